// What the drivers that read rows straight from a server's bytes have in common.
import type { Reply } from '../session/session.js';
import type { Cell } from '../values/sql-type.js';

/** Two types that share a decoder take the same cells. */
export const decoderOf = (type: { readonly decode: unknown } | undefined): unknown => type?.decode;

/** Up to this size a row is made into one string, of which its cells are slices. Each slice keeps the whole alive. */
export const shortRow = 512;

export function isAscii(bytes: Buffer, start: number, end: number): boolean {
  let bits = 0;
  for (let at = start; at < end; at++) bits |= bytes[at]!;
  return bits < 128;
}

/**
 * Rows that stay the server's bytes until their reply is whole. Cells that were made sooner would outlive many
 * collections while the rest arrives, which costs more than making them.
 */
export class UnreadRows {
  readonly #buffers: Buffer[] = [];
  readonly #bounds: number[] = [];

  get size(): number {
    return this.#buffers.length;
  }

  add(bytes: Buffer, start: number, end: number): void {
    this.#buffers.push(bytes);
    this.#bounds.push(start, end);
  }

  reply<How>(read: (bytes: Buffer, start: number, end: number, how: How) => (Cell | null)[], how: How): Reply {
    const [buffers, bounds] = [this.#buffers, this.#bounds];
    const cellsAt = (index: number): (Cell | null)[] =>
      read(buffers[index]!, bounds[2 * index]!, bounds[2 * index + 1]!, how);
    return { rows: [], rowCount: buffers.length, cellsAt };
  }
}
