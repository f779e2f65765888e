import { InvalidQueryError } from '../../errors/usage.js';
import { argument, operation } from '../../tree/operands.js';
import { numberArgument, widest } from '../../tree/widen.js';
import type { NumberOperand } from '../../typing/expression.js';
import type { From, SqlFunction } from '../../typing/functions.js';
import type { NumberType, Wider } from '../../typing/widen.js';
import { double, type Double, numericAtScale } from '../../values/numbers.js';
import * as types from '../../values/types.js';
import { wrap } from '../expressions/expression.js';
import { typed } from '../typed.js';
import { builtIn } from './define.js';

type SameType<V> = From<Wider<NumberType<V>, types.Integer>, V>;

function keepingType(name: string, input: unknown, template: string, digits?: number): unknown {
  const node = numberArgument(input, name);
  const type = widest([node]);
  const args = name === 'round' ? [node, argument(digits, name, types.integer)] : [node];
  const rounded = type.kind === 'numeric' && digits !== undefined ? numericAtScale(Math.max(digits, 0)) : type;
  return wrap(operation({ name, template }, rounded, args));
}

/**
 * A number without its sign.
 *
 * @example
 * db.from(customer).select({ amount: abs(customer.balance) });
 */
export function abs<const V>(value: NumberOperand<V, 'abs'>): SameType<V> {
  return typed(keepingType('abs', value, 'abs({0})'));
}

/**
 * The nearest number with so many digits after the point. Halves go away from zero.
 *
 * @example
 * db.from(product).select({ price: round(product.price, 1) });
 */
export function round<const V>(value: NumberOperand<V, 'round'>, digits = 0): SameType<V> {
  if (!Number.isInteger(digits) || Math.abs(digits) > 30)
    throw new InvalidQueryError('round takes a whole number of digits, at most 30.');
  return typed(keepingType('round', value, 'round({0}::numeric, {1})', digits));
}

/**
 * The greatest whole number that is not above it.
 *
 * @example
 * db.from(product).select({ price: floor(product.price) });
 */
export function floor<const V>(value: NumberOperand<V, 'floor'>): SameType<V> {
  return typed(keepingType('floor', value, 'floor({0}::numeric)', 0));
}

/**
 * The least whole number that is not below it.
 *
 * @example
 * db.from(product).select({ price: ceil(product.price) });
 */
export function ceil<const V>(value: NumberOperand<V, 'ceil'>): SameType<V> {
  return typed(keepingType('ceil', value, 'ceil({0}::numeric)', 0));
}

/**
 * A number raised to a power.
 *
 * @example
 * db.from(product).select({ squared: power(product.stock, 2) });
 */
export const power: SqlFunction<'power', [base: Double, exponent: Double], Double> = /* @__PURE__ */ builtIn(
  'power',
  [double, double],
  double,
);

/**
 * The square root of a number.
 *
 * @example
 * db.from(product).select({ root: sqrt(product.stock) });
 */
export const sqrt: SqlFunction<'sqrt', [Double], Double> = /* @__PURE__ */ builtIn('sqrt', [double], double);

/**
 * A random number from 0 up to 1.
 *
 * @example
 * db.from(product).orderBy(random()).limit(3);
 */
export const random: SqlFunction<'random', [], Double> = /* @__PURE__ */ builtIn('random', [], double);
