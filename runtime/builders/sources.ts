import { InvalidQueryError } from '../errors/usage.js';
import { describe, isList, isPlainObject, partOf } from '../tree/brands.js';
import { derivedSource, outputNames } from '../tree/derive.js';
import type { Node } from '../tree/nodes.js';
import { argument, coerce, typeOf } from '../tree/operands.js';
import { selectFrom } from '../tree/statements.js';
import { columnOf, makeSource, renameSource, sourceOf } from '../tree/table.js';
import { unify } from '../tree/widen.js';
import type { ElementOf } from '../typing/containers.js';
import type { FromMistakes, QueryFrom, QueryOfValues } from '../typing/database.js';
import type { Alias, Derived, NotFlat, QueryTable } from '../typing/derived.js';
import type { Guarded, NeedsOf, Nullable, TypeOf, Value, Verdict, Verdicts } from '../typing/facts.js';
import type { SelectMistakes } from '../typing/select-clause.js';
import type { ColumnsOf, RowFrom, Simplify } from '../typing/selection.js';
import type { AnyQuery, state } from '../typing/state.js';
import type { Table } from '../typing/table.js';
import type { Duration } from '../typing/time.js';
import type { UnseenKeys, ValueColumns } from '../typing/value-lists.js';
import type { Alternative, Common } from '../typing/widen.js';
import { emptyList, nullType } from '../values/infer.js';
import type { DialectName, ReadOf, SqlType } from '../values/sql-type.js';
import * as types from '../values/types.js';
import { elementOf, native } from './expressions/containers.js';
import { declaredType } from './declared.js';
import { intervalOf } from './expressions/time.js';
import { freeQuery, queryFrom } from './query.js';
import { tableOf } from './table.js';
import { typed } from './typed.js';

/**
 * Starts a query with no database: a subquery, which may name tables of the query around it, or one to run later.
 *
 * @example
 * const large = from(orders).where(orders.total.gt(100));
 * await large.all(db);
 */
export function from<const Tables extends readonly [Table, ...Table[]]>(
  ...tables: Verdicts<Tables, FromMistakes<Tables, 'free'>>
): QueryFrom<Tables, 'free'> {
  return typed(queryFrom(tables));
}

/** Starts a query with no table and no database, such as the first row of a recursive CTE. */
export function select<const Items extends readonly object[]>(
  ...items: Verdicts<Items, SelectMistakes<Items, never, never, 'free'>>
): QueryOfValues<Items, DialectName, 'free'> {
  return typed(freeQuery(selectFrom([])).select(...items));
}

export function checkName(name: unknown, taker: string): string {
  if (typeof name === 'string' && name) return name;
  throw new InvalidQueryError(`${taker} needs a name, not ${name === '' ? 'empty text' : describe(name)}.`);
}

/**
 * A table under another name, or a query as a table.
 *
 * @example
 * const referrer = alias(customer, 'referrer');
 * const totals = alias(from(orders).groupBy('customerId').select({ id: orders.customerId, n: count() }), 'totals');
 */
export function alias<T extends Table | AnyQuery, const Name extends string>(
  source: Verdict<T, T extends AnyQuery ? NotFlat<T[typeof state]['columns']> : never>,
  name: Name,
): T extends Table ? Alias<T, Name> : T extends AnyQuery ? QueryTable<Name, T> : never {
  const query = partOf(source);
  checkName(name, 'alias');
  return tableOf(query?.kind === 'select' ? derivedSource(name, query) : renameSource(sourceOf(source, 'alias'), name));
}

/** Every column of a table but some, for `select`: `select(omit(customer, 'profile', 'email'))`. */
export function omit<T extends Table, const Left extends keyof T & string>(
  table: T,
  ...columns: readonly Left[]
): Simplify<Omit<ColumnsOf<T>, Left>> {
  const source = sourceOf(table, 'omit');
  const left = new Set(columns.map((name) => columnOf(source, name).name));
  return typed(Object.fromEntries(Object.entries(table).filter(([name]) => !left.has(name))));
}

/**
 * A list of rows as a table. Each column's type is its values', unless `columnTypes` gives a type or a column.
 * A row that lacks a key has null there.
 *
 * @example
 * const rates = values('rates', [{ status: 'new', rate: 0.1 }, { status: 'active', rate: 0.2 }], { status: customer.status });
 */
export function values<
  const Name extends string,
  const Row extends object,
  const Types extends { readonly [K in keyof Row]?: SqlType | Value } = object,
>(
  name: Name,
  rows: readonly Row[] & Guarded<unknown, UnseenKeys<Row, Types>>,
  columnTypes?: Types,
): Derived<Name, ValueColumns<Row, Types>, RowFrom<ValueColumns<Row, Types>, Nullable>> {
  const list: unknown = rows;
  if (!isList(list) || !list.length || !list.every(isPlainObject))
    throw new InvalidQueryError('values takes a name and a list of at least one object.');
  const keys = [...new Set([...list, columnTypes ?? {}].flatMap((row) => Object.keys(row)))];
  const sqlNames = outputNames(keys.map((key) => ({ key })));
  const columns = keys.map((key, index) => {
    const place = `${checkName(name, 'values')}.${key}`;
    const given: unknown = columnTypes && Object.hasOwn(columnTypes, key) ? Reflect.get(columnTypes, key) : undefined;
    const declared = given === undefined ? given : declaredType(given, place);
    const cells = list.map((row) => (Object.hasOwn(row, key) ? (row[key] ?? null) : null));
    const { type, nodes } = declared
      ? { type: declared, nodes: cells.map((cell) => argument(cell, place, declared)) }
      : unify(cells, place);
    return { name: key, sqlName: sqlNames[index]!, type, nodes, nullable: true };
  });
  return tableOf(
    makeSource(name, columns, {
      kind: 'values',
      rows: list.map((_, index) => columns.map(({ nodes }) => nodes[index]!)),
    }),
  );
}

/** A table with one column, `value`. It may name the tables before it. */
type OneColumn<Name extends string, Type extends SqlType, Read, V> = Derived<
  Name,
  { value: Value<Type, never, never, never, never> },
  { value: Read },
  'postgres',
  NeedsOf<V>,
  true
>;

function tableFunction<Public>(name: string, call: Node): Public {
  return tableOf(
    makeSource(
      checkName(name, 'A table function'),
      [{ name: 'value', sqlName: 'value', type: typeOf(call), nullable: true }],
      { kind: 'function', call },
    ),
  );
}

/**
 * PostgreSQL: an array's members as a table with the column `value`.
 *
 * @example
 * const tag = unnest(customer.tags, 'tag');
 * db.from(customer).crossJoin(tag).select({ name: customer.name, tag: tag.value });
 */
export function unnest<V extends Value<SqlType<'array'>>, const Name extends string>(
  array: V,
  name: Name,
): OneColumn<
  Name,
  ElementOf<TypeOf<V>>,
  ReadOf<ElementOf<TypeOf<V>>> | (null extends Extract<ReadOf<TypeOf<V>>, unknown[]>[number] ? null : never),
  V
> {
  const node = argument(array, 'unnest');
  if (node.type === emptyList)
    return tableFunction(name, native('table functions', 'unnest({0}::text[])', nullType, [node]));
  if (typeOf(node).kind !== 'array')
    throw new InvalidQueryError('unnest takes an array expression. For a plain array, use val().');
  return tableFunction(name, native('table functions', 'unnest({0})', elementOf(node), [node]));
}

/**
 * PostgreSQL: the numbers or times from `start` to `stop` as a table with the column `value`. Times need a `step`.
 *
 * @example
 * const day = generateSeries({ start: val('2026-03-01', types.date), stop: '2026-03-31', step: { days: 1 } }, 'day');
 */
export function generateSeries<
  const Start extends number | bigint | Date | Value,
  const Stop extends number | bigint | string | Date | Value,
  const Name extends string,
  const Step extends number | bigint | Duration | Value = never,
>(
  { start, stop, step }: { readonly start: Start; readonly stop: Stop; readonly step?: Step },
  name: Name,
): OneColumn<Name, SeriesType<Start, Stop, Step>, ReadOf<SeriesType<Start, Stop, Step>>, Start | Stop | Step> {
  const bounds = unify([start, stop], 'generateSeries');
  if (bounds.type.family === 'number') {
    const { type, nodes } = unify([start, stop, step ?? 1], 'generateSeries');
    return tableFunction(name, native('table functions', 'generate_series({*})', type, nodes));
  }
  const args = [
    ...bounds.nodes.map((node) => coerce(node, types.timestamp)),
    intervalOf(step, 'The step of generateSeries'),
  ];
  const type = bounds.type.kind === 'timestamp' ? bounds.type : types.timestamp;
  return tableFunction(name, coerce(native('table functions', 'generate_series({*})', type, args), bounds.type));
}

type SeriesType<Start, Stop, Step> = Common<
  Alternative<Start> | Alternative<Stop> | (Common<Start>['family'] extends 'number' ? Alternative<Step> : never)
>;
