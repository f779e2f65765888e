import { format } from 'prettier';
import type { StatementStructures } from 'ts-morph';
import { quoted } from '../../runtime/errors/suggest.js';
import { refuse } from '../plan/entries.js';
import type { EnumPlan, NamespacePlan, Plan } from '../plan/model.js';
import { formatFiles } from './format.js';
import { type Item, line, type Statements } from './items.js';
import { type EmitOptions, ModuleScope } from './module.js';
import { constant, fileOf, typeAlias } from './statements.js';
import { jsDoc, list, literal, union } from './syntax.js';
import { tableModule } from './table.js';
import { characterSetsModule, characterSetStatement } from './traits.js';
import { StructureKind } from './ts-morph.js';

export type { EmitOptions } from './module.js';

function enumStatements({ typeName, listName, sqlName, labels, comment }: EnumPlan): Item[] {
  return [
    typeAlias(jsDoc(`A label of \`${sqlName}\`.`, comment), typeName, union(labels.map(literal))),
    constant(jsDoc(`The labels of \`${sqlName}\`, in order.`, comment), listName, line(`${list(labels)} as const`)),
  ];
}

function indexStatements(plan: Plan, namespace: NamespacePlan, options: EmitOptions): StatementStructures[] {
  const scope = new ModuleScope(`${namespace.folder}index`, [], options);
  const exportAll = (module: string, name?: string): StatementStructures => ({
    kind: StructureKind.ExportDeclaration,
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

/** The generated files by their paths from the output folder, each made when it is asked for, to save memory. */
export function filesOf(plan: Plan, options: EmitOptions): Map<string, () => Statements> {
  const files = new Map<string, () => Statements>();
  for (const namespace of plan.namespaces) {
    for (const table of namespace.tables) files.set(`${table.module}.ts`, () => tableModule(plan, table, options));
    const [first] = namespace.enums;
    if (first) files.set(`${first.module}.ts`, () => fileOf([], namespace.enums.flatMap(enumStatements)));
    files.set(`${namespace.folder}index.ts`, () => fileOf(indexStatements(plan, namespace, options)));
  }
  if (plan.characterSets.length > 0)
    files.set(`${characterSetsModule}.ts`, () => fileOf([], plan.characterSets.map(characterSetStatement)));
  return files;
}

/** Prettier would report a type that does not parse as a line of a file that was never written. */
async function checkTypeOverrides(plan: Plan): Promise<void> {
  const overrides = plan.tables.flatMap(({ columns }) => columns.flatMap(({ override }) => override ?? []));
  for (const { entry, type } of overrides) {
    if (type === undefined) continue;
    await format(`type A = [(${type.replaceAll('\n', ' ')})];`, { parser: 'typescript' }).catch(() =>
      refuse(entry, `${quoted(type)} is not a TypeScript type.`),
    );
  }
}

/** The generated files by their paths from the output folder, formatted by the project's own prettier config. */
export async function emit(plan: Plan, options: EmitOptions): Promise<Map<string, string>> {
  await checkTypeOverrides(plan);
  return formatFiles(filesOf(plan, options), options.out);
}
