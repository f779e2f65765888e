import { defineType, expected, invalid, unreadable } from './define.js';
import type { Cell, SqlType } from './sql-type.js';

/** Binary data. */
export interface Bytes extends SqlType<'bytes', 'bytes', Uint8Array, Uint8Array> {}

function hexDigit(code: number): number {
  if (code >= 48 && code <= 57) return code - 48;
  const letter = code | 32;
  return letter >= 97 && letter <= 102 ? letter - 87 : unreadable('bytes');
}

const asciiDecoder = /* @__PURE__ */ new TextDecoder();

/** The bytes of the hexadecimal digits in `text`, from position `start` on. */
export function fromHex(text: string, start = 0): Uint8Array {
  const bytes = new Uint8Array((text.length - start + 1) >> 1);
  for (let index = 0, at = start; index < bytes.length; index++, at += 2) {
    bytes[index] = hexDigit(text.charCodeAt(at)) * 16 + hexDigit(text.charCodeAt(at + 1));
  }
  return bytes;
}

/** What PostgreSQL writes when `bytea_output` is `escape`. */
function fromEscapes(text: string): Uint8Array {
  const bytes = new TextEncoder().encode(text);
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    let byte = bytes[at]!;
    if (byte === 92 && bytes[++at] !== 92) {
      const octal = String.fromCharCode(...bytes.subarray(at, at + 3));
      byte = /^[0-3][0-7][0-7]$/.test(octal) ? parseInt(octal, 8) : unreadable('bytes');
      at += 2;
    }
    bytes[length++] = byte;
  }
  return bytes.slice(0, length);
}

/** Copies a Buffer, which may be a window on memory that holds other rows. */
export function plainBytes(bytes: Uint8Array): Uint8Array {
  return bytes.constructor === Uint8Array ? bytes : new Uint8Array(bytes);
}

function decode(cell: Cell): Uint8Array {
  if (typeof cell === 'object') return plainBytes(cell);
  if (typeof cell !== 'string') return unreadable('bytes');
  return cell.startsWith('\\x') ? fromHex(cell, 2) : fromEscapes(cell);
}

/** Two hexadecimal digits for each byte. It makes one string, since a string for each byte takes a hundred times the room. */
export function toHex(bytes: Uint8Array): string {
  const codes = new Uint8Array(bytes.length * 2);
  for (let at = 0; at < codes.length; at++) {
    const digit = at & 1 ? bytes[at >> 1]! & 15 : bytes[at >> 1]! >> 4;
    codes[at] = digit + (digit < 10 ? 48 : 87);
  }
  return asciiDecoder.decode(codes);
}

/** Bytes as PostgreSQL reads them in text: `\x` and hex. */
export const toByteaText = (bytes: Uint8Array): string => `\\x${toHex(bytes)}`;

/** Bytes as base64. */
export function toBase64(bytes: Uint8Array): string {
  let binary = '';
  for (let at = 0; at < bytes.length; at += 4096) binary += String.fromCharCode(...bytes.subarray(at, at + 4096));
  return btoa(binary);
}

function fromBase64(text: string): Uint8Array {
  try {
    return Uint8Array.from(atob(text.replaceAll('-', '+').replaceAll('_', '/')), (char) => char.charCodeAt(0));
  } catch {
    return invalid('expected bytes, written in base64');
  }
}

function bytesType(name: string, length?: number): Bytes {
  return defineType<Bytes>({
    kind: 'bytes',
    family: 'bytes',
    name,
    cast: { name: 'bytea' },
    limits: length === undefined ? {} : { length },
    decode,
    encode: (value) => (value instanceof Uint8Array ? value : expected('a Uint8Array', value)),
    parse: fromBase64,
    checkLimits(value: Uint8Array) {
      if (length !== undefined && value.length > length) invalid(`must be at most ${length} bytes long`);
    },
  });
}

/** `bytea` and `blob`. */
export const bytes: Bytes = /* @__PURE__ */ bytesType('bytes');

/** Bytes up to a length, such as MySQL's `varbinary(length)`. */
export function varbinary(length: number): Bytes {
  return bytesType(`varbinary(${length})`, length);
}
