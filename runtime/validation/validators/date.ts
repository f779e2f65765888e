import { tz } from '@date-fns/tz';
import { format as formatDate } from 'date-fns/format';
import { parse } from 'date-fns/parse';
import { parseISO } from 'date-fns/parseISO';
import { isSqlType, toReadValue, type Attribute } from '../attribute.js';
import { demand, InvalidModelError } from '../errors.js';
import type { DateOptions } from '../options.js';
import type { Given, Problem, Validator } from '../rule.js';

type Kind = 'date' | 'datetime' | 'time';

/** How each kind is written in ISO 8601, for a message and as a pattern. */
export const isoForms: Record<Kind, [shown: string, pattern: RegExp]> = {
  date: ['YYYY-MM-DD', /^\d{4}-\d\d-\d\d$/],
  datetime: [
    'YYYY-MM-DDThh:mm:ss',
    /^\d{4}-\d\d-\d\d[T ](?:[01]\d|2[0-3]):\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-](?:[01]\d|2[0-3])(?::?\d\d)?)?$/,
  ],
  time: ['hh:mm:ss', /^(?:[01]\d|2[0-3]):\d\d(?::\d\d(?:\.\d+)?)?$/],
};

const holdsDates = ({ type }: Attribute): boolean => isSqlType(type) && type.family === 'date or timestamp';

/** An instant as an attribute of a date or timestamp type holds it. */
function asAttributeValue({ type, dialect }: Attribute, time: number): unknown {
  const iso = new Date(time).toISOString();
  return isSqlType(type) ? toReadValue(type, dialect, type.kind === 'date' ? iso.slice(0, 10) : iso) : iso;
}

function readIso(text: string, timeZone: string): number {
  if (isoForms.date[1].test(text)) return parseISO(`${text}T00:00Z`).getTime();
  const full = isoForms.time[1].test(text) ? `1970-01-01T${text}` : text;
  return isoForms.datetime[1].test(full) ? parseISO(full, { in: tz(timeZone) }).getTime() : NaN;
}

/** Milliseconds since 1970, or NaN. */
function readText(kind: Kind, text: string, { format, locale, timeZone = 'UTC' }: DateOptions): number {
  if (format === undefined) return isoForms[kind][1].test(text) ? readIso(text, timeZone) : NaN;
  const tokens = format.replace(/'[^']*'/g, '');
  const zone = tz(/[HhKkmsptT]/.test(tokens) ? timeZone : 'UTC');
  // Two-digit years are read as the nearest to the reference, and a time alone falls on its day.
  const reference = zone(kind === 'time' ? '1970-01-01T12:00Z' : Date.now());
  reference.setMonth(0, 1);
  const date = parse(text, format, reference, { in: zone, ...(locale && { locale }) });
  // The parser would take `03/04/26` for the year 26.
  return text !== text.trim() || date.getFullYear() < 1000 ? NaN : date.getTime();
}

function checkOptions(kind: Kind, { format, locale, timeZone, timestampAttributeFormat }: DateOptions): void {
  demand(
    locale === undefined || typeof locale.match === 'object',
    kind,
    "a locale from 'date-fns/locale', not its name",
  );
  try {
    if (timeZone !== undefined) new Intl.DateTimeFormat('en', { timeZone });
    for (const pattern of [format, timestampAttributeFormat]) {
      if (pattern === undefined) continue;
      if (/[YD]/.test(pattern.replace(/'[^']*'/g, ''))) throw new Error('write yyyy for the year and dd for the day');
      parse(formatDate(0, pattern), pattern, 0);
    }
  } catch (error) {
    throw new InvalidModelError(`The ${kind} rule has a bad format or time zone: ${(error as Error).message}`);
  }
}

function dateValidator(kind: Kind, given: Given<DateOptions>): Validator {
  checkOptions(kind, given);
  const { format, locale, timeZone = 'UTC', timestampAttribute, timestampAttributeFormat, message } = given;
  const problem: Problem = { key: kind, message, params: { format: format ?? isoForms[kind][0] } };

  function bound(option: DateOptions['min']): { time: number; shown: string } | undefined {
    const value = typeof option === 'function' ? option() : option;
    if (value === undefined) return undefined;
    let time = typeof value === 'string' ? readText(kind, value, given) : Number(value);
    if (typeof value === 'string' && Number.isNaN(time)) time = readIso(value, timeZone);
    demand(!Number.isNaN(time), kind, 'a min and a max that are dates');
    if (typeof value === 'string') return { time, shown: value };
    // A date alone is compared with a day, so that `min: () => new Date()` lets today in.
    if (kind === 'date') time = readIso(formatDate(time, 'yyyy-MM-dd', { in: tz(timeZone) }), 'UTC');
    const pattern = format ?? { date: 'yyyy-MM-dd', datetime: "yyyy-MM-dd'T'HH:mm:ssXXX", time: 'HH:mm:ss' }[kind];
    return {
      time,
      shown: formatDate(time, pattern, { in: tz(kind === 'date' ? 'UTC' : timeZone), ...(locale && { locale }) }),
    };
  }
  for (const option of [given.min, given.max]) if (typeof option !== 'function') bound(option);

  return {
    uses: timestampAttribute === undefined ? [] : [timestampAttribute],
    read(text, attribute) {
      if (!holdsDates(attribute) || (format === undefined && given.timeZone === undefined)) return undefined;
      const time = readText(kind, text.trim(), given);
      return Number.isNaN(time) ? { problem } : { value: asAttributeValue(attribute, time) };
    },
    check(value, { subject, attribute }) {
      let time = value instanceof Date ? value.getTime() : NaN;
      if (typeof value === 'string')
        time = holdsDates(attribute) ? readIso(value, 'UTC') : readText(kind, value, given);
      if (Number.isNaN(time)) return problem;
      const [min, max] = [bound(given.min), bound(given.max)];
      if (min && time < min.time)
        return { key: 'tooEarly', message: given.tooSmall ?? message, params: { min: min.shown } };
      if (max && time > max.time)
        return { key: 'tooLate', message: given.tooBig ?? message, params: { max: max.shown } };
      if (timestampAttribute === undefined) return undefined;
      const target = subject.attribute(timestampAttribute);
      const seconds = Math.floor(time / 1000);
      const text = timestampAttributeFormat && formatDate(time, timestampAttributeFormat, { in: tz('UTC') });
      const plain = target.type.kind === 'text' ? String(seconds) : seconds;
      subject.assign(timestampAttribute, holdsDates(target) ? asAttributeValue(target, time) : (text ?? plain));
      return undefined;
    },
  };
}

type Options = Given<DateOptions>;
export const date = (given: Options): Validator => dateValidator('date', given);
export const datetime = (given: Options): Validator => dateValidator('datetime', given);
export const time = (given: Options): Validator => dateValidator('time', given);
