/** The databases that tables are generated for. `postgres` covers PGlite, and `mysql` covers MariaDB. */
export type DialectName = 'postgres' | 'mysql' | 'sqlite';

/**
 * A non-null value as it arrives. PostgreSQL drivers give the server's text for every type; the others also give
 * numbers, bigints and bytes. Inside a nested result it is a JSON string, number or boolean, and bytes are `\x` and hex.
 */
export type Cell = string | number | bigint | boolean | Uint8Array;

/** A value as a driver binds it. */
export type Parameter = string | number | bigint | boolean | Uint8Array | null;

/** Decides which methods an expression has, and how a dialect treats it. */
export type TypeKind =
  | 'integer'
  | 'bigint'
  | 'numeric'
  | 'fraction'
  | 'double'
  | 'text'
  | 'boolean'
  | 'enum'
  | 'set'
  | 'date'
  | 'timestamp'
  | 'timestamptz'
  | 'interval'
  | 'json'
  | 'bytes'
  | 'array'
  | 'range'
  | 'composite'
  | 'vector'
  | 'tsvector'
  | 'other'
  | 'unknown';

/** What may be written to a column. A search term is not held to these. */
export interface Limits {
  /** In code points for text, bytes for bytes, and dimensions for a vector. */
  readonly length?: number;
  readonly precision?: number;
  readonly scale?: number;
  readonly min?: number | bigint;
  readonly max?: number | bigint;
}

/** How PostgreSQL names a type in a cast, with no length. Only a name with a schema is quoted. */
export interface CastName {
  readonly schema?: string;
  readonly name: string;
  readonly array?: boolean;
}

/** What a server may be unable to do with a type, as PostgreSQL is with `point`. `<` stands for its kin too. */
export type Ability = '=' | '<>' | '<' | 'group' | 'sort';

/**
 * How a column keeps its values, where that is not the form in which expressions and parameters of its kind have them.
 * Each is a template for the value `{0}`. The compiler converts where a column is named and where it is written, so
 * that every other position sees the usual form.
 */
export interface Storage {
  /** From the stored form to the usual one. */
  readonly read: string;
  /** From the usual form to the stored one. */
  readonly write: string;
  /** To what the bare column can be compared with, which lets an index serve. Absent where it sorts in another order. */
  readonly term?: string | undefined;
  /** The column's default would store the present time in another form, so an insert that leaves it out must give it. */
  readonly fillsNow?: boolean | undefined;
}

/** The collation of a MySQL column whose character set is not utf8mb4. */
export interface Collation {
  readonly name: string;
  readonly characterSet: string;
  /** Finds a character that the set lacks. */
  readonly foreign: RegExp;
}

/** The SQL of each operation on PostGIS's shapes `{0}` and `{1}`. */
export type SpatialTemplates = Readonly<
  Record<'distance' | 'nearest' | 'withinDistance' | 'contains' | 'containedBy' | 'intersects' | 'json', string>
>;

/** The key of facts that exist for the compiler alone. */
export declare const carries: unique symbol;

/**
 * A SQL type and its codec. Two types may be compared when their `Family` is the same. `Read` is what a row holds,
 * and `Write` what a caller may pass. Codecs never see null, and throw `InvalidValueError` with no place.
 */
export interface SqlType<
  out Kind extends TypeKind = TypeKind,
  out Family extends string = string,
  out Read = unknown,
  out Write = unknown,
> {
  readonly [carries]: { readonly read: Read; readonly write: Write };
  /** Decides which methods an expression of this type has. */
  readonly kind: Kind;
  /** Types of one family compare with each other. */
  readonly family: Family;
  /** As a person would write it: `varchar(120)`. For messages only, never SQL. */
  readonly name: string;
  /** What PostgreSQL calls it in a cast. */
  readonly cast: CastName;
  /** What may be written to a column of this type. */
  readonly limits: Limits;
  /** Of an enum or a set, in order. */
  readonly labels?: readonly string[];
  /** Of an array or a range. */
  readonly element?: SqlType;
  /** It is an array whose members may be null. */
  readonly nullableElements?: boolean;
  /** Of a shape that is read as GeoJSON. */
  readonly spatial?: SpatialTemplates;
  /** It is a multirange. */
  readonly multiple?: boolean;
  /** Of a composite, each with its key. */
  readonly fields?: readonly (readonly [key: string, type: SqlType])[];
  /** What SQL calls each of those fields. */
  readonly fieldNames?: readonly string[];
  /** What the server cannot do with it. */
  readonly lacks?: readonly Ability[];
  /** It is a domain over an enum. */
  readonly enumDomain?: boolean;
  /** What parts its values in an array, if that is not a comma. */
  readonly delimiter?: string;
  /** How its column keeps it, if not in the usual form. */
  readonly storage?: Storage | undefined;
  /** Of MySQL's text and labels in another character set than utf8mb4. */
  readonly collation?: Collation;
  /** The template that puts it in a nested row, if that of its kind would lose something. */
  readonly nested?: string;
  /** The template of what is compared and sorted in its place, if the server cannot do that with it as with its kind. */
  readonly equated?: string;
  /** The type that reads it as a key, if `decode` drops some of what is stored. */
  readonly exact?: SqlType | undefined;
  /** Its kind does not tell what its values are, as with a codec of the user's. */
  readonly converted?: boolean;
  /** Reads a value as the driver gives it. */
  decode(cell: Cell): Read;
  /** Checks the value's form, but not `limits`. */
  encode(value: unknown, dialect: DialectName): Parameter;
  /** Reads text from a form or a URL. It refuses what is ambiguous, saying which form is wanted. */
  parse(text: string): Read;
  /** Throws when a value that `encode` takes is past `limits`. */
  checkLimits(value: unknown): void;
}

/** What a row holds for a type. */
export type ReadOf<Type extends SqlType> = Type[typeof carries]['read'];

/** What a caller may pass for a type. */
export type WriteOf<Type extends SqlType> = Type[typeof carries]['write'];
