import { Socket } from 'node:net';
import type pg from 'pg';
import { sendCopyData } from './copy.js';
import type { PostgresError } from './diagnose.js';
import type { Peer, Transport } from './exchange.js';
import { MessageReader } from './message-reader.js';
import { MessageWriter } from './message-writer.js';

// This is the one file that relies on how pg works inside: that a client reads its socket through a single `data`
// listener, and learns of the server's errors through an `errorMessage` event.

/**
 * Takes over the socket of a client that we opened and that has just logged in, and reads rows straight from its bytes.
 * Rare messages, such as errors and notices, are still handed to pg's parser. Gives nothing, and changes nothing, if
 * the client is not as expected.
 */
export function socketTransport(client: pg.Client, peer: Peer): Transport | undefined {
  const { connection, readyForQuery, connectionParameters } = client as pg.Client & {
    readyForQuery?: boolean;
    connectionParameters?: pg.ClientConfig;
  };
  const socket = connection.stream;
  if (!(socket instanceof Socket) || !readyForQuery || connectionParameters?.query_timeout) return undefined;
  if (socket.listenerCount('data') !== 1 || connection.listenerCount('errorMessage') !== 1) return undefined;
  const parseInPg = socket.listeners('data')[0] as (bytes: Buffer) => void;

  const writer = new MessageWriter();
  const flush = (): unknown => writer.flush((bytes) => socket.write(bytes));
  const reader = new MessageReader({
    current: () => peer.pending[0],
    ready: (status) => peer.ready(status, true),
    copyIn: () => void sendCopyData(socket, peer, peer.pending[0]!),
    other: parseInPg,
  });
  socket.removeAllListeners('data').on('data', (bytes: Buffer) => {
    try {
      reader.read(bytes);
    } catch (error) {
      // Such as a value that is too long for a string. Thrown from here, it would end the process.
      peer.lose(error as Error);
    }
  });
  connection
    .removeAllListeners('errorMessage')
    .on('errorMessage', (error: PostgresError) => {
      const exchange = peer.pending[0];
      if (exchange) exchange.error ??= error;
      else peer.lose(error);
    })
    .on('notice', (notice: PostgresError) => peer.noticed(notice));
  client.on('error', (error) => peer.lose(error)).on('end', () => peer.lose(new Error('Connection terminated')));

  return {
    readsBinary: true,
    busy: false,
    send(exchange) {
      // Everything that this tick sends goes out in one write.
      if (writer.isEmpty) process.nextTick(flush);
      peer.write(writer, exchange);
    },
    detach() {},
  };
}
