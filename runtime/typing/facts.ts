import type { ReadOf, SqlType } from '../values/sql-type.js';
import type * as types from '../values/types.js';

/** The key of what the compiler knows about an expression. It does not exist at run time. */
export declare const facts: unique symbol;

/** The key of the name that an expression has in a row when it is selected without one. */
export declare const outputName: unique symbol;

/**
 * Each fact is a union, so that combining expressions is `|` and most checks are one test of assignability.
 * - `null`: `Nullable`, and the tables and columns that make it null when an outer join or a rollup leaves them out.
 * - `needs`: the tables that must be in the query, and markers such as `Aggregated`.
 * - `bare`: the columns that it uses outside an aggregate, as `table.column`.
 * - `key`: the keys that it is or refers to.
 */
export interface Facts<
  out Type extends SqlType = SqlType,
  out Null = unknown,
  out Needs = unknown,
  out Bare = unknown,
  out Key = unknown,
> {
  readonly type: Type;
  readonly null: Null;
  readonly needs: Needs;
  readonly bare: Bare;
  readonly key: Key;
}

/** Anything that stands for one SQL value: a column, an expression or a subquery. */
export interface Value<
  out Type extends SqlType = SqlType,
  out Null = unknown,
  out Needs = unknown,
  out Bare = unknown,
  out Key = unknown,
> {
  /** For the compiler alone. */
  readonly [facts]: Facts<Type, Null, Needs, Bare, Key>;
}

/** For conditional types. The compiler would instantiate a bare `Value` there anew each time, for its defaults. */
export type AnyValue = Value;

/** Marks a value that may be null whatever the joins are. */
export interface Nullable {
  readonly marker: 'nullable';
}

/** Marks a quotient, which MySQL and SQLite make null when the divisor is zero. PostgreSQL fails instead. */
export interface ByZero {
  readonly marker: 'division by zero';
}

/** Marks a value that is null only when both of two others are. */
export interface Both<out A, out B> {
  readonly marker: 'both';
  readonly a: A;
  readonly b: B;
}

/** `Both`, or no reason at all where one of the two has none. */
export type BothOf<A, B> = [A] extends [never] ? never : [B] extends [never] ? never : Both<A, B>;

/** Marks an expression that holds an aggregate. */
export interface Aggregated {
  readonly marker: 'aggregate';
}

/** Marks SQL text that holds an aggregate. It counts as `Aggregated`, but does not make its query grouped. */
export interface AggregatedText extends Aggregated {
  readonly text: true;
}

/** Marks an expression that holds a window function. */
export interface Windowed {
  readonly marker: 'window';
}

/** Marks a hash or operator condition whose names wait for the query that takes it. */
export interface Pending<out Condition> {
  readonly marker: 'pending';
  readonly condition: Condition;
}

/** A mistake in a query. The compiler prints its text. */
export interface Mistake<out Text> {
  readonly mistake: Text;
}

/** A value that carries a mistake to the query that takes it. */
export type Fault<Text> = Value<types.Unknown, never, Mistake<Text>, never, never>;

/**
 * The type of a parameter: the argument's own when nothing is wrong, and else a sentence, which the compiler
 * then prints as what it expected. The `infer` keeps `Sentence` out of the branches, which the compiler would
 * otherwise explore before it knows the argument, at thousands of instantiations a call.
 */
export type Verdict<Argument, Sentence> = [Sentence] extends [infer Text extends string]
  ? [Text] extends [never]
    ? Argument
    : `${Text}`
  : Argument;

/** An editor passes `any` for the text under its cursor. This is then an empty sentence, which asks for hints. */
export type Unfinished<Argument> = unknown extends Argument ? '' : never;

/** How a sentence is shown. Where a string is wanted it is wrapped, or an editor would offer it as a completion. */
export type Told<Argument, Text extends string, Hint = never> = (
  '' extends Text ? Hint : Argument extends string ? Mistake<Text> : `${Text}`
) extends infer Shown
  ? Shown
  : never;

/** Likewise for a rest parameter, which is `Hint` while it is `Unfinished`. */
export type Verdicts<Arguments extends readonly unknown[], Sentence, Hint = never> = [Sentence] extends [
  infer Text extends string,
]
  ? [Text] extends [never]
    ? Arguments
    : Told<Arguments[0], Text, Hint>[]
  : Arguments;

/** Admits nothing, but lets the compiler infer `Argument`, so that a sentence can speak of it. */
export type Inferred<Argument> = Argument extends never ? Argument : never;

/**
 * The parameter type `Accepted`. From a union such as `flag ? a : b` the compiler would infer one member for `Argument`
 * and refuse the others. The branch that is never taken has it infer the whole.
 */
export type Whole<Argument, Accepted> = [Argument] extends [unknown] ? Accepted : Inferred<Argument>;

/** `Whole` for the members of a list. It is written again because the compiler gives up on one type nested in itself. */
export type WholeMember<Member, Accepted> = [Member] extends [unknown] ? Accepted : Inferred<Member>;

/** A method, or an argument, that is there only while nothing is wrong. */
export type Guarded<Method, Sentence> = [Sentence] extends [never] ? Method : Mistake<Sentence & string>;

/** What makes a value null. */
export type NullOf<V> = V extends AnyValue ? V[typeof facts]['null'] : V extends null ? Nullable : never;
/** The tables and markers that a value needs. */
export type NeedsOf<V> = V extends AnyValue ? V[typeof facts]['needs'] : never;
/** The columns that a value uses outside an aggregate. */
export type BareOf<V> = V extends AnyValue ? V[typeof facts]['bare'] : never;
/** A value's SQL type. */
export type TypeOf<V> = V extends AnyValue ? V[typeof facts]['type'] : never;
/** The family of a value's type, within which values compare. */
export type FamilyOf<V> = V extends AnyValue ? V[typeof facts]['type']['family'] : never;

/** What a sentence calls a value: the columns in it. */
export type Label<Bare> = [Bare] extends [never] ? 'this expression' : Bare & string;

/** Whether `T` has several members. */
export type IsUnion<T, All = T> = T extends unknown ? ([All] extends [T] ? false : true) : never;

/** Empty text for a key, and `never`, which cancels a sentence, for none. */
type Keyed<Key> = [Key] extends [never] ? never : '';

/** The sentence, if any, against comparing `Other` with a value of this type, name and key. */
export type Incomparable<Type extends SqlType, Bare, Key, Other extends Facts> = Other['type']['family'] extends
  Type['family'] | 'unknown'
  ? [Key & Other['key']] extends [never]
    ? `${Label<Bare>} and ${Label<Other['bare']>} are keys to different tables. If you mean it, add .unkeyed() to one${Keyed<Key> & Keyed<Other['key']>}`
    : never
  : true extends (Type['family'] extends 'unknown' ? true : AreLabels<Type, Other['type']>)
    ? never
    : `${Label<Bare>} (${Type['family']}) cannot be compared with ${Label<Other['bare']>} (${Other['type']['family']}). Use .cast() on one`;

/** The sentence, if any, against giving `V` to `Taker`, which needs a value of `Family`. */
export type NotOf<V, Family extends string, Taker extends string> = V extends AnyValue
  ? V[typeof facts]['type']['family'] extends Family | 'unknown'
    ? never
    : `${Taker} needs ${'number' extends Family ? 'number' : Family}, but ${Label<V[typeof facts]['bare']>} is ${V[typeof facts]['type']['family']}`
  : never;

/** An expression of `Family`, for a parameter that takes plain values too. */
export type Of<V, Family extends string, Taker extends string> = V extends AnyValue
  ? Guarded<V, NotOf<V, Family, Taker>>
  : never;

/** A plain value, or an expression of `Family`. */
export type PlainOr<Plain, V, Family extends string, Taker extends string> = Whole<V, Plain | Of<V, Family, Taker>>;

/** Whether one type is an enum, and the other text that can only be its labels. */
export type AreLabels<A extends SqlType, B extends SqlType> =
  | ([A['kind'], B['kind'], ReadOf<B>] extends ['enum', 'text', ReadOf<A>] ? true : never)
  | ([B['kind'], A['kind'], ReadOf<A>] extends ['enum', 'text', ReadOf<B>] ? true : never);

/** The key of what the server cannot do with a column. It does not exist at run time. */
export declare const lacking: unique symbol;

/** Marks a column whose type lacks some abilities. */
export interface Unable<Lacks> {
  readonly [lacking]: Lacks;
}

/** The sentence, if any, against sorting or grouping by `V`. */
export type Cannot<V, Verb extends 'sort' | 'group'> = V extends { readonly [lacking]: unknown }
  ? Verb extends V[typeof lacking]
    ? `PostgreSQL cannot ${Verb} ${Label<BareOf<V>>}, whose type is ${FamilyOf<V>}. Use .cast() first`
    : never
  : never;

/** The key that marks a distinct query or aggregate. It does not exist at run time. */
export declare const distinct: unique symbol;

/** The mark is optional, so that one variable can hold the same thing with and without it. */
export interface Distinct<out On = true> {
  readonly [distinct]?: On;
}
