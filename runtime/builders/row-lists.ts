import { rowListSql } from '../compiler/row-lists.js';
import { InvalidQueryError } from '../errors/usage.js';
import { describe, isPlainObject, partOf } from '../tree/brands.js';
import type { Node } from '../tree/nodes.js';
import { listedRows } from '../tree/row-lists.js';
import type { RowShape } from '../typing/database.js';
import type { Derived } from '../typing/derived.js';
import type { Guarded, Nullable, Value } from '../typing/facts.js';
import type { RowFrom } from '../typing/selection.js';
import type { AbsentKeys, ListedColumns, ListedRow, ParameterRow, RowList } from '../typing/value-lists.js';
import { invalid } from '../values/define.js';
import * as types from '../values/types.js';
import { declaredType } from './declared.js';
import { functionTable, type FunctionColumn } from './table-functions.js';
import { typed } from './typed.js';

type Listed<Name extends string, Row, Shape> = Derived<
  Name,
  ListedColumns<Row, Shape>,
  RowFrom<ListedColumns<Row, Shape>, Nullable>
>;

function columnsOf(shape: unknown, taker: string): FunctionColumn[] {
  if (!isPlainObject(shape) || !Object.keys(shape).length)
    throw new InvalidQueryError(`${taker} needs the type of each column, as in { id: types.integer }.`);
  return Object.entries(shape).map(([name, given]) => ({ name, type: declaredType(given, `${name} in ${taker}`) }));
}

/**
 * Declares a parameter of `prepare` that is a list of rows, for `rowsOf`. Each column is declared by a column or a type.
 *
 * @example
 * prepare({ list: rowList({ id: product.id, stock: product.stock }) }, (p) => from(rowsOf(p.list)));
 */
export function rowList<const Shape extends RowShape>(shape: Shape): RowList<Shape> {
  columnsOf(shape, 'rowList');
  const encode = (): never => invalid('a list of rows can be used only in rowsOf()');
  return typed({ ...types.text, kind: 'other', family: 'rows for rowsOf()', name: 'a list of rows', shape, encode });
}

/**
 * The rows of a prepared query's `rowList` parameter, as a table called `rows`. `alias` gives it another name.
 *
 * @example
 * prepare({ list: rowList({ id: product.id }) }, (p) => from(rowsOf(p.list)));
 */
export function rowsOf<Shape>(parameter: Value<RowList<Shape>>): Listed<'rows', ParameterRow<Shape>, Shape>;
/**
 * Any number of rows, or none, as a table called `rows` or `name`. The statement and the number of its parameters stay
 * the same however many there are. `shape` gives each column a type, or a column whose type it has.
 *
 * @example
 * const counted = rowsOf(list, { id: product.id, stock: types.integer });
 * await db.update(product).join(counted, counted.id.eq(product.id)).set({ stock: counted.stock }).run();
 */
export function rowsOf<const Shape extends RowShape, Row extends ListedRow<Shape>, const Name extends string = 'rows'>(
  rows: readonly Row[],
  shape: Shape & Guarded<unknown, AbsentKeys<Row, Shape>>,
  name?: Name,
): Listed<Name, Row, Shape>;
export function rowsOf(rows: unknown, ...rest: unknown[]): unknown {
  const given = partOf(rows);
  if (given && !(given.kind === 'placeholder' && 'shape' in given.type))
    throw new InvalidQueryError(
      `rowsOf takes a list of rows or a rowList() parameter, not ${describe(rows)}. For JSON, use jsonElements().`,
    );
  const [shape, name = 'rows'] = given ? [(given.type as RowList<unknown>).shape] : rest;
  const columns = columnsOf(shape, 'rowsOf');
  const origin = { lateral: false, tableSql: rowListSql };
  if (given) return functionTable(name, columns, { ...origin, args: [given] });
  const listed = listedRows(rows, columns, 'rowsOf');
  const valuesAt = (index: number): Node[] =>
    listed.map((row) => ({ kind: 'value', value: row[index], type: columns[index]!.type }));
  return functionTable(name, columns, { ...origin, args: [{ kind: 'value', value: listed }], valuesAt });
}
