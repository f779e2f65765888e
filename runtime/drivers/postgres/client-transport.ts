import type { EventEmitter } from 'node:events';
import pg from 'pg';
import type { Cell } from '../../values/sql-type.js';
import { sendCopyData } from './copy.js';
import type { PostgresError } from './diagnose.js';
import type { Exchange, Peer, Transport } from './exchange.js';
import type { Field, Wire } from './protocol.js';

/**
 * An exchange as a query that pg takes. Cells stay the server's text, so no type parser sees them. It extends `Query`
 * only because a client in pipeline mode takes nothing else.
 */
class Submission extends pg.Query {
  /** The next time that the server is ready ends this reply. */
  finished = false;
  /** Set by pg to clear the timer of its `query_timeout`. */
  declare callback: (() => void) | undefined;
  readonly #exchange: Exchange;
  readonly #peer: Peer;

  constructor(exchange: Exchange, peer: Peer) {
    super(exchange.request.statement.sql);
    this.#exchange = exchange;
    this.#peer = peer;
  }

  override submit = (connection: pg.Connection): void => {
    const { stream } = connection;
    // Everything that this tick sends on the connection goes out in one write.
    if (stream.cork && !stream.writableCorked) {
      stream.cork();
      process.nextTick(() => stream.uncork());
    }
    this.#peer.write(connection as unknown as Wire, this.#exchange);
  };

  handleRowDescription({ fields }: { fields: Field[] }): void {
    this.#exchange.answer.describe(fields);
  }

  handleDataRow({ fields }: { fields: (Cell | null)[] }): void {
    this.#exchange.answer.row(fields);
  }

  handleCommandComplete({ text }: { text: string }): void {
    this.#exchange.answer.complete(text);
  }

  handleCopyInResponse({ stream }: pg.Connection): void {
    void sendCopyData(stream, this.#peer, this.#exchange);
  }

  handleError(error: PostgresError): void {
    this.finished = true;
    this.#exchange.error ??= error;
    // Otherwise the server goes on to say that it is ready, or hangs up.
    if (error.severity) return;
    this.callback?.();
    this.#peer.lose(error);
  }

  /** The transport ends the exchange, since pg does not call this after an error. */
  handleReadyForQuery(): void {
    this.finished = true;
  }
}

type Listening = readonly [emitter: EventEmitter, event: string, listener: Parameters<EventEmitter['on']>[1]];

/** Goes through pg's interface for custom queries, so it can share a client with the application. */
export function clientTransport(client: pg.Client, peer: Peer): Transport {
  const submitted: Submission[] = [];
  const acknowledged = (): void => {
    if (peer.pending[0]) peer.pending[0].started = true;
  };
  function ready({ status }: { status: string }): void {
    const ours = !!submitted[0]?.finished;
    if (ours) submitted.shift()!.callback?.();
    peer.ready(status, ours);
  }
  const { connection } = client;
  const listening: readonly Listening[] = [
    [client, 'error', (error: Error) => peer.lose(error)],
    [client, 'end', () => peer.lose(new Error('Connection terminated'))],
    [connection, 'bindComplete', acknowledged],
    [connection, 'closeComplete', acknowledged],
    [connection, 'readyForQuery', ready],
    [connection, 'notice', (notice: PostgresError) => peer.noticed(notice)],
  ];
  for (const [emitter, event, listener] of listening) emitter.on(event, listener);
  return {
    readsBinary: false,
    get busy() {
      return !(client as { readyForQuery?: boolean }).readyForQuery;
    },
    send(exchange) {
      const submission = new Submission(exchange, peer);
      submitted.push(submission);
      client.query(submission);
    },
    detach() {
      for (const [emitter, event, listener] of listening) emitter.off(event, listener);
    },
  };
}
