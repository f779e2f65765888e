// The shop database on each server, and the work that every contender is given.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createDatabase, generateTables, root, work } from './workspace.js';

export const poolSize = 4;
export const insertedRows = 100_000;
export const streamedRows = 5_000_000;

export const newProducts = (count) =>
  Array.from({ length: count }, (_, n) => ({
    sku: `NEW-${n}`,
    title: `New product ${n}`,
    price: `${1 + (n % 200)}.50`,
    stock: n % 40,
    active: n % 11 !== 0,
  }));

/** For the libraries that leave it to the caller to stay under the limit on parameters. */
export async function inChunks(rows, insert) {
  for (let start = 0; start < rows.length; start += 1000) await insert(rows.slice(start, start + 1000));
}

export const tablesOf = (kind) => import(new URL(`../work/${kind}/tables.js`, import.meta.url));

const customers = (id, time, json) => [
  `create table customer (id ${id} primary key, email varchar(120) not null, name text not null,
     status varchar(10) not null, age integer, balance decimal(12, 2) not null, active boolean not null,
     profile ${json}, created_at ${time} not null, born date)`,
  `insert into customer values ${Array.from({ length: 1000 }, (_, index) => {
    const n = index + 1;
    const createdAt = new Date(Date.UTC(2024, 0, 1, n, 0, 0, 137)).toISOString().slice(0, -1).replace('T', ' ');
    const born = new Date(Date.UTC(1960, 0, n * 13)).toISOString().slice(0, 10);
    return `(${n}, 'user${n}@example.com', 'Customer ${n}', 'active', ${n % 7 ? 18 + (n % 60) : null},
      ${(n * 37) / 100}, ${n % 2}, '{"city": "City ${n % 20}", "visits": ${n % 50}}', '${createdAt}', '${born}')`;
  })}`,
];

const makers = {
  postgres() {
    const migrations = join(root, 'example/migrations');
    return createDatabase('postgres', [
      ...readdirSync(migrations)
        .sort()
        .map((file) => readFileSync(join(migrations, file), 'utf8')),
      'create table new_product (like product including all)',
      'create table attachment (data bytea, body text, doc jsonb)',
      `create view reading as select n as id, 'Reading ' || n as label, now() as taken_at
         from (select generate_series(1, ${streamedRows}) as n) numbers`,
      'vacuum analyze',
    ]);
  },
  mysql: () => createDatabase('mysql', customers('integer', 'datetime(3)', 'json')),
  async sqlite() {
    const { default: Sqlite } = await import('better-sqlite3');
    const path = join(work, 'shop.db');
    new Sqlite(path).exec(['drop table if exists customer', ...customers('int', 'datetime', 'json')].join(';')).close();
    return `sqlite:${path}`;
  },
};

const urls = {};

/** The URL of the shop on one kind of database. The first call makes it, and generates its tables. */
export async function shop(kind) {
  if (!urls[kind]) await generateTables(kind, (urls[kind] = await makers[kind]()));
  return urls[kind];
}
