import { count, max, UnsupportedFeatureError, val } from 'typed-qb';
import { describe, expect, test } from 'vitest';
import { openDatabases } from '../support/databases.js';
import { checksOn, unchecked } from './support.js';

/** Each zone, and moments at which it changed its clocks. */
const changes = {
  'Europe/Oslo': ['2024-03-31T01:00Z', '2024-10-27T01:00Z', '2060-10-31T01:00Z'],
  'America/New_York': ['2025-03-09T07:00Z', '2025-11-02T06:00Z', '1965-10-31T06:00Z'],
  // Midnight is skipped, and repeated.
  'America/Havana': ['2024-03-10T05:00Z', '2020-11-01T05:00Z'],
  // The hour before midnight is repeated, and skipped.
  'America/Sao_Paulo': ['2018-02-18T02:00Z', '2017-10-15T03:00Z'],
  'America/Nuuk': ['2024-03-31T01:00Z'],
  'Australia/Lord_Howe': ['2024-04-06T15:00Z', '2024-10-05T15:30Z'],
  // A whole day is skipped.
  'Pacific/Apia': ['2011-12-30T10:00Z'],
  'Asia/Kathmandu': ['1985-12-31T18:30Z'],
  'Etc/GMT+5': ['2025-01-01T05:00Z'],
};

const quarterHour = 900_000;
const around = [-97, -5, -2, 0, 1, 3, 5, 50, 95].flatMap((steps) => [steps * quarterHour - 1, steps * quarterHour]);

/** The parts of a moment and the starts of its units, by Intl alone. */
function byIntl(timeZone: string) {
  const format = new Intl.DateTimeFormat('sv', { timeZone, dateStyle: 'short', timeStyle: 'medium' });
  const clockAt = (time: number) => new Date(`${format.format(time).replace(' ', 'T')}Z`);
  const starts = new Map<number, Date>();
  /** The first moment at which the clock shows that day or a later one. */
  function startOf(year: number, month: number, day: number) {
    const midnight = Date.UTC(year, month, day);
    let time = midnight - 60 * quarterHour;
    if (!starts.has(midnight)) while (+clockAt(time) < midnight) time += quarterHour;
    return starts.get(midnight) ?? starts.set(midnight, new Date(time)).get(midnight);
  }
  return (time: number) => {
    const clock = clockAt(time);
    const [year, month, day] = [clock.getUTCFullYear(), clock.getUTCMonth(), clock.getUTCDate()];
    const second = Math.floor(time / 1000) * 1000;
    return {
      parts: {
        year,
        month: month + 1,
        day,
        dow: clock.getUTCDay(),
        hour: clock.getUTCHours(),
        minute: clock.getUTCMinutes(),
        epoch: time / 1000,
      },
      starts: {
        year: startOf(year, 0, 1),
        quarter: startOf(year, month - (month % 3), 1),
        month: startOf(year, month, 1),
        week: startOf(year, month, day - ((clock.getUTCDay() + 6) % 7)),
        day: startOf(year, month, day),
        hour: new Date(second - clock.getUTCMinutes() * 60_000 - clock.getUTCSeconds() * 1000),
        minute: new Date(second - clock.getUTCSeconds() * 1000),
        second: new Date(second),
      },
    };
  };
}

describe.each(await openDatabases())('$name', (database) => {
  const { db, tables } = database;
  const { customer, orders } = tables;
  const { placedAt } = orders;
  const { refused, onPostgresOnly } = checksOn(database);

  test.each(Object.entries(changes))('parts and starts in %s are those of Intl', async (zone, moments) => {
    const times = moments.flatMap((moment) => around.map((distance) => Date.parse(moment) + distance));
    await db.delete(orders).allRows().run();
    await db
      .insert(orders)
      .values(times.map((time, index) => ({ id: index + 1, customerId: 1, total: 1, placedAt: new Date(time) })))
      .run();
    const expected = times.map(byIntl(zone));
    for (const [kind, method] of [
      ['parts', 'extract'],
      ['starts', 'truncate'],
    ] as const) {
      const units = Object.keys(expected[0]![kind]);
      const selection = Object.fromEntries(units.map((unit) => [unit, placedAt[method](unchecked(unit), { zone })]));
      expect(await db.from(orders).orderBy('id').select(unchecked(selection)).all()).toEqual(
        expected.map((each) => each[kind]),
      );
    }
  });

  test('a zone works in a group, in a condition, on an aggregate and on null', async () => {
    await database.reset();
    const zone = 'Europe/Oslo';
    const month = placedAt.truncate('month', { zone });
    const groups = db.from(orders).where(month.gte('2025-02-15')).groupBy(month).orderBy(month);
    expect(await groups.select({ month, n: count() }).all()).toEqual([
      { month: new Date('2025-02-28T23:00Z'), n: 1 },
      { month: new Date('2025-03-31T22:00Z'), n: 1 },
    ]);
    const missing = db.from(customer).leftJoin(orders).where(customer.id.eq(3));
    expect(await missing.select({ month, hour: placedAt.extract('hour', { zone }) }).one()).toEqual({
      month: null,
      hour: null,
    });
    const last = db
      .from(orders)
      .select({ hour: max(placedAt).extract('hour', { zone }) })
      .scalar();
    if (/libsql|d1/.test(process.env.QB_DRIVER ?? '')) await expect(last).rejects.toThrow(UnsupportedFeatureError);
    else expect(await last).toBe(1);
    const computed = db
      .from(orders)
      .where({ id: 5 })
      .select({ hour: placedAt.extract('hour', { zone: val(zone).notNull() }) });
    await onPostgresOnly(() => computed.scalar(), 1);
  });

  test('what is no zone is refused', async () => {
    for (const zone of ['Europe/Olso', 'CET', '+02:00', '', "Europe/Oslo'", 2, null])
      await refused(() => placedAt.truncate('day', { zone: unchecked(zone) }), 'A zone is UTC or an IANA name');
    await refused(() => placedAt.truncate('day', unchecked({ timeZone: 'Europe/Oslo' })), 'has no option');
    await refused(() => placedAt.extract('day', unchecked('Europe/Oslo')), 'takes options');
    // @ts-expect-error A date has no time zone.
    await refused(() => customer.born.extract('day', { zone: 'Europe/Oslo' }), 'needs a timestamp');
  });
});
