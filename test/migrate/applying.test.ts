import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { raw } from 'typed-qb';
import { migrate, MigrationError } from 'typed-qb/migrate';
import { connect as connectPostgres } from 'typed-qb/postgres';
import { connect as connectSqlite } from 'typed-qb/sqlite';
import { describe, expect, onTestFinished, test } from 'vitest';
import { folderWith, writeFiles } from '../generator/cli-support.js';
import { ADD, DROP, NOTE } from '../generator/migrations-support.js';
import { hasPgBouncer, startPgBouncer } from '../support/clusters.js';
import { onPostgres } from '../support/servers.js';
import { databases, openers } from './support.js';

const failure = (code: string, message: RegExp) => ({ code, message: expect.stringMatching(message) as string });

describe.each(databases())('on $name', ({ name, open }) => {
  test('each file is applied once, in order, without its down part, even by calls that start together', async () => {
    const { db, column } = await open();
    const migrations = folderWith({ '2_note.sql': NOTE, '10_title.sql': `-- up\n${ADD}\n-- down\n${DROP}` });
    const results = await Promise.all([
      migrate(db, { migrations }),
      migrate(db, { migrations: pathToFileURL(migrations) }),
    ]);
    expect(results.flatMap(({ applied }) => applied)).toEqual(['2_note.sql', '10_title.sql']);
    writeFiles(migrations, { '11_row.sql': "insert into note values (1, ':TITLE ? $1')", '12.go': '' });
    const options = { migrations, skip: ['*.go'], placeholders: { ':TITLE': 'é😀' } };
    expect(await migrate(db, options)).toEqual({ applied: ['11_row.sql'] });
    expect(await migrate(db, { ...options, placeholders: { ':TITLE': 'other' } })).toEqual({ applied: [] });
    expect(await column('select title from note')).toEqual(['é😀 ? $1']);
  });

  test('changed, missing and out-of-order files are all reported before anything runs, and line ends are no change', async () => {
    const { db, tables } = await open();
    const migrations = folderWith({ '1.sql': `${NOTE}\n${ADD}\n`, '3.sql': 'select 3', '4.sql': 'select 4' });
    await migrate(db, { migrations });
    writeFiles(migrations, {
      '1.sql': `\ufeff${NOTE}\r\n${ADD}`,
      '2.sql': 'select 2',
      '3.sql': 'select 33',
      '5.sql': 'create table five (id int)',
    });
    rmSync(join(migrations, '4.sql'));
    const error = await migrate(db, { migrations }).catch((thrown: unknown) => thrown);
    expect(error).toBeInstanceOf(MigrationError);
    expect(error).toMatchObject(
      failure(
        'HISTORY_MISMATCH',
        /^2\.sql is out of order.*\n {2}3\.sql has changed.*\n {2}4\.sql was applied, and is missing.*$/,
      ),
    );
    expect(await tables()).toEqual(['note', 'qb_migrations']);
    writeFiles(migrations, { '3.sql': 'select 3', '4.sql': 'select 4' });
    expect(await migrate(db, { migrations, outOfOrder: true })).toEqual({ applied: ['2.sql', '5.sql'] });
  });

  test.each(['insert into note values (1);', 'begin; insert into note values (1);'])(
    'a file that fails after %j leaves nothing, and runs once it is mended',
    async (start) => {
      const { db, column } = await open();
      const migrations = folderWith({ '1.sql': NOTE, '2.sql': `${start}\ninsert into gone values (1);\ncommit;` });
      await expect(migrate(db, { migrations })).rejects.toMatchObject(
        failure('MIGRATION_FAILED', /2\.sql:2: .*gone[^\n]*$/),
      );
      expect([await column('select id from note'), await column('select name from qb_migrations')]).toEqual([
        [],
        ['1.sql'],
      ]);
      writeFiles(migrations, { '2.sql': `${start} commit; begin; insert into note values (2); rollback;` });
      await migrate(db, { migrations });
      expect(await column('select id from note')).toEqual(['1']);
    },
  );

  test('a change of schema is rolled back where it can be, and recorded as unfinished where not', async () => {
    const { db, tables } = await open();
    const migrations = folderWith({ '1.sql': `${NOTE}\ncreate tabel a;` });
    await expect(migrate(db, { migrations })).rejects.toThrow(/1\.sql:2: /);
    expect(await tables()).toEqual(name === 'MySQL' ? ['note', 'qb_migrations'] : ['qb_migrations']);
    await expect(migrate(db, { migrations })).rejects.toMatchObject({
      code: name === 'MySQL' ? 'MIGRATION_UNFINISHED' : 'MIGRATION_FAILED',
    });
  });

  test.each([`-- +goose NO TRANSACTION\n${NOTE}`, `begin; ${NOTE} commit;\n`])(
    'a file that fails after %j stops the next run, which says what to do',
    async (start) => {
      const { db, column } = await open();
      const migrations = folderWith({ '1.sql': `${start} select * from gone;` });
      await expect(migrate(db, { migrations })).rejects.toMatchObject(
        failure('MIGRATION_FAILED', /part of it may have taken effect/),
      );
      expect(await column('select state from qb_migrations')).toEqual(['failed']);
      await expect(migrate(db, { migrations })).rejects.toMatchObject(
        failure(
          'MIGRATION_UNFINISHED',
          /^1\.sql failed half-way \(.*1\.sql:2: .*gone[^]*forget 1\.sql[^]*baseline 1\.sql/,
        ),
      );
    },
  );

  test('a file whose first statement is refused has changed nothing, and is not recorded', async () => {
    const { db, column } = await open();
    const migrations = folderWith({ '1.sql': `-- no-transaction\n${ADD} ${NOTE}` });
    await expect(migrate(db, { migrations })).rejects.toThrow(/1\.sql:2: [^\n]*$/);
    expect(await column('select name from qb_migrations')).toEqual([]);
  });

  test("another tool's database is refused untouched, and a table that only has a like name is not", async () => {
    const { db, run, tables } = await open();
    const migrations = folderWith({ '1.sql': NOTE });
    for (const [table, column, tool] of [
      ['_prisma_migrations', 'id', 'Prisma'],
      ['flyway_schema_history', 'script', 'Flyway'],
      ['DATABASECHANGELOG', 'id', 'Liquibase'],
      ['schema_migrations', 'version', 'dbmate'],
      ['migration', 'apply_time', 'Yii'],
      [db.dialect === 'postgres' ? 'drizzle.__drizzle_migrations' : '__drizzle_migrations', 'hash', 'Drizzle'],
    ]) {
      if (table!.includes('.')) await run('create schema drizzle');
      await run(`create table ${table} (${column} int)`);
      await expect(migrate(db, { migrations })).rejects.toMatchObject(
        failure('MANAGED_ELSEWHERE', new RegExp(`${tool}[^]*baseline`)),
      );
      await run(`drop table ${table}`);
    }
    expect(await tables()).toEqual([]);
    await run('create table migration (bird text)');
    expect(await migrate(db, { migrations })).toEqual({ applied: ['1.sql'] });
  });

  test('a record of format 1 is read, and one of a later format is refused', async () => {
    const { db, run } = await open();
    await run(`create table qb_migrations (name varchar(512) not null primary key, position integer not null, checksum varchar(64) not null,
      state varchar(16) not null, error text, applied_at timestamp not null default current_timestamp, format integer not null)`);
    await run(`insert into qb_migrations (name, position, checksum, state, format)
      values ('1.sql', 1, '822ae07d4783158bc1912bb623e5107cc9002d519e1143a9c200ed6ee18b6d0f', 'applied', 1)`);
    const migrations = folderWith({ '1.sql': 'select 1\n', '2.sql': NOTE });
    expect(await migrate(db, { migrations })).toEqual({ applied: ['2.sql'] });
    await run('update qb_migrations set format = 2');
    await expect(migrate(db, { migrations })).rejects.toThrow(/format 2.*Upgrade typed-qb/);
  });
});

describe.each(databases('PostgreSQL', 'PGlite'))('on $name', ({ open }) => {
  test('statements that need a transaction work beside those that cannot have one', async () => {
    const { db, column } = await open();
    const migrations = folderWith({
      '1.sql': `create type mood as enum ('sad'); ${NOTE} lock table note; create index concurrently i on note (id); vacuum note;`,
      '2.sql': `insert into note values (1); alter type mood add value 'glad'; alter table note add mood mood default 'glad';`,
      '3.sql': 'do $$ begin insert into note values (2); commit; end $$; reindex table concurrently note',
    });
    await migrate(db, { migrations });
    expect(await column('select id || mood::text from note order by id')).toEqual(['1glad', '2glad']);
  });

  test("a dump's rows are loaded, and its settings reach neither the next file nor the application", async () => {
    const { db, column } = await open();
    const migrations = folderWith({
      '1.sql': `\\restrict key\nselect pg_catalog.set_config('search_path', '', false); create temp table t ();
        create table public.note (id int generated always as identity, title text, data bytea);
        copy public.note (id, title, data) from stdin;\n1\tit's a\\ttab \\\\N\\v\t\\\\x00ff\n2\t\\N\t\\N\n\\.\ncopy public.note from stdin;\n\\.\n`,
      '2.sql': 'create temp table t (); create table later (); create schema app; set search_path = app',
    });
    await migrate(db, { migrations });
    expect(await column("select title || encode(data, 'hex') from note order by id")).toEqual([
      "it's a\ttab \\N\v00ff",
      'null',
    ]);
    expect(await column('select count(*) from later')).toEqual(['0']);
  });

  test.each([
    ['grant select on note to qb_no_such_role', /role "qb_no_such_role" does not exist/],
    ['alter table note owner to qb_no_such_role', /role "qb_no_such_role" does not exist/],
    ['set role qb_no_such_role', /qb_no_such_role/],
    ['set no_such_setting = 1', /no_such_setting/],
    ['analyze gone', /"gone" does not exist/],
    ['create table a (id uuid references auth.users)', /schema "auth" does not exist/],
    ['\\connect other', /\\connect needs the database's own client/],
    ['copy note from stdin with (format csv);\n1\n\\.', /only COPY in its plain text format/],
  ])('%j is not skipped, and gets no stand-in', async (sql, message) => {
    const { db, tables } = await open();
    const migrations = join(folderWith({ 'supabase/migrations/1_a.sql': `${NOTE}\n${sql}` }), 'supabase/migrations');
    await expect(migrate(db, { migrations })).rejects.toThrow(message);
    expect(await tables()).not.toContain('note');
  });
});

describe.each(databases('PostgreSQL'))('on a PostgreSQL server', ({ open }) => {
  const connect = (url: string, options = {}) => {
    const db = connectPostgres(url, options);
    onTestFinished(() => db.close());
    return db;
  };

  test('the record is found after a migration moves the search path, and a tenant has its own', async () => {
    const { db, url } = await open();
    const moving = `create schema app; create schema tenant; alter database ${new URL(url).pathname.slice(1)} set search_path = app`;
    const migrations = folderWith({ '1.sql': moving, '2.sql': NOTE });
    await migrate(db, { migrations });
    expect(await migrate(db, { migrations })).toEqual({ applied: [] });
    const tenant = connect(`${url}?options=-csearch_path%3Dtenant,public`);
    expect(await migrate(tenant, { migrations, skip: ['1.sql'] })).toEqual({ applied: ['2.sql'] });
    await onPostgres(url, 'select from app.note, tenant.note, tenant.qb_migrations, public.qb_migrations');
  });

  test("the application's time limit does not stop a migration", async () => {
    const db = connect((await open()).url, { timeout: 1000 });
    expect(await migrate(db, { migrations: folderWith({ '1.sql': 'select pg_sleep(1.1)' }) })).toEqual({
      applied: ['1.sql'],
    });
  });

  test.runIf(hasPgBouncer())("through PgBouncer, a file's settings do not stay on its connections", async () => {
    const pooler = await startPgBouncer((await open()).url, { poolSize: 2 });
    onTestFinished(pooler.remove);
    const db = connect(pooler.url);
    await migrate(db, {
      migrations: folderWith({
        '1.sql': `${NOTE} set search_path = ''`,
        '2.sql': `${ADD} create index concurrently on note (title)`,
      }),
    });
    await Promise.all([1, 2].map(() => db.query(raw('select count(title), pg_sleep(0.05) from note'))));
  });
});

describe.each(databases('MySQL'))('on MySQL', ({ open }) => {
  test('a stored program needs no DELIMITER, and a table that cannot roll back is not trusted to', async () => {
    const { db, column } = await open();
    const migrations = folderWith({
      '1.sql': `create table note (id int) engine = MyISAM;
        create procedure fill() begin insert into note values (1); insert into note values (2); end; call fill();
        lock tables note write; insert into note values (3); unlock tables;`,
      '2.sql': 'insert into note values (4); insert into gone values (1)',
    });
    await expect(migrate(db, { migrations })).rejects.toThrow(/2\.sql:1: [^]*part of it/);
    expect(await column('select id from note')).toEqual(['1', '2', '3', '4']);
  });
});

describe('on SQLite', () => {
  const family = `${NOTE} create table tag (note int references note on delete cascade); insert into note values (1); insert into tag values (1);`;
  const rebuild = (rows: string) =>
    `create table new (id int primary key, title text); ${rows} drop table note; alter table new rename to note;`;
  const copy = 'insert into new (id) select id from note;';

  test.each([
    rebuild(copy),
    `pragma foreign_keys=OFF; ${rebuild(copy)} pragma foreign_keys=ON;`,
    `pragma foreign_keys = 0; begin; ${rebuild(copy)} commit;`,
  ])('a table that is rebuilt by %j keeps the rows that refer to it', async (sql) => {
    const { db, column } = await openers.SQLite();
    await migrate(db, { migrations: folderWith({ '1.sql': family, '2.sql': sql }) });
    expect([await column('select note from tag'), await column('pragma foreign_keys')]).toEqual([['1'], ['1']]);
  });

  test('a rebuild that loses their parents is rolled back, and elsewhere a delete cascades', async () => {
    const { db, column } = await openers.SQLite();
    const migrations = folderWith({ '1.sql': family, '2.sql': rebuild('') });
    await expect(migrate(db, { migrations })).rejects.toThrow('leaves rows of tag that refer to nothing');
    expect(await column('select id from note')).toEqual(['1']);
    writeFiles(migrations, { '2.sql': 'pragma journal_mode = wal; delete from note; vacuum;' });
    await migrate(db, { migrations });
    expect([await column('select note from tag'), await column('pragma journal_mode')]).toEqual([[], ['wal']]);
  });

  test('a repeatable runs again when it changes, and a checkpoint only in a new database', async () => {
    const { db } = await openers.SQLite();
    const migrations = folderWith({ 'V1__a.sql': NOTE, 'R__view.sql': 'select 1' });
    await migrate(db, { migrations });
    writeFiles(migrations, { 'V2__b.sql': ADD, 'B2__all.sql': NOTE + ADD, 'R__view.sql': 'select 2' });
    expect(await migrate(db, { migrations })).toEqual({ applied: ['V2__b.sql', 'R__view.sql'] });
    const fresh = connectSqlite(':memory:');
    const results = await Promise.all([1, 2].map(() => migrate(fresh, { migrations })));
    expect(results).toEqual([{ applied: ['B2__all.sql', 'R__view.sql'] }, { applied: [] }]);
  });

  test("Sqitch's reworked change is a new migration, and Graphile's current one is none yet", async () => {
    const { db } = await openers.SQLite();
    const migrations = folderWith({ 'sqitch.plan': 'note', 'deploy/note.sql': NOTE });
    await migrate(db, { migrations });
    writeFiles(migrations, {
      'sqitch.plan': 'note\n@v1\nnote [note@v1]',
      'deploy/note@v1.sql': NOTE,
      'deploy/note.sql': ADD,
    });
    expect(await migrate(db, { migrations })).toEqual({ applied: ['note#2'] });
    const graphile = folderWith({ 'committed/000001.sql': NOTE, 'current.sql': ADD });
    expect(await migrate(connectSqlite(':memory:'), { migrations: graphile })).toEqual({
      applied: ['committed/000001.sql'],
    });
  });

  test('a file that is left out is warned of, and a change to an included one counts', async () => {
    const { db } = await openers.SQLite();
    const migrations = folderWith({ '1.sql': '.read part.inc', 'part.inc': NOTE, '2.ddl': ADD });
    const warnings: string[] = [];
    const options = { migrations, onWarning: (text: string) => void warnings.push(text) };
    await migrate(db, options);
    expect(warnings).toEqual([expect.stringContaining('2.ddl')]);
    writeFiles(migrations, { 'part.inc': NOTE + ADD });
    await expect(migrate(db, options)).rejects.toThrow('1.sql has changed');
  });

  test.each([
    ['drop_all.sql', 'drop table note'],
    ['2.sql', `${ADD}\n-- Zurück\n${DROP}`],
    ['2.sql', 'create table "${prefix}tag" (id int)'],
  ])('what generating only warns of stops the run: %s with %j', async (file, sql) => {
    const { db, tables } = await openers.SQLite();
    await expect(migrate(db, { migrations: folderWith({ '1.sql': NOTE, [file]: sql }) })).rejects.toThrow(file);
    expect(await tables()).toEqual([]);
  });

  test('a wrong call is refused', async () => {
    const { db } = await openers.SQLite();
    await expect(migrate(db, 'migrations' as never)).rejects.toThrow('where the files are');
    await expect(migrate(db, { migrations: 'a', prelude: [] } as never)).rejects.toThrow('has no option "prelude"');
    await expect(migrate(db, { migrations: 'a', skip: 'b' } as never)).rejects.toThrow('skip must be an array');
    await expect(migrate(db, { migrations: folderWith() + '/gone' })).rejects.toThrow('does not exist');
    await expect(db.transaction((tx) => migrate(tx, { migrations: 'a' }))).rejects.toThrow('not a tx');
  });
});
