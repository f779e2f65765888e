import type { SqlType, WriteOf } from '../values/sql-type.js';
import type { AnyValue, Both, BothOf, facts, Nullable, TypeOf, Value } from './facts.js';
import type { NameOf } from './names.js';
import type { NestedType, NullOfCell, RowFrom } from './selection.js';
import type { QuerySummary, ValuesOf } from './state.js';
import type { AnyTable } from './table.js';

// A subquery may select a column of the query around it. Whether that is null depends on the joins of the outer query,
// which are not known where the subquery is written. So its reasons to be null are handed outwards, query by query.

/** The key of what an `Unsettled` type is worked out from. It does not exist at run time. */
export declare const unsettled: unique symbol;

/** The ways in which one value can hold rows. */
interface Forms<Row> {
  readonly many: Row[];
  readonly single: Row;
  readonly members: Row[keyof Row][];
}

type Form = keyof Forms<unknown>;

/**
 * A type like `Base` whose value holds rows of `Columns`. `Missing` are the reasons to be null that are known to hold,
 * and `Reasons` those that wait for a query further out. Until then it reads as if they all held.
 */
export interface Unsettled<Base extends SqlType, As extends Form, Columns, Missing, Computed, Reasons> extends SqlType<
  Base['kind'],
  Base['family'],
  Forms<RowFrom<Columns, Missing | Reasons, Computed>>[As],
  WriteOf<Base>
> {
  readonly element: As extends 'members' ? TypeOf<ValuesOf<Columns>> : never;
  readonly [unsettled]: [Base, As, Columns, Missing, Computed, Reasons];
}

/** Any `Unsettled` type. */
export interface AnyUnsettled {
  readonly [unsettled]: [SqlType, Form, unknown, unknown, unknown, unknown];
}

/** The reasons to be null that these tables and their columns are. */
type ReasonsOfTables<TableNames> = TableNames extends string ? TableNames | `${TableNames}.${string}` : never;

/** A nested table reads as null when a rollup leaves out its columns, so a column's reason counts for its table too. */
type Holding<Reason, Missing> = Reason extends unknown
  ? [Extract<Missing, ReasonsOfTables<Reason>>] extends [never]
    ? never
    : Reason
  : never;

/** `Type` within a query of `TableNames`, in which the reasons `Missing` hold. A rolled-up expression can stand in a document or an array, but not in a subquery. */
export type SettledIn<Type extends SqlType, Missing, Computed, TableNames> = Type extends AnyUnsettled
  ? Unsettled<
      Type[typeof unsettled][0],
      Type[typeof unsettled][1],
      Type[typeof unsettled][2],
      Type[typeof unsettled][3] | Holding<Type[typeof unsettled][5], Missing>,
      Type[typeof unsettled][4] | (Type['kind'] extends 'other' ? never : Computed),
      Exclude<Type[typeof unsettled][5], ReasonsOfTables<TableNames>>
    >
  : Type;

type NamesIn<Null> = unknown extends Null
  ? never
  : Null extends string
    ? Null
    : Null extends Both<infer A, infer B>
      ? NamesIn<A | B>
      : never;
type Awaiting<Type> = Type extends AnyUnsettled ? Type[typeof unsettled][5] : never;

type ReasonsInValue<V> = V extends AnyValue
  ? NamesIn<V[typeof facts]['null']> | Awaiting<V[typeof facts]['type']>
  : never;

/** The tables and columns that can put a null anywhere in a selected value or table. */
export type ReasonsIn<V> = V extends AnyTable ? NameOf<V> | ReasonsInValue<V[keyof V & string]> : ReasonsInValue<V>;

/** Those that belong to the queries around this one. */
type InheritedBy<S extends QuerySummary> = [Extract<S['needs'], string>] extends [never]
  ? never
  : Exclude<ReasonsIn<ValuesOf<S['columns']>>, ReasonsOfTables<S['names']>>;

/** The type of a query's rows as one value. */
export type NestedRows<S extends QuerySummary, As extends Form, Reasons = InheritedBy<S>> = [Reasons] extends [never]
  ? NestedType<Forms<S['row']>[As]>
  : Unsettled<NestedType<unknown>, As, S['columns'], S['missing'], S['computed'], Reasons>;

/** What is left of `Null` outside a query. */
type Inherited<Null, S extends QuerySummary> = Null extends S['missing']
  ? Nullable
  : Null extends string
    ? Exclude<Null, ReasonsOfTables<S['names']>>
    : Null extends Both<infer A, infer B>
      ? BothOf<Inherited<A, S>, Inherited<B, S>>
      : never;

type Output<V, S extends QuerySummary> = V extends AnyValue
  ? Value<
      SettledIn<V[typeof facts]['type'], S['missing'], S['computed'], S['names']>,
      null extends NullOfCell<V, S['missing'], S['computed']> ? Nullable : Inherited<V[typeof facts]['null'], S>,
      never,
      never,
      V[typeof facts]['key']
    >
  : V;

/** A query's columns as they are seen from outside it, where its own tables mean nothing. */
export type Outputs<S extends QuerySummary, Columns = S['columns']> = {
  [K in keyof Columns]: Output<Columns[K], S>;
} & {};
