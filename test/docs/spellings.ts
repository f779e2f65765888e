import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as library from 'typed-qb';
import * as tables from '../../generated/index.js';
import { projectRoot } from '../support/servers.js';
import { blocksOf, moduleForQuery } from './examples.js';

/** An entry of the cheat sheet, made whole. */
export interface Spelling {
  section: string;
  sql: string;
  /** A module whose default export is `{ query }`. */
  module: string;
  /** The line of the page, from 1. */
  line: number;
}

const page = readFileSync(join(projectRoot, 'docs/cheat-sheet.md'), 'utf8');

/** What the page says that the cells of each section go in. */
const frames: Record<string, (sql: string, code: string) => [sql: string, code: string]> = {
  Queries: (sql, code) => [sql, code],
  Conditions: (sql, code) => [`select * from customer where ${sql}`, `db.from(customer).where(${code})`],
  Expressions: (sql, code) => [`select ${sql} from customer`, `db.from(customer).select({ value: ${code} })`],
  Writes: (sql, code) => [sql, code],
};

function importsFor(code: string) {
  const words = new Set(code.match(/(?<![.\w'])\w+(?![\w:'])/g));
  const used = (module: object) => Object.keys(module).filter((name) => words.has(name));
  return `import { ${used(library).join()} } from 'typed-qb'; import { ${used(tables).join()} } from './generated/index.js';`;
}

function inTables() {
  let section = '';
  return page.split('\n').flatMap((text, index): Spelling[] => {
    if (text.startsWith('## ')) section = text.slice(3);
    if (!text.startsWith('| `')) return [];
    const cells = text.split(/(?<!\\)\|/).map((cell) => /^(`+)(.*)\1$/.exec(cell.trim())?.[2]?.replaceAll('\\|', '|'));
    const [sql, code] = frames[section]!(cells[1]!, cells[2]!);
    // Some mistakes show only on the method that runs a query, so the compiler must see that too.
    const run = `export const run = () => query.${section === 'Writes' ? 'run' : 'all'}();`;
    const module = `${importsFor(code)} const query = ${code}; ${run} export default { query };`;
    return [{ section, sql, module, line: index + 1 }];
  });
}

function inBlocks() {
  const codes = blocksOf(page, 'ts');
  return blocksOf(page, 'sql').map((sql, index): Spelling => {
    const line = page.slice(0, page.indexOf(sql)).split('\n').length;
    return { section: 'Longer statements', sql, module: moduleForQuery(codes[index]!), line };
  });
}

export const spellingsInTables = inTables();
export const spellings = [...spellingsInTables, ...inBlocks()];
