import { InvalidQueryError } from '../../errors/usage.js';
import { createSession } from '../../session/create-session.js';
import { takeTurn, uniqueName } from '../../session/driver.js';
import { milliseconds, type SessionOptions } from '../../session/options.js';
import { ignore } from '../../session/send.js';
import type { Session } from '../../session/session.js';
import { loadPeer } from '../optional-peer.js';
import { diagnoseSqlite } from '../sqlite/diagnose.js';
import { hasMethods, wrongTarget } from '../target.js';
import type { LibsqlClient, LibsqlConfig } from './client.js';
import { beginReading, isLocal, LibsqlConnection, type OpenClient } from './connection.js';

/** A URL, what `createClient` of `@libsql/client` takes, or a client that it made, which stays yours to close. */
export type LibsqlTarget = string | LibsqlConfig | LibsqlClient;

/** Options of `connect` for libSQL. */
export interface LibsqlOptions extends SessionOptions {
  /** Milliseconds to wait while another connection has the file locked. Default 5,000. */
  readonly busyTimeout?: number | undefined;
}

const isClient = (target: LibsqlTarget): target is LibsqlClient =>
  hasMethods(target, 'execute', 'batch', 'transaction');

function configOf(target: string | LibsqlConfig): LibsqlConfig {
  const config = typeof target === 'string' ? { url: target } : target;
  if (typeof config?.url !== 'string' || !config.url)
    throw wrongTarget('a URL, or a configuration or a client of @libsql/client', target);
  if (/^(:memory:|(file|libsql|https?|wss?):)/i.test(config.url)) return config;
  throw new InvalidQueryError('A libSQL URL looks like file:shop.db, libsql://host or :memory:.');
}

async function createClient(config: LibsqlConfig): Promise<LibsqlClient> {
  const create = await loadPeer('@libsql/client', '@libsql/client', async () => ({
    default: (await import('@libsql/client')).createClient,
  }));
  return create({ ...(config as { url: string }), intMode: 'bigint' });
}

async function roundsIntegers(client: LibsqlClient): Promise<boolean> {
  const mode = typeof (await client.execute({ sql: 'select 1', args: [] })).rows[0]![0];
  if (mode !== 'string') return mode === 'number';
  throw new InvalidQueryError("With intMode: 'string', an integer cannot be told from text. Use 'bigint'.");
}

/** A session on libSQL. It makes its client, if it was given none, when first used. */
export function openLibsql(target: LibsqlTarget, options: LibsqlOptions = {}): Session {
  const source = isClient(target) ? target : configOf(target);
  const config = isClient(source) ? undefined : source;
  const busyTimeout = milliseconds('busyTimeout', options.busyTimeout ?? 5000);
  let opening: Promise<OpenClient> | undefined;
  async function open(): Promise<OpenClient> {
    if (isClient(source)) return { client: source, rounds: await roundsIntegers(source), busyTimeout };
    return { client: await createClient(source), rounds: false, busyTimeout };
  }
  const label = config ? config.url.replace(/\?.*|(?<=\/\/)[^/]*@/gs, '') : 'the libSQL client';
  const single = isClient(source) ? isLocal(source) : /^(:memory:|file:)/i.test(label);
  return createSession(
    {
      dialect: 'sqlite',
      product: 'SQLite',
      label,
      identity: config && !single ? label : uniqueName(source),
      single,
      secrets: [config?.authToken, config?.encryptionKey, /authToken=([^&]+)/.exec(config?.url ?? '')?.[1]],
      async connect() {
        const opened = await (opening ??= open().catch((error: unknown) => {
          opening = undefined;
          throw error;
        }));
        const { client } = opened;
        if (client.closed) throw new Error('the client is closed');
        // A file has one writer, and a client in memory one connection, so callers wait here and not for a lock.
        return new LibsqlConnection(opened, single ? await takeTurn(client) : ignore);
      },
      begin: ({ readOnly }) => [readOnly ? beginReading : 'begin immediate'],
      diagnose: diagnoseSqlite,
      async close() {
        if (config) (await opening?.catch(() => undefined))?.client.close();
      },
    },
    options,
  );
}
