import type { JsonValue } from '../values/json.js';
import type { DialectName, ReadOf, SqlType } from '../values/sql-type.js';
import type * as types from '../values/types.js';
import type { ElementOf, NullMembers } from './containers.js';
import type { Derived } from './derived.js';
import type { IsUnion, NeedsOf, Nullable, TypeOf, Value } from './facts.js';
import type { RowFrom } from './selection.js';
import type { Alternative, Common } from './widen.js';

/** A column of a table function. */
type Made<Type extends SqlType, Null = never> = Value<Type, Null, never, never, never>;

/** A table with these columns, made from `Args`. It may name the tables before it. */
export type FunctionTable<Name extends string, Columns, Args, Dialect extends DialectName = 'postgres'> = Derived<
  Name,
  Columns,
  RowFrom<Columns, Nullable>,
  Dialect,
  NeedsOf<Args>,
  true
>;

/** A table with one column, `value`. */
export type OneColumn<Name extends string, Type extends SqlType, Args> = FunctionTable<
  Name,
  { value: Made<Type> },
  Args
>;

export type SeriesType<Start, Stop, Step> = Common<
  Alternative<Start> | Alternative<Stop> | (Common<Start>['family'] extends 'number' ? Alternative<Step> : never)
>;

export type ArrayValue = Value<SqlType<'array'>>;

type Ordinality = { ordinality: Made<types.Integer> };

/** Of several arrays, any may be shorter than another. */
type Zipped<Arrays> = {
  -readonly [K in keyof Arrays]: Made<
    ElementOf<TypeOf<Arrays[K]>>,
    true extends IsUnion<keyof Arrays> ? Nullable : NullMembers<TypeOf<Arrays[K]>>
  >;
};

export type Unnested<
  Name extends string,
  Given,
  Counted,
  Arrays = Given extends Value ? { value: Given } : Given,
> = FunctionTable<Name, [Counted] extends [true] ? Zipped<Arrays> & Ordinality : Zipped<Arrays>, Arrays[keyof Arrays]>;

type MemberOf<Json> = JsonValue extends Json ? JsonValue : Json extends readonly (infer Member)[] ? Member : never;

/** A codec's value says nothing of the document that it is made from. */
type Members<Type extends SqlType> = [MemberOf<ReadOf<Type>>] extends [never] ? JsonValue : MemberOf<ReadOf<Type>>;

export type JsonElements<Name extends string, V> = FunctionTable<
  Name,
  { value: Made<types.Json<Members<TypeOf<V>>>> } & Ordinality,
  V,
  DialectName
>;
