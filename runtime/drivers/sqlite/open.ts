import { resolve } from 'node:path';
import { createSession } from '../../session/create-session.js';
import { takeTurn, uniqueName, type Driver } from '../../session/driver.js';
import { milliseconds, type SessionOptions } from '../../session/options.js';
import type { Session } from '../../session/session.js';
import { hasMethods, wrongTarget } from '../target.js';
import { adapted, isBuiltIn, type BuiltInDatabase } from './built-in.js';
import { SqliteConnection, type OpenDatabase } from './connection.js';
import { diagnoseSqlite } from './diagnose.js';
import { registerFunctions } from './functions.js';
import type { SqliteInstance, SqliteStatement } from './library.js';
import { loadSqlite } from './load.js';
import { memory, sqliteFile, type SqliteFile } from './url.js';

/** A file's path, with or without `sqlite:` or `file:` in front; `:memory:`; or a database of better-sqlite3, `node:sqlite` or `bun:sqlite`. */
export type SqliteTarget = string | SqliteInstance | BuiltInDatabase;

/** Options of `connect` for SQLite. */
export interface SqliteOptions extends SessionOptions {
  /** Milliseconds to wait while another connection has the file locked. Default 5,000. A `Database` has its own. */
  readonly busyTimeout?: number | undefined;
}

async function openFile({ path, pragmas, ...mode }: SqliteFile, busyTimeout: number): Promise<OpenDatabase> {
  const instance = (await loadSqlite())(path, mode);
  try {
    for (const pragma of ['foreign_keys = on', ...pragmas]) instance.exec(`pragma ${pragma}`);
  } catch (error) {
    instance.close();
    throw error;
  }
  registerFunctions(instance);
  return { instance, statements: new Map(), busyTimeout };
}

type Source = Pick<Driver, 'label' | 'pool' | 'close'> & {
  readonly open: () => OpenDatabase | Promise<OpenDatabase>;
};

function ownSource(file: SqliteFile, options: SqliteOptions): Source {
  const busyTimeout = milliseconds('busyTimeout', options.busyTimeout ?? file.busyTimeout ?? 5000);
  let opening: Promise<OpenDatabase> | undefined;
  return {
    label: `sqlite:${file.path === memory ? memory + uniqueName(file) : file.path}`,
    // Nobody else can want a turn, so the session may keep its one.
    pool: { max: 1, idleTimeout: 0 },
    open: () =>
      (opening ??= openFile(file, busyTimeout).catch((error: unknown) => {
        opening = undefined;
        throw error;
      })),
    close: async () => void (await opening?.catch(() => undefined))?.instance.close(),
  };
}

const borrowed = /* @__PURE__ */ new WeakMap<object, Source>();

function borrowedSource(target: Exclude<SqliteTarget, string>): Source {
  const known = borrowed.get(target);
  if (known) return known;
  if (!hasMethods(target, 'prepare', 'exec', 'close'))
    throw wrongTarget('a path, or a database of better-sqlite3, node:sqlite or bun:sqlite', target);
  const instance = isBuiltIn(target) ? adapted(target) : (target as SqliteInstance);
  let database: OpenDatabase | undefined;
  const source = {
    label: `sqlite:${instance.memory ? memory + uniqueName(instance) : resolve(instance.name)}`,
    open() {
      if (!database) registerFunctions(instance);
      return (database ??= { instance, statements: new Map(), busyTimeout: 0 });
    },
  };
  borrowed.set(target, source);
  return source;
}

/** A session on SQLite. It opens the file when first used, and creates it if there is none. */
export function openSqlite(target: SqliteTarget, options: SqliteOptions = {}): Session {
  const { open, ...source } =
    typeof target === 'string' ? ownSource(sqliteFile(target), options) : borrowedSource(target);
  let instance: SqliteInstance;
  /** The application had made its database read-only, which a read-only transaction of ours must not undo. */
  let wasQueryOnly = false;
  const driver: Driver = {
    dialect: 'sqlite',
    product: 'SQLite',
    ...source,
    single: true,
    varies: true,
    async connect() {
      const database = await open();
      instance = database.instance;
      return new SqliteConnection(database, await takeTurn(database.instance));
    },
    begin({ readOnly }) {
      // Every transaction is serializable. One that takes the write lock only at its first write could fail there.
      if (!readOnly) return ['begin immediate'];
      wasQueryOnly = !!(instance.prepare('pragma query_only') as SqliteStatement).raw().all([])[0]![0];
      return ['begin', 'pragma query_only = on'];
    },
    reset: ({ readOnly }) => (readOnly && !wasQueryOnly ? ['pragma query_only = off'] : []),
    diagnose: diagnoseSqlite,
  };
  return createSession(driver, options);
}
