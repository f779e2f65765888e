import { rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Database } from 'typed-qb';
import { afterAll } from 'vitest';
import type { GenerateOptions } from '../../generator/index.js';
import { generateAndImport } from '../generator/schema-support.js';
import { createMysqlDatabase, createPostgresDatabase, scratchDirectory } from '../support/servers.js';

// These tests generate their routines as they run, so the compiler cannot know their types.
export type Loose = any;

/** A database made from `sql`, with its generated tables and routines. It lasts as long as the test file. */
export async function withRoutines(dialect: 'postgres' | 'mysql', sql: string, config: GenerateOptions = {}) {
  const folder = scratchDirectory('routines');
  const { url, drop } = await (dialect === 'mysql' ? createMysqlDatabase : createPostgresDatabase)({ sql });
  const out = join(folder, 'generated');
  const { exports, ...result } = await generateAndImport(out, { url, edition: 2, ...config });
  const { connect } = await (dialect === 'mysql' ? import('typed-qb/mysql') : import('typed-qb/postgres'));
  const db: Database = connect(url);
  afterAll(async () => {
    await db.close();
    await drop();
    rmSync(folder, { recursive: true });
  });
  const routines: Loose = await import(join(out, 'routines.ts'));
  return { ...result, url, folder, db: db as Loose, tables: exports as Loose, routines };
}
