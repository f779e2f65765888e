import type { ConnectionOptions, Connection as RawConnection, Pool, PoolConnection } from 'mysql2';
import { InvalidQueryError } from '../../errors/usage.js';
import { abortable, takeTurn, type Driver } from '../../session/driver.js';
import { ignore } from '../../session/send.js';
import type { Product } from '../../session/session.js';
import { within } from '../../session/stop.js';
import { MysqlConnection, rowOptions, socketOf, type Lease } from './connection.js';
import { diagnoseMysql } from './diagnose.js';
import { loadMysql, type Library } from './library.js';
import { memoryOf } from './server.js';
import { begin, borrowedSettings, neededNames, ownSettings, restoredSettings } from './settings.js';

/** Milliseconds after which a pool's connection goes back to it, however much work follows. */
const longestLoan = 20;
/** Milliseconds to wait for a server that may have gone silent, when a connection is ended or given back. */
const farewell = 2000;

type Create = (library: Library) => RawConnection;

/** Opens a connection that is ours alone. Its first command waits for the handshake, and reports its failure. */
async function open(create: Create, signal: AbortSignal, onLost?: Lease['onLost']): Promise<MysqlConnection> {
  const library = await loadMysql();
  const raw = create(library);
  const connection = new MysqlConnection({
    library,
    raw,
    onLost,
    hasRowOptions: Object.entries(rowOptions).every(([name, value]) => Reflect.get(raw.config, name) === value),
    openSibling: (siblingSignal) => open(create, siblingSignal),
    async end(ending, usable) {
      if (!usable || socketOf(raw).destroyed) return;
      // It is on its way out, so a reset from the server is no news.
      raw.on('error', ignore);
      const closed = new Promise((resolve) => socketOf(raw).once('close', resolve));
      raw.end(ignore);
      if (!(await within(farewell, closed))) ending.destroy();
    },
  });
  const drop = (): void => connection.destroy();
  try {
    await abortable(signal, drop, async () => {
      await connection.command(ownSettings);
      await connection.learnFacts();
      const names = neededNames(connection.facts);
      if (names) await connection.command(`set ${names}`);
    });
    connection.speedUpReads();
    return connection;
  } catch (error) {
    drop();
    throw error;
  }
}

/** Takes an application's connection, and gives it back with the settings it had. One that turns out to be dead is `lost`. */
async function borrow(
  lease: Pick<Lease, 'library' | 'raw' | 'irreplaceable' | 'keep'>,
  create: Create,
  signal: AbortSignal,
  giveBack: () => void,
): Promise<MysqlConnection> {
  const { raw, irreplaceable } = lease;
  const memory = memoryOf(raw);
  let undo: string | undefined;
  async function end(ending: MysqlConnection, usable: boolean): Promise<void> {
    if (usable && undo) {
      const restoring = ending.command(undo).catch(() => ending.destroy());
      // On the application's only connection we may be waiting behind a query of its own.
      if (irreplaceable) await restoring;
      else if (!(await within(farewell, restoring))) ending.destroy();
    }
    giveBack();
  }
  const connection = new MysqlConnection({
    ...lease,
    openSibling: (siblingSignal) => open(create, siblingSignal),
    end,
  });

  async function setUp(): Promise<void> {
    const before = memory.facts;
    await connection.command(borrowedSettings(before));
    undo = restoredSettings(before);
    if (memory.usedByOthers) await connection.learnFacts();
    undo = restoredSettings(connection.facts);
    const names = neededNames(connection.facts);
    if (names && names !== neededNames(before)) await connection.command(`set ${names}`);
    if (connection.autocommit) return;
    // Turning autocommit on would commit what is open.
    if (connection.state === 'idle') {
      await connection.command('set autocommit = 1');
      undo += ', autocommit = 0';
    } else if (!irreplaceable) {
      throw new InvalidQueryError(
        "The pool's connection has autocommit off and a transaction open, so nothing would be committed. " +
          'Commit or roll back before releasing a connection, or turn autocommit on.',
      );
    }
  }
  try {
    await abortable(signal, irreplaceable ? ignore : () => connection.destroy(), setUp);
  } catch (error) {
    if (connection.state === 'lost' && !irreplaceable) return connection;
    await connection.end(false);
    throw error;
  }
  return connection;
}

/** Opens connections like an application's own. Each needs a copy of the settings, which mysql2 writes to. */
function createLike(config: object): Create {
  return (library) => {
    const copy: unknown = Object.assign(Object.create(Object.getPrototypeOf(config) as object), config);
    return new (library.Connection as unknown as new (options: object) => RawConnection)({ config: copy });
  };
}

function driverOf(
  { user, password, host = 'localhost', port = 3306, socketPath, database }: ConnectionOptions,
  create: Create,
  acquire: (signal: AbortSignal) => Promise<MysqlConnection>,
  sharing: Pick<Driver, 'pool' | 'single' | 'replaceable' | 'source' | 'varies' | 'close'>,
): Driver {
  let product: Product | undefined;
  function identified(connection: MysqlConnection): MysqlConnection {
    if (connection.state !== 'lost') product ??= connection.facts.product;
    return connection;
  }
  return {
    ...sharing,
    dialect: 'mysql',
    get product() {
      return product;
    },
    label: `mysql://${user ?? ''}@${socketPath ?? `${host}:${port}`}/${database ?? ''}`,
    secrets: [password],
    connect: async (signal) => identified(await acquire(signal)),
    dedicate: async (signal, onLost) => identified(await open(create, signal, onLost)),
    begin,
    diagnose: diagnoseMysql,
  };
}

/** A driver that opens its own connections. */
export function ownDriver(config: ConnectionOptions, pool: NonNullable<Driver['pool']>): Driver {
  const create: Create = (library) => library.createConnection({ ...config, ...rowOptions });
  // A stream of the application's may lead anywhere, whatever the host is called.
  return driverOf(config, create, (signal) => open(create, signal), {
    pool,
    source: config.stream as object | undefined,
  });
}

function checkOut(pool: Pool, signal: AbortSignal): Promise<PoolConnection> {
  // A connection that the pool opened for us keeps its place there for as long as its login hangs. mysql2 has no public way to it.
  const all = (pool as { _allConnections?: { length: number; get(index: number): PoolConnection } })._allConnections;
  const before = all?.length;
  const checking = new Promise<PoolConnection>((resolve, reject) => {
    pool.getConnection((error, connection) => (error ? reject(error) : resolve(connection)));
  });
  if (!all || all.length === before) return checking;
  const opened = all.get(all.length - 1);
  const drop = (): unknown => socketOf(opened).destroy(new Error('The login was not answered.'));
  return abortable(signal, drop, () => checking);
}

/** A driver that borrows from an application's pool. */
export function poolDriver(pool: Pool): Driver {
  const config = (pool.config as { connectionConfig?: ConnectionOptions }).connectionConfig!;
  const create = createLike(config);
  // Applying and restoring settings costs two round trips, so work that follows at once shares one loan.
  const kept: MysqlConnection[] = [];
  const returning = new Set<Promise<void>>();
  async function giveBack(): Promise<void> {
    for (const connection of kept.splice(0)) {
      const ending: Promise<void> = connection.end(false).finally(() => returning.delete(ending));
      returning.add(ending);
    }
    await Promise.all(returning);
  }
  async function acquire(signal: AbortSignal): Promise<MysqlConnection> {
    if (kept.at(-1)?.state === 'idle') return kept.pop()!;
    const library = await loadMysql();
    const raw = await checkOut(pool, signal);
    if (signal.aborted) {
      raw.release();
      throw signal.reason;
    }
    const due = performance.now() + longestLoan;
    function keep(connection: MysqlConnection): boolean {
      if (performance.now() > due) return false;
      if (kept.push(connection) === 1) setImmediate(() => void giveBack());
      return true;
    }
    return borrow({ library, raw, keep }, create, signal, () => raw.release());
  }
  const single = pool.config.connectionLimit === 1;
  return driverOf(config, create, acquire, { single, replaceable: true, source: pool, varies: true, close: giveBack });
}

/** A driver that takes turns at an application's one connection. */
export function connectionDriver(raw: RawConnection): Driver {
  const create = createLike(raw.config);
  async function acquire(signal: AbortSignal): Promise<MysqlConnection> {
    const library = await loadMysql();
    return borrow({ library, raw, irreplaceable: true }, create, signal, await takeTurn(raw));
  }
  return driverOf(raw.config, create, acquire, { single: true, source: raw, varies: true });
}
