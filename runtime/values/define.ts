import { kindOf } from '../errors/suggest.js';
import { InvalidValueError } from '../errors/usage.js';
import type { CastName, carries, Limits, SqlType } from './sql-type.js';

/** A type less what has a default: no limits, and a cast to its own name. */
type Specification<Type extends SqlType> = Omit<Type, typeof carries | 'cast' | 'limits' | 'checkLimits'> & {
  readonly cast?: CastName;
  readonly limits?: Limits;
  readonly checkLimits?: (value: never) => void;
};

/** Gives every type the same shape, which keeps the calls of a row decoder cheap. No codec uses `this`. */
export function defineType<Type extends SqlType>(specification: Specification<Type>): Type {
  const { name } = specification;
  const defaults = { kind: '', family: '', name, cast: { name }, limits: {}, labels: undefined, element: undefined };
  const codec = { decode: undefined, encode: undefined, parse: undefined, checkLimits() {} };
  return { ...defaults, ...codec, ...specification } as unknown as Type;
}

/** Throws with no place: whoever called the codec knows the column. */
export function invalid(problem: string): never {
  throw new InvalidValueError(problem);
}

/** Refuses a value of the wrong JavaScript type. */
export function expected(what: string, value: unknown): never {
  return invalid(`expected ${what}, got ${kindOf(value)}`);
}

/** Refuses what the database sent. */
export function unreadable(what: string, advice = ''): never {
  return invalid(`the database holds a value that is not ${what}${advice && `. ${advice}`}`);
}

/** Whether it is an object literal, from this realm or another. */
export function isObjectLiteral(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** A type that PostgreSQL knows by another name, such as an extension's in a schema of its own. */
export function withCast<Type extends SqlType>(type: Type, cast: CastName): Type {
  return { ...type, cast };
}

/** A type with what the catalog says of it, such as what the server cannot do with it. */
export function withTraits<Type extends SqlType>(
  type: Type,
  traits: Pick<SqlType, 'lacks' | 'delimiter' | 'enumDomain'>,
): Type {
  return { ...type, ...traits };
}

/** A type with one more limit on what is written. `check` throws, and is given values that `encode` takes. */
export function withLimit<Type extends SqlType>(type: Type, check: (value: never) => void): Type {
  return {
    ...type,
    checkLimits(value) {
      type.checkLimits(value);
      check(value as never);
    },
  };
}

const utf8 = /* @__PURE__ */ new TextEncoder();

/** Text or bytes whose limit counts bytes, such as PostgreSQL's `name` and MySQL's `text`. */
export function upToBytes<Type extends SqlType>(
  type: Type,
  most: number,
  bytesIn = (text: string): number => utf8.encode(text).length,
): Type {
  return withLimit(type, (value: string | Uint8Array) => {
    // No character set takes more than four bytes for a character, so most text need not be measured.
    const size = typeof value === 'string' && value.length * 4 > most ? bytesIn(value) : value.length;
    if (size > most) invalid(`must be at most ${most} bytes long`);
  });
}
