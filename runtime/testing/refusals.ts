// What a factory can learn when the database refuses a row.
import { sql } from '../builders/fragment.js';
import { QueryError } from '../errors/query.js';
import type { TableDefinition } from '../tree/definition.js';
import type { Database } from '../typing/database.js';
import { text } from '../values/text.js';

/** Whether other values might do: a constraint or a trigger refused these, or one is not of its type. */
export function isRefusal(error: unknown): error is QueryError {
  if (!(error instanceof QueryError)) return false;
  return (
    error.code.endsWith('_VIOLATION') ||
    (error.code === 'QUERY_FAILED' && /^(22|23|44|45|P0|HY|$)/.test(error.sqlState ?? ''))
  );
}

/** The columns that an error is about: those that it lists, or else those that the server's own words name. */
export function columnsAtFault({ columns }: TableDefinition, error: QueryError): string[] {
  const { message = '', detail = '' } = (error.cause ?? {}) as { message?: string; detail?: string };
  const words = `${message} ${detail.replace(/^Failing row contains[^]*|\)\s*=\s*\([^]*/, '')}`.split(
    /[^\p{L}\p{N}_]+/u,
  );
  const names = error.columns.length > 0 ? error.columns : words;
  return columns.filter(({ sqlName }) => names.includes(sqlName)).map(({ name }) => name);
}

/** SQLite keeps only the whole CREATE TABLE, and calls a check that has no name by its expression. */
function sqliteCheck(createTable: string, constraint: string): string {
  const pieces = createTable.split(/["`\]]?\s*\bcheck\s*\(/i);
  return pieces.find((_, index) => pieces[index - 1]?.endsWith(constraint)) ?? constraint;
}

/**
 * The constants in the check that a row broke, or in the bounds of the table's partitions. A check that the definition
 * cannot describe, such as `upper(code) in ('A', 'B')`, is often met by one of them.
 */
export async function constantsOf(
  db: Database,
  table: TableDefinition,
  { constraint = '' }: QueryError,
): Promise<string[]> {
  const name = (db.tablePrefix ?? table.prefix ?? '') + table.sqlName;
  const statements = {
    postgres:
      () => sql`select pg_get_constraintdef(oid) as source from pg_constraint where contype = 'c' and conname = ${constraint}
      union select pg_get_expr(part.relpartbound, part.oid) from pg_inherits
        join pg_class part on part.oid = inhrelid join pg_class whole on whole.oid = inhparent
        where ${constraint} = '' and whole.relname = ${name} order by 1`,
    mysql: () => sql`select check_clause as source from information_schema.check_constraints
      where constraint_schema = database() and constraint_name = ${constraint} order by 1`,
    sqlite: () => sql`select sql as source from sqlite_master where name = ${name}`,
  };
  const rows = await db.query(statements[db.dialect](), { source: text });
  const listed = rows.map((row) => row.source?.replaceAll("\\'", "'")).join(' ');
  const source = db.dialect === 'sqlite' ? sqliteCheck(listed, constraint) : listed;
  const found = [...source.matchAll(/'((?:[^']|'')*)'|(?<![\w.])\d+(?:\.\d+)?/g)];
  const constants = found.map(([number, quoted]) => quoted?.replaceAll("''", "'") ?? number);
  return [...new Set(constants)];
}
