import { kindOf, quoted } from '../errors/suggest.js';
import { InvalidQueryError } from '../errors/usage.js';
import { isObjectLiteral } from '../values/define.js';

export const hasMethods = (value: unknown, ...names: string[]): boolean =>
  names.every((name) => typeof (value as Record<string, unknown> | null | undefined)?.[name] === 'function');

/** What may be passed by mistake, known by its methods, each with what to do about it. The first that fits is meant. */
const lookalikes: readonly (readonly [methods: string, what: string, advice: string])[] = [
  ['from insert withOptions', 'a Database of typed-qb', 'It is connected already.'],
  ['then', 'a promise', 'Await it first.'],
  ['execProtocol', 'an instance of PGlite', 'Use typed-qb/pglite.'],
  ['execute batch transaction', 'a client of libSQL', 'Use typed-qb/libsql.'],
  ['prepare batch', 'a D1 database', 'Use typed-qb/d1.'],
  ['query execute', 'a pool or a connection of mysql2', 'Use typed-qb/mysql.'],
  ['prepare exec', 'a SQLite database', 'Use typed-qb/sqlite.'],
  [
    'query connect end',
    'a pool or a client like that of pg',
    'Use typed-qb/postgres, or typed-qb/driver for another library.',
  ],
];

const lookalike = (target: unknown): (typeof lookalikes)[number] | undefined =>
  lookalikes.find(([methods]) => hasMethods(target, ...methods.split(' ')));

/** Whether it is a library's configuration: an object that is no handle, and has one of the `keys` if it has any. */
export function isConfiguration(target: unknown, keys: string): boolean {
  if (kindOf(target) !== 'an object' || Symbol.iterator in (target as object) || lookalike(target)) return false;
  const known = keys.split(/\s+/);
  return known.some((key) => key in (target as object)) || (isObjectLiteral(target) && !Object.keys(target).length);
}

/** The error for a target that `connect` cannot use. It holds no value, which might be a secret. */
export function wrongTarget(takes: string, target: unknown, whenAbsent = 'Is DATABASE_URL set?'): InvalidQueryError {
  const [, what, advice] = lookalike(target) ?? [];
  const [key] = kindOf(target) === 'an object' ? Object.keys(target as object) : [];
  const got = what ?? (target === '' ? 'empty text' : `${kindOf(target)}${key ? ` with the key ${quoted(key)}` : ''}`);
  const hint = advice ?? (target === undefined || target === '' ? whenAbsent : '');
  return new InvalidQueryError(`connect takes ${takes}, but got ${got}. ${hint}`.trim());
}
