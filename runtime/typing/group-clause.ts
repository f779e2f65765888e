import type { Empty, SubjectUses, Unmet, Uses } from './conditions.js';
import type { Aggregated, AnyValue, BareOf, Cannot, facts, NeedsOf, Verdicts } from './facts.js';
import type { ColumnHint, KeysOf, NameOf, Names } from './names.js';
import type { GroupScope, NamesIn, Narrowing, Scope } from './scope.js';
import type { GroupingSet, Loose, Outside, Ungrouped } from './state.js';

/** In `groupBy` a name means a column before it means a selected key. */
type GroupUses<Term, First, Tables, Selection> = SubjectUses<
  Term extends readonly (infer Each)[] ? Each : Term,
  Names<First, Tables, Omit<KeysOf<Selection>, keyof First>>
>;

/** What SQL text groups is not known, so it lets every column pass. */
type Grouping<V> =
  V extends GroupingSet<infer Columns, unknown>
    ? Columns
    : V extends AnyValue
      ? [V[typeof facts]['bare']] extends [never]
        ? string
        : V[typeof facts]['bare']
      : never;

type GroupMistakes<
  Terms extends readonly unknown[],
  First,
  Tables,
  Selection,
  M,
  Used = GroupUses<Terms[number], First, Tables, Selection>,
> = Unmet<NeedsOf<Used>, NameOf<Tables>, 'groupBy', M> | Cannot<Used, 'group'>;

/** A term of `groupBy`. */
export type GroupTerm<First, Selection> = ColumnHint<First, Selection> | readonly unknown[];

/** The arguments of `groupBy`. */
export type GroupArguments<Terms extends readonly unknown[], First, Tables, Selection, M> = Verdicts<
  Terms,
  unknown extends Terms[number] ? '' : GroupMistakes<Terms, First, Tables, Selection, M>,
  ColumnHint<First, Selection>
>;

/** What the terms of `groupBy` group by. */
export type GroupedBy<Terms extends readonly unknown[], First, Tables, Selection> = Grouping<
  GroupUses<Terms[number], First, Tables, Selection>
>;

/** Those of `Bare` that are not yet grouped, as an open matter. */
export type LooseIn<Bare, S extends Scope, Column = Ungrouped<Bare, S['tables'], S['grouped']>> = [Column] extends [
  never,
]
  ? never
  : Loose<Column>;

/** The sentences against a condition on groups. */
export type HavingMistakes<C, S extends Scope, Skipped = never> = Unmet<
  NeedsOf<Uses<C, NamesIn<S, Skipped>>>,
  S['names'] | Aggregated,
  'having',
  S['mode']
>;

/** What a condition on groups adds to a query's open matters. */
export type HavingOpen<C, S extends GroupScope, Used = Uses<C, NamesIn<S, Empty>>> = [Used] extends [never]
  ? Narrowing<S['mode']>
  : | Outside<NeedsOf<Used>, S['tables']>
    | Narrowing<S['mode']>
    | LooseIn<BareOf<Used>, S>
    | (S['isGrouped'] extends true ? never : Aggregated);
