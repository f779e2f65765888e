import type { DialectName } from '../../values/sql-type.js';
import { DOWN_WORD, FILLER_WORD, UP_WORD, wordsOf } from './file-names.js';
import { statementsIn, UnclosedError } from './split.js';

/** The lines with which a tool opens the two parts of a file. */
export interface Markers {
  readonly up?: RegExp;
  readonly down?: RegExp;
}

/** A file's text for each direction, with the other's blanked out, so that lines keep their numbers. */
export interface Sections {
  readonly up: string;
  readonly down: string;
}

/** Hears of a comment that may open the down part. One that `isLikely` to do so must stop the run. */
export type OnDoubt = (line: number, isLikely: boolean) => void;

interface Comment {
  readonly start: number;
  readonly end: number;
  readonly text: string;
  readonly words: readonly string[];
}

interface Turn extends Comment {
  readonly to: keyof Sections;
}

/** A comment that starts a line or follows a statement. Play and MySQL have `#`. */
const COMMENT = /(?:^|;)[ \t]*((?:--|#).*|\/\*[^]*?(?:\*\/|(?![^])))/gm;
/** `-- Down migration: drops it again` and `-- ROLLBACK (run by hand)` go on after the heading. */
const END_OF_HEADING = /(?<=\p{L})(?::| ?\(| [-–—] )|(?<=\bmigration) /iu;
const SQL_IN_COMMENTS = /^(?:\s*--.*\n)*?\s*--.*\b(drop|alter|delete|update|create|insert)\b.*;/i;
const NAME = String.raw`(?:if\s+(?:not\s+)?exists\s+)?(?:[\w"\`]+\.)?["\`[]?([\w$]+)`;
const KIND = String.raw`(?:column|constraint|table|view|index(?:\s+concurrently)?|type|domain|sequence|schema|function|procedure|trigger|policy|extension)`;
const ADDS = new RegExp(String.raw`\b(?:create\s+(?!temp)(?:\w+\s+){0,3}?${KIND}|add(?:\s+${KIND})?)\s+${NAME}`, 'gi');
const REMOVES = new RegExp(String.raw`\bdrop(?:\s+materialized)?(?:\s+${KIND})?\s+${NAME}`, 'gi');

const namesIn = (code: string, pattern: RegExp): string[] =>
  /^(create|alter|drop)\b/i.test(code) ? Array.from(code.matchAll(pattern), (match) => match[1]!.toLowerCase()) : [];

/** Whether a statement drops what an earlier one made. With `orRestores`, making what one dropped counts too. */
function undoes(code: string, earlier: readonly string[], orRestores: boolean): boolean {
  const reverses = (now: RegExp, before: RegExp): boolean => {
    const names = namesIn(code, now);
    return names.length > 0 && earlier.some((other) => namesIn(other, before).some((name) => names.includes(name)));
  };
  return reverses(REMOVES, ADDS) || (orRestores && reverses(ADDS, REMOVES));
}

/** The code of the statements in a text, up to `limit`, or nothing where it ends inside a quote or a block. */
function codeIn(sql: string, dialect: DialectName, limit = Infinity): string[] | undefined {
  const found: string[] = [];
  try {
    for (const { code } of statementsIn(sql, dialect)) {
      if (!/^(begin|commit|start transaction|set|pragma)\b/i.test(code) && found.push(code) === limit) break;
    }
    return found;
  } catch (error) {
    if (error instanceof UnclosedError) return undefined;
    throw error;
  }
}

const says = (direction: RegExp, words: readonly string[]): boolean =>
  words.some((word) => direction.test(word)) &&
  words.every((word) => direction.test(word) || FILLER_WORD.test(word) || /\d/.test(word));

const hasHeading = (direction: RegExp, { text, words }: Comment): boolean =>
  says(direction, words) || says(direction, wordsOf(text.split(END_OF_HEADING, 1)[0]!));

/** `-- +mytool Up` and `-- +mytool Down` differ in nothing but the direction. */
const areTwins = ({ words: up }: Comment, { words: down }: Comment): boolean =>
  up.length === down.length &&
  down.every((word, index) => (DOWN_WORD.test(word) ? UP_WORD.test(up[index]!) : word === up[index]));

/**
 * Finds the comments with which people open the two parts. There are too many spellings to list, so a comment is judged
 * by its words, by whether the file marks its up part too, and by whether the SQL after it undoes the SQL before it.
 */
function turnsByHand(sql: string, comments: readonly Comment[], dialect: DialectName, onDoubt: OnDoubt): Turn[] {
  const turns: Turn[] = [];
  const ups = comments.filter(({ words }) => words.some((word) => UP_WORD.test(word)));
  const earlier: string[] = [];
  let read = 0;
  for (const comment of comments) {
    const { start, end, text, words } = comment;
    const word = words.find((each) => DOWN_WORD.test(each));
    if (!word || start < read) continue;
    const before = codeIn(sql.slice(read, start), dialect);
    // It is inside a string or the body of a function.
    if (!before) continue;
    earlier.push(...before);
    read = start;

    const hasTwin = ups.some((up) => areTwins(up, comment));
    const openers = ups.filter((up) => areTwins(up, comment) || hasHeading(UP_WORD, up));
    const [next = ''] = codeIn(sql.slice(end), dialect, 1) ?? [];
    const isBare = hasTwin || says(DOWN_WORD, words);
    const isHeading = isBare || hasHeading(DOWN_WORD, comment);
    const isUndone = undoes(next, earlier, isBare);
    // The way back is often only written down, in comments, and the migration goes on after it.
    const isWrittenDown = text.includes(';') || SQL_IN_COMMENTS.test(sql.slice(end, end + 2000));
    const isPaired = openers.some((up) => up.start < start || isBare) && (word.startsWith('down') || !isWrittenDown);

    if (isHeading && (isPaired || (isUndone && (isBare || !isWrittenDown)))) {
      const up = openers.find(
        (other) => other.start > start && (areTwins(other, comment) || says(UP_WORD, other.words)),
      );
      turns.push({ ...comment, to: 'down' });
      if (!up) break;
      turns.push({ ...up, to: 'up' });
      read = up.end;
    } else if (isUndone) onDoubt(lineAt(sql, start), true);
    else if (isHeading && !isWrittenDown && /^(create|alter|drop|insert|update|delete|truncate|do)\b/i.test(next)) {
      if (earlier.length > 0 || (isBare && namesIn(next, REMOVES).length > 0)) onDoubt(lineAt(sql, start), isBare);
    }
  }
  return turns;
}

const lineAt = (sql: string, offset: number): number => sql.slice(0, offset).split('\n').length;

/** Parts a file that holds both directions. Where it has a tool's own line for the down part, no other comment counts. */
export function sectionsOf(sql: string, dialect: DialectName, markers: readonly Markers[], onDoubt: OnDoubt): Sections {
  const comments = Array.from(sql.matchAll(COMMENT), ({ 0: all, 1: text = '', index }): Comment => {
    const end = index + all.length;
    return { start: end - text.length, end, text, words: wordsOf(text) };
  });
  let turns = comments.flatMap((comment): Turn[] => {
    const to = (['up', 'down'] as const).find((part) => markers.some((tool) => tool[part]?.test(comment.text)));
    return to ? [{ ...comment, to }] : [];
  });
  if (!turns.some(({ to }) => to === 'down')) {
    turns = [...turns, ...turnsByHand(sql, comments, dialect, onDoubt)].sort((a, b) => a.start - b.start);
  }
  const textFor = (part: keyof Sections): string =>
    [{ end: 0, to: 'up' }, ...turns]
      .map(({ end, to }, index) => {
        const text = sql.slice(end, turns[index]?.start);
        const marker = turns[index]?.text ?? '';
        return (to === part ? text : text.replace(/.+/g, '')) + marker.replace(/.+/g, '');
      })
      .join('');
  return { up: textFor('up'), down: textFor('down') };
}

/** The line at which a file that has only made things starts to drop them again, and does nothing else from there on. */
export function lineOfUndoing(statements: readonly { code: string; line: number }[]): number | undefined {
  const work = statements.filter(({ code }) => !/^(begin|commit)\b/i.test(code));
  const first = work.findIndex(({ code }) => namesIn(code, ADDS).length === 0);
  const made = work.slice(0, Math.max(first, 0)).map(({ code }) => code);
  const isUndone = first > 0 && work.slice(first).every(({ code }) => undoes(code, made, false));
  return isUndone ? work[first]!.line : undefined;
}
