import { labelOf } from '../../tree/inspect.js';
import type { Node } from '../../tree/nodes.js';
import { argument, reference, typeOf } from '../../tree/operands.js';
import { InvalidQueryError } from '../../errors/usage.js';
import type { BareOf, Cannot, Label, NotOf, TypeOf, Value, Verdict } from '../../typing/facts.js';
import type { AggregateOf } from '../../typing/functions.js';
import type { AverageType, SumType } from '../../typing/widen.js';
import type { ReadOf, SqlType } from '../../values/sql-type.js';
import * as types from '../../values/types.js';
import { aggregate, AggregateBuilder } from '../expressions/aggregate.js';
import type { Summary } from '../expressions/summaries.js';
import { summary } from '../expressions/summaries.js';
import { typed } from '../typed.js';

export function expressionOf(input: unknown, taker: string): Node {
  const node = reference(input, taker);
  if (node.kind !== 'name') return node;
  throw new InvalidQueryError(`${taker} takes a column, such as orders.total, and not its name.`);
}

const summarise = (name: Summary, input: unknown): unknown =>
  new AggregateBuilder(summary(name, expressionOf(input, name)));

/**
 * How many rows there are, or how many have a value in a column.
 *
 * @example
 * select({ orders: count(), buyers: count(orders.customerId).distinct(), large: count().filter(orders.total.gt(100)) });
 */
export function count<V extends Value = never>(...value: [] | [V]): AggregateOf<'count', types.Integer, V, never> {
  return typed(value.length ? summarise('count', value[0]) : new AggregateBuilder(summary('count', undefined)));
}

/**
 * The sum, or null over no rows. It is a `number` for integers, and exact text for decimals and bigints.
 *
 * @example
 * db.from(orders).groupBy('customerId').select({ spent: sum(orders.total) });
 */
export function sum<V extends Value>(
  value: Verdict<V, NotOf<V, 'number' | 'interval' | 'money', 'sum'>>,
): AggregateOf<'sum', SumType<TypeOf<V>>, V> {
  return typed(summarise('sum', value));
}

/**
 * The mean, or null over no rows. It is a `number` for integers, and text for decimals and bigints.
 *
 * @example
 * db.from(customer).select({ meanAge: avg(customer.age) });
 */
export function avg<V extends Value>(
  value: Verdict<V, NotOf<V, 'number' | 'interval', 'avg'>>,
): AggregateOf<'avg', AverageType<TypeOf<V>>, V> {
  return typed(summarise('avg', value));
}

/**
 * The least value, or null over no rows.
 *
 * @example
 * db.from(product).select({ cheapest: min(product.price) });
 */
export function min<V extends Value>(value: Verdict<V, Cannot<V, 'sort'>>): AggregateOf<'min', TypeOf<V>, V> {
  return typed(summarise('min', value));
}

/**
 * The greatest value, or null over no rows.
 *
 * @example
 * db.from(orders).select({ latest: max(orders.placedAt) });
 */
export function max<V extends Value>(value: Verdict<V, Cannot<V, 'sort'>>): AggregateOf<'max', TypeOf<V>, V> {
  return typed(summarise('max', value));
}

/**
 * Whether a condition holds for every row where it is not null.
 *
 * @example
 * db.from(product).select({ allInStock: boolAnd(product.stock.gt(0)) });
 */
export function boolAnd<V extends Value>(
  value: Verdict<V, NotOf<V, 'boolean', 'boolAnd'>>,
): AggregateOf<'boolAnd', types.Boolean, V> {
  return typed(
    aggregate('boolAnd', types.boolean, [argument(value, 'boolAnd', types.boolean)], { template: 'bool_and({0})' }),
  );
}

/**
 * Whether a condition holds for any row.
 *
 * @example
 * db.from(product).select({ someSoldOut: boolOr(product.stock.eq(0)) });
 */
export function boolOr<V extends Value>(
  value: Verdict<V, NotOf<V, 'boolean', 'boolOr'>>,
): AggregateOf<'boolOr', types.Boolean, V> {
  return typed(
    aggregate('boolOr', types.boolean, [argument(value, 'boolOr', types.boolean)], { template: 'bool_or({0})' }),
  );
}

/**
 * Texts joined with a separator, nulls left out. Give it an order with `.orderBy()`.
 *
 * @example
 * db.from(customer).select({ names: stringAgg(customer.name, ', ').orderBy(customer.name) });
 */
export function stringAgg<V extends Value>(
  value: Verdict<V, NotOf<V, 'text', 'stringAgg'>>,
  separator: string,
): AggregateOf<'stringAgg', types.Text, V> {
  const args = [value, separator].map((input) => argument(input, 'stringAgg', types.text));
  return typed(aggregate('stringAgg', types.text, args, { template: 'string_agg({distinct}{0}, {1}{order})' }));
}

/**
 * PostgreSQL: the values as an array, nulls included, or null over no rows.
 *
 * @example
 * db.from(orders).groupBy('customerId').select({ ids: arrayAgg(orders.id) });
 */
export function arrayAgg<V extends Value>(
  value: Verdict<
    V,
    V extends Value<SqlType<'array'>> ? `arrayAgg cannot gather arrays, such as ${Label<BareOf<V>>}. Use many()` : never
  >,
): AggregateOf<'arrayAgg', types.Array<TypeOf<V>, (ReadOf<TypeOf<V>> | null)[]>, V> {
  const node = expressionOf(value, 'arrayAgg');
  // The server would make one array of more dimensions, and fail on a null, an empty one, or two of unlike lengths.
  if (typeOf(node).kind === 'array')
    throw new InvalidQueryError(`arrayAgg cannot gather arrays, such as ${labelOf(node)}. Use many().`);
  const type = types.array(typeOf(node), { nullableElements: true });
  return typed(aggregate('arrayAgg', type, [node], { template: 'array_agg({distinct}{0}{order})', native: true }));
}
