import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import { InvalidQueryError, sql } from 'typed-qb';
import { connect as connectSqlite } from 'typed-qb/sqlite';
import { afterAll, describe, expect, it } from 'vitest';
import { mysqlSettings } from '../../runtime/drivers/mysql/config.js';
import { postgresSettings } from '../../runtime/drivers/postgres/config.js';
import { sqliteFile } from '../../runtime/drivers/sqlite/url.js';
import { failure } from '../session/support.js';
import { freePort } from '../support/clusters.js';
import { openDatabases } from '../support/databases.js';
import { onMysql, scratchDirectory } from '../support/servers.js';
import { noteTable } from '../support/tables.js';
import { connectTo } from '../support/targets.js';

const folder = scratchDirectory('urls');
afterAll(() => rmSync(folder, { recursive: true }));
const pem = join(folder, 'ca.pem');
writeFileSync(pem, 'a certificate');

describe.each([
  ['postgres', postgresSettings],
  ['mysql', mysqlSettings],
] as const)('a %s URL', (scheme, read) => {
  const url = `${scheme}://ann@127.0.0.1/shop`;
  const tlsOf = (query: string, ssl?: boolean) =>
    read(`${url}?${query}`, ssl).config.ssl as Record<string, unknown> | undefined;

  it.each(
    `sslmode=require sslmode=prefer sslmode=verify-ca sslmode=verify-full sslMode=VERIFY_IDENTITY ssl-mode=REQUIRED ssl_mode=required
    ssl=true ssl=1 ssl=require useSSL=true requireSSL=true requiressl=1 tls=true tls=preferred sslaccept=strict
    verifyServerCertificate=true sslrootcert=system sslrootcert=${pem} ssl-ca=${pem} ssl_ca=${pem} sslcert=${pem}
    useSSL=true&requireSSL=false sslmode=verify-full&verifyServerCertificate=false`.split(/\s+/),
  )('with %s asks for TLS with a checked certificate, and is refused beside a no', (query) => {
    expect(tlsOf(query)).toBeTypeOf('object');
    expect(tlsOf(query)!.rejectUnauthorized).not.toBe(false);
    expect(() => tlsOf(query, false)).toThrow('asks for TLS');
    if (!query.includes(pem)) expect(() => tlsOf(`${query}&sslmode=disable`)).toThrow('contradicts');
  });

  it.each([
    'sslmode=no-verify',
    'ssl=no-verify',
    'tls=skip-verify',
    'sslaccept=accept_invalid_certs',
    'useSSL=true&verifyServerCertificate=false',
    'verifyServerCertificate=false&useSSL=true',
  ])('with %s asks for TLS with no check', (query) =>
    expect(tlsOf(query)).toMatchObject({ rejectUnauthorized: false }),
  );

  it.each([
    'sslmode=disable',
    'ssl=false',
    'tls=false',
    'useSSL=false&verifyServerCertificate=false',
    'requireSSL=false',
  ])('with %s asks for none', (query) => expect(tlsOf(query)).toBeFalsy());

  it("takes Prisma's sslcert for the authority, and libpq's for the client's certificate", () => {
    expect(Object.keys(tlsOf(`sslcert=${pem}`)!)).toContain('ca');
    expect(Object.keys(tlsOf(`sslcert=${pem}&sslkey=${pem}`)!)).toEqual(expect.arrayContaining(['cert', 'key']));
  });

  it('or a configuration that says sslmode never connects in plain text', () => {
    expect(read({ host: '127.0.0.1', sslmode: 'require' } as never).config.ssl).toBeTruthy();
  });

  it.each([
    ['sslmod=require', /"sslmod" is not a parameter.*Did you mean "sslmode"/],
    ['tls=custom', /tls must be/],
    ['sslaccept=maybe', /sslaccept must be/],
    ['require_auth=scram-sha-256', /"require_auth" is not a parameter/],
    ['sslfactory=own.Factory', /"sslfactory" is not a parameter/],
    ['service=shop', /"service" is not a parameter/],
    ['connection_limit=many', /connection_limit must be a whole number/],
    ['pool_timeout=soon', /pool_timeout must be a length of time/],
  ])('with %s is refused by name', (query, message) => {
    expect(() => read(`${url}?${query}`)).toThrow(InvalidQueryError);
    expect(() => read(`${url}?${query}`)).toThrow(message);
  });

  it('gives the settings of a pool, in the units of those who spell them so', () => {
    const { options, config } = read(
      `jdbc:${url}?connection_limit=3&pool_timeout=2&socket_timeout=5&pool_max_conn_idle_time=1m&connect_timeout=4`,
    );
    expect(options).toEqual({ poolSize: 3, acquireTimeout: 2000, timeout: 5000, idleTimeout: 60_000 });
    expect(config).toMatchObject({ [scheme === 'mysql' ? 'connectTimeout' : 'connectionTimeoutMillis']: 4000 });
  });

  it.each(['123456', 'true', '{"a":1}', '007'])('takes the password %s for text', (password) => {
    expect(read(`${url}?password=${password}`).config.password).toBe(password);
  });

  it('shows no piece of a password, wherever a character in it was left unescaped', async () => {
    const server = `127.0.0.1:${await freePort()}`;
    for (const mark of ['', ...'#/?@&=:,%+ \\[']) {
      for (const password of [`s3cret${mark}t0ken`, `12${mark}t0ken`, `s3cret${mark}t0ken=1`]) {
        const urls = [
          `${scheme}://ann:${password}@${server}/shop`,
          `${scheme}://ann@${server}/shop?password=${password}`,
        ];
        for (const target of urls) {
          const error = await failure(Promise.resolve().then(() => connectTo(target).query(sql`select 1`)));
          expect(inspect(error), target).not.toMatch(/s3cret|t0ken/);
        }
      }
    }
  });
});

describe('a PostgreSQL URL', () => {
  it.each([
    [
      'postgres://ann@one:1,two,[::1]:3/shop',
      [
        ['one', 1],
        ['two', undefined],
        ['::1', 3],
      ],
    ],
    [
      'postgres:///shop?host=one,two&port=1,2',
      [
        ['one', 1],
        ['two', 2],
      ],
    ],
    [
      'postgres://ann@/shop?host=one,%2Frun&port=7',
      [
        ['one', 7],
        ['/run', 7],
      ],
    ],
    ['postgres:///shop', [[undefined, undefined]]],
    ['socket:/run?db=shop', [['/run', undefined]]],
  ])('%s names its servers', (url, servers) => {
    const settings = postgresSettings(url);
    expect([settings.config.database, settings.servers.map(({ host, port }) => [host, port])]).toEqual([
      'shop',
      servers,
    ]);
  });

  it.each([
    ['sslmode=disable&channel_binding=require', /needs TLS/],
    ['gssencmode=require', /gssencmode must be/],
    ['client_encoding=latin1', /client_encoding must be/],
    ['target_session_attrs=writable', /target_session_attrs must be/],
    ['host=one,two&port=1,2,3', /one for each host/],
  ])('with %s is refused', (query, message) => {
    expect(() => postgresSettings(`postgres://127.0.0.1/shop?${query}`)).toThrow(message);
  });
});

describe.each(await openDatabases(['PostgreSQL']))('the URL of a $name server', ({ url, execute }) => {
  it.each(['schema', 'currentSchema'])(
    'names the schema of the tables with %s, unless the option does',
    async (name) => {
      await execute(`create schema if not exists b; create table if not exists b.note as select 1 id, 'b' s;
      create table if not exists note as select 1 id, 'public' s`);
      const read = async (query: string, options = {}) => {
        await using db = connectTo(`${url}?${name}=${query}`, undefined, options);
        return await db
          .from(noteTable('postgres', 'note', undefined, 'public'))
          .select('s')
          .scalar();
      };
      expect([await read('b'), await read('public'), await read('b', { schema: 'public' })]).toEqual([
        'b',
        'public',
        'public',
      ]);
    },
  );

  it("passes on the server's settings as Go's drivers write them", async () => {
    await using db = connectTo(
      `${url}?TimeZone=Asia/Tokyo&statement_timeout=5s&lock_timeout=70&app.key=a b\\c&pgbouncer=true`,
    );
    const names = ['timezone', 'statement_timeout', 'lock_timeout', 'app.key'];
    const values = await Promise.all(names.map((name) => db.select({ value: sql`current_setting(${name})` }).scalar()));
    expect(values).toEqual(['Asia/Tokyo', '5s', '70ms', 'a b\\c']);
    expect(await db.query(sql`select from pg_prepared_statements`)).toEqual([]);
  });

  it('keeps its options out of every message, also when the server echoes them', async () => {
    const closed = Object.assign(new URL(url), { port: await freePort() }).href;
    for (const target of [
      `${closed}?options=-c app.key=s3cret`,
      `${url}?options=-c work_mem=s3cret`,
      `${url}?options=s3cret`,
    ]) {
      const { message, stack } = await failure(connectTo(target).query(sql`select 1`));
      expect(message).toMatch(/^Could not connect to postgres:\/\/\w+@[\d.:]+\/\w+: /);
      expect(stack).not.toContain('s3cret');
    }
  });
});

describe.each(await openDatabases(['MariaDB']))('the URL of a $name server', ({ url }) => {
  it('logs in with a password of digits', async () => {
    const { host, pathname } = new URL(url);
    const user = `'${pathname.slice(1)}'@'127.0.0.1'`;
    await onMysql(url, `create user ${user} identified by '123456'; grant select on ${pathname.slice(1)}.* to ${user}`);
    try {
      await using db = connectTo(
        `mysql://${pathname.slice(1)}@${host}${pathname}?password=123456&allowPublicKeyRetrieval=true`,
      );
      expect(await db.query(sql`select 'in' as state`)).toEqual([{ state: 'in' }]);
    } finally {
      await onMysql(url, `drop user ${user}`);
    }
  });

  it.each(['sslaccept=strict', 'useSSL=true', 'tls=true'])('with %s never connects in plain text', async (query) => {
    const { message } = await failure(connectTo(`${url}?${query}`).query(sql`select 1`));
    expect(message).toMatch(/secure connection|certificate/);
  });
});

describe('a SQLite URL', () => {
  it.each([
    ['file:dev.db?connection_limit=1', 'dev.db'],
    ['file:./dev.db?connection_limit=1', 'dev.db'],
    ['sqlite:dev.db?mode=rwc', 'dev.db'],
    ['sqlite:file:dev.db', 'dev.db'],
    ['what?.db', 'what?.db'],
    [pathToFileURL('a b.db').href, 'a b.db'],
  ])('%s names the file %s', (url, name) => expect(sqliteFile(url).path).toBe(join(process.cwd(), name)));

  it.each(['file::memory:', 'sqlite::memory:', ':memory:', 'file:any?mode=memory'])(
    '%s is a database in memory',
    (url) => {
      expect(sqliteFile(url).path).toBe(':memory:');
    },
  );

  it('is honoured or refused, and makes no file of another name', async () => {
    const path = join(folder, 'dev.db');
    await expect(connectSqlite(`file:${path}?mode=rw`).query(sql`select 1`)).rejects.toThrow(/Could not connect/);
    await using db = connectSqlite(`file:${path}?connection_limit=1&_journal_mode=truncate`);
    expect(await db.query(sql`pragma journal_mode`)).toEqual([{ journal_mode: 'truncate' }]);
    await using reader = connectSqlite(`file:${path}?mode=ro`);
    await expect(reader.query(sql`create table note (id)`)).rejects.toThrow(/readonly/);
    expect(readdirSync(folder).filter((name) => name.includes('dev'))).toEqual(['dev.db']);
    for (const query of ['cache=shared', 'immutable=1', '_journal_mode=a;b'])
      expect(() => connectSqlite(`file:${path}?${query}`)).toThrow(InvalidQueryError);
  });

  it('still opens a database whose file was given the whole text for a name', async () => {
    const literal = join(folder, 'old.db?connection_limit=1');
    writeFileSync(literal, '');
    await using db = connectSqlite(`sqlite:${literal}`);
    await db.query(sql`create table note (id)`);
    expect(existsSync(join(folder, 'old.db'))).toBe(false);
  });
});
