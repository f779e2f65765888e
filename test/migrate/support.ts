import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PGlite } from '@electric-sql/pglite';
import { raw, type Database } from 'typed-qb';
import { connect as connectMysql } from 'typed-qb/mysql';
import { connect as connectPglite } from 'typed-qb/pglite';
import { connect as connectPostgres } from 'typed-qb/postgres';
import { connect as connectSqlite } from 'typed-qb/sqlite';
import { afterAll, onTestFinished } from 'vitest';
import { folderWith } from '../generator/cli-support.js';
import { emptyPglite } from '../support/generate-fixture.js';
import { createMysqlDatabase, createPostgresDatabase, hasMysql, hasPostgres } from '../support/servers.js';

let pglite: Promise<PGlite> | undefined;
afterAll(async () => (await pglite)?.close());

function opened(db: Database, url: string, drop?: () => Promise<void>) {
  onTestFinished(() => db.close().then(drop));
  const run = (sql: string) => db.query(raw(sql));
  /** The first column of each row, as text. */
  const column = async (sql: string) => (await run(sql)).map((row) => String(Object.values(row)[0]));
  const tables = {
    postgres: "select tablename from pg_tables where schemaname = 'public' order by 1",
    mysql: 'show tables',
    sqlite: "select name from sqlite_master where type = 'table' order by 1",
  };
  return { db, url, run, column, tables: () => column(tables[db.dialect]) };
}

/** Each opens an empty database that lasts as long as the test. */
export const openers = {
  PostgreSQL: async () => {
    const { url, drop } = await createPostgresDatabase();
    return opened(connectPostgres(url), url, drop);
  },
  PGlite: async () => {
    const instance = await (pglite ??= PGlite.create({ loadDataDir: new Blob([readFileSync(emptyPglite)]) }));
    await instance.exec('reset all; drop schema if exists public, app, drizzle cascade; create schema public');
    return opened(connectPglite(instance), '');
  },
  MySQL: async () => {
    const { url, drop } = await createMysqlDatabase();
    return opened(connectMysql(url), url, drop);
  },
  SQLite: () => {
    const url = `sqlite:${join(folderWith(), 'test.db')}`;
    return Promise.resolve(opened(connectSqlite(url), url));
  },
};

const missing = [!(await hasPostgres()) && 'PostgreSQL', !(await hasMysql()) && 'MySQL'];

export const databases = (...names: (keyof typeof openers)[]) =>
  (names.length > 0 ? names : (Object.keys(openers) as typeof names))
    .filter((name) => !missing.includes(name))
    .map((name) => ({ name, open: openers[name] }));
