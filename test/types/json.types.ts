// The types of documents that a query builds or edits.
import type { JsonValue } from 'typed-qb';
import { from, jsonAgg, jsonArray, jsonObject, jsonOf, many, randomUuid, scalar, sum, types } from 'typed-qb';
import type { CompositeColumn, PlainColumn } from 'typed-qb';
import { customer, orders } from '../../generated/index.js';
import { db, exactly, staff } from './support.js';

const people = db.from(customer);
const { settings } = staff;

exactly<string>()(
  await people
    .select({ key: randomUuid() })
    .oneOrThrow()
    .then(({ key }) => key),
);
exactly<{ doc: { id: number; age: number | null; since: string; kind: 'person'; pair: [string, true] } }>()(
  await people
    .select({
      doc: jsonObject({
        id: customer.id,
        age: customer.age,
        since: customer.createdAt,
        kind: 'person',
        pair: jsonArray(customer.name, true),
      }),
    })
    .oneOrThrow(),
);
exactly<{ ids: string[]; docs: { total: string }[]; all: string | null }>()(
  await db
    .from(orders)
    .select({
      ids: jsonAgg(orders.id).orderBy(orders.id),
      docs: jsonAgg(jsonObject({ total: orders.total })),
      all: jsonOf(sum(orders.total)),
    })
    .oneOrThrow(),
);
// An outer join reaches into the document.
exactly<{ docs: { name: string; total: string | null }[] }>()(
  await people
    .leftJoin(orders)
    .select({ docs: jsonAgg(jsonObject({ name: customer.name, total: orders.total })) })
    .oneOrThrow(),
);
const theirs = from(orders).where(orders.customerId.eq(customer.id));
exactly<{ doc: { totals: string[] } }>()(
  await people
    .select({ doc: jsonObject({ totals: scalar(theirs.select({ all: jsonAgg(orders.total) })).notNull() }) })
    .oneOrThrow(),
);

declare const converted: PlainColumn<types.Custom<types.Text, URL>, 'customer', 'site'>;
declare const address: CompositeColumn<
  types.Composite<'address', { since: Date | null }, unknown, { since: types.Timestamp }>,
  'customer',
  'address'
>;
exactly<{ doc: [string, { since: string | null }, JsonValue]; since: Date | null }>()(
  await people
    .select({ doc: jsonArray(converted, address, customer.name.cast(types.jsonb)), since: address.field('since') })
    .oneOrThrow(),
);
// @ts-expect-error "since"
address.field('until');

db.update(staff).set({
  settings: settings.set(['address', 'city'], 'Oslo').merge({ theme: 'dark' }).remove('address'),
});
settings.set(['address', 'lines', 0], customer.name).merge(settings).set('theme', 'light');
// @ts-expect-error "city"
settings.set(['address', 'town'], 'Oslo');
// @ts-expect-error "blue"
settings.set('theme', 'blue');
// @ts-expect-error "staff.id is not of the type that the document has there"
settings.set(['address', 'city'], staff.id);
// @ts-expect-error "orders.note may be null"
settings.set(['address', 'city'], orders.note);
// @ts-expect-error "blue"
settings.merge({ theme: 'blue' });
// @ts-expect-error "is not assignable"
settings.merge({ colour: 'red' });
// @ts-expect-error "requires theme"
settings.remove('theme');
// @ts-expect-error "cannot hold many()"
jsonObject({ rows: many(theirs) });
// @ts-expect-error "orders"
await people.select({ doc: jsonObject({ id: orders.id }) }).all();
// @ts-expect-error "customer.name"
await people.select({ name: customer.name, ids: jsonAgg(customer.id) }).all();
