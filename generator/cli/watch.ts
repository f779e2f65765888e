import { statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { filesBelow } from '../../runtime/migrate/read/folder.js';
import type { Settings } from '../config/settings.js';
import { messageOf } from '../error.js';
import { writeCode } from '../generate.js';
import { readSchema } from '../sources/index.js';
import type { Progress } from '../sources/source.js';
import { shownPath } from '../text-file.js';
import type { Flags } from './arguments.js';
import { settingsFiles, withSettings } from './project.js';
import type { Reporter, Terminal } from './reporter.js';

/** Files are polled, because change events get lost on network drives, in containers and when a folder is replaced. */
const FILE_INTERVAL = 200;
const DATABASE_INTERVAL = 1000;
/** A large catalog is read less often, so that watching takes at most about a tenth of a connection's time. */
const REST_PER_READ = 10;

const silent: Progress = { step() {}, detail() {}, note() {}, warn() {} };

/** A text that changes when any file at or below these paths does. */
function fingerprint(paths: readonly string[]): string {
  const describe = (path: string): string => {
    try {
      const entry = statSync(path);
      return entry.isDirectory()
        ? fingerprint(filesBelow(path).map((file) => join(path, file)))
        : `${path} ${entry.ctimeMs} ${entry.size}`;
    } catch {
      return `${path} missing`;
    }
  };
  return paths.map(describe).join('\n');
}

/** Generates now and after each change, until the signal. A failure is reported once, and the next change is awaited. */
export async function watch(flags: Flags, { cwd, signal }: Terminal, reporter: Reporter): Promise<void> {
  const pause = (): Promise<void> => sleep(FILE_INTERVAL);
  const settingsNow = (): string => fingerprint(settingsFiles(flags, cwd));

  /** Follows one version of the settings, until `isCurrent` fails. */
  async function follow(settings: Settings, isCurrent: () => boolean): Promise<void> {
    const { origin } = settings;
    const subject = origin.kind === 'database' ? origin.label : shownPath(origin.path);
    const migrationsNow = (): string =>
      origin.kind === 'migrations' ? fingerprint([origin.path, ...(origin.prelude ?? [])]) : '';
    let lastSchema: string | undefined;
    let lastFailure: string | undefined;

    while (isCurrent()) {
      let seen = migrationsNow();
      // Polling a database is no news, unlike the first read and a saved migration.
      const isPoll = origin.kind === 'database' && (lastSchema ?? lastFailure) !== undefined;
      const started = performance.now();
      let due = Infinity;
      let hasNews = !isPoll;
      try {
        const schema = await readSchema(settings, isPoll ? silent : reporter);
        if (origin.kind === 'database') due = performance.now() + (performance.now() - started) * REST_PER_READ;
        const text = JSON.stringify(schema);
        if (!isPoll || text !== lastSchema) {
          lastSchema = text;
          hasNews = true;
          reporter.result(await writeCode(schema, settings, false, reporter), false);
        }
        lastFailure = undefined;
      } catch (error) {
        hasNews ||= messageOf(error) !== lastFailure;
        if (hasNews) reporter.fail(error);
        lastFailure = messageOf(error);
        // After a lost connection, the next good read is reported even if nothing changed.
        if (due === Infinity) [lastSchema, due] = [undefined, origin.kind === 'database' ? 0 : due];
      }
      if (hasNews) reporter.say(`Watching ${subject} for changes.`);

      due = Math.max(due, performance.now() + DATABASE_INTERVAL);
      while (isCurrent() && migrationsNow() === seen && performance.now() < due) await pause();
      // A checkout or a slow editor is still writing until the files hold still.
      while (isCurrent() && migrationsNow() !== seen) {
        seen = migrationsNow();
        await pause();
      }
    }
  }

  while (!signal?.aborted) {
    const seen = settingsNow();
    const isCurrent = (): boolean => !signal?.aborted && settingsNow() === seen;
    try {
      await withSettings(flags, cwd, (settings) => follow(settings, isCurrent));
    } catch (error) {
      reporter.fail(error);
      reporter.say('Watching the config for changes.');
      while (isCurrent()) await pause();
    }
  }
}
