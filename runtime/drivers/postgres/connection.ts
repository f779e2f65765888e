import type { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type pg from 'pg';
import { queryError } from '../../errors/query.js';
import { NotRun, type Connection, type ConnectionState } from '../../session/driver.js';
import { control, ignore } from '../../session/send.js';
import type { Reply, Statement } from '../../session/session.js';
import { sendCancel, type BackendKey } from './cancel.js';
import type { WantedServer } from './config.js';
import type { PostgresError } from './diagnose.js';
import { Exchange, type Listener } from './exchange.js';
import { checkSendable, isSimple, plainRequest, stateOf } from './protocol.js';
import type { Answer, Request, Wire, Wrapping } from './protocol.js';
import { serverRole, suits } from './servers.js';
import { currentSettings, scopeQuery, SessionSettings, setsForGood, unwrapped } from './session-settings.js';
import { mayBeStale, partialIndexColumns, Statements, type Known } from './statements.js';

/** How whoever has a connection wants it used. */
export interface Usage {
  /** Undefined prepares statements unless there is a pooler. */
  readonly prepare: boolean | undefined;
  /** Quick reads may be sent while others are unanswered. */
  readonly pipeline?: boolean;
  /** Whoever has it will have it next too, so what a statement sets may last. */
  readonly keepsSettings?: boolean;
  /** The connection is dropped when its server is no longer of this kind. */
  readonly wanted?: WantedServer;
  readonly stream: pg.ClientConfig['stream'];
}

/** Ends a connection, or gives it back to its owner. */
export type GiveBack = (broken: boolean) => void | Promise<void>;

/** A statement that takes longer, in milliseconds, has nothing queued behind it. */
const quick = 10;
/** Nor has one that gives more rows: holding several such replies at once costs more than the writes that it saves. */
const fewRows = 200;
/** When the oldest unanswered read has taken this many milliseconds, those behind it move to another connection. */
const stuck = 100;
/** How often, in milliseconds, a connection looks for new partial indexes and changed settings. */
const inspectEvery = 60_000;

type Listening = readonly [emitter: EventEmitter, event: string, listener: Parameters<EventEmitter['on']>[1]];

/** What we keep for one of pg's clients, for as long as we use it. */
export class PgConnection implements Connection, Listener {
  state: ConnectionState = 'idle';
  behindPooler = false;
  tainted = false;
  usage: Usage;
  giveBack: GiveBack = ignore;
  onLost: ((error: unknown) => void) | undefined;
  readonly #client: pg.Client;
  readonly #listening: readonly Listening[];
  readonly #statements = new Statements();
  readonly #settings = new SessionSettings();
  /** Sent and not yet answered, oldest first. */
  readonly #pending: Exchange[] = [];
  /** When the server could start on the oldest of them. */
  #busySince = 0;
  #watchdog: NodeJS.Timeout | undefined;
  #inspected = false;
  #inspectAt = 0;
  /** The application may have used the client since we last looked at its session. */
  #usedByOthers = true;
  /** Changes whenever the locks of a transaction may have been freed. */
  #transactionNumber = 1;
  /** A lasting setting must be undone before a pooler gives the server's connection to someone else. */
  #owesReset = false;
  #scope: string | undefined;
  #unreferenced = false;

  constructor(client: pg.Client, usage: Usage) {
    this.#client = client;
    this.usage = usage;
    const acknowledged = (): void => {
      if (this.#pending[0]) this.#pending[0].started = true;
    };
    const { connection } = client;
    this.#listening = [
      [client, 'error', (error: Error) => this.#lose(error)],
      [client, 'end', () => this.destroy()],
      [connection, 'bindComplete', acknowledged],
      [connection, 'closeComplete', acknowledged],
      [connection, 'readyForQuery', ({ status }: { status: string }) => this.#ready(status)],
      [connection, 'notice', (notice: PostgresError) => this.#noticed(notice)],
    ];
    for (const [emitter, event, listener] of this.#listening) emitter.on(event, listener);
  }

  /** Takes our listeners off a client that is the application's. */
  detach(): void {
    if (this.state !== 'lost') for (const [emitter, event, listener] of this.#listening) emitter.off(event, listener);
  }

  /** Makes `state` true, and learns what the session is set to. It waits for any query that the application has queued. */
  catchUp(): Promise<void> | undefined {
    if (!this.#usedByOthers && (this.#client as { readyForQuery?: boolean }).readyForQuery) return undefined;
    // A failed transaction refuses the question, but the refusal tells the state.
    return this.#inspect().catch((error: unknown) => {
      if (this.state !== 'failed') throw error;
    });
  }

  /** Learns what lies between us and the server, and what it is set to. Now and then it looks at the indexes too. */
  async #inspect(): Promise<void> {
    const whole = performance.now() > this.#inspectAt;
    const { wanted = 'any' } = this.usage;
    const more = `${wanted === 'any' ? 'null' : serverRole}, ${whole ? partialIndexColumns : 'null'}`;
    const request = plainRequest(control(`select pg_backend_pid(), ${more}, ${currentSettings}`), unwrapped);
    const [pid, role, indexes, ...settings] = (await this.#exchange(request)).reply(request).rows[0] as string[];
    this.behindPooler = Number(pid) !== (this.#client as pg.Client & BackendKey).processID;
    this.tainted ||= !suits(wanted, role!);
    this.#settings.learn(settings);
    this.#inspected = true;
    this.#usedByOthers = false;
    if (!whole) return;
    this.#statements.learn(indexes ?? null);
    this.#inspectAt = performance.now() + inspectEvery;
  }

  async execute(statement: Statement): Promise<Reply> {
    const now = performance.now();
    const idle = this.state === 'idle';
    if ((now > this.#inspectAt || !this.#settings.known) && idle && !this.#pending.length) {
      await this.#inspect().catch((cause: unknown) => {
        if (this.state === 'lost') throw cause instanceof NotRun ? cause : new NotRun('', { cause });
        throw cause;
      });
    }
    const ownSql = statement.oneOff || statement.mayWrite;
    if (ownSql && !this.usage.keepsSettings && setsForGood(statement)) {
      this.tainted = true;
      this.#owesReset = this.behindPooler;
    }
    const wrapping = this.#wrapping(statement, idle);
    const prepare = !statement.oneOff && (this.usage.prepare ?? !this.behindPooler);
    const known = prepare ? this.#statements.use(statement.sql, now) : undefined;
    const transaction = idle ? 0 : this.#transactionNumber;
    const request = known
      ? { statement, wrapping, ...this.#statements.plan(known, statement, transaction) }
      : plainRequest(statement, wrapping);
    if (request.parse) checkSendable(statement);
    try {
      const answer = await this.#exchange(request, known);
      if (request.name) known!.parsedIn = transaction;
      if (ownSql) this.#afterOwnSql(statement, answer);
      return answer.reply(request);
    } catch (error) {
      if (request.parse || this.state === 'lost' || !mayBeStale(error as PostgresError)) throw error;
      // One schema change seldom spoils just one statement.
      this.#statements.clear();
      if (!idle) throw error;
      const again = plainRequest(statement, wrapping);
      return (await this.#exchange(again)).reply(again);
    }
  }

  async scope(statement: Statement): Promise<string> {
    const query = scopeQuery(statement);
    const ask = async (): Promise<string> => {
      const request = plainRequest(query, unwrapped);
      return ` ${String((await this.#exchange(request)).reply(request).rows[0]![0])}`;
    };
    return query.params[0] ? await ask() : (this.#scope ??= await ask());
  }

  #wrapping(statement: Statement, idle: boolean): Wrapping {
    const wrapping = this.#settings.around(statement, !idle);
    if (!this.#owesReset || !(idle || statement.sql === 'commit')) return wrapping;
    return { ...wrapping, after: ['reset session authorization', 'reset role', 'reset all'] };
  }

  canPipeline(statement: Statement): boolean {
    if (!this.usage.pipeline || this.state !== 'idle' || this.behindPooler || this.tainted) return false;
    const known = this.#statements.find(statement.sql);
    if (!known?.quick || statement.oneOff) return false;
    const now = performance.now();
    return now < this.#inspectAt && (!this.#pending.length || now - this.#busySince < quick);
  }

  cancel(signal: AbortSignal): Promise<void> {
    return sendCancel(this.#client, this.usage.stream, signal);
  }

  destroy(): void {
    this.#lose(new Error('Connection terminated'));
  }

  unref(): void {
    this.#unreferenced = true;
    if (!this.#pending.length) this.#socket.unref?.();
  }

  close(broken: boolean): void | Promise<void> {
    if (this.#unreferenced) this.#socket.ref?.();
    if (broken || this.#pending.length) this.destroy();
    return this.giveBack(this.state === 'lost');
  }

  prelude(wire: Wire, exchange: Exchange): void {
    const { evicted } = this.#statements;
    while (evicted.length) wire.close({ type: 'S', name: evicted.pop()! });
    if (!isSimple(exchange.request.statement)) return;
    // The simple protocol acknowledges nothing, so this asks for a sign of life. Poolers may not expect it here.
    if (this.#inspected && !this.behindPooler) wire.close({ type: 'P', name: 'qb' });
    else exchange.started = true;
  }

  failed(exchange: Exchange, error: PostgresError): void {
    exchange.error ??= error;
    // Otherwise the server goes on to say that it is ready, or hangs up.
    if (!error.severity) this.#lose(error);
  }

  get #socket(): Partial<Pick<Socket, 'ref' | 'unref'>> & Pick<Duplex, 'destroy'> {
    return this.#client.connection.stream;
  }

  #exchange(request: Request, known?: Known): Promise<Answer> {
    return new Promise((resolve, reject) => {
      if (this.state === 'lost') throw new NotRun();
      const exchange = new Exchange(request, known, this, resolve, reject);
      if (this.#pending.push(exchange) === 1) this.#busySince = performance.now();
      else this.#watch(stuck);
      if (this.#unreferenced) this.#socket.ref?.();
      this.#client.query(exchange);
    });
  }

  #ready(status: string): void {
    if (this.state === 'lost') return;
    this.state = stateOf(status);
    const exchange = this.#pending[0];
    // On a client that the application uses too, the reply may be to one of its own queries.
    const ours = exchange?.finished;
    if (!ours || this.state === 'idle' || exchange.answer.freedLocks) this.#transactionNumber++;
    if (!ours) {
      this.#usedByOthers = true;
      this.#scope = undefined;
      return;
    }
    this.#pending.shift();
    const now = performance.now();
    const { known } = exchange;
    if (known) known.quick = !exchange.error && now - this.#busySince < quick && exchange.answer.size <= fewRows;
    this.#busySince = now;
    if (this.#unreferenced) this.#socket.unref?.();
    exchange.callback?.();
    if (exchange.error) exchange.reject(exchange.error);
    else exchange.resolve(exchange.answer);
  }

  #lose(error: PostgresError): void {
    if (this.state === 'lost') return;
    this.state = 'lost';
    clearTimeout(this.#watchdog);
    this.#socket.destroy();
    // A server that is told to end a connection sends what it has, then says why. What it did not acknowledge never ran.
    const last = this.#pending[0]?.error ?? error;
    const orderly = last.code === '57P01' || last.code === '57P05';
    for (const [place, exchange] of this.#pending.splice(0).entries()) {
      exchange.callback?.();
      // Those behind the first are plain reads, which would still be waiting for a connection had they not shared this one.
      exchange.reject(place > 0 || (orderly && !exchange.started) ? new NotRun('', { cause: last }) : last);
    }
    this.onLost?.(last);
  }

  /** A cancel ends the wait for a synchronous standby with a mere warning, though a failover may then lose the commit. */
  #noticed(cause: PostgresError): void {
    if (cause.routine !== 'SyncRepWaitForLSN' || !this.#pending[0]) return;
    const message = 'The work was committed on the primary, but it is unknown whether its synchronous standby has it.';
    this.#pending[0].error ??= queryError('COMMIT_UNKNOWN', message, { cause });
  }

  /** A read that was quick before may now be waiting for a lock. Those behind it are then run on another connection. */
  #watch(delay: number): void {
    // The check follows the timer by one turn of the event loop, in which replies that have arrived are read.
    this.#watchdog ??= setTimeout(() => setImmediate(() => this.#checkProgress()), delay).unref();
  }

  #checkProgress(): void {
    this.#watchdog = undefined;
    if (this.#pending.length < 2) return;
    const left = this.#busySince + stuck - performance.now();
    if (left > 0) return this.#watch(left);
    // The server will still run them, so the connection is of no more use once the first has its answer.
    this.tainted = true;
    for (const exchange of this.#pending.slice(1)) exchange.reject(new NotRun());
  }

  #afterOwnSql(statement: Statement, answer: Answer): void {
    this.#settings.after(statement, answer, this.state);
    this.#scope = undefined;
    if (answer.changedSchema) {
      this.#inspectAt = 0;
      this.#statements.clear();
    }
  }
}
