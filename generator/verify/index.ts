import { InvalidQueryError } from '../../runtime/errors/usage.js';
import { HISTORY_TABLE } from '../../runtime/migrate/table-name.js';
import type { TableDefinition } from '../../runtime/tree/definition.js';
import { definitionOf, isTable } from '../../runtime/tree/table.js';
import type { DialectName } from '../../runtime/values/sql-type.js';
import type { QualifiedName, SchemaSource } from '../schema/model.js';
import { displayName, identityOf, sortedBy } from '../schema/order.js';
import { compareTable, type Finding, type SchemaDifference } from './compare.js';

export type { SchemaDifference } from './compare.js';

/** How a database differs from generated code. */
export interface SchemaReport {
  /** There is no breaking difference. */
  readonly ok: boolean;
  /** Differences that can make a query fail, or a type untrue. */
  readonly breaking: SchemaDifference[];
  /** Differences that the generated code works with, such as a new table or a new nullable column. */
  readonly harmless: SchemaDifference[];
}

/** What `verifySchema` needs of a `Database`. */
interface Queryable {
  /** The kind of database. */
  readonly dialect: DialectName;
  /** What replaces the generated prefix of table names. */
  readonly tablePrefix?: string | undefined;
  /** Runs a statement. */
  query(fragment: never): PromiseLike<unknown>;
}

/** The tables among a module's exports, and among those of its schemas. */
function definitionsIn(exports: unknown, depth = 0): TableDefinition[] {
  if (isTable(exports)) return [definitionOf(exports)];
  if (typeof exports !== 'object' || exports === null || depth > 2) return [];
  return Object.values(exports).flatMap((value) => definitionsIn(value, depth + 1));
}

async function sourceOver(db: Queryable): Promise<SchemaSource> {
  const { sql } = await import('../../runtime/index.js');
  return {
    dialect: db.dialect,
    query: async (text) =>
      (await db.query(sql(Object.assign([text], { raw: [text] })) as never)) as Record<string, unknown>[],
  };
}

/**
 * Compares the live database with generated code, reading only its catalog.
 *
 * @example
 * import * as generated from './generated/index.js';
 * const { ok, breaking } = await verifySchema(db, generated);
 * if (!ok) throw new Error(breaking.map(({ message }) => message).join('\n'));
 */
export async function verifySchema(db: Queryable, generated: object): Promise<SchemaReport> {
  const definitions = sortedBy(new Set(definitionsIn(generated)), ({ name }) => name);
  if (definitions.length === 0) {
    throw new InvalidQueryError(
      "verifySchema found no tables. Pass the whole module: import * as generated from './generated/index.js'.",
    );
  }
  const foreign = definitions.find(({ dialect }) => dialect !== db.dialect);
  if (foreign)
    throw new InvalidQueryError(
      `${foreign.name} was generated for ${foreign.dialect}, and the connection is to ${db.dialect}.`,
    );

  const { readSchema } = await import('../introspect/read.js');
  const schemas = [...new Set(definitions.flatMap(({ schema }) => schema ?? []))];
  const live = await readSchema(await sourceOver(db), { schemas, skipMissing: true, withExtensions: true });
  const liveTables = new Map(live.tables.map((table) => [identityOf(table), table]));
  const nameOf = ({ schema, prefix = '', unprefixed, sqlName }: TableDefinition): QualifiedName => ({
    schema,
    name: unprefixed ? sqlName : (db.tablePrefix ?? prefix) + sqlName,
  });
  const known = new Set(definitions.map(nameOf).map(identityOf));

  const findings = definitions.flatMap((definition) => {
    const table = liveTables.get(identityOf(nameOf(definition)));
    // A foreign key to a table that is not generated is not in the definition either.
    return compareTable(
      definition,
      table && { ...table, foreignKeys: table.foreignKeys.filter(({ target }) => known.has(identityOf(target))) },
    );
  });
  const others = live.tables.filter((each) => !known.has(identityOf(each)) && each.name !== HISTORY_TABLE);
  for (const table of others.map(displayName)) {
    findings.push({ breaking: false, table, message: `${table} is in the database, and is not generated.` });
  }
  const those = (breaking: boolean): SchemaDifference[] =>
    findings
      .filter((finding) => finding.breaking === breaking)
      .map(({ breaking, ...difference }: Finding) => difference);
  return { ok: !findings.some(({ breaking }) => breaking), breaking: those(true), harmless: those(false) };
}
