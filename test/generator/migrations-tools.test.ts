import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { tools } from '../../runtime/migrate/read/tools/index.js';
import { folderWith, qb, type Files } from './cli-support.js';
import { codeOf, NOTE, readFolder, tablesOf } from './migrations-support.js';

const formatted = (sql: string) => `--liquibase formatted sql\n\n--changeset ann:1\n${sql}`;
const marked = (up: string, down: string, names: string[]) =>
  Object.fromEntries(['one', 'two', 'three'].map((sql, index) => [names[index]!, `${up}\n${sql};\n${down}\nback;`]));

/** In each, the order of the tool is one, two, three, and where it can be, that differs from another tool's order. */
const folders: [tool: string, files: Files, at?: string][] = [
  [
    'Diesel',
    {
      '00000000000000_a/up.sql': 'one',
      '20170301120000_b/up.sql': 'two',
      '2017-08-01-120000_c/up.sql': 'three',
      '2017-08-01-120000_c/down.sql': 'back',
    },
  ],
  [
    'Diesel',
    { '2017-01-01-000000_z/up.sql': 'one', '2017-01-01-000000-0001_a/up.sql': 'two', '20170102_a/up.sql': 'three' },
  ],
  [
    'Prisma',
    {
      '20240101000000_a/migration.sql': 'one',
      '202402010000001_b/migration.sql': 'two',
      '20240301000000_revert_b/migration.sql': 'three',
      'migration_lock.toml': '',
    },
  ],
  [
    'Drizzle',
    {
      'z.sql': 'one\n--> statement-breakpoint\ntwo',
      'z_rollback_a.sql': 'three',
      'meta/_journal.json': '{ "entries": [{ "tag": "z" }, { "tag": "z_rollback_a" }] }',
    },
  ],
  [
    'Sqitch',
    {
      'sqitch.plan':
        '%project=p\n\n# first\nz 2024-01-01T00:00:00Z A <a@example.com> # note\n@v1 x\nsub/a [z] x\n@v2 x\n+z [z@v2] x',
      'deploy/z@v2.sql': 'one',
      'deploy/sub/a.sql': 'two',
      'deploy/z.sql': 'three',
      'revert/z.sql': 'back',
      'verify/z.sql': 'check',
    },
  ],
  [
    'Sqitch',
    {
      'sqitch.conf': '[core]\n\ttop_dir = db\n\t# extension = x',
      'db/sqitch.plan': 'b\na',
      'db/deploy/b.sql': 'one;two',
      'db/deploy/a.sql': 'three',
    },
  ],
  [
    'Sqitch',
    { 'sqitch.plan': 'b\na', 'deploy/b.sql': 'one;two', 'deploy/a.sql': 'three', 'revert/a.sql': 'back' },
    'deploy',
  ],
  [
    'Liquibase',
    { '1.sql': formatted('one'), '10.sql': formatted('two'), '2.sql': formatted('three\n--rollback back') },
  ],
  [
    'Liquibase',
    {
      'master.xml':
        '<databaseChangeLog><include relativeToChangelogFile="true" file="z.sql"/><!-- <include file="gone.sql"/> --><includeAll path="classpath:db/changelog/more/"/></databaseChangeLog>',
      'z.sql': formatted('one'),
      'more/a.sql': formatted('two'),
      'more/b.sql': formatted('three'),
    },
  ],
  [
    'Liquibase',
    {
      'master.yaml':
        'databaseChangeLog:\n  - changeSet:\n      changes:\n        - sqlFile:\n            path: z.sql\n      rollback:\n        - dropTable:\n            tableName: a\n  - include:\n      file: a/next.json\n',
      'a/next.json': '{ "databaseChangeLog": [{ "include": { "file": "b.sql" } }] }',
      'z.sql': 'one;two',
      'a/b.sql': formatted('three'),
    },
  ],
  [
    'Play',
    {
      'default/1.sql': '# Users\n\n# --- !Ups\none;\n# --- !Downs\nback;',
      'default/2.sql': '-- !Ups\ntwo;',
      'default/3.sql': '--- !Ups\nthree;\n--- !Downs\nback',
    },
  ],
  ['Atlas', { 'atlas.sum': 'h1:', '10_a.sql': 'one', '2_b.sql': '-- atlas:delimiter \\nGO\n\ntwo\nGO\nthree\nGO' }],
  ['Atlas', { 'atlas.sum': 'h1:', '1_a.sql': 'old', '2_b.sql': '-- atlas:checkpoint\n\none;two', '3_c.sql': 'three' }],
  [
    'Graphile Migrate',
    {
      'committed/000001.sql': '--! Previous: -\n\none',
      'current/2-a.sql': '--!include f.sql',
      'current/10-b.sql': 'three',
      'fixtures/f.sql': 'two',
    },
  ],
  [
    'Hasura',
    {
      'shop/0_init/up.sql': 'one',
      'shop/9_a/up.sql': 'two',
      'shop/1700000000000_b/up.sql': 'three',
      'shop/1700000000000_b/down.sql': 'back',
    },
  ],
  ['Hasura', { 'config.yaml': 'endpoint: x', 'm/9_a/up.sql': 'one;two', 'm/10_b/up.sql': 'three' }, 'm'],
  [
    'Supabase',
    { 'supabase/migrations/202401011_a.sql': 'one', 'supabase/migrations/20240102_b.sql': 'two;three' },
    'supabase/migrations',
  ],
  [
    'sqlx',
    { 'Cargo.toml': 'sqlx = "0.8"', 'm/9_a.sql': 'one;two', 'm/10_b.up.sql': 'three', 'm/10_b.down.sql': 'back' },
    'm',
  ],
  [
    'golang-migrate or sqlx',
    { '9_a.up.sql': 'one', '10_revert_a.up.sql': 'two;three', '10_revert_a.down.sql': 'back' },
  ],
  [
    'Flyway',
    { 'V1_2__a.sql': 'one', 'a/V1.10__b.sql': 'two', 'U1.10__undo_b.sql': 'back', 'R__reverse_geocode.sql': 'three' },
  ],
  ['Postgrator', { '9.do.a.sql': 'one;two', '10.do.b.sql': 'three', '10.undo.b.sql': 'back' }],
  ['dbmate', marked('-- migrate:up', '-- migrate:down', ['10_a.sql', '2_b.sql', '3_c.sql'])],
  ['goose', marked('-- +goose Up', '-- +goose Down', ['2_a.sql', '3_b.sql', '10_c.sql'])],
  ['sql-migrate', marked('-- +migrate Up', '-- +migrate Down', ['2-a.sql', '10-b.sql', 'c.sql'])],
  ['node-pg-migrate', marked('-- Up Migration', '-- Down Migration', ['2_a.sql', '3_b.sql', '10_c.sql'])],
  ['tern', marked('', ' ---- create above / drop below ----', ['001_a.sql', '002_b.sql', '003_c.sql'])],
  ['MyBatis Migrations', marked('-- // a title', '-- //@UNDO', ['1_a.sql', '2_b.sql', '3_c.sql'])],
];

test('every tool has a folder here', () => {
  expect(new Set(folders.map(([name]) => name))).toEqual(new Set(tools.map(({ name }) => name)));
});

describe.each(folders)('a folder of %s (%#)', (name, files, at = '') => {
  test('runs in its order, and the run names the tool', () => {
    const { up, notes, warnings } = readFolder(files, { at });
    expect([up, warnings]).toEqual([['one', 'two', 'three'], '']);
    expect(notes).toContain(`for a folder of ${name}.`);
  });

  test('has its way back, if any', () => {
    const back = Object.values(files).some((text) => /\bback\b/.test(String(text))) ? ['back'] : [];
    const { migrations } = readFolder(files, { at });
    expect(new Set(migrations.flatMap((migration) => codeOf(migration.down())))).toEqual(new Set(back));
  });

  test.each(['cleanup.sql', 'more/9_x.sql', '9_x.sql.gz', '9_x.ddl', '9_x.sql.tmpl', '9_x.txt', '9_x'])(
    'runs %s, or warns and names it',
    (stray) => {
      const { up, warnings } = readFolder({ ...files, [join(at, stray)]: 'stray' }, { at });
      expect(up.includes('stray') || warnings.includes(stray)).toBe(true);
    },
  );
});

test.each(['migration.sql', 'up.sql'])('beside folders of %s, no other SQL runs', (name) => {
  const strays = { 'cleanup.sql': 'x', '2_loose.sql': 'x', '20240101000000_a/seed.sql': 'x', [`old/3_b/${name}`]: 'x' };
  const { up, warnings } = readFolder({ [`20240101000000_a/${name}`]: 'one', ...strays });
  expect(up).toEqual(['one']);
  for (const stray of Object.keys(strays)) expect(warnings).toContain(stray);
});

test.each([
  '001_a.test.ts',
  '001_a.spec.js',
  '001_a_test.go',
  '001_a_spec.rb',
  'test_001_a.py',
  '__tests__/001.ts',
  '001_a.d.ts',
  '001_a.test.sql',
  '001_a_test.sql',
  'tests/1.sql',
  'README.md',
  'index.ts',
])('%s is no migration, and is named', (file) => {
  const { up, notes, warnings } = readFolder({ '001_a.sql': 'one', '002_ab_test.sql': 'two', [file]: 'x' });
  expect([up, warnings]).toEqual([['one', 'two'], '']);
  expect(notes).toContain(file);
});

test('Play stops at a missing number, and takes two semicolons for one', () => {
  const { up, warnings } = readFolder({ '1.sql': "-- !Ups\nselect 'a;;b';", '3.sql': '-- !Ups\nlater' });
  expect(up).toEqual(["select 'a;b'"]);
  expect(warnings).toContain('3.sql');
});

test("a tool's folder among other SQL is pointed out", () => {
  expect(readFolder({ 'migrations/1_a/up.sql': '', 'seed.sql': '' }).warnings).toContain(
    'migrations looks like a folder of Diesel',
  );
});

test('a link that leads nowhere is not passed over', async () => {
  const folder = folderWith({ 'm/1.sql': NOTE });
  symlinkSync('gone', join(folder, 'm/2.sql'));
  expect((await qb(folder, 'generate', '--migrations', 'm')).stderr).toContain('Cannot read m/2.sql');
});

describe('Liquibase', () => {
  test('runs the changesets that are for this database, and undoes them last first', () => {
    const sql = `--liquibase formatted sql
--property name:word value:one
--changeset ann:1
\${word}
--rollback first
--changeset ann:2 dbms:oracle,mysql
other;
--changeset ann:3 dbms:!postgresql
other;
--changeset ann:4 ignore:true
other;
--changeset ann:5 dbms:h2,postgresql endDelimiter:/
--ignoreLines:1
other;
two /* a */
/
--ignoreLines:start
other;
--ignoreLines:end
three
/* liquibase rollback
second;
*/`;
    const { up, migrations } = readFolder({ 'changelog.sql': sql }, { at: 'changelog.sql' });
    expect([up, codeOf(migrations[0]!.down())]).toEqual([
      ['one', 'two', 'three'],
      ['second', 'first'],
    ]);
  });

  test('warns of a precondition', () => {
    const sql = formatted('--preconditions onFail:MARK_RAN\n--precondition-sql-check expectedResult:0 select 1\none');
    expect(readFolder({ '1.sql': sql }).warnings).toMatch(/^1\.sql:5: /);
  });
});

test.each<[Files, RegExp]>([
  [
    { '1.sql': formatted(''), 'm.xml': '<databaseChangeLog><changeSet><addColumn tableName="a"/>' },
    /m\.xml has the change addColumn/,
  ],
  [{ '1700000000000_a/up.sql': '', '1700000000001_b/up.yaml': '- type: run_sql' }, /up\.yaml has its SQL inside YAML/],
  [{ 'meta/_journal.json': '', '1.sql': '' }, /_journal\.json is not valid JSON/],
  [{ 'sqitch.plan': 'a\nb', 'deploy/a.sql': '' }, /deploy\/b\.sql: there is no such file/],
  [{ '1_a.sql': '', 'deep/2_fill.go': '' }, /2_fill\.go.*--skip '\*\.go'/],
])('%j is refused', (files, message) => {
  expect(() => readFolder(files)).toThrow(message);
});

describe("a tool's own table", () => {
  const config = { migrations: '.', dialect: 'sqlite' } as const;

  test.each([
    ['1_a/up.sql', '__diesel_schema_migrations (run_on)'],
    ['1_a/migration.sql', '_prisma_migrations (migration_name)'],
    ['V1__a.sql', 'flyway_schema_history (script)'],
    ['1_a.sql', '_sqlx_migrations (description)'],
    ['1_a.up.sql', 'schema_migrations (dirty)'],
  ])('exists for %s, and is not generated', async (file, target) => {
    expect(await tablesOf({ [file]: `${NOTE} create index i on ${target};` }, config)).toEqual({ note: 'id' });
  });

  test('is left to a migration that creates it', async () => {
    const files = { '1_a.up.sql': 'create table "schema_migrations" (mine text)' };
    expect(await tablesOf(files, config)).toEqual({ schema_migrations: 'mine' });
  });
});
