import { existsSync, lstatSync, mkdirSync, readdirSync, renameSync, rmdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { isGenerated } from '../emit/marker.js';
import { GeneratorError, messageOf } from '../error.js';
import { readTextFile, shownPath } from '../text-file.js';
import { isSnapshot, SNAPSHOT_FILE } from './snapshot.js';

/** Texts by their path from the output folder, with `/` between its parts. */
export type Files = ReadonlyMap<string, string>;

export interface Difference {
  readonly written: string[];
  readonly removed: string[];
}

function failed(out: string, problem: string, cause?: unknown): GeneratorError {
  return new GeneratorError('OUTPUT_FAILED', `Cannot write to ${shownPath(out)}: ${problem}`, { cause });
}

const isMarked = (text: string): boolean => isGenerated(text) || isSnapshot(text);

/** The files of an earlier run, known by their marker. */
export function readGenerated(out: string): Files {
  const files = new Map<string, string>();
  const read = (path: string): string => readTextFile(join(out, path)).text;

  function visit(prefix: string): void {
    for (const entry of readdirSync(join(out, prefix), { withFileTypes: true })) {
      const path = prefix + entry.name;
      if (entry.name.startsWith('.') || entry.name === 'node_modules') continue;
      // A folder with a snapshot of its own is the output of another config.
      if (entry.isDirectory() && !existsSync(join(out, path, SNAPSHOT_FILE))) visit(`${path}/`);
      // A declaration file that tsc wrote beside one of ours starts with the same comment.
      const text = entry.isFile() && (path === SNAPSHOT_FILE || /(?<!\.d)\.ts$/.test(path)) ? read(path) : '';
      if (isMarked(text)) files.set(path, text);
    }
  }

  try {
    if (existsSync(out)) visit('');
  } catch (error) {
    throw failed(out, messageOf(error), error);
  }
  return files;
}

/** Line ends do not count when files are compared, since git may have changed them. */
export const withUnixLineEnds = (text: string): string => text.replaceAll('\r\n', '\n');

export function compareFiles(before: Files, after: Files): Difference {
  return {
    written: [...after].filter(([path, text]) => before.get(path) !== withUnixLineEnds(text)).map(([path]) => path),
    removed: [...before.keys()].filter((path) => !after.has(path)),
  };
}

function removeEmptyFolders(folder: string, out: string): void {
  if (folder === out || !existsSync(folder) || readdirSync(folder).length > 0) return;
  rmdirSync(folder);
  removeEmptyFolders(dirname(folder), out);
}

/**
 * Makes the whole change or none of it. New files are written to a hidden folder first, so a full disk shows before
 * anything is touched; then files are only moved, and a move that fails takes the earlier ones back.
 */
export function writeFiles(out: string, files: Files, { written, removed }: Difference): void {
  if (written.length + removed.length === 0) return;
  const staging = join(out, `.qb-${process.pid}`);
  const undo: (() => void)[] = [];

  function makeFolder(folder: string): void {
    const first = mkdirSync(folder, { recursive: true });
    if (first) undo.push(() => rmSync(first, { recursive: true, force: true }));
  }

  function move(from: string, to: string): void {
    renameSync(from, to);
    undo.push(() => renameSync(to, from));
  }

  try {
    for (const path of written) {
      const target = join(out, path);
      const entry = lstatSync(target, { throwIfNoEntry: false });
      if (entry && !(entry.isFile() && isMarked(readTextFile(target).text))) {
        throw new Error(
          `${path} is there already, and was not generated. Move it, or choose another folder with --out.`,
        );
      }
    }
    makeFolder(staging);
    for (const [index, path] of written.entries()) writeFileSync(join(staging, `new-${index}`), files.get(path)!);
    for (const [index, path] of [...removed, ...written].entries()) {
      if (existsSync(join(out, path))) move(join(out, path), join(staging, `old-${index}`));
    }
    for (const [index, path] of written.entries()) {
      makeFolder(dirname(join(out, path)));
      move(join(staging, `new-${index}`), join(out, path));
    }
  } catch (error) {
    for (const step of undo.reverse()) step();
    throw failed(out, messageOf(error), error);
  }
  rmSync(staging, { recursive: true, force: true });
  for (const path of removed) removeEmptyFolders(dirname(join(out, path)), out);
}
