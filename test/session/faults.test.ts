import { AsyncLocalStorage } from 'node:async_hooks';
import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { openPostgres, type PostgresOptions } from '../../runtime/drivers/postgres/open.js';
import {
  CommitUnknown,
  ConnectionError,
  QueryAborted,
  QueryTimeout,
  type QueryError,
} from '../../runtime/errors/query.js';
import type { Session } from '../../runtime/session/session.js';
import { eventually, freePort, startRelay } from '../support/clusters.js';
import { createPostgresDatabase, hasPostgres, onPostgres } from '../support/servers.js';
import {
  backends,
  closedAfterTest,
  collect,
  column,
  failure,
  gate,
  killBackends,
  own,
  read,
  scalar,
  write,
} from './support.js';

describe.runIf(await hasPostgres())('on a PostgreSQL server', () => {
  let url: string;
  let drop: () => Promise<void>;
  beforeAll(async () => {
    ({ url, drop } = await createPostgresDatabase({
      sql: `create table item (id int primary key, n int not null default 0);
            create table part (item_id int references item deferrable initially deferred)`,
    }));
  });
  afterAll(() => drop());
  beforeEach(() => onPostgres(url, 'delete from part; delete from item').then(() => {}));

  const open = (options?: PostgresOptions) => closedAfterTest(openPostgres(url, options));
  const insert = (session: Session, id: number) => session.execute(write('insert into item values ($1)', id));
  const items = (session: Session) => column(session, 'select id from item order by id');
  const pid = (session: Session) => scalar(session, 'select pg_backend_pid()');
  const sleepers = () => backends(url, "wait_event = 'PgSleep'");
  const forever = read('select pg_sleep($1)', 600);

  async function relayed(options?: PostgresOptions) {
    const relay = await startRelay(url);
    onTestFinished(relay.remove);
    return { relay, db: closedAfterTest(openPostgres(relay.url, { poolSize: 1, ...options })) };
  }

  describe('a lost connection', () => {
    it.each(['begin', 'commit', 'rollback'])(
      "is given back once to a pool of one when it breaks '%s'",
      async (word) => {
        const { relay } = await relayed();
        const pool = new pg.Pool({ connectionString: relay.url, max: 1 });
        onTestFinished(() => pool.end());
        const db = closedAfterTest(openPostgres(pool));
        const first = await pid(db);
        const released = vi.fn();
        pool.on('release', released);
        relay.intercept = (sent) => (sent.includes(word) ? 'cut before' : undefined);
        const boom = new Error('boom');
        const error = await failure(
          db.transaction((tx) => (word === 'rollback' ? Promise.reject(boom) : insert(tx, 1))),
        );
        if (word === 'rollback') expect(error).toBe(boom);
        else expect(error.code).toBe(word === 'commit' ? 'COMMIT_UNKNOWN' : 'CONNECTION_LOST');
        expect(released).toHaveBeenCalledOnce();
        expect(await pid(db)).not.toBe(first);
        expect(await items(db)).toEqual([]);
      },
    );

    it('during a commit is reported as unknown, not retried, and runs no hook', async () => {
      const { relay, db } = await relayed();
      relay.intercept = (sent) => (sent.includes('commit') ? 'cut after' : undefined);
      const hook = vi.fn();
      const work = vi.fn((tx: Session) => (tx.afterCommit(hook), insert(tx, 1)));
      expect(await failure(db.transaction(work, { retries: 5 }))).toBeInstanceOf(CommitUnknown);
      await eventually(async () => (await items(db)).length);
      expect([work.mock.calls.length, hook.mock.calls.length]).toEqual([1, 0]);
    });

    it('during a write outside a transaction is reported as unknown, and during a read as lost', async () => {
      const { relay, db } = await relayed();
      relay.intercept = (sent) => (sent.includes('item') ? 'cut after' : undefined);
      expect((await failure(insert(db, 1))).code).toBe('COMMIT_UNKNOWN');
      expect((await failure(items(db))).code).toBe('CONNECTION_LOST');
      await eventually(async () => (await onPostgres(url, 'select from item')).rowCount);
    });

    it('costs no query when it was idle, even if the process has yet to notice', async () => {
      const db = open({ poolSize: 3 });
      const next = [
        () => insert(db, 1),
        () => db.execute(own('insert into item values (2)')),
        () => db.transaction((tx) => insert(tx, 3)),
        () => collect(db.stream(read('select 1'), 1)),
      ];
      for (const run of next) {
        await Promise.all([pid(db), pid(db), pid(db)]);
        // Synchronous, so that no socket is read in between.
        execFileSync('psql', ['-X', url, '-c', killBackends]);
        await run();
      }
      expect(await items(db)).toEqual(['1', '2', '3']);
    });

    it.each(['ours', 'theirs'])('fails only the work that had it, with a pool of %s', async (whose) => {
      const pool = new pg.Pool({ connectionString: url });
      onTestFinished(() => pool.end());
      const db = whose === 'ours' ? open() : closedAfterTest(openPostgres(pool));
      const running = failure(db.execute(forever));
      await eventually(sleepers);
      const error = await failure(
        db.transaction(async (tx) => {
          await insert(tx, 1);
          await pid(db);
          await onPostgres(url, killBackends);
        }),
      );
      expect(error.code).toBe('CONNECTION_LOST');
      expect(await running).toMatchObject({ code: 'CONNECTION_LOST', sqlState: '57P01' });
      expect(await items(db)).toEqual([]);
    });
  });

  describe('connecting', () => {
    it('fails clearly where nothing listens, without the password, for a stream too', async () => {
      const db = closedAfterTest(openPostgres(`postgres://ann:s3cret@127.0.0.1:${await freePort()}/shop`));
      for (const error of await Promise.all(
        [items(db), collect(db.stream(forever, 1)), db.transaction(items)].map(failure),
      )) {
        expect(error).toBeInstanceOf(ConnectionError);
        expect(error.message).toMatch(/Could not connect to postgres:\/\/ann@127.0.0.1.*ECONNREFUSED/);
        expect(`${error.stack} ${JSON.stringify(error)} ${db.identity}`).not.toContain('s3cret');
      }
    });

    it('gives up on a server that says nothing', async () => {
      const { relay, db } = await relayed({ acquireTimeout: 100 });
      relay.intercept = () => 'swallow';
      expect((await failure(items(db))).code).toBe('CONNECTION_FAILED');
    });

    it('opens no more than poolSize, and closes those that stay idle', async () => {
      const db = open({ poolSize: 3, idleTimeout: 300 });
      const pids = await Promise.all(Array.from({ length: 200 }, () => db.transaction(pid)));
      expect(new Set(pids).size).toBeLessThanOrEqual(3);
      await eventually(async () => !(await backends(url)));
      expect(await items(db)).toEqual([]);
    });
  });

  describe('a time limit or a signal', () => {
    it('cancels on the server, and keeps the connection', async () => {
      const db = open({ poolSize: 1 });
      const before = await pid(db);
      const error = await failure(db.execute(forever, { timeout: 50 }));
      expect(error).toBeInstanceOf(QueryTimeout);
      expect(error.sql).toBe(forever.sql);
      expect(error.stack).toContain('faults.test.ts');
      const controller = new AbortController();
      const aborted = failure(db.execute(forever, { signal: controller.signal }));
      await eventually(sleepers);
      controller.abort('enough');
      expect(await aborted).toBeInstanceOf(QueryAborted);
      expect((await aborted).cause).toBe('enough');
      expect(await failure(collect(db.stream(forever, 1, { timeout: 50 })))).toBeInstanceOf(QueryTimeout);
      expect([await sleepers(), await pid(db)]).toEqual([0, before]);
    });

    it('has a default, which a query can lift', async () => {
      const db = open({ timeout: 50 });
      expect((await failure(db.execute(forever))).code).toBe('QUERY_TIMEOUT');
      expect((await db.execute(read('select pg_sleep(0.1)'), { timeout: 0 })).rowCount).toBe(1);
      await expect(db.execute(forever, { timeout: NaN })).rejects.toThrow(/timeout must be/);
    });

    it('sends nothing once it has fired, and stops the wait for a connection', async () => {
      const db = open({ poolSize: 1 });
      const statement = write('insert into item values (1)');
      expect((await failure(db.execute(statement, { signal: AbortSignal.abort() }))).code).toBe('QUERY_ABORTED');
      const error = await db.transaction(() => failure(db.execute(statement, { timeout: 20 })));
      expect(error.code).toBe('QUERY_TIMEOUT');
      expect(await items(db)).toEqual([]);
    });

    it('never hits the next query, and tells the truth about a write that it races', async () => {
      const db = open({ poolSize: 1 });
      const acknowledged = [];
      for (let id = 0; id < 40; id++) {
        const racing = write('insert into item select $1 from pg_sleep(0.004)', id);
        const [first, second] = await Promise.allSettled([
          db.execute(racing, { timeout: 1 + (id % 8) }),
          db.execute(read('select pg_sleep(0.005)')),
        ]);
        expect(second.status).toBe('fulfilled');
        if (first.status === 'fulfilled') acknowledged.push(String(id));
        else expect(first.reason).toBeInstanceOf(QueryTimeout);
      }
      expect(await items(db)).toEqual(acknowledged);
    });

    it('cuts off a server that ignores the cancel', async () => {
      const { relay, db } = await relayed();
      await pid(db);
      relay.intercept = (sent) => (sent.includes('pg_sleep') ? 'swallow' : undefined);
      expect((await failure(db.execute(forever, { timeout: 20 }))).code).toBe('QUERY_TIMEOUT');
      expect(await items(db)).toEqual([]);
    });

    it('can be shared by many queries with no warning', async () => {
      const warned = vi.fn();
      process.on('warning', warned);
      onTestFinished(() => void process.off('warning', warned));
      const controller = new AbortController();
      const db = open({ poolSize: 2, signal: controller.signal });
      const errors = Promise.all(Array.from({ length: 30 }, () => failure(db.execute(forever))));
      await eventually(sleepers);
      controller.abort();
      expect(new Set((await errors).map(({ code }) => code))).toEqual(new Set(['QUERY_ABORTED']));
      expect(warned).not.toHaveBeenCalled();
    });
  });

  describe('a transaction', () => {
    it('rejects when a deferred key fails at the commit, and runs no hook', async () => {
      const db = open({ poolSize: 1 });
      const hook = vi.fn();
      const error = await failure(
        db.transaction((tx) => (tx.afterCommit(hook), tx.execute(write('insert into part values (9)')))),
      );
      expect(error).toMatchObject({ code: 'FOREIGN_KEY_VIOLATION', sql: 'commit', columns: ['item_id'] });
      expect(error.stack).toContain('faults.test.ts');
      expect(hook).not.toHaveBeenCalled();
      expect(await items(db)).toEqual([]);
    });

    it('runs again after a serialization failure only when asked, even if the callback swallowed it', async () => {
      const db = open();
      await insert(db, 1);
      const bump = write('update item set n = n + 1');
      const hook = vi.fn();
      let runs = 0;
      const clashTwice = async (tx: Session) => {
        expect(await scalar(tx, 'show transaction_isolation')).toBe('repeatable read');
        tx.afterCommit(hook);
        await items(tx);
        if (++runs < 4) await db.execute(bump);
        await tx.execute(bump).catch((error: QueryError) => (runs === 3 ? undefined : Promise.reject(error)));
      };
      const isolation = 'repeatable read';
      expect((await failure(db.transaction(clashTwice, { isolation }))).code).toBe('SERIALIZATION_FAILURE');
      await db.transaction(clashTwice, { isolation, retries: 2 });
      expect([runs, hook.mock.calls.length, await scalar(db, 'select n from item')]).toEqual([4, 1, '4']);
    });

    it('runs again after a deadlock', async () => {
      const errors: unknown[] = [];
      const db = open({ onQuery: ({ error }) => error && errors.push(error) });
      await Promise.all([insert(db, 0), insert(db, 1)]);
      const locked = [gate(), gate()];
      const bump = (tx: Session, id: number) => tx.execute(write('update item set n = n + 1 where id = $1', id));
      const cross = (id: number) =>
        db.transaction(
          async (tx) => {
            await bump(tx, id);
            locked[id]!.open();
            await locked[1 - id]!.opened;
            await bump(tx, 1 - id);
          },
          { retries: 5, settings: { deadlock_timeout: 20 } },
        );
      await Promise.all([cross(0), cross(1)]);
      expect(errors[0]).toMatchObject({ name: 'Deadlock', code: 'DEADLOCK' });
      expect(await column(db, 'select n from item')).toEqual(['2', '2']);
    });

    it('keeps settings as text, to itself, and restores them after a savepoint', async () => {
      const db = open({ poolSize: 1 });
      const tenant = (session: Session) => scalar(session, "select nullif(current_setting('app.tenant', true), '')");
      const odd = "7'; reset all; --";
      const seen = await db.transaction(
        async (tx) => [
          await tenant(tx),
          await tx.transaction(tenant, { settings: { 'app.tenant': 8 } }),
          await tenant(tx),
        ],
        { settings: { 'app.tenant': odd } },
      );
      expect([...seen, await tenant(db)]).toEqual([odd, '8', odd, null]);
      await expect(db.transaction(tenant, { settings: { 'app.tenant': undefined as never } })).rejects.toThrow(
        /app.tenant/,
      );
      await db.execute(own("set app.tenant = '9'"));
      expect(await tenant(db)).toBeNull();
    });
  });

  describe('a dedicated connection', () => {
    const tryLock = write('select pg_try_advisory_lock(7)');

    it('takes nothing from the pool, and frees its lock when closed', async () => {
      const db = open({ poolSize: 1 });
      const lost = vi.fn();
      const holder = await db.transaction(async (tx) => (await tx.dedicate(lost))!);
      expect((await holder.execute(tryLock)).rows).toEqual([['t']]);
      expect((await db.execute(tryLock)).rows).toEqual([['f']]);
      await holder.close();
      await eventually(async () => (await db.execute(tryLock)).rows[0]![0] === 't');
      expect(lost).not.toHaveBeenCalled();
    });

    it('says when it is lost, or when the database is closed', async () => {
      const db = open();
      const lost = vi.fn();
      const holder = (await db.dedicate(lost))!;
      await onPostgres(url, killBackends);
      await eventually(() => lost.mock.calls.length);
      expect((await failure(holder.execute(tryLock))).code).toBe('CONNECTION_LOST');
      await db.dedicate(lost);
      await db.close();
      expect(lost.mock.calls).toMatchObject([[{ code: 'CONNECTION_LOST' }], [{ code: 'DATABASE_CLOSED' }]]);
    });
  });

  it('calls onQuery in the asynchronous context of each caller', async () => {
    const context = new AsyncLocalStorage<number>();
    const seen: unknown[] = [];
    const db = open({ poolSize: 2, onQuery: ({ rowCount }) => seen.push(context.getStore() === rowCount) });
    await Promise.all(
      Array.from({ length: 50 }, (_, n) => context.run(n, () => column(db, 'select generate_series(1, $1)', n))),
    );
    expect(seen).toEqual(Array(50).fill(true));
  });

  it('logs what an onQuery hook throws, and fails nothing', async () => {
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
    onTestFinished(() => logged.mockRestore());
    expect((await insert(open({ onQuery: () => JSON.parse('{') as unknown }), 1)).rowCount).toBe(1);
    expect(logged).toHaveBeenCalledOnce();
  });

  it('moves money with 50 workers while their connections are killed, and loses none', async () => {
    await onPostgres(
      url,
      `create table account as select generate_series(0, 39) id, 1000 balance;
       create table transfer (id int primary key, source int, target int, amount int)`,
    );
    const relay = await startRelay(url);
    onTestFinished(relay.remove);
    let commits = 0;
    relay.intercept = (sent) =>
      !sent.includes('commit') || ++commits % 20 ? undefined : commits % 40 ? 'cut after' : 'cut before';
    const db = openPostgres(relay.url, { poolSize: 10, acquireTimeout: 100_000 });
    const outcomes = new Map<number, string>();
    const runs = new Map<number, number>();
    const random = (below: number) => Math.floor(Math.random() * below);
    const lost = () => [...outcomes.values()].filter((outcome) => outcome === 'CONNECTION_LOST').length;
    const enough = () => runs.size > (process.env.QB_LONG ? 20_000 : 500) && lost() >= 10;

    async function worker() {
      while (!enough()) {
        const [id, source, target, amount] = [runs.size, random(40), random(40), random(50)];
        runs.set(id, 0);
        const changes = [
          [source, -amount],
          [target, amount],
        ].sort(([a], [b]) => a! - b!);
        const transfer = db.transaction(
          async (tx) => {
            runs.set(id, runs.get(id)! + 1);
            for (const change of changes)
              await tx.execute(write('update account set balance = balance + $2 where id = $1', ...change));
            await tx.execute(write('insert into transfer values ($1, $2, $3, $4)', id, source, target, amount));
          },
          { retries: 5 },
        );
        outcomes.set(
          id,
          await transfer.then(
            () => 'done',
            (error: QueryError) => error.code,
          ),
        );
      }
    }
    async function killer() {
      for (; !enough(); await sleep(15)) {
        await onPostgres(
          url,
          `select pg_terminate_backend(pid) from (select pid from pg_stat_activity where datname = current_database()
           and pid <> pg_backend_pid() and backend_type = 'client backend' order by random() limit 1) victim`,
        );
      }
    }
    await Promise.all([killer(), ...Array.from({ length: 50 }, worker)]);

    expect(['done', 'COMMIT_UNKNOWN', 'CONNECTION_LOST', 'CONNECTION_FAILED']).toEqual(
      expect.arrayContaining([...new Set(outcomes.values())]),
    );
    expect(Math.max(...runs.values())).toBe(1);
    await eventually(async () => !(await backends(url, "state <> 'idle'")));
    const stored = new Set((await column(db, 'select id from transfer')).map(Number));
    const storedAmong = (...codes: string[]) =>
      new Set([...outcomes].filter(([, code]) => codes.includes(code)).map(([id]) => stored.has(id)));
    expect(storedAmong('done')).toEqual(new Set([true]));
    expect(storedAmong('CONNECTION_LOST', 'CONNECTION_FAILED')).toEqual(new Set([false]));
    expect(storedAmong('COMMIT_UNKNOWN')).toEqual(new Set([true, false]));
    expect(await scalar(db, 'select sum(balance) from account')).toBe('40000');
    const unexplained = `select id from account a where balance <> 1000 + (select
      coalesce(sum(amount * ((target = a.id)::int - (source = a.id)::int)), 0) from transfer)`;
    expect(await column(db, unexplained)).toEqual([]);

    // All ten places in the pool can still be had at once.
    relay.intercept = () => undefined;
    const full = gate();
    let inside = 0;
    await Promise.all(
      Array.from({ length: 10 }, () => db.transaction(() => (++inside === 10 && full.open(), full.opened))),
    );
    await db.close();
    await eventually(async () => !(await backends(url)));
  });
});
