import { isObjectLiteral } from '../values/define.js';

/** A deep copy, which stays the same when `value` is changed. A class instance keeps its prototype and public fields. */
export function snapshot<Value>(value: Value): Value {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(snapshot) as Value;
  if (value instanceof Date) return new Date(value.getTime()) as Value;
  if (value instanceof Uint8Array) return new Uint8Array(value) as Value;
  if (value instanceof Map) return new Map(snapshot([...value])) as Value;
  if (value instanceof Set) return new Set(snapshot([...value])) as Value;
  const fields = Object.entries(value);
  // An object with no fields is a marker such as jsonNull, or keeps its content private as a URL does. Neither can be
  // copied.
  if (fields.length === 0 && (!isObjectLiteral(value) || Object.isFrozen(value))) return value;
  const copy = Object.fromEntries(fields.map(([key, field]) => [key, snapshot(field)]));
  return Object.setPrototypeOf(copy, Object.getPrototypeOf(value) as object | null) as Value;
}

/** Strict for primitives, and by content for dates, bytes, arrays and objects. The order of keys does not count. */
export function sameContent(a: unknown, b: unknown): boolean {
  if (a === b || Object.is(a, b)) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return false;
  if (a instanceof Date) return b instanceof Date && Object.is(a.getTime(), b.getTime());
  if (a instanceof Uint8Array) {
    return b instanceof Uint8Array && a.length === b.length && a.every((byte, index) => byte === b[index]);
  }
  if (Array.isArray(a)) {
    return Array.isArray(b) && a.length === b.length && a.every((member, index) => sameContent(member, b[index]));
  }
  const plain = isObjectLiteral(a) && isObjectLiteral(b);
  if (!plain && Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)) return false;
  if (a instanceof Map || a instanceof Set) return sameContent([...a], [...(b as Iterable<unknown>)]);
  const fields = Object.entries(a);
  if (fields.length !== Object.keys(b).length) return false;
  if (fields.length === 0)
    return plain && Object.getOwnPropertySymbols(a).length === Object.getOwnPropertySymbols(b).length;
  return fields.every(
    ([key, field]) => Object.hasOwn(b, key) && sameContent(field, (b as Record<string, unknown>)[key]),
  );
}
