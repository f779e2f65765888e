import { didYouMean, kindOf, quoted } from '../../runtime/errors/suggest.js';
import { isRecord } from '../config/validate.js';
import { GeneratorError } from '../error.js';

/** Fails generation, naming the place in the config. */
export function refuse(place: string, problem: string): never {
  throw new GeneratorError('INVALID_CONFIG', `${place}: ${problem}`);
}

/** How a message names an entry: `columns["customer.profile"]`. */
export const placeOf = (section: string, key: string): string => `${section}[${quoted(key)}]`;

/** Says what a value should be, when it is not. */
export type Check = (value: unknown) => string | undefined;

export const aBoolean: Check = (value) => (typeof value === 'boolean' ? undefined : 'true or false');
export const aName: Check = (value) =>
  typeof value === 'string' && value.trim() !== '' ? undefined : 'a string that is not empty';
export const oneOf =
  (...choices: string[]): Check =>
  (value) =>
    choices.includes(value as string) ? undefined : `one of ${choices.map(quoted).join(', ')}`;

/** A config file is not always type-checked, so each entry is checked here. */
export function checkFields(place: string, value: unknown, checks: Readonly<Record<string, Check>>): void {
  if (!isRecord(value)) refuse(place, `expected an object, got ${kindOf(value)}.`);
  const known = Object.keys(checks);
  for (const [key, field] of Object.entries(value)) {
    if (!known.includes(key))
      refuse(place, `unknown key ${quoted(key)}.${didYouMean(key, known) || ` The keys are ${known.join(', ')}.`}`);
    const wanted = field === undefined ? undefined : checks[key]!(field);
    if (wanted) refuse(place, `\`${key}\` must be ${wanted}.`);
  }
}

/** Finds things by any of their names. Earlier spellings win. */
export class Directory<Item> {
  readonly #items = new Map<string, Item>();
  readonly #what: string;

  constructor(what: string, items: readonly Item[], ...spellings: ((item: Item) => string)[]) {
    this.#what = what;
    for (const spell of spellings)
      for (const item of items) if (!this.#items.has(spell(item))) this.#items.set(spell(item), item);
  }

  get(place: string, name: string): Item {
    return (
      this.#items.get(name) ??
      refuse(place, `there is no ${this.#what} ${quoted(name)}.${didYouMean(name, this.#items.keys())}`)
    );
  }

  /** Splits `table.member`, where both parts may hold dots of their own. */
  split(place: string, key: string): [Item, string] {
    for (let dot = key.lastIndexOf('.'); dot > 0; dot = key.lastIndexOf('.', dot - 1)) {
      const item = this.#items.get(key.slice(0, dot));
      if (item && dot < key.length - 1) return [item, key.slice(dot + 1)];
    }
    if (!/.\../s.test(key)) refuse(place, `expected the ${this.#what}, a dot and a name.`);
    return [this.get(place, key.slice(0, key.lastIndexOf('.'))), ''];
  }
}
