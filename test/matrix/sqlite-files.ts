import { readFileSync } from 'node:fs';
import * as typedQb from 'typed-qb';
import { verifySchema } from 'typed-qb/generator';
import { activeRecord } from 'typed-qb/model';
import { describe, expect, test } from 'vitest';
import type { SchemaConfig } from '../../generator/schema/config.js';
import { type Loose, openEngines } from './engines.js';

const qb: Loose = typedQb;
const times = ['1969-12-31T23:59:59Z', '2026-01-02T03:04:05Z', '2026-01-02T03:04:05.12Z'].map((text) => new Date(text));
const later = new Date('2027-03-04T05:06:07Z');
const iso = /^\d{4}-\d\d-\d\dT[\d:]{8}\.\d{3}\+00:00$/;

/** Drizzle declares a column by its affinity alone, so no catalog or row says what it means. */
const drizzleColumns: SchemaConfig['columns'] = {
  'event.at': { stored: 'milliseconds' },
  'event.made': { stored: 'seconds' },
  'event.gone': { stored: 'seconds' },
  'event.done': { boolean: true },
  'event.big': { stored: 'bigint' },
  'event.doc': { stored: 'json' },
  'event.extra': { stored: 'json' },
};

/** Each file, with how its tool stores `later`, and what the present time looks like in `made`. */
const files = [
  { name: 'prisma-milliseconds', at: +later, gone: +later, made: /^\d{13}$/ },
  { name: 'prisma-iso', at: '2027-03-04T05:06:07.000+00:00', gone: '2027-03-04T05:06:07.000+00:00', made: iso },
  { name: 'knex', at: +later, gone: +later, made: /^\d{13}$/ },
  {
    name: 'sequelize',
    at: '2027-03-04 05:06:07.000 +00:00',
    gone: '2027-03-04 05:06:07.000 +00:00',
    made: /^[\d-]{10} [\d:]{8}\.\d{3} \+00:00$/,
  },
  { name: 'drizzle', at: +later, gone: +later / 1000, made: /^\d{10}$/, columns: drizzleColumns },
];

for (const { name, columns, ...stored } of files) {
  for (const { db, execute, select, generate } of await openEngines(['SQLite'])) {
    await execute(`${readFileSync(new URL(`sqlite-files/${name}.sql`, import.meta.url), 'utf8')}
      create index event_at on event (at)`);
    const code = await generate({ columns });
    const { event } = code;
    const ids = (condition: unknown) => db.from(event).where(condition).orderBy('id').select('id').column();

    describe(`a file from ${name}`, () => {
      test('is read', async () => {
        expect(await db.from(event).select('at', 'gone', 'done', 'big', 'doc', 'data').all()).toEqual(
          [{ a: [1, null] }, '42', 7].map((doc, index) => ({
            at: times[index],
            gone: null,
            done: index === 1,
            big: 9007199254740993n + BigInt(index),
            doc,
            data: new Uint8Array([0, 255, index]),
          })),
        );
        expect(await db.query(qb.sql`select * from ${event}`, event)).toEqual(await db.from(event).all());
        expect((await verifySchema(db, code)).breaking).toEqual([]);
      });

      test('is compared, by its index', async () => {
        expect(await ids(event.at.eq(times[1]))).toEqual([2]);
        expect(await ids(event.at.lt(new Date('2020-01-01')))).toEqual([1]);
        expect(await ids(event.at.gt(times[1]))).toEqual([3]);
        expect(await ids(event.at.gte('2026-01-02T03:04:05.000001Z'))).toEqual([3]);
        expect(await ids(event.at.lte('2026-01-02T03:04:05.119999Z'))).toEqual([1, 2]);
        expect(await ids(event.at.plus({ days: 1 }).eq('2026-01-03T03:04:05Z'))).toEqual([2]);
        expect(await ids(event.at.extract('year').eq(1969))).toEqual([1]);
        expect(await ids(event.made.gt(new Date('2025-01-01')))).toEqual([1, 2, 3]);
        expect(await ids(event.made.lt(event.at))).toEqual([]);
        expect(await ids({ done: true, big: 9007199254740994n, doc: '42' })).toEqual([2]);
        const recent = db
          .from(event)
          .where(event.at.gt(qb.now().minus({ days: 1 })))
          .orderBy('at');
        expect(JSON.stringify(await recent.explain())).toMatch(/^(?!.*B-TREE).*SEARCH event USING INDEX event_at/);
      });

      test('is written in its own form', async () => {
        const record: Loose = new (activeRecord(event) as Loose)(db);
        const row = { at: later, gone: later, done: true, big: -(2n ** 63n), doc: { b: 1 }, data: new Uint8Array([1]) };
        // Sequelize leaves the time of a new row to the application.
        Object.assign(record, row, name === 'sequelize' && { made: new Date() });
        expect(await record.save()).toBe(true);
        expect(record.attributes).toMatchObject(row);
        expect(Math.abs(record.made - Date.now())).toBeLessThan(600_000);
        const [found] = await select(
          `select at, gone, made || '' as made, typeof(big) as big, doc from event where id = 4`,
        );
        expect(found).toEqual({
          ...stored,
          made: expect.stringMatching(stored.made),
          big: name === 'drizzle' ? 'blob' : 'integer',
          doc: '{"b":1}',
        });
      });
    });
  }
}

describe.each(await openEngines(['SQLite']))('the form of a column', ({ db, execute, select, generate }) => {
  const ids = (table: Loose, condition: unknown) => db.from(table).where(condition).orderBy('id').select('id').column();

  test('is named by the error where no row showed it, and the setting settles it', async () => {
    await execute('create table visit (id integer primary key, at datetime, seen integer)');
    const { visit } = await generate({ include: ['visit'] });
    await execute('insert into visit values (1, 1767323045000, null)');
    await expect(db.from(visit).all()).rejects.toThrow(/visit\.at: .*`stored`/);
    await expect(ids(visit, { seen: later })).rejects.toThrow(/visit\.seen: .*`stored`/);
    await execute('update visit set at = 5');
    const settled = await generate({ include: ['visit'], types: { storedTime: 'milliseconds' } });
    expect(await db.from(settled.visit).select('at').column()).toEqual([new Date(5)]);
    expect(settled.$notices).toEqual([]);
  });

  test('may be several at once, with any offset', async () => {
    await execute(`create table log (id integer primary key, at datetime);
      insert into log (at) values ('2026-01-02T05:04:05+02:00'), (1767323045000), ('2026-01-02 03:04:05'),
        ('2026-01-01T23:00:00-09:00'), ('2026-01-02')`);
    const { log, $notices } = await generate({ include: ['log'] });
    expect($notices).toEqual([expect.stringMatching(/^log\.at is taken to be stored as milliseconds and .*`stored`/)]);
    expect(await ids(log, log.at.eq(times[1]))).toEqual([1, 2, 3]);
    expect(await db.from(log).orderBy('at', 'id').column()).toEqual([5, 1, 2, 3, 4]);
    expect(await db.from(log).select('at').distinct().count()).toBe(3);
  });

  test('is left alone when the rows are our own', async () => {
    await execute(`create table own (id integer primary key, at datetime, day date, done boolean, doc json);
      insert into own values (1, '2026-01-02 03:04:05', '2026-01-02', 1, '{}'), (2, '2026-01-02 03:04:05.120', null, 0, 7),
        (3, '2026-01-02 03:04:05.000001', null, null, null)`);
    const { own, $notices } = await generate({ include: ['own'] });
    expect($notices).toEqual([]);
    expect(db.from(own).where({ at: later, done: true }).toSql().sql).not.toMatch(/qb_|case/);
  });

  test('of a boolean is a word by its default, and a row that is read as false is found by false', async () => {
    await execute("create table task (id integer primary key, done boolean not null default 'false')");
    const { task } = await generate({ include: ['task'] });
    await db
      .insert(task)
      .values([{ id: 1 }, { id: 2, done: false }, { id: 3, done: true }])
      .run();
    expect(await select('select done from task')).toEqual([{ done: 'false' }, { done: 0 }, { done: 1 }]);
    await execute("insert into task values (4, 'TRUE')");
    expect(await ids(task, { done: false })).toEqual([1, 2]);
    expect(await ids(task, task.done)).toEqual([3, 4]);
  });

  test('of JSON may be binary, whatever was generated', async () => {
    await execute('create table setting (id integer primary key, doc json)');
    const { setting } = await generate({ include: ['setting'] });
    const long = 'é'.repeat(200);
    const json5 = String.raw`{a: 0x1F, b: [-.5, +1, -0xA], c: 'it''s "x"\x41\v\'', "d\n": "${long}\u00e9"}`.replace(
      "''",
      '\\u0027',
    );
    await db.query(
      qb.sql`insert into setting (doc) values (jsonb('{"a":1}')), (jsonb(${json5})), (jsonb_array('"\\', null, 1e2))`,
    );
    const documents = [
      { a: 1 },
      { a: 31, b: [-0.5, 1, -10], c: `it's "x"A\v'`, 'd\n': `${long}é` },
      ['"\\', null, 100],
    ];
    expect(await db.from(setting).select('doc').column()).toEqual(documents);
    expect(await db.query(qb.raw('select doc from setting'))).toEqual(documents.map((doc) => ({ doc })));
    expect(await ids(setting, setting.doc.getNumber('a').eq(1))).toEqual([1]);
    await execute("update setting set doc = x'cbff'");
    await expect(db.from(setting).all()).rejects.toThrow('setting.doc: the database holds a value that is not JSON');
  });

  test('is refused when the column cannot hold it', async () => {
    await execute('create table note (body text)');
    const withSetting = (stored: Loose) => generate({ include: ['note'], columns: { 'note.body': { stored } } });
    await expect(withSetting('seconds')).rejects.toThrow('a column that is text cannot hold seconds');
    await expect(withSetting("YYYY-MM-DD')")).rejects.toThrow('`stored` must be');
  });
});
