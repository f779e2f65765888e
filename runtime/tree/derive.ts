import { quoted } from '../errors/suggest.js';
import { InvalidQueryError } from '../errors/usage.js';
import * as types from '../values/types.js';
import { describe, partOf } from './brands.js';
import { labelOf, mayBeNull, sameNode } from './inspect.js';
import type { FragmentNode, Node } from './nodes.js';
import { coerce, operation, typeOf } from './operands.js';
import { orderOf } from './order.js';
import { outputsOf, shapeOf } from './shape.js';
import type { CompoundOrigin, Origin, SelectNode, Selected, SetOperator, Source, WriteNode } from './statements.js';
import { selectFrom } from './statements.js';
import { makeSource } from './table.js';
import { commonType } from './widen.js';

// Sixty bytes fit every database's limit on names, MySQL takes nothing past U+FFFF, and its driver no `__proto__`.
const portableName = /^(?!_c\d|__)(?:[ -~]{0,59}[!-~]|[ -~\xa1-\ud7ff]{0,19}[!-~\xa1-\ud7ff])$/;

export const isPortableName = (name: string): boolean => portableName.test(name) && name[0] !== ' ';

/** What each key is called in SQL: itself, unless some database would cut it short, refuse it or confuse it with another. */
export function outputNames(outputs: readonly { readonly key: string }[]): string[] {
  const taken = new Set<string>();
  return outputs.map(({ key }, index) => {
    const folded = key.toLowerCase();
    if (taken.has(folded) || !isPortableName(key)) return `_c${index}`;
    taken.add(folded);
    return key;
  });
}

/** Written out, so that a plan that the server keeps knows its value. */
export const constantOne = /* @__PURE__ */ operation({ name: 'one', template: '1' }, types.integer, []);

/** The rows that a write returns, as a query that is never run. */
export function returnedBy(write: WriteNode): SelectNode {
  const joins = write.kind === 'insert' ? [] : write.joins;
  return { ...selectFrom([write.table]), joins, selection: write.returning?.length ? write.returning : undefined };
}

/** The outputs of a query that is to be a table, where a column cannot hold a whole table. */
export function flatOutputs(query: SelectNode): Selected<Node>[] {
  return outputsOf(query).map(({ key, value }) => {
    if (value.kind !== 'source') return { key, value };
    throw new InvalidQueryError(`${quoted(key)} is a whole table, which cannot be a column here. Select its columns.`);
  });
}

/** A table with the columns that `query` selects. */
export function derivedSource(name: string, query: SelectNode, origin: Origin = { kind: 'query', query }): Source {
  const outputs = flatOutputs(query);
  const names = outputNames(outputs);
  const columns = outputs.map(({ key, value }, index) => ({
    name: key,
    sqlName: names[index]!,
    type: typeOf(value),
    nullable: mayBeNull(value, query),
  }));
  return makeSource(name, columns, origin);
}

/** A write as a CTE. PostgreSQL reads only from one that returns something, so a write that does not returns a constant. */
export function writtenSource(name: string, write: WriteNode, materialized?: boolean): Source {
  const body = write.returning ? write : { ...write, returning: [{ key: 'one', value: constantOne }] };
  const origin: Origin = { kind: 'cte', cte: { name, body: () => body, materialized } };
  return write.returning ? derivedSource(name, returnedBy(write), origin) : makeSource(name, [], origin);
}

/** The CTE that `withCte` is given, or that it makes of a write. */
export function attachedSource(input: unknown): Source {
  const found = partOf(input);
  if (found?.kind === 'source' && found.origin.kind === 'cte') return found;
  if (found && 'definition' in found) return writtenSource('write', { ...found, returning: undefined });
  throw new InvalidQueryError(`withCte takes a write or a CTE, not ${describe(input)}.`);
}

/** The same rows with other outputs. Its clauses may still name the keys that it selected. */
export function reselect(query: SelectNode, selection: readonly Selected[]): SelectNode {
  return { ...query, selection, loaded: [], original: query.original ?? query };
}

export const notSelected = (node: Node): Error =>
  new InvalidQueryError(
    `A distinct query can be ordered or aggregated only by what it selects, and ${labelOf(node)} is not selected.`,
  );

/** The name of the table that `wrap` makes. */
export const wrappedName = '_rows';

/**
 * A query over `query` as a table, which selects the same cells in the same order, followed by `extra`. Clauses added
 * to it see the finished rows: after grouping, distinct, windows and limits.
 */
export function wrap(query: SelectNode, extra: readonly Node[] = []): { outer: SelectNode; extra: Node[] } {
  const order = orderOf(query);
  const nodes = shapeOf(query).columns.map(({ value }) => value);
  const width = nodes.length;
  const positionOf = (node: Node): number => {
    const position = nodes.findIndex((other) => sameNode(other, node));
    if (position >= 0) return position;
    if (query.distinct !== true) return nodes.push(node) - 1;
    throw notSelected(node);
  };
  const orderPositions = order.map(({ node }) => positionOf(node));
  const extraPositions = extra.map(positionOf);
  const inner = reselect(
    query,
    nodes.map((value, index) => ({ key: `c${index}`, value })),
  );
  const keepsOrder = query.limit ?? query.offset ?? typeof query.distinct !== 'boolean';
  const source = derivedSource(wrappedName, keepsOrder ? inner : { ...inner, orderBy: [] });
  const columns = [...source.columns.values()];
  const outer: SelectNode = {
    ...selectFrom([source]),
    params: query.params,
    selection: columns.slice(0, width).map((value) => ({ key: value.name, value })),
    orderBy: order.map((term, index) => ({ ...term, node: columns[orderPositions[index]!]! })),
  };
  return { outer, extra: extraPositions.map((position) => columns[position]!) };
}

/** The union, intersection or difference that a query reads and adds nothing to but an order or a limit. */
export function compoundOf(query: SelectNode): CompoundOrigin | undefined {
  const origin = query.from[0]?.origin;
  if (origin?.kind !== 'compound') return undefined;
  const { from, joins, selection, loaded, distinct, guard, where, groupBy, having, lock } = query;
  const added = from.length > 1 || joins.length || loaded.length || groupBy.length;
  return added || (selection ?? guard ?? where ?? having ?? lock) || distinct ? undefined : origin;
}

/** `right`'s outputs in the order of `left`'s. Rows are objects, so they pair by key, unless there is only one. */
function pairOutputs(left: readonly Selected<Node>[], right: readonly Selected<Node>[], operator: string): Node[] {
  const paired = left.map(({ key }) => (right.length === 1 ? right[0] : right.find((other) => other.key === key)));
  if (left.length === right.length && !paired.includes(undefined)) return paired.map((output) => output!.value);
  const keys = (outputs: readonly Selected<Node>[]): string => outputs.map(({ key }) => key).join(', ');
  throw new InvalidQueryError(
    `Both sides of ${operator} must select the same keys, not (${keys(left)}) and (${keys(right)}).`,
  );
}

export function compound(operator: SetOperator, left: SelectNode, right: SelectNode | FragmentNode): SelectNode {
  const own = flatOutputs(left);
  const theirs = right.kind === 'select' ? pairOutputs(own, flatOutputs(right), operator) : undefined;
  const names = outputNames(own);
  const columns = own.map(({ key, value }, index) => {
    const other = theirs?.[index] ?? value;
    const alike = typeOf(other) === typeOf(value);
    return {
      name: key,
      sqlName: names[index]!,
      type: alike ? typeOf(value) : commonType([value, other], `${quoted(key)} in a ${operator}`),
      nullable: mayBeNull(value, left) || (right.kind === 'select' && mayBeNull(other, right)),
    };
  });
  const aligned = (query: SelectNode, nodes: readonly Node[]): SelectNode => {
    const selection = columns.map(({ name, type }, index) => ({ key: name, value: coerce(nodes[index]!, type) }));
    const unchanged = flatOutputs(query).every(
      ({ key, value }, index) => key === selection[index]!.key && value === selection[index]!.value,
    );
    return unchanged ? query : reselect(query, selection);
  };
  const first = aligned(
    left,
    own.map(({ value }) => value),
  );
  const last = right.kind === 'select' ? aligned(right, theirs!) : right;
  const earlier = compoundOf(first);
  const extend =
    earlier?.operator === operator && !first.orderBy.length && !first.limit && !first.offset && !first.attached;
  const origin: CompoundOrigin = {
    kind: 'compound',
    operator,
    members: extend ? [...earlier.members, last] : [first, last],
  };
  return { ...selectFrom([makeSource('union', columns, origin)]), params: left.params };
}
