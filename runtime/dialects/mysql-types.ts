import type { Handling } from '../compiler/dialect.js';
import type { Parameter, SqlType, TypeKind } from '../values/sql-type.js';
import { booleanCast, booleanText } from './emulations.js';
import { inCollation, yieldsAsText } from './mysql-collations.js';
import { labelRank } from './mysql-enums.js';

/** What MySQL's JSON functions give. Unless it is stated, it clashes with a database whose collation is utf8mb4_0900_bin. */
export const jsonCollation = ' collate utf8mb4_bin';

/** A parameter that goes through `template` where the server cannot tell its type. */
const boundAs =
  (template: string): Handling['bound'] =>
  (placeholder, _type, needed) =>
    needed ? template.replace('?', placeholder) : placeholder;

/** The digits after a value's point, if it is given and has no exponent. */
const decimalsOf = (value: Parameter | undefined): number | undefined =>
  value === undefined || /\de/i.test(String(value)) ? undefined : (String(value).split('.')[1]?.length ?? 0);

/** Decimals travel as text, which MySQL would compare and add as a double. */
const boundDecimal: Handling['bound'] = (placeholder, { limits: { precision = 0, scale = 0 } }, _needed, value) => {
  const decimals = decimalsOf(value) ?? 65 - (precision - scale);
  return `cast(${placeholder} as decimal(65, ${Math.min(decimals, 30)}))`;
};

const castAs = (name: string) => (): string => `cast({0} as ${name})`;

/** A cast gives text the connection's collation, which clashes with a column's. That of `concat` yields to it. */
function castToText(from: SqlType, { limits: { length } }: SqlType): string {
  if (from.kind === 'boolean') return booleanText;
  if (!yieldsAsText(from)) return `cast({0} as char${length ? `(${length})` : ''})`;
  return length ? `left(concat({0}), ${length})` : 'concat({0})';
}

const quoted = (text: string): string => `coalesce(json_quote(${text}) collate utf8mb4_bin, 'null')`;
const nestedAs = (value: string): string => quoted(`convert(${value} using utf8mb4)`);

const listOf = (type: string, member: string) => (): string =>
  `{0} in (select ${member} from json_table({1}, '$[*]' columns (v ${type} path '$')) as _list)`;
const listOfDecimals = listOf('decimal(65, 30)', 'v');

const usual: Handling = {
  bound: boundAs('?'),
  nested: nestedAs('{0}'),
  listed: (_members, { collation }) => listOf('json', inCollation('json_unquote(v)', collation))(),
};
const number: Handling = { ...usual, listed: listOfDecimals };
const timestamp: Handling = { ...usual, bound: boundAs('cast(? as datetime(6))'), cast: castAs('datetime(6)') };

/** These sort by a number, but compare as text or as bytes. */
const cursor = '({0} + 0)';

const mariadb: Record<TypeKind, Handling> = {
  // A bit's own text is a byte.
  integer: { ...number, bound: boundAs('cast(? as signed)'), cast: castAs('signed'), nested: nestedAs('{0} + 0') },
  boolean: { ...number, cast: booleanCast, nested: nestedAs('{0} + 0'), cursor },
  bigint: {
    ...number,
    bound: boundAs('cast(? as decimal(65, 0))'),
    cast: (_from, { limits }) => castAs(limits.min === 0n ? 'unsigned' : 'signed')(),
  },
  numeric: {
    ...number,
    bound: boundDecimal,
    cast: (_from, { limits: { precision, scale = 0 } }) =>
      castAs(`decimal(${precision ?? 65}, ${precision ? scale : 16})`)(),
    // The list's type leaves 35 digits before the point.
    listed: (members) => (members.some((member) => /^-?\d{36}/.test(String(member))) ? undefined : listOfDecimals()),
  },
  fraction: { ...number, bound: boundDecimal, cast: castAs('double') },
  // A float's own text has six digits.
  double: { ...usual, cast: castAs('double'), nested: nestedAs('{0} + 0e0'), listed: listOf('double', 'v') },
  text: { ...usual, cast: castToText },
  enum: { ...usual, ranked: labelRank, cursor },
  set: { ...usual, cursor },
  date: { ...usual, bound: boundAs('cast(? as date)'), cast: castAs('date') },
  timestamp,
  timestamptz: timestamp,
  json: { ...usual, cast: () => "json_extract({0}, '$')" },
  bytes: {
    bound: boundAs('cast(? as binary)'),
    cast: castAs('binary'),
    nested: quoted("concat(char(92 using utf8mb4), 'x', hex({0}))"),
    listed: listOf('json', 'unhex(json_unquote(v))'),
  },
  interval: usual,
  array: usual,
  range: usual,
  composite: usual,
  vector: usual,
  tsvector: usual,
  other: usual,
  unknown: usual,
};

/** Unlike a cast, this leaves the collation to the column that the text meets. */
const boundText = boundAs('concat(?)');

/** MySQL gives a parameter the type that its place suggests: a number in `min`, and a string beside a document. */
const mysql: Record<TypeKind, Handling> = {
  ...mariadb,
  json: { ...mariadb.json, bound: boundAs("json_extract(?, '$')"), alwaysCast: true },
  double: {
    ...mariadb.double,
    bound: boundAs('cast(? as double)'),
    // Except in JSON, MySQL rounds a computed double to fit 22 characters.
    nested: nestedAs(`nullif(json_unquote(json_extract(json_array({0} + 0e0), '$[0]'))${jsonCollation}, 'null')`),
  },
  text: { ...mariadb.text, bound: boundText },
  enum: { ...mariadb.enum, bound: boundText },
  set: { ...mariadb.set, bound: boundText },
};

export const mariadbHandling = ({ kind }: SqlType): Handling => mariadb[kind];

/** Left to itself, MySQL gives a parameter six decimals, and may misread it in a list or a cast. */
const time: Handling = {
  ...usual,
  bound: (placeholder, _type, _needed, value) =>
    `cast(concat(${placeholder}) as time(${Math.min(decimalsOf(value) ?? 6, 6)}))`,
};

export const mysqlHandling = ({ kind, family }: SqlType): Handling => (family === 'time' ? time : mysql[kind]);
