import type { TableDefinition } from './definition.js';
import type { ColumnNode, FragmentNode, Node } from './nodes.js';

/** Something that a query reads from. */
export interface Source {
  readonly kind: 'source';
  /** Its name in the query. */
  readonly name: string;
  readonly columns: ReadonlyMap<string, ColumnNode>;
  readonly origin: Origin;
}

export type Origin =
  | { readonly kind: 'table'; readonly definition: TableDefinition; readonly aliased: boolean }
  | { readonly kind: 'query'; readonly query: SelectNode }
  | { readonly kind: 'cte'; readonly cte: CteNode }
  | { readonly kind: 'values'; readonly rows: readonly (readonly Node[])[] }
  | FunctionOrigin
  | CompoundOrigin;

/**
 * Rows that are made from `args`. It brings the code that writes it, which so stays out of a program that does not use it.
 * `context` is the compiler's.
 */
export interface FunctionOrigin {
  readonly kind: 'function';
  readonly args: readonly Node[];
  /** Its arguments may name the tables before it. */
  readonly lateral: boolean;
  /** What stands in `from`, before its alias. */
  tableSql(context: object, args: readonly Node[], source: Source): string;
  /** The plain values of one of its columns, where they are known. */
  valuesAt?(index: number): readonly Node[];
  /** One of its columns, where that is more than a name. */
  columnSql?(context: object, qualifier: string, column: ColumnNode): string;
}

export type SetOperator = 'union' | 'union all' | 'intersect' | 'except';

export interface CompoundOrigin {
  readonly kind: 'compound';
  readonly operator: SetOperator;
  readonly members: readonly [SelectNode, ...(SelectNode | FragmentNode)[]];
}

export interface CteNode {
  readonly name: string;
  /** A function, because a recursive one is made from its own table. */
  readonly body: () => SelectNode | WriteNode;
  readonly recursive?: boolean;
  readonly materialized?: boolean | undefined;
}

export type JoinType = 'join' | 'left join' | 'right join' | 'full join' | 'cross join';

export interface Join {
  readonly type: JoinType;
  readonly source: Source;
  readonly on?: Node | undefined;
  readonly lateral?: boolean;
  /** It matches at most one row, so it repeats none. */
  readonly toOne?: boolean;
}

export interface OrderTerm {
  readonly kind: 'order';
  readonly node: Node;
  /** Absent for a bare fragment, which may hold its own. */
  readonly direction?: 'asc' | 'desc' | undefined;
  readonly nulls?: 'first' | 'last' | undefined;
}

/** One key of a row: a value, or a whole table as an object. */
export interface Selected<Value = Node | Source> {
  readonly key: string;
  readonly value: Value;
  /** The key came from a column's own name, so the caller may not have meant it to replace another. */
  readonly implicit?: boolean;
}

export interface Lock {
  readonly strength: 'update' | 'no key update' | 'share' | 'key share';
  readonly wait?: 'skip locked' | 'nowait' | undefined;
  readonly of: readonly Source[];
}

export interface SelectNode {
  readonly kind: 'select';
  readonly from: readonly Source[];
  readonly joins: readonly Join[];
  /** Absent means the columns of the first table. */
  readonly selection: readonly Selected[] | undefined;
  /** Relations, which `select` does not replace. */
  readonly loaded: readonly Selected<Node>[];
  readonly distinct: boolean | readonly Node[];
  /** ANDed apart from `where`, so that `orWhere` and `setWhere` cannot undo it: a relation's link or a default scope. */
  readonly guard: Node | undefined;
  readonly where: Node | undefined;
  readonly groupBy: readonly Node[];
  readonly having: Node | undefined;
  readonly orderBy: readonly OrderTerm[];
  readonly limit: Node | undefined;
  readonly offset: Node | undefined;
  readonly lock: Lock | undefined;
  readonly params: ReadonlyMap<string, Node> | undefined;
  /** CTEs that its statement must hold, though it does not read from them. */
  readonly attached: readonly Source[] | undefined;
  /** It refers past its own tables to namesakes around it, so its own need other names in SQL. */
  readonly related: boolean;
  /** The query as it was written, when we have changed what it selects. */
  readonly original: SelectNode | undefined;
  /** The tables that its names mean, when we have moved its condition here from a statement with others. */
  readonly namesFrom?: readonly Source[] | undefined;
}

/** Column names with plain values or expressions. */
export type Assignments = Readonly<Record<string, unknown>>;

export interface Conflict {
  /** Column names. Empty means any unique key. */
  readonly target: readonly string[];
  /** The terms of an index that has an expression among them. `target` is then empty. */
  readonly terms?: readonly Node[] | undefined;
  /** The condition of a partial index. */
  readonly targetWhere?: Node | undefined;
  /** Absent means do nothing. */
  readonly update?: Assignments | undefined;
  readonly where?: Node | undefined;
}

interface WriteBase {
  readonly table: Source;
  readonly definition: TableDefinition;
  readonly returning?: readonly Selected[] | undefined;
  readonly attached?: readonly Source[] | undefined;
  readonly params?: ReadonlyMap<string, Node> | undefined;
}

export interface InsertNode extends WriteBase {
  readonly kind: 'insert';
  readonly rows: readonly Assignments[];
  readonly query?: SelectNode;
  readonly conflict?: Conflict | undefined;
  /** It may give values to an identity that is always generated. */
  readonly overridesIdentity?: boolean;
}

/** An update or a delete. */
export interface ChangeNode extends WriteBase {
  readonly kind: 'update' | 'delete';
  readonly set: Assignments;
  readonly joins: readonly Join[];
  readonly guard?: Node | undefined;
  readonly where?: Node | undefined;
  readonly allRows: boolean;
}

/** What a merge does with the rows of one kind that meet `where`. */
export interface MergeClause {
  readonly when: 'matched' | 'not matched' | 'not matched by source';
  readonly where: Node | undefined;
  /** Columns to set or to insert. */
  readonly action: Assignments | 'delete' | 'nothing';
}

export interface MergeNode extends WriteBase {
  readonly kind: 'merge';
  /** Its source, and the condition that matches rows. */
  readonly joins: readonly [Join];
  readonly clauses: readonly MergeClause[];
}

export type WriteNode = InsertNode | ChangeNode | MergeNode;

const none: readonly never[] = [];

/** Every field is always there, so that all selects share one shape in the engine. */
export function selectFrom(from: readonly Source[]): SelectNode {
  return {
    kind: 'select',
    from,
    joins: none,
    selection: undefined,
    loaded: none,
    distinct: false,
    guard: undefined,
    where: undefined,
    groupBy: none,
    having: undefined,
    orderBy: none,
    limit: undefined,
    offset: undefined,
    lock: undefined,
    params: undefined,
    attached: undefined,
    related: false,
    original: undefined,
    namesFrom: undefined,
  };
}

/** A copy to change before anyone sees it. Spreading a copy of a copy is several times slower than naming each member. */
export function copyOf(select: SelectNode): { -readonly [Key in keyof Required<SelectNode>]: SelectNode[Key] } {
  return {
    kind: 'select',
    from: select.from,
    joins: select.joins,
    selection: select.selection,
    loaded: select.loaded,
    distinct: select.distinct,
    guard: select.guard,
    where: select.where,
    groupBy: select.groupBy,
    having: select.having,
    orderBy: select.orderBy,
    limit: select.limit,
    offset: select.offset,
    lock: select.lock,
    params: select.params,
    attached: select.attached,
    related: select.related,
    original: select.original,
    namesFrom: select.namesFrom,
  };
}

/** All tables of a query, in order. */
export function sourcesOf(select: Pick<SelectNode, 'from' | 'joins'>): readonly Source[] {
  return select.joins.length ? [...select.from, ...select.joins.map((join) => join.source)] : select.from;
}
