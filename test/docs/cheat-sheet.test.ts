import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { connect } from 'typed-qb/postgres';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { writeFiles } from '../generator/cli-support.js';
import { createPostgresDatabase, hasPostgres, projectRoot, scratchDirectory } from '../support/servers.js';
import { spellings } from './spellings.js';

interface Built {
  all(): Promise<object[]>;
  run(): Promise<{ rowCount: number }>;
  toSql(): { sql: string };
}

/** The driver reads a bigint as text and a date as local midnight, and either side may pad a decimal with zeros. */
const plain = (value: unknown) =>
  typeof value === 'bigint' || /^-?[\d.]+$/.test(String(value)) ? Number(value) : value;
const types = new pg.TypeOverrides();
types.setTypeParser(pg.types.builtins.DATE, String);

function comparable(rows: unknown[][], sql: string) {
  const texts = rows.map((row) => JSON.stringify(row.map(plain)));
  return /order by [^()]*$/.test(sql) ? texts : texts.sort();
}

// Sequences are not rolled back, so ids are left out.
const contents = `select
  (select md5(string_agg((sku, title, price, stock)::text, '' order by sku)) from product) as products,
  (select md5(string_agg((customer_id, total, note)::text, '' order by id)) from orders) as orders`;

describe.runIf(await hasPostgres())('each spelling on the cheat sheet does what the SQL beside it does', () => {
  let client: pg.Client;
  let folder: string;

  beforeAll(async () => {
    const read = (name: string) => readFileSync(join(projectRoot, 'example/migrations', name), 'utf8');
    const { url, drop } = await createPostgresDatabase({ sql: read('001_schema.sql') + read('002_data.sql') });
    client = new pg.Client({ connectionString: url, types, options: '-c timezone=UTC' });
    await client.connect();
    // Both sides run in one transaction, so they have the same now().
    await client.query('begin; savepoint untouched');
    vi.stubGlobal('db', connect(client));
    folder = scratchDirectory('cheat-sheet');
    writeFiles(folder, { 'generated/index.ts': "export * from '../../../../generated/index.js';" });
    return () => client.end().then(drop);
  });
  afterAll(() => rmSync(folder, { recursive: true }));

  const state = async () => (await client.query<object>(contents)).rows;
  async function undone<Result>(work: () => Promise<Result>) {
    try {
      return await work();
    } finally {
      await client.query('rollback to untouched');
    }
  }

  test.each(spellings)('line $line: $sql', async ({ section, sql, module, line }) => {
    writeFiles(folder, { [`${line}.ts`]: module });
    const { query } = ((await import(join(folder, `${line}.ts`))) as { default: { query: Built } }).default;
    const isWrite = /^(insert|update|delete|merge)/.test(sql);
    const byHand = () => client.query<unknown[]>({ text: sql, rowMode: 'array' });

    if (isWrite) {
      const expected = await undone(async () => [(await byHand()).rowCount, await state()]);
      expect(expected[1]).not.toEqual(await state());
      expect(await undone(async () => [(await query.run()).rowCount, await state()])).toEqual(expected);
    }
    if (isWrite && !sql.includes('returning')) return;

    const { rows } = await undone(byHand);
    const actual = (await undone(() => query.all())).map(Object.values);
    expect(comparable(actual, sql)).toEqual(comparable(rows, sql));
    // An entry that finds nothing, or a condition that keeps all 1,000 customers, would show little.
    expect(rows.length).toBeGreaterThan(0);
    if (section === 'Conditions') expect(rows.length).toBeLessThan(1000);
    // A lock does not show in the rows.
    const lockIn = (text: string) => / for (update|share|no key|key).*/.exec(text)?.[0];
    expect(lockIn(query.toSql().sql)).toBe(lockIn(sql));
  });
});
