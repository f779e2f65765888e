// MySQL sorts a stored enum by its place among the labels, but takes it for text everywhere else. Wherever order
// matters, a label is therefore replaced by its place.
import { anchorOf, comparedNode } from '../compiler/condition.js';
import { resolve } from '../compiler/scope.js';
import { spelt, type Workaround } from '../compiler/workarounds.js';
import type { Node } from '../tree/nodes.js';
import { typeOf } from '../tree/operands.js';
import { toHex } from '../values/bytes.js';
import type { SqlType } from '../values/sql-type.js';
import * as types from '../values/types.js';

/** The labels are written in hexadecimal, which needs no escaping in any SQL mode. */
const labelList = ({ labels = [] }: SqlType): string =>
  labels.map((label) => `_utf8mb4 x'${toHex(new TextEncoder().encode(label))}'`).join(', ');

export const labelRank = (node: Node, type: SqlType = typeOf(node)): Node =>
  spelt(`nullif(field(convert({0} using utf8mb4) collate utf8mb4_bin, ${labelList(type)}), 0)`, types.integer, [node]);

/** `<`, `between` and the like compare places. */
export const labelsComparedByRank: Workaround = (context, node) => {
  if (node.kind !== 'compare' || !/^[<>]=?$|between/.test(node.name)) return undefined;
  const sides = node.args.map((arg) => resolve(context, arg));
  const anchor = anchorOf(sides);
  const type = typeOf(anchor);
  if (type.kind !== 'enum') return undefined;
  const asText = (side: Node): Node => (side.kind === 'value' ? { ...side, cast: true } : side);
  return { ...node, args: sides.map((side) => labelRank(asText(comparedNode(side, anchor)), type)) };
};

/** `min`, `greatest` and the like pick a place, and then give its label. */
export const labelPickedByRank: Workaround = (_context, node) => {
  if (node.kind !== 'operation' && node.kind !== 'aggregate') return undefined;
  const { type } = node;
  if (type.kind !== 'enum' || !/^(?:min|max|least|greatest)$/.test(node.name)) return undefined;
  const place = { ...node, args: node.args.map((arg) => labelRank(arg, type)), type: types.integer };
  return spelt(`convert(elt({0}, ${labelList(type)}) using utf8mb4) collate utf8mb4_bin`, type, [place]);
};
