import { mkdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { findMigrations, type FindOptions, type Found } from '../../runtime/migrate/read/find.js';
import { GeneratorError, messageOf } from '../error.js';
import { shownPath } from '../text-file.js';

const quiet = { note(): void {}, warn(): void {} };

/** A version in the manner of the last one, and after it: the next number, or the time in UTC. */
function versionAfter(last: string | undefined, now: Date): string {
  const stamp = now.toISOString().replace(/\D/g, '');
  if (last === undefined) return stamp.slice(0, 14);
  const digits =
    /\d{4}-\d\d-\d\d-\d{6}|\d+/
      .exec(last.split('/').find((part) => /^\D?\d/.test(part)) ?? '')?.[0]
      .replaceAll('-', '') ?? '000';
  const time = (/^(19|20|0)/.test(digits) ? stamp : String(now.getTime()))
    .padEnd(digits.length, '0')
    .slice(0, digits.length);
  const next = String(BigInt(digits) + 1n).padStart(digits.length, '0');
  const version = /^([12]\d{7}|0{14})/.test(digits) && time > next ? time : next;
  // Diesel's versions have dashes, and so may others'.
  return /^\d{4}-\d\d-\d\d-\d{6}/.test(last) ? version.replace(/(....)(..)(..)/, '$1-$2-$3-') : version;
}

/** Writes an empty migration that runs after all the others, in the layout of the folder, and gives its files. */
export function writeNewMigration(path: string, title: string, options: FindOptions, now = new Date()): string[] {
  const refuse = (problem: string, cause?: unknown): GeneratorError =>
    new GeneratorError('OUTPUT_FAILED', problem, { cause });
  if (statSync(path, { throwIfNoEntry: false })?.isFile() || /\.sql$/i.test(path))
    throw refuse(`${shownPath(path)} is one file. Move it into a folder, and name that as the migrations.`);
  const versioned = (found: Found): string[] =>
    found.entries.filter(({ kind }) => kind !== 'repeatable').map(({ file }) => file);
  const written: string[] = [];
  try {
    mkdirSync(path, { recursive: true });
  } catch (cause) {
    throw refuse(`Cannot write ${shownPath(path)}: ${messageOf(cause)}`, cause);
  }
  const before = findMigrations(path, options, quiet);
  const { tool } = before;
  if (!tool.blank)
    throw refuse(`${tool.name} keeps an index of ${shownPath(path)}, so add the migration with that tool.`);
  const last = versioned(before).at(-1);
  const files = Object.entries(tool.blank(versionAfter(last, now), title));
  try {
    for (const [file, text] of files) {
      const target = join(before.path, file);
      const folder = mkdirSync(dirname(target), { recursive: true });
      writeFileSync(target, text, { flag: 'wx' });
      written.push(folder ?? target);
    }
    if (versioned(findMigrations(path, options, quiet)).at(-1) !== files[0]![0])
      throw new Error(`it would not run after ${last}. Start the name of each migration with a number.`);
  } catch (cause) {
    for (const made of written) rmSync(made, { recursive: true, force: true });
    throw refuse(`Cannot add ${shownPath(join(before.path, files[0]![0]))}: ${messageOf(cause)}`, cause);
  }
  return files.map(([file]) => join(before.path, file));
}
