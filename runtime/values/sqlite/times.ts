// The forms in which programs keep a time in SQLite, which has no type for one.
import { calendarParts, type Instant, readInstant } from '../instant.js';

/** What a number counts. `julian` is days, as SQLite's `julianday` gives them, and the others start in 1970. */
export type TimeUnit = 'seconds' | 'milliseconds' | 'microseconds' | 'julian';

/** A unit, or the pattern of text in UTC, such as `YYYY-MM-DDTHH:MM:SS.SSSZ`. */
type OtherForm = TimeUnit | `YYYY-MM-DD${string}`;

/** `text` is the form that typed-qb writes by itself, and `any` is text in several forms or with several offsets. */
export type TimeForm = OtherForm | 'text' | 'any';

export const microsIn = { seconds: 1_000_000n, milliseconds: 1000n, microseconds: 1n };

/** The Julian day of 1 January 1970, in milliseconds. */
export const julianEpoch = 210_866_760_000_000;
const dayLength = 86_400_000;

const pattern = /^YYYY-MM-DD([ T])HH:MM:SS(?:\.(S{1,9}))?( ?(?:Z|\+00(?::?00)?))?$/;

export const isTimeUnit = (form: unknown): form is TimeUnit =>
  form === 'julian' || Object.hasOwn(microsIn, form as string);

export const isOtherForm = (form: unknown): form is OtherForm =>
  typeof form === 'string' && (isTimeUnit(form) || pattern.test(form));

export const isTimeForm = (form: unknown): form is TimeForm => form === 'text' || form === 'any' || isOtherForm(form);

function instantOfMicros(total: bigint): Instant {
  const micros = ((total % 1_000_000n) + 1_000_000n) % 1_000_000n;
  return { seconds: Number((total - micros) / 1_000_000n), micros: Number(micros) };
}

/** The moment that a cell stands for. Text speaks for itself, and a number needs its unit. */
export function storedInstant(cell: unknown, unit: TimeUnit | undefined): Instant | undefined {
  const instant = typeof cell === 'string' ? readInstant(cell) : undefined;
  // A column of text has a number as its digits.
  const isNumber = typeof cell === 'string' ? /^-?\d+(\.\d+)?$/.test(cell) : typeof cell !== 'object';
  const number = unit && isNumber ? Number(cell) : NaN;
  if (instant || !Number.isFinite(number)) return instant;
  if (unit === 'julian') return instantOfMicros(BigInt(Math.round(number * dayLength) - julianEpoch) * 1000n);
  const [size, whole] = [microsIn[unit!], Math.floor(number)];
  const rest = BigInt(Math.round((number - whole) * Number(size)));
  return instantOfMicros((typeof cell === 'bigint' ? cell : BigInt(whole)) * size + rest);
}

/**
 * A moment in a stored form. What that form has no room for is cut off, unless it is a search `term`: then the result
 * lies between two stored values, and equals neither.
 */
export function storedTime(instant: Instant, form: OtherForm, term: boolean): string | number | bigint {
  const { seconds, micros } = instant;
  if (form === 'julian')
    return (seconds * 1000 + (term ? micros / 1000 : Math.floor(micros / 1000)) + julianEpoch) / dayLength;
  if (isTimeUnit(form)) {
    const size = microsIn[form];
    const whole = (BigInt(seconds) * 1_000_000n) / size + BigInt(micros) / size;
    const rest = micros % Number(size);
    return term && rest ? Number(whole) + rest / Number(size) : whole;
  }
  const [, separator, decimals = '', zone = ''] = pattern.exec(form)!;
  const [year, monthAndDay, clock] = calendarParts(instant);
  const digits = String(micros).padStart(6, '0').padEnd(9, '0');
  const fraction = decimals && `.${digits.slice(0, decimals.length)}`;
  const past = term && Number(digits.slice(decimals.length)) ? '~' : '';
  return `${String(year).padStart(4, '0')}${monthAndDay}${separator}${clock}${fraction}${zone}${past}`;
}
