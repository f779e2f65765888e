import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { raw } from 'typed-qb';
import { afterAll, describe, expect, test } from 'vitest';
import { type GenerateOptions, verifySchema } from '../../generator/index.js';
import * as shop from '../../generated/index.js';
import { createMysqlDatabase, createPostgresDatabase, hasMysql, hasPostgres } from '../support/servers.js';
import { onMysql, onPostgres, projectRoot, scratchDirectory } from '../support/servers.js';
import { connectTo, createSqliteFile, generateAndImport } from './schema-support.js';

const folder = scratchDirectory('verify');
afterAll(() => rmSync(folder, { recursive: true }));

let count = 0;
/** Generates, finds no difference, changes the database, and gives what is then found. */
async function afterChange(url: string, change: () => unknown, options: GenerateOptions = {}) {
  const { exports } = await generateAndImport(join(folder, `${count++}`), { url, ...options });
  const db = await connectTo(url);
  try {
    expect(await verifySchema(db, exports)).toEqual({ ok: true, breaking: [], harmless: [] });
    await change();
    const { ok, breaking, harmless } = await verifySchema(db, exports);
    return {
      ok,
      breaking: breaking.map(({ message }) => message),
      harmless: harmless.map(({ message }) => message),
      first: breaking[0],
    };
  } finally {
    await db.close();
  }
}

describe.runIf(await hasPostgres())('on PostgreSQL', () => {
  const sql = `
    create type mood as enum ('calm'); create type place as (street text); create extension ltree;
    create schema sales; create table sales.store (id int);
    create table t (
      id int primary key, old_name text, kind int, code varchar(10), price numeric(5, 2), needed int not null, loose int,
      filled int not null default 0, mood mood, home place, tags text[], doc json, email text constraint one_email unique,
      span int4range, path ltree, claimed text, stamped text not null);
    create view v as select id from t`;
  const options: GenerateOptions = {
    types: { int8: 'number' },
    columns: { 't.claimed': { nullable: false }, 't.stamped': { optional: true }, 'v.id': { nullable: false } },
  };

  test('changes that can make a query fail are breaking', async () => {
    const { url, drop } = await createPostgresDatabase({ sql });
    const change = `
      drop schema sales cascade; alter type mood add value 'sad'; alter type place add attribute city text;
      alter table t rename old_name to new_name; create or replace view v as select distinct id from t;
      alter table t alter kind type bigint, alter code type varchar(5), alter price type numeric(5, 3), alter needed drop not null,
        alter loose set not null, alter filled drop default, alter tags type int[] using null, alter doc type jsonb,
        alter span type int8range using null, alter path type lquery using null, drop constraint one_email, add required int not null`;
    const report = await afterChange(url, () => onPostgres(url, change), options).finally(drop);
    expect(report.ok).toBe(false);
    expect(report.first).toEqual({ table: 'sales.store', message: 'sales.store is not in the database.' });
    expect(report.breaking.slice(1)).toEqual([
      't.oldName is not in the database.',
      't.kind is bigint, and was generated as integer.',
      't.code is varchar(5), and was generated as varchar(10).',
      't.price is numeric(5,3), and was generated as numeric(5,2).',
      't.needed can be null.',
      't.loose can no longer be null.',
      't.filled has lost its default.',
      't.mood has gained "sad".',
      't.home has other fields.',
      't.tags is integer[], and was generated as text[].',
      't.doc is jsonb, and was generated as json.',
      't.span is int8range, and was generated as int4range.',
      't.path is lquery, and was generated as ltree.',
      't.required is new, and every insert must give it.',
      't has lost its unique key on (email).',
      ...['inserts', 'updates', 'deletes'].map((writes) => `v no longer takes ${writes}.`),
    ]);
    expect(report.harmless).toEqual(['t.new_name is new.']);
  });

  test('changes that the code works with are harmless', async () => {
    const { url, drop } = await createPostgresDatabase({ sql });
    const change = `
      create table other (id int);
      alter table t add extra int, add counted int not null default 0, alter code type text, alter needed set default 1,
        add unique (code), add constraint positive check (id > 0), add foreign key (kind) references t`;
    expect(await afterChange(url, () => onPostgres(url, change), options).finally(drop)).toEqual({
      ok: true,
      breaking: [],
      harmless: [
        't.code is text, and was generated as varchar(10).',
        't.needed has gained a default.',
        't.extra is new.',
        't.counted is new.',
        't has gained a unique key on (code).',
        't has gained a foreign key on (kind).',
        't has gained a check "positive".',
        'other is in the database, and is not generated.',
      ],
    });
  });
});

test.runIf(await hasMysql())('on MySQL', async () => {
  const { url, drop } = await createMysqlDatabase({
    sql: `create table t (n int, flag tinyint(1), small tinyint, size enum('s', 'm'))`,
  });
  const change = `alter table t modify n int unsigned, modify size enum('s'), add extra int`;
  const columns = { 't.flag': { boolean: false }, 't.small': { boolean: true } };
  expect(await afterChange(url, () => onMysql(url, change), { columns }).finally(drop)).toMatchObject({
    breaking: ['t.n is int unsigned, and was generated as integer.', 't.size has lost "m".'],
    harmless: ['t.extra is new.'],
  });
});

test('on SQLite, with a table prefix', async () => {
  const path = createSqliteFile(
    join(folder, 'a.db'),
    'create table tbl_t (id integer primary key, note text); create table other (id int)',
  );
  const change = () => createSqliteFile(path, 'alter table tbl_t drop note');
  expect(await afterChange(`sqlite:${path}`, change, { tablePrefix: 'tbl_' })).toMatchObject({
    first: { table: 't', column: 'note' },
    breaking: ['t.note is not in the database.'],
    harmless: [],
  });
});

test('code for another database, or no code at all, is refused', async () => {
  const db = await connectTo('sqlite::memory:');
  await expect(verifySchema(db, shop)).rejects.toThrow(
    'customer was generated for postgres, and the connection is to sqlite.',
  );
  await expect(verifySchema(db, {})).rejects.toThrow('found no tables');
  await db.close();
});

test('it loads neither ts-morph nor prettier', async () => {
  const entryPoints = [join(projectRoot, 'generator/verify/index.ts')];
  const { metafile } = await build({
    entryPoints,
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    metafile: true,
    write: false,
  });
  const packages = Object.values(metafile.outputs).flatMap(({ imports }) =>
    imports.map(({ path }) => path.split('/')[0]),
  );
  expect(new Set(packages)).toEqual(new Set(['kysely', 'kysely-codegen']));
});

test('the record of migrations is no difference', async () => {
  const url = `sqlite:${join(folder, 'recorded.db')}`;
  const db = await connectTo(url);
  await db.query(raw('create table note (id int)'));
  const report = await afterChange(url, () => db.query(raw('create table qb_migrations (name text)')));
  await db.close();
  expect(report).toMatchObject({ ok: true, harmless: [] });
});
