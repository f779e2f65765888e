import { didYouMean, quoted } from '../errors/suggest.js';
import { InvalidQueryError } from '../errors/usage.js';

/** Acts on one parameter of a URL. Its value may be a secret, so no message quotes it. */
export type Reader = (value: string, name: string) => unknown;

/** Each key lists the spellings of one setting, with spaces between them. */
export type Readers = Readonly<Record<string, Reader>>;

/** The options of `connect` that a URL can give. Those that `connect` is given win. */
export interface UrlOptions {
  poolSize?: number;
  idleTimeout?: number;
  acquireTimeout?: number;
  timeout?: number;
  prepare?: boolean;
  schema?: string;
}

export function refuse(name: string, problem: string): never {
  throw new InvalidQueryError(`In the database URL, ${name} ${problem}.`);
}

export function unreadableUrl(): never {
  throw new InvalidQueryError(
    'The database URL is not valid. In a password, write # as %23, / as %2F, ? as %3F, @ as %40 and % as %25.',
  );
}

/** A URL's part before `?`, and its parameters. It refuses one in which a piece of the password would pass for a host or name. */
export function splitUrl(url: string): [base: string, parameters: [string, string][]] {
  const [, base = '', query = ''] = /^([^?]*)\??(.*)$/s.exec(url)!;
  if (url.includes('#') || /^\w+:\/\/[^/]*\/.*@/s.test(base) || /^[^=]*@/.test(query)) unreadableUrl();
  return [base, [...new URLSearchParams(query)]];
}

/** Clients differ in case and in `-` and `_`, so neither counts. */
const plainName = (name: string): string => name.toLowerCase().replace(/[-_]/g, '');

export function readerFor(name: string, readers: Readers): Reader | undefined {
  const spelt = Object.keys(readers).find((key) => key.split(/\s+/).map(plainName).includes(plainName(name)));
  return spelt === undefined ? spelt : readers[spelt];
}

/** Gives each parameter to its reader, and refuses one that has none. `other` may take those that are not listed. */
export function readParameters(
  parameters: readonly (readonly [string, string])[],
  readers: Readers,
  other?: (name: string) => Reader | undefined,
): void {
  for (const [name, value] of parameters) {
    const read = readerFor(name, readers) ?? other?.(name);
    if (read) {
      read(value, name);
      continue;
    }
    // An unescaped & or ? in a password would make a piece of it look like a name.
    if (parameters.some(([key, text]) => /pass|options/i.test(key) || text.includes('@')))
      refuse('a parameter', 'is not one that typed-qb can honour. In a password, write & as %26');
    const advice = didYouMean(
      name,
      Object.keys(readers).flatMap((key) => key.split(/\s+/)),
    );
    throw new InvalidQueryError(
      `In the database URL, ${quoted(name)} is not a parameter that typed-qb can honour.${advice || ' Remove it.'}`,
    );
  }
}

/** What `value` means among `meanings`, whose keys list spellings as those of `Readers` do. */
export function choice<Meaning>(value: string, name: string, meanings: Readonly<Record<string, Meaning>>): Meaning {
  const keys = Object.keys(meanings);
  const key = keys.find((words) => words.split(' ').map(plainName).includes(plainName(value)));
  return key === undefined
    ? refuse(name, `must be ${keys.map((words) => words.split(' ')[0]).join(' or ')}`)
    : meanings[key]!;
}

export const flag = (value: string, name: string): boolean =>
  choice(value, name, { 'true 1 yes on': true, 'false 0 no off': false });

export const count = (value: string, name: string): number =>
  /^\d+$/.test(value) ? Number(value) : refuse(name, 'must be a whole number');

const units: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

/** In milliseconds. Go's drivers write the unit, as in `30s`. A bare number is of `unit` milliseconds. */
export function duration(value: string, name: string, unit = 1000): number {
  const [, number, own] = /^(\d+(?:\.\d+)?)(ms|s|m|h)?$/.exec(value) ?? refuse(name, 'must be a length of time');
  return Number(number) * (own ? units[own]! : unit);
}

/** For a setting that only tunes the inner workings of another client, or that asks for what we always do. */
export const noEffect: Reader = () => {};

/** The settings of a pool, as Prisma, pgx, pg and mysql2 spell them. */
export const poolReaders = (options: UrlOptions): Readers => ({
  'connection_limit pool_max_conns pool_size max': (value, name) => (options.poolSize = count(value, name) || 10),
  pool_timeout: (value, name) => (options.acquireTimeout = duration(value, name)),
  'pool_max_conn_idle_time max_idle_connection_lifetime': (value, name) =>
    (options.idleTimeout = duration(value, name)),
});

/** `options` over what a URL gives. */
export function withUrlOptions<Options extends object>(fromUrl: UrlOptions, options: Options): UrlOptions & Options {
  return {
    ...options,
    ...fromUrl,
    ...Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)),
  };
}
