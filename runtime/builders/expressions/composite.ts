import type { Node } from '../../tree/nodes.js';
import { typeOf } from '../../tree/operands.js';
import { native } from './containers.js';
import { oneOf } from './time.js';

/** One field of a composite value, by the key that it has in a row. */
export function fieldOf(subject: Node, input: unknown): Node {
  const { fields = [], fieldNames = [] } = typeOf(subject);
  const keys = fields.map(([key]) => key);
  const index = keys.indexOf(oneOf(input, keys, 'field'));
  const quoted = fieldNames[index]!.replaceAll('"', '""').replaceAll('{', '{brace}');
  return native('composite types', `({0})."${quoted}"`, fields[index]![1], [subject], 'maybe');
}
