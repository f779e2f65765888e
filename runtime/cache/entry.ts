import { InvalidQueryError } from '../errors/usage.js';
import type { Reply, Statement } from '../session/session.js';
import { isObjectLiteral } from '../values/define.js';
import type { Cell, SqlType } from '../values/sql-type.js';
import type { StoredCell } from '../values/stored-cell.js';
import { toHex } from '../values/bytes.js';
import { restoreCell, storeCell } from '../values/stored-cell.js';

const format = 1;

/** A stored reply. It is kept undecoded and as text, so every hit is decoded anew and shares nothing with another. */
export interface Entry {
  readonly storedAt: number;
  /** The digest of its dependency, or nothing. */
  readonly version: string;
  readonly reply: Reply;
}

type StoredEntry = [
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
  const fields = Object.entries(value).map(distinctForm);
  if (isObjectLiteral(value)) return ['o', fields];
  // An instance of a class, such as a URL, may keep all that it holds out of sight.
  const { toJSON } = value as { toJSON?: () => unknown };
  if (typeof toJSON === 'function') return ['o', fields, distinctForm(toJSON.call(value))];
  if (fields.length) return ['o', fields];
  throw new InvalidQueryError('A cache dependency must give data, not an object that has no fields and no toJSON.');
}

/** A hash of a value. It throws for one whose changes cannot be seen. */
export async function digest(value: unknown): Promise<string> {
  const text = new TextEncoder().encode(JSON.stringify(distinctForm(value)));
  return toHex(new Uint8Array(await crypto.subtle.digest('SHA-256', text)));
}

/** `identity` must hold everything but the statement that decides the rows. */
export async function entryKey(
  identity: string,
  method: string,
  { sql, params, describe }: Pick<Statement, 'sql' | 'params' | 'describe'>,
): Promise<string> {
  return `typed-qb:${await digest([identity, method, sql, params, !describe])}`;
}

/** Gives nothing for an entry that is damaged, expired or of another format. */
export function readEntry(text: unknown, ttl: number): Entry | undefined {
  try {
    const [itsFormat, storedAt, itsTtl, version, rowCount, cells, names] = JSON.parse(text as string) as StoredEntry;
    if (itsFormat !== format || !(Date.now() - storedAt < Math.min(ttl, itsTtl))) return undefined;
    const rows = cells.map((row) => row.map(restoreCell));
    const columns = names?.map(([name, type]) => ({ name, type: reportedTypes.get(type)! }));
    if (columns?.some(({ type }) => !type)) return undefined;
    return { storedAt, version, reply: { rows, rowCount, ...(columns && { columns }) } };
  } catch {
    return undefined;
  }
}

/** A time to live that every store takes. */
export const lifetimeOf = (ttl: number): number => Math.ceil(Math.min(ttl, 1e13));

export function entryText({ storedAt, version, reply }: Entry, ttl: number): string {
  const rows = reply.rows.map((row) => row.map(storeCell));
  const stored: StoredEntry = [format, storedAt, lifetimeOf(ttl), version, reply.rowCount, rows];
  if (reply.columns) {
    stored[6] = reply.columns.map(({ name, type }) => {
      const typeName = `${type.kind} ${type.name} ${type.limits.scale}`;
      reportedTypes.set(typeName, type);
      return [name, typeName];
    });
  }
  return JSON.stringify(stored);
}
