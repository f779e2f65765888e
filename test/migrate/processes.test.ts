import { execFile } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { raw, type Database } from 'typed-qb';
import { migrate } from 'typed-qb/migrate';
import { connect as connectPglite } from 'typed-qb/pglite';
import { afterAll, describe, expect, test } from 'vitest';
import { folderWith } from '../generator/cli-support.js';
import { projectRoot, scratchDirectory } from '../support/servers.js';
import { databases } from './support.js';

const folder = scratchDirectory('migrate');
afterAll(() => rmSync(folder, { recursive: true }));
// Bundled once, since it is started many times.
const { metafile } = await build({
  entryPoints: [join(projectRoot, 'test/migrate/process.ts')],
  outdir: folder,
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  packages: 'external',
  metafile: true,
});

async function start(...args: string[]) {
  const { stdout } = await promisify(execFile)(process.execPath, [join(folder, 'process.js'), ...args]);
  return JSON.parse(stdout) as { applied: string[]; statements: number };
}

/** Each file leaves two rows, so one that ran twice or by half shows. The third cannot have a transaction anywhere. */
const rowsOf = (file: number) => `insert into log values (${file}); insert into log values (${file});`;
const files = {
  '1_a.sql': `create table log (file int); ${rowsOf(1)}`,
  '2_b.sql': rowsOf(2),
  '3_c.sql': `-- +goose NO TRANSACTION\n${rowsOf(3)}`,
  '4_d.sql': `begin; ${rowsOf(4)} commit;`,
};
const logOf = async (db: Database) =>
  (await db.query(raw('select file from log order by 1'))).map(({ file }) => Number(file)).join('');

/** Migrates after a kill. Where the run stops, it must be at a file that has no transaction, which is undone as it advises. */
async function recover(db: Database, migrations: string) {
  const error = await migrate(db, { migrations }).then(
    () => undefined,
    (thrown: Error) => thrown,
  );
  if (error) {
    expect(error).toMatchObject({ code: 'MIGRATION_UNFINISHED' });
    expect(error.message).toMatch(db.dialect === 'mysql' ? /^(1_a|3_c)\.sql was started/ : /^3_c\.sql was started/);
    await db.query(raw(error.message.startsWith('1') ? 'drop table if exists log' : 'delete from log where file = 3'));
    await db.query(raw("delete from qb_migrations where state <> 'applied'"));
    await migrate(db, { migrations });
  }
  expect(await logOf(db)).toBe('11223344');
  return error !== undefined;
}

/** Every step under QB_LONG, and otherwise every ninth. */
const stepsUpTo = (count: number) =>
  Array.from({ length: count }, (_, index) => index + 1).filter((step) => process.env.QB_LONG || step % 9 === 0);

test('typed-qb/migrate loads nothing of the generator', () => {
  const imported = Object.entries(metafile.inputs).flatMap(([path, { imports }]) => [
    path,
    ...imports.map((each) => each.path),
  ]);
  expect(imported).toContain('runtime/migrate/read/find.ts');
  expect(imported.filter((path) => /generator|ts-morph|prettier|kysely|jiti/.test(path))).toEqual([]);
});

describe.each(databases('PostgreSQL', 'MySQL', 'SQLite'))('on $name', ({ open }) => {
  test('processes that start together apply each file once', async () => {
    const { db, url } = await open();
    const migrations = folderWith({
      ...files,
      '5_e.sql': db.dialect === 'postgres' ? 'create index concurrently on log (file)' : '',
    });
    const results = await Promise.all([1, 2, 3, 4].map(() => start(url, migrations)));
    expect(results.flatMap(({ applied }) => applied).sort()).toEqual([...Object.keys(files), '5_e.sql']);
    expect(await logOf(db)).toBe('11223344');
  });

  test('a process that is killed at any step leaves a record that tells the truth', async () => {
    const { db, url, run } = await open();
    const migrations = folderWith(files);
    const stops = [];
    for (const step of stepsUpTo((await start(url, migrations)).statements)) {
      for (const table of ['log', 'qb_migrations']) await run(`drop table ${table}`);
      await expect(start(url, migrations, String(step))).rejects.toMatchObject({ signal: 'SIGKILL' });
      stops.push(await recover(db, migrations));
    }
    expect(stops).toContain(false);
    if (process.env.QB_LONG) expect(stops).toContain(true);
  });
});

test.runIf(process.env.QB_LONG)('so does one that is killed with a folder of PGlite', async () => {
  const [data, migrations] = [folderWith(), folderWith(files)];
  const { statements } = await start(`pglite:${data}`, migrations);
  const withDb = async (work: (db: Database) => Promise<unknown>) => {
    const db = connectPglite(data);
    await work(db).finally(() => db.close());
  };
  const empty = (db: Database) => db.query(raw('drop table log, qb_migrations'));
  await withDb(empty);
  for (const step of stepsUpTo(statements)) {
    await expect(start(`pglite:${data}`, migrations, String(step))).rejects.toMatchObject({ signal: 'SIGKILL' });
    await withDb((db) => recover(db, migrations).then(() => empty(db)));
  }
});
