import type { Stop } from './stop.js';

/** Someone in a queue. Settling it takes it out. */
export interface Waiter<Wish, Grant> {
  readonly wish: Wish;
  /** How many had joined before it. */
  readonly number: number;
  resolve(grant: Grant): void;
  reject(error: unknown): void;
  gone?: true;
  next?: Waiter<Wish, Grant>;
}

/** First come, first served, with a time limit. */
export class Queue<Wish, Grant> {
  size = 0;
  /** How many have ever joined. */
  joined = 0;
  #head: Waiter<Wish, Grant> | undefined;
  #tail: Waiter<Wish, Grant> | undefined;

  get first(): Waiter<Wish, Grant> | undefined {
    while (this.#head?.gone) this.#head = this.#head.next;
    return this.#head;
  }

  /** Each time `limit` passes, `overdue` gives the error to fail with, or nothing to wait on. */
  join(wish: Wish, stop: Stop | undefined, limit: number, overdue: () => Error | undefined): Promise<Grant> {
    return new Promise((resolve, reject) => {
      const leave =
        <Value>(settle: (value: Value) => void) =>
        (value: Value) => {
          waiter.gone = true;
          this.size--;
          clearInterval(timer);
          if (stop) stop.onStop = undefined;
          settle(value);
        };
      const waiter: Waiter<Wish, Grant> = {
        wish,
        number: this.joined++,
        resolve: leave(resolve),
        reject: leave(reject),
      };
      const timer = setInterval(() => {
        const error = overdue();
        if (error) waiter.reject(error);
      }, limit);
      if (stop) stop.onStop = () => waiter.reject(stop.reason);
      if (this.first) this.#tail!.next = waiter;
      else this.#head = waiter;
      this.#tail = waiter;
      this.size++;
    });
  }
}
