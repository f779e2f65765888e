// `QB_DRIVER` runs the tests that use `openDatabases` through another driver: libsql, d1, built-in or custom.
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { D1Binding } from 'typed-qb/d1';
import { loadSqlite } from '../../runtime/drivers/sqlite/load.js';
import type { SqliteStatement } from '../../runtime/drivers/sqlite/library.js';
import type { Opened } from './databases.js';

/** A D1 database on Miniflare, and the file in which that keeps it. */
export async function startD1() {
  const { Miniflare } = await import('miniflare');
  const folder = mkdtempSync(join(tmpdir(), 'qb-d1-'));
  // Without `cf: false` it would fetch a sample request from Cloudflare.
  const miniflare = new Miniflare({ modules: true, script: '', d1Databases: ['DB'], d1Persist: folder, cf: false });
  const binding = (await miniflare.getD1Database('DB')) as unknown as D1Binding;
  await binding.batch([binding.prepare('pragma user_version')]).catch(() => {});
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  const file = join(
    folder,
    files.find((name) => /[\da-f]{64}\.sqlite$/.test(name))!,
  );
  return { binding, file, stop: () => miniflare.dispose().then(() => rmSync(folder, { recursive: true })) };
}

/** Hand-written SQL on a file, through whichever SQLite this runtime has. */
async function onFile(url: string, drop: () => unknown): Promise<Omit<Opened, 'connect'>> {
  const bare = (await loadSqlite())(url, { readOnly: false, mustExist: false });
  bare.exec('pragma busy_timeout = 5000; pragma journal_mode = wal; pragma synchronous = off');
  function select(sql: string) {
    const statement = (bare.prepare(sql) as SqliteStatement).raw();
    const rows = statement.allWithNames?.([]) ?? statement.all([]);
    const names = statement.columns().map(({ name }) => name);
    const plain = (cell: unknown) => (typeof cell === 'bigint' ? Number(cell) : cell);
    return rows.map((row) => Object.fromEntries(row.map((cell, index) => [names[index]!, plain(cell)])));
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
    const [{ binding, file, stop }, { connect }] = await Promise.all([startD1(), import('typed-qb/d1')]);
    return { ...(await onFile(file, stop)), connect: (options) => connect(binding, options) };
  }
  const folder = mkdtempSync(join(tmpdir(), 'qb-test-'));
  const file = join(folder, 'test.db');
  const { connect } = await (driver === 'libsql' ? import('typed-qb/libsql') : import('typed-qb/sqlite'));
  const opened = await onFile(file, () => rmSync(folder, { recursive: true }));
  return { ...opened, connect: (options) => connect(`file:${file}`, options) };
}
