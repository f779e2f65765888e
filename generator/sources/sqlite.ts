import { existsSync } from 'node:fs';
import type { SqliteInstance, SqliteStatement } from '../../runtime/drivers/sqlite/library.js';
import { loadSqlite, type OpenFile } from '../../runtime/drivers/sqlite/load.js';
import { sqliteWorkspace } from '../migrations/apply-sqlite.js';
import type { Workspace } from '../migrations/apply.js';
import { connectionFailed, loadDriver, type OpenSource } from './source.js';
import type { DatabaseUrl } from './url.js';

/** How long to wait for another process to finish writing, in milliseconds. */
const BUSY_TIMEOUT = 5000;

const loadOpener = (): Promise<OpenFile> => loadDriver('better-sqlite3@12', 'SQLite', loadSqlite);

function asSource(db: SqliteInstance): OpenSource {
  function query(sql: string): Record<string, unknown>[] {
    const statement = (db.prepare(sql) as SqliteStatement).safeIntegers().raw();
    const rows = statement.allWithNames?.([]) ?? statement.all([]);
    const columns = statement.columns();
    return rows.map((cells) => Object.fromEntries(columns.map(({ name }, index) => [name, cells[index]])));
  }
  return {
    dialect: 'sqlite',
    query: (sql) => new Promise((resolve) => resolve(query(sql))),
    close: () => Promise.resolve(void db.close()),
  };
}

export async function openSqlite({ target, label }: DatabaseUrl): Promise<OpenSource> {
  const open = await loadOpener();
  if (!existsSync(target)) throw connectionFailed(label, 'there is no such file.');
  let db: SqliteInstance | undefined;
  try {
    db = open(target, { readOnly: true, mustExist: true });
    db.exec(`pragma busy_timeout = ${BUSY_TIMEOUT}`);
    db.exec('begin');
    // The first read takes the snapshot that all others see, and fails if the file is no database.
    db.exec('select count(*) from sqlite_master');
    return asSource(db);
  } catch (error) {
    db?.close();
    throw connectionFailed(label, error);
  }
}

export async function sqliteInMemory(): Promise<{ source: OpenSource; workspace: Workspace }> {
  const db = (await loadOpener())(':memory:', { readOnly: false, mustExist: false });
  return { source: asSource(db), workspace: sqliteWorkspace(db) };
}
