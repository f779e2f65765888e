// The JSON Schema of each SQL type.
import type { Limits, SqlType } from '../values/sql-type.js';
import { isSqlType, type AttributeType } from './attribute.js';
import { listOf } from './rule.js';

/** A JSON Schema, in the keywords of draft 2020-12. */
export interface JsonSchema {
  type?: string | string[];
  items?: JsonSchema;
  properties?: Record<string, JsonSchema>;
  enum?: unknown[];
  [keyword: string]: unknown;
}

/** `input` is what validation takes, and `output` is a value as `toJson` writes it. */
export type Direction = 'input' | 'output';

export function orNull(schema: JsonSchema): JsonSchema {
  if (schema.type === undefined) return schema;
  return { ...schema, type: [...listOf(schema.type), 'null'], ...(schema.enum && { enum: [...schema.enum, null] }) };
}

/** Some options of a type, such as whether an array may hold null, show only in what its codec takes. */
function takes(type: SqlType, value: unknown): boolean {
  try {
    return type.encode(value, 'postgres') !== undefined;
  } catch {
    return false;
  }
}

const integerBetween = ({ min, max }: Limits): JsonSchema => ({
  type: 'integer',
  minimum: Math.max(Number(min), Number.MIN_SAFE_INTEGER),
  maximum: Math.min(Number(max), Number.MAX_SAFE_INTEGER),
});

/** A bigint is text in JSON, since a number would round it. Input may be a number too. */
function bigintSchema(type: SqlType, direction: Direction): JsonSchema {
  if (typeof type.decode(0) === 'number') return integerBetween(type.limits);
  const pattern = type.limits.min === 0n ? '^\\d{1,20}$' : '^-?\\d{1,19}$';
  return direction === 'output'
    ? { type: 'string', pattern }
    : { ...integerBetween(type.limits), type: ['string', 'integer'], pattern };
}

/** Likewise for a decimal. */
function decimalSchema({ precision, scale = 0 }: Limits, direction: Direction): JsonSchema {
  const places = precision === undefined ? undefined : precision - scale;
  const pattern = `^-?${places === undefined ? '\\d+' : places > 0 ? `\\d{1,${places}}` : '0'}(\\.\\d+)?$`;
  if (direction === 'output') return { type: 'string', pattern };
  const limit = 10 ** (places ?? Infinity);
  return {
    type: ['string', 'number'],
    pattern,
    ...(limit < Infinity && { exclusiveMinimum: -limit, exclusiveMaximum: limit }),
  };
}

function arraySchema(type: SqlType, direction: Direction): JsonSchema {
  const element = type.element!;
  const dimensions = Math.max((type.name.length - element.name.length) / '[]'.length, 1);
  let [schema, withNull] = [typeSchema(element, direction), null as unknown];
  for (let depth = 0; depth < dimensions; depth++) withNull = [withNull];
  if (takes(type, withNull)) schema = orNull(schema);
  for (let depth = 0; depth < dimensions; depth++) schema = { type: 'array', items: schema };
  return schema;
}

function rangeSchema(type: SqlType, direction: Direction): JsonSchema {
  const [bound, flag] = [orNull(typeSchema(type.element!, direction)), { type: 'boolean' }];
  const properties = { lower: bound, upper: bound, lowerInclusive: flag, upperInclusive: flag, empty: flag };
  const eitherForm = [
    { required: ['lower', 'upper'] },
    { required: ['empty'], properties: { empty: { enum: [true] } } },
  ];
  const range: JsonSchema = {
    type: 'object',
    properties,
    additionalProperties: false,
    ...(direction === 'output' ? { required: Object.keys(properties) } : { anyOf: eitherForm }),
  };
  const isMultirange = takes(type, []);
  return isMultirange ? { type: 'array', items: range } : range;
}

const file = { type: 'string', format: 'binary' };

/** The schema of a type's values, null apart. It is empty where a value may be anything. */
export function typeSchema(type: AttributeType, direction: Direction): JsonSchema {
  if (!isSqlType(type)) return type.kind === 'file' ? file : { type: 'array', items: file };
  // Only the application knows what its own codec gives.
  if (type.converted) return {};
  const { limits, labels = [], fields = [] } = type;
  switch (type.kind) {
    case 'integer':
      return integerBetween(limits);
    case 'bigint':
      return bigintSchema(type, direction);
    case 'numeric':
      return decimalSchema(limits, direction);
    case 'fraction':
    case 'double':
      return { type: 'number' };
    case 'boolean':
      return { type: 'boolean' };
    case 'text':
      return { type: 'string', maxLength: limits.length };
    case 'enum':
      return { type: 'string', enum: [...labels] };
    case 'set':
      return { type: 'array', items: { type: 'string', enum: [...labels] } };
    case 'date':
      return { type: 'string', format: 'date' };
    case 'timestamp':
    case 'timestamptz':
      return { type: 'string', format: 'date-time' };
    case 'bytes':
      return {
        type: 'string',
        contentEncoding: 'base64',
        pattern: '^[\\w+/-]*={0,2}$',
        maxLength: limits.length && 4 * Math.ceil(limits.length / 3),
      };
    case 'array':
      return arraySchema(type, direction);
    case 'range':
      return rangeSchema(type, direction);
    case 'composite': {
      const properties = Object.fromEntries(fields.map(([key, field]) => [key, orNull(typeSchema(field, direction))]));
      return { type: 'object', properties, required: Object.keys(properties), additionalProperties: false };
    }
    case 'vector':
      return { type: 'array', items: { type: 'number' }, minItems: limits.length, maxItems: limits.length };
    case 'interval':
      // The format `duration` allows no sign or fraction, and an interval may have both.
      return { type: 'string', pattern: '^-?P(-?\\d+[YMWD])*(T(-?[\\d.]+[HMS])+)?$', minLength: 3 };
    case 'other':
      if (type.family === 'uuid') return { type: 'string', format: 'uuid' };
      // The format `time` demands an offset, which this type has not.
      return {
        type: 'string',
        pattern: type.family === 'time' ? '^-?\\d{1,3}:[0-5]\\d(:[0-5]\\d(\\.\\d+)?)?$' : undefined,
      };
    case 'tsvector':
      return { type: 'string' };
    case 'json':
    case 'unknown':
      return {};
  }
}
