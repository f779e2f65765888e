import { cpSync, mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'esbuild';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import ownTsconfig from '../../tsconfig.json' with { type: 'json' };
import { contentsOf, writeFiles } from '../generator/cli-support.js';
import { createPostgresDatabase, hasPostgres, projectRoot } from '../support/servers.js';
import { attempt, pack, run, tool } from './support.js';

const home = realpathSync(mkdtempSync(join(tmpdir(), 'qb-package-')));
const repository = join(home, 'repository');
const tarball = join(home, `typed-qb-${manifest.version}.tgz`);
const app = join(home, 'app');
const INSTALL_TIMEOUT = 600_000;

const schema = `
  create type status as enum ('new', 'active');
  create table customer (id serial primary key, name text not null, status status not null default 'new');
  create table orders (id bigserial primary key, customer_id int not null references customer, total numeric not null);
  insert into customer (name, status) values ('Ada', 'active'), ('Bo', 'new');
  insert into orders (customer_id, total) values (1, 2.50), (1, 4.00);`;
const query = `from(customer).join(orders).where({ status: 'active' }).groupBy(customer.id)
  .select({ name: customer.name, spent: sum(orders.total) })`;
const answer = '[{"name":"Ada","spent":"6.50"}]\n';

const tsconfig = (compilerOptions: object, include: string[]) =>
  JSON.stringify({
    compilerOptions: { strict: true, target: 'es2022', skipLibCheck: true, types: ['node'], ...compilerOptions },
    include,
  });
const tsc = tool('typescript/bin/tsc');
const tsc7 = tool('typescript7/bin/tsc');
const node = (...args: string[]) => [process.execPath, '--no-warnings', ...args];
const qb = (...args: string[]) => node(join(app, 'node_modules/.bin/qb'), ...args);
const npmInstall = (source: string) => ['npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', source];
const entryPoints = Object.keys(ownTsconfig.compilerOptions.paths);

async function install(folder: string, source: string, env: Record<string, string> = {}) {
  writeFiles(folder, { 'package.json': '{ "name": "app", "type": "module" }', 'schema.sql': schema });
  await run(folder, npmInstall(source), env);
  await run(folder, ['npx', '--no', 'typed-qb', 'generate', '--migrations', 'schema.sql']);
}

beforeAll(async () => {
  await pack(home);
  await install(app, tarball);
}, INSTALL_TIMEOUT);
afterAll(() => rmSync(home, { recursive: true, force: true }));

test('publint and are-the-types-wrong find nothing', async () => {
  expect(await run(home, [...tool('.bin/publint'), 'run', tarball, '--strict'])).not.toMatch(/Warnings|Errors/);
  await run(projectRoot, [...tool('.bin/attw'), tarball, '--no-definitely-typed']);
});

test('the lock file names no registry, so it installs from any', () => {
  expect(readFileSync(join(projectRoot, 'package-lock.json'), 'utf8')).not.toContain('"resolved"');
});

test('with no config, no loader and no server, a query compiles and runs', async () => {
  writeFiles(app, {
    'tsconfig.esm.json': tsconfig({ module: 'nodenext', outDir: 'out', rootDir: '.' }, ['main.ts']),
    'main.ts': `
      import { readFileSync } from 'node:fs';
      import { PGlite } from '@electric-sql/pglite';
      import { from, sum } from 'typed-qb';
      import { connect } from 'typed-qb/pglite';
      import { customer, orders } from './generated/index.js';
      const pglite = new PGlite();
      await pglite.exec(readFileSync('schema.sql', 'utf8'));
      console.log(JSON.stringify(await ${query}.all(connect(pglite))));
      await pglite.close();`,
  });
  await run(app, [...tsc7, '-p', 'tsconfig.esm.json']);
  expect(await run(app, node('out/main.js'))).toBe(answer);
});

test('the config that init writes loads, and --version is right', async () => {
  const folder = join(app, 'fresh');
  writeFiles(folder, { 'package.json': '{}', '.env': 'DATABASE_URL=sqlite:app.db' });
  expect(await run(folder, qb('--version'))).toBe(`${manifest.version}\n`);
  await run(folder, qb('init'));
  expect((await attempt(folder, qb('generate'))).output).toContain('Reading app.db');
});

test('package.json exports the entry points that tsconfig.json lists', async () => {
  await run(repository, node('scripts/manifest.js'));
  expect(JSON.parse(readFileSync(join(repository, 'package.json'), 'utf8'))).toEqual(manifest);
});

test('every entry point loads by require and by import, as one module', async () => {
  const script = `
    (async () => {
      for (const name of ${JSON.stringify(entryPoints)}) {
        const [required, imported] = [require(name), await import(name)];
        const keys = Object.keys(imported);
        if (keys.length > 0 && keys.every((key) => required[key] === imported[key])) console.log(name);
      }
    })()`;
  expect((await run(app, node('--input-type=commonjs', '-e', script))).trim().split('\n')).toEqual(entryPoints);
});

/** Like Jest, Node then has no way to `require` an ES module. */
const onlyCommonJs = (...args: string[]) => node('--no-experimental-require-module', ...args);

test('where require cannot load an ES module, every entry point has the same exports, and they share their classes', async () => {
  const script = `
    (async () => {
      for (const name of ${JSON.stringify(entryPoints)})
        if (Object.keys(require(name)).sort().join() === Object.keys(await import(name)).join()) console.log(name);
      const { InvalidQueryError } = require('typed-qb');
      try { require('typed-qb/mysql').connect(1); } catch (error) { console.log(error.constructor === InvalidQueryError); }
    })()`;
  const output = await run(app, onlyCommonJs('--input-type=commonjs', '-e', script));
  expect(output.trim().split('\n')).toEqual([...entryPoints, 'true']);
});

test("typed-qb/generator is imported without any of the generator's libraries", async () => {
  const folder = join(home, 'alone');
  cpSync(join(app, 'node_modules/typed-qb'), join(folder, 'node_modules/typed-qb'), { recursive: true });
  const script = "console.log(Object.keys(await import('typed-qb/generator')).join())";
  expect(await run(folder, node('--input-type=module', '-e', script))).toBe(
    'GeneratorError,defineConfig,generate,verifySchema\n',
  );
});

test.each([
  ['TypeScript 5.9', tsc],
  ['TypeScript 7', tsc7],
])('a library can export its queries and records with declarations, on %s', async (name, compiler) => {
  const outDir = `types-${name.at(-1)}`;
  writeFiles(app, {
    'tsconfig.library.json': tsconfig(
      { module: 'nodenext', declaration: true, emitDeclarationOnly: true, outDir, rootDir: '.' },
      ['library.ts'],
    ),
    'library.ts': `
      import { alias, and, count, cte, from, many, prepare, sql, sum, types } from 'typed-qb';
      import { activeRecord, insertSchema } from 'typed-qb/model';
      import { dbMutex } from 'typed-qb/mutex';
      import { connect } from 'typed-qb/postgres';
      import { customer, orders } from './generated/index.js';
      export const db = connect('postgres://localhost/app');
      export const spending = ${query};
      export const bound = db.from(customer).leftJoin(orders).orderBy({ name: 'asc' });
      export const related = db.from(customer).with({ orders: (q) => q.limit(3) });
      export const nested = from(customer).select({ all: many(from(orders).where(orders.customerId.eq(customer.id))) });
      export const condition = and(customer.name.contains('a'), { status: 'new' });
      export const howMany = count(orders.id);
      export const ordering = customer.name.desc();
      export const fragment = sql\`lower(\${customer.name})\`.returns(types.text);
      export const other = alias(customer, 'other');
      export const top = cte('top', spending);
      export const byId = prepare({ id: customer.id }, (p) => from(customer).where(customer.id.eq(p.id)));
      export const insert = () => db.insert(customer).values({ name: 'Cy' }).returning();
      export const update = () => db.update(customer).set({ name: 'Cy' });
      export const remove = () => db.delete(orders).allRows();
      export const page = () => bound.page({ number: 1, size: 2 });
      export const mutex = dbMutex(db);
      export const newCustomer = insertSchema(customer);
      export class CustomerRecord extends activeRecord(customer, {}) {}
      export const records = CustomerRecord.find(db).where({ status: 'new' });`,
  });
  expect(await attempt(app, [...compiler, '-p', 'tsconfig.library.json'])).toEqual({ code: 0, output: '' });
  expect(contentsOf(join(app, outDir))['library.d.ts']).not.toMatch(/\bany\b|node_modules/);
  const strictly = ['--noEmit', '--strict', '--module', 'nodenext', '--types', 'node', join(outDir, 'library.d.ts')];
  expect(await attempt(app, [...tsc7, ...strictly])).toEqual({ code: 0, output: '' });
});

test('the declarations are sound with neither optional driver installed', async () => {
  const imports = entryPoints.filter((name) => !/mysql|pglite/.test(name)).map((name) => `import '${name}';`);
  const options = { module: 'nodenext', noEmit: true, skipLibCheck: false };
  writeFiles(app, { 'tsconfig.lib.json': tsconfig(options, ['entries.ts']), 'entries.ts': imports.join('\n') });
  expect(await attempt(app, [...tsc7, '-p', 'tsconfig.lib.json'])).toEqual({ code: 0, output: '' });
});

test.each([
  ['mysql', 'mysql://me@127.0.0.1/app', 'npm install mysql2'],
  ['sqlite', 'sqlite:app.db', 'npm install better-sqlite3@12'],
])('without its driver, %s says what to install', async (dialect, url, advice) => {
  const generating = await attempt(app, qb('generate', '--url', url));
  expect(generating).toEqual({
    code: 1,
    output: expect.stringMatching(new RegExp(`\nerror: .*${advice}\n$`)) as string,
  });
  const script = `
    import { sql } from 'typed-qb';
    import { connect } from 'typed-qb/${dialect}';
    try { await connect('${url}').query(sql\`select 1\`); } catch (error) { console.log(error.code, error.message); }`;
  expect(await run(app, node('--input-type=module', '-e', script))).toMatch(new RegExp(`^DRIVER_MISSING .*${advice}`));
});

describe.runIf(await hasPostgres())('on a server', () => {
  let database: Awaited<ReturnType<typeof createPostgresDatabase>>;
  beforeAll(async () => void (database = await createPostgresDatabase({ sql: schema })));
  afterAll(() => database.drop());

  const program = (generated: string) => `
    import { from, sum } from 'typed-qb';
    import { connect } from 'typed-qb/postgres';
    import { customer, orders } from '${generated}';
    const db = connect(process.argv[2]!);
    void ${query}.all(db).then((rows) => console.log(JSON.stringify(rows))).finally(() => db.close());`;

  test.each([
    ['commonjs', tsc],
    ['nodenext', tsc7],
  ])('a CommonJS project with module: %s generates, compiles and runs', async (module, compiler) => {
    const folder = join(app, module);
    writeFiles(folder, {
      'package.json': '{}',
      'tsconfig.json': tsconfig({ module, outDir: 'out', rootDir: '.' }, ['*.ts']),
      'qb.config.ts': "import { defineConfig } from 'typed-qb/generator';\nexport default defineConfig({});",
      'main.ts': program('./generated'),
    });
    await run(folder, qb('generate'), { DATABASE_URL: database.url });
    await run(folder, compiler);
    expect(contentsOf(join(folder, 'out'))['generated/tables/customer.js']).toContain('require("typed-qb")');
    expect(await run(folder, node('out/main.js', database.url))).toBe(answer);
    expect(await run(folder, onlyCommonJs('out/main.js', database.url))).toBe(answer);
  });

  test('typed-qb-runtime installs in under 6 MB with pg, and loads and runs without typed-qb', async () => {
    const service = join(home, 'service');
    const renamed = (code: string) => code.replace(/(?<=['"])typed-qb/g, 'typed-qb-runtime');
    const names = entryPoints.filter((name) => !/generator|pglite/.test(name)).map((name) => `import '${name}';`);
    const generated = Object.entries(contentsOf(join(app, 'generated')));
    writeFiles(service, {
      ...Object.fromEntries(generated.map(([path, code]) => [`generated/${path}`, renamed(code)])),
      'package.json': '{ "name": "service", "type": "module" }',
      'main.ts': renamed(names.join('\n') + program('./generated/index.js')),
      'tsconfig.json': tsconfig({ module: 'nodenext', typeRoots: [join(app, 'node_modules/@types')] }, ['main.ts']),
    });
    const packed = join(home, `typed-qb-runtime-${manifest.version}.tgz`);
    await run(service, npmInstall(packed));
    const modules = join(service, 'node_modules');
    const blocks = readdirSync(modules, { recursive: true }).map(
      (path) => statSync(join(modules, String(path))).blocks,
    );
    expect(blocks.reduce((sum, count) => sum + count * 512, 0)).toBeLessThan(6e6);
    expect(await run(home, [...tool('.bin/publint'), 'run', packed, '--strict'])).not.toMatch(/Warnings|Errors/);
    await run(service, tsc7);
    expect(await run(service, node('main.js', database.url))).toBe(answer);
  });

  test('tables, conditions and errors of one copy of the package work with another', async () => {
    const library = join(app, 'copy');
    cpSync(join(app, 'generated'), join(library, 'generated'), { recursive: true });
    cpSync(join(app, 'node_modules/typed-qb'), join(library, 'node_modules/typed-qb'), { recursive: true });
    writeFiles(library, {
      'package.json': '{ "type": "module" }',
      'index.ts': "export * as theirs from 'typed-qb'; export * from './generated/index.js';",
    });
    writeFiles(app, {
      'tsconfig.copies.json': tsconfig({ module: 'nodenext' }, ['copies.ts']),
      'copies.ts': `
        import { from, sum } from 'typed-qb';
        import { connect } from 'typed-qb/postgres';
        import { customer, orders, theirs } from './copy/index.js';
        const db = connect(process.argv[2]!);
        console.log(from === theirs.from);
        console.log(JSON.stringify(await ${query}.andWhere(theirs.sql\`\${customer.id} > \${0}\`).all(db)));
        console.log(await theirs.from(customer).where(customer.id.in(from(orders).select(orders.customerId))).count(db));
        const failure: unknown = await db.insert(customer).values({ id: 1, name: 'Cy' }).run().catch((error: unknown) => error);
        console.log(failure instanceof theirs.UniqueViolation);
        await db.close();`,
    });
    await run(app, [...tsc7, '-p', 'tsconfig.copies.json']);
    expect(await run(app, node('copies.js', database.url))).toBe(`false\n${answer}1\ntrue\n`);
  });

  test('a bundle needs no externals, holds one driver and no generator, and runs alone', async () => {
    writeFiles(app, { 'bundled.ts': program('./generated/index.js') });
    const outfile = join(home, 'bundle.cjs');
    const { metafile, warnings } = await build({
      entryPoints: ['bundled.ts'],
      absWorkingDir: app,
      bundle: true,
      minify: true,
      platform: 'node',
      metafile: true,
      outfile,
    });
    expect(warnings).toEqual([]);
    expect(
      Object.keys(metafile.inputs).filter((path) => /mysql2|sqlite3|pglite|generator|prettier/.test(path)),
    ).toEqual([]);
    expect(await run(home, node(outfile, database.url))).toBe(answer);
  });
});

test('the core and the generated code bundle for a browser', async () => {
  const { metafile } = await build({
    entryPoints: ['typed-qb', './generated/index.ts'],
    absWorkingDir: app,
    bundle: true,
    platform: 'browser',
    metafile: true,
    write: false,
    outdir: 'unused',
  });
  expect(Object.keys(metafile.inputs).filter((path) => !/^(generated|node_modules\/typed-qb)\//.test(path))).toEqual(
    [],
  );
});

// npm installs all the development dependencies to build it, which takes minutes.
describe.runIf(process.env.QB_LONG)('an install from git', () => {
  test('needs no compiler, builds the same package, and generates the same code', async () => {
    const other = join(home, 'from-git');
    await install(other, `git+file://${repository}`, {
      CC: 'false',
      CXX: 'false',
      npm_config_build_from_source: 'true',
    });
    for (const path of ['node_modules/typed-qb/dist', 'generated'])
      expect(contentsOf(join(other, path))).toEqual(contentsOf(join(app, path)));
  });
});
