import { QueryError } from '../errors/query.js';
import { messageOf, MigrationError } from './read/error.js';
import { errorAt, type Step } from './read/script.js';

/** COPY's escapes are those of an E string, but for these two. */
const escapes: Record<string, string> = { "'": "''", '\\v': '\\013', '\\u': 'u', '\\U': 'U' };

/** The SQL to send for a step. A dump's rows go as an INSERT, since a connection takes no COPY from the client. */
export function sqlToSend(step: Step): string {
  const { text, code, copyData } = step;
  if (step.isClientCommand) throw errorAt(step, 0, `${/^\S+/.exec(text)![0]} needs the database's own client.`);
  if (copyData === undefined) return text;
  const target = /^copy\s+([^]+?)\s+from\s+stdin[\s;]*$/i.exec(code)?.[1];
  if (!target)
    throw errorAt(step, 0, 'only COPY in its plain text format, with no options, can be applied to a server.');
  const literal = (field: string): string =>
    field === '\\N' ? 'null' : `E'${field.replace(/\\.|'/g, (found) => escapes[found] ?? found)}'`;
  const rows = copyData ? copyData.replace(/\n$/, '').split('\n') : [];
  const values = rows.map((row) => `(${row.split('\t').map(literal).join(', ')})`);
  return rows.length > 0 ? `insert into ${target} overriding system value values\n${values.join(',\n')}` : 'select';
}

/** The driver's own error, whose message is the server's, with no advice that is meant for a query. */
export const driverError = (error: unknown): unknown => (error instanceof QueryError && error.cause) || error;

/** The error for a statement that the database refused. It never quotes the statement, which may hold a password. */
export function refusal(step: Step, error: unknown, advice?: string): MigrationError {
  if (error instanceof MigrationError) return error;
  const raw = driverError(error);
  const { position, detail, hint, where } = raw as Partial<Record<'position' | 'detail' | 'hint' | 'where', string>>;
  // MySQL quotes the rest of the statement.
  const message = messageOf(raw).replace(
    /^You have an error in your SQL syntax;.*? near '(\S*)[^]*' at line \d+$/,
    'syntax error near "$1"',
  );
  // PostgreSQL counts characters from 1, and MySQL lines. SQLite only quotes the word that it stopped at.
  const word = /^near "(.+)": syntax error/s.exec(message)?.[1];
  const isOnlyOnce = word !== undefined && step.code.indexOf(word) === step.code.lastIndexOf(word);
  let offset = isOnlyOnce ? Math.max(0, step.code.indexOf(word)) : 0;
  if (position && step.copyData === undefined) offset = [...step.text].slice(0, Number(position) - 1).join('').length;
  const row = step.copyData === undefined ? undefined : /^COPY .*?, line (\d+)/.exec(where ?? '')?.[1];
  const below = row
    ? step.text.split('\n').length - 1 + Number(row)
    : Number(/' at line (\d+)$/.exec(messageOf(raw))?.[1] ?? 1) - 1;
  const problem = [message, detail, hint, advice].filter(Boolean).join('\n  ');
  return errorAt({ ...step, line: step.line + below }, offset, problem, error);
}
