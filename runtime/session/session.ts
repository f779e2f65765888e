import type { TableDefinition } from '../tree/definition.js';
import type { Cell, DialectName, Parameter, SqlType } from '../values/sql-type.js';
import type { SessionOptions } from './options.js';

/** One statement, ready to send. */
export interface Statement {
  readonly sql: string;
  readonly params: readonly Parameter[];
  /** It writes nothing and locks nothing, so a replica may run it. */
  readonly readOnly: boolean;
  /** Though it is a read, it calls a function that may write. So it is never sent twice, and its loss leaves doubt. */
  readonly mayWrite?: boolean;
  /** The quoted names of all the tables that it uses. Absent where SQL text may name others. */
  readonly tables?: readonly string[] | undefined;
  /** The types that will read its columns at once. The driver may then give `cellsAt`, with each cell in any form that its type's codec takes. */
  readonly types?: readonly SqlType[] | undefined;
  /** The caller needs `Reply.columns`. */
  readonly describe?: boolean;
  /** Its text is unlikely to come again, or is the user's own: do not keep it prepared. */
  readonly oneOff?: boolean;
  /** For a cursor's step, the statement that it reads from, whose values the server may echo. */
  readonly origin?: Statement;
  /** The table that it writes, whose keys give the columns of a violated constraint. */
  readonly target?: TableDefinition;
  /** The rows of a COPY FROM STDIN, in pieces of its text format. Only a session that `copies` takes them. */
  readonly copyData?: AsyncIterable<string>;
}

/** A column of a reply, with the type that the server reports for it. */
export interface ReplyColumn {
  readonly name: string;
  readonly type: SqlType;
}

/** What a statement gave. */
export interface Reply {
  /** Cells by position, not yet decoded. The caller owns these arrays. */
  readonly rows: (Cell | null)[][];
  /** In place of `rows`, for a statement with `types`: makes the cells of each row up to `rowCount`. */
  readonly cellsAt?: (index: number) => (Cell | null)[];
  /** Rows returned, or for a write, rows matched. */
  readonly rowCount: number;
  /** Present when the statement asked to `describe`. */
  readonly columns?: readonly ReplyColumn[];
  /** The first AUTO_INCREMENT value of a MySQL insert. */
  readonly insertId?: bigint;
}

/** Ways to stop a statement. Both cancel it on the server. */
export interface RunOptions {
  /** Milliseconds that it may take. */
  readonly timeout?: number | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** The limits of one call, which may send several statements. What is absent is the session's default. */
export interface CallLimits extends RunOptions {
  /** More signals, from `withOptions`. */
  readonly signals?: readonly AbortSignal[] | undefined;
  /** When the call began, by `performance.now()`. Without it, each statement has the whole time limit. */
  readonly since?: number | undefined;
}

/** How a transaction runs. A nested one is a savepoint, and takes `settings` alone. */
export interface TransactionOptions {
  /** The default is the server's. On SQLite every transaction is serializable. */
  readonly isolation?: 'read uncommitted' | 'read committed' | 'repeatable read' | 'serializable' | undefined;
  /** The database then refuses every write. */
  readonly readOnly?: boolean | undefined;
  /** How many times to run it again after a serialization failure or a deadlock. Default 0. */
  readonly retries?: number | undefined;
  /** PostgreSQL settings that last until it ends, such as `{ 'app.tenant': '7' }`. */
  readonly settings?: Readonly<Record<string, string | number | boolean>> | undefined;
}

/** Which product answers. It is known at once, except for MySQL and MariaDB, which share a driver. */
export type Product = 'PostgreSQL' | 'MySQL' | 'MariaDB' | 'SQLite';

/** Takes each message of PostgreSQL's NOTIFY. */
export type Hear = (channel: string, payload: string) => void;

/** A connection to the primary that belongs to its holder alone and counts against no pool. */
export interface DedicatedConnection {
  /** A transaction-mode pooler is in between: only an open transaction keeps the same server connection. */
  readonly behindPooler: boolean;
  /** Calls run one after another. They may open and end transactions. The session's default limits do not apply. */
  execute(statement: Statement, options?: RunOptions): Promise<Reply>;
  /** Runs a statement that takes no time. No signal stops it, and a few seconds of silence end the connection. */
  ask(statement: Statement): Promise<Reply>;
  /** Asks `sql` now and every two seconds from then on. Silence, or another answer than the first, counts as a loss. */
  watch(sql: string): Promise<void>;
  /** Passes on the messages of the channels that it listens to. */
  hear(hear: Hear): void;
  /** Stops it from keeping the process alive while no statement runs. */
  unref(): void;
  /** Ends it, which frees its locks. It may be called twice. */
  close(): Promise<void>;
}

/** One connection, held for a few reads that must see the same server. */
export interface HeldConnection {
  /** What its session adds to a cache key for `statement`. Undefined while the application has a transaction open on it. */
  scope(statement: Statement): Promise<string | undefined>;
  execute(statement: Statement): Promise<Reply>;
}

/** What the query cache needs of a session. */
export interface Cacheable {
  /** The same only for sessions that are sure to read the same rows. */
  readonly identity: string;
  /** The application can change the connections' sessions, so a key needs a connection's `scope` too. */
  readonly varies: boolean;
  /** Holds a connection of the server that would run `statement`. On a failure, `work` may be run again on another. */
  readonly hold: <Result>(
    statement: Statement,
    limits: CallLimits,
    work: (connection: HeldConnection) => Promise<Result>,
  ) => Promise<Result>;
}

/** Runs statements on a pool or in a transaction. It is all that builders know of connections. */
export interface Session {
  readonly dialect: DialectName;
  /** Undefined until `identify` has asked the server. */
  readonly product: Product | undefined;
  /** Tells this database and user from any other. It may hold secret settings, so it is never shown. */
  readonly identity: string;
  readonly inTransaction: boolean;
  /** The options of `connect`. */
  readonly defaults: SessionOptions;
  /** Absent in a transaction, whose reads are never cached. */
  readonly cacheable?: Cacheable;
  /** Its driver can send a statement's `copyData`. */
  readonly copies?: boolean | undefined;
  /** The same session, with no reads sent to replicas. */
  readonly primary: Session;
  identify(limits?: CallLimits): Promise<Product>;
  execute(statement: Statement, limits?: CallLimits): Promise<Reply>;
  /** Starts at the first step, and yields at most `size` rows at a time, never none. */
  stream(statement: Statement, size: number, limits?: CallLimits): AsyncIterable<Reply>;
  /** `limits` are those of the wait for a connection, and of BEGIN, COMMIT and the like. */
  transaction<Result>(
    work: (session: Session) => Promise<Result>,
    options?: TransactionOptions,
    limits?: CallLimits,
  ): Promise<Result>;
  /**
   * Only where there are no transactions. Each piece of work sends one statement or one batch, and all are applied
   * together or not at all.
   */
  batch?<Result>(works: readonly ((session: Session) => Promise<Result>)[], limits: CallLimits): Promise<Result[]>;
  /** Runs `hook` once the outermost transaction has committed, and never if its work is rolled back. */
  afterCommit(hook: () => unknown): void;
  /**
   * Opens a connection for a lock. `onLost` is called once if it ends other than by its own `close`, as when the
   * session closes. Undefined for an embedded database, which has no second connection.
   */
  dedicate(onLost: (error: Error) => void, limits?: CallLimits): Promise<DedicatedConnection | undefined>;
  /** For an embedded PostgreSQL: passes on its messages until the result is called, or `onLost` is at the close. */
  readonly hearOwn?: ((hear: Hear, onLost: (error: Error) => void) => () => Promise<void>) | undefined;
  /** Waits for running work, then ends what `connect` opened. */
  close(): Promise<void>;
}
