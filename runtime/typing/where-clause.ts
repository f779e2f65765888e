import type { Empty, JoinedHint, Unmet, Uses } from './conditions.js';
import type { Aggregated, NeedsOf, Told, Unfinished, Verdict } from './facts.js';
import type { NameOf, Names } from './names.js';
import type { After, Narrowing, Scope } from './scope.js';
import type { Outside } from './state.js';

/** An aggregate of an outer query's columns belongs to that query. Where a subquery names such a table, it may be one. */
type OwnNeeds<Needs, Tables, M> = M extends 'bound'
  ? Needs
  : [Outside<Needs, Tables>] extends [never]
    ? Needs
    : Exclude<Needs, Aggregated>;

/** The sentences against a condition on `Tables`. */
export type WhereMistakes<C, First, Tables, M, Skipped = never, Clause extends string = 'where'> = Unmet<
  OwnNeeds<NeedsOf<Uses<C, Names<First, Tables, unknown, Skipped>>>, Tables, M>,
  NameOf<Tables>,
  Clause,
  M
>;

/** What a condition adds to a query's open matters. */
export type WhereOpen<C, First, Tables, M> = M extends 'bound'
  ? never
  : Outside<NeedsOf<Uses<C, Names<First, Tables, unknown, Empty>>>, Tables> | Narrowing<M>;

type WhereCheck<C, S extends Scope> =
  | WhereMistakes<C, S['first'], S['tables'], S['mode']>
  | (C extends readonly unknown[] ? Unfinished<C[0] | C[1]> : never);

/** A `Verdict` that first passes what is plainly right, and what is not yet inferred. */
export type WhereArgument<C, S extends Scope> = [C] extends [S['condition']]
  ? C
  : unknown extends C
    ? C
    : WhereCheck<C, S> extends infer Text extends string
      ? [Text] extends [never]
        ? C | JoinedHint<C, S['tables']>
        : Told<object, Text, S['conditionHint']>
      : C;

/** The argument of the filter family. */
export type FilterArgument<C, S extends Scope> = Verdict<
  C,
  WhereMistakes<C, S['first'], S['tables'], S['mode'], Empty>
>;

/** The query `Self` with one more condition. */
export type AfterWhere<Self, C, S extends Scope> = S['mode'] extends 'bound'
  ? Self
  : After<Self, WhereOpen<C, S['first'], S['tables'], S['mode']>>;
