import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { openPostgres, type PostgresOptions, type PostgresTarget } from '../../runtime/drivers/postgres/open.js';
import { closedAfterTest, failure, read, scalar } from '../session/support.js';
import { eventually, hasPostgresBinaries, startPostgres } from '../support/clusters.js';
import { available, onPostgres, scratchDirectory } from '../support/servers.js';

const hasOpenssl = () => available('openssl', spawnSync('openssl', ['version']).status === 0);

describe.runIf(hasPostgresBinaries() && hasOpenssl())('a server with TLS and passwords', () => {
  let server: Awaited<ReturnType<typeof startPostgres>>;
  let folder: string;
  let ca: string;
  let url: string;

  function certificate(name: string) {
    const [key, cert] = [join(folder, `${name}.key`), join(folder, `${name}.crt`)];
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=test';
    execFileSync(
      'openssl',
      [...request.split(' '), '-addext', 'subjectAltName=IP:127.0.0.1', '-keyout', key, '-out', cert],
      { stdio: 'pipe' },
    );
    return { key: readFileSync(key, 'utf8'), cert: readFileSync(cert, 'utf8') };
  }

  beforeAll(async () => {
    folder = scratchDirectory('tls');
    server = await startPostgres();
    const { key, cert } = certificate('server');
    ca = cert;
    server.writeFile('server.key', key);
    server.writeFile('server.crt', cert);
    server.writeFile(
      'pg_hba.conf',
      'host all postgres 127.0.0.1/32 trust\nhostssl all ann 127.0.0.1/32 scram-sha-256\nhostssl all bob 127.0.0.1/32 password\n',
    );
    for (const sql of [
      "create user ann password 'p@ss'; create user bob password 'p@ss'",
      'alter system set ssl = on',
      'select pg_reload_conf()',
    ]) {
      await onPostgres(server.url, sql);
    }
    await eventually(async () => (await onPostgres(server.url, 'show ssl')).rows[0]!.ssl === 'on');
    url = `postgres://ann:p%40ss@127.0.0.1:${server.port}/postgres`;
  });
  afterAll(async () => {
    await server.remove();
    rmSync(folder, { recursive: true });
  });

  const encrypted = (target: PostgresTarget, options?: PostgresOptions) =>
    scalar(closedAfterTest(openPostgres(target, options)), 'select ssl from pg_stat_ssl where pid = pg_backend_pid()');

  it('uses the authority from an option, a configuration or the URL', async () => {
    expect(await encrypted(`${url}?sslmode=require`, { ssl: { ca } })).toBe('t');
    expect(await encrypted({ connectionString: `${url}?sslmode=require`, ssl: { ca } })).toBe('t');
    expect(
      await encrypted(`${url}?sslmode=verify-full&sslrootcert=${encodeURIComponent(join(folder, 'server.crt'))}`),
    ).toBe('t');
  });

  it('checks the certificate unless told not to', async () => {
    const ssl = { ca: certificate('other').cert };
    await expect(encrypted(`${url}?sslmode=require`)).rejects.toThrow(/certificate/);
    await expect(encrypted(`${url}?sslmode=require`, { ssl })).rejects.toThrow(/certificate/);
    await expect(encrypted(`${url}?sslmode=require&uselibpqcompat=true`, { ssl })).rejects.toThrow(/certificate/);
    expect(await encrypted(`${url}?sslmode=no-verify`)).toBe('t');
  });

  it('binds the login to the channel when it must, and refuses every login that is not bound', async () => {
    const bound = (user: string) => encrypted(`${url.replace('ann', user)}?channel_binding=require`, { ssl: { ca } });
    expect(await bound('ann')).toBe('t');
    for (const user of ['bob', 'postgres']) await expect(bound(user)).rejects.toThrow(/does not bind the login/);
  });

  it("takes Prisma's and libpq's ways to ask for TLS", async () => {
    const authority = encodeURIComponent(join(folder, 'server.crt'));
    for (const query of [
      `sslcert=${authority}&sslaccept=strict`,
      'sslaccept=accept_invalid_certs',
      'sslmode=require&uselibpqcompat=true',
    ])
      expect(await encrypted(`${url}?${query}`), query).toBe('t');
  });

  it('reports a wrong password without showing it', async () => {
    const error = await failure(encrypted(url.replace('p%40ss', 's3cret'), { ssl: { ca } }));
    expect(error).toMatchObject({ code: 'CONNECTION_FAILED', sqlState: '28P01' });
    expect(error.stack).not.toContain('s3cret');
  });

  it("cancels, and opens a dedicated connection, with the credentials of the application's pool or client", async () => {
    const config = {
      host: '127.0.0.1',
      port: server.port,
      user: 'ann',
      password: 'p@ss',
      database: 'postgres',
      ssl: { ca },
    };
    const pool = new pg.Pool(config);
    onTestFinished(() => pool.end());
    for (const target of [pool, new pg.Client(config)]) {
      const db = closedAfterTest(openPostgres(target));
      const before = await scalar(db, 'select pg_backend_pid()');
      expect((await failure(db.execute(read('select pg_sleep(600)'), { timeout: 50 }))).code).toBe('QUERY_TIMEOUT');
      expect(await scalar(db, 'select pg_backend_pid()')).toBe(before);
      expect((await (await db.dedicate(() => {}))!.execute(read('select user'))).rows).toEqual([['ann']]);
    }
  });
});
