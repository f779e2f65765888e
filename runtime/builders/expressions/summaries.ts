import type { AggregateNode, Node } from '../../tree/nodes.js';
import { expectFamily, typeOf } from '../../tree/operands.js';
import { scaleOf } from '../../tree/widen.js';
import { numericAtScale } from '../../values/numbers.js';
import * as types from '../../values/types.js';

export type Summary = 'count' | 'sum' | 'avg' | 'min' | 'max';

/** The basic aggregates, which a query's own methods use too. Their types mirror `SumType` and `AverageType`. */
export function summary(name: Summary, node: Node | undefined): AggregateNode {
  let type = !node || name === 'count' ? types.safeInteger : typeOf(node);
  let spelling: string = name;
  const keepsType = type.kind === 'interval' || (name === 'sum' && type.family === types.money.family);
  if (node && (name === 'sum' || name === 'avg') && !keepsType) {
    expectFamily(node, 'number', name);
    const exact = type.kind === 'numeric' || type.kind === 'bigint';
    if (name === 'avg' && (exact || type.kind === 'integer')) spelling = exact ? 'avg of decimals' : 'avg of integers';
    if (exact) type = numericAtScale(name === 'sum' ? scaleOf(node) : undefined);
    else if (type.kind === 'integer') type = name === 'sum' ? types.safeInteger : types.fraction;
    else if (type.kind === 'double') type = types.double;
    else if (type.kind === 'fraction' && name === 'avg') type = types.fraction;
  }
  let word: string = name;
  if (type.kind === 'boolean') [spelling, word] = name === 'min' ? ['boolAnd', 'bool_and'] : ['boolOr', 'bool_or'];
  const nulls = name === 'count' ? 'never' : 'maybe';
  return {
    kind: 'aggregate',
    name,
    spelling: { name: spelling, template: `${word}({distinct}{0})`, nulls },
    args: node ? [node] : [],
    type,
  };
}
