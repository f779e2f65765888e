import { QueryError } from '../errors/query.js';
import { NotRun, type Connection, type Driver } from './driver.js';
import type { QueryEvent, SessionOptions } from './options.js';
import type { CallLimits, Reply, Statement } from './session.js';
import { grace, Stop, within } from './stop.js';
import { translate } from './translate.js';

/** A statement of the session's own, such as `commit`. */
export const control = (sql: string, params: Statement['params'] = []): Statement => ({
  sql,
  params,
  readOnly: false,
  oneOff: true,
});

export const ignore = (): void => {};

/** Whether a statement may leave something behind. */
export const writes = ({ readOnly, mayWrite }: Statement): boolean => !readOnly || !!mayWrite;

/** A request that overtakes its statement is ignored, so it is repeated. A server that ignores them all is cut off. */
async function cancel(connection: Connection, settled: Promise<unknown>): Promise<void> {
  const controller = new AbortController();
  async function insist(): Promise<void> {
    for (const patience of [100, 400, grace]) {
      await connection.cancel!(controller.signal);
      if ((await within(patience, settled)) || controller.signal.aborted) return;
    }
    connection.destroy?.();
  }
  // A request that failed may still arrive, and would then stop a later statement.
  const insisting = insist().catch(() => connection.destroy?.());
  if (!(await within(grace, insisting))) connection.destroy?.();
  controller.abort();
}

/**
 * Waits for a step that must not be cancelled, such as COMMIT, whose outcome would then be in doubt. Once `stop` has
 * fired the step gets a few more seconds, and then the connection is dropped.
 */
export async function seeThrough<Result>(
  connection: Connection,
  stop: Stop | undefined,
  step: () => Promise<Result>,
): Promise<Result> {
  const running = step();
  if (!stop) return await running;
  async function giveUp(): Promise<void> {
    // An embedded database waits only for a lock, and ending that wait leaves no doubt.
    if (!connection.destroy) await connection.cancel?.(new AbortController().signal);
    else if (!(await within(grace, running))) connection.destroy();
  }
  if (stop.reason) void giveUp();
  else stop.onStop = () => void giveUp();
  try {
    return await running;
  } catch (error) {
    const { code } = error as QueryError;
    throw (code === 'CONNECTION_LOST' || code === 'LOCK_NOT_AVAILABLE') && stop.reason ? stop.reason : error;
  } finally {
    stop.onStop = undefined;
  }
}

/**
 * Runs `step`, which is `statement` or a part of it, on a connection that is ours, and throws our errors. When `stop`
 * fires, this still waits for the server's verdict: a write that finished first has happened, and is reported so.
 */
export async function attempt<Result>(
  driver: Driver,
  connection: Connection,
  statement: Statement,
  stop: Stop | undefined,
  step: () => Result | Promise<Result>,
  commits = writes(statement) && connection.state === 'idle',
): Promise<Result> {
  if (stop?.reason) throw stop.reason;
  let cancelling: Promise<void> | undefined;
  try {
    if (connection.state === 'lost') throw new NotRun();
    const running = step();
    if (stop && connection.cancel) {
      stop.onStop = () => void (cancelling = cancel(connection, Promise.resolve(running).catch(ignore)));
    }
    const result = await running;
    // MySQL answers some cancelled reads as if they had finished.
    if (stop?.reason && !writes(statement)) throw stop.reason;
    return result;
  } catch (thrown) {
    const error = translate(driver, connection, statement, thrown, commits);
    throw stop?.reason && error.code !== 'COMMIT_UNKNOWN' ? stop.reason : error;
  } finally {
    if (stop) stop.onStop = undefined;
    if (cancelling) await cancelling;
  }
}

/** Runs a whole statement on a connection that is ours. */
export function send(
  driver: Driver,
  connection: Connection,
  statement: Statement,
  stop?: Stop,
  commits?: boolean,
): Promise<Reply> {
  return attempt(driver, connection, statement, stop, () => connection.execute(statement), commits);
}

/** Gives an error its SQL, and the stack of those who await it: one made in a timer or a socket's event has neither. */
export function located(error: unknown, sql: string): Error {
  if (error instanceof QueryError) {
    Object.assign(error, { sql });
    // Our own frames would use up the usual ten. Reflect.set does not throw where `Error` is frozen.
    const limit = Error.stackTraceLimit;
    Reflect.set(Error, 'stackTraceLimit', limit && limit + 10);
    Error.captureStackTrace?.(error, located);
    Reflect.set(Error, 'stackTraceLimit', limit);
  }
  return error as Error;
}

/** Calls a hook that nobody waits for. Its failure is logged, and neither fails a committed write nor ends the process. */
export function callQuietly(name: string, hook: () => unknown): void {
  const log = (error: unknown): void => console.error(`typed-qb: the ${name} hook failed.`, error);
  try {
    const result = hook();
    if (typeof result === 'object' && result && 'then' in result) Promise.resolve(result).catch(log);
  } catch (error) {
    log(error);
  }
}

export const report = (hook: (event: QueryEvent) => unknown, event: QueryEvent): void =>
  callQuietly('onQuery', () => hook(event));

/** Runs a statement under its limits, and reports it. */
export async function observe(
  defaults: SessionOptions,
  { sql }: Statement,
  limits: CallLimits | undefined,
  run: (stop: Stop | undefined) => Promise<Reply>,
): Promise<Reply> {
  const { onQuery } = defaults;
  const stop = Stop.of(defaults, limits);
  const start = onQuery ? performance.now() : 0;
  let reply, error;
  try {
    return (reply = await run(stop));
  } catch (thrown) {
    throw (error = located(thrown, sql));
  } finally {
    stop?.dispose();
    if (onQuery) report(onQuery, { sql, duration: performance.now() - start, rowCount: reply?.rowCount ?? 0, error });
  }
}
