import type { Hono } from 'hono';
import { type Database, ForeignKeyViolation, sql } from 'typed-qb';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { filesOf, guideProject, readGuide, uniqueRole } from '../guide-project.js';

const role = uniqueRole();
const project = guideProject('multi-tenancy', { role });
let app: {
  db: Database;
  asTenant<Result>(id: number, work: () => Promise<Result>): Promise<Result>;
  listProjects(): Promise<unknown[]>;
  addProject(name: string): Promise<{ id: number; tenantId: number }>;
  addTask(projectId: number, title: string): Promise<{ id: number }>;
  finishTask(id: number): Promise<boolean>;
  createApp(authenticate: (request: Request) => number | undefined): Hono;
};
const plansOf = (tenant: number) => [{ id: tenant, name: 'Plans', tasks: [{ title: `Of ${tenant}`, done: false }] }];

beforeAll(async () => {
  await project.start({
    ...filesOf(readGuide('multi-tenancy').replaceAll('tracker_app', role)),
    'src/claims.ts': `
      import { db } from './database.js';
      import { task } from './generated/index.js';
      // @ts-expect-error A policy may hide the project.
      (await db.from(task).with({ project: true }).oneOrThrow()).project.name;`,
  });
  await project.qb('migrate');
  await project.generate();
  await project.sql(`alter role ${role} password 'test'; insert into tenant (name) values ('One'), ('Two')`);
  vi.stubEnv('APP_DATABASE_URL', Object.assign(new URL(project.url), { username: role, password: 'test' }).href);
  const modules = ['database', 'projects', 'app'].map((name) => project.load(`src/${name}.ts`));
  app = Object.assign({}, ...(await Promise.all(modules))) as typeof app;
  for (const tenant of [1, 2])
    await app.asTenant(tenant, async () => app.addTask((await app.addProject('Plans')).id, `Of ${tenant}`));
});
afterAll(() => app.db.close());

const tenantInHeader = ({ headers }: Request) => Number(headers.get('tenant')) || undefined;

test('requests that run at once each see their own tenant', async () => {
  const server = app.createApp(tenantInHeader);
  const tenants = Array.from({ length: 30 }, (_, index) => 1 + (index % 2));
  const answers = tenants.map(async (id) =>
    (await server.request('/projects', { headers: { tenant: `${id}` } })).json(),
  );
  expect(await Promise.all(answers)).toEqual(tenants.map(plansOf));
  expect((await server.request('/projects')).status).toBe(401);
});

test('a route that throws is rolled back', async () => {
  const server = app.createApp(tenantInHeader).onError((_, c) => c.text('Failed', 500));
  server.post('/failing', () => app.addProject('Half').then(() => Promise.reject(new Error('Half done'))));
  expect((await server.request('/failing', { method: 'POST', headers: { tenant: '1' } })).status).toBe(500);
  expect(await project.sql(`select from project where name = 'Half'`)).toEqual([]);
});

test("another tenant's rows cannot be changed, written or referred to", async () => {
  expect(await app.asTenant(1, () => app.finishTask(2))).toBe(false);
  await expect(app.asTenant(1, () => app.addTask(2, 'Stray'))).rejects.toThrow(ForeignKeyViolation);
  const write = () => app.db.query(sql`insert into project (tenant_id, name) values (2, 'Stray')`);
  await expect(app.asTenant(1, write)).rejects.toMatchObject({ sqlState: '42501' });
  expect(await app.asTenant(2, () => app.listProjects())).toEqual(plansOf(2));
  expect(await app.asTenant(2, () => app.finishTask(2))).toBe(true);
});

test('with no tenant nothing is read or written, though the owner sees all', async () => {
  expect(await app.listProjects()).toEqual([]);
  await expect(app.addProject('Stray')).rejects.toMatchObject({ sqlState: '42501' });
  expect(await project.sql('select from project')).toHaveLength(2);
});

test('a query that starts after its transaction is refused', async () => {
  let start = () => {};
  const started = new Promise<void>((done) => (start = done));
  const { late } = await app.asTenant(1, () => Promise.resolve({ late: started.then(() => app.listProjects()) }));
  start();
  await expect(late).rejects.toMatchObject({ code: 'TRANSACTION_ENDED' });
});
