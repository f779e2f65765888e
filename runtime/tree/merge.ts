import { InvalidQueryError } from '../errors/usage.js';
import { combine } from './conditions.js';
import { compound, compoundOf } from './derive.js';
import { sameNode } from './inspect.js';
import type { Join, SelectNode } from './statements.js';

const sameJoin = (a: Join, b: Join): boolean =>
  a.type === b.type && a.source === b.source && (a.on && b.on ? sameNode(a.on, b.on) : a.on === b.on);

const readsUnion = ({ from, selection }: SelectNode): boolean => from[0]?.origin.kind === 'compound' && !selection;

/** A union that has clauses of its own is a table like any other, which the other query could replace or hide. */
function checkKeepsUnion(a: SelectNode, b: SelectNode): void {
  const replaced = a.from[0]?.origin.kind === 'compound' && b.from.length > 0 && b.from[0] !== a.from[0];
  if (replaced || (readsUnion(a) && b.selection) || (readsUnion(b) && a.selection)) {
    throw new InvalidQueryError(
      'mergeWith would lose the rows of a union that has further clauses. Merge first, and add those afterwards.',
    );
  }
}

/** The clauses of `b` added to those of `a`. In a union they go to its first member, and its other members follow. */
export function merge(a: SelectNode, b: SelectNode): SelectNode {
  const union = compoundOf(b) ?? compoundOf(a);
  if (union) {
    const [first, ...rest] = union.members;
    const outer = compoundOf(b) ? b : a;
    const merged = rest.reduce<SelectNode>(
      (left, right) => compound(union.operator, left, right),
      outer === b ? merge(a, first) : merge(first, b),
    );
    return { ...merged, attached: outer.attached, orderBy: outer.orderBy, limit: outer.limit, offset: outer.offset };
  }
  checkKeepsUnion(a, b);
  return {
    ...a,
    from: b.from.length ? b.from : a.from,
    joins: [...a.joins, ...b.joins.filter((join) => !a.joins.some((own) => sameJoin(own, join)))],
    selection: a.selection && b.selection ? [...a.selection, ...b.selection] : (a.selection ?? b.selection),
    loaded: [...a.loaded, ...b.loaded],
    distinct: b.distinct || a.distinct,
    guard: combine('and', a.guard, b.guard),
    where: combine('and', a.where, b.where),
    groupBy: [...a.groupBy, ...b.groupBy],
    having: combine('and', a.having, b.having),
    orderBy: [...a.orderBy, ...b.orderBy],
    limit: b.limit ?? a.limit,
    offset: b.offset ?? a.offset,
    lock: b.lock ?? a.lock,
    params: a.params && b.params ? new Map([...a.params, ...b.params]) : (a.params ?? b.params),
    attached: a.attached && b.attached ? [...a.attached, ...b.attached] : (a.attached ?? b.attached),
    related: a.related || b.related,
  };
}
