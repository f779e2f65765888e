import { existsSync } from 'node:fs';
import { loadPeer } from '../optional-peer.js';
import { builtInOpener } from './built-in.js';
import type { SqliteInstance } from './library.js';

/** Opens a database that does not wait for locks, since waiting would block the thread. */
export type OpenFile = (path: string, mode: { readOnly: boolean; mustExist: boolean }) => SqliteInstance;

/** better-sqlite3 where it is installed and works, and otherwise the runtime's own SQLite. */
export async function loadSqlite(): Promise<OpenFile> {
  try {
    // Bun and Deno may end the process on loading a module that was built for Node.
    if (process.versions.bun ?? process.versions.deno)
      throw new Error('This runtime has no SQLite that typed-qb can use.');
    const Database = await loadPeer('better-sqlite3', 'better-sqlite3@12', () => import('better-sqlite3'));
    // The native part, which is what usually fails, loads with the first database.
    new Database(':memory:').close();
    return (path, { readOnly, mustExist }) =>
      new Database(path, { timeout: 0, readonly: readOnly, fileMustExist: mustExist });
  } catch (error) {
    const open = builtInOpener();
    if (!open) throw error;
    return (path, mode) => {
      if (mode.mustExist && !existsSync(path)) throw new Error('unable to open database file');
      return open(path, mode);
    };
  }
}
