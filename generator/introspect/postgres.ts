import { didYouMean, quoted } from '../../runtime/errors/suggest.js';
import { GeneratorError } from '../error.js';
import type {
  CheckSchema,
  ColumnSchema,
  DatabaseSchema,
  KeySchema,
  SchemaSource,
  TableSchema,
} from '../schema/model.js';
import { groupBy, identityOf } from '../schema/order.js';
import { readCheck, readConstant, readDomainCheck, readExpressionKey } from './checks.js';
import { readBaseColumns, type BaseColumn } from './postgres-base.js';
import { readCatalog, schemaCondition } from './postgres-catalog.js';
import type { AttributeRow, IndexRow, NamespaceRow, RelationRow } from './postgres-catalog.js';
import type { ReadOptions } from './read.js';
import { readPostgresRoutines } from './postgres-routines.js';
import { dataTypeOf, declaredTypeOf, domainsOf, traitsOf, type TypeCatalog } from './postgres-types.js';

const kinds = { r: 'table', p: 'table', v: 'view', m: 'materialized view', f: 'foreign table' } as const;
const writeBits = { insert: 8, update: 4, delete: 16 } as const;

function chosenSchemas(namespaces: readonly NamespaceRow[], options: ReadOptions): NamespaceRow[] {
  const wanted = options.schemas;
  if (!wanted) return namespaces.filter(({ usable, ofExtension }) => usable && !ofExtension);
  return wanted.flatMap((name) => {
    const found = namespaces.find((namespace) => namespace.name === name);
    if (found?.usable) return found;
    if (options.skipMissing) return [];
    const names = namespaces.map((namespace) => namespace.name);
    const problem = found
      ? 'this role lacks USAGE on it.'
      : `the database has no such schema.${didYouMean(name, names)}`;
    throw new GeneratorError('INVALID_CONFIG', `schemas: ${quoted(name)} cannot be read: ${problem}`);
  });
}

function columnOf(types: TypeCatalog, relation: RelationRow, attribute: AttributeRow, base: BaseColumn): ColumnSchema {
  const domains = domainsOf(types, attribute.type);
  // An outer join in a view gives null even for a domain that forbids it.
  const isView = relation.kind === 'v' || relation.kind === 'm';
  const type = dataTypeOf(types, attribute.type, attribute.modifier, attribute.dimensions);
  return {
    name: base.name,
    type,
    traits: traitsOf(types, attribute, type),
    declaredType: declaredTypeOf(types, attribute),
    nullable: isView || ((base.isNullable || attribute.mayBreakNotNull) && !domains.some((domain) => domain.notNull)),
    hasDefault: base.hasDefaultValue || attribute.identity !== '' || domains.some((domain) => domain.hasDefault),
    // The text of an instant depends on the session's time zone, and generated code must not.
    defaultValue: type.kind === 'timestamptz' ? undefined : readConstant(attribute.defaultSql, 'postgres'),
    autoIncrement: attribute.identity !== '' || attribute.serial === true,
    generated: attribute.identity === 'a' || attribute.computed,
    comment: base.comment ?? undefined,
  };
}

/** Reads a PostgreSQL database: kysely-codegen gives the columns, and our catalog queries all that it leaves out. */
export async function readPostgres(source: SchemaSource, options: ReadOptions): Promise<DatabaseSchema> {
  const baseColumns = await readBaseColumns(source);
  const condition = schemaCondition(options.schemas);
  const catalog = await readCatalog(source, condition);
  const types: TypeCatalog = {
    types: new Map(catalog.types.map((type) => [type.oid, type])),
    attributes: groupBy(catalog.attributes, (row) => row.relation),
  };
  const indexes = groupBy(catalog.indexes, (row) => row.relation);
  const foreignKeys = groupBy(catalog.foreignKeys, (row) => row.relation);
  const checks = groupBy(catalog.checks, (row) => `${row.ofDomain ? 'domain' : 'table'} ${row.owner}`);

  function tableOf(relation: RelationRow): TableSchema {
    const bases = new Map(baseColumns.get(identityOf(relation))?.map((column) => [column.name, column]));
    const byNumber = new Map<number, ColumnSchema>();
    const domainChecks: CheckSchema[] = [];
    for (const attribute of types.attributes.get(relation.oid) ?? []) {
      const base = bases.get(attribute.name) ?? attribute.base;
      if (!base)
        throw new GeneratorError('INVALID_SCHEMA', `${quoted(relation.name)} changed while it was read. Try again.`);
      const column = columnOf(types, relation, attribute, base);
      byNumber.set(attribute.number, column);
      for (const domain of relation.writes ? domainsOf(types, attribute.type) : []) {
        for (const { name, expression } of checks.get(`domain ${domain.oid}`) ?? []) {
          domainChecks.push({ name, columns: [column.name], rules: readDomainCheck(expression, column) });
        }
      }
    }
    const columns = [...byNumber.values()];
    const namesOf = (numbers: readonly number[]): string[] =>
      numbers.flatMap((number) => byNumber.get(number)?.name ?? []);
    const keyOf = ({ name, columns, partial, nullsNotDistinct, deferrable, temporal }: IndexRow): KeySchema => ({
      name,
      columns: namesOf(columns),
      partial,
      nullsNotDistinct: nullsNotDistinct === true,
      deferrable: deferrable || undefined,
      temporal: temporal || undefined,
    });
    const keys = indexes.get(relation.oid) ?? [];
    return {
      schema: relation.schema,
      name: relation.name,
      kind: kinds[relation.kind],
      writes: (['insert', 'update', 'delete'] as const).filter((write) => relation.writes & writeBits[write]),
      triggered: relation.triggered || undefined,
      rowSecurity: relation.rowSecurity || undefined,
      comment: relation.comment ?? undefined,
      columns,
      primaryKey: keys.filter((key) => key.primary).map(keyOf)[0],
      uniqueKeys: keys.filter((key) => !key.primary && !key.terms).map(keyOf),
      expressionKeys: keys.flatMap(({ name, terms, partial }) =>
        terms ? readExpressionKey(name, terms, !partial, 'postgres', columns) : [],
      ),
      foreignKeys: (foreignKeys.get(relation.oid) ?? []).map((key) => ({
        name: key.name,
        columns: namesOf(key.columns),
        target: { schema: key.schema, name: key.table },
        references: key.references,
        unchecked: !key.validated,
        deferrable: key.deferrable || undefined,
      })),
      checks: (checks.get(`table ${relation.oid}`) ?? [])
        .map<CheckSchema>((check) => ({
          name: check.name,
          columns: namesOf(check.columns ?? []),
          rules: readCheck(check.expression, 'postgres', columns).rules,
        }))
        .concat(domainChecks),
    };
  }

  const schemas = new Map(chosenSchemas(catalog.namespaces, options).map((schema) => [schema.name, schema]));
  // What an extension put in a user's schema is generated only on request.
  const isWanted = (item: { schema: string; ofExtension: boolean }, requested: boolean): boolean =>
    schemas.has(item.schema) && (!item.ofExtension || requested || schemas.get(item.schema)!.ofExtension);
  const routines = options.withRoutines ? await readPostgresRoutines(source, types, condition) : [];
  return {
    dialect: 'postgres',
    tables: catalog.relations.filter((relation) => isWanted(relation, options.withExtensions === true)).map(tableOf),
    enums: catalog.types
      .filter((type) => type.kind === 'e' && isWanted(type, false))
      .map(({ schema, name, labels, comment }) => ({ schema, name, labels: labels!, comment: comment ?? undefined })),
    routines: routines.filter(({ schema }) => schemas.has(schema!)),
    warnings: [],
  };
}
