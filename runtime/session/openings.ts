/** An attempt to get a connection from a driver. */
export interface Opening {
  readonly controller: AbortController;
  readonly since: number;
  readonly timer: ReturnType<typeof setTimeout> | undefined;
}

/** The attempts to connect that are under way. Each takes a place in the pool, so one that hangs must be given up. */
export class Openings {
  readonly #all = new Set<Opening>();
  readonly #onAbandon: () => void;
  /** How old an attempt must be to count as hung. It follows the last one, so that a slow server is reached in the end. */
  #patience = 0;

  constructor(onAbandon: () => void) {
    this.#onAbandon = onAbandon;
  }

  get size(): number {
    return this.#all.size;
  }

  /** It is abandoned after `limit` milliseconds, if there is one. */
  start(limit: number | undefined): Opening {
    const timer = limit === undefined ? limit : setTimeout(() => this.#abandon([opening]), limit);
    const opening: Opening = { controller: new AbortController(), since: performance.now(), timer };
    this.#all.add(opening);
    return opening;
  }

  /** False if it had been abandoned. */
  end(opening: Opening): boolean {
    clearTimeout(opening.timer);
    if (!this.#all.delete(opening)) return false;
    this.#patience = 2 * (performance.now() - opening.since);
    return true;
  }

  /** To be called when a caller has stopped waiting for a connection. */
  abandonHung(): void {
    const latest = performance.now() - Math.max(this.#patience, 100);
    this.#abandon([...this.#all].filter(({ since, timer }) => timer && since <= latest));
  }

  abandonAll(): void {
    this.#abandon([...this.#all]);
  }

  #abandon(openings: readonly Opening[]): void {
    for (const opening of openings) if (this.end(opening)) opening.controller.abort();
    this.#onAbandon();
  }
}
