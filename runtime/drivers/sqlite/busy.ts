import { isStaleSnapshot, type SqliteError } from './diagnose.js';

/** Another connection has the file locked, for now. */
export const isBusy = (error: unknown): boolean =>
  /database is locked$/.test((error as SqliteError).message ?? '') && !isStaleSnapshot(error as SqliteError);

/**
 * Tries again for `limit` milliseconds, and then throws `busy`. SQLite's own wait would block the thread, and with it
 * a transaction in this process that holds the lock.
 */
export async function retryWhileBusy<Result>(
  attempt: () => Result | Promise<Result>,
  busy: unknown,
  limit: number,
  isStopped: () => boolean,
): Promise<Result> {
  const deadline = performance.now() + limit;
  for (let pause = 1; performance.now() < deadline; pause = Math.min(pause * 2, 25)) {
    await new Promise((resolve) => setTimeout(resolve, pause));
    if (isStopped()) break;
    try {
      return await attempt();
    } catch (error) {
      if (!isBusy(error)) throw error;
    }
  }
  throw busy;
}
