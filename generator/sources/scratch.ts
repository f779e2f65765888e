import { randomBytes } from 'node:crypto';
import { withLink, type Link } from '../../runtime/migrate/link.js';
import { driverError, sqlToSend } from '../../runtime/migrate/statement.js';
import type { Config } from '../config/config.js';
import { GeneratorError, messageOf } from '../error.js';
import { mysqlWorkspace } from '../migrations/apply-mysql.js';
import { postgresWorkspace } from '../migrations/apply-postgres.js';
import type { Programme, Workspace } from '../migrations/apply.js';
import { withDatabase } from './connect.js';
import type { Progress } from './source.js';
import type { DatabaseUrl } from './url.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Runs `work`, and then `cleanUp` once, whether the work ends, fails or is interrupted. */
async function cleaningUp<Result>(work: () => Promise<Result>, cleanUp: () => Promise<void>): Promise<Result> {
  let cleaning: Promise<void> | undefined;
  let received: NodeJS.Signals | undefined;
  async function finish(): Promise<void> {
    await cleanUp();
    for (const signal of SIGNALS) process.off(signal, onSignal);
    // Listening kept the signal from ending the process. If nobody else listens, it is sent again to do so.
    if (received && process.listenerCount(received) === 0) process.kill(process.pid, received);
  }
  function onSignal(signal: NodeJS.Signals): void {
    received = signal;
    cleaning ??= finish();
  }
  for (const signal of SIGNALS) process.on(signal, onSignal);
  return work().finally(() => (cleaning ??= finish()));
}

/** Drops the database even while a statement runs in it. */
async function drop({ dialect, run }: Link, name: string): Promise<void> {
  if (dialect === 'postgres') return void (await run(`drop database if exists ${name} with (force)`));
  for (const [id] of await run(`select id from information_schema.processlist where db = '${name}'`))
    await run(`kill ${id}`).catch(() => {});
  await run(`drop database if exists ${name}`);
}

/** Makes a database on the server, hands it to `migrate`, hands its URL to `read`, and drops it. */
export async function withScratch<Migrated, Result>(
  server: DatabaseUrl,
  ssl: Config['ssl'],
  programme: Programme,
  progress: Progress,
  migrate: (workspace: Workspace) => Promise<Migrated>,
  read: (url: DatabaseUrl, migrated: Migrated) => Promise<Result>,
): Promise<Result> {
  const name = `qb_scratch_${randomBytes(8).toString('hex')}`;
  const renamed = (url: string): string => url.replace(/^(\w+:\/\/[^/?]*)[^?]*/, `$1/${name}`);
  const scratch = { ...server, target: renamed(server.target), label: renamed(server.label) };
  const isPostgres = server.dialect === 'postgres';
  const on = <Value>(url: DatabaseUrl, work: (link: Link) => Promise<Value>): Promise<Value> =>
    withDatabase(url, ssl, (db) => withLink(db, work));

  let creating: Promise<unknown>;
  async function work(): Promise<Result> {
    creating = on(server, ({ run }) =>
      run(`create database ${name}${isPostgres ? " template template0 encoding 'UTF8'" : ''}`).catch(
        (cause: unknown) => {
          const message = `Cannot make a temporary database on ${server.label}: ${messageOf(driverError(cause))}`;
          throw new GeneratorError(
            'CONNECTION_FAILED',
            `${message}\n  The account of scratch must be allowed to create databases.`,
            { cause },
          );
        },
      ),
    );
    await creating;
    const migrated = await on(scratch, async (link) => {
      // A parameter of the URL can name another database, and a pooler can lead to one.
      const [current] = (await link.run(`select ${isPostgres ? 'current_database()' : 'database()'}`))[0]!;
      if (current !== name)
        throw new GeneratorError(
          'INVALID_CONFIG',
          `The URL of scratch always leads to the database ${current}. Name a database in its path alone.`,
        );
      const { run } = link;
      return migrate(
        isPostgres
          ? postgresWorkspace({ run, send: async (step) => run(sqlToSend(step)), isShared: true })
          : await mysqlWorkspace(link, name, programme),
      );
    });
    return read(scratch, migrated);
  }

  return cleaningUp(work, async () => {
    if (
      !(await creating.then(
        () => true,
        () => false,
      ))
    )
      return;
    await on(server, (link) => drop(link, name)).catch((error: unknown) => {
      progress.warn(
        `The temporary database ${name} is still on ${server.label}, and is yours to drop: ${messageOf(error)}`,
      );
    });
  });
}
