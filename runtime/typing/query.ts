import type { ReadOf, SqlType } from '../values/sql-type.js';
import type { Clauses, ClausesIn } from './clauses.js';
import type { Merged, Perhaps, QueryOver, SelectState } from './composition.js';
import type { Unmet } from './conditions.js';
import type { Database } from './database.js';
import type { UnionMistakes, United } from './derived.js';
import type {
  Aggregated,
  Distinct,
  facts,
  Guarded,
  NeedsOf,
  NotOf,
  TypeOf,
  Value,
  Verdict,
  Verdicts,
  Windowed,
} from './facts.js';
import type { GroupArguments, GroupedBy, GroupTerm } from './group-clause.js';
import type { QueryHabits } from './habits.js';
import type { Join } from './join-clause.js';
import type { Unsupported } from './joins.js';
import type { ColumnHint, KeysOf, NameOf, Names, Subject } from './names.js';
import type { Added, QueryState, Selected, Unbound } from './query-state.js';
import type { LoadedBy, NotByName, RelationRequest, RequestCheck, RequestNeeds } from './relations.js';
import type { IndexedResults, On, Outcome, Results } from './results.js';
import type { GroupScope, Narrowing } from './scope.js';
import type { SelectArguments, SelectOpen } from './select-clause.js';
import type { Overlaid, SelectHint, SelectionOf } from './selection.js';
import type { AnyQuery, HasState, Outside, QueryParts, QuerySummary, RowOf, ScalarFacts, state } from './state.js';
import type { AverageType, SumType } from './widen.js';

/** A select query of any shape. */
export interface AnySelect {
  readonly [state]: SelectState;
}

/** The query `Self` with more open matters. */
export type Reopened<Self, More> = Self extends { readonly [state]: infer S extends QueryParts }
  ? Query<S['first'], S['tables'], S['outer'], S['selection'], S['loaded'], S['grouped'], S['open'] | More, S['mode']>
  : Self;

type OtherNeeds<Other> = Other extends AnyQuery ? Other[typeof state]['needs'] : NeedsOf<Other>;

/** A way to combine a query with another. An order or a limit after it applies to the whole. */
export interface SetOperation<Own extends QuerySummary, M> {
  <Other extends AnyQuery | Value<SqlType<'unknown'>>>(
    other: Verdict<
      Other,
      | (Other extends AnyQuery ? UnionMistakes<Own['columns'], Other[typeof state]['columns']> : never)
      | Unmet<Own['needs'] | OtherNeeds<Other>, never, 'a union', M>
    >,
  ): QueryOver<
    United<Own, Other extends AnyQuery ? Other[typeof state] : Own>,
    Narrowing<M> | Outside<Own['needs'] | OtherNeeds<Other>, never>,
    M
  >;
}

type Summarised<C, First, Tables, Selection> = Subject<C, Names<First, Tables, KeysOf<Selection>>>;

type SummaryMistakes<C, First, Tables, Selection, Family extends string, Taker extends string> =
  | Unmet<NeedsOf<Summarised<C, First, Tables, Selection>>, NameOf<Tables> | Aggregated | Windowed, Taker, 'bound'>
  | NotOf<Summarised<C, First, Tables, Selection>, Family, Taker>;

/** The parts of a query that a clause may change. */
export type Parts<First, Tables, Outer, Selection, Grouped> = {
  first: First;
  tables: Tables;
  outer: Outer;
  selection: Selection;
  grouped: Grouped;
};

/**
 * The query that a clause gives. `Kind` is undefined for a plain query. Any other kind is an interface that works out
 * its member `query` from `this['parts']`, which is filled in here.
 */
export type Rebuilt<Kind, First, Tables, Outer, Selection, Loaded, Grouped, Open, M> = Kind extends undefined
  ? Query<First, Tables, Outer, Selection, Loaded, Grouped, Open, M>
  : (Kind & { parts: Parts<First, Tables, Outer, Selection, Grouped> })['query' & keyof Kind];

/** What a plain query shares with a query of records. A clause that is added here, or to `ClausesIn`, is in both. */
export interface SharedMethods<Own extends GroupScope & QueryParts & QuerySummary, Kind> extends ClausesIn<Own> {
  /** For the compiler alone. */
  readonly [state]: Own;
  /** For the compiler alone. */
  readonly [facts]: ScalarFacts<Own>;

  /**
   * Keeps the rows that have a match. With no condition it follows the one foreign key; a relation's name follows that.
   *
   * @example
   * query.join(orders).join('orders.orderItems').join(product, product.id.eq(orderItem.productId));
   */
  readonly join: Join<'inner', Kind>;
  /**
   * Keeps rows with no match too; the joined table's columns become nullable.
   *
   * @example
   * db.from(customer).leftJoin(orders).select(customer.name, orders.total);
   */
  readonly leftJoin: Join<'left', Kind>;
  /** Keeps every row of the joined table; the columns of the tables before it become nullable. */
  readonly rightJoin: Join<'right', Kind>;
  /** Keeps the rows of both sides that have no match; all columns become nullable. */
  readonly fullJoin: Join<'full', Kind>;
  /** Pairs every row with every row. */
  readonly crossJoin: Join<'cross', Kind>;
  /** Joins a subquery that names the tables before it. The condition is optional. */
  readonly joinLateral: Join<'lateral', Kind>;
  /** `joinLateral` that keeps rows for which the subquery gives none. */
  readonly leftJoinLateral: Join<'left lateral', Kind>;

  /**
   * Replaces what it selects: columns, their names, or an object of expressions, subqueries and whole tables.
   *
   * @example
   * query.select('id', customer.name);
   * query.select({ name: customer.name, spent: sum(orders.total), order: orders });
   */
  select<S extends QueryParts, const Items extends readonly (string | object)[], IsDistinct = never>(
    this: HasState<S> & Distinct<IsDistinct>,
    ...items: SelectArguments<Items, S>
  ): Rebuilt<
    Kind,
    S['first'],
    S['tables'],
    S['outer'],
    SelectionOf<Items, Names<S['first'], S['tables']>>,
    S['loaded'],
    S['grouped'],
    S['open'] | SelectOpen<Items, S>,
    S['mode']
  > &
    ([IsDistinct] extends [never] ? unknown : Distinct<IsDistinct>);
  /** Adds to what it selects, which with no `select` is the first table's columns. */
  addSelect<const Items extends readonly SelectHint<Own['first']>[]>(
    ...items: SelectArguments<Items, Own>
  ): Rebuilt<
    Kind,
    Own['first'],
    Own['tables'],
    Own['outer'],
    Overlaid<Selected<Own['first'], Own['selection']>, SelectionOf<Items, Names<Own['first'], Own['tables']>>>,
    Own['loaded'],
    Own['grouped'],
    Own['open'] | SelectOpen<Items, Own>,
    Own['mode']
  >;
  /** PostgreSQL's `DISTINCT ON`: the first row for each value of these. The order must start with them. */
  distinctOn<const Terms extends readonly ColumnHint<Own['first'], Own['selection']>[]>(
    ...terms: Verdicts<
      Terms,
      | SummaryMistakes<Terms[number], Own['first'], Own['tables'], Own['selection'], string, 'distinctOn'>
      | Unsupported<Own['first'], 'mysql' | 'sqlite', 'distinctOn'>
    >
  ): this;
  /**
   * Replaces what it groups by: columns, names, expressions, or `rollup`, `cube` and `groupingSets`.
   *
   * @example
   * db.from(customer).groupBy('status').select({ status: customer.status, n: count() });
   */
  groupBy<const Terms extends readonly GroupTerm<Own['first'], Own['selection']>[]>(
    ...terms: GroupArguments<Terms, Own['first'], Own['tables'], Own['selection'], Own['mode']>
  ): Rebuilt<
    Kind,
    Own['first'],
    Own['tables'],
    Own['outer'],
    Own['selection'],
    Own['loaded'],
    GroupedBy<Terms, Own['first'], Own['tables'], Own['selection']>,
    Own['open'] | Outside<NeedsOf<Terms[number]>, Own['tables']>,
    Own['mode']
  >;
  /** Adds to what it groups by. */
  addGroupBy<const Terms extends readonly GroupTerm<Own['first'], Own['selection']>[]>(
    ...terms: GroupArguments<Terms, Own['first'], Own['tables'], Own['selection'], Own['mode']>
  ): Rebuilt<
    Kind,
    Own['first'],
    Own['tables'],
    Own['outer'],
    Own['selection'],
    Own['loaded'],
    Own['grouped'] | GroupedBy<Terms, Own['first'], Own['tables'], Own['selection']>,
    Own['open'] | Outside<NeedsOf<Terms[number]>, Own['tables']>,
    Own['mode']
  >;

  /** Whether it has any row. */
  readonly exists: Guarded<(...db: On<Own['mode']>) => Promise<boolean>, Unbound<Own['open'], Own['tables']>>;
  /** How many rows `all()` would give, or with a column, how many of them have a value in it. */
  count<const C extends ColumnHint<Own['first'], Own['selection']> | Database = '*'>(
    column?: Verdict<
      C,
      | Unbound<Own['open'], Own['tables']>
      | SummaryMistakes<Exclude<C, '*' | Database>, Own['first'], Own['tables'], Own['selection'], string, 'count'>
    >,
    db?: Database,
  ): Promise<number>;
  /** The sum of a column over its rows, or null when there are none. */
  sum<const C extends ColumnHint<Own['first'], Own['selection']>>(
    column: Verdict<
      C,
      | Unbound<Own['open'], Own['tables']>
      | SummaryMistakes<C, Own['first'], Own['tables'], Own['selection'], 'number' | 'interval' | 'money', 'sum'>
    >,
    ...db: On<Own['mode']>
  ): Promise<ReadOf<SumType<TypeOf<Summarised<C, Own['first'], Own['tables'], Own['selection']>>>> | null>;
  /** The mean of a column over its rows, or null when there are none. */
  average<const C extends ColumnHint<Own['first'], Own['selection']>>(
    column: Verdict<
      C,
      | Unbound<Own['open'], Own['tables']>
      | SummaryMistakes<C, Own['first'], Own['tables'], Own['selection'], 'number' | 'interval', 'average'>
    >,
    ...db: On<Own['mode']>
  ): Promise<ReadOf<AverageType<TypeOf<Summarised<C, Own['first'], Own['tables'], Own['selection']>>>> | null>;
  /** The least value of a column, or null when there is none. */
  min<const C extends ColumnHint<Own['first'], Own['selection']>>(
    column: Verdict<
      C,
      | Unbound<Own['open'], Own['tables']>
      | SummaryMistakes<C, Own['first'], Own['tables'], Own['selection'], string, 'min'>
    >,
    ...db: On<Own['mode']>
  ): Promise<ReadOf<TypeOf<Summarised<C, Own['first'], Own['tables'], Own['selection']>>> | null>;
  /** The greatest value of a column, or null when there is none. */
  max<const C extends ColumnHint<Own['first'], Own['selection']>>(
    column: Verdict<
      C,
      | Unbound<Own['open'], Own['tables']>
      | SummaryMistakes<C, Own['first'], Own['tables'], Own['selection'], string, 'max'>
    >,
    ...db: On<Own['mode']>
  ): Promise<ReadOf<TypeOf<Summarised<C, Own['first'], Own['tables'], Own['selection']>>> | null>;
}

/** The methods of a plain query that need only its state. */
export interface QueryMethods<S extends GroupScope & QueryParts & QuerySummary & Outcome>
  extends SharedMethods<S, undefined>, Results<S, S['mode']>, QueryHabits {}

/**
 * A select query. Every method gives a new one.
 *
 * Its arguments are the first table, all tables, those that an outer join may not find, what it selects, the relations
 * that it loads, what it groups by, matters that are still open, and where it came from.
 */
export interface Query<
  First,
  Tables = First,
  Outer = never,
  Selection = never,
  Loaded = never,
  Grouped = never,
  Open = never,
  M = 'bound',
> extends QueryMethods<QueryState<First, Tables, Outer, Selection, Loaded, Grouped, Open, M>> {
  /**
   * Loads relations of the first table into each row, in the same statement.
   *
   * @example
   * db.from(customer).with({ orders: (q) => q.orderBy({ id: 'desc' }).limit(3).with({ orderItems: true }) });
   */
  with<const Requests extends RelationRequest<First>, const Name = never>(
    relations: (Requests & RequestCheck<Requests, First, Tables, M>) | NotByName<Name>,
  ): Query<
    First,
    Tables,
    Outer,
    Selection,
    Added<Loaded, LoadedBy<Requests, First>>,
    Grouped,
    Open | Outside<RequestNeeds<Requests>, Tables>,
    M
  >;
  /**
   * Changes the query only if `flag` is true. Keys that this adds are optional in the row, and tables that it joins
   * can be used only within it.
   *
   * @example
   * query.when(withTotals, (q) => q.leftJoin(orders).addSelect(orders.total));
   */
  when<Result extends AnySelect>(
    flag: unknown,
    change: (query: this) => Result,
  ): Perhaps<this[typeof state], Result[typeof state]>;
  /** Adds another query's clauses to this one's. Its table, limit and offset win; conditions are ANDed; the rest is appended. */
  mergeWith<Other extends AnySelect>(
    other: Verdict<
      Other,
      Unmet<Outside<Other[typeof state]['open'], Other[typeof state]['tables']>, NameOf<Tables>, 'mergeWith', M>
    >,
  ): Merged<this[typeof state], Other[typeof state]>;

  /**
   * The rows of both, each once. The two must select the same keys.
   *
   * @example
   * db.from(customer).select('name').union(from(product).select({ name: product.title }));
   */
  readonly union: SetOperation<this[typeof state], M>;
  /** The rows of both. */
  readonly unionAll: SetOperation<this[typeof state], M>;
  /** The rows that are in both. */
  readonly intersect: SetOperation<this[typeof state], M>;
  /** The rows that are not in the other. */
  readonly except: SetOperation<this[typeof state], M>;

  /**
   * Makes `all()` give a `Map` by a selected key, or by what a function makes of each row.
   *
   * @example
   * const byEmail = await db.from(customer).indexBy('email').all();
   */
  indexBy<const By extends keyof RowOf<this> | ((row: RowOf<this>) => unknown)>(
    by: By,
  ): IndexedQuery<
    By extends (row: never) => infer Key ? Key : RowOf<this>[By & keyof RowOf<this>],
    this[typeof state],
    First,
    Tables,
    Selection,
    Grouped,
    M
  >;
}

/** A query whose rows come under keys. */
export interface IndexedQuery<Key, S extends Outcome, First, Tables, Selection, Grouped, M>
  extends Clauses<First, Tables, Selection, Grouped, 'bound'>, IndexedResults<Key, S, M> {}
