import { InvalidQueryError } from '../errors/usage.js';
import { describe, isList, isPlainObject, partOf } from '../tree/brands.js';
import { junction } from '../tree/conditions.js';
import { derivedSource, outputNames } from '../tree/derive.js';
import { argument } from '../tree/operands.js';
import { selectFrom } from '../tree/statements.js';
import { columnOf, makeSource, renameSource, sourceOf } from '../tree/table.js';
import { unify } from '../tree/widen.js';
import type { FromMistakes, QueryFrom, QueryOfValues } from '../typing/database.js';
import type { Alias, Derived, NotFlat, QueryTable } from '../typing/derived.js';
import type { Guarded, Nullable, Value, Verdict, Verdicts } from '../typing/facts.js';
import type { SelectMistakes } from '../typing/select-clause.js';
import type { ColumnsOf, RowFrom, Simplify } from '../typing/selection.js';
import type { AnyQuery, state } from '../typing/state.js';
import type { Table } from '../typing/table.js';
import type { KeysOfEach, UnseenKeys, ValueColumns } from '../typing/value-lists.js';
import type { DialectName, SqlType } from '../values/sql-type.js';
import { declaredType } from './declared.js';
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

/**
 * Starts a query with no table and no database, such as the first row of a recursive CTE.
 *
 * @example
 * const start = select({ n: val(1) });
 */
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

/**
 * Every column of a table but some, for `select`.
 *
 * @example
 * db.from(customer).select(omit(customer, 'profile', 'email'));
 */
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
 * A row that lacks a key has null there. A list that may be empty needs the type of every column.
 *
 * @example
 * const rates = values('rates', [{ status: 'new', rate: 0.1 }, { status: 'active', rate: 0.2 }], { status: customer.status });
 */
export function values<
  const Name extends string,
  const Row extends object,
  const Types extends { readonly [K in KeysOfEach<Row>]?: SqlType | Value } = object,
>(
  name: Name,
  rows: readonly Row[] & Guarded<unknown, UnseenKeys<Row, Types>>,
  columnTypes?: Types,
): Derived<Name, ValueColumns<Row, Types>, RowFrom<ValueColumns<Row, Types>, Nullable>> {
  const list: unknown = rows;
  if (!isList(list) || !list.every(isPlainObject))
    throw new InvalidQueryError('values takes a name and a list of objects.');
  const keys = [...new Set([...list, columnTypes ?? {}].flatMap((row) => Object.keys(row)))];
  if (!keys.length)
    throw new InvalidQueryError(
      'values cannot tell the columns of an empty list. Give the type of each: values(name, rows, { id: types.integer }).',
    );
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
  if (!list.length) {
    const selection = columns.map(({ name: key, type }) => ({ key, value: argument(null, key, type) }));
    return tableOf(derivedSource(name, { ...selectFrom([]), selection, where: junction('or', []) }));
  }
  return tableOf(
    makeSource(name, columns, {
      kind: 'values',
      rows: list.map((_, index) => columns.map(({ nodes }) => nodes[index]!)),
    }),
  );
}
