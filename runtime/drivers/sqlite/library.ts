import type { Cell } from '../../values/sql-type.js';

/** A better-sqlite3 `Database`, described by its shape so that its type package is not needed. */
export interface SqliteInstance {
  readonly name: string;
  readonly memory: boolean;
  readonly open: boolean;
  readonly inTransaction: boolean;
  prepare(sql: string): unknown;
  exec(sql: string): unknown;
  /** Older versions of Bun lack it. */
  function?:
    | ((
        name: string,
        options: { deterministic: boolean; safeIntegers: boolean; varargs?: boolean },
        body: (...values: unknown[]) => unknown,
      ) => unknown)
    | undefined;
  /** Allows writes to the schema's own table, which a dump of a virtual table makes. */
  unsafeMode?(on: boolean): unknown;
  close(): unknown;
}

/** What `prepare` gives, once it has been set to raw rows. */
export interface SqliteStatement {
  readonly reader: boolean;
  safeIntegers(): this;
  raw(): this;
  columns(): { name: string; type: string | null }[];
  run(params: unknown[]): { changes: number };
  all(params: unknown[]): (Cell | null)[][];
  /** As `all`, for a library that learns the names of the columns only from the rows. */
  allWithNames?(params: unknown[]): (Cell | null)[][];
  iterate(params: unknown[]): Iterator<(Cell | null)[], undefined>;
}
