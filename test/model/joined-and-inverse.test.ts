import { activeRecord } from 'typed-qb/model';
import { beforeEach, describe, expect, it } from 'vitest';
import { openDatabases } from '../support/databases.js';

describe.each(await openDatabases(['PostgreSQL', 'MariaDB', 'SQLite']))('$name', (database) => {
  const { db, sent, select } = database;
  const { customer, orders, product } = database.tables;

  class Order extends activeRecord(orders) {
    get relations() {
      return { customer: this.hasOne(Customer, { id: 'customerId' }, { inverseOf: 'orders' }) };
    }
  }
  class Customer extends activeRecord(customer) {
    get relations() {
      const link = { customerId: 'id' } as const;
      return {
        orders: this.hasMany(Order, link, { inverseOf: 'customer', query: (q) => q.orderBy('id') }),
        small: this.hasMany(Order, link, { query: (q) => q.where(orders.total.lt(10)) }),
        crossed: this.hasMany(Order, { id: 'id' }, { inverseOf: 'customer' }),
      };
    }
  }
  const people = Customer.find(db).orderBy('id');
  const ids = (records: readonly { id: number }[]) => records.map(({ id }) => id);
  const idsOf = async (sql: string) => ids((await select(sql)) as never);

  beforeEach(() => database.reset());

  describe('inverseOf', () => {
    it('gives the very record that loaded them, with no query, however they were loaded', async () => {
      const eager = await people.with('orders').oneOrThrow();
      const [lazy, refined, linking] = [
        await people.oneOrThrow(),
        await people.oneOrThrow(),
        await people.oneOrThrow(),
      ];
      const linked = (await Order.findOne(db, 3))!;
      await linking.link('orders', linked);
      const cases = [
        [eager, eager.orders],
        [lazy, await lazy.related('orders')],
        [refined, await refined.relatedQuery('orders').limit(1).all()],
        [linking, [linked]],
      ] as const;
      sent.length = 0;
      for (const [parent, children] of cases) expect(await children[0].related('customer')).toBe(parent);
      expect(sent).toEqual([]);
      expect(JSON.stringify(eager)).not.toContain('"customer"');
      expect((await linked.set('customerId', 2).related('customer'))!.name).toBe('Bob');
    });

    it('reads a relation to many whole, with the known record among its members', async () => {
      const order = (await Order.findOne(db, 2))!;
      const all = await (await order.related('customer'))!.related('orders');
      expect(ids(all)).toEqual([1, 2, 5]);
      expect(all[1]).toBe(order);
      const bob = (await Customer.findOne(db, 2))!;
      await bob.related('orders');
      await order.link('customer', bob);
      expect(ids(await bob.related('orders'))).toEqual([2, 3]);
      await order.unlink('customer', bob, { delete: true });
      expect(ids(await bob.related('orders'))).toEqual([3]);
    });

    it('gives no record that lacks columns, and refuses a relation that does not lead back', async () => {
      const partial = await people.select('id').with('orders').oneOrThrow();
      expect((await partial.orders[0]!.related('customer'))!.name).toBe('Ann');
      await expect(people.with('crossed').all()).rejects.toThrow('link the same columns');
    });
  });

  describe('joinWith', () => {
    it('takes a list, and joins a table that two paths share once', async () => {
      const found = await Order.find(db)
        .innerJoinWith(['customer', 'orderItems', 'orderItems.product'])
        .where(product.sku.eq('PEN'))
        .orderBy(customer.id.desc())
        .all();
      expect(found.map((order) => [order.id, order.customer!.id, order.orderItems.length])).toEqual([
        [4, 4, 2],
        [1, 1, 2],
      ]);
      expect(() => people.joinWith(['orders', 'small'], { alias: 'o' })).toThrow('one relation at a time');
    });

    it('takes a function, whose conditions filter both the records and what they load', async () => {
      const found = await people.joinWith({ orders: (q) => q.where(orders.total.gt(10)) }).all();
      expect(ids(found)).toEqual(
        await idsOf('select distinct customer_id as id from orders where total > 10 order by 1'),
      );
      expect(found.map((person) => ids(person.orders))).toEqual([[2], [4]]);
      const either = people.joinWith(
        { small: (q) => q.where({ id: 3 }).orWhere({ id: 4 }) },
        { eager: false, alias: 's' },
      );
      expect((await either.all()).map((person) => [person.id, 'small' in person])).toEqual([[2, false]]);
      expect(() => people.joinWith('orders').joinWith({ orders: (q) => q })).toThrow('joined already');
    });

    it('puts onCondition in ON, and sorts by the order that the function gives', async () => {
      const all = await people.joinWith({ orders: (q) => q.onCondition(orders.total.gt(10)) }).all();
      expect(all.map((person) => ids(person.orders))).toEqual([[2], [], [], [4], [], []]);
      const sorted = Customer.find(db).innerJoinWith({ orders: (q) => q.orderBy('total') });
      expect(ids(await sorted.all())).toEqual(
        await idsOf('select customer_id as id from orders group by customer_id order by min(total)'),
      );
    });
  });
});
