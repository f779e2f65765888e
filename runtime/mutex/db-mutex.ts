import { limitsSetOn, sessionOf } from '../builders/database.js';
import type { Database } from '../typing/database.js';
import { UnsupportedFeatureError } from '../errors/usage.js';
import { control } from '../session/send.js';
import type { DedicatedConnection } from '../session/session.js';
import { Stop } from '../session/stop.js';
import type { DialectName } from '../values/sql-type.js';
import { createMutex, type Claim, type Mutex, type MutexOptions } from './mutex.js';

/** The statements of one kind of lock. `lock` and `unlock` give 1 when they succeed. */
interface Recipe {
  readonly key: string;
  readonly before?: string;
  readonly lock: string;
  readonly ifRefused?: string;
  /** Stops the server from ending a connection that is idle only because it holds a lock. */
  readonly keepAlive: string;
  /** Asked again and again while the lock is held. Its answer must stay the same. */
  readonly heartbeat: string;
  readonly unlock: string;
  readonly after?: string;
}

/**
 * The server's own probes of the link free the lock of a holder that has vanished. They take 30 seconds, so that a
 * holder who is merely cut off has long been told by then.
 */
const noIdleLimit = (local: boolean): string =>
  `select set_config(name, value, ${local}) from pg_settings join (values ('idle_session_timeout', '0'), ` +
  `('idle_in_transaction_session_timeout', '0'), ('transaction_timeout', '0'), ('tcp_user_timeout', '30000'), ` +
  `('tcp_keepalives_idle', '15'), ('tcp_keepalives_interval', '5'), ('tcp_keepalives_count', '3')) ` +
  `as wanted (name, value) using (name)`;

function recipeFor(dialect: DialectName, hash: Buffer, behindPooler: boolean): Recipe {
  if (dialect === 'mysql') {
    // These locks belong to the whole server, and their names hold 64 characters.
    const name = "sha2(concat(?, '.', coalesce(database(), '')), 256)";
    return {
      key: hash.toString('hex'),
      lock: `select get_lock(${name}, 0)`,
      keepAlive: 'set session wait_timeout = 2147483',
      // A failover makes the old primary read-only, and the new one knows nothing of this lock.
      heartbeat: 'select @@global.read_only',
      unlock: `select release_lock(${name})`,
    };
  }
  const key = String(hash.readBigInt64BE());
  if (!behindPooler) {
    return {
      key,
      lock: 'select pg_try_advisory_lock($1::bigint)::int',
      keepAlive: noIdleLimit(false),
      heartbeat: 'select 1',
      unlock: 'select pg_advisory_unlock($1::bigint)::int',
    };
  }
  // A pooler would hand a session's lock to its next client. Only an open transaction keeps the server connection.
  return {
    key,
    before: 'begin isolation level read committed',
    lock: 'select pg_try_advisory_xact_lock($1::bigint)::int',
    ifRefused: 'rollback',
    keepAlive: noIdleLimit(true),
    heartbeat: 'select 1',
    unlock: 'select ($1::bigint is not null)::int',
    after: 'rollback',
  };
}

/** Gives a row where several servers take writes, since each of them would grant the same lock. */
const manyWriters = `show variables where (variable_name = 'wsrep_on' and value = 'ON')
or (variable_name = 'group_replication_single_primary_mode' and value = 'OFF')`;

async function refuseCluster(connection: DedicatedConnection): Promise<void> {
  try {
    if (!(await connection.ask(control(manyWriters))).rowCount) return;
    throw new UnsupportedFeatureError(
      'named locks',
      'A Galera or multi-primary cluster',
      'Each node would grant the same lock. Claim a row with a unique key instead.',
    );
  } catch (error) {
    await connection.close();
    throw error;
  }
}

function claimOn(connection: DedicatedConnection, recipe: Recipe): Claim {
  let locked = false;
  async function send(sql: string | undefined, ...params: string[]): Promise<boolean> {
    const reply = sql === undefined ? undefined : await connection.ask(control(sql, params));
    return Number(reply?.rows[0]?.[0]) === 1;
  }
  return {
    async tryLock() {
      await send(recipe.before);
      locked = await send(recipe.lock, recipe.key);
      await send(locked ? recipe.keepAlive : recipe.ifRefused);
      if (locked) await connection.watch(recipe.heartbeat);
      return locked;
    },
    unref: () => connection.unref(),
    async end() {
      // The connection may no longer keep the process alive, which must not end with its caller still waiting.
      const keepAlive = setInterval(() => undefined, 60_000);
      // Closing would free it too, but only some time after this returns.
      const held = locked && (await send(recipe.unlock, recipe.key).catch(() => false));
      if (held) await send(recipe.after).catch(() => false);
      await connection.close().catch(() => undefined);
      clearInterval(keepAlive);
      return held;
    },
  };
}

/** An embedded PostgreSQL belongs to one process, where waiting in line is the whole lock. */
const embedded: Claim = { tryLock: () => Promise.resolve(true), unref() {}, end: () => Promise.resolve(true) };

/**
 * Locks in the database: advisory locks on PostgreSQL, and `GET_LOCK` on MySQL. Each lock has a connection of its
 * own, outside the pool and outside any transaction, and ends with it.
 *
 * @example
 * await dbMutex(db).with('nightly-report', writeReport, { timeout: 5000 });
 */
export function dbMutex(db: Database, options: MutexOptions = {}): Mutex {
  return mutexOn(db, options, true);
}

/** On a cluster it keeps out only those who reach the same node, so its holder needs another guard against the rest. */
export const nodeMutex = (db: Database): Mutex => mutexOn(db, {}, false);

function mutexOn(db: Database, options: MutexOptions, refusesCluster: boolean): Mutex {
  const [session, limits] = [sessionOf(db), limitsSetOn(db)];
  if (session.dialect === 'sqlite')
    throw new UnsupportedFeatureError('named locks', 'SQLite', 'Use fileMutex instead.');
  return createMutex(
    {
      scope: `database ${session.identity}`,
      stop: () => Stop.of(session.defaults, { ...limits, timeout: 0 }),
      async open(hash, onLost) {
        const connection = await session.dedicate(onLost, limits);
        if (connection && refusesCluster && session.dialect === 'mysql') await refuseCluster(connection);
        return connection ? claimOn(connection, recipeFor(session.dialect, hash, connection.behindPooler)) : embedded;
      },
    },
    options,
  );
}
