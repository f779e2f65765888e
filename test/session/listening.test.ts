import { getEventListeners } from 'node:events';
import { advisoryLock, ExclusionViolation, sql, tryAdvisoryLock, UnsupportedFeatureError } from 'typed-qb';
import type { Listener } from 'typed-qb';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { hasPgBouncer, startPgBouncer } from '../support/clusters.js';
import { openDatabases } from '../support/databases.js';
import { startFaultyLink } from '../support/faulty-link.js';
import { connectTo } from '../support/targets.js';
import { backends, collect, killBackends } from './support.js';

const databases = await openDatabases();

/** What a listener has heard so far, and the end of its loop. */
function hearing(listener: Listener) {
  const heard: string[] = [];
  const ended = (async () => {
    for await (const payload of listener) heard.push(payload);
  })();
  onTestFinished(() => listener.close());
  return { heard, ended };
}

describe.each(databases.filter(({ dialect }) => dialect === 'postgres'))('listening on $name', (database) => {
  const { db } = database;

  test('hears its own channel in order, whatever that is called, and only what was committed', async () => {
    const channel = 'Odd "name"; é';
    const listeners = [db.listen(channel), db.listen(channel), db.listen('other')];
    const [first, second, other] = listeners.map(hearing);
    await Promise.all(listeners.map(({ ready }) => ready));
    await db.notify(channel, "it's 🍵");
    await db.transaction((tx) => tx.notify(channel, 'undone').then(() => Promise.reject(new Error()))).catch(() => {});
    await db.transaction((tx) => tx.notify(channel));
    await database.execute(`notify "Odd ""name""; é", 'by hand'; notify other, 'last'`);
    const expected = ["it's 🍵", '', 'by hand'];
    await expect.poll(() => [first!.heard, second!.heard, other!.heard]).toEqual([expected, expected, ['last']]);
  });

  test.each(['its signal', 'a signal that fired before', 'close()', 'break', 'db.close()'])(
    'ends quietly by %s, and leaves nothing behind',
    async (way) => {
      const own = database.connect();
      const controller = new AbortController();
      if (way === 'a signal that fired before') controller.abort();
      const listener = own.listen('ending', { signal: controller.signal });
      const looping = (async () => {
        for await (const payload of listener) if (payload === 'break') break;
      })();
      await listener.ready;
      if (way === 'its signal') controller.abort();
      else if (way === 'close()') await listener.close();
      else if (way === 'db.close()') await own.close();
      else await db.notify('ending', way);
      await looping;
      expect(getEventListeners(controller.signal, 'abort')).toEqual([]);
      if (database.url) await expect.poll(() => backends(database.url, "query ~ 'recovery|listen'")).toBe(0);
    },
  );

  test('refuses what could not work', async () => {
    for (const channel of ['', 'é'.repeat(32), 7]) {
      expect(() => db.listen(channel as string)).toThrow('1 to 63 bytes');
      await expect(db.notify(channel as string)).rejects.toThrow('1 to 63 bytes');
    }
    await expect(db.notify('jobs', { id: 1 } as never)).rejects.toThrow('JSON.stringify');
    await expect(db.transaction((tx) => tx.listen('jobs'))).rejects.toThrow('use the outer db');
    await using listener = db.listen('jobs');
    listener[Symbol.asyncIterator]();
    await expect(collect(listener)).rejects.toThrow('looped over once');
  });

  test('an exclusion constraint is an error of its own', async () => {
    await database.execute(
      'create table booking (during int4range, constraint apart exclude using gist (during with &&))',
    );
    const error = await db
      .query(sql`insert into booking values ('[1,5)'), ('[4,9)')`)
      .catch((thrown: unknown) => thrown);
    expect(error).toBeInstanceOf(ExclusionViolation);
    expect(error).toMatchObject({
      code: 'EXCLUSION_VIOLATION',
      table: 'booking',
      constraint: 'apart',
      columns: ['during'],
    });
  });
});

describe.each(databases.filter(({ name }) => name === 'PostgreSQL'))('on a server', (database) => {
  const { db, url } = database;

  test.each(['is ended', 'goes silent'])('a listener whose connection %s connects again, and says so', async (how) => {
    const link = await startFaultyLink(url);
    onTestFinished(() => link.remove());
    await using own = connectTo(link.url, link.url, { timeout: 500 });
    const onGap = vi.fn();
    const listener = own.listen('jobs', { onGap });
    const { heard } = hearing(listener);
    await listener.ready;
    if (how === 'goes silent') link.silenceAll();
    else await database.execute(killBackends);
    await expect.poll(() => onGap.mock.calls, { timeout: 60_000 }).toEqual([[expect.any(Error)]]);
    await database.execute("notify jobs, 'after'");
    await expect.poll(() => heard).toEqual(['after']);
  });

  test('a reader that falls far behind is told of what is dropped', async () => {
    const onGap = vi.fn();
    await using listener = db.listen('flood', { onGap });
    await listener.ready;
    await database.execute("select count(pg_notify('flood', n::text)) from generate_series(1, 100001) as n");
    await expect.poll(() => onGap.mock.calls.length, { timeout: 60_000 }).toBe(1);
    expect(await listener[Symbol.asyncIterator]().next()).toEqual({ done: false, value: '50001' });
  });

  test('a first connection that fails is the error of the loop', async () => {
    await using missing = connectTo(url, `${url}_missing`);
    const listener = missing.listen('jobs');
    await expect(collect(listener)).rejects.toMatchObject({ code: 'CONNECTION_FAILED' });
    await expect(listener.ready).rejects.toMatchObject({ code: 'CONNECTION_FAILED' });
  });

  test.runIf(hasPgBouncer())('behind a pooler, listening is refused and copying works', async () => {
    const pooler = await startPgBouncer(url);
    onTestFinished(() => pooler.remove());
    await using pooled = connectTo(pooler.url);
    await expect(pooled.listen('jobs').ready).rejects.toThrow('sessionPooler');
    expect(await pooled.copyInto(database.tables.sample, [{ a: 1 }, { a: 2 }])).toEqual({ rowCount: 2 });
  });

  test.each([42, 2n ** 62n, 'nightly report'])('an advisory lock on %s lasts for its transaction', async (key) => {
    const isFree = (shared = false) => db.select({ held: tryAdvisoryLock(key, { shared }) }).scalar();
    for (const shared of [false, true]) {
      await db.transaction(async (tx) => {
        expect(await tx.select({ held: advisoryLock(key, { shared }) }).scalar()).toBe(true);
        expect([await isFree(), await isFree(true)]).toEqual([false, shared]);
      });
      expect(await isFree()).toBe(true);
    }
  });

  test('a query that takes a lock goes to the primary', async () => {
    const { customer } = database.tables;
    await using split = connectTo(url, url, { replicas: [`${url}?options=-csearch_path%3Dnowhere`], prepare: false });
    const path = { path: sql`current_setting('search_path')` };
    expect(await split.from(customer).select(path).scalar()).toBe('nowhere');
    expect(await split.from(customer).select(path).where(tryAdvisoryLock(customer.id)).scalar()).not.toBe('nowhere');
  });
});

test.each(databases.filter(({ dialect }) => dialect !== 'postgres'))('$name refuses them by name', async ({ db }) => {
  expect(() => db.listen('jobs')).toThrow('LISTEN and NOTIFY');
  await expect(db.notify('jobs')).rejects.toThrow(UnsupportedFeatureError);
  await expect(db.select({ held: advisoryLock(1) }).all()).rejects.toThrow('advisory locks');
});
