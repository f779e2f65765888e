// The functions on times, in SQL. A moment is an integer here: the microseconds since 1970.
import { isTimeUnit, julianEpoch, microsIn } from '../../values/sqlite/times.js';
import { zoneTable } from '../../values/zones.js';
import type { Call, Definition } from './definition.js';

const unquoted = (literal: string): string => literal.slice(1, -1);

/** Unlike `%` and `/`, these two also count forwards before 1970. */
const past = (moment: string, size: number): string => `((${moment} % ${size} + ${size}) % ${size})`;
const whole = (moment: string, size: number): string => `(${moment} / ${size} - (${moment} % ${size} < 0))`;

function secondsOf({ using }: Call, text: string): string {
  // The offset as a number such as -330. SQLite itself reads only the form with a colon.
  const zone = `cast(substr(replace(ltrim(substr(${text}, 20), '.0123456789 '), ':', '') || '00', 1, 5) as integer)`;
  const offset = using(zone, (digits) => `(${digits} / 100 * 3600 + ${digits} % 100 * 60)`);
  return `iif(substr(${text}, 17, 1) = ':', unixepoch(substr(${text}, 1, 19)) - ${offset}, unixepoch(${text}))`;
}

/** Null for anything but the text of a date or a time. */
function momentOf(call: Call, value: string): string {
  const digits = `cast(substr(cast('1' || substr(${value}, 21) as integer) || '000000', 2, 6) as integer)`;
  const micros = `iif(substr(${value}, 20, 1) = '.', ${digits}, 0)`;
  return `iif(substr(${value}, 5, 1) = '-', ${secondsOf(call, value)} * 1000000 + ${micros}, null)`;
}

function momentOfNumber(value: string, unit: string): string {
  if (!isTimeUnit(unit)) return 'null';
  const floor = `(cast(${value} + 0 as integer) - (${value} + 0 < cast(${value} + 0 as integer)))`;
  const moment =
    unit === 'julian'
      ? `(cast(round(${value} * 86400000) as integer) - ${julianEpoch}) * 1000`
      : `${floor} * ${microsIn[unit]} + cast(round((${value} - ${floor}) * ${microsIn[unit]}) as integer)`;
  // A column of text has a number as its digits.
  return `iif(cast(${value} as numeric) = ${value}, ${moment}, null)`;
}

/** The text that typed-qb writes. Null outside the years 0 to 9999. */
function textOf({ using }: Call, given: string): string {
  return using(given, (moment) => {
    const fraction = using(
      past(moment, 1e6),
      (micros) => `iif(${micros} = 0, '', substr(printf('.%06d', ${micros}), 1, iif(${micros} % 1000 = 0, 4, 7)))`,
    );
    return `iif(${moment} >= -62167219200000000, datetime(${whole(moment, 1e6)}, 'unixepoch') || ${fraction}, null)`;
  });
}

function storedForm(moment: string, form: string, isTerm: boolean): string {
  if (form === 'julian')
    return `((${isTerm ? `${moment} / 1000.0` : whole(moment, 1000)} + ${julianEpoch}) / 86400000.0)`;
  if (isTimeUnit(form)) {
    const size = Number(microsIn[form as keyof typeof microsIn]);
    const rest = isTerm ? ` + iif(${moment} % ${size} = 0, 0, ${past(moment, size)} / ${size}.0)` : '';
    return `(${whole(moment, size)}${rest})`;
  }
  const [, separator, decimals = '', zone] = /^YYYY-MM-DD(.)HH:MM:SS(?:\.(S+))?(.*)$/.exec(form)!;
  const parts = [`strftime('%Y-%m-%d${separator}%H:%M:%S', ${whole(moment, 1e6)}, 'unixepoch')`];
  if (decimals) parts.push(`substr(printf('.%06d000', ${past(moment, 1e6)}), 1, ${decimals.length + 1})`);
  parts.push(`'${zone}'`);
  if (isTerm && decimals.length < 6) parts.push(`iif(${moment} % ${10 ** (6 - decimals.length)} = 0, '', '~')`);
  return `(${parts.join(' || ')})`;
}

/** The seconds that adding months moves a moment by. A day that the month lacks becomes its last. */
function monthsLater({ using }: Call, moment: string, months: string): string {
  return using(`date(${whole(moment, 1e6)}, 'unixepoch')`, (day) => {
    const last = `date(${day}, 'start of month', (${months} + 1) || ' months', '-1 day')`;
    return `(unixepoch(min(date(${day}, ${months} || ' months'), ${last})) - unixepoch(${day}))`;
  });
}

const time: Definition = (call, given, unit) =>
  call.using(given, (value) => {
    const moment = `coalesce(${momentOf(call, value)}, ${momentOfNumber(value, unquoted(unit))})`;
    return `coalesce(${textOf(call, moment)}, ${value})`;
  });

const wholeSecond = (value: string): string =>
  `iif(substr(${value}, 20, 1) = '.', substr(${value}, 1, 19) || ltrim(substr(${value}, 20), '.0123456789'), ${value})`;

/** An offset fits in 18 bits, and the second from which it holds goes above them. */
const [slot, half] = [2 ** 18, 2 ** 17];

const zoned: Definition = (call, given, zone, moment, direction) => {
  if (call.hasAggregate) call.refuse('a time zone on an aggregate or a window function', 'Compute that in a subquery.');
  const isForwards = direction === '1';
  const { starts, offsets } = zoneTable(unquoted(zone), !isForwards && moment === 'null');
  const packed = call.bind(JSON.stringify(starts.map((start, index) => start * slot + offsets[index + 1]! + half)));
  const inSeconds = (time: string, body: (second: string) => string): string =>
    call.using(time, (text) => call.using(`unixepoch(${wholeSecond(text)})`, body));
  return call.using(given, (value) =>
    inSeconds(moment === 'null' ? value : moment, (at) => {
      const latest = `select max(value) from json_each(${packed}) where value < (${at} + 1) * ${slot}`;
      return call.using(`coalesce(((${latest}) & ${slot - 1}) - ${half}, ${offsets[0]})`, (offset) => {
        const fraction = `iif(substr(${value}, 20, 1) = '.', rtrim(substr(${value}, 20), 'Z'), '')`;
        return `datetime(unixepoch(${wholeSecond(value)}) ${isForwards ? '+' : '-'} ${offset}, 'unixepoch') || ${fraction}`;
      });
    }),
  );
};

export const timeFunctions: Readonly<Record<string, Definition>> = {
  qb_time: time,
  qb_zoned: zoned,
  qb_date: (call, value, unit) =>
    call.using(
      time(call, value, unit),
      (text) => `iif(substr(${text}, 11) = ' 00:00:00', substr(${text}, 1, 10), ${text})`,
    ),
  qb_stored_time: (call, given, form, isTerm) =>
    call.using(given, (value) => {
      const stored = call.using(momentOf(call, value), (moment) => storedForm(moment, unquoted(form), isTerm === '1'));
      return `coalesce(${stored}, ${value})`;
    }),
  qb_shift(call, given, months, days, seconds) {
    const start = call.using(given, (value) => momentOf(call, value));
    const end = call.using(start, (moment) => {
      const calendar = `${months === '0' ? 0 : monthsLater(call, moment, months)} + ${days} * 86400`;
      return `(${moment} + (${calendar}) * 1000000 + cast(round(${seconds} * 1000000) as integer))`;
    });
    return textOf(call, end);
  },
  qb_second: ({ using }, given) => using(given, wholeSecond),
};
