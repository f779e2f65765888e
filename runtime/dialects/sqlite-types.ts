import type { Handling } from '../compiler/dialect.js';
import type { SqlType, TypeKind } from '../values/sql-type.js';
import { booleanCast, booleanText } from './emulations.js';

const listOf = (member: string) => (): string => `{0} in (select ${member} from json_each({1}))`;

/** JSON would round a float, refuse a blob, and take a JSON function's text as structure, so a nested value is text. */
const usual: Handling = { bound: (placeholder) => placeholder, nested: 'qb_text({0})', listed: listOf('value') };

const whole: Handling = {
  ...usual,
  cast: ({ kind, family }) =>
    kind === 'integer' || kind === 'bigint' || family !== 'number'
      ? 'cast({0} as integer)'
      : 'cast(round({0}) as integer)',
};
const real: Handling = { ...usual, cast: () => 'cast({0} as real)' };
const timestamp: Handling = {
  ...usual,
  cast: ({ kind }) => (kind === 'timestamp' || kind === 'timestamptz' ? '{0}' : 'qb_shift({0}, 0, 0, 0)'),
};

function castToText(from: SqlType, { limits: { length } }: SqlType): string {
  if (from.kind === 'boolean') return booleanText;
  const digits = from.kind === 'numeric' ? from.limits.scale : undefined;
  const text =
    digits === undefined ? 'cast({0} as text)' : `case when {0} is not null then format('%.${digits}f', {0}) end`;
  return length ? `substr(${text}, 1, ${length})` : text;
}

const byKind: Record<TypeKind, Handling> = {
  integer: { ...whole, nested: '{0}' },
  bigint: whole,
  numeric: {
    ...usual,
    cast: (_from, { limits: { scale } }) => (scale === undefined ? 'cast({0} as numeric)' : `round({0}, ${scale})`),
  },
  fraction: real,
  double: real,
  text: { ...usual, cast: castToText, nested: "({0} || '')" },
  boolean: { ...usual, cast: booleanCast, nested: '{0}' },
  date: { ...usual, cast: () => 'date({0})' },
  timestamp,
  timestamptz: timestamp,
  json: { ...usual, cast: () => 'json({0})' },
  bytes: { ...usual, cast: () => 'cast({0} as blob)', listed: listOf('unhex(value)') },
  // In a list, bytes could not be told from text.
  unknown: {
    ...usual,
    listed: (members) => (members.some((member) => member instanceof Uint8Array) ? undefined : listOf('value')()),
  },
  enum: usual,
  set: usual,
  interval: usual,
  array: usual,
  range: usual,
  composite: usual,
  vector: usual,
  tsvector: usual,
  other: usual,
};

export const sqliteHandling = ({ kind }: SqlType): Handling => byKind[kind];
