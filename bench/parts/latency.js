// How long the slowest calls take, where throughput alone would hide it.
import { once } from 'node:events';
import { createConnection, createServer } from 'node:net';
import { setTimeout } from 'node:timers';
import { withContenders } from '../support/race.js';
import { section } from '../support/report.js';
import { shop } from '../support/shop.js';

const contenders = [
  ['pg', 'pg'],
  ['postgres.js', 'postgres-js'],
  ['typed-qb', 'typed-qb'],
  ['typed-qb, `pipeline: false`', 'typed-qb', { pipeline: false }],
];

/** A relay on loopback that holds each reply back for a millisecond. */
async function slowLink(url) {
  const { hostname, port } = new URL(url);
  const relay = createServer((client) => {
    const server = createConnection(Number(port || 5432), hostname);
    for (const socket of [client, server]) socket.setNoDelay().on('error', () => {});
    client.pipe(server);
    server.on('data', (bytes) => setTimeout(() => client.write(bytes), 1));
  }).listen(0, '127.0.0.1');
  await once(relay.unref(), 'listening');
  return Object.assign(new URL(url), { host: `127.0.0.1:${relay.address().port}` }).href;
}

export async function latency() {
  const url = await shop('postgres');
  const options = { task: 'key', callers: 64, rounds: 7, duration: 500, warmUp: 10_000, timesCalls: true };
  const race = async (target, more) =>
    (await withContenders(contenders, { kind: 'postgres', url: target }, (run) => run({ ...options, ...more }))).table;
  return {
    targets: [],
    text: [
      section('One row by key, with 64 callers', await race(url)),
      section('The same, where one call in 200 is a query of 20 ms', await race(url, { slowEvery: 200 })),
      section('The same with no slow query, over a link with 1 ms of delay', await race(await slowLink(url))),
    ].join('\n\n'),
  };
}
