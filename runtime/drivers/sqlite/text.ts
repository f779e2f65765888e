import { InvalidQueryError } from '../../errors/usage.js';

const quotedOrComment = /'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]|--.*|\/\*[^]*?(?:\*\/|$)/g;

/** Most SQLite libraries run the first statement of a text and drop the rest without a word. */
export function checkOneStatement(sql: string): void {
  if (!sql.includes(';')) return;
  const code = sql.replace(quotedOrComment, (found) => (/^[-/]/.test(found) ? ' ' : '_'));
  // A trigger's body has statements of its own, and ends with END.
  const rest = /^\s*create\s+(?:temp\w*\s+)?trigger\b/i.test(code) ? code.replace(/^[^]*?;\s*end\b/i, '') : code;
  if (/;\s*[^;\s]/.test(rest))
    throw new InvalidQueryError('SQLite runs one statement at a time, and this text has more.');
}

/** A query whose columns are called `c0`, `c1` and on, for a library that gives rows as objects. Other statements stay as they are. */
export function withNumberedColumns(sql: string, width: number): string {
  if (!/^\s*(?:select|with)\b/i.test(sql)) return sql;
  const names = Array.from({ length: width }, (_, index) => `c${index}`);
  return `with _row (${names.join(', ')}) as (${sql}\n) select * from _row`;
}

/** The same text with quoted parts and comments blanked out, so that what a pattern finds in it is code. */
export const codeOf = (sql: string): string =>
  sql.replace(quotedOrComment, (found) => (/^[-/]/.test(found) ? ' ' : '_').repeat(found.length));

/** As `codeOf`, with all that is in parentheses blanked out too. */
export function outermostCodeOf(sql: string): string {
  let depth = 0;
  return codeOf(sql).replace(/[()]|[^()]+/g, (part) => {
    if (part === ')') depth--;
    const shown = depth > 0 ? ' '.repeat(part.length) : part;
    if (part === '(') depth++;
    return shown;
  });
}

/** The members of a list that is separated by commas. */
export function membersOf(list: string): string[] {
  let start = 0;
  return outermostCodeOf(list)
    .split(',')
    .map(({ length }) => list.slice(start, (start += length + 1) - 1).trim());
}

/** Replaces what a global `pattern` finds outside quoted parts and comments. */
export function replaceInCode(sql: string, pattern: RegExp, replace: (found: string) => string): string {
  let [result, end] = ['', 0];
  for (const { 0: found, index } of codeOf(sql).matchAll(pattern)) {
    result += sql.slice(end, index) + replace(found);
    end = index + found.length;
  }
  return result + sql.slice(end);
}
