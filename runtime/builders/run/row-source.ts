import { InvalidQueryError } from '../../errors/usage.js';
import { ignore } from '../../session/send.js';
import { type Stop, unlessStopped } from '../../session/stop.js';
import { describe } from '../../tree/brands.js';
import type { Assignments } from '../../tree/statements.js';
import { sizeOf } from '../../values/size.js';
import { assignmentsOf } from '../write.js';

/** A chunk ends at whichever of these it reaches first, which bounds the memory that a copy takes. */
const mostRows = 1000;
const mostBytes = 1e6;

/** Reads the rows of an iterable, of either kind, a chunk at a time. */
export class RowSource {
  /** The chunk that was read last. It is empty when there are no more. */
  chunk: readonly Assignments[] = [];
  readonly #iterator: Iterator<unknown> | AsyncIterator<unknown>;
  #done = false;
  #reading = false;

  constructor(rows: unknown) {
    const iterable = (typeof rows === 'object' ? rows : undefined) as
      Partial<Iterable<unknown> & AsyncIterable<unknown>> | undefined;
    const iterator = iterable?.[Symbol.asyncIterator]?.() ?? iterable?.[Symbol.iterator]?.();
    if (!iterator) throw new InvalidQueryError(`copyInto takes a list or an iterable of rows, not ${describe(rows)}.`);
    this.#iterator = iterator;
  }

  /** Reads the next chunk, and says whether there was one. */
  async advance(stop: Stop | undefined): Promise<boolean> {
    this.chunk = await unlessStopped(stop, () => this.#read());
    return this.chunk.length > 0;
  }

  /** Lets a source that was not read to its end free what it holds. One that is stuck in a read is not waited for. */
  async close(): Promise<void> {
    if (this.#done) return;
    this.#done = true;
    const closing = (async () => await this.#iterator.return?.())().catch(ignore);
    if (!this.#reading) await closing;
  }

  async #read(): Promise<Assignments[]> {
    const rows: Assignments[] = [];
    for (let bytes = 0; !this.#done && rows.length < mostRows && bytes < mostBytes;) {
      const next = this.#iterator.next();
      this.#reading = true;
      const step = 'then' in next ? await next : next;
      this.#reading = false;
      if (step.done) this.#done = true;
      // A source may hand out the same object again, so each row is copied as it comes.
      else bytes += sizeOf(rows[rows.push(assignmentsOf(step.value, 'copyInto')) - 1]);
    }
    return rows;
  }
}
