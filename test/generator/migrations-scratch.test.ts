import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  createMysqlDatabase,
  createPostgresDatabase,
  hasMysql,
  hasPostgres,
  mysqlUrl,
  onMysql,
  onPostgres,
  postgresUrl,
  projectRoot,
} from '../support/servers.js';
import { folderWith } from './cli-support.js';
import { ADD, NOTE, tablesOf } from './migrations-support.js';

const servers = [
  {
    name: 'PostgreSQL',
    scratch: postgresUrl,
    isThere: await hasPostgres(),
    sleep: 'pg_sleep',
    rows: async (sql: string) => (await onPostgres(postgresUrl, sql)).rows,
    databases: 'select datname from pg_database',
    running: 'select datname as db, query as info from pg_stat_activity',
  },
  {
    name: 'MySQL',
    scratch: mysqlUrl,
    isThere: await hasMysql(),
    sleep: 'sleep',
    rows: async (sql: string) => (await onMysql(mysqlUrl, sql)) as Record<string, unknown>[],
    databases: 'show databases',
    running: 'select db as db, info as info from information_schema.processlist',
  },
].filter(({ isThere }) => isThere);

describe.each(servers)('scratch on $name', ({ scratch, sleep, rows, databases, running }) => {
  const temporary = async () => JSON.stringify(await rows(databases)).match(/qb_scratch_\w+/g) ?? [];

  test('applies the folder, reads it, and drops its database, after a failure too', async () => {
    const before = await temporary();
    expect(await tablesOf({ '1.sql': NOTE, '2.sql': ADD }, { migrations: '.', scratch })).toEqual({ note: 'id,title' });
    await expect(tablesOf({ '1.sql': `${NOTE}\n\ncreate tabel a;` }, { migrations: '.', scratch })).rejects.toThrow(
      /1\.sql:3: syntax error/,
    );
    expect(await temporary()).toEqual(before);
  });

  test('drops its database on Ctrl-C, in the middle of a statement', async () => {
    const mark = `select ${sleep}(100), 'a${randomBytes(4).toString('hex')}'`;
    const folder = folderWith({ '1.sql': `${NOTE} ${mark}` });
    const args = [
      '--import',
      'tsx',
      'generator/bin.ts',
      'generate',
      '--migrations',
      folder,
      '--out',
      join(folder, 'out'),
      '--scratch',
      scratch,
    ];
    const child = spawn(process.execPath, args, { cwd: projectRoot, stdio: 'ignore' });
    onTestFinished(() => void child.kill('SIGKILL'));
    const name = await vi.waitUntil(async () => (await rows(running)).find(({ info }) => info === mark)?.db, {
      timeout: 60_000,
    });
    expect(await temporary()).toContain(name);
    child.kill('SIGINT');
    expect(await once(child, 'exit')).toEqual([null, 'SIGINT']);
    expect(await temporary()).not.toContain(name);
  });
});

describe.runIf(await hasPostgres())('scratch on a PostgreSQL server', () => {
  const config = { migrations: '.', scratch: postgresUrl };

  test('leaves its roles and its other databases as they were', async () => {
    const { name, drop } = await createPostgresDatabase();
    onTestFinished(drop);
    const sql = `create role ${name}_a; do $$ begin execute 'create role ${name}_b'; end $$;
      do $$ begin grant ${name}_a to ${name}_b; end $$;
      revoke connect on database ${name} from public; comment on database ${name} is 'x'; drop database ${name};
      do $$ begin alter database ${name} set work_mem = '9MB'; end $$;
      create schema app authorization ${name}_a; create table app.note (id int); alter table app.note owner to "${name}_a";
      create policy own on app.note to ${name}_a, ${name}_b using (true); drop policy own on app.note;
      create index concurrently on app.note (id);
      copy app.note from stdin;\n1\n\\.`;
    expect(await tablesOf({ '1.sql': sql }, config)).toEqual({ 'app.note': 'id' });
    const both = `do $$ begin create role ${name}_c; create table a (id int); end $$`;
    await expect(tablesOf({ '1.sql': both }, config)).rejects.toThrow(/1\.sql:1: .*scratch must leave alone/);
    const state = `select datacl, shobj_description(oid, 'pg_database') as comment, (select count(*) from pg_roles where rolname like '${name}%') as roles,
      (select count(*) from pg_db_role_setting where setdatabase = d.oid) as settings from pg_database d where datname = '${name}'`;
    expect((await onPostgres(postgresUrl, state)).rows).toEqual([
      { datacl: null, comment: null, roles: '0', settings: '0' },
    ]);
  });

  test("gives Supabase's tables when schemas names theirs", async () => {
    const files = { 'supabase/migrations/1_a.sql': `${NOTE} create policy own on note to authenticated using (true)` };
    const tables = await tablesOf(files, {
      migrations: 'supabase/migrations',
      scratch: postgresUrl,
      schemas: ['public', 'storage'],
    });
    expect(Object.keys(tables)).toEqual(['note', 'storage.buckets', 'storage.objects']);
  });
});

describe.runIf(await hasMysql())('scratch on a MySQL server', () => {
  const config = { migrations: 'm', scratch: mysqlUrl };

  test("keeps a prelude's setting for every file, and names the prelude where one is needed", async () => {
    const files = {
      'keys.sql': 'set foreign_key_checks = 0',
      'm/1.sql': 'create table `note` (id int auto_increment primary key, title text); set foreign_key_checks = 1',
      'm/2.sql':
        'create table tag (id int, foreign key (id) references later (id)); create table later (id int primary key)',
    };
    await expect(tablesOf(files, config)).rejects.toThrow('--prelude');
    expect(await tablesOf(files, { ...config, prelude: ['keys.sql'] })).toEqual({
      note: 'id,title',
      tag: 'id',
      later: 'id',
    });
  });

  test('takes a dump of another database for its own, and touches neither that nor any other', async () => {
    const { name, url, drop } = await createMysqlDatabase({ sql: 'create table note (kept int)' });
    onTestFinished(drop);
    const dump = `/*!40000 DROP DATABASE IF EXISTS \`${name}\`*/;\nCREATE DATABASE /*!32312 IF NOT EXISTS*/ \`${name}\`;\nUSE \`${name}\`;
      create user ${name}; grant all on *.* to ${name}; drop table note; create table ${name}.note (id int, site text);
      lock tables note write; insert into note values (1, 'from mysql.com'); unlock tables;
      DELIMITER ;;\n/*!50003 CREATE*/ /*!50003 TRIGGER t BEFORE INSERT ON note FOR EACH ROW BEGIN SET new.id = 1; END */;;\nDELIMITER ;
      create procedure p() begin if 1 then alter table note add title text; end if; end; call p();
      create view v as select sys.id from \`${name}\`.note sys;`;
    expect(await tablesOf({ 'm/1.sql': dump }, config)).toEqual({ note: 'id,site,title', v: 'id' });
    for (const sql of [
      `drop table ${name}.note`,
      `drop table if exists a, \`${name}\`.\`note\``,
      `alter table ${name}.note add ${name} int`,
      `set @a = 'drop table ${name}.note'`,
      `set @a = 'drop database ${name}'`,
      `create procedure p() begin drop database ${name}; end`,
    ]) {
      await expect(tablesOf({ 'm/1.sql': sql }, config), sql).rejects.toThrow('scratch must leave alone');
    }
    expect(
      await onMysql(url, `select kept from note union all select 1 from mysql.user where user = '${name}'`),
    ).toEqual([]);
  });

  test('refuses a URL that would lead past its database', async () => {
    const { name, drop } = await createMysqlDatabase();
    onTestFinished(drop);
    await expect(
      tablesOf({ '1.sql': NOTE }, { migrations: '.', scratch: `${mysqlUrl}?database=${name}` }),
    ).rejects.toThrow('always leads to');
    expect(await onMysql(mysqlUrl, `show tables from ${name}`)).toEqual([]);
  });
});
