import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { GeneratorError, messageOf } from '../error.js';
import { readJsonFile, readTextFile, shownPath, UNREADABLE } from '../text-file.js';
import { defineConfig, type Config } from './config.js';
import { isRecord, validateConfig } from './validate.js';

export const configFileNames = ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs', 'json'].map((end) => `qb.config.${end}`);

/** The config file in a folder or above it, within the same package. */
export function findConfigFile(folder: string): string | undefined {
  const found = configFileNames.map((name) => join(folder, name)).find(existsSync);
  if (found || existsSync(join(folder, 'package.json')) || dirname(folder) === folder) return found;
  return findConfigFile(dirname(folder));
}

/** The first line only: a parser goes on to quote the source, which may hold a password. */
function loadFailure(path: string, error: unknown): GeneratorError {
  const message = messageOf(error);
  const trace = `${message}\n${error instanceof Error ? error.stack : ''}`;
  const line = /^:(\d+)/.exec(trace.split(basename(path)).find((part) => /^:\d/.test(part)) ?? '')?.[1];
  const problem = message
    .split('\n')[0]!
    .replace(/^ParseError: /, '')
    .trim();
  return new GeneratorError('INVALID_CONFIG', `Cannot load ${shownPath(path)}${line ? `:${line}` : ''}: ${problem}`);
}

async function evaluate(path: string): Promise<unknown> {
  const { text } = readTextFile(path);
  const { createJiti } = await import('jiti');
  const jiti = createJiti(path, {
    // No copy of a file that may hold a password is left on disk, and a watcher sees each edit.
    fsCache: false,
    moduleCache: false,
    interopDefault: false,
    // The config gets the running copy of the package, which need not be installed, or built, where the config is.
    virtualModules: { 'typed-qb/generator': { defineConfig } },
  });
  // jiti's Babel replaces this for good, after which mysql2 cannot connect on Bun 1.3.
  const prepareStackTrace: unknown = Reflect.get(Error, 'prepareStackTrace');
  try {
    const loaded: unknown = await jiti.evalModule(text, { filename: path, async: true, forceTranspile: true });
    const isModule =
      isRecord(loaded) && ('default' in loaded || '__esModule' in loaded || Object.keys(loaded).length === 0);
    return isModule ? await loaded.default : loaded;
  } catch (error) {
    throw loadFailure(path, error);
  } finally {
    Reflect.set(Error, 'prepareStackTrace', prepareStackTrace);
  }
}

/** Loads and checks a config file, in TypeScript, JavaScript or JSON. */
export async function loadConfigFile(path: string): Promise<Config> {
  const origin = shownPath(path);
  const exported = path.endsWith('.json') ? readJsonFile(path) : await evaluate(path);
  if (exported === undefined) {
    throw new GeneratorError(
      'INVALID_CONFIG',
      `${origin} exports no config. End it with: export default defineConfig({})`,
    );
  }
  const config = validateConfig(exported, origin);
  const damaged = Object.entries(config).find(
    ([key, value]) => key !== 'url' && key !== 'scratch' && JSON.stringify(value)?.includes(UNREADABLE),
  );
  if (damaged)
    throw new GeneratorError('INVALID_CONFIG', `${origin}: "${damaged[0]}" is not UTF-8. Save the file as UTF-8.`);
  return config;
}
