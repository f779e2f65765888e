import { ConnectionError, type QueryError } from '../errors/query.js';
import type { Pool } from './pool.js';
import { refusedAsReadOnly } from './translate.js';

/** Takes replicas in turn, and skips for a while one that failed. */
export class Replicas {
  readonly pools: readonly Pool[];
  readonly #primary: Pool;
  readonly #retryDelay: number;
  readonly #downUntil = new Map<Pool, number>();
  #turn = 0;

  constructor(primary: Pool, pools: readonly Pool[], retryDelay: number) {
    this.pools = pools;
    this.#primary = primary;
    this.#retryDelay = retryDelay;
  }

  /** Runs a read on the first replica that answers, or else on the primary. */
  async read<Result>(run: (pool: Pool) => Promise<Result>): Promise<Result> {
    const { pools } = this;
    const first = this.#turn++;
    for (let offset = 0; offset < pools.length; offset++) {
      const pool = pools[(first + offset) % pools.length]!;
      const downUntil = this.#downUntil.get(pool);
      if (downUntil) {
        if (performance.now() < downUntil) continue;
        // One read finds out whether it is back, while the others keep away.
        this.#skip(pool);
      }
      try {
        const result = await run(pool);
        if (downUntil) this.#downUntil.delete(pool);
        return result;
      } catch (error) {
        const { code, sqlState } = error as QueryError;
        // A write hidden in a function, or a clash with what the replica is replaying.
        if (refusedAsReadOnly.has(error as object) || sqlState === '40001') break;
        // A silent replica would otherwise use up the time limit of every read.
        if (error instanceof ConnectionError || (code === 'QUERY_TIMEOUT' && !pool.connected)) this.#skip(pool);
        if (!(error instanceof ConnectionError)) throw error;
      }
    }
    return await run(this.#primary);
  }

  #skip(pool: Pool): void {
    this.#downUntil.set(pool, performance.now() + this.#retryDelay);
  }
}
