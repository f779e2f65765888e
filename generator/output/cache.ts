// Formatting is most of the generator's time, so a run notes what each file was made from, and what came out.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Reuse } from '../emit/format.js';
import { foldersUpFrom } from '../folders.js';
import { versionOf } from '../version.js';
import { type Files, withUnixLineEnds } from './files.js';

const FORMAT = 1;

const digestOf = (value: unknown): string => createHash('sha256').update(JSON.stringify(value)).digest('hex');

/** Each output folder has a file of its own, in the project's `node_modules` or else in the generator's. */
export function cachePath(out: string): string | undefined {
  const modules = [out, fileURLToPath(import.meta.url)]
    .flatMap(foldersUpFrom)
    .map((folder) => join(folder, 'node_modules'))
    .find(existsSync);
  return modules && join(modules, '.cache/typed-qb', `${digestOf(out).slice(0, 16)}.json`);
}

/** A cache that is missing, damaged or of another format is empty, which costs only time. */
function readDigests(path: string | undefined): Set<string> {
  try {
    const { format, digests } = JSON.parse(readFileSync(path!, 'utf8')) as { format: unknown; digests: string[] };
    return new Set(format === FORMAT ? digests : []);
  } catch {
    return new Set();
  }
}

/**
 * Lets a run keep those of the `earlier` files that it would only make again. One digest covers a file's inputs and its
 * text together, so a file that was edited since is made anew, and no state of the cache can make a wrong file pass.
 */
export function openCache(out: string, earlier: Files): { reuse: Reuse; save: () => void } {
  const path = cachePath(out);
  const known = readDigests(path);
  const versions = [versionOf('typed-qb'), versionOf('ts-morph')];
  const digests: string[] = [];
  return {
    async reuse(file, inputs, make) {
      const madeFrom = digestOf([versions, file, inputs]);
      const digestWith = (text: string): string => digestOf([madeFrom, withUnixLineEnds(text)]);
      const before = earlier.get(file);
      const text = before !== undefined && known.has(digestWith(before)) ? before : await make();
      digests.push(digestWith(text));
      return text;
    },
    save() {
      if (!path) return;
      try {
        mkdirSync(dirname(path), { recursive: true });
        writeFileSync(path, JSON.stringify({ format: FORMAT, digests }));
      } catch {
        // Where node_modules is read-only, the next run is merely as slow as this one.
      }
    },
  };
}
