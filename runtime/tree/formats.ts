import { depthChecked } from '../errors/depth.js';
import { quoted } from '../errors/suggest.js';
import { InvalidQueryError } from '../errors/usage.js';
import * as types from '../values/types.js';
import { describe, isList, isPlainObject, partOf, queryOf } from './brands.js';
import {
  comparison,
  escapeLike,
  junction,
  likeness,
  membership,
  negation,
  nullTest,
  quantified,
  rowComparison,
} from './conditions.js';
import { predicate, rowMembership } from './conditions.js';
import type { Node, Quantity } from './nodes.js';
import { comparand, expectFamily, nodeOf, reference, refuseUndefined, snapshot, subquery } from './operands.js';

export const comparisons = ['=', '<>', '!=', '<', '<=', '>', '>='];
const comparisonOperator = /^([<>!]?=|<>?|>)(?: (any|all))?$/;
export const likeOperator = /^(or )?((?:not )?i?like)$/;

export const builtInOperators = [
  ...comparisons,
  ...['and', 'or', 'not', 'between', 'not between', 'in', 'not in', 'exists', 'not exists'],
  ...['like', 'not like', 'or like', 'or not like', 'ilike', 'not ilike', 'or ilike', 'or not ilike'],
];

/** An instance that keeps its values behind getters has no keys, and would match every row. */
export function isHash(input: unknown): input is Readonly<Record<string, unknown>> {
  if (!isPlainObject(input)) return false;
  const prototype: unknown = Object.getPrototypeOf(input);
  return !prototype || !Object.getPrototypeOf(prototype) || Object.keys(input).length > 0;
}

/** One entry of a hash. */
function hashEntry(subject: Node, value: unknown): Node {
  if (value === null) return nullTest(subject);
  if (value instanceof Set || partOf(value)?.kind === 'select') return membership(subject, value, false);
  if (isList(value)) return predicate('match', 'in', [subject, comparand(value, subject)]);
  return comparison('=', subject, value);
}

function likeRewrite(escapes: unknown): ((text: string) => string) | undefined {
  if (escapes === undefined || escapes === true) return (text) => `%${escapeLike(text)}%`;
  if (escapes === false) return undefined;
  if (!isPlainObject(escapes) || Object.entries(escapes).some(([key, to]) => !key || typeof to !== 'string')) {
    throw new InvalidQueryError('The last operand of like is false, or a map from text to text.');
  }
  const keys = Object.keys(escapes).sort((a, b) => b.length - a.length);
  if (!keys.length) return undefined;
  const anyKey = new RegExp(keys.map((key) => key.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')).join('|'), 'g');
  return (text) => `%${text.replace(anyKey, (key) => escapes[key] as string)}%`;
}

function subjectsOf(columns: readonly unknown[], operator: string): Node[] {
  if (!columns.length) throw new InvalidQueryError(`${operator} needs at least one column.`);
  return columns.map((column) => reference(column, operator));
}

/** `[operator, ...operands]`. */
function operatorCondition(list: readonly unknown[]): Node {
  const [operator, first, second, third] = list;
  if (typeof operator !== 'string') {
    const advice = typeof operator === 'object' ? ' For a list of conditions, write and(...list).' : '';
    throw new InvalidQueryError(
      `An operator condition starts with the operator's name, not ${describe(operator)}.${advice}`,
    );
  }
  const name = operator.toLowerCase();
  const expect = (count: number, most = count): void => {
    if (list.length > count && list.length <= most + 1) return;
    throw new InvalidQueryError(
      `${quoted(name)} takes ${count} operand${count > 1 ? 's' : ''}, not ${list.length - 1}.`,
    );
  };
  if (name === 'and' || name === 'or') return junction(name, Array.from(list.slice(1), readCondition));
  if (name === 'not' || name === 'exists' || name === 'not exists') {
    expect(1);
    return name === 'not' ? negation(readCondition(first)) : subquery(name, queryOf(first, name));
  }
  if (name === 'between' || name === 'not between') {
    expect(3);
    return comparison(name, reference(first, name), second, third);
  }
  if (name === 'in' || name === 'not in') {
    expect(2);
    if (!isList(first)) return membership(reference(first, name), second, name !== 'in');
    return rowMembership(subjectsOf(first, name), second, name !== 'in');
  }
  const [, written, quantity] = comparisonOperator.exec(name) ?? [];
  if (written) {
    expect(2);
    const sign = written === '!=' ? '<>' : written;
    if (quantity)
      return quantified(sign, quantity as Quantity, reference(first, name), subquery('scalar', queryOf(second, name)));
    if (isList(first)) return rowComparison(sign, subjectsOf(first, name), second);
    const subject = reference(first, name);
    return second === null && (sign === '=' || sign === '<>')
      ? nullTest(subject, sign !== '=')
      : comparison(sign, subject, second);
  }
  const like = likeOperator.exec(name);
  if (!like) return { kind: 'operator', name, operands: list.slice(1).map(snapshot), type: types.boolean };
  expect(2, 3);
  const [, any, likeName = ''] = like;
  const subject = reference(first, name);
  if (list.length > 3 && third === undefined) refuseUndefined(name);
  const rewrite = likeRewrite(third);
  const tests = Array.from(isList(second) ? second : [second], (text) => likeness(likeName, subject, text, rewrite));
  // With no patterns the answer is that of an empty list, which still checks the column's name.
  return tests.length ? junction(any ? 'or' : 'and', tests) : membership(subject, [], likeName.startsWith('not'));
}

function readCondition(input: unknown): Node {
  const node = nodeOf(input);
  if (node) return expectFamily(node, 'boolean', 'A condition');
  if (isList(input)) return operatorCondition(input);
  if (isHash(input)) {
    return junction(
      'and',
      Object.keys(input).map((name) => hashEntry({ kind: 'name', name }, input[name])),
    );
  }
  if (input === undefined) refuseUndefined('A condition');
  throw new InvalidQueryError(
    typeof input === 'string'
      ? 'A plain string is never SQL. Write the condition with sql`…` or raw().'
      : `A condition is an expression, a hash or an operator array, not ${describe(input)}.`,
  );
}

/** Reads a condition in any of the four formats. */
export const parseCondition = /* @__PURE__ */ depthChecked(readCondition);
