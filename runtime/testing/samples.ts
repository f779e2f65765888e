// Makes up values. Each is written as text and read by its type's `parse`, so a codec of the user's gets its own kind of value.
import type { CheckRule } from '../tree/definition.js';
import type { SqlType } from '../values/sql-type.js';
import { between, oneOf, type Random, textOf } from './random.js';

/** What is known of the value that is wanted. */
export interface Wish {
  readonly random: Random;
  /** The column's name in the database. */
  readonly name: string;
  /** The column's place in its table. A later column gets a later time, since a start usually comes before its end. */
  readonly position: number;
  /** The parts of the table's checks that are about this column. */
  readonly rules: readonly CheckRule[];
  /** It is part of a key, so it should differ from the values of other rows. */
  readonly isKey: boolean;
  /** The database has refused an everyday value, so any in the type's range is worth a try. */
  readonly isRetry: boolean;
}

const DAY = 86_400_000;
const LETTERS = 'abcdefghijklmnopqrstuvwxyz';
const HEX = '0123456789abcdef';

type Range = readonly [low: number, high: number];

/** Narrows a range of whole steps to what the rules allow. `measure` turns a rule's value into steps. */
function allowed([low, high]: Range, rules: readonly CheckRule[], measure: (value: string) => number): Range {
  for (const rule of rules) {
    const bound = rule.operator === 'in' ? NaN : measure(rule.value);
    if (Number.isNaN(bound)) continue;
    if (rule.operator === '>') low = Math.max(low, Math.floor(bound) + 1);
    if (rule.operator === '<') high = Math.min(high, Math.ceil(bound) - 1);
    if (rule.operator === '>=' || rule.operator === '=') low = Math.max(low, Math.ceil(bound));
    if (rule.operator === '<=' || rule.operator === '=') high = Math.min(high, Math.floor(bound));
  }
  return [low, high];
}

/** A number of the `usual` range, which is moved as far as it must be to lie within the allowed one. */
function within(random: Random, [low, high]: Range, usual: Range): number {
  const span = usual[1] - usual[0];
  if (low > usual[1]) return between(random, low, Math.min(high, low + span));
  if (high < usual[0]) return between(random, Math.max(low, high - span), high);
  return between(random, Math.max(low, usual[0]), Math.min(high, usual[1]));
}

function numberText({ kind, limits }: SqlType, { random, rules, isKey, isRetry }: Wish): string {
  const scale = kind === 'integer' || kind === 'bigint' ? 0 : Math.min(limits.scale ?? 2, 6);
  const inSteps = (value: string | number | bigint): number => Number(`${value}e${scale}`);
  const most = limits.precision ? 10 ** (limits.precision - (limits.scale ?? 0) + scale) - 1 : Number.MAX_SAFE_INTEGER;
  const range = allowed(
    [Math.max(inSteps(limits.min ?? -most) || 0, -most), Math.min(inSteps(limits.max ?? most) || most, most)],
    rules,
    inSteps,
  );
  const top = isKey ? 1e9 : isRetry ? 10 ** between(random, 0, 4) : 100;
  const usual: Range = [isRetry && !isKey ? 0 : 1, Math.max(inSteps(top), 9)];
  // A type with a small range may take only the top of it, as MySQL's `year` does.
  const nearTop = isRetry && range[1] < 1e4 && random() < 0.25;
  return (within(random, range, nearTop ? [range[1] - 99, range[1]] : usual) / 10 ** scale).toFixed(Math.max(scale, 0));
}

function timeText({ kind }: SqlType, { random, rules, position, isKey, isRetry }: Wish): string {
  const step = kind === 'date' ? DAY : 1000;
  const inSteps = (time: string): number =>
    Date.parse(time.length > 10 && !/[+-]\d\d(:\d\d)?$|Z$/.test(time) ? `${time}Z` : time) / step;
  const first = inSteps('2020-01-01') + (position * 30 * DAY) / step;
  // MySQL's `timestamp` holds the years from 1970 to 2038.
  const usual: Range =
    isKey || isRetry ? [inSteps('1971-01-01'), inSteps('2037-01-01')] : [first, first + (29 * DAY) / step];
  const text = new Date(within(random, allowed([-Infinity, Infinity], rules, inSteps), usual) * step).toISOString();
  return kind === 'date' ? text.slice(0, 10) : text;
}

function plainText({ limits }: SqlType, { random, name, rules, isKey, isRetry }: Wish): string {
  const lengths = rules.filter((rule) => 'of' in rule);
  const [shortest, longest] = allowed([0, limits.length ?? Infinity], lengths, Number);
  const token = textOf(random, LETTERS, 8);
  // A check that the definition does not describe may want another length.
  if (isRetry && !isKey && random() < 0.5) return textOf(random, LETTERS, within(random, [shortest, longest], [1, 64]));
  const label = name.replace(/\W+/g, '').toLowerCase();
  const telling = /e_?mail(_?address)?$/.test(label)
    ? `${token}@example.com`
    : /(^|_)(url|uri|website)$/.test(label)
      ? `https://example.com/${token}`
      : `${label.replaceAll('_', '-')}-${token}`;
  return (telling.length <= longest ? telling : token.slice(0, longest)).padEnd(shortest, token);
}

const octet = (random: Random): number => between(random, 1, 254);
const clock = (random: Random): string => new Date(between(random, 0, 86_399) * 1000).toISOString().slice(11, 19);
const uuid = (random: Random): string =>
  'xxxxxxxx-xxxx-4xxx-8xxx-xxxxxxxxxxxx'.replace(/x/g, () => textOf(random, HEX, 1));
const macAddress = (random: Random, bytes: number): string =>
  Array.from({ length: bytes }, () => textOf(random, HEX, 2)).join(':');

/** GeoJSON of the kind of shape that the column holds, which its name tells: `geometry(Point)`. */
function shapeText({ name }: SqlType, x: number, y: number): string {
  const [, multi = '', kind = 'Point'] = /\((Multi)?(\w+)\)/.exec(name) ?? [];
  if (kind === 'GeometryCollection') return JSON.stringify({ type: kind, geometries: [] });
  const ring = [0, 1, 2, 0].map((corner) => [x + (corner & 1), y + (corner >> 1)]);
  const one = kind === 'Point' ? [x, y] : kind === 'LineString' ? ring : [ring];
  return JSON.stringify({ type: multi + kind, coordinates: multi ? [one] : one });
}

/** The types that are read as text, by name. Any other is tried with a word. */
const otherTexts: Readonly<Record<string, (random: Random) => string>> = {
  uuid,
  inet: (random) => `10.${octet(random)}.${octet(random)}.${octet(random)}`,
  inet4: (random) => `10.${octet(random)}.${octet(random)}.${octet(random)}`,
  inet6: (random) => `fd00::${textOf(random, HEX, 4)}`,
  cidr: (random) => `10.${octet(random)}.${octet(random)}.0/24`,
  macaddr: (random) => macAddress(random, 6),
  macaddr8: (random) => macAddress(random, 8),
  time: clock,
  timetz: (random) => `${clock(random)}+00`,
  money: (random) => `${octet(random)}`,
  oid: (random) => `${octet(random)}`,
  xml: (random) => `<item>${octet(random)}</item>`,
  bit: (random) => textOf(random, '01', 1),
  varbit: (random) => textOf(random, '01', 1),
  hstore: (random) => `key=>${octet(random)}`,
  point: (random) => `(${octet(random)},${octet(random)})`,
  line: (random) => `{1,1,${octet(random)}}`,
  lseg: (random) => `(0,0),(1,${octet(random)})`,
  box: (random) => `(0,0),(1,${octet(random)})`,
  path: (random) => `(0,0),(1,${octet(random)})`,
  polygon: (random) => `(0,0),(1,0),(1,${octet(random)})`,
  circle: (random) => `(0,0),${octet(random)}`,
};

/** A member of a range or a composite, whose text may hold commas and brackets. */
const quotedPart = (text: string): string => `"${text.replace(/["\\]/g, '\\$&')}"`;

/** Text for `type.parse` that suits the wish as far as the definition tells. */
export function sampleText(type: SqlType, wish: Wish): string {
  const { random, rules } = wish;
  const listed = rules.flatMap((rule) =>
    rule.operator === 'in' ? [rule.values] : rule.operator === '=' && !rule.of ? [[rule.value]] : [],
  );
  if (listed[0])
    return (
      oneOf(
        random,
        listed.reduce((some, others) => some.filter((value) => others.includes(value))),
      ) ?? ''
    );
  const part = (inner: SqlType, position = 0): string =>
    sampleText(inner, { ...wish, position, rules: [], isKey: false, isRetry: false });

  switch (type.kind) {
    case 'integer':
    case 'bigint':
    case 'numeric':
    case 'fraction':
    case 'double':
      return numberText(type, wish);
    case 'date':
    case 'timestamp':
    case 'timestamptz':
      return timeText(type, wish);
    case 'text':
    case 'unknown':
      return plainText(type, wish);
    case 'boolean':
      return String(random() < 0.5);
    case 'enum':
    case 'set':
      return oneOf(random, type.labels ?? []) ?? '';
    case 'interval':
      return `PT${between(random, 1, 59)}M`;
    case 'json':
      return wish.isRetry && random() < 0.5 ? '[]' : wish.isKey ? `{"key":"${textOf(random, LETTERS, 8)}"}` : '{}';
    case 'bytes':
      // MySQL's `bit(3)` is bytes too, and holds only small ones.
      return btoa(
        wish.isRetry && random() < 0.5
          ? String.fromCharCode(between(random, 0, 1))
          : textOf(random, LETTERS, Math.min(type.limits.length ?? 8, 8)),
      );
    case 'array': {
      if (!wish.isKey && !wish.isRetry) return '[]';
      return `[${JSON.stringify(part(type.element!))}]`;
    }
    case 'range': {
      const element = type.element!;
      const start = between(random, 1, 2000);
      const bounds =
        element.family === 'number'
          ? [`${start}`, `${start + 1}`]
          : [start % 200, (start % 200) + 1].map((at) => part(element, at));
      const range = `[${bounds.map(quotedPart).join()})`;
      return type.name.includes('multirange') ? `{${range}}` : range;
    }
    case 'composite':
      return `(${type.fields!.map(([, field]) => (field.kind === 'array' ? '' : quotedPart(part(field)))).join()})`;
    case 'vector':
      return JSON.stringify(Array.from({ length: type.limits.length ?? 3 }, () => between(random, 1, 9)));
    case 'tsvector':
    case 'other':
      if (type.spatial) return shapeText(type, between(random, 0, 80), between(random, 0, 80));
      return Object.hasOwn(otherTexts, type.family) ? otherTexts[type.family]!(random) : textOf(random, LETTERS, 8);
  }
}
