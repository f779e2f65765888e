import { queryError } from '../errors/query.js';
import { InvalidQueryError } from '../errors/usage.js';
import type { Connection, Driver } from './driver.js';
import { Openings } from './openings.js';
import { Queue } from './queue.js';
import type { Statement } from './session.js';
import { grace, within, type Stop } from './stop.js';
import { connectionFailure } from './translate.js';

/** How many reads may be unanswered on one connection. */
const pipelineDepth = 32;

/** How many unusable connections in a row an application's pool may give before we stop asking it. */
const mostReplaced = 30;

/** Hands out a driver's connections. */
export class Pool {
  readonly driver: Driver;
  readonly isReplica: boolean;
  /** Called when work has to wait, so that a stream can give up the only connection. */
  onWait: (() => void) | undefined;
  readonly #limit: number;
  readonly #max: number;
  /** A waiter's wish is a read that may share a connection, or nothing. */
  readonly #waiters = new Queue<Statement | undefined, Connection>();
  readonly #idle: Connection[] = [];
  /** Connections that run nothing but reads which may share, and how many. */
  readonly #shared = new Map<Connection, number>();
  readonly #closing = new Set<Promise<void>>();
  readonly #openings = new Openings(() => this.#serve());
  /** Connections that must not be used again, though they work. */
  readonly #distrusted = new WeakSet<Connection>();
  #open = 0;
  #replaced = 0;
  /** The fewest idle connections since the last sweep: that many were not needed. */
  #spare = 0;
  #sweeper: ReturnType<typeof setInterval> | undefined;
  #closed = false;

  constructor(driver: Driver, acquireTimeout: number, isReplica = false) {
    this.driver = driver;
    this.isReplica = isReplica;
    this.#limit = acquireTimeout;
    this.#max = driver.pool?.max ?? Infinity;
  }

  get waiting(): boolean {
    return this.#waiters.size > 0;
  }

  /** False when it opens its own connections and has none. */
  get connected(): boolean {
    return !this.driver.pool || this.#open > 0;
  }

  /** With `read`, the connection may be one that is busy with other such reads, once there is no other. */
  acquire(stop?: Stop, read?: Statement): Connection | Promise<Connection> {
    if (stop?.reason) throw stop.reason;
    const connection = this.waiting ? undefined : this.#take(read);
    if (connection) return connection;
    const turn = this.#waiters.join(read, stop, this.#limit, () =>
      this.driver.starting ? undefined : this.#overdue(),
    );
    turn.catch(() => this.#openings.abandonHung());
    this.#serve();
    this.onWait?.();
    return turn;
  }

  release(connection: Connection, broken = false): void {
    const readers = this.#shared.get(connection) ?? 1;
    if (readers > 1) {
      this.#shared.set(connection, readers - 1);
    } else {
      this.#shared.delete(connection);
      broken ||= !this.#isUsable(connection) || !!connection.tainted || this.#distrusted.has(connection);
      if (broken || this.#closed || !this.driver.pool) this.#discard(connection, broken);
      else this.#idle.push(connection);
    }
    this.#serve();
  }

  /**
   * The server refused a write as read-only, as the old primary does after a failover. New connections may reach the
   * new one, so this connection is dropped when it is released, and now the idle ones and those that are being opened.
   */
  distrust(connection: Connection): void {
    if (this.isReplica || (this.driver.single && !this.driver.replaceable)) return;
    this.#distrusted.add(connection);
    for (const idle of this.#idle.splice(0)) this.#discard(idle, false);
    this.#openings.abandonAll();
  }

  /** To be called once no work is left. */
  async close(): Promise<void> {
    this.#closed = true;
    clearInterval(this.#sweeper);
    this.#openings.abandonAll();
    for (const connection of this.#idle.splice(0)) this.#discard(connection, false);
    await within(grace, Promise.all(this.#closing));
    await this.driver.close?.();
  }

  #overdue(): Error {
    const inTime = `within ${this.#limit} ms (acquireTimeout)`;
    if (!this.connected) return queryError('CONNECTION_FAILED', `Could not connect to ${this.driver.label} ${inTime}.`);
    return queryError(
      'POOL_TIMEOUT',
      `No connection came free ${inTime}. A query on the outer db inside a transaction waits for a connection ` +
        'that the transaction may hold: use its tx. Otherwise the pool is too small.',
    );
  }

  #take(read: Statement | undefined): Connection | undefined {
    let found = this.#idle.pop();
    for (; found?.state === 'lost'; found = this.#idle.pop()) this.#discard(found, true);
    this.#spare = Math.min(this.#spare, this.#idle.length);
    if (found) {
      if (read && found.canPipeline?.(read)) this.#shared.set(found, 1);
      return found;
    }
    if (!read || this.#open < this.#max) return undefined;
    let fewest = pipelineDepth;
    for (const [connection, readers] of this.#shared) {
      if (readers >= fewest || !connection.canPipeline!(read)) continue;
      found = connection;
      fewest = readers;
    }
    if (found) this.#shared.set(found, fewest + 1);
    return found;
  }

  #serve(): void {
    for (let waiter; (waiter = this.#waiters.first);) {
      const connection = this.#take(waiter.wish);
      if (!connection) break;
      waiter.resolve(connection);
    }
    const openings = this.#openings;
    while (openings.size < this.#waiters.size && this.#open + openings.size < this.#max) void this.#connect();
  }

  /** In a transaction that someone left open in a pool, our work would never be committed. */
  #isUsable({ state }: Connection): boolean {
    return state === 'idle' || (state !== 'lost' && !!this.driver.single);
  }

  async #connect(): Promise<void> {
    const { driver } = this;
    const opening = this.#openings.start(driver.starting ? undefined : this.#limit);
    const { joined } = this.#waiters;
    try {
      const connection = await driver.connect(opening.controller.signal);
      this.#open++;
      if (this.#openings.end(opening)) this.#adopt(connection);
      else this.#discard(connection, false);
    } catch (error) {
      const waiter = this.#waiters.first;
      // Someone who came after this attempt began gets an attempt of their own.
      if (this.#openings.end(opening) && waiter && waiter.number < joined)
        waiter.reject(connectionFailure(driver, error));
    }
    this.#serve();
  }

  #adopt(connection: Connection): void {
    const { pool, single, replaceable } = this.driver;
    const waiter = this.#waiters.first;
    if (this.#isUsable(connection) || (single && !replaceable)) {
      this.#replaced = 0;
      if (pool?.idleTimeout) this.#sweepEvery(pool.idleTimeout);
      if (waiter) waiter.resolve(connection);
      else this.release(connection);
      return;
    }
    const wasLost = connection.state === 'lost';
    this.#discard(connection, true);
    if (++this.#replaced <= mostReplaced) return;
    this.#replaced = 0;
    waiter?.reject(
      wasLost
        ? queryError('CONNECTION_FAILED', `Each connection to ${this.driver.label} was lost before it could be used.`)
        : new InvalidQueryError("The pool's connections come with a transaction open, so nothing would be committed."),
    );
  }

  #sweepEvery(period: number): void {
    this.#sweeper ??= setInterval(() => {
      for (const connection of this.#idle.splice(0, this.#spare)) this.#discard(connection, false);
      this.#spare = this.#idle.length;
      if (this.#open) return;
      clearInterval(this.#sweeper);
      this.#sweeper = undefined;
    }, period / 2);
  }

  #discard(connection: Connection, broken: boolean): void {
    this.#open--;
    const closing: Promise<void> | undefined = closeQuietly(connection, broken)?.then(
      () => void this.#closing.delete(closing!),
    );
    if (closing) this.#closing.add(closing);
  }
}

/** A connection that fails to close is gone all the same. Giving one back takes no time, and so no promise. */
export function closeQuietly(connection: Connection, broken: boolean): Promise<void> | undefined {
  try {
    const closing = connection.close(broken);
    return closing instanceof Promise ? closing.catch(() => {}) : undefined;
  } catch {
    return undefined;
  }
}
