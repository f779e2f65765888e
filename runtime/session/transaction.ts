import { queryError, type QueryError } from '../errors/query.js';
import { quoted } from '../errors/suggest.js';
import { InvalidQueryError, UnsupportedFeatureError } from '../errors/usage.js';
import type { DialectName } from '../values/sql-type.js';
import type { Connection, Driver } from './driver.js';
import { Lock } from './lock.js';
import { acquireTimeoutOf, checkOptionNames, wholeNumber, type SessionOptions } from './options.js';
import { control, ignore, observe, seeThrough, send } from './send.js';
import type { CallLimits, DedicatedConnection, Product, Reply, Session, Statement } from './session.js';
import type { TransactionOptions } from './session.js';
import { unlessStopped, type Stop } from './stop.js';
import { declaredCursor, driverStream, observeStream, Spillable, type Batches } from './stream.js';
import { refusedAsReadOnly } from './translate.js';

const levels = ['read uncommitted', 'read committed', 'repeatable read', 'serializable'];
const optionNames = ['isolation', 'readOnly', 'retries', 'settings'];

/** The level becomes SQL, and a misspelt option would quietly weaken the transaction. */
export function checkOptions(options: TransactionOptions, session: Session): void {
  checkOptionNames('A transaction', options, optionNames);
  if (options.isolation !== undefined && !levels.includes(options.isolation)) {
    throw new InvalidQueryError(`isolation must be one of: ${levels.join(', ')}.`);
  }
  wholeNumber('retries', options.retries ?? 0, 0);
  for (const [name, value] of Object.entries(options.settings ?? {})) {
    if (session.dialect !== 'postgres') {
      throw new UnsupportedFeatureError('settings local to a transaction', session.product ?? 'MySQL');
    }
    if (!['string', 'number', 'bigint', 'boolean'].includes(typeof value)) {
      throw new InvalidQueryError(`The setting ${quoted(name)} must be a string, a number or a boolean.`);
    }
  }
}

/** Gives each setting's value before and after. */
function setLocal(settings: (readonly [string, string | null])[]): Statement {
  const calls = settings.map((_, index) => {
    const [name, value] = [`$${2 * index + 1}`, `$${2 * index + 2}`];
    return `current_setting(${name}, true), set_config(${name}, ${value}, true)`;
  });
  return control(`select ${calls.join(', ')}`, settings.flat());
}

/** What a transaction and its savepoints share. */
export interface Line {
  readonly root: Session;
  readonly driver: Driver;
  readonly connection: Connection;
  readonly options: TransactionOptions;
  /** Held for each statement. */
  readonly wire: Lock;
  /** The error that left the transaction unable to commit. */
  failure?: unknown;
  /** A driver's stream that occupies the connection. */
  stream?: Spillable | undefined;
  /** The connection is in no state to be used again. */
  broken?: true;
  /** The server refused a write as read-only, though the transaction is not. */
  refusedWrite?: true;
}

let savepoints = 0;

/** A transaction or a savepoint, which lasts for one call of `run`. */
export class Transaction implements Session {
  readonly inTransaction = true;
  readonly primary: Session = this;
  readonly dialect: DialectName;
  readonly identity: string;
  readonly defaults: SessionOptions;
  readonly hooks: (() => unknown)[] = [];
  /** Whether the server has opened it, and so whether the caller's work has started. */
  begun = false;
  readonly #line: Line;
  /** The limits of its own statements, such as COMMIT. */
  readonly #limits: CallLimits;
  readonly #parent: Transaction | undefined;
  /** Held for each statement, and for the whole of a nested transaction, whose rollback would undo its neighbours. */
  readonly #turn: Lock;
  /** `ending` takes no new work, but finishes what was asked for. */
  #phase: 'open' | 'ending' | 'ended' = 'open';

  constructor(line: Line, limits: CallLimits, parent?: Transaction) {
    this.dialect = line.root.dialect;
    this.identity = line.root.identity;
    this.defaults = line.root.defaults;
    this.#line = line;
    this.#limits = limits;
    this.#parent = parent;
    this.#turn = new Lock(acquireTimeoutOf(this.defaults));
  }

  get product(): Product | undefined {
    return this.#line.root.product;
  }

  get copies(): boolean | undefined {
    return this.#line.root.copies;
  }

  identify(): Promise<Product> {
    return this.#line.root.identify();
  }

  dedicate(onLost: (error: Error) => void, limits?: CallLimits): Promise<DedicatedConnection | undefined> {
    return this.#line.root.dedicate(onLost, limits);
  }

  close(): Promise<void> {
    return Promise.reject(new InvalidQueryError('A transaction ends with its callback. Close the outer db instead.'));
  }

  afterCommit(hook: () => unknown): void {
    this.#check(true);
    this.hooks.push(hook);
  }

  execute(statement: Statement, limits?: CallLimits): Promise<Reply> {
    return observe(this.defaults, statement, limits, (stop) => this.#send(statement, stop));
  }

  stream(statement: Statement, size: number, given?: CallLimits): Batches {
    const { driver, connection } = this.#line;
    return observeStream(this.defaults, statement, size, given, (limits) =>
      connection.stream
        ? this.#occupy(new Spillable(driverStream(driver, connection, statement, size, limits, false)))
        : declaredCursor(
            statement,
            size,
            (step) => limits.step((stop) => this.#send(step, stop)),
            (step) => this.#inTurn(() => limits.finish(connection, () => send(driver, connection, step))),
          ),
    );
  }

  async transaction<Result>(
    work: (session: Session) => Promise<Result>,
    options: TransactionOptions = {},
    limits: CallLimits = {},
  ): Promise<Result> {
    checkOptions(options, this);
    const outer = this.#line.options;
    if ((options.isolation && options.isolation !== outer.isolation) || (options.readOnly && !outer.readOnly)) {
      throw new InvalidQueryError('A nested transaction is a savepoint: set isolation and readOnly on the outermost.');
    }
    this.#check(true);
    const nested = new Transaction(this.#line, limits, this);
    return await this.#turn.hold(
      async () => {
        const result = await nested.run(work, options);
        for (const hook of nested.hooks) this.hooks.push(hook);
        return result;
      },
      undefined,
      () =>
        queryError(
          'POOL_TIMEOUT',
          'A nested transaction kept the connection past acquireTimeout. Inside it, use its own tx, not the outer one.',
        ),
    );
  }

  /** Begins, runs `work`, and commits or rolls back. On a connection that is in a transaction, it is a savepoint. */
  async run<Result>(
    work: (session: Session) => Promise<Result>,
    options: TransactionOptions,
    startLimits = this.#limits,
  ): Promise<Result> {
    const line = this.#line;
    const { driver, connection } = line;
    const savepoint = (this.#parent || connection.state !== 'idle') && `savepoint qb_${++savepoints}`;
    const settings = Object.entries(options.settings ?? {}).map(([name, value]) => [name, String(value)] as const);
    try {
      for (const sql of savepoint ? [savepoint] : driver.begin(options)) await this.#control(control(sql), startLimits);
      this.begun = true;
      const before = settings.length ? (await this.#control(setLocal(settings), startLimits)).rows[0] : undefined;
      const result = await work(this);
      this.#phase = 'ending';
      await this.#turn.hold(async () => {
        await this.#dropStream();
        // PostgreSQL would answer the commit with a rollback, and no error.
        if (connection.state === 'failed') throw this.#rolledBack();
        if (savepoint && before) {
          await this.#control(setLocal(settings.map(([name], index) => [name, before[2 * index] as string | null])));
        }
        await this.#control(control(savepoint ? `release ${savepoint}` : 'commit'), this.#limits, !savepoint);
      });
      return result;
    } catch (error) {
      this.#phase = 'ended';
      if (!savepoint) await this.#cleanUp(['rollback']);
      else if (this.begun) await this.#cleanUp([`rollback to ${savepoint}`, `release ${savepoint}`]);
      throw error;
    } finally {
      this.#phase = 'ended';
      if (!savepoint && driver.reset) await this.#cleanUp(driver.reset(options), true);
    }
  }

  get #over(): boolean {
    return this.#phase === 'ended' || (!!this.#parent && this.#parent.#over);
  }

  #check(newWork?: boolean): void {
    if (this.#over || (newWork && this.#phase !== 'open')) {
      throw queryError('TRANSACTION_ENDED', 'The transaction has ended. Await every query inside its callback.');
    }
  }

  #rolledBack(): QueryError {
    return queryError(
      'TRANSACTION_ROLLED_BACK',
      'The transaction is rolled back, because a statement in it failed (see cause). To go on after an error, run the statement in a nested transaction.',
      { cause: this.#line.failure },
    );
  }

  /** Has the connection for one step, unless the transaction is over by then: the step would commit on its own. */
  #step<Result>(step: () => Promise<Result>, stop?: Stop, stream?: Spillable): Promise<Result> {
    const line = this.#line;
    return line.wire.hold(async () => {
      this.#check();
      if (line.stream !== stream) {
        if (line.stream) await unlessStopped(stop, () => line.stream!.spill());
        line.stream = stream;
      }
      const before = line.connection.state;
      if (line.broken) throw this.#rolledBack();
      if (before === 'idle' && (this.begun || this.#parent)) {
        throw line.failure
          ? this.#rolledBack()
          : queryError('TRANSACTION_ENDED', 'A statement ended the transaction: COMMIT, ROLLBACK, or DDL on MySQL.');
      }
      try {
        const result = await step();
        line.failure = undefined;
        return result;
      } catch (error) {
        if (refusedAsReadOnly.has(error as object) && !line.options.readOnly) line.refusedWrite = true;
        if (before === 'failed' && (error as QueryError).sqlState === '25P02') throw this.#rolledBack();
        if (before === 'transaction' && line.connection.state !== before) line.failure = error;
        throw error;
      }
    }, stop);
  }

  async #inTurn<Result>(step: () => Promise<Result>, stop?: Stop): Promise<Result> {
    this.#check(true);
    return await this.#turn.hold(() => this.#step(step, stop), stop);
  }

  #send(statement: Statement, stop?: Stop): Promise<Reply> {
    const { driver, connection } = this.#line;
    return this.#inTurn(() => send(driver, connection, statement, stop), stop);
  }

  /** Sends a statement of the transaction's own, which is never cancelled. */
  #seeThrough(statement: Statement, limits: CallLimits, commits = false): Promise<Reply> {
    const { driver, connection } = this.#line;
    return observe(this.defaults, statement, limits, (stop) =>
      seeThrough(connection, stop, () => send(driver, connection, statement, undefined, commits)),
    );
  }

  #control(statement: Statement, limits = this.#limits, commits = false): Promise<Reply> {
    return this.#step(() => this.#seeThrough(statement, limits, commits));
  }

  /** Never throws, because the caller must get the first error. */
  #cleanUp(statements: readonly string[], outside = false): Promise<void> {
    const line = this.#line;
    const { driver, connection } = line;
    // Dropping a pool's connection rolls back too, so there this needs no `timeout` to have an end.
    const fallback = this.#parent || driver.single ? 0 : acquireTimeoutOf(this.defaults);
    const timeout = (this.#limits.timeout ?? this.defaults.timeout) || fallback;
    return line.wire.hold(async () => {
      if (this.#parent && this.#parent.#over) return;
      await line.stream?.return();
      if (connection.state === 'lost' || (connection.state === 'idle' && !outside)) return;
      try {
        for (const sql of statements)
          await this.#seeThrough(control(sql), { ...this.#limits, timeout, since: undefined });
      } catch (error) {
        line.broken = true;
        line.failure = error;
      }
    });
  }

  async #dropStream(): Promise<void> {
    const line = this.#line;
    if (line.stream) await line.wire.hold(async () => this.#over || line.stream?.return());
  }

  async *#occupy(stream: Spillable): Batches {
    const line = this.#line;
    let started = false;
    try {
      for (;;) {
        this.#check(true);
        const step = await this.#turn.hold(() =>
          // Once spilled, it reads from memory and leaves the connection to others.
          this.#step(() => stream.next(), undefined, started ? line.stream : stream),
        );
        started = true;
        if (step.done) return;
        yield step.value;
      }
    } finally {
      await stream.return().catch(ignore);
    }
  }
}
