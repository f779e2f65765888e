import { InvalidQueryError } from '../../errors/usage.js';
import { part } from '../../tree/brands.js';
import { comparison, likeness, membership, nullTest } from '../../tree/conditions.js';
import { labelOf } from '../../tree/inspect.js';
import type { Node } from '../../tree/nodes.js';
import { argument, castTo, operation, typeOf } from '../../tree/operands.js';
import type { OrderTerm } from '../../tree/statements.js';
import type { SqlType } from '../../values/sql-type.js';
import * as types from '../../values/types.js';
import { soleList } from '../arguments.js';
import { sqlTypeOf } from '../declared.js';
import { addMoney, arithmetic, division } from './arithmetic.js';
import { fieldOf } from './composite.js';
import { appended, beside, elementOf, hasMember, native, searchOf, setTest } from './containers.js';
import { jsonMerge, jsonRemove, jsonSet } from './json-edits.js';
import { jsonPath } from './json.js';
import { setHas, setMeets } from './sets.js';
import { spatial } from './spatial.js';
import { literalLike } from './text.js';
import { extract, oneOf, scale, shift, truncate } from './time.js';

class OrderBuilder {
  declare readonly [part]: OrderTerm;

  constructor(term: OrderTerm) {
    this[part] = term;
  }

  nullsFirst(): OrderBuilder {
    return new OrderBuilder({ ...this[part], nulls: 'first' });
  }

  nullsLast(): OrderBuilder {
    return new OrderBuilder({ ...this[part], nulls: 'last' });
  }
}

const timeFamilies = ['date or timestamp', 'interval', 'time'];

/** `plus` or `minus`, for whichever type has them. */
const add =
  (name: 'plus' | 'minus', other: unknown) =>
  (node: Node, { family }: SqlType): Node =>
    (timeFamilies.includes(family) ? shift : family === 'money' ? addMoney : arithmetic)(name, node, other);

const scales = ({ family }: SqlType): boolean => family === 'interval' || family === 'money';

const shapes = ['geometry', 'geography'];
const signs = { contains: '@>', containedBy: '<@', overlaps: '&&' };

/** Whether one collection holds or meets another. */
function compared(name: keyof typeof signs, node: Node, other: unknown): Node {
  const { kind, family } = typeOf(node);
  if (name !== 'overlaps' && shapes.includes(family)) return spatial(name, node, other);
  return kind === 'set' ? setMeets(name, node, other) : setTest(name, signs[name], node, other);
}

/** Every expression at run time. Its types offer only the methods that fit, and each method checks again for other callers. */
export class ExpressionBuilder<Own extends Node = Node> {
  declare readonly [part]: Own;

  constructor(node: Own) {
    this[part] = node;
  }

  /** Makes an expression with `build`, if this one's kind or family is among `fitting`. */
  #fit(method: string, fitting: readonly string[], build: (node: Node, type: SqlType) => Node): ExpressionBuilder {
    const type = typeOf(this[part]);
    if (type.kind === 'unknown' || fitting.includes(type.kind) || fitting.includes(type.family))
      return wrap(build(this[part], type));
    throw new InvalidQueryError(`${labelOf(this[part])} is ${type.family}, which has no ${method}().`);
  }

  eq(other: unknown): ExpressionBuilder {
    return wrap(comparison('=', this[part], other));
  }

  ne(other: unknown): ExpressionBuilder {
    return wrap(comparison('<>', this[part], other));
  }

  lt(other: unknown): ExpressionBuilder {
    return wrap(comparison('<', this[part], other));
  }

  lte(other: unknown): ExpressionBuilder {
    return wrap(comparison('<=', this[part], other));
  }

  gt(other: unknown): ExpressionBuilder {
    return wrap(comparison('>', this[part], other));
  }

  gte(other: unknown): ExpressionBuilder {
    return wrap(comparison('>=', this[part], other));
  }

  isDistinctFrom(other: unknown): ExpressionBuilder {
    return wrap(comparison('is distinct from', this[part], other));
  }

  isNotDistinctFrom(other: unknown): ExpressionBuilder {
    return wrap(comparison('is not distinct from', this[part], other));
  }

  in(...given: unknown[]): ExpressionBuilder {
    return wrap(membership(this[part], soleList(given), false));
  }

  notIn(...given: unknown[]): ExpressionBuilder {
    return wrap(membership(this[part], soleList(given), true));
  }

  between(low: unknown, high: unknown): ExpressionBuilder {
    return wrap(comparison('between', this[part], low, high));
  }

  notBetween(low: unknown, high: unknown): ExpressionBuilder {
    return wrap(comparison('not between', this[part], low, high));
  }

  isNull(): ExpressionBuilder {
    return wrap(nullTest(this[part]));
  }

  isNotNull(): ExpressionBuilder {
    return wrap(nullTest(this[part], true));
  }

  asc(): OrderBuilder {
    return new OrderBuilder({ kind: 'order', node: this[part], direction: 'asc' });
  }

  desc(): OrderBuilder {
    return new OrderBuilder({ kind: 'order', node: this[part], direction: 'desc' });
  }

  cast(type: unknown): ExpressionBuilder {
    return wrap(castTo(this[part], sqlTypeOf(type, 'cast')));
  }

  notNull(): ExpressionBuilder {
    return wrap(operation({ name: 'notNull', template: '{0}' }, typeOf(this[part]), [this[part]]));
  }

  unkeyed(): ExpressionBuilder {
    return this;
  }

  plus(other: unknown): ExpressionBuilder {
    return this.#fit('plus', ['number', 'money', ...timeFamilies], add('plus', other));
  }

  minus(other: unknown): ExpressionBuilder {
    return this.#fit('minus', ['number', 'money', ...timeFamilies], add('minus', other));
  }

  times(other: unknown): ExpressionBuilder {
    return this.#fit('times', ['number', 'money', 'interval'], (node, type) =>
      (scales(type) ? scale : arithmetic)('times', node, other),
    );
  }

  dividedBy(other: unknown): ExpressionBuilder {
    return this.#fit('dividedBy', ['number', 'money', 'interval'], (node, type) =>
      (scales(type) ? scale : division)('dividedBy', node, other),
    );
  }

  quotient(other: unknown): ExpressionBuilder {
    return this.#fit('quotient', ['number'], (node) => division('quotient', node, other));
  }

  modulo(other: unknown): ExpressionBuilder {
    return this.#fit('modulo', ['number'], (node) => division('modulo', node, other));
  }

  contains(other: unknown): ExpressionBuilder {
    return this.#fit('contains', ['text', 'array', 'range', 'json', 'set', ...shapes], (node, type) =>
      type.kind === 'text' || type.kind === 'unknown'
        ? literalLike(node, other, '%', '%')
        : compared('contains', node, other),
    );
  }

  startsWith(text: unknown): ExpressionBuilder {
    return this.#fit('startsWith', ['text'], (node) => literalLike(node, text, '', '%'));
  }

  endsWith(text: unknown): ExpressionBuilder {
    return this.#fit('endsWith', ['text'], (node) => literalLike(node, text, '%', ''));
  }

  like(pattern: unknown): ExpressionBuilder {
    return this.#fit('like', ['text'], (node) => likeness('like', node, pattern));
  }

  ilike(pattern: unknown): ExpressionBuilder {
    return this.#fit('ilike', ['text'], (node) => likeness('ilike', node, pattern));
  }

  matches(pattern: unknown): ExpressionBuilder {
    return this.#fit('matches', ['text', 'tsvector'], (node, type) =>
      type.kind === 'tsvector'
        ? native('full-text search', '({0} @@ {1})', types.boolean, [node, searchOf(node, pattern)])
        : operation({ name: 'matches', template: '({0} ~ {1})' }, types.boolean, [
            node,
            beside(node, pattern, types.text),
          ]),
    );
  }

  rank(search: unknown): ExpressionBuilder {
    return this.#fit('rank', ['tsvector'], (node) =>
      native('full-text search', 'ts_rank({*})', types.real, [node, searchOf(node, search)]),
    );
  }

  extract(unit: unknown, options?: unknown): ExpressionBuilder {
    return this.#fit('extract', timeFamilies, (node) => extract(node, unit, options));
  }

  truncate(unit: unknown, options?: unknown): ExpressionBuilder {
    return this.#fit('truncate', [types.date.family], (node) => truncate(node, unit, options));
  }

  get(...path: unknown[]): ExpressionBuilder {
    return this.#fit('get', ['json'], (node) => jsonPath('get', node, path));
  }

  getText(...path: unknown[]): ExpressionBuilder {
    return this.#fit('getText', ['json'], (node) => jsonPath('getText', node, path));
  }

  getNumber(...path: unknown[]): ExpressionBuilder {
    return this.#fit('getNumber', ['json'], (node) => jsonPath('getNumber', node, path));
  }

  hasKey(key: unknown): ExpressionBuilder {
    return this.#fit('hasKey', ['json'], (node) => jsonPath('hasKey', node, [key]));
  }

  set(path: unknown, value: unknown): ExpressionBuilder {
    return this.#fit('set', ['json'], (node) => jsonSet(node, path, value));
  }

  merge(part: unknown): ExpressionBuilder {
    return this.#fit('merge', ['json'], (node) => jsonMerge(node, part));
  }

  remove(path: unknown): ExpressionBuilder {
    return this.#fit('remove', ['json'], (node) => jsonRemove(node, path));
  }

  field(key: unknown): ExpressionBuilder {
    return this.#fit('field', ['composite'], (node) => fieldOf(node, key));
  }

  has(member: unknown): ExpressionBuilder {
    return this.#fit('has', ['array', 'range', 'set'], (node, { kind }) =>
      (kind === 'set' ? setHas : hasMember)(node, member),
    );
  }

  containedBy(other: unknown): ExpressionBuilder {
    return this.#fit('containedBy', ['array', 'range', 'set', ...shapes], (node) =>
      compared('containedBy', node, other),
    );
  }

  overlaps(other: unknown): ExpressionBuilder {
    return this.#fit('overlaps', ['array', 'range', 'set'], (node) => compared('overlaps', node, other));
  }

  at(position: unknown): ExpressionBuilder {
    return this.#fit('at', ['array'], (node) =>
      native('arrays', '({0})[{1}]', elementOf(node), [node, argument(position, 'at', types.integer)], 'maybe'),
    );
  }

  length(): ExpressionBuilder {
    return this.#fit('length', ['array'], (node) => native('arrays', 'cardinality({0})', types.integer, [node]));
  }

  concat(other: unknown): ExpressionBuilder {
    return this.#fit('concat', ['array'], (node) => appended(node, other));
  }

  without(member: unknown): ExpressionBuilder {
    return this.#fit('without', ['array'], (node, type) =>
      native('arrays', 'array_remove({*})', type, [node, beside(node, member, elementOf(node))]),
    );
  }

  lower(): ExpressionBuilder {
    return this.#fit('lower', ['range'], (node) => native('ranges', 'lower({0})', elementOf(node), [node], 'maybe'));
  }

  upper(): ExpressionBuilder {
    return this.#fit('upper', ['range'], (node) => native('ranges', 'upper({0})', elementOf(node), [node], 'maybe'));
  }

  isEmpty(): ExpressionBuilder {
    return this.#fit('isEmpty', ['range'], (node) => native('ranges', 'isempty({0})', types.boolean, [node]));
  }

  intersects(other: unknown): ExpressionBuilder {
    return this.#fit('intersects', shapes, (node) => spatial('intersects', node, other));
  }

  withinDistance(other: unknown, distance: unknown): ExpressionBuilder {
    return this.#fit('withinDistance', shapes, (node) => spatial('withinDistance', node, other, distance));
  }

  nearest(other: unknown): OrderBuilder {
    return this.#fit('nearest', shapes, (node) => spatial('nearest', node, other)).asc();
  }

  distance(other: unknown, metric: unknown = 'l2'): ExpressionBuilder {
    if (shapes.includes(typeOf(this[part]).family)) return wrap(spatial('distance', this[part], other));
    const sign = { l2: '<->', cosine: '<=>', 'inner product': '<#>' }[
      oneOf(metric, ['l2', 'cosine', 'inner product'], 'distance')
    ];
    return this.#fit('distance', ['vector'], (node, type) =>
      native('vectors', `({0} ${sign} {1})`, types.double, [node, beside(node, other, type)]),
    );
  }
}

export const wrap = (node: Node): ExpressionBuilder => new ExpressionBuilder(node);

/** What a function gives. With one operand that may be a bare column, whose name must still not become a row's key. */
export class UnnamedBuilder extends ExpressionBuilder {}

export const unnamed = (node: Node): ExpressionBuilder => new UnnamedBuilder(node);
