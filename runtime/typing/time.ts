import type { SqlType, TypeKind } from '../values/sql-type.js';
import type * as types from '../values/types.js';
import type { Expression, ExpressionWith, NumberOperand, PlainExpression } from './expression.js';
import type { AnyValue, Mistake, Of, PlainOr, TypeOf, Value } from './facts.js';

/** A length of time. Months are added first, and stop at the month's last day. */
export interface Duration {
  /** Twelve months each. */
  readonly years?: number;
  /** Calendar months. */
  readonly months?: number;
  /** Seven days each. */
  readonly weeks?: number;
  /** 24 hours each. */
  readonly days?: number;
  /** Whole hours. */
  readonly hours?: number;
  /** Whole minutes. */
  readonly minutes?: number;
  /** May have a fraction. */
  readonly seconds?: number;
}

/** A unit that a time can be cut down to. A week starts on Monday. */
export type TimeUnit = 'year' | 'quarter' | 'month' | 'week' | 'day' | 'hour' | 'minute' | 'second';

/** A part of a time. `week` is ISO's, `dow` counts from Sunday as 0, and `epoch` is seconds since 1970. */
export type TimePart = TimeUnit | 'dow' | 'doy' | 'epoch';

type PartType<Part> = Part extends 'second' | 'epoch' ? types.Fraction : types.Integer;

type ClockUnit = 'hours' | 'minutes' | 'seconds';

/** An expression that counts a unit of a duration. Only those of the clock may have a fraction. */
type Count<Unit> = Value<
  SqlType<Unit extends ClockUnit ? TypeKind : 'integer' | 'bigint' | 'unknown', 'number' | 'unknown'>
>;

/** A `Duration` whose amounts may be expressions. */
export type Lasting = { readonly [Unit in keyof Duration]: Duration[Unit] | Count<Unit> };

/** `V`, if it is such a duration. */
export type ComputedDuration<V> = V extends Lasting ? (keyof V extends keyof Duration ? V : never) : never;

/** The expressions that an operand is, or that it holds as a duration. */
export type Amounts<V> = V extends AnyValue ? V : V extends object ? V[keyof V] : never;

/** A date stays one only when it moves by whole days. A duration that may have hours may give either. */
type Shifted<Type extends SqlType, By> = Type extends { kind: 'date' }
  ? By extends number | Value<SqlType<TypeKind, 'number'>>
    ? Type
    : By extends AnyValue
      ? types.Timestamp
      : [Required<By>[keyof By & ClockUnit]] extends [never]
        ? Type
        : object extends Pick<By, keyof By & ClockUnit>
          ? Type | types.Timestamp
          : types.Timestamp
  : Type;

type Between<A extends SqlType, B extends SqlType> = A extends { kind: 'date' }
  ? B extends { kind: 'date' }
    ? types.Integer
    : types.Interval
  : types.Interval;

type Difference<Type extends SqlType, V> = Type extends unknown
  ? V extends Value<SqlType<TypeKind, Type['family']>>
    ? Between<Type, TypeOf<V>>
    : Shifted<Type, V>
  : never;

/** A duration, or an expression of `Family`. */
type Span<V, Family extends string, Taker extends string> = V extends AnyValue
  ? Of<V, Family, Taker>
  : [ComputedDuration<V>] extends [never]
    ? Duration
    : V;

/** Likewise, and for a date a number of days. */
type DateSpan<Type extends SqlType, V, Family extends string, Taker extends string> = V extends
  number | Value<SqlType<'integer' | 'bigint'>>
  ? Type['kind'] extends 'date'
    ? V
    : Span<V, Family, Taker>
  : Span<V, Family, Taker>;

/** The options of `extract` and `truncate`. */
export interface InZone<Type extends SqlType, V> {
  /** An IANA name such as `Europe/Oslo`, or on PostgreSQL an expression that gives one. By default, UTC. */
  readonly zone?:
    (Type['kind'] extends 'date' ? Mistake<'a date has no time zone'> : PlainOr<string, V, 'text', 'zone'>) | undefined;
}

/** A date or a timestamp. Unless it is given a zone, everything here works in UTC, whatever the server's time zone. */
export interface DateExpression<Type extends SqlType, Null, Needs, Bare, Key> extends PlainExpression<
  Type,
  Null,
  Needs,
  Bare,
  Key
> {
  /** Later by a duration, such as `{ days: 3 }`, or on PostgreSQL by an interval. A date also takes a number of days. */
  plus<V>(span: DateSpan<Type, V, 'interval', 'plus'>): ExpressionWith<Shifted<Type, V>, Amounts<V>, Null, Needs, Bare>;
  /** Earlier by a duration or an interval. Less another date it gives days, and on PostgreSQL less a timestamp an interval. */
  minus<V>(
    other: DateSpan<Type, V, 'interval' | 'date or timestamp', 'minus'>,
  ): ExpressionWith<Difference<Type, V>, Amounts<V>, Null, Needs, Bare>;
  /** One part of it, as a number: `placedAt.extract('hour', { zone: 'Europe/Oslo' })`. */
  extract<Part extends TimePart, V = never>(
    part: Part,
    options?: InZone<Type, V>,
  ): ExpressionWith<PartType<Part>, V, Null, Needs, Bare>;
  /** The moment at which its year, month, day and so on starts: `placedAt.truncate('day', { zone: 'Europe/Oslo' })`. */
  truncate<V = never>(unit: TimeUnit, options?: InZone<Type, V>): ExpressionWith<Type, V, Null, Needs, Bare>;
}

/** A PostgreSQL interval. */
export interface IntervalExpression<Type extends SqlType, Null, Needs, Bare, Key> extends PlainExpression<
  Type,
  Null,
  Needs,
  Bare,
  Key
> {
  /** Longer by a duration or an interval. */
  plus<V>(span: Span<V, 'interval', 'plus'>): ExpressionWith<types.Interval, Amounts<V>, Null, Needs, Bare>;
  /** Shorter by a duration or an interval. */
  minus<V>(span: Span<V, 'interval', 'minus'>): ExpressionWith<types.Interval, Amounts<V>, Null, Needs, Bare>;
  /** So many times as long. */
  times<const V>(factor: NumberOperand<V, 'times'>): ExpressionWith<types.Interval, V, Null, Needs, Bare>;
  /** One of so many equal parts of it. */
  dividedBy<const V>(divisor: NumberOperand<V, 'dividedBy'>): ExpressionWith<types.Interval, V, Null, Needs, Bare>;
  /** One field of it, or with `epoch` its whole length in seconds. */
  extract<Part extends Exclude<TimePart, 'week' | 'dow' | 'doy'>>(
    part: Part,
  ): Expression<PartType<Part>, Null, Needs, Bare>;
}

/** A time of day. Its methods need PostgreSQL, where a time that passes midnight wraps round. */
export interface TimeExpression<Type extends SqlType, Null, Needs, Bare, Key> extends PlainExpression<
  Type,
  Null,
  Needs,
  Bare,
  Key
> {
  /** Later by a duration or an interval. */
  plus<V>(span: Span<V, 'interval', 'plus'>): ExpressionWith<Type, Amounts<V>, Null, Needs, Bare>;
  /** Earlier by a duration or an interval. Less another time it gives an interval. */
  minus<V>(
    other: Span<V, 'interval' | 'time', 'minus'>,
  ): ExpressionWith<Difference<Type, V>, Amounts<V>, Null, Needs, Bare>;
  /** One part of it, or with `epoch` the seconds since midnight. */
  extract<Part extends 'hour' | 'minute' | 'second' | 'epoch'>(
    part: Part,
  ): Expression<PartType<Part>, Null, Needs, Bare>;
}
