// Installs what the lock file names unless it is there, so that `npm start` and `npm test` work on a fresh clone.
// The SQLite driver may take minutes to compile, so it is built only with --native, which the tests pass.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const readJson = (...path) => JSON.parse(readFileSync(join(root, ...path), 'utf8'));

function npm(command) {
  // On standard error, because `npm pack --json` may be what is running.
  console.error(`> npm ${command}`);
  const { status } = spawnSync(`npm ${command}`, { cwd: root, shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

const isInstalled = Object.entries(readJson('package-lock.json').packages).every(
  ([path, { version, optional }]) =>
    optional ||
    !path ||
    (existsSync(join(root, path, 'package.json')) && readJson(path, 'package.json').version === version),
);
if (!isInstalled) npm('install --include=dev --ignore-scripts --no-save --no-dry-run --no-audit --no-fund');

if (process.argv.includes('--native')) {
  const probe = spawnSync(process.execPath, ['-e', "new (require('better-sqlite3'))(':memory:')"], { cwd: root });
  // `allowScripts` in package.json keeps an install from git from compiling it, and would stop `npm rebuild` too.
  if (probe.status !== 0) npm('run install --prefix node_modules/better-sqlite3');
}
