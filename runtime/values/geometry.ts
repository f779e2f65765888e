import { defineType, invalid } from './define.js';
import { readEwkb, sridOf, writeEwkb } from './ewkb.js';
import type { GeoJson, GeoJsonInput, ShapeName } from './geojson.js';
import { readJson } from './json.js';
import { postgresOnly } from './literals.js';
import type { SpatialTemplates, SqlType } from './sql-type.js';
import { decodeText } from './text.js';

/** PostGIS's `geometry` or `geography`, as GeoJSON. */
export interface Spatial<Family extends string, Name extends ShapeName = ShapeName> extends SqlType<
  'other',
  Family,
  GeoJson<Name>,
  GeoJsonInput<Name>
> {
  readonly spatial: SpatialTemplates;
}

/** What a column's declaration says, as in `geometry(Point, 4326)`. */
export interface SpatialOptions<Name extends ShapeName> {
  /** The only `type` that it holds. */
  readonly shape?: Name | undefined;
  /** That of a shape with no `crs`. By default 0 for a geometry, and 4326 for a geography. */
  readonly srid?: number | undefined;
  /** Where PostGIS is installed. By default `public`. */
  readonly schema?: string | undefined;
}

function templatesOf(isRound: boolean, schema: string, srid: number): SpatialTemplates {
  const home = `"${schema.replaceAll('"', '""').replaceAll('{', '{brace}')}"`;
  const nearest = `({0} operator(${home}.<->) {1})`;
  return {
    nearest,
    // On a geography the operator takes the earth for a sphere.
    distance: isRound ? `${home}.st_distance({0}, {1})` : nearest,
    contains: `${home}.${isRound ? 'st_covers' : 'st_contains'}({0}, {1})`,
    containedBy: `${home}.${isRound ? 'st_coveredby' : 'st_within'}({0}, {1})`,
    intersects: `${home}.st_intersects({0}, {1})`,
    withinDistance: `${home}.st_dwithin({0}, {1}, {2})`,
    json: `${home}.st_asgeojson({0}, 30, case when ${home}.st_srid({0}) = ${srid} then 0 else 2 end)::jsonb`,
  };
}

function spatialType(name: 'geometry' | 'geography', options: SpatialOptions<ShapeName>): SqlType {
  const { shape, schema = 'public', srid = name === 'geography' ? 4326 : 0 } = options;
  if (!Number.isInteger(srid)) invalid('expected an SRID that is a whole number');
  return defineType<SqlType>({
    kind: 'other',
    family: name,
    name: shape ? `${name}(${shape})` : name,
    cast: { schema, name },
    delimiter: ':',
    converted: true,
    spatial: templatesOf(name === 'geography', schema, srid),
    decode: (cell) => readEwkb(decodeText(cell), srid),
    encode(value, dialect) {
      postgresOnly('PostGIS shapes', dialect);
      return writeEwkb(value, srid);
    },
    parse: (text) => readEwkb(writeEwkb(readJson(text) ?? invalid('expected a GeoJSON geometry'), srid), srid),
    checkLimits(value: GeoJson) {
      if (shape && value.type !== shape) invalid(`must be a ${shape}`);
      if (options.srid && sridOf(value, srid) !== srid) invalid(`must have the SRID ${srid}`);
    },
  });
}

/** PostGIS's `geometry`: shapes on a plane, with distances in the units of their SRID. */
export function geometry<Name extends ShapeName = ShapeName>(
  options: SpatialOptions<Name> = {},
): Spatial<'geometry', Name> {
  return spatialType('geometry', options) as Spatial<'geometry', Name>;
}

/** PostGIS's `geography`: shapes on the earth, with distances in metres. */
export function geography<Name extends ShapeName = ShapeName>(
  options: SpatialOptions<Name> = {},
): Spatial<'geography', Name> {
  return spatialType('geography', options) as Spatial<'geography', Name>;
}
