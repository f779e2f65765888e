import { from, prepare, sql } from 'typed-qb';
import { newProducts, poolSize, tablesOf } from '../support/shop.js';
import { pgPool } from './pg.js';

export default async function open({ url, kind, prepared, ownPool, pipeline }) {
  const { connect } = await import(`typed-qb/${kind}`);
  const { customer, orders, orderItem, newProduct } = await tablesOf(kind);
  const db = ownPool
    ? connect(pgPool(url), { timeout: 30_000 })
    : connect(
        url,
        kind === 'sqlite'
          ? { timeout: 30_000 }
          : { poolSize, idleTimeout: 0, timeout: 30_000, ...(pipeline === false && { pipeline }) },
      );
  const rows = (customers) => customers.orderBy(customer.id);
  const nested = (customers) =>
    customers
      .with({ orders: (q) => q.orderBy(orders.id).with({ orderItems: (items) => items.orderBy(orderItem.productId) }) })
      .orderBy(customer.id)
      .limit(50);
  if (prepared) {
    const one = prepare({ id: customer.id }, (p) => from(customer).where(customer.id.eq(p.id)));
    const all = prepare({}, () => rows(from(customer)));
    const tree = orders && prepare({}, () => nested(from(customer)));
    return { key: (id) => one.one(db, { id }), rows: () => all.all(db, {}), nested: () => tree.all(db, {}) };
  }
  const byKey = (id) => db.from(customer).where(customer.id.eq(id));
  const key = (id) => byKey(id).one();
  const slow = () => db.select({ slept: sql`pg_sleep(0.02)::text` }).all();
  if (pipeline === false) return { key, slow };
  const reads = { key, rows: () => rows(db.from(customer)).all(), nested: () => nested(db.from(customer)).all() };
  if (ownPool) return reads;
  const hundred = newProducts(100);
  return {
    ...reads,
    slow,
    insert: (all) => db.insert(newProduct).values(all).run(),
    copy: (all) => db.copyInto(newProduct, all),

    compileKey: (id) => byKey(id).toSql(),
    compileSearch: (n) =>
      db
        .from(customer)
        .select(customer.id, customer.name, customer.email)
        .where(customer.status.eq('active'))
        .andWhere(customer.age.gte(n % 50))
        .andWhere(customer.name.like('%1%'))
        .andWhere(customer.balance.lt('900'))
        .andWhere(customer.born.isNotNull())
        .orderBy(customer.id.desc())
        .limit(20)
        .toSql(),
    compileJoin: (id) =>
      db
        .from(customer)
        .join(orders, orders.customerId.eq(customer.id))
        .join(orderItem, orderItem.orderId.eq(orders.id))
        .select(customer.name, orders.total, orderItem.quantity)
        .where(customer.id.eq(id))
        .orderBy(orders.id, orderItem.productId)
        .toSql(),
    compileInsert: () => db.insert(newProduct).values(hundred).toSql(),
  };
}
