import { defineType, expected, invalid, unreadable } from './define.js';
import { calendarParts, fractionText, type Instant, isoText, readInstant, withEra } from './instant.js';
import type { Cell, DialectName, SqlType } from './sql-type.js';

/** A calendar day, as text such as `2026-03-01`. */
export interface DateType extends SqlType<'date', 'date or timestamp', string, string> {}

/** A date and time with no zone, taken as UTC. */
export interface Timestamp<Read = Date> extends SqlType<'timestamp', 'date or timestamp', Read, Date | string> {}

/** A moment in time. */
export interface Timestamptz<Read = Date> extends SqlType<'timestamptz', 'date or timestamp', Read, Date | string> {}

/** The milliseconds of the last `Date`, which stands for infinity. */
const lastDate = 8.64e15;
/** JSON has those two dates as ordinary ones. */
const infinities: Record<number, string> = { 8.64e15: 'infinity', '-8640000000000000': '-infinity' };
const wantedDate = 'expected a real date, written like 2026-03-01';
const wantedTimestamp = 'expected a real date and time, written like 2026-03-01T14:30:00Z';

const isInfinite = (value: unknown): value is string => value === 'infinity' || value === '-infinity';

/** MySQL can hold a date whose month or day is zero. */
const isZeroDate = (value: unknown): value is string =>
  typeof value === 'string' && /^\d{4}-(00-\d\d|\d\d-00)( \d\d:\d\d:\d\d(\.\d{1,6})?)?$/.test(value);

function notADate(cell: Cell): never {
  if (isZeroDate(cell))
    return unreadable('a real date', "To read zero dates as text, set `types: { timestamp: 'string' }` in the config");
  const text = String(cell);
  if (/^-?\d+(\.\d+)?$/.test(text))
    return unreadable(
      'an ISO 8601 date',
      'A column that holds numbers needs a codec, or `stored` with their unit, under `columns` in the config',
    );
  return unreadable(
    'an ISO 8601 date',
    /^(\d\d\D\d\d\D\d{4}|\w{3} )/.test(text) ? "A server's DateStyle must be ISO" : '',
  );
}

const instantOfCell = (cell: Cell): Instant => (typeof cell === 'string' && readInstant(cell)) || notADate(cell);

function toDate({ seconds, micros }: Instant): Date {
  const time = seconds * 1000 + Math.floor(micros / 1000);
  return Math.abs(time) < lastDate ? new Date(time) : invalid('the year is past what a Date can hold');
}

function decodeDate(cell: Cell | Date): Date {
  // A driver that read the value in binary has made the Date already.
  if (cell instanceof Date) return cell;
  const instant = typeof cell === 'string' && readInstant(cell);
  if (instant) return toDate(instant);
  return isInfinite(cell) ? new Date(cell === 'infinity' ? lastDate : -lastDate) : notADate(cell);
}

function decodeIsoText(cell: Cell): string {
  const instant = typeof cell === 'string' && readInstant(cell);
  if (instant) return isoText(instant);
  return isInfinite(cell) || isZeroDate(cell) ? cell : notADate(cell);
}

/** Outside PostgreSQL a year has four digits; in SQLite any other would sort wrongly. */
function yearText(year: number): string {
  return year >= 0 && year <= 9999 ? String(year).padStart(4, '0') : invalid('the year must be between 0 and 9999');
}

function special(text: string, dialect: DialectName, wanted: string): string {
  if (isInfinite(text)) return dialect === 'postgres' ? text : invalid('only PostgreSQL has infinite dates');
  return dialect === 'mysql' && isZeroDate(text) ? text : invalid(wanted);
}

function encodeTimestamp(value: unknown, dialect: DialectName): string {
  let instant: Instant | undefined;
  if (typeof value === 'string') {
    instant = readInstant(value);
    if (!instant) return special(value, dialect, wantedTimestamp);
  } else {
    const time = value instanceof Date ? value.getTime() : expected('a Date or an ISO string', value);
    if (Number.isNaN(time)) invalid('expected a valid Date, got an Invalid Date');
    if (Math.abs(time) === lastDate) return special(time > 0 ? 'infinity' : '-infinity', dialect, wantedTimestamp);
    const millis = ((time % 1000) + 1000) % 1000;
    instant = { seconds: (time - millis) / 1000, micros: millis * 1000 };
  }
  const [year, monthAndDay, clock] = calendarParts(instant);
  if (dialect === 'postgres') return withEra(year, `${monthAndDay}T${clock}${fractionText(instant)}Z`);
  // SQLite compares text, so a whole second is written as CURRENT_TIMESTAMP writes it.
  return `${yearText(year)}${monthAndDay} ${clock}${instant.micros === 0 ? '' : fractionText(instant)}`;
}

function timestampType<Type extends Timestamp<unknown> | Timestamptz<unknown>>(
  kind: Type['kind'],
  decode: Type['decode'],
  exact?: SqlType,
): Type {
  return defineType<SqlType>({
    kind,
    family: 'date or timestamp',
    name: kind,
    exact,
    decode,
    encode: encodeTimestamp,
    parse(text) {
      const trimmed = infinities[Date.parse(text)] ?? text.trim();
      return readInstant(trimmed) || isInfinite(trimmed) ? decode(trimmed) : invalid(wantedTimestamp);
    },
  }) as Type;
}

/** `timestamp` read as ISO text in UTC, with microseconds. */
export const timestampAsString: Timestamp<string> = /* @__PURE__ */ timestampType<Timestamp<string>>(
  'timestamp',
  decodeIsoText,
);
/** `timestamp`, MySQL's `datetime` and `timestamp`, and SQLite's `DATETIME`, taken as UTC. */
export const timestamp: Timestamp = /* @__PURE__ */ timestampType<Timestamp>(
  'timestamp',
  decodeDate,
  timestampAsString,
);
/** `timestamptz` read as ISO text in UTC, with microseconds. */
export const timestamptzAsString: Timestamptz<string> = /* @__PURE__ */ timestampType<Timestamptz<string>>(
  'timestamptz',
  decodeIsoText,
);
/** `timestamptz`. */
export const timestamptz: Timestamptz = /* @__PURE__ */ timestampType<Timestamptz>(
  'timestamptz',
  decodeDate,
  timestamptzAsString,
);

/** A day as PostgreSQL writes it. A time is refused: which day it falls on depends on a zone. */
function dayText(text: string): string | undefined {
  const instant = text.includes(':') ? undefined : readInstant(text);
  if (!instant) return undefined;
  if (text.length === 10) return text;
  const [year, monthAndDay] = calendarParts(instant);
  return withEra(year, monthAndDay);
}

/** `date`. It stays text, because a `Date` would fall on another day in some zones. */
export const date: DateType = /* @__PURE__ */ defineType<DateType>({
  kind: 'date',
  family: 'date or timestamp',
  name: 'date',
  decode(cell) {
    if (typeof cell === 'string' && cell.length === 10 && readInstant(cell)) return cell;
    if (isInfinite(cell) || isZeroDate(cell)) return cell;
    const instant = instantOfCell(cell);
    if (instant.seconds % 86_400 !== 0 || instant.micros !== 0) unreadable('a date alone');
    const [year, monthAndDay] = calendarParts(instant);
    return withEra(year, monthAndDay);
  },
  encode(value, dialect) {
    if (typeof value !== 'string') return expected("a date as text, such as '2026-03-01'", value);
    const text = dayText(value);
    if (text === undefined) return special(value, dialect, wantedDate);
    // ISO's year 0 is PostgreSQL's 1 BC.
    if (dialect === 'postgres' && text.startsWith('0000-')) return withEra(0, text.slice(4));
    return dialect === 'postgres' || text.length === 10 ? text : yearText(-1);
  },
  parse: (text) => dayText(text.trim()) ?? special(text.trim(), 'postgres', wantedDate),
});
