import type { Dialect, Feature } from '../compiler/dialect.js';
import { statementScope } from '../compiler/scope.js';
import { jsonComparisons, neighbourDefault, substringFromBeforeStart, uuidFrom } from './emulations.js';
import { aggregatedConstant, aggregateOfNulls, nullTestOfTotals, signedRank, varying } from './mysql-aggregates.js';
import { stringAggTemplate, textInOneCharacterSet } from './mysql-charsets.js';
import { textsThatMeet, unitedText } from './mysql-collations.js';
import { labelPickedByRank, labelsComparedByRank } from './mysql-enums.js';
import { editOfKeyWithHyphen, jsonTemplates, removalThroughFirstMember } from './mysql-json.js';
import {
  computedJsonKey,
  firstMemberOfJson,
  jsonKeyWithHyphen,
  longListOfRows,
  nullIfOfTimes,
  signedArithmetic,
} from './mysql-operations.js';
import { jsonCollation, mariadbHandling, mysqlHandling } from './mysql-types.js';
import { quoteWith } from './quote.js';
import { mysqlZones } from './zones.js';

// Spelt so that it means a backslash with and without NO_BACKSLASH_ESCAPES.
const escape = ' escape char(92 using ascii)';
const folded = (slot: string): string => `lower(convert(${slot} using utf8mb4)) collate utf8mb4_bin`;
const truncated = (format: string): string => `cast(date_format({0}, '${format}') as datetime)`;
const padded = (name: string): string =>
  `if(char_length({2}) = 0, left({0}, {1}), ${name}({0}, greatest({1}, 0), {2}))`;

/** `collate` follows each text that a JSON function makes. */
function jsonScalars(collate = ''): Dialect['templates'] {
  const value = 'json_extract({0}, {2})';
  const type = `json_type(${value})${collate}`;
  return {
    'json getText': `case when ${type} <> 'NULL' then json_unquote(${value})${collate} end`,
    'json getNumber': `case when ${type} in ('INTEGER', 'UNSIGNED INTEGER', 'DOUBLE', 'DECIMAL') then cast(${value} as double) end`,
  };
}

const templates: Dialect['templates'] = {
  like: `{0} like {1}${escape}`,
  'not like': `{0} not like {1}${escape}`,
  ilike: `${folded('{0}')} like ${folded('{1}')}${escape}`,
  'not ilike': `${folded('{0}')} not like ${folded('{1}')}${escape}`,
  'is distinct from': 'not ({0} <=> {1})',
  'is not distinct from': '{0} <=> {1}',
  ...jsonComparisons('cast({0} as json) <> cast({1} as json)'),

  'divide as double': '(cast({0} as double) / {1})',
  'divide as numeric': '(cast({0} as decimal(65, 16)) / {1})',
  quotient: '({0} div {1})',
  modulo: 'mod({0}, {1})',
  round: 'round(cast({0} as decimal(65, 30)), {1})',
  floor: 'floor({0})',
  ceil: 'ceil({0})',
  random: 'rand()',
  // The server's own uuid() is made of the time and the machine's address.
  randomUuid: uuidFrom('random_bytes', 'hex(8 + (ascii(random_bytes(1)) & 3))'),
  'avg of integers': 'avg({distinct}cast({0} as double))',
  'avg of decimals': 'avg({distinct}cast({0} as decimal(65, 12)))',
  boolAnd: 'min({0})',
  boolOr: 'max({0})',
  stringAgg: stringAggTemplate('{1}'),
  'stringAgg over': false,
  greatest: 'coalesce(greatest({0}, {1}), {0}, {1})',
  least: 'coalesce(least({0}, {1}), {0}, {1})',

  concat: 'concat({0}, {1})',
  position: 'instr({0}, {1})',
  padStart: padded('lpad'),
  padEnd: padded('rpad'),
  matches: '({0} regexp {1})',
  'fullText matches': '(match({2}) against ({3} in boolean mode) > 0)',
  'fullText rank': '(match({2}) against ({3} in boolean mode))',
  sets: '(find_in_set({1}, {0}) > 0)',

  now: 'utc_timestamp(6)',
  today: 'utc_date()',
  shift: '({0} + interval {1} month + interval {2} day + interval round({3} * 1000000) microsecond)',
  'days between': 'datediff({0}, {1})',
  'extract year': 'year({0})',
  'extract quarter': 'quarter({0})',
  'extract month': 'month({0})',
  'extract week': 'week({0}, 3)',
  'extract day': 'dayofmonth({0})',
  'extract dow': '(dayofweek({0}) - 1)',
  'extract doy': 'dayofyear({0})',
  'extract hour': 'hour({0})',
  'extract minute': 'minute({0})',
  'extract second': '((second({0}) * 1000000 + microsecond({0})) / 1e6)',
  'extract epoch': "(timestampdiff(microsecond, '1970-01-01', {0}) / 1e6)",
  'dateTrunc year': truncated('%Y-01-01'),
  'dateTrunc quarter': 'cast(makedate(year({0}), 1) + interval quarter({0}) - 1 quarter as datetime)',
  'dateTrunc month': truncated('%Y-%m-01'),
  'dateTrunc week': 'cast(date({0}) - interval weekday({0}) day as datetime)',
  'dateTrunc day': truncated('%Y-%m-%d'),
  'dateTrunc hour': truncated('%Y-%m-%d %H:00:00'),
  'dateTrunc minute': truncated('%Y-%m-%d %H:%i:00'),
  'dateTrunc second': truncated('%Y-%m-%d %H:%i:%s'),

  'json get': 'json_extract({0}, {2})',
  ...jsonScalars(),
  'json hasKey': "(json_contains_path({0}, 'one', {2}) = 1)",

  // A recursive CTE's column is as wide as its first rows.
  'widen text': 'cast({0} as char(16000))',
  'widen numeric': '({0} + cast(0 as decimal(40, 0)))',
  // Text past max_allowed_packet becomes null, which must not pass for no row.
  'nested row': "coalesce(concat('[', concat_ws(',', {*}), ']'), '0')",
  'nested value': "coalesce({0}, 'null')",
};

const lacks: readonly Feature[] = [
  'full joins',
  'distinctOn',
  'table functions',
  'arrays',
  'values as a table',
  'rollup as a term',
  'grouping sets',
  'groups frames',
  'writes in CTEs',
  'materialized CTEs',
  'CTEs before a write',
  'null ordering',
  'null ordering in an aggregate',
  'ungrouped columns in having',
  'aggregate filters',
  'row comparisons',
  'limits in a list subquery',
  'conflict targets',
  'simultaneous assignment',
  'update from',
  'delete using',
  'update returning',
];

const workarounds: Dialect['workarounds'] = [
  mysqlZones,
  textsThatMeet,
  nullTestOfTotals,
  labelsComparedByRank,
  labelPickedByRank,
  signedArithmetic,
  substringFromBeforeStart('greatest', 'least'),
  longListOfRows,
  firstMemberOfJson,
  removalThroughFirstMember,
];

/** A write's subquery may not read the table that is written, but it may read a copy, which the server then makes. */
const copyOfWritten: Dialect['standIn'] = (context, definition, sql) => {
  if (statementScope(context)?.written !== definition) return undefined;
  // `*` would leave out invisible columns.
  return `(select ${definition.columns.map(({ sqlName }) => context.dialect.quote(sqlName)).join(', ')} from ${sql})`;
};

const shared: Omit<Dialect, 'product' | 'lacks' | 'explain' | 'handling' | 'workarounds'> = {
  name: 'mysql',
  numbered: false,
  maxParameters: 65_535,
  nullsHigh: false,
  noLimit: '18446744073709551615',
  crossJoin: 'cross join',
  templates,
  operators: ['is', 'is not', '<=>', 'regexp', 'not regexp', 'rlike', 'not rlike'],
  quoteStart: String.raw`['"\x60#]|--(?=\s|$)|/\*`,
  backslashEscapes: true,
  quote: quoteWith('`'),
  united: unitedText,
  // The server searches a plain list by halves, but may go through all of a JSON one for each row.
  plainListsUpTo: 50_000,
};

export const mysql: Dialect = {
  ...shared,
  product: 'MySQL',
  explain: ['explain format=json', 'explain analyze'],
  lacks: new Set([
    ...lacks,
    'grouped expressions within others',
    'a snapshot for the copy that a write reads',
    'an order by parts of distinct rows',
    'limits in an aggregate',
    'an order by JSON in an aggregate',
    'exact doubles in JSON',
    'insert returning',
    'delete returning',
  ]),
  templates: {
    ...templates,
    ...jsonScalars(jsonCollation),
    ...jsonTemplates("'$1'"),
    // It would be unsigned, which makes a negative result an error.
    'extract year': 'cast(year({0}) as signed)',
  },
  workarounds: [...workarounds, nullIfOfTimes, signedRank, aggregatedConstant, aggregateOfNulls, textInOneCharacterSet],
  standIn: copyOfWritten,
  aggregateOrder: (node) => (node.kind === 'column' ? node : varying(node)),
  handling: mysqlHandling,
};

export const mariadb: Dialect = {
  ...shared,
  product: 'MariaDB',
  handling: mariadbHandling,
  workarounds: [...workarounds, jsonKeyWithHyphen, computedJsonKey, neighbourDefault, editOfKeyWithHyphen],
  explain: ['explain format=json', 'analyze format=json'],
  lacks: new Set([
    ...lacks,
    'lateral joins',
    'an order after windows over groups',
    'an offset past a constant distinct row',
    'locks on some tables only',
    'a snapshot for derived tables in a write',
    'a subquery in from that refers to the query around it',
  ]),
  templates: {
    ...templates,
    ...jsonComparisons('json_equals({0}, {1}) = 0'),
    ...jsonTemplates('char(92, 49 using utf8mb4)'),
    'for share': 'lock in share mode',
    'assign at once': "set statement sql_mode = concat(@@sql_mode, ',simultaneous_assignment') for ",
  },
};
