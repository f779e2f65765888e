import { InvalidQueryError } from '../../errors/usage.js';
import type { Node } from '../../tree/nodes.js';
import { operation, typeOf } from '../../tree/operands.js';
import { unify } from '../../tree/widen.js';
import type { BareOf, NeedsOf, Nullable, NullOf, TypeOf, Value, Verdicts } from '../../typing/facts.js';
import type { WindowFunction } from '../../typing/functions.js';
import type { Alternative, Common, Unlike } from '../../typing/widen.js';
import type { SqlType } from '../../values/sql-type.js';
import * as types from '../../values/types.js';
import { aggregate } from '../expressions/aggregate.js';
import { typed } from '../typed.js';
import { expressionOf } from './aggregates.js';

type Ranking<Name extends string, Type extends SqlType> = WindowFunction<Name, Type, never, never, never>;
type Picking<Name extends string, V> = WindowFunction<Name, TypeOf<V>, Nullable, NeedsOf<V>, BareOf<V>>;

/** MariaDB takes no parameter for these counts, so they are checked and written out. */
function wholeNumber(name: string, count: number, least: number): Node {
  if (!Number.isSafeInteger(count) || count < least)
    throw new InvalidQueryError(`${name} takes a whole number, ${least} or more.`);
  return operation({ name: 'count of rows', template: String(count) }, types.integer, []);
}

function windowFunction<Public>(name: string, type: SqlType, ...args: Node[]): Public {
  const template = `${name.replace(/[A-Z]/, (letter) => `_${letter.toLowerCase()}`)}({*})`;
  return typed({ over: (window: unknown) => aggregate(name, type, args, { template }).over(window) });
}

function picking<Public>(name: string, value: unknown, ...more: Node[]): Public {
  const node = expressionOf(value, name);
  return windowFunction(name, typeOf(node), node, ...more);
}

/**
 * The row's place in its window, from 1.
 *
 * @example
 * db.from(orders).select('id', { place: rowNumber().over({ orderBy: orders.placedAt }) });
 */
export function rowNumber(): Ranking<'rowNumber', types.Integer> {
  return windowFunction('rowNumber', types.safeInteger);
}

/**
 * The row's rank, with gaps after ties.
 *
 * @example
 * db.from(product).select('sku', { place: rank().over({ orderBy: product.price }) });
 */
export function rank(): Ranking<'rank', types.Integer> {
  return windowFunction('rank', types.safeInteger);
}

/**
 * The row's rank, with no gaps.
 *
 * @example
 * db.from(product).select('sku', { place: denseRank().over({ orderBy: product.price }) });
 */
export function denseRank(): Ranking<'denseRank', types.Integer> {
  return windowFunction('denseRank', types.safeInteger);
}

/**
 * The row's rank, from 0 to 1.
 *
 * @example
 * db.from(product).select('sku', { share: percentRank().over({ orderBy: product.price }) });
 */
export function percentRank(): Ranking<'percentRank', types.Double> {
  return windowFunction('percentRank', types.double);
}

/**
 * The share of rows that are at or before this one.
 *
 * @example
 * db.from(product).select('sku', { share: cumeDist().over({ orderBy: product.price }) });
 */
export function cumeDist(): Ranking<'cumeDist', types.Double> {
  return windowFunction('cumeDist', types.double);
}

/**
 * Which of so many equal groups the row is in, from 1.
 *
 * @example
 * db.from(product).select('sku', { quartile: ntile(4).over({ orderBy: product.price }) });
 */
export function ntile(groups: number): Ranking<'ntile', types.Integer> {
  return windowFunction('ntile', types.safeInteger, wholeNumber('ntile', groups, 1));
}

/** `lag` or `lead`. With a third argument it is null only where the value is, or that one. */
export interface Neighbour<Name extends string> {
  <V extends Value, const Default extends readonly [] | readonly [unknown] = []>(
    value: V,
    rows?: number,
    ...otherwise: Verdicts<Default, Unlike<V | Exclude<Default[number], undefined>, Name>>
  ): [Default[number]] extends [null | undefined] ? Picking<Name, V> : Defaulted<Name, V, OrNull<Default[number]>>;
}

type OrNull<V> = V extends undefined ? null : V;

type Defaulted<Name extends string, V, Otherwise> = WindowFunction<
  Name,
  Common<Alternative<V> | Alternative<Otherwise>>,
  NullOf<V | Otherwise>,
  NeedsOf<V | Otherwise>,
  BareOf<V | Otherwise>
>;

function neighbour<Name extends string>(name: Name): Neighbour<Name> {
  return typed((value: unknown, rows = 1, otherwise?: unknown) => {
    const count = wholeNumber(name, rows, 0);
    if (otherwise === undefined || otherwise === null) return picking(name, value, count);
    expressionOf(value, name);
    const { type, nodes } = unify([value, otherwise], name);
    return windowFunction(name, type, nodes[0]!, count, nodes[1]!);
  });
}

/**
 * The value so many rows before this one (1 by default), or `otherwise` where there is no such row.
 *
 * @example
 * db.from(orders).select('total', { previous: lag(orders.total).over({ orderBy: orders.placedAt }) });
 */
export const lag: Neighbour<'lag'> = /* @__PURE__ */ neighbour('lag');

/**
 * The value so many rows after this one (1 by default), or `otherwise` where there is no such row.
 *
 * @example
 * db.from(orders).select('total', { next: lead(orders.total).over({ orderBy: orders.placedAt }) });
 */
export const lead: Neighbour<'lead'> = /* @__PURE__ */ neighbour('lead');

/**
 * The value in the frame's first row.
 *
 * @example
 * db.from(product).select('sku', { cheapest: firstValue(product.sku).over({ orderBy: product.price }) });
 */
export function firstValue<V extends Value>(value: V): Picking<'firstValue', V> {
  return picking('firstValue', value);
}

/**
 * The value in the frame's last row. With an order and no frame, that is the current row's last tie.
 *
 * @example
 * db.from(product).select('sku', { lastTie: lastValue(product.sku).over({ orderBy: product.price }) });
 */
export function lastValue<V extends Value>(value: V): Picking<'lastValue', V> {
  return picking('lastValue', value);
}

/**
 * The value in one row of the frame, counting from 1.
 *
 * @example
 * db.from(product).select('sku', { second: nthValue(product.sku, 2).over({ orderBy: product.price }) });
 */
export function nthValue<V extends Value>(value: V, position: number): Picking<'nthValue', V> {
  return picking('nthValue', value, wholeNumber('nthValue', position, 1));
}
