import type { Handling } from '../compiler/dialect.js';
import type { SqlType, TypeKind } from '../values/sql-type.js';
import { quoteWith } from './quote.js';

export const quote = /* @__PURE__ */ quoteWith('"');

function typeName({ cast: { schema, name, array } }: SqlType): string {
  return `${schema === undefined ? name : `${quote(schema)}.${quote(name)}`}${array ? '[]' : ''}`;
}

function cast(from: SqlType, to: SqlType): string {
  const { length, precision, scale } = to.limits;
  const size =
    to.kind === 'text' && length
      ? `(${length})`
      : to.kind === 'numeric' && precision
        ? `(${precision}, ${scale ?? 0})`
        : '';
  // A plain cast to or from timestamptz would go through the server's time zone.
  if (to.kind === 'timestamptz' && from.kind !== to.kind) {
    const fromUtc = "({0}::timestamp at time zone 'UTC')";
    if (from.family === to.family) return fromUtc;
    if (from.kind === 'text') return `case when {0} ~* ':.*([-+z]|utc)' then {0}::timestamptz else ${fromUtc} end`;
  }
  const zoneless = from.kind === 'timestamptz' && to.kind !== from.kind;
  // A user's type may have a name that reads as a slot of the template.
  return `cast(${zoneless ? "{0} at time zone 'UTC'" : '{0}'} as ${typeName(to).replaceAll('{', '{brace}')}${size})`;
}

const usual: Handling = {
  bound: (placeholder, type, needed) => (needed ? `${placeholder}::${typeName(type)}` : placeholder),
  cast,
  nested: '{0}::text',
};

/** JSON has a value of its own for these. */
const inJson: Handling = { ...usual, nested: '{0}' };

/** Few types have `min` and `max`, but an array of any type that can be sorted has. */
const withoutExtremes: Handling = {
  ...usual,
  extremes: ['case when num_nulls({0}) = 0 then array[{0}] end', '({0})[1]'],
};

/** A cast to text is not always what the column itself would send: inet gains a /32. */
const asSent = 'case when num_nulls({0}) = 0 then concat({0}) end';

const byKind: Record<TypeKind, Handling> = {
  integer: inJson,
  bigint: usual,
  numeric: usual,
  fraction: usual,
  double: usual,
  text: inJson,
  boolean: inJson,
  enum: inJson,
  set: usual,
  date: usual,
  timestamp: usual,
  timestamptz: usual,
  interval: usual,
  // Only jsonb can be compared, and a cast from it to itself costs nothing.
  json: { ...withoutExtremes, equated: () => '{0}::jsonb' },
  bytes: withoutExtremes,
  array: { ...usual, isArray: true },
  range: withoutExtremes,
  // Beside a composite, a parameter is taken for a record of no type.
  composite: { ...withoutExtremes, alwaysCast: true },
  vector: withoutExtremes,
  tsvector: withoutExtremes,
  other: { ...withoutExtremes, nested: asSent },
  unknown: { ...inJson, bound: (placeholder) => placeholder },
};

const withExtremes: Handling = { ...usual, nested: asSent };

/** `regclass` and its kin compare as numbers, and a parameter would be read as one. */
const objectName: Handling = { ...byKind.other, alwaysCast: true, borrows: true };
const network: Handling = { ...byKind.other, borrows: true };

/** A domain over an enum has none of the enum's operators. */
const asItsEnum: Handling = { ...inJson, equated: (type) => cast(type, type) };

export function postgresHandling({ kind, cast: { name, schema }, enumDomain }: SqlType): Handling {
  if (enumDomain) return asItsEnum;
  if (kind !== 'other') return byKind[kind];
  // An array that is read as text goes by the name that the catalog has for it.
  if (name.startsWith('_')) return byKind.array;
  if (name === 'cidr') return network;
  return /^(time(tz)?|inet|money|oid|pg_lsn)$/.test(name)
    ? withExtremes
    : /^reg/.test(name) && !schema
      ? objectName
      : byKind.other;
}
