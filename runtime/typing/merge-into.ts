import type { ConditionHint } from './conditions.js';
import type { Inferred, Verdict, Verdicts } from './facts.js';
import type { NameOf } from './names.js';
import type { SelectHint } from './selection.js';
import type { meta, Table } from './table.js';
import type { WhereMistakes } from './where-clause.js';
import type { ChangesTo, JoinedOn, JoinedTable, Returned, ReturningMistakes, Write, Written } from './writes.js';

/** The condition of one clause. `First` is the table whose columns a bare name means. */
interface ClauseOptions<C, First, Tables> {
  /** The clause is for the rows that meet this. The others go on to the next clause. */
  readonly where: Verdict<C, WhereMistakes<C, First, Tables, 'bound'>>;
}

/** A merge that has no source yet. */
export interface MergeInto<T extends Table> {
  /** The table whose rows are merged, and the condition that matches them with the target's, as in a join. */
  using<const Source extends Table, const C extends ConditionHint<T> = never>(
    source: JoinedTable<Source, C, T, T>,
    on?: JoinedOn<C, T, T | Source>,
  ): Merge<T, Source, never, 'this merge does nothing. Add whenMatched() or whenNotMatched()', never>;
}

/** A merge. Each row takes the first clause that applies to it. `Outer` names the source if a returned row may lack it. */
export interface Merge<T extends Table, Source, Returning, Mistakes, Outer> extends Write<
  T,
  Returning,
  Mistakes,
  Outer
> {
  /** What to set in a row that has a match in the source, or `'delete'`, or `'nothing'`. */
  whenMatched<Given, const C extends ConditionHint<T> = never>(
    action: ChangesTo<T, NameOf<T | Source>, Given> | Inferred<Given> | 'delete' | 'nothing',
    options?: ClauseOptions<C, T, T | Source>,
  ): Merge<T, Source, Returning, never, Outer>;
  /** What to insert for a row of the source that has no match, or `'nothing'`. It sees only the source. */
  whenNotMatched<Given, const C extends ConditionHint<Source> = never>(
    action: Written<T, T[typeof meta]['insert'], NameOf<Source>, Given> | Inferred<Given> | 'nothing',
    options?: ClauseOptions<C, Source, Source>,
  ): Merge<T, Source, Returning, never, Outer>;
  /** PostgreSQL 17: what to set in a row that has no match in the source, or `'delete'`, or `'nothing'`. */
  whenNotMatchedBySource<Given, const C extends ConditionHint<T> = never>(
    action: ChangesTo<T, NameOf<T>, Given> | Inferred<Given> | 'delete' | 'nothing',
    options?: ClauseOptions<C, T, T>,
  ): Merge<T, Source, Returning, never, NameOf<Source>>;
  /** PostgreSQL 17: what to give back of each row that is written. With no arguments, every column. */
  returning<const Items extends readonly SelectHint<T>[]>(
    ...items: Verdicts<Items, ReturningMistakes<Items, T, T | Source>>
  ): Merge<T, Source, Returned<Items, T, T | Source>, Mistakes, Outer>;
}
