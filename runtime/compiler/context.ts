import { InvalidQueryError, placed, UnsupportedFeatureError } from '../errors/usage.js';
import type { TableDefinition } from '../tree/definition.js';
import type { ColumnNode, Node } from '../tree/nodes.js';
import type { CompoundOrigin, CteNode, SelectNode, Source, WriteNode } from '../tree/statements.js';
import type { Parameter, SqlType } from '../values/sql-type.js';
import type { Dialect, Feature } from './dialect.js';

/** What a connection adds to its dialect. */
export interface Settings {
  readonly dialect: Dialect;
  readonly schema?: string | Readonly<Record<string, string>> | undefined;
  readonly tablePrefix?: string | undefined;
  readonly operators?: ReadonlyMap<string, (operands: readonly unknown[]) => Node> | undefined;
  readonly overrides?: ReadonlyMap<string, (node: Node) => Node | undefined> | undefined;
}

/** Stands among the parameters for a value that a prepared query is given later. */
export type Slot = (values: Readonly<Record<string, unknown>>) => Parameter;

export interface Entry {
  readonly source: Source;
  /** Quoted. */
  readonly qualifier: string;
  /** The SQL of those of its columns that have been written before. Only a generated table keeps them. */
  readonly columnsSql: Map<ColumnNode, string> | undefined;
  /** The query selects its presence column. */
  marked: boolean;
}

/** An expression that several clauses use, and that must be the same text in each, parameters included. */
export interface SharedTerm {
  readonly node: Node;
  readonly grouped: boolean;
  /** It is in a rollup or the like, whose totals have null for it. */
  readonly rolledUp?: boolean;
  /** MySQL's having cannot find a grouped column whose name another has, and may misread one of a distinct query. */
  readonly lostInHaving?: boolean;
  /** It has been a whole selected column, whose position the groups then name. */
  selected?: boolean;
  sql?: string;
}

/** One query's tables, and where the compiler is within it. */
export interface Scope {
  readonly parent: Scope | undefined;
  readonly entries: readonly Entry[];
  /** How many entries the clause in hand may use: a join's condition does not see later tables. */
  visible: number;
  /** What is being written, as a message would say it. */
  clause: string;
  /** Whether a column here must be grouped. */
  checksGrouping: boolean;
  aggregated: boolean;
  readonly bare: ColumnNode[];
  shared: SharedTerm[] | undefined;
  /** The query whose selected keys a name may mean, in `having`. */
  keys: SelectNode | undefined;
  /** Set by a caller that wants to know every column that is read. */
  reads: Set<string> | undefined;
  /** The table that a write changes, unless it is an insert from a query. */
  written?: TableDefinition;
  /** A subquery of the write may read that table. */
  rereads?: boolean;
  /** What a write turned out to need before it. */
  prefix?: string;
}

export interface CteUse {
  readonly name: string;
  readonly named: Context['named'];
  readonly source: Source;
}

/**
 * The writers of the parts that nest within each other: an expression holds queries, which hold expressions. A file that
 * they import calls them through the context, so that imports go one way.
 */
export interface Writers {
  readonly node: (context: Context, node: Node) => string;
  readonly select: (context: Context, select: SelectNode, names: readonly string[]) => string;
  readonly compound: (context: Context, origin: CompoundOrigin, names: readonly string[]) => string;
  readonly write: (context: Context, write: WriteNode) => string;
}

/** The state of one statement's compilation. */
export interface Context {
  readonly settings: Settings;
  readonly dialect: Dialect;
  readonly writers: Writers;
  params: (Parameter | Slot)[];
  scope: Scope | undefined;
  /** The values of `params()`, from this query and those around it. */
  named: ReadonlyMap<string, Node> | undefined;
  /** The CTEs that the WITH clause being gathered must hold, and their names in lower case. */
  ctes: { used: Map<CteNode, CteUse> | undefined; names?: Set<string> } | undefined;
  /** Those that the CTE being written names. */
  cteUses: Set<CteNode> | undefined;
  /** Overrides that are being applied, each with the operands for which it holds again. */
  suspended: ReadonlyMap<string, readonly Node[]> | undefined;
  readOnly: boolean;
  /** It calls a function that may write. */
  mayWrite: boolean;
  /** The quoted names of the tables that it uses. Undefined once SQL text may have named others. */
  tables: string[] | undefined;
  /** How many expressions have been written. */
  size: number;
}

export function refuse(context: Context, feature: string, advice?: string): never {
  throw new UnsupportedFeatureError(feature, context.dialect.product, advice);
}

export function need(context: Context, feature: Feature, advice?: string): void {
  if (context.dialect.lacks.has(feature)) refuse(context, feature, advice);
}

/** The first numbered placeholders, which every statement would otherwise spell again. */
const marks: string[] = [];

export function placeholder(context: Context, parameter: Parameter | Slot): string {
  const count = context.params.push(parameter);
  if (!context.dialect.numbered) return '?';
  return count <= 1000 ? (marks[count - 1] ??= `$${count}`) : `$${count}`;
}

/** `written` holds the value to its column's limits too. */
export function encode(
  context: Context,
  type: SqlType,
  value: unknown,
  place: () => string,
  written = false,
): Parameter {
  if (value === null) return null;
  try {
    const parameter = type.encode(value, context.dialect.name);
    if (written) type.checkLimits(value);
    return parameter;
  } catch (error) {
    throw placed(error, place());
  }
}

export interface Segment {
  readonly sql: string;
  readonly params: readonly (Parameter | Slot)[];
}

/** Compiles text that will not stand where it was written. `?` placeholders go by position, so theirs are held back. */
export function segment(context: Context, compile: () => string): Segment {
  if (context.dialect.numbered) return { sql: compile(), params: [] };
  const outer = context.params;
  const params: Context['params'] = (context.params = []);
  const sql = compile();
  context.params = outer;
  return { sql, params };
}

export function place(context: Context, { sql, params }: Segment): string {
  for (const parameter of params) context.params.push(parameter);
  return sql;
}

const templatePieces = /* @__PURE__ */ new Map<string, readonly string[]>();

/** Fills each `{name}` in order, so that `?` placeholders line up even where a template repeats or swaps arguments. `{brace}` is a plain `{`. */
export function fill(template: string, piece: (name: string) => string): string {
  let pieces = templatePieces.get(template);
  if (!pieces) {
    pieces = template.split(/\{(\w+|\*)\}/);
    if (templatePieces.size < 1000) templatePieces.set(template, pieces);
  }
  let sql = pieces[0]!;
  for (let index = 1; index < pieces.length; index += 2) {
    sql += (pieces[index] === 'brace' ? '{' : piece(pieces[index]!)) + pieces[index + 1]!;
  }
  return sql;
}

export function tableSqlName({ settings }: Context, definition: TableDefinition): string {
  return definition.unprefixed
    ? definition.sqlName
    : (settings.tablePrefix ?? definition.prefix ?? '') + definition.sqlName;
}

/** A table's full name, as the connection's schema and prefix have it. */
export function tableSql(context: Context, definition: TableDefinition): string {
  const { dialect, settings } = context;
  if (definition.dialect !== dialect.name) {
    throw new InvalidQueryError(
      `${definition.name} was generated for ${definition.dialect}, but this connection is to ${dialect.product}.`,
    );
  }
  let { schema } = definition;
  if (typeof settings.schema === 'string') schema = definition.name.includes('.') ? schema : settings.schema;
  else if (schema && settings.schema && Object.hasOwn(settings.schema, schema)) schema = settings.schema[schema];
  const name = dialect.quote(tableSqlName(context, definition));
  const sql = schema === undefined ? name : `${dialect.quote(schema)}.${name}`;
  if (context.tables && !context.tables.includes(sql)) context.tables.push(sql);
  return sql;
}
