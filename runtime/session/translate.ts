import { TypedQbError } from '../errors/base.js';
import { queryError, type Diagnosis, type QueryError, type QueryErrorCode } from '../errors/query.js';
import type { TableDefinition } from '../tree/definition.js';
import { NotRun, type Connection, type Driver } from './driver.js';
import type { Statement } from './session.js';

/** Errors of statements that are known not to have started, which another connection may therefore run. */
export const neverRan = /* @__PURE__ */ new WeakSet<object>();

/** Errors of writes that the server refused because it, or the transaction, is read-only. */
export const refusedAsReadOnly = /* @__PURE__ */ new WeakSet<object>();

const violations: Partial<Record<QueryErrorCode, string>> = {
  UNIQUE_VIOLATION: 'unique',
  FOREIGN_KEY_VIOLATION: 'foreign key',
  NOT_NULL_VIOLATION: 'not-null',
  CHECK_VIOLATION: 'check',
  EXCLUSION_VIOLATION: 'exclusion',
};

/** Servers echo values: whole anywhere, and in pieces between the quotes of a data error (class 22). */
function withoutValues({ message, sqlState }: Diagnosis, { sql, params, copyData }: Statement): string {
  if (!params.length && !copyData) return message;
  const texts = params.map((param) => (param === null || typeof param === 'object' ? '' : String(param)));
  message = sqlState?.startsWith('22')
    ? message.replace(/["'].*["']|(?<=: ).*/s, '"…"')
    : message.replace(/"([^"]+)"/g, (quoted, inner: string) =>
        // A member of an array, or a value that was read as a name and folded.
        !sql.includes(inner) && texts.some((text) => text.toLowerCase().includes(inner.toLowerCase())) ? '"…"' : quoted,
      );
  return without(texts, message);
}

function without(texts: readonly string[], message: string): string {
  for (const text of texts.filter((text) => text && message.includes(text)).sort((a, b) => b.length - a.length)) {
    // A short value is also part of many words that have nothing to do with it.
    const escaped = text.replace(/[^\w\s]/g, '\\$&');
    message = message.replaceAll(text.length < 5 ? new RegExp(`(?<!\\w)${escaped}(?!\\w)`, 'g') : text, '…');
  }
  return message;
}

/** Servers name the constraint or its columns, seldom both. The written table knows the rest. */
function completed(found: Diagnosis, target: TableDefinition | undefined): Diagnosis {
  if (!target) return found;
  const candidates =
    found.code === 'UNIQUE_VIOLATION'
      ? [target.primaryKey ?? [], target.uniqueKeys ?? []].flat()
      : found.code === 'CHECK_VIOLATION'
        ? target.checks
        : found.code === 'FOREIGN_KEY_VIOLATION'
          ? target.foreignKeys
          : [];
  const table = found.table ?? (target.prefix ?? '') + target.sqlName;
  if (table.endsWith(target.sqlName)) {
    for (const { name, columns: keys } of candidates ?? []) {
      const columns = keys.map((key) => target.columns.find((column) => column.name === key)?.sqlName ?? key);
      if (found.constraint ? found.constraint === name : String(found.columns) === String(columns)) {
        return { ...found, table, columns, constraint: name };
      }
    }
  }
  // A foreign key may be another table's.
  return found.code === 'FOREIGN_KEY_VIOLATION' ? found : { ...found, table };
}

/** Our error for a failure to connect. */
export function connectionFailure(driver: Driver, cause: unknown): unknown {
  if (cause instanceof TypedQbError) return cause;
  const { message, sqlState } = driver.diagnose(cause);
  const secrets = driver.secrets?.filter((secret) => typeof secret === 'string' || typeof secret === 'number') ?? [];
  // Hiding a password that is also the user's name would give it away.
  const reason = without(
    secrets.map(String).filter((secret) => !driver.label.includes(secret)),
    message,
  );
  return queryError('CONNECTION_FAILED', `Could not connect to ${driver.label}: ${reason}`, { sqlState, cause });
}

/** Our error for what a statement threw. With `commits`, it makes something lasting if it gets through. */
export function translate(
  driver: Driver,
  connection: Connection,
  statement: Statement,
  thrown: unknown,
  commits: boolean,
): TypedQbError {
  if (thrown instanceof TypedQbError) return thrown;
  const notRun = thrown instanceof NotRun;
  const cause = notRun ? thrown.cause : thrown;
  let found = driver.diagnose(cause ?? new Error('it had ended earlier'));
  let { code } = found;
  let message = withoutValues(found, statement.origin ?? statement);
  const violation = violations[code];
  if (notRun || connection.state === 'lost') {
    const unknown = commits && !notRun;
    code = unknown ? 'COMMIT_UNKNOWN' : 'CONNECTION_LOST';
    message = `The connection was lost${unknown ? ', and it is unknown whether the work was committed' : ''}: ${message}`;
  } else if (violation) {
    found = completed(found, statement.target);
    const { constraint, table, columns } = found;
    message =
      `Violated the ${violation} constraint${constraint ? ` "${constraint}"` : ''}` +
      `${table ? ` of "${table}"` : ''}${columns?.length ? ` (${columns.join(', ')})` : ''}.`;
  } else if (code === 'SCHEMA_MISMATCH') {
    message += '. If the schema has changed, generate again (qb generate); or a migration has yet to run.';
  }
  const error: QueryError = queryError(code, message, { ...found, sql: statement.sql, cause });
  if (notRun) neverRan.add(error);
  if (found.readOnly) refusedAsReadOnly.add(error);
  return error;
}
