import { InvalidValueError } from '../errors/usage.js';
import type { Cell, SqlType } from '../values/sql-type.js';
import * as types from '../values/types.js';
import type { SubqueryNode } from './nodes.js';
import type { Cells } from './shape.js';
import { readerOf, shapeOf } from './shape.js';
import type { SelectNode } from './statements.js';

/** PostgreSQL functions take at most this many arguments, so a wider nested row is an array of arrays. */
export const nestedRowWidth = 100;

export const nestedFamily = 'nested rows';

/** MySQL is made to give 0 in place of a list that it has no room for. */
function listOf(data: unknown): unknown[] {
  if (Array.isArray(data)) return data;
  throw new InvalidValueError("the nested rows are larger than the server's max_allowed_packet");
}

/** A query's rows as one value: JSON arrays of cells, which the columns' own codecs then read. */
export function nested(name: 'many' | 'single', query: SelectNode, certain = false): SubqueryNode {
  const shape = shapeOf(query);
  const width = shape.columns.length;
  let read: ReturnType<typeof readerOf> | undefined;
  const readRow = (row: unknown): unknown => {
    const cells = width > nestedRowWidth ? listOf(row).flatMap(listOf) : listOf(row);
    return (read ??= readerOf(shape))(cells as Cells);
  };
  const decode = (cell: Cell): unknown => {
    const data: unknown = typeof cell === 'string' ? JSON.parse(cell) : cell;
    return name === 'many' ? listOf(data).map(readRow) : readRow(data);
  };
  const signature = shape.columns
    .map(
      ({ key, value: { type } }) =>
        `${key} ${type?.kind === 'other' || type?.kind === 'json' ? type.name : type?.kind}`,
    )
    .join(', ');
  const type: SqlType = { ...types.json, family: nestedFamily, name: `rows of (${signature})`, decode };
  return { kind: 'subquery', name, query, type, certain };
}
