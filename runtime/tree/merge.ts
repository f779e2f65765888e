import { InvalidQueryError } from '../errors/usage.js';
import { combine } from './conditions.js';
import { compound, compoundOf, flatOutputs, reselect } from './derive.js';
import { sameNode } from './inspect.js';
import { castTo, typeOf } from './operands.js';
import { outputsOf } from './shape.js';
import type { Join, SelectNode } from './statements.js';
import { commonType } from './widen.js';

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

/** A union's first member, cast so that a value which the merge has replaced still has its say in the column's type. */
function withTypesOf(queries: readonly SelectNode[], member: SelectNode): SelectNode {
  const others = queries.flatMap(outputsOf);
  const outputs = flatOutputs(member);
  const selection = outputs.map(({ key, value }) => {
    const alike = others.flatMap((other) =>
      other.key === key && other.value.kind !== 'source' && typeOf(other.value).family === typeOf(value).family
        ? other.value
        : [],
    );
    const type = commonType([value, ...alike], 'mergeWith');
    return { key, value: type.kind === typeOf(value).kind ? value : castTo(value, type) };
  });
  return selection.some(({ value }, index) => value !== outputs[index]!.value) ? reselect(member, selection) : member;
}

/** The clauses of `b` added to those of `a`. In a union they go to its first member, and its other members follow. */
export function merge(a: SelectNode, b: SelectNode): SelectNode {
  const union = compoundOf(b) ?? compoundOf(a);
  if (union) {
    const [first, ...rest] = union.members;
    const outer = compoundOf(b) ? b : a;
    const merged = rest.reduce<SelectNode>(
      (left, right) => compound(union.operator, left, right),
      withTypesOf([a, b], outer === b ? merge(a, first) : merge(first, b)),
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
