import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import mysql from 'mysql2/promise';
import pg from 'pg';
import { afterAll } from 'vitest';
import { filesOf } from '../../generator/emit/index.js';
import { print } from '../../generator/emit/statements.js';
import { introspect } from '../../generator/introspect/index.js';
import { plan } from '../../generator/plan/index.js';
import type { SchemaConfig } from '../../generator/schema/config.js';
import type { DatabaseName } from '../support/databases.js';
import type { Dialect } from '../support/fixture.js';
import { emptyPglite } from '../support/generate-fixture.js';
import { createMysqlDatabase, createPostgresDatabase, hasMysql, hasPostgres } from '../support/servers.js';
import { mysqlProduct, projectRoot, scratchDirectory } from '../support/servers.js';

/** The tables are generated as the tests run, so the compiler cannot know them. */
export type Loose = any;
export type Row = Record<string, Loose>;

/** An empty database, with the bare driver beside typed-qb. */
export interface Engine {
  name: DatabaseName;
  dialect: Dialect;
  db: Loose;
  /** The SQL of each statement that `db` has sent. */
  sent: string[];
  /** Runs hand-written statements. */
  execute: (sql: string) => Promise<unknown>;
  /** The rows of one hand-written query. */
  select: (sql: string) => Promise<Row[]>;
  /** Generates code from the database as it is now, and imports it. `files` go beside the config. */
  generate: (config?: SchemaConfig, files?: Record<string, string>) => Promise<Loose>;
  /** Runs `work` with a database that has only the rights of `role`. */
  as: <Result>(role: string, work: (db: Loose) => Promise<Result>) => Promise<Result>;
}

interface Opened extends Pick<Engine, 'name' | 'dialect' | 'execute' | 'select'> {
  connect: (options: object, role?: string) => Loose;
  /** For an engine that has one session only. */
  switchRole?: (role: string) => Promise<unknown>;
  close: () => Promise<unknown>;
}

const openers = {
  async PostgreSQL(): Promise<Opened | undefined> {
    if (!(await hasPostgres())) return undefined;
    const { connect } = await import('typed-qb/postgres');
    const { name, url, drop } = await createPostgresDatabase();
    const bare = new pg.Client(url);
    await bare.connect();
    await bare.query(`alter database ${name} set synchronous_commit = off; set synchronous_commit = off`);
    await bare.query(`alter database ${name} set timezone = 'Asia/Kathmandu'; set timezone = 'UTC'`);
    const withRole = (role: string) => {
      const own = new URL(url);
      own.searchParams.set('options', `-crole=${role}`);
      return own.href;
    };
    return {
      name: 'PostgreSQL',
      dialect: 'postgres',
      execute: (sql) => bare.query(sql),
      select: async (sql) => (await bare.query<Row>(sql)).rows,
      connect: (options, role) => connect(role ? withRole(role) : url, options),
      close: () => bare.end().then(drop),
    };
  },
  async PGlite(): Promise<Opened> {
    const [{ connect }, { PGlite }] = await Promise.all([import('typed-qb/pglite'), import('@electric-sql/pglite')]);
    const instance = await PGlite.create({
      loadDataDir: new Blob([readFileSync(emptyPglite)]),
      extensions: {
        citext: (await import('@electric-sql/pglite/contrib/citext')).citext,
        hstore: (await import('@electric-sql/pglite/contrib/hstore')).hstore,
        ltree: (await import('@electric-sql/pglite/contrib/ltree')).ltree,
        vector: (await import('@electric-sql/pglite-pgvector')).vector,
      },
    });
    await instance.exec("set timezone = 'UTC'");
    return {
      name: 'PGlite',
      dialect: 'postgres',
      execute: (sql) => instance.exec(sql),
      select: async (sql) => (await instance.query<Row>(sql)).rows,
      connect: (options) => connect(instance, options),
      switchRole: (role) => instance.exec(`set role ${role}`),
      close: () => instance.close(),
    };
  },
  /** Where `TEST_MYSQL_URL` leads to MySQL, this opens that. */
  async MariaDB(): Promise<Opened | undefined> {
    if (!(await hasMysql())) return undefined;
    const { connect } = await import('typed-qb/mysql');
    const { url, drop } = await createMysqlDatabase();
    const bare = await mysql.createConnection({ uri: url, multipleStatements: true, charset: 'utf8mb4' });
    await bare.query("set time_zone = '+00:00'");
    return {
      name: await mysqlProduct(),
      dialect: 'mysql',
      execute: (sql) => bare.query(sql),
      select: async (sql) => (await bare.query(sql))[0] as Row[],
      connect: (options, role) =>
        connect(role ? Object.assign(new URL(url), { username: role, password: '' }).href : url, options),
      close: () => bare.end().then(drop),
    };
  },
  async SQLite(): Promise<Opened> {
    const [{ connect }, { default: Sqlite }] = await Promise.all([import('typed-qb/sqlite'), import('better-sqlite3')]);
    const bare = new Sqlite(':memory:');
    return {
      name: 'SQLite',
      dialect: 'sqlite',
      execute: (sql) => new Promise((done) => done(bare.exec(sql))),
      select: (sql) => new Promise((done) => done(bare.prepare<[], Row>(sql).all())),
      connect: (options) => connect(bare, options),
      close: () => Promise.resolve(bare.close()),
    };
  },
};

type Opener = keyof typeof openers;

function engineOf(opened: Opened, folder: string): Engine {
  const { name, dialect, execute, select, connect, switchRole } = opened;
  const sent: string[] = [];
  let editions = 0;
  return {
    name,
    dialect,
    execute,
    select,
    sent,
    db: connect({ onQuery: ({ sql }: { sql: string }) => void sent.push(sql) }),
    async generate(config = {}, files = {}) {
      const root = join(folder, `${name}-${++editions}`);
      const out = join(root, 'generated');
      const planned = plan(await introspect({ dialect, query: select }, config), config);
      const write = (path: string, text: string) => {
        mkdirSync(dirname(path), { recursive: true });
        writeFileSync(path, text);
      };
      for (const [path, text] of Object.entries(files)) write(join(root, path), text);
      // Formatting hundreds of tables would take seconds, and changes nothing that is tested here.
      for (const [path, statements] of filesOf(planned, { out, root, importExtension: '.js' }))
        write(join(out, path), print(statements));
      return { ...(await import(join(out, 'index.ts'))), $notices: planned.notices, $out: out };
    },
    async as(role, work) {
      const db = connect({}, role);
      await switchRole?.(role);
      try {
        return await work(db);
      } finally {
        await switchRole?.('none');
        await db.close();
      }
    },
  };
}

/** The TypeScript errors in generated code and in these files beside it, each with the lines that explain it. */
export function typeErrors({ $out }: Loose, ...files: string[]) {
  const project = join($out, '../tsconfig.json');
  const config = { extends: join(projectRoot, 'tsconfig.json'), include: [], files: ['generated/index.ts', ...files] };
  writeFileSync(project, JSON.stringify(config));
  const { stdout } = spawnSync(process.execPath, [
    join(projectRoot, 'node_modules/typescript7/bin/tsc'),
    '-p',
    project,
  ]);
  return String(stdout)
    .split(/^(?=\S)/m)
    .filter(Boolean);
}

/** PGlite takes seconds to start, and is PostgreSQL. */
const usualEngines = (Object.keys(openers) as Opener[]).filter((name) => process.env.QB_LONG || name !== 'PGlite');

/** Makes empty databases of this test file's own. `QB_DATABASES=sqlite,mariadb` runs on fewer. */
export async function openEngines(names = usualEngines): Promise<Engine[]> {
  const only = process.env.QB_DATABASES?.toLowerCase().split(',');
  const folder = scratchDirectory('matrix');
  const open: [Engine, Opened][] = [];
  afterAll(async () => {
    for (const [engine, opened] of open) await engine.db.close().then(opened.close);
    rmSync(folder, { recursive: true });
  });
  for (const name of names.filter((each) => only?.includes(each.toLowerCase()) ?? true)) {
    const opened = await openers[name]();
    if (opened) open.push([engineOf(opened, folder), opened]);
  }
  return open.map(([engine]) => engine);
}
