import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { writeNewMigration } from '../../generator/migrations/new-file.js';
import { contentsOf, folderWith, qb, startQb, writeFiles, type Files } from '../generator/cli-support.js';
import { ADD, DROP, NOTE } from '../generator/migrations-support.js';
import { databases } from './support.js';

afterEach(() => void vi.unstubAllEnvs());

const files = {
  'migrations/1_note.up.sql': NOTE,
  'migrations/1_note.down.sql': 'drop table note',
  'migrations/2_title.sql': `-- up\n${ADD}\n-- down\nalter table note drop column title;`,
};
const project = (more: Files = {}) => folderWith({ ...files, '.env': 'DATABASE_URL=sqlite:data/app.db', ...more });
const lines = ({ stdout }: { stdout: string }) =>
  stdout.split('\n').filter((line) => line && !line.startsWith('note:'));

describe.each(databases('PostgreSQL', 'MySQL', 'SQLite'))('on $name', ({ open }) => {
  test('look, apply, generate and undo', async () => {
    const { url, tables } = await open();
    const folder = folderWith({
      ...files,
      'qb.config.json': JSON.stringify({ url, prelude: ['host.sql'] }),
      'host.sql': 'create table host (id int)',
    });
    expect(lines(await qb(folder, 'migrate', 'status'))).toEqual([
      'pending  1_note.up.sql',
      'pending  2_title.sql',
      '0 applied, 2 pending.',
    ]);
    expect((await qb(folder, 'migrate', '--dry-run')).stdout).toBe(
      `-- 1_note.up.sql\n${NOTE}\n\n-- 2_title.sql\n${ADD}\n\n`,
    );
    expect(await tables()).toEqual([]);

    expect(lines(await qb(folder, 'migrate'))).toEqual([
      'Applied 1_note.up.sql',
      'Applied 2_title.sql',
      '2 migrations applied.',
    ]);
    expect(lines(await qb(folder, 'migrate'))).toEqual(['The database is up to date.']);
    expect(await tables()).toEqual(['note', 'qb_migrations']);
    expect((await qb(folder, 'generate')).stdout).toContain('+ note (2 columns)\nGenerated 1 table');

    expect((await qb(folder, 'migrate', 'down', '--dry-run')).stdout).toBe(
      '-- 2_title.sql\nalter table note drop column title;\n\n',
    );
    expect(lines(await qb(folder, 'migrate', 'down', '5', '--yes'))).toEqual([
      'Undid 2_title.sql',
      'Undid 1_note.up.sql',
      '2 migrations undone.',
    ]);
    expect(await tables()).toEqual(['qb_migrations']);
  });

  test("baseline takes over another tool's database, and runs nothing", async () => {
    const { url, run, column } = await open();
    await run('create table knex_migrations (id int)');
    await run(NOTE);
    const folder = folderWith(files);
    const migrate = (...words: string[]) => qb(folder, 'migrate', ...words, '--url', url);
    expect(await migrate()).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/Knex[^]*qb migrate baseline\n$/) as string,
    });
    expect((await migrate('baseline', '1_note.sql')).stderr).toContain('Did you mean "1_note.up.sql"?');
    expect(lines(await migrate('baseline', '1_note.up.sql'))[0]).toBe('Recorded 1_note.up.sql');
    expect(lines(await migrate())[0]).toBe('Applied 2_title.sql');
    expect(await column('select count(title) from note')).toEqual(['0']);
  });

  test('what an unfinished file advises puts it right, in either direction', async () => {
    const { url, run } = await open();
    const folder = folderWith({
      'migrations/1.sql': `-- +goose NO TRANSACTION\n-- +goose Up\n${NOTE} oops;\n-- +goose Down\ndrop table note; oops;`,
    });
    const migrate = (...words: string[]) => qb(folder, 'migrate', ...words, '--url', url);
    const state = async () => lines(await migrate('status'))[0];
    await migrate();
    expect(await migrate('status')).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('unfinished  1.sql') as string,
    });
    await migrate('baseline', '1.sql');
    expect(await state()).toBe('applied  1.sql');
    await migrate('down', '--yes');
    expect(await state()).toBe('unfinished  1.sql');
    await run('drop table if exists note');
    await migrate('forget', '1.sql');
    expect(await state()).toBe('pending  1.sql');
  });
});

test('a folder of PGlite is migrated with the extensions that it needs', async () => {
  const folder = project({ '.env': 'DATABASE_URL=pglite:data', 'migrations/3.sql': 'create extension citext' });
  expect(lines(await qb(folder, 'migrate')).at(-1)).toBe('3 migrations applied.');
  expect(existsSync(join(folder, 'data/PG_VERSION'))).toBe(true);
});

test('looking creates no file', async () => {
  const folder = project();
  for (const words of [['status'], ['--dry-run'], ['baseline', '--dry-run']])
    expect((await qb(folder, 'migrate', ...words)).code).toBe(0);
  expect(existsSync(join(folder, 'data'))).toBe(false);
});

test('a terminal shows progress', async () => {
  vi.stubEnv('CI', '');
  vi.stubEnv('TERM', 'xterm');
  const { output, done } = startQb(project(), ['migrate'], { isTTY: true });
  await done;
  expect(output.stdout).toContain('\r\x1b[2KApplying 2 of 2: 2_title.sql…\r');
});

describe('down', () => {
  test.each([
    ['y\n', 0, 'pending'],
    ['\n', 1, 'applied'],
    ['', 1, 'applied'],
  ])('asks on a terminal, and after %j exits %i', async (answer, code, state) => {
    const folder = project();
    await qb(folder, 'migrate');
    const stdin = Object.assign(Readable.from([answer]), { isTTY: true });
    const { output, done } = startQb(folder, ['migrate', 'down'], { isTTY: true, stdin });
    expect(await done).toBe(code);
    expect(output.stdout).toContain('This undoes 2_title.sql, and may delete data.\nGo on? [y/N] ');
    expect(lines(await qb(folder, 'migrate', 'status'))[1]).toBe(`${state}  2_title.sql`);
  });

  test('undoes nothing unless it can undo all that it is asked to', async () => {
    const folder = project({ 'migrations/1_note.down.sql': '-- nothing' });
    await qb(folder, 'migrate');
    expect((await qb(folder, 'migrate', 'down', '2', '--yes')).stderr).toContain('1_note.up.sql has no down migration');
    expect(lines(await qb(folder, 'migrate', 'status')).at(-1)).toBe('2 applied, 0 pending.');
  });

  test('goes by the order in which they were applied', async () => {
    const folder = project();
    await qb(folder, 'migrate');
    writeFiles(folder, { 'migrations/1_z.sql': '-- up\ncreate table z (id int);\n-- down\ndrop table z;' });
    expect((await qb(folder, 'migrate')).stderr).toContain('--out-of-order');
    await qb(folder, 'migrate', '--out-of-order');
    expect(lines(await qb(folder, 'migrate', 'down', '--yes'))[0]).toBe('Undid 1_z.sql');
  });
});

describe('new', () => {
  test('starts a folder with no database at hand, and what it writes can be filled in, applied and undone', async () => {
    const folder = folderWith();
    await qb(folder, 'migrate', 'new', 'a note');
    await qb(folder, 'migrate', 'new', '../rollback');
    const written = Object.entries(contentsOf(folder));
    expect(written.map(([path]) => path.replace(/\d{14}/, 'T'))).toEqual([
      'migrations/T_a_note.sql',
      'migrations/T_rollback.sql',
    ]);
    const parts = [
      [NOTE, 'drop table note;'],
      [ADD, DROP.replace('if exists ', '')],
    ];
    writeFiles(
      folder,
      Object.fromEntries(
        written.map(([path, text], index) => [
          path,
          text.replace(/(-- up\n)([^]*)/, `$1${parts[index]![0]}$2${parts[index]![1]}`),
        ]),
      ),
    );
    expect(lines(await qb(folder, 'migrate', '--url', 'sqlite:a.db')).at(-1)).toBe('2 migrations applied.');
    expect(lines(await qb(folder, 'migrate', 'down', '2', '--yes', '--url', 'sqlite:a.db')).at(-1)).toBe(
      '2 migrations undone.',
    );
  });

  test.each([
    ['009_a.sql', '', '010_b.sql'],
    ['20240101_a.sql', '', '20300102_b.sql'],
    ['20990101000000_a.sql', '', '20990101000001_b.sql'],
    ['1_a.up.sql', '', '2_b.up.sql 2_b.down.sql'],
    ['2024-01-01-000000_a/up.sql', '', '2030-01-02-030405_b/up.sql 2030-01-02-030405_b/down.sql'],
    ['00000000000000_setup/up.sql', '', '20300102030405_b/up.sql 20300102030405_b/down.sql'],
    ['1700000000000_a/up.sql', '', '1893553445000_b/up.sql 1893553445000_b/down.sql'],
    ['20240101000000_a/migration.sql', '', '20300102030405_b/migration.sql'],
    ['V1.2__a.sql', '', 'V2__b.sql'],
    ['1.sql', '-- !Ups', '2.sql'],
  ])('follows %s', (last, text, expected) => {
    const folder = folderWith({ [last]: text });
    const written = writeNewMigration(folder, 'b', {}, new Date('2030-01-02T03:04:05Z'));
    expect(written.map((path) => path.slice(folder.length + 1)).join(' ')).toBe(expected);
  });

  test.each<[Files, string]>([
    [{ 'schema.sql': '' }, 'it would not run after schema.sql'],
    [{ 'sqitch.plan': '' }, 'Sqitch keeps an index'],
  ])('writes nothing in %j', (existing, message) => {
    const folder = folderWith(existing);
    expect(() => writeNewMigration(folder, 'b', {})).toThrow(message);
    expect(readdirSync(folder)).toEqual(Object.keys(existing));
  });
});

test.each([
  ['down', 2, 'pass --yes'],
  ['down 0 --yes', 2, 'a whole number'],
  ['down all --yes', 2, 'a whole number'],
  ['staus', 2, 'Did you mean "status"?'],
  ['postgres://me:secret@host/db', 2, '--url <url>'],
  ['status now', 2, 'Usage: qb migrate status'],
  ['new', 2, 'Usage: qb migrate new <name>'],
  ['new a --dry-run', 2, 'takes no --dry-run'],
  ['--prelude a.sql', 2, 'Unknown option --prelude'],
  ['', 1, 'There is no database to migrate'],
  ['--url sqlite::memory:', 1, 'in memory would be gone'],
  ['--url sqlite:a.db --dialect postgres', 1, 'is for postgres, and the URL is for sqlite'],
  ['forget 1_note.up.sql --dry-run --url sqlite:a.db', 1, 'is not recorded'],
])('qb migrate %s is refused', async (line, code, message) => {
  const folder = folderWith(files);
  const result = await qb(folder, 'migrate', ...line.split(' ').filter(Boolean));
  expect(result).toMatchObject({ code, stderr: expect.stringContaining(message) as string });
  expect(result.stderr).not.toMatch(/secret|QB_DEBUG/);
  expect(contentsOf(folder)).toEqual(files);
});
