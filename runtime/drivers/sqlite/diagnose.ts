import type { Diagnosis } from '../../errors/query.js';

/** Reads `table.a, table.b`. Names are not quoted there, so the table is what all the entries start with. */
function tableAndColumns(list: string): Pick<Diagnosis, 'table' | 'columns'> {
  const table = list.slice(0, list.indexOf('.'));
  return { table, columns: `, ${list}`.split(`, ${table}.`).slice(1) };
}

/** Each library has its own name for SQLite's result code, if it has one. */
export interface SqliteError {
  readonly message?: string;
  readonly code?: unknown;
  readonly errcode?: unknown;
  readonly rawCode?: unknown;
}

/** The transaction read the file before another wrote it, so waiting would not help. */
export const isStaleSnapshot = ({ code, errcode, rawCode }: SqliteError): boolean =>
  code === 'SQLITE_BUSY_SNAPSHOT' || (errcode ?? rawCode) === 517;

/**
 * Reads an error of any SQLite library, by SQLite's own message, since they differ in all else. SQLite has no SQLSTATE,
 * and never says which foreign key failed.
 */
export function diagnoseSqlite(error: unknown): Diagnosis {
  const wrapped = (error as SqliteError).message ?? String(error);
  // libSQL and D1 put codes before and after it.
  const message = wrapped.replace(/^(?:(?:D1|SQLITE)_\w+: |SQLite error: )+|: SQLITE_\w+(?: \(extended: \w+\))?$/g, '');
  const [, constraint, subject = ''] =
    /^(UNIQUE|NOT NULL|CHECK|FOREIGN KEY) constraint failed(?:: (.*))?$/s.exec(message) ?? [];
  switch (constraint) {
    case 'UNIQUE': {
      const index = /^index '(.*)'$/s.exec(subject)?.[1];
      const where = index === undefined ? tableAndColumns(subject) : { constraint: index.replaceAll("''", "'") };
      return { code: 'UNIQUE_VIOLATION', message, ...where };
    }
    case 'NOT NULL':
      return { code: 'NOT_NULL_VIOLATION', message, ...tableAndColumns(subject) };
    case 'CHECK':
      return { code: 'CHECK_VIOLATION', message, constraint: subject };
    case 'FOREIGN KEY':
      return { code: 'FOREIGN_KEY_VIOLATION', message };
  }
  if (isStaleSnapshot(error as SqliteError)) return { code: 'SERIALIZATION_FAILURE', message };
  if (/^database (\w+ )?is locked/.test(message)) return { code: 'LOCK_NOT_AVAILABLE', message };
  const mismatch = /^no such (table|column): |^table .* has no column named /s.test(message);
  return { code: mismatch ? 'SCHEMA_MISMATCH' : 'QUERY_FAILED', message };
}
