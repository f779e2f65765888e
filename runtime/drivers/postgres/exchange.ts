import type { PostgresError } from './diagnose.js';
import { Answer, type Request, type Wire } from './protocol.js';
import type { Known } from './statements.js';

/** One statement and its reply. */
export class Exchange {
  readonly request: Request;
  /** What the connection keeps of its text. */
  readonly known: Known | undefined;
  readonly answer = new Answer();
  /** The server has acknowledged it, or never would, so it may have run. */
  started = false;
  /** It was sent while another was unanswered, or another while it was. */
  shared = false;
  error: (Error & { readonly code?: string }) | undefined = undefined;
  readonly resolve: (answer: Answer) => void;
  readonly reject: (error: unknown) => void;

  constructor(
    request: Request,
    known: Known | undefined,
    resolve: (answer: Answer) => void,
    reject: (error: unknown) => void,
  ) {
    this.request = request;
    this.known = known;
    this.resolve = resolve;
    this.reject = reject;
  }
}

/** What a transport asks of its connection, and tells it. */
export interface Peer {
  /** Sent and not yet answered, oldest first. */
  readonly pending: readonly Exchange[];
  write(wire: Wire, exchange: Exchange): void;
  /** The server is ready for more. On a client that the application uses too, that may end a query that is not `ours`. */
  ready(status: string, ours: boolean): void;
  noticed(notice: PostgresError): void;
  lose(error: PostgresError): void;
}

/** Carries exchanges over one of pg's clients. After an error from the server, a reply is not over until it is `ready`. */
export interface Transport {
  /** It can read cells in binary, and so takes a request's `readings`. */
  readonly readsBinary: boolean;
  /** Whether the client is running or has queued a query, which may be the application's. */
  readonly busy: boolean;
  send(exchange: Exchange): void;
  /** Takes our listeners off the client. */
  detach(): void;
}
