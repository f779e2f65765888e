import { InvalidQueryError } from '../../errors/usage.js';
import type { Connection, ConnectionState } from '../../session/driver.js';
import { ignore } from '../../session/send.js';
import type { Reply, Statement } from '../../session/session.js';
import { inBatches } from '../../session/stream.js';
import type { Parameter } from '../../values/sql-type.js';
import type { Driver, DriverConnection, DriverResult } from './driver.js';
import { protocols, type Ask, type Protocol } from './protocols.js';

/** The state after a statement that succeeded, if its text tells. */
function stateAfter(sql: string, before: ConnectionState): ConnectionState | undefined {
  if (/^(begin( [a-z ]+)?|start transaction[a-z ]*|rollback to savepoint qb_\d+)$/.test(sql)) return 'transaction';
  if (sql === 'commit' || sql === 'rollback') return 'idle';
  if (/^(release )?savepoint qb_\d+$|^set transaction isolation level [a-z ]+$/.test(sql)) return before;
  return /^\s*(select|insert|update|delete|with|declare|fetch|close|pragma)\b[^;]*$/i.test(sql) ? before : undefined;
}

/** Gives a driver's connection all that a session expects. Where its state is in doubt, the server is asked. */
export class CustomConnection implements Connection {
  /** PostgreSQL has cursors. The others' rows are read whole. */
  declare readonly stream?: NonNullable<Connection['stream']>;
  declare readonly cancel?: NonNullable<Connection['cancel']>;
  declare readonly destroy?: NonNullable<Connection['destroy']>;
  readonly #own: DriverConnection;
  readonly #name: string;
  readonly #protocol: Protocol;
  #state: ConnectionState = 'idle';
  #closing: Promise<void> | undefined;
  #abandon: ((error: Error) => void) | undefined;

  constructor(own: DriverConnection, { dialect, name }: Driver, isOnly: boolean) {
    this.#own = own;
    this.#name = name;
    this.#protocol = protocols[dialect];
    if (dialect !== 'postgres') this.stream = (statement, size) => this.#batches(statement, size);
    // The only connection may hold the database in its memory, so it is never dropped.
    if (!isOnly) this.destroy = () => void this.close().catch(ignore);
    if (own.cancel) this.cancel = async () => void (await own.cancel!());
    else if (!isOnly) this.cancel = () => Promise.resolve(this.destroy!());
  }

  get state(): ConnectionState {
    return this.#closing || this.#own.lost ? 'lost' : this.#state;
  }

  readonly ask: Ask = (sql) => this.#query(sql, []);

  async execute(statement: Statement): Promise<Reply> {
    const { sql, params } = this.#protocol.sendable(statement, this.#name);
    let result;
    try {
      result = await this.#query(sql, params);
    } catch (error) {
      await this.#learnState();
      throw error;
    }
    const state = stateAfter(sql, this.#state);
    if (state) this.#state = state;
    else await this.#learnState();
    return this.#reply(statement, result);
  }

  close(): Promise<void> {
    this.#abandon?.(new Error('it was closed while a statement ran'));
    return (this.#closing ??= (async () => void (await this.#own.close()))());
  }

  /** It rejects when the connection is closed, whatever the library does. */
  #query(sql: string, params: readonly Parameter[]): Promise<DriverResult> {
    return new Promise((resolve, reject) => {
      this.#abandon = reject;
      Promise.resolve(this.#own.query(sql, params)).then(resolve, reject);
    });
  }

  async #learnState(): Promise<void> {
    if (this.state !== 'lost') this.#state = await this.#protocol.stateOf(this.ask).catch(() => 'lost' as const);
  }

  #reply(statement: Statement, result: DriverResult): Reply {
    const { rows, columns } = result ?? {};
    if (!Array.isArray(rows) || !columns || (rows.length > 0 && !Array.isArray(rows[0])))
      throw new InvalidQueryError(`The driver ${this.#name} must give { rows, columns }, with each row an array.`);
    if (!rows.length && !columns.length)
      return this.#protocol.written?.(statement, result) ?? { rows, rowCount: result.rowCount ?? 0 };
    if (!statement.describe) return { rows, rowCount: rows.length };
    const described = result.columns.map(({ name, type }) => ({ name, type: this.#protocol.typeOf(type) }));
    return { rows, rowCount: rows.length, columns: described };
  }

  async *#batches(statement: Statement, size: number): AsyncGenerator<Reply> {
    yield* inBatches(await this.execute(statement), size);
  }
}
