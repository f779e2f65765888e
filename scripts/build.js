// Compiles runtime/ and generator/ to dist/, adds the CommonJS copy, and lays out dist/typed-qb-runtime.
import { spawnSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, readdirSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { entries } from './entries.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
rmSync('dist', { recursive: true, force: true });

// By its path, because both TypeScript 5.9 and 7 are installed and each has a `tsc`.
const compiler = 'node_modules/typescript7/bin/tsc';
if (!existsSync(compiler)) await import('./install.js');
const { status } = spawnSync(process.execPath, [compiler, '-p', 'tsconfig.build.json'], { stdio: 'inherit' });
if (status !== 0) process.exit(status ?? 1);
for (const path of readdirSync('runtime', { recursive: true }).filter((path) => /\.(cjs|d\.cts)$/.test(path)))
  cpSync(`runtime/${path}`, `dist/runtime/${path}`);
chmodSync('dist/generator/bin.js', 0o755);

// These need esbuild, which a fresh clone has only by now.
(await import('./commonjs.js')).buildCommonJs(entries, 'dist/commonjs');
(await import('./runtime-package.js')).buildRuntimePackage('dist/typed-qb-runtime');
