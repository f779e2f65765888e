import type { SchemaConfig } from '../schema/config.js';
import type { DatabaseSchema } from '../schema/model.js';
import { findOverrides, planColumns, tableDirectory } from './columns.js';
import { applyRelationConfig } from './declared-relations.js';
import { checkFields, oneOf, refuse } from './entries.js';
import { pairNames, planExports } from './exports.js';
import { findGivenNames } from './given-names.js';
import { linkTables } from './keys.js';
import type { Plan, Remarks, TablePlan } from './model.js';
import { deriveRelations } from './relations.js';
import { planRoutines } from './routines.js';
import { aTimeForm, foundForms } from './stored.js';

export type { Plan } from './model.js';

/** Applies the config to a schema, and decides every name, type, key and relation. */
export function plan(schema: DatabaseSchema, config: SchemaConfig = {}): Plan {
  const { dialect } = schema;
  const { types = {}, casing, tablePrefix } = config;
  checkFields('config', { casing }, { casing: oneOf('camel', 'preserve') });
  checkFields('types', types, {
    int8: oneOf('bigint', 'number', 'string'),
    timestamp: oneOf('date', 'string'),
    geometry: oneOf('geojson', 'text'),
    storedTime: aTimeForm,
  });
  if (types.storedTime && dialect !== 'sqlite') refuse('types', '`storedTime` is for SQLite.');

  const remarks: Remarks = { notices: [], warnings: [...schema.warnings] };
  const plain = planExports(schema, { ...config, edition: 1 }, new Map(), []);
  const exports = planExports(schema, config, findGivenNames(config, tableDirectory(plain.tables)), remarks.notices);
  const { namespaces, tables: namedTables, enumOf } = exports;
  const overrides = findOverrides(namedTables, config);
  const tables = namedTables.map((named) => {
    const { namespace, ...names } = named;
    const { primaryKey, uniqueKeys, expressionKeys = [], checks } = named.source;
    const columns = planColumns(named, { dialect, config, overrides }, remarks);
    const bySqlName = new Map(columns.map((column) => [column.source.name, column]));
    const renamed = <Key extends { readonly columns: readonly string[] }>(key: Key): Key => ({
      ...key,
      columns: key.columns.map((name) => bySqlName.get(name)!.name),
    });
    const table: TablePlan = {
      ...names,
      columns,
      primaryKey: primaryKey && renamed(primaryKey),
      uniqueKeys: uniqueKeys.map(renamed),
      expressionKeys: expressionKeys.map(renamed),
      checks: checks.map((check) => ({
        ...renamed(check),
        rules: check.rules.flatMap((rule) => {
          const { name, override, traits } = bySqlName.get(rule.column)!;
          // A rule is about the stored value, which a converted one cannot be compared with.
          return override?.codec || override?.boolean || traits.stored ? [] : { ...rule, column: name };
        }),
      })),
      foreignKeys: [],
      relations: [],
    };
    namespace.tables.push(table);
    return table;
  });

  remarks.notices.push(...foundForms(tables, config));
  linkTables(tables, dialect, remarks);
  deriveRelations(tables, config);
  // MySQL and SQLite compare values of any two types.
  applyRelationConfig(tables, config, dialect === 'postgres');
  return {
    dialect,
    edition: config.edition,
    brandedKeys: config.brandedKeys ?? false,
    types,
    casing,
    tablePrefix,
    namespaces,
    tables,
    routineFiles: planRoutines(schema.routines ?? [], { tables, namespaces }, config, remarks),
    characterSets: schema.characterSets ?? [],
    exportNames: pairNames(exports, plain),
    enumOf,
    ...remarks,
  };
}
