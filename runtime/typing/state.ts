import type { DialectName } from '../values/sql-type.js';
import type * as types from '../values/types.js';
import type { SettledIn } from './correlation.js';
import type {
  Aggregated,
  AnyValue,
  BareOf,
  facts,
  Facts,
  IsUnion,
  Mistake,
  NeedsOf,
  Nullable,
  Value,
} from './facts.js';
import type { NameOf } from './names.js';
import type { AnyTable, meta } from './table.js';

/** The key of what the compiler knows about a query. It does not exist at run time. */
export declare const state: unique symbol;

/** What other queries and functions need to know of a query. */
export interface QuerySummary {
  readonly row: unknown;
  /** What it selects, by key. */
  readonly columns: unknown;
  /** Tables of a query around it, and its mistakes. */
  readonly needs: unknown;
  readonly dialect: DialectName;
  readonly edition?: unknown;
  /** The names of its own tables. */
  readonly names: unknown;
  /** The reasons to be null that hold in it. */
  readonly missing: unknown;
  /** The columns of the expressions that it rolls up. */
  readonly computed: unknown;
}

/** The parts of a select query's state that are cheap to work out. */
export interface QueryParts extends Readonly<
  Record<
    'first' | 'tables' | 'outer' | 'selection' | 'loaded' | 'grouped' | 'open' | 'mode' | 'names' | 'dialect',
    unknown
  >
> {}

/** What a method that makes another kind of query is called on. */
export interface HasState<out S> {
  /** For the compiler alone. */
  readonly [state]: S;
}

/** Any query, or a write with `returning`. */
export interface AnyQuery {
  /** For the compiler alone. */
  readonly [state]: QuerySummary;
}

/** Where the facts of a table or a query are. `RowOf` is an index by this, since that works on a type parameter too. */
type FactsKey<Source> = Source extends AnyTable ? typeof meta : typeof state;

/**
 * The type of a query's rows, or of a table's.
 *
 * @example
 * const query = db.from(customer).select('id', 'name');
 * type Listed = RowOf<typeof query>; // { id: number; name: string }
 */
export type RowOf<Source extends AnyQuery | AnyTable> = (Source[FactsKey<Source> & keyof Source] & {
  readonly row: unknown;
})['row'];

/** Marks a column that `having` or `orderBy` uses, and that must yet be grouped. */
export interface Loose<out Column> {
  readonly marker: 'loose';
  readonly column: Column;
}

/** Marks a column that a distinct query is ordered by, and that must yet be selected. */
export interface Unselected<out Column> {
  readonly marker: 'unselected';
  readonly column: Column;
}

/** Marks a to-one relation that has been given a filter, and so may find no row. */
export interface Narrowed {
  readonly marker: 'narrowed';
}

/** Marks columns in a rollup, a cube or a grouping set. `Computed` are those within an expression there. */
export interface Rolled<out Column, out Computed> {
  readonly marker: 'rolled';
  readonly column: Column;
  readonly computed: Computed;
}

/** The key of the columns in a `GroupingSet`. It does not exist at run time. */
export declare const rolled: unique symbol;

/** A term of `groupBy` that makes several groupings at once. */
export interface GroupingSet<out Columns, out Needs> extends Value<types.Unknown, never, Needs, never, never> {
  readonly [rolled]: Columns;
}

/** Marks a value that is null in a row of totals, whichever columns those leave out. */
export type InTotals = Rolled<never, never>;

/** The reasons to be null that a query's grouping brings. */
export type RolledAway<Grouped> = Grouped extends Rolled<unknown, unknown> ? Grouped['column'] | InTotals : never;

/** The grouped columns that are null in a total's row. */
export type RolledColumns<Grouped> = Grouped extends Rolled<unknown, unknown> ? Grouped['column'] : never;
/** The columns of the grouped expressions that are null in a total's row. */
export type RolledComputed<Grouped> = Grouped extends Rolled<unknown, unknown> ? Grouped['computed'] : never;

/** Every column of a table whose whole primary key is grouped. */
type Determined<T, Grouped> = T extends AnyTable
  ? T[typeof meta]['primaryKey'] extends readonly []
    ? never
    : `${T[typeof meta]['name']}.${T[typeof meta]['primaryKey'][number]}` extends Grouped
      ? `${T[typeof meta]['name']}.${string}`
      : never
  : never;

/** Those of `Bare` that belong to this query and have no one value in a group. */
export type Ungrouped<Bare, Tables, Grouped> = Exclude<
  Extract<Bare, `${NameOf<Tables>}.${string}`>,
  Grouped | RolledColumns<Grouped> | Determined<Tables, Grouped>
>;

/** The columns that selected values use bare. A whole table uses all of its own. */
type SelectedBare<V> = V extends AnyValue
  ? V[typeof facts]['bare']
  : V extends AnyTable
    ? BareOf<V[keyof V & string]>
    : never;

/** The values of a selection. */
export type ValuesOf<Selection> = Selection extends unknown ? Selection[keyof Selection] : never;

/** What SQL text selects is not known, so it stands for every column. */
type SelectedOrAny<V> = V extends AnyValue
  ? [BareOf<V>] extends [never]
    ? Aggregated extends NeedsOf<V>
      ? never
      : string
    : BareOf<V>
  : SelectedBare<V>;

/** Those of `Bare` that belong to this query, and that it does not select. */
export type Unselectable<Bare, First, Tables, Selection> = Exclude<
  Extract<Bare, `${NameOf<Tables>}.${string}`>,
  SelectedOrAny<[Selection] extends [never] ? First : ValuesOf<Selection>>
>;

/** The sentences against running a distinct query in its order. */
export type DistinctMistakes<First, Tables, Selection, Open> =
  Open extends Unselected<infer Column>
    ? `a distinct query can be ordered only by what it selects. Select ${Unselectable<Column, First, Tables, Selection> & string} too`
    : never;

/** Whether a query has one row for each group. */
export type IsGrouped<Selected, Grouped, Open> = [Grouped] extends [never]
  ? Aggregated extends NeedsOf<Selected> | Open
    ? true
    : false
  : true;

/** The sentences against running a query whose selected values are `Selected`. */
export type GroupingMistakes<Selected, Tables, Grouped, Open> =
  IsGrouped<Selected, Grouped, Open> extends true
    ? `${Ungrouped<SelectedBare<Selected> | (Open extends Loose<infer Column> ? Column : never), Tables, Grouped> & string} is neither grouped nor aggregated. Add it to groupBy, or put it in an aggregate such as max()`
    : never;

/** The tables of a query around this one that it names. */
export type Outside<Needs, Tables> = Needs extends string ? (Needs extends NameOf<Tables> ? never : Needs) : never;

/** Each sentence as a `Mistake`. */
export type MistakesOf<Sentence> = Sentence extends string ? Mistake<Sentence> : never;

/** What a query is when it is used as one value. */
export type ScalarFacts<S extends QuerySummary, Needs = S['needs'], Only = ValuesOf<S['columns']>> =
  true extends IsUnion<keyof S['columns']>
    ? Facts<
        types.Unknown,
        Nullable,
        | Needs
        | Mistake<'a subquery that stands for a value or a list must select one column. For whole rows, use many() or single()'>,
        never,
        never
      >
    : Only extends AnyValue
      ? Facts<
          SettledIn<Only[typeof facts]['type'], S['missing'], S['computed'], S['names']>,
          Nullable,
          Needs,
          never,
          Only[typeof facts]['key']
        >
      : Facts<
          types.Unknown,
          Nullable,
          Needs | Mistake<'a subquery that stands for a value cannot select a whole table. Use single()'>,
          never,
          never
        >;
