import { runBatch, type Batched, type BatchResults } from './builders/batch.js';
import { createDatabase } from './builders/database.js';
import { typed } from './builders/typed.js';
import { d1 } from './dialects/sqlite-plain.js';
import type { D1Binding } from './drivers/d1/connection.js';
import { openD1, type D1Options } from './drivers/d1/open.js';
import type { Database, DatabaseOptions, ScopeOptions } from './typing/database.js';

export type { Batched, BatchResults, D1Binding, D1Options };

/** A `Database` on D1, which has batches in place of transactions. */
export interface BatchDatabase extends Database<'sqlite'> {
  /**
   * Runs queries and writes in order, in one request that is applied whole or not at all.
   *
   * @example
   * const [, rows] = await db.batch([db.delete(orders).where({ id }), db.from(orders)]);
   */
  batch<const Members extends readonly Batched[]>(members: Members): Promise<BatchResults<Members>>;
  withOptions(options: ScopeOptions): BatchDatabase;
}

const dialect = /* @__PURE__ */ d1();

function withBatch(db: Database<'sqlite'>): BatchDatabase {
  const scoped = db.withOptions.bind(db);
  return Object.assign(db, {
    batch: typed<BatchDatabase['batch']>((members: unknown) => runBatch(db, members)),
    withOptions: (options: ScopeOptions) => withBatch(scoped(options)),
  });
}

/**
 * Opens a Cloudflare D1 database. It holds no connection, so it needs no closing.
 *
 * @example
 * const db = connect(env.DB);
 */
export function connect(target: D1Binding, options: D1Options & DatabaseOptions = {}): BatchDatabase {
  return withBatch(createDatabase(openD1(target, options), () => dialect, options));
}
