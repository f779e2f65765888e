import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { connect } from 'typed-qb/postgres';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { writeFiles } from '../generator/cli-support.js';
import { postgresUrl, projectRoot, scratchDirectory } from '../support/servers.js';
import { compileErrors, type Example, examplesOf, moduleForQuery } from './examples.js';
import { spellingsInTables } from './spellings.js';

const read = (path: string) => readFileSync(join(projectRoot, path), 'utf8');

function examplesIn(path: string): Example[] {
  // The blocks of a guide are the files of a project, which guides.test.ts compiles and runs.
  if (dirname(path) === 'docs/guides') return [];
  const cells = spellingsInTables.map(({ line, module }) => ({ line: line - 1, code: module, sql: undefined }));
  return [...examplesOf(read(path)), ...(path === 'docs/cheat-sheet.md' ? cells : [])];
}

const pages = ['.', 'docs', 'docs/guides']
  .flatMap((folder) => readdirSync(join(projectRoot, folder)).map((name) => join(folder, name)))
  .filter((path) => path.endsWith('.md'))
  .map((path) => ({
    path,
    name: path.replace(/\W/g, '_'),
    examples: examplesIn(path),
  }));

let folder: string;
let errors: string[];

beforeAll(() => {
  folder = scratchDirectory('docs');
  const files = pages.flatMap(({ name, examples }) =>
    // Blank lines first, so that the compiler's line numbers are the page's.
    examples.map(({ line, code }) => [`${name}-${line}.ts`, `${'\n'.repeat(line)}${code}\nexport {};\n`] as const),
  );
  writeFiles(folder, {
    ...Object.fromEntries(files),
    'generated/index.ts': "export * from '../../../../generated/index.js';",
    'globals.d.ts': "declare const db: import('typed-qb').Database<'postgres'>;",
    'tsconfig.json': JSON.stringify({ extends: join(projectRoot, 'tsconfig.json'), include: ['*.ts'], exclude: [] }),
  });
  errors = compileErrors(folder);
  // After a syntax error in one example, the compiler checks the types of none.
  expect(errors.filter((error) => /error TS1(00|1[0-6])\d:/.test(error))).toEqual([]);
  // It is never used, so it never connects.
  vi.stubGlobal('db', connect(postgresUrl));
});
afterAll(() => rmSync(folder, { recursive: true }));

const bare = (sql: string) =>
  sql
    .replace(/^\s*--.*$|\s--\s.*$/gm, '')
    .replace(/\s+/g, ' ')
    .replace(/ ?([(),]) ?/g, '$1')
    .replace(/[; ]+$/, '')
    .trim();
const anchorOf = (heading: string) =>
  heading
    .trim()
    .toLowerCase()
    .replace(/[^\p{L}\p{N} _-]/gu, '')
    .replaceAll(' ', '-');

test('what the examples import compiles', () => {
  expect(pages.flatMap(({ examples }) => examples)).not.toEqual([]);
  expect(errors.filter((error) => !pages.some(({ name }) => error.startsWith(`${name}-`)))).toEqual([]);
});

describe.each(pages.map((page) => [page.path, page] as const))('%s', (path, { name, examples }) => {
  if (examples.length > 0) {
    test('its examples compile', () => {
      const own = errors.filter((error) => error.startsWith(`${name}-`));
      expect(own.map((error) => error.replace(/^[^(]+/, path))).toEqual([]);
    });
  }

  for (const { line, code, sql } of examples) {
    if (sql === undefined) continue;
    test(`the example at line ${line} gives the SQL after it`, async () => {
      const file = `${name}-${line}.query.ts`;
      writeFiles(folder, { [file]: moduleForQuery(code) });
      const loaded = (await import(join(folder, file))) as { default: { query: { toSql(): { sql: string } } } };
      const actual = loaded.default.query.toSql().sql;
      expect(bare(sql), `It compiles to:\n${actual}\n`).toBe(bare(actual));
    });
  }

  test('its links lead somewhere', () => {
    const prose = read(path).replace(/^ *```[^]*?^ *```$|`[^`\n]*`/gm, '');
    const broken = [...prose.matchAll(/\]\((?!\w+:)([^)#\s]*)(?:#([^)\s]*))?\)/g)].filter(([, file, anchor]) => {
      const target = file ? join(dirname(path), file) : path;
      if (!existsSync(join(projectRoot, target))) return true;
      return (
        !!anchor &&
        target.endsWith('.md') &&
        !read(target)
          .match(/(?<=^#+ ).*/gm)
          ?.map(anchorOf)
          .includes(anchor)
      );
    });
    expect(broken.map(([link]) => link)).toEqual([]);
  });
});
