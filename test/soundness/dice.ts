/**
 * Seeded choices, arranged as a tree. Each branch has a stream of its own, so one can be made plain, which has it take
 * the first and simplest option every time, while all the others stay as they were. That is how a query is shrunk.
 */
export class Dice {
  #state: number;
  #branches = 0;
  readonly #path: string;
  readonly #plain: readonly string[];
  readonly #isPlain: boolean;
  /** The path of every branch of the whole tree that could still be made plain. */
  readonly open: string[];

  constructor(path: string, plain: readonly string[] = [], open: string[] = []) {
    this.#path = path;
    this.#plain = plain;
    this.#isPlain = plain.some((other) => path === other || path.startsWith(`${other}.`));
    this.open = open;
    // FNV-1a.
    this.#state = [...path].reduce((hash, letter) => Math.imul(hash ^ letter.charCodeAt(0), 16_777_619), 2_166_136_261);
    if (!this.#isPlain) open.push(path);
  }

  branch() {
    return new Dice(`${this.#path}.${this.#branches++}`, this.#plain, this.open);
  }

  /** A whole number from 0 up to `count`, by Mulberry32. */
  below(count: number) {
    if (this.#isPlain) return 0;
    let mixed = (this.#state = (this.#state + 0x6d2b79f5) | 0);
    mixed = Math.imul(mixed ^ (mixed >>> 15), mixed | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) % count;
  }

  /** True once in so many times, and never on a plain branch. */
  oneIn(times: number) {
    return this.below(times) === times - 1;
  }

  pick<Option>(options: readonly Option[]) {
    return options[this.below(options.length)]!;
  }
}
