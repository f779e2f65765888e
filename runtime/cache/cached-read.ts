import { QueryError } from '../errors/query.js';
import { InvalidQueryError } from '../errors/usage.js';
import { acquireTimeoutOf } from '../session/options.js';
import { ignore, located } from '../session/send.js';
import type { CallLimits, Reply, Session, Statement } from '../session/session.js';
import { under, unlessStopped } from '../session/stop.js';
import { digest, entryKey, entryText, lifetimeOf, readEntry, type Entry } from './entry.js';
import type { CacheStore } from './store.js';

/** A query whose result must be unchanged for an entry to be used. */
export interface DependencyQuery {
  readonly statement: Statement;
  decode(reply: Reply): unknown;
}

/** A read, and how it is cached. */
export interface CachedRead {
  readonly method: string;
  readonly statement: Statement;
  readonly ttl: number;
  readonly dependency: DependencyQuery | (() => unknown) | undefined;
}

/** Version 0.1 stored the digest of a dependency query's decoded rows, which not every value has. */
const decodedVersion = (query: DependencyQuery, result: Reply): Promise<string | void> =>
  Promise.resolve(result)
    .then((reply) => digest(query.decode(reply)))
    .catch(ignore);

async function throughStore(session: Session, store: CacheStore, read: CachedRead, limits: CallLimits): Promise<Reply> {
  const { method, statement, ttl, dependency } = read;
  const { defaults } = session;
  const query = typeof dependency === 'object' ? dependency : undefined;
  // A function may tell of a change that a replica has yet to see, so the rows that go with it are the primary's.
  const server = dependency && !query?.statement.readOnly ? session.primary : session;
  const { identity, varies, hold } = server.cacheable!;

  // A store that fails or hangs costs a query, never the result. Even with no time limit, the wait for it has an end.
  const storeLimits =
    (limits.timeout ?? defaults.timeout)
      ? limits
      : { ...limits, timeout: acquireTimeoutOf(defaults), since: undefined };
  const askStore = (ask: () => unknown): Promise<unknown> =>
    under(defaults, storeLimits, (stop) => unlessStopped(stop, ask)).catch(ignore);

  const value =
    typeof dependency === 'function'
      ? await under(defaults, limits, (stop) => unlessStopped(stop, dependency))
      : undefined;
  const given = value === undefined ? '' : await digest(value);
  const scope = varies ? await hold(statement, limits, (connection) => connection.scope(statement)) : '';
  if (scope === undefined) return await server.execute(statement, limits);
  const key = await entryKey(identity + scope, method, statement);
  const stored = readEntry(await askStore(() => store.get(key)), ttl);
  if (!query && stored?.version === given) return stored.reply;

  // The rows may be as old as the start of the query, so their age counts from there.
  const storedAt = Date.now();
  // One connection reads the dependency and then the rows, so the rows are never the older of the two.
  const [entry, itsScope] =
    query || varies
      ? await hold(statement, limits, async (connection): Promise<[Entry, string | undefined]> => {
          const now = await connection.scope(statement);
          const result = query && (await connection.execute(query.statement));
          const version = result ? await digest(['cells', result.rows]) : given;
          if (result && stored && now === scope) {
            if (stored.version === version || stored.version === (await decodedVersion(query, result)))
              return [stored, now];
          }
          return [{ storedAt, version, reply: await connection.execute(statement) }, now];
        })
      : [{ storedAt, version: given, reply: await server.execute(statement, limits) }, scope];

  if (entry !== stored && itsScope !== undefined) {
    const itsKey = itsScope === scope ? key : await entryKey(identity + itsScope, method, statement);
    await askStore(() => store.set(itsKey, entryText(entry, ttl), lifetimeOf(ttl)));
  }
  return entry.reply;
}

/** The stored reply, or else the database's, which is then stored. */
export async function cachedRead(
  session: Session,
  store: CacheStore,
  read: CachedRead,
  limits: CallLimits,
): Promise<Reply> {
  if (typeof store.get !== 'function' || typeof store.set !== 'function') {
    throw new InvalidQueryError('The cache option takes a store with get and set methods.');
  }
  if (read.ttl === 0 || !session.cacheable) return await session.execute(read.statement, limits);
  try {
    return await throughStore(session, store, read, limits);
  } catch (error) {
    throw error instanceof QueryError && !error.sql ? located(error, read.statement.sql) : error;
  }
}
