import { queryError, type QueryError } from '../errors/query.js';
import { openDedicated } from './dedicated.js';
import { uniqueName, type Connection, type Driver } from './driver.js';
import { Lock } from './lock.js';
import { acquireTimeoutOf, milliseconds, type ReplicaOptions, type SessionOptions } from './options.js';
import { Pool } from './pool.js';
import { executeOn, held, lend, streamOn, wasStale } from './pooled.js';
import { Replicas } from './replicas.js';
import { callQuietly, located, observe } from './send.js';
import type { Cacheable, CallLimits, Hear, Reply, Session, Statement, TransactionOptions } from './session.js';
import { under } from './stop.js';
import { observeStream, type Batches, type Spillable, type StreamLimits } from './stream.js';
import { checkOptions, Transaction, type Line } from './transaction.js';

const closedError = (): QueryError => queryError('DATABASE_CLOSED', 'The database has been closed.');

function isRetriable(error: unknown): boolean {
  const { code, cause } = (error ?? {}) as Partial<QueryError>;
  return code === 'TRANSACTION_ROLLED_BACK'
    ? isRetriable(cause)
    : code === 'SERIALIZATION_FAILURE' || code === 'DEADLOCK';
}

/** Each hook runs, whatever the ones before it did. */
async function runHooks(hooks: readonly (() => unknown)[]): Promise<void> {
  const errors = [];
  for (const hook of hooks) {
    try {
      await hook();
    } catch (error) {
      errors.push(error);
    }
  }
  if (!errors.length) return;
  throw queryError('AFTER_COMMIT_FAILED', 'The transaction was committed, but an afterCommit hook threw (see cause).', {
    cause: errors.length > 1 ? new AggregateError(errors) : errors[0],
  });
}

/** The session of a driver, and of the drivers of its replicas. It connects when first used. */
export function createSession(
  driver: Driver,
  defaults: SessionOptions & ReplicaOptions = {},
  replicaDrivers: readonly Driver[] = [],
): Session {
  const acquireTimeout = acquireTimeoutOf(defaults);
  milliseconds('timeout', defaults.timeout ?? 0);
  const pool = new Pool(driver, acquireTimeout);
  const replicas = new Replicas(
    pool,
    replicaDrivers.map((replica) => new Pool(replica, acquireTimeout, true)),
    milliseconds('replicaRetryDelay', defaults.replicaRetryDelay ?? 5000),
  );
  const dedicated = new Set<(reason: Error) => Promise<void>>();
  /** Streams whose reader has a batch, with the time it was given. */
  const paused = new Map<Spillable, number>();
  let active = 0;
  let runningHooks = 0;
  let onDrained: (() => void) | undefined;
  let closing: Promise<void> | undefined;

  function enter(): void {
    // The hooks of a transaction that `close` is waiting for may still need the database.
    if (closing && !runningHooks) throw closedError();
    active++;
  }

  function leave(): void {
    if (!--active) onDrained?.();
  }

  async function counted<Result>(work: () => Promise<Result>): Promise<Result> {
    enter();
    try {
      return await work();
    } finally {
      leave();
    }
  }

  const acquire = (limits: CallLimits | undefined, sql: string): Promise<Connection> =>
    under(defaults, limits, (stop) => pool.acquire(stop)).catch((error: unknown) => {
      throw located(error, sql);
    });

  async function* stream(statement: Statement, size: number, limits: StreamLimits, onReplica: boolean): Batches {
    let source: Spillable | undefined;
    let abandoned = false;
    const start = async (from: Pool): Promise<IteratorResult<Reply>> => {
      for (let tries = 1; ; tries++) {
        try {
          return await (source = streamOn(from, statement, size, limits)).next();
        } catch (error) {
          if (!wasStale(error, tries, from)) throw error;
        }
      }
    };
    enter();
    try {
      let step = await (onReplica ? replicas.read(start) : start(pool));
      for (; !step.done; step = await source!.next()) {
        paused.set(source!, performance.now());
        try {
          yield step.value;
        } finally {
          abandoned = !paused.delete(source!);
        }
        if (abandoned) throw closedError();
      }
    } finally {
      await source?.return();
      if (!abandoned) leave();
    }
  }

  async function transact<Result>(
    work: (session: Session) => Promise<Result>,
    options: TransactionOptions,
    limits: CallLimits,
  ): Promise<Result> {
    checkOptions(options, primary);
    for (let tries = 1, retries = 0; ;) {
      const startLimits = { ...limits, since: limits.since ?? performance.now() };
      const connection = await acquire(startLimits, 'begin');
      const line: Line = { root: primary, driver, connection, options, wire: new Lock(acquireTimeout) };
      const transaction = new Transaction(line, limits);
      // A savepoint in the owner's own transaction would meet the same conflict again.
      const limit = connection.state === 'idle' ? (options.retries ?? 0) : 0;
      let result;
      try {
        result = await transaction.run(work, options, startLimits).finally(() => {
          if (line.refusedWrite) pool.distrust(connection);
          pool.release(connection, line.broken);
        });
      } catch (error) {
        if (!transaction.begun && wasStale(error, tries++, pool)) continue;
        if (retries++ >= limit || !isRetriable(error)) throw error;
        await new Promise((resolve) => setTimeout(resolve, Math.random() * Math.min(1000, 10 * 2 ** retries)));
        continue;
      }
      if (transaction.hooks.length) {
        runningHooks++;
        await runHooks(transaction.hooks).finally(() => runningHooks--);
      }
      return result;
    }
  }

  async function close(): Promise<void> {
    if (active) {
      // A stream that nobody reads any more would keep this waiting for ever.
      const timer = setInterval(() => {
        for (const [source, since] of paused) {
          if (performance.now() - since < acquireTimeout) continue;
          paused.delete(source);
          void source.return().finally(leave);
        }
      }, acquireTimeout / 4);
      await new Promise<void>((resolve) => (onDrained = resolve));
      clearInterval(timer);
    }
    await Promise.all([...dedicated].map((end) => end(closedError())));
    await Promise.all([pool, ...replicas.pools].map((each) => each.close()));
  }

  function hearOwn(hear: Hear, onLost: (error: Error) => void): () => Promise<void> {
    const stopHearing = driver.hear!(hear);
    const end = (reason?: Error): Promise<void> => {
      if (dedicated.delete(end)) stopHearing();
      if (reason) onLost(reason);
      return Promise.resolve();
    };
    dedicated.add(end);
    return () => end();
  }

  const drivers = [driver, ...replicaDrivers];
  const identity = driver.identity ?? driver.label;
  const sourceNames = drivers.flatMap(({ source }) => (source ? uniqueName(source) : []));

  function session(useReplicas: boolean): Session {
    const routed = <Result>({ readOnly }: Statement, work: (from: Pool) => Promise<Result>): Promise<Result> =>
      counted(() => (useReplicas && readOnly ? replicas.read(work) : work(pool)));

    const hold: Cacheable['hold'] = (statement, limits, work) =>
      under(defaults, limits, (stop) =>
        routed(statement, (from) => lend(from, stop, (connection) => work(held(from, connection, defaults, stop)))),
      );

    return {
      dialect: driver.dialect,
      identity,
      inTransaction: false,
      defaults,
      copies: driver.copies,
      hearOwn: driver.hear && hearOwn,
      cacheable: { identity: [identity, ...sourceNames].join(' '), varies: drivers.some((each) => each.varies), hold },
      get product() {
        return driver.product;
      },
      get primary() {
        return primary;
      },
      async identify(limits) {
        if (!driver.product) await counted(async () => pool.release(await acquire(limits, '')));
        return driver.product!;
      },
      execute: (statement, limits) =>
        observe(defaults, statement, limits, (stop) => routed(statement, (from) => executeOn(from, statement, stop))),
      stream: (statement, size, given) =>
        observeStream(defaults, statement, size, given, (limits) =>
          stream(statement, size, limits, useReplicas && statement.readOnly),
        ),
      transaction: (work, options = {}, limits = {}) => counted(() => transact(work, options, limits)),
      afterCommit(hook) {
        // Outside a transaction, what has run is committed already. What the hook throws at once is the caller's.
        const result = hook();
        callQuietly('afterCommit', () => result);
      },
      dedicate: (onLost, limits) =>
        counted(async () => driver.dedicate && openDedicated(driver, defaults, limits, dedicated, onLost)),
      close: () => (closing ??= close()),
    };
  }
  const primary = session(false);
  return replicaDrivers.length ? session(true) : primary;
}
