import { existsSync } from 'node:fs';
import { posix, relative, resolve, sep } from 'node:path';
import type { ImportExtension, RuntimePackage } from '../config/config.js';
import { NameScope, reservedNames } from '../plan/names.js';
import { groupBy, sortedBy } from '../schema/order.js';
import type { Statement } from './statements.js';
import { literal } from './syntax.js';

/** Where the output goes, and how it imports. */
export interface EmitOptions {
  /** The output folder, absolute. */
  readonly out: string;
  /** The folder that the config's paths start from. */
  readonly root: string;
  readonly importExtension: ImportExtension;
  /** By default `typed-qb`. */
  readonly runtimePackage?: RuntimePackage;
}

interface Import {
  readonly specifier: string;
  readonly name: string;
  readonly local: string;
  isValue: boolean;
}

/** A specifier escaped for a string literal. ts-morph adds the quotes and escapes those within, but nothing else. */
const inQuotes = (specifier: string): string => literal(specifier).slice(1, -1).replaceAll('\\"', '"');

/** The imports of one generated file. Each is renamed where the file declares something of the same name. */
export class ModuleScope {
  readonly #module: string;
  readonly #options: EmitOptions;
  readonly #names: NameScope;
  readonly #imports = new Map<string, Import>();

  constructor(module: string, declared: readonly string[], options: EmitOptions) {
    this.#module = module;
    this.#options = options;
    this.#names = new NameScope([...reservedNames, ...declared]);
  }

  /** The specifier of another module, given by its path from the output folder. */
  specifierOf(module: string, extension: string = this.#options.importExtension): string {
    const base = this.#options.out.split(sep).join('/');
    const path = posix.relative(posix.join('/', base, this.#module, '..'), posix.join('/', base, module));
    return (path.startsWith('../') ? path : `./${path}`) + extension;
  }

  /** The local name of an export of the runtime. */
  runtime(name: string, use: 'type' | 'value' = 'type'): string {
    return this.#import('runtime', this.#options.runtimePackage ?? 'typed-qb', name, use);
  }

  /** The local name of an export of another generated module. */
  generated(module: string, name: string, use: 'type' | 'value'): string {
    return module === this.#module ? name : this.#import(`./${module}`, () => this.specifierOf(module), name, use);
  }

  /** The local name of an export of a module that the config names. */
  configured(from: string, name: string, use: 'type' | 'value'): string {
    const { root, out } = this.#options;
    const specifier = (): string => {
      if (!/^(\.\.?(\/|$)|\/)/.test(from)) return from;
      const fromOut = (path: string): string => relative(out, path).split(sep).join('/');
      const stem = resolve(root, from.replace(/\.[jt]s$/, ''));
      return existsSync(`${stem}.ts`)
        ? this.specifierOf(fromOut(stem))
        : this.specifierOf(fromOut(resolve(root, from)), '');
    };
    return this.#import(`config ${from}`, specifier, name, use);
  }

  #import(source: string, specifier: string | (() => string), name: string, use: 'type' | 'value'): string {
    const key = `${name} ${source}`;
    let found = this.#imports.get(key);
    if (!found) {
      const local = this.#names.claim(name, `${name}_`);
      found = { specifier: typeof specifier === 'string' ? specifier : specifier(), name, local, isValue: false };
      this.#imports.set(key, found);
    }
    found.isValue ||= use === 'value';
    return found.local;
  }

  /** Packages come first, and values before types. */
  declarations(): Statement[] {
    const order = ({ specifier, isValue, name }: Import): string =>
      [specifier.startsWith('.') ? 1 : 0, specifier, isValue ? 0 : 1, name].join('\0');
    return [...groupBy(sortedBy(this.#imports.values(), order), ({ specifier }) => specifier)].map(
      ([specifier, imports]) => {
        const isTypeOnly = !imports.some(({ isValue }) => isValue);
        return {
          kind: 'ImportDeclaration',
          moduleSpecifier: inQuotes(specifier),
          isTypeOnly,
          namedImports: imports.map(({ name, local, isValue }) => ({
            name,
            ...(local !== name && { alias: local }),
            isTypeOnly: !isTypeOnly && !isValue,
          })),
        };
      },
    );
  }
}
