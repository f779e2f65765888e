import type { DialectName } from '../../values/sql-type.js';

export interface Statement {
  /** As written, from its first word up to its semicolon. A client command is the whole of its line. */
  readonly text: string;
  /** `text` with comments blanked out, and so of the same length. What MySQL runs of a comment stays, and moves to the front. */
  readonly code: string;
  /** The line of the first word, from 1. */
  readonly line: number;
  /** A line for the command-line client, such as psql's `\connect` or sqlite3's `.mode`. */
  readonly isClientCommand: boolean;
  /** The rows that follow `COPY … FROM stdin`. */
  readonly copyData?: string;
}

/** A quote, a comment or a block is never closed. */
export class UnclosedError extends Error {
  readonly line: number;

  constructor(what: string, line: number) {
    super(`${what} that starts here is never closed`);
    this.line = line;
  }
}

const WORD = /[A-Za-z_\u0080-\uffff][\w$\u0080-\uffff]*/y;
const DOLLAR_QUOTE = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y;
const SPACE = /[ \t\n\r\f\v]/;
/** MySQL runs what is inside. No server has reached the version that MariaDB's dumps put on a line for their client. */
const EXECUTABLE_COMMENT = /\/\*M?!(?!999999)\d*/y;
/** Comments at which Drizzle, goose and sql-migrate end a statement, with or without a semicolon. */
const BREAK = /--> ?statement-breakpoint|--[ \t]*\+(?:goose|migrate)[ \t]+Statement(?:Begin|End).*/iy;
const CLIENT_COMMAND = { postgres: /\\/y, sqlite: /\./y, mysql: /\\|(?:delimiter|source)[ \t]/iy };
const STORED_PROGRAM = /^(procedure|function|trigger|event)$/;
const END_OF_COPY = /^\\\.[ \t]*$/gm;

function matchAt(pattern: RegExp, sql: string, at: number): string | undefined {
  pattern.lastIndex = at;
  return pattern.exec(sql)?.[0];
}

/** Follows the words of one statement, to tell the semicolon that ends it from those inside it. */
class Nesting {
  private readonly dialect: DialectName;
  private opening = '';
  private seen = 0;
  private previous = '';
  private parentheses = 0;
  /** How many blocks of statements are open. Only MySQL nests them. */
  private blocks = 0;
  private isProgram = false;
  /** A MySQL trigger whose body is an IF with no BEGIN around it. */
  private isBareIf = false;
  private hasJustClosed = false;
  readsStdin = false;

  constructor(dialect: DialectName) {
    this.dialect = dialect;
  }

  get isOpen(): boolean {
    return this.blocks > 0 || this.parentheses > 0;
  }

  get openPart(): string {
    return this.blocks > 0 ? 'the BEGIN of the statement' : 'a parenthesis of the statement';
  }

  see(token: string): void {
    const { previous } = this;
    this.previous = token;
    if (this.seen++ < 4) this.opening += `${token} `;
    if (token === '(') this.parentheses++;
    else if (token === ')') this.parentheses = Math.max(0, this.parentheses - 1);
    else if (this.dialect === 'mysql') this.seeInMysql(token, previous);
    // The END of a CASE never comes straight after a semicolon, and that of a body always does, unless it is empty.
    else if (token === 'end' && (previous === ';' || previous === 'atomic')) this.blocks = 0;
    else if (this.parentheses > 0) return;
    else if (this.dialect === 'sqlite') {
      if (token === 'begin' && /^create (temp |temporary )?trigger /.test(this.opening)) this.blocks = 1;
    } else if (token === 'atomic' && previous === 'begin') {
      if (/^create (or replace )?(function|procedure) /.test(this.opening)) this.blocks = 1;
    } else if (token === 'stdin' && previous === 'from' && this.opening.startsWith('copy ')) this.readsStdin = true;
  }

  /** Migration tools send stored programs whole, so their files need not have the DELIMITER lines that the client does. */
  private seeInMysql(token: string, previous: string): void {
    const { hasJustClosed } = this;
    this.hasJustClosed = false;
    if (this.parentheses > 0 || previous === '.') return;
    if (this.opening === 'begin not atomic ') [this.isProgram, this.blocks] = [true, 1];
    else if (!this.isProgram) {
      this.isProgram = STORED_PROGRAM.test(token) && /^create (?!.*\b(table|view|index) )/.test(this.opening);
    } else if (hasJustClosed) {
      if (/^(case|loop|while)$/.test(token) || (token === 'if' && !this.isBareIf)) this.blocks++;
    } else if (token === 'end' && /^(;|begin|atomic)$/.test(previous) && this.blocks > 0) {
      this.blocks--;
      this.hasJustClosed = true;
    } else if (token === 'if') {
      this.isBareIf ||= previous === 'row';
      if (this.isBareIf && /^(row|;|then|else|begin)$/.test(previous)) this.blocks++;
    } else if (token === 'begin') this.blocks++;
  }
}

/** Splits a script where psql, mysql or sqlite3 would, in one pass, and reads no further than it is asked to. */
export function* statementsIn(sql: string, dialect: DialectName): Generator<Statement, undefined> {
  const postgres = dialect === 'postgres';
  const mysql = dialect === 'mysql';
  let backslashEscapes = mysql;
  let delimiter = ';';
  let at = 0;
  let line = 1;
  let counted = 0;

  function lineAt(offset: number): number {
    for (; counted < offset; counted++) if (sql[counted] === '\n') line++;
    return line;
  }

  function endOfLine(from: number): number {
    const end = sql.indexOf('\n', from);
    return end < 0 ? sql.length : end;
  }

  function endOfComment(): number | undefined {
    // In MySQL `1--1` is a subtraction, but tools take any line that starts with two dashes for a comment.
    const isDashes =
      sql.startsWith('--', at) && (!mysql || !/\S/.test(sql[at + 2] ?? '') || !/\S/.test(sql[at - 1] ?? ''));
    if (isDashes || (mysql && sql[at] === '#')) return endOfLine(at);
    if (!sql.startsWith('/*', at) || (mysql && matchAt(EXECUTABLE_COMMENT, sql, at))) return undefined;
    for (let depth = 1, end = at + 2; end < sql.length; end++) {
      if (sql.startsWith('*/', end)) {
        if (--depth === 0) return end + 2;
        end++;
      } else if (postgres && sql.startsWith('/*', end)) {
        depth++;
        end++;
      }
    }
    throw new UnclosedError('the comment', lineAt(at));
  }

  function endOfQuoted(from: number, close: string, escapes: boolean): number {
    for (let end = from + 1; end < sql.length; end++) {
      if (escapes && sql[end] === '\\') end++;
      else if (sql[end] === close && (close === ']' || sql[++end] !== close)) return close === ']' ? end + 1 : end;
    }
    throw new UnclosedError(close === "'" ? 'the string' : 'the quoted name', lineAt(from));
  }

  function endOfLiteral(): number | undefined {
    const char = sql[at]!;
    if (char === "'") return endOfQuoted(at, char, backslashEscapes);
    if (char === '"') return endOfQuoted(at, char, mysql);
    if (char === '[' && dialect === 'sqlite') return endOfQuoted(at, ']', false);
    if (!postgres) return char === '`' ? endOfQuoted(at, char, false) : undefined;
    if ((char === 'e' || char === 'E') && sql[at + 1] === "'") return endOfQuoted(at + 1, "'", true);
    const tag = char === '$' ? matchAt(DOLLAR_QUOTE, sql, at) : undefined;
    if (!tag) return undefined;
    const end = sql.indexOf(tag, at + tag.length);
    if (end < 0) throw new UnclosedError('the dollar-quoted string', lineAt(at));
    return end + tag.length;
  }

  function readCopyData(): string {
    const start = Math.min(endOfLine(at) + 1, sql.length);
    END_OF_COPY.lastIndex = start;
    const end = END_OF_COPY.exec(sql)?.index ?? sql.length;
    at = endOfLine(end);
    return sql.slice(start, end);
  }

  function readStatement(): Statement {
    const start = at;
    const firstLine = lineAt(start);
    const nesting = new Nesting(dialect);
    let code = '';
    let copied = start;
    let isInExecutable = false;
    const blankUpTo = (end: number): void => {
      code += sql.slice(copied, at) + sql.slice(at, end).replace(/[^\n]/g, ' ');
      at = copied = end;
    };
    const isAtEnd = (): boolean => sql.startsWith(delimiter, at) || (sql[at] === '-' && !!matchAt(BREAK, sql, at));
    while (at < sql.length && (nesting.isOpen || !isAtEnd())) {
      const comment = endOfComment();
      const bracket: string | false | undefined =
        mysql && matchAt(isInExecutable ? /\*\//y : EXECUTABLE_COMMENT, sql, at);
      if (comment !== undefined) blankUpTo(comment);
      else if (bracket) {
        isInExecutable = !isInExecutable;
        blankUpTo(at + bracket.length);
      } else if (SPACE.test(sql[at]!)) at++;
      else {
        const literal = endOfLiteral();
        // The delimiter may touch a word, as in `END$$`.
        const token = literal === undefined ? matchAt(WORD, sql, at)?.split(delimiter)[0] || sql[at]! : "'";
        if (delimiter === ';') nesting.see(token.toLowerCase());
        at = literal ?? at + token.length;
      }
    }
    if (nesting.isOpen) throw new UnclosedError(nesting.openPart, firstLine);
    code = (code + sql.slice(copied, at)).trimStart().padEnd(at - start);
    const statement = { text: sql.slice(start, at), code, line: firstLine, isClientCommand: false };
    // Dumps from before PostgreSQL 9.1 turn this off, and then a backslash escapes in every string.
    const conforming = /^set\s+standard_conforming_strings\s*(?:=|to)\s*'?(on|off)/i.exec(code)?.[1];
    if (postgres && conforming) backslashEscapes = conforming.toLowerCase() === 'off';
    return nesting.readsStdin ? { ...statement, copyData: readCopyData() } : statement;
  }

  function readClientCommand(): Statement {
    const text = sql.slice(at, endOfLine(at));
    const command = { text, code: text, line: lineAt(at), isClientCommand: true };
    at += text.length;
    delimiter = /^delimiter\s+(\S+)/i.exec(text)?.[1] ?? delimiter;
    return /^\\copy\s/i.test(text) && /\bfrom\s+stdin\b/i.test(text)
      ? { ...command, copyData: readCopyData() }
      : command;
  }

  while (at < sql.length) {
    const gap = matchAt(BREAK, sql, at) ?? (sql.startsWith(delimiter, at) ? delimiter : undefined);
    const comment = gap ? at + gap.length : endOfComment();
    if (comment !== undefined) at = comment;
    // `\s` takes in the byte-order marks that joining files leaves between statements.
    else if (/[\s;]/.test(sql[at]!)) at++;
    else yield matchAt(CLIENT_COMMAND[dialect], sql, at) ? readClientCommand() : readStatement();
  }
}
