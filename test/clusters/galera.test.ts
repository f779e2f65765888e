import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { UnsupportedFeatureError } from 'typed-qb';
import { migrate } from 'typed-qb/migrate';
import { dbMutex } from 'typed-qb/mutex';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { writeFiles } from '../generator/cli-support.js';
import { hasGalera, startGalera, startSwitch } from '../support/clusters.js';
import { onMysql } from '../support/servers.js';
import { connectTo } from '../support/targets.js';
import { conform, schema, writeThrough } from './support.js';

describe.runIf(process.env.QB_LONG && hasGalera())('a Galera cluster of three nodes', () => {
  let nodes: Awaited<ReturnType<typeof startGalera>> = [];
  beforeAll(async () => {
    nodes = await startGalera(3);
    // Otherwise each node numbers rows in steps of three, and the conformance tests expect the next number.
    for (const { url } of nodes) await onMysql(url, 'set global wsrep_auto_increment_control = off');
  });
  afterAll(() => Promise.all(nodes.map((node) => node.remove())));

  it('passes the conformance tests, but for those of named locks', () =>
    conform({ TEST_MYSQL_URL: nodes[0]!.url, QB_DATABASES: 'mariadb' }, '-t', '^(?!.*dbMutex)'));

  it('refuses a named lock, which each node would grant', async () => {
    await using db = connectTo(nodes[0]!.url);
    await expect(dbMutex(db).acquire('job')).rejects.toThrow(UnsupportedFeatureError);
  });

  it('applies each migration once, though every node is asked to', async () => {
    const migrations = mkdtempSync(join(tmpdir(), 'qb-galera-'));
    onTestFinished(() => rmSync(migrations, { recursive: true }));
    writeFiles(migrations, {
      '1_table.sql': 'create table if not exists seed (id varchar(36) primary key); insert into seed values (uuid());',
      '2_rows.sql': 'insert into seed values (uuid());',
    });
    async function migrateOn({ url }: { url: string }) {
      await using db = connectTo(url);
      return await migrate(db, { migrations });
    }
    await Promise.allSettled(nodes.map(migrateOn));
    await onMysql(nodes[0]!.url, 'set global wsrep_sync_wait = 1');
    await migrateOn(nodes[0]!);
    expect(await onMysql(nodes[0]!.url, 'select id from seed')).toHaveLength(2);
  });

  it('loses no write and retries conflicts, while a node is killed', async () => {
    await onMysql(nodes[0]!.url, schema);
    // A read then waits until its node has all that the others have committed.
    for (const { url } of nodes) await onMysql(url, 'set global wsrep_sync_wait = 1');
    let turn = 0;
    const ports = nodes.map(({ port }) => port);
    const balancer = await startSwitch(nodes[0]!.url, () => ports[turn++ % ports.length]!);
    onTestFinished(balancer.remove);
    await using db = connectTo(balancer.url, undefined, { timeout: 20_000 });
    await writeThrough(db, 'mysql', () => nodes[2]!.remove().then(() => ports.pop()));
  });
});
