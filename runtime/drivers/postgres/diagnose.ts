import type { Diagnosis, QueryErrorCode } from '../../errors/query.js';

/** An error of pg or PGlite. One from the server has a `severity`. */
export interface PostgresError extends Error {
  readonly severity?: string;
  readonly code?: string;
  readonly detail?: string;
  readonly where?: string;
  readonly table?: string;
  readonly column?: string;
  readonly constraint?: string;
  readonly routine?: string;
}

const codes: Readonly<Record<string, QueryErrorCode>> = {
  '23001': 'FOREIGN_KEY_VIOLATION',
  '23502': 'NOT_NULL_VIOLATION',
  '23503': 'FOREIGN_KEY_VIOLATION',
  '23505': 'UNIQUE_VIOLATION',
  '23514': 'CHECK_VIOLATION',
  '23P01': 'EXCLUSION_VIOLATION',
  '3F000': 'SCHEMA_MISMATCH',
  '40001': 'SERIALIZATION_FAILURE',
  '40P01': 'DEADLOCK',
  '42703': 'SCHEMA_MISMATCH',
  '42704': 'SCHEMA_MISMATCH',
  '42P01': 'SCHEMA_MISMATCH',
  '55P03': 'LOCK_NOT_AVAILABLE',
  '57014': 'QUERY_TIMEOUT',
};

const name = '"(?:[^"]|"")+"|[^\\s"(),]+';

/** The columns in `Key (a, "b")=(1, 2) …`, in any language. An index on an expression gives none. */
function keyColumns(detail = ''): string[] | undefined {
  const list = new RegExp(`^[^(]*\\(((?:${name})(?:, (?:${name}))*)\\)=\\(`).exec(detail)?.[1];
  return list?.match(new RegExp(name, 'g'))?.map((column) => column.replace(/^"|"$/g, '').replaceAll('""', '"'));
}

/** Reads an error of pg or PGlite. */
export function diagnose(thrown: unknown): Diagnosis {
  const error = Object(thrown) as PostgresError;
  // A name with several addresses fails with an AggregateError, whose message is empty.
  const message = error.message || error.code || String(thrown);
  if (!error.severity) return { code: 'QUERY_FAILED', message };
  const { code: sqlState = '', table, column, constraint } = error;
  let code = codes[sqlState] ?? 'QUERY_FAILED';
  if (error.routine === 'RevalidateCachedQuery') code = 'SCHEMA_MISMATCH';
  // An unknown setting or role shares its SQLSTATE with an unknown type, and generating again would not help.
  if (sqlState === '42704' && !/type/i.test(error.routine ?? '')) code = 'QUERY_FAILED';
  // When a row is still referred to, the key in the detail is its own, not that of `table`.
  const ownKey =
    sqlState === '23505' || sqlState === '23P01' || (sqlState === '23503' && message.startsWith('insert or update'));
  const columns = column ? [column] : ownKey ? keyColumns(error.detail) : undefined;
  return { code, message, sqlState, table, columns, constraint, readOnly: sqlState === '25006' };
}
