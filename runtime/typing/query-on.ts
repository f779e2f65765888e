import type { Clauses } from './clauses.js';
import type { OnArgument, TableArgument } from './join-clause.js';
import type { Joined } from './joins.js';
import type { NameOf, Names } from './names.js';
import type { Added, QueryState, Selected } from './query-state.js';
import type { Query } from './query.js';
import type { LoadedBy, RelationRequest, RequestCheck } from './relations.js';
import type { SelectArguments } from './select-clause.js';
import type { Overlaid, SelectionOf } from './selection.js';
import type { HasState, QueryParts, QuerySummary, state } from './state.js';
import type { AnyTable, Table } from './table.js';

// A function that takes any query on a table. Within it the caller's query is a type parameter, so each method here
// gives a type that is worked out only where the function is called, from the query that it was given.

/** The state of a query whose first table is `T`. */
export interface StateOn<T> extends QuerySummary {
  readonly first: T;
  readonly filterable: true;
}

/** What a method adds to a query. */
interface Additions {
  readonly joined: unknown;
  readonly outer: unknown;
  /** Replaces what it selects, unless it is `never`. */
  readonly selection: unknown;
  readonly added: unknown;
  readonly loaded: unknown;
}

type Adding<Some extends Partial<Additions>> = Some & Record<Exclude<keyof Additions, keyof Some>, never>;

type WithAdditions<S extends QueryParts, More extends Additions> = Query<
  S['first'],
  S['tables'] | More['joined'],
  S['outer'] | More['outer'],
  [More['added']] extends [never]
    ? [More['selection']] extends [never]
      ? S['selection']
      : More['selection']
    : Overlaid<Selected<S['first'], S['selection']>, More['added']>,
  Added<S['loaded'], More['loaded']>,
  S['grouped'],
  Exclude<S['open'], NameOf<More['joined']>>,
  S['mode']
>;

/** The query `Self` with additions. While `Self` is only known to be a `QueryOn`, so is this. */
export type Extended<Self, T extends Table, Tables, More extends Additions> =
  Self extends HasState<infer S extends QueryParts>
    ? unknown extends Self
      ? unknown
      : WithAdditions<S, More>
    : QueryOn<T, Tables | More['joined']>;

/**
 * The parameters of an overload that nobody can call. With a second overload, the compiler leaves type parameters aside
 * when it compares a query's method with one of these, which it could not otherwise prove alike.
 */
export type Uncallable = [never, never, never, never, never, never, never, never];

type PartsOn<T, Tables> = QueryState<T, Tables, never, never, never, never, never, 'bound'>;

/**
 * Any query whose first table is `T`, for a function that adds conditions, joins, columns or relations to one.
 *
 * @example
 * const adults = <Q extends QueryOn<typeof customer>>(query: Q): Q => query.where(customer.age.gte(18));
 * const withOrders = <Q extends QueryOn<typeof customer>>(query: Q) => query.with({ orders: true });
 */
export interface QueryOn<T extends Table, Tables = T> extends Clauses<T, Tables, never, never, 'bound'> {
  /** For the compiler alone. */
  readonly [state]: StateOn<T>;
  /** As on a query. */
  join<Self, const Other extends AnyTable | string, const C = never>(
    this: Self,
    table: TableArgument<Other, C, 'inner', PartsOn<T, Tables>>,
    on?: OnArgument<C, Other, PartsOn<T, Tables>>,
  ): Extended<Self, T, Tables, Adding<{ joined: Joined<Other, T, Tables> }>>;
  join(...none: Uncallable): unknown;
  /** As on a query. */
  leftJoin<Self, const Other extends AnyTable | string, const C = never>(
    this: Self,
    table: TableArgument<Other, C, 'left', PartsOn<T, Tables>>,
    on?: OnArgument<C, Other, PartsOn<T, Tables>>,
  ): Extended<Self, T, Tables, Adding<{ joined: Joined<Other, T, Tables>; outer: NameOf<Joined<Other, T, Tables>> }>>;
  leftJoin(...none: Uncallable): unknown;
  /** As on a query. */
  select<Self, const Items extends readonly (string | object)[]>(
    this: Self,
    ...items: SelectArguments<Items, PartsOn<T, Tables>>
  ): Extended<Self, T, Tables, Adding<{ selection: SelectionOf<Items, Names<T, Tables>> }>>;
  select(...none: Uncallable): unknown;
  /** As on a query. */
  addSelect<Self, const Items extends readonly (string | object)[]>(
    this: Self,
    ...items: SelectArguments<Items, PartsOn<T, Tables>>
  ): Extended<Self, T, Tables, Adding<{ added: SelectionOf<Items, Names<T, Tables>> }>>;
  addSelect(...none: Uncallable): unknown;
  /** As on a query. */
  with<Self, const Requests extends RelationRequest<T>>(
    this: Self,
    relations: Requests & RequestCheck<Requests, T, Tables, 'bound'>,
  ): Extended<Self, T, Tables, Adding<{ loaded: LoadedBy<Requests, T> }>>;
  with(...none: Uncallable): unknown;
}
