import { queryError } from '../errors/query.js';
import { InvalidQueryError } from '../errors/usage.js';
import { partOf } from '../tree/brands.js';
import type { ColumnDefinition, TableDefinition } from '../tree/definition.js';
import { flatOutputs, reselect } from '../tree/derive.js';
import type { Node } from '../tree/nodes.js';
import type { Conflict, InsertNode } from '../tree/statements.js';
import { sizeOf } from '../values/size.js';
import type { Parameter } from '../values/sql-type.js';
import { toHex } from '../values/bytes.js';
import { assignmentsSql, writableColumn, writerOf } from './assignments.js';
import type { Context, Settings } from './context.js';
import { encode, placeholder, refuse, tableSql, tableSqlName } from './context.js';
import type { Dialect, Handling } from './dialect.js';
import { conditionSql, selectSql } from './select.js';
import { toStored } from './storage.js';

/** Past this many rows, one array for each column is quicker than a parameter for each value. */
const manyRows = 100;

/** A larger value goes as a parameter of its own, because an array would copy it several times over. */
const largestMember = 100_000;

/** Stands in the server's error when a row collides on a key that the upsert did not name. */
export const otherKeyMark = 'typed-qb: another unique key';

/** The columns that any row gives, in the order met. */
export function insertedColumns({ definition, rows, query, overridesIdentity }: InsertNode): ColumnDefinition[] {
  const columnCalled = (name: string): ColumnDefinition =>
    (overridesIdentity && definition.columns.find((column) => column.name === name && column.autoIncrement)) ||
    writableColumn(definition, name);
  const names = query ? flatOutputs(query).map(({ key }) => key) : [];
  const columns = names.map(columnCalled);
  for (const row of rows) {
    let position = 0;
    for (const name in row) {
      // Most rows have their keys in one order.
      if (name === names[position++] || row[name] === undefined || names.includes(name)) continue;
      columns.push(columnCalled(name));
      names.push(name);
    }
  }
  return columns;
}

/** Whether the rows can go as arrays, which no number of them takes past the limit on parameters. */
export function goesAsArrays(
  { dialect, schema }: Settings,
  { rows }: InsertNode,
  columns: readonly ColumnDefinition[],
): boolean {
  if (rows.length <= manyRows || dialect.lacks.has('arrays') || !columns.length) return false;
  // Under another schema, a user's own type may not be where it was generated from.
  if (schema && columns.some(({ type }) => type.cast.schema)) return false;
  const fits = (value: unknown): boolean => value !== undefined && !partOf(value) && sizeOf(value) <= largestMember;
  return rows.every((row) => columns.every(({ name }) => fits(row[name])));
}

const needsNoEscape = (member: Parameter): boolean =>
  typeof member === 'string' ? !member.includes('"') && !member.includes('\\') : typeof member !== 'object';

/** PostgreSQL's text for an array of parameters. */
export function arrayText(members: readonly Parameter[], delimiter = ','): string {
  // Quoting them all in the join spares a string for each.
  if (members.length && members.every(needsNoEscape)) return `{"${members.join(`"${delimiter}"`)}"}`;
  const quoted = members.map((member) => {
    if (typeof member === 'string') return `"${member.replace(/["\\]/g, '\\$&')}"`;
    return member instanceof Uint8Array ? `"\\\\x${toHex(member)}"` : String(member);
  });
  return `{${quoted.join(delimiter)}}`;
}

function arraysSql(context: Context, { definition, rows }: InsertNode, columns: readonly ColumnDefinition[]): string {
  const arrays = columns.map(({ name, type }, index) => {
    const label = (): string => `${definition.name}.${name}`;
    const members = rows.map((row) => encode(context, type, row[name], label, true));
    return `unnest(${placeholder(context, arrayText(members))}::text[]) as c${index}`;
  });
  const cells = columns.map(({ type }, index) => context.dialect.handling(type).bound(`c${index}`, type, true));
  // In `from`, unnest would first copy every row to a store that spills to disk.
  return `select ${cells.join(', ')} from (select ${arrays.join(', ')}) as _rows`;
}

/** Gives the error that the server would, which a lenient MySQL would not. A column that the config describes is left to it. */
function checkOptional(context: Context, table: TableDefinition, column: ColumnDefinition): void {
  if (column.nullable ?? column.hasDefault ?? column.autoIncrement ?? column.generated ?? column.overridden) return;
  const message = `${table.name}.${column.name} has no default and cannot be null, so an insert must give it.`;
  throw queryError('NOT_NULL_VIOLATION', message, { table: tableSqlName(context, table), columns: [column.sqlName] });
}

/** Stands for a column that one row leaves out and another gives. */
function gapSql(context: Context, table: TableDefinition, column: ColumnDefinition): string {
  checkOptional(context, table, column);
  if (!context.dialect.lacks.has('default in values')) return 'default';
  return refuse(context, 'rows with different columns in one statement', 'run() sends them as several.');
}

function rowsSql(context: Context, insert: InsertNode, columns: readonly ColumnDefinition[]): string {
  const { definition, rows, query, conflict } = insert;
  if (query) {
    const outputs = flatOutputs(query);
    const selection = outputs.map(({ key, value }, index) => ({
      key,
      value: toStored(value, columns[index]!.type, `${definition.name}.${key}`),
    }));
    const changed = selection.some(({ value }, index) => value !== outputs[index]!.value);
    const names = conflict && columns.map((_, index) => `_c${index}`);
    const sql = selectSql(context, changed ? reselect(query, selection) : query, names);
    // Without this, SQLite reads the conflict clause as a join's, and MySQL finds its columns ambiguous.
    return conflict ? `select * from (${sql}) as _rows where true` : sql;
  }
  if (goesAsArrays(context.settings, insert, columns)) return arraysSql(context, insert, columns);
  const writers = columns.map((column) => writerOf(context, definition, column));
  let sql = 'values ';
  for (let index = 0; index < rows.length; index++) {
    const row = rows[index]!;
    sql += index ? '), (' : '(';
    for (let at = 0; at < columns.length; at++) {
      const value = row[columns[at]!.name];
      if (at) sql += ', ';
      sql += value === undefined ? gapSql(context, definition, columns[at]!) : writers[at]!(value);
    }
  }
  return `${sql})`;
}

/** MySQL updates on a collision with any unique key. One on a key that was not named must fail, as it does elsewhere. */
function duplicateKeySql(
  context: Context,
  { definition, query }: InsertNode,
  conflict: Conflict,
  given: readonly ColumnDefinition[],
): string {
  if (conflict.terms) refuse(context, 'an expression in onConflict', 'Put the unique key on a generated column.');
  if (conflict.where) refuse(context, 'a condition on doUpdate', 'Put it in the values, with caseWhen().');
  if (!conflict.update && query)
    refuse(context, 'doNothing on an insert from a query', 'Filter the query with notExists().');
  if (!conflict.update) refuse(context, 'doNothing in one statement', 'run() sends it as several.');
  const { qualifier } = context.scope!.entries[0]!;
  const column = (name: string): ColumnDefinition => definition.columns.find((other) => other.name === name)!;
  const mayCollide =
    !!definition.expressionKeys?.length ||
    [definition.primaryKey, ...(definition.uniqueKeys ?? [])].some(
      (key) =>
        key &&
        !conflict.target.every((name) => key.columns.includes(name)) &&
        !key.columns.some((name) => column(name).autoIncrement && !given.includes(column(name))),
    );
  const names = conflict.target.map((name) => context.dialect.quote(column(name).sqlName));
  const first = `${qualifier}.${names[0]}`;
  const same = names.map((name) => `${qualifier}.${name} = values(${name})`).join(' and ');
  // An overflow is the one error that an expression can raise with text of our own in it.
  const fail = `~0 + length(concat('${otherKeyMark}', ${first} is null))`;
  const guard = mayCollide ? `${first} = if(if(${same}, 1, ${fail}), ${first}, null), ` : '';
  return ` on duplicate key update ${guard}${assignmentsSql(context, definition, conflict.update, `${qualifier}.`)}`;
}

/** What an index of SQLite has, where a query has more in order to mean the same as on the other databases. */
const builtIns = { lower: 'lower({0})', upper: 'upper({0})', 'json getText': '({0} ->> {2})' };

/** A term or the condition of an index. SQLite picks the index before it is given any parameter, so values are written out. */
function indexSql(context: Context, node: Node): string {
  if (context.dialect.numbered) return conditionSql(context, 'onConflict', node);
  const bound: Handling['bound'] = (_mark, _type, _cast, value) => {
    if (value === undefined || value instanceof Uint8Array || String(value).includes('\0'))
      refuse(context, 'this value in onConflict');
    return typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : String(value);
  };
  const dialect: Dialect = {
    ...context.dialect,
    templates: { ...context.dialect.templates, ...builtIns },
    handling: (type) => ({ ...context.dialect.handling(type), bound }),
  };
  return conditionSql({ ...context, dialect, params: [] }, 'onConflict', node);
}

function conflictSql(
  context: Context,
  insert: InsertNode,
  conflict: Conflict,
  given: readonly ColumnDefinition[],
): string {
  const { dialect } = context;
  const scope = context.scope!;
  const { definition, table } = insert;
  scope.clause = 'doUpdate';
  if (dialect.lacks.has('conflict targets')) return duplicateKeySql(context, insert, conflict, given);
  const nameOf = (name: string): string => dialect.quote(table.columns.get(name)!.sqlName);
  const target =
    conflict.terms?.map((term) => (term.kind === 'column' ? nameOf(term.name) : `(${indexSql(context, term)})`)) ??
    conflict.target.map(nameOf);
  let sql = target.length ? ` on conflict (${target.join(', ')})` : ' on conflict';
  if (conflict.targetWhere) sql += ` where ${indexSql(context, conflict.targetWhere)}`;
  if (!conflict.update) return `${sql} do nothing`;
  scope.clause = 'doUpdate';
  sql += ` do update set ${assignmentsSql(context, definition, conflict.update)}`;
  return conflict.where ? `${sql} where ${conditionSql(context, 'doUpdate', conflict.where)}` : sql;
}

/** Rows of nothing but defaults need a column to say so of, where `default values` will not do. */
function defaultRowsSql(context: Context, { definition, rows, conflict }: InsertNode): string {
  const { lacks } = context.dialect;
  const noDefault = lacks.has('default in values');
  if (rows.length === 1 && (noDefault ? !conflict : context.dialect.native)) return 'default values';
  // SQLite numbers a row whose key is null.
  const column = definition.columns.find((own) =>
    noDefault ? own.autoIncrement : own.autoIncrement || !own.generated,
  );
  if (!column) refuse(context, `these rows of ${definition.name} that give no column`);
  return `(${context.dialect.quote(column.sqlName)}) values ${rows.map(() => (noDefault ? '(null)' : '(default)')).join(', ')}`;
}

/** What follows the table's name: the columns, and then their values. */
export function insertedSql(context: Context, insert: InsertNode, columns = insertedColumns(insert)): string {
  const { definition } = insert;
  const names = columns.map(({ sqlName }) => context.dialect.quote(sqlName)).join(', ');
  const overriding =
    insert.overridesIdentity && columns.some(({ generated }) => generated) ? 'overriding system value ' : '';
  const sql = names ? `(${names}) ${overriding}${rowsSql(context, insert, columns)}` : defaultRowsSql(context, insert);
  for (const column of definition.columns) if (!columns.includes(column)) checkOptional(context, definition, column);
  return sql;
}

export function insertSql(context: Context, insert: InsertNode): string {
  const { definition, conflict, rows, query } = insert;
  const scope = context.scope!;
  if (!query && !rows.length) throw new InvalidQueryError('An insert of no rows has no SQL.');
  const columns = insertedColumns(insert);
  scope.clause = 'values';
  scope.visible = 0;
  const sql = `insert into ${tableSql(context, definition)} ${insertedSql(context, insert, columns)}`;
  scope.visible = 1;
  return conflict ? sql + conflictSql(context, insert, conflict, columns) : sql;
}
