import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, MigrationError } from './error.js';
import { readTextFile, shownPath } from './text-file.js';

/** Where a run tells what it made of a folder. */
export interface Listener {
  /** A choice that was made, such as which tool the folder was taken for. */
  note(text: string): void;
  /** Something that may make the result wrong. */
  warn(text: string): void;
}

/** A folder of migrations, as the record of a tool sees it. Its files go by their path within it, with forward slashes. */
export interface Folder {
  readonly path: string;
  /** All that are not skipped, in natural order. */
  readonly files: readonly string[];
  /** The SQL files whose names say neither that they are the way back nor that they are tests. */
  readonly scripts: readonly string[];
  readonly listener: Listener;
}

/** A key by which runs of digits compare as numbers of any length, and all else by code unit, so that no locale has a say. */
export function naturalKey(text: string): string {
  return text.replace(/\d+/g, (digits) => digits.padStart(40, '0')).replaceAll('/', '\0');
}

export function sortedBy(files: readonly string[], keyOf: (file: string) => string): string[] {
  const keyed = files.map((file) => ({ file, key: keyOf(file) }));
  return keyed.sort((a, b) => (a.key < b.key ? -1 : a.key > b.key ? 1 : 0)).map(({ file }) => file);
}

function walk(folder: string): string[] {
  return readdirSync(folder).flatMap((name) => {
    if (name.startsWith('.') || name === 'node_modules') return [];
    // A link that leads nowhere is listed, so that reading it fails.
    if (!statSync(join(folder, name), { throwIfNoEntry: false })?.isDirectory()) return [name];
    return walk(join(folder, name)).map((inner) => `${name}/${inner}`);
  });
}

/** Every file below a folder, in natural order, leaving out hidden ones, such as editors' backups. */
export function filesBelow(folder: string): string[] {
  try {
    return sortedBy(walk(folder), naturalKey);
  } catch (cause) {
    throw new MigrationError('UNREADABLE_FILE', `Cannot read ${shownPath(folder)}: ${messageOf(cause)}`, { cause });
  }
}

/** The text of a file in or near the folder, which is empty if there is no such file. */
export function textOf({ path }: Pick<Folder, 'path'>, file: string): string {
  const isFile = existsSync(join(path, file)) && statSync(join(path, file)).isFile();
  return isFile ? readTextFile(join(path, file)).text : '';
}

export function shown({ path }: Pick<Folder, 'path'>, file: string): string {
  return shownPath(join(path, file));
}
