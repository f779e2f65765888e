import type { SqlType } from '../values/sql-type.js';
import type { TableDefinition } from './definition.js';
import type { OrderTerm, SelectNode, Source } from './statements.js';

/** Any expression. Nodes are plain data and are never changed once made. */
export type Node =
  | ColumnNode
  | NameNode
  | ValueNode
  | PlaceholderNode
  | PredicateNode
  | OperatorNode
  | OperationNode
  | CastNode
  | AggregateNode
  | SubqueryNode
  | FragmentNode
  | CustomNode;

export interface ColumnNode {
  readonly kind: 'column';
  /** The name in the query of its table. */
  readonly table: string;
  readonly name: string;
  readonly sqlName: string;
  readonly type: SqlType;
  readonly nullable: boolean;
  /** Its generated table, unless that has an alias. */
  readonly owner?: TableDefinition | undefined;
  /** How many queries to pass on the way out before looking for its table, for a relation from a table to itself. */
  readonly skip?: number;
}

/** A string that names a column or a selected key. The query that takes it resolves it. */
export interface NameNode {
  readonly kind: 'name';
  readonly name: string;
  readonly type?: undefined;
}

export interface ValueNode {
  readonly kind: 'value';
  readonly value: unknown;
  /** Absent in a comparison, where the other side gives it. */
  readonly type?: SqlType | undefined;
  /** The server cannot tell its type from where it stands. */
  readonly cast?: boolean;
  /** It is text from a request, to be read as its type. */
  readonly text?: boolean;
  /** It goes into a column, whose limits hold. */
  readonly written?: boolean;
  /** What an error about it names. */
  readonly place?: string;
}

/** A value that a prepared query is given later. */
export interface PlaceholderNode {
  readonly kind: 'placeholder';
  readonly name: string;
  readonly type: SqlType;
}

/**
 * A built-in condition; `name` is its operator. `match` is a hash entry whose value is an array, which is a list
 * or one value according to the column's type. `in` has the subject and then the list; `in query` has the subjects and then
 * the query, and its operator may be a comparison such as `> all`. `rows` has the members of one side and then of the other.
 */
export interface PredicateNode {
  readonly kind: 'junction' | 'not' | 'compare' | 'match' | 'in' | 'in query' | 'rows' | 'like';
  readonly name: string;
  readonly args: readonly Node[];
  readonly type: SqlType;
}

/** An operator that is not built in: the connection or the dialect must know it. */
export interface OperatorNode {
  readonly kind: 'operator';
  readonly name: string;
  readonly operands: readonly unknown[];
  readonly type: SqlType;
}

/** When a result is null: when any argument is, when all are, never, or at any time. */
export type Nulls = 'any' | 'all' | 'never' | 'maybe';

/** How a function or an operator is written. A dialect replaces `template` by `name`. */
export interface Spelling {
  readonly name: string;
  /** `{0}` is the first argument and `{*}` all of them. It brings its own parentheses. */
  readonly template: string;
  /** The template is PostgreSQL's own, so another dialect must have one or refuse. */
  readonly native?: boolean;
  /** It writes or takes a lock, so a statement that calls it counts as a write. */
  readonly writes?: boolean;
  /** The stored routine whose name goes before the template. It is named as a table is, so a connection's `schema` applies. */
  readonly routine?: TableDefinition;
  /** Default `any`. */
  readonly nulls?: Nulls;
}

export interface OperationNode {
  readonly kind: 'operation';
  readonly name: string;
  readonly spelling: Spelling;
  readonly args: readonly Node[];
  readonly type: SqlType;
  /** A dialect's workaround made it, and none changes it again. */
  readonly settled?: true;
}

export interface CastNode {
  readonly kind: 'cast';
  readonly name: 'cast';
  readonly args: readonly [Node];
  /** Only PostgreSQL must be told. The others convert by themselves. */
  readonly implied?: true;
  readonly type: SqlType;
}

/** Rows before (negative) or after the current one, or no bound. */
export type FrameBound = number | 'unbounded' | Node;

export interface WindowNode {
  readonly partitionBy: readonly Node[];
  readonly orderBy: readonly OrderTerm[];
  readonly frame?: readonly [unit: 'rows' | 'range' | 'groups', start: FrameBound, end: FrameBound] | undefined;
}

/** An aggregate, or with `over`, a window function. In its template `{distinct}` and `{order}` mark those parts. */
export interface AggregateNode {
  readonly kind: 'aggregate';
  readonly name: string;
  readonly spelling: Spelling;
  readonly args: readonly Node[];
  readonly type: SqlType;
  /** A dialect's workaround made it, and none changes it again. */
  readonly settled?: true;
  readonly distinct?: boolean;
  readonly filter?: Node;
  readonly orderBy?: readonly OrderTerm[];
  readonly over?: WindowNode;
}

export type Quantity = 'any' | 'all';

/** A query used for its one value, for whether it has rows, or for its rows as one nested value. */
export interface SubqueryNode {
  readonly kind: 'subquery';
  readonly name: 'scalar' | 'exists' | 'not exists' | 'many' | 'single';
  readonly query: SelectNode;
  readonly type: SqlType;
  /** The query always has a row. */
  readonly certain?: boolean;
  /** It is the side of a comparison that must hold for any or for all of its rows. */
  readonly quantifier?: Quantity;
}

/** What stands between two pieces of a fragment's text. */
export type FragmentPart = Node | OrderTerm | Source;

export interface FragmentNode {
  readonly kind: 'fragment';
  readonly name: 'sql';
  /** One more than `parts`. */
  readonly texts: readonly string[];
  readonly parts: readonly FragmentPart[];
  /** Present when the text may hold `:name`. */
  readonly named?: ReadonlyMap<string, Node>;
  readonly type: SqlType;
}

/** A user's own kind of condition or expression. */
export interface CustomNode {
  readonly kind: 'custom';
  readonly name: string;
  readonly operands: readonly unknown[];
  readonly expand: (product: string) => Node;
  readonly type: SqlType;
}
