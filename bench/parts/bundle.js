import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { atMost, number, section, table } from '../support/report.js';
import { shop } from '../support/shop.js';
import { work } from '../support/workspace.js';

const programs = {
  Kysely: `import { Kysely, PostgresDialect } from 'kysely';
    import pg from 'pg';
    const db = new Kysely({ dialect: new PostgresDialect({ pool: new pg.Pool() }) });
    console.log(await db.selectFrom('customer').selectAll().where('id', '=', 1).execute());`,
  Drizzle: `import { eq } from 'drizzle-orm';
    import { drizzle } from 'drizzle-orm/node-postgres';
    import { date, integer, jsonb, numeric, pgTable, text, timestamp } from 'drizzle-orm/pg-core';
    const customer = pgTable('customer', { id: integer(), email: text(), name: text(), status: text(), age: integer(),
      balance: numeric(), tags: text().array(), profile: jsonb(), created_at: timestamp(), born: date() });
    console.log(await drizzle(process.env.DATABASE_URL).select().from(customer).where(eq(customer.id, 1)));`,
  'typed-qb': `import { connect } from 'typed-qb/postgres';
    import { customer } from './generated/index.js';
    console.log(await connect(process.env.DATABASE_URL).from(customer).where(customer.id.eq(1)).all());`,
};

export async function bundle() {
  await shop('postgres');
  const sizes = Object.entries(programs).map(([name, contents]) => {
    const [{ contents: code }] = buildSync({
      stdin: { contents, resolveDir: join(work, 'postgres') },
      bundle: true,
      minify: true,
      format: 'esm',
      platform: 'node',
      external: ['pg', 'pg-connection-string'],
      tsconfigRaw: {},
      write: false,
    }).outputFiles;
    return [name, code.length / 1000, gzipSync(code, { level: 9 }).length / 1000];
  });
  return {
    targets: [atMost('Bundle of one query, gzipped', sizes.at(-1)[2], 35, ' kB')],
    text: section(
      'Bundle of one query, without the driver',
      table(
        ['', 'minified, kB', 'gzipped, kB'],
        sizes.map(([name, ...kilobytes]) => [name, ...kilobytes.map(number)]),
      ),
    ),
  };
}
