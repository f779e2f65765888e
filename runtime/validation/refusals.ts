// Recognises the errors of the database that validation and saving recover from.
import { QueryError } from '../errors/query.js';
import type { Database } from '../typing/database.js';

const errnoOf = ({ cause }: QueryError): number => (cause as { errno?: number } | undefined)?.errno ?? 0;

/** The role lacks a privilege, or a row-level policy forbids it. */
export const isDenied = (error: unknown): boolean =>
  error instanceof QueryError && (error.sqlState === '42501' || [1142, 1143].includes(errnoOf(error)));

/**
 * The server refused a value as invalid for its type. Some PostgreSQL types report that as a syntax or internal error.
 */
export const isBadValue = (error: unknown): error is QueryError =>
  error instanceof QueryError &&
  (/^(22|4260[12]|XX000)/.test(error.sqlState ?? '') || [1265, 1366].includes(errnoOf(error)));

/** Runs `work` so that the caller's transaction survives its failure. On PostgreSQL that needs a savepoint. */
export const survivably = <Result>(db: Database, work: (db: Database) => Promise<Result>): Promise<Result> =>
  db.inTransaction && db.dialect === 'postgres' ? db.transaction(work) : work(db);
