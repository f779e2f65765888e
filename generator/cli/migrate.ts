import { existsSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { createInterface } from 'node:readline';
import { applyPending, baseline, forget, revertLast, status, type Job } from '../../runtime/migrate/migrator.js';
import { declaredDatabase, findMigrations, type Found } from '../../runtime/migrate/read/find.js';
import { readMigrations } from '../../runtime/migrate/read/script.js';
import { refuseProblems } from '../../runtime/migrate/review.js';
import type { Database } from '../../runtime/typing/database.js';
import { resolveMigrating, type Migrating } from '../config/settings.js';
import { GeneratorError } from '../error.js';
import { writeNewMigration } from '../migrations/new-file.js';
import { withDatabase } from '../sources/connect.js';
import { dialectNamed } from '../sources/url.js';
import { shownPath } from '../text-file.js';
import { counted } from '../words.js';
import { UsageError, type Flags } from './arguments.js';
import { withLayers } from './project.js';
import type { Reporter, Terminal } from './reporter.js';

/** Opens the database. One that is a file or a folder is not created for a command that only looks. */
async function withTarget(
  settings: Migrating,
  found: Found,
  looksOnly: boolean,
  reporter: Reporter,
  work: (db: Database) => Promise<void>,
): Promise<void> {
  const { folder, root, ssl } = settings;
  const url = settings.url();
  const declared = folder.dialect ?? declaredDatabase(found.path);
  if (declared && (dialectNamed(declared) ?? url.dialect) !== url.dialect)
    throw new GeneratorError(
      'INVALID_CONFIG',
      `${shownPath(folder.path)} is for ${declared}, and the URL is for ${url.dialect}.`,
    );
  reporter.note(`The database is ${url.label}.`);
  if (url.dialect !== 'sqlite' && !url.isPglite) return withDatabase(url, ssl, work);

  const isAbsent = looksOnly && !existsSync(url.target);
  if (!isAbsent) mkdirSync(dirname(url.target), { recursive: true });
  if (!url.isPglite) return withDatabase(isAbsent ? { ...url, target: ':memory:' } : url, ssl, work);
  const scripts = readMigrations(found, { ...folder, dialect: 'postgres' });
  return (await import('../sources/pglite.js')).withPglite(isAbsent ? undefined : url.target, scripts, root, work);
}

async function confirm(names: readonly string[], { stdin, stdout }: Terminal, reporter: Reporter): Promise<void> {
  reporter.say(`This undoes ${names.join(', ')}, and may delete data.`);
  stdout.write('Go on? [y/N] ');
  const lines = createInterface({ input: stdin! });
  const answer = await lines[Symbol.asyncIterator]().next();
  lines.close();
  if (!/^\s*y(es)?\s*$/i.test(String(answer.value)))
    throw new GeneratorError('MIGRATION_FAILED', 'Nothing was undone.');
}

async function showStatus(job: Job, reporter: Reporter): Promise<void> {
  const standings = await status(job);
  const width = Math.max(...standings.map(({ state }) => state.length));
  for (const { state, name } of standings) reporter.say(`${state.padEnd(width)}  ${name}`);
  refuseProblems(standings);
  const applied = standings.filter(({ state }) => state === 'applied').length;
  reporter.say(`${applied} applied, ${standings.length - applied} pending.`);
}

async function act(
  [action, argument]: readonly string[],
  job: Job,
  flags: Flags,
  terminal: Terminal,
  reporter: Reporter,
): Promise<void> {
  const { dryRun } = job;
  const telling = (doing: string, done: string): Job => ({
    ...job,
    onStart(name, statements, index, count) {
      // A statement may end in a comment, which would take in the semicolon.
      if (dryRun)
        terminal.stdout.write(
          `-- ${name}\n${statements.map((sql) => `${sql.trimEnd()}${/--.*\s*$/.test(sql) ? '\n' : ''};\n`).join('')}\n`,
        );
      else reporter.detail(`${doing} ${index + 1} of ${count}: ${name}`);
    },
    onDone: (name) => reporter.say(`${done} ${name}`),
  });
  const sumUp = (names: readonly string[], what: string, ifNone: string): void =>
    reporter.say(
      names.length === 0 ? ifNone : `${counted(names.length, 'migration')} ${dryRun ? 'would be ' : ''}${what}.`,
    );

  if (action === 'status') await showStatus(job, reporter);
  else if (action === 'down') {
    const ask = (names: string[]): Promise<void> =>
      flags.yes ? Promise.resolve() : confirm(names, terminal, reporter);
    sumUp(
      await revertLast(telling('Undoing', 'Undid'), Number(argument ?? 1), ask),
      'undone',
      'There is nothing to undo.',
    );
  } else if (action === 'baseline') {
    const names = await baseline(job, argument);
    for (const name of names) reporter.say(`${dryRun ? 'Would record' : 'Recorded'} ${name}`);
    sumUp(names, 'recorded as applied, and not run', 'There is nothing to record.');
  } else if (action === 'forget') {
    await forget(job, argument!);
    reporter.say(`${dryRun ? 'Would remove' : 'Removed'} the record of ${argument}, with no SQL of it run.`);
  } else sumUp(await applyPending(telling('Applying', 'Applied')), 'applied', 'The database is up to date.');
}

/** Runs `qb migrate`, whose `words` are an action and its argument, or nothing. */
export async function migrate(
  words: readonly string[],
  flags: Flags,
  terminal: Terminal,
  reporter: Reporter,
): Promise<void> {
  const [action, argument] = words;
  const dryRun = flags['dry-run'];
  if (action === 'down' && !flags.yes && !dryRun && !(terminal.stdin?.isTTY && terminal.stdout.isTTY))
    throw new UsageError('qb migrate down may delete data, and there is no terminal to ask on. To go on, pass --yes.');

  await withLayers(flags, terminal.cwd, async (file, given) => {
    const settings = resolveMigrating(file, given);
    const { folder } = settings;
    if (action === 'new') {
      const title = argument!.match(/[\p{L}\p{N}]+/gu)!.join('_');
      for (const path of writeNewMigration(folder.path, title, folder)) reporter.say(`Wrote ${shownPath(path)}`);
      return;
    }
    const found = findMigrations(folder.path, folder, reporter);
    if (folder.prelude?.length) reporter.note('The prelude is for generating, and does not run here.');
    const options = { ...folder, found, listener: reporter, dryRun, outOfOrder: flags['out-of-order'] };
    await withTarget(settings, found, dryRun ?? action === 'status', reporter, (db) =>
      act(words, { ...options, db }, flags, terminal, reporter),
    );
  });
}
