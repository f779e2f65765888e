import { alias, CheckViolation, cte, from, NotNullViolation, prepare, QueryError, rowList, rowsOf } from 'typed-qb';
import { sum, types, UnsupportedFeatureError } from 'typed-qb';
import { beforeEach, describe, expect, expectTypeOf, test } from 'vitest';
import { openDatabases } from '../support/databases.js';
import { checksOn, unchecked } from './support.js';

const databases = await openDatabases();
const shape = { sku: types.text, change: types.integer };
const changes = [
  { sku: 'PEN', change: -100 },
  { sku: 'INK', change: 5 },
  { sku: 'PAD', change: 0 },
  { sku: 'CAP', change: 2 },
  { sku: 'HAT', change: -1 },
];
const moved = rowsOf(changes, shape, 'moved');

describe.each(databases.filter(({ dialect }) => dialect !== 'postgres'))('merge on $name', (database) => {
  test('is refused by name', async () => {
    const { product } = database.tables;
    const merge = database.db.merge(product).using(moved, moved.sku.eq(product.sku)).whenMatched({ stock: 0 });
    await checksOn(database).refused(
      () => merge.run(),
      `${database.name} does not support merge`,
      UnsupportedFeatureError,
    );
  });
});

describe.each(databases.filter(({ dialect }) => dialect === 'postgres'))('merge on $name', async (database) => {
  const { db, tables } = database;
  const { customer, orders, product, sample } = tables;
  const { refused } = checksOn(database);
  const version = Number((await database.select('show server_version_num'))[0]!.server_version_num);
  const stocks = async () => Object.fromEntries((await db.from(product).all()).map(({ sku, stock }) => [sku, stock]));
  const merge = db.merge(product).using(moved, moved.sku.eq(product.sku));
  const added = { sku: moved.sku, title: moved.sku, price: 1, stock: moved.change };

  beforeEach(async () => {
    await database.reset();
    await database.execute('delete from order_item');
  });

  test('each row takes the first clause that applies, as in hand-written SQL', async () => {
    const result = await merge
      .whenMatched('delete', { where: product.stock.plus(moved.change).eq(0) })
      .whenMatched({ stock: product.stock.plus(moved.change) })
      .whenNotMatched('nothing', { where: ['<', 'change', 0] })
      .whenNotMatched(added)
      .run();
    expect([result, await stocks()]).toEqual([{ rowCount: 4 }, { INK: 12, BAG: 3, CAP: 2 }]);

    await database.reset();
    await database.execute(`delete from order_item;
      merge into product p using (values ${changes.map(({ sku, change }) => `('${sku}', ${change})`).join()}) m (sku, change) on m.sku = p.sku
      when matched and p.stock + m.change = 0 then delete when matched then update set stock = p.stock + m.change
      when not matched and m.change < 0 then do nothing
      when not matched then insert (sku, title, price, stock) values (m.sku, m.sku, 1, m.change)`);
    expect(await stocks()).toEqual({ INK: 12, BAG: 3, CAP: 2 });
  });

  test('its source is any table: one that a foreign key links, a query or a CTE', async () => {
    const noted = db
      .merge(orders)
      .using(customer)
      .whenMatched({ note: customer.name }, { where: { note: null } });
    expect(await noted.run()).toEqual({ rowCount: 2 });
    const totals = from(orders)
      .groupBy('customerId')
      .select({ id: orders.customerId, spent: sum(orders.total) });
    for (const spent of [alias(totals, 'spent'), cte('spent', totals)]) {
      const charge = db.merge(customer).using(spent, spent.id.eq(customer.id));
      await charge.whenMatched({ balance: customer.balance.minus(spent.spent), status: 'active' }).run();
    }
    expect(await db.from(customer).where({ id: 2 }).select('balance').scalar()).toBe('-8.00');
  });

  test('inserts a row of defaults, and takes changes that are all undefined for nothing', async () => {
    const defaults = db.merge(sample).using(moved, moved.change.eq(sample.a)).whenNotMatched({});
    expect(await defaults.run()).toEqual({ rowCount: changes.length });
    expect(await merge.whenMatched({ stock: undefined }).run()).toEqual({ rowCount: 0 });
  });

  test('can be prepared', async () => {
    const move = prepare({ list: rowList(shape), title: product.title }, (p) => {
      const list = rowsOf(p.list);
      const found = db.merge(product).using(list, list.sku.eq(product.sku));
      return found.whenMatched({ stock: list.change }).whenNotMatched({ sku: list.sku, title: p.title, price: 1 });
    });
    expect(await move.run(db, { list: changes.slice(1, 4), title: 'New' })).toEqual({ rowCount: 3 });
    expect(await move.run(db, { list: [], title: 'New' })).toEqual({ rowCount: 0 });
    expect(await stocks()).toEqual({ PEN: 100, INK: 5, PAD: 0, BAG: 3, CAP: 0 });
  });

  test('fails whole', async () => {
    const before = await stocks();
    const free = merge.whenMatched({ stock: 1 }).whenNotMatched({ ...added, price: 0 });
    await expect(free.run()).rejects.toThrow(CheckViolation);
    const twice = rowsOf([changes[0]!, changes[0]!], shape);
    const ambiguous = db.merge(product).using(twice, twice.sku.eq(product.sku)).whenMatched({ stock: 1 });
    await expect(ambiguous.run()).rejects.toThrow(QueryError);
    expect(await stocks()).toEqual(before);
  });

  test('refuses its mistakes before it sends anything, and the compiler does too', async () => {
    // @ts-expect-error It has no clause.
    await refused(() => merge.run(), 'Add whenMatched() or whenNotMatched()');
    // @ts-expect-error The target has no row there.
    await refused(() => merge.whenNotMatched({ ...added, stock: product.stock }).run(), 'product.stock is used in');
    // @ts-expect-error Nor has it in the condition.
    await refused(() => merge.whenNotMatched(added, { where: product.stock.gt(0) }).run(), 'product.stock is used in');
    // @ts-expect-error The source has no row there.
    await refused(() => merge.whenNotMatchedBySource({ stock: moved.change }).run(), 'moved.change is used in');
    // @ts-expect-error It lacks required columns.
    await refused(() => merge.whenNotMatched({ sku: moved.sku }).run(), 'product.title', NotNullViolation);
    // @ts-expect-error It is text.
    await refused(() => merge.whenMatched({ stock: moved.sku }).run(), 'product.stock needs number');
    // @ts-expect-error There is no such column.
    await refused(() => merge.whenMatched({ stok: 1 }).run(), 'has no column');
    // @ts-expect-error There is no row to delete.
    await refused(() => merge.whenNotMatched('delete'), 'whenNotMatched takes an object');
    await refused(() => merge.whenMatched('delete').whenMatched({ stock: 1 }), 'would never apply');
    await refused(() => merge.whenMatched('delete', unchecked({ where: undefined })), 'undefined');
    await refused(() => merge.whenMatched('delete', unchecked({ when: {} })), 'when');
    await refused(() => db.select(unchecked({ merged: merge })), 'not a write');
  });

  test('handles rows that the source lacks, and returns what it wrote', async () => {
    const emptied = merge
      .whenMatched({ stock: moved.change }, { where: moved.change.gt(0) })
      .whenNotMatchedBySource('delete')
      .returning(product.sku, moved.change);
    // These came with PostgreSQL 17.
    if (version < 170_000) return await expect(emptied.all()).rejects.toThrow(QueryError);
    const rows = await db.from(cte('emptied', emptied)).orderBy('sku').all();
    expectTypeOf(rows).toEqualTypeOf<{ sku: string; change: number | null }[]>();
    expect(rows).toEqual([
      { sku: 'BAG', change: null },
      { sku: 'INK', change: 5 },
    ]);
    await database.execute(`insert into product (sku, title, price) values ('BAG', '', 1)`);
    expect(await emptied.all()).toEqual(expect.arrayContaining(rows));
  });
});
