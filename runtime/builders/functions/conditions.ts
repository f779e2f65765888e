import { comparison } from '../../tree/conditions.js';
import { parseCondition } from '../../tree/formats.js';
import { comparand, reference } from '../../tree/operands.js';
import { branded } from '../../tree/brands.js';
import type { BuiltInOperator, Deferred } from '../../typing/conditions.js';
import type { Condition } from '../../typing/expression.js';
import type { BareOf, facts, Nullable, Pending, Value } from '../../typing/facts.js';
import type { AnyQuery, state } from '../../typing/state.js';
import { soleCondition } from '../arguments.js';
import { unnamed, wrap } from '../expressions/expression.js';
import { typed } from '../typed.js';

type Combined<C> = Condition<C extends Value ? C[typeof facts]['null'] : Nullable, Deferred<C>, BareOf<C>>;

/** A condition in the operator format, which the query that takes it checks. */
type Operated<List extends readonly unknown[]> = Condition<Nullable, Pending<List>, BareOf<List[number]>>;

const operated = <Public>(...list: unknown[]): Public => typed(unnamed(parseCondition(list)));

/**
 * True when every condition is, and so with none. They may be in any format.
 *
 * @example
 * where(and(customer.age.gte(18), or({ status: 'active' }, ['like', 'name', search])));
 */
export function and<const All extends readonly unknown[]>(...conditions: All): Combined<All[number]> {
  return typed(unnamed(parseCondition(['and', ...conditions])));
}

/**
 * True when any condition is, and so false with none. They may be in any format.
 *
 * @example
 * db.from(customer).where(or({ status: 'active' }, customer.age.gte(65)));
 */
export function or<const Any extends readonly unknown[]>(...conditions: Any): Combined<Any[number]> {
  return typed(unnamed(parseCondition(['or', ...conditions])));
}

/**
 * The opposite of a condition in any format. Where that is null, so is this.
 *
 * @example
 * db.from(customer).where(not({ status: 'active' }));
 */
export function not<const C>(condition: C): Combined<C>;
export function not(...given: unknown[]): unknown {
  // `conditions.map(not)` passes an index second.
  return operated('not', typeof given[1] === 'number' ? given[0] : soleCondition(given));
}

/**
 * Whether a query has any row. It may name tables of the query around it.
 *
 * @example
 * db.from(customer).where(exists(from(orders).where(orders.customerId.eq(customer.id))));
 */
export function exists<Query extends AnyQuery>(query: Query): Condition<never, Query[typeof state]['needs'], never> {
  return operated('exists', query);
}

/**
 * Whether a query has no row.
 *
 * @example
 * db.from(customer).where(notExists(from(orders).where(orders.customerId.eq(customer.id))));
 */
export function notExists<Query extends AnyQuery>(query: Query): Condition<never, Query[typeof state]['needs'], never> {
  return operated('not exists', query);
}

/**
 * `[operator, column, value]` as a condition object, for any operator with two operands.
 *
 * @example
 * db.from(customer).where(compare('in', 'id', [1, 2, 3]));
 */
export function compare<const Operator extends BuiltInOperator, const C, const V>(
  operator: Operator,
  column: C,
  value: V,
): Operated<[Operator, C, V]> {
  return operated(operator, column, value);
}

/**
 * `['between', column, low, high]` as a condition object.
 *
 * @example
 * db.from(customer).where(between('age', 18, 65));
 */
export function between<const C, const Low, const High>(
  column: C,
  low: Low,
  high: High,
): Operated<['between', C, Low, High]> {
  return operated('between', column, low, high);
}

/**
 * `['not between', column, low, high]` as a condition object.
 *
 * @example
 * db.from(customer).where(notBetween('age', 18, 65));
 */
export function notBetween<const C, const Low, const High>(
  column: C,
  low: Low,
  high: High,
): Operated<['not between', C, Low, High]> {
  return operated('not between', column, low, high);
}

/**
 * `['like', column, text]` as a condition object: the column contains the text. With `false` last, it is a pattern.
 *
 * @example
 * db.from(customer).where(like('name', 'ann'));
 */
export function like<const C, const V>(
  column: C,
  text: V,
  ...escapes: [(boolean | Readonly<Record<string, string>>)?]
): Operated<['like', C, V]> {
  return operated('like', column, text, ...escapes);
}

/**
 * `['not like', column, text]` as a condition object.
 *
 * @example
 * db.from(customer).where(notLike('email', '@example.com'));
 */
export function notLike<const C, const V>(
  column: C,
  text: V,
  ...escapes: [(boolean | Readonly<Record<string, string>>)?]
): Operated<['not like', C, V]> {
  return operated('not like', column, text, ...escapes);
}

type Within<V, Low, High> = Condition<
  Nullable,
  Pending<['and', ['<=', Low, V], ['>=', High, V]]>,
  BareOf<V | Low | High>
>;

function within(name: string, value: unknown, low: unknown, high: unknown): unknown {
  const bounds = [low, high].map((bound) => reference(bound, name));
  return wrap(comparison(name, comparand(value, bounds[0]!), ...bounds.map(branded)));
}

/**
 * Whether a value lies between two columns, given as columns, names or subqueries.
 *
 * @example
 * db.from(orderItem).where(betweenColumns('10', orderItem.unitPrice, orderItem.lineTotal));
 */
export function betweenColumns<const V, const Low, const High>(value: V, low: Low, high: High): Within<V, Low, High> {
  return typed(within('between', value, low, high));
}

/**
 * Whether a value lies outside two columns.
 *
 * @example
 * db.from(orderItem).where(notBetweenColumns('10', orderItem.unitPrice, orderItem.lineTotal));
 */
export function notBetweenColumns<const V, const Low, const High>(
  value: V,
  low: Low,
  high: High,
): Within<V, Low, High> {
  return typed(within('not between', value, low, high));
}
