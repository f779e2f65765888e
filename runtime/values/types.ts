// The `types` namespace: each SQL type as a value, and under a capital letter as a TypeScript type.
export { array, type ArrayType as Array } from './array.js';
export { boolean, type BooleanType as Boolean } from './boolean.js';
export { bytes, type Bytes, varbinary } from './bytes.js';
export { composite, type Composite } from './composite.js';
export { type Codec, custom, type Custom } from './custom.js';
export {
  date,
  type DateType as Date,
  timestamp,
  type Timestamp,
  timestampAsString,
  timestamptz,
  type Timestamptz,
  timestamptzAsString,
} from './dates.js';
export { upToBytes, withCast, withTraits } from './define.js';
export { geography, geometry, type Spatial } from './geometry.js';
export { unknown, type Unknown } from './infer.js';
export {
  bigint,
  type Bigint,
  bigintAsNumber,
  bigintAsString,
  integer,
  type Integer,
  integerBetween,
  safeInteger,
  smallint,
  unsignedBigint,
  unsignedBigintAsNumber,
  unsignedBigintAsString,
} from './integers.js';
export { interval, type Interval } from './interval.js';
export { json, type Json, jsonb } from './json.js';
export type { Key, Keyed } from './key.js';
export { type Enum, enumeration, set, type SetType as Set } from './labels.js';
export { decimal, double, type Double, fraction, type Fraction, numeric, type Numeric, real } from './numbers.js';
export { type Bounds, type BoundsInput, multirange, type Multirange, range, type Range } from './range.js';
export {
  char,
  citext,
  inet,
  money,
  other,
  type Other,
  text,
  type Text,
  time,
  tsquery,
  tsvector,
  type Tsvector,
  uuid,
  varchar,
  xml,
} from './text.js';
export { vector, type Vector } from './vector.js';
