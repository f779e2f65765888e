// `set`, `merge` and `remove`. The databases' own functions disagree wherever a path is missing or meets another kind of
// value, so an edit is made of single steps, each on a document that is known to be an object or an array.
import { InvalidQueryError } from '../../errors/usage.js';
import { branded, describe, isPlainObject } from '../../tree/brands.js';
import { contains, labelOf } from '../../tree/inspect.js';
import type { Node, OperationNode } from '../../tree/nodes.js';
import { argument, expectFamily, nodeOf, typeOf } from '../../tree/operands.js';
import { jsonOperation, jsonScalar } from './json-values.js';
import { jsonPath, stepOf } from './json.js';

const isCall = <Name extends string>(node: Node, name: Name): node is OperationNode & { name: `json ${Name}` } =>
  node.kind === 'operation' && node.name === `json ${name}`;

/** The document if it is of that kind, and otherwise an empty one. */
const asKind = (document: Node, kind: 'object' | 'array'): Node =>
  isCall(document, `as ${kind}`)
    ? document
    : jsonOperation(
        `as ${kind}`,
        `coalesce(jsonb_path_query_first({0}::jsonb, 'strict $ ? (@.type() == "${kind}")'), jsonb_build_${kind}())`,
        [document],
      );

/**
 * An object that is ready to be given a key, and what it has there now. Looking through earlier edits keeps a chain of
 * them from being written out twice for each link.
 */
function parted(document: Node, key: Node): [rest: Node, member: Node] {
  const memberOf = (object: Node): Node => jsonPath('get', object, [key.kind === 'value' ? key.value : branded(key)]);
  if (!isCall(document, 'put key')) {
    const [within = document] = isCall(document, 'as object') ? document.args : [];
    return [asKind(within, 'object'), memberOf(within)];
  }
  const [inner, earlier, path, value] = document.args as readonly [Node, Node, Node, Node];
  if (earlier.kind !== 'value' || key.kind !== 'value') return [document, memberOf(document)];
  if (earlier.value === key.value) return [inner, value];
  const [rest, member] = parted(inner, key);
  return [{ ...document, args: [rest, earlier, path, value] }, member];
}

function put(document: Node, [step, ...deeper]: readonly unknown[], value: Node, place: string): Node {
  const [key, path] = stepOf(step, place);
  const inside = (member: Node): Node => (deeper.length ? put(member, deeper, value, place) : value);
  if (typeOf(key).family !== 'number') {
    const [rest, member] = parted(document, key);
    return jsonOperation('put key', '({0} || jsonb_build_object({1}, {3}))', [rest, key, path, inside(member)]);
  }
  const array = asKind(document, 'array');
  const args = [array, key, path, inside(jsonPath('get', array, [step]))];
  return jsonOperation('put index', "jsonb_set({0}, array[{1}::text], coalesce({3}, 'null'))", args);
}

function stepsOf(path: unknown, place: string): readonly unknown[] {
  const steps = [path].flat();
  if (steps.length) return steps;
  throw new InvalidQueryError(`${place} needs at least one key.`);
}

export function jsonSet(subject: Node, path: unknown, value: unknown): Node {
  const place = `${labelOf(subject)}.set`;
  return put(subject, stepsOf(path, place), jsonScalar(value, place), place);
}

export function jsonMerge(subject: Node, part: unknown): Node {
  const place = `${labelOf(subject)}.merge`;
  const other = nodeOf(part);
  const object = isCall(subject, 'put key') ? subject : asKind(subject, 'object');
  if (other)
    return jsonOperation('merge', '({0} || {1})', [object, asKind(expectFamily(other, 'json', place), 'object')]);
  if (!isPlainObject(part)) throw new InvalidQueryError(`${place} takes an object, not ${describe(part)}.`);
  return Object.entries(part).reduce(
    (document, [key, value]) =>
      value === undefined ? document : put(document, [key], jsonScalar(value, place), place),
    object,
  );
}

export function jsonRemove(subject: Node, path: unknown): Node {
  const place = `${labelOf(subject)}.remove`;
  const steps = stepsOf(path, place).map((step) => stepOf(step, place));
  const texts = steps.map(([, text]) => {
    if (text.kind === 'value') return String(text.value).slice(1);
    throw new InvalidQueryError(`${place} takes plain keys and indexes, not expressions.`);
  });
  const keys = steps.map(([key]) => key);
  const slots = keys.map((_, index) => `{${index + 2}}`);
  // PostgreSQL's `#-` takes a key for an index and an index for a key, and fails on a scalar.
  const isThere = `jsonb_typeof({0}::jsonb) in ('object', 'array') and {0}::jsonb -> ${slots.join(' -> ')} is not null`;
  const without = `{0}::jsonb #- array[${slots.join('::text, ')}::text]`;
  const removed = `case when ${isThere} then ${without} else {0}::jsonb end`;
  // An edit is named once, so that a chain of them stays short. A window function cannot move into the subquery.
  const isChain = subject.kind === 'operation' && !contains(subject, ({ kind }) => kind === 'aggregate');
  const template = isChain
    ? `(select ${removed.replaceAll('{0}', '_old')} from (select {0} as _old offset 0) as _edit)`
    : removed;
  return jsonOperation('remove', template, [subject, argument(`$${texts.join('')}`, place), ...keys]);
}
