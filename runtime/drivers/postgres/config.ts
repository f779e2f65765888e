import type { ClientConfig, PoolConfig } from 'pg';
import { parseIntoClientConfig } from 'pg-connection-string';
import { InvalidQueryError } from '../../errors/usage.js';
import { choice, count, duration, flag, noEffect, poolReaders, readerFor, readParameters } from '../url-parameters.js';
import { refuse, splitUrl, unreadableUrl, type Reader, type Readers, type UrlOptions } from '../url-parameters.js';
import { UrlTls } from '../url-tls.js';

/** The values of libpq's `target_session_attrs`. */
export type WantedServer = 'any' | 'read-write' | 'read-only' | 'primary' | 'standby' | 'prefer-standby';

/** All that a URL or a configuration says of where and how to connect. */
export interface PostgresSettings {
  /** For pg. Its host and port are those of the first server. */
  config: PoolConfig;
  /** In the order in which to try them. */
  servers: Pick<ClientConfig, 'host' | 'port'>[];
  wanted: WantedServer;
  shuffle?: boolean;
  /** The login must prove that nobody stands between us and the server. */
  requireChannelBinding?: boolean;
  options: UrlOptions;
}

/** Settings of the server that Go's drivers take as parameters of their own. So are all names with a dot. */
const serverSettings = `search_path timezone datestyle intervalstyle role work_mem jit synchronous_commit plan_cache_mode
  default_transaction_isolation default_transaction_read_only idle_session_timeout transaction_timeout`;

function readers(settings: PostgresSettings, tls: UrlTls, given: Record<string, string>, startup: string[]): Readers {
  const { config, options } = settings;
  const keep =
    (key: string): Reader =>
    (value) =>
      (given[key] = value);
  const pass =
    (key: string, read: Reader = String): Reader =>
    (value, name) =>
      Reflect.set(config, key, read(value, name));
  const own = (names: string, reader: (name: string) => Reader): Readers =>
    Object.fromEntries(names.split(' ').map((name) => [name, reader(name)]));
  const unprepared = (off: boolean): unknown => off && (options.prepare = false);
  return {
    ...tls.readers,
    ...poolReaders(options),
    ...own('host port uselibpqcompat', keep),
    ...own('user password options application_name fallback_application_name', pass),
    ...own('query_timeout connectionTimeoutMillis idleTimeoutMillis keepAliveInitialDelayMillis', (key) =>
      pass(key, count),
    ),
    ...own('min maxUses maxLifetimeSeconds', (key) => pass(key, count)),
    // pg would read `5s` as 5 milliseconds.
    ...own(
      'statement_timeout lock_timeout idle_in_transaction_session_timeout',
      (key) => (value, name) =>
        /^\d+$/.test(value) ? pass(key, count)(value, name) : startupSetting(startup)(value, key),
    ),
    [serverSettings]: startupSetting(startup),
    'dbname database db': pass('database'),
    'client_encoding encoding charset': (value, name) => choice(value, name, { 'UTF8 unicode auto': true }),
    'schema currentSchema': (value, name) =>
      value.includes(',') ? refuse(name, 'must name one schema') : value !== 'public' && (options.schema = value),
    'target_session_attrs targetServerType': (value, name) =>
      (settings.wanted = choice<WantedServer>(value, name, {
        any: 'any',
        'read-write': 'read-write',
        'read-only': 'read-only',
        'primary master': 'primary',
        'standby secondary slave': 'standby',
        'prefer-standby preferSecondary preferSlave': 'prefer-standby',
      })),
    load_balance_hosts: (value, name) =>
      (settings.shuffle = choice(value, name, { 'random true': true, 'disable false': false })),
    channel_binding(value, name) {
      const level = choice(value, name, { disable: 0, prefer: 1, require: 2 });
      config.enableChannelBinding = level > 0;
      settings.requireChannelBinding = level > 1;
    },
    sslnegotiation(value, name) {
      if (!choice(value, name, { postgres: false, direct: true })) return;
      tls.ask('require', name);
      pass('sslnegotiation')('direct', name);
    },
    gssencmode: (value, name) => choice(value, name, { disable: true, prefer: true }),
    'connect_timeout loginTimeout': pass('connectionTimeoutMillis', duration),
    socket_timeout: (value, name) => (options.timeout = duration(value, name)),
    'keepalives keepAlive tcpKeepAlive': pass('keepAlive', flag),
    keepalives_idle: pass('keepAliveInitialDelayMillis', duration),
    pgbouncer: (value, name) => unprepared(flag(value, name)),
    'statement_cache_size statement_cache_capacity prepareThreshold': (value, name) => unprepared(!count(value, name)),
    default_query_exec_mode: (value) => unprepared(value !== 'cache_statement'),
    [`keepalives_interval keepalives_count binary_parameters reWriteBatchedInserts stringtype pool_min_conns
      pool_health_check_period serverVersion supa`]: noEffect,
  };
}

const startupSetting =
  (startup: string[]): Reader =>
  (value, name) =>
    startup.push(`-c ${`${name}=${value}`.replace(/[\s\\]/g, '\\$&')}`);

/** Takes the list of hosts out of a URL, since pg's parser knows only one. */
function parseBase(base: string): { config: ClientConfig; hosts: string[] } {
  const [, start = '', list = '', path = ''] = /^(postgres(?:ql)?:\/\/(?:[^/]*@)?)([^/]*)(.*)$/is.exec(base) ?? [];
  const hosts = list.includes(',') ? list.split(',') : [];
  try {
    return { config: parseIntoClientConfig(hosts.length ? start + hosts[0]! + path : base), hosts };
  } catch {
    // There is no cause, because the parser's error may hold the URL.
    return unreadableUrl();
  }
}

function serversOf(config: ClientConfig, listed: string[], given: Record<string, string>): PostgresSettings['servers'] {
  const inAuthority = listed.map((each) => parseBase(`postgres://${each}`).config);
  const hosts =
    (given.host ?? (listed.length ? undefined : config.host))?.split(',') ?? inAuthority.map(({ host }) => host);
  const ports =
    given.port?.split(',').map((port) => (port ? count(port, 'port') : undefined)) ??
    (listed.length ? inAuthority.map(({ port }) => port) : [config.port]);
  if (!hosts.length) hosts.push(undefined);
  if (ports.length > 1 && ports.length !== hosts.length) refuse('port', 'must be one number, or one for each host');
  return hosts.map((host, index) => ({ host: host || undefined, port: ports[ports.length > 1 ? index : 0] }));
}

/** `ssl` is added to what a URL says of TLS. Left to itself, pg would let `?sslmode=require` replace it, authority and all. */
export function postgresSettings(target: string | URL | PoolConfig, ssl?: ClientConfig['ssl']): PostgresSettings {
  const { connectionString, ...stated }: PoolConfig =
    typeof target === 'string' || target instanceof URL ? { connectionString: String(target) } : target;
  const url = connectionString?.replace(/^jdbc:/, '');
  if (url !== undefined && !/^(postgres(ql)?:\/\/|socket:|\/)/i.test(url)) {
    throw new InvalidQueryError('A PostgreSQL URL looks like postgres://user:password@host:5432/database.');
  }
  const [base, parameters] = splitUrl(url ?? '');
  const parsed = base ? parseBase(base) : { config: {}, hosts: [] };
  // What the URL leaves out, the parser gives as empty text.
  const config = {
    ...stated,
    ...Object.fromEntries(Object.entries(parsed.config).filter(([, value]) => value !== '')),
  };
  const settings: PostgresSettings = { config, servers: [], wanted: 'any', options: {} };
  const [tls, given, startup] = [new UrlTls(), {} as Record<string, string>, [] as string[]];
  // pg passes over such keys of a configuration, and would connect in plain text.
  for (const [name, value] of Object.entries(stated))
    if (name !== 'ssl' && typeof value === 'string' && readerFor(name, tls.readers)) parameters.push([name, value]);
  readParameters(
    parameters.filter(([, value]) => value !== ''),
    readers(settings, tls, given, startup),
    (name) => (/^x-/.test(name) ? noEffect : /^\w+\.\w+$/.test(name) ? startupSetting(startup) : undefined),
  );
  if (startup.length) config.options = [config.options ?? [], startup].flat().join(' ');
  settings.servers = serversOf(config, parsed.hosts, given);
  Object.assign(config, settings.servers[0]);

  // By libpq's rules, which pg follows only when asked, `require` checks nothing and `verify-ca` no name.
  const libpq = given.uselibpqcompat === 'true' && (tls.mode === 'require' || tls.mode === 'verify-ca');
  if (libpq && !tls.files.ca && tls.mode !== 'verify-ca') tls.ask('no-verify', 'sslmode');
  if (settings.requireChannelBinding && tls.mode !== 'disable') tls.ask('require', 'channel_binding');
  const secure = tls.merged(ssl ?? stated.ssl);
  if (secure !== undefined)
    config.ssl = secure && libpq && tls.files.ca ? ({ checkServerIdentity() {}, ...secure } as never) : secure;
  if (settings.requireChannelBinding && !secure)
    refuse('channel_binding=require', 'needs TLS, which sslmode turns off');
  return settings;
}
