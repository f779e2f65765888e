import { InvalidQueryError } from '../../errors/usage.js';
import { partOf } from '../../tree/brands.js';
import { nullTest } from '../../tree/conditions.js';
import { labelOf } from '../../tree/inspect.js';
import type { Node } from '../../tree/nodes.js';
import { argument, castTo, nodeOf, operation, typeOf } from '../../tree/operands.js';
import * as types from '../../values/types.js';
import { native } from './containers.js';
import { concatenate } from './text.js';

const readers = {
  get: ['({0} -> {1})', types.jsonb],
  getText: ['({0} ->> {1})', types.text],
  getNumber: ["case when jsonb_typeof({0}::jsonb -> {1}) = 'number' then ({0} ->> {1})::float8 end", types.double],
  hasKey: ['case when {0} is not null then {0} -> {1} is not null end', types.boolean],
} as const;

/** The path of a step that an expression gives. The others refuse a negative index, which PostgreSQL counts from the end. */
function computedPath(key: Node): Node {
  if (typeOf(key).family === 'number') return native('a computed index in a JSON path', '{0}', types.text, [key]);
  return concatenate([
    argument('$.', 'A JSON path'),
    operation({ name: 'json key', template: 'json_quote({0})' }, types.text, [key]),
  ]);
}

/** Each step is given twice over: as PostgreSQL's key or index, and as the path that the others take. */
export function stepOf(key: unknown, place: string): [key: Node, path: Node] {
  const node = nodeOf(key);
  if (node) {
    const isIndex = typeOf(node).family === 'number';
    const computed = isIndex ? castTo(node, types.integer) : argument(key, place, types.text);
    return [computed, computedPath(computed)];
  }
  const isIndex = typeof key === 'number' && Number.isSafeInteger(key) && key >= 0;
  if (!isIndex && typeof key !== 'string')
    throw new InvalidQueryError(`A step of ${place} is a key, or an index from 0.`);
  return [argument(key, place), argument(isIndex ? `$[${key}]` : `$.${JSON.stringify(key)}`, place)];
}

function step(name: keyof typeof readers, subject: Node, key: unknown, place: string): Node {
  const [template, type] = readers[name];
  const [own, path] = stepOf(key, place);
  const read = operation({ name: `json ${name}`, template, nulls: 'maybe' }, type, [subject, own, path]);
  if (name !== 'hasKey' || !partOf(key)) return read;
  // Some databases would say that a document lacks a key that is null, and others that they do not know.
  return operation({ name: 'case', template: 'case when {0} then {1} end', nulls: 'maybe' }, type, [
    nullTest(own, true),
    read,
  ]);
}

export function jsonPath(name: keyof typeof readers, subject: Node, path: readonly unknown[]): Node {
  const place = `${labelOf(subject)}.${name}`;
  if (!path.length) throw new InvalidQueryError(`${place} needs at least one key.`);
  return path.reduce<Node>(
    (node, key, index) => step(index < path.length - 1 ? 'get' : name, node, key, place),
    subject,
  );
}
