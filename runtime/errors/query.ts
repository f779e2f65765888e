import { TypedQbError } from './base.js';

/** What is known of a failed statement. Names are the database's own, not the TypeScript ones. */
export interface QueryErrorDetails {
  readonly sql?: string | undefined;
  readonly sqlState?: string | undefined;
  readonly table?: string | undefined;
  readonly columns?: readonly string[] | undefined;
  readonly constraint?: string | undefined;
  readonly cause?: unknown;
}

/**
 * The database refused a statement, or could not be reached. `cause` is the driver's error, whose text may hold values.
 *
 * @example
 * catch (error) { if (error instanceof UniqueViolation && error.columns.includes('email')) … }
 */
export class QueryError extends TypedQbError {
  static override readonly brand: string = 'QueryError';

  /** The statement, with placeholders in place of its values. Empty when there was none. */
  declare readonly sql: string;
  /** The server's five-character SQLSTATE, where it sent one. */
  declare readonly sqlState: string | undefined;
  /** The table's name in the database, where the server or the statement tells. */
  declare readonly table: string | undefined;
  /** The names in the database of the columns at fault. Empty when they are not known. */
  declare readonly columns: readonly string[];
  /** The name of the violated constraint or index. */
  declare readonly constraint: string | undefined;

  constructor(code: string, message: string, details: QueryErrorDetails = {}) {
    const { sql = '', sqlState, table, columns = [], constraint, cause } = details;
    super(code, message, cause === undefined ? undefined : { cause });
    Object.assign(this, { sql, sqlState, table, columns, constraint });
  }
}

/** A primary key, unique constraint or unique index already has the value. */
export class UniqueViolation extends QueryError {
  static override readonly brand: string = 'UniqueViolation';
}

/** A row refers to one that does not exist, or is still referred to. `table` is the one that holds the foreign key. */
export class ForeignKeyViolation extends QueryError {
  static override readonly brand: string = 'ForeignKeyViolation';
}

/** A column that takes no null was given one, or was left out with no default. */
export class NotNullViolation extends QueryError {
  static override readonly brand: string = 'NotNullViolation';
}

/** A check constraint refused the row. */
export class CheckViolation extends QueryError {
  static override readonly brand: string = 'CheckViolation';
}

/** An exclusion constraint or a temporal key refused the row, as for a booking that overlaps another. */
export class ExclusionViolation extends QueryError {
  static override readonly brand: string = 'ExclusionViolation';
}

/** The transaction clashed with another and was rolled back. The `retries` option runs it again. */
export class SerializationFailure extends QueryError {
  static override readonly brand: string = 'SerializationFailure';
}

/** Transactions waited for each other, and this one was rolled back. The `retries` option runs it again. */
export class Deadlock extends QueryError {
  static override readonly brand: string = 'Deadlock';
}

/** The statement passed its `timeout`, or the server's own time limit, and was cancelled. */
export class QueryTimeout extends QueryError {
  static override readonly brand: string = 'QueryTimeout';
}

/** The statement's `AbortSignal` fired, and it was cancelled or never sent. `cause` is the signal's reason. */
export class QueryAborted extends QueryError {
  static override readonly brand: string = 'QueryAborted';
}

/** The database lacks a table or column that the statement names: generate again. */
export class SchemaMismatch extends QueryError {
  static override readonly brand: string = 'SchemaMismatch';
}

/** No connection could be had, or it was lost: `CONNECTION_FAILED`, `CONNECTION_LOST`, `POOL_TIMEOUT` or `DATABASE_CLOSED`. */
export class ConnectionError extends QueryError {
  static override readonly brand: string = 'ConnectionError';
}

/** The connection was lost during a commit, or a write outside a transaction. It may have taken effect: check first. */
export class CommitUnknown extends ConnectionError {
  static override readonly brand: string = 'CommitUnknown';
}

/** A transaction could not go on: `TRANSACTION_ENDED`, `TRANSACTION_ROLLED_BACK` or `AFTER_COMMIT_FAILED`. */
export class TransactionError extends QueryError {
  static override readonly brand: string = 'TransactionError';
}

const classes = {
  QUERY_FAILED: QueryError,
  LOCK_NOT_AVAILABLE: QueryError,
  UNIQUE_VIOLATION: UniqueViolation,
  FOREIGN_KEY_VIOLATION: ForeignKeyViolation,
  NOT_NULL_VIOLATION: NotNullViolation,
  CHECK_VIOLATION: CheckViolation,
  EXCLUSION_VIOLATION: ExclusionViolation,
  SERIALIZATION_FAILURE: SerializationFailure,
  DEADLOCK: Deadlock,
  QUERY_TIMEOUT: QueryTimeout,
  QUERY_ABORTED: QueryAborted,
  SCHEMA_MISMATCH: SchemaMismatch,
  CONNECTION_FAILED: ConnectionError,
  CONNECTION_LOST: ConnectionError,
  POOL_TIMEOUT: ConnectionError,
  DATABASE_CLOSED: ConnectionError,
  COMMIT_UNKNOWN: CommitUnknown,
  TRANSACTION_ENDED: TransactionError,
  TRANSACTION_ROLLED_BACK: TransactionError,
  AFTER_COMMIT_FAILED: TransactionError,
};

/** Every `code` that a `QueryError` can have. */
export type QueryErrorCode = keyof typeof classes;

/** A driver's reading of one of its errors. */
export interface Diagnosis extends Omit<QueryErrorDetails, 'sql' | 'cause'> {
  readonly code: QueryErrorCode;
  /** The server's text. Whole parameter values are taken out of it later, but not values that the server cut short. */
  readonly message: string;
  /** A write was refused because the server, or the transaction, is read-only. */
  readonly readOnly?: boolean;
}

/** The error of the class that goes with `code`. */
export function queryError(code: QueryErrorCode, message: string, details?: QueryErrorDetails): QueryError {
  return new classes[code](code, message, details);
}
