import type { DatabaseSchema, SchemaSource, TableSchema } from '../schema/model.js';
import { identityOf, sortedBy } from '../schema/order.js';
import { parameterList } from '../schema/routines.js';
import { readMysql } from './mysql.js';
import { readSqlite } from './sqlite.js';

/** What to read of a database. */
export interface ReadOptions {
  readonly schemas?: readonly string[] | undefined;
  /** A schema that cannot be read has no tables, and is not an error. */
  readonly skipMissing?: boolean;
  /** Also the tables that extensions put in the user's schemas. */
  readonly withExtensions?: boolean;
  /** Also the stored routines. */
  readonly withRoutines?: boolean;
}

const readers = {
  // Loaded on demand, because it brings Kysely with it.
  postgres: async (source: SchemaSource, options: ReadOptions) =>
    (await import('./postgres.js')).readPostgres(source, options),
  mysql: readMysql,
  sqlite: readSqlite,
};

function inOrder(table: TableSchema): TableSchema {
  const nameAndColumns = (item: { name: string; columns: readonly string[] }): string =>
    [item.name, ...item.columns].join('\0');
  return {
    ...table,
    uniqueKeys: sortedBy(table.uniqueKeys, nameAndColumns),
    expressionKeys: table.expressionKeys?.length ? sortedBy(table.expressionKeys, nameAndColumns) : undefined,
    foreignKeys: sortedBy(table.foreignKeys, (key) => `${nameAndColumns(key)}\0${identityOf(key.target)}`),
    checks: sortedBy(table.checks, nameAndColumns),
  };
}

/** Every table of the chosen schemas, sorted here because a server's order depends on its locale and its history. */
export async function readSchema(source: SchemaSource, options: ReadOptions): Promise<DatabaseSchema> {
  const { dialect, tables, enums, routines, warnings } = await readers[source.dialect](source, options);
  return {
    dialect,
    tables: sortedBy(tables, identityOf).map(inOrder),
    enums: sortedBy(enums, identityOf),
    routines: routines && sortedBy(routines, (routine) => identityOf(routine) + parameterList(routine)),
    warnings: [...warnings].sort(),
  };
}
