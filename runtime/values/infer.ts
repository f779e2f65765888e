import { array } from './array.js';
import { boolean } from './boolean.js';
import { bytes, plainBytes } from './bytes.js';
import { timestamptz } from './dates.js';
import { defineType, expected, isObjectLiteral } from './define.js';
import { bigint, integer, safeInteger } from './integers.js';
import { jsonb } from './json.js';
import { double, fraction } from './numbers.js';
import type { SqlType } from './sql-type.js';
import { checkedText, text } from './text.js';

/** A value whose type nobody stated. */
export interface Unknown extends SqlType<'unknown', 'unknown', unknown, unknown> {}

function typeOfArray(value: readonly unknown[]): SqlType {
  let dimensions = 1;
  for (let inner = value[0]; Array.isArray(inner) && dimensions < 6; inner = inner[0]) dimensions++;
  // Numbers take the widest type among them; anything else must be like the first.
  const widths: SqlType[] = [integer, safeInteger, bigint, roundedWhole, fraction, double];
  let element: SqlType = unknown;
  for (const member of value.flat(dimensions - 1)) {
    const type = Array.isArray(member) ? unknown : typeOfValue(member);
    if (element === unknown || (element.family === 'number' && widths.indexOf(type) > widths.indexOf(element)))
      element = type;
  }
  return element === unknown ? unknown : array(element, { nullableElements: true, dimensions });
}

/** The type of a value that has no column. It is `unknown`, which is never cast, for null and an empty array. */
export function typeOfValue(value: unknown): SqlType {
  if (typeof value === 'string') return text;
  if (typeof value === 'number') {
    if (Number.isSafeInteger(value)) return Math.abs(value) < 2 ** 31 ? integer : safeInteger;
    return Number.isInteger(value) ? roundedWhole : Number.isFinite(value) ? fraction : double;
  }
  if (typeof value === 'bigint') return bigint;
  if (typeof value === 'boolean') return boolean;
  if (value instanceof Date) return timestamptz;
  if (value instanceof Uint8Array) return bytes;
  if (Array.isArray(value)) return typeOfArray(value);
  return isObjectLiteral(value) ? jsonb : unknown;
}

/** Reads a value as the driver gives it, and writes one by its JavaScript type. */
export const unknown: Unknown = /* @__PURE__ */ defineType<Unknown>({
  kind: 'unknown',
  family: 'unknown',
  name: 'unknown',
  decode: (cell) => (typeof cell === 'object' ? plainBytes(cell) : cell),
  encode(value, dialect) {
    const type = typeOfValue(value);
    if (type !== unknown) return type.encode(value, dialect);
    if (Array.isArray(value)) return array(text, { nullableElements: true }).encode(value, dialect);
    return value === null ? null : expected('a value that SQL can hold', value);
  },
  parse: checkedText,
});

/** The type of a null that nobody gave one. */
export interface NullType extends SqlType<'unknown', 'unknown', never, unknown> {}

/** Stands for the type that a null is yet to take from what it meets. */
export const nullType: SqlType = /* @__PURE__ */ (() => ({ ...unknown, name: 'null' }))();

/** An empty array says nothing of its members, so the server infers them. It is still read as an array. */
export const emptyList: SqlType = /* @__PURE__ */ (() => ({
  ...unknown,
  name: 'empty array',
  converted: true,
  decode: () => [],
}))();

/** A whole number past 2^53, and what is worked out from it. Its last digits may not be those that were written. */
export const roundedWhole: SqlType = /* @__PURE__ */ (() => ({ ...fraction }))();
