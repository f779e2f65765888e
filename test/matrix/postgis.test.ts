import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as typedQb from 'typed-qb';
import { factory } from 'typed-qb/testing';
import { describe, expect, test } from 'vitest';
import { introspect } from '../../generator/introspect/index.js';
import { compareTypes } from '../../generator/verify/types.js';
import { available } from '../support/servers.js';
import { cellsOf } from './cells.js';
import { type Loose, openEngines, typeErrors } from './engines.js';
import { createSubjects } from './subject.js';
import { quoted, titleOf, type } from './type-table.js';

const { inspect, prepare, sql }: Loose = typedQb;

const shapes = [
  'POINT(0.1 -179.12345678901234)',
  'POINT(1 2 3)',
  'POINT EMPTY',
  'LINESTRING(0 0,1 1)',
  'POLYGON((0 0,4 0,4 4,0 0),(2 1,3 1,3 2,2 1))',
  'MULTIPOINT(0 0 1,1 1 2)',
  'MULTILINESTRING((0 0,1 1),(2 2,3 3))',
  'MULTIPOLYGON(((0 0,1 0,1 1,0 0)))',
  'GEOMETRYCOLLECTION(POINT(1 2),LINESTRING(0 0,1 1))',
  'GEOMETRYCOLLECTION EMPTY',
  'SRID=3857;POINT(5 6)',
];

const reading = { geometry: 'geojson' } as const;
// PostGIS may have no `<>`.
const asShapes = { reading, equated: '$::bytea' };
const points = quoted('SRID=4326;POINT(10.75 59.91)', 'SRID=4326;POINT(0 0)');
const line = {
  type: 'LineString',
  coordinates: [
    [0, 0],
    [1, 1],
  ],
};
const cases = [
  type('geometry(Point, 4326)', points, { ...asShapes, beyond: [line] }),
  type('geometry[]', ["'{}'", `array[${quoted(...shapes.slice(3, 6)).join()}]::geometry[]`], { reading }),
  ...(process.env.QB_LONG ? [type('geometry', quoted(...shapes), asShapes), type('geography', points, asShapes)] : []),
];

const point = (x: number, y: number) => ({ type: 'Point', coordinates: [x, y] });
const square = {
  type: 'Polygon',
  coordinates: [
    [
      [1.5, 1.5],
      [3.5, 1.5],
      [3.5, 3.5],
      [1.5, 3.5],
      [1.5, 1.5],
    ],
  ],
};

// PostGIS is in a schema that is not on the search path of our connections.
const schema = `
  create schema gis; create extension postgis schema gis; set search_path = public, gis;
  create table shape (id integer primary key, g geometry, list geometry[], arc geometry(CircularString), m geometry(PointM));
  insert into shape (id, g) values ${shapes.map((text, at) => `(${at}, '${text}')`).join()};
  update shape set list = array[g, g] where id = 3;
  create table place (id integer primary key, flat geometry(Point, 4326) not null, round geography(Point) not null);
  insert into place select x * 50 + y, st_point(x, y, 4326), st_point(x, y, 4326) from generate_series(0, 49) x, generate_series(0, 49) y;
  create index place_flat on place using gist (flat); create index place_round on place using gist (round); analyze place;
  create table area (id serial primary key, g geometry(MultiPolygon, 4326) not null)`;

const [engine, matrix] = [...(await openEngines(['PostgreSQL'])), ...(await openEngines(['PostgreSQL']))];
const offered = await engine?.select("select from pg_available_extensions where name = 'postgis'");

if (engine && matrix && available('PostGIS', !!offered?.length)) {
  await engine.execute(schema);
  const code = await engine.generate({ edition: 2 });
  const { db, select } = engine;
  const { shape, place, area } = code;

  test('shapes are read as PostGIS writes GeoJSON, and written back unchanged', async () => {
    const read = await db.from(shape).orderBy('id').select('g').column();
    const theirs = await select('select st_asgeojson(g, 30, 2)::json as g from shape order by id');
    expect(read).toEqual(theirs.map(({ g }) => g));
    await db
      .insert(shape)
      .values(read.map((g: unknown, at: number) => ({ id: 100 + at, g })))
      .run();
    const stored = (await select('select g::text from shape order by id')).map(({ g }) => g);
    expect(stored.slice(shapes.length)).toEqual(stored.slice(0, shapes.length));
    expect(await db.from(shape).where({ id: 3 }).select('list').scalar()).toEqual([line, line]);
  });

  test('edition 1 keeps the text, also in an array, and so do curves and measures', async () => {
    const [{ g }] = (await select('select g::text from shape where id = 3')) as [Loose];
    for (const config of [{}, { edition: 2, types: { geometry: 'text' } } as const]) {
      const old = (await engine.generate(config)).shape;
      expect(await db.from(old).where({ id: 3 }).select('g', 'list').one()).toEqual({ g, list: [g, g] });
    }
    expect(code.$notices.map((notice: string) => notice.split(' ')[0])).toEqual(['shape.arc', 'shape.m']);
  });

  describe.each([
    ['flat', 'geometry', 1.2],
    ['round', 'geography', 130_000],
  ] as const)('%s', (name, kind, reach) => {
    const column = place[name];
    const given = (value: unknown) => `st_geomfromgeojson('${JSON.stringify(value)}')::${kind}`;
    const here = point(7.2, 8.1);
    const ids = db.from(place).select('id');

    test.each([
      ['containedBy', () => column.containedBy(square), `st_coveredby(${name}, ${given(square)})`],
      ['contains', () => column.contains(point(2, 2)), `id = 102`],
      ['intersects', () => column.intersects(square), `st_intersects(${name}, ${given(square)})`],
      ['withinDistance', () => column.withinDistance(here, reach), `st_distance(${name}, ${given(here)}) <= ${reach}`],
    ])('%s finds what hand-written SQL does, through the index', async (_, condition, byHand) => {
      const expected = (await select(`select id from place where ${byHand} order by id`)).map(({ id }) => id);
      expect(expected).not.toEqual([]);
      expect(await ids.where(condition()).orderBy('id').column()).toEqual(expected);
      expect(JSON.stringify(await ids.where(condition()).explain())).toContain(`place_${name}`);
    });

    test('the nearest come first, through the index', async () => {
      const query = ids
        .addSelect({ d: column.distance(here) })
        .orderBy(column.nearest(here))
        .limit(3);
      expect(await query.all()).toEqual(
        await select(`select id, st_distance(${name}, ${given(here)}) as d from place order by d limit 3`),
      );
      expect(JSON.stringify(await query.explain())).toContain(`place_${name}`);
      const later = prepare({ at: column }, ({ at }: Loose) => ids.orderBy(column.nearest(at)).limit(1));
      expect(await later.one(db, { at: point(1, 1) })).toEqual({ id: 51 });
    });
  });

  test('what is no GeoJSON, or does not fit its column, is refused', async () => {
    const write = (flat: unknown) => db.update(place).set({ flat }).where({ id: 0 }).run();
    const elsewhere = { ...point(1, 2), crs: { type: 'name', properties: { name: 'EPSG:3857' } } };
    await expect(write(line)).rejects.toThrow('must be a Point');
    await expect(write(elsewhere)).rejects.toThrow('must have the SRID 4326');
    await expect(write(point(1, NaN))).rejects.toThrow('finite numbers');
    await expect(write('POINT(1 2)')).rejects.toThrow('expected a GeoJSON geometry');
    await expect(write({ type: 'Feature' })).rejects.toThrow('whose type is one of');
    const curve = sql`'CIRCULARSTRING(0 0,1 1,2 0)'::gis.geometry`.returns(inspect(shape.g).type);
    await expect(db.select({ curve }).one()).rejects.toThrow('no curves');
  });

  test('a factory makes a shape, and the schema check knows the types', async () => {
    expect((await (factory(db) as Loose).create(area)).g.type).toBe('MultiPolygon');
    const { tables } = await introspect({ dialect: 'postgres', query: select }, {});
    const live = tables.find(({ name }) => name === 'place')!.columns[1]!.type;
    expect(compareTypes(inspect(place.flat).type, live, 'postgres')).toBeUndefined();
    expect(compareTypes(inspect(area.g).type, live, 'postgres')).toMatchObject({ breaking: true });
  });

  test('the compiler knows the shapes', () => {
    const program = `import { coalesce, type Database, jsonObject } from 'typed-qb';
      import { area, place, type Place } from './generated/index.js';
      declare const db: Database<'postgres'>;
      declare const row: Place;
      export const x: number[] = row.flat.coordinates;
      const near = db.from(place).join(area, area.g.contains(place.flat)).orderBy(place.round.nearest(row.round));
      const { d, doc } = await near.select({ d: coalesce(place.flat, place.flat).distance(area.g), doc: jsonObject({ at: place.flat }) }).oneOrThrow();
      export const read: [number | null, 'Point'] = [d, doc.at.type];
      // @ts-expect-error
      place.flat.intersects(place.round);
      // @ts-expect-error
      db.update(place).set({ flat: { type: 'LineString', coordinates: [] } });`;
    writeFileSync(join(code.$out, '../use.ts'), program);
    expect(typeErrors(code, 'use.ts')).toEqual([]);
  });

  await matrix.execute('create extension postgis');
  const subjects = await createSubjects(matrix, [...cases.entries()]);

  test.each(cases.map((each) => [titleOf(each), each] as const))('the matrix of values: %s', async (_, each) => {
    const wrong = (await cellsOf(subjects.get(each)!)).filter(({ fault }) => fault);
    expect(wrong.slice(0, 20).map(({ position, value, fault }) => `${position}, ${value}: ${fault}`)).toEqual([]);
  });
}
