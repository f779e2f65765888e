// npm run bench -- [part...] [--write]. docs/performance.md describes the method.
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { availableParallelism, cpus, loadavg, totalmem, type } from 'node:os';
import { join } from 'node:path';
import { chart } from './support/chart.js';
import { table } from './support/report.js';
import { dropDatabases, execute, installAndBuild, readJson } from './support/workspace.js';
import { root, servers, versionOf, work, write } from './support/workspace.js';

/** Each part, and the file that exports it. */
const parts = {
  key: 'queries',
  rows: 'queries',
  nested: 'queries',
  insert: 'queries',
  copy: 'queries',
  compile: 'queries',
  mariadb: 'queries',
  sqlite: 'queries',
  latency: 'latency',
  memory: 'memory',
  parsers: 'parsers',
  bundle: 'bundle',
  types: 'types',
  generate: 'generate',
};
const all = Object.keys(parts);
const named = process.argv.slice(2).filter((argument) => argument !== '--write');
const unknown = named.find((name) => !all.includes(name));
if (unknown) {
  console.error(`There is no part "${unknown}". Usage: npm run bench -- [${all.join(' | ')}]... [--write]`);
  process.exit(2);
}

const resultFile = (name) => join(work, 'results', `${name}.json`);
const targetTable = (rows) => (rows.length > 0 ? table(['work', 'measured', 'target', ''], rows) : '');

async function machine() {
  const [{ server_version: postgres }] = await execute(servers.postgres, 'show server_version');
  const [{ mysql }] = await execute(servers.mysql, 'select version() as mysql');
  const packages = 'pg postgres kysely drizzle-orm knex mysql2 better-sqlite3 kysely-codegen typescript esbuild';
  return `Measured on ${new Date().toISOString().slice(0, 10)}: ${cpus()[0].model}, ${availableParallelism()} cores
shared with the servers, ${Math.round(totalmem() / 2 ** 30)} GiB, ${type()}, Node ${process.versions.node},
PostgreSQL ${postgres.split(' ')[0]}, ${mysql.split('-').slice(0, 2).reverse().join(' ')};
${packages.replace(/\S+/g, (name) => `${name} ${versionOf(name)},`).slice(0, -1)}.`;
}

/** Puts the latest result of every part between the markers of the page, and draws the chart. */
async function writePage() {
  const missing = all.filter((name) => !existsSync(resultFile(name)));
  if (missing.length > 0) throw new Error(`The page needs every part. Run these too: ${missing.join(' ')}`);
  const results = all.map((name) => readJson(resultFile(name)));
  const blocks = {
    targets: [targetTable(results.flatMap(({ targets }) => targets)), await machine()],
    results: results.map(({ text }) => text),
  };
  const path = join(root, 'docs/performance.md');
  const page = readFileSync(path, 'utf8').replace(
    /(<!-- bench:(\w+) -->)[^]*?(<!-- \/bench -->)/g,
    (_, start, name, end) => [start, ...blocks[name], end].join('\n\n'),
  );
  const { format, resolveConfig } = await import('prettier');
  write(path, await format(page, { ...(await resolveConfig(path)), filepath: path }));
  write(join(root, 'docs/benchmark.svg'), chart(results.flatMap(({ panel }) => panel ?? [])));
  console.error('Wrote docs/performance.md and docs/benchmark.svg.');
}

if (loadavg()[0] > availableParallelism() / 2) console.error('The machine is busy, so timings will be noisy.');
process.once('SIGINT', () => void dropDatabases().finally(() => process.exit(130)));
installAndBuild();
mkdirSync(work, { recursive: true });
const failed = [];
for (const name of named.length > 0 ? named : all) {
  const start = Date.now();
  try {
    const result = await (await import(`./parts/${parts[name]}.js`))[name]();
    write(resultFile(name), JSON.stringify(result));
    console.log(`${result.text}\n\n${targetTable(result.targets)}\n`);
    console.error(`${name} took ${Math.round((Date.now() - start) / 1000)} s.\n`);
  } catch (error) {
    failed.push(name);
    console.error(`${name} failed: ${error.stack}\n`);
  }
}
await dropDatabases();
if (failed.length > 0) {
  console.error(`Failed: ${failed.join(' ')}. Run these again with --write to finish the page.`);
  process.exitCode = 1;
} else if (named.length === 0 || process.argv.includes('--write')) await writePage();
