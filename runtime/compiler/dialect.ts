import type { TableDefinition } from '../tree/definition.js';
import type { Node } from '../tree/nodes.js';
import type { SelectNode } from '../tree/statements.js';
import type { DialectName, Parameter, SqlType } from '../values/sql-type.js';
import type { Context } from './context.js';
import type { Workaround } from './workarounds.js';

/** What a database may lack. Some are emulated, and the rest are refused under this name. */
export type Feature =
  | 'full joins'
  | 'lateral joins'
  | 'distinctOn'
  | 'row locks'
  | 'locks on grouped, distinct, united or outer-joined rows'
  | 'locks on some tables only'
  | 'table functions'
  | 'arrays'
  | 'values as a table'
  | 'rollup'
  | 'rollup as a term'
  | 'grouping sets'
  | 'groups frames'
  | 'writes in CTEs'
  | 'materialized CTEs'
  | 'CTEs before a write'
  | 'null ordering'
  | 'null ordering in an aggregate'
  | 'an order by JSON in an aggregate'
  | 'an order after windows over groups'
  | 'ungrouped columns in having'
  | 'grouped expressions within others'
  | 'a snapshot for the copy that a write reads'
  | 'an order by parts of distinct rows'
  | 'an offset past a constant distinct row'
  | 'exact doubles in JSON'
  | 'aggregate filters'
  | 'row comparisons'
  | 'parentheses in a union'
  | 'limits in a list subquery'
  | 'limits in an aggregate'
  | 'a subquery in from that refers to the query around it'
  | 'default in values'
  | 'conflict targets'
  | 'simultaneous assignment'
  | 'a snapshot for subqueries in set'
  | 'a snapshot for derived tables in a write'
  | 'a count of the rows written through a view'
  | 'update from'
  | 'delete using'
  | 'insert returning'
  | 'update returning'
  | 'delete returning';

/** All that the SQL of one dialect needs for a type. Positions ask `handling.ts`, and know nothing of types themselves. */
export interface Handling {
  /** A parameter. `cast` says that the server cannot tell the type from where it stands. `value` is absent when it comes later. */
  readonly bound: (placeholder: string, type: SqlType, cast: boolean, value?: Parameter) => string;
  /** The server would take a parameter for another type even beside a column of this one. */
  readonly alwaysCast?: boolean;
  /** The template of a cast to it. Nothing when the database has no such cast. */
  readonly cast?: (from: SqlType, to: SqlType) => string | undefined;
  /** The template that puts it in a JSON array, so that its codec reads it as it would the plain column. */
  readonly nested: string;
  /** The template of what is compared, grouped and sorted in its place, where the server cannot do that with the value. */
  readonly equated?: (type: SqlType) => string;
  /** It borrows the operators of another type, which `nullIf` would then give. */
  readonly borrows?: boolean;
  /** What a computed value is sorted by, where it would not sort as its column does. */
  readonly ranked?: (node: Node) => Node;
  /** The template of a number that compares as its column sorts, for a page cursor. */
  readonly cursor?: string;
  /** Where it has no `min` and `max`: the templates into a type that has, and back. */
  readonly extremes?: readonly [into: string, back: string];
  /** It is an array, so PostgreSQL would nest a list of it as deep as that is long. */
  readonly isArray?: boolean;
  /** The template of `in` for a list that is bound as one JSON array, `{1}`. It is used for a long list. */
  readonly listed?: (members: readonly Parameter[], type: SqlType) => string | undefined;
}

/** All that differs between databases. The compiler has no other knowledge of them. */
export interface Dialect {
  readonly name: DialectName;
  /** For messages. */
  readonly product: string;
  readonly lacks: ReadonlySet<Feature>;
  /** Placeholders are `$1`, and may be repeated. Otherwise they are `?`. */
  readonly numbered: boolean;
  readonly maxParameters: number;
  /** The service that sets `maxParameters`, where the product itself would take more. */
  readonly limitedBy?: string;
  /** Whether nulls sort after every value. */
  readonly nullsHigh: boolean;
  /** The limit that an offset needs before it, if any. */
  readonly noLimit?: string;
  /** A join of every row with every row. */
  readonly crossJoin: string;
  /** By the name of an operation. `false` refuses it. */
  readonly templates: Readonly<Record<string, string | false>>;
  /** The rewrites of the tree for what a template cannot mend. They are tried in order. */
  readonly workarounds: readonly Workaround[];
  /** It is PostgreSQL, in whose words operations come. */
  readonly native?: boolean;
  /** Binary operators that the operator format passes through. */
  readonly operators: readonly string[];
  /** Finds where quoted text, a quoted name or a comment starts. */
  readonly quoteStart: string;
  /** A backslash escapes within every string. */
  readonly backslashEscapes?: boolean;
  /** The template that makes one JSON array of a query's rows. Absent when the query must aggregate them itself. */
  readonly nestedRows?: string;
  /** What asks for a plan, and what asks for one with measurements. */
  readonly explain: readonly [plan: string, measured?: string];
  quote(name: string): string;
  handling(type: SqlType): Handling;
  /** What to read in place of a table, whose name is `sql`. Giving nothing keeps the table. */
  standIn?(context: Context, definition: TableDefinition, sql: string): string | undefined;
  /** What an aggregate sorts by in place of `node`, where it would go wrong with that. */
  aggregateOrder?(node: Node): Node;
  /** The members of a union, changed so that the server can put their columns together. */
  united?(context: Context, members: readonly SelectNode[]): readonly SelectNode[];
  /** Where a JSON list is slow: how many parameters a statement may reach before a list becomes one. */
  readonly plainListsUpTo?: number;
}

/** How many members a list may have before it is bound as one parameter. */
export const longListOf = ({ maxParameters }: Dialect): number => Math.min(2000, maxParameters / 10);
