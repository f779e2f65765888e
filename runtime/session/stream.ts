import type { Connection, Driver } from './driver.js';
import { wholeNumber, type SessionOptions } from './options.js';
import { attempt, control, ignore, located, report, seeThrough } from './send.js';
import type { CallLimits, Reply, Statement } from './session.js';
import { under, type Stop } from './stop.js';

export type Batches = AsyncGenerator<Reply, void, undefined>;

/** A stream's limits, which apply to each of its steps afresh. */
export interface StreamLimits {
  step<Result>(work: (stop: Stop | undefined) => Promise<Result>): Promise<Result>;
  /** Runs a step that ends the stream, and so must run even when a signal has fired. */
  finish<Result>(connection: Connection, work: () => Promise<Result>): Promise<Result>;
}

let cursors = 0;

/** Reads through a PostgreSQL cursor, which needs a transaction and leaves the connection free between batches. */
export async function* declaredCursor(
  statement: Statement,
  size: number,
  run: (statement: Statement) => Promise<Reply>,
  close: (statement: Statement) => Promise<unknown>,
): Batches {
  const name = `qb_cursor_${++cursors}`;
  const count = Math.min(size, 2 ** 31 - 1);
  await run({ ...statement, sql: `declare ${name} no scroll cursor for ${statement.sql}`, oneOff: true });
  try {
    for (let full = true; full;) {
      const reply = await run({
        ...statement,
        sql: `fetch ${count} from ${name}`,
        params: [],
        oneOff: true,
        origin: statement,
      });
      full = reply.rows.length === count;
      if (reply.rows.length) yield reply;
    }
  } finally {
    await close(control(`close ${name}`)).catch(ignore);
  }
}

/** Reads through the driver's own stream, which occupies the connection until it ends. */
export async function* driverStream(
  driver: Driver,
  connection: Connection,
  statement: Statement,
  size: number,
  limits: StreamLimits,
  commits: boolean,
): Batches {
  let source: Iterator<Reply> | AsyncIterator<Reply> | undefined;
  const next = async (): Promise<IteratorResult<Reply>> => (source ??= connection.stream!(statement, size)).next();
  try {
    for (;;) {
      const step = await limits.step((stop) => attempt(driver, connection, statement, stop, next, commits));
      if (step.done) return;
      yield step.value;
    }
  } finally {
    await limits.finish(connection, async () => source?.return?.()).catch(ignore);
  }
}

/** Serves as a stream what has been read whole. */
export function* inBatches(reply: Reply, size: number): Generator<Reply, void> {
  for (let at = 0; at < reply.rows.length; at += size) {
    const rows = reply.rows.slice(at, at + size);
    yield { ...reply, rows, rowCount: rows.length };
  }
}

/** A stream that can be made to give up its connection, by reading what is left into memory. */
export class Spillable implements AsyncIterableIterator<Reply> {
  readonly #source: Batches;
  readonly #ahead: (Promise<IteratorResult<Reply>> | undefined)[] = [];
  #position = 0;
  #spilling: Promise<void> | undefined;

  constructor(source: Batches) {
    this.#source = source;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<Reply>> {
    const step = this.#ahead[this.#position];
    if (step) this.#ahead[this.#position++] = undefined;
    return step ?? this.#source.next();
  }

  return(): Promise<IteratorResult<Reply>> {
    return this.#source.return();
  }

  /** A failure is kept for the reader, in its place among the batches. */
  spill(): Promise<void> {
    return (this.#spilling ??= this.#readAhead().catch(ignore));
  }

  async #readAhead(): Promise<void> {
    for (let done = false; !done;) {
      const step = this.#source.next();
      this.#ahead.push(step);
      done = !!(await step).done;
    }
  }
}

/** Runs a stream under its limits, and reports it once, at its end. */
export async function* observeStream(
  defaults: SessionOptions,
  { sql }: Statement,
  size: number,
  given: CallLimits | undefined,
  open: (limits: StreamLimits) => AsyncIterable<Reply>,
): Batches {
  wholeNumber('The size of a batch', size, 1);
  let [duration, rowCount] = [0, 0];
  let error;
  const each = { ...given, since: undefined };
  const timed: StreamLimits['step'] = (work) => {
    const start = performance.now();
    return under(defaults, each, work).finally(() => (duration += performance.now() - start));
  };
  const limits: StreamLimits = {
    step: (work) => timed((stop) => (stop?.reason ? Promise.reject(stop.reason) : work(stop))),
    finish: (connection, work) => timed((stop) => seeThrough(connection, stop, work)),
  };
  try {
    for await (const reply of open(limits)) {
      rowCount += reply.rows.length;
      yield reply;
    }
  } catch (thrown) {
    throw (error = located(thrown, sql));
  } finally {
    if (defaults.onQuery) report(defaults.onQuery, { sql, duration, rowCount, error });
  }
}
