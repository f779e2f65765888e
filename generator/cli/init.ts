import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { builtInOpener } from '../../runtime/drivers/sqlite/built-in.js';
import { declaredDatabase, findMigrations } from '../../runtime/migrate/read/find.js';
import type { DialectName } from '../../runtime/values/sql-type.js';
import { readEnvFile } from '../config/env.js';
import { compilerOptionsAt } from '../config/import-style.js';
import { configFileNames } from '../config/load.js';
import { isRecord } from '../config/validate.js';
import { GeneratorError, messageOf } from '../error.js';
import { foldersUpFrom } from '../folders.js';
import { dialectNamed } from '../sources/url.js';
import { readJsonFile, readTextFile, shownPath } from '../text-file.js';
import type { Reporter } from './reporter.js';

interface Manifest {
  type?: string;
  scripts?: Record<string, string>;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
}

/** Where migration tools, and people, keep a schema. */
const usualPlaces = [
  ...['', 'db/', 'database/', 'prisma/', 'supabase/', 'sql/', 'src/', 'src/db/', 'src/database/'].map(
    (at) => `${at}migrations`,
  ),
  ...['drizzle', 'db/migration', 'src/main/resources/db/migration', 'db/migrate'],
  ...['schema.sql', 'db/schema.sql', 'db/structure.sql', 'database/schema.sql', 'sql/schema.sql', 'sql'],
];

/** The table in which each tool notes what it has run. It is on a server, but never in the migrations. */
const bookkeeping = {
  prisma: ['_prisma_migrations'],
  'drizzle-kit': ['__drizzle_migrations'],
  dbmate: ['schema_migrations'],
  'node-pg-migrate': ['pgmigrations'],
  knex: ['knex_migrations*'],
  kysely: ['kysely_migration*'],
  sequelize: ['SequelizeMeta'],
};

const drivers: Partial<Record<DialectName, string>> = { mysql: 'mysql2', sqlite: 'better-sqlite3' };

function readManifest(path: string): Manifest | undefined {
  if (!existsSync(path)) return undefined;
  const manifest = readJsonFile(path);
  if (!isRecord(manifest) || !isRecord(manifest.scripts ?? {})) {
    throw new GeneratorError('UNREADABLE_FILE', `${shownPath(path)} is not the manifest of a package.`);
  }
  if (!readTextFile(path).exact)
    throw new GeneratorError('UNREADABLE_FILE', `${shownPath(path)} is not UTF-8. Save it as UTF-8.`);
  return manifest;
}

function hasSqlMigrations(path: string): boolean {
  try {
    return findMigrations(path, {}, { note() {}, warn() {} }).entries.length > 0;
  } catch {
    return false;
  }
}

function survey(
  cwd: string,
  packages: readonly string[],
): { dialect: DialectName; place: string | undefined; hasUrl: boolean } {
  const url = process.env.DATABASE_URL || readEnvFile(cwd).DATABASE_URL;
  const place = usualPlaces.find((path) => hasSqlMigrations(join(cwd, path)));
  const hasPostgresDriver = packages.includes('pg') || packages.includes('postgres');
  const dialect =
    dialectNamed((place && declaredDatabase(join(cwd, place))) ?? url?.split(':')[0] ?? '') ??
    (['mysql', 'sqlite'] as const).find((name) => !hasPostgresDriver && packages.includes(drivers[name]!)) ??
    'postgres';
  return { dialect, place, hasUrl: Boolean(url) };
}

/** What `npm init` and `tsc --init` write do not fit together: tsc then refuses every `import` and `export`. */
function refusesImports(cwd: string, manifest: Manifest): boolean {
  const { verbatimModuleSyntax, module = '' } = compilerOptionsAt(cwd) ?? {};
  return manifest.type !== 'module' && !!verbatimModuleSyntax && /^node/i.test(module);
}

function configText(lines: readonly (string | false)[]): string {
  const body = lines.filter(Boolean).map((line) => `  ${line}\n`);
  return `import { defineConfig } from 'typed-qb/generator';\n\nexport default defineConfig({\n${body.join('')}});\n`;
}

/** Keeps the file's indentation and line ends, as npm does. */
function withScript(path: string, manifest: Manifest): string {
  const { text } = readTextFile(path);
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  ';
  const json = JSON.stringify({ ...manifest, scripts: { ...manifest.scripts, generate: 'qb generate' } }, null, indent);
  return `${json}\n`.replaceAll('\n', readFileSync(path).includes('\r\n') ? '\r\n' : '\n');
}

function write(path: string, text: string, flag: 'w' | 'wx'): void {
  try {
    writeFileSync(path, text, { flag });
  } catch (cause) {
    throw new GeneratorError('OUTPUT_FAILED', `Cannot write ${shownPath(path)}: ${messageOf(cause)}`, { cause });
  }
}

/** Adds a config and a `generate` script to the project, where it has none. */
export function init(cwd: string, reporter: Reporter): void {
  const manifestPath = join(cwd, 'package.json');
  const manifest = readManifest(manifestPath);
  const packages = Object.keys({ ...manifest?.dependencies, ...manifest?.devDependencies });
  const next: string[] = [];

  const existing = configFileNames.find((name) => existsSync(join(cwd, name)));
  if (existing) reporter.say(`Kept ${existing}, which is there already.`);
  else {
    const { dialect, place, hasUrl } = survey(cwd, packages);
    // Migrations need no server, in CI either, so they come first wherever they can be applied.
    const migrations = dialect === 'mysql' ? undefined : place;
    const out = existsSync(join(cwd, 'src')) ? 'src/generated' : 'generated';
    const exclude = Object.entries(bookkeeping).flatMap(([tool, tables]) => (packages.includes(tool) ? tables : []));
    const text = configText([
      'edition: 2,',
      migrations ? `migrations: '${migrations}',` : 'url: process.env.DATABASE_URL,',
      !!migrations && dialect === 'sqlite' && `dialect: 'sqlite',`,
      `out: '${out}',`,
      !migrations && exclude.length > 0 && `exclude: [${exclude.map((table) => `'${table}'`).join(', ')}],`,
    ]);
    write(join(cwd, 'qb.config.ts'), text, 'wx');
    reporter.say(`Wrote qb.config.ts, which reads ${migrations ?? 'the database at DATABASE_URL'} and writes ${out}.`);
    if (place && !migrations)
      reporter.say(
        `This looks like a project on MySQL, where ${place} can only be applied to a server. To generate from it, set scratch in place of url.`,
      );
    const driver = drivers[dialect];
    const isAtHand = !driver || packages.includes(driver) || (dialect === 'sqlite' && builtInOpener());
    if (!isAtHand) next.push(`npm install ${driver}${dialect === 'sqlite' ? '@12' : ''}`);
    if (!migrations && !hasUrl) next.push('set DATABASE_URL, in the environment or in .env');
  }

  const script = manifest?.scripts?.generate;
  if (!manifest) reporter.say('There is no package.json here to add a script to.');
  else if (script !== undefined) reporter.say('Kept the "generate" script, which is there already.');
  else {
    write(manifestPath, withScript(manifestPath, manifest), 'w');
    reporter.say('Added the "generate" script to package.json.');
  }
  if (manifest && refusesImports(cwd, manifest)) {
    reporter.say('With verbatimModuleSyntax in tsconfig.json, only an ES module may use import and export.');
    next.push('npm pkg set type=module');
  }
  // Without the package, `npx qb` would fetch another author's package of that name.
  const isInstalled = foldersUpFrom(cwd).some((folder) => existsSync(join(folder, 'node_modules/typed-qb')));
  if ('deno' in process.versions) next.push('deno run -A npm:typed-qb generate');
  else {
    if (!isInstalled) reporter.say('typed-qb is not installed here. First run: npm install typed-qb');
    next.push(manifest && /\bqb generate/.test(script ?? 'qb generate') ? 'npm run generate' : 'npx qb generate');
  }
  reporter.say(`Next: ${next.join(', then ')}`);
}
