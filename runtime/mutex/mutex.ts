import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { kindOf } from '../errors/suggest.js';
import { InvalidQueryError } from '../errors/usage.js';
import { checkOptionNames } from '../session/options.js';
import { unlessStopped, type Stop } from '../session/stop.js';
import { LockLost, LockTimeout } from './errors.js';
import { waitForTurn } from './turns.js';

/** Options of `dbMutex` and `fileMutex`. */
export interface MutexOptions {
  /** Milliseconds between tries while another process holds the lock. Default 50. */
  readonly retryDelay?: number;
  /** True, the default, lets the process end while it holds locks, which frees them. False keeps it running. */
  readonly autoRelease?: boolean;
}

/** Named locks that hold across processes. They are not re-entrant: a second taker waits, even on the same object. */
export interface Mutex extends AsyncDisposable {
  /** True if the lock was taken within `timeout` milliseconds. The default, 0, tries once; `Infinity` waits for ever. */
  acquire(name: string, timeout?: number): Promise<boolean>;
  /** True if it was released, and false if this mutex did not hold it. */
  release(name: string): Promise<boolean>;
  /** Whether this mutex holds the lock. */
  isAcquired(name: string): boolean;
  /**
   * Runs `work` while holding the lock, and always releases it. Throws `LockTimeout` if it is not free within
   * `timeout` (default 0). If the lock is lost meanwhile, `signal` fires, and `LockLost` is thrown once the work ends.
   */
  with<Result>(
    name: string,
    work: (signal: AbortSignal) => Result | Promise<Result>,
    options?: { readonly timeout?: number | undefined },
  ): Promise<Result>;
}

/** One caller's claim on one lock. */
export interface Claim {
  tryLock(): Promise<boolean>;
  /** Lets the process end while the lock is held. */
  unref(): void;
  /** Frees everything, locked or not, and never throws. True if the lock was still held until then. */
  end(): Promise<boolean>;
}

/** Where locks live. */
export interface Backend {
  /** The same for all backends that share their locks. */
  readonly scope: string;
  /** What ends a wait for a lock, other than its own time limit. */
  stop?(): Stop | undefined;
  open(hash: Buffer, onLost: (cause?: unknown) => void): Promise<Claim>;
}

interface Hold {
  readonly signal: AbortSignal;
  release(): Promise<boolean>;
}

function checkDuration(what: string, value: unknown): void {
  if (typeof value !== 'number' || !(value >= 0))
    throw new InvalidQueryError(`${what} must be 0 or more milliseconds.`);
}

export function createMutex(backend: Backend, options: MutexOptions): Mutex {
  checkOptionNames('A mutex', options, ['retryDelay', 'autoRelease']);
  const { retryDelay = 50, autoRelease = true } = options;
  checkDuration('retryDelay', retryDelay);
  const holds = new Map<string, Hold>();

  async function take(name: string, timeout: number): Promise<Hold | undefined> {
    if (typeof name !== 'string') throw new InvalidQueryError(`A lock's name must be a string, not ${kindOf(name)}.`);
    checkDuration('timeout', timeout);
    const stop = backend.stop?.();
    return await takeUnless(stop, name, timeout).finally(() => stop?.dispose());
  }

  async function takeUnless(stop: Stop | undefined, name: string, timeout: number): Promise<Hold | undefined> {
    const deadline = performance.now() + timeout;
    const passTurn = await waitForTurn(`${backend.scope}\0${name}`, timeout, stop);
    if (!passTurn) return undefined;
    const loss = new AbortController();
    let claim: Claim | undefined;
    let locked = false;
    try {
      const hash = createHash('sha256').update(name).digest();
      claim = await backend.open(hash, (cause) => loss.abort(new LockLost(name, { cause })));
      while (!(await claim.tryLock())) {
        const left = deadline - performance.now();
        if (left <= 0) return undefined;
        await unlessStopped(stop, () => sleep(Math.min(retryDelay, left)));
      }
      loss.signal.throwIfAborted();
      locked = true;
    } finally {
      if (!locked) {
        await claim?.end();
        passTurn();
      }
    }
    if (autoRelease) claim.unref();
    let released: Promise<boolean> | undefined;
    const hold: Hold = {
      signal: loss.signal,
      release() {
        if (holds.get(name) === hold) holds.delete(name);
        const intact = !loss.signal.aborted;
        return (released ??= claim.end().then((held) => (passTurn(), held && intact)));
      },
    };
    holds.set(name, hold);
    return hold;
  }

  return {
    async acquire(name, timeout = 0) {
      const hold = await take(name, timeout);
      hold?.signal.addEventListener('abort', () => void hold.release());
      return hold !== undefined;
    },
    release: async (name) => (await holds.get(name)?.release()) ?? false,
    isAcquired: (name) => holds.get(name)?.signal.aborted === false,
    async with(name, work, given = {}) {
      if (typeof work !== 'function') throw new InvalidQueryError('with() takes a name, and then a function to run.');
      // acquire() takes a bare number, which here would silently mean not to wait.
      if (typeof given !== 'object') throw new InvalidQueryError('with() takes its time limit as { timeout }.');
      checkOptionNames('with()', given, ['timeout']);
      const { timeout = 0 } = given;
      const hold = await take(name, timeout);
      if (!hold) throw new LockTimeout(name, timeout);
      let result, intact;
      try {
        result = await work(hold.signal);
      } finally {
        intact = await hold.release();
      }
      if (!intact) throw (hold.signal.reason as LockLost | undefined) ?? new LockLost(name);
      return result;
    },
    async [Symbol.asyncDispose]() {
      await Promise.all([...holds.values()].map((hold) => hold.release()));
    },
  };
}
