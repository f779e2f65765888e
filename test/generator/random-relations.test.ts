import { rmSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { countOf, related, some, type Database } from 'typed-qb';
import { activeRecord } from 'typed-qb/model';
import { afterAll, expect, test } from 'vitest';
import type { TableDefinition } from '../../runtime/tree/definition.js';
import { definitionOf } from '../../runtime/tree/table.js';
import type { DialectName } from '../../runtime/values/sql-type.js';
import type { Tables } from '../support/databases.js';
import { runs } from '../support/property.js';
import { createMysqlDatabase, createPostgresDatabase, hasMysql, hasPostgres } from '../support/servers.js';
import { scratchDirectory } from '../support/servers.js';
import { compile, connectTo, createSqliteFile, generateAndImport, tablesIn } from './schema-support.js';

const folder = scratchDirectory('random-relations');
afterAll(() => rmSync(folder, { recursive: true }));

// Names that meet each other as singulars, plurals and members of a record or a query.
const words = [
  ...'user users person people status news parent child children order class errors save link db rules fields'.split(
    ' ',
  ),
  ...'relations attributes constructor then to_string length rows row value table _t user_users größe'.split(' '),
  'two words',
];
const word = fc.constantFrom(...words);

const tableShape = fc.record({
  name: word,
  key: fc.constantFrom('single', 'single', 'double', 'links', 'links', 'none'),
  links: fc.array(
    fc.record({
      to: fc.nat(20),
      word: fc.option(word, { freq: 2 }),
      suffix: fc.constantFrom('_id', '_id', ''),
      unique: fc.constantFrom(false, false, true),
      required: fc.boolean(),
    }),
    { maxLength: 3 },
  ),
  extra: fc.option(word, { freq: 2 }),
  view: fc.constantFrom(false, false, true),
});
const schemas = fc.uniqueArray(tableShape, { minLength: 5, maxLength: 8, selector: ({ name }) => name });
type Shapes = typeof schemas extends fc.Arbitrary<infer Made> ? Made : never;

/** Tables of three rows with any keys between them, in cycles too. Each key refers to a row that is there. */
function ddl(shapes: Shapes, dialect: DialectName) {
  const name = (raw: string) => (dialect === 'mysql' ? `\`${raw}\`` : `"${raw}"`);
  const list = (columns: readonly string[]) => columns.map(name).join(', ');
  const ownKey = ({ key }: Shapes[number], index: number) =>
    key === 'double' ? ['tenant', 'id'] : key === 'single' || !index ? ['id'] : [];
  const targets = shapes
    .map((shape, index) => ({ ...shape, columns: ownKey(shape, index) }))
    .filter(({ columns }) => columns.length);
  const [first, last]: [string[], string[]] = [[], []];
  for (const [index, shape] of shapes.entries()) {
    const cells = new Map(ownKey(shape, index).map((column) => [column, column === 'id' ? [1, 2, 3] : [7, 7, 7]]));
    const constraints = cells.size ? [`primary key (${list([...cells.keys()])})`] : [];
    const linked = new Set<string>();
    for (const [at, link] of shape.links.entries()) {
      const target = targets[link.to % targets.length]!;
      const own = (link.word ?? target.name) + link.suffix;
      if (cells.has(own)) continue;
      const columns = [...target.columns.slice(0, -1), own];
      const isKey = shape.key === 'links' && index > 0;
      if (columns.length > 1) cells.set('tenant', [7, 7, 7]);
      cells.set(
        own,
        link.unique || (isKey && !linked.size) ? [2, 3, 1] : [at + 1, 1, link.required || isKey ? 1 : NaN],
      );
      for (const column of isKey ? columns : []) linked.add(column);
      if (link.unique) constraints.push(`unique (${list(columns)})`);
      const key = `constraint key_${index}_${at} foreign key (${list(columns)}) references ${name(target.name)} (${list(target.columns)})`;
      if (dialect === 'sqlite') constraints.push(key);
      else last.push(`alter table ${name(shape.name)} add ${key}`);
    }
    if (linked.size) constraints.push(`primary key (${list([...linked])})`);
    if (!cells.has(shape.extra ?? '') && (shape.extra || !cells.size)) cells.set(shape.extra ?? 'note', [4, 5, NaN]);
    const columns = [...cells].map(
      ([column, values]) => `${name(column)} integer${values.includes(NaN) ? '' : ' not null'}`,
    );
    const rows = [0, 1, 2].map((row) => `(${[...cells.values()].map((values) => values[row] || 'null').join(', ')})`);
    first.push(`create table ${name(shape.name)} (${[...columns, ...constraints].join(', ')})`);
    first.push(`insert into ${name(shape.name)} values ${rows.join(', ')}`);
    if (shape.view) last.push(`create view ${name(`${shape.name}_view`)} as select * from ${name(shape.name)}`);
  }
  return [...first, ...last].join(';\n');
}

type Row = Record<string, unknown>;
const texts = (rows: unknown) =>
  [rows ?? []]
    .flat()
    .map((row) => JSON.stringify(row))
    .sort();

let followed = 0;

/** Reads each relation in every way, and compares that with following its path through lists of rows. */
async function checkRelations(db: Database, tables: object[]) {
  // The compiler is told of one table and one relation, which stand for each of them.
  type Known = Tables['customer'];
  const stored = new Map<TableDefinition, Row[]>();
  for (const table of tables)
    stored.set(
      definitionOf(table),
      (await db.from(table as Known).all()).map((row) => ({ ...row })),
    );
  for (const table of tables as Known[]) {
    const definition = definitionOf(table);
    const Records = activeRecord(table);
    const columnsOf = (row: Row) =>
      Object.fromEntries(definition.columns.map((column) => [column.name, row[column.name]]));
    for (const { name: given, kind, path } of definition.relations ?? []) {
      followed++;
      const name = given as 'orders';
      const said = `${definition.name}.${name}`;
      const follow = (row: Row) =>
        path.reduce(
          (rows, { from, table: next, to }) =>
            stored
              .get(definitionOf(next()))!
              .filter((other) => rows.some((own) => from.every((column, at) => own[column] === other[to[at]!]))),
          [row],
        );
      const own = stored.get(definition)!;
      const loaded = await db
        .from(table)
        .with({ [name]: true })
        .all();
      expect(texts(loaded.map(columnsOf)), said).toEqual(texts(own));
      for (const row of loaded) {
        expect(texts(row[name]), said).toEqual(texts(follow(row)));
        expect(Array.isArray(row[name]), said).toBe(kind === 'many');
        if (kind === 'one') expect(row[name], said).not.toBeNull();
      }
      const having = own.filter((row) => follow(row).length);
      expect(texts(await db.from(table).where(some(table, name)).all()), said).toEqual(texts(having));
      const counts = await db
        .from(table)
        .select({ count: countOf(related(table, name)) })
        .column();
      expect(counts.sort(), said).toEqual(own.map((row) => follow(row).length).sort());
      if (definition.primaryKey)
        expect(await Records.find(db).innerJoinWith(name, { alias: 'joined' }).count(), said).toBe(having.length);
      for (const record of [...(await Records.find(db).all()), ...(await Records.find(db).with(name).all())]) {
        const found = [(await record.related(name)) ?? []].flat();
        expect(texts(found.map((each) => each.attributes)), said).toEqual(texts(follow({ ...record.attributes })));
      }
    }
  }
}

const dialects = [
  ...((await hasPostgres()) ? ['postgres' as const] : []),
  ...((await hasMysql()) ? ['mysql' as const] : []),
  'sqlite' as const,
];

let count = 0;
test.each(dialects)('every relation of a random schema gives its rows on %s', async (dialect) => {
  const before = followed;
  const property = fc.asyncProperty(schemas, fc.constantFrom('camel', 'preserve'), async (shapes, casing) => {
    const later = count % 2 ? ({ edition: 2, brandedKeys: true } as const) : {};
    const out = join(folder, `${dialect}-${count++}`);
    const sql = ddl(shapes, dialect);
    const { url, drop } =
      dialect === 'sqlite'
        ? { url: `sqlite:${createSqliteFile(`${out}.db`, sql)}`, drop: undefined }
        : await (dialect === 'mysql' ? createMysqlDatabase : createPostgresDatabase)({ sql });
    const db = await connectTo(url);
    try {
      await checkRelations(
        db as unknown as Database,
        tablesIn((await generateAndImport(out, { url, casing, ...later })).exports),
      );
    } catch (error) {
      throw new Error(sql, { cause: error });
    } finally {
      await db.close();
      await drop?.();
    }
  });
  await fc.assert(property, { ...runs(2), endOnFailure: true });
  expect(followed).toBeGreaterThan(before);
});

test('the code for those schemas compiles', () => {
  expect(compile(folder)).toEqual([]);
});
