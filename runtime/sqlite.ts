import { createDatabase } from './builders/database.js';
import { sqlite } from './dialects/sqlite.js';
import { oldSqlite } from './dialects/sqlite-plain.js';
import { mayBeOld } from './drivers/sqlite/built-in.js';
import { openSqlite, type SqliteOptions, type SqliteTarget } from './drivers/sqlite/open.js';
import type { Database, DatabaseOptions } from './typing/database.js';

export type { SqliteOptions, SqliteTarget };

/**
 * Opens a SQLite database, through `better-sqlite3` or the SQLite that the runtime has built in.
 * It returns at once, and connects when first used.
 * A target that is `undefined`, as an unset variable is, throws an error that says so.
 *
 * @example
 * const db = connect('shop.db');
 */
export function connect(
  target: SqliteTarget | undefined,
  options: SqliteOptions & DatabaseOptions = {},
): Database<'sqlite'> {
  return createDatabase(openSqlite(target!, options), () => (mayBeOld(target!) ? oldSqlite() : sqlite), options);
}
