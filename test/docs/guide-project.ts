import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Database } from 'typed-qb';
import { connect } from 'typed-qb/postgres';
import { afterAll, expect, vi } from 'vitest';
import { qb, writeFiles } from '../generator/cli-support.js';
import { createPostgresDatabase, onPostgres, postgresUrl, projectRoot, scratchDirectory } from '../support/servers.js';
import { blocksOf } from './examples.js';

/** Holds a folder for each project, so that one run of the compiler checks them all. */
export const projectsFolder = scratchDirectory('guides');

export const readGuide = (name: string) => readFileSync(join(projectRoot, 'docs/guides', `${name}.md`), 'utf8');

/** The files that a guide shows. Each block of TypeScript or SQL names its own in a comment on its first line. */
export function filesOf(page: string): Record<string, string> {
  const files = blocksOf(page, 'ts', 'sql').map((code) => {
    const path = /^(?:\/\/|--) (\S+\.(?:ts|sql))\n/.exec(code)?.[1];
    if (!path) throw new Error(`This block does not name its file:\n${code}`);
    return [path, code] as const;
  });
  return Object.fromEntries(files);
}

/** A role belongs to the whole server, so a test gives a guide's role a name that no other run has. */
export const uniqueRole = () => `qb_test_${randomBytes(6).toString('hex')}`;

/** A reader's project, with an empty database. Call it in a suite, and `start` in that suite's `beforeAll`. */
export function guideProject(name: string, { role }: { role?: string } = {}) {
  const folder = join(projectsFolder, name);
  let database: Awaited<ReturnType<typeof createPostgresDatabase>>;
  let db: Database<'postgres'>;

  afterAll(async () => {
    vi.unstubAllEnvs();
    await db.close();
    await database.drop();
    if (role) await onPostgres(postgresUrl, `drop role if exists ${role}`);
  });

  const tryQb = (command: string) => qb(folder, ...command.split(' '));
  async function runQb(command: string) {
    const { code, stdout, stderr } = await tryQb(command);
    expect(code, `qb ${command}\n${stdout}${stderr}`).toBe(0);
    return stdout;
  }

  return {
    get url() {
      return database.url;
    },
    get db() {
      return db;
    },
    tryQb,
    qb: runQb,
    write: (files: Record<string, string>) => writeFiles(folder, files),
    async start(files: Record<string, string>) {
      database = await createPostgresDatabase();
      db = connect(database.url);
      writeFiles(folder, { 'package.json': '{ "type": "module" }', 'src/.keep': '', ...files });
      await runQb('init');
      vi.stubEnv('DATABASE_URL', database.url);
    },
    /** Reads the server, which gives the same code as the migrations and spares the start of PGlite. */
    generate: () => runQb(`generate --url ${database.url}`),
    load: <Module>(path: string) => import(join(folder, path)) as Promise<Module>,
    /** The rows of hand-written SQL, run as the owner through the bare driver. */
    sql: async (text: string) => (await onPostgres(database.url, text)).rows,
  };
}
