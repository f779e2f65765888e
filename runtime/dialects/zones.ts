// Time zones where the database cannot be asked. MySQL's convert_tz gives null without its zone tables, and leaves times
// before 1970 as they are.
import { refuse } from '../compiler/context.js';
import { spelt, type Workaround } from '../compiler/workarounds.js';
import { zoneTable } from '../values/zones.js';

/** `template` writes one of the three conversions of builders/expressions/zones.ts for a zone. */
const zonesBy =
  (template: (zone: string, conversion: string) => string): Workaround =>
  (context, node) => {
    if (node.kind !== 'operation' || !node.name.startsWith('zone: ')) return undefined;
    const zone = node.args[1]!;
    if (zone.kind !== 'value') return refuse(context, 'a time zone that is an expression', 'Give its name.');
    return spelt(template(String(zone.value), node.name.slice('zone: '.length)), node.type, node.args);
  };

/** What `to_seconds` gives for 1 January 1970. */
const mysqlEpoch = 62_167_219_200;

export const mysqlZones: Workaround = /* @__PURE__ */ zonesBy((zone, conversion) => {
  const { starts, offsets } = zoneTable(zone, conversion === 'first moment');
  const second = `cast(to_seconds(${conversion === 'same offset' ? '{2}' : '{0}'}) as signed) - ${mysqlEpoch}`;
  // The server searches the list of `interval` by halves.
  const offset = starts.length
    ? `cast(elt(interval(${second}, ${starts.join()}) + 1, ${offsets.join()}) as signed)`
    : offsets[0];
  return `${conversion === 'clock' ? 'date_add' : 'date_sub'}({0}, interval ${offset} second)`;
});

/** The builder has let only letters, digits and `/_+-` into the zone's name. */
export const sqliteZones: Workaround = /* @__PURE__ */ zonesBy(
  (zone, conversion) =>
    `qb_zoned({0}, '${zone}', ${conversion === 'same offset' ? '{2}' : 'null'}, ${conversion === 'clock' ? 1 : -1})`,
);
