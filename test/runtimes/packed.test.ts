// The packed package, installed and used on each runtime as its users would.
import { mkdtempSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'esbuild';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { writeFiles } from '../generator/cli-support.js';
import { pack, run, tool as ownTool } from '../package/support.js';
import { createMysqlDatabase, createPostgresDatabase } from '../support/servers.js';
import { answer, exercise, schema } from './programs.js';
import { environmentWith, type Tool } from './tools.js';

const words = (command: string) => command.split(' ');
const npm = 'npm install --prefer-offline --no-audit --no-fund';

interface Runtime {
  tool: Tool;
  install: string;
  cli: string;
  /** Runs TypeScript. Without it, the program is compiled and given to `node`. */
  runs?: string;
  /** Makes a database of the SQLite that it has built in. */
  builtIn?: string;
  files?: Record<string, string>;
}

const nodeSqlite = "new (await import('node:sqlite' as string)).DatabaseSync('app.db')";
const bunSqlite = "new (await import('bun:sqlite')).Database('app.db')";
const onNode = { install: npm, cli: 'npx --no typed-qb' };
const onBun = { install: 'bun add', cli: 'bun --bun run typed-qb', runs: 'bun', builtIn: bunSqlite };
const runtimes: Runtime[] = [
  { tool: 'Node 22.13', ...onNode, builtIn: nodeSqlite },
  { tool: 'Node 24', ...onNode, builtIn: nodeSqlite },
  { tool: 'pnpm', install: 'pnpm add', cli: 'pnpm exec typed-qb' },
  { tool: 'Bun 1.3', ...onBun },
  { tool: 'Bun 1.5', ...onBun },
  // Deno cannot install a tarball.
  {
    tool: 'Deno',
    install: npm,
    cli: 'deno run -A npm:typed-qb',
    runs: 'deno run -A --check',
    builtIn: nodeSqlite,
    files: { 'deno.json': '{}' },
  },
];

describe.runIf(process.env.QB_LONG)('the packed package', () => {
  let home: string, tarballs: Awaited<ReturnType<typeof pack>>;
  let servers: Record<'postgres' | 'mysql', { url: string; drop: () => Promise<void> }>;
  beforeAll(async () => {
    home = realpathSync(mkdtempSync(join(tmpdir(), 'qb-runtimes-')));
    tarballs = await pack(home);
    servers = {
      postgres: await createPostgresDatabase({ sql: schema }),
      mysql: await createMysqlDatabase({ sql: schema }),
    };
  });
  afterAll(async () => {
    await Promise.all([servers.postgres.drop(), servers.mysql.drop()]);
    rmSync(home, { recursive: true });
  });

  async function project(name: string, tool: Tool, files: Record<string, string> = {}) {
    const [folder, env] = [join(home, name.replace(/\W/g, '-')), await environmentWith(tool)];
    writeFiles(folder, {
      'package.json': '{ "name": "app", "type": "module" }',
      'migrations/1_shop.sql': schema,
      ...files,
    });
    return { folder, shell: (command: string) => run(folder, words(command), { ...env, NODE_NO_WARNINGS: '1' }) };
  }

  test.each(runtimes)('on $tool', async ({ tool, install, cli, runs, builtIn, files }) => {
    const { folder, shell } = await project(tool, tool, files);
    await shell(`${install} ${tarballs.whole} mysql2 @libsql/client @types/node@20`);
    await shell(`${cli} init`);

    /** Generates from `source`, and runs the program on each of the targets, which are code. */
    async function check(source: string, targets: [entry: string, target: string][]) {
      await shell(`${cli} generate ${source}`);
      const opened = targets.map(([entry, target]) => `(await import('typed-qb/${entry}')).connect(${target})`);
      const index = `./generated/index.${tool === 'Deno' ? 'ts' : 'js'}`;
      const program =
        exercise('typed-qb', index) + opened.map((db) => `\nconsole.log(await exercise(${db}));`).join('');
      writeFiles(folder, { 'main.ts': program });
      if (!runs)
        await run(folder, [
          ...ownTool('typescript7/bin/tsc'),
          ...words('--strict --module nodenext --types node --skipLibCheck main.ts'),
        ]);
      const output = await shell(runs ? `${runs} main.ts` : 'node main.js');
      expect(
        output.split('\n').filter((line) => line.startsWith('[')),
        output,
      ).toEqual(targets.map(() => answer));
    }

    await shell(`${cli} migrate --url pglite:data`);
    await check('--migrations migrations --dialect postgres', [
      ['postgres', `'${servers.postgres.url}'`],
      ['pglite', "'data'"],
    ]);
    await check(`--url ${servers.mysql.url}`, [['mysql', `'${servers.mysql.url}'`]]);
    if (!builtIn) return;
    await shell(`${cli} migrate --url sqlite:app.db`);
    await check('--url sqlite:app.db', [
      ['sqlite', "'app.db'"],
      ['sqlite', builtIn],
      ['libsql', "'file:app.db'"],
    ]);
    if (!runs) return;
    const same =
      "(await import('node:module')).createRequire(import.meta.url)('typed-qb').sql === (await import('typed-qb')).sql";
    writeFiles(folder, { 'same.js': `console.log(${same});` });
    expect(await shell(`${runs} same.js`)).toMatch(/^true$/m);
  });

  test('on workerd, as a service that has typed-qb-runtime', async () => {
    const { folder, shell } = await project('worker', 'this Node');
    await shell(`${npm} ${tarballs.runtime}`);
    await shell(`${npm} --save-dev ${tarballs.whole}`);
    const workers = { d1: ['sqlite', 'env.DB'], postgres: ['postgres', `'${servers.postgres.url}'`] };
    for (const [entry, [dialect, target]] of Object.entries(workers)) {
      const source =
        dialect === 'sqlite' ? '--migrations migrations --dialect sqlite' : `--url ${servers.postgres.url}`;
      await run(folder, words(`npx --no typed-qb generate ${source} --out ${entry}`), await environmentWith('Node 24'));
      writeFiles(folder, {
        [`${entry}.ts`]: `${exercise('typed-qb-runtime', `./${entry}/index.js`)}
          import { connect } from 'typed-qb-runtime/${entry}';
          export default { fetch: async (_: Request, env: any) => new Response(await exercise(connect(${target}))) };`,
      });
    }
    await shell('npm prune --omit=dev');
    console.log(`A service's node_modules, in kB: ${await shell('du -sk node_modules')}`);
    expect(Number.parseInt(await shell('du -sk node_modules'))).toBeLessThan(6000);

    const { Miniflare } = await import('miniflare');
    for (const entry of Object.keys(workers)) {
      const needsNode = entry === 'postgres';
      const outfile = join(folder, `${entry}.mjs`);
      await build({
        ...{
          entryPoints: [`${entry}.ts`],
          absWorkingDir: folder,
          outfile,
          bundle: true,
          format: 'esm',
          conditions: ['workerd'],
        },
        ...(needsNode && { platform: 'node', external: ['cloudflare:*'] }),
        ...(needsNode && {
          banner: { js: "import { createRequire } from 'node:module'; const require = createRequire('/');" },
        }),
      });
      const miniflare = new Miniflare({
        modules: [{ type: 'ESModule', path: 'worker.mjs', contents: readFileSync(outfile, 'utf8') }],
        compatibilityDate: '2026-03-01',
        compatibilityFlags: needsNode ? ['nodejs_compat'] : [],
        d1Databases: ['DB'],
        cf: false,
      });
      onTestFinished(() => miniflare.dispose());
      const d1 = (await miniflare.getD1Database('DB')) as unknown as { exec(sql: string): Promise<unknown> };
      await d1.exec(schema.replaceAll('\n', ' '));
      expect(await (await miniflare.dispatchFetch('http://localhost/')).text()).toBe(answer);
    }
  });

  // The settings are those of NestJS 10 and 11.
  test.each([
    ['29', { module: 'commonjs' }],
    [
      '30',
      { module: 'nodenext', moduleResolution: 'nodenext', resolvePackageJsonExports: true, isolatedModules: true },
    ],
  ])('in Jest %s with ts-jest', async (version, modules) => {
    const jest = {
      rootDir: 'src',
      testRegex: '.*\\.spec\\.ts$',
      transform: { '^.+\\.(t|j)s$': 'ts-jest' },
      testEnvironment: 'node',
    };
    const entries = Object.keys(manifest.exports).filter((name) => /^\.\/\w+$/.test(name));
    const { shell } = await project(`jest-${version}`, 'this Node', {
      'package.json': JSON.stringify({ name: 'app', jest }),
      'tsconfig.json': JSON.stringify({
        compilerOptions: { ...modules, target: 'ES2021', strictNullChecks: true, skipLibCheck: true },
      }),
      'src/app.spec.ts': `${exercise('typed-qb', './generated')}
        import { connect } from 'typed-qb/postgres';
        test('runs', async () => expect(await exercise(connect('${servers.postgres.url}'))).toBe(${JSON.stringify(answer)}));
        test('has one copy', () => expect(require('typed-qb').UniqueViolation).toBe(UniqueViolation));
        test.each(${JSON.stringify(entries)})('loads %s', (name) => void require('typed-qb' + name.slice(1)));
        test('loads an optional driver', async () => {
          const db = require('typed-qb/mysql').connect('${servers.mysql.url}');
          expect(await db.query(sql\`select 'a' as a\`).finally(() => db.close())).toEqual([{ a: 'a' }]);
        });`,
    });
    await shell(
      `${npm} --save-dev ${tarballs.whole} mysql2 jest@${version} @types/jest@${version} ts-jest typescript@5.9`,
    );
    await shell(`npx --no typed-qb generate --url ${servers.postgres.url} --out src/generated`);
    expect(await shell('npx --no jest')).toMatch(new RegExp(`Tests: +${entries.length + 3} passed`));
  });
});
