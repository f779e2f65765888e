// The entry points of the package. `paths` in tsconfig.json is their one list.
import { readFileSync } from 'node:fs';

export const readJson = (name) => JSON.parse(readFileSync(new URL(`../${name}`, import.meta.url), 'utf8'));

/** Each has a `name` such as `postgres` or `index`, a `subpath` such as `./postgres`, and the path of its `module` in dist/. */
export const entries = Object.entries(readJson('tsconfig.json').compilerOptions.paths).map(([specifier, [source]]) => ({
  name: specifier.split('/')[1] ?? 'index',
  subpath: specifier.replace('typed-qb', '.'),
  module: source.replace(/^\.\/|\.ts$/g, ''),
}));

/** The `exports` and `typesVersions` of a package that has these entry points. */
export function exportsOf(some) {
  const conditions = ({ name, module }) => ({
    // Whatever can `require` an ES module gets the one that `import` gives, so that each class exists once.
    ...Object.fromEntries(['module-sync', 'module', 'bun'].map((condition) => [condition, `./dist/${module}.js`])),
    require: `./dist/commonjs/${name}.cjs`,
    default: `./dist/${module}.js`,
  });
  const subpaths = some.filter(({ subpath }) => subpath !== '.');
  return {
    exports: {
      ...Object.fromEntries(some.map((entry) => [entry.subpath, conditions(entry)])),
      // A project's own declarations may have to name a type that no entry point exports.
      './internal/*': { types: './dist/runtime/*.d.ts' },
      './package.json': './package.json',
    },
    typesVersions: {
      '*': {
        ...Object.fromEntries(subpaths.map(({ name, module }) => [name, [`./dist/${module}.d.ts`]])),
        'internal/*': ['./dist/runtime/*.d.ts'],
      },
    },
  };
}
