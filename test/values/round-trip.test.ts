import { PGlite } from '@electric-sql/pglite';
import { vector } from '@electric-sql/pglite-pgvector';
import { citext } from '@electric-sql/pglite/contrib/citext';
import fc from 'fast-check';
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { openMysql } from '../../runtime/drivers/mysql/open.js';
import { openPglite } from '../../runtime/drivers/pglite/open.js';
import { openPostgres } from '../../runtime/drivers/postgres/open.js';
import { openSqlite } from '../../runtime/drivers/sqlite/open.js';
import type { Session } from '../../runtime/session/session.js';
import type { SqlType } from '../../runtime/values/sql-type.js';
import * as types from '../../runtime/values/types.js';
import { runs } from '../support/property.js';
import { createMysqlDatabase, createPostgresDatabase, hasMysql, hasPostgres } from '../support/servers.js';
import { Becomes, cases, postgresTypes, type Case } from './cases.js';
import { read, rowsOf, write } from './statements.js';

const processZones = ['Asia/Tokyo', 'America/Chicago'];
let tables = 0;

/** Writes each value to a column of that type, and expects it back. */
async function roundTrip(session: Session, [declared, type, values]: Case) {
  const table = `t${++tables}`;
  const placeholder = session.dialect === 'postgres' ? '$1' : '?';
  await session.execute({ ...write(`create temporary table ${table} (n integer, v ${declared})`), oneOff: true });
  for (const [index, value] of values.entries()) {
    const written = value instanceof Becomes ? value.written : value;
    const parameter = type.encode(written, session.dialect);
    type.checkLimits(written);
    await session.execute({
      ...write(`insert into ${table} values (${index}, ${placeholder})`, parameter),
      oneOff: true,
    });
  }
  const rows = await rowsOf(session, `select v from ${table} order by n`);
  expect(rows.map(([cell]) => type.decode(cell!))).toStrictEqual(
    values.map((value) => (value instanceof Becomes ? value.read : value)),
  );
}

const valueOf = async (session: Session, type: SqlType, expression: string) =>
  type.decode((await rowsOf(session, `select ${expression}`))[0]![0]!);

afterEach(() => void vi.unstubAllEnvs());

function postgresSuite(start: () => Promise<{ db: Session; end(): Promise<void> }>, extra: Case[] = []) {
  let server: Awaited<ReturnType<typeof start>>;
  beforeAll(async () => void (server = await start()));
  afterAll(async () => {
    await server.db.close();
    await server.end();
  });
  const under = <Result>(settings: Record<string, string>, work: (tx: Session) => Promise<Result>) =>
    server.db.transaction(work, { settings: { lc_monetary: 'C', ...settings } });

  describe.each([
    ['Asia/Tokyo', { TimeZone: 'America/Lima', IntervalStyle: 'postgres', bytea_output: 'hex' }],
    ['Asia/Tokyo', { TimeZone: 'Asia/Kathmandu', IntervalStyle: 'sql_standard', bytea_output: 'escape' }],
    ['America/Chicago', { TimeZone: 'America/Lima', IntervalStyle: 'postgres_verbose', DateStyle: 'ISO, DMY' }],
    ['America/Chicago', { TimeZone: 'Asia/Kathmandu', IntervalStyle: 'iso_8601' }],
  ])('with the process in %s and the server at %j', (zone, settings) => {
    test.each([...cases.postgres, ...extra])('%s', async (...each) => {
      vi.stubEnv('TZ', zone);
      expect(new Date(0).getHours()).toBe(zone === 'Asia/Tokyo' ? 9 : 18);
      await under(settings, (tx) => roundTrip(tx, each));
    });
  });

  test.each(['SQL, DMY', 'SQL, MDY', 'German', 'Postgres, DMY', 'Postgres, MDY'])(
    'a date is read rightly in a transaction that sets DateStyle %s, and text in that style is an error',
    (style) =>
      under({ DateStyle: style }, async (tx) => {
        for (const type of [types.date, types.timestamp, types.timestamptz, types.timestamptzAsString]) {
          const value = `'2031-03-04 00:00Z'::${type.name}`;
          expect(await valueOf(tx, type, value)).toEqual(
            type.decode(type === types.date ? '2031-03-04' : '2031-03-04 00:00:00'),
          );
          const styled = `case when set_config('DateStyle', '${style}', true) <> '' then (select ${value})::text end`;
          await expect(valueOf(tx, type, styled)).rejects.toThrow('DateStyle must be ISO');
        }
      }),
  );

  test.each(['postgres', 'postgres_verbose', 'sql_standard'])(
    'an interval in the style %s reads as the server writes ISO 8601',
    async (style) => {
      const amount = (most: number) =>
        fc.oneof(fc.constant(0), fc.integer({ min: -2, max: 2 }), fc.integer({ min: -most, max: most }));
      const micros = fc.oneof(amount(1e8), fc.maxSafeInteger());
      const intervals = fc.sample(fc.tuple(amount(2 ** 31 - 1), amount(2 ** 31 - 1), micros), runs(300));
      const list = `{${intervals.map(([months, days, us]) => `${months} months ${days} days ${us} microseconds`).join()}}`;
      const texts = async (IntervalStyle: string) =>
        (
          await under({ IntervalStyle }, (tx) =>
            rowsOf(tx, 'select unnest($1::interval[])', list.replace(/(?<![-\d])\d/g, '+$&')),
          )
        ).flat();
      expect((await texts(style)).map((cell) => types.interval.decode(cell!))).toEqual(await texts('iso_8601'));
    },
  );

  test('an array holds what its type says, or names the option that widens it', async () => {
    const integers = (literal: string) => valueOf(server.db, types.array(types.integer), `'${literal}'::int[]`);
    expect(await integers('[-1:0]={7,8}')).toEqual([7, 8]);
    await expect(integers('{1,NULL}')).rejects.toThrow('nullableElements');
    await expect(integers('{{1},{2}}')).rejects.toThrow('`dimensions`');
  });

  test('a value that a JavaScript type cannot hold is an error', async () => {
    await expect(valueOf(server.db, types.bigintAsNumber, '9007199254740993')).rejects.toThrow('2^53');
    await expect(valueOf(server.db, types.timestamp, "'290000-01-01'::timestamp")).rejects.toThrow(
      'past what a Date can hold',
    );
  });

  test("the server's own text of a timestamp finds its row", () =>
    under({ TimeZone: 'America/Lima' }, async (tx) => {
      const literal = "'1800-03-01 10:00:00.123456+00'::timestamptz";
      const [[text]] = (await rowsOf(tx, `select ${literal}`)) as [[string]];
      expect(await rowsOf(tx, `select ${literal} = $1`, types.timestamptz.encode(text, 'postgres'))).toEqual([['t']]);
    }));
}

describe.runIf(await hasPostgres())('on PostgreSQL', () => {
  postgresSuite(async () => {
    const database = await createPostgresDatabase({ sql: postgresTypes });
    return { db: openPostgres(database.url), end: database.drop };
  }, [['xml', types.xml, ['<a b="c">ö</a>']]]);
});

describe('on PGlite', () => {
  postgresSuite(async () => {
    const instance = new PGlite({ extensions: { vector, citext } });
    await instance.exec(`${postgresTypes} create extension vector; create extension citext;`);
    return { db: openPglite(instance), end: () => instance.close() };
  }, [
    ['vector(3)', types.vector(3), [[1, -0.5, 1e-7]]],
    ['citext[]', types.array(types.citext), [['Mixed Case']]],
  ]);
});

describe.runIf(await hasMysql())('on MariaDB or MySQL', () => {
  let database: Awaited<ReturnType<typeof createMysqlDatabase>>;
  let db: Session;
  beforeAll(async () => {
    database = await createMysqlDatabase();
    db = openMysql(database.url, { poolSize: 1, idleTimeout: 0 });
    // MySQL's default refuses zero dates.
    await db.execute(write("set sql_mode = 'STRICT_TRANS_TABLES'"));
  });
  afterAll(async () => {
    await db.close();
    await database.drop();
  });

  describe.each(processZones)('with the process in %s', (zone) => {
    test.each(cases.mysql)('%s', async (...each) => {
      vi.stubEnv('TZ', zone);
      await roundTrip(db, each);
    });
  });

  test('a zero date is never another date, and 5 is no boolean', async () => {
    for (const text of ['0000-00-00', '2031-04-00']) {
      await expect(valueOf(db, types.timestamp, `cast('${text}' as datetime)`)).rejects.toThrow("timestamp: 'string'");
      expect(await valueOf(db, types.timestampAsString, `cast('${text}' as datetime)`)).toBe(`${text} 00:00:00`);
    }
    await expect(valueOf(db, types.boolean, '5')).rejects.toThrow('boolean: false');
  });

  test('a document as deep as the manual says is stored, and a deeper one is refused', async () => {
    const deepest = (await db.identify()) === 'MySQL' ? 100 : 31;
    await db.execute(write('create table nest (doc json)'));
    const store = (depth: number) =>
      db.execute(write('insert into nest values (?)', '['.repeat(depth) + ']'.repeat(depth)));
    await store(deepest);
    await expect(store(deepest + 1)).rejects.toThrow(/exceeds the maximum depth|check constraint "doc"/);
  });

  test('a float equals what was written to it', async () => {
    expect(
      await rowsOf(db, 'select 1 from dual where cast(0.1 as float) = ?', types.real.encode(0.1, 'mysql')),
    ).toHaveLength(1);
  });
});

describe('on SQLite', () => {
  const db = openSqlite(':memory:');
  afterAll(() => db.close());

  describe.each(processZones)('with the process in %s', (zone) => {
    test.each(cases.sqlite)('%s', async (...each) => {
      vi.stubEnv('TZ', zone);
      await roundTrip(db, each);
    });
  });

  const holds = async (condition: string, type: SqlType, value: unknown) =>
    (await db.execute(read(`select ${condition}`, type.encode(value, 'sqlite')))).rows[0]![0] === 1n;

  test('a timestamp compares with what SQLite itself writes', async () => {
    expect(await holds("datetime('2021-01-01') = ?", types.timestamp, new Date('2021-01-01Z'))).toBe(true);
    expect(
      await holds("datetime('2021-01-01 10:00:00.5', 'subsec') = ?", types.timestamp, '2021-01-01T10:00:00.5Z'),
    ).toBe(true);
    expect(await holds("datetime('2021-01-01 10:00') > ?", types.timestamp, '2021-01-01T09:59:59.999999Z')).toBe(true);
  });

  test('a number compares with an expression that has no affinity', async () => {
    expect(await holds('sum(10.5) > ?', types.numeric, '9.99')).toBe(true);
    expect(await holds('sum(10) = ?', types.numeric, '10.00')).toBe(true);
    expect(await holds('sum(9007199254740993) > ?', types.numeric, '9007199254740992')).toBe(true);
    expect(await holds('-9223372036854775808 > ?', types.bigint, -(2n ** 63n) - 1n)).toBe(true);
  });

  test('a value of another type than its column is an error', async () => {
    for (const [type, literal] of [
      [types.integer, "''"],
      [types.integer, '1.5'],
      [types.bigint, "'0x10'"],
      [types.double, "'abc'"],
      [types.numeric, "x'31'"],
      [types.text, "x'00'"],
      [types.timestamp, '1700000000'],
      [types.date, "'2021-01-01 10:00:00'"],
      [types.json, "'{'"],
    ] as const) {
      await expect(valueOf(db, type, literal)).rejects.toThrow('the database holds a value that is not');
    }
  });
});
