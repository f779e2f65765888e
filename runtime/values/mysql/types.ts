// The `mysqlTypes` namespace: what MySQL's and MariaDB's columns have beyond the types that all databases share.
import type { BooleanType } from '../boolean.js';
import type { Bytes } from '../bytes.js';
import { timestampAsString } from '../dates.js';
import { plainDecimal } from '../decimal-text.js';
import { invalid, upToBytes, withLimit } from '../define.js';
import type { SqlType } from '../sql-type.js';

/** A character set that lacks some of Unicode, or does not count bytes as UTF-8 does. */
export interface CharacterSet {
  readonly name: string;
  /** The code points that it has, in hex, as in `0-7f a0 a4`. Absent if it has them all. */
  readonly holds?: string;
  /** The most bytes that it takes for a character. */
  readonly width: number;
}

/** How many bytes a text takes. Where that varies with the character, it is the least that it can. */
function counterOf({ name, width }: CharacterSet): ((text: string) => number) | undefined {
  if (name.startsWith('utf8')) return undefined;
  if (name === 'utf32') return (text) => [...text].length * 4;
  if (/^(ucs2|utf16)/.test(name)) return (text) => text.length * 2;
  // Half-width katakana take one byte in some sets.
  return (text) => text.length + (width > 1 ? text.replace(/[\p{ASCII}\uff61-\uff9f]/gu, '').length : 0);
}

/** For each set, what finds a character that it lacks. */
const foreignTo = /* @__PURE__ */ new WeakMap<CharacterSet, RegExp>();

/** Text or labels in a character set other than utf8mb4. `bytes` is the limit of a `TEXT`. */
export function encoded<Type extends SqlType>(type: Type, set: CharacterSet, collation: string, bytes?: number): Type {
  const { name, holds = '0-10ffff' } = set;
  if (!/^\w+$/.test(name + collation)) invalid('expected the plain names of a character set and a collation');
  const sized = bytes === undefined ? type : upToBytes(type, bytes, counterOf(set));
  const foreign = foreignTo.get(set) ?? new RegExp(`[^${holds.replace(/(\w+) ?/g, '\\u{$1}')}]`, 'u');
  foreignTo.set(set, foreign);
  const limited = withLimit(sized, (value: unknown) => {
    if (type.kind === 'text' && foreign.test(value as string)) invalid(`holds a character that ${name} lacks`);
  });
  return { ...limited, collation: { name: collation, characterSet: name, foreign } };
}

/** `bit(length)`. The server sends it as bytes, but compares and computes with it as a number. */
export function bit(type: Bytes, length: number): Bytes {
  const size = Math.ceil(length / 8);
  const significant = (bytes: Uint8Array): Uint8Array => {
    const start = bytes.findIndex((byte) => byte > 0);
    return bytes.subarray(start < 0 ? bytes.length : start);
  };
  const limited = withLimit(type, (value: Uint8Array) => {
    const bytes = significant(value);
    if (bytes.length * 8 - (Math.clz32(bytes[0] ?? 0) - 24) > length) invalid(`must be at most ${length} bits long`);
  });
  return {
    ...limited,
    // As wide as the column's own bytes, so that it equals what is computed from them.
    encode(value, dialect) {
      const bytes = significant(type.encode(value, dialect) as Uint8Array);
      if (bytes.length > 8) invalid('must be at most 64 bits long');
      const padded = new Uint8Array(Math.max(size, bytes.length));
      padded.set(bytes, padded.length - bytes.length);
      return padded;
    },
    storage: {
      read: `unhex(lpad(hex({0} + 0), ${size * 2}, '0'))`,
      write: '{0}',
      term: 'cast(conv(hex({0}), 16, 10) as unsigned)',
    },
  };
}

/** `bit(1)` as a boolean. */
export const flag = (type: BooleanType): BooleanType => ({
  ...type,
  storage: { read: '({0} + 0)', write: 'cast({0} as unsigned)', term: '{0}' },
});

/** A shape, as its bytes. MySQL does not sort it as it does them. */
export const spatial = (type: Bytes): Bytes => ({ ...type, equated: 'cast({0} as binary)' });

/** `TIMESTAMP`, which counts the seconds since 1970 in so many bits. */
export function unixTime<Type extends SqlType>(type: Type, bits: 31 | 32): Type {
  const last = new Date((2 ** bits - 1) * 1000).toISOString().slice(0, 19).replace('T', ' ');
  return withLimit(type, (value: unknown) => {
    const text = String(timestampAsString.encode(value, 'mysql')).slice(0, 19);
    if (!text.startsWith('0000-00-00') && (text <= '1970-01-01 00:00:00' || text > last))
      invalid(`must be after 1970-01-01 00:00:00 and no later than ${last} UTC`);
  });
}

/** `YEAR`, which would take 69 for 2069, and which some of MySQL's functions give as bytes. */
export function year<Type extends SqlType>(type: Type): Type {
  const limited = withLimit(type, (value: number) => {
    if (value > 0 && value < 1901) invalid('must be between 1901 and 2155, or 0');
  });
  return { ...limited, storage: { read: '({0} + 0)', write: '({0} + 0)', term: '{0}' } };
}

/** A decimal or a float that is `UNSIGNED`, or a float that is declared with so many `digits` before the point. */
export function ranged<Type extends SqlType>(type: Type, range: { unsigned?: boolean; digits?: number }): Type {
  const { unsigned, digits = Infinity } = range;
  return withLimit(type, (value: string | number) => {
    if (unsigned && plainDecimal(String(value))?.startsWith('-')) invalid('must not be negative');
    if (Math.abs(Number(value)) >= 10 ** digits) invalid(`must have at most ${digits} digits before the point`);
  });
}
