import pg from 'pg';
import { InvalidQueryError } from '../../errors/usage.js';
import { createSession } from '../../session/create-session.js';
import { abortable, type Driver } from '../../session/driver.js';
import { acquireTimeoutOf, milliseconds, wholeNumber } from '../../session/options.js';
import type { ReplicaOptions, SessionOptions } from '../../session/options.js';
import type { Session } from '../../session/session.js';
import { hasMethods, isConfiguration, wrongTarget } from '../target.js';
import { withUrlOptions, type UrlOptions } from '../url-parameters.js';
import { borrowingClient, borrowingFromPool } from './borrowed.js';
import { postgresSettings, type PostgresSettings } from './config.js';
import { PgConnection, type Usage } from './connection.js';
import { diagnose } from './diagnose.js';
import { begin } from './protocol.js';
import { connectToServer, endClient } from './servers.js';
import { socketTransport } from './socket-transport.js';

/** A URL, a configuration for pg, or a pool or client of pg's, which stays yours to end. */
export type PostgresTarget = string | URL | pg.PoolConfig | pg.Pool | pg.Client | pg.PoolClient;

/** Options of `connect` for PostgreSQL. */
export interface PostgresOptions extends SessionOptions, ReplicaOptions {
  /** The most connections to open to each server, for a URL or a configuration. Default 10. */
  readonly poolSize?: number | undefined;
  /** Milliseconds after which a connection that is not needed is closed. 0 keeps it. Default 10,000. */
  readonly idleTimeout?: number | undefined;
  /** TLS options, such as `{ ca }`. They add to what the URL says. */
  readonly ssl?: pg.ClientConfig['ssl'];
  /** Whether to keep statements prepared. By default they are, except behind a pooler. */
  readonly prepare?: boolean | undefined;
  /** Whether quick reads may share a connection while all are busy. Default true. Never on a pool that you pass in. */
  readonly pipeline?: boolean | undefined;
  /** Servers for plain reads. Writes, locks, transactions and `db.primary` use the primary. */
  readonly replicas?: readonly PostgresTarget[] | undefined;
}

/** Keys of a configuration that only pg's own pool acts on. */
const poolKeys = ['onConnect', 'verify', 'min', 'maxUses', 'maxLifetimeSeconds', 'allowExitOnIdle', 'Client'];

const isLive = (target: PostgresTarget): target is pg.Pool | pg.Client | pg.PoolClient =>
  hasMethods(target, 'connect', 'query') &&
  ('totalCount' in (target as object) || 'connectionParameters' in (target as object));

/** A configuration has at least one of these. The environment gives what it leaves out. */
const configKeys = `connectionString host port user password database ssl sslmode stream options application_name types max
  idleTimeoutMillis connectionTimeoutMillis keepAlive statement_timeout query_timeout lock_timeout client_encoding
  idle_in_transaction_session_timeout fallback_application_name keepAliveInitialDelayMillis enableChannelBinding log
  ${poolKeys.join(' ')}`;

function settingsOf(target: PostgresTarget, options: PostgresOptions): PostgresSettings {
  if (!isLive(target)) {
    if (typeof target === 'string' ? target : target instanceof URL || isConfiguration(target, configKeys))
      return postgresSettings(target, options.ssl);
    throw wrongTarget("a URL, or pg's configuration, Pool or Client", target);
  }
  if ((options.ssl ?? options.poolSize ?? options.idleTimeout) !== undefined) {
    throw new InvalidQueryError('Set ssl, poolSize and idleTimeout on the pool or client that you pass in.');
  }
  const own =
    'totalCount' in target ? target.options : (Reflect.get(target, 'connectionParameters') as pg.ClientConfig);
  // pg hides the password from a spread.
  return { config: { ...own, password: own.password }, servers: [{}], wanted: 'any', options: {} };
}

/** What names a database, in messages and in cache keys. */
function naming({
  config: { stream, ...config },
  servers,
}: PostgresSettings): Pick<Driver, 'label' | 'identity' | 'secrets'> {
  // A client works out what the environment adds, and opens nothing until it is told to.
  const clients = servers.map((server) => new pg.Client({ ...config, ...server }));
  const { user, database, password } = clients[0]!;
  const { options = '' } = Reflect.get(clients[0]!, 'connectionParameters') as pg.ClientConfig;
  const label = `postgres://${user}@${clients.map(({ host, port }) => `${host}:${port}`).join()}/${database}`;
  const values = options.split(/\s+/).map((word) => word.slice(word.indexOf('=') + 1));
  return { label, identity: options ? `${label} ${options}` : label, secrets: [password, ...values] };
}

function driverFor(target: PostgresTarget, settings: PostgresSettings, given: PostgresOptions): Driver {
  const options = withUrlOptions(settings.options, given);
  const { config, wanted } = settings;
  const max = wholeNumber('poolSize', options.poolSize ?? Number(config.max || 10), 1);
  const idleTimeout = milliseconds('idleTimeout', options.idleTimeout ?? Number(config.idleTimeoutMillis ?? 10_000));
  const usage: Usage = { prepare: options.prepare, stream: config.stream };

  async function open(signal: AbortSignal, own: Partial<Usage>): Promise<PgConnection> {
    const full = { keepAlive: true, keepAliveInitialDelayMillis: 30_000, ...config, pipeline: !!own.pipeline };
    const client = await connectToServer({ ...settings, config: full }, acquireTimeoutOf(options), signal);
    const connection = new PgConnection(client, { ...usage, ...own, wanted }, socketTransport);
    connection.giveBack = () => endClient(client);
    const drop = (): void => connection.destroy();
    await abortable(signal, drop, async () => connection.catchUp()).catch((error: unknown) => {
      drop();
      throw error;
    });
    return connection;
  }

  const driver = {
    dialect: 'postgres',
    product: 'PostgreSQL',
    ...naming(settings),
    copies: true,
    begin,
    diagnose,
    dedicate: async (signal, onLost) => Object.assign(await open(signal, { keepsSettings: true }), { onLost }),
  } satisfies Partial<Driver>;

  if (isLive(target)) {
    const borrowing = 'totalCount' in target ? borrowingFromPool(target, usage) : borrowingClient(target, usage);
    return { ...driver, ...borrowing };
  }
  const poolKey = poolKeys.find((key) => key in config);
  if (!poolKey) {
    const pipeline = options.pipeline !== false;
    // A stream of the application's may lead anywhere, whatever the host is called.
    return {
      ...driver,
      source: config.stream,
      pool: { max, idleTimeout },
      connect: (signal) => open(signal, { pipeline }),
    };
  }
  if (settings.servers.length > 1 || wanted !== 'any' || settings.requireChannelBinding) {
    throw new InvalidQueryError(
      `${poolKey} needs pg's own pool, which knows nothing of several hosts, target_session_attrs or channel_binding=require.`,
    );
  }
  return {
    ...driver,
    ...borrowingFromPool(new pg.Pool({ ...config, max, idleTimeoutMillis: idleTimeout }), usage, true),
  };
}

/** A session on a PostgreSQL server, and the `schema` that its URL names. It connects when first used. */
export function openPostgres(
  target: PostgresTarget,
  given: PostgresOptions = {},
): Session & Pick<UrlOptions, 'schema'> {
  const settings = settingsOf(target, given);
  const replicas = given.replicas?.map((replica) => driverFor(replica, settingsOf(replica, given), given));
  const session = createSession(driverFor(target, settings, given), withUrlOptions(settings.options, given), replicas);
  const { schema } = settings.options;
  return Object.assign(session, schema === undefined ? {} : { schema });
}
