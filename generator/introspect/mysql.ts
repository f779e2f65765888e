import { quoted } from '../../runtime/errors/suggest.js';
import { GeneratorError } from '../error.js';
import type {
  ColumnSchema,
  ColumnTraits,
  DatabaseSchema,
  DataType,
  KeySchema,
  SchemaSource,
  TableSchema,
} from '../schema/model.js';
import { groupBy } from '../schema/order.js';
import { readCheck, readConstant, readExpressionKey } from './checks.js';
import { type ParameterRow, readMysqlRoutines } from './mysql-routines.js';
import { originOf } from './mysql-views.js';
import { textRows } from './rows.js';
import { is, tokenize } from './tokens.js';

type TableRow = Record<'table' | 'type', string> & { comment: string | null };
type ColumnRow = Record<'table' | 'name' | 'dataType' | 'columnType' | 'nullable' | 'extra' | 'comment', string> & {
  defaultValue: string | null;
  collation: string | null;
  characterSet: string | null;
  expression: string | null;
};
type ViewRow = Record<'table' | 'updatable', string> & { definition: string | null };
type IndexRow = Record<'table' | 'name', string> & { column: string | null };
type ForeignKeyRow = Record<'table' | 'name' | 'column' | 'targetSchema' | 'target' | 'reference', string>;
type CheckRow = Record<'table' | 'name' | 'expression', string>;

// No two views of information_schema are joined: MariaDB would compare every pair of rows, ignoring case.
// KEY_COLUMN_USAGE and STATISTICS are the ones that show keys to a role that can only select.
const queries = {
  tables: `
    select table_name as \`table\`, table_type as type, table_comment as comment from information_schema.tables
    where table_schema = database() and table_type in ('BASE TABLE', 'SYSTEM VERSIONED', 'VIEW')`,
  views: `
    select table_name as \`table\`, is_updatable as updatable, view_definition as definition
    from information_schema.views where table_schema = database()`,
  triggers: `
    select event_object_table as \`table\` from information_schema.triggers
    where trigger_schema = database() and event_manipulation <> 'DELETE'`,
  columns: `
    select table_name as \`table\`, column_name as name, data_type as dataType, column_type as columnType,
      is_nullable as nullable, column_default as defaultValue, extra as extra, column_comment as comment,
      collation_name as \`collation\`, character_set_name as characterSet, generation_expression as expression
    from information_schema.columns where table_schema = database() order by ordinal_position`,
  indexes: `
    select table_name as \`table\`, index_name as name, column_name as \`column\` from information_schema.statistics
    where table_schema = database() and non_unique = 0 order by seq_in_index`,
  mysqlExpressions: `
    select table_name as \`table\`, index_name as name, coalesce(expression, column_name) as expression
    from information_schema.statistics where table_schema = database() and non_unique = 0 order by seq_in_index`,
  foreignKeys: `
    select table_name as \`table\`, constraint_name as name, column_name as \`column\`,
      referenced_table_schema as targetSchema, referenced_table_name as target, referenced_column_name as reference
    from information_schema.key_column_usage
    where table_schema = database() and referenced_table_name is not null order by ordinal_position`,
  mariadbChecks: `
    select table_name as \`table\`, constraint_name as name, check_clause as expression
    from information_schema.check_constraints where constraint_schema = database()`,
  mysqlChecks: `
    select t.table_name as \`table\`, c.constraint_name as name, c.check_clause as expression
    from information_schema.check_constraints c
    join information_schema.table_constraints t using (constraint_schema, constraint_name)
    where c.constraint_schema = database() and t.constraint_type = 'CHECK' and t.enforced = 'YES'`,
};

const integerBits = new Map([
  ['tinyint', 8],
  ['smallint', 16],
  ['mediumint', 24],
  ['int', 32],
]);
const spatial = /^(geometry|(multi)?(point|linestring|polygon)|geom(etry)?collection)$/;

/** The catalog shows an emoji in a label as a question mark, so such labels cannot be trusted. */
const hasLostLabels = ({ columnType, collation }: ColumnRow): boolean =>
  columnType.includes('?') && /^utf(8mb4|16|32)/.test(collation ?? '');

function dataTypeOf(row: ColumnRow): DataType {
  if (hasLostLabels(row)) return { kind: 'text' };
  const { dataType, columnType } = row;
  const tokens = tokenize(columnType, 'mysql');
  const [size, scale] = tokens.filter(({ kind }) => kind === 'number').map(({ text }) => Number(text));
  const unsigned = tokens.some((token) => is(token, 'unsigned'));
  const bits = integerBits.get(dataType);
  if (bits) {
    const min = unsigned ? 0 : -(2 ** (bits - 1));
    const type: DataType = { kind: 'integerBetween', min, max: min + 2 ** bits - 1 };
    if (bits === 8 && size === 1) return { kind: 'flag', otherwise: type };
    return unsigned || bits === 8 || bits === 24 ? type : { kind: bits === 16 ? 'smallint' : 'integer' };
  }
  if (dataType.endsWith('text')) return { kind: 'text' };
  if (dataType.endsWith('blob') || spatial.test(dataType)) return { kind: 'bytes' };
  switch (dataType) {
    case 'bigint':
      return { kind: 'bigint', unsigned };
    case 'bit':
      return size === 1 ? { kind: 'flag', otherwise: { kind: 'bytes' } } : { kind: 'bytes' };
    case 'year':
      return { kind: 'integerBetween', min: 0, max: 2155 };
    case 'decimal':
      return { kind: 'numeric', precision: size, scale };
    case 'float':
      return { kind: 'real' };
    // A char column is read without its padding.
    case 'char':
    case 'varchar':
      return { kind: 'text', length: size };
    case 'binary':
    case 'varbinary':
      return { kind: 'bytes', length: size };
    case 'enum':
    case 'set':
      return { kind: dataType, labels: tokens.filter(({ kind }) => kind === 'string').map(({ text }) => text) };
    case 'datetime':
    case 'timestamp':
      return { kind: 'timestamp' };
    case 'inet4':
    case 'inet6':
      return { kind: 'inet' };
    case 'double':
    case 'date':
    case 'time':
    case 'json':
    case 'uuid':
      return { kind: dataType };
    default:
      return { kind: 'other', id: { name: dataType }, known: false };
  }
}

const mostBytes: Record<string, number> = { tiny: 2 ** 8 - 1, '': 2 ** 16 - 1, medium: 2 ** 24 - 1 };

/** `unixBits` is the server's own. */
function traitsOf(row: ColumnRow, { kind }: DataType, unixBits: number): ColumnTraits | undefined {
  const { dataType, columnType, collation, characterSet } = row;
  const [size, scale] = /\((\d+)(?:,(\d+))?\)/.exec(columnType)?.slice(1).map(Number) ?? [];
  const bytes = mostBytes[/^(\w*)(?:text|blob)$/.exec(dataType)?.[1] ?? 'none'];
  if (['text', 'enum', 'set'].includes(kind) && characterSet && !['utf8mb4', 'binary'].includes(characterSet))
    return { bytes, collation: { name: collation!, characterSet } };
  if (bytes) return { bytes };
  if (dataType === 'bit') return { bits: size };
  if (dataType === 'timestamp') return { unixBits, rowEnd: row.expression === 'ROW END' };
  if (dataType === 'year') return { special: dataType };
  if (spatial.test(dataType)) return { special: 'spatial' };
  const isFloat = kind === 'real' || kind === 'double';
  const range = {
    unsigned: columnType.includes('unsigned'),
    digits: isFloat && scale! >= 0 ? size! - scale! : undefined,
  };
  return (isFloat || kind === 'numeric') && (range.unsigned || range.digits !== undefined) ? { range } : undefined;
}

/** MariaDB's JSON is LONGTEXT with this check. */
function jsonColumnOf({ expression }: CheckRow): string | undefined {
  const tokens = tokenize(expression, 'mysql');
  const [name, , column] = tokens;
  return tokens.length === 4 && is(name, 'json_valid') && column!.kind !== 'string' ? column!.text : undefined;
}

/** MySQL escapes the quotes of a stored check once more, and shows each byte of its UTF-8 as a character. */
const checkAsWritten = (expression: string): string =>
  expression.replace(/\\([\\'])/g, '$1').replace(/[\x80-\xff]+/g, (characters) => {
    const text = Buffer.from(characters, 'latin1').toString();
    return text.includes('\ufffd') ? characters : text;
  });

/** MariaDB shows a default as SQL. MySQL shows a constant's bare text, and marks any other as generated. */
function constantOf({ defaultValue, dataType, extra }: ColumnRow, mariadb: boolean): string | undefined {
  // These are shown in another form than they are read in, and a question mark may stand for a lost emoji.
  if (defaultValue === null || /^timestamp$|^bit$|binary|blob/.test(dataType) || defaultValue.includes('?'))
    return undefined;
  if (mariadb) return readConstant(defaultValue, 'mysql');
  return /default_generated/i.test(extra) ? undefined : defaultValue;
}

function columnOf(row: ColumnRow, isView: boolean, isJson: boolean, unixBits: number, mariadb: boolean): ColumnSchema {
  const autoIncrement = /auto_increment/i.test(row.extra);
  const generated = /(virtual|stored) generated/i.test(row.extra);
  const nullable = row.nullable === 'YES';
  const type: DataType = isJson ? { kind: 'json' } : dataTypeOf(row);
  return {
    name: row.name,
    type,
    traits: traitsOf(row, type, unixBits),
    // Display widths mean nothing, and only some servers show them.
    declaredType: isJson ? 'json' : row.columnType.replace(/^(?!tinyint\(1\))(\w*int|year)\(\d+\)/, '$1'),
    nullable: isView || nullable,
    // MariaDB spells the lack of a default as NULL, in words.
    hasDefault: autoIncrement || generated || (row.defaultValue !== null && !(nullable && row.defaultValue === 'NULL')),
    defaultValue: constantOf(row, mariadb),
    autoIncrement,
    generated,
    comment: row.comment || undefined,
  };
}

/**
 * Reads a MySQL or MariaDB database. kysely-codegen is not used for it: its introspector opens every table of every
 * database on the server, and mixes up tables whose names differ only in case.
 */
export async function readMysql(
  source: SchemaSource,
  { withRoutines }: { readonly withRoutines?: boolean },
): Promise<DatabaseSchema> {
  const [server] = await textRows<{ version: string; name: string | null }>(
    source,
    'select version() as version, database() as name',
  );
  if (!server?.name)
    throw new GeneratorError('NO_TABLES', 'The URL names no database. End it with one: mysql://host/shop.');
  const mariadb = /mariadb/i.test(server.version);
  const byTable = async <Row extends Record<keyof Row, string | null> & { table: string }>(
    sql: string,
  ): Promise<Map<string, Row[]>> => groupBy(await textRows<Row>(source, sql), (row) => row.table);

  const tableRows = await textRows<TableRow>(source, queries.tables);
  const viewRows = await byTable<ViewRow>(queries.views);
  const triggerRows = await byTable<{ table: string }>(queries.triggers);
  const columnRows = await byTable<ColumnRow>(queries.columns);
  const indexRows = await byTable<IndexRow>(queries.indexes);
  const foreignKeyRows = await byTable<ForeignKeyRow>(queries.foreignKeys);
  const hasChecks = mariadb || !/^(5\.|8\.0\.(\d|1[0-5])\b)/.test(server.version);
  const checkRows = hasChecks
    ? await byTable<CheckRow>(mariadb ? queries.mariadbChecks : queries.mysqlChecks)
    : undefined;

  const hasExpressions = !mariadb && !/^(5\.|8\.0\.(\d|1[0-2])\b)/.test(server.version);
  const termRows = hasExpressions ? await byTable<CheckRow>(queries.mysqlExpressions) : undefined;

  // MariaDB 11.5 gave the seconds their 32nd bit.
  const unixBits = mariadb && !/^(10\.|11\.[0-4]\.)/.test(server.version) ? 32 : 31;

  /** A view has no checks, so its column is JSON if the one that it selects is. */
  function isJson(table: string, column: string): boolean {
    const origin = originOf(viewRows.get(table)?.[0]?.definition ?? '', column);
    if (origin) return origin.table !== table && isJson(origin.table, origin.column);
    return !!checkRows?.get(table)?.some((check) => jsonColumnOf(check) === column);
  }

  function tableOf({ table: name, type, comment }: TableRow): TableSchema {
    const isView = type === 'VIEW';
    const checks = checkRows?.get(name) ?? [];
    const rows = columnRows.get(name)!;
    const columns = rows.map((row) =>
      columnOf(row, isView, row.dataType === 'longtext' && isJson(name, row.name), unixBits, mariadb),
    );
    // MariaDB adds the end of a versioned row to each key, where it is the same for all rows but those of the history.
    const rowEnd = columns.find(({ traits }) => traits?.rowEnd)?.name;
    const names = new Set<string | null>(columns.map((column) => column.name));
    const keys: KeySchema[] = [...groupBy(indexRows.get(name) ?? [], (row) => row.name)]
      .map(([key, parts]) => [key, parts.filter((part) => part.column !== rowEnd)] as const)
      .filter(([, parts]) => parts.length > 0 && parts.every((part) => names.has(part.column)))
      .map(([key, parts]) => ({ name: key, columns: parts.map((part) => part.column!) }));
    return {
      name,
      kind: isView ? 'view' : 'table',
      writes: !isView || viewRows.get(name)?.[0]?.updatable === 'YES' ? ['insert', 'update', 'delete'] : [],
      triggered: triggerRows.has(name) || undefined,
      comment: (!isView && comment) || undefined,
      columns,
      primaryKey: keys.find((key) => key.name === 'PRIMARY'),
      uniqueKeys: keys.filter((key) => key.name !== 'PRIMARY'),
      // A parameter does not take the column's collation, so only a write can test such a key.
      expressionKeys: [...groupBy(termRows?.get(name) ?? [], (row) => row.name)]
        .filter(([key]) => !keys.some((plain) => plain.name === key))
        .map(([key, parts]) =>
          readExpressionKey(
            key,
            parts.map((part) => checkAsWritten(part.expression)),
            false,
            'mysql',
            columns,
          ),
        ),
      foreignKeys: [...groupBy(foreignKeyRows.get(name) ?? [], (row) => row.name)].map(([key, parts]) => {
        const { targetSchema, target } = parts[0]!;
        return {
          name: key,
          columns: parts.map((part) => part.column),
          target: targetSchema === server!.name ? { name: target } : { schema: targetSchema, name: target },
          references: parts.map((part) => part.reference),
        };
      }),
      checks: checks.map(({ name, expression }) => ({
        name,
        ...readCheck(mariadb ? expression : checkAsWritten(expression), 'mysql', columns),
      })),
    };
  }

  const warnings = tableRows
    .filter((row) => !columnRows.has(row.table))
    .map((row) => `${quoted(row.table)} is left out, because its columns cannot be read: ${row.comment ?? ''}`);
  for (const { table, type } of tableRows) {
    for (const row of columnRows.get(table) ?? []) {
      const mayBeJson = mariadb && type !== 'VIEW' && row.dataType === 'longtext' && row.collation === 'utf8mb4_bin';
      const reason = hasLostLabels(row)
        ? 'a question mark in its labels may stand for an emoji. A `type` under `columns` can list them.'
        : mayBeJson &&
          checkRows?.size === 0 &&
          'no check shows it to be JSON. MariaDB hides checks from a user with no SELECT on the whole database.';
      if (reason) warnings.push(`${quoted(`${table}.${row.name}`)} is read as text, because ${reason}`);
    }
  }
  const valueOf = (row: ParameterRow): ColumnSchema => {
    const asColumn = { table: '', nullable: 'YES', extra: '', comment: '', defaultValue: null, expression: null };
    return columnOf({ ...row, ...asColumn, name: row.name ?? '' }, false, false, unixBits, mariadb);
  };
  return {
    dialect: 'mysql',
    tables: tableRows.filter((row) => columnRows.has(row.table)).map(tableOf),
    enums: [],
    routines: withRoutines ? await readMysqlRoutines(source, valueOf) : [],
    warnings,
  };
}
