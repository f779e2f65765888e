import type { ColumnDefinition, KeyDefinition, TableDefinition } from '../../runtime/tree/definition.js';
import type { ColumnSchema, KeySchema, TableSchema } from '../schema/model.js';
import { compareTypes } from './types.js';

/** One way in which the database differs from the generated code. */
export interface SchemaDifference {
  /** The TypeScript name, or the database's for a table that is not generated. */
  readonly table: string;
  /** Likewise. */
  readonly column?: string;
  /** A sentence for a log. */
  readonly message: string;
}

/** A difference, and whether a query that compiles can fail or give a wrong type because of it. */
export interface Finding extends SchemaDifference {
  readonly breaking: boolean;
}

type Report = (breaking: boolean, problem: string) => void;

function compareColumn(table: TableDefinition, column: ColumnDefinition, live: ColumnSchema, report: Report): void {
  const change = !column.retyped && compareTypes(column.type, live.type, table.dialect);
  // An earlier version took these columns of views for text and for bytes, and its code reads them as it did.
  const wasMistaken =
    table.kind === 'view' &&
    ['mysql text json', 'sqlite bytes unknown'].includes(`${table.dialect} ${column.type.kind} ${live.type.kind}`);
  if (change)
    report(
      change.breaking && !wasMistaken,
      change.detail || `is ${live.declaredType}, and was generated as ${column.type.name}`,
    );

  const writes = table.writes?.some((write) => write !== 'delete') ?? true;
  if (writes && live.generated !== (column.generated ?? false)) {
    report(live.generated, live.generated ? 'can no longer be written' : 'is no longer computed by the database');
  }
  // The database tells nothing of these for a view.
  if (column.overridden || table.kind === 'view' || table.kind === 'materialized view') return;
  if (live.nullable && !column.nullable) report(true, 'can be null');
  else if (!live.nullable && column.nullable) report(writes && !live.generated, 'can no longer be null');
  if (column.hasDefault && !live.hasDefault) report(!live.nullable, 'has lost its default');
  else if (!column.hasDefault && live.hasDefault) report(false, 'has gained a default');
}

function compareKeys(table: TableDefinition, live: TableSchema, report: Report): void {
  const sqlNames = new Map(table.columns.map(({ name, sqlName }) => [name, sqlName]));
  // An earlier version took the end of a versioned row, which MariaDB generates, for a part of each key.
  const rowEnds = live.columns.filter((column) => column.traits?.rowEnd).map(({ name }) => name);
  const inSql = <Key extends { columns: readonly string[] }>(key: Key): Key => ({
    ...key,
    columns: key.columns.map((name) => sqlNames.get(name)!).filter((name) => !rowEnds.includes(name)),
  });
  const described = (what: string, key: KeyDefinition | KeySchema): string =>
    `${key.partial ? 'partial ' : key.temporal ? 'temporal ' : ''}${what} on (${[...key.columns].sort().join(', ')})`;
  const uniqueness = (primary: KeySchema | undefined, others: readonly KeySchema[]): string[] => [
    ...(primary ? [described('primary key', primary)] : []),
    ...others.map((key) => described('unique key', key)),
  ];
  function differ(generated: readonly string[], current: readonly string[], lossBreaks: boolean): void {
    for (const key of new Set(generated)) if (!current.includes(key)) report(lossBreaks, `has lost its ${key}`);
    for (const key of new Set(current)) if (!generated.includes(key)) report(false, `has gained a ${key}`);
  }

  // Upserts name unique keys, and relations count on them to give one row.
  differ(
    uniqueness(table.primaryKey && inSql(table.primaryKey), (table.uniqueKeys ?? []).map(inSql)),
    uniqueness(live.primaryKey, live.uniqueKeys),
    true,
  );
  const foreignKey = (key: KeySchema): string => described('foreign key', key);
  differ((table.foreignKeys ?? []).map(inSql).map(foreignKey), live.foreignKeys.map(foreignKey), false);
  const check = ({ name }: { name: string }): string => `check ${JSON.stringify(name)}`;
  differ((table.checks ?? []).map(check), live.checks.map(check), false);
}

/** How a live table differs from its generated definition. */
export function compareTable(table: TableDefinition, live: TableSchema | undefined): Finding[] {
  const findings: Finding[] = [];
  const reporter =
    (column?: string): Report =>
    (breaking, problem) =>
      findings.push({
        breaking,
        table: table.name,
        ...(column !== undefined && { column }),
        message: `${column === undefined ? table.name : `${table.name}.${column}`} ${problem}.`,
      });
  const report = reporter();
  if (!live) {
    report(true, 'is not in the database');
    return findings;
  }

  const writes = table.writes ?? ['insert', 'update', 'delete'];
  if (live.kind !== (table.kind ?? 'table'))
    report(false, `is a ${live.kind}, and was generated as a ${table.kind ?? 'table'}`);
  for (const write of writes) if (!live.writes.includes(write)) report(true, `no longer takes ${write}s`);

  const liveColumns = new Map(live.columns.map((column) => [column.name, column]));
  for (const column of table.columns) {
    const found = liveColumns.get(column.sqlName);
    liveColumns.delete(column.sqlName);
    if (found) compareColumn(table, column, found, reporter(column.name));
    else reporter(column.name)(true, 'is not in the database');
  }
  for (const { name, nullable, hasDefault, generated } of liveColumns.values()) {
    const required = writes.includes('insert') && !nullable && !hasDefault && !generated;
    reporter(name)(required, required ? 'is new, and every insert must give it' : 'is new');
  }
  compareKeys(table, live, report);
  return findings;
}
