import { join } from 'node:path';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { contentsOf, folderWith, qb, type Files } from './cli-support.js';
import { readFolder } from './migrations-support.js';

/** The statements that would run, in order. */
const statementsOf = (files: Files, encoding?: string) => readFolder(files, { encoding }).up;

describe('up migrations run in their order, and down migrations never', () => {
  const layouts: Record<string, Files> = {
    dbmate: {
      '20240101_a.sql': '-- migrate:up\none;\n\n-- migrate:down\ndown;',
      '20240102_b.sql': "-- migrate:down\nit's down;\n-- migrate:up transaction:false\ntwo;\nthree",
    },
    goose: {
      '00001_a.sql': '-- +goose Up\n-- +goose StatementBegin\none;\n-- +goose StatementEnd\n-- +goose Down\ndown;',
      '00002_b.sql': '-- +goose NO TRANSACTION\n-- +goose up\ntwo;three;\n-- +goose down\ndown;',
      'embed.go': 'package migrations',
    },
    'sql-migrate and tern': {
      '1.sql': '-- +migrate Up\none;\n-- +migrate Down\ndown;',
      '2.sql': 'two;three;\n---- create above / drop below ----\ndown;',
    },
    'golang-migrate': {
      '1_a.up.sql': 'one',
      '1_a.down.sql': 'down',
      '2_b.up.sql': 'two',
      '10_c.up.sql': 'three',
      '10_c.down.sql': 'down',
    },
    Flyway: {
      'V2__b.sql': 'one',
      'later/V2_1__c.sql': 'two',
      'V10__a.sql': 'three',
      'U10__a.sql': 'down',
      'afterMigrate.sql': 'callback',
    },
    'Flyway, with a baseline and a repeatable': {
      'V1__old.sql': 'old',
      'B1.9__base.sql': 'one',
      'V1.9__old.sql': 'old',
      'V1.10__new.sql': 'two',
      'R__views.sql': 'three',
    },
    Prisma: {
      '0_init/migration.sql': 'one',
      '20240101000000_b/migration.sql': 'two',
      '20240101000000_b/down.sql': 'down',
      '20240102000000_a/migration.sql': 'three',
      '20240102000000_a/backfill.ts': '',
      'migration_lock.toml': 'provider = "postgresql"',
    },
    Drizzle: {
      '0000_z.sql': 'one;--> statement-breakpoint\ntwo;',
      '0000_a.sql': 'three',
      '0001_abandoned.sql': 'abandoned',
      'meta/_journal.json': '{ "dialect": "postgresql", "entries": [{ "tag": "0000_z" }, { "tag": "0000_a" }] }',
    },
    'node-pg-migrate': {
      '1700000000000_a.sql': '-- Up Migration\none;\n-- Down Migration\ndown;',
      '1700000000001_b.sql': '-- down the road, we need:\ntwo;\n-- Down migrations are not kept.\nthree;',
    },
    'other ways to mark the two directions': {
      '1.sql': '-------\n-- Up\n-------\none;\n-------\n-- Down\n-------\ndown;',
      '2.sql': '-- Up migration: adds it\ntwo;\n---- Down migration: drops it again\ndown;',
      '3_up_a.sql': '-- down\n-- Down migration is not possible.\nthree',
      '3_down_a.sql': 'down',
    },
    'db-migrate': {
      '1-a.js': '',
      'sqls/1-a-up.sql': 'one;two;three',
      'sqls/1-a-down.sql': 'down',
    },
    'Diesel and Postgrator': {
      '1_a/up.sql': 'one',
      '1_a/down.sql': 'down',
      '2.do.b.sql': 'two;three',
      '2.undo.b.sql': 'down',
    },
    'plain files': {
      '1_thumbs_down.sql': 'one',
      '2_B.SQL': 'two',
      '99999999999999999999_c.sql': 'three',
      '.2_B.SQL.swp': 'hidden',
      'README.md': 'prose',
      'index.ts': 'runner',
    },
    'files that include others': {
      '1.sql': '\\echo start\none;\n\\ir parts/a.sql\nthree;\n\\q\nnever',
      'parts/a.sql': 'two',
    },
  };
  test.each(Object.entries(layouts))('%s', (_, files) => {
    expect(statementsOf(files)).toEqual(['one', 'two', 'three']);
  });
});

test('a SQL file that its tool would not run is pointed out', () => {
  const { warnings } = readFolder({ 'V1__a.sql': '', 'V2_one_underscore.sql': '', 'beforeMigrate.sql': '' });
  expect(warnings).toMatch(/Flyway would not run them as migrations: V2_one_underscore\.sql, beforeMigrate\.sql\n/);
});

test.each<[Files, RegExp]>([
  [{ '1_a.js': '' }, /programs, such as 1_a\.js.*--url/],
  [{ '1_a.sql': '', '2_b.ts': '' }, /programs, such as 2_b\.ts.*--url/],
  [{ '1_a/up.sql': '', '2_b/up.js': '' }, /programs, such as up\.js/],
  [{ '1.sql': 'select 1\n;\\gexec' }, /1\.sql:2: \\gexec needs the database's own client.*--url/],
  [{ '1.sql': '\\i 1.sql' }, /1\.sql:1: 1\.sql includes itself/],
  [{ '1.sql': '\\i gone.sql' }, /1\.sql:1: the included file gone\.sql does not exist/],
  [{ '1.sql': "select 1;\nselect 'a" }, /1\.sql:2: the string that starts here is never closed/],
  [{ '1.sql': Buffer.from('PGDMP\x01\x0e\0\x04\x08\x01\x01\0\0\0\0\0\0\0\0', 'latin1') }, /pg_restore/],
  [{ 'meta/_journal.json': '{\n"entries": [] oops' }, /_journal\.json:2 is not valid JSON/],
  [{ 'meta/_journal.json': '{ "entries": [{ "tag": "gone" }] }' }, /gone\.sql: there is no such file/],
])('%j is refused with its cause', (files, message) => {
  expect(() => statementsOf(files)).toThrow(message);
});

test('a folder with no SQL is refused', async () => {
  const { code, stderr } = await qb(folderWith({ 'm/README.md': '' }), 'generate', '--migrations', 'm');
  expect([code, stderr]).toEqual([1, 'error: m has no .sql migrations.\n']);
});

describe('encodings', () => {
  const sql = "-- Größe\ncreate table größe (\n  a text default '€\n5'\n);\n";
  const clean = ["create table größe (\n  a text default '€\n5'\n)"];

  test.each(
    Object.entries({
      'a byte-order mark': Buffer.from(`\ufeff${sql}`),
      'UTF-16': iconv.encode(sql, 'utf-16le', { addBOM: true }),
      'big-endian UTF-16 with no mark': iconv.encode(sql, 'utf-16be'),
      'UTF-32': iconv.encode(sql, 'utf-32le', { addBOM: true }),
      CRLF: sql.replaceAll('\n', '\r\n'),
      CR: sql.replaceAll('\n', '\r'),
      'a final Ctrl-Z': `${sql}\x1a`,
    }),
  )('%s reads as the clean file does', (_, content) => {
    expect(statementsOf({ '1.sql': content })).toEqual(clean);
  });

  test('a code page is never guessed, but taken from the dump or the config', () => {
    const legacy = (text: string) => ({ '1.sql': iconv.encode(text, 'windows-1252') });
    expect(() => statementsOf(legacy(sql))).toThrow(/1\.sql:2: this line is not UTF-8.*--encoding/);
    expect(statementsOf(legacy(sql), 'windows-1252')).toEqual(clean);
    expect(statementsOf(legacy(`SET client_encoding = 'WIN1252';\n${sql}`)).slice(1)).toEqual(clean);
    expect(statementsOf({ '1.sql': sql }, 'windows-1252')).toEqual(clean);
  });

  test('a UTF-8 file that claims a code page reads as a server would read it', () => {
    const statements = statementsOf({
      '1.sql': "'é'; set client_encoding = latin1; 'é'; set client_encoding to 'UTF8'; 'é'",
    });
    expect(statements.filter((text) => text.startsWith("'"))).toEqual(["'é'", "'Ã©'", "'é'"]);
  });

  test('a code page does not matter in comments', () => {
    expect(statementsOf({ '1.sql': iconv.encode('-- Größe\none /* é */', 'latin1') })).toEqual(['one']);
  });
});

describe('SQLite', () => {
  const table = 'create table a (id integer primary key autoincrement);';
  const dialectOf = (folder: string) =>
    /dialect: ['"](\w+)/.exec(Object.values(contentsOf(join(folder, 'generated'))).join())?.[1];

  test.each<[string, Files, string[]]>([
    ['--dialect', {}, ['--dialect', 'sqlite']],
    ['a URL in memory', {}, ['--url', 'sqlite::memory:']],
    ["Prisma's lock file", { 'm/migration_lock.toml': 'provider = "sqlite"' }, []],
    ["Drizzle's journal", { 'm/meta/_journal.json': '{ "dialect": "turso", "entries": [{ "tag": "1" }] }' }, []],
  ])('is chosen by %s', async (_, files, flags) => {
    const folder = folderWith({ 'm/1.sql': table, ...files });
    expect(await qb(folder, 'generate', '--migrations', 'm', ...flags)).toMatchObject({ code: 0, stderr: '' });
    expect(dialectOf(folder)).toBe('sqlite');
  });

  test("takes the client's dump, and touches no file that it names", async () => {
    const dump = `.bail on\nPRAGMA foreign_keys=OFF;\nBEGIN TRANSACTION;\n${table}\nCREATE TABLE sqlite_sequence(name,seq);
      DELETE FROM sqlite_sequence;\nCOMMIT;`;
    const folder = folderWith();
    const project = folderWith({ 'dump.sql': `${dump}\nvacuum into '${folder}/copy.db';` });
    expect(await qb(project, 'generate', '--migrations', 'dump.sql', '--dialect', 'sqlite')).toMatchObject({ code: 0 });
    expect(contentsOf(folder)).toEqual({});
  });

  test('migrations for MySQL need a URL', async () => {
    const folder = folderWith({ 'm/1/migration.sql': table, 'm/migration_lock.toml': 'provider = "mysql"' });
    const { code, stderr } = await qb(folder, 'generate', '--migrations', 'm');
    expect(code).toBe(1);
    expect(stderr).toMatch(/m is for mysql.*--scratch.*--url/);
  });
});
