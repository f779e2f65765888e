import type { DialectName } from '../../values/sql-type.js';
import { DOWN_WORD, FILLER_WORD, UP_WORD, wordsOf } from './file-names.js';
import { statementsIn, UnclosedError } from './split.js';
import { dropped, dropsAgain, made, makesAgain } from './undoing.js';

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
const STATEMENT = /^(create|alter|drop|insert|update|delete|truncate|do)\b/i;
/** In a sentence, "backward" and "reverse" are seldom about migrations. */
const DOWN_IN_PROSE = /^(down|undo|rollback|revert)/;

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

/** A comment that has a word for the way back, with what is around it. */
interface Context {
  readonly comment: Comment;
  /** The comments that could open the up part that goes with it. */
  readonly openers: readonly Comment[];
  /** The code of the statements before it. */
  readonly earlier: readonly string[];
  /** The text after it. */
  readonly rest: string;
  readonly dialect: DialectName;
}

/**
 * Whether a comment opens the down part. There are too many spellings to list, so it is judged by its words, by whether
 * the file marks its up part too, and by whether the SQL after it undoes the SQL before it.
 */
function judge({ comment, openers, earlier, rest, dialect }: Context): 'yes' | 'likely' | 'perhaps' | 'no' {
  const { start, text, words } = comment;
  const saysDown = words.some((word) => /^downs?$/.test(word));
  const isBare = says(DOWN_WORD, words);
  const isHeading = hasHeading(DOWN_WORD, comment);
  const hasTwin = openers.some((up) => areTwins(up, comment));
  const isPaired = hasTwin || openers.some((up) => isBare || up.start < start);
  // The way back is often only written down, in comments, and the migration goes on after it.
  const isWrittenDown = text.includes(';') || SQL_IN_COMMENTS.test(rest.slice(0, 2000));
  if (isPaired && (isBare ? saysDown || !isWrittenDown : /^\W*down\s+migration\b/i.test(text))) return 'yes';

  const [next = ''] = codeIn(rest, dialect, 1) ?? [];
  const isMarker = isHeading || hasTwin;
  if (dropsAgain(next, earlier) || ((isBare || hasTwin) && makesAgain(next, earlier))) {
    const goesOn = (codeIn(rest, dialect) ?? []).some((code) => made(code).length > 0 && !makesAgain(code, earlier));
    if (isMarker) return (isPaired || !goesOn) && (isBare || !isWrittenDown) ? 'yes' : 'likely';
    if (!words.some((word) => DOWN_IN_PROSE.test(word))) return 'no';
    return goesOn ? 'perhaps' : 'likely';
  }
  // `-- up votes` and `-- down votes` may each stand above a new column.
  if (!isMarker || isWrittenDown || !STATEMENT.test(next) || (!isBare && made(next).length > 0)) return 'no';
  if (earlier.length > 0) return isBare || isPaired ? 'likely' : 'perhaps';
  // At the top of a file it may be the title of a migration that takes back an older one.
  if (dropped(next).length === 0 || !(isBare || hasTwin)) return 'no';
  return saysDown ? 'likely' : 'perhaps';
}

/** Finds the comments with which people, and tools that we do not know, open the two parts. */
function turnsByHand(sql: string, comments: readonly Comment[], dialect: DialectName, onDoubt: OnDoubt): Turn[] {
  const turns: Turn[] = [];
  const ups = comments.filter(({ words }) => words.some((word) => UP_WORD.test(word)));
  let earlier: string[] = [];
  let read = 0;
  for (const comment of comments) {
    const { start, end, words } = comment;
    if (start < read || !words.some((word) => DOWN_WORD.test(word))) continue;
    const before = codeIn(sql.slice(read, start), dialect);
    // It is inside a string or the body of a function.
    if (!before) continue;
    earlier = earlier.concat(before);
    read = start;
    const openers = ups.filter((up) => areTwins(up, comment) || hasHeading(UP_WORD, up));
    const verdict = judge({ comment, openers, earlier, rest: sql.slice(end), dialect });
    if (verdict === 'likely' || verdict === 'perhaps') onDoubt(lineAt(sql, start), verdict === 'likely');
    if (verdict !== 'yes') continue;
    turns.push({ ...comment, to: 'down' });
    const up = openers.find(
      (other) =>
        other.start > start && (other === openers[0] || areTwins(other, comment) || says(UP_WORD, other.words)),
    );
    if (!up) break;
    turns.push({ ...up, to: 'up' });
    read = up.end;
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
