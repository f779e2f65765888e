import pg from 'pg';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { openPostgres, type PostgresOptions } from '../../runtime/drivers/postgres/open.js';
import type { Session } from '../../runtime/session/session.js';
import { backends, closedAfterTest, failure, own, read, scalar } from '../session/support.js';
import { eventually, startRelay } from '../support/clusters.js';
import { createPostgresDatabase, hasPostgres, onPostgres } from '../support/servers.js';

describe.runIf(await hasPostgres())('the pg driver', () => {
  let url: string;
  let drop: () => Promise<void>;
  beforeAll(async () => {
    ({ url, drop } = await createPostgresDatabase({
      sql: `create table job as select id, case when id = 7 then 'new' else 'done' end state, null::date gone from generate_series(1, 5000) id;
            alter table job add primary key (id);
            create index job_new on job (id) where state = 'new';
            create index job_live on job (id) where gone is null;
            analyze job`,
    }));
  });
  afterAll(() => drop());

  const open = (options?: PostgresOptions) => closedAfterTest(openPostgres(url, { poolSize: 1, ...options }));
  const prepared = async (db: Session) =>
    (await db.execute(own('select statement from pg_prepared_statements'))).rows.flat();

  describe('prepared statements', () => {
    it('are parsed once and never described', async () => {
      const relay = await startRelay(url);
      onTestFinished(relay.remove);
      const db = closedAfterTest(openPostgres(relay.url));
      await scalar(db, 'select $1::int', 1);
      const writes: string[] = [];
      relay.intercept = (sent) => void writes.push(sent);
      expect(await scalar(db, 'select $1::int', 2)).toBe('2');
      const types = [];
      const bytes = Buffer.from(writes[0]!, 'latin1');
      for (let at = 0; at < bytes.length; at += 1 + bytes.readInt32BE(at + 1)) types.push(writes[0]![at]);
      expect(types).toEqual(['B', 'E', 'S']);
    });

    it('are bounded in number, and keep the ones in use', async () => {
      const db = open();
      for (let n = 0; n < 450; n++) await scalar(db, n % 10 ? `select ${n}` : 'select 0');
      const statements = await prepared(db);
      expect(statements).toHaveLength(200);
      expect(statements).toContain('select 0');
    });

    it('can be turned off', async () => {
      const db = open({ prepare: false });
      await scalar(db, 'select $1::int', 1);
      expect(await prepared(db)).toEqual([]);
    });

    it('recover from a change of result or parameter type, inside a transaction too', async () => {
      const db = open();
      await onPostgres(url, 'create table shape as select 1 id, 2 n');
      const find = (session: Session, id: string) => scalar(session, 'select n from shape where id = $1', id);
      const alter = (change: string) => onPostgres(url, `alter table shape alter ${change}`);
      const changes = [
        ['n type int8', '1'],
        ['id type int8 using 5000000000', '5000000000'],
        ["id type text using 'a'", 'a'],
      ] as const;
      let id = '1';
      for (const [change, next] of changes) {
        await find(db, id);
        await alter(change);
        expect(await find(db, (id = next))).toBe('2');
      }
      await find(db, id);
      await alter('n type text');
      expect(await db.transaction((tx) => find(tx, id))).toBe('2');
    });

    it('recover when the type of a parameter is dropped and made again', async () => {
      const db = open();
      for (let round = 0; round < 2; round++) {
        await onPostgres(url, "drop type if exists mood cascade; create type mood as enum ('calm')");
        expect(await scalar(db, 'select $1::mood::text', 'calm')).toBe('calm');
      }
    });

    it("recover when the application discards them, and share its pool's clients", async () => {
      const pool = new pg.Pool({ connectionString: url, max: 1 });
      const [first, second] = [openPostgres(pool), openPostgres(pool)];
      expect([await scalar(first, 'select 1'), await scalar(second, 'select 1')]).toEqual(['1', '1']);
      await pool.query('discard all');
      expect(await scalar(first, 'select 1')).toBe('1');
      await Promise.all([first.close(), second.close()]);
      expect((await pool.query('select 1 n')).rows).toEqual([{ n: 1 }]);
      await pool.end();
    });

    it('do not lose a partial index to a generic plan', async () => {
      const db = open();
      const byState = 'select max(id + 0) from "job" where "job"."state" = $1';
      const byKey = 'select "job"."state" from "job" where "job"."id" = $1 and "job"."gone" is null';
      for (let n = 0; n < 10; n++) await Promise.all([scalar(db, byState, 'done'), scalar(db, byKey, n)]);
      const scans = await db.transaction(async (tx) => {
        await scalar(tx, byState, 'new');
        return (await tx.execute(own("select pg_stat_get_xact_numscans('job_new'::regclass)"))).rows;
      });
      expect(scans).toEqual([['1']]);
      expect(await prepared(db)).toEqual([byKey]);
    });
  });

  describe('pipelining', () => {
    /** Quick with 0, and so fit to share a connection. With 1 it waits for a lock that the test holds. */
    const maybeBlocked = (key: number) => read('select $1::int from pg_advisory_xact_lock_shared($1::int)', key);

    /** Gives how many statements went out in the fullest write. */
    async function mostAtOnce(run: (db: Session) => Promise<unknown>, options?: PostgresOptions) {
      const relay = await startRelay(url);
      onTestFinished(relay.remove);
      const db = closedAfterTest(openPostgres(relay.url, { poolSize: 1, ...options }));
      let most = 0;
      relay.intercept = (sent) => void (most = Math.max(most, sent.split('S\0\0\0\x04').length - 1));
      await Promise.all(Array.from({ length: 200 }, () => run(db)));
      return most;
    }

    it('shares a busy connection among quick reads only', async () => {
      const statement = read('select 1');
      expect(await mostAtOnce((db) => db.execute(statement))).toBeGreaterThan(1);
      expect(await mostAtOnce((db) => db.execute(statement), { pipeline: false })).toBe(1);
      expect(await mostAtOnce((db) => db.execute(read('select generate_series(1, $1::int)', 201)))).toBe(1);
      expect(await mostAtOnce((db) => db.execute({ ...statement, readOnly: false }))).toBe(1);
      expect(await mostAtOnce((db) => db.execute(statement, { timeout: 100_000 }))).toBeGreaterThan(1);
    });

    it('gives each caller its own reply or error, and never reads inside a transaction of another', async () => {
      const db = open({ poolSize: 2, acquireTimeout: 100_000 });
      const sql = "select 1000 * $1::int / ($1::int % 50) || coalesce(current_setting('app.tenant', true), '')";
      const caller = async (start: number) => {
        for (let n = start; n < start + 100; n++) {
          if (n % 37 === 0) await db.transaction((tx) => scalar(tx, 'select 1'), { settings: { 'app.tenant': 'x' } });
          else if (n % 50 === 0) expect((await failure(scalar(db, sql, n))).sqlState).toBe('22012');
          else expect(await scalar(db, sql, n)).toBe(String(Math.floor((1000 * n) / (n % 50))));
        }
      };
      await Promise.all(Array.from({ length: 20 }, (_, index) => caller(index * 103)));
    });

    it('does not let a read wait for ever behind one that is blocked', async () => {
      const db = open({ acquireTimeout: 500 });
      const holder = new pg.Client(url);
      await holder.connect();
      await holder.query('select pg_advisory_lock(1)');
      for (let n = 0; n < 20; n++) await eventually(() => db.execute(maybeBlocked(0)));
      const blocked = db.execute(maybeBlocked(1));
      expect((await failure(db.execute(maybeBlocked(0)))).code).toBe('POOL_TIMEOUT');
      await holder.end();
      expect((await blocked).rows).toEqual([['1']]);
      expect((await eventually(() => db.execute(maybeBlocked(2)))).rows).toEqual([['2']]);
    });
  });

  describe('targets', () => {
    it('connects a client that is not connected yet, and ends it again', async () => {
      const db = openPostgres(new pg.Client({ connectionString: url, application_name: 'fresh' }));
      expect(await scalar(db, 'select 1')).toBe('1');
      await db.close();
      await eventually(async () => !(await backends(url, "application_name = 'fresh'")));
    });

    it("takes turns with the application's own queries on its client", async () => {
      const client = new pg.Client({ connectionString: url, pipeline: true });
      await client.connect();
      onTestFinished(() => client.end());
      const db = closedAfterTest(openPostgres(client));
      const [theirs, ours] = await Promise.all([
        client.query('select 1 n from pg_sleep(0.05)'),
        scalar(db, 'select 2'),
      ]);
      expect([theirs.rows, ours]).toEqual([[{ n: 1 }], '2']);
    });

    it('does not write into a transaction that someone leaked into the pool', async () => {
      const pool = new pg.Pool({ connectionString: url, max: 2 });
      onTestFinished(() => pool.end());
      await pool.query('begin');
      await closedAfterTest(openPostgres(pool)).transaction((tx) => tx.execute(own('create table kept ()')));
      expect((await onPostgres(url, 'select from kept')).rowCount).toBe(0);
    });

    it("honours what only pg's pool does with a configuration", async () => {
      const onConnect = (client: pg.ClientBase) => void client.query("set application_name = 'hooked'");
      expect(
        await scalar(closedAfterTest(openPostgres({ connectionString: url, onConnect })), 'show application_name'),
      ).toBe('hooked');
    });

    it('names the cause when two transactions on a pool of two each wait for the outer handle', async () => {
      const pool = new pg.Pool({ connectionString: url, max: 2 });
      for (const client of await Promise.all([pool.connect(), pool.connect()])) client.release();
      const db = openPostgres(pool, { acquireTimeout: 500 });
      const outcomes = await Promise.allSettled([1, 2].map(() => db.transaction(() => scalar(db, 'select 1'))));
      expect(outcomes).toContainEqual({
        status: 'rejected',
        reason: expect.objectContaining({ code: 'POOL_TIMEOUT' }) as unknown,
      });
      await db.close();
      await eventually(() => pool.idleCount === 2);
      await pool.end();
    });

    it.each([
      [undefined, {}, /DATABASE_URL/],
      ['mysql://127.0.0.1/shop', {}, /looks like postgres:/],
      ['postgres://ann:12#s3cret@127.0.0.1/shop', {}, /# as %23/],
      ['postgres://ann:12/s3cret@127.0.0.1/shop', {}, /\/ as %2F/],
      ['postgres://ann:s3cret@127.0.0.1:port/shop', {}, /not valid/],
      ['postgres://ann:s3cret@127.0.0.1/shop?sslmode=require', { ssl: false }, /asks for TLS/],
      ['postgres://ann:s3cret@127.0.0.1/shop', { poolSize: 0 }, /poolSize/],
      ['postgres://ann:s3cret@127.0.0.1/shop', { acquireTimeout: -1 }, /acquireTimeout/],
    ])('refuses %s with %j, and shows no password', (target, options, message) => {
      expect(() => openPostgres(target!, options)).toThrow(message);
      expect(() => openPostgres(target!, options)).not.toThrow(/s3cret/);
    });
  });
});
