import { didYouMean, kindOf, quoted } from '../../runtime/errors/suggest.js';
import { readerChecks } from '../../runtime/migrate/read/options.js';
import { GeneratorError } from '../error.js';
import type { Config } from './config.js';

/** Says what is wrong with a value, as the end of a sentence, or nothing. */
export type Check = (value: unknown) => string | undefined;

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function expecting(what: string, holds: (value: unknown) => boolean): Check {
  return (value) => (holds(value) ? undefined : `must be ${what}, not ${value === '' ? 'empty' : kindOf(value)}.`);
}

function oneOf(...choices: string[]): Check {
  return (value) => {
    if (typeof value === 'string' && choices.includes(value)) return undefined;
    const found = typeof value === 'string' ? `${quoted(value)}.${didYouMean(value, choices)}` : `${kindOf(value)}.`;
    return `must be ${choices.map(quoted).join(' or ')}, not ${found}`;
  };
}

const text = expecting('a string', (value) => typeof value === 'string');
export const path = expecting('a path', (value) => typeof value === 'string' && value !== '');
const list = expecting('an array of strings', (value) => Array.isArray(value) && value.every((item) => !text(item)));
export const flag = expecting('a boolean', (value) => typeof value === 'boolean');
const record = expecting('an object', isRecord);

/** What is inside `names`, `types`, `columns` and `relations` is checked against the schema, when the code is planned. */
export const configChecks: Record<keyof Config, Check> = {
  url: text,
  ssl: expecting('a boolean or an object of TLS options', (value) => typeof value === 'boolean' || isRecord(value)),
  migrations: path,
  dialect: (value) =>
    value === 'mysql'
      ? 'is for migrations, and there is no embedded MySQL to apply them to. Pass a mysql:// URL instead, as "scratch" or --scratch.'
      : oneOf('postgres', 'sqlite')(value),
  ...readerChecks,
  prelude: expecting('an array of paths', (value) => Array.isArray(value) && value.every((item) => !path(item))),
  scratch: text,
  out: path,
  importExtension: oneOf('.js', '.ts', ''),
  runtimePackage: oneOf('typed-qb', 'typed-qb-runtime'),
  edition: (value) =>
    value === 1 || value === 2
      ? undefined
      : `must be 1 or 2, not ${typeof value === 'number' ? value : kindOf(value)}.`,
  schemas: list,
  include: list,
  exclude: list,
  routines: list,
  casing: oneOf('camel', 'preserve'),
  tablePrefix: text,
  names: record,
  brandedKeys: flag,
  types: record,
  columns: record,
  relations: record,
};

/** What other tools call our keys. No edit distance leads from one to the other. */
const otherNames = new Map(
  Object.entries({
    url: ['databaseUrl', 'connectionString', 'connection', 'database', 'dbCredentials'],
    out: ['outDir', 'outFile', 'output', 'outputDir'],
    migrations: ['migrationsDir', 'migrationsFolder'],
    scratch: ['shadowDatabaseUrl', 'devUrl'],
    casing: ['camelCase'],
    include: ['tables', 'includePattern'],
    exclude: ['excludePattern', 'ignore'],
    tablePrefix: ['prefix'],
  }).flatMap(([key, names]) => names.map((name) => [name, key] as const)),
);

/** `origin` names the config in messages. */
export function validateConfig(config: unknown, origin: string, checks: Record<string, Check> = configChecks): Config {
  const invalid = (problem: string): GeneratorError => new GeneratorError('INVALID_CONFIG', `${origin}: ${problem}`);
  if (!isRecord(config)) throw invalid(`the config must be an object, not ${kindOf(config)}.`);
  const keys = Object.keys(checks);
  for (const [key, value] of Object.entries(config)) {
    if (!Object.hasOwn(checks, key)) {
      const advice = didYouMean(otherNames.get(key) ?? key, keys) || ` The keys are ${keys.join(', ')}.`;
      throw invalid(`unknown key ${quoted(key)}.${advice}`);
    }
    const problem = value === undefined ? undefined : checks[key]!(value);
    if (problem) throw invalid(`${quoted(key)} ${problem}`);
  }
  return config;
}
