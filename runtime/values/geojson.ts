// The geometries of GeoJSON (RFC 7946). Each fits the type of the same name in @types/geojson.

/** Longitude and latitude, or x and y, and perhaps a height. That of an empty point has none. */
export type Position = number[];

/** Names a shape's SRID, as in `EPSG:3857`. A shape has it only where that is not its column's. */
export type Crs = { type: 'name'; properties: { name: string } };

type Shape<Name, Coordinates> = { type: Name; coordinates: Coordinates; crs?: Crs };

/** Each geometry, by its `type`. */
export type Shapes = {
  Point: Shape<'Point', Position>;
  LineString: Shape<'LineString', Position[]>;
  Polygon: Shape<'Polygon', Position[][]>;
  MultiPoint: Shape<'MultiPoint', Position[]>;
  MultiLineString: Shape<'MultiLineString', Position[][]>;
  MultiPolygon: Shape<'MultiPolygon', Position[][][]>;
  GeometryCollection: { type: 'GeometryCollection'; geometries: GeoJson[]; crs?: Crs };
};

/** The `type` of a geometry. */
export type ShapeName = keyof Shapes;

/** A GeoJSON geometry: any, or one of a given `type`. */
export type GeoJson<Name extends ShapeName = ShapeName> = Shapes[Name];

type Frozen<Value> = Value extends object ? { readonly [Key in keyof Value]: Frozen<Value[Key]> } : Value;

/** The same for writing, where it may be read-only. */
export type GeoJsonInput<Name extends ShapeName = ShapeName> = Frozen<Shapes[Name]>;

/** In the order of their numbers in WKB, from 1. */
export const shapeNames: readonly ShapeName[] = [
  'Point',
  'LineString',
  'Polygon',
  'MultiPoint',
  'MultiLineString',
  'MultiPolygon',
  'GeometryCollection',
];
