// Columns that keep their values in another form than the usual one. `columnSql` converts them wherever they are named,
// and these are the few places that want the stored form: writes, SQL text, and what an index can serve.
import type { Node } from '../tree/nodes.js';
import { coerce, expectFamily, operation, typeOf } from '../tree/operands.js';
import type { SqlType, Storage } from '../values/sql-type.js';
import type { Context } from './context.js';
import { fill } from './context.js';
import { expression } from './expression.js';

const storageOf = (node: Node): Storage | undefined => (node.kind === 'column' ? node.type.storage : undefined);

const isStoredAs = (node: Node, { read, write }: Storage): boolean =>
  storageOf(node)?.read === read && storageOf(node)?.write === write;

/** A column as it is stored. Anything else is left as it is. */
export const asStored = (node: Node): Node =>
  node.kind === 'column' && node.type.storage ? { ...node, type: { ...node.type, storage: undefined } } : node;

/** The same for sorting and grouping, if the stored values have the same order. */
export const indexed = (node: Node): Node => (storageOf(node)?.term ? asStored(node) : node);

/** An expression on its way into a column of `type`. SQL text with no type must give the stored form itself. */
export function toStored(node: Node, type: SqlType, place: string): Node {
  const { storage } = type;
  if (storage && isStoredAs(node, storage)) return asStored(node);
  const value = expectFamily(coerce(node, type), type.family, place);
  if (!storage || typeOf(node).kind === 'unknown') return value;
  return operation({ name: 'stored', template: storage.write }, type, [value]);
}

/** Writes a comparison with a bare column, and converts its other sides instead. Nothing, where that is not exact. */
export function storedSides(
  context: Context,
  sides: readonly Node[],
  write: (side: Node) => string,
): ((side: Node) => string) | undefined {
  const storage = storageOf(sides[0]!) ?? (sides.length === 2 ? storageOf(sides[1]!) : undefined);
  if (!storage) return undefined;
  const isText = (side: Node): boolean => side.kind === 'fragment' && side.type.kind === 'unknown';
  const term = sides.some(isText) ? '{0}' : storage.term;
  if (!term) return undefined;
  return (side) => (isStoredAs(side, storage) ? expression(context, asStored(side)) : fill(term, () => write(side)));
}
