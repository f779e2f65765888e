// Valid SQL that must compile, each beside the mistake that is nearest to it.
import { all, any, arrayAgg, avg, concat, count, cte, from, interval, lag, lead, lower, max, row } from 'typed-qb';
import { scalar, sql, sum, types, values } from 'typed-qb';
import { customer, orders, product } from '../../generated/index.js';
import { shift } from '../soundness/shift.js';
import { db, exactly, staff } from './support.js';

const people = db.from(customer);
const left = people.leftJoin(orders);
declare const flag: boolean;

// Text, dates, times and money
exactly<{ a: string; b: string | null; c: string | null; d: Date | null; e: Date | null; f: string | null }>()(
  await people
    .select({
      a: concat(customer.name, customer.id, 1, customer.status),
      b: customer.born.plus(customer.id),
      c: customer.born.minus({ weeks: customer.id }).plus(1),
      d: customer.born.plus({ hours: customer.balance }),
      e: customer.createdAt.plus({ days: customer.age }),
      f: interval({ days: customer.age }),
    })
    .oneOrThrow(),
);
// @ts-expect-error "plus needs interval, but customer.id is number"
customer.createdAt.plus(customer.id);
// @ts-expect-error "is not assignable"
customer.born.plus({ days: customer.balance });
// @ts-expect-error "orders is not in this query"
people.select({ a: customer.born.plus({ days: orders.customerId }) });
exactly<{ a: string; b: string; c: number; d: string; e: string }>()(
  await db
    .from(shift)
    .select({
      a: shift.starts.plus({ hours: 2 }).minus(shift.lasts),
      b: shift.starts.minus(shift.starts).dividedBy(3),
      c: shift.starts.extract('hour'),
      d: shift.pay.plus(shift.pay).minus('1.50').times(2).dividedBy(shift.id),
      e: shift.starts.plus({ minutes: shift.id }),
    })
    .oneOrThrow(),
);
exactly<{ sum: string | null }>()(await db.from(shift).select(sum(shift.pay)).oneOrThrow());
// @ts-expect-error "avg needs number"
avg(shift.pay);
// @ts-expect-error "plus needs money"
shift.pay.plus(customer.balance);

// A default for lag and lead
exactly<{ lag: number; a: number | null; b: string; c: number | null }>()(
  await people
    .select(lag(customer.id, 1, 0).over(), {
      a: lead(customer.age, 1, 0).over(),
      b: lead(customer.id, 2, customer.balance).over(),
      c: lag(customer.id, 1, flag ? 0 : undefined).over(),
    })
    .oneOrThrow(),
);
exactly<{ lag: bigint }>()(
  await db
    .from(orders)
    .select(lag(orders.id, 1, 0).over())
    .oneOrThrow(),
);
// @ts-expect-error "a value of lag is not of the type of customer.id"
lag(customer.id, 1, 'none');

// Expressions in a JSON path and in an array
exactly<{ a: string | null; b: string | null; c: boolean | null }>()(
  await db
    .from(staff)
    .crossJoin(product)
    .select({
      a: staff.settings.getText(product.title),
      b: staff.settings.get('address', 'lines', staff.id),
      c: staff.settings.hasKey(lower(null)),
    })
    .oneOrThrow(),
);
// @ts-expect-error "orders is not in this query"
people.select({ a: customer.profile.getText(orders.note) });
exactly<{ a: string[]; b: string[]; c: (string | null)[]; d: string[]; e: boolean }>()(
  await left
    .select({
      a: customer.tags.concat(customer.name),
      b: customer.tags.concat([customer.name, 'x', customer.email]),
      c: customer.tags.concat(orders.total.cast(types.text)),
      d: customer.tags.concat(['x']).concat(customer.tags),
      e: customer.tags.overlaps([customer.name, 'x']),
    })
    .oneOrThrow(),
);
exactly<{ a: (string | null)[] }>()(
  await people
    .join(orders)
    .select({ a: customer.tags.concat(customer.name).concat(customer.tags.concat(orders.note)) })
    .oneOrThrow(),
);
// @ts-expect-error "cannot be compared"
customer.tags.concat(customer.id);
// @ts-expect-error "orders is not in this query"
people.select({ a: customer.tags.concat([orders.note]) });
// @ts-expect-error "arrayAgg cannot gather arrays, such as customer.tags. Use many()"
arrayAgg(customer.tags);

// Rows, any and all
const goods = db.from(product);
const ages = from(customer).select('age');
goods.where(['>', ['stock', 'id'], [38, 50]]).where(['<=', ['stock', 'id'], { stock: 38, id: 50 }]);
goods.where(['in', ['stock', 'sku'], [[1, 'a']]]).where(['=', ['stock', 'sku'], from(customer).select('age', 'name')]);
// @ts-expect-error "product.sku is text, but is given a number"
goods.where(['>', ['stock', 'sku'], [38, 50]]);
// @ts-expect-error "a row must have 2 values"
goods.where(['>', ['stock', 'id'], [38]]);
// @ts-expect-error "with null is never true"
goods.where(['>', ['stock', 'id'], [38, null]]);
exactly<{ a: boolean; b: boolean | null; c: boolean | null }>()(
  await people
    .select({
      a: row(customer.name, customer.id).gt(['a', 1]),
      b: row(customer.id, customer.id).lte(row(customer.age, customer.id)),
      c: customer.id.gt(all(ages)),
    })
    .oneOrThrow(),
);
// @ts-expect-error "product.id is number, but is given a string"
row(product.stock, product.id).gt([38, '50']);
// @ts-expect-error "product is not in this query"
people.where(row(product.stock, product.id).gt([38, 50]));
goods.where(product.stock.lt(any(ages))).where(['> all', 'stock', ages]);
// @ts-expect-error "cannot be compared"
product.title.gt(all(ages));
// @ts-expect-error "cannot be compared"
goods.where(['> all', 'title', ages]);

// An aggregate of the outer query
const latest = from(product).where(product.id.eq(max(customer.id).unkeyed()));
void people
  .groupBy('status')
  .select({ x: scalar(latest.select('title')) })
  .all();
// @ts-expect-error "an aggregate cannot be used in where"
from(product).where(product.id.eq(max(product.id)));

// A write that its join limits
const picked = values('picked', [{ id: 1 }]);
void db.update(product).join(picked, picked.id.eq(product.id)).set({ stock: 0 }).run();
void db.update(product).set({ stock: 0 }).join(picked, { id: picked.id }).run();
void db.delete(orders).join(customer).run();
// @ts-expect-error "this delete of product has no condition"
void db.delete(product).join(picked, picked.id.eq(1)).run();
// @ts-expect-error "this update of customer has no condition"
void db.update(customer).leftJoin(orders).set({ age: 1 }).run();
exactly<{ id: number; total: string | null }[]>()(
  await db
    .update(customer)
    .leftJoin(orders)
    .set({ age: 1 })
    .where(orders.id.isNull())
    .returning('id', orders.total)
    .all(),
);
exactly<number[]>()(await db.delete(product).where({ id: 1 }).returning('id').column());

// A write as a CTE
const gone = cte('gone', db.delete(product).where({ id: 1 }));
void db.from(gone).count();
exactly<typeof people>()(people.withCte(gone).withCte(db.delete(orders).where({ id: 1 })));
// @ts-expect-error "has no condition"
cte('gone', db.delete(product));
// @ts-expect-error "has no condition"
people.withCte(db.delete(product));

// Distinct
// @ts-expect-error "a distinct query can be ordered only by what it selects. Select customer.name too"
void people.select('status').distinct().orderBy('name').all();
// @ts-expect-error "Select customer.name too"
void people.distinct().select('status').where({ id: 1 }).addOrderBy(customer.name.desc()).all();
void people.select('status').distinct().orderBy('status').all();
void people.select('status').distinct().orderBy('name').addSelect('name').all();
void people.select('status').distinct(flag).orderBy('name').all();
void people.select('status').distinct().distinct(false).orderBy('name').all();
void people
  .select({ a: sql`name` })
  .distinct()
  .orderBy('name')
  .all();
let statuses = people.select('status');
if (flag) statuses = statuses.distinct().orderBy('status');
let distinctStatuses = statuses.distinct();
if (flag) distinctStatuses = distinctStatuses.distinct(false);
if (flag) distinctStatuses = statuses;
void distinctStatuses;
// @ts-expect-error "a window function cannot be distinct"
count(customer.age).distinct().over();
// @ts-expect-error "a window function cannot be distinct"
count(customer.age).distinct().filter({ id: 1 }).over();
count(customer.age).filter({ id: 1 }).over();
let counted = count(customer.age);
if (flag) counted = counted.distinct();
people.select(counted);
