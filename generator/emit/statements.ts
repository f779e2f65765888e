// A generated file is first described as plain data. Only a file that has to be written is printed and formatted.
import { createRequire } from 'node:module';
import type * as TsMorph from 'ts-morph';
import { marker } from './marker.js';

/** A structure of ts-morph with the name of its kind, so that making one does not load ts-morph. */
type Named<Kind, Structure> = Omit<Structure, 'kind'> & { readonly kind: Kind };

/** A statement of a generated file. Its comment is its `leadingTrivia`. */
export type Statement =
  | Named<'ImportDeclaration', TsMorph.ImportDeclarationStructure>
  | Named<'ExportDeclaration', TsMorph.ExportDeclarationStructure>
  | Named<'TypeAlias', TsMorph.TypeAliasDeclarationStructure>
  | Named<'Interface', TsMorph.InterfaceDeclarationStructure>
  | Named<'VariableStatement', Omit<TsMorph.VariableStatementStructure, 'declarationKind'>>;

/** A property of an interface. */
export type Member = Omit<TsMorph.PropertySignatureStructure, 'kind'>;

/** An exported type alias. */
export function typeAlias(doc: string, name: string, type: string): Statement {
  return { kind: 'TypeAlias', leadingTrivia: `\n${doc}`, isExported: true, name, type };
}

/** An exported interface. */
export function interfaceOf(doc: string, name: string, properties: Member[], parent?: string): Statement {
  // Anything can be assigned to an empty interface, which linters object to.
  if (properties.length === 0 && !parent) return typeAlias(doc, name, 'Record<never, never>');
  const parents = parent ? [parent] : [];
  return { kind: 'Interface', leadingTrivia: `\n${doc}`, isExported: true, name, extends: parents, properties };
}

/** An exported constant. */
export function constant(doc: string, name: string, initializer: string, type?: string): Statement {
  const declarations = [{ name, initializer, ...(type && { type }) }];
  return { kind: 'VariableStatement', leadingTrivia: `\n${doc}`, isExported: true, declarations };
}

/** The text of a file that starts with our marker, before it is formatted. */
export function print(statements: readonly Statement[]): string {
  // With `import`, Node would first scan the package for its exports, which makes it half again as slow to load.
  const { printStructure, StructureKind, VariableDeclarationKind } = createRequire(import.meta.url)(
    'ts-morph',
  ) as typeof TsMorph;
  const printed = statements.map(({ kind, ...rest }) => {
    const structure = { ...rest, kind: StructureKind[kind], declarationKind: VariableDeclarationKind.Const };
    return printStructure(structure as TsMorph.StatementStructures).trimEnd();
  });
  return [marker, '', ...printed, ''].join('\n');
}
