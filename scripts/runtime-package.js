// Lays out typed-qb-runtime, which is the compiled package less its generator.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { buildSync } from 'esbuild';
import { buildCommonJs } from './commonjs.js';
import { entries, exportsOf, readJson } from './entries.js';

/**
 * What every install gets. PGlite and the validators' libraries are left to the project. They are not optional peers
 * either, since npm keeps a development dependency in production when it is also a peer.
 */
const dependencies = ['@standard-schema/spec', 'iconv-lite', 'pg', 'pg-connection-string', 'picomatch'];

const sharedFields = `version keywords license type sideEffects engines main types peerDependencies peerDependenciesMeta`;

const readme = `# typed-qb-runtime

All of typed-qb but its generator, for a deployed service. Keep \`typed-qb\`, which has the manual, as a development
dependency of the same version.
`;

const codeOf = (path) => path;
const declarationsOf = (path) => path.replace(/\.(c?)js$/, '.d.$1ts');

/** The files of one kind that the entry points lead to. Much of the source has only types, or no public ones. */
function reachable(modules, fileOf) {
  const files = new Set(modules.map((module) => fileOf(join('dist', `${module}.js`))));
  for (const file of files) {
    const code = readFileSync(file, 'utf8').replace(/^\s*\/\*\*[^]*?\*\//gm, '');
    for (const [, path] of code.matchAll(/\b(?:from |import\(?\s*)['"](\.[^'"]*\.c?js)['"]/g))
      files.add(fileOf(join(dirname(file), path)));
  }
  return [...files];
}

export function buildRuntimePackage(folder) {
  const own = entries.filter(({ module }) => module.startsWith('runtime/'));
  const modules = own.map(({ module }) => module);
  const code = reachable(modules, codeOf);
  for (const file of ['LICENSE', ...code, ...reachable(modules, declarationsOf)]) cpSync(file, join(folder, file));
  // This writes the modules again without their comments. An editor shows those of the declarations.
  buildSync({
    entryPoints: code.filter((file) => file.endsWith('.js')),
    outbase: '.',
    outdir: folder,
    tsconfigRaw: {},
  });
  buildCommonJs(own, join(folder, 'dist/commonjs'));

  const whole = readJson('package.json');
  const pick = (from, names) => Object.fromEntries(names.map((name) => [name, from[name]]));
  const manifest = {
    name: 'typed-qb-runtime',
    description: 'All of typed-qb but its generator, for a deployed service.',
    ...pick(whole, sharedFields.split(' ')),
    ...exportsOf(own),
    dependencies: pick(whole.dependencies, dependencies),
  };
  writeFileSync(join(folder, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`);
  writeFileSync(join(folder, 'README.md'), readme);
}
