import { TypedQbError } from '../errors/base.js';
import { didYouMean, kindOf, quoted } from '../errors/suggest.js';

/** A model is declared or used wrongly: a bad rule, an unknown attribute or scenario. Bad input never throws this. */
export class InvalidModelError extends TypedQbError {
  /** The class's name, which survives minifiers. */
  static override readonly brand: string = 'InvalidModelError';

  constructor(message: string) {
    super('INVALID_MODEL', message);
  }
}

/** Throws for a name that is not among `known`, suggesting the nearest. */
export function mustKnow(what: string, name: unknown, known: Iterable<string>, where: string): void {
  const names = [...known];
  if (names.includes(name as string)) return;
  throw new InvalidModelError(`${where}: unknown ${what} ${quoted(String(name))}.${didYouMean(String(name), names)}`);
}

/** Throws, when a rule is built, for an option that is missing or makes no sense. */
export function demand(holds: unknown, validator: string, what: string): asserts holds {
  if (!holds) throw new InvalidModelError(`The ${validator} rule needs ${what}.`);
}

/** Throws unless `options` is an object with no key but the `known` ones. */
export function checkModelOptions(options: object, known: readonly string[], where: string): void {
  if (typeof options !== 'object' || options === null) {
    throw new InvalidModelError(`${where}: expected an object of options, got ${kindOf(options)}.`);
  }
  for (const key of Object.keys(options)) mustKnow('option', key, known, where);
}

/** Refuses one name in place of a list, which would otherwise be read letter by letter. */
export function checkNameList(names: unknown, where: string): void {
  if (names !== undefined && !Array.isArray(names))
    throw new InvalidModelError(`${where}: expected a list of attributes, got ${kindOf(names)}.`);
}

/** The error for a package that only some rules use, and that could not be loaded. */
export function missingLibrary(user: string, packages: string, cause: unknown): TypedQbError {
  const message = `${user} needs a package that could not be loaded. Run: npm install ${packages}`;
  return new TypedQbError('LIBRARY_MISSING', message, { cause });
}
