import { createDatabase } from './builders/database.js';
import { plainSqlite } from './dialects/sqlite-plain.js';
import { openLibsql, type LibsqlOptions, type LibsqlTarget } from './drivers/libsql/open.js';
import type { Database, DatabaseOptions } from './typing/database.js';

export type { LibsqlOptions, LibsqlTarget };

const dialect = /* @__PURE__ */ plainSqlite('libSQL');

/**
 * Opens a libSQL database, through `@libsql/client`. It returns at once, and connects when first used.
 * A target that is `undefined`, as an unset variable is, throws an error that says so.
 *
 * @example
 * const db = connect('file:shop.db');
 */
export function connect(
  target: LibsqlTarget | undefined,
  options: LibsqlOptions & DatabaseOptions = {},
): Database<'sqlite'> {
  return createDatabase(openLibsql(target!, options), () => dialect, options);
}
