import type { Database } from './database.js';
import type { Unrun } from './edition.js';
import type { Guarded } from './facts.js';

/** The database to run on. A query from `db.from` has its own. */
export type On<M> = M extends 'bound' ? [db?: Database] : [db: Database];

/** A statement and the values of its placeholders. */
export interface Sql {
  /** The text, with the database's own placeholders. */
  readonly sql: string;
  /** The values, as the driver is given them. */
  readonly params: readonly unknown[];
}

/** One numbered page. */
export interface Page<Row> {
  /** The rows of this page. */
  rows: Row[];
  /** How many rows all pages have. */
  total: number;
  /** How many pages there are. */
  pages: number;
}

/** One page of a keyset walk. A cursor is undefined where there is no page that way. */
export interface Slice<Row> {
  /** The rows of this page. */
  rows: Row[];
  /** Pass it as `after`. */
  next: string | undefined;
  /** Pass it as `before`. */
  previous: string | undefined;
}

/** Which page `page` reads. */
export interface PageOptions {
  /** From 1, the default. */
  readonly number?: number | undefined;
  /** The most rows on a page. */
  readonly size: number;
}

/** Which page `seek` reads: with neither cursor, the first. */
export interface SeekOptions {
  /** The most rows on a page. */
  readonly size: number;
  /** A page's `next`, for the page after it. */
  readonly after?: string | null | undefined;
  /** A page's `previous`, for the page before it. */
  readonly before?: string | null | undefined;
  /** Names of columns that together tell any two rows apart, for a query whose tables have no key. */
  readonly key?: readonly string[] | undefined;
}

/** What running something gives, and the sentences against running it. */
export interface Outcome {
  readonly row: unknown;
  readonly mistakes: unknown;
  readonly edition?: unknown;
}

/** What plain and indexed queries share. Each method is replaced by a `Mistake` while there is one. */
export interface FirstResult<S extends Outcome, M> {
  /** The first row, or `undefined`. It adds `LIMIT 1`. */
  readonly one: Guarded<(...db: On<M>) => Promise<S['row'] | undefined>, S['mistakes']>;
  /** The first row. With none it throws `NoRowError`. */
  readonly oneOrThrow: Guarded<(...db: On<M>) => Promise<S['row']>, S['mistakes']>;
  /** Its SQL and parameters. It runs nothing. */
  readonly toSql: Guarded<(db?: Database) => Sql, S['mistakes']>;
  /** For the compiler alone. In edition 2 it makes awaiting a query that was not run an error. */
  readonly then: Unrun<S['edition']>;
}

/** The ways to read a query's rows. */
export interface Results<S extends Outcome, M> extends FirstResult<S, M> {
  /** Every row. */
  readonly all: Guarded<(...db: On<M>) => Promise<S['row'][]>, S['mistakes']>;
  /** The first column of every row. Its type is exact when one column is selected. */
  readonly column: Guarded<(...db: On<M>) => Promise<S['row'][keyof S['row']][]>, S['mistakes']>;
  /** The first column of the first row, or `undefined`. */
  readonly scalar: Guarded<(...db: On<M>) => Promise<S['row'][keyof S['row']] | undefined>, S['mistakes']>;
  /** Arrays of at most `size` rows (100 by default), from one cursor on the server. */
  readonly batch: Guarded<(size?: number, db?: Database) => AsyncIterable<S['row'][]>, S['mistakes']>;
  /**
   * Rows one by one, fetched `size` at a time (100 by default) from one cursor on the server.
   *
   * @example
   * for await (const row of db.from(orders).each(500)) send(row);
   */
  readonly each: Guarded<(size?: number, db?: Database) => AsyncIterable<S['row']>, S['mistakes']>;
  /**
   * One numbered page and the total. It replaces any limit and offset.
   *
   * @example
   * const { rows, total, pages } = await query.orderBy('id').page({ number: 2, size: 20 });
   */
  readonly page: Guarded<(options: PageOptions, ...db: On<M>) => Promise<Page<S['row']>>, S['mistakes']>;
  /**
   * One page after or before a cursor, at the same cost however deep. It replaces any limit and offset.
   *
   * @example
   * const { rows, next } = await query.orderBy('name').seek({ size: 20, after: cursor });
   */
  readonly seek: Guarded<(options: SeekOptions, ...db: On<M>) => Promise<Slice<S['row']>>, S['mistakes']>;
  /** The database's plan, as text. With `analyze` it runs the query and measures it. */
  readonly explain: Guarded<
    (options?: { readonly analyze?: boolean | undefined } | Database, db?: Database) => Promise<string>,
    S['mistakes']
  >;
}

/** The ways to read rows under a key. The last row with a key wins. */
export interface IndexedResults<Key, S extends Outcome, M> extends FirstResult<S, M> {
  /** Every row, by its key, in row order. */
  readonly all: Guarded<(...db: On<M>) => Promise<Map<Key, S['row']>>, S['mistakes']>;
  /** The first column of every row, by the row's key. */
  readonly column: Guarded<(...db: On<M>) => Promise<Map<Key, S['row'][keyof S['row']]>>, S['mistakes']>;
  /** Maps of at most `size` rows. */
  readonly batch: Guarded<(size?: number, db?: Database) => AsyncIterable<Map<Key, S['row']>>, S['mistakes']>;
  /** Pairs of a key and a row. */
  readonly each: Guarded<(size?: number, db?: Database) => AsyncIterable<[Key, S['row']]>, S['mistakes']>;
}
