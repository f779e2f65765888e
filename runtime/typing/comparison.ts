import type { SqlType, WriteOf } from '../values/sql-type.js';
import type { Condition } from './expression.js';
import type {
  AnyValue,
  BareOf,
  facts,
  Facts,
  Guarded,
  Incomparable,
  Inferred,
  IsUnion,
  Label,
  Mistake,
  NeedsOf,
  NullOf,
  Value,
  Whole,
} from './facts.js';

/**
 * An expression that may be compared with one of this type, name and key.
 */
export type Comparable<V, Type extends SqlType, Bare, Key> = V extends unknown
  ? Objection<V, Facts<Type, never, never, Bare, Key>> extends infer Text extends string
    ? [Text] extends [never]
      ? V
      : Mistake<Text>
    : never
  : never;

/** A plain value of this type, or an expression that may be compared with one. */
export type Comparand<V, Type extends SqlType, Bare, Key, Also = never> = Whole<
  V,
  WriteOf<Type> | Comparable<V, Type, Bare, Key> | Also
>;

/** A sentence, `never` for an expression that fits, and `false` for a plain value. */
type Objection<V, Own extends Facts> = V extends AnyValue
  ? Incomparable<Own['type'], Own['bare'], Own['key'], V[typeof facts]>
  : V extends null
    ? NeverTrue<Own>
    : false;

type NeverTrue<Own extends Facts> =
  `comparing ${Label<Own['bare']>} with null is never true. Use .isNull() or .isNotNull()`;

/** A subquery or an array expression whose members may be compared with a value of this type, name and key. */
export type MemberSource<V, Type extends SqlType, Bare, Key> =
  V extends Value<SqlType<'array', `array of ${Type['family']}`>> ? V : ComparableValue<V, Type, Bare, Key>;

/** `Comparable` for a place where null is welcome. */
export type ComparableValue<V, Type extends SqlType, Bare, Key> = V extends AnyValue
  ? Comparable<V, Type, Bare, Key>
  : never;

interface HasFacts<out Own> {
  readonly [facts]: Own;
}

/** A value with the facts `Other`, if it may be compared with one that has `Own`. */
type Fitting<Own extends Facts, Other extends Facts> = Other extends unknown
  ? Other['type']['family'] | Other['key'] extends Own['type']['family'] | Own['key']
    ? HasFacts<Other>
    : Guarded<HasFacts<Other>, Incomparable<Own['type'], Own['bare'], Own['key'], Other>>
  : never;

/** The sentence against null. */
type NotNull<Own extends Facts, V> = V extends null ? Mistake<NeverTrue<Own>> : Inferred<V>;

/** What each of several expressions may be compared with. */
type FittingAll<Own extends Facts, Other extends Facts> = (
  Own extends unknown ? (other: WriteOf<Own['type']> | Fitting<Own, Other>) => void : never
) extends (other: infer Common) => void
  ? Common
  : HasFacts<Other>;

type FactsOf<V> = V extends AnyValue ? V[typeof facts] : never;

type IsFittingChoice<Own extends Facts, V> = [V] extends [FittingAll<Own, FactsOf<V>>] ? IsUnion<FactsOf<V>> : false;

/** `eq` and its kin. They infer their facts from `this`, for the reason that `scope.ts` gives. */
export interface Comparison {
  /** Compares it with one value or expression. It refuses null and lists, and is never true where a side is null. */
  <Own extends Facts, Other extends Facts = never, V = never>(
    this: HasFacts<Own>,
    other: WriteOf<Own['type']> | Fitting<Own, Other> | NotNull<Own, V>,
  ): Condition<(Own | Other)['null'], (Own | Other)['needs'], (Own | Other)['bare']>;
  // Without a union this one wants a further argument, which keeps it out of the compiler's messages.
  /** Compares where a side is one of several, such as `customer[name]` or `flag ? a : b`. Each pair must fit. */
  <Self extends AnyValue, V = never>(
    this: Self,
    other: Whole<V, FittingAll<Self[typeof facts], FactsOf<V>>>,
    ...none: true extends IsUnion<Self> | IsFittingChoice<Self[typeof facts], V>
      ? []
      : [Mistake<'a comparison takes one value. For several, use in or between'>]
  ): Condition<NullOf<Self> | NullOf<V>, NeedsOf<Self> | NeedsOf<V>, BareOf<Self> | BareOf<V>>;
}
