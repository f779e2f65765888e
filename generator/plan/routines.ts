import { quoted } from '../../runtime/errors/suggest.js';
import type { SchemaConfig } from '../schema/config.js';
import type { DataType } from '../schema/model.js';
import { defaultSchema, displayName, groupBy, identityOf, sortedBy } from '../schema/order.js';
import { parameterList, type ParameterSchema, type RoutineSchema, type ValueSchema } from '../schema/routines.js';
import { keysOf } from './columns.js';
import type { ColumnPlan, NamespacePlan, Remarks, TablePlan } from './model.js';
import { cased, fileNameOf, identifierOf, NameScope, reservedNames } from './names.js';

/** One overload. Its parameters and results are planned as columns are, so that their types are spelt alike. */
export interface SignaturePlan {
  readonly source: RoutineSchema;
  readonly parameters: readonly (ColumnPlan & { readonly parameter: ParameterSchema })[];
  readonly results: readonly ColumnPlan[];
}

/** All routines of one name, which are one export. */
export interface RoutinePlan {
  /** `filmInStock`, or `sales.total`. */
  readonly name: string;
  readonly constant: string;
  /** A call takes the first that fits, for the compiler and at run time alike. */
  readonly signatures: readonly SignaturePlan[];
}

/** The routines of one schema. The default schema's file comes first, and has no `name`. */
export interface RoutineFile {
  readonly name: string | undefined;
  /** From the output folder, with no extension. */
  readonly module: string;
  readonly routines: readonly RoutinePlan[];
}

/** Where an argument fits several overloads, the kind that comes first here wins. Any kind that is not listed comes last. */
const preference: readonly DataType['kind'][] = [
  ...([
    'text',
    'citext',
    'char',
    'boolean',
    'flag',
    'integer',
    'smallint',
    'integerBetween',
    'bigint',
    'numeric',
    'double',
    'real',
  ] as const),
  ...([
    'date',
    'timestamp',
    'timestamptz',
    'enum',
    'uuid',
    'other',
    'bytes',
    'array',
    'vector',
    'range',
    'multirange',
    'composite',
  ] as const),
];

function rankOf(type: DataType): string {
  // JSON takes every plain value, so it would hide the others.
  const rank = preference.includes(type.kind) ? preference.indexOf(type.kind) : type.kind.startsWith('json') ? 99 : 50;
  return `${rank}`.padStart(2, '0') + (type.kind === 'array' ? rankOf(type.element) : '');
}

const orderOf = (routine: RoutineSchema): string =>
  [
    ...routine.parameters.map(({ type, variadic }) => `${rankOf(type)}${variadic ? '~' : ''}`),
    parameterList(routine),
    routine.kind,
  ].join(' ');

function asColumns(
  values: readonly ValueSchema[],
  unnamed: (index: number) => string,
  config: SchemaConfig,
): ColumnPlan[] {
  const sources = values.map((value, index) => ({
    ...value,
    name: value.name || unnamed(index),
    ...{ nullable: true, hasDefault: false, autoIncrement: false, generated: false },
  }));
  const keys = keysOf(sources, config);
  return sources.map((source) => ({
    name: keys.get(source)!,
    source,
    type: source.type,
    traits: source.traits ?? {},
    ...{ nullable: true, hasDefault: false, optional: true, override: undefined, roots: [] },
  }));
}

function planSignature(
  source: RoutineSchema,
  tables: ReadonlyMap<string, TablePlan>,
  config: SchemaConfig,
): SignaturePlan {
  const { parameters, results, rowsOf } = source;
  // The rows of a generated table keep the names and the types that the config gave its columns.
  const table = rowsOf && tables.get(identityOf(rowsOf));
  return {
    source,
    parameters: asColumns(parameters, (index) => `arg${index + 1}`, config).map((column, index) => ({
      ...column,
      parameter: parameters[index]!,
    })),
    results:
      table?.columns ?? asColumns(results, (index) => (results.length === 1 ? 'value' : `column${index + 1}`), config),
  };
}

/** Names each routine and chooses its file. One that cannot be typed is left out with a warning. */
export function planRoutines(
  all: readonly RoutineSchema[],
  { tables, namespaces }: { tables: readonly TablePlan[]; namespaces: readonly NamespacePlan[] },
  config: SchemaConfig,
  { warnings, notices }: Remarks,
): RoutineFile[] {
  const sorted = sortedBy(all, (routine) => `${identityOf(routine)}\0${orderOf(routine)}`);
  for (const routine of sorted.filter(({ problem }) => problem))
    warnings.push(
      `The routine ${displayName(routine)}${parameterList(routine)} is left out, because ${routine.problem}.`,
    );
  const bySchema = groupBy(
    sorted.filter(({ problem }) => !problem),
    ({ schema }) => schema ?? defaultSchema,
  );
  if (bySchema.size === 0) return [];
  const tablesByIdentity = new Map(tables.map((table) => [identityOf(table.source), table]));

  function routinesOf(schema: string, scope: NameScope, qualifier = ''): RoutinePlan[] {
    const groups = [...groupBy(bySchema.get(schema) ?? [], ({ name }) => name)].map(([name, overloads]) => ({
      name,
      overloads,
    }));
    // A helper is often named as the routine that it serves, with an underscore in front.
    const wanted = (name: string): string => identifierOf(name.replace(/[^_][^]*/, (rest) => cased(rest, config)));
    const constants = scope.claimAll(groups, ({ name }) =>
      reservedNames.has(wanted(name)) ? [`${wanted(name)}_`] : [wanted(name), identifierOf(name)],
    );
    return groups.map((group) => {
      const constant = constants.get(group)!;
      if (constant !== wanted(group.name))
        notices.push(
          `The routine ${quoted(displayName(group.overloads[0]!))} is exported as ${constant}, because the name ${wanted(group.name)} is taken.`,
        );
      return {
        name: qualifier + constant,
        constant,
        signatures: group.overloads.map((each) => planSignature(each, tablesByIdentity, config)),
      };
    });
  }

  const topLevel = new NameScope(reservedNames);
  const root: RoutineFile = { name: undefined, module: 'routines', routines: routinesOf(defaultSchema, topLevel) };
  // A schema that has only routines needs a folder that no other schema has.
  const folders = new NameScope(
    namespaces.map(({ folder }) => folder.split('/')[1] ?? ''),
    '-',
  );
  const others = [...bySchema.keys()]
    .filter((schema) => schema !== defaultSchema)
    .map((schema) => {
      const wanted = identifierOf(cased(schema, config));
      const name = topLevel.claim(wanted, `${wanted}Schema`);
      const folder =
        namespaces.find((each) => each.schema === schema)?.folder ??
        `schemas/${folders.claim(fileNameOf(schema, 'schema'))}/`;
      return {
        name,
        module: `${folder}routines`,
        routines: routinesOf(schema, new NameScope(reservedNames), `${name}.`),
      };
    });
  return [root, ...others];
}
