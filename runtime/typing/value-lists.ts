import type { ReadOf, SqlType, WriteOf } from '../values/sql-type.js';
import type { facts, Nullable, NullOf, TypeOf, Value } from './facts.js';
import type { RequiredKeys } from './selection.js';
import type { Alternative, Common } from './widen.js';

// The columns and rows of `values` and `rowsOf`. A column whose type is not given takes it from the values that it holds at run time.

/** The type of a column that may hold nothing but nulls, from which no type can be told. It can be read, and no more. */
export interface NeedsTypeInValues<Read> extends SqlType<'other', 'of no sure type: give values() one', Read, never> {}

export type KeysOfEach<Row> = Row extends unknown ? keyof Row & string : never;

/** What rows hold under a key. A row that lacks it holds null. */
type CellOf<Row, K> = Row extends unknown
  ? K extends keyof Row
    ? Exclude<Row[K], undefined> | (undefined extends Row[K] ? null : never)
    : null
  : never;

type Alternatives<Row, K> = Row extends unknown ? Alternative<NonNullable<CellOf<Row, K>>> : never;

/** The kinds of row that are sure to hold a value under a key. */
type Filling<Row, K> = Row extends unknown ? (null extends CellOf<Row, K> ? never : Row) : never;

/** A column of nulls is taken for text, which is right only for one whose values would be text too. */
type ColumnType<Row, K, Type extends SqlType = Common<Alternatives<Row, K>>> = [Filling<Row, K>] extends [never]
  ? Type['kind'] extends 'text'
    ? Type
    : NeedsTypeInValues<ReadOf<Type>>
  : Type;

/** The columns of a list of `Row`. `Types` are the types that were given. */
export type ValueColumns<Row, Types> = {
  [K in [Row] extends [never] ? keyof Types & string : KeysOfEach<Row>]: Value<
    K extends keyof Types ? (Types[K] extends SqlType ? Types[K] : TypeOf<Types[K]>) : ColumnType<Row, K>,
    [NullOf<CellOf<Row, K>>] extends [never] ? never : Nullable,
    never,
    never,
    never
  >;
};

type Having<Row, K> = Row extends unknown ? (K extends RequiredKeys<Row> ? Row : never) : never;

/** The sentences against keys that no row need have, and that would then be no column at all. */
export type UnseenKeys<Row, Types, K = Exclude<KeysOfEach<Row>, keyof Types>> = K extends string
  ? string extends K
    ? never
    : [Having<Row, K>] extends [never]
      ? `${K} may be in none of the rows. Give its type: values(name, rows, { ${K}: types.… })`
      : never
  : never;

/** What `rowsOf` takes for a row of `Shape`. */
export type ListedRow<Shape> = { readonly [K in keyof Shape]?: WriteOf<TypeIn<Shape[K]>> | null | undefined };

type TypeIn<Given> = Given extends SqlType ? Given : TypeOf<Given>;

/** The columns of `rowsOf`. One may be null if a row may lack it. */
export type ListedColumns<Row, Shape> = {
  [K in keyof Shape & string]: Value<
    TypeIn<Shape[K]>,
    null extends CellOf<Row, K> ? Nullable : never,
    never,
    never,
    never
  >;
};

/** The sentences against a column that no row has, which is most likely misspelt. */
export type AbsentKeys<Row, Shape, K = Exclude<keyof Shape, KeysOfEach<Row>>> = [Row] extends [never]
  ? never
  : K extends string
    ? `the rows have no ${K}`
    : never;

/** A row for the parameter `rowList(shape)`. Only what a nullable column declares may be null. */
export type ParameterRow<Shape> = {
  readonly [K in keyof Shape]:
    | WriteOf<TypeIn<Shape[K]>>
    | (Shape[K] extends Value ? (Nullable extends Shape[K][typeof facts]['null'] ? null : never) : never);
};

/** The type of a prepared query's parameter that is a list of rows. */
export interface RowList<Shape> extends SqlType<'other', 'rows for rowsOf()', never, readonly ParameterRow<Shape>[]> {
  readonly shape: Shape;
}
