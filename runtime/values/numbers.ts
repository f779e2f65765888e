import { isPlainDecimal, plainDecimal, trimDecimal } from './decimal-text.js';
import { defineType, expected, invalid, unreadable } from './define.js';
import type { Cell, DialectName, Limits, Parameter, SqlType } from './sql-type.js';

/** An exact decimal, read as text. */
export interface Numeric extends SqlType<'numeric', 'number', string, string | number> {}

/** A decimal that is read as a number, such as the average of integers. */
export interface Fraction extends SqlType<'fraction', 'number', number, number> {}

/** A floating-point number. */
export interface Double extends SqlType<'double', 'number', number, number> {}

const wantedForm = 'expected a number, written like 1234.5, with no separator between thousands';

const isSpecial = (text: string): boolean => text === 'NaN' || text === 'Infinity' || text === '-Infinity';

function decimalText(value: unknown): string {
  if (typeof value !== 'string' && typeof value !== 'number') return expected('decimal text or a number', value);
  const text = String(value);
  return isPlainDecimal(text, undefined) || isSpecial(text) ? text : (plainDecimal(text) ?? invalid(wantedForm));
}

/** SQLite has no decimals, and text would compare above every number wherever there is no column to convert it. */
function sqliteNumber(text: string): number | bigint {
  const digits = trimDecimal(text);
  const number = Number(digits);
  if (!digits.includes('.') && !Number.isSafeInteger(number) && digits.length <= 20) {
    const whole = BigInt(digits);
    if (BigInt.asIntN(64, whole) === whole) return whole;
  }
  return number === 0 && !/[1-9]/.test(digits)
    ? 0
    : plainDecimal(String(number)) === digits
      ? number
      : invalid('SQLite keeps about 15 digits of a decimal, and this one has more');
}

function encodeNumeric(value: unknown, dialect: DialectName): Parameter {
  const text = decimalText(value);
  if (dialect === 'postgres') return text;
  if (isSpecial(text)) invalid('expected a finite number');
  return dialect === 'sqlite' ? sqliteNumber(text) : text;
}

function withDecimals(text: string, scale: number): string | undefined {
  const point = text.indexOf('.');
  const missing = point < 0 ? scale : scale - (text.length - point - 1);
  if (missing < 0 || !isPlainDecimal(text, undefined)) return undefined;
  return text + (point < 0 ? '.' : '') + '0'.repeat(missing);
}

function numericType(name: string, limits: Limits): Numeric {
  const { precision } = limits;
  const scale = limits.scale === undefined ? undefined : Math.max(limits.scale, 0);
  return defineType<Numeric>({
    kind: 'numeric',
    family: 'number',
    name,
    cast: { name: 'numeric' },
    limits,
    decode(cell) {
      if (typeof cell === 'string' && isPlainDecimal(cell, scale)) return cell;
      const text = typeof cell === 'object' ? '' : String(cell);
      // SQLite gives a number, which most often lacks only the zeros at its end.
      const padded = scale && typeof cell !== 'string' ? withDecimals(text, scale) : undefined;
      if (padded) return padded;
      return isSpecial(text) ? text : (plainDecimal(text, scale) ?? unreadable('a number'));
    },
    encode: encodeNumeric,
    parse: (text) => plainDecimal(text.trim()) ?? invalid(wantedForm),
    checkLimits(value) {
      if (precision === undefined) return;
      const places = precision - (limits.scale ?? 0);
      const text = decimalText(value);
      if (text === 'NaN' || (text.length < places && !isSpecial(text))) return;
      // Extra decimals are rounded, as the databases do, and rounding may add a digit.
      const rounded = isPlainDecimal(text, scale) ? text : plainDecimal(text, scale);
      if (rounded === undefined || rounded.replace(/^[-0.]+|\./g, '').length > places + (scale ?? 0)) {
        invalid(places > 0 ? `must have at most ${places} digits before the point` : `is too large for ${name}`);
      }
    },
  });
}

/** `numeric` with no stated precision. */
export const numeric: Numeric = /* @__PURE__ */ numericType('numeric', {});

/** `numeric(precision, scale)`, which MySQL calls `decimal`. */
export function decimal(precision: number, scale = 0): Numeric {
  return numericType(`numeric(${precision},${scale})`, { precision, scale });
}

/** A decimal of any size that is read at `scale`, for sums and products that SQLite computes as floats. */
export function numericAtScale(scale: number | undefined): Numeric {
  return scale === undefined ? numeric : numericType('numeric', { scale });
}

function decodeDouble(cell: Cell): number {
  if (typeof cell === 'number') return cell;
  if (typeof cell === 'bigint') return Number(cell);
  if (typeof cell === 'string') {
    const value = Number(cell);
    // `Number` also takes blank text and prefixes such as 0x.
    if (value === value && cell.charCodeAt(0) > 32 && !(cell[0] === '0' && cell.charCodeAt(1) > 57)) return value;
    if (cell === 'NaN' || plainDecimal(cell) !== undefined) return value;
    if (cell === 'Inf' || cell === '-Inf') return cell === 'Inf' ? Infinity : -Infinity;
  }
  return unreadable('a number');
}

function encodeDouble(value: unknown, dialect: DialectName): Parameter {
  if (typeof value !== 'number') return expected('a number', value);
  if (dialect === 'postgres') return Object.is(value, -0) ? '-0' : Number.isFinite(value) ? value : String(value);
  const storable = dialect === 'sqlite' ? !Number.isNaN(value) : Number.isFinite(value);
  return storable ? value : invalid('expected a finite number');
}

function parseDouble(text: string): number {
  const value = plainDecimal(text.trim()) === undefined ? NaN : Number(text);
  return Number.isFinite(value) ? value : invalid(wantedForm);
}

/** The shortest decimal that stands for the same four-byte float: 0.1, not 0.10000000149011612. */
function shortestReal(value: number): number {
  if (Math.fround(value) !== value || value === 0) return value;
  // Six digits always survive a float, so rounding to six finds any shorter form too.
  for (let digits = 6; digits <= 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

/** A decimal that is read as a number. */
export const fraction: Fraction = /* @__PURE__ */ defineType<Fraction>({
  kind: 'fraction',
  family: 'number',
  name: 'numeric',
  decode: decodeDouble,
  encode: encodeDouble,
  parse: parseDouble,
});

/** `double precision`, and SQLite's `REAL`. */
export const double: Double = /* @__PURE__ */ defineType<Double>({
  kind: 'double',
  family: 'number',
  name: 'double precision',
  decode: decodeDouble,
  encode: encodeDouble,
  parse: parseDouble,
});

/** A four-byte float: PostgreSQL's `real` and MySQL's `float`. */
export const real: Double = /* @__PURE__ */ defineType<Double>({
  kind: 'double',
  family: 'number',
  name: 'real',
  // PostgreSQL's own text is short already; MySQL gives the float widened to a double.
  decode: (cell) =>
    typeof cell === 'string' && cell.length < 8 ? decodeDouble(cell) : shortestReal(decodeDouble(cell)),
  encode(value, dialect) {
    const parameter = encodeDouble(value, dialect);
    // MySQL compares as doubles, so 0.1 would never equal the stored 0.1.
    const narrow = dialect === 'mysql' ? Math.fround(parameter as number) : NaN;
    return Number.isFinite(narrow) ? narrow : parameter;
  },
  parse: parseDouble,
  checkLimits(value: number) {
    const narrow = Math.fround(value);
    if (narrow !== value && (narrow === 0 || Math.abs(narrow) === Infinity)) invalid('is out of range for real');
  },
});
