import type { Outputs } from './correlation.js';
import type { Derived, UnitedColumns } from './derived.js';
import type { FamilyOf, Nullable, TypeOf, Value } from './facts.js';
import type { JoinedWithin } from './join-clause.js';
import type { KeysOf, NameOf } from './names.js';
import type { Added, Selected } from './query-state.js';
import type { Query } from './query.js';
import type { Narrowing } from './scope.js';
import type { Either, RowFrom } from './selection.js';
import type { InTotals, QueryParts, QuerySummary } from './state.js';

// The queries that `when` and `mergeWith` give. Each is the first query with more clauses, unless a union or another
// table has taken its place, and then only what holds for every outcome is kept.

/** All that is known of a select query. */
export type SelectState = QuerySummary & QueryParts;

/** The query of every column of a table. */
export type QueryOver<T, Open, M> = Query<T, T, never, never, never, never, Open, M>;

type Optional<A, B> = [A | B] extends [never] ? never : Either<KeysOf<A>, KeysOf<B>>;

/** The columns that the first tables of two queries share, which are all that a later clause can rely on. */
type SharedColumns<A extends SelectState, B extends SelectState> = {
  [K in keyof A['first'] & keyof B['first'] & string]: Outputs<A, A['first']>[K] | Outputs<B, B['first']>[K];
};

type SharedTable<A extends SelectState, B extends SelectState, Columns = SharedColumns<A, B>> = Derived<
  'union',
  Columns,
  RowFrom<Columns, Nullable>,
  A['dialect'],
  never,
  false,
  A['edition']
>;

/** Marks a query that has a `select` only if `when` has given it one. */
export interface MaybeWhole {
  readonly marker: 'maybe whole';
}

/** The query `S`, or what a function has made of it. */
export type Perhaps<S extends SelectState, Changed extends SelectState> = [Changed['first']] extends [S['first']]
  ? Query<
      S['first'],
      S['tables'],
      S['outer'] | Changed['outer'],
      [S['selection'] | Changed['selection']] extends [never]
        ? never
        : Either<Selected<S['first'], S['selection']>, Selected<S['first'], Changed['selection']>>,
      Optional<S['loaded'], Changed['loaded']>,
      S['grouped'] | Changed['grouped'],
      | S['open']
      | Exclude<Changed['open'], Changed['names']>
      | ([S['selection']] extends [never] ? ([Changed['selection']] extends [never] ? never : MaybeWhole) : never),
      S['mode']
    >
  : Query<
      SharedTable<S, Changed>,
      SharedTable<S, Changed>,
      Extract<S['missing'] | Changed['missing'], string>,
      Either<Outputs<S>, Outputs<Changed>>,
      never,
      never,
      Extract<S['needs'] | Changed['needs'], string> | Narrowing<S['mode']>,
      S['mode']
    >;

/** Whether a query gives the rows of a union as they are. */
type IsCompound<S extends SelectState> = [NameOf<S['first']> | S['selection']] extends ['union']
  ? [NameOf<S['first']>] extends [never]
    ? false
    : true
  : false;

/** Whether a query has a right or a full join, which may leave every table before it with no row. */
type LosesFirst<S extends SelectState> = [NameOf<S['first']> & S['outer']] extends [never] ? false : true;

/** What `Other` selects in place of a union's first member. Its joins and totals may make any key null. */
type MergedColumns<
  Union extends SelectState,
  Other extends SelectState,
  Own = Outputs<Union>,
  Theirs = Outputs<Other>,
> = {
  [K in keyof Own]:
    | (K extends keyof Theirs ? (FamilyOf<Theirs[K]> extends FamilyOf<Own[K]> | 'unknown' ? Theirs[K] : never) : never)
    | (true extends LosesFirst<Other> | (InTotals extends Other['missing'] ? true : never)
        ? Value<TypeOf<Own[K]>, Nullable, never, never, never>
        : Value<TypeOf<Own[K]>, never, never, never, never>);
};

type MergedUnion<
  Union extends SelectState,
  Other extends SelectState,
  Columns = UnitedColumns<Outputs<Union>, MergedColumns<Union, Other>>,
> = Derived<'union', Columns, RowFrom<Columns, Nullable>, Union['dialect'], never, false, Union['edition']>;

/** A column that is selected by name is looked up when the query runs, so under another first table it is that one's. */
type Rebound<Selection, Old, New> = [Selection] extends [never]
  ? never
  : [New] extends [Old]
    ? Selection
    : {
        [K in keyof Selection]:
          Selection[K] | (K extends keyof Old & keyof New ? (Selection[K] extends Old[K] ? New[K] : never) : never);
      };

/** What a query selects in a merge. With no `select` it adds nothing, unless neither has one and its table stays. */
type Contributed<Own extends SelectState, Other extends SelectState, First> = MaybeWhole extends Own['open']
  ? [Other['selection'], First] extends [never, Own['first']]
    ? Own['selection']
    : Partial<Own['selection']>
  : Own['selection'];

type MergedOpen<A extends SelectState, B extends SelectState> = A['open'] | B['open'] | Narrowing<A['mode']>;

/** The query `A` with the clauses of `B`. */
export type Merged<
  A extends SelectState,
  B extends SelectState,
  First = [NameOf<B['first']>] extends [never] ? A['first'] : B['first'],
> =
  IsCompound<B> extends true
    ? QueryOver<MergedUnion<B, A>, MergedOpen<A, B>, A['mode']>
    : IsCompound<A> extends true
      ? QueryOver<MergedUnion<A, B>, MergedOpen<A, B>, A['mode']>
      : Query<
          First,
          Exclude<A['tables'], A['first']> | First | Exclude<B['tables'], B['first']>,
          | A['outer']
          | B['outer']
          | (LosesFirst<A> extends true ? B['names'] : never)
          | (LosesFirst<B> extends true ? A['names'] | JoinedWithin<A> : never),
          Added<Rebound<Contributed<A, B, First>, A['first'], First>, Contributed<B, A, First>>,
          Added<A['loaded'], B['loaded']>,
          A['grouped'] | B['grouped'],
          MergedOpen<A, B>,
          A['mode']
        >;
