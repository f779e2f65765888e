// `QB_DRIVER` runs the tests that use `openDatabases` through another driver: libsql, d1, built-in or custom.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { D1Binding } from 'typed-qb/d1';
import { loadSqlite } from '../../runtime/drivers/sqlite/load.js';
import type { SqliteStatement } from '../../runtime/drivers/sqlite/library.js';
import type { Opened } from './databases.js';

/** An empty D1 database on Miniflare. */
export async function startD1() {
  const { Miniflare } = await import('miniflare');
  // Without `cf: false` it would fetch a sample request from Cloudflare.
  const miniflare = new Miniflare({ modules: true, script: '', d1Databases: ['DB'], cf: false });
  const binding = (await miniflare.getD1Database('DB')) as unknown as D1Binding;
  const execute = async (script: string) =>
    (await binding.batch([binding.prepare(script.trim())]))[0]!.results as Record<string, unknown>[];
  return { binding, execute, stop: () => miniflare.dispose() };
}

const rowOf = (names: string[], cells: unknown[]) =>
  Object.fromEntries(cells.map((cell, index) => [names[index]!, typeof cell === 'bigint' ? Number(cell) : cell]));

/** Hand-written SQL on a file, through whichever SQLite this runtime has. */
async function onFile(url: string, drop: () => unknown): Promise<Omit<Opened, 'connect'>> {
  const bare = (await loadSqlite())(url, { readOnly: false, mustExist: false });
  bare.exec('pragma busy_timeout = 5000; pragma journal_mode = wal; pragma synchronous = off');
  function select(sql: string) {
    const statement = (bare.prepare(sql) as SqliteStatement).raw();
    const rows = statement.allWithNames?.([]) ?? statement.all([]);
    const names = statement.columns().map(({ name }) => name);
    return rows.map((row) => rowOf(names, row));
  }
  return {
    dialect: 'sqlite',
    url,
    execute: (sql) => new Promise((done) => done(bare.exec(sql))),
    select: (sql) => new Promise((done) => done(select(sql))),
    drop: async () => void (bare.close(), await drop()),
  };
}

export async function openThrough(
  driver: string,
  usual: () => Promise<Opened | undefined>,
): Promise<Opened | undefined> {
  if (driver === 'custom') {
    const [opened, samples] = [await usual(), await import('./sample-drivers.js')];
    const { createDatabase } = await import('typed-qb/driver');
    return (
      opened && {
        ...opened,
        connect: (options) => createDatabase(samples[`${opened.dialect}Driver`](opened.url), options),
      }
    );
  }
  if (driver === 'd1') {
    const [{ binding, execute, stop }, { connect }] = await Promise.all([startD1(), import('typed-qb/d1')]);
    // A table of D1 has at most 100 columns, so only the tests of this one fail.
    const narrowed = (sql: string) =>
      execute(sql.replace(/(create table|insert into) wide [^;]*/g, 'create table if not exists wide (id)'));
    return {
      dialect: 'sqlite',
      url: '',
      execute: narrowed,
      select: execute,
      drop: stop,
      connect: (options) => connect(binding, options),
    };
  }
  const folder = mkdtempSync(join(tmpdir(), 'qb-test-'));
  const file = join(folder, 'test.db');
  const remove = () => rmSync(folder, { recursive: true });
  if (driver !== 'libsql') {
    const { connect } = await import('typed-qb/sqlite');
    return { ...(await onFile(file, remove)), connect: (options) => connect(file, options) };
  }
  // Two copies of SQLite in one process do not see each other's locks, so hand-written SQL goes through libSQL too.
  const [{ connect }, { createClient }] = await Promise.all([import('typed-qb/libsql'), import('@libsql/client')]);
  const bare = createClient({ url: `file:${file}`, intMode: 'bigint' });
  await bare.executeMultiple('pragma journal_mode = wal; pragma synchronous = off');
  return {
    dialect: 'sqlite',
    url: file,
    execute: (sql) => bare.executeMultiple(sql),
    select: async (sql) => (await bare.execute(sql)).rows.map((row) => rowOf(Object.keys(row), Object.values(row))),
    drop: () => (bare.close(), remove()),
    connect: (options) => connect(`file:${file}`, options),
  };
}
