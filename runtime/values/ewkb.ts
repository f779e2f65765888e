// PostGIS sends and takes a shape as extended well-known binary, in hexadecimal. A shape there is a byte for its byte
// order, a word for its type and flags, perhaps an SRID, and then its points or its parts.
import { fromHex, toHex } from './bytes.js';
import { expected, invalid, isObjectLiteral, unreadable } from './define.js';
import { type GeoJson, type Position, shapeNames } from './geojson.js';

const [hasZ, hasM, hasSrid] = [0x80_00_00_00, 0x40_00_00_00, 0x20_00_00_00];

const notGeoJson = (): never =>
  unreadable(
    'GeoJSON, which has no curves, surfaces or measures',
    "To read it as text, set `types: { geometry: 'text' }` in the config",
  );

/** A shape, with a `crs` if its SRID is not `usual`. */
export function readEwkb(hex: string, usual: number): GeoJson {
  if (!/^(?:0[01])[\da-f]+$/i.test(hex)) unreadable('a shape');
  const view = new DataView(fromHex(hex).buffer);
  let [at, little, srid] = [0, true, 0];
  const take = (size: number): number => ((at += size) > view.byteLength ? unreadable('a shape') : at - size);
  const word = (): number => view.getUint32(take(4), little);
  const list = <Item>(item: () => Item): Item[] => Array.from({ length: word() }, item);

  function shape(): GeoJson {
    little = view.getUint8(take(1)) === 1;
    const flags = word();
    const type = shapeNames[(flags & 0xff_ff) - 1];
    if (!type || flags & hasM) return notGeoJson();
    if (flags & hasSrid) srid = word();
    const position = (): Position =>
      Array.from({ length: flags & hasZ ? 3 : 2 }, () => view.getFloat64(take(8), little));
    if (type === 'GeometryCollection') return { type, geometries: list(shape) };
    if (type === 'LineString') return { type, coordinates: list(position) };
    if (type === 'Polygon') return { type, coordinates: list(() => list(position)) };
    if (type !== 'Point')
      return { type, coordinates: list(() => (shape() as GeoJson<'Point'>).coordinates) } as GeoJson;
    const coordinates = position();
    return { type, coordinates: coordinates.every(Number.isNaN) ? [] : coordinates };
  }

  const read = shape();
  return srid === usual ? read : { ...read, crs: { type: 'name', properties: { name: `EPSG:${srid}` } } };
}

/** The SRID that a shape names, or else `usual`. */
export function sridOf({ crs }: { readonly crs?: unknown }, usual: number): number {
  if (crs === undefined) return usual;
  const name = isObjectLiteral(crs) && isObjectLiteral(crs.properties) && crs.properties.name;
  const [, digits] = /^(?:urn:ogc:def:crs:)?EPSG::?(\d{1,6})$/.exec(String(name)) ?? [];
  return digits ? Number(digits) : invalid('expected a crs with a name such as EPSG:4326');
}

const listIn = (value: unknown): unknown[] => (Array.isArray(value) ? value : expected('a list of coordinates', value));

const deepest = 100;

/** Checks the form of a GeoJSON geometry as it writes it. */
export function writeEwkb(value: unknown, usual: number): string {
  const view = new DataView(new ArrayBuffer(8));
  const hexOf = (size: number): string => toHex(new Uint8Array(view.buffer, 0, size));
  const word = (number: number): string => (view.setUint32(0, number), hexOf(4));
  const double = (number: number): string => (view.setFloat64(0, number), hexOf(8));
  const list = (items: unknown, item: (each: unknown) => string): string =>
    word(listIn(items).length) + Array.from(listIn(items), item).join('');
  let dimensions: number | undefined;

  function position(given: unknown): string {
    const numbers = Array.from(listIn(given));
    if ((numbers.length !== 2 && numbers.length !== 3) || !numbers.every(Number.isFinite))
      invalid('a position is two or three finite numbers');
    if ((dimensions ??= numbers.length) !== numbers.length) invalid('all positions must have a height, or none');
    return (numbers as number[]).map(double).join('');
  }

  function body(type: string, { coordinates, geometries }: Record<string, unknown>, depth: number): string {
    if (type === 'GeometryCollection') return list(geometries, (each) => shape(each, depth + 1));
    if (type === 'LineString') return list(coordinates, position);
    if (type === 'Polygon') return list(coordinates, (ring) => list(ring, position));
    if (type === 'Point')
      return listIn(coordinates).length ? position(coordinates) : double(NaN).repeat(dimensions ?? 2);
    return list(coordinates, (each) => shape({ type: type.slice('Multi'.length), coordinates: each }, depth));
  }

  function shape(given: unknown, depth: number, isWhole = false): string {
    if (!isObjectLiteral(given)) return expected('a GeoJSON geometry', given);
    if (depth > deepest) invalid(`a geometry cannot be circular, or nested more than ${deepest} deep`);
    const number = shapeNames.findIndex((name) => name === given.type) + 1;
    if (!number) invalid(`expected a GeoJSON geometry, whose type is one of ${shapeNames.join(', ')}`);
    const rest = body(shapeNames[number - 1]!, given, depth);
    const flags = number + (dimensions === 3 ? hasZ : 0) + (isWhole ? hasSrid : 0);
    return `00${word(flags)}${isWhole ? word(sridOf(given, usual)) : ''}${rest}`;
  }

  // Every part states whether the whole has heights, which an empty first part learns only from a later one.
  const written = shape(value, 0, true);
  return dimensions === 3 ? shape(value, 0, true) : written;
}
