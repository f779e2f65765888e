import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { format, type Options } from 'prettier';
import { afterAll, expect, test } from 'vitest';
import { emit, filesOf } from '../../generator/emit/index.js';
import { print } from '../../generator/emit/statements.js';
import { plan } from '../../generator/plan/index.js';
import type { DatabaseSchema, DataType, TableSchema } from '../../generator/schema/model.js';
import { runs } from '../support/property.js';
import { scratchDirectory } from '../support/servers.js';
import { planOf, sqliteSource } from './schema-support.js';

const folder = scratchDirectory('emit-format');
afterAll(() => rmSync(folder, { recursive: true }));

const name = fc.oneof(
  { weight: 12, arbitrary: fc.stringMatching(/^[a-z]{1,9}(_[a-z]{1,12}){0,4}$/) },
  fc.constantFrom(
    '2012',
    "it's",
    'a"b',
    '名前',
    'größe',
    'ǂ',
    '\u{10400}',
    'type',
    'readonly',
    'a {',
    'constructor',
    '// end',
    'x*/y',
  ),
);
const mood: DataType = {
  kind: 'enum',
  id: { schema: 'public', name: 'mood' },
  labels: ['calm', "it's", 'very, very sad indeed'],
};
const dataType = fc.constantFrom<DataType>(
  { kind: 'integer' },
  { kind: 'text', length: 80 },
  { kind: 'numeric', precision: 12, scale: 2 },
  { kind: 'timestamptz' },
  { kind: 'jsonb' },
  { kind: 'uuid' },
  mood,
  { kind: 'array', element: mood, dimensions: 2, nullableElements: true },
  { kind: 'range', id: { name: 'int8range' }, element: { kind: 'bigint' } },
  { kind: 'composite', id: { schema: 'public', name: 'place' }, fields: [{ name: 'street', type: { kind: 'date' } }] },
);
const column = fc.record({
  name,
  type: dataType,
  nullable: fc.boolean(),
  hasDefault: fc.boolean(),
  comment: fc.constantFrom('', 'One.\n\n  Two {'),
});
const table = fc.record({
  name,
  schema: fc.constantFrom('public', 'public', 'sales'),
  columns: fc.uniqueArray(column, { minLength: 1, maxLength: 8, selector: (each) => each.name }),
  targets: fc.array(fc.nat(), { maxLength: 2 }),
});
const schema = fc
  .uniqueArray(table, { minLength: 4, maxLength: 6, selector: (each) => each.name })
  .map((tables): DatabaseSchema => ({
    dialect: 'postgres',
    enums: [],
    warnings: [],
    tables: tables.map(({ name, schema, columns, targets }): TableSchema => {
      const [first, last] = [[columns[0]!.name], [columns.at(-1)!.name]];
      return {
        name,
        schema,
        kind: 'table',
        writes: ['insert', 'update', 'delete'],
        columns: columns.map((each) => ({
          ...each,
          declaredType: each.type.kind,
          autoIncrement: false,
          generated: false,
        })),
        primaryKey: { name: `${name}_pkey`, columns: first },
        uniqueKeys: targets.map((index) => ({
          name: `${name}_key${index}`,
          columns: [...new Set([...last, ...first])],
        })),
        foreignKeys: targets.map((index) => {
          const target = tables[index % tables.length]!;
          return { name: `${name}_fkey`, columns: last, target, references: [target.columns[0]!.name] };
        }),
        checks: [
          { name: `${name}_check`, columns: last, rules: [{ column: last[0]!, operator: 'in', values: ['a', name] }] },
        ],
      };
    }),
  }));
const style: fc.Arbitrary<Options> = fc.record({
  printWidth: fc.integer({ min: 40, max: 160 }),
  tabWidth: fc.constantFrom(2, 4, 8),
  useTabs: fc.boolean(),
  semi: fc.boolean(),
  singleQuote: fc.boolean(),
  bracketSpacing: fc.boolean(),
  trailingComma: fc.constantFrom('all', 'es5', 'none'),
  quoteProps: fc.constantFrom('as-needed', 'consistent', 'preserve'),
});

test('prettier leaves a generated file unchanged, in any style', async () => {
  const property = fc.asyncProperty(schema, style, async (database, options) => {
    for (const file of filesOf(plan(database), { out: '/out', root: '/', importExtension: '.js' }).values()) {
      const formatted = await format(print(file), { ...options, parser: 'typescript' });
      expect(await format(formatted, { ...options, parser: 'typescript' })).toBe(formatted);
    }
  });
  await fc.assert(property, { ...runs(4), endOnFailure: true });
});

test("files follow the project's prettier config, its overrides and its .editorconfig", async () => {
  const root = join(folder, 'configured');
  mkdirSync(root);
  writeFileSync(join(root, '.editorconfig'), 'root = true\n[*]\nindent_style = tab\nend_of_line = crlf\n');
  writeFileSync(
    join(root, '.prettierrc'),
    JSON.stringify({ semi: false, overrides: [{ files: 't1.ts', options: { semi: true } }] }),
  );
  const source = sqliteSource('create table t0 (id int not null); create table t1 (id int not null)');
  const files = await emit(await planOf(source), { out: join(root, 'out'), root, importExtension: '' });
  expect(files.get('index.ts')).toContain('"./tables/t0"\r\n');
  expect(files.get('tables/t0.ts')).toContain('\tid: number\r\n');
  expect(files.get('tables/t1.ts')).toContain('\tid: number;\r\n');
});

test('a broken prettier config is a clear error', async () => {
  const root = join(folder, 'broken');
  mkdirSync(root);
  writeFileSync(join(root, '.prettierrc'), '{ "printWidth": "wide" }');
  const emitted = emit(await planOf(sqliteSource('create table t (id int)')), { out: root, root, importExtension: '' });
  await expect(emitted).rejects.toThrow(/Prettier cannot format .*printWidth/);
});
