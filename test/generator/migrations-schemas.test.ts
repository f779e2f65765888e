import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execFileSync } from 'node:child_process';
import Database from 'better-sqlite3';
import { describe, expect, onTestFinished, test } from 'vitest';
import { resolveSettings } from '../../generator/config/settings.js';
import { generate, type Config, type GenerateOptions } from '../../generator/index.js';
import { readSchema } from '../../generator/sources/index.js';
import { createPostgresDatabase, hasPostgres, hasSchemas, projectRoot, schemasDirectory } from '../support/servers.js';
import { contentsOf, folderWith } from './cli-support.js';

async function output(options: GenerateOptions) {
  const { out, tables } = await generate({ ...options, cwd: folderWith() });
  return { tables, files: contentsOf(out) };
}

/** All that code is generated from. Comparing it spares printing and formatting hundreds of tables twice. */
function schemaOf(config: Config) {
  return readSchema(resolveSettings({ config, folder: projectRoot }), { step() {}, detail() {}, note() {}, warn() {} });
}

async function loaded(...files: string[]) {
  const { url, drop } = await createPostgresDatabase({ files });
  onTestFinished(drop);
  return url;
}

test.runIf(await hasPostgres())(
  "the example's migrations, its server and that server's dump give the same output",
  async () => {
    const migrations = join(projectRoot, 'example/migrations');
    const url = await loaded(join(migrations, '001_schema.sql'), join(migrations, '002_data.sql'));
    const dump = folderWith({ 'dump.sql': execFileSync('pg_dump', ['--create', '--clean', url]) });
    const fromServer = await output({ url });
    expect(await output({ migrations })).toEqual(fromServer);
    expect(await output({ migrations: dump })).toEqual(fromServer);
  },
);

describe.runIf(hasSchemas())('a sample schema reads the same from its database and from its SQL file', async () => {
  test.runIf(await hasPostgres()).each([
    ['adventureworks', 157],
    ['chinook', 11],
    ['northwind', 14],
    ['pagila', 23],
    ['pgexercises', 3],
    ['sakila', 28],
    ['supabase_auth', 23],
    ['tpch', 8],
    ['yii2', 38],
  ])('%s on PostgreSQL', async (name, tables) => {
    const file = join(schemasDirectory, name, 'postgres.sql');
    const [fromFile, fromServer] = [await schemaOf({ migrations: file }), await schemaOf({ url: await loaded(file) })];
    expect(fromFile.tables).toHaveLength(tables);
    expect(fromFile).toEqual(fromServer);
  });

  test.each([
    ['chinook', 11],
    ['sakila', 21],
    ['yii2', 30],
  ])('%s on SQLite', async (name, tables) => {
    const file = join(schemasDirectory, name, 'sqlite.sql');
    const path = join(folderWith(), 'sample.db');
    const db = new Database(path);
    db.exec(`pragma synchronous = off; pragma foreign_keys = off; ${readFileSync(file, 'utf8')}`).close();
    const fromFile = await output({ migrations: file, dialect: 'sqlite' });
    expect(fromFile.tables).toBe(tables);
    expect(fromFile).toEqual(await output({ url: `sqlite:${path}` }));
  });
});
