import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { atMost, number, section, table } from '../support/report.js';
import { drizzleSchema, kyselyCodegen, tableName, wideDatabase } from '../support/wide-schema.js';
import { node, qb, work, write } from '../support/workspace.js';

/** The same query in each library. `column` is the one that it filters by. */
const libraries = {
  Kysely: {
    // All 200 would take minutes.
    count: 20,
    schema: (url, folder) => kyselyCodegen(url, join(folder, 'schema.ts')),
    head: () => `import type { Kysely } from 'kysely';
      import type { DB } from './schema.js';
      declare const db: Kysely<DB>;`,
    query: (a, b, c, column) => `db.selectFrom('${a}')
      .innerJoin('${b}', '${b}.id', '${a}.parent_id').leftJoin('${c}', '${c}.id', '${b}.parent_id')
      .where('${a}.${column}', '>', 5).select(['${a}.id', '${b}.name', '${c}.amount'])
      .orderBy('${a}.id').limit(10).execute()`,
  },
  Drizzle: {
    count: 200,
    schema: (url, folder) => write(join(folder, 'schema.ts'), drizzleSchema(500)),
    head: (names) => `import { eq, gt } from 'drizzle-orm';
      import type { NodePgDatabase } from 'drizzle-orm/node-postgres';
      import { ${names} } from './schema.js';
      declare const db: NodePgDatabase;`,
    query: (a, b, c, column) => `db.select({ id: ${a}.id, name: ${b}.name, amount: ${c}.amount }).from(${a})
      .innerJoin(${b}, eq(${b}.id, ${a}.parent_id)).leftJoin(${c}, eq(${c}.id, ${b}.parent_id))
      .where(gt(${a}.${column}, 5)).orderBy(${a}.id).limit(10)`,
  },
  'typed-qb': {
    count: 200,
    schema: (url, folder) => qb(url, join(folder, 'generated')),
    head: (names) => `import type { Database } from 'typed-qb';
      import { ${names} } from './generated/index.js';
      declare const db: Database<'postgres'>;`,
    query: (a, b, c, column) => `db.from(${a})
      .join(${b}, ${b}.id.eq(${a}.parentId)).leftJoin(${c}, ${c}.id.eq(${b}.parentId))
      .where(${a}.${column}.gt(5)).select({ id: ${a}.id, name: ${b}.name, amount: ${c}.amount })
      .orderBy(${a}.id).limit(10).all()`,
  },
};

function fileOf({ head, query }, count, column) {
  const joined = Array.from({ length: count }, (_, n) => [2, 1, 0].map((step) => tableName(n * 2 + step + 50)));
  const functions = joined.map(
    (tables, n) =>
      `export async function query${n}(): Promise<{ id: number; name: string; amount: string | null }[]> {
        const rows = await ${query(...tables, column)};
        return rows;
      }`,
  );
  return [head([...new Set(joined.flat())]), ...functions].join('\n');
}

export async function types() {
  const url = await wideDatabase(500);
  const results = {};
  for (const [name, library] of Object.entries(libraries)) {
    const folder = join(work, 'types', name);
    rmSync(folder, { recursive: true, force: true });
    write(join(folder, 'queries.ts'), fileOf(library, library.count, 'quantity'));
    write(join(folder, 'misspelt.ts'), fileOf(library, 1, 'quantty'));
    library.schema(url, folder);
    const measure = (what) => JSON.parse(node(['--max-old-space-size=4096', 'support/compiler.js', what, folder]));
    results[name] = { count: library.count, ...measure('check'), ...measure('complete') };
  }
  const { 'typed-qb': ours, Drizzle: drizzle } = results;
  const seconds = ({ schema, queries }) => schema.seconds + queries.seconds;
  return {
    targets: [
      atMost('Type instantiations a query', ours.queries.instantiations / ours.count, 1300, ''),
      atMost("Check time of 500 tables, to Drizzle's", ours.schema.seconds / drizzle.schema.seconds, 1),
      atMost("Check time, schema and queries, to Drizzle's", seconds(ours) / seconds(drizzle), 0.5),
    ],
    text: section(
      'The compiler and the editor: two-join queries on 500 tables',
      table(
        [
          '',
          'queries',
          'instantiations a query',
          'check the queries, s',
          'check the schema, s',
          'first completion, ms',
          'completion after an edit, ms',
        ],
        Object.entries(results).map(([name, result]) => [
          name,
          ...[
            result.count,
            result.queries.instantiations / result.count,
            result.queries.seconds,
            result.schema.seconds,
            result.first,
            result.afterEdit,
          ].map(number),
        ]),
      ),
    ),
  };
}
