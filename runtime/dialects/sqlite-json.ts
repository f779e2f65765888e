// How SQLite builds and edits documents. A document is text here, which `json()` marks as one where it joins another.
import type { Dialect } from '../compiler/dialect.js';
import { spelt, type Workaround } from '../compiler/workarounds.js';
import { typeOf } from '../tree/operands.js';

/** The empty text keeps it from being taken for a document, where a JSON function made it. */
const string = (text: string): string => `nullif(json_quote(${text} || ''), 'null')`;

/** SQLite's own functions keep milliseconds at most, and round. */
const instant = (decimals: number): string =>
  string(`qb_stored_time({0}, 'YYYY-MM-DDTHH:MM:SS.${'S'.repeat(decimals)}Z', 0)`);

const membersOf = (slot: string): string =>
  `select _each.key, ${slot} -> _each.fullkey as member from json_each(${slot}) as _each`;

export const jsonTemplates: Dialect['templates'] = {
  'json of integer': "({0} || '')",
  // Only `quote` gives all the digits of a float.
  'json of float': "nullif(quote({0}), 'NULL')",
  'json of real': "nullif(quote({0}), 'NULL')",
  'json of boolean': "case {0} <> 0 when 1 then 'true' when 0 then 'false' end",
  'json of text': string('{0}'),
  'json of digits': string('{0}'),
  'json of date': string('substr({0}, 1, 10)'),
  'json of milliseconds': instant(3),
  'json of microseconds': instant(6),
  'json of bytes': string('qb_base64({0})'),
  'json of document': "iif(typeof({0}) = 'real', quote({0}), json({0}))",
  'json of other': string('{0}'),
  'json of unknown': `case typeof({0}) when 'blob' then ${string('qb_base64({0})')} when 'text' then ${string('{0}')} when 'integer' then iif({0} between -${2 ** 53 - 1} and ${2 ** 53 - 1}, {0} || '', ${string('{0}')}) else nullif(quote({0}), 'NULL') end`,
  'json member': 'json({0})',
  'json object': 'json_object({*})',
  'json array': 'json_array({*})',
  'json joined': "(substr({0}, 1, length({0}) - 1) || ',' || substr({1}, 2))",

  'json gathered': 'json({0})',
  'json rows': 'json_group_array({distinct}{0}{order})',
  jsonAgg: '{0}',

  // A patch replaces what is no object.
  'json as object': "json_patch(coalesce({0}, 'null'), json_object())",
  'json as array': "iif(json_type({0}) = 'array', {0}, '[]')",
  'json put key': 'json_set({0}, {2}, json({3}))',
  'json put index': "json_set({0}, '$[' || cast(min({1}, json_array_length({0})) as integer) || ']', json({3}))",
  'json merge': `(select json_group_object(key, json(member)) from (${membersOf('{0}')} where _each.key not in (select _other.key from json_each({1}) as _other) union all ${membersOf('{1}')}))`,
  'json remove': 'json_remove({0}, {1})',
};

/** A decimal is a float here, and a row reads it at its scale. */
export const decimalInJson: Workaround = (_context, node) => {
  if (node.kind !== 'operation' || node.name !== 'json of digits') return undefined;
  const { kind, limits } = typeOf(node.args[0]!);
  if (kind !== 'numeric') return undefined;
  const { scale } = limits;
  const ofFloat =
    scale === undefined ? "rtrim(rtrim(format('%.30f', {0}), '0'), '.')" : `format('%.${Math.max(scale, 0)}f', {0})`;
  const ofInteger = scale && scale > 0 ? `{0} || '.${'0'.repeat(scale)}'` : '{0}';
  return spelt(string(`iif(typeof({0}) = 'real', ${ofFloat}, ${ofInteger})`), node.type, node.args);
};
