import type { ReadOf, SqlType, TypeKind, WriteOf } from '../values/sql-type.js';
import type { Derived } from './derived.js';
import type { Expression } from './expression.js';
import type { BareOf, Mistake, NeedsOf, Nullable, Value } from './facts.js';
import type { AggregateOf } from './functions.js';
import type { RowFrom } from './selection.js';

/** The kinds that a parameter takes besides its own, because they convert to it with no loss of meaning. */
interface Narrower {
  bigint: 'integer';
  numeric: 'integer' | 'bigint' | 'fraction';
  double: 'integer' | 'bigint' | 'fraction' | 'numeric';
  timestamp: 'date';
  timestamptz: 'date' | 'timestamp';
}

type KindsFor<Kind extends TypeKind> = Kind | Narrower[Kind & keyof Narrower];

/** What a parameter of `Type` takes: a plain value, null, an expression that converts to it, or SQL text. */
export type Argument<Type extends SqlType> =
  WriteOf<Type> | null | Value<SqlType<KindsFor<Type['kind']>, Type['family']> | SqlType<'unknown'>>;

/** Arguments by name, with no name that the routine lacks. */
type ByName<Given, Named> = Given & {
  readonly [Name in Exclude<keyof Given, keyof Named>]: Mistake<`there is no parameter ${Name & string}`>;
};

/** A stored function that gives one value. Any function may give null. */
export interface StoredFunction<Parameters extends readonly unknown[], Result extends SqlType, Named = never> {
  <const Given extends Parameters>(
    ...args: Given
  ): Expression<Result, Nullable, NeedsOf<Given[number]>, BareOf<Given[number]>>;
  <const Given extends Named>(
    args: ByName<Given, Named>,
  ): Expression<Result, Nullable, NeedsOf<Given[keyof Given]>, BareOf<Given[keyof Given]>>;
}

/** A stored aggregate, which has `distinct`, `filter`, `orderBy` and `over`. */
export interface StoredAggregate<Name extends string, Parameters extends readonly unknown[], Result extends SqlType> {
  <const Given extends Parameters>(...args: Given): AggregateOf<Name, Result, Given[number]>;
}

type NullableColumns<Types> = {
  [Name in keyof Types]: Value<Extract<Types[Name], SqlType>, Nullable, never, never, never>;
};

/** The rows of a stored function, as a table. Its arguments may name the tables before it. */
export type RoutineTable<Name extends string, Edition, Types, Needs> = Derived<
  Name,
  NullableColumns<Types>,
  RowFrom<NullableColumns<Types>, Nullable>,
  'postgres',
  Needs,
  true,
  Edition
>;

/** A stored function that gives rows. `Types` has the type of each column. */
export interface StoredTableFunction<
  Name extends string,
  Edition,
  Parameters extends readonly unknown[],
  Types,
  Named = never,
> {
  <const Given extends Parameters>(...args: Given): RoutineTable<Name, Edition, Types, NeedsOf<Given[number]>>;
  <const Given extends Named>(
    args: ByName<Given, Named>,
  ): RoutineTable<Name, Edition, Types, NeedsOf<Given[keyof Given]>>;
}

/** The key of what a procedure gives. It does not exist at run time. */
export declare const outputs: unique symbol;

/** A procedure with its arguments, for `db.call`. */
export interface ProcedureCall<out Outputs = unknown> {
  /** For the compiler alone. */
  readonly [outputs]: Outputs;
  /** Makes awaiting it without `db.call` a compile error, and a rejection at run time. */
  then(this: Mistake<'a procedure does nothing until it is run. Pass it to db.call()'>, callItFirst: never): void;
}

type OutputsOf<Types> = { -readonly [Name in keyof Types]: ReadOf<Extract<Types[Name], SqlType>> | null } & {};

/** A stored procedure. `Types` has the type of each OUT and INOUT parameter. */
export interface StoredProcedure<Parameters extends readonly unknown[], Types, Named = never> {
  (...args: Parameters): ProcedureCall<OutputsOf<Types>>;
  (args: Named): ProcedureCall<OutputsOf<Types>>;
}

/** What `db.call` gives: a procedure's OUT parameters, or a function's value. */
export type CallResult<Call> = Call extends ProcedureCall
  ? Call[typeof outputs]
  : Call extends Value<infer Type>
    ? ReadOf<Type> | null
    : never;

/** What `db.call` takes: a procedure, or an expression that names no table. */
export type Callable = ProcedureCall | Value<SqlType, unknown, never>;
