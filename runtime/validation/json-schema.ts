// Makes JSON Schema of an attribute's type and of the constraints that its rules state.
import type { StandardJSONSchemaV1 } from '@standard-schema/spec';
import { toJson } from '../values/json.js';
import { isMissing, isSqlType, type Attribute, type AttributeType } from './attribute.js';
import type { Constraints } from './constraints.js';
import { sameContent } from './content.js';
import { toDecimal } from './decimal.js';
import { mustKnow } from './errors.js';
import { listOf, ruleParts, stringForm, type Rule } from './rule.js';
import { orNull, typeSchema, type Direction, type JsonSchema } from './type-schema.js';

const lowerBounds = ['minimum', 'exclusiveMinimum', 'minLength', 'minItems'];
const upperBounds = ['maximum', 'exclusiveMaximum', 'maxLength'];
const boundKeywords: Record<string, string> = {
  '>=': 'minimum',
  '>': 'exclusiveMinimum',
  '<=': 'maximum',
  '<': 'exclusiveMaximum',
};

/** Adds a keyword to a schema. If that has it already, both must hold. */
function add(schema: JsonSchema, keyword: string, value: unknown): void {
  const earlier = schema[keyword];
  if (value === undefined || sameContent(value, earlier)) return;
  if (earlier === undefined) schema[keyword] = value;
  else if (lowerBounds.includes(keyword)) schema[keyword] = Math.max(earlier as number, value as number);
  else if (upperBounds.includes(keyword)) schema[keyword] = Math.min(earlier as number, value as number);
  else if (keyword === 'enum') schema.enum = schema.enum!.filter((member) => (value as unknown[]).includes(member));
  else schema.allOf = [...listOf(schema.allOf), { [keyword]: value }];
}

/** JSON Schema has no flags, and reads every pattern as if it had `u`. */
function patternOf(pattern: RegExp | undefined): string | undefined {
  try {
    return pattern && /^[dgu]*$/.test(pattern.flags) ? new RegExp(pattern.source, 'u').source : undefined;
  } catch {
    return undefined;
  }
}

/** The ways to write these values in JSON, for a schema of these types. Rules compare values by their text. */
function spellings(types: readonly string[], values: readonly unknown[]): unknown[] {
  const spelt = values.flatMap((value) => {
    const text = stringForm(value);
    if (text === undefined || isMissing(value)) return [];
    if (types.length === 0) return typeof value === 'bigint' ? text : value;
    return types.flatMap((type): unknown =>
      type === 'string' ? text : type === 'boolean' ? text === '1' : ((toDecimal(text) && Number(text)) ?? []),
    );
  });
  return [...new Set(spelt)];
}

function addBound(schema: JsonSchema, operator: string, operand: unknown): void {
  const [keyword, limit, types] = [boundKeywords[operator], Number(operand), listOf(schema.type)];
  if (!keyword || !Number.isFinite(limit)) return;
  if (!sameContent(types, ['string'])) add(schema, keyword, limit);
  // These keywords pass over text. Of a number that is written as text, a pattern can at least fix the sign.
  if (operator[0] === '>' && limit >= 0 && typeof schema.pattern === 'string')
    schema.pattern = schema.pattern.replace(/^\^-\?/, operator === '>' || limit > 0 ? '^(?=.*[1-9])' : '^');
}

function narrow(schema: JsonSchema, type: AttributeType, constraints: Constraints): void {
  const { notEmpty, bounds = [], oneOf, noneOf, formats, members } = constraints;
  if (schema.type === undefined || (schema.type === 'number' && constraints.type === 'integer'))
    Object.assign(schema, constraints.type && { type: constraints.type });
  const types = listOf(schema.type);
  if (notEmpty && type.kind === 'text') add(schema, 'pattern', '\\S');
  if (notEmpty && schema.items) add(schema, 'minItems', 1);
  if (members && schema.items)
    narrow((schema.items = { ...schema.items }), (isSqlType(type) && type.element) || type, members);
  for (const [operator, operand] of bounds) addBound(schema, operator, operand);
  // Text has too many ways to write one decimal or one instant for a list to hold them.
  const isListable = !['numeric', 'timestamp', 'timestamptz', 'array', 'set'].includes(type.kind);
  if (oneOf && isListable) add(schema, 'enum', spellings(types, oneOf));
  if (noneOf?.length && isListable) add(schema, 'not', { enum: spellings(types, noneOf) });
  if (!sameContent(types, ['string'])) return;
  add(schema, 'minLength', constraints.minLength);
  add(schema, 'maxLength', constraints.maxLength);
  add(schema, 'pattern', patternOf(constraints.pattern));
  const refused = patternOf(constraints.notPattern);
  add(schema, 'not', refused && { type: 'string', pattern: refused });
  if (formats?.length === 0) delete schema.format;
  else if (formats?.length === 1) schema.format ??= formats[0];
  else
    add(
      schema,
      'anyOf',
      formats?.map((format) => ({ format })),
    );
}

/** The schema of one attribute under these rules, which are in the order in which they run, and whether it must be given. */
export function attributeSchema(
  { name, type, column }: Attribute,
  rules: readonly Rule[],
  direction: Direction,
): { schema: JsonSchema; required: boolean } {
  const schema = { ...typeSchema(type, direction), description: column?.comment } as JsonSchema;
  let [required, nullable, filled] = [false, true, false];
  for (const { attributes, [ruleParts]: parts } of rules) {
    const constraints = attributes.includes(name) && !parts.options.when && parts.constraints;
    if (!constraints) continue;
    if (constraints.replaces) break;
    if (constraints.fills && !filled)
      schema.default = isMissing(constraints.fills.value) ? undefined : JSON.parse(toJson(constraints.fills.value));
    filled ||= !!constraints.fills;
    // Empty input never reaches a rule that comes after a default, or that skips it.
    const seesEmpty = !filled && parts.options.skipOnEmpty !== true;
    required ||= seesEmpty && !!constraints.given;
    nullable &&= !(seesEmpty && constraints.notNull);
    narrow(schema, type, { ...constraints, notEmpty: seesEmpty && !!constraints.notEmpty });
  }
  if (!nullable && schema.type === undefined) add(schema, 'not', { enum: [null] });
  return { schema: nullable ? orNull(schema) : schema, required };
}

const dialectIds: Record<string, string | undefined> = {
  'draft-2020-12': 'https://json-schema.org/draft/2020-12/schema',
  'draft-07': 'http://json-schema.org/draft-07/schema#',
  'openapi-3.0': undefined,
};

/** OpenAPI 3.0 has one type for a schema, its own word for null, and the exclusive bounds of draft 4. */
function forOpenApi({
  type,
  items,
  properties,
  contentEncoding,
  exclusiveMinimum,
  exclusiveMaximum,
  ...rest
}: JsonSchema): JsonSchema {
  const types = listOf(type).filter((name) => name !== 'null');
  const nullable = listOf(type).includes('null') || undefined;
  const schema: JsonSchema = {
    ...rest,
    ...(types.length > 1
      ? { oneOf: types.map((name, index) => ({ type: name, nullable: index === 0 ? nullable : undefined })) }
      : types[0] && { type: types[0], nullable }),
    ...(items && { items: forOpenApi(items) }),
    ...(properties && {
      properties: Object.fromEntries(Object.entries(properties).map(([key, each]) => [key, forOpenApi(each)])),
    }),
    format: contentEncoding ? 'byte' : rest.format,
  };
  if (Number(exclusiveMinimum) >= Number(rest.minimum ?? -Infinity))
    Object.assign(schema, { minimum: exclusiveMinimum, exclusiveMinimum: true });
  if (Number(exclusiveMaximum) <= Number(rest.maximum ?? Infinity))
    Object.assign(schema, { maximum: exclusiveMaximum, exclusiveMaximum: true });
  return schema;
}

/** The two functions of Standard JSON Schema. Each call gives a new object, in the version that it asks for. */
export function converter(describe: (direction: Direction) => JsonSchema): StandardJSONSchemaV1.Converter {
  const convert = (direction: Direction) => (options?: StandardJSONSchemaV1.Options) => {
    const target = options?.target ?? 'draft-2020-12';
    mustKnow('target', target, Object.keys(dialectIds), 'jsonSchema');
    const schema = target === 'openapi-3.0' ? forOpenApi(describe(direction)) : describe(direction);
    // This also drops the keywords that are undefined.
    return JSON.parse(JSON.stringify({ $schema: dialectIds[target], ...schema })) as Record<string, unknown>;
  };
  return { input: convert('input'), output: convert('output') };
}
