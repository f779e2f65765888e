import { quoted } from '../../errors/suggest.js';
import { InvalidQueryError } from '../../errors/usage.js';
import { checkOptionNames } from '../../session/options.js';
import { describe, isPlainObject } from '../../tree/brands.js';
import { labelOf } from '../../tree/inspect.js';
import type { Node } from '../../tree/nodes.js';
import { argument, coerce, nodeOf, operation, typeOf } from '../../tree/operands.js';
import * as types from '../../values/types.js';

/** Making a formatter takes longer than building a query. */
const zoneNames = /* @__PURE__ */ new Map<string, string>();

function resolvedZone(name: string): string {
  try {
    return new Intl.DateTimeFormat('en', { timeZone: name }).resolvedOptions().timeZone;
  } catch {
    return '';
  }
}

/** PostgreSQL reads `CET` as a fixed offset and `+02:00` as west of Greenwich, so only a place's name means one thing. */
function zoneName(input: unknown): string {
  const given = typeof input === 'string' ? input : '';
  const key = given.toLowerCase();
  if (!zoneNames.has(key)) {
    const resolved = /^[\w/+-]+$/.test(given) ? resolvedZone(given) : '';
    if (resolved !== 'UTC' && !(resolved && given.includes('/')))
      throw new InvalidQueryError(
        `A zone is UTC or an IANA name such as Europe/Oslo; not ${typeof input === 'string' ? quoted(input) : describe(input)}.`,
      );
    zoneNames.set(key, resolved === 'UTC' ? resolved : given);
  }
  return zoneNames.get(key)!;
}

/** The zone in the options of `extract` or `truncate`. Nothing for UTC. */
export function zoneOf(subject: Node, options: unknown, taker: string): Node | undefined {
  if (options === undefined) return undefined;
  if (!isPlainObject(options))
    throw new InvalidQueryError(`${taker} takes options such as { zone: 'Europe/Oslo' }, not ${describe(options)}.`);
  checkOptionNames(taker, options, ['zone']);
  const { zone } = options;
  if (zone === undefined) return undefined;
  const { kind, name } = typeOf(subject);
  if (!kind.startsWith('timestamp'))
    throw new InvalidQueryError(`A zone needs a timestamp, but ${labelOf(subject)} is ${name}.`);
  const given = nodeOf(zone) ? zone : zoneName(zone);
  return given === 'UTC' ? undefined : argument(given, 'A zone', types.text);
}

/** What a clock in the zone shows at a moment. */
export const onClock = (moment: Node, zone: Node): Node =>
  operation({ name: 'zone: clock', template: '({0} at time zone {1})' }, types.timestamp, [
    coerce(moment, types.timestamptz),
    zone,
  ]);

/** Where a clock shows midnight twice, PostgreSQL takes the second. The second before it is shown only once. */
const firstMoment = "least({0} at time zone {1}, ({0} - interval '1 second') at time zone {1} + interval '1 second')";

/** The moment at which `unit` starts, given as `start` on the zone's clock. An hour that is repeated is two hours. */
export function fromClock(start: Node, zone: Node, unit: string, subject: Node): Node {
  const type = typeOf(subject);
  const result = type.kind === 'timestamptz' ? type : types.timestamptz;
  const moment = ['hour', 'minute', 'second'].includes(unit)
    ? operation({ name: 'zone: same offset', template: `date_trunc('${unit}', {2}, {1})` }, result, [
        start,
        zone,
        coerce(subject, types.timestamptz),
      ])
    : operation({ name: 'zone: first moment', template: firstMoment }, result, [start, zone]);
  return coerce(moment, type);
}
