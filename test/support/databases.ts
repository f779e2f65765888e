import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Database, DatabaseOptions, QueryEvent } from 'typed-qb';
import { afterAll } from 'vitest';
import type * as Fixture from '../generated/fixture-postgres/index.js';
import { fixtureRows, fixtureSchema, type Dialect } from './fixture.js';
import { emptyPglite, generatedDirectory } from './generate-fixture.js';
import { openThrough } from './other-drivers.js';
import { createMysqlDatabase, createPostgresDatabase, hasMysql, hasPostgres } from './servers.js';
import { mysqlProduct, onMysql, onPostgres } from './servers.js';

/** Where `TEST_MYSQL_URL` leads to MySQL, that is opened for MariaDB, and goes by its own name. */
type Opener = 'PostgreSQL' | 'PGlite' | 'MariaDB' | 'SQLite';
export type DatabaseName = Opener | 'MySQL';
export type Tables = typeof Fixture;
type Row = Record<string, unknown>;
type Options = DatabaseOptions & { onQuery?: (event: QueryEvent) => void; [option: string]: unknown };

/** One database that holds the fixture. `db` and `tables` have PostgreSQL's types, so that a suite is written once. */
export interface TestDatabase {
  name: DatabaseName;
  dialect: Dialect;
  db: Database<'postgres'>;
  tables: Tables;
  /** A server's URL or SQLite's file. PGlite has neither. */
  url: string;
  /** The SQL of each statement that `db` has sent. */
  sent: string[];
  /** Another `Database` on the same data, which is closed with the first. */
  connect: (options?: Options) => Database<'postgres'>;
  /** The rows of a hand-written query, from the bare driver. */
  select: (sql: string) => Promise<Row[]>;
  /** Runs hand-written statements through the bare driver. */
  execute: (sql: string) => Promise<unknown>;
  /** Puts the fixture's rows back. */
  reset: () => Promise<unknown>;
}

export interface Opened extends Pick<TestDatabase, 'dialect' | 'url' | 'select' | 'execute'> {
  connect: (options: Options) => Database;
  drop: () => Promise<void> | void;
}

/** Far from UTC and not on the hour, so that a result that depends on the server's zone is wrong. */
const zone = 'Asia/Kathmandu';

const openers: Record<Opener, () => Promise<Opened | undefined>> = {
  async PostgreSQL() {
    if (!(await hasPostgres())) return undefined;
    const { connect } = await import('typed-qb/postgres');
    const { name, url, drop } = await createPostgresDatabase();
    const execute = (sql: string) => onPostgres(url, sql);
    await execute(
      `alter database ${name} set timezone = '${zone}'; alter database ${name} set synchronous_commit = off`,
    );
    const select = async (sql: string) => (await execute(sql)).rows;
    return { dialect: 'postgres', url, drop, execute, select, connect: (options) => connect(url, options) };
  },
  async PGlite() {
    const [{ connect }, { PGlite }] = await Promise.all([import('typed-qb/pglite'), import('@electric-sql/pglite')]);
    const instance = await PGlite.create({ loadDataDir: new Blob([readFileSync(emptyPglite)]) });
    await instance.exec(`set timezone = '${zone}'`);
    return {
      dialect: 'postgres',
      url: '',
      drop: () => instance.close(),
      execute: (sql) => instance.exec(sql),
      select: async (sql) => (await instance.query<Row>(sql)).rows,
      connect: (options) => connect(instance, options),
    };
  },
  async MariaDB() {
    if (!(await hasMysql())) return undefined;
    const { connect } = await import('typed-qb/mysql');
    const { url, drop } = await createMysqlDatabase();
    const execute = (sql: string) => onMysql(url, sql);
    const select = async (sql: string) => (await execute(sql)) as Row[];
    return { dialect: 'mysql', url, drop, execute, select, connect: (options) => connect(url, options) };
  },
  async SQLite() {
    const [{ connect }, { default: Sqlite }] = await Promise.all([import('typed-qb/sqlite'), import('better-sqlite3')]);
    const folder = mkdtempSync(join(tmpdir(), 'qb-test-'));
    const url = join(folder, 'test.db');
    const bare = new Sqlite(url);
    bare.exec('pragma journal_mode = wal; pragma synchronous = off');
    return {
      dialect: 'sqlite',
      url,
      drop() {
        bare.close();
        rmSync(folder, { recursive: true });
      },
      execute: (sql) => new Promise((done) => done(bare.exec(sql))),
      select: (sql) => new Promise((done) => done(bare.prepare<[], Row>(sql).all())),
      connect: (options) => connect(url, options),
    };
  },
};

export async function fixtureTables(dialect: Dialect) {
  return (await import(join(generatedDirectory, `fixture-${dialect}/index.ts`))) as Tables;
}

async function open(opener: Opener) {
  const { QB_DRIVER } = process.env;
  const opened = await (QB_DRIVER ? openThrough(QB_DRIVER, openers[opener]) : openers[opener]());
  if (!opened) return [];
  const { dialect, execute } = opened;
  const name: DatabaseName = dialect === 'mysql' ? await mysqlProduct() : opener;
  const connections: Database[] = [];
  const connect = (options: Options = {}) => {
    connections.push(opened.connect(options));
    return connections.at(-1) as Database<'postgres'>;
  };
  const close = async () => {
    await Promise.all(connections.map((connection) => connection.close()));
    await opened.drop();
  };
  await execute(fixtureSchema(dialect) + fixtureRows(dialect));
  const sent: string[] = [];
  const db = connect({ onQuery: ({ sql }) => void sent.push(sql) });
  const reset = () => execute(fixtureRows(dialect));
  return [{ ...opened, name, db, tables: await fixtureTables(dialect), sent, connect, reset, close }];
}

/**
 * Makes databases of this test file's own, which are dropped after it. `QB_DATABASES=sqlite,mariadb` runs on fewer.
 *
 * @example
 * describe.each(await openDatabases())('$name', ({ db, tables: { customer } }) => { … });
 */
export async function openDatabases(names = Object.keys(openers) as Opener[]): Promise<TestDatabase[]> {
  const only = process.env.QB_DATABASES?.toLowerCase().split(',');
  const wanted = names.filter((name) => only?.includes(name.toLowerCase()) ?? true);
  const databases: (TestDatabase & { close: () => Promise<void> })[] = [];
  afterAll(() => Promise.all(databases.map(({ close }) => close())));
  // In turn, because PGlite's start holds the thread, and MariaDB drops a client that is slow to greet it.
  for (const name of wanted) databases.push(...(await open(name)));
  return databases;
}
