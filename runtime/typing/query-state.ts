import type { ConditionHint } from './conditions.js';
import type { EditionOf } from './edition.js';
import type { Condition } from './expression.js';
import type { NameOf } from './names.js';
import type { ColumnsOf, DialectOf, MissingIn, Overlaid, RowFrom } from './selection.js';
import type {
  DistinctMistakes,
  GroupingMistakes,
  IsGrouped,
  MistakesOf,
  Narrowed,
  Outside,
  RolledAway,
  RolledComputed,
  ValuesOf,
} from './state.js';
import type { AnyTable, meta } from './table.js';

/** What a query selects, which with no `select` is its first table's columns. */
export type Selected<First, Selection> = [Selection] extends [never] ? ColumnsOf<First> : Selection;

/** Two selections as one. */
export type Added<A, B> = [B] extends [never] ? A : [A] extends [never] ? B : Overlaid<A, B>;

/** A plain read of one table gives that table's own row type, which is the cheapest and the best to hover over. */
type FirstRow<First, Outer> = First extends AnyTable
  ? NameOf<First> extends Outer
    ? RowFrom<ColumnsOf<First>, MissingIn<First, Outer>>
    : First[typeof meta]['row']
  : never;

type QueryRow<First, Outer, Selection, Loaded, Grouped> = [Loaded | Grouped] extends [never]
  ? [Selection] extends [never]
    ? FirstRow<First, Outer>
    : RowFrom<Selection, MissingIn<First, Outer>>
  : [Selection | Loaded | RolledAway<Grouped>] extends [never]
    ? FirstRow<First, Outer>
    : RowFrom<
        Added<Selected<First, Selection>, Loaded>,
        MissingIn<First, Outer | RolledAway<Grouped>>,
        RolledComputed<Grouped>
      >;

type KnownName<Name> = Name extends string ? (string extends Name ? never : Name) : never;

/** The sentence against running a query that names the tables of one around it. */
export type Unbound<Open, Tables> =
  `${KnownName<Outside<Open, Tables>>} is not in this query. Join it, or use this as a subquery of a query that has it`;

/** All that the compiler knows about a query. Each part is worked out only when something asks for it. */
export interface QueryState<First, Tables, Outer, Selection, Loaded, Grouped, Open, M> {
  readonly first: First;
  readonly tables: Tables;
  readonly outer: Outer;
  readonly selection: Selection;
  readonly loaded: Loaded;
  readonly grouped: Grouped;
  readonly open: Open;
  readonly mode: M;
  readonly names: NameOf<Tables>;
  readonly isGrouped: IsGrouped<ValuesOf<Selection>, Grouped, Open>;
  readonly condition: Condition<unknown, this['names']>;
  readonly conditionHint: ConditionHint<First>;
  readonly dialect: DialectOf<First>;
  readonly edition: EditionOf<First>;
  readonly columns: Added<Selected<First, Selection>, Loaded>;
  readonly missing: MissingIn<First, Outer | RolledAway<Grouped>>;
  readonly computed: RolledComputed<Grouped>;
  readonly row: QueryRow<First, Outer, Selection, Loaded, Grouped>;
  /** `true`, or the sentence against passing it to a function that may filter it and still keeps its type. */
  readonly filterable: M extends 'whole'
    ? Narrowed extends Open
      ? true
      : 'a function may filter this relation away. Give it q.limit(1), which makes the relation nullable'
    : true;
  /** The sentences against running it. */
  readonly mistakes: this['isGrouped'] | Open extends false
    ? never
    : | GroupingMistakes<[Selection] extends [never] ? First : ValuesOf<Selection>, Tables, Grouped, Open>
      | DistinctMistakes<First, Tables, Selection, Open>
      | Unbound<Open, Tables>;
  readonly needs: Outside<Open, Tables> | MistakesOf<GroupingMistakes<ValuesOf<Selection>, Tables, Grouped, Open>>;
}
