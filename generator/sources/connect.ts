import { TypedQbError } from '../../runtime/errors/base.js';
import type { MysqlSsl } from '../../runtime/drivers/mysql/config.js';
import type { Database } from '../../runtime/typing/database.js';
import type { Config } from '../config/config.js';
import { GeneratorError } from '../error.js';
import { connectionFailed } from './source.js';
import type { DatabaseUrl } from './url.js';

/** Another process may be in the middle of a long migration, with the file locked. */
const BUSY_TIMEOUT = 60_000;

async function connect({ dialect, target }: DatabaseUrl, ssl: Config['ssl']): Promise<Database> {
  if (dialect === 'postgres') return (await import('../../runtime/postgres.js')).connect(target, { ssl });
  if (dialect === 'mysql') return (await import('../../runtime/mysql.js')).connect(target, { ssl: ssl as MysqlSsl });
  return (await import('../../runtime/sqlite.js')).connect(target, { busyTimeout: BUSY_TIMEOUT });
}

/** Opens a database for writing, as an application would, and closes it when `work` is done. */
export async function withDatabase<Result>(
  url: DatabaseUrl,
  ssl: Config['ssl'],
  work: (db: Database) => Promise<Result>,
): Promise<Result> {
  try {
    const db = await connect(url, ssl);
    return await work(db).finally(() => db.close());
  } catch (error) {
    if (!(error instanceof TypedQbError) || error instanceof GeneratorError) throw error;
    if (error.code === 'DRIVER_MISSING') throw new GeneratorError(error.code, error.message, { cause: error });
    throw error.code === 'CONNECTION_FAILED' ? connectionFailed(url.label, error.cause ?? error) : error;
  }
}
