import { readRow } from './cells.js';
import type { Exchange } from './exchange.js';
import type { Field } from './protocol.js';

/** Where a reader's findings go. */
export interface Audience<Current = Exchange> {
  /** The exchange that is being answered. */
  current(): Current | undefined;
  ready(status: string): void;
  copyIn(): void;
  /** Takes a whole message that the reader does not parse. */
  other(message: Buffer): void;
}

type Current = Pick<Exchange, 'request' | 'answer' | 'started'>;

/** A message has a letter, and then its length, which counts itself but not the letter. */
const headSize = 5;
const sizeAt = (bytes: Buffer, at: number): number =>
  1 + ((bytes[at + 1]! << 24) | (bytes[at + 2]! << 16) | (bytes[at + 3]! << 8) | bytes[at + 4]!);

function readFields(bytes: Buffer, start: number): Field[] {
  let at = start + 2;
  return Array.from({ length: bytes.readUInt16BE(start) }, () => {
    const nameEnd = bytes.indexOf(0, at);
    const name = bytes.toString('utf8', at, nameEnd);
    at = nameEnd + 19;
    return { name, dataTypeID: bytes.readUInt32BE(nameEnd + 7) };
  });
}

/** Reads the server's messages of PostgreSQL's protocol from a socket's bytes, wherever those are split. */
export class MessageReader {
  readonly #audience: Audience<Current>;
  /** A message of which only a part has come. It is as long as the whole, or as its head while that is incomplete. */
  #partial: Buffer | undefined;
  #filled = 0;

  constructor(audience: Audience<Current>) {
    this.#audience = audience;
  }

  read(bytes: Buffer): void {
    let at = this.#partial ? this.#complete(bytes, 0) : 0;
    while (at + headSize <= bytes.length) {
      const end = at + sizeAt(bytes, at);
      if (end > bytes.length) break;
      this.#take(bytes, at, end);
      at = end;
    }
    if (at === bytes.length) return;
    this.#partial = Buffer.allocUnsafe(headSize);
    this.#filled = 0;
    this.#complete(bytes, at);
  }

  /** Adds to the partial message, takes it if it is then whole, and gives where the next one starts. */
  #complete(bytes: Buffer, start: number): number {
    const partial = this.#partial!;
    const copied = bytes.copy(partial, this.#filled, start);
    this.#filled += copied;
    if (this.#filled < partial.length) return start + copied;
    const size = sizeAt(partial, 0);
    if (size > partial.length) {
      partial.copy((this.#partial = Buffer.allocUnsafe(size)));
      return this.#complete(bytes, start + copied);
    }
    this.#partial = undefined;
    this.#take(partial, 0, size);
    return start + copied;
  }

  #take(bytes: Buffer, start: number, end: number): void {
    if (end < start + headSize) throw new Error('The server sent a message that is not of its protocol.');
    const audience = this.#audience;
    const current = audience.current();
    const body = start + headSize;
    switch (bytes[start]) {
      case 68: // DataRow
        return current!.request.readings
          ? current!.answer.unread.add(bytes, body, end)
          : current!.answer.row(readRow(bytes, body, end, undefined));
      case 50: // BindComplete
      case 51: // CloseComplete
        return void (current!.started = true);
      case 67: // CommandComplete. The count of a select is that of its rows, so its tag need not be read.
        return current!.answer.complete(
          current!.answer.hasRows && bytes[body] === 83 ? 'SELECT' : bytes.toString('latin1', body, end - 1),
        );
      case 90: // ReadyForQuery
        return audience.ready(String.fromCharCode(bytes[body]!));
      case 84: // RowDescription. That of a guard is of no interest.
        if (current!.request.describe || current!.request.statement.describe)
          current!.answer.describe(readFields(bytes, body));
        return;
      case 71: // CopyInResponse
        return audience.copyIn();
      case 69: // ErrorResponse
      case 78: // NoticeResponse
      case 65: // NotificationResponse
        return audience.other(bytes.subarray(start, end));
    }
  }
}
