import type { SqlType, WriteOf } from '../values/sql-type.js';
import type * as types from '../values/types.js';
import type { Named } from './columns.js';
import type { ComparableValue, Comparand, Comparison, MemberSource } from './comparison.js';
import type {
  ArrayExpression,
  CompositeExpression,
  JsonExpression,
  NullMembers,
  RangeExpression,
  SearchExpression,
  SetExpression,
  VectorExpression,
} from './containers.js';
import type {
  AnyValue,
  BareOf,
  ByZero,
  facts,
  Facts,
  NeedsOf,
  NullOf,
  Of,
  PlainOr,
  TypeOf,
  Value,
  Whole,
  WholeMember,
} from './facts.js';
import type { SpatialExpression } from './spatial.js';
import type { DateExpression, IntervalExpression, TimeExpression } from './time.js';
import type { NumberType, Quotient, Wider } from './widen.js';

/** An expression with the methods of its type. */
export type Expression<Type extends SqlType, Null, Needs, Bare, Key = never> = ExpressionByKind<
  Type,
  Null,
  Needs,
  Bare,
  Key
>[Type['kind']];

/** Looking a kind up here costs the compiler less than a chain of conditions would. */
export interface ExpressionByKind<Type extends SqlType, Null, Needs, Bare, Key> {
  integer: NumberExpression<Type, Null, Needs, Bare, Key>;
  bigint: NumberExpression<Type, Null, Needs, Bare, Key>;
  numeric: NumberExpression<Type, Null, Needs, Bare, Key>;
  fraction: NumberExpression<Type, Null, Needs, Bare, Key>;
  double: NumberExpression<Type, Null, Needs, Bare, Key>;
  text: TextExpression<Type, Null, Needs, Bare, Key>;
  date: DateExpression<Type, Null, Needs, Bare, Key>;
  timestamp: DateExpression<Type, Null, Needs, Bare, Key>;
  timestamptz: DateExpression<Type, Null, Needs, Bare, Key>;
  interval: IntervalExpression<Type, Null, Needs, Bare, Key>;
  json: JsonExpression<Type, Null, Needs, Bare, Key>;
  array: ArrayExpression<Type, Null, Needs, Bare, Key>;
  range: RangeExpression<Type, Null, Needs, Bare, Key>;
  tsvector: SearchExpression<Type, Null, Needs, Bare, Key>;
  vector: VectorExpression<Type, Null, Needs, Bare, Key>;
  boolean: PlainExpression<Type, Null, Needs, Bare, Key>;
  enum: PlainExpression<Type, Null, Needs, Bare, Key>;
  set: SetExpression<Type, Null, Needs, Bare, Key>;
  bytes: PlainExpression<Type, Null, Needs, Bare, Key>;
  composite: CompositeExpression<Type, Null, Needs, Bare, Key>;
  other: Type['family'] extends 'time'
    ? TimeExpression<Type, Null, Needs, Bare, Key>
    : Type['family'] extends 'money'
      ? MoneyExpression<Type, Null, Needs, Bare, Key>
      : Type extends { readonly spatial: object }
        ? SpatialExpression<Type, Null, Needs, Bare, Key>
        : PlainExpression<Type, Null, Needs, Bare, Key>;
  unknown: PlainExpression<Type, Null, Needs, Bare, Key>;
}

/** A boolean expression. It is null when an operand is. */
export interface Condition<out Null = unknown, out Needs = unknown, out Bare = unknown> extends PlainExpression<
  types.Boolean,
  Null,
  Needs,
  Bare,
  never
> {}

/** The condition that an expression with these facts makes together with `V`. */
export type ConditionWith<V, Null, Needs, Bare> = Condition<Null | NullOf<V>, Needs | NeedsOf<V>, Bare | BareOf<V>>;

/** The expression of `Type` that one with these facts makes together with `V`. */
export type ExpressionWith<Type extends SqlType, V, Null, Needs, Bare> = Expression<
  Type,
  Null | NullOf<V>,
  Needs | NeedsOf<V>,
  Bare | BareOf<V>
>;

/** The key of what an `Order` sorts by. It does not exist at run time. */
export declare const orderOf: unique symbol;

/** An expression with a direction. */
export interface Order<out Needs = unknown, out Bare = unknown> {
  readonly [orderOf]: Value<SqlType, never, Needs, Bare, never>;
  /** Puts nulls before every value, on every database. */
  nullsFirst(): Order<Needs, Bare>;
  /** Puts nulls after every value, on every database. */
  nullsLast(): Order<Needs, Bare>;
}

/** The methods that every expression has. */
export interface PlainExpression<Type extends SqlType, Null, Needs, Bare, Key> {
  /** For the compiler alone. */
  readonly [facts]: Facts<Type, Null, Needs, Bare, Key>;
  /** `=`. It takes one value, and refuses null and lists, so it is the safe place for input from a request. */
  readonly eq: Comparison;
  /** `<>`. Like every comparison it leaves out rows where a side is null; `isDistinctFrom` keeps them. */
  readonly ne: Comparison;
  /** `<`. */
  readonly lt: Comparison;
  /** `<=`. */
  readonly lte: Comparison;
  /** `>`. */
  readonly gt: Comparison;
  /** `>=`. */
  readonly gte: Comparison;
  /** One of a list, or of a subquery's rows. An empty list is false, and a null in it matches null. */
  in<V = never, Member = never>(
    members: Whole<
      V,
      | MemberSource<V, Type, Bare, Key>
      | readonly WholeMember<Member, WriteOf<Type> | null | ComparableValue<Member | NoInfer<V>, Type, Bare, Key>>[]
      | ReadonlySet<WriteOf<Type> | null>
    >,
  ): ConditionWith<Extract<V | Member, AnyValue>, Null | NullMembers<TypeOf<V>>, Needs, Bare>;
  /** None of a list, or of a subquery's rows. An empty list is true. */
  notIn<V = never, Member = never>(
    members: Whole<
      V,
      | MemberSource<V, Type, Bare, Key>
      | readonly WholeMember<Member, WriteOf<Type> | null | ComparableValue<Member | NoInfer<V>, Type, Bare, Key>>[]
      | ReadonlySet<WriteOf<Type> | null>
    >,
  ): ConditionWith<Extract<V | Member, AnyValue>, Null | NullMembers<TypeOf<V>>, Needs, Bare>;
  /** From `low` to `high`, both included. */
  between<Low = never, High = never>(
    low: Comparand<Low, Type, Bare, Key>,
    high: Comparand<High, Type, Bare, Key>,
  ): ConditionWith<Low | High, Null, Needs, Bare>;
  /** Below `low` or above `high`. */
  notBetween<Low = never, High = never>(
    low: Comparand<Low, Type, Bare, Key>,
    high: Comparand<High, Type, Bare, Key>,
  ): ConditionWith<Low | High, Null, Needs, Bare>;
  /** Whether it is null. */
  isNull(): Condition<never, Needs, Bare>;
  /** Whether it has a value. */
  isNotNull(): Condition<never, Needs, Bare>;
  /** `<>` that takes null as a value like any other. */
  isDistinctFrom<V = never>(
    other: Comparand<V, Type, Bare, Key, null>,
  ): Condition<never, Needs | NeedsOf<V>, Bare | BareOf<V>>;
  /** `=` that takes null as a value like any other. */
  isNotDistinctFrom<V = never>(
    other: Comparand<V, Type, Bare, Key, null>,
  ): Condition<never, Needs | NeedsOf<V>, Bare | BareOf<V>>;
  /** Least first, for `orderBy`. */
  asc(): Order<Needs, Bare>;
  /** Greatest first, for `orderBy`. */
  desc(): Order<Needs, Bare>;
  /** Converts it in the database: `customer.age.cast(types.text)`. Dates and times go through UTC. */
  cast<To extends SqlType>(type: To): Expression<To, Null, Needs, Bare>;
  /** Takes null out of its type. A null that comes all the same is an error when the row is read. */
  notNull(): Expression<Type, never, Needs, Bare, Key>;
  /** Lets it be compared with a key of another table. */
  unkeyed(): Expression<Type, Null, Needs, Bare> & (this extends Named<infer Name> ? Named<Name> : unknown);
}

/** A number in arithmetic: an expression, a `number`, a `bigint`, or a decimal as text. */
export type NumberOperand<V, Taker extends string> = V extends number | bigint | `${number}`
  ? V
  : V extends AnyValue
    ? Of<V, 'number', Taker>
    : string extends V
      ? V
      : number;

type Arithmetic<Type extends SqlType, V, Null, Needs, Bare> = ExpressionWith<
  Wider<Type, NumberType<V>>,
  V,
  Null,
  Needs,
  Bare
>;

type Divisor<V> = V extends AnyValue ? ByZero : never;

/** A number. Arithmetic gives the wider of its two types. */
export interface NumberExpression<Type extends SqlType, Null, Needs, Bare, Key> extends PlainExpression<
  Type,
  Null,
  Needs,
  Bare,
  Key
> {
  /** `+`. */
  plus<const V>(other: NumberOperand<V, 'plus'>): Arithmetic<Type, V, Null, Needs, Bare>;
  /** `-`. */
  minus<const V>(other: NumberOperand<V, 'minus'>): Arithmetic<Type, V, Null, Needs, Bare>;
  /** `*`. */
  times<const V>(other: NumberOperand<V, 'times'>): Arithmetic<Type, V, Null, Needs, Bare>;
  /** Never truncates: 7 divided by 2 is 3.5 on every database. */
  dividedBy<const V>(
    other: NumberOperand<V, 'dividedBy'>,
  ): ExpressionWith<Quotient<Type, NumberType<V>>, V, Null | Divisor<V>, Needs, Bare>;
  /** Divides, and drops the fraction: 7 by 2 is 3. */
  quotient<const V>(other: NumberOperand<V, 'quotient'>): Arithmetic<Type, V, Null | Divisor<V>, Needs, Bare>;
  /** What `quotient` leaves over. It has the sign of this number. */
  modulo<const V>(other: NumberOperand<V, 'modulo'>): Arithmetic<Type, V, Null | Divisor<V>, Needs, Bare>;
}

/** PostgreSQL's `money`. */
export interface MoneyExpression<Type extends SqlType, Null, Needs, Bare, Key> extends PlainExpression<
  Type,
  Null,
  Needs,
  Bare,
  Key
> {
  /** `+`. */
  plus<V = never>(
    amount: PlainOr<string, V, 'money', 'plus'>,
  ): ExpressionWith<types.Other<'money'>, V, Null, Needs, Bare>;
  /** `-`. */
  minus<V = never>(
    amount: PlainOr<string, V, 'money', 'minus'>,
  ): ExpressionWith<types.Other<'money'>, V, Null, Needs, Bare>;
  /** So many times as much, to the nearest cent. */
  times<const V>(factor: NumberOperand<V, 'times'>): ExpressionWith<Type, V, Null, Needs, Bare>;
  /** One of so many equal parts, to the nearest cent. */
  dividedBy<const V>(divisor: NumberOperand<V, 'dividedBy'>): ExpressionWith<Type, V, Null, Needs, Bare>;
}

/** Text. Whether `like` and its kin mind case is the database's choice; `ilike` never does. */
export interface TextExpression<Type extends SqlType, Null, Needs, Bare, Key> extends PlainExpression<
  Type,
  Null,
  Needs,
  Bare,
  Key
> {
  /** Holds `text`, in which `%` and `_` stand for themselves. */
  contains<V = never>(text: PlainOr<string, V, 'text', 'contains'>): ConditionWith<V, Null, Needs, Bare>;
  /** Starts with `text`, in which `%` and `_` stand for themselves. */
  startsWith<V = never>(text: PlainOr<string, V, 'text', 'startsWith'>): ConditionWith<V, Null, Needs, Bare>;
  /** Ends with `text`, in which `%` and `_` stand for themselves. */
  endsWith<V = never>(text: PlainOr<string, V, 'text', 'endsWith'>): ConditionWith<V, Null, Needs, Bare>;
  /** Matches a pattern as given: `%` is any text, `_` any character, and `\` escapes. */
  like<V = never>(pattern: PlainOr<string, V, 'text', 'like'>): ConditionWith<V, Null, Needs, Bare>;
  /** `like`, in any case. */
  ilike<V = never>(pattern: PlainOr<string, V, 'text', 'ilike'>): ConditionWith<V, Null, Needs, Bare>;
  /** Matches a regular expression in the database's own syntax. */
  matches<V = never>(pattern: PlainOr<string, V, 'text', 'matches'>): ConditionWith<V, Null, Needs, Bare>;
}
