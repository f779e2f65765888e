import { InvalidQueryError } from '../errors/usage.js';
import { isPortableName, wrappedName } from '../tree/derive.js';
import { labelOf, sameNode } from '../tree/inspect.js';
import type { ColumnNode, Node } from '../tree/nodes.js';
import { resolveName } from '../tree/order.js';
import { presenceColumn } from '../tree/shape.js';
import type { Source } from '../tree/statements.js';
import { groupingKey, resolveColumn } from '../tree/table.js';
import type { Context, Entry, Scope } from './context.js';
import { fill, need, tableSqlName } from './context.js';

/** The table name of the row that an upsert tried to insert. */
export const excludedTable = '(excluded)';

/** The clause that a subquery in `from` stands in. */
export const derivedClause = 'a subquery in from';

/** The clause of a statement that the user wrote whole, whose tables we do not know. */
export const ownClause = 'db.query';

/** What a table is called in SQL when nothing else has that name. */
function plainQualifier(context: Context, { name, origin }: Source): string {
  if (origin.kind === 'table' && !origin.aliased) return tableSqlName(context, origin.definition);
  return isPortableName(name) ? name : '_t';
}

function qualifierOf(context: Context, source: Source, earlier: readonly Entry[], related: boolean): string {
  const wanted = plainQualifier(context, source);
  let qualifier = context.dialect.quote(wanted);
  if (!earlier.length && !context.scope) return qualifier;
  // A table hides its namesake in the query around it, as in SQL, but never another table that SQL would confuse with it.
  const clashes = (entry: Entry): boolean => entry.qualifier.toLowerCase() === qualifier.toLowerCase();
  const taken = (): boolean => {
    for (let scope = context.scope; scope; scope = scope.parent) {
      if (scope.entries.some((entry) => clashes(entry) && (related || entry.source.name !== source.name))) return true;
    }
    return earlier.some(clashes);
  };
  for (let count = 2; taken(); count++)
    qualifier = context.dialect.quote(`${wanted.length < 20 ? wanted : '_t'}_${count}`);
  return qualifier;
}

const writtenColumns = /* @__PURE__ */ new WeakMap<Source, { qualifier: string; sql: Map<ColumnNode, string> }>();

function entryOf(source: Source, qualifier: string): Entry {
  if (source.origin.kind !== 'table') return { source, qualifier, columnsSql: undefined, marked: false };
  let known = writtenColumns.get(source);
  if (known?.qualifier !== qualifier) writtenColumns.set(source, (known = { qualifier, sql: new Map() }));
  return { source, qualifier, columnsSql: known.sql, marked: false };
}

/** Opens the scope of a query. The caller restores `context.scope` to its `parent`. */
export function enterScope(context: Context, sources: readonly Source[], related = false): Scope {
  const entries: Entry[] = [];
  for (const source of sources) {
    if (entries.length && entries.some((entry) => entry.source.name === source.name)) {
      throw new InvalidQueryError(`${source.name} is in the query twice. Give one another name with alias().`);
    }
    entries.push(entryOf(source, qualifierOf(context, source, entries, related)));
  }
  return (context.scope = {
    parent: context.scope,
    entries,
    visible: entries.length,
    clause: 'from',
    checksGrouping: false,
    aggregated: false,
    bare: [],
    shared: undefined,
    keys: undefined,
    reads: undefined,
  });
}

/** The scope of the whole statement, when the query in hand is one of its subqueries. */
export function statementScope(context: Context): Scope | undefined {
  let outermost = context.scope?.parent;
  while (outermost?.parent) outermost = outermost.parent;
  return outermost;
}

export function findEntry(context: Context, name: string): Entry | undefined {
  for (let scope = context.scope; scope; scope = scope.parent) {
    const entry = scope.entries.find(({ source }) => source.name === name);
    if (entry) return entry;
  }
  return undefined;
}

/** A name as a column of the query in hand. */
export function resolve({ scope }: Context, node: Node): Node {
  if (node.kind !== 'name') return node;
  if (scope?.keys) return resolveName(node, scope.keys, scope.clause === 'having' ? 'key' : 'column');
  return resolveColumn(node.name, scope?.entries.map(({ source }) => source) ?? []);
}

/** Whether an expression is a term of the query's `groupBy` or `distinctOn`, which must keep its form. */
export const isShared = ({ scope }: Context, node: Node): boolean =>
  !!scope?.shared?.some((term) => sameNode(term.node, node));

/** MySQL's `having` sees only what is grouped or aggregated. A value that a whole group shares is its own minimum. */
export const hidesColumns = ({ dialect }: Context, scope: Scope): boolean =>
  scope.clause === 'having' && scope.checksGrouping && dialect.lacks.has('ungrouped columns in having');

/** A column, with its value in the usual form of its type. */
export function columnSql(context: Context, node: ColumnNode): string {
  const sql = storedSql(context, node);
  return node.type.storage ? fill(node.type.storage.read, () => sql) : sql;
}

function storedSql(context: Context, node: ColumnNode): string {
  const { dialect } = context;
  let skip = node.skip ?? 0;
  let derived = false;
  for (let scope = context.scope; scope; scope = scope.parent) {
    const { entries } = scope;
    // A query that the compiler put around another was not there to be counted.
    const counts = skip > 0 && entries[0]?.source.name !== wrappedName;
    for (let index = counts && skip-- ? scope.visible : 0; index < scope.visible; index++) {
      const entry = entries[index]!;
      if (entry.source.name !== node.table) continue;
      if (derived)
        need(
          context,
          'a subquery in from that refers to the query around it',
          'A nested query that is grouped or distinct needs one.',
        );
      let sql = entry.columnsSql?.get(node);
      if (sql === undefined) {
        // A join makes one flat string, which is quicker to copy into each statement than a chain of pieces.
        sql = [entry.qualifier, dialect.quote(node.sqlName)].join('.');
        const { columns, origin } = entry.source;
        const own = columns.get(node.name);
        if (own && origin.kind === 'function') sql = origin.columnSql?.(context, entry.qualifier, own) ?? sql;
        if (own === node) entry.columnsSql?.set(node, sql);
        else if (own?.sqlName !== node.sqlName) {
          if (node.name !== presenceColumn) break;
          entry.marked = true;
          return scope.shared?.some((term) => term.grouped) ? `max(${sql})` : sql;
        }
      }
      if (scope.checksGrouping) scope.bare.push(node);
      if (!index) scope.reads?.add(node.name);
      return hidesColumns(context, scope) ? `min(${fill(node.type.equated ?? '{0}', () => sql)})` : sql;
    }
    if (node.table === excludedTable && scope.clause === 'doUpdate') {
      const name = dialect.quote(node.sqlName);
      return dialect.lacks.has('conflict targets') ? `values(${name})` : `excluded.${name}`;
    }
    if (scope.clause === ownClause && node.owner) {
      return `${dialect.quote(tableSqlName(context, node.owner))}.${dialect.quote(node.sqlName)}`;
    }
    derived ||= scope.clause === derivedClause;
  }
  if (node.table === excludedTable) throw new InvalidQueryError('excluded() can be used only in doUpdate().');
  const advice = findEntry(context, node.table) ? 'cannot be seen from there' : 'is not in the query. Join it first';
  throw new InvalidQueryError(
    `${labelOf(node)} is used in ${context.scope?.clause ?? 'a statement'}, but ${node.table} ${advice}.`,
  );
}

/** Refuses a column that has no one value in its group. */
export function checkGrouping(scope: Scope, groups: readonly Node[], leaves: readonly Node[]): void {
  if (leaves.some((term) => term.kind === 'fragment' || term.kind === 'custom')) return;
  const isAmong = (terms: readonly Node[], table: string, name: string): boolean =>
    terms.some((term) => term.kind === 'column' && term.table === table && term.name === name);
  for (const column of scope.bare) {
    const { source } = scope.entries.find((entry) => entry.source.name === column.table)!;
    // One that is grouped itself comes here from a subquery. A key decides the others only where no total leaves it out.
    if (isAmong(leaves, column.table, column.name)) continue;
    if (groupingKey(source)?.every((name) => isAmong(groups, column.table, name))) continue;
    throw new InvalidQueryError(
      `${labelOf(column)} is neither grouped nor aggregated. Add it to groupBy(), or put it in an aggregate such as max().`,
    );
  }
}
