// Reads and writes dates as text. ISO 8601 in UTC needs no package; a pattern or a time zone loads date-fns.
import type { Locale } from 'date-fns';
import { requireDateLibrary, type DateLibrary } from './date-library.cjs';
import { demand, InvalidModelError, missingLibrary } from '../errors.js';
import type { DateOptions } from '../options.js';

let loaded: DateLibrary | undefined;

const dateLibrary = (): DateLibrary =>
  (loaded ??= requireDateLibrary((cause) =>
    missingLibrary('A date rule with a format or a time zone', 'date-fns @date-fns/tz', cause),
  ));

export type Kind = 'date' | 'datetime' | 'time';

/** How each kind is written in ISO 8601, for a message and as a pattern. */
export const isoForms: Record<Kind, [shown: string, pattern: RegExp]> = {
  date: ['YYYY-MM-DD', /^\d{4}-\d\d-\d\d$/],
  datetime: [
    'YYYY-MM-DDThh:mm:ss',
    /^\d{4}-\d\d-\d\d[T ](?:[01]\d|2[0-3]):\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-](?:[01]\d|2[0-3])(?::?\d\d)?)?$/,
  ],
  time: ['hh:mm:ss', /^(?:[01]\d|2[0-3]):\d\d(?::\d\d(?:\.\d+)?)?$/],
};

/** Milliseconds since 1970, or NaN. A date alone is midnight in UTC, and a time alone is on the first day of 1970. */
export function readIso(text: string, timeZone: string): number {
  if (isoForms.date[1].test(text)) return readIso(`${text}T00:00`, 'UTC');
  const full = isoForms.time[1].test(text) ? `1970-01-01T${text}` : text;
  if (!isoForms.datetime[1].test(full)) return NaN;
  if (timeZone !== 'UTC')
    return dateLibrary()
      .parseISO(full, { in: dateLibrary().tz(timeZone) })
      .getTime();
  const day = full.slice(0, 10);
  const [, clock, hours = '+00', minutes = '00'] = /^([\d:.]+)(?:Z|(...):?(..)?)?$/.exec(full.slice(11))!;
  // The platform's parser would take the 30th of February for a day in March.
  return new Date(day).toJSON()?.startsWith(day) ? Date.parse(`${day}T${clock}${hours}:${minutes}`) : NaN;
}

/** Milliseconds since 1970, or NaN. */
export function readText(kind: Kind, text: string, { format, locale, timeZone = 'UTC' }: DateOptions): number {
  if (format === undefined) return isoForms[kind][1].test(text) ? readIso(text, timeZone) : NaN;
  const { parse, tz } = dateLibrary();
  const tokens = format.replace(/'[^']*'/g, '');
  const zone = tz(/[HhKkmsptT]/.test(tokens) ? timeZone : 'UTC');
  // date-fns fills in what the pattern lacks from a reference date: the century of a two-digit year, or the day of a
  // time.
  const reference = zone(kind === 'time' ? '1970-01-01T12:00Z' : Date.now());
  reference.setMonth(0, 1);
  const date = parse(text, format, reference, { in: zone, ...(locale && { locale: locale as Locale }) });
  // The parser would take `03/04/26` for the year 26.
  return text !== text.trim() || date.getFullYear() < 1000 ? NaN : date.getTime();
}

/** Throws for options that cannot work, so that the mistake shows when the rule is declared. */
export function checkOptions(kind: Kind, { format, locale, timeZone, timestampAttributeFormat }: DateOptions): void {
  demand(
    locale === undefined || typeof locale.match === 'object',
    kind,
    "a locale from 'date-fns/locale', not its name",
  );
  if ((format ?? timeZone ?? timestampAttributeFormat) === undefined) return;
  const { format: formatDate, parse } = dateLibrary();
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

/** An instant as text, in `format` or else in ISO 8601. */
export function writeText(kind: Kind, time: number, { format, locale, timeZone = 'UTC' }: DateOptions): string {
  if (format === undefined && timeZone === 'UTC') {
    const [day = '', clock = ''] = new Date(time).toISOString().split(/[T.]/);
    return { date: day, datetime: `${day}T${clock}Z`, time: clock }[kind];
  }
  const pattern = format ?? { date: 'yyyy-MM-dd', datetime: "yyyy-MM-dd'T'HH:mm:ssXXX", time: 'HH:mm:ss' }[kind];
  const { format: formatDate, tz } = dateLibrary();
  return formatDate(time, pattern, { in: tz(timeZone), ...(locale && { locale: locale as Locale }) });
}
