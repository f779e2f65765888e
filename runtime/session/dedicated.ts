import { queryError } from '../errors/query.js';
import type { Connection, Driver } from './driver.js';
import { Lock } from './lock.js';
import { acquireTimeoutOf, type SessionOptions } from './options.js';
import { closeQuietly } from './pool.js';
import { control, ignore, located, observe, seeThrough, send } from './send.js';
import type { CallLimits, DedicatedConnection, Reply, Statement } from './session.js';
import { grace, under, unlessStopped } from './stop.js';
import { connectionFailure } from './translate.js';

/** Milliseconds between two checks of a watched connection. With the two waits of a check, silence is noticed in 8 s. */
const heartbeat = 2000;

async function connect(
  driver: Driver,
  defaults: SessionOptions,
  limits: CallLimits | undefined,
  onLost: (error: unknown) => void,
): Promise<Connection> {
  const controller = new AbortController();
  const limit = acquireTimeoutOf(defaults);
  const timer = setTimeout(() => controller.abort(), limit);
  try {
    return await under(defaults, limits, (stop) =>
      unlessStopped(stop, () => driver.dedicate!(controller.signal, onLost)),
    );
  } catch (error) {
    const cause = controller.signal.aborted ? new Error(`no answer within ${limit} ms (acquireTimeout)`) : error;
    controller.abort();
    throw located(connectionFailure(driver, cause), '');
  } finally {
    clearTimeout(timer);
  }
}

/** Opens a connection outside the pool. While it is open, `endings` holds a way to end it. */
export async function openDedicated(
  driver: Driver,
  defaults: SessionOptions,
  limits: CallLimits | undefined,
  endings: Set<(reason: Error) => Promise<void>>,
  onLost: (error: Error) => void,
): Promise<DedicatedConnection> {
  const lose = (cause: unknown): void => {
    // Until it is listed, the caller learns of a loss from its first statement.
    void Promise.resolve()
      .then(() => end(queryError('CONNECTION_LOST', 'The connection was lost.', { cause })))
      .catch(ignore);
  };
  const connection = await connect(driver, defaults, limits, lose);
  const lock = new Lock(acquireTimeoutOf(defaults));
  const reporting = { onQuery: defaults.onQuery };
  let running = 0;
  let closing: Promise<void> | undefined;
  let nextCheck: ReturnType<typeof setTimeout> | undefined;
  const end = async (reason?: Error): Promise<void> => {
    if (endings.delete(end)) {
      clearTimeout(nextCheck);
      if (reason) onLost(reason);
      closing = closeQuietly(connection, running > 0);
    }
    await closing;
  };
  endings.add(end);

  const inTurn: Lock['hold'] = (work, stop) => {
    running++;
    return lock.hold(work, stop).finally(() => running--);
  };
  const briefLimit = { timeout: Math.min((limits?.timeout ?? defaults.timeout) || grace, grace) };
  function ask(statement: Statement, options: SessionOptions = reporting): Promise<Reply> {
    const run = (): Promise<Reply> => send(driver, connection, statement, undefined, false);
    return inTurn(() => observe(options, statement, briefLimit, (stop) => seeThrough(connection, stop, run)));
  }

  async function watch(sql: string, expected?: string): Promise<void> {
    const answer = String((await ask(control(sql), {})).rows[0]?.[0]);
    if (answer !== (expected ?? answer)) throw new Error('The server is no longer the primary.');
    if (!endings.has(end)) return;
    nextCheck = setTimeout(() => void watch(sql, answer).catch(lose), heartbeat);
    (nextCheck as { unref?(): void }).unref?.();
  }

  return {
    behindPooler: !!connection.behindPooler,
    execute: (statement, options) =>
      observe(reporting, statement, options, (stop) =>
        inTurn(() => send(driver, connection, statement, stop, false), stop),
      ),
    ask,
    watch,
    hear: (hear) => connection.hear?.(hear),
    unref: () => connection.unref?.(),
    close: () => end(),
  };
}
