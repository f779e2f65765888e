// Reads the rows of MySQL's binary protocol. Each cell decodes to what mysql2's own would.
import type { FieldPacket } from 'mysql2';
import { timestamp } from '../../values/dates.js';
import { bigint, integer } from '../../values/integers.js';
import type { Cell, SqlType } from '../../values/sql-type.js';
import { decoderOf, isAscii, shortRow } from '../row-bytes.js';

/** How a column's bytes are read. Those of a fixed size are called by that size, with a minus if they have a sign. */
export type Form = 1 | -1 | 2 | -2 | 4 | -4 | 8 | -8 | 'float' | 'double' | 'date' | 'instant' | 'text' | 'bytes';

export const unsignedFlag = 32;
const binaryCharset = 63;

/** By the protocol's number of the type. */
const integerSizes: Readonly<Record<number, 1 | 2 | 4 | 8>> = { 1: 1, 2: 2, 13: 2, 3: 4, 9: 4, 8: 8 };

/** Nothing for a column that is left to mysql2. */
export function formOf(field: FieldPacket, type: SqlType | undefined): Form | undefined {
  const { columnType = 0, characterSet } = field;
  const size = integerSizes[columnType];
  if (size) {
    // Other codecs, such as a user's own, expect the digits of a large integer as text.
    if (size === 8 && decoderOf(type) !== decoderOf(bigint) && decoderOf(type) !== decoderOf(integer)) return undefined;
    return (field.flags as number) & unsignedFlag ? size : (-size as Form);
  }
  if (columnType === 4 || columnType === 5) return columnType === 4 ? 'float' : 'double';
  if (columnType === 10) return 'date';
  if (columnType === 7 || columnType === 12) return decoderOf(type) === decoderOf(timestamp) ? 'instant' : undefined;
  // A decimal and a document are text, though they are said to be binary.
  if (columnType === 246 || columnType === 245 || field.extendedFormat === 'json') return 'text';
  if (columnType !== 15 && columnType !== 16 && (columnType < 247 || columnType > 254)) return undefined;
  return characterSet === binaryCharset ? 'bytes' : field.encoding === 'utf8' ? 'text' : undefined;
}

const int32 = (bytes: Buffer, at: number): number =>
  bytes[at]! | (bytes[at + 1]! << 8) | (bytes[at + 2]! << 16) | (bytes[at + 3]! << 24);

/** A number where one is exact, and otherwise the digits. */
function int64(bytes: Buffer, at: number, signed: boolean): number | string {
  const high = int32(bytes, at + 4);
  const value = (signed ? high : high >>> 0) * 2 ** 32 + (int32(bytes, at) >>> 0);
  if (Number.isSafeInteger(value)) return value;
  return String(signed ? bytes.readBigInt64LE(at) : bytes.readBigUInt64LE(at));
}

const digit = (value: number, place: number): number => 48 + (((value / place) | 0) % 10);

const dayText = (year: number, month: number, day: number): string =>
  // prettier-ignore
  String.fromCharCode(
    digit(year, 1000), digit(year, 100), digit(year, 10), digit(year, 1), 45,
    digit(month, 10), digit(month, 1), 45, digit(day, 10), digit(day, 1),
  );

/** A date has a byte for its size, and leaves out the parts at its end that are zero. */
function dateAt(bytes: Buffer, at: number, form: 'date' | 'instant'): string | Date {
  const size = bytes[at]!;
  if (!size) return dayText(0, 0, 0);
  const [year, month, day] = [bytes[at + 1]! | (bytes[at + 2]! << 8), bytes[at + 3]!, bytes[at + 4]!];
  if (form === 'date') return dayText(year, month, day);
  const seconds = size > 4 ? bytes[at + 5]! * 3600 + bytes[at + 6]! * 60 + bytes[at + 7]! : 0;
  const time = seconds * 1000 + (size > 7 ? Math.floor(int32(bytes, at + 8) / 1000) : 0);
  if (year >= 100 && month && day) {
    const date = new Date(Date.UTC(year, month - 1, day) + time);
    if (day < 29 || date.getUTCDate() === day) return date;
  }
  // The codec decides what becomes of a year that Date.UTC would misread, and of a day that does not exist.
  return `${dayText(year, month, day)} ${new Date(time).toISOString().slice(11, 23)}`;
}

/** The cells of a row whose packet lies between `start` and `end`. */
export function readRow(bytes: Buffer, start: number, end: number, forms: readonly Form[]): (Cell | null)[] {
  const cells = new Array<Cell | Date | null>(forms.length);
  let whole: string | undefined;
  // After a zero byte comes a bit for each null, starting at the third.
  let at = start + 1 + ((forms.length + 9) >> 3);
  for (let index = 0; index < forms.length; index++) {
    const form = forms[index]!;
    if (bytes[start + 1 + ((index + 2) >> 3)]! & (1 << ((index + 2) & 7))) cells[index] = null;
    else if (typeof form === 'number') {
      const size = Math.abs(form);
      const unused = 32 - 8 * size;
      if (size === 8) cells[index] = int64(bytes, at, form < 0);
      else {
        const bits = size === 4 ? int32(bytes, at) : size === 2 ? bytes[at]! | (bytes[at + 1]! << 8) : bytes[at]!;
        cells[index] = form < 0 ? (bits << unused) >> unused : bits >>> 0;
      }
      at += size;
    } else if (form === 'text' || form === 'bytes') {
      let length = bytes[at++]!;
      if (length > 251) {
        const lengthSize = length === 254 ? 8 : length - 250;
        length = bytes.readUIntLE(at, Math.min(lengthSize, 6));
        at += lengthSize;
      }
      if (form === 'bytes') cells[index] = Buffer.from(bytes.subarray(at, at + length));
      else if (end - start > shortRow || !isAscii(bytes, at, at + length))
        cells[index] = bytes.toString('utf8', at, at + length);
      else cells[index] = (whole ??= bytes.toString('latin1', start, end)).slice(at - start, at - start + length);
      at += length;
    } else if (form === 'date' || form === 'instant') {
      cells[index] = dateAt(bytes, at, form);
      at += 1 + bytes[at]!;
    } else {
      cells[index] = form === 'float' ? bytes.readFloatLE(at) : bytes.readDoubleLE(at);
      at += form === 'float' ? 4 : 8;
    }
  }
  if (at !== end) throw new Error('The server sent a row that is not of its protocol.');
  // Only a timestamp's own codec is ever given a Date.
  return cells as (Cell | null)[];
}
