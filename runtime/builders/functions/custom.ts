import { parseCondition } from '../../tree/formats.js';
import { argument, snapshot } from '../../tree/operands.js';
import type { CustomUse } from '../../typing/conditions.js';
import type { Condition, Expression } from '../../typing/expression.js';
import type { AnyCondition, CompileContext, Inspected } from '../../typing/extension.js';
import type { BareOf, Nullable, Pending, Value } from '../../typing/facts.js';
import type { Node } from '../../tree/nodes.js';
import type { SqlType } from '../../values/sql-type.js';
import * as types from '../../values/types.js';
import { wrap } from '../expressions/expression.js';
import { inspectNode } from '../expressions/inspect.js';
import { typed } from '../typed.js';

function custom<Public>(
  name: string,
  type: SqlType,
  compile: (context: CompileContext, ...operands: never[]) => unknown,
  read: (result: unknown) => Node,
): Public {
  return typed((...given: unknown[]) => {
    const operands = given.map(snapshot);
    const expand = (database: string): Node => read(compile(typed({ database }), ...typed<never[]>(operands)));
    return wrap({ kind: 'custom', name, operands, expand, type });
  });
}

/**
 * Defines a kind of condition. `compile` runs when a query does, and gives a condition in any format. Operands of
 * type `ColumnName` are checked against the query. Pass the result in `operators` to give it an operator's name.
 *
 * @example
 * const allGreater = defineCondition('allGreater', (_, columns: readonly ColumnName[], value: number) =>
 *   ['and', ...columns.map((column) => ['>', column, value])]);
 */
export function defineCondition<Operands extends readonly unknown[]>(
  name: string,
  compile: (context: CompileContext, ...operands: Operands) => AnyCondition,
): <const Given extends Operands>(
  ...operands: Given
) => Condition<Nullable, Pending<CustomUse<Operands, Given>>, BareOf<Given[number]>> {
  return custom(name, types.boolean, typed(compile), parseCondition);
}

/**
 * Defines a kind of expression of `type`, which may be written differently for each database.
 *
 * @example
 * const newId = defineExpression('newId', types.text, ({ database }) =>
 *   database === 'PostgreSQL' ? sql`gen_random_uuid()` : sql`uuid()`);
 */
export function defineExpression<Type extends SqlType, Operands extends readonly unknown[]>(
  name: string,
  type: Type,
  compile: (context: CompileContext, ...operands: Operands) => Value,
): <const Given extends Operands>(
  ...operands: Given
) => Expression<Type, Nullable, Pending<CustomUse<Operands, Given>>, never> {
  return custom(name, type, typed(compile), (result) => argument(result, name, type));
}

/**
 * What an expression or a condition is made of.
 *
 * @example
 * inspect(customer.age.gt(18)).operator; // '>'
 */
export function inspect(expression: Value): Inspected {
  return inspectNode(argument(expression, 'inspect'));
}
