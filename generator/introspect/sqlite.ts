import { quoted } from '../../runtime/errors/suggest.js';
import type { WriteKind } from '../../runtime/tree/definition.js';
import type { CheckSchema, ColumnSchema, ColumnTraits, DatabaseSchema, DataType } from '../schema/model.js';
import type { ForeignKeySchema, KeySchema, SchemaSource, TableSchema } from '../schema/model.js';
import { groupBy } from '../schema/order.js';
import { readCheck, readConstant, readExpressionKey } from './checks.js';
import { textRows } from './rows.js';
import { closingIndex, is, splitAt, type Token, tokenize } from './tokens.js';

type TableRow = Record<'name' | 'type' | 'sql', string>;
type ColumnRow = Record<'table' | 'name' | 'type' | 'notNull' | 'keyPosition' | 'hidden', string> & {
  defaultValue: string | null;
};
type IndexRow = Record<'table' | 'name' | 'origin' | 'partial', string> & Record<'column' | 'sql', string | null>;
type ForeignKeyRow = Record<'table' | 'id' | 'target' | 'column', string> & { reference: string | null };
type TriggerRow = Record<'table' | 'sql', string>;

// Shadow tables hold the data of virtual ones.
const userTables = `
  select name, type, sql from sqlite_master
  where type in ('table', 'view') and substr(name, 1, 7) <> 'sqlite_'
    and name not in (select name from pragma_table_list where schema = 'main' and type = 'shadow')`;
const plainTables = `${userTables} and rootpage > 0`;
const columnsOf = (tables: string): string => `
  select t.name as "table", c.name, c.type, c."notnull" as "notNull", c.dflt_value as defaultValue,
    c.pk as keyPosition, c.hidden
  from (${tables}) t, pragma_table_xinfo(t.name, 'main') c order by c.cid`;
const indexes = `
  select t.name as "table", i.name, i.origin, i.partial, c.name as "column",
    (select sql from sqlite_master where type = 'index' and name = i.name) as sql
  from (${plainTables}) t, pragma_index_list(t.name, 'main') i, pragma_index_info(i.name, 'main') c
  where i."unique" order by c.seqno`;
const foreignKeys = `
  select t.name as "table", k.id, k."table" as target, k."from" as "column", k."to" as reference
  from (${plainTables}) t, pragma_foreign_key_list(t.name, 'main') k order by k.seq`;
const triggers = `select tbl_name as "table", sql from sqlite_master where type = 'trigger'`;

/** SQLite ignores the case of ASCII letters alone. */
const fold = (name: string): string => name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());

/** A declared type by its meaning, else by its affinity. */
function dataTypeOf(declared: string): DataType {
  const name = declared.replace(/\(.*\)/s, '').trim();
  const [size, scale] = (/\((.*)\)/s.exec(declared)?.[1]?.match(/\d+/g) ?? []).map(Number);
  const integer: DataType = { kind: 'safeInteger' };
  if (name === 'boolean' || name === 'bool' || (name === 'tinyint' && size === 1))
    return { kind: 'flag', otherwise: integer };
  if (/big ?int|^int8$/.test(name)) return { kind: 'bigint' };
  if (/^(datetime|timestamp)/.test(name)) return { kind: 'timestamp' };
  if (/^(numeric|decimal)\b/.test(name)) return { kind: 'numeric', precision: size, scale: size && (scale ?? 0) };
  if (name === 'json' || name === 'jsonb') return { kind: 'json' };
  if (name === 'date' || name === 'time' || name === 'uuid') return { kind: name };
  if (name === '' || name === 'any') return { kind: 'unknown' };
  if (name.includes('int')) return integer;
  if (/char|clob|text/.test(name)) return { kind: 'text', length: name.includes('char') ? size : undefined };
  if (/blob|binary|bytea/.test(name)) return { kind: 'bytes' };
  if (/real|floa|doub/.test(name)) return { kind: 'double' };
  return { kind: 'other', id: { name: name.replace(/\W+/g, '_') }, known: false };
}

function traitsOf(row: ColumnRow, { kind }: DataType, isStrict: boolean): ColumnTraits | undefined {
  const takesText = kind === 'other' || kind === 'uuid' || (kind === 'unknown' && row.type !== '' && !isStrict);
  if (takesText) return { numericAffinity: true };
  const tellsForm = row.defaultValue !== null && (kind === 'flag' || kind === 'timestamp');
  return tellsForm ? { defaultText: fold(row.defaultValue!) } : undefined;
}

/** The columns of each foreign key that is `DEFERRABLE INITIALLY DEFERRED`, which only the text of CREATE TABLE tells. */
function deferredKeys(sql: string): string[] {
  const tokens = /deferred/i.test(sql) ? tokenize(sql, 'sqlite') : [];
  const open = tokens.findIndex((token) => is(token, '('));
  return splitAt(tokens.slice(open + 1, closingIndex(tokens, open)), ',').flatMap((part) => {
    const isDeferred = (token: Token, at: number): boolean =>
      is(token, 'deferrable') && !is(part[at - 1], 'not') && is(part[at + 2], 'deferred');
    if (!part.some(isDeferred)) return [];
    const list = part.findIndex((token) => is(token, 'foreign')) + 2;
    const names = list < 2 ? part.slice(0, 1) : part.slice(list + 1, closingIndex(part, list));
    return fold(names.map(({ text }) => text).join(''));
  });
}

/** Checks are only in the text of CREATE TABLE. An error names one by its own name, or else by its expression. */
function checksOf(sql: string, columns: readonly ColumnSchema[]): CheckSchema[] {
  const tokens = /check/i.test(sql) ? tokenize(sql, 'sqlite') : [];
  return tokens.flatMap((token, index) => {
    if (!is(token, 'check') || !is(tokens[index + 1], '(')) return [];
    const expression = sql.slice(tokens[index + 1]!.end, tokens[closingIndex(tokens, index + 1)]?.start).trim();
    const name = is(tokens[index - 2], 'constraint') ? tokens[index - 1]!.text : expression;
    return { name, ...readCheck(expression, 'sqlite', columns) };
  });
}

/** The SQL of each term of a CREATE INDEX statement, without its direction. */
function indexTerms(sql: string): string[] {
  const tokens = tokenize(sql, 'sqlite');
  const open = tokens.findIndex((token) => is(token, '('));
  return splitAt(tokens.slice(open + 1, closingIndex(tokens, open)), ',').map((term) =>
    sql.slice(term[0]!.start, term.findLast((token) => !is(token, 'asc') && !is(token, 'desc'))!.end),
  );
}

/** A view takes the writes that it has an INSTEAD OF trigger for. */
function viewWrites(rows: readonly TriggerRow[]): WriteKind[] {
  const statements = rows.map(({ sql }) => tokenize(sql, 'sqlite'));
  return (['insert', 'update', 'delete'] as const).filter((write) =>
    statements.some((tokens) => tokens.some((token, index) => is(token, 'instead') && is(tokens[index + 2], write))),
  );
}

const primaryKeyOf = (rows: readonly ColumnRow[]): string[] =>
  rows
    .filter((row) => row.keyPosition !== '0')
    .sort((a, b) => Number(a.keyPosition) - Number(b.keyPosition))
    .map((row) => row.name);

/** One broken view, or one virtual table whose module is missing, fails the query for all: then each is asked alone. */
async function readColumns(
  source: SchemaSource,
  tables: readonly TableRow[],
  warnings: string[],
): Promise<ColumnRow[]> {
  try {
    return await textRows<ColumnRow>(source, columnsOf(userTables));
  } catch {
    const rows = await textRows<ColumnRow>(source, columnsOf(plainTables));
    const found = new Set(rows.map((row) => row.table));
    for (const { name } of tables.filter((table) => !found.has(table.name))) {
      try {
        rows.push(...(await textRows<ColumnRow>(source, columnsOf(`select '${name.replaceAll("'", "''")}' as name`))));
      } catch (error) {
        warnings.push(`${quoted(name)} is left out, because its columns cannot be read: ${(error as Error).message}`);
      }
    }
    return rows;
  }
}

/**
 * Reads a SQLite database. kysely-codegen is not used for it: its introspector misses generated columns, and fails on
 * a table named `constructor`.
 */
export async function readSqlite(source: SchemaSource): Promise<DatabaseSchema> {
  const warnings: string[] = [];
  const byTable = <Row extends { table: string }>(rows: Row[]): Map<string, Row[]> =>
    groupBy(rows, (row) => fold(row.table));
  const tableRows = await textRows<TableRow>(source, userTables);
  const columnRows = byTable(await readColumns(source, tableRows, warnings));
  const indexRows = byTable(await textRows<IndexRow>(source, indexes));
  const foreignKeyRows = byTable(await textRows<ForeignKeyRow>(source, foreignKeys));
  const triggerRows = byTable(await textRows<TriggerRow>(source, triggers));

  /** A foreign key spells its target as it likes, and may leave out the columns. */
  function foreignKeyOf(parts: readonly ForeignKeyRow[], deferred: readonly string[]): ForeignKeySchema {
    const { table, target, reference } = parts[0]!;
    const targetColumns = columnRows.get(fold(target)) ?? [];
    const spelt = (name: string): string => targetColumns.find((row) => fold(row.name) === fold(name))?.name ?? name;
    const columns = parts.map((part) => part.column);
    return {
      name: `${table}_${columns.join('_')}_fkey`,
      columns,
      target: { name: targetColumns[0]?.table ?? target },
      references: reference === null ? primaryKeyOf(targetColumns) : parts.map((part) => spelt(part.reference!)),
      deferrable: deferred.includes(fold(columns.join())) || undefined,
    };
  }

  /** A view says BLOB of a column that has no type in the table that it comes from. */
  function isUntyped({ name, type }: ColumnRow, view: string): boolean {
    if (type !== 'BLOB') return false;
    const named = new Set(tokenize(view, 'sqlite').map(({ text }) => fold(text)));
    const namesakes = tableRows
      .flatMap(
        (table) => (table.type === 'table' && named.has(fold(table.name)) && columnRows.get(fold(table.name))) || [],
      )
      .filter((row) => fold(row.name) === fold(name));
    return namesakes.length > 0 && namesakes.every((row) => row.type === '');
  }

  function tableOf({ name, type, sql }: TableRow): TableSchema {
    const isView = type === 'view';
    const rows = columnRows.get(fold(name))!.filter((row) => row.hidden !== '1');
    const keyColumns = primaryKeyOf(rows);
    const keys = [...groupBy(indexRows.get(fold(name)) ?? [], (row) => row.name).values()];
    // Every primary key has an index of its own, except the one that is the rowid.
    const rowid = keys.some(([part]) => part!.origin === 'pk') ? undefined : keyColumns[0];
    const columns = rows.map((row): ColumnSchema => {
      const declaredType = isView && isUntyped(row, sql) ? '' : fold(row.type);
      const dataType = dataTypeOf(declaredType);
      const generated = row.hidden !== '0';
      return {
        name: row.name,
        type: dataType,
        traits: traitsOf(row, dataType, /\bstrict\b[^)]*$/i.test(sql)),
        declaredType: declaredType || 'any',
        nullable: isView || (row.notNull === '0' && row.name !== rowid),
        hasDefault: generated || row.name === rowid || fold(row.defaultValue ?? 'null') !== 'null',
        defaultValue: readConstant(row.defaultValue, 'sqlite'),
        autoIncrement: row.name === rowid,
        generated,
      };
    });
    return {
      name,
      kind: isView ? 'view' : 'table',
      writes: isView ? viewWrites(triggerRows.get(fold(name)) ?? []) : ['insert', 'update', 'delete'],
      triggered: (!isView && triggerRows.has(fold(name))) || undefined,
      virtual: /^create virtual /i.test(sql) || undefined,
      columns,
      primaryKey: keyColumns.length > 0 ? { name: `${name}_pkey`, columns: keyColumns } : undefined,
      uniqueKeys: keys
        .filter((parts) => parts.every((part) => part.origin !== 'pk' && part.column !== null))
        .map((parts): KeySchema => ({
          name: parts[0]!.name,
          columns: parts.map((part) => part.column!),
          partial: parts[0]!.partial === '1',
        })),
      expressionKeys: keys
        .filter((parts) => parts.some((part) => part.column === null))
        .map(([key]) => readExpressionKey(key!.name, indexTerms(key!.sql!), key!.partial !== '1', 'sqlite', columns)),
      foreignKeys: [...groupBy(foreignKeyRows.get(fold(name)) ?? [], (row) => row.id).values()].map((parts) =>
        foreignKeyOf(parts, deferredKeys(sql)),
      ),
      checks: isView ? [] : checksOf(sql, columns),
    };
  }

  const tables = tableRows.filter((row) => columnRows.has(fold(row.name))).map(tableOf);
  return { dialect: 'sqlite', tables, enums: [], warnings };
}
