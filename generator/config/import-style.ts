import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { findTsconfig, parseTsconfig, type TsConfigJson } from 'get-tsconfig';
import { foldersUpFrom } from '../folders.js';
import { readJsonFile, readTextFile } from '../text-file.js';
import type { ImportExtension, RuntimePackage } from './config.js';

/** The options of the `tsconfig.json` that is nearest to a folder. One that cannot be read is for tsc to report. */
export function compilerOptionsAt(folder: string): TsConfigJson.CompilerOptions | undefined {
  try {
    const path = findTsconfig(folder);
    if (!path) return undefined;
    // tsc reads UTF-16 too, and this library only UTF-8, so it is handed the text through its cache.
    return parseTsconfig(path, new Map([[`readFileSync:${path}:utf8`, readTextFile(path).text]])).compilerOptions;
  } catch {
    return undefined;
  }
}

/** Whether Deno runs the generator, or has left a file in the project. */
function isForDeno(folder: string): boolean {
  const hasFile = (each: string): boolean =>
    ['deno.json', 'deno.jsonc', 'deno.lock'].some((name) => existsSync(join(each, name)));
  return 'deno' in process.versions || foldersUpFrom(folder).some(hasFile);
}

/**
 * `.js` suits `tsc`, tsx, Vite and esbuild. Deno needs `.ts`, and so does code that Node runs as it is, which a
 * tsconfig must allow. webpack, Next.js and Jest do not map `.js` to `.ts`, so projects like theirs get no extension.
 */
export function detectImportExtension(out: string): ImportExtension {
  const options = compilerOptionsAt(out);
  if (!options) return isForDeno(out) ? '.ts' : '.js';
  if (options.allowImportingTsExtensions || options.rewriteRelativeImportExtensions) return '.ts';
  const module = options.module?.toLowerCase() ?? '';
  const isBundled = options.moduleResolution?.toLowerCase() === 'bundler';
  return isBundled || module === 'commonjs' || (module.startsWith('node') && isCommonJsWithJest(out)) ? '' : '.js';
}

/** As NestJS sets a project up. There `module: nodenext` still means `require`, which needs no extension. */
function isCommonJsWithJest(out: string): boolean {
  const paths = foldersUpFrom(out).map((folder) => join(folder, 'package.json'));
  const nearest = paths.find((path) => existsSync(path));
  if (!paths.some((path) => listedIn(path, 'devDependencies').includes('jest'))) return false;
  try {
    return (readJsonFile(nearest!) as { type?: string }).type !== 'module';
  } catch {
    return false;
  }
}

/** Where a manifest lists packages. Those that are there when the program is deployed come first. */
const packageLists = [
  ['package.json', 'dependencies'],
  ['package.json', 'peerDependencies'],
  ['deno.json', 'imports'],
  ['package.json', 'devDependencies'],
] as const;

/** A manifest that cannot be read is for the package manager to report. */
function listedIn(path: string, field: string): string[] {
  try {
    return Object.keys((readJsonFile(path) as Record<string, object>)[field] ?? {});
  } catch {
    return [];
  }
}

/** The package that the nearest manifest to name either of ours depends on. */
export function detectRuntimePackage(out: string): RuntimePackage {
  for (const folder of foldersUpFrom(out)) {
    for (const [file, field] of packageLists) {
      const listed = listedIn(join(folder, file), field);
      const found = (['typed-qb-runtime', 'typed-qb'] as const).find((name) => listed.includes(name));
      if (found) return found;
    }
  }
  return 'typed-qb';
}
