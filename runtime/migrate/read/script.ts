import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { DialectName } from '../../values/sql-type.js';
import { MigrationError } from './error.js';
import { UP_LINE } from './file-names.js';
import type { Found } from './find.js';
import { sectionsOf, type Sections } from './sections.js';
import { statementsIn, UnclosedError, type Statement } from './split.js';
import { isKnownEncoding, misread, readTextFile, shownPath, UNREADABLE } from './text-file.js';
import { tools } from './tools/index.js';
import type { Entry } from './tools/tool.js';
import { lineOfUndoing } from './undoing.js';

/** A statement and the file that it is in, which an include can make another than its migration's. */
export interface Step extends Statement {
  readonly file: string;
}

/** One direction of a migration, or a prelude. */
export interface Script {
  readonly file: string;
  /** The client commands among them are those that a database in memory can do without, and a real one cannot. */
  readonly steps: readonly Step[];
  /** It asks to run outside a transaction. */
  readonly noTransaction: boolean;
  /** It is the output of pg_dump or mysqldump. */
  readonly isDump: boolean;
  /** Of the file and those that it includes, whatever their line ends, and before placeholders are filled in. */
  readonly checksum: string;
  /** Reasons to think that running it as it stands is not what was meant. Generating warns of them, and applying stops. */
  readonly doubts: readonly string[];
}

export interface Migration extends Script {
  readonly name: string;
  readonly kind: Entry['kind'];
  /** Reads the way back, which may be empty. */
  down(): Script;
}

export interface ReadOptions {
  readonly dialect: DialectName;
  readonly encoding?: string | undefined;
  readonly placeholders?: Readonly<Record<string, string>> | undefined;
}

/** Client commands that only shape the client's output. */
const HARMLESS_COMMAND =
  /^(\\(restrict|unrestrict|set|unset|pset|echo|qecho|warn|timing|encoding|[atxo]|[dl]\w*)|\.(mode|headers?|bail|echo|print|timer|width|nullvalue|separator|changes|tables|schema|output|dbconfig)|delimiter)$/;
/** These go to another database, or load rows from a file. */
const SKIPPABLE_COMMAND = /^(\\(c|connect|copy)|\.(import|open))$/;
const INCLUDE = /^(\\(i|ir|include|include_relative)|\.read|source)$/;
const QUIT = /^(\\q|\\quit|\.quit|\.exit)$/;
const DUMP = /^-- (PostgreSQL database|MySQL|MariaDB) dump\b/m;
/** A placeholder that is valid SQL as it stands: one shaped like a comment, or one inside a quoted name. */
const QUIET_PLACEHOLDER = /\/\* TEMPLATE: [\w ]+\*\/|(?<=["`][\w.]*)(\$\{[\w.:]+\}|\{\{[^{}\n]+\}\})(?=[\w.]*["`])/;

/** PostgreSQL's names for code pages, where others know them by a different one. */
const codePages: Record<string, string> = { SJIS: 'shift_jis', UHC: 'cp949', KOI8: 'koi8-r' };

const SETS_ENCODING = /^(?:set\s+(?:client_encoding\s*(?:=|to)|names)|\\encoding)\s*'?([\w-]+)/im;

/** The code page that a script tells the server it is in, unless that is UTF-8. */
function declaredEncoding(sql: string): string | undefined {
  const name = SETS_ENCODING.exec(sql)?.[1]?.toUpperCase();
  const known = name && (codePages[name] ?? name);
  return known && !known.startsWith('UTF') && isKnownEncoding(known) ? known : undefined;
}

/** A server believes `SET client_encoding` even in a UTF-8 file, and the output must be what that server would give. */
function asServerReads(statements: readonly Statement[]): Statement[] {
  let codePage: string | undefined;
  return statements.map((statement) => {
    if (SETS_ENCODING.exec(statement.code)?.index === 0) codePage = declaredEncoding(statement.code);
    if (!codePage || statement.isClientCommand) return statement;
    const code = misread(statement.code, codePage);
    const copyData = statement.copyData && { copyData: misread(statement.copyData, codePage) };
    return { ...statement, text: misread(statement.text, codePage), code, ...copyData };
  });
}

/** The error for a statement, pointing at the character `offset` of its text. */
export function errorAt(step: Step, offset: number, problem: string, cause?: unknown): MigrationError {
  const line = step.line + step.text.slice(0, offset).split('\n').length - 1;
  return new MigrationError('MIGRATION_FAILED', `${shownPath(step.file)}:${line}: ${problem}`, { cause });
}

const fileError = (file: string, problem: string): MigrationError =>
  new MigrationError('MIGRATION_FAILED', shownPath(file) + problem);

function refuseUnreadable(step: Step): void {
  // A comment does not reach the schema, so its code page does not matter.
  const offset = `${step.code}\n${step.copyData ?? ''}`.indexOf(UNREADABLE);
  if (offset < 0) return;
  throw errorAt(
    { ...step, text: `${step.text}\n${step.copyData ?? ''}` },
    offset,
    'this line is not UTF-8, and the file does not name its code page. ' +
      'Save it as UTF-8, or name the code page: --encoding windows-1252',
  );
}

function refuseBinary(file: string, text: string): void {
  if (!text.includes('\0')) return;
  if (text.startsWith('PGDMP'))
    throw fileError(file, ' is a pg_dump archive. Make SQL of it: pg_restore --schema-only -f schema.sql');
  if (text.startsWith('SQLite format 3'))
    throw fileError(file, ' is a SQLite database. Pass it as a URL: --url sqlite:<path>');
  const line = text.slice(0, text.indexOf('\0')).split('\n').length;
  throw fileError(file, `:${line}: this line has a zero byte, which SQL cannot hold.`);
}

/** In one pass and longest first, so that `:ROLE` leaves `:ROLE_ADMIN` alone, and no value is replaced in its turn. */
function filledIn(sql: string, placeholders: ReadOptions['placeholders'] = {}): string {
  const texts = Object.keys(placeholders).sort((a, b) => b.length - a.length);
  if (texts.length === 0) return sql;
  const pattern = new RegExp(texts.map((text) => text.replace(/[^\w\s]/g, '\\$&')).join('|'), 'g');
  return sql.replace(pattern, (text) => placeholders[text]!);
}

interface Reading extends ReadOptions {
  /** The folder of migrations and its tool, unless the file stands alone. */
  readonly found?: Found;
  /** Without one, the whole file is read. */
  readonly part?: keyof Sections | undefined;
  /** The files that include this one. */
  readonly within?: readonly string[];
}

type Warn = (line: number, problem: string) => void;

const MARK_THE_PARTS = 'If it is, put the lines "-- up" and "-- down" above the two parts.';

/** The plain SQL of one part of a file. */
function sqlOf(file: string, text: string, reading: Reading, warn: Warn): string {
  const { dialect, found, part } = reading;
  const onDoubt = (line: number, isLikely: boolean): void => {
    const problem = `this comment may be the start of a down migration. ${MARK_THE_PARTS} If it is not, reword it.`;
    if (isLikely) throw fileError(file, `:${line}: ${problem}`);
    warn(line, problem);
  };
  const tool = tools.find(({ up }) => up?.test(text)) ?? found?.tool;
  const filled = filledIn(text, reading.placeholders);
  const sql = tool?.rewrite?.(filled, { folder: found?.path ?? dirname(file), dialect, warn }) ?? filled;
  return part ? sectionsOf(sql, dialect, tools, onDoubt)[part] : sql;
}

/** Finds what would give a wrong schema with no error. */
function findSlips(
  text: string,
  statements: readonly Statement[],
  { part, placeholders = {} }: Reading,
  warn: Warn,
): void {
  for (const { text: sql, code, line } of statements) {
    const found = QUIET_PLACEHOLDER.exec(sql)?.[0];
    if (!found || found in placeholders) continue;
    // Inside a string, `"${name}"` is more likely to be JSON or JavaScript.
    if (found[0] !== '/' && !code.replace(/'[^']*'|\$(\w*)\$[^]*?\$\1\$/g, '').includes(found)) continue;
    warn(line, `${found} is not filled in. Give it a value: --placeholder '${found}=…'`);
    break;
  }
  const line = part === 'up' && !UP_LINE.test(text) && lineOfUndoing(statements);
  if (line)
    warn(
      line,
      `the rest only drops what the file has made, and may be its down migration. ${MARK_THE_PARTS} If it is not, put "-- up" at the top.`,
    );
}

/** Reads a file into statements, with those of the files that it includes. */
export function readScript(file: string, reading: Reading): Script {
  const { dialect, within = [] } = reading;
  let isUnicode = true;
  const { text, exact } = readTextFile(file, (sql) => {
    isUnicode = false;
    return declaredEncoding(sql) ?? reading.encoding;
  });
  refuseBinary(file, text);
  const doubts: string[] = [];
  const warn: Warn = (line, problem) => void doubts.push(`${shownPath(file)}:${line}: ${problem}`);
  let statements: Statement[];
  try {
    statements = [...statementsIn(sqlOf(file, text, reading, warn), dialect)];
  } catch (error) {
    if (!(error instanceof UnclosedError)) throw error;
    const isMysql = dialect !== 'mysql' && /\bauto_increment\b|\)\s*engine\s*=/i.test(text);
    const advice = isMysql ? '\n  This looks like SQL for MySQL, which needs a server: --scratch mysql://…' : '';
    throw fileError(file, `:${error.line}: ${error.message}.${advice}`);
  }
  findSlips(text, statements, reading, warn);

  const steps: Step[] = [];
  const checksum = createHash('sha256').update(text.replaceAll('\r', '\n').trimEnd());
  for (const statement of isUnicode && dialect === 'postgres' ? asServerReads(statements) : statements) {
    const step = { ...statement, file };
    if (!exact) refuseUnreadable(step);
    const command = step.isClientCommand
      ? /^.\w*/.exec(step.text)![0].replace(/^\w+/, (word) => word.toLowerCase())
      : '';
    if (QUIT.test(command)) break;
    if (command && step.copyData !== undefined)
      steps.push({ ...step, text: step.text.slice(1), code: step.code.slice(1), isClientCommand: false });
    else if (!command || SKIPPABLE_COMMAND.test(command)) steps.push(step);
    else if (INCLUDE.test(command)) {
      const name = step.text
        .slice(command.length)
        .trim()
        .replace(/^['"]|['"]?;?$/g, '');
      const included = [dirname(file), reading.found?.path ?? '.', '.']
        .map((from) => resolve(from, name))
        .find(existsSync);
      if (!included) throw errorAt(step, 0, `the included file ${name} does not exist.`);
      if ([...within, file].includes(included)) throw errorAt(step, 0, `${name} includes itself.`);
      const inner = readScript(included, {
        ...reading,
        part: reading.part === 'up' ? 'up' : undefined,
        within: [...within, file],
      });
      checksum.update(inner.checksum);
      doubts.push(...inner.doubts);
      for (const each of inner.steps) steps.push(each);
    } else if (!HARMLESS_COMMAND.test(command)) {
      const advice =
        'Load the file into a database, then pass its URL: qb generate --url <url>. Or leave it out with --skip.';
      throw errorAt(step, 0, `${command} needs the database's own client. ${advice}`);
    }
  }
  const noTransaction = tools.some((tool) => tool.noTransaction?.test(text));
  return { file, steps, noTransaction, doubts, isDump: DUMP.test(text), checksum: checksum.digest('hex') };
}

/** Reads the up part of each migration. A file that another includes runs there alone. */
export function readMigrations(found: Found, options: ReadOptions): Migration[] {
  const migrations = found.entries.map(({ file, name, kind, down, doubt, noTransaction = false }): Migration => {
    const read = (path: string, part?: keyof Sections): Script => {
      const script = readScript(join(found.path, path), { ...options, found, part });
      return { ...script, noTransaction: script.noTransaction || noTransaction };
    };
    const up = read(file, 'up');
    return {
      ...up,
      doubts: doubt ? [doubt, ...up.doubts] : up.doubts,
      name,
      kind,
      down: () => (down ? read(down) : read(file, 'down')),
    };
  });
  const included = new Set(
    migrations.flatMap(({ file, steps }) => steps.map((step) => step.file).filter((other) => other !== file)),
  );
  return migrations.filter(({ file }) => !included.has(file));
}
