import type { DialectName } from '../values/sql-type.js';

/** The key of what the compiler knows about a table. A symbol, because every named property is a column. */
export declare const meta: unique symbol;

/** What the compiler knows about a table, besides its columns. */
export interface TableFacts {
  /** Its name in a query: the TypeScript name, or an alias. */
  readonly name: string;
  /** The TypeScript name of the generated table behind it. */
  readonly source: string;
  /** The database that it was generated for. */
  readonly dialect: DialectName;
  /** What a read of all its columns gives. */
  readonly row: unknown;
  /** What an insert takes, or `never` when the table takes none. */
  readonly insert: unknown;
  /** What an update takes, or `never` when the table takes none. */
  readonly update: unknown;
  /** Whether it takes a delete. */
  readonly deletable: boolean;
  /** A tuple of column names, empty when there is no key. */
  readonly primaryKey: readonly string[];
  /** A union of tuples of column names, the primary key among them. */
  readonly uniqueKeys: readonly string[];
  /** Likewise, for partial unique indexes. */
  readonly partialKeys: readonly string[];
  /** For each table that it refers to, a union with one name for each foreign key. */
  readonly foreignKeys: unknown;
  /** A `Relation` for each relation's name. */
  readonly relations: unknown;
}

/** A table, a view, or a query used as one. Its properties are its columns. */
export interface Table<out Facts extends TableFacts = TableFacts> {
  /** For the compiler alone. */
  readonly [meta]: Facts;
}

/** Any table, for the constraint of a type parameter. In a conditional type it costs less than a bare `Table`. */
export type AnyTable = Table;

/** A relation to `Target`, with `one` row, `optional`ly one, or `many`. */
export interface Relation<out Target, out Kind extends 'one' | 'optional' | 'many'> {
  /** The related table. */
  readonly target: Target;
  /** How many of its rows there are for each row here. */
  readonly kind: Kind;
}
