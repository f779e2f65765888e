import { once } from 'node:events';
import { readdirSync, rmSync } from 'node:fs';
import { CommitUnknown, from, max, sql, type Database } from 'typed-qb';
import { generate } from 'typed-qb/generator';
import { dbMutex, LockLost } from 'typed-qb/mutex';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { eventually, freePort, hasMariadbBinaries, hasPostgresBinaries } from '../support/clusters.js';
import { startMariadb, startPostgres, startReplica, startSwitch } from '../support/clusters.js';
import { startFaultyLink } from '../support/faulty-link.js';
import { onMysql, onPostgres, scratchDirectory } from '../support/servers.js';
import { noteTable } from '../support/tables.js';
import { connectTo, theirPool } from '../support/targets.js';
import { failure } from './support.js';

type Db = Database<'postgres'>;
const schema = 'create table note (id int primary key, s text)';
let lastId = 0;

function open(url: string, options: object = {}, target?: object) {
  const db = connectTo(url, target, options);
  onTestFinished(() => db.close());
  return db;
}

/** One address leads to a read-only server, and then to the primary. At most one write may fail after that. */
function itFollowsThePrimary(
  dialect: 'postgres' | 'mysql',
  servers: () => [readOnly: { port: number }, primary: { url: string; port: number }],
) {
  const insert = (db: Db) => db.insert(noteTable(dialect)).values({ id: ++lastId }).run();
  const writes = { 'an insert': insert, 'a transaction': (db: Db) => db.transaction(insert) };
  describe.each(Object.entries(writes))('%s that is refused as read-only', (_, write) => {
    it.each(['our own pool', 'a borrowed pool', 'a borrowed pool of one'])(
      'drops the connection, in %s',
      async (kind) => {
        const [readOnly, primary] = servers();
        let { port } = readOnly;
        const address = await startSwitch(
          dialect === 'mysql' ? primary.url.replace('root', 'app') : primary.url,
          () => port,
        );
        onTestFinished(address.remove);
        const theirs = kind === 'our own pool' ? undefined : theirPool(address.url, kind.endsWith('one') ? 1 : 3);
        onTestFinished(async () => void (await theirs?.end()));
        const db = open(address.url, {}, theirs?.target);
        await Promise.all(Array.from({ length: theirs ? 1 : 3 }, () => db.transaction(() => {})));
        port = primary.port;
        expect((await failure(write(db))).message).toMatch(/read-only/);
        await Promise.all([write(db), write(db), write(db)]);
      },
    );
  });
}

describe.runIf(hasPostgresBinaries())('with a PostgreSQL primary and standbys', () => {
  type Server = Awaited<ReturnType<typeof startPostgres>>;
  let [primary, standby, lagging] = [] as unknown as [Server, Server, Server];
  const note = noteTable('postgres');
  beforeAll(async () => {
    primary = await startPostgres();
    await onPostgres(primary.url, schema);
    [standby, lagging] = [await startReplica(primary.url), await startReplica(primary.url)];
  });
  afterAll(() => Promise.all([primary, standby, lagging].map((server) => server.remove())));

  const listing = (ports: number[], query = '') =>
    `postgres://postgres@${ports.map((port) => `127.0.0.1:${port}`).join()}/postgres?${query}`;
  const portOf = async (db: Db) => Number(await db.select({ port: sql`inet_server_port()` }).scalar());

  itFollowsThePrimary('postgres', () => [standby, primary]);

  it('keeps a connection whose own read-only transaction refused a write', async () => {
    const db = open(primary.url, { poolSize: 1 });
    const pid = () => db.select({ pid: sql`pg_backend_pid()` }).scalar();
    const before = await pid();
    await failure(db.transaction((tx) => tx.insert(note).values({ id: 0 }).run(), { readOnly: true }));
    expect(await pid()).toBe(before);
  });

  it.each([
    ['any', 'first'],
    ['read-write', 'primary'],
    ['primary', 'primary'],
    ['read-only', 'standby'],
    ['standby', 'standby'],
    ['prefer-standby', 'standby'],
  ])('target_session_attrs=%s finds the %s in any order, past a host that is down', async (wanted, expected) => {
    for (const ports of [
      [primary.port, standby.port],
      [standby.port, primary.port],
    ]) {
      const db = open(listing([await freePort(), ...ports], `target_session_attrs=${wanted}`));
      expect(await portOf(db)).toBe({ first: ports[0], primary: primary.port, standby: standby.port }[expected]);
    }
  });

  it('says why each server was refused, and prefer-standby makes do with the primary', async () => {
    const refusal = async (ports: number[]) =>
      (await failure(portOf(open(listing(ports, 'target_session_attrs=read-write'))))).message;
    expect(await refusal([standby.port])).toMatch(/is a standby, and target_session_attrs is read-write/);
    expect(await refusal([standby.port, await freePort()])).toMatch(/is a standby.*ECONNREFUSED/);
    const readOnly = `${primary.url}?default_transaction_read_only=on&target_session_attrs=read-write`;
    await expect(portOf(open(readOnly))).rejects.toThrow(/the server is read-only/);
    expect(await portOf(open(listing([primary.port], 'target_session_attrs=prefer-standby')))).toBe(primary.port);
  });

  it('passes over a host that is silent, and the generator reads such a URL too', async () => {
    const silent = await startFaultyLink(primary.url);
    onTestFinished(() => silent.remove());
    silent.breakAt(1, 'blackout');
    const url = listing([Number(new URL(silent.url).port), primary.port], 'connect_timeout=1');
    const out = scratchDirectory('hosts');
    onTestFinished(() => rmSync(out, { recursive: true }));
    expect(await portOf(open(url))).toBe(primary.port);
    await generate({ url, out });
    expect(readdirSync(`${out}/tables`)).toEqual(['note.ts']);
  });

  it('the cache never stores the rows of a lagging replica under a newer dependency', async () => {
    const ids = (url: string) => from(note).orderBy('id').select('id').column(open(url));
    const caughtUp = (server: Server) =>
      eventually(async () => String(await ids(server.url)) === String(await ids(primary.url)));
    const newest = from(note).select({ id: max(note.id) });
    for (const dependency of [newest, () => lastId]) {
      for (const replicas of [
        [standby, lagging],
        [lagging, standby],
      ]) {
        await caughtUp(lagging);
        await onPostgres(lagging.url, 'select pg_wal_replay_pause()');
        await onPostgres(primary.url, `insert into note values (${++lastId})`);
        await caughtUp(standby);
        const db = open(primary.url, { replicas: replicas.map(({ url }) => url) });
        const read = () => newest.cache(60_000, dependency).scalar(db);
        await read();
        await onPostgres(lagging.url, 'select pg_wal_replay_resume()');
        await caughtUp(lagging);
        expect([await read(), await read()]).toEqual([lastId, lastId]);
      }
    }
  });

  it('a write that is cancelled while it waits for a synchronous standby is reported as unknown', async () => {
    const set = (names: string) =>
      onPostgres(primary.url, `alter system set synchronous_standby_names = '${names}'`).then(() =>
        onPostgres(primary.url, 'select pg_reload_conf()'),
      );
    await set('absent');
    onTestFinished(async () => void (await set('')));
    const db = open(primary.url);
    const write = () => db.insert(note).values({ id: ++lastId }).timeout(300).run();
    expect(
      await eventually(() =>
        write().then(
          () => false,
          (error: unknown) => error instanceof CommitUnknown && error,
        ),
      ),
    ).toHaveProperty('message', expect.stringContaining('standby'));
  });
});

describe.runIf(hasMariadbBinaries())('with two MariaDB servers behind one address', () => {
  type Server = Awaited<ReturnType<typeof startMariadb>>;
  let [primary, readOnly] = [] as unknown as [Server, Server];
  beforeAll(async () => {
    [primary, readOnly] = await Promise.all([startMariadb(), startMariadb()]);
    for (const { url } of [primary, readOnly])
      await onMysql(url, `${schema}; create user app@'127.0.0.1'; grant all on test.* to app@'127.0.0.1'`);
    await onMysql(readOnly.url, 'set global read_only = 1');
  });
  afterAll(() => Promise.all([primary.remove(), readOnly.remove()]));

  itFollowsThePrimary('mysql', () => [readOnly, primary]);

  it('a cancel finds its own server, and kills nothing on the other', async () => {
    const kills = async ({ url }: Server) =>
      Number(((await onMysql(url, "show global status like 'Com_kill'")) as { Value: string }[])[0]!.Value);
    let turn = 0;
    const address = await startSwitch(primary.url, () => (turn++ % 3 ? readOnly : primary).port);
    onTestFinished(address.remove);
    const db = open(address.url, { poolSize: 1 });
    const id = () => db.select({ id: sql`connection_id()` }).scalar();
    const before = await id();
    expect(
      (
        await failure(
          db
            .select({ slept: sql`sleep(600)` })
            .timeout(100)
            .all(),
        )
      ).code,
    ).toBe('QUERY_TIMEOUT');
    expect([await kills(readOnly), await kills(primary), await id()]).toEqual([0, 1, before]);
  });

  it('a lock is lost when its server becomes read-only', async () => {
    onTestFinished(async () => void (await onMysql(primary.url, 'set global read_only = 0')));
    const work = (signal: AbortSignal) =>
      Promise.all([once(signal, 'abort'), onMysql(primary.url, 'set global read_only = 1')]);
    expect(await failure(dbMutex(open(primary.url)).with('job', work))).toBeInstanceOf(LockLost);
  });
});
