// Writes one record's row and reads back what was stored, on tables that may change it, hide it or refuse to show it.
import { ChangeBuilder, startChange } from '../builders/change.js';
import { wrap } from '../builders/expressions/expression.js';
import { sql } from '../builders/fragment.js';
import { startInsert, type InsertBuilder } from '../builders/insert.js';
import { queryFrom, type QueryBuilder } from '../builders/query.js';
import { engineOf, optionsKey, requiredEngine, settingsNow } from '../builders/run/engine.js';
import { createContext } from '../compiler/compile.js';
import { tableSql, tableSqlName } from '../compiler/context.js';
import { QueryError } from '../errors/query.js';
import { UnsupportedFeatureError } from '../errors/usage.js';
import { part, partOf } from '../tree/brands.js';
import { comparison, junction } from '../tree/conditions.js';
import type { Node } from '../tree/nodes.js';
import type { Row } from '../tree/shape.js';
import { columnOf } from '../tree/table.js';
import type { Database } from '../typing/database.js';
import { isDenied, survivably } from '../validation/refusals.js';
import { text } from '../values/text.js';
import { besideColumn, exactColumn, exactName, type RecordDefinition } from './definition.js';
import type { RecordState } from './state.js';

/** How many rows a write reported, and what is known of the one that it left. */
interface Written {
  readonly count: number;
  readonly row?: Row | undefined;
}

/** Starts an update or a delete that is limited to `guard`. It still needs a condition of its own, or `allRows`. */
export function changeOf(
  kind: 'update' | 'delete',
  db: Database,
  { table }: RecordDefinition,
  guard?: Node,
): ChangeBuilder {
  const change = startChange(kind, table, requiredEngine(db));
  return guard ? new ChangeBuilder({ ...change[part], guard }, change[optionsKey]) : change;
}

/** What to select or return, to read these columns. */
function readBack(definition: RecordDefinition, names: Iterable<string>): Record<string, unknown> {
  const entries: [string, unknown][] = [];
  for (const name of names) {
    const column = columnOf(definition.source, name);
    const exact = besideColumn(definition, name, column);
    entries.push([name, wrap(column)]);
    if (exact) entries.push([exactName(name), wrap(exact)]);
  }
  return Object.fromEntries(entries);
}

/** A query of the table on the primary, since a replica may not have seen the last write. */
const rowsOf = (db: Database, { table }: RecordDefinition): QueryBuilder => queryFrom([table], engineOf(db.primary));

export async function readRow(
  db: Database,
  definition: RecordDefinition,
  names: readonly string[],
  where: Node,
): Promise<Row | undefined> {
  return (await rowsOf(db, definition).select(readBack(definition, names)).where(wrap(where)).one()) as Row | undefined;
}

/** Those of these columns that the role may select. */
async function readable(
  db: Database,
  { tableDefinition, source }: RecordDefinition,
  names: readonly string[],
): Promise<string[]> {
  const context = createContext(settingsNow(requiredEngine(db)));
  const [table, { schema }] = [tableSql(context, tableDefinition), context.settings];
  const rows = await db.query(
    db.dialect === 'postgres'
      ? sql`select attname::text as name from pg_attribute
          where attrelid = ${table}::regclass and has_column_privilege(attrelid, attnum, 'select')`
      : sql`select column_name as name from information_schema.columns
          where table_schema = coalesce(${typeof schema === 'string' ? schema : null}, database())
            and table_name = ${tableSqlName(context, tableDefinition)} and privileges like '%select%'`,
    { name: text },
  );
  return names.filter((name) => rows.some((row) => row.name === columnOf(source, name).sqlName));
}

/** The write failed over its `returning`: the role may not read a column, or a PostgreSQL rule replaces the write. */
const cannotShow = (error: unknown): boolean =>
  isDenied(error) || (error instanceof QueryError && error.sqlState === '0A000');

/**
 * Runs `work` with these columns. If the database will not show them, it tries those that the role may see, and then
 * none.
 */
async function withVisible<Result>(
  db: Database,
  definition: RecordDefinition,
  names: readonly string[],
  work: (db: Database, names: readonly string[]) => Promise<Result>,
): Promise<Result> {
  try {
    return await survivably(db, (own) => work(own, names));
  } catch (error) {
    if (!names.length || !cannotShow(error)) throw error;
    const fewer = await readable(db, definition, names);
    return withVisible(db, definition, fewer.length < names.length ? fewer : [], work);
  }
}

/** As much of a row as the role may see. */
export const readVisible = (
  db: Database,
  definition: RecordDefinition,
  names: readonly string[],
  where: Node,
): Promise<Row | undefined> =>
  withVisible(db, definition, names, async (own, some) =>
    some.length ? readRow(own, definition, some, where) : undefined,
  );

/** The condition that finds a row by the key among these values, or undefined if they lack part of it. */
function byKeyIn({ key, source }: RecordDefinition, row: Row): Node | undefined {
  if (!key.length || key.some((name) => (row[name] ?? null) === null || partOf(row[name]))) return undefined;
  const tests = key.map((name) => {
    const column = columnOf(source, name);
    const exact = exactName(name) in row && exactColumn(column);
    return exact ? comparison('=', exact, row[exactName(name)]) : comparison('=', column, row[name]);
  });
  return junction('and', tests);
}

/** Whether what is stored may differ from what `returning` shows. */
const actsOnItsOwn = ({ tableDefinition: { triggered, virtual, kind } }: RecordDefinition): boolean =>
  !!(triggered ?? virtual) || kind === 'view';

/** The name of the key column, if an insert into a view or a virtual table will number it and not report the number. */
function untoldKey(
  { key, source, tableDefinition: { dialect, kind, virtual } }: RecordDefinition,
  values: Row,
): string | undefined {
  const [name, second] = key;
  if (name === undefined || second || dialect === 'postgres' || !(virtual ?? kind === 'view')) return undefined;
  return (values[name] ?? null) === null && ['number', 'unknown'].includes(columnOf(source, name).type.family)
    ? name
    : undefined;
}

async function sendInsert(
  db: Database,
  definition: RecordDefinition,
  values: Row,
  names: readonly string[],
): Promise<Written> {
  const insert = (startInsert(definition.table, engineOf(db)) as { values(row: Row): InsertBuilder }).values(values);
  try {
    const row = names.length ? await insert.returning(readBack(definition, names)).one() : null;
    if (row !== null) return { count: row ? 1 : 0, row };
  } catch (error) {
    // MySQL can read a row back only by its key. It says so before it writes anything.
    if (!(error instanceof UnsupportedFeatureError && error.feature.startsWith('insert returning'))) throw error;
  }
  return { count: (await insert.run()).rowCount };
}

async function insertRow(
  db: Database,
  definition: RecordDefinition,
  values: Row,
  names: readonly string[],
): Promise<Written> {
  const numbered = names.length ? untoldKey(definition, values) : undefined;
  const last = numbered && (await rowsOf(db, definition).max(numbered));
  const { count, row } = await sendInsert(db, definition, values, names);
  if (count && numbered) {
    const column = columnOf(definition.source, numbered);
    const newer = rowsOf(db, definition).where(last === null ? {} : wrap(comparison('>', column, last)));
    const found = (await newer.select(readBack(definition, names)).limit(2).all()) as Row[];
    if (found.length === 1) return { count, row: found[0] };
    // On a view, SQLite returns the values that were sent even if the trigger stored nothing, so they prove nothing.
    if (db.dialect === 'sqlite') return { count: 0 };
  }
  const where = count > 0 && (!row || actsOnItsOwn(definition)) && byKeyIn(definition, { ...values, ...row });
  const all = [...definition.source.columns.keys()];
  return { count, row: (where && (await readVisible(db, definition, names.length ? names : all, where))) || row };
}

async function updateRow(
  db: Database,
  state: RecordState,
  values: Row,
  where: Node,
  names: readonly string[],
): Promise<Written> {
  const { definition } = state;
  const { version, tableDefinition } = definition;
  const update = changeOf('update', db, definition).set(values).where(wrap(where));
  const returns = names.length > 0 && db.dialect !== 'mysql' && !tableDefinition.virtual;
  const rows = returns ? await update.returning(readBack(definition, names)).all() : undefined;
  const count = rows?.length ?? (await update.run()).rowCount;
  const returned = rows?.[0];
  if (!count || !names.length || (returned && !actsOnItsOwn(definition))) return { count, row: returned };
  const byKey =
    (returned && byKeyIn(definition, returned)) ?? state.byOldKey('update()', new Map(Object.entries(values)));
  const row = (await readVisible(db, definition, names, byKey)) ?? returned;
  // Someone may have written between our update and our read. Keeping our own version lets the next save notice.
  if (row && version !== undefined && !db.inTransaction) row[version] = values[version];
  return { count, row };
}

/** Inserts a record's row, or with `where` updates it. */
export function writeRow(state: RecordState, values: Row, where: Node | undefined): Promise<Written> {
  const { definition } = state;
  const names = [...definition.source.columns.keys()].filter(
    (name) => !where || state.old!.has(name) || Object.hasOwn(values, name),
  );
  // No other write may come between ours and the reading of a version or of the newest key.
  const isAtomic =
    (definition.version !== undefined && actsOnItsOwn(definition)) || (!where && !!untoldKey(definition, values));
  return withVisible(state.db, definition, names, (db, some) => {
    const write = (own: Database): Promise<Written> =>
      where ? updateRow(own, state, values, where, some) : insertRow(own, definition, values, some);
    return isAtomic && !db.inTransaction ? db.transaction(write) : write(db);
  });
}
