import { ConnectionError, QueryError } from '../errors/query.js';
import { ignore } from '../session/send.js';
import type { Database } from '../typing/database.js';
import { changeRow, type History, type Row } from './history.js';
import { withLink, type Link } from './link.js';
import { blocksOf, NEEDS_COMMIT, SETTING, type Block } from './read/blocks.js';
import { messageOf, MigrationError } from './read/error.js';
import type { Script, Step } from './read/script.js';
import { suspendKeys } from './sqlite-keys.js';
import { refusal, sqlToSend } from './statement.js';

/** Statements that are known not to work in a transaction, or to end it. Others show it by their error. */
const NO_TRANSACTION = {
  postgres: /^((create|drop)\s+(unique\s+)?index\s+concurrently|vacuum)\b/i,
  mysql:
    /^(?!(insert|update|delete|replace|select|with|savepoint|release|rollback)\b|set\s+(@\w|names|foreign_key_checks))/i,
  sqlite: /^(vacuum|attach|detach|pragma\s+(\w+\.)?(journal_mode|synchronous))\b/i,
};
/** These may fail and still leave some of their work behind. */
const SEVERAL_STEPS = /^(call|do|begin|execute)\b|^drop\b[^]*,|\bconcurrently\b/i;
const TABLES_WITHOUT_ROLLBACK = `select count(*) from information_schema.tables join information_schema.engines using (engine)
  where table_schema = database() and transactions <> 'YES'`;

/** What runs in one go: a transaction, or a statement outside any. */
interface Unit extends Block {
  readonly isBare?: boolean;
}

/** Stops a transaction of ours, so that it can be run again without this statement. */
class NeedsCommit extends Error {
  readonly step: Step;

  constructor(step: Step) {
    super();
    this.step = step;
  }
}

class RollsBack extends Error {}

/** Takes out of a block the statements that must run alone. A file's own transaction stays as it is written. */
function unitsOf(block: Block, isBare: (step: Step) => boolean): Unit[] {
  if (block.begin) return [block];
  const runs: Step[][] = [];
  for (const step of block.steps) {
    const last = runs.at(-1);
    if (last && !isBare(step) && !isBare(last[0]!)) last.push(step);
    else runs.push([step]);
  }
  return runs.map((steps) => ({ ...block, steps, isBare: isBare(steps[0]!) }));
}

/** The units as one transaction, if all but one of them only change settings. */
function asOne(units: readonly Unit[]): Unit | undefined {
  const working = units.filter(({ steps }) => !steps.every(({ code }) => SETTING.test(code)));
  if (working.length > 1 || units.some((unit) => unit.isBare || unit.isRolledBack)) return undefined;
  return { begin: working[0]?.begin, steps: units.flatMap(({ steps }) => steps) };
}

type Hook = (link: Link) => Promise<void>;

async function runUnit(link: Link, unit: Unit, signal?: AbortSignal, first?: Hook, last?: Hook): Promise<void> {
  // A deferred constraint fails at the commit, and the last statement is the nearest place to name.
  let current: Step | undefined;
  async function runSteps(inner: Link): Promise<void> {
    await first?.(inner);
    for (current of unit.steps) {
      signal?.throwIfAborted();
      await inner.run(sqlToSend(current));
    }
    await last?.(inner);
    if (unit.isRolledBack) throw new RollsBack();
  }
  try {
    await (unit.isBare ? runSteps(link) : link.transaction(runSteps, unit.begin?.text));
  } catch (error) {
    if (error instanceof RollsBack) return;
    if (!current || !(error instanceof QueryError)) throw error;
    if (!unit.isBare && !unit.begin && NEEDS_COMMIT.has(error.sqlState ?? '')) throw new NeedsCommit(current);
    throw refusal(current, error);
  }
}

/** How the row of a migration changes when a script has run. */
export interface Change {
  readonly history: History;
  readonly from: Row | undefined;
  readonly to: Row | undefined;
}

/**
 * Runs a script on a connection of its own, and records it. Where the two cannot share a transaction, the row says
 * `started` before the first statement, so that a process that dies at any point leaves the truth behind.
 */
export function runScript(
  db: Database,
  script: Script,
  { history, from, to }: Change,
  signal?: AbortSignal,
): Promise<void> {
  // The file may change its connection's role, database or locks, so these go by another.
  const record = (before: Row | undefined, after: Row | undefined): Promise<void> =>
    withLink(db, (link) => changeRow(link, history, before, after));

  async function run(link: Link): Promise<void> {
    const { dialect } = link;
    const canRollBack = dialect !== 'mysql' || (await link.run(TABLES_WITHOUT_ROLLBACK))[0]![0] === '0';
    const bare = new Set(script.steps.filter(({ code }) => script.noTransaction || NO_TRANSACTION[dialect].test(code)));
    const isAllOrNothing = ({ steps, isBare }: Unit): boolean =>
      canRollBack && (isBare ? !SEVERAL_STEPS.test(steps[0]!.code) : !steps.some((step) => bare.has(step)));
    let units = blocksOf(script.steps).flatMap((block) => unitsOf(block, (step) => bare.has(step)));
    const checkKeys = dialect === 'sqlite' ? await suspendKeys(link, script) : undefined;

    /** False if the unit has been rolled back and parted, to be tried again. */
    async function attempt(unit: Unit, first?: Hook, last?: Hook): Promise<boolean> {
      try {
        await runUnit(link, unit, signal, first, last);
        return true;
      } catch (error) {
        if (!(error instanceof NeedsCommit)) throw error;
        bare.add(error.step);
        units = units.flatMap((each) => (each.isBare ? each : unitsOf(each, (step) => bare.has(step))));
        return false;
      }
    }

    const whole = asOne(units);
    if (
      whole &&
      isAllOrNothing(whole) &&
      (await attempt(whole, (inner) => changeRow(inner, history, from, to), checkKeys))
    )
      return;

    const started: Row = { ...(to ?? from)!, state: 'started' };
    await record(from, started);
    let hasChanged = false;
    try {
      for (let unit; (unit = units[0]);) {
        if (!(await attempt(unit))) continue;
        hasChanged ||= !unit.steps.every(({ code }) => SETTING.test(code));
        units.shift();
      }
      await checkKeys?.(link);
    } catch (error) {
      const isRefusal = error instanceof MigrationError && !(error.cause instanceof ConnectionError);
      if (isRefusal && !hasChanged && units[0] && isAllOrNothing(units[0])) {
        await record(started, from);
        throw error;
      }
      const [reason] = messageOf(error).split('\n');
      // If the server is gone, the row stays `started`, which stops the next run as well.
      await record(started, { ...started, state: 'failed', error: reason!.replaceAll('\0', '') }).catch(ignore);
      const message = `${messageOf(error)}\n  The file cannot run in one transaction, so part of it may have taken effect. ${howToMend(started.name)}`;
      throw new MigrationError('MIGRATION_FAILED', message, {
        cause: error instanceof MigrationError ? error.cause : error,
      });
    }
    await record(started, to);
  }

  return withLink(db, run, true);
}

/** What to do about a migration that is neither applied nor undone. */
export function howToMend(name: string): string {
  return (
    'Look at the database, and by hand either\n' +
    `    take the whole migration out, then: qb migrate forget ${name}\n` +
    `    or put the whole of it in, then: qb migrate baseline ${name}`
  );
}
