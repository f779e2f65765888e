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
