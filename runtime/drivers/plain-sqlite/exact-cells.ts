// For a library that gives every number as a double, or through JSON. A number that would not survive travels as text.
import type { Statement } from '../../session/session.js';
import type { Cell } from '../../values/sql-type.js';
import { membersOf, outermostCodeOf } from '../sqlite/text.js';

/** Starts the text of such a number. Unicode keeps this character for a program's own use. Text that has it gets another. */
const mark = '\uFDD0';

const exact = (value: string): string =>
  `iif(iif(typeof(${value}) = 'text', unicode(${value}) = 0xFDD0, typeof(${value}) <> 'blob' and abs(${value} + 0.0) >= ${2 ** 53}), ` +
  `'${mark}' || iif(typeof(${value}) = 'text', ${value}, quote(${value})), ${value})`;

/** Nothing is known of the columns of SQL that the user wrote, and they are read by their own names. */
export const isUsersOwn = ({ oneOff, target }: Statement): boolean => !!oneOff && !target;

/** A compiled query or write, whose columns are exact and are called `c0`, `c1` and on. Nothing if it gives no rows. */
export function withExactCells(sql: string): string | undefined {
  const code = outermostCodeOf(sql);
  const selected = (values: string[]): string =>
    values.map((value, index) => `${exact(value)} as c${index}`).join(', ');
  const returning = / returning /.exec(code);
  if (returning) {
    const start = returning.index + returning[0].length;
    const values = membersOf(sql.slice(start)).map((value) => `(${value.replace(/ as "(?:[^"]|"")*"$/, '')})`);
    return sql.slice(0, start) + selected(values);
  }
  const [, verb, list] =
    /\b(select|insert|update|delete|explain)\b(.*?)(?: (?:from|where|group|order|union|intersect|except|limit) |$)/s.exec(
      code,
    ) ?? [];
  if (verb !== 'select') return undefined;
  const names = list!.split(',').map((_, index) => `_c${index}`);
  // Materialized rows are computed once, and are read back in their order.
  return `with _row (${names.join(', ')}) as materialized (${sql}\n) select ${selected(names)} from _row`;
}

/** Reads a cell of `withExactCells`. */
export function exactCell(cell: Cell | null): Cell | null {
  if (typeof cell !== 'string' || !cell.startsWith(mark)) return cell;
  const text = cell.slice(1);
  if (text.startsWith(mark)) return text;
  return /^-?\d+$/.test(text) ? BigInt(text) : Number(text.replace('Inf', 'Infinity'));
}
