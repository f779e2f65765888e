import { existsSync } from 'node:fs';
import type Sqlite from 'better-sqlite3';
import { sqliteWorkspace } from '../migrations/apply-sqlite.js';
import type { Workspace } from '../migrations/apply.js';
import { connectionFailed, loadDriver, type OpenSource } from './source.js';
import type { DatabaseUrl } from './url.js';

function loadSqlite(): Promise<typeof Sqlite> {
  return loadDriver('better-sqlite3@12', 'SQLite', async () => {
    const { default: Database } = await import('better-sqlite3');
    // The native part, which is what usually fails, loads with the first database.
    new Database(':memory:').close();
    return Database;
  });
}

function asSource(db: Sqlite.Database): OpenSource {
  return {
    dialect: 'sqlite',
    query: (sql) => new Promise((resolve) => resolve(db.prepare<[], Record<string, unknown>>(sql).all())),
    close: () => Promise.resolve(void db.close()),
  };
}

export async function openSqlite({ target, label }: DatabaseUrl): Promise<OpenSource> {
  const Database = await loadSqlite();
  if (!existsSync(target)) throw connectionFailed(label, 'there is no such file.');
  let db: Sqlite.Database | undefined;
  try {
    db = new Database(target, { readonly: true, fileMustExist: true });
    db.exec('begin; select count(*) from sqlite_master');
    return asSource(db);
  } catch (error) {
    db?.close();
    throw connectionFailed(label, error);
  }
}

export async function sqliteInMemory(): Promise<{ source: OpenSource; workspace: Workspace }> {
  const db = new (await loadSqlite())(':memory:');
  return { source: asSource(db), workspace: sqliteWorkspace(db) };
}
