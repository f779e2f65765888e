import { statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import picomatch from 'picomatch';
import { MigrationError } from './error.js';
import {
  directionsOf,
  DOWN_NAME,
  isNumbered,
  isProgramMigration,
  isTest,
  PROGRAM,
  SQL,
  UP_LINE,
  type Directions,
} from './file-names.js';
import { filesBelow, shown, textOf, type Folder, type Listener } from './folder.js';
import { shownPath } from './text-file.js';
import { plain, tools } from './tools/index.js';
import type { Entry, Tool } from './tools/tool.js';

export interface FindOptions {
  /** Globs of files to leave out, by their path in the folder or by their name. */
  readonly skip?: readonly string[] | undefined;
  /** Files that run before the migrations, and are none of them even if they lie in the folder. */
  readonly prelude?: readonly string[] | undefined;
}

/** The migrations at a path. */
export interface Found {
  /** The folder that their paths start from. */
  readonly path: string;
  readonly tool: Tool;
  /** In the order in which their tool would run them. */
  readonly entries: readonly (Entry & { readonly name: string; readonly doubt?: string | undefined })[];
}

/** Prose, settings and source code, unless they are numbered as a migration is. */
const NO_SQL = /\.(json|ya?ml|toml|xml|ini|conf|properties|lock|sum|txt|rs|sh)$|(^|\/)([A-Z]+|\w+file)$/;
const NEVER_SQL = /\.(md|mdx|rst|adoc|map|png|svg)$/i;

const failure = (message: string): MigrationError => new MigrationError('MIGRATION_FAILED', message);

/** A glob leaves out a file by its name, by its path, or by a folder that it is in. */
function skipper(globs: readonly string[]): (file: string) => boolean {
  const patterns = globs.map((glob) => glob.replace(/^\.\/|\/$/g, '')).filter(Boolean);
  const matches = picomatch(patterns, { dot: true, windows: false });
  return (file) =>
    file
      .split('/')
      .flatMap((part, index, parts) => [part, parts.slice(0, index + 1).join('/')])
      .some((text) => patterns.includes(text) || matches(text));
}

function refuseProgram(folder: Pick<Folder, 'path'>, file: string): never {
  throw failure(
    `${shownPath(folder.path)} has migrations that are programs, such as ${basename(file)}, and only SQL can be applied here. ` +
      `If they change no table, leave them out: --skip '*${PROGRAM.exec(file)![0]}'. ` +
      'Otherwise run them on a database with their own tool, then pass its URL: qb generate --url <url>',
  );
}

interface Recognised extends Folder {
  readonly tool: Tool;
  readonly directions: Directions;
}

/** Where all the SQL is in one subfolder that a tool made, as in `conf/evolutions/default`, that is the folder. */
function recognise(path: string, files: readonly string[], listener: Listener): Recognised {
  const sql = files.filter((file) => SQL.test(file) && !isTest(file, files));
  const directions = directionsOf(sql, (file) => textOf({ path }, file));
  const folder = { path, files, scripts: sql.filter((file) => !directions.down.has(file)), listener };
  const tool = tools.find((each) => each.recognises(folder));
  if (tool) return { ...folder, tool, directions };

  const tops = new Set(folder.scripts.map((file) => file.slice(0, file.indexOf('/') + 1)));
  for (const top of [...tops].filter(Boolean)) {
    const inside = files.filter((file) => file.startsWith(top)).map((file) => file.slice(top.length));
    const inner = recognise(join(path, top.slice(0, -1)), inside, listener);
    if (inner.tool === plain) continue;
    if (tops.size === 1) return inner;
    listener.warn(
      `${shownPath(inner.path)} looks like a folder of ${inner.tool.name}, but is read with the rest as plain SQL. ` +
        "To follow that tool's rules, name it as the migrations.",
    );
  }
  return { ...folder, tool: plain, directions };
}

/** Says that a file may be the way back, or stops if that is likely. An index of the tool's, or a marked up part, settles it. */
function doubtAbout(folder: Recognised, file: string): string | undefined {
  const { tool, directions } = folder;
  if (!directions.doubtful.has(file) && !directions.suspect.has(file)) return undefined;
  if (!tool.blank || (tool.up ?? UP_LINE).test(textOf(folder, file))) return undefined;
  const advice = `If it is one, leave it out: --skip '${file}'. If it is not, end its name with .up.sql`;
  if (directions.doubtful.has(file))
    throw failure(
      `${shown(folder, file)} looks like a down migration, but which one it undoes cannot be told. ${advice}`,
    );
  return tool === plain ? `${shown(folder, file)} may be a down migration. ${advice}` : undefined;
}

/** Names each file that does not run, except those that the tool keeps for itself and the down files of those that do. */
function nameTheRest(folder: Recognised, files: readonly string[], entries: readonly Entry[]): void {
  const { tool, listener } = folder;
  const used = new Set(entries.map(({ file }) => file));
  const downs = new Set(entries.map(({ down }) => down));
  const rest = files.filter(
    (file) => !used.has(file) && !tool.own?.test(file) && !(downs.has(file) && DOWN_NAME.test(basename(file))),
  );
  const isHarmless = (file: string): boolean =>
    folder.directions.down.has(file) ||
    isTest(file, files) ||
    PROGRAM.test(file) ||
    NEVER_SQL.test(file) ||
    (NO_SQL.test(file) && !isNumbered(file) && !isNumbered(dirname(file)));
  const warn = (reason: string, those: readonly string[]): void => {
    const names = those.map((file) => shown(folder, file)).join(', ');
    if (names)
      listener.warn(`Not applied, as ${reason}: ${names}\n  To say that this is meant, leave them out with --skip.`);
  };
  const harmless = rest.filter(isHarmless);
  const others = rest.filter((file) => !harmless.includes(file));
  warn(
    `${tool.name} would not run them as migrations`,
    others.filter((file) => SQL.test(file)),
  );
  warn(
    'only .sql files are read',
    others.filter((file) => !SQL.test(file)),
  );
  if (harmless.length > 0) listener.note(`Left out, as they are no up migrations: ${harmless.join(', ')}`);
}

/** Finds the migrations at a path, which is a folder as some migration tool leaves it, or one file. */
export function findMigrations(path: string, { skip = [], prelude = [] }: FindOptions, listener: Listener): Found {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) throw failure(`There are no migrations at ${shownPath(path)}: it does not exist.`);
  if (!stats.isDirectory()) {
    const file = basename(path);
    if (PROGRAM.test(file)) refuseProgram({ path: dirname(path) }, file);
    return { path: dirname(path), tool: plain, entries: [{ file, name: file }] };
  }

  const isSkipped = skipper(skip);
  const all = filesBelow(path).filter((file) => !prelude.includes(join(path, file)));
  const kept = all.filter((file) => !isSkipped(file));
  const folder = recognise(path, kept, listener);
  const { tool, directions } = folder;
  const prefix = folder.path.length > path.length ? `${folder.path.slice(path.length + 1).replaceAll('\\', '/')}/` : '';
  const scripts = folder.scripts.map((file) => prefix + file);
  const program = kept.find((file) => isProgramMigration(file, scripts) && !isTest(file, kept));
  if (program) refuseProgram({ path }, program);

  const downOf = new Map([...directions.down].map(([down, up]) => [up, down]));
  const entries = tool
    .list(folder)
    .map((item): Entry => (typeof item === 'string' ? { file: item } : item))
    .filter(({ file }) => !isSkipped(prefix + file))
    .map((entry) => ({
      name: entry.file,
      down: downOf.get(entry.file),
      doubt: doubtAbout(folder, entry.file),
      ...entry,
    }));

  // One plain file leaves nothing to choose.
  if (tool !== plain) listener.note(`Took ${shownPath(folder.path)} for a folder of ${tool.name}.`);
  else if (entries.length > 1) listener.note(`Took ${shownPath(path)} for plain SQL files, which run by name.`);
  if (kept.length < all.length) listener.note(`Skipped: ${all.filter(isSkipped).join(', ')}`);
  const outside = kept.filter((file) => !file.startsWith(prefix)).map((file) => prefix.replace(/[^/]+/g, '..') + file);
  nameTheRest(folder, [...folder.files, ...outside], entries);
  return { path: folder.path, tool, entries };
}

/** The database that a tool noted in the folder. */
export function declaredDatabase(path: string): string | undefined {
  return tools.map((tool) => tool.database?.({ path })).find(Boolean);
}

/**
 * The entries that count for a database that has `applied` these. A new one starts at the last checkpoint, and any other
 * at the checkpoint that it started at, if any.
 */
export function fromCheckpoint(found: Found, applied: readonly string[], listener: Listener): Found {
  const isStart = ({ kind, name }: Found['entries'][number]): boolean =>
    kind === 'checkpoint' && (applied.length === 0 || applied.includes(name));
  const start = found.entries.findLastIndex(isStart);
  const entries = found.entries.filter(
    ({ kind }, index) => index === start || (index > start && kind !== 'checkpoint'),
  );
  const replaced = found.entries.slice(0, Math.max(start, 0)).map(({ file }) => file);
  if (replaced.length > 0) listener.note(`${entries[0]!.file} takes the place of ${replaced.join(', ')}`);
  return { ...found, entries };
}
