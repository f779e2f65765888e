// The exact types of rows.
import type { ColumnName, ConditionOn, JsonValue, QueryOn, RowOf } from 'typed-qb';
import { alias, and, avg, caseWhen, coalesce, count, countOf, cte, defineCondition, defineFunction } from 'typed-qb';
import { from, generateSeries, lag, lower, many, max, nullIf, omit, or, parseFilter, parseSort } from 'typed-qb';
import { prepare, rank, recursiveCte, related, rollup, scalar, select, single, sql, sum, types } from 'typed-qb';
import { unnest, val, values } from 'typed-qb';
import type { Customer, OrderItem, Order } from '../../generated/index.js';
import { customer, orderItem, orders, product } from '../../generated/index.js';
import { db, exactly, mysqlDb, post, staff, team } from './support.js';

const people = db.from(customer);
const left = people.leftJoin(orders);
const theirs = from(orders).where(orders.customerId.eq(customer.id));
declare const flag: boolean;
declare const amount: number;

// What is selected
exactly<Customer[]>()(await left.all());
exactly<Customer | undefined>()(await people.one());
exactly<{ id: number; name: string }>()(await people.select('id', customer.name).oneOrThrow());
exactly<{ id: number; n: number }>()(
  await people
    .select('id')
    .addSelect({ n: val(1) })
    .oneOrThrow(),
);
exactly<{ count: number }>()(await people.select(count()).oneOrThrow());
exactly<{ id?: number; name?: string }>()(await people.select(flag ? 'id' : 'name').oneOrThrow());
exactly<{ id: bigint; total: string }>()(
  await db
    .from(orders)
    .select(omit(orders, 'customerId', 'note', 'placedAt'))
    .oneOrThrow(),
);
exactly<{ id: number; title: string; n: number }>()(
  await mysqlDb
    .from(post)
    .select({ ...post, n: val(1) })
    .oneOrThrow(),
);
exactly<string[]>()(await people.select('name').column());
exactly<number | null | undefined>()(await people.select('age').scalar());
exactly<Map<string, Customer>>()(await people.indexBy('email').orderBy('id').all());
exactly<Map<boolean, Customer>>()(await people.indexBy((row) => row.id > 1).all());
exactly<number>()(await people.count());
exactly<string | null>()(await people.sum('balance'));
exactly<number | null>()(await people.average('age'));
exactly<Date | null>()(await people.max('createdAt'));

// Outer joins, through aliases, subqueries and expressions, whatever the order of the calls
exactly<{ name: string; total: string | null; twice: string | null; large: boolean | null; none: boolean }>()(
  await left
    .select({
      name: customer.name,
      total: orders.total,
      twice: orders.total.times(2),
      large: orders.total.gt(9),
      none: orders.id.isNull(),
    })
    .oneOrThrow(),
);
exactly<{ name: string | null }>()(await people.select('name').rightJoin(orders).oneOrThrow());
exactly<{ name: string | null; total: string | null }>()(
  await people.fullJoin(orders).select('name', 'orders.total').oneOrThrow(),
);
exactly<{ total: string | null }>()(await from(customer).select(orders.total).leftJoin(orders).oneOrThrow(db));
exactly<{ customer: Customer; orders: Order | null }>()(await left.select({ customer, orders }).oneOrThrow());
const aliased = alias(orders, 'o');
exactly<{ total: string | null }>()(await people.leftJoin(aliased).select(aliased.total).oneOrThrow());
const derived = alias(left.select('id', 'orders.total'), 'd');
exactly<{ id: number; total: string | null }>()(await db.from(derived).oneOrThrow());
exactly<{ id: number | null }>()(
  await db.from(product).leftJoin(derived, derived.id.gt(1)).select(derived.id).oneOrThrow(),
);
exactly<{ a: string; b: string | null; c: number; d: string }>()(
  await left
    .select({
      a: coalesce(orders.total, customer.balance),
      b: coalesce(orders.note, orders.note),
      c: coalesce(customer.age, 0),
      d: orders.total.notNull(),
    })
    .oneOrThrow(),
);
exactly<{ first: 'a' | 'b' }>()(await db.select({ first: coalesce(val('a'), 'b') }).oneOrThrow());

// Aggregates, windows and subqueries
exactly<{
  n: number;
  ages: number | null;
  money: string | null;
  ids: string | null;
  mean: number | null;
  last: Date | null;
}>()(
  await left
    .select({
      n: count(orders.id).distinct(),
      ages: sum(customer.age),
      money: sum(orders.total),
      ids: sum(orders.id),
      mean: avg(customer.age),
      last: max(orders.placedAt),
    })
    .oneOrThrow(),
);
exactly<{ name: string | null; label: string; n: number }>()(
  await people
    .groupBy(rollup(customer.name))
    .select({ name: customer.name, label: coalesce(customer.name, 'all'), n: count() })
    .oneOrThrow(),
);
exactly<{ rank: number; before: string | null }>()(
  await people
    .select({ rank: rank().over({ orderBy: customer.age.desc() }), before: lag(customer.name).over() })
    .oneOrThrow(),
);
exactly<{ total: string | null; n: number; more: string | null }>()(
  await people
    .select({
      total: theirs.select('total').limit(1),
      n: countOf(theirs),
      more: scalar(theirs.select(max(orders.total))).plus(1),
    })
    .oneOrThrow(),
);

// Arithmetic takes the wider type
exactly<{ a: number; b: number; c: number; d: string; e: bigint; f: string; g: bigint | string }>()(
  await db
    .from(product)
    .crossJoin(orders)
    .select({
      a: product.stock.minus(1),
      b: product.stock.times(1.1),
      c: product.stock.dividedBy(2),
      d: product.stock.times(product.price),
      e: orders.id.plus(1),
      f: orders.id.dividedBy(2),
      g: orders.id.plus(amount),
    })
    .oneOrThrow(),
);
exactly<{ here: number }>()(await people.select({ here: customer.id.dividedBy(customer.id) }).oneOrThrow());
exactly<{ there: number | null }>()(
  await mysqlDb
    .from(post)
    .select({ there: post.id.dividedBy(post.id) })
    .oneOrThrow(),
);

// Other expressions
const md5 = defineFunction('md5', [types.text], types.text, { strict: true });
const soundex = defineFunction('soundex', [types.text], types.text);
exactly<{
  a: 'x' | 'y';
  b: number | null;
  c: string | null;
  d: string;
  e: string;
  f: string | null;
  g: unknown;
  h: number | null;
}>()(
  await people
    .select({
      a: caseWhen({ id: 1 }, 'x').else('y'),
      b: caseWhen(customer.age.gt(1), 1).end(),
      c: nullIf(customer.name, ''),
      d: lower(customer.name),
      e: md5(customer.name),
      f: soundex(customer.name),
      g: sql`1`,
      h: sql`1`.returns(types.integer),
    })
    .oneOrThrow(),
);
exactly<{ day: string | null; time: Date | null; year: number; days: number | null; since: string }>()(
  await people
    .select({
      day: customer.born.plus({ days: 1 }),
      time: customer.born.plus({ hours: 1 }),
      year: customer.createdAt.extract('year'),
      days: customer.born.minus(customer.born),
      since: customer.createdAt.minus(customer.createdAt),
    })
    .oneOrThrow(),
);
exactly<{ theme: 'dark' | 'light' | null; line: string | null }>()(
  await db
    .from(staff)
    .select({ theme: staff.settings.get('theme'), line: staff.settings.get('address', 'lines', 0) })
    .oneOrThrow(),
);
exactly<JsonValue>()((await people.select({ any: customer.profile.get('a', 1) }).oneOrThrow()).any);
db.from(staff).where({ settings: { theme: 'dark', address: { city: 'a', lines: ['b'] } } });

// Other sources
exactly<{ n: string | null }>()(
  await people
    .select({ n: customer.age })
    .union(from(product).select({ n: product.price }))
    .orderBy('n')
    .oneOrThrow(),
);
const chain = recursiveCte('chain', from(staff).select({ id: staff.id, depth: val(0) }), (self) =>
  from(self)
    .join(staff, staff.bossId.eq(self.id))
    .select({ id: staff.id, depth: self.depth.plus(1) }),
);
exactly<{ id: number; depth: number }>()(await db.from(chain).oneOrThrow());
const upward = recursiveCte('upward', select({ id: val(1), last: val(1) }), (self) =>
  from(self).join(staff, staff.id.eq(self.id)).select({ id: staff.bossId, last: self.id }),
);
exactly<{ id: number | null; last: number | null }>()(await db.from(upward).oneOrThrow());
exactly<{ name: 'a' | 'b'; rate: number | null }>()(
  await db
    .from(
      values('v', [
        { name: 'a', rate: 1.5 },
        { name: 'b', rate: null },
      ]),
    )
    .oneOrThrow(),
);
const tag = unnest(customer.tags, 'tag');
exactly<{ value: string }>()(await people.crossJoin(tag).select(tag.value).oneOrThrow());
exactly<{ value: number }>()(await db.from(generateSeries({ start: 1, stop: 5 }, 'n')).oneOrThrow());
exactly<{ id: bigint }>()(await db.from(cte('gone', db.delete(orders).allRows().returning('id'))).oneOrThrow());

// Relations
const nested = people
  .select('id')
  .with({ orders: (q) => q.select('total').with({ orderItems: true, customer: (c) => c.select('name') }) });
exactly<{ id: number; orders: { total: string; orderItems: OrderItem[]; customer: { name: string } }[] }>()(
  await nested.oneOrThrow(),
);
exactly<Customer | null>()(
  (
    await db
      .from(orders)
      .with({ customer: (q) => q.where({ status: 'active' }) })
      .oneOrThrow()
  ).customer,
);
exactly<{ id: number; boss: { id: number } | null; team: { id: number; members: { id: number }[] } }>()(
  await db
    .from(staff)
    .select('id')
    .with({ boss: (q) => q.select('id'), team: (q) => q.select('id').with({ members: (m) => m.select('id') }) })
    .oneOrThrow(),
);
exactly<{ id: number; leadId: number | null }>()(await db.from(team).join('members').oneOrThrow());
exactly<{ all: Order[]; first: { total: string } | null }>()(
  await people.select({ all: many(related(customer, 'orders')), first: single(theirs.select('total')) }).oneOrThrow(),
);

// A query is easy to build up, and to pass around
exactly<{ id: number; total?: string | null }>()(
  await people
    .select('id')
    .when(flag, (q) => q.leftJoin(orders).addSelect(orders.total))
    .oneOrThrow(),
);
exactly<{ id: number; name: string }>()(
  await people.select('id').mergeWith(from(customer).select('name')).oneOrThrow(),
);
let growing = left.select('id', 'orders.total');
if (flag)
  growing = growing
    .andWhere({ age: 1 })
    .orWhere(orders.total.gt(1))
    .filterWhere({ name: undefined })
    .orderBy('total')
    .limit(1)
    .offset(1);
let free = from(customer);
if (flag) free = free.where(['like', 'name', 'a']).orderBy({ id: 'desc' }).limit(1);
let grouped = left.groupBy('id').select({ name: customer.name, n: count() });
if (flag) grouped = grouped.having(['>', 'n', 1]).having(sum(orders.total).gt(1)).orderBy('n', customer.age);
const adults = <Q extends QueryOn<typeof customer>>(query: Q): Q => query.where(customer.age.gte(18)).orderBy('name');
exactly<typeof growing>()(adults(growing));
exactly<typeof free>()(adults(free));
exactly<typeof grouped>()(adults(grouped));
// @ts-expect-error "is not assignable"
adults(db.from(orders));
const filters: ConditionOn<typeof customer | typeof orders>[] = [
  customer.age.gt(1),
  or(orders.total.gt(1), customer.id.eq(1)),
];
left.where(and(...filters));
// @ts-expect-error "orders is not in this query"
people.where(and(...filters));
people
  .where(parseFilter(customer, {}, { columns: ['name'] }))
  .orderBy(parseSort(customer, 'name', { columns: ['name'] }));
declare const unsure: Record<string, unknown>;
declare const partial: Partial<Customer>;
people.where(unsure).where(partial);
exactly<RowOf<typeof growing>[]>()((await growing.seek({ size: 1 })).rows);

// Prepared queries and writes
const byId = prepare({ id: customer.id }, (p) => from(customer).where(customer.id.eq(p.id)));
exactly<Customer | undefined>()(await byId.one(db, { id: 7 }));
// @ts-expect-error "'string' is not assignable to type 'number'"
await byId.one(db, { id: '7' });
exactly<{ id: number }[]>()(
  await db.insert(customer).values({ email: 'a', name: 'b' }).returning({ id: customer.id }).all(),
);
exactly<OrderItem[]>()(await db.delete(orderItem).allRows().returning().all());
await db
  .update(product)
  .setEach([{ id: 1, stock: 2 }])
  .run();
// @ts-expect-error "'id' is missing"
db.update(product).setEach([{ stock: 2 }]);
exactly<unknown[]>()(await db.query(sql`select 1`));
exactly<{ n: number | null }[]>()(await db.query(sql`select 1 as n`, { n: types.integer }));

// Custom conditions and operators
declare module 'typed-qb' {
  interface CustomOperators {
    'all>': [columns: readonly ColumnName[], value: number];
  }
}
const allGreater = defineCondition('allGreater', (_, columns: readonly ColumnName[], value: number) => [
  'and',
  ...columns.map((column) => ['>', column, value]),
]);
people.where(allGreater(['id', 'age'], 5)).where(['all>', ['id', 'age'], 5]);
// @ts-expect-error "customer has no column aeg"
people.where(allGreater(['id', 'aeg'], 5));
// @ts-expect-error "customer has no column aeg"
people.where(['all>', ['id', 'aeg'], 5]);
// @ts-expect-error "takes other operands"
people.where(['all>', ['id'], '5']);

// The check that all of the above rests on can fail
// @ts-expect-error "Expected 2 arguments"
exactly<{ age: number }>()(await people.select('age').oneOrThrow());

// A rollup reaches into whole tables, and into expressions whose columns the compiler cannot see
exactly<{ team: { id: number | null; leadId: number | null } }>()(
  await db.from(team).groupBy(rollup(team.id, team.leadId)).select({ team }).oneOrThrow(),
);
const kind = caseWhen({ status: 'new' }, 'new').else('known');
exactly<{ kind: 'new' | 'known' | null; n: number }>()(
  await people.groupBy(rollup(kind)).select({ kind, n: count() }).oneOrThrow(),
);

// An update passes over what is undefined
declare const maybeName: string | undefined;
db.update(customer).set({ name: maybeName });
db.insert(customer).values({ email: 'a', name: 'b' }).onConflict('email').doUpdate({ name: maybeName });
