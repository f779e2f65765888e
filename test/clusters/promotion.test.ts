import { afterAll, beforeAll, describe, it } from 'vitest';
import { eventually, hasPostgresBinaries, startPostgres, startReplica } from '../support/clusters.js';
import { onPostgres } from '../support/servers.js';
import { connectTo } from '../support/targets.js';
import { conform, schema, writeThrough } from './support.js';

describe.runIf(process.env.QB_LONG && hasPostgresBinaries())('PostgreSQL with a synchronous standby', () => {
  type Server = Awaited<ReturnType<typeof startPostgres>>;
  let [primary, standby] = [] as unknown as [Server, Server];
  beforeAll(async () => {
    primary = await startPostgres();
    standby = await startReplica(primary.url);
    await onPostgres(primary.url, "alter system set synchronous_standby_names = '*'");
    await onPostgres(primary.url, 'select pg_reload_conf()');
    await eventually(
      async () => (await onPostgres(primary.url, "select from pg_stat_replication where sync_state = 'sync'")).rowCount,
    );
    console.log((await onPostgres(primary.url, 'select version()')).rows[0]!.version);
  });
  afterAll(() => Promise.all([primary.remove(), standby.remove()]));

  it('passes the conformance tests', () => conform({ TEST_POSTGRES_URL: primary.url, QB_DATABASES: 'postgresql' }));

  it('loses no write and retries conflicts, while the primary crashes and the standby is promoted', async () => {
    await onPostgres(primary.url, schema);
    const hosts = [primary, standby].map(({ port }) => `127.0.0.1:${port}`).join();
    await using db = connectTo(`postgres://postgres@${hosts}/postgres?target_session_attrs=read-write`, undefined, {
      timeout: 20_000,
    });
    await writeThrough(db, 'postgres', () => primary.stop().then(() => onPostgres(standby.url, 'select pg_promote()')));
  });
});
