import type { PoolOptions, SslOptions } from 'mysql2';
import { InvalidQueryError } from '../../errors/usage.js';
import { choice, count, duration, flag, noEffect, poolReaders, readerFor, readParameters } from '../url-parameters.js';
import { refuse, splitUrl, unreadableUrl, type Reader, type Readers, type UrlOptions } from '../url-parameters.js';
import { UrlTls } from '../url-tls.js';

/** TLS: `true`, or certificates and the like. The server's certificate and name are checked unless you say otherwise. */
export type MysqlSsl = boolean | SslOptions;

/** mysql2's own options, by how a URL's text is read. A password is text, whatever it looks like. */
const textOptions = `host user password password1 password2 password3 database socketPath localAddress timezone flags
  serverPublicKey`;
const countOptions = `port idleTimeout maxIdle queueLimit keepAliveInitialDelay charsetNumber
  maxPreparedStatements maxAllowedPacket`;
const flagOptions = `allowPublicKeyRetrieval bigNumberStrings compress dateStrings debug decimalNumbers disableEval
  enableCleartextPlugin enableKeepAlive gracefulEnd insecureAuth jsonStrings multipleStatements namedPlaceholders nestTables
  noBackslashEscapes resetOnRelease rowsAsArray stringifyObjects supportBigNumbers trace typeCast waitForConnections`;

function json(value: string, name: string): unknown {
  try {
    return JSON.parse(value);
  } catch {
    return refuse(name, 'is not valid JSON');
  }
}

function readers(config: PoolOptions, tls: UrlTls, options: UrlOptions): Readers {
  const pass =
    (key: string, read: Reader = String): Reader =>
    (value, name) =>
      Reflect.set(config, key, read(value, name));
  const own = (names: string, read: Reader): Readers =>
    Object.fromEntries(names.split(/\s+/).map((name) => [name, pass(name, read)]));
  return {
    // Besides true and false, mysql2 takes its options in JSON, or the name of a provider's certificates.
    ssl(value, name) {
      if (!/^\{|^Amazon RDS$/.test(value)) return readerFor('sslmode', tls.readers)!(value, name);
      tls.ask('require', name);
      return pass('ssl', value.startsWith('{') ? json : String)(value, name);
    },
    ...tls.readers,
    ...own(textOptions, String),
    ...own(countOptions, count),
    ...own(flagOptions, flag),
    ...own('connectAttributes pipelining', json),
    ...poolReaders(options),
    'socket unix_socket': pass('socketPath'),
    // These are Prisma's and Go's, in seconds. Without the underscore it is mysql2's, in milliseconds.
    connectTimeout: (value, name) => (config.connectTimeout = duration(value, name, name.includes('_') ? 1000 : 1)),
    timeout: pass('connectTimeout', duration),
    socket_timeout: (value, name) => (options.timeout = duration(value, name, name.includes('_') ? 1000 : 1)),
    allowCleartextPasswords: pass('enableCleartextPlugin', flag),
    multiStatements: pass('multipleStatements', flag),
    charset: pass('charset', (value) => value.split(',')[0]),
    characterEncoding: (value, name) => choice(value, name, { 'UTF-8 utf8mb4': true }),
    'loc serverTimezone connectionTimeZone': (value, name) => choice(value, name, { 'UTC GMT Etc/UTC': true }),
    [`parseTime useUnicode reconnect autoReconnect interpolateParams allowNativePasswords rewriteBatchedStatements
      cachePrepStmts useServerPrepStmts statement_cache_size serverVersion`]: noEffect,
  };
}

function readBase(base: string): PoolOptions {
  if (/^\w+:\/\/(?:[^/]*@)?[^/@]*,[^/@]*(?:\/|$)/.test(base))
    throw new InvalidQueryError('A MySQL URL names one host. For more, use replicas.');
  try {
    const url = new URL(base);
    return {
      host: decodeURIComponent(url.hostname.replace(/^\[|\]$/g, '')) || 'localhost',
      port: Number(url.port || 3306),
      user: decodeURIComponent(url.username),
      password: decodeURIComponent(url.password),
      database: decodeURIComponent(url.pathname.slice(1)),
    };
  } catch {
    // There is no cause, because the parser's error holds the whole URL.
    return unreadableUrl();
  }
}

/** mysql2's options for a target, and the options of `connect` that its URL gives. */
export function mysqlSettings(
  target: string | PoolOptions,
  ssl?: MysqlSsl,
): { config: PoolOptions; options: UrlOptions } {
  const { uri, ...stated } = typeof target === 'string' ? { uri: target } : target;
  const url = uri?.replace(/^jdbc:/, '');
  if (url !== undefined && !/^(mysql|mariadb):\/\//i.test(url))
    throw new InvalidQueryError('The URL must start with mysql:// or mariadb://.');
  const [base, parameters] = splitUrl(url ?? '');
  const [fromUrl, tls, options] = [base ? readBase(base) : {}, new UrlTls(), {}];
  // mysql2 passes over such keys of its options, and would connect in plain text.
  for (const [name, value] of Object.entries(stated)) {
    if (name === 'ssl' || value === undefined || !readerFor(name, tls.readers)) continue;
    parameters.push([name, String(value)]);
    Reflect.deleteProperty(stated, name);
  }
  readParameters(parameters, readers(fromUrl, tls, options), (name) => (/^x-/.test(name) ? noEffect : undefined));
  const { ssl: ownSsl, ...config } = { ...fromUrl, ...stated };
  if (typeof (config.password ?? '') !== 'string') throw new InvalidQueryError('The password must be a string.');
  // A string names one of mysql2's own sets of certificates.
  if (typeof ownSsl === 'string' && (ssl ?? true) === true) return { config: { ...config, ssl: ownSsl }, options };
  const given =
    ssl && typeof ownSsl === 'object'
      ? { ...ownSsl, ...(ssl as SslOptions) }
      : (ssl ?? (ownSsl as MysqlSsl | undefined));
  const secure = tls.merged(given);
  return {
    config: secure ? { ...config, ssl: { verifyIdentity: !/ca|no-/.test(tls.mode ?? ''), ...secure } } : config,
    options,
  };
}

/** mysql2's options for a target. */
export const mysqlConfig = (...args: Parameters<typeof mysqlSettings>): PoolOptions => mysqlSettings(...args).config;
