import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createConnection, createServer, type AddressInfo, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { available, onMysql, onPostgres } from './servers.js';

const debian = '/usr/lib/postgresql';
const searchPath = [
  ...(process.env.TEST_POSTGRES_BIN ? [process.env.TEST_POSTGRES_BIN] : []),
  ...(existsSync(debian) ? readdirSync(debian).map((version) => join(debian, version, 'bin')) : []).reverse(),
  ...(process.env.PATH ?? '').split(delimiter),
  '/usr/sbin',
];
const find = (name: string) => searchPath.map((folder) => join(folder, name)).find((path) => existsSync(path));

export const hasPostgresBinaries = () => available("PostgreSQL's initdb", !!find('initdb'));
export const hasMariadbBinaries = () => available('mariadb-install-db', !!find('mariadb-install-db'));
export const hasPgBouncer = () => available('PgBouncer', !!find('pgbouncer'));

/** Neither PostgreSQL nor PgBouncer will run as root. */
function serverUser() {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag: string) => Number(execFileSync('id', [flag, 'postgres'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

function serverFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'qb-server-'));
  const user = serverUser();
  if (user) chownSync(folder, user.uid, user.gid);
  return folder;
}

function writeAsServer(path: string, text: string) {
  writeFileSync(path, text, { mode: 0o600 });
  const user = serverUser();
  if (user) chownSync(path, user.uid, user.gid);
}

const run = (name: string, args: string[]) =>
  promisify(execFile)(find(name)!, args, { ...serverUser(), cwd: tmpdir() });

/** A loopback port that nothing listens on. */
export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Waits until `check` gives something truthy. What it throws counts as not yet. */
export async function eventually<Result>(check: () => Result | Promise<Result>) {
  for (const deadline = Date.now() + 60_000; ; await sleep(20)) {
    try {
      const result = await check();
      if (result) return result;
      throw new Error(`It never came true: ${check.toString()}`);
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

/** Starts a server as our child, waits until it answers, and gives a way to stop it. */
async function serve(name: string, args: string[], url: string, signal: NodeJS.Signals) {
  const child = spawn(find(name)!, args, { ...serverUser(), cwd: tmpdir(), stdio: ['ignore', 'ignore', 'pipe'] });
  let log = '';
  child.stderr.on('data', (chunk: Buffer) => (log = (log + chunk.toString()).slice(-2000)));
  const exited = once(child, 'exit');
  const kill = () => child.kill(signal);
  process.once('exit', kill);
  const ask = url.startsWith('mysql') ? onMysql : onPostgres;
  await eventually(async () => child.exitCode !== null || (await ask(url, 'select 1'))).catch((error: unknown) => {
    kill();
    throw new Error(`${name} does not answer:\n${log}`, { cause: error });
  });
  if (child.exitCode !== null) throw new Error(`${name} did not start:\n${log}`);
  return async () => {
    process.off('exit', kill);
    kill();
    await exited;
  };
}

async function cluster(fill: (data: string) => Promise<unknown>, settings: Record<string, string>) {
  const folder = serverFolder();
  const data = join(folder, 'data');
  const port = await freePort();
  const url = `postgres://postgres@127.0.0.1:${port}/postgres`;
  await fill(data).catch((error: unknown) => {
    rmSync(folder, { recursive: true });
    throw error;
  });
  const all = { port, listen_addresses: '127.0.0.1', unix_socket_directories: '', fsync: 'off', ...settings };
  const lines = Object.entries(all).map(([name, value]) => `${name} = '${value}'\n`);
  appendFileSync(join(data, 'postgresql.conf'), lines.join(''));
  const start = () => serve('postgres', ['-D', data], url, 'SIGQUIT');
  let stop = await start();
  return {
    url,
    port,
    /** Stops it at once, as a crash would. */
    stop: () => stop(),
    start: async () => void (stop = await start()),
    /** Writes a file that only the server can read into its data folder. */
    writeFile: (name: string, text: string) => writeAsServer(join(data, name), text),
    remove: async () => {
      await stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

/** A PostgreSQL server of the test's own, with trust authentication. End it with `remove`. */
export function startPostgres(settings: Record<string, string> = {}) {
  const options = ['-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--locale=C.UTF-8', '--no-sync'];
  // Otherwise the checkpoint for one replica's backup may remove the log that another still needs.
  return cluster((data) => run('initdb', ['-D', data, ...options]), { wal_keep_size: '256MB', ...settings });
}

/** A streaming replica of a server from `startPostgres`. End it with `remove`. */
export function startReplica(primaryUrl: string) {
  return cluster((data) => run('pg_basebackup', ['-d', primaryUrl, '-D', data, '-R', '-c', 'fast', '--no-sync']), {});
}

/** A MariaDB server of the test's own, with a database `test`. End it with `remove`. */
export async function startMariadb(settings: string[] = []) {
  const [folder, port] = [serverFolder(), await freePort()];
  const options = [
    '--no-defaults',
    `--datadir=${folder}/data`,
    // A server that starts deletes every temporary table in this folder, whoever made it.
    `--tmpdir=${folder}`,
    '--innodb-log-file-size=4M',
    '--innodb-flush-method=nosync',
  ];
  await run('mariadb-install-db', [...options, '--auth-root-authentication-method=normal']);
  const url = `mysql://root@127.0.0.1:${port}/test`;
  const place = ['--bind-address=127.0.0.1', `--port=${port}`, `--socket=${folder}/socket`, '--skip-name-resolve'];
  const stop = await serve('mariadbd', [...options, ...place, ...settings], url, 'SIGKILL');
  return { url, port, remove: () => stop().then(() => rmSync(folder, { recursive: true, force: true })) };
}

const galeraLibrary = '/usr/lib/galera/libgalera_smm.so';
export const hasGalera = () => hasMariadbBinaries() && available('Galera', existsSync(galeraLibrary));

/** The nodes of a Galera cluster of the test's own. End each with `remove`. */
export async function startGalera(size: number) {
  const nodes = [];
  try {
    for (let first = ''; nodes.length < size;) {
      const [address, changes, copies] = [await freePort(), await freePort(), await freePort()].map(
        (port) => `127.0.0.1:${port}`,
      );
      const node = await startMariadb([
        ...[
          '--wsrep-on=ON',
          `--wsrep-provider=${galeraLibrary}`,
          '--binlog-format=ROW',
          '--innodb-autoinc-lock-mode=2',
        ],
        ...[
          `--wsrep-cluster-address=gcomm://${first}`,
          `--wsrep-node-address=${address}`,
          `--wsrep-sst-receive-address=${copies}`,
        ],
        `--wsrep-provider-options=gmcast.listen_addr=tcp://${address};ist.recv_addr=${changes};gcache.size=64M`,
      ]);
      nodes.push(node);
      await eventually(() => onMysql(node.url, 'select count(*) from mysql.user'));
      first ||= address!;
    }
    return nodes;
  } catch (error) {
    await Promise.all(nodes.map((node) => node.remove()));
    throw error;
  }
}

/** One address that leads each new connection to the port that `choose` gives, as a load balancer or a failover's DNS does. */
export async function startSwitch(databaseUrl: string, choose: () => number) {
  const sockets = new Set<Socket>();
  const server = createServer((client) => {
    const upstream = createConnection(choose(), '127.0.0.1');
    for (const socket of [client, upstream]) sockets.add(socket.setNoDelay().on('error', () => {}));
    client.pipe(upstream).pipe(client);
    upstream.on('close', () => client.destroy());
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    url: Object.assign(new URL(databaseUrl), { port: (server.address() as AddressInfo).port }).href,
    remove: async () => {
      for (const socket of sockets) socket.destroy();
      await once(server.close(), 'close');
    },
  };
}

/** PgBouncer in transaction mode, in front of one database. End it with `remove`. */
export async function startPgBouncer(databaseUrl: string, { poolSize = 4 } = {}) {
  const { hostname, port: serverPort, username, password, pathname } = new URL(databaseUrl);
  const folder = serverFolder();
  const port = await freePort();
  const login = `user=${username}${password && ` password=${decodeURIComponent(password)}`}`;
  const config = join(folder, 'pgbouncer.ini');
  writeFileSync(
    config,
    `[databases]
${pathname.slice(1)} = host=${hostname} port=${serverPort || 5432} ${login}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = ${poolSize}
server_round_robin = 1
`,
  );
  const url = `postgres://${username}@127.0.0.1:${port}${pathname}`;
  const stop = await serve('pgbouncer', [config], url, 'SIGTERM');
  return {
    url,
    remove: async () => {
      await stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

/** A relay to a server that can break as a network does. `intercept` sees what clients send, and says what befalls it. */
export async function startRelay(databaseUrl: string) {
  const { hostname, port } = new URL(databaseUrl);
  const sockets = new Set<Socket>();
  const server = createServer((client) => {
    const upstream = createConnection(Number(port || 5432), hostname);
    for (const socket of [client, upstream]) {
      sockets.add(socket.setNoDelay());
      socket.on('error', () => {}).on('close', () => sockets.delete(socket));
    }
    client.on('close', () => upstream.end().resume());
    upstream.on('close', () => client.end()).pipe(client);
    client.on('data', (chunk) => {
      const fate = relay.intercept(chunk.toString('latin1'));
      if (fate !== 'swallow' && fate !== 'cut before') upstream.write(chunk);
      if (fate === 'cut before' || fate === 'cut after') client.destroy();
    });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const relay = {
    url: Object.assign(new URL(databaseUrl), { host: `127.0.0.1:${(server.address() as AddressInfo).port}` }).href,
    intercept: (_sent: string): 'swallow' | 'cut before' | 'cut after' | undefined => undefined,
    remove: async () => {
      for (const socket of sockets) socket.destroy();
      await once(server.close(), 'close');
    },
  };
  return relay;
}
