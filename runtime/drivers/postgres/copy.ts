import type { Duplex } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Exchange, Peer } from './exchange.js';
import { isSimple } from './protocol.js';

function message(letter: 'd' | 'c' | 'f' | 'S', text = ''): Buffer {
  const bytes = Buffer.from(`${letter}\0\0\0\0${text}`);
  bytes.writeInt32BE(bytes.length - 1, 1);
  return bytes;
}

/** Answers a server that has asked for the data of COPY FROM STDIN. It never throws: the exchange gets the outcome. */
export async function sendCopyData(socket: Duplex, peer: Peer, exchange: Exchange): Promise<void> {
  const { statement } = exchange.request;
  // After an error the server is done with the statement, and the connection may already be running another.
  const isWanted = (): boolean => peer.pending[0] === exchange && !exchange.error;
  const send = async (bytes: Buffer): Promise<unknown> =>
    isWanted() && (await new Promise((resolve) => socket.write(bytes, 'binary', resolve)));
  // Under the extended protocol, the server skipped the first Sync while it waited for data.
  const fail = (reason: string): Promise<unknown> =>
    send(Buffer.concat([message('f', `${reason}\0`), ...(isSimple(statement) ? [] : [message('S')])]));
  if (!statement.copyData)
    return void (await fail('typed-qb takes the rows of COPY FROM STDIN from db.copyInto() alone'));
  try {
    for await (const text of statement.copyData) {
      await send(message('d', text));
      // A write may finish at once, and the server's errors and our timers need their turn.
      await nextTurn();
      if (!isWanted()) return;
    }
    await send(message('c'));
  } catch {
    await fail('its rows failed');
  }
}
