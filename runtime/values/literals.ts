import { toByteaText } from './bytes.js';
import { invalid } from './define.js';
import type { DialectName, SqlType } from './sql-type.js';

/** The members of an array literal, still as text. */
export type Members = (string | null | Members)[];

/** PostgreSQL's own limit. */
const mostDimensions = 6;

/** Walks the text in which PostgreSQL writes arrays, ranges and composites. Each character is read once. */
export class LiteralReader {
  readonly #text: string;
  readonly #refuse: () => never;
  #at = 0;

  constructor(text: string, refuse: () => never) {
    this.#text = text;
    this.#refuse = refuse;
  }

  /** Steps over `word` if it comes next. */
  take(word: string): boolean {
    const found = this.#text.startsWith(word, this.#at);
    if (found) this.#at += word.length;
    return found;
  }

  expect(word: string): void {
    if (!this.take(word)) this.#refuse();
  }

  /** Gives `result` back, provided that nothing is left to read. */
  end<Result>(result: Result): Result {
    return this.#at === this.#text.length ? result : this.#refuse();
  }

  /** A value, quoted or bare, up to one of `stops`. It is null when it is the bare word `absent`. */
  field(stops: string, absent: string): string | null {
    const text = this.#text;
    let at = this.#at;
    let start = at;
    if (text.charCodeAt(at) !== 34) {
      for (; at < text.length; at++) {
        const code = text.charCodeAt(at);
        // Most characters are letters or digits, and those stop nothing.
        if ((code >= 97 && code <= 122) || (code >= 48 && code <= 57)) continue;
        if (stops.includes(text[at]!)) break;
        if (code === 34 || code === 92) this.#refuse();
      }
      const bare = text.slice(start, (this.#at = at));
      return bare === absent ? null : bare || this.#refuse();
    }
    let value = '';
    for (start = ++at; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code !== 34 && code !== 92) continue;
      value += text.slice(start, at);
      if (code === 34 && text.charCodeAt(at + 1) !== 34) {
        this.#at = at + 1;
        return value;
      }
      start = ++at;
    }
    return this.#refuse();
  }

  /** An array, less the bounds that come before one that does not start at 1. */
  array(delimiter: string): Members {
    if (this.#text[0] === '[') this.#at = /^(\[-?\d+:-?\d+\]){1,6}=/.exec(this.#text)?.[0].length ?? 0;
    this.expect('{');
    return this.end(this.#members(delimiter, 1));
  }

  #members(delimiter: string, depth: number): Members {
    const members: Members = [];
    if (depth > mostDimensions) this.#refuse();
    if (this.take('}')) return members;
    const stops = `${delimiter}{}`;
    do members.push(this.take('{') ? this.#members(delimiter, depth + 1) : this.field(stops, 'NULL'));
    while (this.take(delimiter));
    this.expect('}');
    return members;
  }
}

/** A value as a member of an array, a range or a composite. */
export function memberText(type: SqlType, value: unknown): string {
  const parameter = type.encode(value, 'postgres');
  if (typeof parameter !== 'string' && !(parameter instanceof Uint8Array)) return String(parameter);
  const text = typeof parameter === 'string' ? parameter : toByteaText(parameter);
  return `"${text.includes('"') || text.includes('\\') ? text.replace(/["\\]/g, '\\$&') : text}"`;
}

/** Refuses a type that the other databases lack. */
export function postgresOnly(what: string, dialect: DialectName): void {
  if (dialect !== 'postgres') invalid(`only PostgreSQL has ${what}`);
}
