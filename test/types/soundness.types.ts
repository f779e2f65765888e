// Rows whose types depend on the query around them, on a union-typed operand, or on how the query was put together.
import type { QueryOn } from 'typed-qb';
import { abs, alias, and, caseWhen, coalesce, from, grouping, many, recursiveCte, related } from 'typed-qb';
import { jsonObject, rollup, scalar, select, single, sum, types, val, values } from 'typed-qb';
import type { Customer, Order } from '../../generated/index.js';
import { customer, orders, product } from '../../generated/index.js';
import { db, exactly } from './support.js';

const people = db.from(customer);
const left = people.leftJoin(orders);
const inner = people.join(orders);
const priced = from(product).select({ total: orders.total, name: customer.name });
declare const flag: boolean;

// A column is as nullable within a subquery as it is around it, and no more
interface Sure {
  total: string;
  name: string;
}
interface Unsure {
  total: string | null;
  name: string;
}
exactly<{ x: Unsure | null }>()(await left.select({ x: single(priced) }).oneOrThrow());
exactly<{ x: Unsure[] }>()(await left.select({ x: many(priced) }).oneOrThrow());
exactly<{ x: Sure[] }>()(await inner.select({ x: many(priced) }).oneOrThrow());
exactly<{ x: { y: Unsure[] }[] }>()(
  await left.select({ x: many(from(alias(product, 'p')).select({ y: many(priced) })) }).oneOrThrow(),
);
exactly<{ x: { y: Sure[] }[] }>()(
  await left.select({ x: many(from(orders).select({ y: many(priced) })) }).oneOrThrow(),
);
exactly<{ x: Unsure[] | null }>()(await left.select({ x: scalar(select({ y: many(priced) })) }).oneOrThrow());
exactly<{ x: Unsure[] }>()(await left.select({ x: many(priced.unionAll(priced)) }).oneOrThrow());
exactly<{ x: { orders: Order | null }[] }>()(
  await left.select({ x: many(from(product).select({ orders })) }).oneOrThrow(),
);
exactly<{ x: { a: string; b: string | null }[] }>()(
  await left
    .select({
      x: many(
        from(product).select({ a: coalesce(orders.total, product.price), b: coalesce(orders.total, orders.total) }),
      ),
    })
    .oneOrThrow(),
);
const lateral = alias(priced, 'l');
exactly<Unsure>()(await left.joinLateral(lateral).select(lateral.total, lateral.name).oneOrThrow());
exactly<Sure>()(await inner.joinLateral(lateral).select(lateral.total, lateral.name).oneOrThrow());
exactly<{ lateral: Unsure }>()(await left.joinLateral(lateral).select({ lateral }).oneOrThrow());
exactly<{ x: Unsure[] }>()(await left.select({ x: many(from(alias(lateral, 'again'))) }).oneOrThrow());
exactly<{ x: Sure[] }>()(await db.from(alias(inner.select({ x: many(priced) }), 'd')).oneOrThrow());
exactly<{ x: Unsure[] }>()(await db.from(alias(left.select({ x: many(priced) }), 'd')).oneOrThrow());
const other = alias(orders, 'other');
exactly<{ id: number; orders: { total: string | null }[] }>()(
  await people
    .leftJoin(other)
    .select('id')
    .with({ orders: (q) => q.select(other.total) })
    .oneOrThrow(),
);
exactly<{ x: { name: string | null }[] }>()(
  await people
    .groupBy(rollup(customer.name))
    .select({ x: many(from(product).select(customer.name)) })
    .oneOrThrow(),
);
exactly<{ x: Order[] }>()(await people.select({ x: many(related(customer, 'orders')) }).oneOrThrow());

const rolledUp = coalesce(customer.age, 0);
exactly<{ x: { a: number | null } | null }>()(
  await people
    .groupBy(rollup(rolledUp))
    .select({ x: jsonObject({ a: rolledUp }) })
    .oneOrThrow(),
);

// A to-one relation is sure only while nothing can have filtered it
const placed = db.from(orders).select('customerId');
exactly<Customer | null>()((await placed.with({ customer: () => from(customer) }).oneOrThrow()).customer);
exactly<Customer | null>()((await placed.with({ customer: (q) => q.having(['or']) }).oneOrThrow()).customer);
exactly<Customer | null>()(
  (await placed.groupBy(rollup(orders.customerId)).with({ customer: true }).oneOrThrow()).customer,
);
const adults = <Q extends QueryOn<typeof customer>>(query: Q): Q => query.where(customer.age.gte(18));
// @ts-expect-error "a function may filter this relation away"
placed.with({ customer: (q) => adults(q) });
exactly<Customer | null>()((await placed.with({ customer: (q) => adults(q.limit(1)) }).oneOrThrow()).customer);

// when and mergeWith take in unions and later joins
const names = people.select({ x: customer.name });
const notes = from(orders).select({ x: orders.note });
exactly<{ x: string | null }>()(await names.mergeWith(names.union(notes)).oneOrThrow());
exactly<{ x: string | null }>()(await names.union(notes).mergeWith(names).oneOrThrow());
exactly<{ x: string | null }>()(
  await names
    .when(flag, (q) => q.union(notes))
    .orderBy('x')
    .oneOrThrow(),
);
exactly<Customer>()(
  await people
    .when(flag, (q) => q.union(from(customer)))
    .where({ id: 1 })
    .oneOrThrow(),
);
exactly<{ x: string | null; total?: string | null }>()(
  await names
    .when(flag, (q) => q.join(orders).addSelect(orders.total))
    .rightJoin(product, product.active)
    .oneOrThrow(),
);
exactly<{ total: string | null }>()(
  await inner.select(orders.total).mergeWith(from(customer).rightJoin(product, product.active)).oneOrThrow(),
);
exactly<{ id: number | bigint }>()(await people.select('id').mergeWith(from(orders)).oneOrThrow());

const maybeWhole = db.from(values('v', [{ a: 1.5 }])).when(flag, (q) => q.addSelect({ b: val('b') }));
exactly<{ a?: number; b?: 'b'; c: 'c' }>()(await maybeWhole.mergeWith(select({ c: val('c') })).oneOrThrow());

// A key that may be left out is optional, and keeps an earlier value
exactly<{ id: number; name?: string }>()(
  await people.select({ id: customer.id, name: flag ? customer.name : undefined }).oneOrThrow(),
);
exactly<{ x: string | number }>()(await names.addSelect({ x: flag ? customer.id : undefined }).oneOrThrow());
exactly<{ x: string | null }>()(await inner.select({ x: customer.name }, { x: orders.note }).oneOrThrow());
exactly<{ x: string; orders?: Order[] }>()(await names.with({ orders: flag ? true : undefined }).oneOrThrow());
exactly<{ x: string; orders?: Order[] }>()(await names.with({ orders: flag }).oneOrThrow());

// The key of a value that is selected without one
exactly<{ id: number }>()(await people.select(customer.id.unkeyed()).oneOrThrow());
exactly<{ value: boolean }>()(await db.from(product).select(and(product.active)).oneOrThrow());
exactly<{ grouping: number }>()(await people.groupBy('id').select(grouping(customer.id)).oneOrThrow());

// An operand that is a union gives the union of the results
const whole = flag ? customer.age : customer.id;
const amount = flag ? customer.id : customer.balance;
exactly<{ a: string | number; b: string | number; c: string | number; d: string | number; e: string | number }>()(
  await people
    .select({
      a: customer.id.plus(flag ? 1 : '1.5'),
      b: customer.id.dividedBy(amount),
      c: coalesce(amount, 0),
      d: caseWhen({ id: 1 }, 0).else(amount),
      e: abs(amount),
    })
    .oneOrThrow(),
);
exactly<{ sum: string | number | null }>()(await people.select(sum(amount)).oneOrThrow());
exactly<{ x: string | number }>()(
  await people
    .select({ x: amount })
    .union(select({ x: val(1) }))
    .oneOrThrow(),
);
exactly<{ x: string | Date }>()(
  await people.select({ x: coalesce(flag ? customer.born : customer.createdAt, '2020-01-01') }).oneOrThrow(),
);
type Unknowable = boolean | null;
exactly<{ a: Unknowable; b: Unknowable; c: Unknowable; d: Unknowable; e: Unknowable; f: Unknowable; g: boolean }>()(
  await inner
    .select({
      a: customer.balance.gt(whole),
      b: customer.balance.between(0, whole),
      c: customer.balance.in([whole, 1]),
      d: customer.name.contains(flag ? customer.email : orders.note),
      e: customer.tags.has(flag ? customer.email : orders.note),
      f: customer.balance.in(flag ? from(product).select('price') : from(product).select('stock')),
      g: customer.balance.isDistinctFrom(whole),
    })
    .oneOrThrow(),
);
exactly<{ a: boolean }>()(await people.select({ a: customer.id.in([1, null]) }).oneOrThrow());
// @ts-expect-error "is not assignable"
customer.balance.gt(flag ? customer.age : customer.name);
// @ts-expect-error "is not assignable"
customer.balance.between(0, flag ? customer.age : customer.name);
// @ts-expect-error "is not assignable"
customer.name.contains(flag ? customer.email : customer.age);
// @ts-expect-error "orders is not in this query"
people.where(customer.balance.gt(flag ? customer.age : orders.total));

// val(null) takes the type of what it stands beside
exactly<{ x: string | null }>()(await names.unionAll(select({ x: val(null) })).oneOrThrow());
exactly<{ x: number | null; y: null }>()(
  await people.select({ x: caseWhen({ id: 1 }, val(null)).else(1), y: val(null) }).oneOrThrow(),
);

// A list of values
declare const sparse: { a: number; b?: string }[];
declare const ages: { age: number | null; note: string | null }[];
exactly<{ a: number; b: string | null }>()(await db.from(values('v', sparse, { b: types.text })).oneOrThrow());
exactly<{ a: number; b: 'x' | null }>()(await db.from(values('v', [{ a: 1, b: 'x' }, { a: 2 }])).oneOrThrow());
// @ts-expect-error "b may be in none of the rows"
values('v', sparse);
exactly<{ age: number | null; note: string | null }>()(await db.from(values('v', ages)).oneOrThrow());
// @ts-expect-error "'plus' does not exist on type 'Column<NeedsTypeInValues"
void values('v', ages).age.plus;
values('v', ages, { age: customer.age }).age.plus(1);
// @ts-expect-error "v.age (of no sure type: give values() one)"
customer.age.eq(values('v', ages).age);
customer.name.eq(values('v', ages).note);

// What a step of a recursive CTE puts under one key, the next may move to another
const swapped = recursiveCte('swapped', select({ a: val('x'), b: val('y'), n: val(1) }), (self) =>
  from(self).select({ a: coalesce(self.b, 'x'), b: val('z'), n: self.n.plus(1) }),
);
exactly<{ a: 'x' | 'y' | 'z'; b: 'y' | 'z'; n: number }>()(await db.from(swapped).oneOrThrow());

// Text that can only be labels is taken as their enum
const label = caseWhen(customer.age.lt(18), 'new').else('banned');
db.update(customer).set({ status: label });
db.insert(customer).from(from(product).select({ email: product.sku, name: product.title, status: val('banned') }));
people.where(customer.status.eq(label));
exactly<{ status: Customer['status']; other: Customer['status'] }>()(
  await people
    .select({ status: customer.status, other: coalesce(val('new'), customer.status) })
    .union(select({ status: val('new'), other: val('new') }))
    .oneOrThrow(),
);
// @ts-expect-error "is not assignable"
db.update(customer).set({ status: caseWhen(customer.age.lt(18), 'new').else('band') });
// @ts-expect-error "is not assignable"
db.update(customer).set({ status: customer.name });
// @ts-expect-error "customer.status is enum customer_status, but the query gives text"
db.insert(customer).from(select({ email: val('a'), name: val('b'), status: val('band') }));
// @ts-expect-error "cannot be compared"
customer.status.eq(val('band'));
