import { basename, dirname } from 'node:path';
import { waitForTurn } from '../mutex/turns.js';
import { nodeMutex } from '../mutex/db-mutex.js';
import { fileMutex } from '../mutex/file-mutex.js';
import { sessionOf } from '../builders/database.js';
import { UnsupportedFeatureError } from '../errors/usage.js';
import { control, ignore } from '../session/send.js';
import type { DedicatedConnection, Session } from '../session/session.js';
import type { Database } from '../typing/database.js';
import type { DialectName } from '../values/sql-type.js';

/** One connection, with no time limit. What is set on it is gone once its holder has finished. */
export interface Link {
  readonly dialect: DialectName;
  /** Gives the rows as text. */
  readonly run: (sql: string, ...params: (string | number | null)[]) => Promise<(string | null)[][]>;
  /** `begin` is a file's own statement, which may name an isolation level. */
  transaction(work: (link: Link) => Promise<void>, begin?: string): Promise<void>;
}

function runnerOn(connection: Pick<Session, 'execute'>): Link['run'] {
  const textOf = (cell: unknown): string | null =>
    cell instanceof Uint8Array
      ? new TextDecoder().decode(cell)
      : ((cell as string | number | null)?.toString() ?? null);
  return async (sql, ...params) => {
    const { rows } = await connection.execute(control(sql, params), { timeout: 0 });
    return rows.map((row) => row.map(textOf));
  };
}

function serverLink(connection: DedicatedConnection, dialect: DialectName): Link {
  const run = runnerOn(connection);
  const link: Link = {
    dialect,
    run,
    async transaction(work, begin = 'begin') {
      await run(begin);
      try {
        await work(link);
        // A pooler would hand the file's settings to its next client.
        if (connection.behindPooler) await run('set constraints all immediate; reset role; reset all');
        await run('commit');
      } catch (error) {
        await run('rollback').catch(ignore);
        throw error;
      }
    },
  };
  return link;
}

/** An embedded database has one connection and one client, so isolation levels mean nothing there. */
function embeddedLink(session: Session): Link {
  return {
    dialect: session.dialect,
    run: runnerOn(session),
    transaction: (work) => session.transaction((inner) => work(embeddedLink(inner))),
  };
}

/** Notes the application's settings on its only connection, and gives the way to put them back. */
async function keepSettings(link: Link): Promise<() => Promise<void>> {
  if (link.dialect === 'sqlite') {
    const names = ['foreign_keys', 'legacy_alter_table', 'recursive_triggers', 'ignore_check_constraints'];
    const values = await Promise.all(names.map((name) => link.run(`pragma ${name}`)));
    return async () =>
      void (await Promise.all(names.map((name, index) => link.run(`pragma ${name} = ${values[index]![0]![0]}`))));
  }
  const settings = await link.run(
    "select name, setting from pg_catalog.pg_settings where source = 'session' and name not like 'transaction\\_%' " +
      "union all select 'role', current_setting('role')",
  );
  return async () => {
    await link.run('reset role; reset all');
    await link.run('discard temp');
    for (const setting of settings) await link.run('select pg_catalog.set_config($1, $2, false)', ...setting);
  };
}

/** `mayChangeSettings` is for a migration's own statements. */
export async function withLink<Result>(
  db: Database,
  work: (link: Link) => Promise<Result>,
  mayChangeSettings = false,
): Promise<Result> {
  const session = sessionOf(db).primary;
  const connection = await session.dedicate(ignore);
  if (connection) return work(serverLink(connection, session.dialect)).finally(() => connection.close());
  const link = embeddedLink(session);
  const restore = mayChangeSettings ? await keepSettings(link) : undefined;
  return work(link).finally(restore);
}

/** Runs `work` while nobody else migrates this database. The lock ends with its process, and `signal` fires if it is lost. */
export async function withLock<Result>(
  db: Database,
  onWait: () => void,
  work: (signal?: AbortSignal) => Promise<Result>,
): Promise<Result> {
  if (sessionOf(db).batch)
    throw new UnsupportedFeatureError('migrate()', 'D1', 'It needs transactions. Use wrangler d1 migrations apply.');
  const file = db.dialect === 'sqlite' && (await withLink(db, (link) => link.run('pragma database_list')))[0]![2];
  if (db.dialect === 'sqlite' && !file) {
    const passTurn = await waitForTurn(`migrate ${sessionOf(db).identity}`, Infinity);
    return work().finally(passTurn);
  }
  // A process on another node of a cluster is stopped by the row that is added before each file runs.
  const mutex = file ? fileMutex(dirname(file)) : nodeMutex(db);
  const timer = setTimeout(onWait, 1000);
  const start = (signal: AbortSignal): Promise<Result> => {
    clearTimeout(timer);
    return work(signal);
  };
  return mutex
    .with(`typed-qb migrate ${basename(file || '')}`, start, { timeout: Infinity })
    .finally(() => clearTimeout(timer));
}
