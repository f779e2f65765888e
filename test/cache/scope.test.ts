import { PGlite } from '@electric-sql/pglite';
import Sqlite from 'better-sqlite3';
import type pg from 'pg';
import { from, memoryStore, raw, sql, types, type Database } from 'typed-qb';
import { connect as connectPglite } from 'typed-qb/pglite';
import { connect as connectSqlite } from 'typed-qb/sqlite';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { digest } from '../../runtime/cache/entry.js';
import { openDatabases } from '../support/databases.js';
import { createMysqlDatabase } from '../support/servers.js';
import { noteTable } from '../support/tables.js';
import { connectTo, onEach, theirClient, theirPool, type Theirs } from '../support/targets.js';

type Db = Database<'postgres'>;
type Text = ReturnType<typeof raw<never>>;
const cached = (db: Db, text: Text) => db.select({ text }).cache(60_000).scalar();

describe.each(await openDatabases(['PostgreSQL', 'MariaDB']))('the cache on $name', async (database) => {
  const { url, dialect } = database;
  const postgres = dialect === 'postgres';
  const table = (name: string, text: string) =>
    `create table ${name} (id int primary key, s text); insert into ${name} values (1, '${text}');`;
  const second = postgres ? undefined : await createMysqlDatabase({ sql: table('note', 'b') });
  const first = new URL(url).pathname.slice(1);
  const role = (name: string) => `${first}_${name}`;
  await database.execute(
    postgres
      ? `create schema a; create schema b; ${table('a.note', 'a')} ${table('b.note', 'b')} ${table('note', 'a')}
         create table guarded as values ('a'), ('b'); create role ${role('a')}; create role ${role('b')};
         alter table guarded enable row level security; grant select on guarded to public;
         create policy own on guarded using (column1 = coalesce(nullif(current_setting('app.policy', true), ''), right(current_user, 1)));
         create view seen as select current_setting('app.view', true) as s;
         create function tenant() returns text stable language sql as $$ select current_setting('app.function', true) $$`
      : `${table('note', 'a')} create function tenant() returns text no sql return @in_function`,
  );
  afterAll(() => second?.drop() ?? database.execute(`drop role ${role('a')}, ${role('b')}`));

  /** Each way in which a session decides rows: what makes it tenant `name`'s, and a read that then gives that name. */
  const ways: [string, (name: string) => string[], Text][] = postgres
    ? [
        ['its search path', (name) => [`set search_path = ${name}`], sql`(select s from note)`],
        ['its role', (name) => [`set role ${role(name)}`], sql`(select column1 from guarded)`],
        [
          'a setting that a policy reads',
          (name) => [`set role ${role('a')}`, `set app.policy = ${name}`],
          sql`(select column1 from guarded)`,
        ],
        [
          'a setting that a view reads',
          (name) => [`select set_config('app.view', '${name}', false)`],
          sql`(select s from seen)`,
        ],
        ['a setting that a function reads', (name) => [`set app.function = ${name}`], sql`tenant()`],
        ['a setting that the query reads', (name) => [`set app.query = ${name}`], sql`current_setting(${'app.query'})`],
      ]
    : [
        ['its database', (name) => [`use ${name === 'a' ? first : second!.name}`], sql`(select s from note)`],
        ['a variable that a function reads', (name) => [`set @in_function = '${name}'`], sql`tenant()`],
        ['a variable that the query reads', (name) => [`set @in_query = '${name}'`], sql`cast(@in_query as char)`],
      ];

  function using(theirs: Theirs, options: object = {}) {
    const db = connectTo(url, theirs.target, options);
    onTestFinished(async () => void (await db.close().then(() => theirs.end())));
    return db;
  }

  describe.each(ways)('where a session differs by %s', (_, become, read) => {
    it('two pools that share a store share no entry', async () => {
      const cache = memoryStore();
      for (const name of ['a', 'b']) {
        const theirs = theirPool(url, 2);
        await onEach(theirs, 2, ...become(name));
        expect(await cached(using(theirs, { cache }), read)).toBe(name);
      }
    });

    it.each([1, 2])('a pool of %i that the application changes gives each tenant its own entry', async (size) => {
      const theirs = size === 1 ? await theirClient(url) : theirPool(url, size);
      let sent = 0;
      const db = using(theirs, { onQuery: () => sent++ });
      const seen = [];
      for (const name of 'abab') {
        await onEach(theirs, size, ...become(name));
        seen.push(await cached(db, read));
      }
      expect([seen.join(''), sent]).toEqual(['abab', 2]);
    });

    it('so does one connection that db.query changes', async () => {
      const db = using(await theirClient(url));
      for (const name of 'aba') {
        for (const text of become(name)) await db.query(raw(text));
        expect(await cached(db, read)).toBe(name);
      }
    });
  });

  it.runIf(postgres)('two configurations that differ only in their options or a hook share no entry', async () => {
    const targets = [
      (name: string) => ({ connectionString: `${url}?options=-c search_path=${name}` }),
      (name: string) => `${url}?search_path=${name}`,
      (name: string) => ({
        connectionString: url,
        onConnect: (client: pg.Client) => client.query(`set search_path = ${name}`),
      }),
    ];
    for (const target of targets) {
      const cache = memoryStore();
      for (const name of ['a', 'b']) {
        await using db = connectTo(url, target(name), { cache });
        expect(await cached(db, sql`(select s from note)`)).toBe(name);
      }
    }
  });

  const rows = from(noteTable(dialect)).select('s');
  const asUrl = types.custom(types.text, { decode: (text) => new URL(`https://example.com/${text}`), encode: String });
  const version = from(noteTable(dialect, 'note', asUrl)).select('s');

  it('a dependency query is compared by what the server sent, whatever its values become', async () => {
    onTestFinished(() => database.execute("update note set s = 'a'").then(() => {}));
    const db = database.connect();
    const read = () => rows.cache(60_000, version).scalar(db);
    await read();
    await database.execute("update note set s = 'changed'");
    expect(await read()).toBe('changed');
  });

  it("an entry that version 0.1 stored with a query's decoded rows as its dependency is still a hit", async () => {
    const cache = new Map<string, string>();
    const read = () => rows.cache(60_000, rows).scalar(database.connect({ cache }));
    await read();
    const [[key, text]] = [...cache] as [[string, string]];
    const entry = JSON.parse(text) as unknown[];
    cache.set(key, JSON.stringify([...entry.slice(0, 3), await digest([{ s: 'a' }]), 1, [['stored']]]));
    expect(await read()).toBe('stored');
  });

  it('what a dependency function gives is compared by its JSON, or refused when nothing of it can be seen', async () => {
    let sent = 0;
    const db = database.connect({ onQuery: () => sent++ });
    for (const path of 'aab') await rows.cache(60_000, () => new URL(`https://example.com/${path}`)).all(db);
    expect(sent).toBe(2);
    for (const hidden of [/a/, new WeakMap(), new (class {})()])
      await expect(rows.cache(60_000, () => ({ hidden })).all(db)).rejects.toThrow(/must give data/);
  });

  it.each([
    ['one connection', () => theirClient(url)],
    ['a pool of one', () => theirPool(url, 1)],
  ])("is neither filled nor read in the application's transaction on %s", async (_, open) => {
    const theirs = await open();
    await passesOver(using(theirs), (text) => onEach(theirs, 1, text), rows);
  });
});

async function passesOver(
  db: Db,
  run: (text: string) => unknown,
  rows: ReturnType<typeof from<[ReturnType<typeof noteTable>]>>,
) {
  const count = () => rows.cache(60_000).count(db);
  const seen = [];
  for (let round = 0; round < 2; round++) {
    await run('begin');
    await run("insert into note values (12, 'x')");
    seen.push(await count());
    await run('rollback');
    seen.push(await count());
  }
  expect(seen).toEqual([2, 1, 2, 1]);
}

describe('the cache on an embedded database', () => {
  const schema = "create table note (id int primary key, s text); insert into note values (1, 'main')";
  const shadow = "create temp table note as select 1 as id, 'temporary' as s";

  it.each(['postgres', 'sqlite'] as const)(
    "minds the application's transaction and temporary tables, on %s",
    async (dialect) => {
      const instance = dialect === 'sqlite' ? new Sqlite(':memory:') : await PGlite.create();
      const db = (instance instanceof PGlite ? connectPglite(instance) : connectSqlite(instance)) as Db;
      await instance.exec(schema);
      await passesOver(db, (text) => instance.exec(text), from(noteTable(dialect)));
      expect(await cached(db, sql`(select s from note)`)).toBe('main');
      await instance.exec(shadow);
      expect(await cached(db, sql`(select s from note)`)).toBe('temporary');
      await instance.close();
    },
  );
});
