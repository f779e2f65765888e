import type { AggregateNode, Node, OperationNode } from '../tree/nodes.js';
import { operation } from '../tree/operands.js';
import type { SqlType } from '../values/sql-type.js';
import type { Context } from './context.js';

/**
 * Gives a node to write in place of one that the database would get wrong, and nothing for any other. What it gives is
 * offered to the dialect's workarounds in its turn, unless it is settled.
 */
export type Workaround = (context: Context, node: Node) => Node | undefined;

/** The same call, which no workaround changes again. Its arguments are still open to them. */
export const settled = <Call extends OperationNode | AggregateNode>(node: Call): Call => ({ ...node, settled: true });

/** A piece of SQL around `args`, which is written just as the template has it. */
export const spelt = (template: string, type: SqlType, args: readonly Node[]): OperationNode =>
  settled(operation({ name: 'workaround', template }, type, args));

/** What the first of the dialect's workarounds that applies makes of a node. */
export function workedAround(context: Context, node: Node): Node | undefined {
  if ('settled' in node) return undefined;
  for (const workaround of context.dialect.workarounds) {
    const other = workaround(context, node);
    if (other) return other;
  }
  return undefined;
}
