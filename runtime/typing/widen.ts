import type { NullType } from '../values/infer.js';
import type { ReadOf, SqlType, WriteOf } from '../values/sql-type.js';
import type * as types from '../values/types.js';
import type { AnyValue, BareOf, facts, IsUnion, Label, TypeOf, Value } from './facts.js';

/** A bigint combined with a `number` that may have a fraction: a decimal if it has, and a bigint if not. */
export interface BigintOrNumeric<Read> extends SqlType<
  'bigint' | 'fraction',
  'number',
  Read | string,
  bigint | number
> {}

/** The type of a number in arithmetic. Only a literal is known to be whole. */
export type NumberType<V> = V extends AnyValue
  ? V[typeof facts]['type']
  : V extends number
    ? `${V}` extends `${bigint}`
      ? types.Integer
      : types.Fraction
    : V extends bigint
      ? types.Bigint
      : V extends string
        ? types.Numeric
        : never;

type Bigints<T extends SqlType> = T extends unknown ? ('bigint' extends T['kind'] ? T : never) : never;

/** The type that holds every one of a union of number types. It mirrors `widest` in the tree. */
type Widest<T extends SqlType, Kind = T['kind']> = [Kind] extends ['integer']
  ? types.Integer
  : 'unknown' extends Kind
    ? types.Unknown
    : 'double' extends Kind
      ? types.Double
      : 'numeric' extends Kind
        ? types.Numeric
        : 'bigint' extends Kind
          ? 'fraction' extends Kind
            ? BigintOrNumeric<ReadOf<Bigints<T>>>
            : Bigints<T>
          : types.Fraction;

/** `Widest` of one type from each side. A side has several where its operand is a union, such as `flag ? 1 : '1.5'`. */
export type Wider<A extends SqlType, B extends SqlType> = A extends unknown
  ? B extends unknown
    ? Widest<A | B>
    : never
  : never;

/** What dividing gives: never a whole number. */
export type Quotient<A extends SqlType, B extends SqlType> = A extends unknown
  ? B extends unknown
    ? QuotientOf<A | B>
    : never
  : never;

type QuotientOf<T extends SqlType, Kind = T['kind']> = 'unknown' extends Kind
  ? types.Unknown
  : 'double' extends Kind
    ? types.Double
    : [Kind & ('numeric' | 'bigint')] extends [never]
      ? types.Double
      : types.Numeric;

/** The type of a sum of `Type`. */
export type SumType<Type extends SqlType> = Type extends { kind: 'integer' } ? types.Integer : AverageType<Type>;

/** The type of an average of `Type`. */
export type AverageType<Type extends SqlType> = Type extends { kind: 'integer' | 'fraction' }
  ? types.Fraction
  : Type['kind'] extends 'double'
    ? types.Double
    : Type['kind'] extends 'interval' | 'other' | 'unknown'
      ? Type
      : types.Numeric;

/** The type that a plain value has where nothing else gives it one. */
export type PlainType<V> = V extends string
  ? types.Text<V>
  : V extends number | bigint
    ? NumberType<V>
    : V extends boolean
      ? types.Boolean
      : V extends Date
        ? types.Timestamptz
        : V extends Uint8Array
          ? types.Bytes
          : V extends null
            ? never
            : V extends readonly (infer Member)[]
              ? types.Array<Member extends string ? types.Text : Member extends number ? types.Fraction : types.Unknown>
              : types.Json;

/** Those of some types that have a say in what they share. Text that can only be labels of an enum among them has none. */
type Deciding<T extends SqlType, All extends SqlType = T> = T extends { kind: 'unknown' }
  ? never
  : [T['kind'], ReadOf<T>] extends ['text', ReadOf<Extract<All, { kind: 'enum' }>>]
    ? never
    : T;

/** The type that a union of types of one family shares. It mirrors `commonType` in the tree. */
type CommonType<T extends SqlType, Known extends SqlType = Deciding<T>> = [Known] extends [never]
  ? T
  : Known['family'] extends 'number'
    ? Widest<Known>
    : 'timestamptz' extends Known['kind']
      ? Extract<Known, { kind: 'timestamptz' }>
      : 'timestamp' extends Known['kind']
        ? Extract<Known, { kind: 'timestamp' }>
        : Known;

/** The type of a column of a union, for each type that either side may have. */
export type UnitedType<A extends SqlType, B extends SqlType> = A extends unknown
  ? B extends unknown
    ? CommonType<A | B>
    : never
  : never;

/** The types of the expressions among `V`. Like a plain null, `val(null)` has none of its own. */
type Anchors<V> = Exclude<TypeOf<V>, NullType>;

/** The type of alternatives that are all there. It mirrors `unify` in the tree. */
type Unified<V, Typed extends SqlType = Anchors<V>, Plain = Exclude<V, Value>> = [Typed] extends [never]
  ? [Plain] extends [null]
    ? types.Text
    : CommonType<PlainType<Plain>>
  : [Deciding<Typed>] extends [never]
    ? Typed
    : Deciding<Typed>['family'] extends 'number'
      ? CommonType<Typed | NumberType<Plain>>
      : Deciding<Typed>['family'] extends 'text'
        ? Typed | PlainType<Plain>
        : CommonType<Typed>;

/** An alternative whose type is not known before run time, such as `flag ? 1 : orders.total`. */
export interface Choice<out V> {
  readonly marker: 'choice';
  readonly choice: V;
}

type KindOf<V, All = V> = V extends AnyValue
  ? `${V[typeof facts]['type']['kind']} expression`
  : V extends null
    ? [TypeOf<All>] extends [never]
      ? never
      : 'null'
    : PlainType<V>['kind'];

/** One alternative for `Common`. Were a choice not marked, it could not be told from two alternatives. */
export type Alternative<V> = true extends IsUnion<KindOf<V>> ? Choice<V> : V;

/** The values that alternatives may be. */
export type Chosen<Alternatives> = Alternatives extends Choice<infer V> ? V : Alternatives;

type OfEachType<Type extends SqlType> = Type extends unknown ? Value<Type, never, never, never, never> : never;
type Split<V> = V extends AnyValue ? OfEachType<V[typeof facts]['type']> : V;

/** No more than two alternatives decide a type, so trying every pair finds every outcome. */
type UnifiedPairs<Sure, A, B = A> = A extends unknown
  ? B extends unknown
    ? [Sure | A | B] extends [null]
      ? never
      : Unified<Sure | A | B>
    : never
  : never;

/** The type of alternatives, such as the branches of a `case`. With choices among them, it is each that they may lead to. */
export type Common<Alternatives, Choices = Extract<Alternatives, Choice<unknown>>> = [Choices] extends [never]
  ? Unified<Alternatives>
  : UnifiedPairs<Exclude<Alternatives, Choices>, Split<Chosen<Choices>>>;

type Families<V, Typed extends SqlType = Anchors<V>> = Deciding<
  [Typed] extends [never] ? PlainType<Exclude<V, Value>> : Typed
>['family'];

type Clash<A, B = A> = A extends string ? (B extends string ? (A extends B ? never : `${A} and ${B}`) : never) : never;

/** The plain values that widen a type. */
type Widening<Family> = Family extends 'number' ? number | bigint : Family extends 'text' ? string : never;

/** The sentence, if any, against giving alternatives one type. */
export type Unlike<V, Taker extends string, Typed extends SqlType = Deciding<TypeOf<V>>> = [
  Clash<Families<V>>,
] extends [never]
  ? [Typed] extends [never]
    ? never
    : Exclude<V, Value | null> extends WriteOf<Typed> | Widening<Typed['family']>
      ? never
      : `a value of ${Taker} is not of the type of ${Label<BareOf<V>>}, which is ${Typed['family']}`
  : `the values of ${Taker} must be of one type, not ${Clash<Families<V>>}`;
