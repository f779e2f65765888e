import { InvalidQueryError } from '../errors/usage.js';
import { describe, isList, isPlainObject, partOf } from './brands.js';
import { snapshot } from './operands.js';

/** The values that a list of objects has for these columns, row by row. What a row lacks is null. */
export function listedRows(list: unknown, columns: readonly { readonly name: string }[], taker: string): unknown[][] {
  if (!isList(list)) throw new InvalidQueryError(`${taker} takes a list of rows, not ${describe(list)}.`);
  return Array.from(list, (row, index) => {
    if (!isPlainObject(row))
      throw new InvalidQueryError(`${taker} takes objects, and row ${index} is ${describe(row)}.`);
    return columns.map(({ name }) => {
      // A record's attributes are inherited, but what every object inherits is no value.
      const value = (name in Object.prototype && !Object.hasOwn(row, name) ? null : row[name]) ?? null;
      if (!partOf(value)) return snapshot(value);
      throw new InvalidQueryError(`${taker} takes plain values, and ${name} of row ${index} is ${describe(value)}.`);
    });
  });
}
