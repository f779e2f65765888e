import { raw, sql, types, UnsupportedFeatureError } from 'typed-qb';
import { connect } from 'typed-qb/d1';
import { migrate } from 'typed-qb/migrate';
import { afterAll, beforeEach, expect, expectTypeOf, test } from 'vitest';
import { customer, orderItem, orders, product, sample } from '../generated/fixture-sqlite/index.js';
import { fixtureRows, fixtureSchema } from '../support/fixture.js';
import { startD1 } from '../support/other-drivers.js';

const { binding, execute, stop } = await startD1();
afterAll(stop);
await execute(fixtureSchema('sqlite'));
beforeEach(() => execute(fixtureRows('sqlite')));

const sent: string[] = [];
const db = connect(binding, { onQuery: ({ sql }) => void sent.push(sql) });

test('a batch gives the result of each member, in one request', async () => {
  sent.length = 0;
  const results = await db.batch([
    db.insert(sample).values({ a: 1 }),
    db.update(sample).set({ b: 2 }).allRows().returning('a', 'b'),
    db.from(customer).join(orders).select({ customer: customer.id, order: orders.id }).where(orders.id.eq(3)),
    db.insert(sample).values([]),
  ]);
  expect(results).toEqual([{ rowCount: 1 }, [{ a: 1, b: 2 }], [{ customer: 2, order: 3 }], { rowCount: 0 }]);
  expectTypeOf(results[0].rowCount).toEqualTypeOf<number>();
  expectTypeOf(results[1]).toEqualTypeOf<{ a: number | null; b: number | null }[]>();
  expectTypeOf(results[2]).toEqualTypeOf<{ customer: number; order: number }[]>();
  expect([sent.length, await db.withOptions({ timeout: 1000 }).batch([])]).toEqual([1, []]);
});

test('nothing of a batch is stored when a member fails, or cannot be sent', async () => {
  const first = db.insert(sample).values({ a: 1 });
  const twice = db.insert(customer).values({ email: 'ann@example.com', name: 'Ann' });
  await expect(db.batch([first, twice])).rejects.toMatchObject({ code: 'UNIQUE_VIOLATION', columns: ['email'] });
  await expect(db.batch([first, db.insert(sample).values({ a: 0.5 })])).rejects.toMatchObject({
    code: 'INVALID_VALUE',
  });
  await expect(db.batch([first, first.timeout(5)])).rejects.toThrow('no timeout');
  // @ts-expect-error It has been run already.
  await expect(db.batch([first, db.from(sample).all()])).rejects.toThrow('have not been run');
  // @ts-expect-error It has no condition.
  await expect(db.batch([first, db.delete(sample)])).rejects.toThrow(/allRows/);
  expect(await db.from(sample).count()).toBe(0);
});

test('a write of more than 100 values is whole or absent, alone and in a batch', async () => {
  const rows = Array.from({ length: 150 }, (_, index) => ({ id: index + 1, a: index }));
  await expect(
    db
      .insert(sample)
      .values([...rows, { id: 1, a: 0 }])
      .run(),
  ).rejects.toMatchObject({ code: 'UNIQUE_VIOLATION' });
  expect(await db.from(sample).count()).toBe(0);
  const ids = rows.map(({ id }) => id);
  const [inserted, found] = await db.batch([
    db.insert(sample).values(rows).returning('id', 'a'),
    db.from(sample).select('id', 'a').where({ id: ids }).orderBy({ id: 'desc' }),
  ]);
  expect([inserted, found]).toEqual([rows, rows.toReversed()]);
});

test('a count leaves out the rows that a cascade deleted', async () => {
  expect(await db.delete(orders).where({ id: 1 }).run()).toEqual({ rowCount: 1 });
  expect(await db.from(orderItem).where({ orderId: 1 }).count()).toBe(0);
});

test.each([
  { barcode: 2n ** 63n - 1n, weight: Infinity, image: new Uint8Array([0, 255]), title: '\uFDD012' },
  { barcode: -9_007_199_254_740_993n, weight: 2 ** 60, image: new Uint8Array(), title: '\uFDD0' },
])('values that JSON would change come back as written: $barcode', async (row) => {
  const columns = ['barcode', 'weight', 'image', 'title'] as const;
  expect(
    await db
      .update(product)
      .set(row)
      .where({ id: 1 })
      .returning(...columns)
      .all(),
  ).toEqual([row]);
  expect(
    await db
      .from(product)
      .select(...columns)
      .where({ barcode: row.barcode })
      .all(),
  ).toEqual([row]);
  const item = await db.from(orderItem).where({ productId: 1 }).with({ product: true }).one();
  expect(item?.product).toMatchObject(row);
});

test('in SQL text an integer is bound as one, and one that D1 would round is refused', async () => {
  expect(await db.query(sql`select 7 / ${2} as half, ${5} || '' as text`)).toEqual([{ half: 3, text: '5' }]);
  await expect(db.query(sql`select barcode from product`)).rejects.toThrow(/barcode.*cast as text/);
  const asText = sql`select cast(barcode as text) as barcode from product where id = 1`;
  expect(await db.query(asText, { barcode: types.bigint })).toEqual([{ barcode: 9_007_199_254_740_993n }]);
});

test('what D1 lacks is refused by name', async () => {
  const transaction = db.transaction(() => Promise.resolve());
  await expect(transaction).rejects.toBeInstanceOf(UnsupportedFeatureError);
  await expect(transaction).rejects.toThrow(/D1 does not support interactive transactions.*db\.batch/);
  const many = raw(
    `select ${Array.from({ length: 101 }, (_, index) => `:p${index}`).join()}`,
    Object.fromEntries(Array.from({ length: 101 }, (_, index) => [`p${index}`, index])),
  );
  await expect(db.query(many)).rejects.toThrow('D1 takes at most 100');
  const migrations = new URL('../../example/migrations', import.meta.url);
  await expect(migrate(db, { migrations })).rejects.toThrow('D1 does not support migrate()');
});
