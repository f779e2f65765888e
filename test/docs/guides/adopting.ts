import type pg from 'pg';
import { type Database, sql } from 'typed-qb';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { postgresUrl } from '../../support/servers.js';
import { filesOf, guideProject, readGuide, uniqueRole } from '../guide-project.js';

const sections = readGuide('adopting').split(/^## /m);
const sectionOn = (tool: string) => sections.find((section) => section.startsWith(`${tool}\n`))!;
const migrationIn = (files: Record<string, string>) =>
  Object.entries(files).find(([path]) => path.endsWith('.sql'))![1];

describe('Prisma', () => {
  const files = filesOf(sectionOn('Prisma'));
  const project = guideProject('prisma');
  beforeAll(async () => {
    await project.start(files);
    await project.qb(`generate --scratch ${postgresUrl}`);
    await project.sql(`${migrationIn(files)} create table _prisma_migrations (id varchar(36) primary key)`);
  });

  test("the queries work on Prisma's tables and URL", async () => {
    vi.stubEnv('DATABASE_URL', `${project.url}?schema=public&connection_limit=5`);
    type Post = { id: string; title: string; updatedAt: Date };
    const posts = await project.load<{
      db: Database;
      postsTagged(name: string): Promise<Post[]>;
      createPost(title: string): Promise<Post>;
      renamePost(id: string, title: string): Promise<Post>;
    }>('src/posts.ts');
    onTestFinished(() => posts.db.close());
    const { id } = await posts.createPost('Draft');
    await posts.createPost('Untagged');
    await project.sql(`insert into "Tag" (name) values ('sql'); insert into "_PostToTag" values ('${id}', 1);
      update "Post" set "updatedAt" = '2020-01-01'`);
    const { updatedAt } = await posts.renamePost(id, 'Joins');
    expect(updatedAt.getUTCFullYear()).toBeGreaterThan(2020);
    expect(await posts.postsTagged('sql')).toEqual([{ id, title: 'Joins', updatedAt, tags: [{ id: 1, name: 'sql' }] }]);
  });

  test('its migrations are refused until they are handed over', async () => {
    expect(await project.tryQb('migrate')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('baseline') as string,
    });
    await project.qb('migrate baseline');
    const path = /prisma\/migrations\S+\.sql/.exec(await project.qb('migrate new add_slug'))![0];
    project.write({ [path]: 'alter table "Post" add column slug text;' });
    await project.qb('migrate');
    expect(await project.sql('select slug from "Post"')).toEqual([{ slug: null }, { slug: null }]);
  });
});

describe('Drizzle', () => {
  const files = filesOf(sectionOn('Drizzle'));
  const project = guideProject('drizzle');
  beforeAll(async () => {
    const journal = { version: '7', dialect: 'postgresql', entries: [{ idx: 0, when: 1, tag: '0000_init' }] };
    await project.start({ ...files, 'drizzle/meta/_journal.json': JSON.stringify(journal) });
    await project.qb(`generate --scratch ${postgresUrl}`);
    await project.sql(`${migrationIn(files)} insert into accounts (balance) values (100);
      alter table payments add check (amount < 50);
      create schema drizzle; create table drizzle.__drizzle_migrations (id serial primary key)`);
  });

  test('both libraries commit or roll back together', async () => {
    const payments = await project.load<{ pool: pg.Pool; pay(id: number, amount: number): Promise<void> }>(
      'src/payments.ts',
    );
    onTestFinished(() => payments.pool.end());
    await payments.pay(1, 30);
    await expect(payments.pay(1, 60)).rejects.toMatchObject({ cause: { code: '23514' } });
    expect(await project.sql('select balance, amount from accounts, payments')).toEqual([{ balance: 70, amount: 30 }]);
    expect(payments.pool.totalCount).toBe(1);
  });

  test('its files can be handed over in a folder of their own', async () => {
    project.write({ 'migrations/0000_init.sql': migrationIn(files) });
    await project.qb('migrate baseline --migrations migrations');
    const path = /migrations\S+\.sql/.exec(await project.qb('migrate new add_slug --migrations migrations'))![0];
    project.write({ [path]: 'alter table accounts add column slug text;' });
    await project.qb('migrate --migrations migrations');
    expect(await project.sql('select slug from accounts')).toEqual([{ slug: null }]);
  });
});

describe('Supabase', () => {
  const role = uniqueRole();
  const files = filesOf(sectionOn('Supabase').replaceAll('authenticated', role));
  const project = guideProject('supabase', { role });
  const [ann, bob] = [{ sub: crypto.randomUUID() }, { sub: crypto.randomUUID() }];
  beforeAll(async () => {
    await project.start(files);
    await project.qb(`generate --scratch ${postgresUrl}`);
    await project.sql(`create role ${role}; create schema auth; create table auth.users (id uuid primary key);
      create function auth.uid() returns uuid language sql return (current_setting('request.jwt.claims')::jsonb ->> 'sub')::uuid;
      insert into auth.users values ('${ann.sub}'), ('${bob.sub}'); ${migrationIn(files)}`);
  });

  test("each user has their own notes, and the connection's role comes back afterwards", async () => {
    const notes = await project.load<{
      db: Database;
      listNotes(claims: object): Promise<unknown>;
      addNote(claims: object, body: string): Promise<unknown>;
    }>('src/notes.ts');
    onTestFinished(() => notes.db.close());
    await notes.addNote(ann, 'Hers');
    await notes.addNote(bob, 'His');
    expect(await notes.listNotes(ann)).toEqual([{ body: 'Hers' }]);
    expect(await notes.listNotes(bob)).toEqual([{ body: 'His' }]);
    expect(await notes.db.query(sql`select body from notes`)).toHaveLength(2);
  });
});
