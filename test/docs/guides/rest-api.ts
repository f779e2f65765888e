import type { Hono } from 'hono';
import { type Database, sql } from 'typed-qb';
import { beforeAll, expect, test, vi } from 'vitest';
import { blocksOf } from '../examples.js';
import { lastServer } from '../guide-process.js';
import { filesOf, guideProject, readGuide } from '../guide-project.js';

const page = readGuide('rest-api');
const project = guideProject('rest-api');
let app: Hono;

beforeAll(async () => {
  await project.start(filesOf(page));
  await project.qb('migrate');
  await project.generate();
  app = (await project.load<{ createApp(db: Database): Hono }>('src/app.ts')).createApp(project.db);
});

const requestOf = (method: string, body?: string) => ({
  method,
  ...(body && { body, headers: { 'content-type': 'application/json' } }),
});
async function send(method: string, path: string, body?: unknown) {
  const response = await app.request(path, requestOf(method, JSON.stringify(body)));
  return {
    status: response.status,
    body: (await response.json()) as { books: { id: number; title: string }[]; next?: string },
  };
}
const titles = async (query: string) => (await send('GET', `/books?${query}`)).body.books.map(({ title }) => title);

test.each([
  ['', ['Emma', 'Frankenstein', 'Persuasion']],
  ['q=&format=&maxPrice=&filter=&sort=&size=&after=', ['Emma', 'Frankenstein', 'Persuasion']],
  ['q=EM', ['Emma']],
  ['q=%25', []],
  ['format=hardback', ['Persuasion']],
  ['maxPrice=8.50&sort=price', ['Frankenstein', 'Emma']],
  ['sort=-price,title', ['Persuasion', 'Emma', 'Frankenstein']],
  ['filter=["or",{"format":"ebook"},["<","price",8]]', ['Frankenstein']],
])('?%s finds %j', async (query, expected) => expect(await titles(query)).toEqual(expected));

test.each([
  ['/books?format=scroll', 400],
  ['/books?size=0', 400],
  ['/books?maxPrice=cheap', 400],
  ['/books?filter=[', 400],
  ['/books?filter={"cost":4}', 400],
  ['/books?after=nonsense', 400],
  ['/books?q=%00', 400],
  ['/books/one', 400],
  ['/books/99999999999', 404],
  ['/books/99', 404],
])('%s gets %i', async (path, status) => expect((await send('GET', path)).status).toBe(status));

test('the server gives the answers that the page shows', async () => {
  await project.load('src/server.ts');
  const { server, origin } = await lastServer();
  const shown = blocksOf(page, 'text')[0]!.trim();
  const exchanges: string[] = [];
  for (const [request, method, path, body] of shown.matchAll(/^([A-Z]+) (\S+) ?(.*)$/gm)) {
    const response = await fetch(origin + path!, requestOf(method!, body));
    exchanges.push(
      `${request}\n${response.status} ${(await response.text()).replace(/(?<="next":")[^"]+|(?<="data":{)[^}]+/, '…')}`,
    );
  }
  server.close();
  expect(exchanges.join('\n\n')).toBe(shown);
});

test('a change is validated, and reaches only the listed columns', async () => {
  expect(await send('PATCH', '/books/1', { price: '9' })).toMatchObject({ status: 200, body: { price: '9.00' } });
  expect(await send('PATCH', '/books/1', {})).toMatchObject({ status: 200, body: { title: 'Emma' } });
  expect((await send('PATCH', '/books/99', { price: 9 })).status).toBe(404);
  for (const body of [{ cost: 1 }, { title: 'x'.repeat(201) }, { title: ' ' }, { price: -1 }, []])
    expect((await send('PATCH', '/books/1', body)).status, JSON.stringify(body)).toBe(400);
  expect(await project.sql('select title, price, cost from book where id = 1')).toEqual([
    { title: 'Emma', price: '9.00', cost: '4.00' },
  ]);
});

test('a book that another request stores after the check is a conflict', async () => {
  const isbn = '9780000000009';
  const { sending } = await project.db.transaction(async (tx) => {
    await tx.query(sql`insert into book (isbn, title, author_id, price) values (${isbn}, 'First', 1, 5)`);
    const sending = send('POST', '/books', { isbn, title: 'Second', authorId: 1, price: 5 });
    const waiting = `select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'`;
    await vi.waitFor(async () => expect(await project.sql(waiting)).toHaveLength(1), 60_000);
    return { sending };
  });
  expect((await sending).status).toBe(409);
});

test('the pages hold each book once, though their prices are equal', async () => {
  await project.sql(
    `insert into book (isbn, title, author_id, price) select n, 'Copy', 1, 5 from generate_series(1, 9) n`,
  );
  const ids: number[] = [];
  for (let after: string | undefined = ''; after !== undefined;) {
    const { body } = await send('GET', `/books?sort=price&size=4&after=${after}`);
    ids.push(...body.books.map(({ id }) => id));
    after = body.next;
  }
  expect(ids).toEqual((await project.sql('select id from book order by price, id')).map(({ id }) => id));
});
