import { createDatabase as databaseOn } from './builders/database.js';
import { emulatedWrite } from './builders/run/emulated-writes.js';
import type { Dialect } from './compiler/dialect.js';
import { mariadb, mysql } from './dialects/mysql.js';
import { postgres } from './dialects/postgres.js';
import { plainSqlite } from './dialects/sqlite-plain.js';
import { runChecks, type DriverReport } from './driver-check/run.js';
import type { Driver, DriverColumn, DriverConnection, DriverResult } from './drivers/custom/driver.js';
import { openCustom, type DriverOptions } from './drivers/custom/open.js';
import { checkOptionNames } from './session/options.js';
import type { Product } from './session/session.js';
import type { Database, DatabaseOptions } from './typing/database.js';
import type { DialectName } from './values/sql-type.js';

export type { Driver, DriverColumn, DriverConnection, DriverOptions, DriverReport, DriverResult };

/** The other options of `connect` are for a library to act on. */
const optionNames = `poolSize idleTimeout acquireTimeout timeout signal onQuery cache schema tablePrefix operators overrides`;

/**
 * Makes a `Database` of a driver. It returns at once, and connects when first used.
 *
 * @example
 * const db = createDatabase(driver, { poolSize: 5 });
 */
export function createDatabase<Name extends DialectName>(
  driver: Driver<Name>,
  options: DriverOptions & DatabaseOptions = {},
): Database<Name> {
  const session = openCustom(driver, options);
  checkOptionNames('createDatabase', options, optionNames.split(/\s+/));
  function dialectOf(product: Product | undefined): Dialect {
    if (product === 'SQLite') return plainSqlite(driver.name);
    return product === 'PostgreSQL' ? postgres : product === 'MySQL' ? mysql : mariadb;
  }
  return databaseOn(session, dialectOf, options, driver.dialect === 'mysql' ? emulatedWrite : undefined);
}

/**
 * Tries a driver on values of each kind, counts, errors, transactions and streams. It creates one table, and drops it.
 *
 * @example
 * assert.deepEqual((await checkDriver(driver)).failed, []);
 */
export async function checkDriver(driver: Driver): Promise<DriverReport> {
  const db = createDatabase(driver);
  return await runChecks(db).finally(() => db.close());
}
