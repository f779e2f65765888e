import { createContext } from '../../compiler/compile.js';
import { type Context, encode, tableSql } from '../../compiler/context.js';
import { insertedColumns } from '../../compiler/insert.js';
import { checkOptionNames } from '../../session/options.js';
import { control } from '../../session/send.js';
import type { CallLimits, RunOptions, Session } from '../../session/session.js';
import { type Stop, under } from '../../session/stop.js';
import { partOf } from '../../tree/brands.js';
import type { ColumnDefinition } from '../../tree/definition.js';
import type { Assignments, InsertNode } from '../../tree/statements.js';
import type { WriteResult } from '../../typing/writes.js';
import { toHex } from '../../values/bytes.js';
import type { Parameter } from '../../values/sql-type.js';
import { emptyInsert, withTimesFilled } from '../insert.js';
import { type Engine, limitsOf, settingsNow } from './engine.js';
import { RowSource } from './row-source.js';
import { runWrite } from './writing.js';

/** COPY passes over rules, and the server refuses it for most views and under row-level security. */
const takesCopy = `select from pg_catalog.pg_class
where oid = $1::regclass and relkind in ('r', 'p') and not relhasrules and not pg_catalog.row_security_active(oid)`;

const escapes: Readonly<Record<string, string>> = { '\\': '\\\\', '\t': '\\t', '\n': '\\n', '\r': '\\r' };
const special = /[\\\t\n\r]/;

function cellText(value: Parameter): string {
  if (typeof value === 'string')
    return special.test(value) ? value.replace(/[\\\t\n\r]/g, (character) => escapes[character]!) : value;
  return value === null ? '\\N' : value instanceof Uint8Array ? `\\\\x${toHex(value)}` : String(value);
}

/** The columns of rows that all give a plain value for the same ones. COPY takes no other rows. */
function copiedColumns(insert: InsertNode, rows: readonly Assignments[]): ColumnDefinition[] | undefined {
  const columns = insertedColumns({ ...insert, rows });
  const isPlain = (value: unknown): boolean => value !== undefined && (typeof value !== 'object' || !partOf(value));
  const fits = columns.length > 0 && rows.every((row) => columns.every(({ name }) => isPlain(row[name])));
  return fits && !columns.some(({ type }) => type.storage) ? columns : undefined;
}

/** One call of `copyInto`, inside its transaction. */
interface Copying {
  readonly session: Session;
  readonly context: Context;
  readonly insert: InsertNode;
  readonly source: RowSource;
  readonly limits: CallLimits;
  readonly stop: Stop | undefined;
}

/** Streams chunks into one COPY for as long as they have these columns. The first that does not is left in the source. */
async function copyRun(copying: Copying, columns: readonly ColumnDefinition[]): Promise<number> {
  const { session, context, insert, source, limits, stop } = copying;
  const { definition } = insert;
  const labels = columns.map(
    ({ name }) =>
      () =>
        `${definition.name}.${name}`,
  );
  function textOf(rows: readonly Assignments[]): string {
    let text = '';
    for (const row of rows) {
      for (let at = 0; at < columns.length; at++) {
        const { name, type } = columns[at]!;
        text += cellText(encode(context, type, row[name], labels[at]!, true)) + (at < columns.length - 1 ? '\t' : '\n');
      }
    }
    return text;
  }
  const continues = (others: readonly ColumnDefinition[] | undefined): boolean =>
    others?.length === columns.length && others.every((column) => columns.includes(column));

  let failure: { error: unknown } | undefined;
  async function* copyData(): AsyncGenerator<string> {
    try {
      do yield textOf(source.chunk);
      while ((await source.advance(stop)) && continues(copiedColumns(insert, source.chunk)));
    } catch (error) {
      failure = { error };
      throw error;
    }
  }
  const names = columns.map(({ sqlName }) => context.dialect.quote(sqlName)).join(', ');
  const sql = `copy ${tableSql(context, definition)} (${names}) from stdin`;
  try {
    return (await session.execute({ ...control(sql), target: definition, copyData: copyData() }, limits)).rowCount;
  } catch (error) {
    // The server knows only that we gave up.
    throw failure ? failure.error : error;
  }
}

async function storeAll(engine: Engine, copying: Copying): Promise<number> {
  const { session, context, insert, source, limits, stop } = copying;
  const table = tableSql(context, insert.definition);
  const copies = session.copies && (await session.execute(control(takesCopy, [table]), limits)).rowCount > 0;
  let count = 0;
  while (source.chunk.length) {
    const columns = copies && copiedColumns(insert, source.chunk);
    if (columns) count += await copyRun(copying, columns);
    else {
      const write = withTimesFilled({ ...insert, rows: source.chunk });
      count += (await runWrite({ ...engine, session }, write, limits)).rowCount;
      await source.advance(stop);
    }
  }
  return count;
}

/** Stores any number of rows, all or none, and holds only one chunk of them at a time. */
export async function copyInto(
  engine: Engine,
  table: unknown,
  rows: unknown,
  options: RunOptions = {},
): Promise<WriteResult> {
  checkOptionNames('copyInto', options, ['timeout', 'signal']);
  const insert = emptyInsert(table);
  const limits = limitsOf(engine, options);
  const source = new RowSource(rows);
  return await under(engine.session.defaults, limits, async (stop) => {
    try {
      if (!(await source.advance(stop))) return { rowCount: 0 };
      const work = (session: Session): Promise<number> =>
        storeAll(engine, { session, context: createContext(settingsNow(engine)), insert, source, limits, stop });
      return { rowCount: await engine.session.transaction(work, {}, limits) };
    } finally {
      await source.close();
    }
  });
}
