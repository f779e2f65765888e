import mysql from 'mysql2/promise';
import pg from 'pg';
import type { Database } from 'typed-qb';
import { connect as connectMysql } from 'typed-qb/mysql';
import { connect as connectPostgres } from 'typed-qb/postgres';

type Row = Record<string, unknown>;

/** A connection of the application's own. */
export interface Own {
  query(sql: string): Promise<Row[]>;
  release(): void;
}

/** A pool or a client of the bare driver, with the same few methods for pg and mysql2. */
export interface Theirs {
  /** What `connect` is given. */
  target: object;
  borrow(): Promise<Own>;
  /** How many connections are lent or awaited. */
  busy(): number;
  end(): Promise<unknown>;
}

const isPostgres = (url: string) => url.startsWith('postgres');

/** `connect` for whichever server the URL names, with PostgreSQL's types. */
export const connectTo = (url: string, target: unknown = url, options: object = {}) =>
  (isPostgres(url) ? connectPostgres : connectMysql)(target as never, options) as Database<'postgres'>;

const ownOnPostgres = (client: pg.ClientBase, release: () => void): Own => ({
  query: async (sql) => (await client.query<Row>(sql)).rows,
  release,
});
const ownOnMysql = (connection: mysql.Connection, release: () => void): Own => ({
  query: async (sql) => (await connection.query(sql))[0] as Row[],
  release,
});

export function theirPool(url: string, size: number): Theirs {
  if (isPostgres(url)) {
    const pool = new pg.Pool({ connectionString: url, max: size }).on('error', () => {});
    return {
      target: pool,
      borrow: () => pool.connect().then((client) => ownOnPostgres(client, () => client.release())),
      busy: () => pool.totalCount - pool.idleCount + pool.waitingCount,
      end: () => pool.end(),
    };
  }
  const pool = mysql.createPool({ uri: url, connectionLimit: size });
  const lists = pool.pool as unknown as Record<string, { length: number }>;
  return {
    target: pool,
    borrow: () => pool.getConnection().then((connection) => ownOnMysql(connection, () => connection.release())),
    busy: () => lists._allConnections!.length - lists._freeConnections!.length + lists._connectionQueue!.length,
    end: () => pool.end().catch(() => {}),
  };
}

export async function theirClient(url: string): Promise<Theirs> {
  const client = isPostgres(url) ? await new pg.Client(url).connect() : await mysql.createConnection(url);
  const own = client instanceof pg.Client ? ownOnPostgres(client, () => {}) : ownOnMysql(client, () => {});
  return { target: client, borrow: () => Promise.resolve(own), busy: () => 0, end: () => client.end() };
}

/** Runs statements on each of `size` connections, and gives the rows of the last from each. */
export async function onEach(theirs: Theirs, size: number, ...statements: string[]) {
  const connections = await Promise.all(Array.from({ length: size }, () => theirs.borrow()));
  try {
    const results = [];
    for (const connection of connections) {
      let rows: Row[] = [];
      for (const sql of statements) rows = await connection.query(sql);
      results.push(rows);
    }
    return results;
  } finally {
    for (const connection of connections) connection.release();
  }
}
