import { alias, count, from, greatest, length, lower, omit, raw, sql, sum, types, val } from 'typed-qb';
import { expect, test } from 'vitest';
import type { TestDatabase } from '../support/databases.js';
import { checksOn, unchecked } from './support.js';

export function clauses(database: TestDatabase) {
  const { db, tables } = database;
  const { customer, orders, orderItem, product } = tables;
  const { refused, exceptOn, onPostgresOnly } = checksOn(database);
  const customers = db.from(customer).select('id');
  const ordered = customers.orderBy('id');
  const firstOrder = {
    id: 1,
    customerId: 1,
    total: '7.00',
    note: 'first order',
    placedAt: new Date('2025-01-05T10:00:00Z'),
  };

  test('with no select, a row is the columns of the first table', async () => {
    expect(await db.from(orders).join(customer).orderBy('id').one()).toEqual(firstOrder);
  });

  test('select takes columns, names and keys, and replaces the list', async () => {
    const ann = db.from(customer).where({ id: 1 });
    expect(await ann.select(customer.id, customer.email).all()).toEqual([{ id: 1, email: 'ann@example.com' }]);
    expect(await ann.select('age').select('id', 'referrerId').all()).toEqual([{ id: 1, referrerId: null }]);
    expect(await ann.select({ uid: customer.id, UID: customer.age }).all()).toEqual([{ uid: 1, UID: 34 }]);
  });

  test('a table is a nested object, beside a fragment and a subquery', async () => {
    const items = from(orderItem).where(orderItem.orderId.eq(orders.id)).select(count());
    const query = db.from(orders).select({ orders, n: sql`1 + ${orders.id}`.returns(types.integer), items });
    expect(await query.orderBy('id').one()).toEqual({ orders: firstOrder, n: 2, items: 2 });
  });

  test('a nested table is null where an outer join found no row', async () => {
    const { customerSpend } = tables;
    const query = db
      .from(customer)
      .where({ id: [2, 3] })
      .orderBy('id');
    const rows = await query.leftJoin(orders).select({ orders }).all();
    expect(rows.map((row) => row.orders && row.orders.id)).toEqual([3, null]);
    const view = query.leftJoin(
      customerSpend,
      customerSpend.customerId.eq(customer.referrerId.times(customer.id).times(3)),
    );
    const spends = await view.select({ customerSpend }).all();
    expect(spends).toEqual([{ customerSpend: { customerId: 6, name: 'ann', spent: null } }, { customerSpend: null }]);
  });

  test('addSelect appends, keeps a repeated column once, and lets a later key win', async () => {
    const query = db.from(orders).where({ id: 1 });
    expect(await query.select('id').addSelect('id', 'total').all()).toEqual([{ id: 1, total: '7.00' }]);
    expect(await query.select({ x: orders.id }).addSelect({ x: orders.note }).all()).toEqual([{ x: 'first order' }]);
    expect(await query.addSelect({ x: val(5) }).all()).toEqual([{ ...firstOrder, x: 5 }]);
  });

  test('omit selects every other column', async () => {
    const query = db.from(orders).select(omit(orders, 'note', 'placedAt'));
    expect(await query.orderBy('id').one()).toEqual({ id: 1, customerId: 1, total: '7.00' });
  });

  test('columns of one name both survive a join, and one key twice is refused', async () => {
    const query = db.from(orders).join(customer).where({ id: 3 });
    expect(await query.select({ a: orders.id, b: customer.id }).all()).toEqual([{ a: 3, b: 2 }]);
    await refused(() => query.select(orders.id, unchecked(customer.id)).all(), /both called "id"/);
  });

  test('distinct turns on and off', async () => {
    const query = db.from(orders).select('customerId').orderBy('customerId').distinct();
    expect(await query.column()).toEqual([1, 2, 4]);
    expect(await query.distinct(false).column()).toEqual([1, 1, 1, 2, 4]);
  });

  test('a distinct query is ordered by an expression that it selects, or with its nulls moved', async () => {
    const decade = customer.age.quotient(10);
    const query = db.from(customer).select({ decade }).distinct();
    expect(await query.orderBy(decade.desc().nullsLast()).column()).toEqual([6, 3, 1, null]);
    expect(await query.orderBy(decade.desc().nullsFirst()).column()).toEqual([null, 6, 3, 1]);
    await refused(() => query.orderBy(unchecked(customer.id)).all(), /distinct query.*customer\.id is not selected/);
  });

  test('distinctOn keeps the first row of each group', async () => {
    const latest = db.from(orders).distinctOn('customerId').orderBy('customerId', { id: 'desc' }).select('id');
    await onPostgresOnly(() => latest.column(), [5, 3, 4]);
    await onPostgresOnly(() => latest.sum('id'), 12);
  });

  test('from takes an alias, several tables, or a query', async () => {
    const c = alias(customer, 'c');
    expect(await db.from(c).where(c.id.eq(2)).select('name').column()).toEqual(['Bob']);
    expect(await db.from(customer, product).count()).toBe(24);
    const joined = db.from(customer, product).join(orders, orders.customerId.eq(customer.id));
    expect(await joined.count()).toBe(20);
    const u = alias(
      from(orders)
        .groupBy('customerId')
        .select({ id: orders.customerId, spent: sum(orders.total) }),
      'u',
    );
    expect(await db.from(u).where(u.spent.gt(10)).orderBy('id').all()).toEqual([
      { id: 1, spent: '38.50' },
      { id: 4, spent: '16.75' },
    ]);
  });

  test('each kind of join', async () => {
    const pair = { c: customer.id, o: orders.id };
    const on = ['and', orders.customerId.eq(customer.id), orders.id.gt(3)] as const;
    const base = db.from(customer);
    expect(await base.join(orders).select(pair).orderBy('o').all()).toEqual(
      await database.select('select customer_id as c, id as o from orders order by id'),
    );
    expect(
      await base
        .leftJoin(orders, on)
        .select(pair)
        .where({ id: [1, 2] })
        .orderBy('c')
        .all(),
    ).toEqual([
      { c: 1, o: 5 },
      { c: 2, o: null },
    ]);
    expect(await base.rightJoin(orders, on).select(pair).orderBy('o').column()).toEqual([null, null, null, 4, 1]);
    await exceptOn(['MariaDB', 'MySQL'], () => base.fullJoin(orders, on).count(), 9);
    expect(await base.crossJoin(product).count()).toBe(24);
    expect(
      await base
        .join(orders)
        .join(orderItem)
        .join(product)
        .where({ 'product.sku': 'INK' })
        .select('id')
        .orderBy('id')
        .column(),
    ).toEqual([1, 2]);
  });

  test('the right side of a hash in a join is a value, even when it reads as a name', async () => {
    expect(await db.from(customer).join(orders, { name: 'orders.note' }).count()).toBe(0);
    expect(await db.from(customer).join(orders, { id: orders.customerId }).count()).toBe(5);
  });

  test('a table joins itself under an alias, and never without one', async () => {
    const referrer = alias(customer, 'referrer');
    const query = db.from(customer).join(referrer, referrer.id.eq(customer.referrerId));
    expect(await query.select(referrer.name).orderBy('id').limit(3).column()).toEqual(['Ann', 'Ann', 'Bob']);
    await refused(
      () =>
        db
          .from(customer)
          .join(unchecked(customer) as typeof orders, {})
          .all(),
      /twice.*alias/,
    );
    await refused(
      () =>
        db
          .from(customer)
          .join(unchecked(product) as typeof orders)
          .all(),
      /foreign key/,
    );
  });

  test('orderBy takes hashes, names, terms and fragments, and replaces', async () => {
    expect(await customers.orderBy({ balance: 'asc', id: 'desc' }).column()).toEqual([3, 6, 2, 5, 1, 4]);
    expect(await ordered.orderBy('balance', customer.id.desc()).column()).toEqual([3, 6, 2, 5, 1, 4]);
    expect(await customers.orderBy(sql`${customer.id} % 2 desc`, 'id').column()).toEqual([1, 3, 5, 2, 4, 6]);
    expect(await customers.orderBy(length(customer.name).desc(), 'id').limit(2).column()).toEqual([3, 4]);
  });

  test('addOrderBy appends, and a repeated column keeps its place', async () => {
    const query = customers.orderBy('balance').addOrderBy('id');
    expect(await query.column()).toEqual([3, 2, 6, 5, 1, 4]);
    expect(await query.addOrderBy(customer.balance.desc()).column()).toEqual([4, 1, 5, 2, 6, 3]);
  });

  test('in orderBy a selected key wins over a column of its name', async () => {
    const query = db.from(customer).select({ id: customer.balance, balance: customer.id.times(-1) });
    expect(await query.orderBy('id').scalar()).toBe('-5.25');
    expect(await query.orderBy('balance').scalar()).toBe('0.00');
    expect(await query.orderBy(customer.id).scalar()).toBe('120.50');
  });

  test('nulls go first or last in either direction', async () => {
    const { age } = customer;
    expect(await customers.orderBy(age.asc().nullsFirst(), 'id').column()).toEqual([3, 6, 2, 1, 4, 5]);
    expect(await customers.orderBy(age.asc().nullsLast(), 'id').column()).toEqual([2, 1, 4, 5, 3, 6]);
    expect(await customers.orderBy(age.desc().nullsFirst(), 'id').column()).toEqual([3, 6, 5, 1, 4, 2]);
    expect(await customers.orderBy(age.desc().nullsLast(), 'id').column()).toEqual([5, 1, 4, 2, 3, 6]);
  });

  test.skipIf(database.dialect === 'sqlite')('an enum sorts and compares in the order of its labels', async () => {
    expect(await customers.orderBy('status', 'id').column()).toEqual([3, 6, 1, 2, 5, 4]);
    expect(await ordered.where(customer.status.gt('new')).column()).toEqual([1, 2, 4, 5]);
    expect(await ordered.where(customer.status.between('new', 'active')).column()).toEqual([1, 2, 3, 5, 6]);
    expect([await customers.min('status'), await customers.max('status')]).toEqual(['new', 'banned']);
    expect(await db.from(customer).select(greatest(customer.status, 'new')).where({ id: 1 }).scalar()).toBe('active');
    const both = db.from(customer).select('status');
    expect(await both.union(both).orderBy('status').column()).toEqual(['new', 'active', 'banned']);
    expect(await both.distinct().orderBy({ status: 'desc' }).column()).toEqual(['banned', 'active', 'new']);
  });

  test('groupBy replaces, addGroupBy appends, and both take expressions and fragments', async () => {
    const query = db.from(orders).groupBy('id').groupBy('customerId').select({ n: count() }).orderBy({ n: 'desc' });
    expect(await query.column()).toEqual([3, 1, 1]);
    expect(await query.addGroupBy(orders.total).column()).toEqual([2, 1, 1, 1]);
    const parity = sql`${orders.id} % ${2}`.returns(types.integer);
    expect(await db.from(orders).groupBy(parity).select({ parity, n: count() }).orderBy('parity').all()).toEqual([
      { parity: 0, n: 2 },
      { parity: 1, n: 3 },
    ]);
    const name = lower(customer.name);
    expect(await db.from(customer).groupBy(name).having(count().gt(1)).select({ name }).column()).toEqual(['ann']);
  });

  test('a grouped expression with a parameter may be used in having and orderBy', async () => {
    const decade = customer.age.quotient(10);
    const query = db.from(customer).groupBy(decade).having(decade.gt(1)).orderBy(decade.desc());
    expect(await query.select({ n: count(), decade }).column()).toEqual([1, 2]);
    expect(await query.select({ n: count() }).column()).toEqual([1, 2]);
  });

  test('a grouped expression may be part of another, and have its nulls moved', async () => {
    const decade = customer.age.quotient(10);
    const query = db.from(customer).groupBy(decade).orderBy(decade.asc().nullsLast());
    expect(await query.select({ from: decade.times(10) }).column()).toEqual([10, 30, 60, null]);
    expect(await query.select({ decade, from: decade.times(10) }).column()).toEqual([1, 3, 6, null]);
    expect(await query.select({ decade, again: decade }).one()).toEqual({ decade: 1, again: 1 });
  });

  test('a grouped primary key determines its table, and no other column may be bare', async () => {
    const query = db.from(customer).join(orders).groupBy(customer.id);
    expect(
      await query.select({ name: customer.name, n: count() }).having(customer.age.gt(18)).orderBy('name').all(),
    ).toEqual([
      { name: '50%_off\\', n: 1 },
      { name: 'Ann', n: 3 },
    ]);
    await refused(() => query.select(unchecked(orders.total)).all(), /orders\.total is neither grouped/);
    await refused(
      () =>
        db
          .from(orders)
          .select(unchecked({ id: orders.id, n: count() }))
          .all(),
      /orders\.id is neither/,
    );
  });

  test('the having family combines as the where family does', async () => {
    const groups = db
      .from(orders)
      .groupBy('customerId')
      .select({ id: orders.customerId, n: count(), spent: sum(orders.total) })
      .orderBy('id');
    const single = groups.having({ n: 1 });
    expect(await single.column()).toEqual([2, 4]);
    expect(await single.having(['>', 'spent', '5']).column()).toEqual([4]);
    expect(await single.andHaving(sum(orders.total).lt(5)).column()).toEqual([2]);
    expect(await single.orHaving(count().gt(2)).column()).toEqual([1, 2, 4]);
    expect(await single.setHaving({ n: 3 }).column()).toEqual([1]);
    expect(await groups.filterHaving({ n: 1, spent: '' }).andFilterHaving({ id: null }).column()).toEqual([2, 4]);
    expect(await groups.having({ id: 2 }).orFilterHaving(['>', 'n', 2]).orFilterHaving({ n: [] }).column()).toEqual([
      1, 2,
    ]);
  });

  test('limit and offset, together and alone', async () => {
    expect(await ordered.limit(2).offset(3).column()).toEqual([4, 5]);
    expect(await ordered.offset(4).column()).toEqual([5, 6]);
    expect(await ordered.limit(0).column()).toEqual([]);
    expect(await ordered.offset(0).column()).toHaveLength(6);
    for (const none of [null, -1])
      expect(await ordered.limit(1).offset(1).limit(none).offset(none).column()).toHaveLength(6);
  });

  test.each([NaN, 1.5, undefined, '1', Infinity])('a limit or offset of %s is refused', async (bad) => {
    await refused(() => ordered.limit(unchecked(bad)).all(), /limit takes a whole number/);
    await refused(() => ordered.offset(unchecked(bad)).all(), /offset takes a whole number/);
  });

  test('mergeWith unites selections, ANDs conditions, appends joins and order, and takes the limit', async () => {
    const a = db.from(customer).select('id').where(raw('age > :min')).params({ min: 18 }).orderBy('name').limit(1);
    const b = from(customer).join(orders).select({ order: orders.id }).where(raw('total < :max')).params({ max: 20 });
    expect(await a.mergeWith(b.orderBy({ order: 'desc' }).limit(2)).all()).toEqual([
      { id: 4, order: 4 },
      { id: 1, order: 5 },
    ]);
    expect(await a.mergeWith(b).all()).toEqual([{ id: 4, order: 4 }]);
    const buyers = db.from(orders).select('customerId').orderBy('customerId');
    expect(await buyers.mergeWith(from(orders).distinct().offset(1)).column()).toEqual([2, 4]);
    const grouped = buyers.groupBy('customerId').having(count().gt(0));
    expect(await grouped.mergeWith(from(orders).groupBy('total').having(count().gt(1))).column()).toEqual([1]);
    const united = from(customer)
      .select('id')
      .where({ id: [1, 2] })
      .union(from(orders).select('id').where({ id: 5 }));
    expect((await customers.where({ age: 17 }).mergeWith(united).column()).sort()).toEqual([2, 5]);
  });

  test('when adds to a query only on its condition', async () => {
    const query = (flag: boolean) =>
      ordered.when(flag, (q) => q.join(orders).addSelect({ total: orders.total })).where({ id: 2 });
    expect(await query(true).all()).toEqual([{ id: 2, total: '4.00' }]);
    expect(await query(false).all()).toEqual([{ id: 2 }]);
  });

  test('a builder is not changed by what is built on it, or by its inputs changing', async () => {
    const wanted = [1, 2, 3];
    const base = ordered.where({ id: wanted });
    wanted.pop();
    expect(await base.where({ age: 17 }).limit(1).column()).toEqual([2]);
    expect(await base.column()).toEqual([1, 2, 3]);
  });

  test('a name that is not in scope is refused in every clause, with the nearest one', async () => {
    const typo = unchecked('nmae');
    for (const query of [
      () => customers.select(typo),
      () => customers.orderBy(typo),
      () => customers.groupBy(typo),
      () => customers.where(unchecked({ nmae: 1 })),
      () => customers.having(unchecked({ nmae: 1 })),
      () => customers.join(orders, unchecked({ nmae: 1 })),
    ]) {
      await refused(
        () => (query() as typeof customers).all(),
        /"nmae" is not a column of customer.*Did you mean "?name/,
      );
    }
    await refused(() => customers.select(unchecked('COUNT(*)')).all(), /not a column/);
    await refused(() => customers.join(orders).orderBy(unchecked('total')).all(), /orders\.total/);
    await refused(() => db.from(unchecked('customer')), /from takes a table/);
    await refused(() => customers.orderBy(unchecked({ id: 'desc, 1' })).all(), /direction of "id"/);
    await refused(
      () => customers.where(unchecked(orders.total.gt(1))).all(),
      /orders\.total is used in where, but orders is not in the query/,
    );
    await refused(() => customers.where(unchecked(count().gt(1))).all(), /aggregate.*Use having/);
  });
}
