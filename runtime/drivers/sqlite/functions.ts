import { toByteaText } from '../../values/bytes.js';
import { timestamp } from '../../values/dates.js';
import { isoText, readInstant } from '../../values/instant.js';
import type { SqliteInstance } from './library.js';

/** The exact text of a value. SQLite's own cast may round a float, and JSON cannot hold a blob. */
function exactText(value: unknown): string | null {
  if (value === null) return null;
  if (value instanceof Uint8Array) return toByteaText(value);
  return Object.is(value, -0) ? '-0' : `${value as string | number | bigint}`;
}

/** Maps one character to one, whatever its neighbours, as the other databases do: `ß` stays `ß`. */
function caseMapper(map: (text: string) => string): (value: unknown) => string | null {
  const one = (character: string): string => {
    const mapped = map(character);
    if (mapped.length === character.length) return mapped;
    return character === 'İ' ? 'i' : character;
  };
  return (value) => {
    const text = exactText(value);
    if (text === null) return null;
    return /\P{ASCII}/u.test(text) ? Array.from(text, one).join('') : map(text);
  };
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

function hasRegexp(instance: SqliteInstance): boolean {
  try {
    instance.prepare("select regexp('', '')");
    return true;
  } catch {
    return false;
  }
}

/** Adds the functions that compiled queries call. An application's own `regexp` is left in place. */
export function registerFunctions(instance: SqliteInstance): void {
  const options = { deterministic: true, safeIntegers: true };
  instance.function('qb_text', options, exactText);
  instance.function(
    'qb_lower',
    options,
    caseMapper((text) => text.toLowerCase()),
  );
  instance.function(
    'qb_upper',
    options,
    caseMapper((text) => text.toUpperCase()),
  );
  instance.function('qb_shift', options, shift);
  if (!hasRegexp(instance)) instance.function('regexp', options, matcher());
}
