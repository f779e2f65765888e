import { quoted } from '../../runtime/errors/suggest.js';
import type { DialectName } from '../../runtime/values/sql-type.js';
import type { ColumnOverride, SchemaConfig } from '../schema/config.js';
import type { ColumnSchema, DataType } from '../schema/model.js';
import { displayName } from '../schema/order.js';
import { aBoolean, aName, type Check, checkFields, Directory, placeOf, refuse } from './entries.js';
import { type NamedTable, typesWithin } from './exports.js';
import type { ColumnPlan, Remarks } from './model.js';
import { cased, NameScope } from './names.js';
import { aStoredForm, withStoredForm } from './stored.js';

type Override = NonNullable<ColumnPlan['override']>;

const overrideChecks: Record<keyof ColumnOverride, Check> = {
  name: aName,
  type: aName,
  codec: aName,
  from: aName,
  nullable: aBoolean,
  optional: aBoolean,
  boolean: aBoolean,
  stored: aStoredForm,
  nullableElements: aBoolean,
  dimensions: (value) => ([1, 2, 3, 4, 5, 6].includes(value as number) ? undefined : 'a whole number from 1 to 6'),
};

/** Finds tables by their SQL names first, then by their TypeScript names. */
export function tableDirectory<Table extends Pick<NamedTable, 'name' | 'source'>>(
  tables: readonly Table[],
): Directory<Table> {
  return new Directory(
    'generated table',
    tables,
    ({ source }) => displayName(source),
    ({ name }) => name,
    ({ source }) => (source.schema === undefined ? source.name : `${source.schema}.${source.name}`),
  );
}

/** Gives each column or field a key. Assigning to `__proto__` would set no property, so none is called that. */
export function keysOf<Item extends { readonly name: string }>(
  items: readonly Item[],
  config: SchemaConfig,
  taken: readonly string[] = [],
): Map<Item, string> {
  return new NameScope(['__proto__', ...taken]).claimAll(items, ({ name }) => [
    cased(name, config),
    name === '__proto__' ? 'proto' : name,
  ]);
}

/** Checks the entries of `columns`, and finds the column of each. */
export function findOverrides(tables: readonly NamedTable[], config: SchemaConfig): Map<ColumnSchema, Override> {
  const directory = tableDirectory(tables);
  const overrides = new Map<ColumnSchema, Override>();
  for (const [key, override] of Object.entries(config.columns ?? {})) {
    const entry = placeOf('columns', key);
    checkFields(entry, override, overrideChecks);
    const [{ name: table, source }, name] = directory.split(entry, key);
    const keys = keysOf(source.columns, config);
    const column = new Directory(
      `column of ${table} named`,
      source.columns,
      (each) => each.name,
      (each) => keys.get(each)!,
    ).get(entry, name);
    if (overrides.has(column)) refuse(entry, `${overrides.get(column)!.entry} is about the same column.`);
    const { type, codec, from } = override;
    if (type && codec) refuse(entry, 'give `type` or `codec`, not both: a codec brings its own type.');
    if (codec && !from) refuse(entry, '`codec` needs `from`, the module that exports it.');
    if (from && !type && !codec) refuse(entry, '`from` needs `type` or `codec`, the name to import.');
    overrides.set(column, { ...override, entry });
  }
  return overrides;
}

function overriddenType(
  { type, declaredType }: ColumnSchema,
  override: Override | undefined,
  dialect: DialectName,
): DataType {
  if (!override) return type;
  const { entry, boolean, nullableElements, dimensions } = override;
  if (boolean !== undefined) {
    const integer = ['smallint', 'integer', 'safeInteger', 'integerBetween', 'flag'].includes(type.kind);
    if (dialect === 'postgres') refuse(entry, '`boolean` is for MySQL and SQLite. In PostgreSQL, use a `codec`.');
    if (!integer) refuse(entry, `\`boolean\` is for a small integer column, and this one is ${declaredType}.`);
  }
  if (nullableElements !== undefined || dimensions !== undefined) {
    const option = dimensions === undefined ? 'nullableElements' : 'dimensions';
    if (type.kind !== 'array') refuse(entry, `\`${option}\` is for an array, and this column is ${declaredType}.`);
    return { ...type, dimensions: dimensions ?? type.dimensions, nullableElements: nullableElements ?? false };
  }
  if (boolean) return { kind: 'boolean' };
  return boolean === false && type.kind === 'flag' ? type.otherwise : type;
}

export const readsGeoJson = ({ types, edition }: Pick<SchemaConfig, 'types' | 'edition'>): boolean =>
  types?.geometry ? types.geometry === 'geojson' : edition === 2;

/** The columns of a table, with their names and their overrides. */
export function planColumns(
  { name: table, source }: NamedTable,
  context: { dialect: DialectName; config: SchemaConfig; overrides: ReadonlyMap<ColumnSchema, Override> },
  { notices }: Remarks,
): ColumnPlan[] {
  const { dialect, config, overrides } = context;
  const given: string[] = [];
  for (const column of source.columns) {
    const { name, entry } = overrides.get(column) ?? {};
    if (name === undefined) continue;
    const rival = source.columns.find(
      (other) => other !== column && !overrides.get(other)?.name && other.name === name,
    );
    if (name === '__proto__' || rival || given.includes(name)) refuse(entry!, `the name ${quoted(name)} is taken.`);
    given.push(name);
  }
  const keys = keysOf(
    source.columns.filter((column) => !overrides.get(column)?.name),
    config,
    given,
  );

  return source.columns.map((column) => {
    const override = overrides.get(column);
    const name = override?.name ?? keys.get(column)!;
    if (!override?.name && name !== cased(column.name, config)) {
      notices.push(
        `The column ${quoted(column.name)} of ${table} is named ${quoted(name)}, because ${quoted(cased(column.name, config))} is taken.`,
      );
    }
    if (
      !override?.type &&
      !override?.codec &&
      !override?.stored &&
      typesWithin(column.type).some(
        (type) => type.kind === 'other' && !type.known && !(type.spatial && readsGeoJson(config)),
      )
    ) {
      notices.push(
        `${table}.${name} has the type ${column.declaredType}, which is read as text. A \`codec\` under \`columns\` can convert it.`,
      );
    }
    const nullable = override?.nullable ?? column.nullable;
    // Only the table behind a view knows what an insert needs.
    const hasDefault = override?.optional ?? (column.hasDefault || (source.kind === 'view' && !nullable));
    const optional = override?.optional ?? (hasDefault || nullable);
    return {
      name,
      source: column,
      ...withStoredForm(column, overriddenType(column, override, dialect), override, context),
      nullable,
      hasDefault,
      optional,
      override,
      roots: [],
    };
  });
}
