import fc from 'fast-check';
import pg from 'pg';
import { sql, types, val, type Database, type SqlType } from 'typed-qb';
import { describe, expect, it, onTestFinished } from 'vitest';
import { MessageReader } from '../../runtime/drivers/postgres/message-reader.js';
import { Answer, plainRequest } from '../../runtime/drivers/postgres/protocol.js';
import { unwrapped } from '../../runtime/drivers/postgres/session-settings.js';
import { failure, own } from '../session/support.js';
import { eventually, startRelay } from '../support/clusters.js';
import { openDatabases } from '../support/databases.js';
import { runs } from '../support/property.js';
import { noteTable } from '../support/tables.js';
import { connectTo, theirClient } from '../support/targets.js';

type Db = Database<'postgres'>;

describe.each(await openDatabases(['PostgreSQL']))("our own reading of $name's bytes", (database) => {
  const { url } = database;

  it('gives the same for a reply that is split at any offset, or at any several', async () => {
    const client = await new pg.Client(url).connect();
    onTestFinished(() => client.end());
    const chunks: Buffer[] = [];
    client.connection.stream.on('data', (chunk: Buffer) => chunks.push(chunk));
    const text = `do $$ begin raise notice 'é'; end $$;
      select n, null::text as nothing, '' as empty, repeat('é🙂', n * n * 20) as "wide é", 'plain ' || n as plain from generate_series(0, 3) n`;
    const [, expected] = (await client.query({
      text,
      rowMode: 'array',
      types: { getTypeParser: () => String },
    })) as unknown as pg.QueryArrayResult[];
    const whole = Buffer.concat(chunks);
    const request = plainRequest({ ...own(text), describe: true }, unwrapped);

    function read(offsets: number[]) {
      const current = { request, answer: new Answer(), started: false };
      const heard: string[] = [];
      const reader = new MessageReader({
        current: () => current,
        ready: (status) => heard.push(status),
        copyIn() {},
        other: (message) =>
          heard.push(`${message.toString('latin1', 0, 1)} ${message.length - message.readInt32BE(1)}`),
      });
      [0, ...offsets].forEach((start, index) => reader.read(whole.subarray(start, offsets[index])));
      const { rows, columns } = current.answer.reply(request);
      return { rows, names: columns!.map(({ name }) => name), heard };
    }
    const wanted = { rows: expected!.rows, names: expected!.fields.map(({ name }) => name), heard: ['N 1', 'I'] };
    const everyOffset = Array.from(whole.keys());
    for (const offset of everyOffset) expect(read([offset]), `at ${offset}`).toEqual(wanted);
    expect(read(everyOffset)).toEqual(wanted);
    fc.assert(
      fc.property(fc.subarray(everyOffset, { maxLength: 12 }), (offsets) => void expect(read(offsets)).toEqual(wanted)),
      runs(100),
    );
  });

  const edges = (bits: number) => [0n, -1n, 2n ** BigInt(bits - 1) - 1n, -(2n ** BigInt(bits - 1))];
  const whole = (bits: number, ...more: bigint[]) =>
    fc.oneof(fc.constantFrom(...edges(bits), ...more), fc.bigInt(edges(bits)[3]!, edges(bits)[2]!)).map(String);
  const moments = fc.oneof(
    fc.constantFrom(
      'infinity',
      '-infinity',
      '4713-01-01 BC',
      '0001-12-31 23:59:59.999999 BC',
      '294276-12-31',
      '275760-09-13',
      '1999-12-31 23:59:59.999999',
      '1969-12-31 23:59:59.9995',
    ),
    fc
      .tuple(fc.date({ min: new Date('0001-01-01Z'), max: new Date('2600-01-01Z'), noInvalidDate: true }), fc.nat(999))
      .map(([date, micros]) => `${date.toISOString().slice(0, -1)}${String(micros).padStart(3, '0')}`),
  );
  const int8 = whole(64, 2n ** 53n, 2n ** 53n - 1n, -(2n ** 53n) - 1n);

  /** The column's type, the type that reads it, which may be a stale one, and the texts of its values. */
  const columns: [string, SqlType, fc.Arbitrary<string>][] = [
    ['int2', types.smallint, whole(16)],
    ['int4', types.integer, whole(32)],
    ['int4', types.bigint, whole(32)],
    ['int8', types.bigint, int8],
    ['int8', types.bigintAsNumber, int8],
    ['int8', types.bigintAsString, int8],
    ['bool', types.boolean, fc.constantFrom('t', 'f')],
    ['float8', types.double, fc.double().map((value) => (Object.is(value, -0) ? '-0' : String(value)))],
    ['float4', types.double, fc.constantFrom('0.1', '1.2345678')],
    ['timestamp', types.timestamp, moments],
    ['timestamptz', types.timestamptz, moments],
    ['timestamptz', types.timestamptzAsString, moments],
    ['date', types.timestamp, fc.constant('2024-02-29')],
    ['text', types.integer, fc.constantFrom('12', 'x')],
    ['bytea', types.bytes, fc.uint8Array().map((bytes) => `\\x${Buffer.from(bytes).toString('hex')}`)],
    ['text', types.text, fc.string({ unit: 'binary', maxLength: 300 }).map((text) => text.replaceAll('\0', ''))],
  ];

  it.each(columns.map(([column, type, values], index) => ({ column, type, values, index })))(
    'a $column read as $type.name is the same in binary as in text',
    async ({ column, type, values, index }) => {
      await database.execute(`create table value_${index} (id int, s ${column})`);
      const table = noteTable('postgres', `value_${index}`, type);
      const theirs = await theirClient(url);
      onTestFinished(async () => void (await theirs.end()));
      const [binary, text] = [database.connect({ poolSize: 1 }), connectTo(url, theirs.target)];
      const read = (db: Db) =>
        db
          .from(table)
          .all()
          .catch((error: Error) => error.message);
      await read(binary);
      const property = fc.asyncProperty(fc.option(values), async (value) => {
        await text.query(sql`with gone as (delete from ${table}) insert into ${table} values (1, ${value})`);
        expect(await read(binary)).toStrictEqual(await read(text));
      });
      await fc.assert(property, runs(40));
    },
  );

  it('asks for binary from the second run on, and no longer once the column is of another type', async () => {
    await database.execute('create table changing as select 1 as id, 7 as s');
    const relay = await startRelay(url);
    onTestFinished(relay.remove);
    await using db = connectTo(relay.url, relay.url, { poolSize: 1 });
    const read = () => db.from(noteTable('postgres', 'changing', types.integer)).all();
    await read();
    let sent = '';
    relay.intercept = (bytes) => void (sent += bytes);
    expect(await read()).toEqual([{ id: 1, s: 7 }]);
    expect(sent).toContain('\0\x02\0\x01\0\x01E');
    await database.execute('alter table changing alter s type text');
    for (let round = 0; round < 3; round++) expect(await read()).toEqual([{ id: 1, s: 7 }]);
  });

  it('reads in text where a setting must be corrected around the statement', async () => {
    await using db = connectTo(url, `${url}?options=-cdatestyle%3DGerman`, { poolSize: 1 });
    const read = () => db.select({ n: val(5n), at: val(new Date(7)) }).all();
    for (let round = 0; round < 3; round++) expect(await read()).toEqual([{ n: 5n, at: new Date(7) }]);
  });

  it("leaves the socket to pg where its configuration needs pg's own queue", async () => {
    await using db = connectTo(url, { connectionString: url, query_timeout: 100 });
    await expect(db.query(sql`select pg_sleep(5)`)).rejects.toThrow('Query read timeout');
    expect(await db.query(sql`select 1 as one`)).toEqual([{ one: 1 }]);
  });

  it("a time limit on a shared connection stops its own read on the server, and none of its neighbours'", async () => {
    const db = database.connect({ poolSize: 1, timeout: 60_000 });
    const napping = (seconds: number) => db.select({ slept: sql`pg_sleep(${seconds})::text` });
    const sleepers = () =>
      database.select(
        "select from pg_stat_activity where wait_event = 'PgSleep' and query like '%slept%' and datname = current_database()",
      );
    for (const place of [0, 1, 4]) {
      for (let round = 0; round < 5; round++) await napping(0).all();
      const reads = [0, 1, 2, 3, 4].map((own) =>
        own === place ? failure(napping(600).timeout(30).all()) : napping(0.004).all(),
      );
      const outcomes = await Promise.all(reads);
      expect(outcomes.splice(place, 1)).toMatchObject([{ code: 'QUERY_TIMEOUT' }]);
      expect(outcomes).toEqual(Array(4).fill([{ slept: '' }]));
      await eventually(async () => !(await sleepers()).length);
    }
  });
});
