import { didYouMean, quoted } from '../../errors/suggest.js';
import { InvalidQueryError } from '../../errors/usage.js';
import { describe, isPlainObject } from '../../tree/brands.js';
import { labelOf } from '../../tree/inspect.js';
import type { Node } from '../../tree/nodes.js';
import { argument, castTo, coerce, expectFamily, nodeOf, operation, typeOf } from '../../tree/operands.js';
import { numberArgument } from '../../tree/widen.js';
import type { SqlType } from '../../values/sql-type.js';
import * as types from '../../values/types.js';
import { divisorOf } from './arithmetic.js';
import { fromClock, onClock, zoneOf } from './zones.js';

const timeUnits = ['year', 'quarter', 'month', 'week', 'day', 'hour', 'minute', 'second'];

/** Each key of a duration: whether it counts in months, days or seconds, and how many of them it is. */
const durationUnits = {
  years: [0, 12],
  months: [0, 1],
  weeks: [1, 7],
  days: [1, 1],
  hours: [2, 3600],
  minutes: [2, 60],
  seconds: [2, 1],
} as const;

/** Refuses a word that is not one of ours, before it can become part of the SQL. */
export function oneOf<Word extends string>(word: unknown, known: readonly Word[], taker: string): Word {
  const found = known.find((other) => other === word);
  if (found) return found;
  const given = typeof word === 'string' ? `${quoted(word)}.${didYouMean(word, known)}` : `${describe(word)}.`;
  throw new InvalidQueryError(`${taker} takes ${known.join(', ')}; not ${given}`);
}

/** So many months, days or seconds for each unit that an expression counts. */
function computedPart(amount: Node, key: string, size: number, type: SqlType): Node {
  const { kind } = typeOf(expectFamily(amount, 'number', `The ${key} of a duration`));
  if (type.kind === 'integer' && kind !== 'integer' && kind !== 'bigint' && kind !== 'unknown')
    throw new InvalidQueryError(
      `The ${key} of a duration must be a whole number, which ${labelOf(amount)} may not be.`,
    );
  return operation({ name: 'times', template: `({0} * ${size})` }, type, [castTo(amount, type)]);
}

/** A duration's months, days and seconds. */
function durationParts(input: unknown, sign: number, taker: string): Node[] {
  if (!isPlainObject(input))
    throw new InvalidQueryError(`${taker} takes a duration such as { days: 3 }, not ${describe(input)}.`);
  const parts = [types.integer, types.integer, types.double].map((type) => ({
    type,
    plain: 0,
    computed: [] as Node[],
  }));
  for (const [key, amount] of Object.entries(input)) {
    const [index, size] =
      durationUnits[oneOf(key, Object.keys(durationUnits) as (keyof typeof durationUnits)[], 'A duration')];
    const part = parts[index]!;
    const node = nodeOf(amount);
    if (node) part.computed.push(computedPart(node, key, sign * size, part.type));
    else if (typeof amount === 'number' && (index === 2 ? Number.isFinite(amount) : Number.isSafeInteger(amount)))
      part.plain += sign * size * amount;
    else throw new InvalidQueryError(`The ${key} of a duration must be a ${index === 2 ? '' : 'whole '}number.`);
  }
  return parts.map(({ type, plain, computed }) =>
    computed.reduce(
      (sum, term) => operation({ name: 'plus', template: '({0} + {1})' }, type, [sum, term]),
      argument(plain, taker, type),
    ),
  );
}

const makeInterval = (first: number): string =>
  `make_interval(months => {${first}}, days => {${first + 1}}, secs => {${first + 2}})`;

export function intervalOf(input: unknown, taker: string): Node {
  const node = typeof input === 'string' ? argument(input, taker, types.interval) : nodeOf(input);
  if (node) return expectFamily(node, 'interval', taker);
  return operation(
    { name: 'intervals', native: true, template: makeInterval(0) },
    types.interval,
    durationParts(input, 1, taker),
  );
}

/** Calendar work is done on the UTC clock, so that no result depends on the server's time zone. */
const inUtc = (node: Node): Node => coerce(node, types.timestamp);

/** `result` is a timestamp that was worked out from `subject`, and takes its type again. */
function likeSubject(subject: Node, result: (type: SqlType) => Node): Node {
  const type = typeOf(subject);
  return coerce(result(type.kind === 'timestamp' ? type : types.timestamp), type);
}

export function shift(name: 'plus' | 'minus', subject: Node, given: unknown): Node {
  const taker = `${labelOf(subject)}.${name}`;
  const own = typeOf(subject);
  const countsDays = own.kind === 'date' && (typeof given === 'number' || nodeOf(given)?.type?.family === 'number');
  const input = countsDays ? { days: given } : given;
  const spelling = { name: 'intervals', native: true, template: `({0} ${name === 'plus' ? '+' : '-'} {1})` };
  if (own.kind === 'interval') return operation(spelling, types.interval, [subject, intervalOf(input, taker)]);
  const other = nodeOf(input);
  if (own.family === types.time.family) {
    return name === 'minus' && other?.type?.family === own.family
      ? operation(spelling, types.interval, [subject, other])
      : operation(spelling, own, [subject, intervalOf(input, taker)]);
  }
  if (other && name === 'minus' && typeOf(other).family === own.family) {
    return own.kind === 'date' && typeOf(other).kind === 'date'
      ? operation({ name: 'days between', template: '({0} - {1})' }, types.integer, [subject, other])
      : operation(spelling, types.interval, [inUtc(subject), inUtc(other)]);
  }
  const args = [
    inUtc(subject),
    ...(other ? [intervalOf(input, taker)] : durationParts(input, name === 'plus' ? 1 : -1, taker)),
  ];
  const moved = (type = typeOf(args[0]!)): Node =>
    operation(other ? spelling : { name: 'shift', template: `({0} + ${makeInterval(1)})` }, type, args);
  const timed = other ?? ['hours', 'minutes', 'seconds'].some((key) => key in (input as object));
  return own.kind === 'date' && timed ? moved() : likeSubject(subject, moved);
}

/** An interval or an amount of money, multiplied or divided by a number. */
export function scale(name: 'times' | 'dividedBy', subject: Node, input: unknown): Node {
  const type = typeOf(subject);
  const factor =
    name === 'times' ? numberArgument(input, `${labelOf(subject)}.times`) : divisorOf(name, subject, input);
  const template = `({0} ${name === 'times' ? '*' : '/'} {1}::float8)`;
  const spelling = { name: type.kind === 'interval' ? 'intervals' : 'money', native: true, template };
  return operation(spelling, type, [subject, factor]);
}

export function extract(subject: Node, input: unknown, options: unknown): Node {
  const part = oneOf(input, [...timeUnits, 'dow', 'doy', 'epoch'], 'extract');
  const whole = part !== 'second' && part !== 'epoch';
  const template = `extract(${part} from {0})${whole ? '::integer' : ''}`;
  // Only PostgreSQL has a time of day that is no span of time, and no text.
  const spelling =
    typeOf(subject).family === types.time.family
      ? { name: 'parts of a time', native: true }
      : { name: `extract ${part}` };
  const zone = zoneOf(subject, options, 'extract');
  const time = zone && part !== 'epoch' ? onClock(subject, zone) : inUtc(subject);
  return operation({ ...spelling, template }, whole ? types.integer : types.fraction, [time]);
}

export function truncate(subject: Node, input: unknown, options: unknown): Node {
  const unit = oneOf(input, timeUnits, 'truncate');
  const zone = zoneOf(subject, options, 'truncate');
  const cut = (type: SqlType, time: Node): Node =>
    operation({ name: `dateTrunc ${unit}`, template: `date_trunc('${unit}', {0})` }, type, [time]);
  return zone
    ? fromClock(cut(types.timestamp, onClock(subject, zone)), zone, unit, subject)
    : likeSubject(subject, (type) => cut(type, inUtc(subject)));
}
