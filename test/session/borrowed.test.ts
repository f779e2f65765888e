import { EventEmitter } from 'node:events';
import Sqlite from 'better-sqlite3';
import pg from 'pg';
import { from, sql, type Database } from 'typed-qb';
import { connect as connectSqlite } from 'typed-qb/sqlite';
import { beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { eventually } from '../support/clusters.js';
import { openDatabases } from '../support/databases.js';
import { connectTo, onEach, theirClient, theirPool, type Theirs } from '../support/targets.js';
import { collect, failure } from './support.js';

type Db = Database<'postgres'>;

describe.each(await openDatabases(['PostgreSQL', 'MariaDB']))("an application's connections to $name", (database) => {
  const { url, dialect } = database;
  const { sample } = database.tables;
  const mysql = dialect === 'mysql';
  beforeEach(() => database.execute('delete from sample'));

  const stored = async () => (await database.select('select id from sample order by id')).map(({ id }) => id);
  const add = (db: Db, id: number) => db.insert(sample).values({ id }).run();
  function using(theirs: Theirs) {
    const db = connectTo(url, theirs.target);
    onTestFinished(async () => void (await db.close().then(() => theirs.end())));
    return db;
  }

  /** Each stores the row that it is given, and nothing else. */
  const writes: Record<string, (db: Db, id: number) => Promise<unknown>> = {
    'an insert': add,
    'SQL text': (db, id) => db.query(sql`insert into sample (id) values (${id})`),
    'a transaction': (db, id) => db.transaction((tx) => add(tx, id)),
    'an insert after a failed transaction': async (db, id) => {
      await failure(db.transaction((tx) => add(tx, -id).then(() => Promise.reject(new Error('undo')))));
      await add(db, id);
    },
    'an insert after a stream': (db, id) => collect(from(sample).each(1, db)).then(() => add(db, id)),
  };
  const writeAll = async (db: Db, first = 1) => {
    for (const [index, write] of Object.values(writes).entries()) await write(db, first + index);
  };
  const all = Object.keys(writes).map((_, index) => index + 1);

  const leftovers = [
    ['an open transaction', ['begin']],
    ['a transaction with work in it', ['begin', 'insert into orders (customer_id, total) values (1, 1)']],
    ['a read-only transaction', ['start transaction read only']],
    ...(mysql
      ? [
          ['autocommit off', ['set autocommit = 0']],
          ['commits that chain', ["set completion_type = 'CHAIN'"]],
          ['commits that disconnect', ["set completion_type = 'RELEASE'"]],
        ]
      : [['a failed transaction', ['begin', 'select 1 / 0']]]),
  ] as [string, string[]][];

  describe.each(leftovers)('in a pool that was left with %s', (_, statements) => {
    it.each(Object.entries(writes))('%s is committed, and so is the next', async (_, write) => {
      const theirs = theirPool(url, 2);
      const db = using(theirs);
      await add(db, 1);
      const connections = [await theirs.borrow(), await theirs.borrow()];
      for (const connection of connections) {
        for (const statement of statements) await connection.query(statement).catch(() => {});
        connection.release();
      }
      await write(db, 2);
      await add(db, 3);
      expect(await stored()).toEqual([1, 2, 3]);
    });
  });

  it.runIf(mysql)('a pool gets autocommit and its way of committing back', async () => {
    const theirs = theirPool(url, 2);
    await onEach(theirs, 2, "set autocommit = 0, completion_type = 'CHAIN'");
    await writeAll(using(theirs));
    const settings = await onEach(theirs, 2, 'select @@autocommit as autocommit, @@completion_type as commits');
    expect(settings.flat()).toEqual(Array(2).fill({ autocommit: 0, commits: 'CHAIN' }));
    expect(await stored()).toEqual(all);
  });

  it.runIf(mysql).each([1, 2])(
    'a pool of %i is refused by name when autocommit is off and has begun work',
    async (size) => {
      const theirs = theirPool(url, size);
      await onEach(theirs, size, 'set autocommit = 0', 'insert into sample (a) values (7)');
      const db = using(theirs);
      for (const write of Object.values(writes)) await expect(write(db, 1000)).rejects.toThrow(/autocommit/);
      expect(await stored()).toEqual([]);
      await onEach(theirs, size, 'commit');
      expect(await stored()).toHaveLength(size);
    },
  );

  it('a pool that begins a transaction on each new connection is refused', async () => {
    const theirs = theirPool(url, 2);
    (theirs.target as EventEmitter).on(
      mysql ? 'connection' : 'connect',
      (client: pg.Client) => void client.query('begin'),
    );
    await expect(add(using(theirs), 1)).rejects.toThrow(/come with a transaction open/);
    expect(await stored()).toEqual([]);
  });

  const singles: Record<string, () => Theirs | Promise<Theirs>> = {
    'one connection': () => theirClient(url),
    'a pool of one': () => theirPool(url, 1),
    ...(!mysql && {
      // pg 8.20 has no way to tell the state of a transaction.
      'a client that does not tell its state': async () => {
        const theirs = await theirClient(url);
        Object.assign(theirs.target, { getTransactionStatus: undefined });
        return theirs;
      },
    }),
  };

  describe.each(Object.entries(singles))('on %s', (_, open) => {
    it.each(['commit', 'rollback'])("work joins the application's transaction, and its %s decides", async (end) => {
      const theirs = await open();
      const db = using(theirs);
      for (const first of [10, 20]) {
        await onEach(theirs, 1, 'begin', `insert into sample (id) values (${first})`);
        await writeAll(db, first + 1);
        expect((await stored()).filter((id) => Number(id) >= first)).toEqual([]);
        await onEach(theirs, 1, end);
      }
      const kept = [10, 20].flatMap((first) => [first, ...all.map((id) => first + id)]);
      expect(await stored()).toEqual(end === 'commit' ? kept : []);
    });

    it.runIf(!mysql)("the application's failed transaction stays its own to recover", async () => {
      const theirs = await open();
      const db = using(theirs);
      await failure(onEach(theirs, 1, 'begin', 'insert into sample (id) values (9)', 'savepoint own', 'select 1 / 0'));
      for (const write of Object.values(writes)) await failure(write(db, 1));
      await onEach(theirs, 1, 'rollback to own', 'commit');
      expect(await stored()).toEqual([9]);
    });
  });

  it('a BEGIN that the application has sent but not awaited is seen', async () => {
    const theirs = await theirClient(url);
    const db = using(theirs);
    const own = await theirs.borrow();
    await add(db, 1);
    await Promise.all([own.query('begin'), db.transaction((tx) => add(tx, 2))]);
    await own.query('rollback');
    expect(await stored()).toEqual([1]);
  });

  it('no listener of ours is left on a pool or a client once the last database on it is closed', async () => {
    for (const theirs of [theirPool(url, 1), await theirClient(url)]) {
      const emitters = new Set<unknown>([theirs.target, Reflect.get(theirs.target, 'connection')]);
      if (theirs.target instanceof pg.Pool)
        theirs.target.on('connect', (client) => emitters.add(client).add(Reflect.get(client, 'connection')));
      await onEach(theirs, 1, 'select 1');
      const listeners = () =>
        [...emitters].flatMap((each) =>
          each instanceof EventEmitter ? each.eventNames().map((name) => each.listenerCount(name)) : [],
        );
      const before = listeners();
      const [first, second] = [connectTo(url, theirs.target), connectTo(url, theirs.target)];
      await Promise.all([from(sample).count(first), from(sample).count(second)]);
      await first.close();
      expect(await from(sample).count(second)).toBe(0);
      await second.close();
      await eventually(() => !theirs.busy());
      expect(listeners()).toEqual(before);
      await theirs.end();
    }
  });
});

it('a read-only transaction leaves a SQLite database that was read-only as it was', async () => {
  const instance = new Sqlite(':memory:').exec('pragma query_only = on');
  await connectSqlite(instance).transaction(() => {}, { readOnly: true });
  expect(instance.pragma('query_only', { simple: true })).toBe(1);
  instance.close();
});
