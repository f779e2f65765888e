import { isPlainDecimal, wholeDigits } from './decimal-text.js';
import { defineType, expected, invalid, unreadable } from './define.js';
import type { Cell, DialectName, Parameter, SqlType } from './sql-type.js';

/** A whole number that a `number` holds exactly. */
export interface Integer extends SqlType<'integer', 'number', number, number> {}

/** A 64-bit integer, read as a `bigint` unless the config asks for `number` or `string`. */
export interface Bigint<Read = bigint> extends SqlType<'bigint', 'number', Read, Read | bigint | number> {}

function safe(value: number, advice = ''): number {
  return Number.isSafeInteger(value)
    ? value + 0
    : invalid(`the integer is past 2^53, so a number cannot hold it${advice}`);
}

function digitsOf(cell: Cell): string {
  if (typeof cell === 'string' && isPlainDecimal(cell, 0)) return cell;
  return (typeof cell === 'object' ? undefined : wholeDigits(String(cell))) ?? unreadable('an integer');
}

function decodeInteger(cell: Cell): number {
  if (typeof cell === 'string') {
    // Up to 15 digits are exact, and adding them up is quicker than checking and then converting.
    const end = cell.length < 16 ? cell.length : 0;
    let value = 0;
    let at = 0;
    for (let digit; at < end && (digit = cell.charCodeAt(at) - 48) >= 0 && digit <= 9; at++) value = value * 10 + digit;
    if (at === end && end > 0) return value;
  } else if (typeof cell === 'bigint') {
    // Only SQLite gives one, and there every integer column has 64 bits.
    return safe(Number(cell), ". A codec on the column gets it as a bigint, and so does a row with `stored: 'bigint'`");
  } else if (Number.isInteger(cell)) return safe(cell as number);
  return safe(Number(digitsOf(cell)));
}

function encodeInteger(value: unknown, dialect?: DialectName): number {
  if (dialect === 'sqlite' && value instanceof Date)
    invalid(
      'expected an integer, got a Date. If it counts time, set `stored` to its unit under `columns` in the config',
    );
  if (typeof value !== 'number') return expected('an integer', value);
  if (Number.isInteger(value)) return safe(value);
  return invalid(`expected an integer, got ${Number.isNaN(value) ? 'NaN' : 'a number that is not whole'}`);
}

function parseDigits(text: string): string {
  const trimmed = text.trim();
  // `1.000` is a thousand in much of the world, so no point is taken.
  return (/^[+-]?\d+$/.test(trimmed) && wholeDigits(trimmed)) || invalid('expected a whole number, written like 1234');
}

function checkRange(value: number | bigint, min: number | bigint, max: number | bigint): void {
  if (value < min || value > max) invalid(`must be between ${min} and ${max}`);
}

function integerType(name: string, min: number, max: number): Integer {
  return defineType<Integer>({
    kind: 'integer',
    family: 'number',
    name,
    limits: { min, max },
    decode: decodeInteger,
    encode: encodeInteger,
    parse: (text) => safe(Number(parseDigits(text))),
    checkLimits: (value: number) => checkRange(value, min, max),
  });
}

/** `smallint`. */
export const smallint: Integer = /* @__PURE__ */ integerType('smallint', -32_768, 32_767);
/** `integer`. */
export const integer: Integer = /* @__PURE__ */ integerType('integer', -2_147_483_648, 2_147_483_647);
/** A `bigint` read as a number, which is an error past 2^53. It is the type of `count`. */
export const safeInteger: Integer = /* @__PURE__ */ integerType(
  'bigint',
  -9_007_199_254_740_991,
  9_007_199_254_740_991,
);

/** An integer with a range of its own, such as MySQL's `tinyint`, `int unsigned` and `year`. */
export function integerBetween(min: number, max: number): Integer {
  return integerType(min < -(2 ** 31) || max >= 2 ** 31 ? 'bigint' : 'integer', min, max);
}

function decodeBigint(cell: Cell): bigint {
  if (typeof cell === 'bigint') return cell;
  // A bigint is made much sooner from a number than from text.
  if (typeof cell === 'string' && cell.length < 16 && isPlainDecimal(cell, 0)) return BigInt(decodeInteger(cell));
  return BigInt(Number.isSafeInteger(cell) ? (cell as number) : digitsOf(cell));
}

function bigintType<Read>(decode: (cell: Cell) => Read, unsigned = false): Bigint<Read> {
  const [min, max] = unsigned ? [0n, 2n ** 64n - 1n] : [-(2n ** 63n), 2n ** 63n - 1n];
  const takesText = typeof decode(0) === 'string';
  function whole(value: unknown): number | bigint {
    if (typeof value === 'bigint') return value;
    if (typeof value === 'string' && takesText) return BigInt(parseDigits(value));
    return typeof value === 'number' ? encodeInteger(value) : expected('a bigint or an integer', value);
  }
  return defineType<Bigint<Read>>({
    kind: 'bigint',
    family: 'number',
    name: unsigned ? 'bigint unsigned' : 'bigint',
    cast: { name: 'bigint' },
    limits: { min, max },
    decode,
    encode(value: unknown, dialect: DialectName): Parameter {
      const number = whole(value);
      if (typeof number === 'number' || dialect === 'mysql') return number;
      if (dialect === 'postgres') return String(number);
      // SQLite cannot bind more than 64 bits. As a float, such a term still compares rightly with every integer.
      return BigInt.asIntN(64, number) === number ? number : Number(number) * 1.000001;
    },
    parse: (text) => decode(parseDigits(text)),
    checkLimits: (value) => checkRange(whole(value), min, max),
  });
}

/** `bigint`, exact. */
export const bigint: Bigint = /* @__PURE__ */ bigintType(decodeBigint);
/** `bigint` read as a number, which is an error past 2^53. */
export const bigintAsNumber: Bigint<number> = /* @__PURE__ */ bigintType(decodeInteger);
/** `bigint` read as its digits. */
export const bigintAsString: Bigint<string> = /* @__PURE__ */ bigintType(digitsOf);
/** MySQL's `bigint unsigned`, exact. */
export const unsignedBigint: Bigint = /* @__PURE__ */ bigintType(decodeBigint, true);
/** MySQL's `bigint unsigned` read as a number, which is an error past 2^53. */
export const unsignedBigintAsNumber: Bigint<number> = /* @__PURE__ */ bigintType(decodeInteger, true);
/** MySQL's `bigint unsigned` read as its digits. */
export const unsignedBigintAsString: Bigint<string> = /* @__PURE__ */ bigintType(digitsOf, true);
