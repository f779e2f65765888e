import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CheckViolation, type Database, ForeignKeyViolation, type Table, UniqueViolation } from 'typed-qb';
import { factory, FactoryError, rolledBack } from 'typed-qb/testing';
import { afterAll, describe, expect, expectTypeOf, test } from 'vitest';
import { connectTo, createSqliteFile, generateAndImport } from '../generator/schema-support.js';
import { openDatabases, type Tables } from '../support/databases.js';
import { createMysqlDatabase, createPostgresDatabase, hasMysql, hasPostgres } from '../support/servers.js';
import { scratchDirectory } from '../support/servers.js';

describe.each(await openDatabases(['PostgreSQL', 'MariaDB', 'SQLite']))('the shop on $name', ({ db, tables }) => {
  const { customer, orderItem, orders, product } = tables;
  const counts = (on: Database) =>
    Promise.all([customer, orders, orderItem, product].map((table: Table) => on.from(table).count()));

  test('a row comes with the parents that it needs, and is given as it is stored', () =>
    rolledBack(db, async (tx) => {
      const before = await counts(tx);
      const item = await factory(tx).create(orderItem, { quantity: 2 });
      expectTypeOf(item).toEqualTypeOf<Awaited<ReturnType<typeof stored.oneOrThrow>>>();
      const stored = tx.from(orderItem).where({ orderId: item.orderId });
      expect(item.quantity).toBe(2);
      expect(await stored.all()).toEqual([item]);
      expect(await counts(tx)).toEqual(before.map((count) => count + 1));
    }));

  test('a given key makes no parent, and optional columns keep their defaults', () =>
    rolledBack(db, async (tx) => {
      const make = factory(tx);
      const ann = await make.create(customer, { name: undefined });
      expect(ann).toMatchObject({
        status: 'new',
        age: null,
        email: expect.stringMatching(/^\w+@example\.com$/) as string,
      });
      const before = await tx.from(customer).count();
      const made = await make.createMany(orders, 3, (index) => ({ customerId: ann.id, note: `${index}` }));
      expect(made.map(({ customerId, note }) => [customerId, note])).toEqual(
        ['0', '1', '2'].map((note) => [ann.id, note]),
      );
      expect(await tx.from(customer).count()).toBe(before);
    }));

  test('defaults reach parents, and given values beat them', () =>
    rolledBack(db, async (tx) => {
      const make = factory(tx).defaults(customer, (index) => ({ name: `Customer ${index}` }));
      const { customerId } = await make.create(orders);
      expect(await tx.from(customer).where({ id: customerId }).select('name').scalar()).toBe('Customer 0');
      expect((await make.create(customer)).name).toBe('Customer 1');
      expect((await make.create(customer, { name: 'Ann' })).name).toBe('Ann');
    }));

  test('a seed gives the same values again, and another seed others', async () => {
    const values = (seed?: number | string) =>
      rolledBack(db, async (tx) =>
        (await factory(tx, { seed }).createMany(product, 3)).map(({ sku, price }) => [sku, price]),
      );
    expect(await values()).toEqual(await values(0));
    expect(await values('a')).toEqual(await values('a'));
    expect(await values(1)).not.toEqual(await values(2));
  });

  test('many factories with one seed do not collide', () =>
    rolledBack(db, async (tx) => {
      const made = await Promise.all(Array.from({ length: 60 }, () => factory(tx).create(customer)));
      expect(new Set(made.map(({ email }) => email)).size).toBe(60);
    }));

  test("the caller's own bad values give the database's error, leave no parent, and the transaction goes on", () =>
    rolledBack(db, async (tx) => {
      const make = factory(tx);
      const { email } = await make.create(customer);
      const before = await counts(tx);
      await expect(make.create(customer, { email })).rejects.toThrow(UniqueViolation);
      await expect(make.create(orders, { customerId: -1 })).rejects.toThrow(ForeignKeyViolation);
      await expect(make.create(orderItem, { quantity: 0 })).rejects.toThrow(CheckViolation);
      expect(await counts(tx)).toEqual(before);
    }));

  test('a wrong call is refused by name', async () => {
    // @ts-expect-error There is no such column.
    await expect(factory(db).create(customer, { emial: 'a' })).rejects.toThrow('Did you mean "email"?');
    await expect(factory(db).createMany(customer, -1)).rejects.toThrow('The count of createMany');
    await expect(factory(db).create({} as Table)).rejects.toThrow('takes a table');
    expect(() => factory(customer as never)).toThrow('Expected a database');
    expect(() => factory(db, { seed: NaN })).toThrow('seed');
  });
});

const folder = scratchDirectory('factory');
afterAll(() => rmSync(folder, { recursive: true }));

const everywhere = `
  create table ruled (a int not null check (a > 1000 and a < 1003), b decimal(3, 2) not null check (b < 0),
    c varchar(30) not null check (length(c) >= 25), d date not null check (d < '1950-01-01'), e varchar(5) not null check (e in ('x', 'y')),
    f int not null default 0 check (f > 0), g varchar(9) not null default 'same' unique);
  create table opaque (code varchar(2) not null check (upper(code) in ('AB', 'CD')), low int not null, high int not null,
    mail varchar(40) not null check (mail like '%@corp.test'), phone varchar(9), fax varchar(9),
    constraint ordered check (high > low + 5), constraint one_way check ((phone is null) <> (fax is null)));
  create table tenant (id int primary key);
  create table person (tenant_id int, id int, primary key (tenant_id, id), foreign key (tenant_id) references tenant (id));
  create table task (tenant_id int not null, owner_id int not null, helper_id int not null, foreign key (tenant_id) references tenant (id),
    foreign key (tenant_id, owner_id) references person (tenant_id, id), foreign key (tenant_id, helper_id) references person (tenant_id, id));
  create table node (id int primary key, root_id int not null, foreign key (root_id) references node (id));
  create table coded (code varchar(5) unique);
  create table labelled (code varchar(5) not null default 'none', foreign key (code) references coded (code));
  create table site (home varchar(200) not null);
  create table beyond (id int primary key, n int not null, constraint square check (n % 1000 * (n % 1000) = 974169));
  create table under (beyond_id int not null, foreign key (beyond_id) references beyond (id));`;
const typed = (types: string) =>
  `create table typed (${types
    .split(/,\s+/)
    .map((type, index) => `c${index} ${type} not null`)
    .join()});`;
const own = {
  postgres: `create extension ltree; create extension citext; create type mood as enum ('a', 'b'); create type pair as (n int, t text, d date);
    create domain positive as numeric(4, 1) check (value > 500);
    ${typed(`smallint, bigint unique, numeric, numeric(2,2), numeric(3,-2), real, money, char(1), citext, boolean, date, timestamp, timestamptz unique,
      time, timetz, interval, json, jsonb unique, bytea, uuid, inet, cidr, macaddr, macaddr8, xml, bit, varbit(4), point, line, lseg, box, path, polygon,
      circle, tsvector, tsquery, ltree, mood, mood[], int[] unique, text[][], pair, positive, int4range, tstzrange, datemultirange, oid`)}
    create table booking (during daterange not null, exclude using gist (during with &&));
    create table event (at date not null) partition by range (at);
    create table event_2001 partition of event for values from ('2001-01-01') to ('2001-02-01');
    create table hen (id int primary key, egg_id int not null);
    create table egg (id int primary key, hen_id int not null references hen deferrable initially deferred);
    alter table hen add foreign key (egg_id) references egg deferrable initially deferred;`,
  mysql:
    typed(`tinyint unique, tinyint(1), int unsigned, bigint unsigned, decimal(2,2), float, double unsigned, bit(1), bit(3), year, date, datetime, timestamp,
    time, char(1), tinytext, varchar(9) charset latin1, binary(2), blob, json, enum('a','b'), set('a','b')`),
  sqlite: typed('integer, bigint, real, numeric, decimal(4,1), boolean, text, blob, date, datetime, json, uuid, '),
};

const dialects = { postgres: await hasPostgres(), mysql: await hasMysql(), sqlite: true };
describe.each((['postgres', 'mysql', 'sqlite'] as const).filter((name) => dialects[name]))(
  'hard tables on %s',
  async (dialect) => {
    const sql = everywhere + own[dialect];
    const { url, drop } =
      dialect === 'sqlite'
        ? { url: `sqlite:${createSqliteFile(join(folder, 'hard.db'), sql)}`, drop: undefined }
        : await (dialect === 'mysql' ? createMysqlDatabase : createPostgresDatabase)({ sql });
    writeFileSync(
      join(folder, 'link.ts'),
      'export const link = { decode: (text: string) => ({ text }), encode: (link: { text: string }) => link.text };',
    );
    const columns = { 'site.home': { codec: 'link', from: './link.js' } };
    const { exports } = await generateAndImport(join(folder, dialect), { url, cwd: folder, columns });
    // The compiler is told of one table, which stands for each of them.
    const tables = exports as Record<string, Tables['product']>;
    const db = (await connectTo(url)) as unknown as Database;
    afterAll(async () => {
      await db.close();
      await drop?.();
    });

    const names = [
      'ruled',
      'opaque',
      'task',
      'node',
      'labelled',
      'site',
      'typed',
      ...(dialect === 'postgres' ? ['booking', 'event', 'hen'] : []),
    ];
    test.each(names)('%s gets rows that can be committed', async (name) => {
      const made = await factory(db).createMany(tables[name]!, 4);
      expect(await db.from(tables[name]!).all()).toEqual(expect.arrayContaining(made));
      expect(await db.from(tables[name]!).count()).toBe(4);
      if (name === 'task') expect(await db.from(tables.tenant!).count()).toBe(4);
    });

    test('a check that it cannot meet is an error that names the column, and supplying that is enough', async () => {
      const error: unknown = await factory(db)
        .create(tables.under!)
        .catch((thrown: unknown) => thrown);
      expect(error).toBeInstanceOf(FactoryError);
      expect(error).toMatchObject({
        code: 'FACTORY_FAILED',
        table: 'beyond',
        columns: ['n'],
        cause: { code: 'CHECK_VIOLATION' },
      });
      expect((error as Error).message).toContain('Supply beyond.n');
      await factory(db)
        .defaults(tables.beyond!, { n: 987 } as object)
        .create(tables.under!);
      expect(await db.from(tables.under!).count()).toBe(1);
    });
  },
);
