import type { Dialect } from '../compiler/dialect.js';
import { settled, spelt, type Workaround } from '../compiler/workarounds.js';
import { jsonComparisons, substringFromBeforeStart, uuidFrom } from './emulations.js';
import { quoteWith } from './quote.js';
import { fts5Search } from './sqlite-full-text.js';
import { decimalInJson, jsonTemplates } from './sqlite-json.js';
import { indexedFoldedSearch } from './sqlite-search.js';
import { sqliteHandling } from './sqlite-types.js';
import { sqliteZones } from './zones.js';

const part = (format: string): string => `cast(strftime('${format}', {0}) as integer)`;

/** SQLite's own functions keep milliseconds at most, so the stored digits past the second are carried over as text. */
const fraction = "(case when substr({0}, 20, 1) = '.' then rtrim(substr({0}, 20), 'Z') else '' end)";

const treeOf = (slot: string): string =>
  `select fullkey, replace(type, 'integer', 'real'), atom from json_tree(${slot})`;

/** JSON is text here, in which the order of keys would count. */
const jsonDiffers = `case when {0} is not null and {1} is not null then exists (${treeOf('{0}')} except ${treeOf('{1}')}) or exists (${treeOf('{1}')} except ${treeOf('{0}')}) end`;

const templates: Dialect['templates'] = {
  like: String.raw`{0} like {1} escape '\'`,
  'not like': String.raw`{0} not like {1} escape '\'`,
  ilike: String.raw`qb_lower({0}) like qb_lower({1}) escape '\'`,
  'not ilike': String.raw`qb_lower({0}) not like qb_lower({1}) escape '\'`,
  'is distinct from': '{0} is not {1}',
  'is not distinct from': '{0} is {1}',
  ...jsonComparisons(jsonDiffers),
  'any and all': false,
  "an outer query's aggregate in where": false,

  'divide as double': '(cast({0} as real) / {1})',
  'divide as numeric': '(cast({0} as real) / {1})',
  quotient: 'cast({0} / {1} as integer)',
  modulo: 'mod({0}, {1})',
  round: 'case when {1} < 0 then round({0} * pow(10, {1})) * pow(10, -{1}) else round({0}, {1}) end',
  floor: 'floor({0})',
  ceil: 'ceil({0})',
  random: '(abs(random() % 9007199254740992) / 9007199254740992.0)',
  randomUuid: uuidFrom('randomblob', "substr('89ab', 1 + (random() & 3), 1)"),
  boolAnd: 'min({0})',
  boolOr: 'max({0})',
  stringAgg: 'group_concat({0}, {1}{order})',
  'stringAgg distinct': false,
  greatest: 'coalesce(max({0}, {1}), {0}, {1})',
  least: 'coalesce(min({0}, {1}), {0}, {1})',

  lower: 'qb_lower({0})',
  upper: 'qb_upper({0})',
  length: 'length({0})',
  position: 'instr({0}, {1})',
  padStart: "(substr(replace(hex(zeroblob({1})), '00', {2}), 1, max({1} - length({0}), 0)) || substr({0}, 1, {1}))",
  padEnd: "substr({0} || replace(hex(zeroblob({1})), '00', {2}), 1, {1})",
  matches: '({0} regexp {1})',

  now: "qb_shift(datetime('now', 'subsec'), 0, 0, 0)",
  today: "date('now')",
  shift: 'qb_shift({*})',
  'days between': 'cast(julianday({0}) - julianday({1}) as integer)',
  'extract year': part('%Y'),
  'extract quarter': `((${part('%m')} + 2) / 3)`,
  'extract month': part('%m'),
  'extract week': part('%V'),
  'extract day': part('%d'),
  'extract dow': part('%w'),
  'extract doy': part('%j'),
  'extract hour': part('%H'),
  'extract minute': part('%M'),
  'extract second': `cast(strftime('%S', {0}) || ${fraction} as real)`,
  'extract epoch': `(unixepoch({0}) + cast('0' || ${fraction} as real))`,
  'dateTrunc year': "datetime({0}, 'start of year')",
  'dateTrunc quarter': `datetime({0}, 'start of month', -((${part('%m')} - 1) % 3) || ' months')`,
  'dateTrunc month': "datetime({0}, 'start of month')",
  'dateTrunc week': "datetime({0}, 'start of day', '-6 days', 'weekday 1')",
  'dateTrunc day': "datetime({0}, 'start of day')",
  'dateTrunc hour': "strftime('%Y-%m-%d %H:00:00', {0})",
  'dateTrunc minute': "strftime('%Y-%m-%d %H:%M:00', {0})",
  'dateTrunc second': 'datetime({0})',

  'json get': '({0} -> {2})',
  'json getText':
    "case json_type({0}, {2}) when 'text' then {0} ->> {2} when 'null' then null else ({0} -> {2}) || '' end",
  'json getNumber': "case when json_type({0}, {2}) in ('integer', 'real') then {0} ->> {2} end",
  'json hasKey': 'case when {0} is not null then json_type({0}, {2}) is not null end',
  ...jsonTemplates,

  'widen text': '{0}',
  'widen numeric': '{0}',
  'nested row': 'json_array({*})',
  'nested value': 'json({0})',
};

/** Decimals are floats here, so `0.1 + 0.2` equals `0.3` only once it is rounded to the digits that it can have. */
const roundedDecimal: Workaround = (_context, node) => {
  if ((node.kind !== 'operation' && node.kind !== 'aggregate') || node.type.kind !== 'numeric') return undefined;
  const { scale } = node.type.limits;
  if (!scale || !['plus', 'minus', 'times', 'modulo', 'sum'].includes(node.name)) return undefined;
  return spelt(`round({0}, ${scale})`, node.type, [settled(node)]);
};

export const sqlite: Dialect = {
  name: 'sqlite',
  product: 'SQLite',
  lacks: new Set([
    'lateral joins',
    'distinctOn',
    'row locks',
    'table functions',
    'arrays',
    'rollup',
    'grouping sets',
    'writes in CTEs',
    'parentheses in a union',
    'default in values',
    'a snapshot for subqueries in set',
    'a count of the rows written through a view',
    'delete using',
  ]),
  numbered: false,
  maxParameters: 32_766,
  nullsHigh: false,
  noLimit: '-1',
  // SQLite takes `cross join` as an order to keep the tables' order.
  crossJoin: 'join',
  templates,
  operators: ['is', 'is not', 'regexp', 'not regexp', 'glob', 'not glob'],
  quoteStart: String.raw`['"\x60]|--|/\*`,
  nestedRows: '(select json_group_array(json("row")) from ({0}))',
  explain: ['explain query plan'],
  quote: quoteWith('"'),
  handling: sqliteHandling,
  workarounds: [
    substringFromBeforeStart('max', 'min'),
    roundedDecimal,
    decimalInJson,
    sqliteZones,
    fts5Search,
    indexedFoldedSearch,
  ],
};
