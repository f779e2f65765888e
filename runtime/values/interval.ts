import { plainDecimal, trimDecimal } from './decimal-text.js';
import { defineType, expected, invalid, unreadable } from './define.js';
import type { SqlType } from './sql-type.js';

/** A length of time, as ISO 8601 text such as `P1DT2H`. */
export interface Interval extends SqlType<'interval', 'interval', string, string> {}

/** What an interval is made of. Months and days have no fixed length, so each stays apart, with its own sign. */
export interface IntervalParts {
  months: bigint;
  days: bigint;
  micros: bigint;
}

const second = 1_000_000n;
const minute = 60_000_000n;
const hour = 3_600_000_000n;
const units: Readonly<Record<string, readonly [keyof IntervalParts, bigint]>> = {
  year: ['months', 12n],
  month: ['months', 1n],
  mon: ['months', 1n],
  week: ['days', 7n],
  day: ['days', 1n],
  hour: ['micros', hour],
  minute: ['micros', minute],
  min: ['micros', minute],
  second: ['micros', second],
  sec: ['micros', second],
  millisecond: ['micros', 1000n],
};
const isoUnits = ['year', 'month', 'week', 'day', 'hour', 'minute', 'second'];
const isoForm =
  /^(-?)P(?=.)(?:(-?\d+)Y)?(?:(-?\d+)M)?(?:(-?\d+)W)?(?:(-?\d+)D)?(?:T(?=.)(?:(-?[\d.]+)H)?(?:(-?[\d.]+)M)?(?:(-?[\d.]+)S)?)?$/;
const wantedForm = 'expected an interval, written like P1DT2H30M or 1 day 2 hours';

/** Reads ISO 8601 and what PostgreSQL writes under each IntervalStyle. Undefined when it is neither. */
function intervalParts(text: string): IntervalParts | undefined {
  if (text.length > 200) return undefined;
  const parts: IntervalParts = { months: 0n, days: 0n, micros: 0n };
  let valid = true;
  let sign = 1n;
  function add(amount: string | undefined, unit: string): void {
    if (amount === undefined) return;
    const [part, size] = Object.hasOwn(units, unit) ? units[unit]! : [];
    if (part && size && /^[+-]?\d+$/.test(amount)) parts[part] += sign * BigInt(amount) * size;
    else if (part === 'micros' && size && /^[+-]?\d*\.\d+$/.test(amount)) {
      parts.micros += (sign * BigInt(plainDecimal(amount, 6)!.replace('.', '')) * size) / second;
    } else valid = false;
  }

  const iso = isoForm.exec(text);
  if (iso) {
    if (iso[1]) sign = -1n;
    isoUnits.forEach((unit, index) => add(iso[index + 2], unit));
    return valid ? parts : undefined;
  }

  const words = text.replace(/^@ /, '').toLowerCase().split(' ');
  if (words.at(-1) === 'ago') [sign, words.length] = [-1n, words.length - 1];
  // In the SQL standard's style, a lone sign in front covers every field.
  else if (/^-[\d :.-]+$/.test(text) && !text.includes(' -')) [sign, words[0]] = [-1n, words[0]!.slice(1)];
  for (let at = 0; at < words.length; at++) {
    const word = words[at]!;
    const next = words[at + 1] ?? '';
    const clock = /^([+-]?)(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?$/.exec(word);
    const fields = clock ?? /^([+-]?)(\d+)-(\d\d?)$/.exec(word);
    if (fields)
      fields.slice(2).forEach((field, index) => add(field && fields[1] + field, isoUnits[index + (clock ? 4 : 0)]!));
    else if (next.includes(':')) add(word, 'day');
    else if (word !== '0' || words.length > 1) add(word, (words[++at] ?? '').replace(/s$/, ''));
  }
  return valid && words.length > 0 ? parts : undefined;
}

/** The form of PostgreSQL's `iso_8601` style, which it reads the same under every style. */
function isoInterval(text: string): string | undefined {
  if (text === 'infinity' || text === '-infinity') return text;
  const parts = intervalParts(text);
  if (!parts) return undefined;
  const { months, days, micros } = parts;
  const field = (amount: bigint, unit: string): string => (amount === 0n ? '' : amount + unit);
  const seconds = micros % minute === 0n ? '' : `${trimDecimal(plainDecimal(`${micros % minute}e-6`)!)}S`;
  const date = field(months / 12n, 'Y') + field(months % 12n, 'M') + field(days, 'D');
  const time = field(micros / hour, 'H') + field((micros % hour) / minute, 'M') + seconds;
  return time ? `P${date}T${time}` : `P${date || 'T0S'}`;
}

/** `interval`. It is read as ISO 8601; words such as `3 days` may be written too. */
export const interval: Interval = /* @__PURE__ */ defineType<Interval>({
  kind: 'interval',
  family: 'interval',
  name: 'interval',
  decode: (cell) => (typeof cell === 'string' && isoInterval(cell)) || unreadable('an interval'),
  encode: (value) =>
    isoInterval(typeof value === 'string' ? value : expected('an interval as text', value)) ?? invalid(wantedForm),
  parse: (text) => isoInterval(text.trim()) ?? invalid(wantedForm),
});
