import { branded, queryOf } from '../../tree/brands.js';
import { rowName } from '../../tree/conditions.js';
import { parseCondition } from '../../tree/formats.js';
import type { Quantity } from '../../tree/nodes.js';
import { nodeOf, operation, subquery } from '../../tree/operands.js';
import type { Value } from '../../typing/facts.js';
import type { Quantified, RowOfValues } from '../../typing/rows.js';
import * as types from '../../values/types.js';
import { soleList } from '../arguments.js';
import { wrap } from '../expressions/expression.js';
import { typed } from '../typed.js';
import { expressionOf } from './aggregates.js';

function quantifier(name: Quantity): Quantified {
  return typed((query: unknown) =>
    wrap({ ...subquery('scalar', queryOf(query, name), nodeOf(query)!.type), quantifier: name }),
  );
}

/**
 * For the right side of a comparison, which then must hold for every row of a subquery. With no rows it is true.
 *
 * @example
 * db.from(product).where(product.price.gt(all(from(orders).select('total'))));
 */
export const all: Quantified = /* @__PURE__ */ quantifier('all');

/**
 * For the right side of a comparison, which then must hold for some row of a subquery. With no rows it is false.
 *
 * @example
 * db.from(product).where(product.price.lt(any(from(orderItem).select('unitPrice'))));
 */
export const any: Quantified = /* @__PURE__ */ quantifier('any');

/**
 * Several values that are compared as one, with the first pair that differs deciding.
 *
 * @example
 * db.from(orders).where(row(orders.placedAt, orders.id).gt([at, id]));
 */
export function row<const Columns extends readonly [Value, ...Value[]]>(...columns: Columns): RowOfValues<Columns> {
  const args = columns.map((column) => expressionOf(column, 'row'));
  const compare =
    (operator: string) =>
    (...given: unknown[]) =>
      wrap(parseCondition([operator, columns, soleList(given)]));
  return typed({
    ...branded(operation({ name: rowName, template: '({*})' }, types.unknown, args)),
    eq: compare('='),
    ne: compare('<>'),
    lt: compare('<'),
    lte: compare('<='),
    gt: compare('>'),
    gte: compare('>='),
    in: compare('in'),
    notIn: compare('not in'),
  });
}
