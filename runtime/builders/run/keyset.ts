import type { Dialect } from '../../compiler/dialect.js';
import { equatingTemplate, ranked } from '../../compiler/handling.js';
import { InvalidQueryError } from '../../errors/usage.js';
import { junction, nullTest, predicate } from '../../tree/conditions.js';
import { contains, isGroupingSet, mayBeNull, sameNode } from '../../tree/inspect.js';
import type { Node } from '../../tree/nodes.js';
import { castTo, operation, typeOf } from '../../tree/operands.js';
import { orderOf, resolveName } from '../../tree/order.js';
import type { Cells } from '../../tree/shape.js';
import { shapeOf } from '../../tree/shape.js';
import type { OrderTerm, SelectNode } from '../../tree/statements.js';
import { keyOf } from '../../tree/table.js';
import type { Cell } from '../../values/sql-type.js';
import * as types from '../../values/types.js';

/** Values that together tell any two rows of a query apart. */
function rowIdentity(query: SelectNode): readonly Node[] {
  if (query.distinct === true) return shapeOf({ ...query, loaded: [] }).columns.map(({ value }) => value);
  if (query.distinct) return query.distinct.map((term) => resolveName(term, query, 'key'));
  const groups = query.groupBy.map((term) => resolveName(term, query, 'column'));
  if (groups.length) return groups.flatMap((term) => (isGroupingSet(term) ? unkeyed('A rollup') : term));
  const selected = shapeOf(query).columns.map(({ value }) => value);
  // An aggregate with no groups gives one row.
  if (selected.some((value) => contains(value, (node) => node.kind === 'aggregate' && !node.over))) return selected;
  const repeating = query.joins.filter(({ toOne, type }) => !toOne || type === 'right join' || type === 'full join');
  return [...query.from, ...repeating.map(({ source }) => source)].flatMap(
    (source) => keyOf(source) ?? unkeyed(source.name),
  );
}

function unkeyed(what: string): never {
  throw new InvalidQueryError(
    `${what} has no key, so seek() cannot tell its rows apart. Name columns that do: seek({ size, key: ['id'] }).`,
  );
}

/** The query's order, and then what it takes to leave no ties. Every term has its direction. */
export function totalOrder(query: SelectNode, key: readonly string[] | undefined): OrderTerm[] {
  const terms = orderOf(query).map((term) => ({ ...term, direction: term.direction ?? 'asc' }));
  // One direction throughout lets an index serve the whole order.
  const direction = terms.at(-1)?.direction ?? 'asc';
  for (const node of key?.map((name) => resolveName({ kind: 'name', name }, query, 'key')) ?? rowIdentity(query)) {
    if (!terms.some((term) => sameNode(term.node, node))) terms.push({ kind: 'order', node, direction });
  }
  if (!terms.length) unkeyed('This query');
  return terms;
}

export const reversed = (terms: readonly OrderTerm[]): OrderTerm[] =>
  terms.map((term) => ({
    ...term,
    direction: term.direction === 'desc' ? 'asc' : 'desc',
    nulls: term.nulls && (term.nulls === 'first' ? 'last' : 'first'),
  }));

/** The value that compares as `node` sorts. */
export function sortKey(dialect: Dialect, sorted: Node): Node {
  const node = ranked(dialect, sorted);
  const template = node.kind === 'column' && dialect.handling(node.type).cursor;
  return template ? operation({ name: 'sort key', template }, types.safeInteger, [node]) : node;
}

/** A cell of `node` on its way back to the database untouched, so that microseconds and long decimals survive. */
export function exactValue(dialect: Dialect, node: Node, cell: Cell | null): Node {
  const type = { ...typeOf(node), encode: (value: unknown) => value as Cell };
  return { kind: 'value', value: cell, type, cast: !dialect.native };
}

/** Only a comparison of one value knows what else its type may need. */
const isPlainlySorted = (dialect: Dialect, node: Node): boolean =>
  !node.type?.storage && !equatingTemplate(dialect, node);

/** PostgreSQL takes a composite whose fields are all null to be null, but sorts it as a value. */
const isMissing = (node: Node, negated = false): Node =>
  nullTest(node.type?.kind === 'composite' ? castTo(node, types.text) : node, negated);

/** The rows that come after the one with these cells. */
export function beyond(dialect: Dialect, query: SelectNode, terms: readonly OrderTerm[], cells: Cells): Node {
  const steps = terms.map(({ node: sorted, direction, nulls }, index) => {
    const node = sortKey(dialect, sorted);
    const cell = cells[index] ?? null;
    const value = exactValue(dialect, node, cell);
    const nullsLast = nulls ? nulls === 'last' : (direction === 'asc') === dialect.nullsHigh;
    return {
      node,
      value,
      isNull: cell === null,
      sign: direction === 'desc' ? '<' : '>',
      nullsLast,
      nullable: mayBeNull(sorted, query),
    };
  });
  const [first] = steps;
  if (
    steps.length > 1 &&
    !dialect.lacks.has('row comparisons') &&
    steps.every(({ node, sign, nullable }) => sign === first!.sign && !nullable && isPlainlySorted(dialect, node))
  ) {
    const row = (nodes: Node[]): Node => operation({ name: 'row', template: '({*})' }, types.unknown, nodes);
    return predicate('compare', first!.sign, [
      row(steps.map(({ node }) => node)),
      row(steps.map(({ value }) => value)),
    ]);
  }
  const condition = steps.reduceRight<Node | undefined>((rest, { node, value, isNull, sign, nullsLast, nullable }) => {
    const later = isNull
      ? nullsLast
        ? []
        : [isMissing(node, true)]
      : [predicate('compare', sign, [node, value]), ...(nullable && nullsLast ? [isMissing(node)] : [])];
    if (rest) later.push(junction('and', [isNull ? isMissing(node) : predicate('compare', '=', [node, value]), rest]));
    return junction('or', later);
  }, undefined)!;
  // This says nothing new, but gives an index on the first term somewhere to start.
  const bounded = steps.length > 1 && !first!.isNull && !(first!.nullable && first!.nullsLast);
  return bounded
    ? junction('and', [predicate('compare', `${first!.sign}=`, [first!.node, first!.value]), condition])
    : condition;
}
