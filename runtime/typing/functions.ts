import type { SqlType, WriteOf } from '../values/sql-type.js';
import type * as types from '../values/types.js';
import type { Named } from './columns.js';
import type { Deferred } from './conditions.js';
import type { Expression, Order, orderOf, PlainExpression } from './expression.js';
import type {
  Aggregated,
  AggregatedText,
  BareOf,
  BothOf,
  distinct,
  Distinct,
  Guarded,
  Mistake,
  NeedsOf,
  NotOf,
  Nullable,
  NullOf,
  Value,
  Verdict,
  Verdicts,
  Windowed,
} from './facts.js';
import type { NameOf } from './names.js';
import type { Alternative, Choice, Chosen, Common, Unlike } from './widen.js';

/** The expression of `Type` that is made from the values `V`, and is null when one of them is. */
export type From<Type extends SqlType, V, Null = never> = Expression<Type, Null | NullOf<V>, NeedsOf<V>, BareOf<V>>;

type Arguments<Parameters extends readonly (SqlType | undefined)[]> = {
  readonly [I in keyof Parameters]: WriteOf<NonNullable<Parameters[I]>> | Value | null;
};

type ArgumentMistakes<
  Given extends readonly unknown[],
  Parameters extends readonly (SqlType | undefined)[],
  Name extends string,
> = {
  [I in keyof Given]: NonNullable<Parameters[I & keyof Parameters]> extends SqlType<SqlType['kind'], infer Family>
    ? Family extends 'unknown'
      ? never
      : NotOf<Given[I], Family, Name>
    : never;
}[number];

/** A SQL function with typed arguments. */
export interface SqlFunction<
  Name extends string,
  Parameters extends readonly (SqlType | undefined)[],
  Result extends SqlType,
  Null = never,
> {
  <const Given extends Arguments<Parameters>>(
    ...args: Verdicts<Given, ArgumentMistakes<Given, Parameters, Name>>
  ): From<Result, Given[number], Null>;
}

/** Null only when every one of `Given` is. */
export type AllNull<Given extends readonly unknown[]> = Given extends readonly [infer Only]
  ? NullOf<Only>
  : Given extends readonly [infer Head, ...infer Rest]
    ? BothOf<NullOf<Head>, AllNull<Rest>>
    : Nullable;

/** A list that is spread may be empty, so its members are a choice even when they have one type. */
type AlternativesIn<Given extends readonly unknown[]> = {
  [I in keyof Given]: number extends I ? Choice<Given[I] | null> : Alternative<Given[I]>;
}[number];

/** A function that picks among alternatives of one type, and passes over nulls. */
export interface Picker<Name extends string> {
  <const Given extends readonly [unknown, ...unknown[]]>(
    ...values: Verdicts<Given, Unlike<Given[number], Name>>
  ): Expression<Common<AlternativesIn<Given>>, AllNull<Given>, NeedsOf<Given[number]>, BareOf<Given[number]>>;
}

/** A `case` that is still open. `Results` are its branches, and `Tests` their conditions. */
export interface Case<Results, Tests> {
  /** Adds a branch. */
  when<const C, const V>(
    condition: C,
    result: Verdict<V, Unlike<Chosen<Results> | V, 'a case'>>,
  ): Case<Results | Alternative<V>, Tests | C>;
  /** Ends it with the result for when no condition holds. */
  else<const V>(
    result: Verdict<V, Unlike<Chosen<Results> | V, 'a case'>>,
  ): Ended<Results | Alternative<V>, Tests, NullOf<Chosen<Results> | V>>;
  /** Ends it, so that it is null when no condition holds. */
  end(): Ended<Results, Tests, Nullable>;
}

type Ended<Results, Tests, Null> = Expression<
  Common<Results>,
  Null,
  NeedsOf<Chosen<Results>> | Deferred<Tests>,
  BareOf<Chosen<Results> | Tests>
>;

type Term = Value | Order;
type Unordered<T> = T extends Order ? T[typeof orderOf] : T;

/** The bounds of a frame: so far before (negative) or after the current row, which is 0, or no bound. */
export type Frame<Offset = number> = readonly [start: Offset | 'unbounded', end: Offset | 'unbounded'];

/** The rows that a window function sees. Give at most one frame. */
export interface Window {
  /** Rows see only those that have the same values of these. */
  readonly partitionBy?: Value | readonly Value[] | undefined;
  /** The order of the rows within a partition. */
  readonly orderBy?: Term | readonly Term[] | undefined;
  /** A frame counted in rows: `[-2, 0]` is this row and the two before it. */
  readonly rows?: Frame | undefined;
  /** A frame counted in the ordered value. An interval counts back as the start, and on as the end. */
  readonly range?: Frame<number | Value<types.Interval>> | undefined;
  /** A frame counted in groups of ties. */
  readonly groups?: Frame | undefined;
}

type Members<T> = T extends readonly (infer Each)[] ? Each : T;
type WindowValues<W> = W extends unknown ? Unordered<Members<W[keyof W]>> : never;

/** A function that means something only over a window. */
export interface WindowFunction<Name extends string, Type extends SqlType, Null, Needs, Bare> {
  /**
   * Works it out for each row, over that row's window: by default all rows.
   *
   * @example
   * sum(orders.total).over({ partitionBy: orders.customerId, orderBy: orders.placedAt, rows: [-2, 0] });
   */
  over<const W extends Window = never, Self = unknown>(
    this: Guarded<
      Self,
      typeof distinct extends keyof Self ? 'a window function cannot be distinct. Use a subquery' : never
    >,
    window?: W,
  ): Expression<Type, Null, Needs | Windowed | NeedsOf<WindowValues<W>>, Bare | BareOf<WindowValues<W>>> & Named<Name>;
}

type DistinctIf<Self> = typeof distinct extends keyof Self ? Distinct : unknown;

/** The ways to refine an aggregate. `Needs` and `Bare` are those of its arguments. */
export interface AggregateMethods<Name extends string, Type extends SqlType, Null, Needs, Bare>
  extends WindowFunction<Name, Type, Null, Needs, Bare>, Named<Name> {
  /** Takes each value once. */
  distinct(): this & Distinct;
  /** Takes only the rows that meet a condition. */
  filter<const C>(
    condition: C,
  ): AggregateExpression<Name, Type, Null, Needs | Deferred<C>, Bare | BareOf<C>> & DistinctIf<this>;
  /** Takes the values in this order. */
  orderBy<const Terms extends readonly Term[]>(
    ...terms: Terms
  ): AggregateExpression<
    Name,
    Type,
    Null,
    Needs | NeedsOf<Unordered<Terms[number]>>,
    Bare | BareOf<Unordered<Terms[number]>>
  > &
    DistinctIf<this>;
}

type Nested<Needs, Name extends string> = Needs extends Aggregated | Windowed
  ? Mistake<`${Name} cannot hold another aggregate, unless it has .over()`>
  : Needs;

/** An aggregate: an expression with one value for each group. */
export type AggregateExpression<Name extends string, Type extends SqlType, Null, Needs, Bare> = Expression<
  Type,
  Null,
  Nested<Needs, Name> | Aggregated,
  never
> &
  AggregateMethods<Name, Type, Null, Needs, Bare>;

/** The aggregate `Name` of the values `V`. */
export type AggregateOf<Name extends string, Type extends SqlType, V, Null = Nullable> = AggregateExpression<
  Name,
  Type,
  Null,
  NeedsOf<V>,
  BareOf<V>
>;

/** An aggregate with typed arguments. */
export interface SqlAggregate<Name extends string, Parameters extends readonly SqlType[], Result extends SqlType> {
  <const Given extends Arguments<Parameters>>(
    ...args: Verdicts<Given, ArgumentMistakes<Given, Parameters, Name>>
  ): AggregateOf<Name, Result, Given[number]>;
}

type InText<Needs> = Needs extends Aggregated ? AggregatedText : Needs;

/** The tables that a fragment's parts need, less those that it names itself. */
export type FragmentNeeds<Parts> = Exclude<InText<NeedsOf<Unordered<Parts>>>, NameOf<Parts>>;

/** SQL text. It keeps its columns' scope check, and is exempt from the grouping check. */
export interface Fragment<Needs = unknown> extends PlainExpression<types.Unknown, Nullable, Needs, never, never> {
  /** Gives it a type, for a select or for that type's methods. It stays nullable. */
  returns<Type extends SqlType>(type: Type): Expression<Type, Nullable, Needs, never>;
}
