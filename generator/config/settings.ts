import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { GeneratorError } from '../error.js';
import { parseDatabaseUrl, type DatabaseUrl } from '../sources/url.js';
import type { DialectName } from '../../runtime/values/sql-type.js';
import type { Config } from './config.js';
import { readEnvFile } from './env.js';

/** The migrations, and how to read them. */
export interface MigrationsFolder {
  readonly path: string;
  readonly dialect: DialectName | undefined;
  readonly encoding: string | undefined;
  readonly skip: Config['skip'];
  readonly placeholders: Config['placeholders'];
  readonly prelude: Config['prelude'];
}

export interface MigrationsOrigin extends MigrationsFolder {
  readonly kind: 'migrations';
  readonly scratch: DatabaseUrl | undefined;
  readonly ssl: Config['ssl'];
}

/** Where the schema comes from. */
export type Origin = MigrationsOrigin | ({ readonly kind: 'database'; readonly ssl: Config['ssl'] } & DatabaseUrl);

/** A config with every choice made and every path absolute. */
export interface Settings {
  readonly config: Config;
  /** The folder that the config's own paths start from. */
  readonly root: string;
  readonly out: string;
  readonly origin: Origin;
}

/** Settings, and the folder that their paths are relative to. */
export interface Layer {
  readonly config: Config;
  readonly folder: string;
}

/** What `qb migrate` works with. */
export interface Migrating {
  readonly root: string;
  readonly folder: MigrationsFolder;
  readonly ssl: Config['ssl'];
  /** Throws if there is none, which `qb migrate new` can do without. */
  url(): DatabaseUrl & { readonly isPglite?: boolean };
}

const invalid = (message: string): GeneratorError => new GeneratorError('INVALID_CONFIG', message);

/** The folder of a PGlite database. Only `qb migrate` opens one: to generate, its migrations are applied in memory. */
const PGLITE = /^\s*pglite:(\/\/)?/i;

function merged(file: Layer, flags: Layer | undefined): Config {
  const given = Object.entries(flags?.config ?? {}).filter(([, value]) => value !== undefined);
  const placeholders = { ...file.config.placeholders, ...flags?.config.placeholders };
  return { ...file.config, ...Object.fromEntries(given), placeholders };
}

function environmentLayer(root: string): Layer {
  const url = process.env.DATABASE_URL || readEnvFile(root).DATABASE_URL;
  return {
    config: { url, migrations: existsSync(resolve(root, 'migrations')) ? 'migrations' : undefined },
    folder: root,
  };
}

/** The migrations of the first layer that names any, or else the folder `migrations`. */
function folderOf(layers: readonly Layer[], { dialect, encoding, skip, placeholders }: Config): MigrationsFolder {
  const holder = layers.find(({ config }) => config.migrations) ?? layers.at(-1)!;
  const withPrelude = layers.find(({ config }) => config.prelude);
  const prelude = withPrelude?.config.prelude!.map((file) => resolve(withPrelude.folder, file));
  return {
    path: resolve(holder.folder, holder.config.migrations ?? 'migrations'),
    dialect,
    encoding,
    skip,
    placeholders,
    prelude,
  };
}

function scratchOf({ scratch }: Config): DatabaseUrl | undefined {
  const url = scratch?.trim() ? parseDatabaseUrl(scratch, '.') : undefined;
  if (url?.dialect !== 'sqlite') return url;
  throw invalid('The URL of scratch must be that of a PostgreSQL or MySQL server. For SQLite, pass --dialect sqlite.');
}

/** The first layer that names a database or migrations decides, and within one a URL comes first. */
function chooseOrigin(layers: readonly Layer[], config: Config, last: () => Layer): Origin | undefined {
  const { ssl } = config;
  for (let index = 0; index <= layers.length; index++) {
    const layer = layers[index] ?? last();
    const written = layer.config.url?.trim() ?? '';
    const url = written && !PGLITE.test(written) ? parseDatabaseUrl(written, layer.folder) : undefined;
    if (url && !url.inMemory) return { kind: 'database', ssl, ...url };
    // A database in memory is empty, so such a URL can only mean to apply the migrations to it.
    if (!written && !layer.config.migrations && !layer.config.scratch?.trim()) continue;
    const folder = folderOf(layers, config);
    if (url && ![...layers, layer].some((each) => each.config.migrations))
      throw invalid('A database in memory is empty: name the migrations to apply to it.');
    const scratch = scratchOf(config);
    const outranked =
      !scratch && layers.slice(index + 1).some((other) => /^(sqlite|file):/i.test(other.config.url ?? ''));
    const dialect = url?.dialect ?? config.dialect ?? (outranked ? 'sqlite' : undefined);
    return { kind: 'migrations', ...folder, dialect, scratch, ssl };
  }
  return undefined;
}

function missingUrl(file: Layer, what: string, otherwise: string): GeneratorError {
  const advice = Object.hasOwn(file.config, 'url')
    ? 'The "url" of the config is empty: set its variable, such as DATABASE_URL, in the environment or in .env'
    : otherwise;
  return invalid(`There is no database to ${what}. ${advice}`);
}

/** Flags beat the config, which beats `DATABASE_URL`, which beats a folder named `migrations`. */
export function resolveSettings(file: Layer, flags?: Layer): Settings {
  const config = merged(file, flags);
  const root = file.folder;
  const origin = chooseOrigin(flags ? [flags, file] : [file], config, () => environmentLayer(root));
  if (!origin)
    throw missingUrl(file, 'read', 'Set DATABASE_URL, pass --url <url> or --migrations <path>, or run: qb init');
  const unused = (['skip', 'placeholders', 'prelude', 'scratch'] as const).find((key) => flags?.config[key]);
  if (origin.kind === 'database' && unused)
    throw invalid(
      `--${unused.replace(/s$/, '')} is for migrations, and ${origin.label} is read instead. Pass --migrations <path>, and no --url.`,
    );
  const out = flags?.config.out ? resolve(flags.folder, flags.config.out) : resolve(root, config.out ?? 'generated');
  return { config, root, out, origin };
}

/** Migrating needs both a database and migrations, and takes each from the first place that names one. */
export function resolveMigrating(file: Layer, flags: Layer): Migrating {
  const config = merged(file, flags);
  function url(): ReturnType<Migrating['url']> {
    const layer = [flags, file, environmentLayer(file.folder)].find((each) => each.config.url?.trim());
    if (!layer) throw missingUrl(file, 'migrate', 'Set DATABASE_URL, or pass --url <url>');
    const written = layer.config.url!;
    const parsed = parseDatabaseUrl(written.replace(PGLITE, 'sqlite:'), layer.folder);
    if (parsed.inMemory)
      throw invalid('A database in memory would be gone when the command ends. Name a path or a server.');
    return PGLITE.test(written) ? { ...parsed, dialect: 'postgres', isPglite: true } : parsed;
  }
  return { root: file.folder, folder: folderOf([flags, file], config), ssl: config.ssl, url };
}
