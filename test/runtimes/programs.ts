// What is run on each runtime. It is plain enough for all three dialects, and for JavaScript.

export const schema = `
create table customer (id integer primary key, name varchar(40) not null unique, points bigint, seen timestamp null);
create table orders (id integer primary key, customer_id integer not null, total decimal(8, 2) not null,
  foreign key (customer_id) references customer (id));`;

/** Defines `exercise(db)`, which gives `answer`. */
export const exercise = (library: string, generated: string) => `
import { lower, sql, UniqueViolation } from '${library}';
import { activeRecord } from '${library}/model';
import { customer, orders } from '${generated}';

class Customer extends activeRecord(customer, {}) {}

async function exercise(db: any) {
  await db.delete(orders).allRows().run();
  await db.delete(customer).allRows().run();
  const seen = new Date('2024-01-31T23:30:00Z');
  const inserted = await db.insert(customer).values([{ id: 1, name: 'Éva', points: 9007199254740993n, seen }, { id: 2, name: 'Bo' }]).run();
  await db.insert(orders).values({ id: 1, customerId: 1, total: '2.50' }).run();
  const writes = [db.insert(customer).values({ id: 3, name: 'Cy' }), db.insert(customer).values({ id: 4, name: 'Bo' })];
  const together = db.batch ? db.batch(writes) : db.transaction(async (tx: any) => { for (const write of writes) await write.run(tx); });
  const refused = await together.catch((error: unknown) => error instanceof UniqueViolation);
  const row = await db.from(customer).where(customer.name.ilike('éVA')).with({ orders: true }).one();
  const twins = await db.from(customer).join(orders).select({ a: customer.id, b: orders.id, name: lower(customer.name) }).all();
  const streamed: unknown[] = [];
  for await (const { id } of db.from(customer).orderBy('id').each(1)) streamed.push(id);
  const [text] = await db.query(sql\`select name from customer where id = \${2}\`);
  const changed = await db.update(customer).set({ points: 5n }).where({ id: 2 }).returning('points').one();
  const record = await Customer.find(db).where({ id: 2 }).one();
  await db.close();
  const all = [inserted, refused, row, twins, streamed, text, changed, record instanceof Customer];
  return JSON.stringify(all, (_, value) => (typeof value === 'bigint' ? value + 'n' : value));
}`;

export const answer = JSON.stringify([
  { rowCount: 2 },
  true,
  {
    id: 1,
    name: 'Éva',
    points: '9007199254740993n',
    seen: '2024-01-31T23:30:00.000Z',
    orders: [{ id: 1, customerId: 1, total: '2.50' }],
  },
  [{ a: 1, b: 1, name: 'éva' }],
  [1, 2],
  { name: 'Bo' },
  { points: '5n' },
  true,
]);
