import type { Node, OperationNode } from './nodes.js';
import type { SelectNode } from './statements.js';
import { sourcesOf } from './statements.js';

/** What a message calls an expression. */
export function labelOf(node: Node): string {
  if (node.kind === 'column') return `${node.table}.${node.name}`;
  if (node.kind === 'value') return node.place ?? 'a value';
  if (node.kind === 'name' || node.kind === 'placeholder') return node.name;
  const first = 'args' in node ? node.args[0] : undefined;
  return `${node.name}(${first?.kind === 'column' ? labelOf(first) : '…'})`;
}

function sameData(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b) return false;
  if (a instanceof Date) return b instanceof Date && +a === +b;
  if (a instanceof Map || a instanceof Set) return (b instanceof Map || b instanceof Set) && sameData([...a], [...b]);
  // Types are made anew by functions such as `decimal`, and hold closures.
  if ('decode' in a && 'decode' in b && 'name' in a && 'name' in b) return a.name === b.name;
  const entries = Object.entries(a);
  return (
    entries.length === Object.keys(b).length && entries.every(([key, value]) => sameData(value, Reflect.get(b, key)))
  );
}

/** Whether two expressions are written alike. */
export function sameNode(a: Node, b: Node): boolean {
  if (a.kind === 'column') return b.kind === 'column' && a.name === b.name && a.table === b.table;
  if (a.kind === 'custom') return b.kind === 'custom' && a.name === b.name && sameData(a.operands, b.operands);
  return a.kind === b.kind && sameData(a, b);
}

/** Whether any part of an expression, outside its subqueries, passes `test`. */
export function contains(root: Node, test: (node: Node) => boolean): boolean {
  const pending = [root];
  for (let node = pending.pop(); node; node = pending.pop()) {
    if (test(node)) return true;
    if ('args' in node) for (const arg of node.args) pending.push(arg);
    if (node.kind === 'aggregate') for (const term of node.over?.orderBy ?? []) pending.push(term.node);
    if (node.kind !== 'fragment') continue;
    for (const piece of node.parts) if (piece.kind !== 'source' && piece.kind !== 'order') pending.push(piece);
  }
  return false;
}

export const isGroupingSet = (node: Node): boolean =>
  node.kind === 'operation' && ['rollup', 'cube', 'grouping sets'].includes(node.name);

/** Whether a comparison is true or false even where a side is null. */
export const isNullAware = (node: Node): boolean => node.kind === 'compare' && node.name.startsWith('is ');

/** The operands of a `case` or the like that are its results, and not its conditions. */
export function resultsOf({ name, args, spelling }: OperationNode): readonly Node[] | undefined {
  if (name === 'case') return args.slice(args.length >> 1);
  return spelling.nulls === 'all' || name === 'nullIf' ? args : undefined;
}

/** Whether an outer join may find no row of this table. */
export function isOuter(select: SelectNode, table: string): boolean {
  if (!select.joins.length) return false;
  const position = sourcesOf(select).findIndex((source) => source.name === table) - select.from.length;
  return select.joins.some(({ type }, index) =>
    index === position
      ? type === 'left join' || type === 'full join'
      : index > position && (type === 'right join' || type === 'full join'),
  );
}

/** False only where the types say that it is never null too, so that a null there can be refused. */
export function mayBeNull(node: Node, select: SelectNode): boolean {
  if (node.kind === 'operation' && node.name === 'notNull') return false;
  if (select.groupBy.some(isGroupingSet)) return true;
  switch (node.kind) {
    case 'column':
      return (
        node.nullable || isOuter(select, node.table) || !sourcesOf(select).some((source) => source.name === node.table)
      );
    case 'value':
      return node.value === null;
    // A prepared query's types take its parameters to have values.
    case 'placeholder':
      return false;
    case 'compare':
    case 'like':
    case 'not':
      return !isNullAware(node) && node.args.some((arg) => mayBeNull(arg, select));
    case 'subquery':
      return (
        node.name === 'scalar' || (node.name === 'single' && (!node.certain || isOuter(select, select.from[0]!.name)))
      );
    case 'cast':
      return mayBeNull(node.args[0], select);
    case 'operation':
    case 'aggregate': {
      const hasElse = node.kind === 'operation' && node.name === 'case' && node.args.length % 2 === 1;
      if (hasElse) return resultsOf(node)!.some((result) => mayBeNull(result, select));
      const { nulls = 'any' } = node.spelling;
      if (nulls === 'any') return node.args.some((arg) => mayBeNull(arg, select));
      return nulls === 'all' ? node.args.every((arg) => mayBeNull(arg, select)) : nulls === 'maybe';
    }
    default:
      return true;
  }
}

/** Whether a query's rows are not simply those of its tables: it groups them, or one depends on others. */
export function summarises(select: SelectNode, nodes: readonly Node[]): boolean {
  return (
    select.groupBy.length > 0 ||
    !!select.having ||
    nodes.some((node) => contains(node, ({ kind }) => kind === 'aggregate'))
  );
}
