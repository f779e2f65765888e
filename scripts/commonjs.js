// The CommonJS copy, for loaders that cannot `require` an ES module, such as Jest's.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';

/**
 * Bundles the compiled modules of `entries` into `folder`. They share one file, so each class exists once, and a module
 * and the packages that it imports are loaded only when an entry point that needs them is.
 */
export function buildCommonJs(entries, folder) {
  buildSync({
    stdin: {
      contents: entries.map(({ name, module }) => `exports['${name}'] = () => require('./${module}.js');`).join('\n'),
      resolveDir: 'dist',
    },
    outfile: join(folder, 'all.cjs'),
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'cjs',
    target: 'es2022',
    minify: true,
    keepNames: true,
    lineLimit: 120,
    // Jest refuses `import()` unless Node is given a flag.
    supported: { 'dynamic-import': false },
    banner: { js: `'use strict';\nconst importMetaUrl = require('node:url').pathToFileURL(__filename).href;` },
    define: { 'import.meta.url': 'importMetaUrl' },
  });
  for (const { name, module } of entries) {
    writeFileSync(join(folder, `${name}.cjs`), `module.exports = require('./all.cjs')['${name}']();\n`);
    // With declarations of its own, a table that one file requires would not fit a query that another imports.
    writeFileSync(
      join(folder, `${name}.d.cts`),
      `// @ts-ignore Before 5.8, TypeScript objects.\nexport * from '../${module}.js';\n`,
    );
  }
}
