// Where the aggregates and window functions of MySQL and MariaDB give wrong answers.
import { settled, spelt, type Workaround } from '../compiler/workarounds.js';
import { contains } from '../tree/inspect.js';
import type { Node } from '../tree/nodes.js';
import { operation, typeOf } from '../tree/operands.js';
import { textInOneCharacterSet } from './mysql-charsets.js';

/** The same value, but never a constant. After a constant, group_concat loses the direction of the next term. */
export const varying = (node: Node): Node =>
  operation({ name: 'varying', template: 'if(rand() >= 0, {0}, null)' }, typeOf(node), [node]);

/** MariaDB decides `is null` by the column's declaration, and so would drop a rollup's totals. */
export const nullTestOfTotals: Workaround = ({ scope }, node) => {
  if (node.kind !== 'compare' || node.name !== 'is null') return undefined;
  if (scope?.clause !== 'having' || !scope.shared?.[0]?.rolledUp) return undefined;
  return spelt('({0} <=> null)', node.type, node.args);
};

/** MySQL's ranks are unsigned, which makes it an error to subtract a larger number from one. */
export const signedRank: Workaround = (_context, node) =>
  node.kind === 'aggregate' && /^(?:rowNumber|rank|denseRank|ntile)$/.test(node.name)
    ? spelt('cast({0} as signed)', node.type, [settled(node)])
    : undefined;

const varies = (node: Node): boolean =>
  ['column', 'subquery', 'fragment'].includes(node.kind) || (node.kind === 'operation' && node.name === 'varying');

/** In a subquery that runs for each row, MySQL may aggregate a parameter as if it were null. */
export const aggregatedConstant: Workaround = (_context, node) => {
  if (node.kind !== 'aggregate' || node.over || node.name === 'nested rows') return undefined;
  const [value, ...rest] = node.args;
  return value && !contains(value, varies) ? { ...node, args: [varying(value), ...rest] } : undefined;
};

/** Where MySQL can foresee that a value is always null, it counts that as distinct, and joins it as empty text. */
export const aggregateOfNulls: Workaround = (context, node) => {
  if (node.kind !== 'aggregate' || node.over) return undefined;
  const { name, args, distinct } = node;
  const isStored = args[0]?.kind === 'column' && args[0].owner;
  if (isStored || !(name === 'stringAgg' || (name === 'count' && distinct))) return undefined;
  const count = settled({ ...node, spelling: { name: 'count', template: 'count({0})' } });
  const result = textInOneCharacterSet(context, node) ?? settled(node);
  return spelt(`if({0} > 0, {1}, ${name === 'count' ? 0 : 'null'})`, node.type, [count, result]);
};
