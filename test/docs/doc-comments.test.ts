import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { projectRoot } from '../support/servers.js';

const config = JSON.parse(readFileSync(join(projectRoot, 'tsconfig.json'), 'utf8')) as {
  compilerOptions: { paths: Record<string, [string]> };
};
const entryPoints = Object.entries(config.compilerOptions.paths);

// Only the project's own files are parsed, and no type is checked, which keeps this quick.
const program = ts.createProgram(
  ['runtime', 'generator'].flatMap((folder) => ts.sys.readDirectory(join(projectRoot, folder), ['.ts'])),
  { module: ts.ModuleKind.NodeNext, noLib: true, noResolve: true, types: [] },
);
const checker = program.getTypeChecker();

const hasExample = (symbol: ts.Symbol) =>
  symbol.getDocumentationComment(checker).length > 0 &&
  symbol.getJsDocTags(checker).some(({ name, text }) => name === 'example' && !!text?.length);

test.each(entryPoints)('each function and constant of %s has a doc comment with an example', (_name, [path]) => {
  const module = checker.getSymbolAtLocation(program.getSourceFile(join(projectRoot, path))!)!;
  const values = checker
    .getExportsOfModule(module)
    .map((symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol))
    .filter(({ flags }) => flags & (ts.SymbolFlags.Function | ts.SymbolFlags.Variable));
  expect(values.length).toBeGreaterThan(0);
  expect(values.filter((symbol) => !hasExample(symbol)).map(({ name }) => name)).toEqual([]);
});
