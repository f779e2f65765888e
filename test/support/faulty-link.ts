import { once } from 'node:events';
import { createConnection, createServer, type AddressInfo, type Socket } from 'node:net';

/**
 * What can befall one exchange. `before` is before the server has the request, and `after` is before the client has the
 * reply. A silent link passes nothing more and closes nothing. In a blackout every link is silent, new ones too.
 */
export const faults = ['cut before', 'cut after', 'silence before', 'silence after', 'blackout', 'delay'] as const;
export type Fault = (typeof faults)[number];

/** One direction of a connection. What it holds back is delivered once it flows again, as TCP would. */
class Direction {
  #held: (Buffer | 'end')[] | undefined;
  constructor(private readonly to: Socket) {}

  pass(item: Buffer | 'end') {
    if (this.#held) this.#held.push(item);
    else if (item === 'end') this.to.end();
    else this.to.write(item);
  }

  hold() {
    this.#held ??= [];
  }

  flow() {
    const held = this.#held ?? [];
    this.#held = undefined;
    for (const item of held) this.pass(item);
  }
}

/** A loopback proxy that counts what clients send, and breaks at the n-th exchange. End it with `remove`. */
export async function startFaultyLink(databaseUrl: string, { delay = 600 } = {}) {
  const { hostname, port, protocol } = new URL(databaseUrl);
  const links = new Set<{ client: Socket; server: Socket; up: Direction; down: Direction; dropped: boolean }>();
  let plan: { at: number; fault: Fault } | undefined;
  let dark = false;
  const silenceAll = () => links.forEach(({ up, down }) => [up.hold(), down.hold()]);

  const proxy = createServer({ allowHalfOpen: true }, (client) => {
    const server = createConnection(Number(port || (protocol.startsWith('postgres') ? 5432 : 3306)), hostname);
    const own = { client, server, up: new Direction(server), down: new Direction(client), dropped: false };
    links.add(own);
    if (dark) silenceAll();
    for (const socket of [client, server]) socket.setNoDelay().on('error', () => {});
    const drop = () => {
      if (!own.dropped) own.up.pass('end');
      own.dropped = true;
    };
    client.on('end', drop).on('close', drop);
    server.on('data', (chunk) => own.down.pass(chunk)).on('close', () => own.down.pass('end'));
    client.on('data', (chunk) => {
      const fault = ++link.exchanges === plan?.at ? plan.fault : undefined;
      link.struck ||= !!fault;
      if (fault === 'blackout') dark = true;
      if (fault === 'blackout') silenceAll();
      if (fault === 'silence before' || fault === 'delay') own.up.hold();
      if (fault === 'delay') setTimeout(() => own.up.flow(), delay);
      if (fault !== 'cut before') own.up.pass(chunk);
      if (fault?.startsWith('silence')) [own.up, own.down].forEach((direction) => direction.hold());
      if (fault?.startsWith('cut')) client.destroy();
    });
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');

  const serverPorts = (dropped: boolean) =>
    [...links].filter((own) => own.dropped === dropped).flatMap(({ server }) => server.localPort ?? []);
  const link = {
    url: Object.assign(new URL(databaseUrl), { host: `127.0.0.1:${(proxy.address() as AddressInfo).port}` }).href,
    exchanges: 0,
    struck: false,
    /** Counts anew, and breaks at that exchange. */
    breakAt(at: number, fault: Fault) {
      link.exchanges = 0;
      plan = { at, fault };
    },
    /** Silences the connections that are open now. */
    silenceAll,
    /** New connections work from now on, while those that are silent stay so. */
    recover() {
      plan = undefined;
      dark = false;
    },
    /** Delivers all that was held back. */
    heal: () => links.forEach(({ up, down }) => [up.flow(), down.flow()]),
    /** Ends the server's side of every connection, without the client hearing of it if its link is silent. */
    endOnServer: () => links.forEach(({ server }) => server.destroy()),
    /** The ports by which the server knows the connections that clients still have, and those that they have dropped. */
    openPorts: () => serverPorts(false),
    droppedPorts: () => serverPorts(true),
    async remove() {
      for (const { client, server } of links) [client, server].forEach((socket) => socket.destroy());
      await once(proxy.close(), 'close');
    },
  };
  return link;
}
