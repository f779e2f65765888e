import { InvalidQueryError } from '../../errors/usage.js';
import { createSession } from '../../session/create-session.js';
import { uniqueName } from '../../session/driver.js';
import { milliseconds, wholeNumber, type SessionOptions } from '../../session/options.js';
import { ignore } from '../../session/send.js';
import type { Session } from '../../session/session.js';
import { hasMethods } from '../target.js';
import { CustomConnection } from './connection.js';
import type { Driver } from './driver.js';
import { protocols } from './protocols.js';

/** Options of `createDatabase`. */
export interface DriverOptions extends SessionOptions {
  /** The most connections to open. Default 10. */
  readonly poolSize?: number | undefined;
  /** Milliseconds after which a connection that is not needed is closed. 0 keeps it. Default 10,000. */
  readonly idleTimeout?: number | undefined;
}

/** A session on a driver that somebody else wrote. */
export function openCustom(driver: Driver, options: DriverOptions = {}): Session {
  if (!hasMethods(driver, 'connect') || !Object.hasOwn(protocols, driver.dialect) || typeof driver.name !== 'string') {
    throw new InvalidQueryError(
      "createDatabase takes a driver: an object with a name, a connect method, and the dialect 'postgres', 'mysql' or 'sqlite'.",
    );
  }
  const { dialect, name, single = dialect === 'sqlite' } = driver;
  const protocol = protocols[dialect];
  let { product } = protocol;

  async function connect(): Promise<CustomConnection> {
    const own = await driver.connect();
    if (!hasMethods(own, 'query', 'close'))
      throw new InvalidQueryError(`connect() of the driver ${name} must give an object with query and close methods.`);
    const connection = new CustomConnection(own, driver, single);
    try {
      product = await protocol.setUp(connection.ask);
      return connection;
    } catch (error) {
      await connection.close().catch(ignore);
      throw error;
    }
  }

  const max = wholeNumber('poolSize', options.poolSize ?? 10, 1);
  const idleTimeout = milliseconds('idleTimeout', options.idleTimeout ?? 10_000);
  return createSession(
    {
      ...protocol,
      ...(single ? { single, pool: { max: 1, idleTimeout: 0 } } : { pool: { max, idleTimeout }, dedicate: connect }),
      dialect,
      get product() {
        return product;
      },
      label: name,
      identity: `${name} ${uniqueName(driver)}`,
      connect,
    },
    options,
  );
}
