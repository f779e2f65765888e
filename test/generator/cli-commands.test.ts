import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { builtInOpener } from '../../runtime/drivers/sqlite/built-in.js';
import { commands } from '../../generator/cli/arguments.js';
import { configChecks } from '../../generator/config/validate.js';
import manifest from '../../package.json' with { type: 'json' };
import { projectRoot } from '../support/servers.js';
import { contentsOf, folderWith, qb, shopSql, sqliteProject, startQb, type Files } from './cli-support.js';

afterEach(() => void vi.unstubAllEnvs());

test('--version prints the version of the package', async () => {
  expect(await qb(folderWith(), '--version')).toEqual({ code: 0, stdout: `${manifest.version}\n`, stderr: '' });
});

test('--help and the manual name every command, option and config key', async () => {
  const manual = readFileSync(join(projectRoot, 'docs/configuration.md'), 'utf8');
  const overview = await qb(folderWith(), '--help');
  expect(overview).toMatchObject({ code: 0, stderr: '' });
  for (const [command, { options }] of Object.entries(commands)) {
    expect(overview.stdout).toContain(`  ${command}  `);
    const { stdout } = await qb(folderWith(), command, '-h');
    for (const name of Object.keys(options)) for (const text of [stdout, manual]) expect(text).toContain(`--${name}`);
  }
  for (const key of Object.keys(configChecks)) expect(manual).toContain(`\`${key}\``);
});

test.each([
  ['', 'Usage: qb'],
  ['generat', 'Unknown command "generat". Did you mean "generate"?'],
  ['constructor', 'Unknown command'],
  ['generate --chek', 'Unknown option --chek. Did you mean "--check"?'],
  ['generate --url', '--url needs a value'],
  ['generate --out --check', '--out needs a value'],
  ['generate --check=no', '--check takes no value'],
  ['generate --check --watch', 'cannot be used together'],
  ['generate --dialect oracle', '--dialect must be "postgres" or "sqlite"'],
  ['generate --encoding nope', '--encoding must name a code page'],
  ['generate postgres://me:secret@host/db', 'such as --url'],
  ['postgres://me:secret@host/db', 'Unknown command'],
  ['--check', 'Name a command'],
  ['init --url x', 'Unknown option --url'],
  ['diagram --table a --depth x', 'whole number'],
])('qb %s is a wrong call', async (line, message) => {
  const folder = folderWith();
  const { code, stdout, stderr } = await qb(folder, ...line.split(' ').filter(Boolean));
  expect(stderr).toContain(message);
  expect(stderr).not.toContain('secret');
  expect([code, stdout, contentsOf(folder)]).toEqual([2, '', {}]);
});

describe('progress', () => {
  async function onTerminal() {
    vi.stubEnv('TERM', 'xterm');
    const { output, done } = startQb(sqliteProject(shopSql), ['generate'], { isTTY: true });
    await done;
    return output.stdout;
  }

  test('is one changing line on a terminal', async () => {
    vi.stubEnv('CI', '');
    const stdout = await onTerminal();
    expect(stdout).toContain('\r\x1b[2KApplying 1 of 1: 1.sql…\r');
    expect(
      stdout
        .split('\n')
        .map((line) => line.split('\r').at(-1))
        .join(),
    ).not.toContain('Applying');
  });

  test('is plain lines in CI', async () => {
    vi.stubEnv('CI', 'true');
    expect((await onTerminal()).replace(/\d+ files/, 'n files').split('\n')).toEqual([
      'Applying 1 migration from migrations to SQLite in memory',
      'Generating code for 2 tables',
      '+ customer (3 columns)',
      '+ orders (3 columns)',
      'Generated 2 tables in generated (n files written).',
      '',
    ]);
  });
});

test('warns of an exclusion that leaves out the table prefix', async () => {
  const config = { migrations: 'migrations', dialect: 'sqlite', tablePrefix: 'shop_', exclude: ['key'] };
  const folder = sqliteProject('create table shop_key (a text)', { 'qb.config.json': JSON.stringify(config) });
  expect((await qb(folder, 'generate')).stderr).toContain('"key" matches no table. Did you mean "shop_key"?');
});

describe('init', () => {
  const needs = (...names: string[]) =>
    JSON.stringify({ dependencies: Object.fromEntries(names.map((name) => [name, '*'])) });

  test('writes a config and a script with which generating works', async () => {
    const folder = folderWith({
      'package.json': needs('better-sqlite3'),
      'db/migrations/1.sql': shopSql,
      'src/app.ts': '',
    });
    expect(await qb(folder, 'init')).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('Next: npm run generate') as string,
    });
    expect((await qb(folder, 'generate')).code).toBe(0);
    const files = contentsOf(folder);
    expect(JSON.parse(files['package.json']!)).toMatchObject({ scripts: { generate: 'qb generate' } });
    expect(files).toHaveProperty(['src/generated/index.ts']);
  });

  test.each<[string, Files, string[], string]>([
    ['an empty folder', {}, ['url: process.env.DATABASE_URL,', "out: 'generated',"], 'set DATABASE_URL'],
    [
      'Prisma',
      { 'prisma/migrations/1/migration.sql': '' },
      ["migrations: 'prisma/migrations',", "out: 'generated',"],
      'npx qb generate',
    ],
    [
      'one SQL file',
      { 'schema.sql': '', '.env': 'DATABASE_URL=file:dev.db' },
      ["migrations: 'schema.sql',", "dialect: 'sqlite',", "out: 'generated',"],
      builtInOpener() ? 'Next: npx qb generate' : 'npm install better-sqlite3@12',
    ],
    [
      'MySQL',
      { 'migrations/1.sql': '', '.env': 'DATABASE_URL=mysql://me:secret@host/db' },
      ['url: process.env.DATABASE_URL,', "out: 'generated',"],
      'npm install mysql2',
    ],
    [
      'Knex',
      { 'migrations/1.js': '', 'package.json': needs('knex') },
      ['url: process.env.DATABASE_URL,', "out: 'generated',", "exclude: ['knex_migrations*'],"],
      'npm run generate',
    ],
  ])('fits %s', async (_, files, lines, next) => {
    const folder = folderWith(files);
    expect((await qb(folder, 'init')).stdout).toContain(next);
    expect(contentsOf(folder)['qb.config.ts']!.match(/(?<=^ {2}).*/gm)).toEqual(['edition: 2,', ...lines]);
  });

  test('says where the code goes, and why it passes over migrations', async () => {
    const folder = folderWith({ 'package.json': needs('mysql2'), 'migrations/1.sql': '', 'src/app.ts': '' });
    expect((await qb(folder, 'init')).stdout).toMatch(/writes src\/generated\.\n.*MySQL, where migrations can only/);
  });

  test.each([
    ['commonjs', 'nodenext', true],
    ['module', 'nodenext', false],
    ['commonjs', 'preserve', false],
  ])('in a %s package with module %s, says whether tsc would refuse the code', async (type, module, refuses) => {
    const folder = folderWith({
      'package.json': JSON.stringify({ type }),
      'tsconfig.json': JSON.stringify({ compilerOptions: { module, verbatimModuleSyntax: true } }),
    });
    expect((await qb(folder, 'init')).stdout.includes('npm pkg set type=module')).toBe(refuses);
  });

  test('is not advised again when its URL is not set', async () => {
    const folder = folderWith();
    await qb(folder, 'init');
    const { stderr } = await qb(folder, 'generate');
    expect(stderr).toContain('The "url" of the config is empty');
    expect(stderr).not.toContain('qb init');
  });

  test.each([
    [{}, true],
    [{ 'node_modules/typed-qb/package.json': '{}' }, false],
  ])('in a project with %j, says whether to install the package first', async (files, says) => {
    expect((await qb(folderWith(files), 'init')).stdout.includes('npm install typed-qb')).toBe(says);
  });

  test('overwrites nothing', async () => {
    const files = { 'package.json': '{"scripts":{"generate":"prisma generate"}}', 'qb.config.js': 'mine' };
    const folder = folderWith(files);
    expect(await qb(folder, 'init')).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('Next: npx qb generate') as string,
    });
    expect(contentsOf(folder)).toEqual(files);
  });

  test("keeps package.json's order, indentation and line ends", async () => {
    const folder = folderWith({
      'package.json': '\ufeff{\r\n\t"scripts": {\r\n\t\t"a": "b"\r\n\t},\r\n\t"name": "é"\r\n}\r\n',
    });
    await qb(folder, 'init');
    expect(contentsOf(folder)['package.json']).toBe(
      '{\r\n\t"scripts": {\r\n\t\t"a": "b",\r\n\t\t"generate": "qb generate"\r\n\t},\r\n\t"name": "é"\r\n}\r\n',
    );
  });

  test('writes nothing when package.json is broken', async () => {
    const folder = folderWith({ 'package.json': '{\n"a": 1,\n}' });
    expect(await qb(folder, 'init')).toMatchObject({ code: 1, stderr: 'error: package.json:3 is not valid JSON.\n' });
    expect(Object.keys(contentsOf(folder))).toEqual(['package.json']);
  });
});
