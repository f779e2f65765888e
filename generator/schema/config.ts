import type { TimeForm } from '../../runtime/values/sqlite/times.js';

/** How one column departs from what the database says of it. */
export interface ColumnOverride {
  /** The column's TypeScript name. */
  readonly name?: string;
  /** A narrower TypeScript type for a JSON or text column: a type that `from` exports, or else a type written out. */
  readonly type?: string;
  /** A `{ decode, encode }` object that `from` exports, which converts the column's usual value. */
  readonly codec?: string;
  /** The module that exports `type` or `codec`: a package, or a path from the config file. */
  readonly from?: string;
  /** Whether it can be null. The database cannot tell for a view's column. */
  readonly nullable?: boolean;
  /** Whether an insert may leave it out, as when a trigger fills it. */
  readonly optional?: boolean;
  /** MySQL and SQLite: whether an integer column is read as a boolean. */
  readonly boolean?: boolean;
  /**
   * SQLite: what the column holds, where its declared type and its rows do not tell. That is the form of a time, or a
   * list of the forms that are mixed in it; a 64-bit integer; JSON as text or in binary; or a boolean as text.
   */
  readonly stored?: TimeForm | readonly TimeForm[] | 'bigint' | 'json' | 'jsonb' | 'words' | 'letters';
  /** Whether the members of an array can be null. */
  readonly nullableElements?: boolean;
  /** How many dimensions an array has. */
  readonly dimensions?: number;
}

/** A relation that has no foreign key. */
export interface DeclaredRelation {
  /** The related table. */
  readonly table: string;
  /** Each column of this table, with the column of the related table that it equals. */
  readonly on: Readonly<Record<string, string>>;
  /** By default `many`, or `optional` where the related columns are unique. */
  readonly kind?: 'one' | 'optional' | 'many';
  /** Also declares the way back, under this name. */
  readonly inverse?: string;
}

/** A relation that follows others. */
export interface ViaRelation {
  /** Names of relations, the first of this table and each next of the table that was reached. */
  readonly via: readonly string[];
}

/** A new name for a relation, `false` to leave it out, or a relation to add. */
export type RelationOverride = string | false | DeclaredRelation | ViaRelation;

/** Other names for what a table exports. */
export interface TableNames {
  /** The table itself, such as `user`. Its types and the relations to it are named from this too. */
  readonly table?: string | undefined;
  /** Its row type, such as `User`, which also gives `NewUser` and `UserUpdate`. */
  readonly type?: string | undefined;
}

/** The keys of the config that decide what is generated. Tables and columns go by their SQL or TypeScript names. */
export interface SchemaConfig {
  /** `2` turns on the defaults that would break a program written for edition 1, which is the default. */
  readonly edition?: 1 | 2 | undefined;
  /** PostgreSQL schemas to read. By default, each that is neither the system's nor an extension's. */
  readonly schemas?: readonly string[] | undefined;
  /** Globs of the tables to generate, matched against `table` and `schema.table`. By default, all. */
  readonly include?: readonly string[] | undefined;
  /** Globs of the tables to leave out. */
  readonly exclude?: readonly string[] | undefined;
  /** Globs of the stored routines to generate. By default, each that is neither the system's nor an extension's. */
  readonly routines?: readonly string[] | undefined;
  /** `camel` (the default) makes `order_item` into `orderItem`; `preserve` keeps the database's names. */
  readonly casing?: 'camel' | 'preserve' | undefined;
  /** The start of table names that is left out of their TypeScript names. */
  readonly tablePrefix?: string | undefined;
  /** Other names for tables and their types, by table. */
  readonly names?: Readonly<Record<string, TableNames>> | undefined;
  /** Gives each key's values a type of their own, so that an order's id cannot be passed for a customer's. */
  readonly brandedKeys?: boolean | undefined;
  /** How some SQL types are read. */
  readonly types?:
    | {
        /** `number` throws past 2^53. */
        readonly int8?: 'bigint' | 'number' | 'string' | undefined;
        /** `string` keeps microseconds. */
        readonly timestamp?: 'date' | 'string' | undefined;
        /** PostGIS: `text` is its hexadecimal form. By default `geojson` in edition 2, and `text` in edition 1. */
        readonly geometry?: 'geojson' | 'text' | undefined;
        /** SQLite: `stored` for every timestamp column that has none of its own. */
        readonly storedTime?: TimeForm | readonly TimeForm[] | undefined;
      }
    | undefined;
  /** Overrides, by `table.column`. */
  readonly columns?: Readonly<Record<string, ColumnOverride>> | undefined;
  /** Relations to rename, leave out or add, by `table.relation`. */
  readonly relations?: Readonly<Record<string, RelationOverride>> | undefined;
}
