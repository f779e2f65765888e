import type { ConnectionOptions } from 'node:tls';
import type { SchemaConfig } from '../schema/config.js';

/** How relative imports in the generated code end. */
export type ImportExtension = '.js' | '.ts' | '';

/** A package that generated code can import from. `typed-qb-runtime` is `typed-qb` without the generator. */
export type RuntimePackage = 'typed-qb' | 'typed-qb-runtime';

/** What `qb.config.ts` exports. Every key is optional, and paths are relative to that file. */
export interface Config extends SchemaConfig {
  /** The database to read, and to migrate: `postgres://…`, `mysql://…` or `sqlite:path`. */
  readonly url?: string | undefined;
  /** TLS options for the server, such as `{ ca }`. They add to those of the URL. */
  readonly ssl?: boolean | ConnectionOptions | undefined;
  /** A folder of SQL migrations, or one file. With no `url`, code is generated from them. */
  readonly migrations?: string | undefined;
  /** The database that the migrations are written for. By default PostgreSQL, unless the folder names another. */
  readonly dialect?: 'postgres' | 'sqlite' | undefined;
  /** Globs of migrations to leave out, by their path in the folder or by their name. */
  readonly skip?: readonly string[] | undefined;
  /** Literal texts, each with what replaces it before a migration runs. */
  readonly placeholders?: Readonly<Record<string, string>> | undefined;
  /** Files of SQL that run before the migrations when generating. Their settings last, and their tables are not generated. */
  readonly prelude?: readonly string[] | undefined;
  /** A PostgreSQL or MySQL server on which to apply the migrations, in a temporary database, in place of one in memory. */
  readonly scratch?: string | undefined;
  /** The code page of migrations that are not Unicode, such as `windows-1252`. */
  readonly encoding?: string | undefined;
  /** The folder to write to. By default `generated`. */
  readonly out?: string | undefined;
  /** How relative imports in the output end. By default, as the nearest `tsconfig.json` needs. */
  readonly importExtension?: ImportExtension | undefined;
  /** The package that the output imports from. By default, the one that the project has as a dependency. */
  readonly runtimePackage?: RuntimePackage | undefined;
}

/**
 * Gives a config its type, and so completion in an editor.
 *
 * @example
 * export default defineConfig({ url: process.env.DATABASE_URL, out: 'src/generated' });
 */
export function defineConfig(config: Config): Config {
  return config;
}
