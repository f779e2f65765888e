import {
  alias,
  and,
  caseWhen,
  coalesce,
  count,
  cte,
  exists,
  from,
  InvalidQueryError,
  many,
  not,
  or,
  prepare,
  raw,
  related,
  scalar,
  single,
  sum,
  UniqueViolation,
  UnsupportedFeatureError,
  val,
} from 'typed-qb';
import { beforeEach, describe, expect, it } from 'vitest';
import { openLibraries } from '../support/library.js';

const range = (length: number) => Array.from({ length }, (_, index) => index + 1);
const byId = <Row extends { id: number }>(rows: Row[]) => rows.toSorted((a, b) => a.id - b.id);

describe.each(await openLibraries({ asMysql: true }))(
  '$name',
  ({ name, dialect, db, tables, library, sent, cells, execute, reset }) => {
    const { customer, orders, orderItem, product, sample } = tables;
    const { entry, country, trace } = library;
    // MariaDB needs help with derived tables, which the SQL for MySQL does not give.
    const disguised = name === 'MariaDB as MySQL';
    const contents = () =>
      Promise.all([
        cells('select id, name, status, age, balance from customer order by id'),
        cells('select id, sku, title, price, stock from product order by id'),
        cells('select id, total, note from orders order by id'),
        cells('select order_id, product_id, quantity, unit_price from order_item order by 1, 2'),
      ]);

    beforeEach(async () => {
      await reset();
      sent.length = 0;
    });

    /** The write must change something, and leave the tables as the hand-written statement does. */
    async function expectSame(write: { run(): Promise<unknown> }, rowCount: number, statement: string) {
      const before = await contents();
      expect(await write.run()).toEqual({ rowCount });
      const after = await contents();
      expect(after).not.toEqual(before);
      await reset();
      await execute(statement);
      expect(after).toEqual(await contents());
    }

    describe('update', () => {
      it('sets values, nulls and expressions, and leaves what is undefined', () =>
        expectSame(
          db
            .update(customer)
            .set({ born: undefined, age: null, status: 'banned', balance: customer.balance.plus('0.10') })
            .where({ status: 'active' })
            .andWhere(['>', 'age', 18]),
          2,
          "update customer set age = null, status = 'banned', balance = round(balance + 0.10, 2) where status = 'active' and age > 18",
        ));

      it('counts the rows that it matched, changed or not', async () => {
        expect(
          await db
            .update(product)
            .set({ stock: 7 })
            .where({ id: [1, 2] })
            .run(),
        ).toEqual({ rowCount: 2 });
      });

      it('sets an enum from an expression', () =>
        expectSame(
          db
            .update(customer)
            .set({
              status: caseWhen(customer.age.gt(30), val('banned', customer.status)).else(val('new', customer.status)),
            })
            .where({ id: [1, 2] }),
          2,
          "update customer set status = 'banned' where id = 1; update customer set status = 'new' where id = 2",
        ));

      it('sees the old row in every assignment', () =>
        expectSame(
          db
            .update(product)
            .set({ stock: product.stock.plus(1), price: product.stock.plus(2), sku: 'NEW', title: product.sku })
            .where({ id: 2 }),
          1,
          "update product set stock = 8, price = 9, sku = 'NEW', title = 'INK' where id = 2",
        ));

      it('swaps two columns', async () => {
        const swap = db
          .update(product)
          .set({ sku: product.title, title: product.sku })
          .where({ id: [1, 2] });
        if (name.endsWith('MySQL')) return expect(swap.run()).rejects.toThrow(/setting sku and title from each other/);
        await expectSame(
          swap,
          2,
          "update product set sku = 'Pen', title = 'PEN' where id = 1; update product set sku = 'Ink', title = 'INK' where id = 2",
        );
      });

      it('takes a correlated subquery as a value and as a condition', () => {
        const items = from(orderItem).where(orderItem.orderId.eq(orders.id));
        return expectSame(
          db
            .update(orders)
            .set({ total: scalar(items.select({ sum: sum(orderItem.quantity) })) })
            .where(exists(items)),
          4,
          'update orders set total = (select sum(quantity) from order_item where order_id = orders.id) where id <> 5',
        );
      });

      it('sees the old rows in a subquery on its own table', async () => {
        const other = alias(product, 'other');
        const before = from(other)
          .select('stock')
          .where(other.id.unkeyed().eq(product.id.minus(1)));
        await db
          .update(product)
          .set({ stock: coalesce(scalar(before), 0) })
          .allRows()
          .run();
        expect(await db.from(product).select('stock').orderBy('id').column()).toEqual([0, 100, 7, 0]);
      });

      it.skipIf(disguised)('sees the old rows in a derived table', async () => {
        const first = from(alias(from(product).select('stock').orderBy('id').limit(1), 'first'));
        await db
          .update(product)
          .set({ stock: caseWhen(product.id.eq(1), 50).else(coalesce(scalar(first), -1)) })
          .allRows()
          .run();
        expect(await db.from(product).select('stock').orderBy('id').column()).toEqual([50, 100, 100, 100]);
      });

      it('joins by foreign key, and keeps the join under orWhere', () =>
        expectSame(
          db
            .update(orders)
            .join(customer)
            .set({ note: customer.name })
            .where({ 'customer.status': 'banned' })
            .orWhere({ id: 3 }),
          2,
          'update orders set note = (select name from customer where id = customer_id) where id in (3, 4)',
        ));

      it('joins its own table under another name', () => {
        const referrer = alias(customer, 'referrer');
        return expectSame(
          db.update(customer).join(referrer, referrer.id.eq(customer.referrerId)).set({ age: referrer.age }).allRows(),
          4,
          'update customer set age = case id when 4 then 17 else 34 end where id between 2 and 5',
        );
      });

      it('joins a CTE', () => {
        const sold = cte(
          'sold',
          from(orderItem)
            .where(orderItem.quantity.gt(0))
            .groupBy('productId')
            .select({ id: orderItem.productId, units: sum(orderItem.quantity) }),
        );
        return expectSame(
          db
            .update(product)
            .join(sold, sold.id.eq(product.id))
            .set({ stock: product.stock.minus(sold.units).plus(10) })
            .where(product.id.gt(1)),
          2,
          'update product set stock = stock + 10 - (select sum(quantity) from order_item where product_id = product.id) where id in (2, 3)',
        );
      });

      it('takes named parameters', () =>
        expectSame(
          db
            .update(product)
            .set({ stock: raw('stock + :more') })
            .where(raw('id > :more'))
            .params({ more: 2 }),
          2,
          'update product set stock = stock + 2 where id > 2',
        ));

      it('sends nothing when it sets nothing, but still wants a condition', async () => {
        const update = db.update(product).set({ stock: undefined });
        expect(await update.where({ id: 1 }).run()).toEqual({ rowCount: 0 });
        await expect(update.filterWhere({ id: undefined }).run()).rejects.toThrow(/allRows/);
        expect(sent).toEqual([]);
      });
    });

    describe('delete', () => {
      it('takes a subquery', () =>
        expectSame(
          db
            .delete(orders)
            .where(orders.customerId.in(from(customer).where({ status: 'active' }).select('id')))
            .andWhere({ note: null }),
          2,
          'delete from order_item where order_id = 2; delete from orders where id in (2, 5)',
        ));

      it.skipIf(disguised)('does not see its own work in a subquery with a limit', () => {
        const oldest = from(orders).select('id').orderBy('id').limit(2);
        return expectSame(
          db.delete(orders).where({ id: 1 }).orWhere(orders.id.in(oldest)),
          2,
          'delete from order_item where order_id < 3; delete from orders where id < 3',
        );
      });

      it('joins, and reads bare names as its own columns', () =>
        expectSame(
          db
            .delete(orderItem)
            .join(orders)
            .join(product)
            .where({ 'orders.customerId': 1, 'product.active': true, quantity: 2 }),
          1,
          'delete from order_item where order_id = 1 and product_id = 1',
        ));

      it('counts a row once however many rows it is joined with', () =>
        expectSame(
          db
            .delete(orders)
            .join(orderItem)
            .where({ id: [1, 5] }),
          1,
          'delete from order_item where order_id = 1; delete from orders where id = 1',
        ));

      it('takes a CTE', () => {
        const cheap = cte('cheap', from(product).where(product.price.lt(5)).select('id'));
        return expectSame(
          db
            .delete(orderItem)
            .where(orderItem.productId.in(from(cheap)))
            .andWhere({ quantity: [1, 2] }),
          3,
          'delete from order_item where product_id in (1, 2) and quantity < 3',
        );
      });
    });

    describe('a write that would reach every row', () => {
      const everything = [
        {},
        ['and'],
        and(),
        not(or()),
        ['not in', 'id', []],
        ['or', { id: 1 }, {}],
        not({ id: [] }),
        and({}, and()),
      ];

      it('is refused with no condition, an empty one, or one that was filtered away', async () => {
        for (const start of [db.delete(sample), db.update(sample).set({ a: 1 })]) {
          const write = start as ReturnType<typeof start.allRows>;
          const refused = [
            write,
            write.returning(),
            write.filterWhere({ id: undefined, s: ' ', a: [] }),
            write.filterWhere({ id: null }).orFilterWhere(['like', 's', '']),
            write.where({ id: 1 }).setWhere({}),
            write.where({ id: 1 }).orWhere({}),
            write.join(product, product.id.eq(1)),
            write.leftJoin(product, product.id.eq(sample.a)),
            ...everything.map((condition) => write.where(condition as never)),
          ];
          for (const each of refused) await expect(each.run()).rejects.toThrow(/Add where\(\), or say allRows\(\)/);
          expect(() => write.where({ id: undefined } as never)).toThrow(/\bid\b.*undefined/);
          expect(() => write.where(undefined as never)).toThrow(InvalidQueryError);
        }
        expect(sent).toEqual([]);
      });

      it('runs when it says so, and an empty list reaches none', async () => {
        expect(await db.delete(orderItem).where({ orderId: [] }).run()).toEqual({ rowCount: 0 });
        expect(await db.delete(orderItem).filterWhere({ quantity: 0, orderId: undefined }).run()).toEqual({
          rowCount: 0,
        });
        await expectSame(db.delete(orderItem).allRows(), 6, 'delete from order_item');
      });
    });

    describe('returning', () => {
      it('gives the new rows of an update, though they no longer meet its condition', async () => {
        const update = db
          .update(product)
          .set({ stock: product.stock.plus(50) })
          .where(product.stock.between(1, 10));
        expect(byId(await update.returning('id', 'stock', 'barcode').all())).toStrictEqual([
          { id: 2, stock: 57, barcode: 9007199254740992n },
          { id: 4, stock: 53, barcode: 7n },
        ]);
        expect(await update.returning().all()).toEqual([]);
      });

      it('gives the old rows of a delete as a read gives them', async () => {
        const rows = await db.from(orders).where({ customerId: 1 }).orderBy('id').all();
        expect(byId(await db.delete(orders).where({ customerId: 1 }).returning().all())).toStrictEqual(rows);
        expect(await cells('select id from orders order by id')).toEqual([[3], [4]]);
      });

      it('follows a key that the update sets', async () => {
        const update = db.update(orderItem).set({ orderId: 5, quantity: 4 }).where({ orderId: 1 });
        const rows = await update
          .returning({ id: orderItem.productId, order: orderItem.orderId, total: orderItem.lineTotal })
          .all();
        expect(byId(rows)).toEqual([
          { id: 1, order: 5, total: '6.00' },
          { id: 2, order: 5, total: '16.00' },
        ]);
      });

      it('takes a subquery', async () => {
        const items = scalar(from(orderItem).where(orderItem.orderId.eq(orders.id)).select({ n: count() }));
        expect(await db.update(orders).set({ note: 'x' }).where({ id: 4 }).returning({ items }).all()).toEqual([
          { items: 2 },
        ]);
      });

      it('takes a relation', async () => {
        const items = many(related(orders, 'orderItems').select('quantity').orderBy('productId'));
        const rows = await db.update(orders).set({ note: 'x' }).where({ id: 4 }).returning({ items }).all();
        expect(rows).toEqual([{ items: [{ quantity: 3 }, { quantity: 1 }] }]);
        const buyer = single(related(orders, 'customer').select('name'));
        expect(await db.insert(orders).values({ customerId: 2, total: 1 }).returning({ buyer }).all()).toEqual([
          { buyer: { name: 'Bob' } },
        ]);
      });

      it('gives each row of a join once, and the joined columns on PostgreSQL', async () => {
        const update = db
          .update(customer)
          .join(orders)
          .set({ age: customer.age.plus(1) })
          .where(orders.total.eq(7));
        expect(await update.returning('id', 'age').all()).toEqual([{ id: 1, age: 35 }]);
        const remove = db.delete(orders).join(customer).where({ 'customer.name': 'Bob' });
        const joined = remove.returning({ id: orders.id, name: customer.name }).all();
        if (dialect === 'postgres') return expect(await joined).toEqual([{ id: 3, name: 'Bob' }]);
        await expect(joined).rejects.toThrow(/returning a column of a joined table/);
        expect(await remove.returning('id').all()).toEqual([{ id: 3 }]);
      });

      it('gives thousands of rows', async () => {
        await db
          .insert(sample)
          .values(range(2500).map((id) => ({ id, a: id })))
          .run();
        const rows = await db
          .update(sample)
          .set({ b: sample.a.times(2) })
          .allRows()
          .returning('id', 'b')
          .all();
        expect(byId(rows)).toEqual(range(2500).map((id) => ({ id, b: id * 2 })));
      });

      it('gives each racing update its own result', async () => {
        const take = prepare({ id: product.id }, (p) =>
          db
            .update(product)
            .set({ stock: product.stock.minus(1) })
            .where(product.id.eq(p.id))
            .andWhere(product.stock.gt(0))
            .returning('stock'),
        );
        const taken = await Promise.all(range(10).map(() => take.all(db, { id: 2 })));
        expect(
          taken
            .flat()
            .map(({ stock }) => stock)
            .sort(),
        ).toEqual([0, 1, 2, 3, 4, 5, 6]);
      });

      it.runIf(dialect === 'mysql')('is refused before anything is sent where rows cannot be found again', async () => {
        await expect(db.update(trace).set({ line: 1 }).allRows().returning().all()).rejects.toThrow(
          /table with no key/,
        );
        await expect(
          db
            .update(sample)
            .set({ id: sample.id.plus(1) })
            .allRows()
            .returning()
            .all(),
        ).rejects.toThrow(UnsupportedFeatureError);
        expect(sent).toEqual([]);
      });

      it('makes a table of a write on PostgreSQL', async () => {
        const gone = cte('gone', db.delete(orders).where({ note: null }).returning('id', 'total'));
        const move = db.insert(sample).from(from(gone).select({ a: gone.id }));
        if (dialect !== 'postgres') return expect(move.run()).rejects.toThrow(/writes in CTEs/);
        expect(await move.run()).toEqual({ rowCount: 2 });
        expect(await cells('select a from sample where a not in (select id from orders) order by a')).toEqual([
          [2],
          [5],
        ]);
        const each = cte(
          'each',
          db
            .update(product)
            .setEach([
              { id: 1, stock: 1 },
              { id: 2, stock: 2 },
            ])
            .returning('stock'),
        );
        expect(await db.from(each).sum('stock')).toBe(3);
      });
    });

    describe('setEach', () => {
      it('gives each row its own values in one statement, and tells null from undefined', async () => {
        const rows = [
          { id: 1, age: null, balance: '1.05' },
          { id: 2, status: 'banned' as const, name: "B'" },
          { id: 3 },
          { id: 99, age: 1 },
        ];
        await expectSame(
          db.update(customer).setEach(rows),
          2,
          "update customer set age = null, balance = 1.05 where id = 1; update customer set status = 'banned', name = 'B''' where id = 2",
        );
        expect(sent).toHaveLength(1);
      });

      it('finds rows by two columns, and takes a condition', () =>
        expectSame(
          db
            .update(orderItem)
            .setEach([
              { orderId: 1, productId: 2, quantity: 8 },
              { orderId: 4, productId: 1, quantity: 9 },
            ])
            .where({ quantity: 1 }),
          1,
          'update order_item set quantity = 8 where order_id = 1 and product_id = 2',
        ));

      it('finds rows by other columns, under their own collation', async () => {
        const update = db.update(product).setEach(
          [
            { sku: 'INK', stock: 1 },
            { sku: 'pen', stock: 2 },
          ],
          { by: ['sku'] },
        );
        expect(await update.returning('id', 'stock').all()).toEqual([{ id: 2, stock: 1 }]);
        const code = dialect === 'postgres' ? 'NO' : 'no';
        expect(
          await db
            .update(country)
            .setEach([{ code, name: 'Norge' }])
            .run(),
        ).toEqual({ rowCount: 1 });
      });

      it('writes every type as an insert does', async () => {
        const values = {
          label: 'É 🙂',
          genre: 'tale',
          seenAt: new Date('2031-03-09T02:30:00.123Z'),
          amount: '1234567890.12',
          ratio: 1.5,
          exact: 0.1 + 0.2,
          big: 9007199254740993n,
          flag: true,
          token: new Uint8Array([0, 255, 92]),
          due: '2031-03-01',
        } as const;
        await execute('delete from entry; insert into entry (id, score) values (1, 0), (2, 0)');
        await db
          .update(entry)
          .setEach([
            { id: 1, ...values },
            { id: 2, score: 1, exact: 1e300 },
          ])
          .run();
        expect(await db.from(entry).orderBy('id').all()).toMatchObject([
          values,
          { score: 1, exact: 1e300, token: null },
        ]);
        await db
          .update(customer)
          .setEach([
            { id: 1, profile: ['a'] },
            { id: 2, profile: 'text' },
          ])
          .run();
        expect(
          await db
            .from(customer)
            .where({ id: [1, 2] })
            .orderBy('id')
            .select('profile')
            .column(),
        ).toEqual([['a'], 'text']);
      });

      it('goes past the limit on parameters, whole or not at all', async () => {
        const length = dialect === 'postgres' ? 11_000 : dialect === 'sqlite' ? 5500 : 2100;
        await db
          .insert(sample)
          .values(range(length).map((id) => ({ id })))
          .run();
        const rows = range(length).map((id) => ({ id, a: id, b: 1, s: 's', t: 't', flag: true }));
        expect(await db.update(sample).setEach(rows).run()).toEqual({ rowCount: length });
        expect(sent.filter((text) => text.startsWith('update')).length).toBeGreaterThan(1);
        await execute('create unique index sample_a on sample (a)');
        const clashing = rows.map((row) => ({ ...row, b: 2, a: row.id === length ? 1 : row.a }));
        await expect(db.update(sample).setEach(clashing).run()).rejects.toThrow(UniqueViolation);
        await execute(`drop index sample_a${dialect === 'mysql' ? ' on sample' : ''}`);
        expect(await cells('select count(*) from sample where a = id and b = 1')).toEqual([[length]]);
      });

      it('refuses rows that it cannot tell apart, and sends nothing for none', async () => {
        const update = db.update(product);
        expect(() =>
          update.setEach([
            { id: 1, stock: 1 },
            { id: 1, stock: 2 },
          ]),
        ).toThrow(/Row 1 .* same id/);
        expect(() => update.setEach([{ stock: 1 } as never])).toThrow(/Row 0 .* lacks id/);
        expect(() => db.update(trace).setEach([{ line: 1 }])).toThrow(/no primary key/);
        expect(await update.setEach([]).run()).toEqual({ rowCount: 0 });
        expect(sent).toEqual([]);
      });
    });
  },
);
