import { existsSync, readFileSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import * as prettier from 'prettier';
import { describe, expect, test } from 'vitest';
import { generate } from '../../generator/index.js';
import { listChanges } from '../../generator/output/changes.js';
import { writeFiles as write } from '../../generator/output/files.js';
import { contentsOf, qb, shopSql, sqliteProject, writeFiles, type Files } from './cli-support.js';

async function generated(files: Files = {}) {
  const folder = sqliteProject(shopSql, files);
  expect(await qb(folder, 'generate')).toMatchObject({ code: 0, stderr: '' });
  return { folder, out: join(folder, 'generated') };
}

const changeLines = (text: string) => text.split('\n').filter((line) => /^[-+~] /.test(line));

describe('the list of changes', () => {
  test('names what was added, removed and changed, and --check prints the same but writes nothing', async () => {
    const { folder, out } = await generated();
    const before = contentsOf(out);
    writeFiles(folder, {
      'migrations/1.sql': shopSql.replace('name text not null, age integer', 'name text, age bigint'),
      'migrations/2.sql':
        'alter table customer add birthday date; alter table orders drop note; create table tag (name text)',
    });
    const expected = [
      '~ customer.name text not null -> text',
      '~ customer.age integer -> bigint',
      '+ customer.birthday date',
      '- orders.note',
      '+ tag (1 column)',
    ];

    const check = await qb(folder, 'generate', '--check');
    expect(check).toMatchObject({ code: 1, stderr: 'error: generated is out of date. Run: qb generate\n' });
    expect(changeLines(check.stdout)).toEqual(expected);
    expect(contentsOf(out)).toEqual(before);

    expect(changeLines((await qb(folder, 'generate')).stdout)).toEqual(expected);
    expect(await qb(folder, 'generate', '--check')).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('up to date') as string,
    });
  });

  test('names a relation that a new foreign key has renamed', async () => {
    const { folder } = await generated();
    writeFiles(folder, { 'migrations/2.sql': 'alter table orders add payer_id integer references customer' });
    expect(changeLines((await qb(folder, 'generate')).stdout)).toEqual(
      expect.arrayContaining(['~ relation customer.orders is now named ordersByCustomer', '+ relation orders.payer']),
    );
  });

  test('names enum labels', () => {
    const changes = listChanges(
      { tables: {}, enums: { mood: ['sad'], old: [] } },
      { tables: {}, enums: { mood: ['sad', 'glad'] } },
    );
    expect(changes).toEqual(['~ enum mood ("sad") -> ("sad", "glad")', '- enum old']);
  });

  test('names the file when it was edited by hand', async () => {
    const { folder, out } = await generated();
    writeFiles(out, { 'index.ts': `${contentsOf(out)['index.ts']}// mine\n` });
    const { code, stdout } = await qb(folder, 'generate', '--check');
    expect([code, changeLines(stdout)]).toEqual([1, ['~ index.ts']]);
  });
});

test('--check with no output yet exits 1 and makes no folder', async () => {
  const folder = sqliteProject(shopSql);
  expect((await qb(folder, 'generate', '--check')).code).toBe(1);
  expect(existsSync(join(folder, 'generated'))).toBe(false);
});

test('only the files that differ are written', async () => {
  const { folder, out } = await generated();
  const paths = Object.keys(contentsOf(out));
  for (const path of paths) utimesSync(join(out, path), 0, 0);
  writeFiles(folder, { 'migrations/2.sql': 'alter table orders add paid boolean' });
  const { written } = await generate({ cwd: folder, migrations: 'migrations', dialect: 'sqlite' });
  expect(paths.filter((path) => statSync(join(out, path)).mtimeMs > 0)).toEqual(['schema.json', 'tables/orders.ts']);
  expect([...written].sort()).toEqual(['schema.json', 'tables/orders.ts']);
});

test("a dropped table's file goes, and the user's files and another config's output stay", async () => {
  const { folder, out } = await generated();
  await qb(folder, 'generate', '--out', 'generated/other');
  const mine = {
    'mine.ts': 'export {};',
    'tables/helper.ts': '',
    'tables/orders.d.ts': contentsOf(out)['tables/orders.ts']!,
  };
  writeFiles(out, mine);
  const other = contentsOf(join(out, 'other'));
  writeFiles(folder, { 'migrations/2.sql': 'drop table orders' });

  expect(changeLines((await qb(folder, 'generate')).stdout)).toContain('- orders');
  expect(existsSync(join(out, 'tables/orders.ts'))).toBe(false);
  expect(contentsOf(out)).toMatchObject(mine);
  expect(contentsOf(join(out, 'other'))).toEqual(other);
});

test("a file of the user's is never overwritten", async () => {
  const folder = sqliteProject(shopSql, { 'src/index.ts': 'mine' });
  const { code, stderr } = await qb(folder, 'generate', '--out', 'src');
  expect(code).toBe(1);
  expect(stderr).toContain('index.ts is there already, and was not generated');
  expect(contentsOf(join(folder, 'src'))).toEqual({ 'index.ts': 'mine' });
});

test('a write that fails half-way is taken back', async () => {
  const { folder, out } = await generated();
  const before = contentsOf(out);
  // The last file needs a folder where the one before it has just been put.
  const files = new Map([
    ['index.ts', 'new'],
    ['new/a.ts', 'new'],
    ['new/a.ts/b.ts', 'new'],
  ]);
  expect(() => write(out, files, { written: [...files.keys()], removed: ['tables/orders.ts'] })).toThrow(
    'Cannot write to',
  );
  expect(contentsOf(out)).toEqual(before);
  expect(existsSync(join(out, 'new'))).toBe(false);
  expect((await qb(folder, 'generate', '--check')).code).toBe(0);
});

test('line ends that git changed are not stale, and a snapshot with a merge conflict is mended', async () => {
  const { folder, out } = await generated();
  const before = contentsOf(out);
  writeFiles(
    out,
    Object.fromEntries(Object.entries(before).map(([path, text]) => [path, text.replaceAll('\n', '\r\n')])),
  );
  expect((await qb(folder, 'generate', '--check')).code).toBe(0);

  writeFiles(out, { 'schema.json': before['schema.json']!.replace('"tables"', '<<<<<<< HEAD\n"tables"') });
  expect((await qb(folder, 'generate')).code).toBe(0);
  expect(readFileSync(join(out, 'schema.json'), 'utf8')).toBe(before['schema.json']);
});

test("every file passes the project's own formatter", async () => {
  const options = { useTabs: true, semi: false, endOfLine: 'crlf' } as const;
  const { folder, out } = await generated({ '.prettierrc': JSON.stringify(options) });
  for (const [filepath, text] of Object.entries(contentsOf(out))) {
    expect(await prettier.format(text, { ...options, filepath })).toBe(text);
  }
  expect((await qb(folder, 'generate', '--check')).code).toBe(0);
});

test.each<[Files, string]>([
  [{}, '.js'],
  [{ 'tsconfig.json': '{ "compilerOptions": { "module": "NodeNext" } }' }, '.js'],
  [
    {
      'tsconfig.json': '{ "compilerOptions": { "module": "NodeNext" } }',
      'package.json': '{ "devDependencies": { "jest": "30" } }',
    },
    '',
  ],
  [
    {
      'tsconfig.json': '{ "compilerOptions": { "module": "NodeNext" } }',
      'package.json': '{ "type": "module", "devDependencies": { "jest": "30" } }',
    },
    '.js',
  ],
  [{ 'tsconfig.json': '\ufeff{ "compilerOptions": { /* Next.js */ "moduleResolution": "Bundler", } }' }, ''],
  [{ 'tsconfig.json': Buffer.from('\ufeff{ "compilerOptions": { "module": "commonjs" } }', 'utf16le') }, ''],
  [
    {
      'tsconfig.json': '{ "extends": "./base.json" }',
      'base.json': '{ "compilerOptions": { "rewriteRelativeImportExtensions": true } }',
    },
    '.ts',
  ],
  [{ 'tsconfig.json': '{ "extends": "not-installed" }' }, '.js'],
  [{ 'deno.json': '{}' }, '.ts'],
  [{ 'deno.lock': '{}', 'package.json': '{}' }, '.ts'],
  [{ 'qb.config.json': '{ "migrations": "migrations", "dialect": "sqlite", "importExtension": ".ts" }' }, '.ts'],
])('imports in a project with %j end in %j', async (files, extension) => {
  const { out } = await generated(files);
  expect(contentsOf(out)['index.ts']).toContain(`"./tables/orders${extension}"`);
});

const [whole, light] = ['typed-qb', 'typed-qb-runtime'] as const;
const lists = (fields: Record<string, string>) =>
  JSON.stringify(Object.fromEntries(Object.entries(fields).map(([field, name]) => [field, { [name]: '*' }])));

test.each<[Files, string]>([
  [{}, whole],
  [{ 'package.json': lists({ dependencies: light, devDependencies: whole }) }, light],
  [{ 'package.json': lists({ dependencies: whole, devDependencies: light }) }, whole],
  [{ 'package.json': lists({ peerDependencies: light, devDependencies: whole }) }, light],
  [{ 'deno.json': lists({ imports: light }) }, light],
  [{ 'package.json': lists({ dependencies: light }), 'generated/package.json': '{}' }, light],
  [{ 'package.json': lists({ dependencies: whole }), 'generated/package.json': lists({ dependencies: light }) }, light],
  [
    {
      'package.json': lists({ dependencies: light }),
      'qb.config.json': JSON.stringify({ migrations: 'migrations', dialect: 'sqlite', runtimePackage: whole }),
    },
    whole,
  ],
])('code in a project with %j imports from %s', async (files, name) => {
  const { out } = await generated(files);
  expect(contentsOf(out)['tables/orders.ts']).toContain(`from "${name}";`);
});
