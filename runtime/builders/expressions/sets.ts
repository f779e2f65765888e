// MySQL's SET, which the server keeps as its labels with commas between them.
import { isList } from '../../tree/brands.js';
import { junction, negation, nullTest } from '../../tree/conditions.js';
import { InvalidQueryError } from '../../errors/usage.js';
import { labelOf } from '../../tree/inspect.js';
import type { Node } from '../../tree/nodes.js';
import { argument, nodeOf, operation, typeOf } from '../../tree/operands.js';
import * as types from '../../values/types.js';
import { oneOf } from './time.js';

export function setHas(subject: Node, input: unknown): Node {
  const place = `${labelOf(subject)}.has`;
  const given = nodeOf(input);
  const label =
    given?.type?.kind === 'enum'
      ? given
      : argument(given ? input : oneOf(input, typeOf(subject).labels!, place), place, types.text);
  return operation({ name: 'sets', template: '' }, types.boolean, [subject, label]);
}

/** Compares a set with a plain list of labels. */
export function setMeets(name: 'contains' | 'containedBy' | 'overlaps', subject: Node, input: unknown): Node {
  const place = `${labelOf(subject)}.${name}`;
  if (!isList(input)) throw new InvalidQueryError(`${place} takes a list of labels.`);
  const { labels = [] } = typeOf(subject);
  const given = input.map((label) => oneOf(label, labels, place));
  const tested = name === 'containedBy' ? labels.filter((label) => !given.includes(label)) : given;
  const tests = tested.map((label) => setHas(subject, label));
  // With no label to test, the answer must still be null for a null.
  const none = operation({ name: 'nullIf', template: 'nullif({*})', nulls: 'maybe' }, types.boolean, [
    nullTest(subject),
    argument(true, place),
  ]);
  if (name === 'contains') return tests.length ? junction('and', tests) : negation(none);
  const any = tests.length ? junction('or', tests) : none;
  return name === 'overlaps' ? any : negation(any);
}
