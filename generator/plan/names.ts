import pluralize from 'pluralize';
import type { SchemaConfig } from '../schema/config.js';

// Letters outside the basic plane are left out, because compilers disagree about them.
const separator = /[^\p{ID_Continue}]|\u200c|\u200d|[_\u30fb\uff65\u{10000}-\u{10ffff}]/u;
const wordBoundary = /(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})/u;

/** `order_item`, `OrderItem` and `ORDER ITEM` each have the words `order` and `item`. */
export function wordsOf(name: string): string[] {
  // Most names are like this, and the patterns for every script are slow.
  if (/^[a-z\d]+(_[a-z\d]+)*$/.test(name)) return name.split('_');
  return name
    .split(separator)
    .flatMap((part) => part.split(wordBoundary))
    .filter(Boolean);
}

/** With a capital first letter. */
export const capitalized = (word: string): string => word.charAt(0).toUpperCase() + word.slice(1);

/** `order_item` gives `OrderItem`. */
export function pascalCase(name: string): string {
  return wordsOf(name)
    .map((word) => capitalized(word.toLowerCase()))
    .join('');
}

/** `order_item` gives `orderItem`. */
export function camelCase(name: string): string {
  const [first = '', ...rest] = wordsOf(name).map((word) => word.toLowerCase());
  return first + rest.map(capitalized).join('');
}

/** A name as the config's `casing` has it. One with no letter or digit stays as it is. */
export function cased(name: string, config: SchemaConfig): string {
  return (config.casing !== 'preserve' && camelCase(name)) || name;
}

/** Inflects the last word alone, and only one of English letters. */
function inflected(name: string, inflect: (word: string) => string): string {
  const word = wordsOf(name).at(-1) ?? '';
  if (!/^[a-z]{2,}$/i.test(word) || !name.endsWith(word))
    return inflect === pluralize.plural && !name.endsWith('s') ? `${name}s` : name;
  return name.slice(0, -word.length) + inflect(word);
}

/** `orderItem` gives `orderItems`. */
export const plural = (name: string): string => inflected(name, pluralize.plural);
/** `profiles` gives `profile`. */
export const singular = (name: string): string => inflected(name, pluralize.singular);

/** Words that pluralize gets wrong: those that are singular already, and those that only lose their last letters. */
const singularAlready = /data$|^(aws|axis|bias|canvas|cms|dns|gps|https|lens|omen|os|pos|sms|specimen|tls)$/i;
const pluralEnding = /(?<=^(cache|calorie|cookie|cpu|gpu|niche|selfie|sku|uri))s$|(?<=^(bias|canvas|lens))es$/i;

/** As `singular`, with corrections that would change the names of edition 1: `metadata` is not `metadatum`. */
export function singularNoun(name: string): string {
  return inflected(name, (word) => {
    if (singularAlready.test(word)) return word;
    return pluralEnding.test(word) ? word.replace(pluralEnding, '') : pluralize.singular(word);
  });
}

const reservedWords = `arguments await break case catch class const continue debugger default delete do else enum eval
  export extends false finally for function if implements import in instanceof interface let new null package private
  protected public return static super switch this throw true try typeof var void while with yield
  undefined globalThis NaN Infinity require exports __esModule __proto__ __dirname __filename`;

// Those of the language alone. The browser's include names as ordinary as `Comment` and `Location`.
const globalTypes = `Array ArrayBuffer Awaited BigInt Boolean Buffer Capitalize DataView Date Error Exclude Extract Function
  Generator Intl Iterable Iterator JSON Lowercase Map Math NonNullable Number Object Omit Parameters Partial Pick Promise
  PropertyKey Proxy Readonly ReadonlyArray Record Reflect RegExp Required ReturnType Set String Symbol TypeError Uint8Array
  Uppercase WeakMap WeakSet`;

/** Names that no export may have: the language forbids them, or they would hide a global. */
export const reservedNames: ReadonlySet<string> = new Set(`${reservedWords} ${globalTypes}`.split(/\s+/));

/** The nearest thing to `name` that can be declared, reserved words apart. */
export function identifierOf(name: string): string {
  const safe = [...name].map((letter) => (letter !== '$' && separator.test(letter) ? '_' : letter)).join('');
  return /^[\p{ID_Start}_$]/u.test(safe) ? safe : `_${safe}`;
}

/** A file name that every file system takes. */
export function fileNameOf(name: string, fallback: string): string {
  const ascii = wordsOf(name.normalize('NFD').replace(/\p{M}/gu, '')).map((word) =>
    word.toLowerCase().replace(/[^a-z\d]/g, ''),
  );
  const stem = ascii.filter(Boolean).join('-').slice(0, 80) || fallback;
  return /^(con|prn|aux|nul|com\d|lpt\d)$/.test(stem) ? `${stem}-${fallback}` : stem;
}

/** Hands out names, each once. */
export class NameScope {
  readonly #taken: Set<string>;
  readonly #joiner: string;

  constructor(reserved: Iterable<string> = [], joiner = '_') {
    this.#taken = new Set(reserved);
    this.#joiner = joiner;
  }

  has(name: string): boolean {
    return this.#taken.has(name);
  }

  /** The first of the choices that is free, or else the last with a number. */
  claim(...choices: string[]): string {
    let name = choices.find((choice) => !this.#taken.has(choice));
    for (let number = 2; name === undefined || this.#taken.has(name); number++)
      name = `${choices.at(-1)}${this.#joiner}${number}`;
    this.#taken.add(name);
    return name;
  }

  /** Names each item. One that the database already calls by its first choice goes first, so it keeps its name. */
  claimAll<Item extends { readonly name: string }>(
    items: readonly Item[],
    choicesOf: (item: Item) => string[],
  ): Map<Item, string> {
    const choices = items.map((item) => [item, choicesOf(item)] as const);
    const names = new Map<Item, string>();
    const turns = [(item: Item, first: string) => item.name === first, () => true];
    for (const isTurn of turns) {
      for (const [item, [first]] of choices) {
        if (!names.has(item) && isTurn(item, first!) && !this.has(first!)) names.set(item, this.claim(first!));
      }
    }
    for (const [item, all] of choices) if (!names.has(item)) names.set(item, this.claim(...all));
    return names;
  }
}
