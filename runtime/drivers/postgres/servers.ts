import pg from 'pg';
import { abortable } from '../../session/driver.js';
import { ignore } from '../../session/send.js';
import { within } from '../../session/stop.js';
import type { PostgresSettings, WantedServer } from './config.js';

type Server = PostgresSettings['servers'][number];

/** An expression for what a server is to a new transaction. */
export const serverRole =
  "case when pg_is_in_recovery() then 'standby' when current_setting('default_transaction_read_only')::bool then 'read-only' else 'read-write' end";

/** Whether a server in this role is what `target_session_attrs` asks for. */
export function suits(wanted: WantedServer, role: string): boolean {
  if (wanted === 'primary') return role !== 'standby';
  if (wanted === 'read-only') return role !== 'read-write';
  return wanted === 'any' || wanted === 'prefer-standby' || wanted === role;
}

/** Says goodbye, but does not wait long for a server that has gone silent. */
export async function endClient(client: pg.Client): Promise<void> {
  if (!(await within(2000, client.end()))) client.connection.stream.destroy();
}

/** pg binds the login to the TLS channel when it can, but cannot be told to insist. This ends any other login before it sends the password. */
function insistOnChannelBinding({ connection }: pg.Client): void {
  let bound = false;
  const fail = (): unknown =>
    bound ||
    connection.stream.destroy(new Error('channel_binding=require, but the server does not bind the login to TLS'));
  connection
    .on(
      'authenticationSASL',
      ({ mechanisms }: { mechanisms: string[] }) => mechanisms.includes('SCRAM-SHA-256-PLUS') || fail(),
    )
    .on('authenticationSASLFinal', () => (bound = true));
  for (const event of ['authenticationCleartextPassword', 'authenticationMD5Password', 'authenticationOk'])
    connection.on(event, fail);
}

/** Logs in to one server, within `limit` milliseconds if there is one. */
async function logIn(
  { config, requireChannelBinding }: PostgresSettings,
  server: Server,
  wanted: WantedServer,
  limit: number | undefined,
  signal: AbortSignal,
): Promise<pg.Client> {
  const client = new pg.Client({ ...config, password: config.password, ...server, connectionTimeoutMillis: 0 });
  const drop = (): unknown => client.connection.stream.destroy(new Error('timeout expired'));
  client.on('error', ignore);
  if (requireChannelBinding) insistOnChannelBinding(client);
  const timer = limit ? setTimeout(drop, limit) : undefined;
  try {
    return await abortable(signal, drop, async () => {
      await client.connect();
      if (client.connection.stream.destroyed)
        throw client.connection.stream.errored ?? new Error('Connection terminated');
      const role =
        wanted === 'any' ? '' : (await client.query<{ role: string }>(`select ${serverRole} as role`)).rows[0]!.role;
      if (suits(wanted, role)) return client;
      await endClient(client);
      throw new Error(
        `the server is ${role === 'standby' ? 'a standby' : role}, and target_session_attrs is ${wanted}`,
      );
    });
  } catch (error) {
    client.connection.stream.destroy();
    throw error;
  } finally {
    clearTimeout(timer);
  }
}

/** When each server of a list last failed to let us in. For ten seconds the others are tried before it. */
const failedAt = /* @__PURE__ */ new WeakMap<Server, number>();

/** Logs in to the first of the servers that answers and is what the URL asks for. Several share `limit` between them. */
export async function connectToServer(
  settings: PostgresSettings,
  limit: number,
  signal: AbortSignal,
): Promise<pg.Client> {
  const { config, servers, wanted, shuffle } = settings;
  const each = config.connectionTimeoutMillis || (servers.length > 1 ? limit / servers.length : undefined);
  const rank = (server: Server, index: number): number =>
    (performance.now() - (failedAt.get(server) ?? -Infinity) < 10_000 ? failedAt.get(server)! + servers.length : 0) +
    (shuffle ? Math.random() : index);
  const ordered = servers
    .map((server, index) => [rank(server, index), server] as const)
    .sort(([a], [b]) => a - b)
    .map(([, server]) => server);
  const errors = new Map<Server, Error>();
  for (const kind of wanted === 'prefer-standby' ? (['standby', 'any'] as const) : [wanted]) {
    for (const server of ordered) {
      try {
        return await logIn(settings, server, kind, each, signal);
      } catch (error) {
        failedAt.set(server, performance.now());
        if (signal.aborted) throw error;
        errors.set(server, error as Error);
      }
    }
  }
  if (servers.length === 1) throw errors.get(servers[0]!)!;
  const reasons = [...errors].map(([{ host, port }, { message }]) => `${host}:${port ?? 5432}: ${message}`);
  throw new AggregateError(errors.values(), reasons.join('; '));
}
