import { quoted } from '../../runtime/errors/suggest.js';
import type { SchemaConfig, TableNames } from '../schema/config.js';
import type { DatabaseSchema, DataType, EnumSchema, TableSchema } from '../schema/model.js';
import { defaultSchema, displayName, groupBy, identityOf, sortedBy } from '../schema/order.js';
import type { EnumPlan, ExportName, NamespacePlan, Remarks, TablePlan } from './model.js';
import {
  camelCase,
  cased,
  fileNameOf,
  identifierOf,
  NameScope,
  pascalCase,
  reservedNames,
  singularNoun,
} from './names.js';

/** A table's names, before anything else about it is planned. */
export type NamedTable = Pick<TablePlan, 'name' | 'exports' | 'stem' | 'module' | 'source' | 'prefix'> & {
  readonly namespace: NamespacePlan;
};

interface FoundEnum extends EnumSchema {
  readonly key: unknown;
  readonly family: string;
}

/** A type, and each type inside it. */
export function typesWithin(type: DataType): DataType[] {
  if ('element' in type) return [type, ...typesWithin(type.element)];
  return 'fields' in type ? [type, ...type.fields.flatMap((field) => typesWithin(field.type))] : [type];
}

/** A MySQL enum has no name, so the type itself is its key. */
const enumKeyOf = (type: DataType): unknown => ('id' in type && type.id ? identityOf(type.id) : type);

/** The enums of the chosen schemas, those that columns take from other schemas, and MySQL's of one column each. */
function findEnums(schema: DatabaseSchema, stemOf: (table: TableSchema) => string): FoundEnum[] {
  const found = new Map<unknown, FoundEnum>();
  for (const item of schema.enums)
    found.set(identityOf(item), { ...item, key: identityOf(item), family: displayName(item) });
  const familyByLabels = new Map<string, string>();
  for (const table of schema.tables) {
    for (const column of table.columns) {
      for (const type of typesWithin(column.type)) {
        const key = enumKeyOf(type);
        if (!('labels' in type) || found.has(key)) continue;
        const id = type.id ?? { name: `${stemOf(table)}.${column.name}` };
        // MySQL compares enums by their text, so columns with the same labels are of one family.
        const labels = JSON.stringify(type.labels);
        if (!type.id && !familyByLabels.has(labels)) familyByLabels.set(labels, id.name);
        found.set(key, {
          ...id,
          key,
          labels: type.labels,
          family: type.id ? displayName(id) : familyByLabels.get(labels)!,
        });
      }
    }
  }
  return sortedBy(found.values(), identityOf);
}

/** The names and the files of everything that is exported. */
export interface Exports {
  readonly namespaces: NamespacePlan[];
  readonly tables: NamedTable[];
  readonly enumOf: (type: DataType) => EnumPlan | undefined;
}

/** Pairs each export with the same one in `plain`, which was planned for edition 1 with no `names`. */
export function pairNames(exports: Exports, plain: Exports): ExportName[] {
  /** A list for each table and enum, which starts with its own name. */
  function namesIn({ tables, namespaces }: Exports): string[][] {
    const typeIn = ({ name }: NamespacePlan, type: string): string => `type ${name ? `${name}.` : ''}${type}`;
    return [
      ...tables.map(({ name, namespace, exports: { row, insert, update, table } }) => [
        `table ${name}`,
        ...[row, insert, update, table].filter((type) => type !== 'never').map((type) => typeIn(namespace, type)),
      ]),
      ...namespaces.flatMap((namespace) =>
        namespace.enums.map(({ typeName, listName }) => [
          typeIn(namespace, typeName),
          `list ${namespace.name ? `${namespace.name}.` : ''}${listName}`,
        ]),
      ),
    ];
  }
  const plainNames = namesIn(plain);
  return namesIn(exports).flatMap((names, owner) =>
    names.map((name, index) => ({ name, plain: plainNames[owner]![index]!, owner: plainNames[owner]![0]! })),
  );
}

/** Decides the name and the file of everything that is exported. The `given` names come before all others. */
export function planExports(
  schema: DatabaseSchema,
  config: SchemaConfig,
  given: ReadonlyMap<TableSchema, TableNames>,
  notices: Remarks['notices'],
): Exports {
  const { tablePrefix } = config;
  const prefixOf = ({ name }: TableSchema): string | undefined =>
    tablePrefix && name.startsWith(tablePrefix) && name !== tablePrefix ? tablePrefix : undefined;
  const stemOf = (table: TableSchema): string => table.name.slice(prefixOf(table)?.length);
  const schemaOf = (item: { schema?: string | undefined }): string => item.schema ?? defaultSchema;
  const tablesBySchema = groupBy(schema.tables, schemaOf);
  const enumsBySchema = groupBy(findEnums(schema, stemOf), schemaOf);
  const tables: NamedTable[] = [];
  const enums = new Map<unknown, EnumPlan>();

  function noted(what: string, name: string, wanted: string): string {
    if (name !== wanted)
      notices.push(
        `${what} is exported as ${name}, because the name ${wanted} is ${reservedNames.has(wanted) ? 'reserved' : 'taken'}.`,
      );
    return name;
  }

  /** Values and types share a scope, because `export *` takes a name from one module alone. */
  function fill(namespace: NamespacePlan, scope: NameScope): void {
    const sources = tablesBySchema.get(schemaOf(namespace)) ?? [];
    const described = (table: TableSchema): string => `${table.kind} ${quoted(displayName(table))}`;
    for (const { table, type } of sources.flatMap((source) => given.get(source) ?? []))
      for (const name of new Set([table, type])) if (name) scope.claim(name);

    const wanted = (table: TableSchema): string =>
      given.get(table)?.table ?? identifierOf(cased(stemOf(table), config));
    const claimed = scope.claimAll(
      sources.filter((table) => !given.get(table)?.table),
      (table) => (reservedNames.has(wanted(table)) ? [`${wanted(table)}_`] : [wanted(table), identifierOf(table.name)]),
    );
    const constantOf = (table: TableSchema): string => claimed.get(table) ?? wanted(table);

    // Rows and enums choose first, so that a table named `new_order` keeps `NewOrder`.
    const typeStem = (name: string): string => identifierOf(pascalCase(name) || name);
    const typeName = (what: string, ...choices: string[]): string => noted(what, scope.claim(...choices), choices[0]!);
    const ownStem = (table: TableSchema): string => typeStem(given.get(table)?.table ?? stemOf(table));
    const rowStem = (table: TableSchema): string =>
      given.get(table)?.type ?? (config.edition === 2 ? singularNoun(ownStem(table)) : ownStem(table));
    // Of the tables `user` and `users`, the first gets `User`.
    const turn = (table: TableSchema): string =>
      `${constantOf(table) === wanted(table) ? 0 : 1}${rowStem(table) === ownStem(table) ? 0 : 1}`;
    const rows = new Map<TableSchema, string>();
    for (const table of sortedBy(sources, turn)) {
      const stem = rowStem(table);
      const isSettled = given.get(table)?.type !== undefined || stem === constantOf(table);
      const otherwise = reservedNames.has(stem) ? `${stem}Row` : ownStem(table);
      rows.set(table, isSettled ? stem : typeName(`The row type of ${described(table)}`, stem, otherwise));
    }
    for (const item of enumsBySchema.get(schemaOf(namespace)) ?? []) {
      const [stem, list] = [typeStem(item.name), identifierOf(`${camelCase(item.name)}Labels`)];
      const what = `enum ${quoted(displayName(item))}`;
      const planned: EnumPlan = {
        typeName: typeName(`The ${what}`, stem, `${stem}Enum`),
        listName: noted(`The list of the ${what}`, scope.claim(list), list),
        family: item.family,
        sqlName: displayName(item),
        labels: item.labels,
        comment: item.comment,
        module: `${namespace.folder}enums`,
      };
      namespace.enums.push(planned);
      enums.set(item.key, planned);
    }
    const files = new NameScope([], '-');
    for (const source of sources) {
      const [constant, what] = [constantOf(source), described(source)];
      // The row type `DateRow` goes with `NewDate`.
      const stem = reservedNames.has(rowStem(source)) ? rowStem(source) : rows.get(source)!;
      const written = (write: 'insert' | 'update', ...choices: string[]): string =>
        source.writes.includes(write) ? typeName(`The ${write} type of ${what}`, ...choices) : 'never';
      tables.push({
        name: namespace.name === undefined ? constant : `${namespace.name}.${constant}`,
        exports: {
          constant: noted(`The ${what}`, constant, wanted(source)),
          row: rows.get(source)!,
          insert: written('insert', `New${stem}`, `${stem}Insert`),
          update: written('update', `${stem}Update`, `${stem}Changes`),
          table: scope.claim(`${rowStem(source) === ownStem(source) ? stem : ownStem(source)}Table`),
        },
        stem: given.get(source)?.table ?? stemOf(source),
        module: `${namespace.folder}tables/${files.claim(fileNameOf(stemOf(source), 'table'))}`,
        source,
        prefix: prefixOf(source),
        namespace,
      });
    }
  }

  const root: NamespacePlan = { name: undefined, schema: undefined, folder: '', tables: [], enums: [] };
  const topLevel = new NameScope(reservedNames);
  fill(root, topLevel);

  const others = [...new Set([...tablesBySchema.keys(), ...enumsBySchema.keys()])]
    .filter((name) => name !== defaultSchema)
    .sort();
  const folders = new NameScope([], '-');
  const namespaces = others.map((schemaName) => {
    const wanted = identifierOf(cased(schemaName, config));
    const name = noted(`The schema ${quoted(schemaName)}`, topLevel.claim(wanted, `${wanted}Schema`), wanted);
    const folder = `schemas/${folders.claim(fileNameOf(schemaName, 'schema'))}/`;
    const namespace: NamespacePlan = { name, schema: schemaName, folder, tables: [], enums: [] };
    fill(namespace, new NameScope(reservedNames));
    return namespace;
  });
  // The enum of a MySQL routine's parameter is that of any column with the same labels.
  const byLabels = (type: DataType): EnumPlan | undefined =>
    'labels' in type && !type.id
      ? root.enums.find(({ labels }) => JSON.stringify(labels) === JSON.stringify(type.labels))
      : undefined;
  return { namespaces: [root, ...namespaces], tables, enumOf: (type) => enums.get(enumKeyOf(type)) ?? byLabels(type) };
}
