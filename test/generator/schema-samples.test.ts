import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import type { Database, Table } from 'typed-qb';
import { factory, rolledBack } from 'typed-qb/testing';
import { afterAll, describe, expect, test } from 'vitest';
import { verifySchema } from '../../generator/index.js';
import { definitionOf } from '../../runtime/tree/table.js';
import { createMysqlDatabase, createPostgresDatabase, hasMysql, hasPostgres, hasSchemas } from '../support/servers.js';
import { onMysql, onPostgres, schemasDirectory, scratchDirectory } from '../support/servers.js';
import { compile, connectTo, createSqliteFile, generateAndImport, tablesIn } from './schema-support.js';

const folder = scratchDirectory('schema-samples');
afterAll(() => rmSync(folder, { recursive: true }));

interface Loaded {
  url: string;
  /** Runs `select count(*) as n from <rest>` through the bare driver. */
  count: (rest: string) => Promise<number>;
  catalog: string;
  drop?: () => Promise<void>;
}

const first = (rows: unknown) => Number((rows as { n: unknown }[])[0]!.n);
const loaders = {
  async postgres(name: string, file: string): Promise<Loaded> {
    const data = join(schemasDirectory, name, 'data.sql');
    const { url, drop } = await createPostgresDatabase({ files: existsSync(data) ? [file, data] : [file] });
    const unfilled = await onPostgres(url, `select oid::regclass::text as name from pg_class where not relispopulated`);
    for (const view of unfilled.rows) await onPostgres(url, `refresh materialized view ${view.name as string}`);
    const catalog = `pg_class where relkind in ('r', 'p', 'v', 'm', 'f') and not relispartition
      and relnamespace::regnamespace::text not in ('pg_catalog', 'information_schema')`;
    return {
      url,
      drop,
      catalog,
      count: async (rest) => first((await onPostgres(url, `select count(*) as n from ${rest}`)).rows),
    };
  },
  async mysql(_name: string, file: string): Promise<Loaded> {
    const { url, drop } = await createMysqlDatabase({ files: [file] });
    const catalog = 'information_schema.tables where table_schema = database()';
    return {
      url,
      drop,
      catalog,
      count: async (rest) => first(await onMysql(url, `select count(*) as n from ${rest}`)),
    };
  },
  sqlite(name: string, file: string): Promise<Loaded> {
    const path = createSqliteFile(join(folder, `${name}.db`), readFileSync(file, 'utf8'));
    const db = new Sqlite(path);
    return Promise.resolve({
      url: `sqlite:${path}`,
      drop: () => Promise.resolve(void db.close()),
      catalog: `sqlite_master where type in ('table', 'view') and name <> 'sqlite_sequence'`,
      count: (rest) => Promise.resolve(first(db.prepare(`select count(*) as n from ${rest}`).all())),
    });
  },
};

const present = hasSchemas();
const dialects = { postgres: await hasPostgres(), mysql: await hasMysql(), sqlite: true };
const samples = (present ? readdirSync(schemasDirectory) : []).flatMap((name) =>
  (['postgres', 'mysql', 'sqlite'] as const)
    .map((dialect) => ({ name, dialect, file: join(schemasDirectory, name, `${dialect}.sql`) }))
    .filter(({ dialect, file }) => dialects[dialect] && existsSync(file)),
);

/** In sakila a store needs its manager and the manager a store, so an empty database can take neither. */
const needsStore = /^(customer|inventory|payment\w*|rental|staff|store)$/;

/** Makes two rows in every third table, or with `QB_LONG` in every one. */
async function checkFactory(db: Database, tables: Table[], schema: string) {
  const writable = tables.filter((table) => !definitionOf(table).kind);
  for (const table of writable.filter((_, index) => process.env.QB_LONG || index % 3 === 0)) {
    await rolledBack(db, async (tx) => {
      const before = await tx.from(table).count();
      const making = factory(tx).createMany(table, 2);
      if (schema === 'sakila' && needsStore.test(definitionOf(table).name))
        return expect(making).rejects.toThrow(/Supply (staff\.storeId|store\.managerStaffId),/);
      expect(Object.keys((await making)[1]!)).toEqual(Object.keys(table));
      expect(await tx.from(table).count()).toBeGreaterThanOrEqual(before + 2);
    });
  }
}

describe.runIf(present)('real schemas', () => {
  test.each(samples)(
    '$name on $dialect gives every table and view, each of them reads, and a factory fills them',
    async ({ name, dialect, file }) => {
      const { url, count, catalog, drop } = await loaders[dialect](name, file);
      const db = await connectTo(url);
      try {
        const { exports, warnings } = await generateAndImport(join(folder, `${name}-${dialect}`), { url });
        const tables = tablesIn(exports);
        expect(warnings).toEqual([]);
        expect(tables).toHaveLength(await count(catalog));

        const read = await Promise.all(tables.map(async (table) => (await db.from(table).all()).length));
        const quote = dialect === 'mysql' ? '`' : '"';
        const everyRow = tables.map((table) => {
          const { schema, sqlName } = definitionOf(table);
          return `select 1 as one from ${schema ? `"${schema}".` : ''}${quote}${sqlName}${quote}`;
        });
        expect(read.reduce((sum, rows) => sum + rows)).toBe(await count(`(${everyRow.join(' union all ')}) as every`));
        expect(await verifySchema(db, exports)).toEqual({ ok: true, breaking: [], harmless: [] });
        await checkFactory(db as unknown as Database, tables as Table[], name);
      } finally {
        await db.close();
        await drop?.();
      }
    },
  );

  test('all of them compile', () => {
    expect(readdirSync(folder).filter((entry) => existsSync(join(folder, entry, 'index.ts')))).toHaveLength(
      samples.length,
    );
    expect(compile(folder)).toEqual([]);
  });
});
