import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { writeFiles } from '../generator/cli-support.js';
import { run } from '../package/support.js';

const kept = process.env.TEST_RUNTIMES_DIR ?? join(tmpdir(), 'typed-qb-runtimes');

/** Where each program comes from: its makers' npm package, or conda-forge. */
const sources = {
  'Node 22.13': ['conda', 'nodejs=22.13'],
  'Node 24': ['conda', 'nodejs=24'],
  'Bun 1.3': ['npm', 'bun@1.3.11'],
  'Bun 1.5': ['npm', 'bun@1.5'],
  Deno: ['npm', 'deno@2.9'],
  pnpm: ['npm', 'pnpm@12'],
} as const;

export type Tool = keyof typeof sources | 'this Node';

/** Installs a program unless an earlier run did, and gives the environment in which it is found first. */
export async function environmentWith(tool: Tool) {
  const before = (folder: string) => ({ PATH: `${folder}${delimiter}${process.env.PATH}`, NO_COLOR: '1' });
  if (tool === 'this Node') return before(dirname(process.execPath));
  const [registry, name] = sources[tool];
  const folder = join(kept, name.replace(/\W/g, '-'));
  const bin = join(folder, registry === 'conda' ? 'bin' : 'node_modules/.bin');
  if (existsSync(bin)) return before(bin);
  if (registry === 'conda')
    await run(tmpdir(), ['micromamba', 'create', '-qy', '-p', folder, '-c', 'conda-forge', name]);
  else {
    writeFiles(folder, { 'package.json': '{}' });
    await run(folder, ['npm', 'install', '--no-audit', '--no-fund', name]);
  }
  return before(bin);
}
