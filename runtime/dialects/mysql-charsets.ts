// MySQL 8 cannot merge a parameter with text of another character set: it refuses, or writes `?` for what that set lacks.
// As the alternative to such text in an `if`, the parameter takes its character set and is checked against it.
import type { Context } from '../compiler/context.js';
import { isShared } from '../compiler/scope.js';
import { settled, spelt, type Workaround } from '../compiler/workarounds.js';
import { sameNode } from '../tree/inspect.js';
import type { Node, OperationNode } from '../tree/nodes.js';
import { typeOf } from '../tree/operands.js';
import * as types from '../values/types.js';

const merging = new Set(['concat', 'coalesce', 'greatest', 'least', 'case', 'stringAgg']);

const isText = ({ type }: Node): boolean => type?.kind === 'text' || !!type?.collation;
const isPlain = ({ kind }: Node): boolean => kind === 'value' || kind === 'placeholder';

/** The separator of group_concat cannot be a parameter, so `before` goes before each value, and the first is cut off. */
export const stringAggTemplate = (before: string): string =>
  `substring(group_concat({distinct}concat(${before}, {0}){order} separator ''), char_length({1}) + 1)`;

/** A plain value in the character set of `models`. It is bound as no kind of text, since that would state a set. */
function textLike(value: Node, models: readonly Node[]): Node {
  const parameter = { ...value, type: { ...typeOf(value), kind: 'other' } } as Node;
  const model = models.length > 1 ? spelt('concat({*})', types.text, models) : models[0]!;
  return spelt('if(true, {0}, {1})', types.text, [parameter, model]);
}

/** The same texts, whose plain values have the character set of the columns among them. Nothing, if that is not known. */
function inOneCharacterSet(context: Context, args: readonly Node[]): Node[] | undefined {
  const opens = (node: Node): node is OperationNode =>
    node.kind === 'operation' && !node.settled && !isShared(context, node);
  const leavesOf = (nodes: readonly Node[]): Node[] =>
    nodes.filter(isText).flatMap((node) => (opens(node) ? leavesOf(node.args) : node));
  const leaves = leavesOf(args);
  const models: Node[] = [];
  for (const leaf of leaves) {
    if (isPlain(leaf) || models.some((model) => sameNode(model, leaf))) continue;
    // Anything else would cost the server work if it were written again.
    if (leaf.kind !== 'column' && !isShared(context, leaf)) return undefined;
    models.push(leaf);
  }
  if (!models.length || !leaves.some(isPlain)) return undefined;
  const adapted = (node: Node): Node => {
    if (!isText(node)) return node;
    if (isPlain(node)) return textLike(node, models);
    return opens(node) ? { ...node, args: node.args.map(adapted) } : node;
  };
  return args.map(adapted);
}

/** A function that merges plain text with stored text. */
export const textInOneCharacterSet: Workaround = (context, node) => {
  if (node.kind !== 'operation' && node.kind !== 'aggregate') return undefined;
  const args = merging.has(node.name) && isText(node) && inOneCharacterSet(context, node.args);
  if (!args) return undefined;
  if (node.name !== 'stringAgg') return settled({ ...node, args });
  // The separator's length is taken outside the aggregate, where no column may be.
  const spelling = { name: 'stringAgg of stored text', template: stringAggTemplate('{2}') };
  return settled({ ...node, spelling, args: [args[0]!, node.args[1]!, args[1]!] });
};
