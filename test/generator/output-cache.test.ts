import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { print } from '../../generator/emit/statements.js';
import { generate, type GenerateOptions } from '../../generator/index.js';
import { cachePath } from '../../generator/output/cache.js';
import { versionOf } from '../../generator/version.js';
import { contentsOf, shopSql, sqliteProject, writeFiles } from './cli-support.js';

vi.mock('../../generator/emit/statements.js', { spy: true });
vi.mock('../../generator/version.js', { spy: true });

/** A project that has been generated once. `run` also tells how many files of code it made. */
async function project(files = {}) {
  const cwd = sqliteProject(shopSql, files);
  const out = join(cwd, 'generated');
  async function run(options: GenerateOptions = {}) {
    vi.mocked(print).mockClear();
    const result = await generate({ cwd, migrations: 'migrations', dialect: 'sqlite', ...options });
    return { ...result, made: vi.mocked(print).mock.calls.length };
  }
  expect(await run()).toMatchObject({ made: 3 });
  return { cwd, out, run };
}

test('a second run makes nothing, and a changed table is made alone', async () => {
  const { cwd, run } = await project();
  expect(await run()).toMatchObject({ made: 0, upToDate: true });
  expect(await run({ check: true })).toMatchObject({ made: 0, upToDate: true });
  writeFiles(cwd, { 'migrations/2.sql': 'alter table orders add paid date' });
  expect(await run()).toMatchObject({ made: 1, written: ['tables/orders.ts', 'schema.json'] });
  expect(await run()).toMatchObject({ made: 0, upToDate: true });
});

type Project = Awaited<ReturnType<typeof project>>;
const edit = (path: string, change: (text: string) => string) =>
  writeFileSync(path, change(readFileSync(path, 'utf8')));
const changes: Record<string, (project: Project) => GenerateOptions | void> = {
  'an edited file': ({ out }) => edit(join(out, 'tables/orders.ts'), (text) => text.replace('number', 'string')),
  'an edited snapshot': ({ out }) => edit(join(out, 'schema.json'), (text) => text.replace('integer', 'date')),
  'a deleted file': ({ out }) => rmSync(join(out, 'index.ts')),
  'the text of another table': ({ out }) =>
    edit(join(out, 'tables/orders.ts'), () => readFileSync(join(out, 'tables/customer.ts'), 'utf8')),
  'a key of another table': ({ cwd }) =>
    writeFiles(cwd, { 'migrations/2.sql': 'create table note (customer_id int references customer)' }),
  'a prettier option': ({ cwd }) => writeFiles(cwd, { '.prettierrc': '{ "semi": false }' }),
  'an option of one column': () => ({ columns: { 'orders.note': { nullable: false } } }),
  'the import extension': () => ({ importExtension: '.ts' }),
};

test.each(Object.entries(changes))('--check finds %s, and a run gives what a first run would', async (_, change) => {
  const made = await project();
  const options = change(made) ?? {};
  expect(await made.run({ ...options, check: true })).toMatchObject({ upToDate: false });
  await made.run(options);
  const withCache = contentsOf(made.out);
  rmSync(made.out, { recursive: true });
  await made.run(options);
  expect(withCache).toEqual(contentsOf(made.out));
});

test('another version of the generator makes everything again', async () => {
  const { run } = await project();
  vi.mocked(versionOf).mockReturnValueOnce('99.0.0');
  expect(await run()).toMatchObject({ made: 3, upToDate: true });
});

test('so does every run with a prettier plugin', async () => {
  const { run } = await project({
    '.prettierrc': '{ "plugins": ["./plugin.mjs"] }',
    'plugin.mjs': 'export default {};',
  });
  expect(await run()).toMatchObject({ made: 3, upToDate: true });
});

test.each<[string, (text: string) => string]>([
  ['cut short', (text) => text.slice(0, 40)],
  ['of another shape', () => '{ "format": 1, "digests": 7 }'],
  ['of another format', (text) => text.replace('"format":1', '"format":2')],
])('a cache that is %s is ignored, and --check does not write one', async (_, change) => {
  const { out, run } = await project();
  edit(cachePath(out)!, change);
  expect(await run({ check: true })).toMatchObject({ made: 3, upToDate: true });
  expect(await run()).toMatchObject({ made: 3, upToDate: true });
  expect(await run()).toMatchObject({ made: 0, upToDate: true });
});
