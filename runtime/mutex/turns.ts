import type { Stop } from '../session/stop.js';

/** For each lock that is in use in this process, who waits for it. */
const queues = /* @__PURE__ */ new Map<string, Set<() => void>>();

/** The longest delay that a timer takes. */
const longestTimer = 2 ** 31 - 1;

/**
 * Waits in line, and gives the function that passes the turn on, or nothing after `timeout`. The line is shared by
 * every mutex object, so however many callers wait, only the first of them holds a connection or polls.
 */
export async function waitForTurn(key: string, timeout: number, stop?: Stop): Promise<(() => void) | undefined> {
  if (stop?.reason) throw stop.reason;
  const queue = queues.get(key) ?? new Set();
  if (!queues.has(key)) queues.set(key, queue);
  else {
    if (timeout === 0) return undefined;
    const admitted = await new Promise<boolean>((resolve) => {
      const leave = (admitted: boolean): void => {
        clearTimeout(timer);
        queue.delete(admit);
        resolve(admitted);
      };
      const admit = (): void => leave(true);
      const timer = timeout > longestTimer ? undefined : setTimeout(leave, timeout, false);
      if (stop) stop.onStop = () => leave(false);
      queue.add(admit);
    });
    if (!admitted && stop?.reason) throw stop.reason;
    if (!admitted) return undefined;
  }
  return () => {
    const [next] = queue;
    if (!next) return void queues.delete(key);
    next();
  };
}
