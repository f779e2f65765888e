// A value within a document is what `toJson` makes of the same value in a row, on every database.
import { InvalidQueryError } from '../../errors/usage.js';
import { partOf } from '../../tree/brands.js';
import { labelOf } from '../../tree/inspect.js';
import { nestedFamily } from '../../tree/nested.js';
import type { Node } from '../../tree/nodes.js';
import { argument, nodeOf, operation, typeOf } from '../../tree/operands.js';
import { toBase64 } from '../../values/bytes.js';
import { jsonNull } from '../../values/json.js';
import type { SqlType, TypeKind } from '../../values/sql-type.js';
import * as types from '../../values/types.js';

const timeText = (fraction: string): string =>
  `case when {0} between '0001-01-01' and '9999-12-31 23:59:59.999999' ` +
  `then to_jsonb(to_char({0}, 'YYYY-MM-DD"T"HH24:MI:SS.${fraction}"Z"')) else to_jsonb({0}) end`;

const field = (unit: string, letter: string): string =>
  `nullif(trim_scale(extract(${unit} from {0})::numeric), 0) || '${letter}'`;

/** An interval's own text depends on the server's IntervalStyle. */
function intervalText(): string {
  const clock = `concat('T', ${field('hour', 'H')}, ${field('minute', 'M')}, ${field('second', 'S')})`;
  const whole = `concat('P', ${field('year', 'Y')}, ${field('month', 'M')}, ${field('day', 'D')}, nullif(${clock}, 'T'))`;
  return `to_jsonb(case when isfinite({0}) then coalesce(nullif(${whole}, 'P'), 'PT0S') else {0}::text end)`;
}

/** PostgreSQL's template for each form that a value can take. The other dialects have theirs as `json of integer` and so on. */
const forms = {
  integer: 'to_jsonb({0})',
  // Through text, NaN and Infinity are errors. `to_jsonb` would make strings of them.
  float: '{0}::text::jsonb',
  real: '{0}::text::jsonb',
  boolean: 'to_jsonb({0})',
  text: 'to_jsonb({0})',
  digits: 'to_jsonb({0}::text)',
  date: 'to_jsonb({0})',
  milliseconds: /* @__PURE__ */ timeText('MS'),
  microseconds: /* @__PURE__ */ timeText('US'),
  interval: /* @__PURE__ */ intervalText(),
  bytes: "to_jsonb(translate(encode({0}, 'base64'), chr(10), ''))",
  set: '',
  document: '{0}::jsonb',
  vector: '{0}::text::jsonb',
  other: 'to_jsonb(case when num_nulls({0}) = 0 then concat({0}) end)',
  unknown: 'to_jsonb({0})',
};

type Form = keyof typeof forms;

const formOfKind: Partial<Record<TypeKind, Form>> = {
  fraction: 'float',
  numeric: 'digits',
  enum: 'text',
  json: 'document',
  tsvector: 'other',
};

/** Nothing for an array, a range or a composite, whose members have forms of their own. */
export function jsonFormOf(type: SqlType): Form | undefined {
  const { kind } = type;
  if (kind === 'bigint') return !type.converted && typeof type.decode(0) === 'number' ? 'integer' : 'digits';
  if (kind === 'double') return type.name === 'real' ? 'real' : 'float';
  if (kind === 'timestamp' || kind === 'timestamptz') return type.exact ? 'milliseconds' : 'microseconds';
  return formOfKind[kind] ?? (kind in forms ? (kind as Form) : undefined);
}

export const jsonOperation = (name: string, template: string, args: readonly Node[], type?: SqlType): Node =>
  operation({ name: `json ${name}`, template, nulls: 'maybe' }, type ?? types.jsonb, args);

function plainJson(input: unknown, place: string): Node {
  if (typeof input === 'bigint') return plainJson(String(input), place);
  if (input instanceof Uint8Array) return plainJson(toBase64(input), place);
  const pending = [input];
  // The codec refuses what is circular, so the search only has to end.
  const seen = new Set<unknown>();
  for (const member of pending) {
    if (partOf(member))
      throw new InvalidQueryError(`${place} has an expression within a plain value. Use jsonObject() or jsonArray().`);
    if (typeof member === 'object' && member && !seen.has(member) && seen.add(member))
      for (const inner of Object.values(member)) pending.push(inner);
  }
  return argument(input === null ? jsonNull : input, place, types.jsonb);
}

/** A plain value or an expression as a document. A null of SQL stays one. */
export function jsonScalar(input: unknown, place: string): Node {
  const node = nodeOf(input) ?? plainJson(input, place);
  const type = typeOf(node);
  if (type.family === nestedFamily)
    throw new InvalidQueryError(`${place} cannot take many() or single(). Use a subquery of jsonAgg(jsonObject(…)).`);
  const form = jsonFormOf(type);
  if (!form) throw new InvalidQueryError(`${labelOf(node)} is ${type.family}, so ${place} needs jsonOf() around it.`);
  const isMadeHere = node.kind === 'value' || (node.kind === 'operation' && /^json(?!$| get)/.test(node.name));
  if (type === types.jsonb && isMadeHere) return node;
  const zoneless = type.kind === 'timestamptz' ? "({0} at time zone 'UTC')" : '{0}';
  return jsonOperation(`of ${form}`, type.spatial?.json ?? forms[form].replaceAll('{0}', zoneless), [node]);
}
