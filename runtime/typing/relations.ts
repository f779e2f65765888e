import type { Unmet } from './conditions.js';
import type { NestedRows } from './correlation.js';
import type { Guarded, Inferred, Mistake, Nullable, Value } from './facts.js';
import type { RelationsOf, TargetOf } from './joins.js';
import type { NameOf } from './names.js';
import type { Query } from './query.js';
import type { NestedType, Present } from './selection.js';
import type { AnyQuery, InTotals, Narrowed, state } from './state.js';
import type { Relation, Table } from './table.js';

/** The query of a relation's rows. */
export type RelationQuery<R> = Query<
  TargetOf<R>,
  TargetOf<R>,
  never,
  never,
  never,
  never,
  never,
  R extends Relation<unknown, 'one'> ? 'whole' : 'free'
>;

/** What other libraries take for a relation. It is let through only so that a sentence can answer it. */
interface Nesting {
  readonly [key: string]: unknown;
}

/** The relations to load: `true` for all of one's columns, or a function that refines its query. `false` and `undefined` leave one out. */
export type RelationRequest<T> = {
  readonly [K in keyof RelationsOf<T>]?:
    boolean | undefined | ((query: RelationQuery<RelationsOf<T>[K]>) => AnyQuery) | Nesting;
};

type Refined<Request> = Request extends (query: never) => AnyQuery ? ReturnType<Request> : never;

type RelatedType<R, Request, As extends 'many' | 'single'> = Request extends true
  ? TargetOf<R> extends Table<infer Own>
    ? NestedType<As extends 'many' ? Own['row'][] : Own['row']>
    : never
  : NestedRows<Refined<Request>[typeof state], As>;

/** Only the query that the function was given is sure of its row, and only until something filters it. */
type IsNarrowed<Result> = Result extends { readonly [state]: { readonly mode: 'whole'; readonly open: infer Open } }
  ? Narrowed extends Open
    ? Nullable
    : never
  : Nullable;

type Loaded<R, Request, Parent extends string> =
  R extends Relation<unknown, 'many'>
    ? Value<RelatedType<R, Request, 'many'>, never, never, never, never>
    : Value<
        RelatedType<R, Request, 'single'>,
        R extends Relation<unknown, 'one'> ? Parent | InTotals | IsNarrowed<Refined<Request>> : Nullable,
        never,
        never,
        never
      >;

type LoadedFor<Requests, T> = {
  [K in keyof Requests]: Loaded<RelationsOf<T>[K & keyof RelationsOf<T>], Exclude<Requests[K], undefined>, NameOf<T>>;
};

/** The values that `with` adds to a row. */
export type LoadedBy<Requests, T> = LoadedFor<Present<Requests, false | undefined>, T>;

/** The tables around them that relations' queries name, and their mistakes. */
export type RequestNeeds<Requests> = Refined<Requests[keyof Requests]>[typeof state]['needs'];

/** The sentences against names that are not relations of `T`. */
export type UnknownRelations<Name, T> = Name extends keyof RelationsOf<T>
  ? never
  : `${NameOf<T>} has no relation ${Name & string}`;

type NestedAsObject<Requests, T, K = keyof Requests> = K extends keyof Requests & keyof RelationsOf<T> & string
  ? Requests[K] extends boolean | undefined | ((query: never) => unknown)
    ? never
    : keyof Requests[K] extends keyof RelationsOf<TargetOf<RelationsOf<T>[K]>>
      ? `write ${K}: (q) => q.with({ ${keyof Requests[K] & string}: true })`
      : `a relation takes true or a function. Write ${K}: (q) => q.where(…).select(…).with(…)`
  : never;

/** What the argument of `with` must be besides itself: anything, or else a sentence. */
export type RequestCheck<Requests, T, Tables, M> = Guarded<
  unknown,
  | UnknownRelations<keyof Requests, T>
  | NestedAsObject<Requests, T>
  | Unmet<RequestNeeds<Requests>, NameOf<Tables>, 'a relation', M>
>;

/** The sentence against a bare name, which only records take. */
export type NotByName<Name> = Name extends string
  ? Mistake<`with takes an object. Write with({ ${Name}: true })`>
  : Inferred<Name>;
