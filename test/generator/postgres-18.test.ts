import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PGlite } from '@electric-sql/pglite';
import { btree_gist } from '@electric-sql/pglite/contrib/btree_gist';
import { CheckViolation, ExclusionViolation, NotNullViolation } from 'typed-qb';
import { afterAll, describe, expect, test } from 'vitest';
import { emit } from '../../generator/emit/index.js';
import type { SchemaSource } from '../../generator/schema/model.js';
import { unchecked } from '../conformance/support.js';
import { createPostgresDatabase, hasPostgres, onPostgres, postgresUrl, projectRoot } from '../support/servers.js';
import { columnsOf, planOf, postgresSource, relationsOf } from './schema-support.js';

const schema = `
  create extension btree_gist;
  create table reading (id int primary key, late int, checked int, twice int generated always as (id * 2) virtual not null check (twice < 100));
  insert into reading (id, checked) values (1, 1);
  alter table reading add constraint late_given not null late not valid, add constraint checked_given not null checked not valid;
  alter table reading validate constraint checked_given;
  create table parent (own int, not null own no inherit); create table child () inherits (parent);
  insert into child values (null);
  create table alone (own int, not null own no inherit);
  create table price (id int, during daterange, code text, primary key (id, during without overlaps), unique (code, during without overlaps));
  create table sale (id int, during daterange, foreign key (id, period during) references price (id, period during))`;

/** PGlite is always new enough, and the server may be. */
async function openServers() {
  const { connect } = await import('typed-qb/pglite');
  const instance = await PGlite.create({ extensions: { btree_gist } });
  await instance.exec(schema);
  const query: SchemaSource['query'] = async (sql) => (await instance.query<Record<string, unknown>>(sql)).rows;
  const source: SchemaSource = { dialect: 'postgres', query };
  const servers = [{ name: 'PGlite', source, db: connect(instance), drop: () => instance.close() }];
  const isNew = `select current_setting('server_version_num')::int >= 180000 as yes`;
  if (!(await hasPostgres()) || !(await onPostgres(postgresUrl, isNew)).rows[0]!.yes) return servers;
  const { url, drop } = await createPostgresDatabase({ sql: schema });
  const db = (await import('typed-qb/postgres')).connect(url);
  return [...servers, { name: 'PostgreSQL', source: postgresSource(url), db, drop }];
}

describe.each(await openServers())('the catalog of PostgreSQL 18, on $name', async ({ source, db, drop }) => {
  const planned = await planOf(source);
  mkdirSync(join(projectRoot, 'test/scratch'), { recursive: true });
  const out = mkdtempSync(join(projectRoot, 'test/scratch/postgres-18-'));
  for (const [name, text] of await emit(planned, { out, root: projectRoot, importExtension: '.js' })) {
    mkdirSync(join(out, name, '..'), { recursive: true });
    writeFileSync(join(out, name), text);
  }
  const { reading, parent, price } = (await import(join(out, 'index.ts'))) as Record<
    'reading' | 'parent' | 'price',
    object
  >;
  const insert = (table: object, row: object) => db.insert(unchecked(table)).values(unchecked(row));
  const all = (table: object) => db.from(unchecked(table)).all();
  afterAll(async () => {
    await db.close();
    await drop();
    rmSync(out, { recursive: true });
  });

  test('a column is nullable while rows may break its NOT NULL', async () => {
    const { late, checked } = columnsOf(planned, 'reading');
    const own = ['parent', 'alone'].map((table) => columnsOf(planned, table).own!);
    expect([late!, checked!, ...own].map(({ nullable }) => nullable)).toEqual([true, false, true, false]);
    expect(await all(reading)).toEqual([{ id: 1, late: null, checked: 1, twice: 2 }]);
    expect(await all(parent)).toEqual([{ own: null }]);
    await expect(insert(reading, { id: 2, checked: 1 }).run()).rejects.toThrow(NotNullViolation);
  });

  test('a virtual column is read, and never written', async () => {
    const row = { id: 4, late: 1, checked: 1 };
    await insert(reading, row).run();
    expect(await all(reading)).toContainEqual({ ...row, twice: 8 });
    await expect(insert(reading, { ...row, twice: 1 }).run()).rejects.toThrow('reading.twice is generated');
    await expect(insert(reading, { ...row, id: 50 }).run()).rejects.toThrow(CheckViolation);
  });

  test('a temporal key is no conflict target, and an overlap is an exclusion violation', async () => {
    const row = (lower: string) => ({ id: 1, during: { lower, upper: '2027-01-01' } });
    await insert(price, row('2026-01-01')).run();
    const overlapping = insert(price, row('2026-06-01'));
    await expect(overlapping.run()).rejects.toThrow(ExclusionViolation);
    expect(await overlapping.onConflict().doNothing().run()).toEqual({ rowCount: 0 });
    for (const first of ['id', 'code'])
      expect(() => overlapping.onConflict(...unchecked([first, 'during']))).toThrow('is temporal');
    expect(readFileSync(join(out, 'tables/price.ts'), 'utf8')).toContain('uniqueKeys: never');
    expect([relationsOf(planned, 'sale'), relationsOf(planned, 'price')]).toEqual([{}, {}]);
  });
});
