import { sql } from '../builders/fragment.js';
import { QueryError } from '../errors/query.js';
import { InvalidQueryError } from '../errors/usage.js';
import type { TransactionOptions } from '../session/session.js';
import type { Database } from '../typing/database.js';
import type { DialectName } from '../values/sql-type.js';

/** A COMMIT in SQL text, or DDL on MySQL, stores the work. Only the next statement would show that. */
async function checkStillOpen(tx: Database): Promise<void> {
  try {
    await tx.query(sql`select 1`);
  } catch (error) {
    // A test may well end on a statement that was meant to fail.
    if (!(error instanceof QueryError && error.code === 'TRANSACTION_ROLLED_BACK')) throw error;
  }
}

/**
 * Runs `work` in a transaction that is always rolled back, and gives what it returned.
 *
 * @example
 * test('a new customer has no orders', () => rolledBack(db, async (tx) => { … }));
 */
export async function rolledBack<Dialect extends DialectName, Result>(
  db: Database<Dialect>,
  work: (tx: Database<Dialect>) => Promise<Result> | Result,
  options?: TransactionOptions,
): Promise<Result> {
  if (typeof work !== 'function')
    throw new InvalidQueryError('rolledBack takes a database and a function: rolledBack(db, async (tx) => …).');
  const finished = new Error('The work is done, and is to be rolled back.');
  let result: Result | undefined;
  try {
    await db.transaction(async (tx) => {
      result = await work(tx);
      await checkStillOpen(tx);
      throw finished;
    }, options);
  } catch (error) {
    if (error !== finished) throw error;
  }
  return result as Result;
}
