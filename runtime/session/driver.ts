import type { Diagnosis } from '../errors/query.js';
import type { DialectName } from '../values/sql-type.js';
import type { Hear, Product, Reply, Statement, TransactionOptions } from './session.js';

/** After an error in a transaction PostgreSQL accepts only ROLLBACK. That state is `failed`. */
export type ConnectionState = 'idle' | 'transaction' | 'failed' | 'lost';

/** One connection. It is given one statement at a time, and throws the driver's own errors. */
export interface Connection {
  /**
   * What the server says, correct by the time a statement settles, after an error too. It is how a session learns
   * that the server rolled a transaction back, or that a commit's outcome is unknown.
   */
  readonly state: ConnectionState;
  /** A transaction-mode pooler is in between, so nothing outlives a transaction. */
  readonly behindPooler?: boolean;
  /** A statement changed a setting for good, so nobody else may have this connection. */
  readonly tainted?: boolean;
  execute(statement: Statement): Reply | Promise<Reply>;
  /**
   * Batches of 1 to `size` rows. Nothing else is sent until it has finished or `return` has settled, which must leave
   * the connection usable or `lost`. Without it, a session uses PostgreSQL's DECLARE and FETCH.
   */
  stream?(statement: Statement, size: number): Iterator<Reply> | AsyncIterator<Reply>;
  /** Asks the server to stop the running statement, and settles once the request cannot hit a later one. */
  cancel?(signal: AbortSignal): Promise<void>;
  /** Drops the link at once, which rejects what is running. An embedded database has no link, and so no such method. */
  destroy?(): void;
  /**
   * Describes what in the session may decide a statement's rows, such as the role, the search path or variables.
   * It is asked for only where the driver `varies`.
   */
  scope?(statement: Statement): string | Promise<string>;
  /** Whether this read is known to be quick here, and may be sent while others like it are unanswered. */
  canPipeline?(statement: Statement): boolean;
  /** Passes on the messages of the channels that it listens to. */
  hear?(hear: Hear): void;
  /** Stops the connection from keeping the process alive. */
  unref?(): void;
  /** Gives it back, or ends it. A `broken` one must not be used again, and a statement running on it must reject. */
  close(broken: boolean): void | Promise<void>;
}

/** All that differs from one database library to the next. */
export interface Driver {
  readonly dialect: DialectName;
  /** Undefined until the first connection, where the library serves two products. */
  readonly product: Product | undefined;
  /** What messages call it: the user, host, port and database, and nothing that may be a secret. */
  readonly label: string;
  /** Tells this database and user from any other, where the label is not enough. It is never shown. */
  readonly identity?: string;
  /** Texts of the configuration that the server or the library may echo, and that no message may hold. */
  readonly secrets?: readonly unknown[];
  /** The application's pool, client or hook, which may set a session up in ways that we cannot see. */
  readonly source?: object | undefined;
  /** The application can change a session between two of our statements. */
  readonly varies?: boolean;
  /** The session opens up to this many connections and keeps them. Without it, it borrows one for each piece of work. */
  readonly pool?: { readonly max: number; readonly idleTimeout: number };
  /**
   * There is only one connection. A transaction that is open on it is the application's, and our work joins it. A
   * stream reads its remaining rows into memory when other work needs the connection.
   */
  readonly single?: boolean;
  /** The one connection is a pool's, which opens another when it is dropped. */
  readonly replaceable?: boolean;
  /** Its connections can send a statement's `copyData`. */
  readonly copies?: boolean;
  /** For an embedded PostgreSQL that has started: passes on its messages until the result is called. */
  readonly hear?: (hear: Hear) => () => void;
  /** An embedded database is booting, which `acquireTimeout` does not cut short. */
  readonly starting?: boolean;
  /** The connection's `state` is known by then. When `signal` fires nobody wants it any more: let go of what is held. */
  connect(signal: AbortSignal): Promise<Connection>;
  /** Opens a connection that counts against no pool. Absent where there can be only one. */
  dedicate?(signal: AbortSignal, onLost: (error: unknown) => void): Promise<Connection>;
  /** The statements that start a transaction. The options are checked already, and `settings` is not the driver's job. */
  begin(options: TransactionOptions): readonly string[];
  /** Statements that undo what `begin` set on the connection, run after the commit or rollback. */
  reset?(options: TransactionOptions): readonly string[];
  /** Reads one of the library's errors. The session itself recognises connections that failed or were lost. */
  diagnose(error: unknown): Diagnosis;
  /** Ends what the driver opened. Every connection has been closed by now. */
  close?(): void | Promise<void>;
}

const turns = /* @__PURE__ */ new WeakMap<object, Promise<void>>();

/** Waits for sole use of a library's single connection, among all who share it. Call the result to pass it on. */
export async function takeTurn(instance: object): Promise<() => void> {
  const previous = turns.get(instance);
  let pass!: () => void;
  turns.set(instance, new Promise((resolve) => (pass = resolve)));
  await previous;
  return pass;
}

/** Runs `work`, and calls `destroy` if the signal fires meanwhile, which must make `work` fail. */
export async function abortable<Result>(
  signal: AbortSignal,
  destroy: () => void,
  work: () => Promise<Result>,
): Promise<Result> {
  signal.addEventListener('abort', destroy);
  try {
    const running = work();
    if (signal.aborted) destroy();
    return await running;
  } finally {
    signal.removeEventListener('abort', destroy);
  }
}

const uniqueNames = /* @__PURE__ */ new WeakMap<object, string>();

/** A name for this object that nothing else has, in this process or another. */
export function uniqueName(instance: object): string {
  if (!uniqueNames.has(instance)) uniqueNames.set(instance, crypto.randomUUID());
  return uniqueNames.get(instance)!;
}

/** What a connection throws, with the library's error as `cause`, when another connection can safely run the statement. */
export class NotRun extends Error {}
