// A short tour of the shop schema on an embedded PostgreSQL. Run it with `npm start`.
import { count, some, type Sql, sum, toJson, UniqueViolation } from 'typed-qb';
import { migrate } from 'typed-qb/migrate';
import { connect } from 'typed-qb/pglite';
import { customer, orders, product } from '../generated/index.js';

const db = connect();
await migrate(db, { migrations: new URL('migrations/', import.meta.url) });

async function show(title: string, query: { toSql(): Sql; all(): Promise<unknown[]> }): Promise<void> {
  const { sql, params } = query.toSql();
  console.log(`\n# ${title}\n${sql}\n-- ${toJson(params)}`);
  for (const row of await query.all()) console.log(toJson(row));
}

await show(
  'Conditions in three formats',
  db
    .from(customer)
    .where({ status: 'active' })
    .andWhere(customer.age.gte(70))
    .andWhere(['like', 'name', '5'])
    .select('id', 'name', 'age')
    .orderBy('id')
    .limit(3),
);

await show(
  'A join along the foreign key, grouped',
  db
    .from(customer)
    .join(orders)
    .groupBy(customer.id)
    .select({ name: customer.name, orders: count(), spent: sum(orders.total) })
    .orderBy({ spent: 'desc' })
    .limit(3),
);

await show(
  'Relations, in one statement',
  db
    .from(customer)
    .where(some(customer, 'orders', orders.total.gt(499)))
    .select('name')
    .with({ orders: (q) => q.select('id', 'total').orderBy({ total: 'desc' }).limit(2) })
    .orderBy('id')
    .limit(2),
);

await show(
  'An update that gives its rows back',
  db
    .update(product)
    .set({ stock: product.stock.minus(1) })
    .where({ id: 7 })
    .returning('sku', 'stock'),
);

try {
  await db.insert(customer).values({ email: 'user1@example.com', name: 'Twin' }).run();
} catch (error) {
  if (!(error instanceof UniqueViolation)) throw error;
  console.log(`\n# A typed error\n${error.code} on ${error.columns.join(', ')}`);
}

await db.close();
