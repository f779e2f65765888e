import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createClient } from '@libsql/client';
import { sql, types, type Database } from 'typed-qb';
import { connect } from 'typed-qb/libsql';
import { migrate } from 'typed-qb/migrate';
import { describe, expect, onTestFinished, test } from 'vitest';
import { noteTable } from '../support/tables.js';

const note = noteTable('sqlite');

async function setUp(journal = 'wal') {
  const folder = mkdtempSync(join(tmpdir(), 'qb-libsql-'));
  const url = `file:${join(folder, 'test.db')}`;
  const other = createClient({ url });
  await other.executeMultiple(`pragma journal_mode = ${journal}; create table note (id int primary key, s)`);
  onTestFinished(() => (other.close(), rmSync(folder, { recursive: true })));
  const stored = async () => (await other.execute('select id from note order by id')).rows.map(({ id }) => id);
  return { folder, url, other, stored };
}

function open(...call: Parameters<typeof connect>) {
  const db = connect(...call) as Database;
  onTestFinished(() => db.close());
  return db as Database<'postgres'>;
}

describe.each(['wal', 'delete'])('with journal_mode %s', (journal) => {
  test('writes that had to wait for a lock are stored, and so are those after them', async () => {
    const { url, other, stored } = await setUp(journal);
    const db = open(url);
    for (const [id, write] of [
      [1, () => db.insert(note).values({ id: 1 }).run()],
      [2, () => db.transaction((tx) => tx.insert(note).values({ id: 2 }).run())],
    ] as const) {
      const holder = await other.transaction('write');
      await Promise.all([write(), sleep(30).then(() => holder.commit())]);
      await db
        .insert(note)
        .values({ id: id * 10 })
        .run();
    }
    expect(await stored()).toEqual([1, 2, 10, 20]);
  });

  test('after a lock that never came, writes are stored and reads are fresh', async () => {
    const { url, other, stored } = await setUp(journal);
    const db = open(url, { busyTimeout: 10 });
    const holder = await other.transaction('deferred');
    await holder.executeMultiple('commit; begin exclusive');
    await expect(db.insert(note).values({ id: 1 }).run()).rejects.toMatchObject({ code: 'LOCK_NOT_AVAILABLE' });
    await db
      .from(note)
      .count()
      .catch(() => {});
    await holder.commit();
    await db.insert(note).values({ id: 2 }).run();
    await other.execute('insert into note (id) values (3)');
    expect([await stored(), await db.from(note).count()]).toEqual([[2, 3], 2]);
  });
});

test('in memory, other callers wait for a transaction, and a read-only one refuses a write', async () => {
  const db = open(':memory:');
  await db.query(sql`create table note (id int primary key, s)`);
  const undone = db.transaction(async (tx) => {
    await tx.insert(note).values({ id: 1 }).run();
    await sleep(20);
    throw new Error('undo');
  });
  await Promise.all([expect(undone).rejects.toThrow('undo'), db.insert(note).values({ id: 2 }).run()]);
  await expect(db.transaction((tx) => tx.insert(note).values({ id: 3 }).run(), { readOnly: true })).rejects.toThrow(
    'readonly',
  );
  await db.insert(note).values({ id: 4 }).run();
  expect(await db.from(note).select('id').column()).toEqual([2, 4]);
});

test.each(['number', 'bigint'] as const)("a client with intMode '%s' is exact, and stays open", async (intMode) => {
  const client = createClient({ url: (await setUp()).url, intMode });
  const [db, big] = [open(client), noteTable('sqlite', 'note', types.bigint)];
  const row = { id: 1, s: (2n ** 63n - 1n) as never };
  expect(await db.insert(big).values(row).returning().all()).toEqual([row]);
  expect(await db.from(big).all()).toEqual([row]);
  await db.close();
  expect(client.closed).toBe(false);
  client.close();
});

test('a client that gives integers as text is refused, and so is a path with no scheme', async () => {
  await expect(
    open(createClient({ url: ':memory:', intMode: 'string' }))
      .from(note)
      .all(),
  ).rejects.toThrow("Use 'bigint'");
  expect(() => connect('shop.db')).toThrow('file:shop.db');
});

test('explain is refused, since the client would read old rows after it', async () => {
  await expect(
    open((await setUp()).url)
      .from(note)
      .explain(),
  ).rejects.toThrow('libSQL does not support explain');
});

test('a text of two statements is refused, where the client would drop the second', async () => {
  await expect(open(':memory:').query(sql`select 1; select 2`)).rejects.toThrow('one statement at a time');
});

test('a migration that rebuilds a table keeps the rows that refer to it', async () => {
  const { folder, url, other } = await setUp();
  await other.executeMultiple(`create table child (id int references note on delete cascade);
    insert into note (id) values (1); insert into child values (1)`);
  const file = join(folder, '1_rebuild.sql');
  writeFileSync(
    file,
    'create table next (id int primary key); insert into next select id from note; drop table note; alter table next rename to note;',
  );
  const db = open(url);
  expect(await migrate(db, { migrations: file })).toEqual({ applied: ['1_rebuild.sql'] });
  expect(await db.query(sql`select id from child`)).toEqual([{ id: 1 }]);
});
