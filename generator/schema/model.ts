import type { CheckRule, ExpressionKeyDefinition, WriteKind } from '../../runtime/tree/definition.js';
import type { ShapeName } from '../../runtime/values/geojson.js';
import type { Ability, DialectName } from '../../runtime/values/sql-type.js';
import type { RoutineSchema } from './routines.js';

/** A table or a type, as the database names it. Only PostgreSQL has schemas. */
export interface QualifiedName {
  readonly schema?: string | undefined;
  readonly name: string;
}

/** Types that take no argument. Each is the name of its codec in `types`. */
export type SimpleTypeName =
  | 'smallint'
  | 'integer'
  | 'safeInteger'
  | 'real'
  | 'double'
  | 'boolean'
  | 'date'
  | 'interval'
  | 'json'
  | 'jsonb'
  | 'tsvector'
  | 'tsquery'
  | 'uuid'
  | 'inet'
  | 'time'
  | 'money'
  | 'xml'
  | 'unknown';

/** What a column holds, whatever the database. A domain is its base type. */
export type DataType =
  | { readonly kind: SimpleTypeName | 'timestamp' | 'timestamptz' }
  | { readonly kind: 'integerBetween'; readonly min: number; readonly max: number }
  | { readonly kind: 'bigint'; readonly unsigned?: boolean }
  | { readonly kind: 'numeric'; readonly precision?: number | undefined; readonly scale?: number | undefined }
  | { readonly kind: 'text' | 'char' | 'bytes'; readonly length?: number | undefined }
  /** An extension's type, which may be in any schema. */
  | { readonly kind: 'citext' | 'vector'; readonly id: QualifiedName; readonly length?: number | undefined }
  /** An integer that is a boolean by convention, such as MySQL's `tinyint(1)`. */
  | { readonly kind: 'flag'; readonly otherwise: DataType }
  /** In MySQL an enum belongs to its column, and has no `id`. */
  | { readonly kind: 'enum' | 'set'; readonly id?: QualifiedName; readonly labels: readonly string[] }
  | ArrayDataType
  | { readonly kind: 'range' | 'multirange'; readonly id: QualifiedName; readonly element: DataType }
  | { readonly kind: 'composite'; readonly id: QualifiedName; readonly fields: readonly FieldSchema[] }
  /** Read as text. `known` when that is the type's natural form, and not for want of a codec. */
  | {
      readonly kind: 'other';
      readonly id: QualifiedName;
      readonly known: boolean;
      readonly delimiter?: string | undefined;
      /** Of a PostGIS type that GeoJSON can hold: the shape and the SRID that its column is declared with. */
      readonly spatial?: { readonly shape?: ShapeName | undefined; readonly srid?: number | undefined } | undefined;
    };

/** An array. The database does not hold it to `dimensions`, and lets every member be null. */
export interface ArrayDataType {
  readonly kind: 'array';
  readonly element: DataType;
  /** The element's own name, where an array of it does not compare with an array of `element`: a domain. */
  readonly elementId?: QualifiedName | undefined;
  readonly dimensions: number;
  readonly nullableElements: boolean;
}

/** A field of a composite type. */
export interface FieldSchema {
  readonly name: string;
  readonly type: DataType;
}

/** What a column needs beyond what every column of its type does. */
export interface ColumnTraits {
  /** PostgreSQL: what the server cannot do with it. */
  readonly lacks?: readonly Ability[] | undefined;
  /** PostgreSQL: it is a domain over an enum, which has none of the enum's operators. */
  readonly enumDomain?: boolean | undefined;
  /** The most bytes that it holds. */
  readonly bytes?: number | undefined;
  /** MySQL: the width of a `bit`. */
  readonly bits?: number | undefined;
  /** MySQL: of text or labels whose character set is not utf8mb4. */
  readonly collation?: { readonly name: string; readonly characterSet: string } | undefined;
  /** MySQL: the bits in which a `timestamp` counts its seconds. */
  readonly unixBits?: number | undefined;
  /** MariaDB: it is the end of a versioned row. */
  readonly rowEnd?: boolean | undefined;
  /** MySQL: it is a `year`, or a shape such as a `point`. */
  readonly special?: 'year' | 'spatial' | undefined;
  /** MySQL: of a decimal or a float, whether it is unsigned, and the digits that a float has before its point. */
  readonly range?: { readonly unsigned: boolean; readonly digits: number | undefined } | undefined;
  /** SQLite: it turns text that looks like a number into one. */
  readonly numericAffinity?: boolean | undefined;
  /** SQLite: its default as it is written, in lower case, where that tells in what form it is kept. */
  readonly defaultText?: string | undefined;
  /** SQLite: the forms that its rows have, the first of which is written. Absent for the usual one. */
  readonly stored?: readonly string[] | undefined;
}

/** A character set of MySQL's. */
export interface CharacterSetSchema {
  readonly name: string;
  /** The most bytes that it takes for a character. */
  readonly width: number;
  /** The first and last code point of each run of characters that it has. Absent if it has them all. */
  readonly runs: readonly (readonly [number, number])[] | undefined;
}

/** A column, as the database describes it. */
export interface ColumnSchema {
  readonly name: string;
  readonly type: DataType;
  /** The type as a person would write it: `varchar(120)`. */
  readonly declaredType: string;
  readonly nullable: boolean;
  readonly hasDefault: boolean;
  /** Its default as the database's text, where that is a constant. */
  readonly defaultValue?: string | undefined;
  readonly autoIncrement: boolean;
  /** It cannot be written. */
  readonly generated: boolean;
  readonly traits?: ColumnTraits | undefined;
  readonly comment?: string | undefined;
}

/** A primary key, a unique constraint, or a unique index on plain columns. */
export interface KeySchema {
  readonly name: string;
  readonly columns: readonly string[];
  readonly partial?: boolean;
  readonly nullsNotDistinct?: boolean;
  readonly deferrable?: boolean | undefined;
  /** Its last column is a period, `WITHOUT OVERLAPS`. */
  readonly temporal?: boolean | undefined;
}

/** A foreign key. Its target may be a table that was left out. */
export interface ForeignKeySchema {
  readonly name: string;
  readonly columns: readonly string[];
  readonly target: QualifiedName;
  readonly references: readonly string[];
  /** Rows may break it: it is `NOT VALID` or `NOT ENFORCED`. */
  readonly unchecked?: boolean;
  readonly deferrable?: boolean | undefined;
}

/** A check of the table, or of a column's domain. */
export interface CheckSchema {
  readonly name: string;
  readonly columns: readonly string[];
  readonly rules: readonly CheckRule[];
}

/** A table or a view. Every name in it is the database's. */
export interface TableSchema extends QualifiedName {
  readonly kind: 'table' | 'view' | 'materialized view' | 'foreign table';
  readonly writes: readonly WriteKind[];
  /** A trigger may change a row in a way that `returning` does not show. */
  readonly triggered?: boolean | undefined;
  /** PostgreSQL: row-level security may hide some of its rows. */
  readonly rowSecurity?: boolean | undefined;
  /** It is a virtual table of SQLite. */
  readonly virtual?: boolean | undefined;
  readonly comment?: string | undefined;
  readonly columns: readonly ColumnSchema[];
  readonly primaryKey?: KeySchema | undefined;
  readonly uniqueKeys: readonly KeySchema[];
  readonly expressionKeys?: readonly ExpressionKeyDefinition[] | undefined;
  readonly foreignKeys: readonly ForeignKeySchema[];
  readonly checks: readonly CheckSchema[];
}

/** A PostgreSQL enum, whether or not a column uses it. */
export interface EnumSchema extends QualifiedName {
  readonly labels: readonly string[];
  readonly comment?: string | undefined;
}

/** A database as plain data, in an order that depends on its names alone. */
export interface DatabaseSchema {
  readonly dialect: DialectName;
  readonly tables: readonly TableSchema[];
  readonly enums: readonly EnumSchema[];
  readonly routines?: readonly RoutineSchema[] | undefined;
  /** Those that the tables use, apart from utf8mb4. */
  readonly characterSets?: readonly CharacterSetSchema[];
  /** What could not be read, such as a view whose table is gone. */
  readonly warnings: readonly string[];
}

/** Where the catalog is read from. Statements are single SELECTs with no parameters, sent one at a time. */
export interface SchemaSource {
  readonly dialect: DialectName;
  query(sql: string): Promise<readonly Record<string, unknown>[]>;
}
