// What the author of a driver writes.
import type { Cell, DialectName, Parameter } from '../../values/sql-type.js';

/** A column of a result. */
export interface DriverColumn {
  readonly name: string;
  /** PostgreSQL's OID, MySQL's type number, or the type that SQLite's table declares. `db.query` reads by it. */
  readonly type?: number | string | null | undefined;
}

/** What a statement gave. */
export interface DriverResult {
  /**
   * Each row is an array of cells, which the library has not parsed. On PostgreSQL a cell is the server's text. Elsewhere
   * it may also be a number, a `bigint` or a `Uint8Array`, but never a rounded integer, a `Date` or parsed JSON.
   */
  readonly rows: (Cell | null)[][];
  /** None for a statement that gives no rows. */
  readonly columns: readonly DriverColumn[];
  /** How many rows a write matched. It is read only when there are no columns. */
  readonly rowCount?: number | null | undefined;
  /** On MySQL, the first `AUTO_INCREMENT` value of an insert. */
  readonly insertId?: number | bigint | string | undefined;
  /** On MySQL, the server's summary of a write, such as `Records: 2  Duplicates: 1  Warnings: 0`. */
  readonly info?: string | undefined;
}

/** One connection. It is given one statement at a time, those that begin and end transactions among them. */
export interface DriverConnection {
  /**
   * Runs a statement, whose placeholders are `$1` on PostgreSQL and `?` elsewhere. What it throws must have the
   * SQLSTATE as its `code` on PostgreSQL, the error's number as its `errno` on MySQL, and SQLite's own `message`.
   */
  query(sql: string, params: readonly Parameter[]): DriverResult | Promise<DriverResult>;
  /** Ends it, perhaps while a statement runs. */
  close(): unknown;
  /** Asks the server to stop the running statement. Without it, a time limit or a signal closes the connection. */
  cancel?(): Promise<unknown>;
  /** True once the server has dropped it, so that it is replaced before a statement fails on it. */
  readonly lost?: boolean;
}

/** All that typed-qb needs of a database library. Pooling, transactions, time limits and errors are done for it. */
export interface Driver<Name extends DialectName = DialectName> {
  /** The SQL that it takes. `mysql` is for MariaDB too. */
  readonly dialect: Name;
  /** What messages call it. */
  readonly name: string;
  /** The database has one connection, which is kept until `db.close()`. That is the default for SQLite. */
  readonly single?: boolean;
  /** Opens a connection that nobody else uses. */
  connect(): DriverConnection | Promise<DriverConnection>;
}
