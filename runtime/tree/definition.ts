import type { DialectName, SqlType } from '../values/sql-type.js';

/** The format of generated code that this version writes. Every earlier format must keep loading. */
export const generatedFormat = 1;

/** Has the compiler read a literal as a tuple. As an array, it would compare the tables in it with each other. */
type Listed<Item> = readonly Item[] | readonly [Item];

/** One column. Everywhere else in a definition, a column is named by its `name`. */
export interface ColumnDefinition {
  /** The TypeScript name. */
  readonly name: string;
  readonly sqlName: string;
  readonly type: SqlType;
  readonly nullable?: true;
  /** An insert may leave it out: it has a default, or something else fills it. */
  readonly hasDefault?: true;
  /** A sequence, an identity, AUTO_INCREMENT or SQLite's rowid numbers it. */
  readonly autoIncrement?: true;
  /** It cannot be written: a generated column, an identity that is always generated, or a view's computed column. */
  readonly generated?: true;
  /** The config, and not the database, decided `nullable` or `hasDefault`. */
  readonly overridden?: true;
  /** The config, and not the declared type, decided what kind of value it holds. */
  readonly retyped?: true;
  /** Its default as text for the type's `parse`, where the default is a constant. */
  readonly defaultValue?: string;
  /** The database's comment on it. */
  readonly comment?: string;
}

/** A primary key, a unique constraint, or a unique index on plain columns. */
export interface KeyDefinition {
  /** What the database calls it in an error. */
  readonly name: string;
  readonly columns: readonly string[];
  /** A partial index is unique among some rows only, so it is a conflict target only with its condition. */
  readonly partial?: true;
  readonly nullsNotDistinct?: true;
  /** Its last column is a period, `WITHOUT OVERLAPS`. It tells rows apart, but the server checks it as an exclusion constraint. */
  readonly temporal?: true;
  /** A transaction may leave it to be checked at the commit. */
  readonly deferrable?: true;
}

/** A unique index with an expression among its terms, such as `lower(email)`. */
export interface ExpressionKeyDefinition {
  readonly name: string;
  /** The columns that its terms use. */
  readonly columns: readonly string[];
  /** The SQL of each term, which names columns with no table. Absent for a partial index, which only a write can test. */
  readonly terms?: readonly string[];
}

/** A foreign key to a table that was generated too. */
export interface ForeignKeyDefinition {
  readonly name: string;
  readonly columns: readonly string[];
  readonly table: () => object;
  /** Paired with `columns` by position. */
  readonly references: readonly string[];
  /** A transaction may leave it to be checked at the commit. */
  readonly deferrable?: true;
}

/** One part of a check that is simple enough to test without the database. Values are text, for the type's `parse`. */
export type CheckRule =
  | {
      readonly column: string;
      /** `length` compares the number of characters. */
      readonly of?: 'length';
      readonly operator: '=' | '<>' | '<' | '<=' | '>' | '>=';
      readonly value: string;
    }
  | { readonly column: string; readonly operator: 'in'; readonly values: readonly string[] };

/** A check constraint, of the table or of a column's domain. */
export interface CheckDefinition {
  readonly name: string;
  readonly columns: readonly string[];
  /** Each of these must hold. The check may ask for more. */
  readonly rules?: readonly CheckRule[];
}

/** One step of a relation: `from` are columns of the table before it, paired by position with `to` of `table`. */
export interface RelationStep {
  readonly from: readonly string[];
  readonly table: () => object;
  readonly to: readonly string[];
}

/** A way from a row to related rows. The last step's table is the related one; steps before it are junctions. */
export interface RelationDefinition {
  readonly name: string;
  /** How many related rows there are: `one`, `optional` (one or none) or `many`. */
  readonly kind: 'one' | 'optional' | 'many';
  readonly path: Listed<RelationStep>;
}

/** A kind of write. */
export type WriteKind = 'insert' | 'update' | 'delete';

/** What generated code states about a table or view. Other tables sit behind functions, so modules load in any order. */
export interface TableDefinition {
  readonly format: number;
  readonly dialect: DialectName;
  /** The TypeScript name: `orderItem`, or `sales.store` outside the default schema. */
  readonly name: string;
  /** PostgreSQL only. */
  readonly schema?: string;
  /** The `tablePrefix` that the name in the database starts with. `sqlName` is the rest. */
  readonly prefix?: string;
  /** The config has a `tablePrefix` and this table lacks it, so a connection's prefix leaves it alone. */
  readonly unprefixed?: true;
  readonly sqlName: string;
  /** Absent for a plain or partitioned table. */
  readonly kind?: 'view' | 'materialized view' | 'foreign table';
  /** The writes that it takes. Absent means all. */
  readonly writes?: readonly WriteKind[];
  /** A trigger may change a row in a way that `returning` does not show. */
  readonly triggered?: true;
  /** It is a virtual table of SQLite. */
  readonly virtual?: true;
  /** The database's comment on it. */
  readonly comment?: string;
  readonly columns: Listed<ColumnDefinition>;
  readonly primaryKey?: KeyDefinition;
  readonly uniqueKeys?: readonly KeyDefinition[];
  readonly expressionKeys?: readonly ExpressionKeyDefinition[];
  readonly foreignKeys?: Listed<ForeignKeyDefinition>;
  readonly checks?: readonly CheckDefinition[];
  readonly relations?: Listed<RelationDefinition>;
}
