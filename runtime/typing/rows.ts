import type { SqlType } from '../values/sql-type.js';
import type { Unmet, Uses } from './conditions.js';
import type { Condition } from './expression.js';
import type { AnyValue, BareOf, facts, Mistake, NeedsOf, Nullable, NullOf, TypeOf, Value, Verdict } from './facts.js';
import type { Names } from './names.js';
import type { AnyQuery } from './state.js';

/** `any` or `all`. */
export interface Quantified {
  <Q extends AnyQuery & Value>(query: Q): Value<TypeOf<Q>, Nullable, NeedsOf<Q>, never, Q[typeof facts]['key']>;
}

/** The key of the members of a `row`. It does not exist at run time. */
export declare const members: unique symbol;

/** The values that the other side of a comparison of rows holds. */
type MembersOf<Other> = Other extends { readonly [members]: infer Columns extends readonly unknown[] }
  ? Columns[number]
  : Other extends AnyValue
    ? Value<SqlType, Nullable, never, never>
    : Other extends readonly (infer Member)[]
      ? Member
      : Other[keyof Other];

type RowNeeds<Operator, Columns, Other> = NeedsOf<
  Uses<[Operator, Columns, Other], Names<unknown, never, unknown, never>>
>;

/** A comparison of rows. The other side is checked as it is in the operator format. */
export interface RowComparison<Operator, Columns extends readonly unknown[]> {
  <const Other>(
    other: Verdict<Other, Unmet<Extract<RowNeeds<Operator, Columns, Other>, Mistake<unknown>>, never, 'a row', 'free'>>,
  ): Condition<
    Operator extends 'in' | 'not in' ? Nullable : NullOf<Columns[number] | MembersOf<Other>>,
    RowNeeds<Operator, Columns, Other>,
    BareOf<Columns[number] | MembersOf<Other>>
  >;
}

/** Values that are compared as one. The other side is a list, an object under their names, another row or a subquery. */
export interface RowOfValues<Columns extends readonly unknown[]> {
  /** For the compiler alone. */
  readonly [members]: Columns;
  /** `=`. */
  readonly eq: RowComparison<'=', Columns>;
  /** `<>`. */
  readonly ne: RowComparison<'<>', Columns>;
  /** `<`. */
  readonly lt: RowComparison<'<', Columns>;
  /** `<=`. */
  readonly lte: RowComparison<'<=', Columns>;
  /** `>`. */
  readonly gt: RowComparison<'>', Columns>;
  /** `>=`. */
  readonly gte: RowComparison<'>=', Columns>;
  /** One of a list of rows, or of a subquery's. */
  readonly in: RowComparison<'in', Columns>;
  /** None of a list of rows, or of a subquery's. */
  readonly notIn: RowComparison<'not in', Columns>;
}
