// MySQL 8 cannot merge a parameter with text of another character set: it refuses, or writes `?` for what that set lacks.
// As the alternative to such text in an `if`, the parameter takes its character set and is checked against it.
import { aggregateSql } from '../compiler/aggregate.js';
import type { Context } from '../compiler/context.js';
import { apply, expression, templateOf } from '../compiler/expression.js';
import { isShared } from '../compiler/scope.js';
import { sameNode } from '../tree/inspect.js';
import type { Node, OperationNode } from '../tree/nodes.js';
import { operation } from '../tree/operands.js';
import * as types from '../values/types.js';
import { recoded } from './mysql-collations.js';

const merging = new Set(['concat', 'coalesce', 'greatest', 'least', 'case', 'stringAgg']);
const textLike = { name: 'text like', template: '' };

const isText = ({ type }: Node): boolean => type?.kind === 'text' || !!type?.collation;
const isPlain = ({ kind }: Node): boolean => kind === 'value' || kind === 'placeholder';

/** The separator of group_concat cannot be a parameter, so `before` goes before each value, and the first is cut off. */
export const stringAggTemplate = (before: string): string =>
  `substring(group_concat({distinct}concat(${before}, {0}){order} separator ''), char_length({1}) + 1)`;

/** The same texts, whose plain values have the character set of the columns among them. Nothing, if that is not known. */
function inOneCharacterSet(context: Context, args: readonly Node[]): Node[] | undefined {
  const opens = (node: Node): node is OperationNode =>
    node.kind === 'operation' && node.spelling !== textLike && node.name !== recoded && !isShared(context, node);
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
    if (isPlain(node)) return operation(textLike, types.text, [node, ...models]);
    return opens(node) ? { ...node, args: node.args.map(adapted) } : node;
  };
  return args.map(adapted);
}

function textLikeSql(context: Context, { args: [value, ...models] }: OperationNode): string {
  const untyped = expression(context, value!).replace('concat(?)', '?');
  return `if(true, ${untyped}, ${apply(context, models.length > 1 ? 'concat({*})' : '{0}', models)})`;
}

/** The SQL of a node that merges plain text with stored text, and nothing for any other. */
export function mergedTextSql(context: Context, node: Node): string | undefined {
  if (node.kind !== 'operation' && node.kind !== 'aggregate') return undefined;
  if (node.kind === 'operation' && node.spelling === textLike) return textLikeSql(context, node);
  const args = merging.has(node.name) && isText(node) && inOneCharacterSet(context, node.args);
  if (!args) return undefined;
  if (node.kind === 'operation') return apply(context, templateOf(context, node.spelling), args);
  if (node.name !== 'stringAgg') return aggregateSql(context, { ...node, args });
  // The separator's length is taken outside the aggregate, where no column may be.
  const spelling = { name: 'stringAgg of stored text', template: stringAggTemplate('{2}') };
  return aggregateSql(context, { ...node, spelling, args: [args[0]!, node.args[1]!, args[1]!] });
}
