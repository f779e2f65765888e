import { toBase64, toByteaText } from '../../values/bytes.js';
import { timestamp } from '../../values/dates.js';
import { isoText, readInstant } from '../../values/instant.js';
import type { Cell } from '../../values/sql-type.js';
import { folded, type Folding } from '../../values/sqlite/letter-case.js';
import { isOtherForm, isTimeUnit, storedInstant, storedTime } from '../../values/sqlite/times.js';
import { storeCell } from '../../values/stored-cell.js';
import { offsetIn, zoneTable } from '../../values/zones.js';
import type { SqliteInstance, SqliteStatement } from './library.js';

/** The years 0 to 9999, in seconds since 1970. */
const [firstSecond, lastSecond] = [-62_167_219_200, 253_402_300_799];

/** The exact text of a value. SQLite's own cast may round a float, and JSON cannot hold a blob. */
function exactText(value: unknown): string | null {
  if (value === null) return null;
  if (value instanceof Uint8Array) return toByteaText(value);
  return Object.is(value, -0) ? '-0' : `${value as string | number | bigint}`;
}

function caseMapper(folding: Folding): (value: unknown) => string | null {
  return (value) => (value === null ? null : folded(exactText(value)!, folding));
}

/** A time in any stored form, as the text that typed-qb writes. What is no time is left for the codec to refuse. */
function usualTime(value: unknown, unit: unknown): unknown {
  const instant = storedInstant(value, isTimeUnit(unit) ? unit : undefined);
  // Past the year 9999 it is more likely a number of another unit.
  return instant && instant.seconds >= firstSecond && instant.seconds <= lastSecond
    ? timestamp.encode(isoText(instant), 'sqlite')
    : value;
}

function usualDate(value: unknown, unit: unknown): unknown {
  const time = usualTime(value, unit);
  return typeof time === 'string' ? time.replace(/ 00:00:00$/, '') : time;
}

function toStoredTime(value: unknown, form: unknown, term: unknown): unknown {
  const instant = storedInstant(value, undefined);
  return instant && isOtherForm(form) ? storedTime(instant, form, term === 1n) : value;
}

/** The integer whose digits a blob holds. A cast would take any other blob for 0, and a longer number for the largest. */
function integerOfDigits(value: unknown): unknown {
  const text = value instanceof Uint8Array ? new TextDecoder().decode(value) : '';
  return /^-?\d{1,19}$/.test(text) && BigInt.asIntN(64, BigInt(text)) === BigInt(text) ? BigInt(text) : value;
}

function compilePattern(pattern: string): RegExp {
  for (const flags of ['su', 's']) {
    try {
      return new RegExp(pattern, flags);
    } catch {
      // Unicode mode refuses needless escapes such as `\-`, which the other databases take.
    }
  }
  // The engine's own message would quote the pattern, which is a parameter.
  throw new SyntaxError('invalid regular expression');
}

function matcher(): (pattern: unknown, value: unknown) => bigint | null {
  let last: { source: string; expression: RegExp } | undefined;
  return (pattern, value) => {
    const [source, text] = [exactText(pattern), exactText(value)];
    if (source === null || text === null) return null;
    if (last?.source !== source) last = { source, expression: compilePattern(source) };
    return last.expression.test(text) ? 1n : 0n;
  };
}

/** Adds months, days and seconds as PostgreSQL does. SQLite's own functions would round the microseconds away. */
function shift(value: unknown, months: unknown, days: unknown, seconds: unknown): unknown {
  const start = typeof value === 'string' && readInstant(value);
  if (!start || months === null || days === null || seconds === null) return null;
  const date = new Date(start.seconds * 1000);
  const day = date.getUTCDate();
  date.setUTCMonth(date.getUTCMonth() + Number(months));
  // The month was too short and ran over into the next.
  if (date.getUTCDate() !== day) date.setUTCDate(0);
  const whole = Math.floor(Number(seconds));
  const micros = start.micros + Math.round((Number(seconds) - whole) * 1e6);
  const end = date.getTime() / 1000 + Number(days) * 86_400 + whole + Math.floor(micros / 1e6);
  if (!(Math.abs(end) < 1e12)) throw new RangeError('timestamp out of range');
  return timestamp.encode(isoText({ seconds: end, micros: micros % 1e6 }), 'sqlite');
}

/** A time in UTC on a zone's clock, or with a `direction` of -1 the other way: then at the offset of `moment`, if given. */
function zoned(value: unknown, zone: unknown, moment: unknown, direction: unknown): unknown {
  const at = storedInstant(moment ?? value, undefined);
  const table = zoneTable(zone as string, direction === -1n && moment === null);
  return at ? shift(value, 0, 0, Number(direction) * offsetIn(table, at.seconds)) : null;
}

const wholeSecond = (value: unknown): unknown =>
  typeof value === 'string' ? value.replace(/(?<=^.{19})\.\d*/, '') : value;

const rounding =
  (round: (value: number) => number) =>
  (value: unknown): unknown =>
    typeof value === 'number' ? round(value) : value;

const onNumbers =
  (calculate: (first: number, second: number) => number) =>
  (...values: unknown[]): number | null =>
    values.includes(null) ? null : calculate(Number(values[0]), Number(values[1]));

/** Node 22.13 builds SQLite without these. */
const mathematics = {
  floor: rounding(Math.floor),
  ceil: rounding(Math.ceil),
  sqrt: onNumbers(Math.sqrt),
  pow: onNumbers(Math.pow),
  power: onNumbers(Math.pow),
  mod: onNumbers((value, divisor) => value % divisor),
};

function knows(instance: SqliteInstance, call: string): boolean {
  try {
    instance.prepare(`select ${call}`);
    return true;
  } catch {
    return false;
  }
}

/** A SQLite that is built with ICU has one too, which matches only whole texts and is not the application's. */
function hasOwnRegexp(instance: SqliteInstance): boolean {
  if (!knows(instance, "regexp('', '')")) return false;
  if (!knows(instance, "icu_load_collation('', '')")) return true;
  return !!(instance.prepare("select regexp('b', 'abc')") as SqliteStatement).raw().all([])[0]![0];
}

/** Adds the functions that compiled queries call. An application's own `regexp` is left in place. */
export function registerFunctions(instance: SqliteInstance): void {
  if (!instance.function) return;
  const options = { deterministic: true, safeIntegers: true };
  instance.function('qb_text', options, exactText);
  instance.function('qb_cell', options, (value) => JSON.stringify(storeCell(value as Cell | null)));
  instance.function('qb_lower', options, caseMapper('lower'));
  instance.function('qb_upper', options, caseMapper('upper'));
  instance.function('qb_time', options, usualTime);
  instance.function('qb_date', options, usualDate);
  instance.function('qb_stored_time', options, toStoredTime);
  instance.function('qb_integer', options, integerOfDigits);
  instance.function('qb_base64', options, (value) => (value instanceof Uint8Array ? toBase64(value) : value));
  instance.function('qb_zoned', options, zoned);
  instance.function('qb_shift', options, shift);
  instance.function('qb_second', options, wholeSecond);
  if (!hasOwnRegexp(instance)) instance.function('regexp', options, matcher());
  if (knows(instance, 'sqrt(1)')) return;
  for (const [name, body] of Object.entries(mathematics)) instance.function(name, { ...options, varargs: true }, body);
}
