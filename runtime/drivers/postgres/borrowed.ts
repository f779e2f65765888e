import type pg from 'pg';
import { queryError } from '../../errors/query.js';
import { abortable, takeTurn, type Driver } from '../../session/driver.js';
import { ignore } from '../../session/send.js';
import { PgConnection, type GiveBack, type Usage } from './connection.js';
import { endClient } from './servers.js';

type Borrowing = Pick<Driver, 'source' | 'varies' | 'single' | 'replaceable' | 'connect' | 'close'>;

/** A client keeps its prepared statements from one loan to the next, and so must we, whichever session borrows it. */
const connections = new WeakMap<pg.Client, PgConnection>();

/** For each pool or client, how many open sessions use it, and the clients that they have listeners on. */
const uses = new WeakMap<object, { sessions: number; readonly clients: Set<pg.Client> }>();

/** Counts one more session of `source`. Its `leave` is true for the last, and by then has removed our listeners. */
function join(source: object): {
  lend: (client: pg.Client, usage: Usage, giveBack: GiveBack) => PgConnection;
  leave: () => boolean;
} {
  const use = uses.get(source) ?? { sessions: 0, clients: new Set<pg.Client>() };
  uses.set(source, use);
  use.sessions++;
  return {
    lend(client, usage, giveBack) {
      const connection = connections.get(client) ?? new PgConnection(client, usage);
      connections.set(client, connection);
      use.clients.add(client);
      return Object.assign(connection, { usage, giveBack, onLost: () => use.clients.delete(client) });
    },
    leave() {
      if (--use.sessions) return false;
      for (const client of use.clients) {
        connections.get(client)?.detach();
        connections.delete(client);
      }
      return uses.delete(source);
    },
  };
}

function checkOut(pool: pg.Pool, signal: AbortSignal): Promise<[pg.Client, GiveBack]> {
  const before = pool.totalCount;
  const checking = new Promise<[pg.Client, GiveBack]>((resolve, reject) => {
    pool.connect((cause, client, release) => {
      if (client) return resolve([client, release]);
      const message =
        "No connection came free within the pool's connectionTimeoutMillis. Inside a transaction, use its tx, not the outer db.";
      reject(/^timeout exceeded/.test(cause!.message) ? queryError('POOL_TIMEOUT', message, { cause }) : cause!);
    });
  });
  // A client that the pool opened for us keeps its place there for as long as its login hangs. pg has no public way to it.
  const opened = pool.totalCount > before ? (pool as { _clients?: pg.Client[] })._clients?.at(-1) : undefined;
  if (!opened) return checking;
  const drop = (): unknown => opened.connection.stream.destroy();
  return abortable(signal, drop, () => checking);
}

/** Borrows a client from a pool of pg's for each piece of work. With `own`, the pool ends with the session. */
export function borrowingFromPool(pool: pg.Pool, usage: Usage, own = false): Borrowing {
  const { lend, leave } = join(pool);
  // With no listener, an idle connection that drops would end the process.
  if (!pool.listeners('error').includes(ignore)) pool.on('error', ignore);
  const single = pool.options.max === 1;
  return {
    source: pool,
    varies: true,
    single,
    replaceable: true,
    async connect(signal) {
      const [client, release] = await checkOut(pool, signal);
      const connection = lend(client, usage, release);
      if (signal.aborted) return connection;
      // One that fails here is lost, and the session asks for another.
      const drop = (): void => connection.destroy();
      const catchingUp = connection.catchUp();
      if (catchingUp) await abortable(signal, drop, () => catchingUp).catch(drop);
      return connection;
    },
    async close() {
      if (own) await pool.end();
      else if (leave()) pool.off('error', ignore);
    },
  };
}

/** Takes turns at one client of pg's. One that is not connected yet is connected, and ended with the session. */
export function borrowingClient(client: pg.Client, usage: Usage): Borrowing {
  const { lend, leave } = join(client);
  let opened: Promise<void> | undefined;
  let wasConnected = false;
  return {
    source: client,
    varies: true,
    single: true,
    async connect() {
      // pg has no public way to ask whether a client is connected, and one that is not would never answer.
      await (opened ??= client.connect().then(ignore, (error: Error) => {
        wasConnected = /already been connected/.test(error.message);
        if (!wasConnected) throw error;
      }));
      const connection = lend(client, { ...usage, keepsSettings: true }, await takeTurn(client));
      // This is never cut short, since it may be waiting behind a query of the application's.
      await connection.catchUp()?.catch(ignore);
      return connection;
    },
    async close() {
      if (opened && !wasConnected) await endClient(client);
      leave();
    },
  };
}
