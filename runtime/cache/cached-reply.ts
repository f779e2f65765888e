import { InvalidQueryError } from '../errors/usage.js';
import type { Reply, Statement } from '../session/session.js';
import type { Cell, SqlType } from '../values/sql-type.js';
import type { StoredCell } from '../values/stored-cell.js';
import { toHex } from '../values/bytes.js';
import { restoreCell, storeCell } from '../values/stored-cell.js';
import type { CacheStore } from './store.js';

const format = 1;

/** What tells one cached result from another. */
export interface CacheKeyParts {
  /** `Session.identity`. */
  readonly identity: string;
  readonly method: string;
  readonly statement: Pick<Statement, 'sql' | 'params' | 'describe'>;
}

type Entry = [
  format: number,
  storedAt: number,
  ttl: number,
  dependency: string,
  rowCount: number,
  rows: StoredCell[][],
  columns?: [name: string, type: string][],
];

/** Codecs cannot be stored, so an entry names those that the server reported. One not yet seen here is a miss. */
const reportedTypes = /* @__PURE__ */ new Map<string, SqlType>();

/** A form for `JSON.stringify` that differs whenever the values do. */
function distinctForm(value: unknown): unknown {
  if (typeof value === 'function' || typeof value === 'symbol') {
    throw new InvalidQueryError(`A cache dependency must give data, not a ${typeof value}.`);
  }
  if (value === undefined) return ['u'];
  if (typeof value !== 'object' || !value || value instanceof Uint8Array) return storeCell(value as Cell | null);
  if (value instanceof Date) return ['d', value.getTime()];
  if (Symbol.iterator in value) return ['a', Array.from(value as Iterable<unknown>, distinctForm)];
  return ['o', Object.entries(value).map(distinctForm)];
}

async function digest(value: unknown): Promise<string> {
  const text = new TextEncoder().encode(JSON.stringify(distinctForm(value)));
  return toHex(new Uint8Array(await crypto.subtle.digest('SHA-256', text)));
}

/** Throws, or gives nothing, for an entry that is damaged, stale or of another format. */
function restore(text: unknown, ttl: number, dependency: string): Reply | undefined {
  const [version, storedAt, storedTtl, storedDependency, rowCount, stored, names] = JSON.parse(text as string) as Entry;
  const fresh = Date.now() - storedAt < Math.min(ttl, storedTtl);
  if (version !== format || !fresh || storedDependency !== dependency) return undefined;
  const rows = stored.map((row) => row.map(restoreCell));
  if (!names) return { rows, rowCount };
  const columns = names.map(([name, type]) => ({ name, type: reportedTypes.get(type)! }));
  return columns.every(({ type }) => type) ? { rows, rowCount, columns } : undefined;
}

/**
 * The stored reply, or else what `run` gives, which is then stored. Replies are kept undecoded and as text, so
 * every hit is decoded anew and shares nothing with another. A store that fails costs a query, never the result.
 */
export async function cachedReply(
  store: CacheStore,
  { identity, method, statement }: CacheKeyParts,
  ttl: number,
  dependencyValue: unknown,
  run: () => Promise<Reply>,
): Promise<Reply> {
  if (typeof store.get !== 'function' || typeof store.set !== 'function') {
    throw new InvalidQueryError('The cache option takes a store with get and set methods.');
  }
  if (ttl === 0) return run();
  const key = `typed-qb:${await digest([identity, method, statement.sql, statement.params, !statement.describe])}`;
  const dependency = dependencyValue === undefined ? '' : await digest(dependencyValue);
  try {
    const hit = restore(await store.get(key), ttl, dependency);
    if (hit) return hit;
  } catch {
    // A miss.
  }
  // The rows may be as old as the start of the query, so their age counts from there.
  const startedAt = Date.now();
  const reply = await run();
  const lifetime = Math.ceil(Math.min(ttl, 1e13));
  const rows = reply.rows.map((row) => row.map(storeCell));
  const entry: Entry = [format, startedAt, lifetime, dependency, reply.rowCount, rows];
  if (reply.columns) {
    entry[6] = reply.columns.map(({ name, type }) => {
      const typeName = `${type.kind} ${type.name} ${type.limits.scale}`;
      reportedTypes.set(typeName, type);
      return [name, typeName];
    });
  }
  try {
    await store.set(key, JSON.stringify(entry), lifetime);
  } catch {
    // The next call asks the database again.
  }
  return reply;
}
