import { isList } from '../../tree/brands.js';
import { parseCondition } from '../../tree/formats.js';
import type { Node, Spelling } from '../../tree/nodes.js';
import { argument, operation } from '../../tree/operands.js';
import { unify } from '../../tree/widen.js';
import type { Expression } from '../../typing/expression.js';
import type { BareOf, NeedsOf, Nullable, NullOf, Value, Verdict } from '../../typing/facts.js';
import type { Case, Picker } from '../../typing/functions.js';
import type { Alternative, Common, PlainType, Unlike } from '../../typing/widen.js';
import type { NullType } from '../../values/infer.js';
import { emptyList, nullType } from '../../values/infer.js';
import type { SqlType, WriteOf } from '../../values/sql-type.js';
import type { Declared } from '../declared.js';
import { declaredType } from '../declared.js';
import { unnamed, wrap } from '../expressions/expression.js';
import { typed } from '../typed.js';

/**
 * A plain value as an expression, bound as a parameter. Its type is the one given, a column's, or its own.
 * `val(null)` takes the type of whatever it stands beside.
 *
 * @example
 * select({ kind: val('customer'), since: val('2026-01-01', types.date), status: val('new', customer.status) });
 */
export function val<const V extends string | number | bigint | boolean | object | null>(
  value: V,
): Expression<PlainType<V> | (V extends null ? NullType : never), NullOf<V>, never, never>;
export function val<As extends SqlType | Value, const V extends WriteOf<Declared<As>> | null>(
  value: V,
  type: As,
): Expression<Declared<As>, NullOf<V>, never, never>;
export function val(value: unknown, type?: unknown): unknown {
  if (type !== undefined) return wrap(argument(value, 'val', declaredType(type, 'val')));
  return wrap(
    argument(value, 'val', value === null ? nullType : isList(value) && !value.length ? emptyList : undefined),
  );
}

/** Takes two at a time, so that a dialect whose own function minds nulls can work around that. */
function picker<Name extends string>(name: Name): Picker<Name> {
  const spelling: Spelling = { name, template: `${name}({*})`, nulls: 'all' };
  return typed((...inputs: unknown[]) => {
    const { type, nodes } = unify(inputs, name);
    if (name === 'coalesce' && nodes.length > 1) return wrap(operation(spelling, type, nodes));
    // That names each operand twice, so in a chain every further one would double the SQL.
    const halved = (some: readonly Node[], half = Math.ceil(some.length / 2)): Node =>
      some.length > 1 ? operation(spelling, type, [halved(some.slice(0, half)), halved(some.slice(half))]) : some[0]!;
    return unnamed(halved(nodes));
  });
}

/**
 * The first argument that is not null. The result's type is not nullable if some argument cannot be null.
 *
 * @example
 * db.from(orders).select({ note: coalesce(orders.note, 'none') });
 */
export const coalesce: Picker<'coalesce'> = /* @__PURE__ */ picker('coalesce');

/**
 * The greatest of its arguments. Nulls are ignored, so the result is null only when every argument is.
 *
 * @example
 * db.update(product).set({ stock: greatest(product.stock, 10) }).where({ id: 7 });
 */
export const greatest: Picker<'greatest'> = /* @__PURE__ */ picker('greatest');

/**
 * The least of its arguments. Nulls are ignored, so the result is null only when every argument is.
 *
 * @example
 * db.from(product).select({ shown: least(product.stock, 99) });
 */
export const least: Picker<'least'> = /* @__PURE__ */ picker('least');

/**
 * `value`, or null when it equals `other`.
 *
 * @example
 * db.from(orders).select({ note: nullIf(orders.note, '') });
 */
export function nullIf<V extends Value, const Other>(
  value: V,
  other: Verdict<Other, Unlike<V | Other, 'nullIf'>>,
): Expression<Common<Alternative<V> | Alternative<Other>>, Nullable, NeedsOf<V | Other>, BareOf<V | Other>> {
  const { type, nodes } = unify([value, other], 'nullIf');
  return typed(wrap(operation({ name: 'nullIf', template: 'nullif({*})', nulls: 'maybe' }, type, nodes)));
}

function caseBuilder(tests: readonly Node[], results: readonly unknown[]): unknown {
  const finish = (...otherwise: unknown[]): unknown => {
    const { type, nodes } = unify([...results, ...otherwise], 'caseWhen');
    const branches = tests.map((_, index) => `when {${index}} then {${tests.length + index}}`).join(' ');
    const template = `case ${branches}${otherwise.length ? ` else {${2 * tests.length}}` : ''} end`;
    return wrap(operation({ name: 'case', template, nulls: 'maybe' }, type, [...tests, ...nodes]));
  };
  return {
    when: (condition: unknown, result: unknown) =>
      caseBuilder([...tests, parseCondition(condition)], [...results, result]),
    else: (result: unknown) => finish(result),
    end: () => finish(),
  };
}

/**
 * Starts a `case`. End it with `else` or `end`.
 *
 * @example
 * caseWhen(customer.age.lt(18), 'minor').when({ status: 'banned' }, 'banned').else('adult');
 */
export function caseWhen<const C, const V>(condition: C, result: V): Case<Alternative<V>, C> {
  return typed(caseBuilder([parseCondition(condition)], [result]));
}
