import type { Diagnosis, QueryErrorCode } from '../../errors/query.js';

const codes: Readonly<Record<number, QueryErrorCode>> = {
  1020: 'SERIALIZATION_FAILURE', // MariaDB's snapshot isolation: the record has changed
  1048: 'NOT_NULL_VIOLATION',
  1054: 'SCHEMA_MISMATCH', // no such column
  1062: 'UNIQUE_VIOLATION',
  1146: 'SCHEMA_MISMATCH', // no such table
  1205: 'LOCK_NOT_AVAILABLE',
  1213: 'DEADLOCK',
  1216: 'FOREIGN_KEY_VIOLATION', // these two name nothing, for a user who may not see the other table
  1217: 'FOREIGN_KEY_VIOLATION',
  1263: 'NOT_NULL_VIOLATION',
  1364: 'NOT_NULL_VIOLATION', // left out, with no default
  1451: 'FOREIGN_KEY_VIOLATION',
  1452: 'FOREIGN_KEY_VIOLATION',
  1586: 'UNIQUE_VIOLATION',
  1969: 'QUERY_TIMEOUT', // MariaDB's max_statement_time
  3024: 'QUERY_TIMEOUT', // MySQL's max_execution_time
  3572: 'LOCK_NOT_AVAILABLE', // MySQL's NOWAIT
  3819: 'CHECK_VIOLATION', // MySQL
  4025: 'CHECK_VIOLATION', // MariaDB
};

/** Each name in backticks, or in double quotes as under ANSI_QUOTES. */
const identifiers = (text: string): string[] =>
  Array.from(text.matchAll(/`(?:[^`]|``)*`|"(?:[^"]|"")*"|'[^']*'/g), ([name]) => name)
    .filter((name) => name[0] !== "'")
    .map((name) => name.slice(1, -1).replaceAll(name[0]!.repeat(2), name[0]!));

function culprits(code: QueryErrorCode, message: string): Pick<Diagnosis, 'table' | 'columns' | 'constraint'> {
  const quoted = /'(.*?)'(?: |$)/s.exec(message)?.[1];
  switch (code) {
    case 'UNIQUE_VIOLATION': {
      // The duplicate value comes first and may hold anything, so read from the end.
      const key = message.slice(message.lastIndexOf(" '") + 2, -1);
      const dot = key.indexOf('.');
      // MySQL 8 puts the table before the key.
      return dot < 0 ? { constraint: key } : { table: key.slice(0, dot), constraint: key.slice(dot + 1) };
    }
    case 'FOREIGN_KEY_VIOLATION': {
      const [, table, constraint, ...columns] = identifiers(message.split(') REFERENCES ')[0]!);
      return { table, constraint, columns };
    }
    case 'NOT_NULL_VIOLATION':
      return { columns: quoted === undefined ? [] : [quoted] };
    case 'CHECK_VIOLATION': {
      const [constraint = quoted, , table] = identifiers(message);
      // MariaDB names a check that is written on a column after that column.
      const column = constraint?.startsWith(`${table}.`) ? constraint.slice(table!.length + 1) : undefined;
      return column === undefined ? { table, constraint } : { table, constraint: column, columns: [column] };
    }
    default:
      return {};
  }
}

/** Reads an error of mysql2. */
export function diagnoseMysql(error: unknown): Diagnosis {
  const {
    errno = 0,
    sqlState,
    message = String(error),
  } = error as { errno?: number; sqlState?: string; message?: string };
  const code = codes[errno] ?? 'QUERY_FAILED';
  // The server cuts values short, so that they could not be recognised later.
  const withoutValues = message.replace(/(value:|entry|of range in) '.*'(?= for |$)/s, "$1 '…'");
  // The last is a Galera node that has lost touch with its cluster.
  const readOnly = [1290, 1792, 1836, 1047].includes(errno);
  return { code, sqlState: sqlState || undefined, message: withoutValues, readOnly, ...culprits(code, message) };
}
