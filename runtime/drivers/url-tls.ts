import { readFileSync } from 'node:fs';
import type { SecureContextOptions, SecureVersion } from 'node:tls';
import { InvalidQueryError } from '../errors/usage.js';
import { choice, flag, noEffect, refuse, type Reader, type Readers } from './url-parameters.js';

/** How much of the server's certificate is checked. `require` asks for TLS and leaves that to the client. */
export type TlsMode = 'disable' | 'require' | 'no-verify' | 'verify-ca' | 'verify-full';

/** What a URL says of TLS, in the spellings of libpq, Prisma, JDBC, Go's drivers and MySQL's own client. */
export class UrlTls {
  readonly files: SecureContextOptions = {};
  /** The modes that its parameters ask for. */
  readonly #asked = new Set<TlsMode>();
  /** A parameter turns the check of the certificate off, without asking for TLS itself. */
  #lax = false;

  readonly readers: Readers = {
    'sslmode ssl tls useSSL': (value, name) =>
      this.ask(
        choice<TlsMode>(value, name, {
          'disable disabled false 0': 'disable',
          'require required prefer preferred allow true 1': 'require',
          'verify-ca': 'verify-ca',
          'verify-full verify-identity': 'verify-full',
          'no-verify skip-verify trust': 'no-verify',
        }),
        name,
      ),
    requireSSL: (value, name) => flag(value, name) && this.ask('require', name),
    sslaccept: (value, name) =>
      choice(value, name, { strict: true, accept_invalid_certs: false })
        ? this.ask('verify-full', name)
        : (this.#lax = true),
    'verifyServerCertificate ssl-verify-server-cert ssl_verify_cert': (value, name) =>
      flag(value, name) ? this.ask('require', name) : (this.#lax = true),
    'sslrootcert ssl-ca serverSslCert': (value, name) =>
      value === 'system' ? this.ask('verify-full', name) : this.#file('ca')(value, name),
    sslcert: this.#file('cert'),
    sslkey: this.#file('key'),
    sslcrl: this.#file('crl'),
    sslidentity: this.#file('pfx'),
    sslpassword: (value) => (this.files.passphrase = value),
    ssl_min_protocol_version: (value) => (this.files.minVersion = value as SecureVersion),
    ssl_max_protocol_version: (value) => (this.files.maxVersion = value as SecureVersion),
    'sslsni sslcompression': noEffect,
  };

  ask(mode: TlsMode, name: string): void {
    if (this.#asked.add(mode).has('disable') && this.#asked.size > 1)
      refuse(name, 'contradicts another parameter on whether to use TLS');
  }

  /** A request for a check beats one for none. Naming a certificate asks for TLS, unless the URL says otherwise. */
  get mode(): TlsMode | undefined {
    const decisive = (['disable', 'verify-full', 'verify-ca', 'no-verify'] as const).find((mode) =>
      this.#asked.has(mode),
    );
    if (decisive ?? this.#lax) return decisive ?? 'no-verify';
    return this.#asked.size || Object.keys(this.files).length ? 'require' : undefined;
  }

  /** Node's TLS options for the URL with `given` added, `false` for none, or nothing where neither says. */
  merged(given: boolean | object | undefined): object | false | undefined {
    const { mode } = this;
    const wanted = !!mode && mode !== 'disable';
    if (given === false && wanted)
      throw new InvalidQueryError('The database URL asks for TLS, but the ssl option is false.');
    if (!given && !wanted) return mode ? false : given;
    const own: SecureContextOptions = typeof given === 'object' ? given : {};
    // pg may have made the key non-enumerable.
    const all = { ...this.files, ...own, ...(own.key && { key: own.key }) };
    // To Prisma, sslcert is the authority. A client's certificate would come with its key.
    const { cert, ...rest } = all;
    // Whoever names an authority in the option wants it checked.
    const lax = mode === 'no-verify' && !own.ca && { rejectUnauthorized: false };
    return { ...lax, ...(cert && !all.key && !all.ca ? { ...rest, ca: cert } : all) };
  }

  #file(key: 'ca' | 'cert' | 'key' | 'crl' | 'pfx'): Reader {
    return (path) => {
      try {
        this.files[key] = readFileSync(path);
      } catch (error) {
        const { code } = error as NodeJS.ErrnoException;
        // What is not a path may be the key itself.
        const file = /\n|BEGIN/.test(path) ? 'a file' : path;
        throw new InvalidQueryError(`Could not read ${file}, which the database URL names (${code}).`);
      }
    };
  }
}
