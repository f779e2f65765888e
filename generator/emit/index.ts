import { format } from 'prettier';
import { quoted } from '../../runtime/errors/suggest.js';
import { refuse } from '../plan/entries.js';
import type { EnumPlan, NamespacePlan, Plan } from '../plan/model.js';
import { type FileSource, formatFiles, type Reuse } from './format.js';
import { type EmitOptions, ModuleScope } from './module.js';
import { routinesModule } from './routines.js';
import { constant, type Statement, typeAlias } from './statements.js';
import { jsDoc, list, literal, union } from './syntax.js';
import { tableModule } from './table.js';
import { characterSetsModule, characterSetStatement } from './traits.js';

export type { EmitOptions } from './module.js';

function enumStatements({ typeName, listName, sqlName, labels, comment }: EnumPlan): Statement[] {
  return [
    typeAlias(jsDoc(`A label of \`${sqlName}\`.`, comment), typeName, union(labels.map(literal))),
    constant(jsDoc(`The labels of \`${sqlName}\`, in order.`, comment), listName, `${list(labels)} as const`),
  ];
}

function indexStatements(plan: Plan, namespace: NamespacePlan, options: EmitOptions): Statement[] {
  const scope = new ModuleScope(`${namespace.folder}index`, [], options);
  const exportAll = (module: string, name?: string): Statement => ({
    kind: 'ExportDeclaration',
    moduleSpecifier: scope.specifierOf(module),
    ...(name && { namespaceExport: name }),
  });
  const inner = namespace.name === undefined ? plan.namespaces.filter((other) => other !== namespace) : [];
  return [
    ...namespace.enums.slice(0, 1).map(({ module }) => exportAll(module)),
    ...namespace.tables.map(({ module }) => exportAll(module)),
    ...inner.map(({ folder, name }) => exportAll(`${folder}index`, name)),
  ];
}

/** The generated files by their paths from the output folder. */
export function filesOf(plan: Plan, options: EmitOptions): Map<string, Statement[]> {
  const files = new Map<string, Statement[]>();
  for (const namespace of plan.namespaces) {
    for (const table of namespace.tables) files.set(`${table.module}.ts`, tableModule(plan, table, options));
    const [first] = namespace.enums;
    if (first) files.set(`${first.module}.ts`, namespace.enums.flatMap(enumStatements));
    files.set(`${namespace.folder}index.ts`, indexStatements(plan, namespace, options));
  }
  for (const file of plan.routineFiles) files.set(`${file.module}.ts`, routinesModule(plan, file, options));
  if (plan.characterSets.length > 0)
    files.set(`${characterSetsModule}.ts`, plan.characterSets.map(characterSetStatement));
  return files;
}

/** Checks each `type` of the config alone, so that the error names its entry and not a line of an unwritten file. */
async function checkTypeOverrides(plan: Plan): Promise<void> {
  const overrides = plan.tables.flatMap(({ columns }) => columns.flatMap(({ override }) => override ?? []));
  for (const { entry, type } of overrides) {
    if (type === undefined) continue;
    await format(`type A = [(${type.replaceAll('\n', ' ')})];`, { parser: 'typescript' }).catch(() =>
      refuse(entry, `${quoted(type)} is not a TypeScript type.`),
    );
  }
}

/** The texts of the generated files and of `others`, by their paths, formatted by the project's own prettier config. */
export async function emit(
  plan: Plan,
  options: EmitOptions,
  others: ReadonlyMap<string, string> = new Map(),
  reuse?: Reuse,
): Promise<Map<string, string>> {
  await checkTypeOverrides(plan);
  return formatFiles(new Map<string, FileSource>([...filesOf(plan, options), ...others]), options.out, reuse);
}
