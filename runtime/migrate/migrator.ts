import { didYouMean } from '../errors/suggest.js';
import type { Database } from '../typing/database.js';
import { changeRow, createHistory, readHistory, refuseManaged, type History, type Row } from './history.js';
import { withLink, withLock } from './link.js';
import { MigrationError } from './read/error.js';
import { fromCheckpoint, type Found } from './read/find.js';
import type { Listener } from './read/folder.js';
import { readMigrations, type Migration, type ReadOptions, type Script } from './read/script.js';
import { shownPath } from './read/text-file.js';
import { refuseProblems, review, type Standing } from './review.js';
import { runScript } from './run-script.js';
import { sqlToSend } from './statement.js';

/** A database, its migrations, and how to go about them. */
export interface Job extends Omit<ReadOptions, 'dialect'> {
  readonly db: Database;
  readonly found: Found;
  readonly listener: Listener;
  /** Changes nothing, and takes no lock. */
  readonly dryRun?: boolean | undefined;
  readonly outOfOrder?: boolean | undefined;
  /** Hears of each script just before it runs, or would. */
  onStart?(name: string, statements: readonly string[], index: number, count: number): void;
  onDone?(name: string): void;
}

interface State {
  readonly history: History;
  readonly standings: readonly Standing[];
  readonly signal?: AbortSignal | undefined;
}

function withState<Result>(job: Job, work: (state: State) => Promise<Result>): Promise<Result> {
  const { db, found, listener } = job;
  async function start(signal?: AbortSignal): Promise<Result> {
    const history = await withLink(db, (link) => readHistory(link, !job.dryRun));
    const all = fromCheckpoint(
      found,
      history.rows.map(({ name }) => name),
      listener,
    );
    for (const { file, kind } of all.entries)
      if (kind === 'draft') listener.note(`${file} is not committed, and is left out.`);
    if (all.entries.length + history.rows.length === 0)
      listener.warn(`${shownPath(found.path)} has no .sql migrations.`);
    const entries = all.entries.filter(({ kind }) => kind !== 'draft');
    const migrations = readMigrations({ ...all, entries }, { ...job, dialect: db.dialect });
    return work({ history, standings: review(migrations, history.rows), signal });
  }
  return job.dryRun
    ? start()
    : withLock(db, () => listener.note('Waiting for another process that is migrating this database.'), start);
}

function rowFor({ name, checksum }: Migration, { rows }: History, offset: number): Row {
  return { name, checksum, position: (rows.at(-1)?.position ?? 0) + offset + 1, state: 'applied', error: null };
}

interface Task {
  readonly name: string;
  readonly script: Script;
  readonly from: Row | undefined;
  readonly to?: Row;
}

async function runTasks(job: Job, { history, signal }: State, tasks: readonly Task[]): Promise<string[]> {
  // What is in doubt, or cannot be sent, is found before anything has run.
  const doubts = tasks.flatMap(({ script }) => script.doubts);
  if (doubts.length > 0) throw new MigrationError('MIGRATION_FAILED', doubts.join('\n  '));
  const statements = tasks.map(({ script }) => script.steps.map(sqlToSend));
  if (!job.dryRun && tasks.length > 0) await withLink(job.db, (link) => createHistory(link, history));
  for (const [index, { name, script, from, to }] of tasks.entries()) {
    job.onStart?.(name, statements[index]!, index, tasks.length);
    if (job.dryRun) continue;
    await runScript(job.db, script, { history, from, to }, signal);
    job.onDone?.(name);
  }
  return tasks.map(({ name }) => name);
}

/** How each migration stands. It reads the database and no more. */
export function status(job: Job): Promise<readonly Standing[]> {
  return withState({ ...job, dryRun: true }, ({ standings }) => Promise.resolve(standings));
}

/** Applies the pending migrations, and gives their names. */
export function applyPending(job: Job): Promise<string[]> {
  return withState(job, async (state) => {
    const { history, standings } = state;
    if (!history.exists) await withLink(job.db, refuseManaged);
    refuseProblems(standings, job.outOfOrder);
    const pending = standings.filter((standing) => standing.state !== 'applied');
    const tasks = pending.map(({ name, migration, row }, index) => ({
      name,
      script: migration!,
      from: row,
      to: rowFor(migration!, history, index),
    }));
    return runTasks(job, state, tasks);
  });
}

/** Undoes the last `count` that were applied, newest first, if `confirm` agrees, and gives their names. */
export function revertLast(job: Job, count: number, confirm: (names: string[]) => Promise<void>): Promise<string[]> {
  return withState(job, async (state) => {
    refuseProblems(state.standings, true);
    const applied = state.standings.filter(({ row, migration }) => row && migration!.kind !== 'repeatable');
    const last = applied.sort((a, b) => b.row!.position - a.row!.position).slice(0, count);
    const tasks = last.map(({ name, migration, row }): Task => {
      const script = migration!.down();
      if (script.steps.length > 0) return { name, script, from: row };
      const advice = `If there is nothing to undo, or you have undone it by hand: qb migrate forget ${name}`;
      throw new MigrationError('MIGRATION_FAILED', `${name} has no down migration, so nothing was undone. ${advice}`);
    });
    if (tasks.length > 0 && !job.dryRun) await confirm(tasks.map(({ name }) => name));
    return runTasks(job, state, tasks);
  });
}

function indexOfName(standings: readonly Standing[], name: string, kind: string): number {
  const names = standings.map((standing) => standing.name);
  if (names.includes(name)) return names.indexOf(name);
  throw new MigrationError('MIGRATION_FAILED', `${name} is not ${kind}.${didYouMean(name, names)}`);
}

/** Records the migrations as applied, as they are now, up to `through` or else all. It runs none of them. */
export function baseline(job: Job, through: string | undefined): Promise<string[]> {
  return withState(job, async ({ history, standings }) => {
    const files = standings.filter(({ migration }) => migration);
    const end = through === undefined ? files.length : indexOfName(files, through, 'among the migrations') + 1;
    const wanted = files.slice(0, end).filter(({ state }) => state !== 'applied');
    if (!job.dryRun) {
      await withLink(job.db, async (link) => {
        await createHistory(link, history);
        await link.transaction(async (inner) => {
          for (const [index, { migration, row }] of wanted.entries()) {
            const to = rowFor(migration!, history, index);
            await changeRow(inner, history, row, { ...to, position: row?.position ?? to.position });
          }
        });
      });
    }
    return wanted.map(({ name }) => name);
  });
}

/** Removes the record of a migration, and runs nothing. */
export function forget(job: Job, name: string): Promise<void> {
  return withState(job, async ({ history, standings }) => {
    const recorded = standings.filter(({ row }) => row);
    const { row } = recorded[indexOfName(recorded, name, 'recorded in the database')]!;
    if (!job.dryRun) await withLink(job.db, (link) => changeRow(link, history, row, undefined));
  });
}
