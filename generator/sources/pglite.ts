import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { PGlite, type Extension, type Extensions } from '@electric-sql/pglite';
import type { Script, Step } from '../../runtime/migrate/read/script.js';
import { fileMutex } from '../../runtime/mutex/file-mutex.js';
import type { Database } from '../../runtime/typing/database.js';
import { postgresWorkspace } from '../migrations/apply-postgres.js';
import type { Workspace } from '../migrations/apply.js';
import type { OpenSource } from './source.js';

const require = createRequire(import.meta.url);

/** Extensions that PGlite publishes apart, and that are used when the project has installed them. */
const separatePackages = { vector: '@electric-sql/pglite-pgvector' };

/** PGlite must be given its extensions before it starts, so this loads each that a statement may create. */
async function extensionsFor(scripts: readonly Script[], root: string): Promise<Extensions> {
  const statements = scripts.flatMap(({ steps }) => steps).filter(({ code }) => /\bextension\b/i.test(code));
  const words = new Set(statements.flatMap(({ code }) => code.toLowerCase().replaceAll('-', '_').split(/\W+/)));
  if (words.has('earthdistance')) words.add('cube');

  const extensions: Extensions = {};
  const shipped = readdirSync(join(dirname(require.resolve('@electric-sql/pglite')), 'contrib'));
  for (const name of words) {
    if (!shipped.includes(`${name}.js`)) continue;
    Object.assign(extensions, await import(`@electric-sql/pglite/contrib/${name}`));
  }
  for (const [name, specifier] of Object.entries(separatePackages)) {
    if (!words.has(name)) continue;
    try {
      const path = require.resolve(specifier, { paths: [root] });
      extensions[name] = (require(path) as Record<string, Extension>)[name]!;
    } catch {
      // CREATE EXTENSION then fails at its own line, with advice.
    }
  }
  return extensions;
}

export function pgliteWorkspace(db: PGlite): Workspace {
  const run: Workspace['run'] = async (sql) => (await db.exec(sql, { rowMode: 'array' })).at(-1)!.rows as string[][];
  const send = ({ text, code, copyData }: Step): Promise<unknown> =>
    copyData === undefined
      ? db.exec(text)
      : db.exec(code.replace(/\bfrom\s+stdin\b/i, "from '/dev/blob'"), { blob: new Blob([copyData]) });
  return postgresWorkspace({ run, send, isShared: false });
}

export async function pgliteInMemory(
  scripts: readonly Script[],
  root: string,
): Promise<{ source: OpenSource; workspace: Workspace }> {
  const db = await PGlite.create({ extensions: await extensionsFor(scripts, root) });
  const query: OpenSource['query'] = async (sql) => (await db.query<Record<string, unknown>>(sql)).rows;
  return { source: { dialect: 'postgres', query, close: () => db.close() }, workspace: pgliteWorkspace(db) };
}

/** Opens the database in a folder, or an empty one. Two processes must not have one folder open, so they take turns. */
export async function withPglite(
  folder: string | undefined,
  scripts: readonly Script[],
  root: string,
  work: (db: Database) => Promise<void>,
): Promise<void> {
  async function open(): Promise<void> {
    const { connect } = await import('../../runtime/pglite.js');
    const instance = new PGlite(folder, { extensions: await extensionsFor(scripts, root) });
    await work(connect(instance)).finally(() => instance.close());
  }
  return folder
    ? fileMutex(dirname(folder)).with(`typed-qb pglite ${basename(folder)}`, open, { timeout: Infinity })
    : open();
}
