import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { generate } from '../../generator/index.js';
import { folderWith, qb, type Files } from './cli-support.js';
import { ADD, NOTE, readFolder, tablesOf } from './migrations-support.js';

async function generated(files: Files, ...flags: string[]) {
  const folder = folderWith(files);
  const result = await qb(folder, 'generate', '--dialect', 'sqlite', ...flags);
  expect(result).toMatchObject({ code: 0, stderr: '' });
  const { tables } = JSON.parse(readFileSync(join(folder, 'generated/schema.json'), 'utf8')) as { tables: object };
  return { ...result, tables: Object.keys(tables), text: JSON.stringify(tables) };
}

describe('skip', () => {
  const files = { '1.sql': 'one', '2_fill.go': '', 'a/3_fill.go': '', 'a/4.sql': 'four', 'a/b/5 (old).sql': 'five' };

  test.each([
    [['*.go'], 'one four five'],
    [['**/*.go', '4.sql'], 'one five'],
    [['./2_fill.go', 'a/*'], 'one'],
    [['*.go', 'a/b/'], 'one four'],
    [['*.go', '5 (old).sql'], 'one four'],
  ])('%j leaves %s, and names the rest', (skip, left) => {
    const { up, notes } = readFolder(files, { skip });
    expect(up.join(' ')).toBe(left);
    expect(notes).toContain('Skipped: 2_fill.go, a/3_fill.go');
  });

  test("holds for a tool's index too", () => {
    const journal = '{ "entries": [{ "tag": "a" }, { "tag": "b" }] }';
    expect(
      readFolder({ 'a.sql': 'one', 'b.sql': 'two', 'meta/_journal.json': journal }, { skip: ['a.sql'] }).up,
    ).toEqual(['two']);
  });
});

describe('placeholders', () => {
  test('are replaced as literal text, everywhere, longest first and once', () => {
    const placeholders = { ':A': ':AB', ':AB': '$&', '/* TEMPLATE: schema */': '', '{{ x "y" }}': 'z' };
    const { up, warnings } = readFolder(
      { '1.sql': `:A ':AB' $$/* TEMPLATE: schema */a$$ {{ x "y" }}` },
      { placeholders },
    );
    expect([up, warnings]).toEqual([[":AB '$&' $$a$$ z"], '']);
  });

  test.each([
    ["select to_regclass('/* TEMPLATE: schema */a')", true],
    ['create table "${prefix}a" ()', true],
    [`insert into a values ('{"b": "\${name}"}')`, false],
  ])('one that is left in %s is warned of: %s', (sql, warns) => {
    expect(readFolder({ '1.sql': sql }).warnings.includes('--placeholder')).toBe(warns);
  });
});

test('the flags can be repeated, and a prelude is found from the current folder', async () => {
  const files = {
    'conf/qb.config.json': JSON.stringify({ migrations: '../db', placeholders: { '@three': 'c', '@one': 'beaten' } }),
    'db/1.sql':
      'create table <%= t %> (@one int default (@sum), @three int); insert into host values (1); insert into other values (1);',
    'db/2.go': '',
    'db/3.py': '',
    'host.sql': 'create table host (id int)',
    'db/other.sql': 'create table other (id int)',
  };
  const flags = [
    '--config',
    'conf/qb.config.json',
    '--out',
    'generated',
    '--skip',
    '*.go',
    '--skip',
    '*.py',
    '--prelude',
    'host.sql',
    '--prelude',
    'db/other.sql',
  ];
  const placeholders = ['<%= t %>=note', '@one=first', '@sum=1=1'].flatMap((pair) => ['--placeholder', pair]);
  const { tables, text } = await generated(files, ...flags, ...placeholders);
  expect(tables).toEqual(['note']);
  expect(text).toMatch(/"first".*"c"/);
});

test.each([
  [['--placeholder', 'text'], 2, '--placeholder takes a text and its value'],
  [['--placeholder', '=value'], 2, '--placeholder takes a text and its value'],
  [['--prelude', 'gone.sql'], 1, 'Cannot read gone.sql'],
  [['--scratch', 'sqlite:a.db'], 1, 'must be that of a PostgreSQL or MySQL server'],
  [
    ['--scratch', 'mysql://me@127.0.0.1/a', '--dialect', 'sqlite'],
    1,
    'is for sqlite, and the URL of scratch is for mysql',
  ],
  [['--url', 'sqlite:a.db', '--skip', '*.go'], 1, '--skip is for migrations'],
])('%j is refused', async (flags, code, message) => {
  const result = await qb(folderWith({ 'migrations/1.sql': NOTE }), 'generate', ...flags);
  expect(result).toMatchObject({ code, stderr: expect.stringContaining(message) as string });
});

test.each([
  [{ skip: '*.go' }, '"skip" must be an array'],
  [{ prelude: 'a.sql' }, '"prelude" must be an array'],
  [{ placeholders: { ':A': undefined } }, 'must give a string for :A'],
  [{ placeholders: { '': 'a' } }, '"placeholders" must be an object'],
])('the config %j is refused', async (config, message) => {
  await expect(generate(config as never)).rejects.toThrow(message);
});

test('generate() tells what the command would, and rejects with its own error', async () => {
  const cwd = folderWith({ 'm/1_a/up.sql': NOTE, 'm/loose.sql': '', 'bad/1.sql': "'" });
  const { notices, warnings } = await generate({ cwd, migrations: 'm', dialect: 'sqlite' });
  expect([notices.join(), warnings.join()]).toEqual([
    expect.stringContaining('Diesel'),
    expect.stringContaining('loose.sql'),
  ]);
  await expect(generate({ cwd, migrations: 'bad' })).rejects.toMatchObject({
    name: 'GeneratorError',
    code: 'MIGRATION_FAILED',
  });
});

describe('prelude', () => {
  test('its tables are generated when include names them', async () => {
    const files = { 'host.sql': 'create table host (id int); create table other (id int)', 'm/1.sql': NOTE };
    const config = { migrations: 'm', dialect: 'sqlite', prelude: ['host.sql'], include: ['note', 'host'] } as const;
    expect(await tablesOf(files, config)).toEqual({ host: 'id', note: 'id' });
  });

  test('on PostgreSQL its settings last, and what it made stays out unless a migration makes it anew', async () => {
    const files = {
      'host.sql': `select pg_catalog.set_config('search_path', '', false); create schema auth; create schema app;
        create type public.plan as enum ('free'); create table auth.users (id int primary key); create table app.old ();`,
      'settings.sql': "set search_path = app; set app.column_name = 'title';",
      'm/1.sql':
        'create table note (id int references auth.users); drop table old; create table old (id int); set search_path = auth',
      'm/2.sql': "do $$ begin execute 'alter table note add ' || current_setting('app.column_name') || ' text'; end $$",
    };
    expect(await tablesOf(files, { migrations: 'm', prelude: ['host.sql', 'settings.sql'] })).toEqual({
      'app.note': 'id,title',
      'app.old': 'id',
    });
  });
});

test("a folder at supabase/migrations finds the platform's objects, which are not generated", async () => {
  const sql = `
    create extension if not exists pg_net with schema extensions; create extension "pg_graphql" version '1.5';
    do $$ begin create extension if not exists pg_cron; end $$; comment on extension pg_cron is 'jobs; more';
    create extension if not exists "uuid-ossp" with schema extensions; create extension citext with schema extensions;
    create table note (id uuid primary key default uuid_generate_v4(), owner uuid default auth.uid() references auth.users, tag citext);
    create policy own on note to authenticated using (auth.jwt() ->> 'role' = auth.role());
    create policy files on storage.objects using ((storage.foldername(name))[1] = auth.uid()::text);
    insert into storage.buckets (id, name, public) values ('a', 'a', true);
    alter publication supabase_realtime add table note;
    select cron.schedule('a', '* * * * *', 'select 1'), net.http_post(url := 'a', body := '{}'), vault.create_secret('a');
    create view people as select email, raw_user_meta_data from auth.users;
    select from supabase_migrations.schema_migrations;`;
  const files = { 'supabase/migrations/1_note.sql': sql, 'supabase/migrations/2_title.sql': ADD };
  expect(await tablesOf(files, { migrations: 'supabase/migrations' })).toEqual({
    note: 'id,owner,tag,title',
    people: 'email,raw_user_meta_data',
  });
});
