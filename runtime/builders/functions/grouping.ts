import { InvalidQueryError } from '../../errors/usage.js';
import type { Node } from '../../tree/nodes.js';
import { operation } from '../../tree/operands.js';
import type { Named } from '../../typing/columns.js';
import type { Expression } from '../../typing/expression.js';
import type { Aggregated, BareOf, NeedsOf, Value } from '../../typing/facts.js';
import type { GroupingSet, Rolled } from '../../typing/state.js';
import * as types from '../../values/types.js';
import { aggregate } from '../expressions/aggregate.js';
import { wrap } from '../expressions/expression.js';
import { typed } from '../typed.js';
import { expressionOf } from './aggregates.js';

/** The columns in a term that is not itself a column. A hash or SQL text hides its own, so it stands for any. */
type Computed<V> = V extends Named<string> ? never : [BareOf<V>] extends [never] ? string : BareOf<V>;

type SetOf<V> = GroupingSet<Rolled<BareOf<V>, Computed<V>>, NeedsOf<V>>;

function term(name: string, keyword: string, args: readonly Node[]): Node {
  if (keyword && !args.length) throw new InvalidQueryError(`${name} needs at least one term.`);
  return operation({ name, template: `${keyword}({*})` }, types.unknown, args);
}

const expressions = (inputs: readonly unknown[], taker: string): Node[] =>
  inputs.map((input) => expressionOf(input, taker));

/**
 * For `groupBy`: groups by all of these, then by each shorter start of the list. They become nullable in the row.
 *
 * @example
 * db.from(customer).groupBy(rollup(customer.status)).select('status', { n: count() }); // with a grand total
 */
export function rollup<const Terms extends readonly Value[]>(...terms: Terms): SetOf<Terms[number]> {
  return typed(wrap(term('rollup', 'rollup', expressions(terms, 'rollup'))));
}

/**
 * PostgreSQL, for `groupBy`: groups by every subset of these. They become nullable in the row.
 *
 * @example
 * db.from(customer).groupBy(cube(customer.status, customer.age)).select('status', 'age', { n: count() });
 */
export function cube<const Terms extends readonly Value[]>(...terms: Terms): SetOf<Terms[number]> {
  return typed(wrap(term('cube', 'cube', expressions(terms, 'cube'))));
}

/**
 * PostgreSQL, for `groupBy`: groups by each of these lists. `[]` is the grand total.
 *
 * @example
 * db.from(customer).groupBy(groupingSets([customer.status], [])).select('status', { n: count() });
 */
export function groupingSets<const Sets extends readonly (readonly Value[])[]>(
  ...sets: Sets
): SetOf<Sets[number][number]> {
  return typed(
    wrap(
      term(
        'grouping sets',
        'grouping sets ',
        sets.map((set) => term('grouping set', '', expressions(set, 'groupingSets'))),
      ),
    ),
  );
}

/**
 * PostgreSQL: 1 in a row that totals over `value`, and 0 in one that is grouped by it.
 *
 * @example
 * db.from(customer).groupBy(rollup(customer.status)).select('status', { isTotal: grouping(customer.status) });
 */
export function grouping<V extends Value>(
  value: V,
): Expression<types.Integer, never, NeedsOf<V> | Aggregated, never> & Named<'grouping'> {
  return typed(aggregate('grouping', types.integer, [expressionOf(value, 'grouping')], { native: true }));
}
