// Time zones where the database cannot be asked. MySQL's convert_tz gives null without its zone tables, and leaves times
// before 1970 as they are.
import { refuse } from '../compiler/context.js';
import { spelt, type Workaround } from '../compiler/workarounds.js';
import { zoneTable } from '../values/zones.js';

/** How a dialect writes the offset at the time `slot`, and the time `{0}` moved by some seconds. */
interface ZoneSpelling {
  readonly offset: (slot: string, zone: string, local: boolean) => string;
  readonly moved: (seconds: string) => string;
}

const zonesBy =
  ({ offset, moved }: ZoneSpelling): Workaround =>
  (context, node) => {
    if (node.kind !== 'operation' || !node.name.startsWith('zone: ')) return undefined;
    const given = node.args[1]!;
    if (given.kind !== 'value') return refuse(context, 'a time zone that is an expression', 'Give its name.');
    const zone = String(given.value);
    if (node.name === 'zone: clock') return spelt(moved(offset('{0}', zone, false)), node.type, node.args);
    const back = node.name === 'zone: first moment' ? offset('{0}', zone, true) : offset('{2}', zone, false);
    return spelt(moved(`0 - ${back}`), node.type, node.args);
  };

/** What `to_seconds` gives for 1 January 1970. */
const mysqlEpoch = 62_167_219_200;

export const mysqlZones: Workaround = /* @__PURE__ */ zonesBy({
  offset(slot, zone, local) {
    const { starts, offsets } = zoneTable(zone, local);
    if (!starts.length) return String(offsets[0]);
    // The server searches the list of `interval` by halves.
    const place = `interval(cast(to_seconds(${slot}) as signed) - ${mysqlEpoch}, ${starts.join()})`;
    return `cast(elt(${place} + 1, ${offsets.join()}) as signed)`;
  },
  moved: (seconds) => `date_add({0}, interval (${seconds}) second)`,
});

/** The builder has let only letters, digits and `/_+-` into the zone's name. */
export const sqliteZones: Workaround = /* @__PURE__ */ zonesBy({
  offset: (slot, zone, local) => `qb_offset(${slot}, '${zone}', ${Number(local)})`,
  moved: (seconds) => `qb_shift({0}, 0, 0, ${seconds})`,
});
