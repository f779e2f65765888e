import { join } from 'node:path';
import { resolveSettings } from '../../generator/config/settings.js';
import type { Config } from '../../generator/index.js';
import { readSchema } from '../../generator/sources/index.js';
import { findMigrations, fromCheckpoint, type FindOptions } from '../../runtime/migrate/read/find.js';
import { readMigrations, type ReadOptions, type Script } from '../../runtime/migrate/read/script.js';
import { folderWith, type Files } from './cli-support.js';

export const NOTE = 'create table note (id int primary key);';
export const ADD = 'alter table note add column title text;';
export const DROP = 'alter table note drop column if exists title;';

export const quiet = { step() {}, detail() {}, note() {}, warn() {} };

export const codeOf = ({ steps }: Script) => steps.map(({ code }) => code.trim());

/** Reads a folder that has these files, or the part of it `at` a path, and gives all that the reader said. */
export function readFolder(
  files: Files,
  { at = '', ...options }: Partial<FindOptions & ReadOptions> & { at?: string } = {},
) {
  const path = join(folderWith(files), at);
  const said = { notes: '', warnings: '' };
  const hear = (kind: keyof typeof said) => (text: string) => (said[kind] += `${text.replaceAll(`${path}/`, '')}\n`);
  const listener = { note: hear('notes'), warn: hear('warnings') };
  const found = fromCheckpoint(findMigrations(path, options, listener), [], listener);
  const migrations = readMigrations(found, { dialect: 'postgres', ...options });
  migrations.flatMap(({ doubts }) => doubts).forEach(listener.warn);
  return { ...said, tool: found.tool, migrations, up: migrations.flatMap(codeOf) };
}

/** The columns of each table that would be generated in a project that has these files. */
export async function tablesOf(files: Files, config: Config) {
  const { tables, enums } = await readSchema(resolveSettings({ config, folder: folderWith(files) }), quiet);
  const nameOf = ({ schema, name }: (typeof enums)[number] | (typeof tables)[number]) =>
    schema && schema !== 'public' ? `${schema}.${name}` : name;
  return Object.fromEntries([
    ...tables.map((table) => [nameOf(table), table.columns.map(({ name }) => name).join()] as const),
    ...enums.map((item) => [nameOf(item), item.labels.join('|')] as const),
  ]);
}
