import { execFile } from 'node:child_process';
import { cpSync, existsSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import manifest from '../../package.json' with { type: 'json' };
import { projectRoot } from '../support/servers.js';

export interface Outcome {
  code: number;
  /** Standard output, then standard error. */
  output: string;
}

export function attempt(cwd: string, [command, ...args]: string[], env: Record<string, string> = {}) {
  // What `npm test` puts in the environment would point a nested npm at this repository.
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(npm_config_local_prefix|NODE_PATH|DATABASE_URL)$/.test(name),
  );
  const options = { cwd, env: { ...Object.fromEntries(inherited), ...env }, maxBuffer: 1 << 26 };
  return new Promise<Outcome>((done) => {
    execFile(command!, args, options, (error, stdout, stderr) => {
      done({ code: error ? Number(error.code) || 1 : 0, output: stdout + stderr });
    });
  });
}

/** Gives the output of a command that must succeed. */
export async function run(...call: Parameters<typeof attempt>) {
  const { code, output } = await attempt(...call);
  if (code !== 0) throw new Error(`${call[1].join(' ')} exited with ${code}:\n${output}`);
  return output;
}

export const tool = (path: string) => [process.execPath, join(projectRoot, 'node_modules', path)];

/** A repository that holds the working tree, so that what is tested need not be committed, and dist/ is left alone. */
async function commitWorkingTree(folder: string) {
  const listed = await run(projectRoot, ['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const path of listed.split('\0').filter((path) => path && existsSync(join(projectRoot, path)))) {
    cpSync(join(projectRoot, path), join(folder, path));
  }
  const git = ['git', '-c', 'user.name=test', '-c', 'user.email=test@example.com', '-c', 'commit.gpgsign=false'];
  for (const args of [['init'], ['add', '.'], ['commit', '-m', 'Snapshot']]) await run(folder, [...git, ...args]);
}

/** Packs typed-qb and typed-qb-runtime into `home`, from a repository that it makes there. */
export async function pack(home: string) {
  const repository = join(home, 'repository');
  await commitWorkingTree(repository);
  symlinkSync(join(projectRoot, 'node_modules'), join(repository, 'node_modules'));
  for (const folder of ['.', './dist/typed-qb-runtime'])
    await run(repository, ['npm', 'pack', folder, '--pack-destination', home]);
  const tarballOf = (name: string) => join(home, `${name}-${manifest.version}.tgz`);
  return { whole: tarballOf('typed-qb'), runtime: tarballOf('typed-qb-runtime') };
}
