import { readFileSync } from 'node:fs';
import { isAbsolute, relative } from 'node:path';
import iconv from 'iconv-lite';
import { codeOf, messageOf, MigrationError } from './error.js';

/** What a byte that is not UTF-8 becomes when nothing names the file's code page. */
export const UNREADABLE = '\ufffd';

export interface TextFile {
  /** Without a byte-order mark, and with `\n` line ends. */
  readonly text: string;
  /** False when some bytes became `UNREADABLE`. The reader decides whether they matter. */
  readonly exact: boolean;
}

/** Longest first, because the mark of UTF-32LE starts with that of UTF-16LE. */
const byteOrderMarks = [
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
] as const;

/** UTF-16 and UTF-32 show themselves by a mark or, since source text is mostly ASCII, by their zero bytes. */
function wideEncoding(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  const marked = byteOrderMarks.find(([mark]) => start.startsWith(mark));
  if (marked) return marked[1];
  // Text has its zeros at the same places in each group of four bytes, and a binary file has them anywhere.
  const sample = bytes.subarray(0, 2000);
  if (!sample.includes(0)) return undefined;
  const zeros = [0, 1, 2, 3].map((place) => sample.filter((byte, at) => at % 4 === place && byte === 0).length);
  const most = Math.max(...zeros);
  if (most <= sample.length / 16) return undefined;
  const pattern = zeros.map((count) => (count > most / 2 ? '0' : 'x')).join('');
  return { x000: 'utf-32le', '000x': 'utf-32be', x0x0: 'utf-16le', '0x0x': 'utf-16be' }[pattern];
}

function strictUtf8(bytes: Buffer): string | undefined {
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** `codePage` is asked, with the readable part of the text, only about a file that is no kind of Unicode. */
export function decodeText(bytes: Buffer, codePage?: (text: string) => string | undefined): TextFile {
  const wide = wideEncoding(bytes);
  let text = wide ? iconv.decode(bytes, wide) : strictUtf8(bytes);
  let exact = true;
  if (text === undefined) {
    const named = codePage?.(bytes.toString('latin1'));
    text = named ? iconv.decode(bytes, named) : bytes.toString('utf8');
    exact = !text.includes(UNREADABLE);
  }
  text = text.replace(/^\ufeff+/, '').replace(text.includes('\n') ? /\r\r?\n/g : /\r/g, '\n');
  // DOS tools end a file with Ctrl-Z.
  return { text: text.endsWith('\x1a') ? text.slice(0, -1) : text, exact };
}

/** The one place where a user's text file is read. */
export function readTextFile(path: string, codePage?: (text: string) => string | undefined): TextFile {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    const reason = codeOf(error) === 'ENOENT' ? 'there is no such file' : messageOf(error);
    throw new MigrationError('UNREADABLE_FILE', `Cannot read ${shownPath(path)}: ${reason}.`, { cause: error });
  }
  return decodeText(bytes, codePage);
}

export function readJsonFile(path: string): unknown {
  const { text } = readTextFile(path);
  try {
    return JSON.parse(text);
  } catch (error) {
    // The parser's own message may quote the file, and a script in it may hold a password.
    const position = /position (\d+)/.exec(messageOf(error))?.[1];
    const line = position ? `:${text.slice(0, Number(position)).split('\n').length}` : '';
    throw new MigrationError('UNREADABLE_FILE', `${shownPath(path)}${line} is not valid JSON.`);
  }
}

/** What a reader that expects a code page makes of text that is really UTF-8. */
export function misread(text: string, codePage: string): string {
  return iconv.decode(Buffer.from(text), codePage);
}

export function isKnownEncoding(name: string): boolean {
  return iconv.encodingExists(name);
}

/** A path for a message: relative where that is the shorter way to say it. */
export function shownPath(path: string): string {
  const near = relative(process.cwd(), path);
  return near.startsWith('..') || isAbsolute(near) ? path : near || '.';
}
