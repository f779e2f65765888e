import fc from 'fast-check';
import { sql, types, type Database, type QueryError } from 'typed-qb';
import { describe, expect, it, onTestFinished } from 'vitest';
import { openDatabases } from '../support/databases.js';
import { createMysqlDatabase } from '../support/servers.js';
import { noteTable } from '../support/tables.js';
import { connectTo, onEach, theirClient } from '../support/targets.js';

type Db = Database<'postgres'>;

/** Types among which a column can be changed, and values that some of them read differently. */
const families = {
  postgres: [
    [['timestamp', 'timestamptz', 'date', 'text'], ['2024-01-15 10:00:00.5+00']],
    [
      ['real', 'double precision', 'numeric', 'integer', 'bigint', 'text'],
      ['1.23456789012', '007', 16_777_217, 7],
    ],
    [
      ['text', 'citext', 'varchar(9)', 'char(9)', 'name'],
      ['Kim ', 'KIM'],
    ],
    [['json', 'jsonb', 'text'], ['{"b":1,  "a":2}']],
  ],
  mysql: [
    [['datetime', 'datetime(6)', 'date', 'varchar(40)'], ['2024-01-15 10:00:00.5']],
    [
      ['float', 'double', 'decimal(30, 12)', 'bigint', 'varchar(40)'],
      ['1.23456789012', '007', 16_777_217],
    ],
    [
      ['varchar(9) collate utf8mb4_bin', 'varchar(9) collate utf8mb4_general_ci', 'varbinary(9)'],
      ['Kim ', 'KIM'],
    ],
  ],
} as Record<string, [types: string[], values: (string | number)[]][]>;

describe.each(await openDatabases(['PostgreSQL', 'MariaDB']))('after a change of schema on $name', async (database) => {
  const { dialect, url } = database;
  const postgres = dialect === 'postgres';
  if (postgres) await database.execute('create extension citext');
  const other = await theirClient(url);
  const run = async (...statements: string[]) => (await onEach(other, 1, ...statements))[0]!;
  const change = (type: string) =>
    run('delete from note', `alter table note ${postgres ? `alter s type ${type} using null` : `modify s ${type}`}`);

  /** What each way of sending a parameter gives, and what it stores. */
  async function results(db: Db, value: string | number) {
    const note = noteTable(dialect, 'note', typeof value === 'number' ? types.integer : types.text);
    const s = value as string;
    const lowered = (typeof value === 'string' ? value.toLowerCase() : value) as string;
    const steps = [
      () => db.insert(note).values({ id: 1, s }).run(),
      () => db.insert(note).values({ id: 2 }).run(),
      () => db.update(note).set({ s }).where({ id: 2 }).run(),
      () => db.from(note).where({ s: lowered }).count(),
      () =>
        db
          .from(note)
          .where({ s: [s, lowered] })
          .count(),
      () =>
        db
          .from(note)
          .where(sql`${note.s} >= ${s}`)
          .count(),
      () => db.select({ n: sql`(select count(*) from note where s = ${lowered})` }).scalar(),
      () => db.query(sql`select concat(s) as s from note order by id`),
      () => db.delete(note).where({ s }).run(),
      () => db.delete(note).allRows().run(),
    ];
    const found = [];
    for (const step of steps) found.push(await step().catch((error: QueryError) => error.sqlState ?? error.code));
    return found;
  }

  const changes = families[dialect]!.flatMap(([all, values]) =>
    all.flatMap((from) => all.flatMap((to) => (from === to ? [] : values.map((value) => [from, to, value] as const)))),
  );
  const listed = ([from, to]: (typeof changes)[number]) =>
    /^(timestamp timestamptz|real double|text citext)/.test(`${from} ${to}`);
  const [sample] = fc.sample(fc.shuffledSubarray(changes, { minLength: 8, maxLength: 8 }), { seed: 7, numRuns: 1 });

  it('a connection that has run each statement before gives what a new one does, in a transaction too', async () => {
    await run('create table note (id int primary key, s text)');
    onTestFinished(async () => void (await other.end()));
    const [used, usedInTransactions] = [1, 2].map(() => database.connect({ poolSize: 1, idleTimeout: 0 })) as [Db, Db];
    const inTransaction = (db: Db, value: string | number) =>
      db.transaction((tx) => results(tx, value)).catch((error: QueryError) => (error.cause as QueryError).sqlState);
    for (const [from, to, value] of process.env.QB_LONG ? changes : [...changes.filter(listed), ...sample!]) {
      await change(from);
      for (const db of [used, usedInTransactions]) await results(db, value);
      await inTransaction(usedInTransactions, value);
      await change(to);
      await using fresh = connectTo(url, url, { prepare: false });
      const where = `${value} from ${from} to ${to}`;
      expect(await inTransaction(usedInTransactions, value), where).toEqual(await inTransaction(fresh, value));
      expect(await results(used, value), where).toEqual(await results(fresh, value));
    }
  });

  it.runIf(postgres)('a statement that waits for the lock of a migration stores the right value', async () => {
    await database.execute('create table waiting (id int primary key, s real)');
    const table = noteTable(dialect, 'waiting', types.double);
    const db = database.connect({ poolSize: 1 });
    const add = (id: number) =>
      db
        .insert(table)
        .values({ id, s: 1.23456789012 as never })
        .run();
    await add(1);
    const migration = await theirClient(url);
    await onEach(migration, 1, 'begin', 'alter table waiting alter s type double precision');
    const adding = add(2);
    await expect
      .poll(() => database.select("select 1 from pg_locks where not granted and relation = 'waiting'::regclass"), {
        timeout: 60_000,
      })
      .toHaveLength(1);
    await onEach(migration, 1, 'commit');
    await Promise.all([adding, migration.end()]);
    expect(await database.select('select s from waiting where id = 2')).toEqual([{ s: 1.23456789012 }]);
  });

  it.runIf(!postgres)('a prepared statement follows its connection to another database', async () => {
    const table = 'create table tenant (id int primary key, s text); insert into tenant values (1, database())';
    await database.execute(table);
    const second = await createMysqlDatabase({ sql: table });
    onTestFinished(second.drop);
    const theirs = await theirClient(url);
    await using db = connectTo(url, theirs.target);
    const own = await theirs.borrow();
    const name = () => db.from(noteTable(dialect, 'tenant')).select('s').scalar();
    const first = await name();
    await own.query(`use ${second.name}`);
    expect(await name()).toBe(second.name);
    await db.query(sql`use ${noteTable(dialect, first!)}`);
    expect(await name()).toBe(first);
    await theirs.end();
  });
});
