// The values behind the types in test/types/soundness.types.ts and valid.types.ts, on every database.
import {
  alias,
  all,
  and,
  any,
  caseWhen,
  coalesce,
  concat,
  count,
  cte,
  exists,
  from,
  InvalidValueError,
} from 'typed-qb';
import { lag, lead, many, max, nullIf, or, prepare, row, scalar, select, single, types, val, values } from 'typed-qb';
import { NoRowError } from 'typed-qb';
import { afterEach, describe, expect, test } from 'vitest';
import { checksOn, unchecked } from '../conformance/support.js';
import { openDatabases } from '../support/databases.js';

const signs = { eq: '=', ne: '<>', lt: '<', lte: '<=', gt: '>', gte: '>=' } as const;
const comparisons = Object.entries(signs) as [keyof typeof signs, (typeof signs)[keyof typeof signs]][];
const truth = (value: unknown) => (value === null ? null : Boolean(Number(value)));

describe.each(await openDatabases(['PostgreSQL', 'MariaDB', 'SQLite']))('$name', (database) => {
  const { db, tables, name } = database;
  const { customer, orders, orderItem, product } = tables;
  const { refused, exceptOn, onPostgresOnly } = checksOn(database);
  const people = db.from(customer).orderBy('id');
  const goods = db.from(product).orderBy('id');
  const byHand = async (sql: string) => (await database.select(sql)).map((found) => Object.values(found)[0]);

  describe('rows hold what their types say', () => {
    test('a table of the outer query is null in a subquery where its join finds no row', async () => {
      const query = people.leftJoin(orders).where({ id: 3 });
      expect(await query.select({ x: single(from(product).select({ orders })) }).scalar()).toEqual({ orders: null });
    });

    test('a row of a list that lacks a key has null there', async () => {
      const rows: { a: number; b?: string }[] = [{ a: 1 }, { a: 2, b: 'x' }];
      const read = (some: typeof rows) => db.from(values('v', some, { b: types.text })).all();
      expect(await read(rows.slice(0, 1))).toEqual([{ a: 1, b: null }]);
      expect(await read(rows)).toEqual([{ a: 1, b: null }, rows[1]]);
    });

    test('a key or a relation that is undefined is left out', async () => {
      const query = people.select({ id: customer.id, name: undefined }).with({ orders: undefined });
      expect(await query.one()).toStrictEqual({ id: 1 });
      await refused(() => query.with(unchecked({ ordrs: undefined })), 'has no relation');
      await refused(() => db.delete(orders).allRows().returning({ id: undefined }), 'needs at least one column');
    });

    test('a function of one column does not take its name', async () => {
      for (const value of [and(product.active), or(product.active), coalesce(product.active)])
        expect(await goods.select(value).one()).toEqual({ value: true });
      expect(await goods.select(concat(product.sku)).one()).toEqual({ value: 'PEN' });
    });

    test('a number past 2^53 is refused beside a bigint, however it gets there', async () => {
      for (const make of [
        () => product.barcode.plus(10000000000000000),
        () => product.barcode.times(1e20),
        () => product.barcode.minus(product.stock.plus(1e16)),
        () => coalesce(product.barcode, val(1e16)),
        () => goods.select('barcode').union(select({ barcode: val(1e16) })),
      ])
        await refused(make, 'past 2^53 is not exact', InvalidValueError);
      expect(await goods.select(product.stock.times(1e20)).scalar()).toBe(1e22);
      expect(await goods.select(product.barcode.plus(10000000000000000n)).scalar()).toBe(19007199254740993n);
    });

    test('val(null) takes the type of what it meets', async () => {
      const nothing = select({ x: val(null) });
      const age = from(customer).where({ id: 1 }).select({ x: customer.age });
      expect(await age.unionAll(nothing).column(db)).toEqual([34, null]);
      expect(await nothing.unionAll(nothing).unionAll(age).column(db)).toEqual([null, null, 34]);
      expect(await db.select(coalesce(val(null), 2)).scalar()).toBe(2);
    });

    test('what one reader cannot read, or a merge would lose, is refused', async () => {
      const [a, b] = [many(from(product).select('id')), many(from(product).select('sku'))];
      await refused(() => coalesce(a, b), 'must have the same keys and types');
      const united = db.from(customer).select('id').union(from(product).select('id'));
      await refused(() => united.where({ id: 1 }).mergeWith(from(orders)), 'would lose the rows of a union');
    });
  });

  describe('valid SQL gives what it does by hand', () => {
    test.each(comparisons)('%s of rows', async (method, sign) => {
      const expected = (await byHand(`select (age, id) ${sign} (34, 4) from customer order by id`)).map(truth);
      const pair = row(customer.age, customer.id);
      const compare = pair[method] as typeof pair.gt;
      for (const form of [compare([34, 4]), compare({ id: 4, age: 34 }), compare(row(val(34), val(4)))])
        expect(await people.select({ form }).column()).toEqual(expected);
      const ids = await byHand(`select id from customer where (age, id) ${sign} (34, 4) and id > 1 order by id`);
      const others = people.select('id').where(customer.id.gt(1));
      expect(await others.where([sign, ['age', 'id'], [34, 4]]).column()).toEqual(ids);
      const fourth = from(alias(customer, 'c')).where({ id: 4 }).select('age', 'id');
      expect(await others.where([sign, ['age', 'id'], fourth]).column()).toEqual(ids);
    });

    test('a row is in a list of rows, and must be whole', async () => {
      const pair = row(customer.age, customer.id);
      const found = people.select('id').where(pair.in([[34, 4], { age: null, id: 3 }]));
      expect(await found.column()).toEqual([3, 4]);
      await refused(() => pair.gt(unchecked([1])), 'a list of 2');
      await refused(() => pair.gt(unchecked([1, null])), 'never true');
    });

    test.each(comparisons)('%s with any and all', async (method, sign) => {
      for (const word of ['any', 'all'] as const) {
        // With values only, with a null among them, and with none.
        for (const most of [2, 3, 0]) {
          const ages = from(customer).where(customer.id.lte(most)).select('age');
          const run = () => goods.select(product.stock[method]({ any, all }[word](ages))).column();
          const written = `${sign} ${word}`;
          const operator = name === 'SQLite' ? { '= any': 'in', '<> all': 'not in' }[written] : written;
          if (!operator) {
            await exceptOn(['SQLite'], run, undefined);
            continue;
          }
          const condition = `stock ${operator} (select age from customer where id <= ${most})`;
          expect(await run()).toEqual((await byHand(`select ${condition} from product order by id`)).map(truth));
          const found = goods.where([`${sign} ${word}`, 'stock', ages]).select('id');
          expect(await found.column()).toEqual(await byHand(`select id from product where ${condition} order by id`));
        }
      }
    });

    test('all compares labels in their order, and stands only in a comparison', async () => {
      const active = from(alias(customer, 'c')).where({ id: 1 }).select('status');
      const earlier = people.where(customer.status.lt(all(active))).select('id');
      await exceptOn(['SQLite'], () => earlier.column(), [3, 6]);
      await refused(() => people.select({ x: all(active) }).all(), 'can stand only after');
    });

    test('concat takes numbers, labels and dates', async () => {
      const joined = people.select(concat(customer.name, customer.age, 7, customer.status, ' ', customer.born));
      expect(await joined.limit(3).column()).toEqual(['Ann347active 1990-02-28', 'Bob177active 2008-12-31', null]);
    });

    test('a date moves by a computed number of days, or by a computed duration', async () => {
      const { born, createdAt, id, age } = customer;
      const moved = people.where({ id: 2 }).select({
        a: born.plus(id),
        b: born.minus(2),
        c: born.minus({ weeks: id, days: 1, months: id }),
        d: born.plus({ hours: age }),
        e: createdAt.plus({ days: count().over() }).truncate('day'),
        f: createdAt.plus({ days: nullIf(id, 2) }),
      });
      expect(await moved.one()).toEqual({
        a: '2009-01-02',
        b: '2008-12-29',
        c: '2008-10-16',
        d: new Date('2008-12-31T17:00:00Z'),
        e: new Date('2024-02-01T00:00:00Z'),
        f: null,
      });
      await refused(() => born.plus(unchecked({ days: customer.balance })), 'must be a whole number');
    });

    test('lag and lead take a default for where there is no row, and not for a null', async () => {
      const window = { orderBy: customer.id };
      expect(await people.select(lag(customer.age, 1, 0).over(window)).column()).toEqual([0, 34, 17, null, 34, 61]);
      const next = people.select(lead(customer.name, 5, customer.email).over(window));
      expect(await next.limit(2).column()).toEqual(['ann', 'bob@example.com']);
    });

    test('a step of a JSON path may be an expression', async () => {
      const { profile } = customer;
      const key = caseWhen({ id: 1 }, 'city').when({ id: 4 }, 'a.b').end();
      expect(await people.select(profile.getText(key)).limit(4).column()).toEqual(['Oslo', null, null, '1.5']);
      expect(await people.select(profile.hasKey(key)).limit(2).column()).toEqual([true, null]);
      await onPostgresOnly(() => people.select(profile.getText('pets', customer.id)).scalar(), 'dog');
      expect(await db.select(val({ '-a': 'b' }).getText(val('-a'))).scalar()).toBe('b');
    });

    test('a grouped column may stand in any subquery', async () => {
      const buyer = from(customer).where(customer.id.eq(orders.customerId));
      const grouped = db.from(orders).groupBy(orders.customerId).orderBy('customerId');
      const ages = grouped.select({ age: scalar(buyer.select('age')) }).having(exists(buyer));
      expect(await ages.column()).toEqual([34, 17, 34]);
      const loaded = grouped.select({ n: count() }).with({ customer: (q) => q.select('name') });
      expect(await loaded.one()).toEqual({ n: 3, customer: { name: 'Ann' } });
    });

    test("an aggregate of the outer query's columns may stand in a subquery's where", async () => {
      const title = from(product)
        .where(product.id.eq(max(customer.id).unkeyed()))
        .select('title');
      const titles = db.from(customer).groupBy('status').orderBy(max(customer.id)).select({ title });
      await exceptOn(['SQLite'], () => titles.column(), ['Bag', null, null]);
      await refused(() => people.where(exists(title)).all(), 'cannot be used in where');
      if (name === 'SQLite') return;
      await refused(() => db.from(customer).select({ title, name: customer.name }).all(), 'neither grouped');
    });

    test('a parameter may be null where the query gives that a meaning', async () => {
      const ids = from(customer).select('id').orderBy('id');
      const shape = { age: customer.age };
      const none = { age: null };
      const same = prepare(shape, (p) => ids.where(customer.age.isNotDistinctFrom(p.age)));
      expect(await same.all(db, none)).toEqual([{ id: 3 }, { id: 6 }]);
      const optional = prepare(shape, (p) => ids.where(or(customer.age.eq(p.age), p.age.isNull())));
      expect(await optional.all(db, none)).toHaveLength(6);
      expect(await optional.all(db, { age: 17 })).toEqual([{ id: 2 }]);
      expect(await prepare(shape, (p) => select({ x: coalesce(p.age, 5) })).one(db, none)).toEqual({ x: 5 });
      const never = prepare(shape, (p) => ids.where(customer.age.eq(p.age)));
      await refused(() => never.all(db, none), 'never matches', InvalidValueError);
      const selected = prepare(shape, (p) => ids.select({ x: p.age.gt(1) }).where(p.age.isNull()));
      await expect(selected.all(db, none)).rejects.toThrow('is null, but its type is not');
    });

    test('plain text stands for the labels of an enum', async () => {
      const label = caseWhen(customer.age.lt(18), 'active').else('new');
      expect(await people.where(customer.status.eq(label)).select('id').column()).toEqual([2, 3, 6]);
      const listed = values('v', [{ status: 'banned' }]);
      expect(await people.join(listed, listed.status.eq(customer.status)).select('id').column()).toEqual([4]);
      const first = from(customer).where({ id: 1 }).select('status');
      expect(
        await select({ status: val('new') })
          .unionAll(first)
          .column(db),
      ).toEqual(['new', 'active']);
      // On SQLite the column is plain text.
      if (name === 'SQLite') return;
      const misspelt = people.where({ status: unchecked(val('band')) });
      await refused(() => misspelt.all(), 'expected', InvalidValueError);
    });
  });

  describe('writes', () => {
    afterEach(() => database.reset());

    test('labels are written from plain text', async () => {
      const status = caseWhen(customer.age.lt(18), 'new').else('banned');
      await db.update(customer).set({ status }).allRows().run();
      const added = select({ email: val('x'), name: val('y'), status: val('active'), age: val(null) });
      await db.insert(customer).from(added).run();
      expect((await people.select('status').column()).join()).toBe('banned,new,banned,banned,banned,banned,active');
    });

    test('an inner join that names the written table is a condition', async () => {
      const picked = cte('picked', from(product).orderBy('id').limit(2).select('id'));
      await db.update(product).join(picked, picked.id.eq(product.id)).set({ stock: 1 }).run();
      expect(await goods.select('stock').column()).toEqual([1, 1, 0, 3]);
      const listed = values('listed', [{ id: 5 }]);
      expect(await db.delete(orders).join(listed, { id: listed.id }).run()).toEqual({ rowCount: 1 });
      for (const on of [listed.id.eq(5), {}, or(orders.id.eq(1), {})]) {
        const unlimited = db.delete(orders).join(listed, on as { id: 1 });
        await refused(() => unlimited.run(), 'has no condition');
      }
    });

    test('an update takes a left join', async () => {
      const lonely = db
        .update(customer)
        .leftJoin(orders)
        .set({ age: coalesce(orders.id, customer.id) });
      expect(await lonely.where(orders.id.isNull()).run()).toEqual({ rowCount: 3 });
      expect(await people.select('age').column()).toEqual([34, 17, 3, 34, 5, 6]);
      expect(await lonely.where({ id: 2 }).returning('age').column()).toEqual([3]);
      await onPostgresOnly(() => lonely.where({ id: 6 }).returning(orders.total).column(), [null]);
    });

    test('a delete takes a left join', async () => {
      const unsold = db.delete(product).leftJoin(orderItem, { id: orderItem.productId });
      expect(await unsold.where(orderItem.orderId.isNull()).returning('sku').column()).toEqual(['BAG']);
      expect(await goods.count()).toBe(3);
    });

    test('an update with nothing to set returns the rows that it matches, as they are', async () => {
      const patch = db.update(customer).set({ name: undefined });
      expect(await patch.where({ id: 1 }).returning('name').oneOrThrow()).toEqual({ name: 'Ann' });
      await expect(patch.where({ id: 99 }).returning().oneOrThrow()).rejects.toThrow(NoRowError);
      expect(await db.update(customer).setEach([]).returning().all()).toEqual([]);
      await refused(() => patch.filterWhere({ id: undefined }).returning().all(), 'has no condition');
      await refused(() => patch.join(orders).returning().all(), 'has nothing to set');
    });

    test('a write that returns nothing runs as a CTE', async () => {
      const remove = (id: number) => db.delete(orders).where({ id });
      await onPostgresOnly(() => db.from(cte('gone', remove(1))).count(), 1);
      const attached = goods.withCte(cte('gone', remove(2))).withCte(remove(3));
      await onPostgresOnly(() => attached.count(), 4);
      const update = db.update(product).set({ stock: 1 }).where({ id: 1 });
      await onPostgresOnly(() => update.withCte(remove(4)).run(), { rowCount: 1 });
      expect(await db.from(orders).count()).toBe(name === 'PostgreSQL' ? 1 : 5);
      await refused(() => db.update(product).set({}).withCte(remove(5)), 'always one statement');
    });
  });
});
