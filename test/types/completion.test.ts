import { join } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { projectRoot } from '../support/servers.js';

const file = join(projectRoot, 'test/types/editor.ts');
const header = "import { customer, orders } from '../../generated/index.js';\nimport { db } from './support.js';\n";
const config = ts.readConfigFile(join(projectRoot, 'tsconfig.json'), (path) => ts.sys.readFile(path));
const { options } = ts.parseJsonConfigFileContent(config.config, ts.sys, projectRoot);

let text = '';
const service = ts.createLanguageService({
  ...ts.sys,
  useCaseSensitiveFileNames: () => true,
  getCompilationSettings: () => ({ ...options, types: [] }),
  getDefaultLibFileName: ts.getDefaultLibFilePath,
  getScriptFileNames: () => [file],
  getScriptVersion: (name) => (name === file ? text : ''),
  getScriptSnapshot: (name) => ts.ScriptSnapshot.fromString(name === file ? text : ts.sys.readFile(name)!),
});

/** What an editor offers at the `|`. */
function offers(line: string) {
  text = header + line.replace('|', '');
  return service.getCompletionsAtPosition(file, header.length + line.indexOf('|'), {})?.entries.map(({ name }) => name);
}

it.each([
  ['db.from(customer).where({ | })', 'createdAt'],
  ["db.from(customer).where({ status: '|' })", 'banned'],
  ['db.from(customer).join(orders).where({ | })', '"orders.total"'],
  ['db.from(customer).join(orders).where({ id: 1, | })', '"orders.total"'],
  ["db.from(customer).where(['|'])", 'between'],
  ["db.from(customer).where(['like', '|'])", 'email'],
  ["db.from(customer).select('id', '|')", 'email'],
  ["db.from(customer).orderBy('|')", 'email'],
  ['db.from(customer).select({ n: customer.id }).orderBy({ | })', 'n'],
  ["db.from(customer).groupBy('|')", 'status'],
  ["db.from(customer).join('|')", 'orders'],
  ['db.from(orders).with({ | })', 'orderItems'],
  ["customer.status.eq('|')", 'banned'],
  ['db.insert(customer).values({ | })', 'email'],
])('%s offers %s', (line, name) => {
  expect(offers(line)).toContain(name);
});

it('offers a column only the methods of its type', () => {
  expect(offers('customer.age.|')).toContain('plus');
  expect(offers('customer.age.|')).not.toContain('contains');
});

it('does not offer the names that only other libraries have', () => {
  expect(offers('db.from(customer).|')).toContain('join');
  expect(offers('db.from(customer).|')).not.toContain('innerJoin');
});
