import { elementColumnSql, elementsSql } from '../compiler/json-elements.js';
import { callSql, selectedSql, zippedSql } from '../compiler/table-functions.js';
import { InvalidQueryError } from '../errors/usage.js';
import { isPlainObject } from '../tree/brands.js';
import { outputNames } from '../tree/derive.js';
import type { Node } from '../tree/nodes.js';
import { argument, coerce, expectFamily, typeOf } from '../tree/operands.js';
import type { FunctionOrigin } from '../tree/statements.js';
import { makeSource } from '../tree/table.js';
import { unify } from '../tree/widen.js';
import type { Value } from '../typing/facts.js';
import type { ArrayValue, JsonElements, OneColumn, SeriesType, Unnested } from '../typing/table-functions.js';
import type { Duration } from '../typing/time.js';
import { emptyList, nullType } from '../values/infer.js';
import type { SqlType } from '../values/sql-type.js';
import * as types from '../values/types.js';
import { elementOf, native } from './expressions/containers.js';
import { intervalOf } from './expressions/time.js';
import { checkName } from './sources.js';
import { tableOf } from './table.js';

/** A column of a table function. It may be null unless `nullable` is false. */
export interface FunctionColumn {
  readonly name: string;
  readonly type: SqlType;
  readonly nullable?: boolean;
}

/** A table whose rows `origin` makes. */
export function functionTable<Public>(
  name: unknown,
  columns: readonly FunctionColumn[],
  origin: Omit<FunctionOrigin, 'kind'>,
): Public {
  const sqlNames = outputNames(columns.map(({ name: key }) => ({ key })));
  const specs = columns.map((column, index) => ({ nullable: true, sqlName: sqlNames[index]!, ...column }));
  return tableOf(makeSource(checkName(name, 'A table function'), specs, { kind: 'function', ...origin }));
}

/** The rows of a call of a PostgreSQL function. `columns` are all that it gives, in its order. */
export const calledTable = <Public>(name: unknown, call: Node, columns: readonly FunctionColumn[]): Public =>
  functionTable(name, columns, { args: [call], lateral: true, tableSql: callSql });

/** The values of a PostgreSQL expression that gives several, as the column `value`. A composite stays one value. */
const oneColumn = <Public>(name: unknown, call: Node): Public =>
  functionTable(name, [{ name: 'value', type: typeOf(call) }], { args: [call], lateral: true, tableSql: selectedSql });

const ordinality: FunctionColumn = { name: 'ordinality', type: types.integer, nullable: false };

function arrayOf(input: unknown): [array: Node, member: SqlType] {
  const node = argument(input, 'unnest');
  if (node.type === emptyList) return [native('table functions', '{0}::text[]', emptyList, [node]), nullType];
  if (typeOf(node).kind === 'array') return [node, elementOf(node)];
  const advice = typeOf(node).kind === 'json' ? 'For JSON, use jsonElements().' : 'For a plain array, use val().';
  throw new InvalidQueryError(`unnest takes an array expression. ${advice}`);
}

/**
 * PostgreSQL: an array's members as a table with the column `value`. An object of arrays gives a column for each, side
 * by side, with nulls where one is shorter. `ordinality` adds a column of that name, which counts the rows from 1.
 *
 * @example
 * const tag = unnest(customer.tags, 'tag');
 * db.from(customer).crossJoin(tag).select({ name: customer.name, tag: tag.value });
 */
export function unnest<
  const Arrays extends ArrayValue | Readonly<Record<string, ArrayValue>>,
  const Name extends string,
  const Counted extends boolean = false,
>(arrays: Arrays, name: Name, options?: { readonly ordinality: Counted }): Unnested<Name, Arrays, Counted> {
  const given = Object.entries(isPlainObject(arrays) ? arrays : { value: arrays });
  if (!given.length) throw new InvalidQueryError('unnest needs at least one array.');
  const found = given.map(([, array]) => arrayOf(array));
  const columns: FunctionColumn[] = given.map(([key], index) => ({ name: key, type: found[index]![1] }));
  if (options?.ordinality) {
    if (columns.some((column) => column.name === ordinality.name))
      throw new InvalidQueryError('unnest has two columns called ordinality. Give the array another key.');
    columns.push(ordinality);
  }
  return functionTable(name, columns, { args: found.map(([array]) => array), lateral: true, tableSql: zippedSql });
}

/**
 * The members of a JSON array as a table: `value` is the member, as JSON, and `ordinality` counts from 1. It may name
 * the tables before it. Anything but an array gives no rows.
 *
 * @example
 * const pet = jsonElements(customer.profile.get('pets'), 'pet');
 * db.from(customer).crossJoin(pet).select({ name: customer.name, pet: pet.value });
 */
export function jsonElements<V extends Value<SqlType<'json'>>, const Name extends string>(
  array: V,
  name: Name,
): JsonElements<Name, V> {
  const node = expectFamily(argument(array, 'jsonElements'), 'json', 'jsonElements');
  // No selected key has such a name in SQL, so a query always names what it selects of these.
  const columns = [
    { name: 'value', sqlName: '__value', type: types.jsonb },
    { ...ordinality, sqlName: '__ordinality' },
  ];
  const origin = { args: [node], lateral: true, tableSql: elementsSql, columnSql: elementColumnSql };
  return functionTable(name, columns, origin);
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
): OneColumn<Name, SeriesType<Start, Stop, Step>, Start | Stop | Step> {
  const bounds = unify([start, stop], 'generateSeries');
  if (bounds.type.family === 'number') {
    const { type, nodes } = unify([start, stop, step ?? 1], 'generateSeries');
    return oneColumn(name, native('table functions', 'generate_series({*})', type, nodes));
  }
  const args = [
    ...bounds.nodes.map((node) => coerce(node, types.timestamp)),
    intervalOf(step, 'The step of generateSeries'),
  ];
  const type = bounds.type.kind === 'timestamp' ? bounds.type : types.timestamp;
  return oneColumn(name, coerce(native('table functions', 'generate_series({*})', type, args), bounds.type));
}
