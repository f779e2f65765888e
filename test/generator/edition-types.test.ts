import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { raw, type Database } from 'typed-qb';
import { afterAll, describe, expect, test } from 'vitest';
import { generate } from '../../generator/index.js';
import type { Tables } from '../support/databases.js';
import { createPostgresDatabase, hasPostgres, scratchDirectory } from '../support/servers.js';
import { compile, connectTo, generateAndImport, planOf, postgresSource, relationsOf } from './schema-support.js';

const folder = scratchDirectory('edition-types');
const role = `qb_reader_${process.pid}`;
const schema = `
  create table customers (id serial primary key, name text not null);
  create table profiles (customer_id int primary key references customers, bio text);
  create table products (id serial primary key, sku text not null unique);
  create table orders (id bigserial primary key, customer_id int not null references customers, sku text references products (sku));
  create table sessions (id uuid primary key, customer_id int not null references customers);
  create table devices (id uuid primary key, wakes time, cost money);
  insert into customers (name) values ('seen'), ('hidden');
  insert into orders (customer_id) values (1), (2);
  alter table customers enable row level security;
  create policy shown on customers using (name = 'seen');`;

describe.runIf(await hasPostgres())('on PostgreSQL', async () => {
  const { url, drop } = await createPostgresDatabase({ sql: schema });
  afterAll(async () => {
    await drop();
    rmSync(folder, { recursive: true });
  });

  test('a relation into a table with row-level security is nullable in edition 2 alone', async () => {
    expect(relationsOf(await planOf(postgresSource(url)), 'orders').customer).toBe('one customers');
    const planned = await planOf(postgresSource(url), { edition: 2 });
    expect(relationsOf(planned, 'orders').customer).toBe('optional customers');

    const { exports } = await generateAndImport(join(folder, 'hidden'), { url, edition: 2 });
    const db = (await connectTo(url)) as unknown as Database;
    const undone = new Error('The role goes with its transaction.');
    const reading = db.transaction(async (tx) => {
      await tx.query(raw(`create role ${role} in role pg_read_all_data`));
      await tx.query(raw(`set local role ${role}`));
      const rows = await tx
        .from(exports.orders as Tables['orders'])
        .with({ customer: true })
        .orderBy('id')
        .all();
      expect(rows.map(({ customer }) => customer)).toEqual([{ id: 1, name: 'seen' }, null]);
      throw undone;
    });
    await expect(reading.finally(() => db.close())).rejects.toBe(undone);
  });

  test("with brandedKeys, one key's value cannot be passed for another's, and all else compiles", async () => {
    await generate({ url, out: join(folder, 'branded'), brandedKeys: true, edition: 2 });
    writeFileSync(
      join(folder, 'branded.ts'),
      `import { alias, max, toJson, types, type Database } from 'typed-qb';
      import { activeRecord } from 'typed-qb/model';
      import { customers, devices, orders, products, profiles, sessions } from './branded/index.js';
      import type { Customer, Device, NewOrder, Order, Product, Profile, Session } from './branded/index.js';
      declare const db: Database, ann: Customer, order: Order, pen: Product, profile: Profile, session: Session, device: Device;
      declare function greet(id: Customer['id']): void;
      class CustomerRecord extends activeRecord(customers) {}

      greet(ann.id); greet(order.customerId); greet(profile.customerId); greet(7); greet(types.integer.parse('7'));
      greet((await db.from(orders).select('customerId').oneOrThrow()).customerId);
      export const plain: [number, bigint, string, string] = [ann.id + 1, order.id, session.id, toJson(order)];
      export const made: NewOrder[] = [{ customerId: ann.id, sku: pen.sku }, { customerId: 1, sku: 'a' }];
      db.from(orders).join(customers).where({ id: [order.id, 1, 2n], customerId: ann.id }).where(orders.id.gt(order.id));
      db.from(products).where(products.sku.startsWith('a')).where(['=', 'id', pen.id]).select({ next: products.id.plus(ann.id) });
      db.update(orders).set({ customerId: ann.id }).where({ id: order.id });
      db.from(devices).where(devices.id.in([device.id]));
      db.from(devices).select({ later: devices.wakes.plus({ hours: 2 }), twice: devices.cost.times(2) });
      await CustomerRecord.findOne(db, ann.id);

      // @ts-expect-error
      greet(pen.id);
      // @ts-expect-error
      greet((await db.from(products).select({ last: max(products.id) }).oneOrThrow()).last!);
      // @ts-expect-error
      greet((await db.from(alias(products, 'p')).select('id').oneOrThrow()).id);
      // @ts-expect-error
      db.from(customers).where({ id: pen.id });
      // @ts-expect-error
      db.from(customers).where({ id: [pen.id] });
      // @ts-expect-error
      db.from(customers).where(['=', 'id', pen.id]);
      // @ts-expect-error
      customers.id.eq(pen.id);
      // @ts-expect-error
      customers.id.in([pen.id]);
      // @ts-expect-error
      orders.id.eq(ann.id);
      // @ts-expect-error
      sessions.id.eq(device.id);
      // @ts-expect-error
      db.insert(orders).values({ customerId: pen.id });
      // @ts-expect-error
      db.update(profiles).set({ customerId: pen.id });
      // @ts-expect-error
      await CustomerRecord.findOne(db, pen.id);
      // @ts-expect-error
      (await CustomerRecord.findOne(db, 1))!.id = pen.id;`,
    );
    expect(compile(folder)).toEqual([]);
  });
});
