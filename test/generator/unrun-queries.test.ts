import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { from, InvalidQueryError, sql } from 'typed-qb';
import { activeRecord } from 'typed-qb/model';
import { connect } from 'typed-qb/postgres';
import { expect, onTestFinished, test } from 'vitest';
import { customer } from '../../generated/index.js';
import { scratchDirectory } from '../support/servers.js';
import { compile } from './schema-support.js';

const reads = [
  'db.from(customer)',
  'db.from(customer).where({ id: -1 })',
  "from(customer).select('id').orderBy('id').limit(1)",
  'db.from(customer).leftJoin(orders).with({ orders: true })',
  "db.from(customer).groupBy('status').select('status')",
  "db.from(customer).when(true, (q) => q.select('id'))",
  'db.from(customer).mergeWith(from(customer))',
  "db.from(customer).indexBy('id')",
  "db.from(alias(customer, 'c'))",
  "db.from(alias(from(customer), 'c'))",
  "db.from(cte('c', from(customer)))",
  "db.from(recursiveCte('c', from(customer).select('id'), (self) => from(self)))",
  "db.from(customer).select('id').union(from(customer).select('id'))",
  'Customer.find(db).where({ id: 1 })',
  "Customer.find(db).indexBy('id')",
  'Customer.findBySql(db, sql`select 1`)',
];

const program = (
  tables: string,
) => `import { alias, cte, from, recursiveCte, sql, type Database, type Table } from 'typed-qb';
  import { activeRecord } from 'typed-qb/model';
  import { customer, orders } from '${tables}/index.js';
  declare const db: Database;
  class Customer extends activeRecord(customer) {}
  export const any = async (table: Table) => db.from(table);
  export const run = [await db.from(customer).one(), await db.from(customer).count(), await Customer.find(db).all()];
${reads.map((read) => `await ${read};`).join('\n')}`;

test('awaiting any read that was not run is a compile error in edition 2, and none in edition 1', () => {
  const folder = scratchDirectory('unrun');
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'first.ts'), program('../../compatibility/format-1'));
  writeFileSync(join(folder, 'second.ts'), program('../../../generated'));
  const lines = program('').split('\n');
  const refused = compile(folder).map((error) => {
    const line = /^second\.ts\((\d+),1\): error TS1320[^]*Add all\(\) or one\(\)/.exec(error)?.[1];
    return line ? lines[Number(line) - 1] : error;
  });
  expect(refused).toEqual(reads.map((read) => `await ${read};`));
});

// It is never used, so it never connects.
const db = connect('postgres://localhost/none');
class Customer extends activeRecord(customer) {}

test.each<[string, () => unknown]>([
  ['a query', () => db.from(customer).where({ id: -1 })],
  ['a query with no database', () => from(customer).indexBy('id')],
  ['a query of records', () => Customer.find(db)],
  ['one in SQL', () => Customer.findBySql(db, sql`select 1`)],
  ['a write', () => db.delete(customer).where({ id: 1 }).returning()],
])('turning %s into JSON says what to call', (_, make) => {
  expect(() => JSON.stringify({ found: make() })).toThrow(InvalidQueryError);
  expect(() => JSON.stringify(make())).toThrow('all() or one()');
});

test('at run time an async function can still return a query', async () => {
  const query: unknown = db.from(customer);
  expect(await Promise.resolve(query)).toBe(query);
});
