import { TypedQbError } from '../../runtime/errors/base.js';
import { messageOf } from '../error.js';
import type { GenerateResult } from '../options.js';
import type { Progress } from '../sources/source.js';
import { withoutPasswords } from '../sources/url.js';
import { shownPath } from '../text-file.js';
import { counted } from '../words.js';

export interface Stream {
  write(text: string): unknown;
  readonly isTTY?: boolean;
  readonly columns?: number;
}

/** What the CLI knows of the process around it. */
export interface Terminal {
  readonly cwd: string;
  readonly stdout: Stream;
  readonly stderr: Stream;
  /** Where a question is answered. */
  readonly stdin?: NodeJS.ReadableStream & { readonly isTTY?: boolean };
  /** Ends `--watch`. */
  readonly signal?: AbortSignal;
}

const CLEAR_LINE = '\r\x1b[2K';
const colours: Record<string, number> = { '+': 32, '-': 31, '~': 33 };
/** On a first run every table is new, and a long list of them says nothing. */
const MAX_LISTED = 20;

/** Names come from the database, and must not be able to steer the terminal. */
function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

function isInteractive(stream: Stream): boolean {
  return stream.isTTY === true && !process.env.CI && process.env.TERM !== 'dumb';
}

/** Prints progress as one changing line on a terminal, and as plain lines anywhere else. */
export class Reporter implements Progress {
  private readonly stdout: Stream;
  private readonly stderr: Stream;
  private hasStatus = false;

  constructor(stdout: Stream, stderr: Stream) {
    this.stdout = stdout;
    this.stderr = stderr;
  }

  step(text: string): void {
    if (isInteractive(this.stdout)) this.detail(text);
    else this.say(text);
  }

  detail(text: string): void {
    if (!isInteractive(this.stdout)) return;
    this.stdout.write(`${CLEAR_LINE}${printable(text).slice(0, (this.stdout.columns || 80) - 2)}…`);
    this.hasStatus = true;
  }

  clear(): void {
    if (this.hasStatus) this.stdout.write(CLEAR_LINE);
    this.hasStatus = false;
  }

  say(text: string): void {
    this.print(this.stdout, text);
  }

  note(text: string): void {
    this.say(`note: ${text}`);
  }

  warn(text: string): void {
    this.print(this.stderr, `warning: ${text}`, 33);
  }

  /** Only our own errors are expected. Any other is a bug, whose trace is there for those who ask. */
  fail(error: unknown): void {
    const isExpected = typeof error === 'string' || error instanceof TypedQbError;
    const trace = process.env.QB_DEBUG && error instanceof Error ? error.stack : undefined;
    const message =
      trace ?? `${messageOf(error)}${isExpected ? '' : '\n  Set QB_DEBUG=1 to see where this came from.'}`;
    this.print(this.stderr, `error: ${withoutPasswords(message)}`, 31);
  }

  result(result: GenerateResult, check: boolean): void {
    const { changes, written, removed } = result;
    const out = shownPath(result.out);
    const tables = counted(result.tables, 'table');
    for (const warning of result.warnings) this.warn(warning);
    for (const notice of result.notices) this.note(notice);
    if (result.upToDate) return this.say(`${out} is up to date (${tables}).`);

    // Keys, checks and comments are not in the list of changes, so then the files stand in for it.
    const lines =
      changes.length > 0 ? changes : [...written.map((path) => `~ ${path}`), ...removed.map((path) => `- ${path}`)];
    const isAllNew = changes.filter((line) => /^\+ .* columns?\)$/.test(line)).length === result.tables;
    const shown = isAllNew || changes.length === 0 ? lines.slice(0, MAX_LISTED) : lines;
    for (const line of shown) this.print(this.stdout, line, colours[line[0]!]);
    if (shown.length < lines.length) this.say(`  and ${lines.length - shown.length} more`);

    if (check) return this.fail(`${out} is out of date. Run: qb generate`);
    const removals = removed.length > 0 ? `, ${removed.length} removed` : '';
    this.say(`Generated ${tables} in ${out} (${counted(written.length, 'file')} written${removals}).`);
  }

  private print(stream: Stream, text: string, colour?: number): void {
    this.clear();
    const isColoured = colour !== undefined && isInteractive(stream) && !process.env.NO_COLOR;
    stream.write(isColoured ? `\x1b[${colour}m${printable(text)}\x1b[0m\n` : `${printable(text)}\n`);
  }
}
