// How MySQL and MariaDB build and edit documents. For MariaDB a document is only text, and so it may be here.
import type { Dialect } from '../compiler/dialect.js';
import { settled, spelt, type Workaround } from '../compiler/workarounds.js';
import type { Node } from '../tree/nodes.js';
import { argument } from '../tree/operands.js';
import * as types from '../values/types.js';
import { escapedHyphen } from './mysql-operations.js';

const parsed = (text: string): string => `json_extract(${text}, '$')`;
const unicode = (text: string): string => `convert(${text} using utf8mb4) collate utf8mb4_bin`;
const string = (text: string): string => parsed(`json_quote(${unicode(text)})`);
const literal = (text: string): string => parsed(unicode(text));

/** As text, MySQL would round a computed double to fit 22 characters. */
const float = (number: string): string => `if({0} is null, null, json_extract(json_array(${number}), '$[0]'))`;

const instant = (length: number): string =>
  string(`concat(left(date_format({0}, '%Y-%m-%dT%H:%i:%s.%f'), ${length}), 'Z')`);

const asKind = (kind: string, empty: string): string =>
  `if(cast(json_type({0}) as binary) = '${kind}', ${parsed('{0}')}, ${empty})`;

/** `"((?:[^"\\]|\\.)*)"`, a string of JSON. In hexadecimal it needs no escaping in any SQL mode. */
const jsonString = "_utf8mb4 x'2228283f3a5b5e225c5c5d7c5c5c2e292a2922'";

/** `group` is how a replacement names what the pattern found. */
export function jsonTemplates(group: string): Dialect['templates'] {
  const keys = `regexp_replace(${unicode('json_keys({1})')}, ${jsonString}, concat('"', ${group}, '":null'))`;
  const nulls = `concat(char(123 using utf8mb4), substring(trim(trailing ']' from ${keys}), 2), '}')`;
  const value = parsed('{3}');
  return {
    'json of integer': literal('{0} + 0'),
    'json of float': float('{0} + 0e0'),
    // Six digits are a float's own text. Where they are enough, 0.1 stays 0.1.
    'json of real': float('if(cast(concat({0}) as float) = {0}, concat({0}) + 0e0, {0} + 0e0)'),
    'json of boolean': literal("elt(({0} <> 0) + 1, 'false', 'true')"),
    'json of text': string('{0}'),
    // The sum has no ZEROFILL.
    'json of digits': string('{0} + 0'),
    'json of date': string('{0}'),
    'json of milliseconds': instant(23),
    'json of microseconds': instant(26),
    'json of bytes': string("replace(to_base64({0}), char(10 using ascii), '')"),
    'json of set': literal(
      `if(char_length({0}) = 0, '[]', concat('[', replace(${unicode(`json_quote(${unicode('{0}')})`)}, ',', '","'), ']'))`,
    ),
    'json of document': parsed('{0}'),
    'json of other': string('{0}'),
    'json of unknown': float('{0}'),
    'json member': parsed('{0}'),
    'json object': 'json_object({*})',
    'json array': 'json_array({*})',
    'json joined': 'json_merge_preserve({0}, {1})',

    // Unlike json_arrayagg, group_concat can sort, and passes over the rows that a filter has made null.
    'json gathered': `coalesce(${unicode('{0}')}, 'null')`,
    'json rows': "group_concat({distinct}{0}{order} separator ',')",
    jsonAgg: parsed("concat('[', coalesce({0}, ''), ']')"),
    'jsonAgg over': false,

    // A patch replaces what is no object.
    'json as object': "json_merge_patch(coalesce({0}, 'null'), json_object())",
    'json as array': asKind('ARRAY', 'json_array()'),
    'json put key': `json_set({0}, {2}, ${value})`,
    'json put index': `json_set({0}, {2}, ${value})`,
    // A patch of nulls takes out the keys that the other has, which a merge would otherwise combine.
    'json merge': `json_merge_preserve(json_merge_patch({0}, ${nulls}), {1})`,
    'json remove': 'json_remove({0}, {1})',
  };
}

/** The server takes anything that is not an array for an array of itself, and would go on along the path within it. */
export const removalThroughFirstMember: Workaround = (_context, node) => {
  if (node.kind !== 'operation' || node.name !== 'json remove') return undefined;
  const [document, , ...steps] = node.args as readonly [Node, ...Node[]];
  const keys = steps.map((step) => (step.kind === 'value' ? step.value : undefined));
  if (!keys.slice(0, -1).includes(0)) return undefined;
  const texts = keys.map((key) => (typeof key === 'number' ? `[${key}]` : `.${JSON.stringify(key)}`));
  const paths = keys.flatMap((key, at) => (key === 0 ? argument(`$${texts.slice(0, at).join('')}[*]`, 'remove') : []));
  const tests = paths.map((_, at) => `json_contains_path({0}, 'one', {${at + 2}})`);
  return spelt(`if(${tests.join(' and ')}, {1}, ${parsed('{0}')})`, node.type, [document, settled(node), ...paths]);
};

const hyphen = '"-';

/** MariaDB edits no key that starts with a hyphen, unless both the path and the document spell that as an escape. */
export const editOfKeyWithHyphen: Workaround = (_context, node) => {
  if (node.kind !== 'operation' || (node.name !== 'json put key' && node.name !== 'json remove')) return undefined;
  const at = node.name === 'json remove' ? 1 : 2;
  const path = node.args[at]!;
  if (path.kind === 'value' && !String(path.value).includes(hyphen)) return undefined;
  const replaced = (text: Node, from: string, to: string): Node =>
    spelt('replace({*})', types.json, [text, argument(from, 'a JSON key'), argument(to, 'a JSON key')]);
  const args = node.args.map((arg, index) => (!index || index === at ? replaced(arg, hyphen, escapedHyphen) : arg));
  return replaced(settled({ ...node, args }), escapedHyphen, hyphen);
};
