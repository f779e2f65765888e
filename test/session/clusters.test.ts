import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { openPostgres } from '../../runtime/drivers/postgres/open.js';
import type { Session } from '../../runtime/session/session.js';
import {
  eventually,
  hasPgBouncer,
  hasPostgresBinaries,
  startPgBouncer,
  startPostgres,
  startReplica,
} from '../support/clusters.js';
import { createPostgresDatabase, hasPostgres, onPostgres } from '../support/servers.js';
import { backends, closedAfterTest, collect, column, failure, own, read, scalar, write } from './support.js';

describe.runIf(hasPostgresBinaries())('with streaming replicas', () => {
  let primary: Awaited<ReturnType<typeof startPostgres>>;
  const replicas: (typeof primary)[] = [];
  beforeAll(async () => {
    primary = await startPostgres();
    await onPostgres(primary.url, 'create table item (id serial)');
    while (replicas.length < 2) replicas.push(await startReplica(primary.url));
  });
  afterAll(() => Promise.all([primary, ...replicas].map((server) => server.remove())));

  const open = (replicaRetryDelay?: number) =>
    closedAfterTest(openPostgres(primary.url, { replicas: replicas.map(({ url }) => url), replicaRetryDelay }));
  const where = read('select inet_server_port()');
  const port = async (session: Session, statement = where) => Number((await session.execute(statement)).rows[0]![0]);
  const streamed = async (session: Session) => Number((await collect(session.stream(where, 1)))[0]!.rows[0]![0]);
  const ports = async (session: Session) => new Set([await port(session), await port(session)]);

  it('spreads plain reads over the replicas, and sends all else to the primary', async () => {
    const db = open();
    const both = new Set(replicas.map((replica) => replica.port));
    expect(await ports(db)).toEqual(both);
    expect(new Set([await streamed(db), await streamed(db)])).toEqual(both);
    const onPrimary = [
      await port(db.primary),
      await streamed(db.primary),
      await db.transaction(port, { readOnly: true }),
      await port(db, write('insert into item default values returning inet_server_port()')),
      await port(db, read("select inet_server_port(), nextval('item_id_seq')")),
    ];
    expect(new Set(onPrimary)).toEqual(new Set([primary.port]));
    await eventually(async () => (await column(db, 'select id from item')).length);
    expect((await failure(db.execute(read('select 1 / 0')))).sqlState).toBe('22012');
  });

  it('skips a dead replica, falls back on the primary, and tries again later', async () => {
    const [eager, patient] = [open(50), open(3_600_000)];
    const [first, second] = replicas as [typeof primary, typeof primary];
    await Promise.all([ports(eager), ports(patient)]);
    await first.stop();
    expect([await ports(eager), await ports(patient)]).toEqual([new Set([second.port]), new Set([second.port])]);
    await second.stop();
    expect([await streamed(eager), await port(eager), await port(patient)]).toEqual(Array(3).fill(primary.port));
    await first.start();
    await eventually(async () => (await port(eager)) === first.port);
    expect(await ports(patient)).toEqual(new Set([primary.port]));
  });
});

describe.runIf((await hasPostgres()) && hasPgBouncer())('behind PgBouncer in transaction mode', () => {
  let database: Awaited<ReturnType<typeof createPostgresDatabase>>;
  let pooler: Awaited<ReturnType<typeof startPgBouncer>>;
  beforeAll(async () => {
    database = await createPostgresDatabase({ sql: 'create table item as select generate_series(1, 10) id' });
    await onPostgres(database.url, `alter database ${database.name} set extra_float_digits = -3`);
    pooler = await startPgBouncer(database.url, { poolSize: 2 });
  });
  afterAll(async () => {
    await pooler.remove();
    await database.drop();
  });
  const open = () => closedAfterTest(openPostgres(pooler.url, { poolSize: 6 }));

  it('runs reads, transactions and streams on changing server connections, and leaves nothing on them', async () => {
    const db = open();
    const tenant = "select coalesce(current_setting('app.tenant', true), '')";
    await Promise.all(
      Array.from({ length: 60 }, async (_, n) => {
        expect(await scalar(db, 'select $1::int + 1', n)).toBe(String(n + 1));
        expect(await db.transaction((tx) => scalar(tx, tenant), { settings: { 'app.tenant': n } })).toBe(String(n));
        expect(await scalar(db, tenant)).toBe('');
        expect(await collect(db.stream(read('select id from item where id > $1', 2), 3))).toHaveLength(3);
        expect(await scalar(db, 'select 0.1::float8 + $1', 0.2)).toBe('0.30000000000000004');
        expect((await db.execute(own('select count(*) from pg_prepared_statements'))).rows).toEqual([['0']]);
      }),
    );
    expect((await onPostgres(pooler.url, 'show extra_float_digits')).rows).toEqual([{ extra_float_digits: '-3' }]);
  });

  it('undoes a lasting SET before the next client has the connection', async () => {
    const db = open();
    const set = own("set app.tenant = '7' -- for good");
    await db.execute(set);
    await db.execute(own("select set_config('app.tenant', $1, false)", '8'));
    const inside = await db.transaction((tx) => tx.execute(set).then(() => scalar(tx, 'show app.tenant')));
    const left = [];
    for (let n = 0; n < 6; n++)
      left.push((await onPostgres(pooler.url, "select current_setting('app.tenant', true) t")).rows[0]!.t);
    expect([inside, left.filter(Boolean)]).toEqual(['7', []]);
  });

  it('cancels on the server', async () => {
    const controller = new AbortController();
    const aborted = failure(open().execute(read('select pg_sleep(600)'), { signal: controller.signal }));
    const sleepers = () => backends(database.url, "wait_event = 'PgSleep'");
    await eventually(sleepers);
    controller.abort();
    expect([(await aborted).code, await sleepers()]).toEqual(['QUERY_ABORTED', 0]);
  });

  it('tells the holder of a dedicated connection', async () => {
    expect((await open().dedicate(() => {}))!.behindPooler).toBe(true);
    expect((await closedAfterTest(openPostgres(database.url)).dedicate(() => {}))!.behindPooler).toBe(false);
  });
});
