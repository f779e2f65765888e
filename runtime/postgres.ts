import { createDatabase } from './builders/database.js';
import { postgres } from './dialects/postgres.js';
import { openPostgres, type PostgresOptions, type PostgresTarget } from './drivers/postgres/open.js';
import type { Database, DatabaseOptions } from './typing/database.js';

export type { PostgresOptions, PostgresTarget };

/**
 * Opens a PostgreSQL server. It returns at once, and connects when first used.
 * A target that is `undefined`, as an unset variable is, throws an error that says so.
 *
 * @example
 * const db = connect(process.env.DATABASE_URL, { poolSize: 20 });
 */
export function connect(
  target: PostgresTarget | undefined,
  options: PostgresOptions & DatabaseOptions = {},
): Database<'postgres'> {
  const session = openPostgres(target!, options);
  return createDatabase(session, () => postgres, { ...options, schema: options.schema ?? session.schema });
}
