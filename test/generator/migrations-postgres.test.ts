import { PGlite } from '@electric-sql/pglite';
import { afterAll, beforeEach, expect, test } from 'vitest';
import { generate } from '../../generator/index.js';
import { applyAll } from '../../generator/migrations/apply.js';
import { pgliteWorkspace } from '../../generator/sources/pglite.js';
import { projectRoot } from '../support/servers.js';
import { contentsOf, folderWith } from './cli-support.js';
import { quiet, readFolder } from './migrations-support.js';

const db = await PGlite.create();
afterAll(() => db.close());
beforeEach(async () => {
  await db.exec('rollback');
  await db.exec('reset all; drop schema if exists public, app cascade; create schema public; set search_path = public');
});

async function apply(...files: string[]) {
  const { migrations, tool } = readFolder(Object.fromEntries(files.map((sql, index) => [`${index + 1}.sql`, sql])));
  await applyAll(pgliteWorkspace(db), { preludes: [], migrations, tool }, quiet);
}

const column = async (sql: string) =>
  (await db.query<unknown[]>(sql, [], { rowMode: 'array' })).rows.map((row) => row[0]);
const tables = () =>
  column(`select schemaname || '.' || tablename from pg_tables where schemaname in ('public', 'app') order by 1`);

test('a dump applies, with its settings, owners, grants and rows, and a later migration is not held to its search path', async () => {
  await apply(
    `\\restrict k3y
SET statement_timeout = 0;
SET client_encoding = 'UTF8';
SET default_with_oids = true;
SET a_setting_of_a_later_version = 1;
SELECT pg_catalog.set_config('search_path', '', false);
CREATE DATABASE shop WITH TEMPLATE = template0 LOCALE = 'de_DE.UTF-8';
\\connect shop
CREATE SCHEMA public;
CREATE SCHEMA app AUTHORIZATION "App ""Owner""";
COMMENT ON EXTENSION pg_cron IS 'jobs';
SET default_tablespace = fast;
CREATE TABLE public.note (id integer NOT NULL, body text COLLATE pg_catalog."de-DE-x-icu");
COPY public.note FROM '/srv/notes.csv';
ALTER TABLE public.note OWNER TO deploy;
COPY public.note (id, body) FROM stdin;
1\tit's; a\\ttab -- é
2\t\\N
\\.
CREATE POLICY own ON public.note TO authenticated, anon USING (true);
GRANT ALL ON TABLE public.note TO reader;
GRANT CONNECT ON DATABASE shop TO reader;
ALTER DEFAULT PRIVILEGES FOR ROLE admin GRANT SELECT ON TABLES TO reader;
\\unrestrict k3y
`,
    'create table later (id int)',
  );
  expect(await tables()).toEqual(['public.later', 'public.note']);
  expect(await column('select body from note order by id')).toEqual(["it's; a\ttab -- é", null]);
});

test('statements that need a transaction work, and so do those that cannot be in one', async () => {
  await apply(
    `create type mood as enum ('sad');
     create table a (id int primary key, next int references a deferrable initially deferred);
     lock table a;
     insert into a values (1, 2);
     insert into a values (2, 1);
     create index concurrently a_next on a (next);`,
    `alter type mood add value 'glad'; create table b (mood mood default 'glad');`,
    `create schema app; set local search_path = app; create table c ();`,
    `begin; create table kept (); savepoint s; create table undone (); rollback to s; commit;
     begin; create table undone (); rollback;`,
  );
  expect(await tables()).toEqual(['app.c', 'public.a', 'public.b', 'public.kept']);
  expect(await column(`select count(*) from pg_indexes where indexname = 'a_next'`)).toEqual([1]);
});

test('a materialized view is refreshed, so that a later statement can read it', async () => {
  await apply(
    'create table note (id int); create materialized view tally as select count(*) as n from note with no data',
    'refresh materialized view tally; create table snapshot as select n from tally',
  );
  expect(await column('select n from snapshot')).toEqual([0]);
});

test.each([
  'ALTER TABLE ONLY public.note DROP CONSTRAINT note_pkey; DROP TABLE public.note;',
  `--\n-- PostgreSQL database dump\n--\nSET row_security = off; DROP POLICY own ON public.note; DROP INDEX public.note_id;
   ALTER TABLE public.note ALTER COLUMN id DROP DEFAULT; DROP FUNCTION public.f(integer); DROP SCHEMA app;`,
])('the drops that open a dump find nothing, and do no harm: %j', async (drops) => {
  await apply(`${drops} CREATE TABLE public.note (id int primary key);`);
  expect(await tables()).toEqual(['public.note']);
});

test("the database's own search path holds for later migrations", async () => {
  await apply('create schema app; alter database shop set search_path to app, public', 'create table a ()');
  expect(await tables()).toEqual(['app.a']);
});

test.each([
  [
    "select '😀😀😀😀';\n\ncreate table a (\n  b text default '😀😀😀😀',\nc txet\n)",
    /2\.sql:5: type "txet" does not exist$/,
  ],
  ['\nalter table gone\n  add b int', /2\.sql:2: relation "gone" does not exist\n.*--prelude <file>$/],
  ['create table a (b int);\ncopy a from stdin;\n1\nx\n\\.', /2\.sql:4: invalid input syntax for type integer/],
  [
    'create extension postgis',
    /2\.sql:1: extension "postgis" is not available\n[^]*embedded PostgreSQL.*--scratch.*--url/,
  ],
  ['create table a (owner uuid references auth.users)', /schema "auth" does not exist\n.*--prelude/],
  ['create extension vector', /pglite-pgvector[^]*--url/],
  ['create table a (id integer primary key autoincrement)', /--dialect sqlite/],
  ['create table a (at datetime)', /"datetime" does not exist\n.*--dialect sqlite.*MySQL/],
  ['create table a (id int auto_increment)', /MySQL.*--url/],
  ['create table a (b blob(8) unsigned);\ncreate table c (id int) engine=InnoDB', /2\.sql:1: .*\n.*MySQL/],
  ['create table ${schema}.a ()', /--placeholder '\$\{schema\}=…'/],
  ['create table {{ index .Options "Namespace" }}.a ()', /--placeholder '\{\{ index \.Options "Namespace" \}\}=…'/],
  ["create table a (b text default 'x'::text); create policy p on a to :VISITOR", /--placeholder ':VISITOR=…'/],
  ["select :'name'", /--placeholder ":'name'=…"/],
  ["select '${schema}.a'::regclass", /--placeholder '\$\{schema\}=…'/],
  ['select host_function()', /--prelude/],
  ['create table a (b citext)', /--prelude/],
  ['drop table gone; create table a ()', /2\.sql:1: table "gone" does not exist/],
  ['create table a (); drop table b; create table b ()', /2\.sql:1: table "b" does not exist/],
  ['create\u00a0table a ()', /U\+00A0/],
  ['set search_path = ', /2\.sql:1: syntax error/],
  [
    'create table a (b int unique deferrable initially deferred);\ninsert into a values (1), (1)',
    /2\.sql:2: duplicate key/,
  ],
])('%j fails with its file, line and cause', async (sql, message) => {
  await expect(apply('select 1', sql)).rejects.toThrow(message);
});

test("PGlite's extensions load when a migration creates them", async () => {
  const folder = folderWith({
    '1.sql': `
      create extension if not exists "uuid-ossp"; CREATE EXTENSION citext WITH SCHEMA public;
      create extension earthdistance cascade; create extension moddatetime; create extension vector;
      create extension pg_stat_statements;
      do $$ begin execute 'create extension ltree'; end $$;
      create table place (id uuid default uuid_generate_v4(), name citext, at earth, path ltree, embedding vector(3));`,
  });
  await generate({ cwd: projectRoot, migrations: folder, out: `${folder}/out` });
  expect(contentsOf(`${folder}/out`)['schema.json']).toMatch(/"name": "citext"[^]*"embedding": "vector\(3\)"/);
});
