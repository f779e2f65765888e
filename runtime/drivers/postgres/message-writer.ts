import type { Wire } from './protocol.js';

const slabSize = 32_768;

/** Writes the client's messages of PostgreSQL's protocol into shared memory, from which they are sent without a copy. */
export class MessageWriter implements Wire {
  #bytes = Buffer.allocUnsafeSlow(slabSize);
  /** What lies between these two has been written and not yet taken. */
  #start = 0;
  #end = 0;
  /** Where the length of the message in hand goes. */
  #lengthAt = 0;
  /** Whole messages that were left behind in earlier memory. */
  readonly #full: Buffer[] = [];

  get isEmpty(): boolean {
    return this.#start === this.#end && !this.#full.length;
  }

  /** Hands over all that has been written. */
  flush(send: (bytes: Buffer) => unknown): void {
    while (this.#full.length) send(this.#full.shift()!);
    if (this.#start < this.#end) send(this.#bytes.subarray(this.#start, this.#end));
    this.#start = this.#end;
    // The memory for one large message is not worth keeping.
    if (this.#bytes.length > slabSize) this.#renew(slabSize);
  }

  query(text: string): void {
    this.#begin('Q', roomFor(text));
    this.#name(text);
    this.#finish();
  }

  parse({ text, name = '' }: { text: string; name?: string }): void {
    this.#begin('P', roomFor(name) + roomFor(text) + 2);
    this.#name(name);
    this.#name(text);
    this.#short(0);
    this.#finish();
  }

  bind({ statement = '', values = [], binaryColumns = [] }: Parameters<Wire['bind']>[0]): void {
    let room = roomFor(statement) + 7 + 2 * binaryColumns.length;
    let anyBytes = false;
    for (const value of values) {
      room += 6 + (value === null ? 0 : typeof value === 'string' ? roomFor(value) : value.length);
      anyBytes ||= value !== null && typeof value !== 'string';
    }
    this.#begin('B', room);
    const bytes = this.#bytes;
    this.#name('');
    this.#name(statement);
    this.#short(anyBytes ? values.length : 0);
    if (anyBytes) for (const value of values) this.#short(value === null || typeof value === 'string' ? 0 : 1);
    this.#short(values.length);
    for (const value of values) {
      const lengthAt = this.#end;
      this.#end += 4;
      if (typeof value === 'string') this.#text(value);
      else if (value) this.#end += value.copy(bytes, this.#end);
      bytes.writeInt32BE(value === null ? -1 : this.#end - lengthAt - 4, lengthAt);
    }
    this.#short(binaryColumns.length);
    for (const binary of binaryColumns) this.#short(binary ? 1 : 0);
    this.#finish();
  }

  describe({ type, name = '' }: { type: 'S' | 'P'; name?: string }): void {
    this.#aboutNamed('D', type, name);
  }

  close({ type, name = '' }: { type: 'S' | 'P'; name?: string }): void {
    this.#aboutNamed('C', type, name);
  }

  execute(): void {
    this.#begin('E', 5);
    this.#name('');
    this.#short(0);
    this.#short(0);
    this.#finish();
  }

  sync(): void {
    this.#begin('S', 0);
    this.#finish();
  }

  #aboutNamed(code: string, type: string, name: string): void {
    this.#begin(code, 1 + roomFor(name));
    this.#text(type);
    this.#name(name);
    this.#finish();
  }

  /** Starts a message whose body takes at most `room` bytes. */
  #begin(code: string, room: number): void {
    if (this.#end + 5 + room > this.#bytes.length) {
      if (this.#start < this.#end) this.#full.push(this.#bytes.subarray(this.#start, this.#end));
      this.#renew(Math.max(slabSize, room + 64));
    }
    this.#bytes[this.#end] = code.charCodeAt(0);
    this.#lengthAt = this.#end + 1;
    this.#end += 5;
  }

  #renew(size: number): void {
    this.#bytes = Buffer.allocUnsafeSlow(size);
    this.#start = this.#end = 0;
  }

  #finish(): void {
    this.#bytes.writeInt32BE(this.#end - this.#lengthAt, this.#lengthAt);
  }

  #short(value: number): void {
    this.#bytes[this.#end++] = value >> 8;
    this.#bytes[this.#end++] = value;
  }

  #name(text: string): void {
    this.#text(text);
    this.#bytes[this.#end++] = 0;
  }

  #text(text: string): void {
    const bytes = this.#bytes;
    // A short text is copied sooner by a loop than by a call into native code.
    if (text.length <= 48) {
      let at = 0;
      for (let code; at < text.length && (code = text.charCodeAt(at)) < 128; at++) bytes[this.#end + at] = code;
      if (at === text.length) return void (this.#end += at);
    }
    this.#end += bytes.write(text, this.#end);
  }
}

/** Enough bytes for a text and its terminator. Only a long one is worth counting exactly. */
const roomFor = (text: string): number => 1 + (text.length < 1000 ? 3 * text.length : Buffer.byteLength(text));
