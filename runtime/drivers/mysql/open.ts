import type { Connection, Pool, PoolOptions } from 'mysql2';
import type { Connection as PromiseConnection, Pool as PromisePool } from 'mysql2/promise';
import { InvalidQueryError } from '../../errors/usage.js';
import { createSession } from '../../session/create-session.js';
import type { Driver } from '../../session/driver.js';
import { milliseconds, wholeNumber, type ReplicaOptions, type SessionOptions } from '../../session/options.js';
import type { Session } from '../../session/session.js';
import { isObjectLiteral } from '../../values/define.js';
import { isConfiguration, wrongTarget } from '../target.js';
import { withUrlOptions, type UrlOptions } from '../url-parameters.js';
import { mysqlSettings, type MysqlSsl } from './config.js';
import { connectionDriver, ownDriver, poolDriver } from './driver.js';

/** A `mysql://` or `mariadb://` URL, mysql2's options, or a pool or connection of mysql2, which stays yours to end. */
export type MysqlTarget = string | URL | PoolOptions | Pool | PromisePool | Connection | PromiseConnection;

/** Options of `connect` for MySQL and MariaDB. */
export interface MysqlOptions extends SessionOptions, ReplicaOptions {
  /** The most connections to open to each server, for a URL or mysql2's options. Default 10. */
  readonly poolSize?: number | undefined;
  /** Milliseconds after which a connection that is not needed is closed. 0 keeps it. Default 10,000. */
  readonly idleTimeout?: number | undefined;
  /** TLS options, such as `{ ca }`. They add to what the URL says. */
  readonly ssl?: MysqlSsl | undefined;
  /** Servers for plain reads. Writes, locks, transactions and `db.primary` use the primary. */
  readonly replicas?: readonly MysqlTarget[] | undefined;
}

/** A target's driver, and the options of `connect` that its URL gives. */
function driverFor(target: MysqlTarget, given: MysqlOptions): [Driver, UrlOptions] {
  const isOptions = isObjectLiteral(target) && isConfiguration(target, 'uri host port socketPath stream user database');
  if (isOptions || target instanceof URL || (typeof target === 'string' && target)) {
    const { config, options } = mysqlSettings(target instanceof URL ? target.href : target, given.ssl);
    const { poolSize, idleTimeout } = withUrlOptions(options, given);
    const max = wholeNumber('poolSize', poolSize ?? (config.connectionLimit || 10), 1);
    const pool = { max, idleTimeout: milliseconds('idleTimeout', idleTimeout ?? config.idleTimeout ?? 10_000) };
    return [ownDriver(config, pool), options];
  }
  // The promise API wraps the callback one.
  const wrapper = (target ?? {}) as { pool?: Pool; connection?: Connection };
  const inner = (wrapper.pool ?? wrapper.connection ?? wrapper) as Pool | Connection;
  if (!inner.config || typeof inner.execute !== 'function')
    throw wrongTarget("a URL, or mysql2's options, pool or connection", target);
  if ((given.ssl ?? given.poolSize ?? given.idleTimeout) !== undefined) {
    throw new InvalidQueryError('Set ssl, poolSize and idleTimeout on the pool or connection that you pass in.');
  }
  return ['getConnection' in inner ? poolDriver(inner) : connectionDriver(inner), {}];
}

/** A session on MySQL or MariaDB. It connects when first used. */
export function openMysql(target: MysqlTarget, options: MysqlOptions = {}): Session {
  const replicas = options.replicas?.map((replica) => driverFor(replica, options)[0]);
  const [driver, fromUrl] = driverFor(target, options);
  return createSession(driver, withUrlOptions(fromUrl, options), replicas);
}
