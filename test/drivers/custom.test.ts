import { sql } from 'typed-qb';
import { checkDriver, createDatabase, type Driver, type DriverConnection, type DriverResult } from 'typed-qb/driver';
import { dbMutex } from 'typed-qb/mutex';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { mysqlDriver, postgresDriver, sqliteDriver } from '../support/sample-drivers.js';
import { createMysqlDatabase, createPostgresDatabase, hasMysql, hasPostgres } from '../support/servers.js';
import { noteTable } from '../support/tables.js';

const schema = 'create table note (id int primary key, s text)';
const postgres = (await hasPostgres()) ? await createPostgresDatabase({ sql: schema }) : undefined;
const mysql = (await hasMysql()) ? await createMysqlDatabase({ sql: schema }) : undefined;
afterAll(() => Promise.all([postgres?.drop(), mysql?.drop()]));

const servers: Driver[] = [postgres && postgresDriver(postgres.url), mysql && mysqlDriver(mysql.url)].filter(
  (each) => !!each,
);
const inMemory = sqliteDriver(':memory:');

function open(driver: Driver, options = {}) {
  const db = createDatabase(driver as Driver<'postgres'>, options);
  onTestFinished(() => db.close());
  return db;
}

test.each([...servers, inMemory])('a driver on $name passes its check', async (driver) => {
  const { passed, failed } = await checkDriver(driver);
  expect(failed).toEqual([]);
  expect(passed).toHaveLength(19);
});

describe('the check finds a driver that', () => {
  type Query = DriverConnection['query'];
  const changing =
    (change: (result: DriverResult) => Partial<DriverResult>) =>
    (query: Query): Query =>
    async (...call) => {
      const result = await query(...call);
      return { ...result, ...change(result) };
    };
  const faults: [string, (query: Query) => Query, RegExp][] = [
    [
      'rounds integers',
      changing(({ rows }) => ({
        rows: rows.map((row) => row.map((cell) => (typeof cell === 'bigint' ? Number(cell) : cell))),
      })),
      /past 2\^53/,
    ],
    ['counts nothing', changing(() => ({ rowCount: 0 })), /counts the rows/],
    [
      'gives no types',
      changing(({ columns }) => ({ columns: columns.map(({ name }) => ({ name })) })),
      /names and types/,
    ],
    ['gives rows as objects', changing(({ rows }) => ({ rows: rows.map((row) => ({ ...row })) })), /text comes back/],
    [
      'never rolls back',
      (query) => (text, params) => query(text === 'rollback' ? 'commit' : text, params),
      /whole or not/,
    ],
    [
      "hides the database's errors",
      (query) =>
        (...call) =>
          new Promise<DriverResult>((done) => done(query(...call))).catch((error: Error) => {
            throw /transaction/.test(error.message) ? error : new Error('Failed query');
          }),
      /errors are told apart/,
    ],
  ];
  test.each(faults)('%s', async (_, spoil, check) => {
    async function connect() {
      const connection = await inMemory.connect();
      return { ...connection, query: spoil((...call) => connection.query(...call)) };
    }
    const { failed } = await checkDriver({ ...inMemory, connect });
    expect(failed.map((each) => each.check).join('\n')).toMatch(check);
  });
});

test('an option that only a library could honour is refused', () => {
  expect(() => open(inMemory, { ssl: true })).toThrow('createDatabase has no option "ssl"');
});

test('when SQLite rolls a transaction back by itself, nothing after that is stored', async () => {
  const [db, note] = [open(inMemory), noteTable('sqlite')];
  await db.query(sql`create table note (id int primary key on conflict rollback, s text)`);
  const outcome = db.transaction(async (tx) => {
    await tx
      .insert(note)
      .values([{ id: 1 }, { id: 1 }])
      .run()
      .catch(() => {});
    await tx.insert(note).values({ id: 2 }).run();
  });
  await expect(outcome).rejects.toMatchObject({ code: 'TRANSACTION_ROLLED_BACK' });
  expect(await db.from(note).count()).toBe(0);
});

describe.each(servers)('on $name', (driver) => {
  const isPostgres = driver.dialect === 'postgres';

  test('a time limit closes the connection, and the next statement gets another', async () => {
    const db = open(driver, { poolSize: 1 });
    const sleeping = db.withOptions({ timeout: 100 }).select({ slept: isPostgres ? sql`pg_sleep(2)` : sql`sleep(2)` });
    await expect(sleeping.all()).rejects.toMatchObject({ code: 'QUERY_TIMEOUT' });
    expect(await db.query(sql`select 'a' as a`)).toEqual([{ a: 'a' }]);
  });

  test('a connection that ends in a transaction stores nothing, and is replaced', async () => {
    const [db, note] = [open(driver, { poolSize: 1 }), noteTable(driver.dialect)];
    const outcome = db.transaction(async (tx) => {
      await tx.insert(note).values({ id: 1 }).run();
      await tx.query(isPostgres ? sql`select pg_terminate_backend(pg_backend_pid())` : sql`kill connection_id()`);
    });
    await expect(outcome).rejects.toMatchObject({ code: 'CONNECTION_LOST' });
    expect(await db.from(note).count()).toBe(0);
  });

  test('a statement that leaves a transaction open is refused', async () => {
    await expect(open(driver).query(sql`BEGIN`)).rejects.toThrow('left a transaction open');
  });

  test('a lock keeps a second database out', async () => {
    const [first, second] = [dbMutex(open(driver)), dbMutex(open(driver))];
    await first.with('job', () => expect(second.with('job', () => {}, { timeout: 0 })).rejects.toThrow(/job/));
  });
});
