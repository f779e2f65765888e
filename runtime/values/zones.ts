// A time zone's offsets, from this runtime's Intl. MySQL has them only if its zone tables were loaded, and SQLite never.

/** `offsets[0]` holds before `starts[0]`, and each next one from its start on. All are in seconds. */
export interface ZoneTable {
  readonly starts: readonly number[];
  readonly offsets: readonly number[];
}

/** No zone left its local mean time before 1840. After 2099, a zone keeps the offset that it has on that New Year's Eve. */
const [firstSecond, lastSecond] = [Date.UTC(1840, 0) / 1000, Date.UTC(2100, 0) / 1000];

/** No zone has changed its clocks twice within six days. */
const stride = 6 * 86_400;

function scan(zone: string): ZoneTable {
  const format = new Intl.DateTimeFormat('en-US', { timeZone: zone, timeZoneName: 'longOffset' });
  function offsetAt(second: number): number {
    const [, sign, hours = 0, minutes = 0, seconds = 0] = /GMT(?:([+\u2212-])(\d+):(\d+)(?::(\d+))?)?$/.exec(
      format.format(second * 1000),
    )!;
    return (sign && sign !== '+' ? -1 : 1) * (+hours * 3600 + +minutes * 60 + +seconds);
  }
  const starts: number[] = [];
  const offsets = [offsetAt(firstSecond)];
  for (let before = firstSecond; before < lastSecond;) {
    let after = before + stride;
    if (offsetAt(after) !== offsets.at(-1)) {
      while (after - before > 1) {
        const middle = Math.floor((before + after) / 2);
        if (offsetAt(middle) === offsets.at(-1)) before = middle;
        else after = middle;
      }
      starts.push(after);
      offsets.push(offsetAt(after));
    }
    before = after;
  }
  return { starts, offsets };
}

const tables = /* @__PURE__ */ new Map<string, readonly [utc: ZoneTable, local: ZoneTable]>();

/**
 * The offsets by the time in UTC, or with `local` by the time on the zone's clock. A time that the clock shows twice
 * is then the first of the two, and one that it skips is read with the offset from before the change.
 */
export function zoneTable(zone: string, local: boolean): ZoneTable {
  // Names are taken in any case, so the number of spellings has no end.
  const key = zone.toLowerCase();
  if (!tables.has(key)) {
    const { starts, offsets } = scan(zone);
    const onClock = starts.map((start, index) => start + Math.max(offsets[index]!, offsets[index + 1]!));
    tables.set(key, [
      { starts, offsets },
      { starts: onClock, offsets },
    ]);
  }
  return tables.get(key)![Number(local)]!;
}

export function offsetIn({ starts, offsets }: ZoneTable, second: number): number {
  let [low, high] = [0, starts.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (starts[middle]! <= second) low = middle + 1;
    else high = middle;
  }
  return offsets[low]!;
}
