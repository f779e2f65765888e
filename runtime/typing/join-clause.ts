import type { Condition } from './expression.js';
import type { NeedsOf, Told } from './facts.js';
import type {
  DerivedMistakes,
  Joined,
  LinkMistakes,
  RelationsOf,
  TableMistakes,
  TableNeeds,
  Unsupported,
} from './joins.js';
import type { NameOf } from './names.js';
import type { Rebuilt } from './query.js';
import type { HasState, Outside, QueryParts, ValuesOf } from './state.js';
import type { AnyTable, meta, Table } from './table.js';
import type { WhereMistakes, WhereOpen } from './where-clause.js';

type Lateral = 'lateral' | 'left lateral';
/** The ways to join. */
export type JoinKind = 'inner' | 'left' | 'right' | 'full' | 'cross' | Lateral;

type JoinMistakes<Kind, T, C, First, Tables, M> =
  | TableMistakes<Joined<T, First, Tables>, Tables>
  | DerivedMistakes<T, Tables, Kind extends Lateral ? true : false, M>
  | (Kind extends 'cross'
      ? [C] extends [never]
        ? never
        : 'crossJoin takes no condition. Use join'
      : Kind extends Lateral
        ? Unsupported<First, 'sqlite', 'lateral joins'>
        : LinkMistakes<T, C, First, Tables>)
  | (Kind extends 'full' ? Unsupported<First, 'mysql', 'full joins'> : never);

/** The names of the tables that a join may leave with no row. */
export type OuterAfter<Kind, New, Tables> = Kind extends 'left' | 'left lateral'
  ? NameOf<New>
  : Kind extends 'right'
    ? NameOf<Tables>
    : Kind extends 'full'
      ? NameOf<New | Tables>
      : never;

/** The tables that `when` has joined. They are not among the query's own, but what it selects may name them. */
export type JoinedWithin<S extends QueryParts> = Exclude<
  Extract<NeedsOf<ValuesOf<S['selection']>> | NameOf<ValuesOf<S['selection']>>, string>,
  S['open']
>;

type OuterWith<Kind, New, S extends QueryParts> = Kind extends 'right' | 'full'
  ? S['outer'] | OuterAfter<Kind, New, S['tables']> | JoinedWithin<S>
  : S['outer'] | OuterAfter<Kind, New, S['tables']>;

/** A table of this database that names no other. */
export interface Ordinary<Dialect> {
  readonly [meta]: { readonly name: string; readonly dialect: Dialect; readonly needs?: never };
}

// A join passes what is plainly right before any full check.

type JoinCheck<T, C, Kind, S extends QueryParts> =
  T extends Ordinary<S['dialect']>
    ? Kind extends 'inner' | 'left'
      ? T[typeof meta]['name'] extends S['names']
        ? TableMistakes<T, S['tables']>
        : [C] extends [string]
          ? LinkMistakes<T, C, S['first'], S['tables']>
          : never
      : JoinMistakes<Kind, T, C, S['first'], S['tables'], S['mode']>
    : string extends T
      ? ''
      : JoinMistakes<Kind, T, C, S['first'], S['tables'], S['mode']>;

type OnCheck<C, T, S extends QueryParts> = C extends string
  ? never
  : C extends Condition<unknown, S['names'] | NameOf<T>>
    ? never
    : WhereMistakes<C, S['first'], S['tables'] | Joined<T, S['first'], S['tables']>, S['mode'], never, 'a join'>;

type JoinOpen<New, C, Kind, S extends QueryParts> =
  | Outside<TableNeeds<New>, S['tables']>
  | WhereOpen<
      Exclude<C, string>,
      S['first'],
      S['tables'] | New,
      Kind extends 'left' | 'left lateral' ? 'free' : S['mode']
    >;

/** A join's first argument. A relation's name that is not yet known asks for hints. */
export type TableArgument<T, C, Kind, S extends QueryParts> =
  JoinCheck<T, C, Kind, S> extends infer Text extends string
    ? [Text] extends [never]
      ? T
      : Told<T, Text, Table | (keyof RelationsOf<S['first']> & string) | (string & {})>
    : T;

/** A join's condition. */
export type OnArgument<C, T, S extends QueryParts> = [C] extends [never]
  ? C
  : OnCheck<C, T, S> extends infer Text extends string
    ? [Text] extends [never]
      ? C
      : `${Text}`
    : C;

/** A way to join a table. `Result` is the kind of query that it gives, as `Rebuilt` takes it. */
export interface Join<Kind extends JoinKind, Result = undefined> {
  <S extends QueryParts, const T extends AnyTable | string, const C = never>(
    this: HasState<S>,
    table: TableArgument<T, C, Kind, S>,
    on?: OnArgument<C, T, S>,
  ): Rebuilt<
    Result,
    S['first'],
    S['tables'] | Joined<T, S['first'], S['tables']>,
    Kind extends 'inner' ? S['outer'] : OuterWith<Kind, Joined<T, S['first'], S['tables']>, S>,
    S['selection'],
    S['loaded'],
    S['grouped'],
    S['mode'] extends 'bound' ? S['open'] : S['open'] | JoinOpen<Joined<T, S['first'], S['tables']>, C, Kind, S>,
    S['mode']
  >;
}
