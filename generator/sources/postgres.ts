import type pg from 'pg';
import { postgresSettings } from '../../runtime/drivers/postgres/config.js';
import { connectToServer } from '../../runtime/drivers/postgres/servers.js';
import type { Config } from '../config/config.js';
import { CONNECT_TIMEOUT, connectionFailed, type OpenSource } from './source.js';
import type { DatabaseUrl } from './url.js';

/**
 * Everything runs in one read-only transaction, with no lasting setting and no named statement. So the catalog is
 * read as of one moment, nothing can be written, and a transaction pooler sees nothing that it cannot carry.
 */
export async function openPostgres({ target, label }: DatabaseUrl, ssl: Config['ssl']): Promise<OpenSource> {
  let client: pg.Client | undefined;
  try {
    client = await connectToServer(
      postgresSettings(target, ssl),
      CONNECT_TIMEOUT,
      AbortSignal.timeout(CONNECT_TIMEOUT),
    );
    // These settings change how the catalog prints defaults and checks, which we then parse.
    await client.query(`begin isolation level repeatable read read only;
      set local quote_all_identifiers = off; set local standard_conforming_strings = on`);
  } catch (error) {
    void client?.end().catch(() => {});
    throw connectionFailed(label, error);
  }
  const connected = client;
  return {
    dialect: 'postgres',
    query: async (sql) => (await connected.query<Record<string, unknown>>(sql)).rows,
    async close() {
      // A pooler throws away a server connection that is left in a transaction.
      await connected.query('rollback').catch(() => {});
      await connected.end();
    },
  };
}
