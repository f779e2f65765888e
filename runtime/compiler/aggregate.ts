import { InvalidQueryError } from '../errors/usage.js';
import { contains, labelOf } from '../tree/inspect.js';
import type { AggregateNode, FrameBound, Node, WindowNode } from '../tree/nodes.js';
import type { OrderTerm } from '../tree/statements.js';
import type { Context, Scope } from './context.js';
import { fill, need, refuse } from './context.js';
import { bare, commaList, expression, ownTemplate, templateOf } from './expression.js';
import { aggregated, equated, sortedBy } from './handling.js';
import { resolve } from './scope.js';

/** MySQL takes a term that is a lone parameter for the position of a selected column. */
export const termSql = ({ dialect }: Context, sql: string): string =>
  !dialect.numbered && /^\(*\?\)*$/.test(sql) ? `coalesce(${sql}, null)` : sql;

/**
 * `selected` gives the name under which a query selects a term, if it may be ordered by that name. With `nullsApart`,
 * nulls are put in their place even where that is the database's own.
 */
export function orderSql(
  context: Context,
  terms: readonly OrderTerm[],
  selected?: (node: Node) => string | undefined,
  nullsApart = false,
): string {
  const { lacks, nullsHigh } = context.dialect;
  let written = '';
  for (const term of terms) {
    const { direction } = term;
    const key = sortedBy(context, resolve(context, term.node));
    const node = (nullsApart && context.dialect.aggregateOrder?.(key)) || key;
    const natural = (direction === 'desc') === nullsHigh ? 'first' : 'last';
    const nulls = term.nulls ?? natural;
    const moved = nulls !== natural;
    const emulated = nullsApart || (moved && lacks.has('null ordering'));
    // MySQL would turn `is null` into a constant for a column that never is, and group_concat goes wrong after one.
    const test = nulls === 'first' ? 'is not null' : nullsApart ? 'is not null desc' : 'is null';
    const before = emulated ? `${expression(context, node)} ${test}, ` : '';
    const sql = selected?.(node) ?? termSql(context, direction ? expression(context, node) : bare(context, node));
    written += (written ? ', ' : 'order by ') + before + sql + (direction === 'desc' ? ' desc' : '');
    if (moved && !emulated) written += ` nulls ${nulls}`;
  }
  return written;
}

function boundSql(context: Context, bound: FrameBound, side: 'preceding' | 'following'): string {
  if (typeof bound !== 'number') return `${bound === 'unbounded' ? bound : expression(context, bound)} ${side}`;
  return bound ? `${Math.abs(bound)} ${bound < 0 ? 'preceding' : 'following'}` : 'current row';
}

function windowSql(context: Context, { partitionBy, orderBy, frame }: WindowNode): string {
  const parts: string[] = [];
  const keys = partitionBy.map((term) => equated(context, resolve(context, term), 'sort'));
  if (keys.length) parts.push(`partition by ${commaList(context, keys)}`);
  if (orderBy.length) parts.push(orderSql(context, orderBy));
  if (frame) {
    const [unit, start, end] = frame;
    if (unit === 'groups') need(context, 'groups frames');
    parts.push(`${unit} between ${boundSql(context, start, 'preceding')} and ${boundSql(context, end, 'following')}`);
  }
  return ` over (${parts.join(' ')})`;
}

const windowClauses = ['select', 'orderBy', 'db.query'];
const aggregateClauses = ['select', 'orderBy', 'db.query', 'having', 'a window function'];

/** The query whose rows an aggregate takes: the nearest that has one of its columns, or else the one in hand. */
function ownerOf(own: Scope, { args, filter, orderBy = [], over }: AggregateNode): Scope {
  if (over || !own.parent) return own;
  const tables = new Set<string>();
  // A name is looked up in the query in hand, and what a subquery or SQL text names is not known.
  const isOpaque = (part: Node): boolean => {
    if (part.kind === 'column') tables.add(part.table);
    return !('args' in part || part.kind === 'column' || part.kind === 'value' || part.kind === 'placeholder');
  };
  if (
    [...args, ...(filter ? [filter] : []), ...orderBy.map(({ node }) => node)].some((part) => contains(part, isOpaque))
  )
    return own;
  for (let scope: Scope | undefined = own; scope; scope = scope.parent)
    if (scope.entries.some(({ source }) => tables.has(source.name))) return scope;
  return own;
}

export function aggregateSql(context: Context, node: AggregateNode): string {
  const scope = ownerOf(context.scope!, node);
  const { clause, checksGrouping } = scope;
  const { distinct, filter, orderBy, over } = node;
  const { args, result } = aggregated(context, node);
  if (!(over ? windowClauses : aggregateClauses).includes(clause)) {
    const advice = over ? ' Select it in a subquery, and filter that.' : clause === 'where' ? ' Use having().' : '';
    const what = over ? 'a window function' : 'an aggregate';
    throw new InvalidQueryError(`${labelOf(node)} is ${what}, which cannot be used in ${clause}.${advice}`);
  }
  // A database that lacks this has a template that refuses it.
  if (scope !== context.scope && !aggregateClauses.includes(context.scope!.clause))
    ownTemplate(context, "an outer query's aggregate in where");
  scope.clause = over ? 'a window function' : 'another aggregate';
  if (!over) {
    scope.aggregated = true;
    scope.checksGrouping = false;
  }
  if (distinct && over) refuse(context, 'distinct in window functions');
  if (distinct && context.dialect.templates[`${node.name} distinct`] === false)
    refuse(context, `distinct in ${node.name}`);
  if (over && context.dialect.templates[`${node.name} over`] === false)
    refuse(context, `${node.name} as a window function`);
  // Aggregates pass over nulls, so a filter is the same as nulling the first argument.
  const emulated = filter && context.dialect.lacks.has('aggregate filters');
  // In MySQL and MariaDB, group_concat sorts a null as if it were zero or empty.
  const nullsApart = context.dialect.lacks.has('null ordering in an aggregate');
  const argumentSql = (index: number): string => {
    const arg = args[index];
    if (!emulated || index) return arg ? expression(context, arg) : '*';
    return `case when ${bare(context, filter)} then ${arg ? expression(context, arg) : 1} end`;
  };
  let sql = fill(templateOf(context, node.spelling), (name) => {
    if (name === 'distinct') return distinct ? 'distinct ' : '';
    if (name === 'order') return orderBy?.length ? ` ${orderSql(context, orderBy, undefined, nullsApart)}` : '';
    return name === '*' ? args.map((_, index) => argumentSql(index)).join(', ') : argumentSql(+name);
  });
  if (filter && !emulated) sql += ` filter (where ${bare(context, filter)})`;
  if (over) sql += windowSql(context, over);
  scope.clause = clause;
  scope.checksGrouping = checksGrouping;
  return result ? fill(result, () => sql) : sql;
}
