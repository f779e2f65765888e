import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { sessionOf } from '../builders/database.js';
import { InvalidQueryError } from '../errors/usage.js';
import { checkOptionNames } from '../session/options.js';
import type { Database } from '../typing/database.js';
import { applyPending } from './migrator.js';
import { findMigrations } from './read/find.js';
import { readerChecks } from './read/options.js';

export { MigrationError, type MigrationErrorCode } from './read/error.js';

/** What `migrate` takes. */
export interface MigrateOptions {
  /** A folder of SQL migrations, or one file. A relative path is from the current folder. */
  readonly migrations: string | URL;
  /** Globs of files to leave out, by their path in the folder or by their name. */
  readonly skip?: readonly string[] | undefined;
  /** Literal texts, each with what replaces it before a file runs. */
  readonly placeholders?: Readonly<Record<string, string>> | undefined;
  /** The code page of migrations that are not Unicode, such as `windows-1252`. */
  readonly encoding?: string | undefined;
  /** Also applies a file that comes before one that has been applied, as after a merge. */
  readonly outOfOrder?: boolean | undefined;
  /** Hears of a file that was left out, and the like. By default that goes to `console.warn`. */
  readonly onWarning?: ((text: string) => void) | undefined;
}

/** What `migrate` did. */
export interface MigrateResult {
  /** The migrations that this call applied, in order, by their path in the folder. */
  readonly applied: string[];
}

const checks: Record<keyof MigrateOptions, (value: unknown) => string | undefined> = {
  ...readerChecks,
  migrations: (value) =>
    (typeof value === 'string' && value) || value instanceof URL ? undefined : 'must be a path or a file URL.',
  outOfOrder: (value) => (typeof value === 'boolean' ? undefined : 'must be a boolean.'),
  onWarning: (value) => (typeof value === 'function' ? undefined : 'must be a function.'),
};

/**
 * Applies the migrations that the database has not had yet, as `qb migrate` does. Every process of a service may call
 * it as it starts: they take turns, and each file is applied once.
 *
 * @example
 * const { applied } = await migrate(db, { migrations: 'migrations' });
 */
export async function migrate(db: Database, options: MigrateOptions): Promise<MigrateResult> {
  if (sessionOf(db).inTransaction)
    throw new InvalidQueryError('migrate() opens its own transactions. Pass it the db, and not a tx.');
  if (typeof options !== 'object' || options?.migrations === undefined)
    throw new InvalidQueryError(
      "migrate() needs to be told where the files are: migrate(db, { migrations: 'migrations' })",
    );
  checkOptionNames('migrate()', options, Object.keys(checks));
  for (const [name, value] of Object.entries(options)) {
    const problem = value !== undefined && checks[name as keyof MigrateOptions](value);
    if (problem) throw new InvalidQueryError(`migrate(): ${name} ${problem}`);
  }
  const { migrations, onWarning = (text) => console.warn(`typed-qb: ${text}`), ...rest } = options;
  const listener = { note(): void {}, warn: onWarning };
  const found = findMigrations(
    migrations instanceof URL ? fileURLToPath(migrations) : resolve(migrations),
    rest,
    listener,
  );
  return { applied: await applyPending({ ...rest, db, found, listener }) };
}
