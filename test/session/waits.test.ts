import { getEventListeners, once } from 'node:events';
import { from, sql, type Database } from 'typed-qb';
import { dbMutex, LockLost } from 'typed-qb/mutex';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { eventually } from '../support/clusters.js';
import { openDatabases } from '../support/databases.js';
import { startFaultyLink } from '../support/faulty-link.js';
import { connectTo, theirClient } from '../support/targets.js';
import { collect, failure } from './support.js';

type Db = Database<'postgres'>;
const never = () => new Promise<never>(() => {});

describe.each(await openDatabases(['PostgreSQL', 'MariaDB']))('waiting for $name', (database) => {
  const { customer, sample } = database.tables;
  const postgres = database.dialect === 'postgres';
  const customers = from(customer).orderBy('id');

  /** Runs a test on a database whose link it can break. */
  const linked =
    (options: object, test: (db: Db, link: Awaited<ReturnType<typeof startFaultyLink>>) => Promise<void>) =>
    async () => {
      const link = await startFaultyLink(database.url);
      const db = connectTo(link.url, link.url, options);
      await test(db, link).finally(() => db.close().finally(() => link.remove()));
    };

  const calls: Record<string, (db: Db) => Promise<unknown>> = {
    all: (db) => customers.all(db),
    page: (db) => customers.page({ size: 2 }, db),
    seek: (db) => customers.seek({ size: 2 }, db),
    explain: (db) => customers.explain({}, db),
    each: (db) => collect(customers.each(2, db)),
    cache: (db) => customers.cache(1000, customers).all(db),
    insert: (db) => db.insert(sample).values({}).run(),
    query: (db) => db.query(sql`select 1`),
    transaction: (db) => db.transaction(() => {}),
    lock: (db) => dbMutex(db).acquire('name'),
  };

  it.concurrent(
    'every call ends at its time limit or its signal, though the login is never answered',
    linked({ acquireTimeout: 0 }, async (db, link) => {
      link.breakAt(1, 'blackout');
      for (const [name, call] of Object.entries(calls)) {
        expect((await failure(call(db.withOptions({ timeout: 30 })))).code, name).toBe('QUERY_TIMEOUT');
        const signal = AbortSignal.timeout(30);
        expect((await failure(call(db.withOptions({ signal })))).code, name).toBe('QUERY_ABORTED');
      }
    }),
  );

  it.concurrent(
    'a connection that is silent at BEGIN is dropped, and the next call works',
    linked({ poolSize: 1, acquireTimeout: 0 }, async (db, link) => {
      await customers.count(db);
      link.silenceAll();
      expect((await failure(db.withOptions({ timeout: 100 }).transaction(() => {}))).code).toBe('QUERY_TIMEOUT');
      expect(await customers.count(db)).toBe(6);
    }),
  );

  it.concurrent(
    'the holder of a lock is told of a silent link, also when the server has ended its side',
    linked({}, async (db, link) => {
      const holding = dbMutex(db).with('silent', async (signal) => {
        link.silenceAll();
        link.endOnServer();
        await once(signal, 'abort');
      });
      expect(await failure(holding)).toBeInstanceOf(LockLost);
    }),
  );

  it.concurrent(
    'releasing a lock and waiting for one both end on a silent link, and close their connections',
    linked({ timeout: 5000 }, async (db, link) => {
      const mutex = dbMutex(db);
      await dbMutex(database.db).with('taken', async () => {
        await mutex.acquire('held');
        const waiting = failure(mutex.acquire('taken', Infinity));
        await eventually(() => link.openPorts().length === 2);
        const sofar = link.exchanges;
        await eventually(() => link.exchanges > sofar + 10);
        link.silenceAll();
        expect([await mutex.release('held'), (await waiting).code]).toEqual([false, 'QUERY_TIMEOUT']);
      });
      await eventually(() => !link.openPorts().length);
    }),
  );

  it('a signal ends the wait for a lock, but not its release', async () => {
    const shutdown = new AbortController();
    const mutex = dbMutex(database.connect({ signal: shutdown.signal }));
    await mutex.acquire('busy');
    const waiting = failure(mutex.acquire('busy', Infinity));
    shutdown.abort();
    expect([(await waiting).code, await mutex.release('busy')]).toEqual(['QUERY_ABORTED', true]);
  });

  it('the statements of one call share its time limit', async () => {
    const nap = postgres ? sql`(select pg_sleep(0.3)::text) = ''` : sql`sleep(0.3) = 0`;
    const twoStatements = customers.where({ id: [1] }).where(nap);
    expect((await twoStatements.page({ size: 1 }, database.db)).total).toBe(1);
    expect((await failure(twoStatements.timeout(500).page({ size: 1 }, database.db))).code).toBe('QUERY_TIMEOUT');
  });

  it('a cache store or a dependency that never answers holds no query past its limit', async () => {
    const count = (cache: object, options = {}) =>
      customers.cache(60_000).count(database.connect({ cache, ...options }));
    expect((await failure(count({ get: never, set() {} }, { timeout: 50 }))).code).toBe('QUERY_TIMEOUT');
    expect(await count({ get() {}, set: never }, { timeout: 2000 })).toBe(6);
    expect(await count({ get: never, set: never }, { acquireTimeout: 1000 })).toBe(6);
    expect((await failure(customers.cache(60_000, never).timeout(50).count(database.db))).code).toBe('QUERY_TIMEOUT');
  });

  it('a finished call leaves no listener on any of its signals', async () => {
    const signals = [1, 2, 3].map(() => new AbortController().signal);
    const db = database.connect({ signal: signals[0] }).withOptions({ signal: signals[1]! });
    for (const [name, call] of Object.entries({ ...calls, lock: (own: Db) => dbMutex(own).with('free', () => {}) })) {
      await call(db.withOptions({ signal: signals[2]! }));
      expect(
        signals.flatMap((signal) => getEventListeners(signal, 'abort')),
        name,
      ).toEqual([]);
    }
    const combined = vi.spyOn(AbortSignal, 'any');
    onTestFinished(() => combined.mockRestore());
    await customers.signal(signals[2]!).all(db);
    expect(combined).not.toHaveBeenCalled();
  });

  it("a time limit that passes behind the application's own query cancels nothing of it", async () => {
    const theirs = await theirClient(database.url);
    await using db = connectTo(database.url, theirs.target);
    await customers.count(db);
    const slow = (await theirs.borrow()).query(
      postgres ? 'select 0 as slept from pg_sleep(0.5)' : 'select sleep(0.5) as slept',
    );
    expect((await failure(customers.timeout(150).count(db))).code).toBe('QUERY_TIMEOUT');
    expect([await slow, await customers.count(db)]).toEqual([[{ slept: 0 }], 6]);
    await theirs.end();
  });

  it('an afterCommit hook that fails outside a transaction is logged', async () => {
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
    onTestFinished(() => logged.mockRestore());
    const down = new Error('mail is down');
    database.db.afterCommit(() => Promise.reject(down));
    await eventually(() => logged.mock.calls.length);
    expect(logged.mock.calls).toEqual([['typed-qb: the afterCommit hook failed.', down]]);
  });

  it.runIf(!postgres)('a statement larger than the server takes is refused before it is sent', async () => {
    const [{ most }] = (await database.select('select @@max_allowed_packet as most')) as [{ most: number }];
    const length = (size: number) => database.db.select({ n: sql`length(${'é'.repeat(size / 2)})` }).scalar();
    await expect(length(most)).rejects.toThrow("larger than the server's max_allowed_packet");
    expect(Number(await length(most - 1000))).toBe(most - 1000);
  });

  it.runIf(postgres)('reads that are stuck behind a slow one move to a free connection', async () => {
    const db = database.connect({ poolSize: 2, acquireTimeout: 0 });
    const napping = (seconds: number) => db.select({ slept: sql`pg_sleep(${seconds})::text` });
    for (let round = 0; round < 20; round++) await Promise.all([napping(0).all(), napping(0).all()]);
    const slow = failure(napping(600).all());
    expect(await Promise.all(Array.from({ length: 20 }, () => napping(0).scalar()))).toEqual(Array(20).fill(''));
    await database.execute(
      "select pg_cancel_backend(pid) from pg_stat_activity where datname = current_database() and wait_event = 'PgSleep'",
    );
    await slow;
  });
});
