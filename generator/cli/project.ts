import { dirname, join, resolve } from 'node:path';
import type { Config } from '../config/config.js';
import { withEnvFiles } from '../config/env.js';
import { configFileNames, findConfigFile, loadConfigFile } from '../config/load.js';
import { resolveSettings, type Layer, type Settings } from '../config/settings.js';
import { PLACEHOLDER, type Flags } from './arguments.js';

function locate(flags: Flags, cwd: string): { configFile: string | undefined; root: string } {
  const configFile = flags.config === undefined ? findConfigFile(cwd) : resolve(cwd, flags.config);
  return { configFile, root: configFile ? dirname(configFile) : cwd };
}

/** The files that settings come from, or would if they existed. */
export function settingsFiles(flags: Flags, cwd: string): string[] {
  const { configFile, root } = locate(flags, cwd);
  const configs = configFile ? [configFile] : configFileNames.map((name) => join(cwd, name));
  return [...configs, join(cwd, '.env'), join(root, '.env')];
}

function placeholdersOf(flags: Flags): Config['placeholders'] {
  const pairs = flags.placeholder?.map((pair) => PLACEHOLDER.exec(pair)!.slice(1) as [string, string]);
  return pairs && Object.fromEntries(pairs);
}

/** Runs `task` with what the config file and the flags say. Drivers read `PGPASSWORD` from `.env` too. */
export function withLayers<T>(flags: Flags, cwd: string, task: (file: Layer, flags: Layer) => Promise<T>): Promise<T> {
  const { configFile, root } = locate(flags, cwd);
  const { url, migrations, out, encoding, skip, prelude, scratch } = flags;
  const dialect = flags.dialect as Config['dialect'];
  const overrides = {
    url,
    migrations,
    out,
    encoding,
    dialect,
    skip,
    prelude,
    scratch,
    placeholders: placeholdersOf(flags),
  };
  return withEnvFiles([cwd, root], async () => {
    const config = configFile ? await loadConfigFile(configFile) : {};
    return task({ config, folder: root }, { config: overrides, folder: cwd });
  });
}

/** Runs `task` with the settings that flags, config and environment make. */
export function withSettings<T>(flags: Flags, cwd: string, task: (settings: Settings) => Promise<T>): Promise<T> {
  return withLayers(flags, cwd, (file, given) => task(resolveSettings(file, given)));
}
