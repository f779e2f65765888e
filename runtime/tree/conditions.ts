import { kindOf } from '../errors/suggest.js';
import { InvalidQueryError } from '../errors/usage.js';
import * as types from '../values/types.js';
import { branded, isList, isPlainObject, partOf } from './brands.js';
import { labelOf } from './inspect.js';
import type { Node, PredicateNode, Quantity } from './nodes.js';
import { asArray, comparand, nodeOf, operation, refuseUndefined, subquery } from './operands.js';

export function predicate(kind: PredicateNode['kind'], name: string, args: readonly Node[]): PredicateNode {
  return { kind, name, args, type: types.boolean };
}

export function junction(name: 'and' | 'or', args: readonly Node[]): Node {
  return args.length === 1 ? args[0]! : predicate('junction', name, args);
}

export function combine(name: 'and' | 'or', old: Node | undefined, added: Node): Node;
export function combine(name: 'and' | 'or', old: Node | undefined, added: Node | undefined): Node | undefined;
export function combine(name: 'and' | 'or', old: Node | undefined, added: Node | undefined): Node | undefined {
  return old && added ? predicate('junction', name, [old, added]) : (old ?? added);
}

export const negation = (node: Node): Node => predicate('not', 'not', [node]);

export const nullTest = (subject: Node, negated = false): Node =>
  predicate('compare', negated ? 'is not null' : 'is null', [subject]);

/** `subject > all (list)` and its kin. Two of them are `in` and `not in`, which every database has. */
export function quantified(sign: string, quantity: Quantity, subject: Node, list: Node): Node {
  const name = `${sign} ${quantity}`;
  return predicate('in query', name === '= any' ? 'in' : name === '<> all' ? 'not in' : name, [subject, list]);
}

/** `=`, `<`, `between` and their like. Null is refused, since the result could never be true. */
export function comparison(name: string, subject: Node, ...inputs: readonly unknown[]): Node {
  if (inputs.includes(null) && !name.endsWith('distinct from'))
    throw new InvalidQueryError(`${labelOf(subject)} ${name} null is never true. Use isNull() or isNotNull().`);
  const other = comparand(inputs[0], subject);
  if (other.kind === 'subquery' && other.quantifier && /^[<=>]+$/.test(name))
    return quantified(name, other.quantifier, subject, subquery('scalar', other.query));
  return predicate(
    'compare',
    name,
    inputs.length > 1 ? [subject, other, comparand(inputs[1], subject)] : [subject, other],
  );
}

function listOf(input: unknown): readonly unknown[] {
  return isList(input) ? input : input instanceof Set ? [...input] : [input];
}

/** `in` and `not in`, with a list, a Set, a lone value, a subquery, a fragment that is one, or an array expression. */
export function membership(subject: Node, input: unknown, negated: boolean): Node {
  const name = negated ? 'not in' : 'in';
  const found = partOf(input);
  if (found?.kind === 'select') return predicate('in query', name, [subject, subquery('scalar', found)]);
  const node = nodeOf(input);
  if (node && (node.kind === 'fragment' || (node.type?.kind === 'array' && subject.type?.kind !== 'array'))) {
    return predicate('in query', name, [subject, asArray(node)]);
  }
  const args = [subject];
  for (const member of listOf(input)) args.push(comparand(member, subject));
  return predicate('in', name, args);
}

/** What a row holds for each subject. It is a list in their order, or an object under their names. */
function membersOf(subjects: readonly Node[], row: unknown, operator: string): readonly unknown[] {
  const keys = subjects.map((subject) => ('name' in subject ? subject.name : ''));
  const place = `${operator} (${keys.join(', ')})`;
  const node = partOf(row);
  const list = node?.kind === 'operation' && node.name === rowName ? node.args.map(branded) : row;
  if (isList(list) && list.length === keys.length) return list;
  if (!isPlainObject(row))
    throw new InvalidQueryError(`Each row of ${place} must be an object, or a list of ${keys.length}.`);
  return keys.map((key) => {
    if (!Object.hasOwn(row, key)) throw new InvalidQueryError(`A row of ${place} lacks ${key}.`);
    return row[key];
  });
}

/** The name of the operation that `row` makes. */
export const rowName = 'row of values';

/** `(a, b) > (1, 2)` and its kin, with one row or a subquery. */
export function rowComparison(sign: string, subjects: readonly Node[], input: unknown): Node {
  const found = partOf(input);
  if (found?.kind === 'select') return predicate('in query', sign, [...subjects, subquery('scalar', found)]);
  const members = membersOf(subjects, input, sign).map((member, index) => {
    if (member !== null) return comparand(member, subjects[index]!);
    throw new InvalidQueryError(
      `${labelOf(subjects[index]!)} ${sign} null is never true. Use isNull() or isNotNull().`,
    );
  });
  return predicate('rows', sign, [...subjects, ...members]);
}

/** `(a, b) in …`, with rows or a subquery. */
export function rowMembership(subjects: readonly Node[], input: unknown, negated: boolean): Node {
  const found = partOf(input);
  if (found?.kind === 'select' || found?.kind === 'fragment') {
    const query = found.kind === 'select' ? subquery('scalar', found) : found;
    return predicate('in query', negated ? 'not in' : 'in', [...subjects, query]);
  }
  const rows = listOf(input).map((row) => {
    const tests = membersOf(subjects, row, 'in').map((member, index) =>
      member === null ? nullTest(subjects[index]!) : comparison('=', subjects[index]!, member),
    );
    return junction('and', tests);
  });
  // With no rows the answer is that of an empty list, which still checks the columns' names.
  const any = junction('or', rows.length ? rows : subjects.map((subject) => membership(subject, [], false)));
  const plain = (test: Node): boolean => test.kind === 'compare' && test.args[1]?.kind === 'value';
  const listed = rows.length > 1 && rows.every((row) => row.kind === 'junction' && row.args.every(plain));
  // The name lets a dialect write them as one list of rows.
  const test = listed ? operation({ name: 'in rows', template: '{0}' }, types.boolean, [any]) : any;
  return negated ? negation(test) : test;
}

export const escapeLike = (text: string): string => text.replace(/[\\%_]/g, '\\$&');

/** `name` is `like`, `not like`, `ilike` or `not ilike`. `rewrite` makes a pattern of plain text. */
export function likeness(name: string, subject: Node, input: unknown, rewrite?: (text: string) => string): Node {
  const place = labelOf(subject);
  if (input === undefined) refuseUndefined(place);
  const node = nodeOf(input);
  if (node) return predicate('like', name, [subject, node]);
  if (typeof input !== 'string') throw new InvalidQueryError(`${place} ${name} needs text, not ${kindOf(input)}.`);
  const value = rewrite ? rewrite(input) : input;
  let end = value.length;
  while (end && value[end - 1] === '\\') end--;
  if ((value.length - end) % 2) throw new InvalidQueryError(`The pattern for ${place} ends in a lone backslash.`);
  return predicate('like', name, [subject, { kind: 'value', value, type: types.text, place }]);
}

/** Whether a condition is true or false whatever the rows hold, as an empty one is. `settle` resolves a hash's list. */
export function constantTruth(root: Node, settle: (node: Node) => Node): boolean | undefined {
  // Chains of andWhere and orWhere nest to the left, deeper than the call stack allows.
  const spine: PredicateNode[] = [];
  let leaf: Node | undefined = root;
  for (; leaf?.kind === 'junction' || leaf?.kind === 'not'; leaf = leaf.args[0]) spine.push(leaf);
  leaf &&= settle(leaf);
  let truth = leaf?.kind === 'in' && leaf.args.length === 1 ? leaf.name === 'not in' : undefined;
  for (const { name, args } of spine.reverse()) {
    if (name === 'not') {
      truth = truth === undefined ? truth : !truth;
      continue;
    }
    const truths = args.map((arg, index) => (index ? constantTruth(arg, settle) : truth));
    const decisive = name === 'or';
    truth = truths.includes(decisive) ? decisive : truths.includes(undefined) ? undefined : !decisive;
  }
  return truth;
}

/** A query's two conditions as one. */
export const conditionOf = (query: {
  readonly guard?: Node | undefined;
  readonly where?: Node | undefined;
}): Node | undefined => combine('and', query.guard, query.where);
