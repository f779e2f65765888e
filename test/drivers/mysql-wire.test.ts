import { once } from 'node:events';
import { createConnection, createServer, type AddressInfo } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import mysql from 'mysql2';
import { types, val, type Database, type SqlType } from 'typed-qb';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { openDatabases } from '../support/databases.js';
import { runs } from '../support/property.js';
import { noteTable } from '../support/tables.js';
import { connectTo, theirPool } from '../support/targets.js';

type Db = Database<'postgres'>;

describe.each(await openDatabases(['MariaDB']))("our own reading of $name's rows", (database) => {
  const { url } = database;

  /** A database of one connection that reads for itself, and one that leaves all to mysql2. */
  function bothWays(target: unknown = url) {
    const theirs = theirPool(url, 1);
    const both = [connectTo(url, target, { poolSize: 1 }), connectTo(url, theirs.target)] as const;
    onTestFinished(() => Promise.all(both.map((db) => db.close())).then(() => void theirs.end()));
    return both;
  }

  /** How many statements mysql2 runs during `work`. */
  async function runByLibrary(work: () => Promise<unknown>) {
    const spy = vi.spyOn(mysql.Connection.prototype, 'execute');
    await work();
    const { length } = spy.mock.calls;
    spy.mockRestore();
    return length;
  }

  const whole = (bits: bigint, signed: boolean) => {
    const [min, max] = signed ? [-(2n ** (bits - 1n)), 2n ** (bits - 1n) - 1n] : [0n, 2n ** bits - 1n];
    const near = [2n ** 53n, 2n ** 53n - 1n, -(2n ** 53n), 2n ** 32n, -1n].filter((edge) => edge >= min && edge <= max);
    return fc.oneof(fc.constantFrom(min, max, 0n, ...near), fc.bigInt(min, max)).map(String);
  };
  const moments = fc.oneof(
    fc.constantFrom(
      '0000-00-00',
      '2031-04-00 01:02:03',
      '2031-02-31',
      '0001-01-01 00:00:00.5',
      '0099-12-31',
      '2024-02-29',
    ),
    fc
      .date({ min: new Date('0001-01-01Z'), max: new Date('9999-12-31Z'), noInvalidDate: true })
      .map((date) => `${date.toISOString().slice(0, -1).replace('T', ' ')}999`),
  );
  const ofLength = fc.constantFrom(0, 250, 251, 65_535, 65_536).map((length) => 'a'.repeat(length));
  const texts = fc.oneof(ofLength, fc.string({ unit: 'binary', maxLength: 300 }));

  const sizes = { tinyint: 8n, smallint: 16n, mediumint: 24n, int: 32n, bigint: 64n };
  const columns: [string, SqlType, fc.Arbitrary<string>][] = [
    ...Object.entries(sizes).flatMap(([name, bits]) =>
      [true, false].map((signed): [string, SqlType, fc.Arbitrary<string>] => [
        signed ? name : `${name} unsigned`,
        types.bigint,
        whole(bits, signed),
      ]),
    ),
    ['bigint', types.bigintAsNumber, whole(64n, true)],
    ['year', types.integer, fc.constantFrom('1901', '2155')],
    ['decimal(40, 3)', types.numeric, whole(64n, true)],
    ['double', types.double, fc.double({ noNaN: true, noDefaultInfinity: true }).map(String)],
    ['float', types.real, fc.constantFrom('0.1', '-1.2345678')],
    ['datetime(6)', types.timestamp, moments],
    ['date', types.date, moments.map((text) => text.slice(0, 10))],
    ['mediumtext', types.text, texts],
    ['mediumblob', types.bytes, texts],
    ['json', types.json, fc.json({ maxDepth: 2 })],
  ];

  it.each(columns.map(([column, type, values], index) => ({ column, type, values, index })))(
    'a $column read as $type.name is what mysql2 gives',
    async ({ column, type, values, index }) => {
      await database.execute(`create table value_${index} (id int, s ${column})`);
      const table = noteTable('mysql', `value_${index}`, type);
      const [ours, library] = bothWays();
      const read = (db: Db) =>
        db
          .from(table)
          .all()
          .catch((error: Error) => error.message);
      await read(ours);
      const property = fc.asyncProperty(fc.array(fc.option(values), { maxLength: 5 }), async (list) => {
        const rows = list.map((value, id) => `insert into value_${index} values (${id}, ${mysql.escape(value)});`);
        await database.execute(`set sql_mode = 'allow_invalid_dates'; delete from value_${index}; ${rows.join('')}`);
        const expected = await read(library);
        expect(await runByLibrary(async () => expect(await read(ours)).toStrictEqual(expected))).toBe(0);
      });
      await fc.assert(property, runs(8));
    },
  );

  it('sends any number of parameters as mysql2 does', async () => {
    const [ours, library] = bothWays();
    const value = fc.oneof(fc.maxSafeInteger(), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), fc.constant(null), texts);
    const property = fc.asyncProperty(fc.array(value, { minLength: 1, maxLength: 20, size: 'max' }), async (values) => {
      const typed = (each: unknown) => val(each as never, typeof each === 'string' ? types.text : types.bigint);
      const query = (db: Db) => db.select(Object.fromEntries(values.map((each, at) => [`c${at}`, typed(each)])));
      await query(ours).all();
      expect(await query(ours).all()).toEqual(await query(library).all());
    });
    await fc.assert(property, runs(40));
  });

  it('follows a change of a column, and reports an error as mysql2 does', async () => {
    await database.execute('create table changing as select 1 as id, 200 as s');
    const [ours, library] = bothWays();
    const read = (db: Db) => db.from(noteTable('mysql', 'changing', types.integer)).all();
    for (const type of ['int', 'tinyint unsigned', 'smallint', 'bigint', 'char(3)', 'decimal(3)', 'double']) {
      await database.execute(`alter table changing modify s ${type}`);
      for (let round = 0; round < 2; round++) expect(await read(ours)).toEqual([{ id: 1, s: 200 }]);
    }
    await database.execute('drop table changing');
    const [found, expected] = await Promise.all([ours, library].map((db) => read(db).catch((error: Error) => error)));
    expect(found).toEqual(expected);
    expect(found).toMatchObject({ code: 'SCHEMA_MISMATCH', cause: { code: 'ER_NO_SUCH_TABLE' } });
  });

  it.each([1, 7, 61])('gives the same for replies that come %i bytes at a time', async (size) => {
    const { hostname, port } = new URL(url);
    const relay = createServer((client) => {
      const server = createConnection(Number(port || 3306), hostname);
      client.setNoDelay().pipe(server);
      void (async () => {
        for await (const bytes of server as AsyncIterable<Buffer>)
          for (let at = 0; at < bytes.length; at += size) await nextTurn(client.write(bytes.subarray(at, at + size)));
        client.end();
      })();
    }).listen(0, '127.0.0.1');
    await once(relay, 'listening');
    onTestFinished(() => void relay.close());
    const [ours, library] = bothWays(Object.assign(new URL(url), { port: (relay.address() as AddressInfo).port }).href);
    const read = (db: Db) => db.from(database.tables.customer).orderBy('id').all();
    await read(ours);
    expect(await read(ours)).toEqual(await read(library));
  });

  it.each([
    [{ compress: true }, 0],
    [{ maxPreparedStatements: 10 }, 1],
  ])('with the options %j, a read that comes again runs %i times through mysql2', async (options, count) => {
    const [ours, library] = bothWays({ uri: url, ...options });
    const { customer, orders, product } = database.tables;
    const read = (db: Db) => db.from(customer, orders, product).orderBy(customer.id, orders.id, product.id).all();
    const expected = await read(library);
    await read(ours);
    expect(await runByLibrary(async () => expect(await read(ours)).toEqual(expected))).toBe(count);
  });
});
