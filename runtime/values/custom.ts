import type { ReadOf, SqlType, WriteOf } from './sql-type.js';

/** Turns what a column's own type reads into a value of yours, and back. Neither function sees null. */
export interface Codec<Value, Read = unknown, Write = Read> {
  /** Makes your value of what the column holds. */
  decode(stored: Read): Value;
  /** Makes what the column takes of your value. */
  encode(value: Value): Write;
}

/** `Base`, read and written as `Value`. */
export interface Custom<Base extends SqlType, Value> extends SqlType<Base['kind'], Base['family'], Value, Value> {
  readonly converted: true;
}

/**
 * A type with a codec of your own on top.
 * @example types.custom(types.text, { decode: (text) => new URL(text), encode: (url) => url.href })
 */
export function custom<Base extends SqlType, Value>(
  base: Base,
  codec: Codec<Value, ReadOf<Base>, WriteOf<Base>>,
): Custom<Base, Value> {
  const type: SqlType = {
    ...base,
    converted: true,
    decode: (cell) => codec.decode(base.decode(cell)),
    encode: (value, dialect) => base.encode(codec.encode(value as Value), dialect),
    parse: (text) => codec.decode(base.parse(text)),
    checkLimits: (value) => base.checkLimits(codec.encode(value as Value)),
  };
  return type as Custom<Base, Value>;
}
