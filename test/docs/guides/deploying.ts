import { once } from 'node:events';
import { type Database, sql } from 'typed-qb';
import { beforeAll, expect, test, vi } from 'vitest';
import type * as Shop from '../../../generated/index.js';
import { postgresUrl } from '../../support/servers.js';
import { catchSigterm, lastServer } from '../guide-process.js';
import { filesOf, guideProject, readGuide } from '../guide-project.js';

const files = filesOf(readGuide('deploying'));
const project = guideProject('deploying');
const filesIn = (pattern: RegExp) => Object.fromEntries(Object.entries(files).filter(([path]) => pattern.test(path)));

/** Starts a version of the service, and reads as that version does. */
async function readAs(version: 'old' | 'src') {
  const service = await project.load<{ openDatabase(url: string): Promise<Database> }>(`${version}/database.ts`);
  const { customer } = await project.load<typeof Shop>(`${version}/generated/index.ts`);
  await using db = await service.openDatabase(project.url);
  return await db.from(customer).orderBy('id').one();
}
const generate = (flags = '') => project.tryQb(`generate --scratch ${postgresUrl} ${flags}`.trim());

// Each test is the next step of one service's life.
beforeAll(async () => {
  await project.start({ ...filesIn(/^src|001/), 'old/database.ts': files['src/database.ts']! });
  await project.qb('migrate');
  await project.qb(`generate --url ${project.url} --out old/generated`);
  await project.generate();
  await project.sql(`insert into customer (email) select 'User' || n || '@Example.com' from generate_series(1, 25) n`);
});

test('the check fails until a new migration has been generated from', async () => {
  project.write(filesIn(/002|003/));
  expect((await generate('--check')).code).toBe(1);
  project.write(filesIn(/004/));
  expect((await generate()).code).toBe(0);
  expect((await generate('--check')).code).toBe(0);
});

test('new code refuses to start before its column is there, which a dry run does not change', async () => {
  expect(await project.qb('migrate --dry-run')).toContain('add column login');
  await expect(readAs('src')).rejects.toThrow('customer.login is not in the database');
});

test('a migration that cannot get its lock fails, and stays pending', async () => {
  const path = 'migrations/002_add_login.sql';
  project.write({ [path]: files[path]!.replace('5s', '20ms') });
  await project.db.transaction(async (tx) => {
    await tx.query(sql`select from customer`);
    expect((await project.tryQb('migrate')).stderr).toContain('lock timeout');
  });
  project.write(filesIn(/002/));
  expect(await project.qb('migrate status')).toMatch(/pending.*002_add_login/);
});

test('an index that failed is dropped, forgotten and tried again', async () => {
  const path = 'migrations/003_index_login.sql';
  project.write({ [path]: files[path]!.replace('(login)', '((1 / (id - 1)))') });
  expect((await project.tryQb('migrate')).stderr).toContain('division by zero');
  project.write(filesIn(/003/));
  await project.sql('drop index customer_login');
  await project.qb('migrate forget 003_index_login.sql');
  expect(await project.qb('migrate status')).toMatch(/pending.*003_index_login/);
});

test('both versions work after the addition and before the removal', async () => {
  await project.qb('migrate --skip 004_*');
  expect(await readAs('old')).toEqual({ id: 1, email: 'User1@Example.com', fax: null });
  expect(await readAs('src')).toEqual({ id: 1, email: 'User1@Example.com', login: null });
  const valid = `select indisvalid from pg_index where indexrelid = 'customer_login'::regclass`;
  expect(await project.sql(valid)).toEqual([{ indisvalid: true }]);
  expect(await project.qb('migrate status')).toMatch(/applied.*003_index_login[^]*pending.*004_drop_fax/);
});

test('the older rows are filled in batches, and a value that is there stays', async () => {
  await project.sql(`update customer set login = 'chosen' where id = 2`);
  const module = await project.load<{ fillLogins(db: Database, size: number): Promise<void> }>('src/fill-logins.ts');
  await module.fillLogins(project.db, 10);
  const others = await project.sql(`select id, login from customer where login is distinct from lower(email)`);
  expect(others).toEqual([{ id: 2, login: 'chosen' }]);
  const batches = await project.sql(`select count(*)::int from customer where id <> 2 group by xmin::text order by 1`);
  expect(batches).toEqual([{ count: 4 }, { count: 10 }, { count: 10 }]);
});

test('processes that start together apply the removal once, and the old code then refuses to start', async () => {
  const module = await project.load<{ applyMigrations(url: string): Promise<string[]> }>('src/migrate.ts');
  const applied = await Promise.all([1, 2].map(() => module.applyMigrations(project.url)));
  expect(applied.flat()).toEqual(['004_drop_fax.sql']);
  await expect(readAs('old')).rejects.toThrow('customer.fax is not in the database');
  expect(await readAs('src')).toMatchObject({ login: 'user1@example.com' });
});

test('the server answers, and closes its connections when it is told to stop', async () => {
  vi.stubEnv('DATABASE_URL', `${project.url}?application_name=service`);
  const terminate = catchSigterm();
  await project.load('src/server.ts');
  const { server, origin } = await lastServer();
  expect(await (await fetch(`${origin}/ready`)).json()).toEqual({ ready: true });
  const connections = () =>
    project.sql(`select from pg_stat_activity where datname = current_database() and application_name = 'service'`);
  expect(await connections()).not.toEqual([]);
  terminate();
  await once(server, 'close');
  // Sooner than the pool would let idle connections go by itself.
  await vi.waitFor(async () => expect(await connections()).toEqual([]), 8000);
});
