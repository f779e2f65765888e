import { boolean } from '../../values/boolean.js';
import { bytes as bytesType } from '../../values/bytes.js';
import { timestamp } from '../../values/dates.js';
import { isoText } from '../../values/instant.js';
import { bigint, integer } from '../../values/integers.js';
import { double } from '../../values/numbers.js';
import type { Cell, SqlType } from '../../values/sql-type.js';
import { decoderOf, isAscii, shortRow } from '../row-bytes.js';

/** Makes a cell of a value in the server's binary form. Its codec then has nothing left to parse. */
export type BinaryReading = (bytes: Buffer, at: number, length: number) => Cell | Date;

const int32 = (bytes: Buffer, at: number): number =>
  (bytes[at]! << 24) | (bytes[at + 1]! << 16) | (bytes[at + 2]! << 8) | bytes[at + 3]!;

const int16: BinaryReading = (bytes, at) => ((bytes[at]! << 24) >> 16) | bytes[at + 1]!;

/** A number where one is exact, which every codec of integers takes as it takes a bigint. */
function int64(bytes: Buffer, at: number): number | bigint {
  const value = int32(bytes, at) * 2 ** 32 + (int32(bytes, at + 4) >>> 0);
  return Number.isSafeInteger(value) ? value : bytes.readBigInt64BE(at);
}

/** PostgreSQL counts microseconds from the year 2000. */
const epoch = 946_684_800;

function instant(bytes: Buffer, at: number): Date | string {
  const micros = int64(bytes, at);
  if (typeof micros === 'number') return new Date(epoch * 1000 + (micros - (((micros % 1000) + 1000) % 1000)) / 1000);
  // Centuries away it is given as text, so that the codec alone decides what a Date can hold.
  if (micros === 2n ** 63n - 1n || micros === -(2n ** 63n)) return micros > 0 ? 'infinity' : '-infinity';
  const fraction = ((micros % 1_000_000n) + 1_000_000n) % 1_000_000n;
  return isoText({ seconds: Number((micros - fraction) / 1_000_000n) + epoch, micros: Number(fraction) });
}

/** What a number cannot hold is given as text, so that its codec refuses it in the same words as it does the text form. */
function int64AsNumber(bytes: Buffer, at: number): number | string {
  const value = int64(bytes, at);
  return typeof value === 'bigint' ? String(value) : value;
}

/** For each decoder, by the OID of the server's type. Other decoders, such as a user's own, always get the text. */
const readings = /* @__PURE__ */ (() =>
  new Map<unknown, Readonly<Record<number, BinaryReading>>>([
    [decoderOf(integer), { 20: int64AsNumber, 21: int16, 23: int32 }],
    [decoderOf(bigint), { 20: int64, 21: int16, 23: int32 }],
    [decoderOf(boolean), { 16: (bytes, at) => bytes[at] === 1 }],
    [decoderOf(double), { 701: (bytes, at) => bytes.readDoubleBE(at) }],
    [decoderOf(timestamp), { 1114: instant, 1184: instant }],
    [decoderOf(bytesType), { 17: (bytes, at, length) => new Uint8Array(bytes.subarray(at, at + length)) }],
  ]))();

/** How to read each column in binary, where that gives what its text would. */
export const readingsFor = (types: readonly SqlType[], oids: readonly number[]): (BinaryReading | undefined)[] =>
  oids.map((oid, index) => readings.get(decoderOf(types[index]))?.[oid]);

/** The cells of a DataRow message whose body lies between `start` and `end`. */
export function readRow(
  bytes: Buffer,
  start: number,
  end: number,
  binary: readonly (BinaryReading | undefined)[] | undefined,
): (Cell | null)[] {
  const cells = new Array<Cell | Date | null>((bytes[start]! << 8) | bytes[start + 1]!);
  // A call into native code for each cell would cost more than all the rest.
  let whole: string | undefined;
  for (let index = 0, at = start + 2; index < cells.length; index++) {
    const length = int32(bytes, at);
    at += 4;
    if (length < 0) {
      cells[index] = null;
      continue;
    }
    const read = binary?.[index];
    if (read) cells[index] = read(bytes, at, length);
    else if (end - start > shortRow || !isAscii(bytes, at, at + length))
      cells[index] = bytes.toString('utf8', at, at + length);
    else cells[index] = (whole ??= bytes.toString('latin1', start, end)).slice(at - start, at - start + length);
    at += length;
  }
  // Only a timestamp's own codec is ever given a Date.
  return cells as (Cell | null)[];
}
