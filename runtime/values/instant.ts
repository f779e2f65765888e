/** A moment in UTC, finer and wider than a `Date`. */
export interface Instant {
  /** Whole seconds since 1970. */
  readonly seconds: number;
  readonly micros: number;
}

/** One read past the end would make the engine give up its quick way for every later read. */
const codeAt = (text: string, at: number): number => (at < text.length ? text.charCodeAt(at) : 0);

/** Stands for a digit that is missing. It puts any pair past every bound, and unlike NaN it is a small integer. */
const noDigit = 100;

function digitAt(text: string, at: number): number {
  const digit = codeAt(text, at) - 48;
  return digit >= 0 && digit <= 9 ? digit : noDigit;
}

const pairAt = (text: string, at: number): number => digitAt(text, at) * 10 + digitAt(text, at + 1);

function daysInMonth(year: number, month: number): number {
  if (month === 2) return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
  return 30 + ((month + (month >> 3)) & 1);
}

/** Days since 1970. Years are counted from March, which puts the leap day last. */
function dayNumber(year: number, month: number, day: number): number {
  const years = month > 2 ? year : year - 1;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  return years * 365 + leapDays + Math.floor((153 * ((month + 9) % 12) + 2) / 5) + day - 719_469;
}

/**
 * Reads ISO 8601 and the databases' variants of it: a space for the T, no time, no zone (which means UTC), an offset
 * with seconds or after a space, a long or signed year, and BC. Undefined when it is none of these, or no such moment exists.
 */
export function readInstant(text: string): Instant | undefined {
  const first = codeAt(text, 0);
  const start = first === 43 || first === 45 ? 1 : 0;
  let at = start;
  let year = 0;
  for (let digit; (digit = digitAt(text, at)) < noDigit && at < 8; at++) year = year * 10 + digit;
  if (at < start + 4 || codeAt(text, at) !== 45 || codeAt(text, at + 3) !== 45) return undefined;
  const month = pairAt(text, at + 1);
  const day = pairAt(text, at + 4);
  at += 6;

  let end = text.length;
  if (codeAt(text, end - 1) === 67 && text.endsWith(' BC') && start === 0 && year > 0) {
    end -= 3;
    year = 1 - year;
  } else if (first === 45) year = -year;
  if (!(month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month))) return undefined;

  let seconds = dayNumber(year, month, day) * 86_400;
  let micros = 0;
  if (at < end) {
    const separator = codeAt(text, at) | 32;
    const hour = pairAt(text, at + 1);
    const minute = pairAt(text, at + 4);
    if ((codeAt(text, at) !== 32 && separator !== 116) || codeAt(text, at + 3) !== 58) return undefined;
    let second = 0;
    at += 6;
    if (codeAt(text, at) === 58) {
      second = pairAt(text, at + 1);
      at += 3;
      if (codeAt(text, at) === 46 && digitAt(text, at + 1) < noDigit) {
        let weight = 100_000;
        for (let digit; (digit = digitAt(text, ++at)) < noDigit; weight = (weight / 10) | 0) micros += digit * weight;
      }
    }
    if (!(hour < 24 && minute < 60 && second < 60)) return undefined;
    seconds += hour * 3600 + minute * 60 + second;

    if (codeAt(text, at) === 32 && at + 1 < end) at++;
    const zone = codeAt(text, at);
    if ((zone | 32) === 122) at++;
    else if (zone === 43 || zone === 45) {
      let offset = pairAt(text, at + 1) * 3600;
      at += 3;
      for (let unit = 60; at < end && unit >= 1; unit /= 60, at += 2) {
        if (codeAt(text, at) === 58) at++;
        const count = pairAt(text, at);
        offset += count < 60 ? count * unit : NaN;
      }
      if (!(offset < 86_400)) return undefined;
      seconds += zone === 43 ? -offset : offset;
    }
  }
  return at === end ? { seconds, micros } : undefined;
}

const pad = (value: number, length: number): string => String(value).padStart(length, '0');
const pair = (value: number): string => (value < 10 ? `0${value}` : `${value}`);

/** An instant's year, where 0 is 1 BC, its `-MM-DD` and its `HH:MM:SS`. */
export function calendarParts({ seconds }: Instant): [year: number, monthAndDay: string, clock: string] {
  const days = Math.floor(seconds / 86_400);
  const time = seconds - days * 86_400;
  let marchYear = Math.floor((days + 719_468) / 365.2425) + 1;
  while (dayNumber(marchYear, 3, 1) > days) marchYear--;
  const month = ((Math.floor((5 * (days - dayNumber(marchYear, 3, 1)) + 2) / 153) + 2) % 12) + 1;
  const year = month > 2 ? marchYear : marchYear + 1;
  return [
    year,
    `-${pair(month)}-${pair(days - dayNumber(year, month, 0))}`,
    `${pair(Math.floor(time / 3600))}:${pair(Math.floor(time / 60) % 60)}:${pair(time % 60)}`,
  ];
}

/** Three digits, or six where they are needed, so that equal instants have equal text. */
export function fractionText({ micros }: Instant): string {
  return micros % 1000 === 0 ? `.${pad(micros / 1000, 3)}` : `.${pad(micros, 6)}`;
}

/** Puts the year before `rest` as PostgreSQL does, which has no year 0 and no sign. */
export function withEra(year: number, rest: string): string {
  return year > 0 ? pad(year, 4) + rest : `${pad(1 - year, 4)}${rest} BC`;
}

/** As `toISOString` would write it, with six decimals. */
export function isoText(instant: Instant): string {
  const [year, monthAndDay, clock] = calendarParts(instant);
  const yearText = year >= 0 && year <= 9999 ? pad(year, 4) : (year < 0 ? '-' : '+') + pad(Math.abs(year), 6);
  return `${yearText}${monthAndDay}T${clock}.${pad(instant.micros, 6)}Z`;
}
