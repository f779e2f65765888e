import { InvalidQueryError } from '../errors/usage.js';
import type { Connection } from './driver.js';
import type { SessionOptions } from './options.js';
import type { Pool } from './pool.js';
import { attempt, control, ignore, observe, seeThrough, send, writes } from './send.js';
import type { HeldConnection, Reply, Statement } from './session.js';
import { under, type Stop } from './stop.js';
import { declaredCursor, driverStream, Spillable, type Batches, type StreamLimits } from './stream.js';
import { neverRan, refusedAsReadOnly } from './translate.js';

/** Whether to try another connection: this one had died unnoticed, as all the idle ones may have. */
export function wasStale(error: unknown, tries: number, { driver }: Pool): boolean {
  return neverRan.has(error as object) && tries <= (driver.pool?.max ?? 10);
}

/** Rolls back what was left open, so that the next borrower does not find itself in a transaction. */
async function releaseClean(pool: Pool, connection: Connection): Promise<void> {
  const rollBack = (): Promise<Reply> => send(pool.driver, connection, control('rollback'));
  // Dropping the connection would do as well, so this is worth only a short wait.
  await under({ timeout: 1 }, undefined, (stop) => seeThrough(connection, stop, rollBack)).catch(ignore);
  pool.release(connection, connection.state !== 'idle');
}

/** Runs a statement that is its own transaction, unless the application has one open. A replica commits nothing. */
function sendAlone(pool: Pool, connection: Connection, statement: Statement, stop?: Stop): Promise<Reply> {
  return send(pool.driver, connection, statement, stop, pool.isReplica ? false : undefined);
}

/** Lends a connection to `work`, outside any transaction of ours. With `read`, it may be one that other reads are using. */
export async function lend<Result>(
  pool: Pool,
  stop: Stop | undefined,
  work: (connection: Connection) => Promise<Result>,
  read?: Statement,
): Promise<Result> {
  for (let tries = 1; ; tries++) {
    const acquired = pool.acquire(stop, tries === 1 ? read : undefined);
    const connection = acquired instanceof Promise ? await acquired : acquired;
    const before = connection.state;
    try {
      const result = await work(connection);
      if (before !== 'idle' || connection.state !== 'transaction') return result;
      throw new InvalidQueryError('The statement left a transaction open, so it was rolled back. Use db.transaction.');
    } catch (error) {
      if (refusedAsReadOnly.has(error as object)) pool.distrust(connection);
      if (!wasStale(error, tries, pool)) throw error;
    } finally {
      const { state } = connection;
      if (before === 'idle' && state !== 'idle' && state !== 'lost') await releaseClean(pool, connection);
      else pool.release(connection);
    }
  }
}

/** Runs one statement outside any transaction. */
export function executeOn(pool: Pool, statement: Statement, stop: Stop | undefined): Promise<Reply> {
  const read = writes(statement) ? undefined : statement;
  return lend(pool, stop, (connection) => sendAlone(pool, connection, statement, stop), read);
}

/** A lent connection, as the query cache uses it. */
export function held(pool: Pool, connection: Connection, { onQuery }: SessionOptions, stop?: Stop): HeldConnection {
  const { driver } = pool;
  return {
    async scope(statement) {
      if (connection.state !== 'idle' && connection.state !== 'lost') return undefined;
      return driver.varies
        ? await attempt(driver, connection, statement, stop, () => connection.scope!(statement), false)
        : '';
    },
    execute: (statement) =>
      observe({ onQuery }, statement, undefined, () => sendAlone(pool, connection, statement, stop)),
  };
}

/** Streams one statement outside any transaction, holding a connection from its first step to its last. */
export function streamOn(pool: Pool, statement: Statement, size: number, limits: StreamLimits): Spillable {
  const { driver } = pool;
  const stream = new Spillable(read());
  return stream;

  async function* read(): Batches {
    const connection = await limits.step(async (stop) => pool.acquire(stop));
    const ownTransaction = !connection.stream && connection.state === 'idle';
    const commits = connection.state === 'idle' && writes(statement) && !pool.isReplica;
    const run = (step: Statement): Promise<Reply> => limits.step((stop) => send(driver, connection, step, stop, false));
    const finish = (step: Statement, lasting = false): Promise<Reply> =>
      limits.finish(connection, () => send(driver, connection, step, undefined, lasting));
    try {
      if (driver.single || driver.pool?.max === 1) {
        pool.onWait = () => void stream.spill();
        if (pool.waiting) pool.onWait();
      }
      if (connection.stream) return yield* driverStream(driver, connection, statement, size, limits, commits);
      if (ownTransaction) await run(control('begin'));
      yield* declaredCursor(statement, size, run, async (step) => ownTransaction || finish(step));
      if (ownTransaction) await finish(control('commit'), commits);
    } catch (error) {
      if (refusedAsReadOnly.has(error as object)) pool.distrust(connection);
      throw error;
    } finally {
      pool.onWait = undefined;
      if (ownTransaction && connection.state !== 'idle') await releaseClean(pool, connection);
      else pool.release(connection);
    }
  }
}
