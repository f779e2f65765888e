import pg from 'pg';
import type { Cell } from '../../values/sql-type.js';
import type { PostgresError } from './diagnose.js';
import { Answer, isSimple, writeRequest, type Field, type Request, type Wire } from './protocol.js';
import type { Known } from './statements.js';

/** Hears how an exchange ends. After an error from the server, the reply is not over until it is ready again. */
export interface Listener {
  /** Messages to send ahead of the statement. */
  prelude(wire: Wire, exchange: Exchange): void;
  failed(exchange: Exchange, error: PostgresError): void;
}

const toBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);

/**
 * One statement and its reply, as a query that pg takes. Cells stay the server's text, so no type parser sees them.
 * It extends `Query` only because a client in pipeline mode takes nothing else.
 */
export class Exchange extends pg.Query {
  readonly request: Request;
  /** What the connection keeps of its text. */
  readonly known: Known | undefined;
  readonly answer = new Answer();
  /** The server has acknowledged it, or never would, so it may have run. */
  started = false;
  /** The next time that the server is ready ends this reply. */
  finished = false;
  error: (Error & { readonly code?: string }) | undefined;
  /** Set by pg to clear the timer of its `query_timeout`. */
  declare callback: (() => void) | undefined;
  readonly resolve: (answer: Answer) => void;
  readonly reject: (error: unknown) => void;
  readonly #listener: Listener;

  constructor(
    request: Request,
    known: Known | undefined,
    listener: Listener,
    resolve: (answer: Answer) => void,
    reject: (error: unknown) => void,
  ) {
    super(request.statement.sql);
    this.request = request;
    this.known = known;
    this.#listener = listener;
    this.resolve = resolve;
    this.reject = reject;
  }

  override submit = (connection: pg.Connection): void => {
    const { stream } = connection;
    // Everything that this tick sends on the connection goes out in one write.
    if (stream.cork && !stream.writableCorked) {
      stream.cork();
      process.nextTick(() => stream.uncork());
    }
    const wire = connection as unknown as Wire;
    this.#listener.prelude(wire, this);
    writeRequest(wire, this.request, toBuffer);
  };

  handleRowDescription({ fields }: { fields: Field[] }): void {
    this.answer.describe(fields);
  }

  handleDataRow({ fields }: { fields: (Cell | null)[] }): void {
    this.answer.row(fields);
  }

  handleCommandComplete({ text }: { text: string }): void {
    this.answer.complete(text);
  }

  handleCopyInResponse(connection: pg.Connection & { sendCopyFail(reason: string): void }): void {
    connection.sendCopyFail('typed-qb does not support COPY FROM STDIN');
    // The server skipped the first Sync while it waited for data.
    if (!isSimple(this.request.statement)) connection.sync();
  }

  handleError(error: PostgresError): void {
    this.finished = true;
    this.#listener.failed(this, error);
  }

  /** The connection settles it, since pg does not call this after an error. */
  handleReadyForQuery(): void {
    this.finished = true;
  }
}
