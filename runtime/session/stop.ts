import { queryError, type QueryError } from '../errors/query.js';
import { milliseconds } from './options.js';
import type { CallLimits, RunOptions } from './session.js';

/** Milliseconds for which a server may keep us waiting past a limit. Then its connection is dropped. */
export const grace = 3000;

/** Whether `promise` settles within `limit` milliseconds. */
export function within(limit: number, promise: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve) => {
    // After a busy spell timers run before sockets are read, so an answer that has arrived gets one more moment.
    let timer = setTimeout(() => (timer = setTimeout(resolve, 20, false)), limit);
    const settled = (): void => {
      clearTimeout(timer);
      resolve(true);
    };
    promise.then(settled, settled);
  });
}

/** The calls that each signal can stop. They share one listener, because Node warns when many each add their own. */
const watchers = /* @__PURE__ */ new WeakMap<AbortSignal, Set<Stop>>();

function stopWatchers(this: AbortSignal): void {
  for (const stop of watchers.get(this) ?? []) stop.abort(this);
}

/** Says when a call must stop waiting: at its time limit, or when one of its signals fires. */
export class Stop {
  /** Set once the call must stop. */
  reason: QueryError | undefined;
  /** Whatever the call is waiting for puts itself here. */
  onStop: (() => void) | undefined;
  readonly #signals: AbortSignal[];
  #timer: ReturnType<typeof setTimeout> | undefined;

  /** Undefined, and free, when nothing can stop the call. */
  static of(defaults: RunOptions, limits?: CallLimits): Stop | undefined {
    const timeout = milliseconds('timeout', limits?.timeout ?? defaults.timeout ?? 0);
    if (!timeout && !defaults.signal && !limits?.signal && !limits?.signals) return undefined;
    const signals = [defaults.signal, limits?.signal, ...(limits?.signals ?? [])].filter((signal) => !!signal);
    return new Stop(timeout, limits?.since, signals);
  }

  private constructor(timeout: number, since: number | undefined, signals: AbortSignal[]) {
    this.#signals = signals;
    for (const signal of signals) {
      if (signal.aborted) this.abort(signal);
      if (!watchers.has(signal)) {
        signal.addEventListener('abort', stopWatchers);
        watchers.set(signal, new Set());
      }
      watchers.get(signal)!.add(this);
    }
    if (!timeout) return;
    const expire = (): void =>
      this.#fire(queryError('QUERY_TIMEOUT', `The query was cancelled at its time limit of ${timeout} ms.`));
    const left = since === undefined ? timeout : Math.ceil(since + timeout - performance.now());
    if (left > 0) this.#timer = setTimeout(expire, left);
    else expire();
  }

  dispose(): void {
    clearTimeout(this.#timer);
    for (const signal of this.#signals) {
      const stops = watchers.get(signal);
      if (!stops?.delete(this) || stops.size) continue;
      watchers.delete(signal);
      signal.removeEventListener('abort', stopWatchers);
    }
  }

  abort(signal: AbortSignal): void {
    this.#fire(queryError('QUERY_ABORTED', 'The query was aborted by its signal.', { cause: signal.reason }));
  }

  #fire(reason: QueryError): void {
    if (this.reason) return;
    this.reason = reason;
    this.onStop?.();
  }
}

/** Runs `work` with the stop for these limits, and leaves no timer or listener behind. */
export async function under<Result>(
  defaults: RunOptions,
  limits: CallLimits | undefined,
  work: (stop: Stop | undefined) => Result | Promise<Result>,
): Promise<Result> {
  const stop = Stop.of(defaults, limits);
  try {
    return await work(stop);
  } finally {
    stop?.dispose();
  }
}

/** Waits for work that cannot be cancelled, but gives up on it when `stop` fires. */
export async function unlessStopped<Result>(
  stop: Stop | undefined,
  work: () => Result | Promise<Result>,
): Promise<Result> {
  if (!stop) return await work();
  if (stop.reason) throw stop.reason;
  try {
    return await new Promise((resolve, reject) => {
      stop.onStop = () => reject(stop.reason!);
      Promise.resolve(work()).then(resolve, reject);
    });
  } finally {
    stop.onStop = undefined;
  }
}
