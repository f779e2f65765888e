// The parts that race contenders against each other.
import { Client } from 'pg';
import { withContenders } from '../support/race.js';
import { atLeast, section } from '../support/report.js';
import { shop } from '../support/shop.js';
import { execute } from '../support/workspace.js';

const ours = 'typed-qb';
const prepared = 'typed-qb, prepared';
const ownPool = 'typed-qb, on your own pool';
const builders = [
  ['Kysely', 'kysely'],
  ['Knex', 'knex'],
  ['Drizzle', 'drizzle'],
  [ours, 'typed-qb'],
];
const onPostgres = [
  ['pg', 'pg'],
  ['pg, prepared', 'pg', { prepared: true }],
  ['postgres.js', 'postgres-js'],
  ...builders.slice(0, -1),
  ['Drizzle, prepared', 'drizzle', { prepared: true }],
  [ours, 'typed-qb'],
  [prepared, 'typed-qb', { prepared: true }],
  ['typed-qb, `pipeline: false`', 'typed-qb', { pipeline: false }],
  [ownPool, 'typed-qb', { ownPool: true }],
];

const on = async (kind, entries, use) => await withContenders(entries, { kind, url: await shop(kind) }, use);
const racePostgres = (options) => on('postgres', onPostgres, (race) => race({ callers: 8, ...options }));

export async function key() {
  const { ratio, speeds, table } = await racePostgres({ task: 'key', rounds: 41, duration: 100, warmUp: 20_000 });
  return {
    targets: [
      atLeast('One row by key, to postgres.js', ratio(ours, 'postgres.js'), 1.1),
      atLeast('One row by key, prepared, to postgres.js', ratio(prepared, 'postgres.js'), 1.25),
      atLeast('One row by key, on your own pool, to `pg`', ratio(ownPool), 1.3),
    ],
    text: section('One row by key', table),
    panel: { title: 'One row by key', speeds },
  };
}

export async function rows() {
  const { ratio, speeds, table } = await racePostgres({ task: 'rows', rounds: 21, warmUp: 200 });
  return {
    targets: [atLeast('1,000 rows, to postgres.js', ratio(ours, 'postgres.js'), 1.3)],
    text: section('1,000 rows of 10 mixed columns', table),
    panel: { title: '1,000 rows', speeds },
  };
}

export async function nested() {
  const { ratio, speeds, table } = await racePostgres({ task: 'nested', rounds: 21, warmUp: 1500 });
  return {
    targets: [atLeast('Nested rows, to hand-written SQL on postgres.js', ratio(ours, 'postgres.js'), 1.2)],
    text: section('50 customers with their orders and items', table),
    panel: { title: 'Nested rows', speeds },
  };
}

const inserted = `select count(*), md5(string_agg((sku, title, price, stock, active)::text, '' order by sku))
  from new_product having count(*) > 0`;

async function loading(task) {
  const url = await shop('postgres');
  const reset = () => execute(url, 'truncate new_product');
  return { task, callers: 1, duration: 0, reset, observe: () => execute(url, inserted) };
}

export async function copy() {
  const options = { ...(await loading('copy')), rounds: 15 };
  const contenders = onPostgres.filter(([name]) => name === 'postgres.js' || name === ours);
  const { ratio, table } = await on('postgres', contenders, (race) => race(options));
  return {
    targets: [atLeast('Copy 100,000 rows, to COPY on postgres.js', ratio(ours), 1)],
    text: section('Copy 100,000 rows', table),
  };
}

export async function insert() {
  const { ratio, table } = await racePostgres({ ...(await loading('insert')), rounds: 3 });
  return {
    targets: [atLeast('Insert 100,000 rows, to Kysely in chunks', ratio(ours, 'Kysely'), 2)],
    text: section('Insert 100,000 rows', table),
  };
}

export async function compile() {
  const client = new Client(await shop('postgres'));
  await client.connect();
  const observe = async ({ sql, params }) => {
    await client.query('truncate new_product');
    const { command, rows } = await client.query(sql, params);
    return command === 'INSERT' ? (await client.query(inserted)).rows : rows;
  };
  const tasks = {
    compileKey: 'by key',
    compileSearch: '5-filter search',
    compileJoin: '3-table join',
    compileInsert: '100-row insert',
  };
  const targets = [];
  const sections = [];
  await on('postgres', builders, async (race) => {
    for (const [task, title] of Object.entries(tasks)) {
      const warmUp = task === 'compileInsert' ? 500 : 15_000;
      const { ratio, table } = await race({ task, callers: 0, rounds: 41, duration: 40, warmUp, observe });
      const toFaster = Math.min(ratio(ours), ratio(ours, 'Knex'));
      targets.push(atLeast(`Build and compile, ${title}, to the faster of Kysely and Knex`, toFaster, 1.5));
      sections.push(section(`Build and compile only: ${title}`, table));
    }
  }).finally(() => client.end());
  return { targets, text: sections.join('\n\n') };
}

/** `targets` has, for each contender that we are held to, the ratios to reach by key and for 1,000 rows. */
function besideDriver(kind, title, driver, callers, targets) {
  const entries = [[driver, driver], builders[0], [ours, 'typed-qb'], [prepared, 'typed-qb', { prepared: true }]];
  return on(kind, entries, async (race) => {
    const byKey = await race({ task: 'key', callers, rounds: 15, duration: 150, warmUp: 8000 });
    const all = await race({ task: 'rows', callers, rounds: 15, duration: 150, warmUp: 60 });
    const text = [section(`${title}: one row by key`, byKey.table), section(`${title}: 1,000 rows`, all.table)];
    const reached = Object.entries(targets).flatMap(([other, [forKey, forRows]]) => [
      atLeast(`${title}, one row by key, to ${other}`, byKey.ratio(ours, other), forKey),
      atLeast(`${title}, 1,000 rows, to ${other}`, all.ratio(ours, other), forRows),
    ]);
    return { targets: reached, text: text.join('\n\n') };
  });
}

export const mariadb = () => besideDriver('mysql', 'MariaDB', 'mysql2', 8, { Kysely: [1.15, 1.15], mysql2: [1, 1] });
export const sqlite = () => besideDriver('sqlite', 'SQLite', 'better-sqlite3', 1, { 'better-sqlite3': [0.8, 1] });
