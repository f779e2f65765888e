import { basename, dirname, extname } from 'node:path/posix';

export const SQL = /\.(pg|p)?sql$/i;
/** The line with which `qb migrate new` starts a file, and which settles that what follows is no down migration. */
export const UP_LINE = /^-- up$/im;
export const PROGRAM = /\.([cm]?[jt]s|py|rb|go|php|java|kt|cs|exs)$/i;

/** Words for the way back, in the name of a file or in a comment. */
export const DOWN_WORD =
  /^(downs?|downgrades?|undo|rollbacks?|reverts?|reverse|reversal|backout|backwards?|teardown|unapply)$/;
export const UP_WORD = /^(ups?|upgrades?|do|forwards?|deploy|apply)$/;
/** Words that say nothing of what a migration does. */
export const FILLER_WORD =
  /^(migrate|migrations?|scripts?|section|part|steps?|sql|ddl|schema|db|changes?|statements?|begin|start|the|this|all|for|to|of|here|below)$/;
/** These mean the way back only in the name of a migration's twin. */
const TWIN_WORD = /^(dn|rb|rev|back|drop|cleanup|uninstall|reset|destroy)$/;
/** `1.down.sql`, `down.sql`, Postgrator's `1.undo.users.sql` and Flyway's `U1__users.sql`. */
export const DOWN_NAME = /(^|\.)(down|undo|rollback|revert)\.|^U\d[\d._]*__/i;
/** `1_a.up.sql`, Postgrator's `1.do.a.sql` and Flyway's `R__views.sql`. */
const UP_NAME = /(^|\.)(up|do)\.|^R__/;
const STARTS_BY_CREATING = /^(?:\s|--.*\n|begin;)*create\s/i;
const TEST = /[._-](test|spec)s?(?=\.\w+$)|(?<=^|\/)test_/i;
const SURELY_TEST = /(^|\/)(__tests__|tests?|verify)\/|\.(test|spec|d)\.\w+$|_test\.go$/i;

/** The words and numbers of a name or a comment, in lower case. */
export function wordsOf(text: string): string[] {
  const spaced = text.replace(/(?<=\p{Ll})(?=\p{Lu})/gu, ' ').toLowerCase();
  return spaced.replace(/(roll|tear)[ _-](?=back|down)|(back)[ _-](?=out)/g, '$1$2').match(/\p{L}+|\d+/gu) ?? [];
}

/** Whether the name of a file or a folder starts with a version. */
export function isNumbered(file: string): boolean {
  return /^[a-z]?_?\d/i.test(basename(file));
}

const withoutExtension = (file: string): string => file.slice(0, file.length - extname(file).length);

/** `2_add_ab_test.sql` is a migration like any other, unless it goes with a `2_add_ab.sql`. */
export function isTest(file: string, files: readonly string[]): boolean {
  if (SURELY_TEST.test(file)) return true;
  const subject = withoutExtension(file.replace(TEST, ''));
  return TEST.test(file) && files.some((other) => other !== file && withoutExtension(other) === subject);
}

/** Tells a program that is a migration from a runner, such as `index.ts`, or a script that goes with a SQL file. */
export function isProgramMigration(file: string, scripts: readonly string[]): boolean {
  if (!PROGRAM.test(file) || DOWN_NAME.test(basename(file))) return false;
  if (scripts.length === 0) return true;
  // db-migrate writes a script that only loads the SQL file of the same name.
  if (isNumbered(file)) return !scripts.some((other) => basename(other) === `${basename(file, extname(file))}-up.sql`);
  return isNumbered(dirname(file)) && !scripts.some((other) => dirname(other) === dirname(file));
}

const isDownWord = (word: string): boolean => DOWN_WORD.test(word) || TWIN_WORD.test(word);
const isDirection = (word: string): boolean => isDownWord(word) || UP_WORD.test(word);
const isOnlyDown = (words: readonly string[]): boolean =>
  words.some((word) => DOWN_WORD.test(word)) && words.every((word) => DOWN_WORD.test(word) || FILLER_WORD.test(word));

/** A SQL file's name, taken apart. */
interface Name {
  readonly file: string;
  /** The words of the name itself, without its numbers. */
  readonly words: readonly string[];
  readonly downWords: number;
  /** Its folder and its version, or nothing where it has no version. */
  readonly version: string | undefined;
  /** Its path without the words for a direction, which is the same for a migration and its way back. */
  readonly subject: string;
  /** Its form alone, or the folder that it is in, says that it is the way back. */
  readonly isPlainlyDown: boolean;
}

function nameOf(file: string): Name {
  const parts = wordsOf(withoutExtension(basename(file)));
  const folders = file.split('/').slice(0, -1).map(wordsOf);
  const subjectOf = (words: string[]): string =>
    words.filter((word) => !isDirection(word) && !/^(migrations?|[uv])$/.test(word)).join(' ');
  const folder = subjectOf(folders.flat().filter((word) => !FILLER_WORD.test(word)));
  const version = /\d+([._-]\d+)*/.exec(basename(file))?.[0].replace(/^0+(?=\d)/, '');
  // `rollback_002_title.sql` has the word before the version.
  const lead = parts.slice(0, parts.findIndex((part) => /\d/.test(part)) >>> 0);
  return {
    file,
    words: parts.filter((part) => !/\d/.test(part)),
    downWords: UP_NAME.test(basename(file)) ? 0 : parts.filter(isDownWord).length,
    // Flyway's versions hold across folders.
    version: version && `${/^[UV]\d/.test(basename(file)) ? '' : folder}/${version}`,
    subject: `${folder}/${subjectOf(parts)}`,
    isPlainlyDown: DOWN_NAME.test(basename(file)) || folders.some(isOnlyDown) || isOnlyDown(lead),
  };
}

/** What the names of a folder's SQL files say of their direction. */
export interface Directions {
  /** Each file that is the way back, with the migration that it undoes, if that can be told. */
  readonly down: Map<string, string | undefined>;
  /** Files that are as likely the way back as not. */
  readonly doubtful: Set<string>;
  /** Files that are probably migrations, though their names could mean the way back. */
  readonly suspect: Set<string>;
}

/** `7_allow_thumbs_down.sql` and `8_revert_titles.sql` are migrations like any other, unless they are the twin of one. */
export function directionsOf(files: readonly string[], textOf: (file: string) => string): Directions {
  const found: Directions = { down: new Map(), doubtful: new Set(), suspect: new Set() };
  const names = files.map(nameOf);
  const forward = names.filter(({ isPlainlyDown }) => !isPlainlyDown);
  for (const { file, words, downWords, version, subject, isPlainlyDown } of names) {
    if (!isPlainlyDown && downWords === 0) continue;
    const others = forward.filter((other) => isPlainlyDown || other.downWords < downWords);
    const own = words.filter((word) => !isDirection(word) && !FILLER_WORD.test(word));
    const hasOwnWords = (other: Name): boolean => own.every((word) => other.words.includes(word));
    const sameVersion = others.filter((other) => version !== undefined && other.version === version);
    const twin =
      others.find((other) => other.subject === subject) ??
      sameVersion.find((other) => isPlainlyDown || hasOwnWords(other));
    const isStrong = words.some((word) => DOWN_WORD.test(word));
    const isStray =
      version === undefined && others.some((other) => isNumbered(other.file) && dirname(other.file) === dirname(file));

    const endsInDown = DOWN_WORD.test(words.at(-1) ?? '');
    const isSure = isPlainlyDown || (twin && (version === undefined ? endsInDown : isStrong));
    // `password_reset.sql` may stand beside `password.sql`, and `reverse_geocode.sql` beside `geocode.sql`.
    if (!isSure && STARTS_BY_CREATING.test(textOf(file))) {
      if (isStrong && sameVersion.length > 0) found.suspect.add(file);
    }
    // `2_drop_title.sql` may share its number with `2_add_title.sql` by accident.
    else if (isSure || (twin && (isStrong || !isDownWord(words[0]!)))) found.down.set(file, twin?.file);
    else if (twin || (isStrong && (isStray || sameVersion.length > 0))) found.doubtful.add(file);
    else if (isStray || (endsInDown && others.some(hasOwnWords))) found.suspect.add(file);
  }
  return found;
}
