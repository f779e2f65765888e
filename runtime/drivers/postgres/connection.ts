import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type pg from 'pg';
import { queryError } from '../../errors/query.js';
import { NotRun, type Connection, type ConnectionState } from '../../session/driver.js';
import { control, ignore } from '../../session/send.js';
import type { Hear, Reply, Statement } from '../../session/session.js';
import { grace } from '../../session/stop.js';
import { sendCancel, type BackendKey } from './cancel.js';
import { readingsFor, readRow } from './cells.js';
import { clientTransport } from './client-transport.js';
import type { WantedServer } from './config.js';
import type { PostgresError } from './diagnose.js';
import { Exchange, type Peer, type Transport } from './exchange.js';
import { checkSendable, isSimple, plainRequest, stateOf, writeRequest } from './protocol.js';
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

/** What we keep for one of pg's clients, for as long as we use it. */
export class PgConnection implements Connection, Peer {
  state: ConnectionState = 'idle';
  behindPooler = false;
  tainted = false;
  usage: Usage;
  giveBack: GiveBack = ignore;
  onLost: ((error: unknown) => void) | undefined;
  readonly pending: Exchange[] = [];
  readonly #client: pg.Client;
  readonly #transport: Transport;
  readonly #statements = new Statements();
  readonly #settings = new SessionSettings();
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
  /** A cancel request may be on its way, so no read may join until the connection has been used alone again. */
  #cancelled = false;

  /** `takeOver` may give a quicker transport, for a client that nobody else uses. */
  constructor(client: pg.Client, usage: Usage, takeOver?: (client: pg.Client, peer: Peer) => Transport | undefined) {
    this.#client = client;
    this.usage = usage;
    this.#transport = takeOver?.(client, this) ?? clientTransport(client, this);
  }

  /** Takes our listeners off a client that is the application's. */
  detach(): void {
    if (this.state !== 'lost') this.#transport.detach();
  }

  /** Makes `state` true, and learns what the session is set to. It waits for any query that the application has queued. */
  catchUp(): Promise<void> | undefined {
    if (!this.#usedByOthers && !this.#transport.busy) return undefined;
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
    this.#cancelled = false;
    if ((now > this.#inspectAt || !this.#settings.known) && idle && !this.pending.length) {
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
    const request = known ? this.#prepared(known, statement, wrapping, transaction) : plainRequest(statement, wrapping);
    if (request.parse) checkSendable(statement);
    try {
      const answer = await this.#exchange(request, known);
      if (request.name) known!.parsedIn = transaction;
      if (request.describe) known!.oids = answer.oids(request);
      if (ownSql) this.#afterOwnSql(statement, answer);
      return request.readings ? answer.unread.reply(readRow, request.readings) : answer.reply(request);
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

  #prepared(known: Known, statement: Statement, wrapping: Wrapping, transaction: number): Request {
    const { name, parse, guarded } = this.#statements.plan(known, statement, transaction);
    // A pooler may prepare it again for other types, and in a transaction it is seldom run twice.
    const plain = name && !transaction && this.#transport.readsBinary && !this.behindPooler;
    // The rows of the statements around it could not be told from its own.
    const types = plain && wrapping === unwrapped && statement.types;
    const readings = types && known.oids ? readingsFor(types, known.oids) : undefined;
    return { statement, name, parse, guarded, wrapping, describe: !!types && !readings, readings };
  }

  #wrapping(statement: Statement, idle: boolean): Wrapping {
    const wrapping = this.#settings.around(statement, !idle);
    if (!this.#owesReset || !(idle || statement.sql === 'commit')) return wrapping;
    return { ...wrapping, after: ['reset session authorization', 'reset role', 'reset all'] };
  }

  canPipeline(statement: Statement): boolean {
    if (!this.usage.pipeline || this.state !== 'idle' || this.behindPooler || this.tainted || this.#cancelled)
      return false;
    const known = this.#statements.find(statement.sql);
    if (!known?.quick || statement.oneOff) return false;
    const now = performance.now();
    return now < this.#inspectAt && (!this.pending.length || now - this.#busySince < quick);
  }

  async cancel(signal: AbortSignal): Promise<void> {
    this.#cancelled = true;
    // A request stops whatever is running, which may be a neighbour's read. So all of them leave for other connections.
    if (this.pending[0]?.shared) this.#turnAway(this.pending);
    else await sendCancel(this.#client, this.usage.stream, signal);
  }

  destroy(): void {
    this.lose(new Error('Connection terminated'));
  }

  hear(hear: Hear): void {
    this.#client.on('notification', ({ channel, payload }) => hear(channel, payload ?? ''));
  }

  unref(): void {
    this.#unreferenced = true;
    if (!this.pending.length) this.#socket.unref?.();
  }

  close(broken: boolean): void | Promise<void> {
    if (this.#unreferenced) this.#socket.ref?.();
    if (this.pending[0]?.shared) return this.#stopLeftovers().then(() => this.close(true));
    if (broken || this.pending.length) this.destroy();
    return this.giveBack(this.state === 'lost');
  }

  /** Cancels the reads that were turned away, which the server would otherwise go on with. */
  async #stopLeftovers(): Promise<void> {
    const signal = AbortSignal.timeout(grace / 2);
    while (this.pending.length && !signal.aborted) {
      await sendCancel(this.#client, this.usage.stream, signal).catch(ignore);
      await sleep(10);
    }
    this.destroy();
  }

  write(wire: Wire, exchange: Exchange): void {
    const { evicted } = this.#statements;
    while (evicted.length) wire.close({ type: 'S', name: evicted.pop()! });
    if (isSimple(exchange.request.statement)) {
      // The simple protocol acknowledges nothing, so this asks for a sign of life. Poolers may not expect it here.
      if (this.#inspected && !this.behindPooler) wire.close({ type: 'P', name: 'qb' });
      else exchange.started = true;
    }
    writeRequest(wire, exchange.request);
  }

  get #socket(): Partial<Pick<Socket, 'ref' | 'unref'>> & Pick<Duplex, 'destroy'> {
    return this.#client.connection.stream;
  }

  #exchange(request: Request, known?: Known): Promise<Answer> {
    return new Promise((resolve, reject) => {
      if (this.state === 'lost') throw new NotRun();
      const exchange = new Exchange(request, known, resolve, reject);
      if (this.pending.push(exchange) === 1) this.#busySince = performance.now();
      else this.#share(exchange);
      if (this.#unreferenced) this.#socket.ref?.();
      this.#transport.send(exchange);
    });
  }

  ready(status: string, ours: boolean): void {
    if (this.state === 'lost') return;
    this.state = stateOf(status);
    const exchange = this.pending[0]!;
    if (!ours || this.state === 'idle' || exchange.answer.freedLocks) this.#transactionNumber++;
    if (!ours) {
      this.#usedByOthers = true;
      this.#scope = undefined;
      return;
    }
    this.pending.shift();
    const now = performance.now();
    const { known } = exchange;
    if (known) known.quick = !exchange.error && now - this.#busySince < quick && exchange.answer.size <= fewRows;
    this.#busySince = now;
    if (this.#unreferenced) this.#socket.unref?.();
    if (exchange.error) exchange.reject(exchange.error);
    else exchange.resolve(exchange.answer);
  }

  lose(error: PostgresError): void {
    if (this.state === 'lost') return;
    this.state = 'lost';
    clearTimeout(this.#watchdog);
    this.#socket.destroy();
    // A server that is told to end a connection sends what it has, then says why. What it did not acknowledge never ran.
    const last = this.pending[0]?.error ?? error;
    const orderly = last.code === '57P01' || last.code === '57P05';
    for (const [place, exchange] of this.pending.splice(0).entries()) {
      // Those behind the first are plain reads, which would still be waiting for a connection had they not shared this one.
      exchange.reject(place > 0 || (orderly && !exchange.started) ? new NotRun('', { cause: last }) : last);
    }
    this.onLost?.(last);
  }

  /** A cancel ends the wait for a synchronous standby with a mere warning, though a failover may then lose the commit. */
  noticed(cause: PostgresError): void {
    if (cause.routine !== 'SyncRepWaitForLSN' || !this.pending[0]) return;
    const message = 'The work was committed on the primary, but it is unknown whether its synchronous standby has it.';
    this.pending[0].error ??= queryError('COMMIT_UNKNOWN', message, { cause });
  }

  #share(exchange: Exchange): void {
    exchange.shared = this.pending[0]!.shared = true;
    this.#watch(stuck);
  }

  /** The server will still run them, so the connection is of no more use. */
  #turnAway(exchanges: readonly Exchange[]): void {
    this.tainted = true;
    for (const exchange of exchanges) exchange.reject(new NotRun());
  }

  /** A read that was quick before may now be waiting for a lock. Those behind it are then run on another connection. */
  #watch(delay: number): void {
    // The check follows the timer by one turn of the event loop, in which replies that have arrived are read.
    this.#watchdog ??= setTimeout(() => setImmediate(() => this.#checkProgress()), delay).unref();
  }

  #checkProgress(): void {
    this.#watchdog = undefined;
    if (this.pending.length < 2) return;
    const left = this.#busySince + stuck - performance.now();
    if (left > 0) this.#watch(left);
    else this.#turnAway(this.pending.slice(1));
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
