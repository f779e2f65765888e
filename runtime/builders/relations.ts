import { queryOf } from '../tree/brands.js';
import { parseCondition } from '../tree/formats.js';
import { nested } from '../tree/nested.js';
import type { Node } from '../tree/nodes.js';
import { nodeOf, operation, subquery } from '../tree/operands.js';
import { relatedRows, relationOf } from '../tree/relations.js';
import { sourceOf } from '../tree/table.js';
import type { ConditionHint } from '../typing/conditions.js';
import type { NestedRows } from '../typing/correlation.js';
import type { Condition, Expression } from '../typing/expression.js';
import type { Nullable, Value, Verdict } from '../typing/facts.js';
import type { RelationsOf, TargetOf } from '../typing/joins.js';
import type { NameOf } from '../typing/names.js';
import type { Query } from '../typing/query.js';
import type { UnknownRelations } from '../typing/relations.js';
import type { AnyQuery, state } from '../typing/state.js';
import type { Table } from '../typing/table.js';
import type { WhereMistakes, WhereOpen } from '../typing/where-clause.js';
import * as types from '../values/types.js';
import { soleCondition } from './arguments.js';
import { wrap } from './expressions/expression.js';
import { freeQuery } from './query.js';
import { summaryQuery } from './run/summaries.js';
import { typed } from './typed.js';

/**
 * A subquery's rows as an array in each row of the query around it.
 *
 * @example
 * db.from(customer).select({ name: customer.name, large: many(related(customer, 'orders').where(orders.total.gt(100))) });
 */
export function many<Q extends AnyQuery>(
  query: Q,
): Value<NestedRows<Q[typeof state], 'many'>, never, Q[typeof state]['needs'], never, never> {
  return typed(wrap(nested('many', queryOf(query, 'many'))));
}

/**
 * A subquery's first row as an object in each row of the query around it, or null when it has none.
 *
 * @example
 * db.from(orders).select('id', { buyer: single(related(orders, 'customer').select('name')) });
 */
export function single<Q extends AnyQuery>(
  query: Q,
): Value<NestedRows<Q[typeof state], 'single'>, Nullable, Q[typeof state]['needs'], never, never> {
  return typed(wrap(nested('single', queryOf(query, 'single'))));
}

/**
 * A subquery's one value as an expression, with the methods of its type. It is null when there is no row.
 *
 * @example
 * db.from(customer).select({ spent: scalar(related(customer, 'orders').select({ total: sum(orders.total) })) });
 */
export function scalar<Q extends AnyQuery & Value>(
  query: Q,
): Q extends Value<infer Type, unknown, infer Needs> ? Expression<Type, Nullable, Needs, never> : never {
  queryOf(query, 'scalar');
  return typed(wrap(nodeOf(query)!));
}

/**
 * How many rows a subquery has.
 *
 * @example
 * db.from(customer).select('name', { orderCount: countOf(related(customer, 'orders')) });
 */
export function countOf<Q extends AnyQuery>(
  query: Q,
): Expression<types.Integer, never, Q[typeof state]['needs'], never> {
  return typed(wrap(subquery('scalar', summaryQuery(queryOf(query, 'countOf'), 'count', '*'), types.safeInteger)));
}

type Target<T, Name> = TargetOf<RelationsOf<T>[Name & keyof RelationsOf<T>]>;
type RelationHint<T> = (keyof RelationsOf<T> & string) | (string & {});

/**
 * The rows of a relation, as a subquery for a query that has `table`.
 *
 * @example
 * db.from(customer).select('name', { orders: many(related(customer, 'orders').select('total')) });
 */
export function related<T extends Table, const Name extends RelationHint<T>>(
  table: T,
  relation: Verdict<Name, UnknownRelations<Name, T>>,
): Query<Target<T, Name>, Target<T, Name>, never, never, never, never, NameOf<T>, 'free'> {
  const parent = sourceOf(table, 'related');
  return typed(freeQuery(relatedRows(parent, relationOf(parent, relation).path)));
}

/** A test of a table's related rows against a condition in any format, whose bare names are the related table's. */
export interface Quantifier {
  <T extends Table, const Name extends RelationHint<T>, const C extends ConditionHint<Target<T, Name>> = never>(
    table: T,
    relation: Verdict<Name, UnknownRelations<Name, T>>,
    condition?: Verdict<C, WhereMistakes<C, Target<T, Name>, Target<T, Name>, 'free'>>,
  ): Condition<never, NameOf<T> | WhereOpen<C, Target<T, Name>, Target<T, Name>, 'free'>, never>;
}

function quantifier(
  name: 'exists' | 'not exists',
  test: (condition: Node) => Node = (condition) => condition,
): Quantifier {
  return typed((table: unknown, relation: string, ...condition: unknown[]) => {
    const parent = sourceOf(table, 'A test of a relation');
    const rows = relatedRows(parent, relationOf(parent, relation).path);
    return wrap(
      subquery(name, { ...rows, where: test(parseCondition(condition.length ? soleCondition(condition) : {})) }),
    );
  });
}

/**
 * Whether any related row meets a condition, or with none, whether there is one.
 *
 * @example
 * db.from(customer).where(some(customer, 'orders', orders.total.gt(100)));
 */
export const some: Quantifier = /* @__PURE__ */ quantifier('exists');

/**
 * Whether no related row meets a condition.
 *
 * @example
 * db.from(customer).where(none(customer, 'orders', orders.total.gt(100)));
 */
export const none: Quantifier = /* @__PURE__ */ quantifier('not exists');

/**
 * Whether every related row meets a condition, and so true with no rows. A row where it is null does not.
 *
 * @example
 * db.from(customer).where(every(customer, 'orders', orders.total.gt(100)));
 */
export const every: Quantifier = /* @__PURE__ */ quantifier('not exists', (condition) =>
  operation({ name: 'is not true', template: '({0} is not true)', nulls: 'never' }, types.boolean, [condition]),
);
