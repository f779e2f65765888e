import { UnsupportedFeatureError } from '../../errors/usage.js';
import type { Connection, ConnectionState } from '../../session/driver.js';
import type { Reply, Statement } from '../../session/session.js';
import { inBatches } from '../../session/stream.js';
import type { Cell, Parameter } from '../../values/sql-type.js';
import { exactCell, isUsersOwn, withExactCells } from '../plain-sqlite/exact-cells.js';
import { plainStatement } from '../plain-sqlite/statement.js';
import { isBusy, retryWhileBusy } from '../sqlite/busy.js';
import { declaredType } from '../sqlite/column-types.js';
import { bindable } from '../sqlite/connection.js';
import { codeOf } from '../sqlite/text.js';
import type { LibsqlClient, LibsqlRunner, LibsqlTransaction } from './client.js';
import { beginOnFile } from './file-transaction.js';

/** A client, and what is known of it. */
export interface OpenClient {
  readonly client: LibsqlClient;
  /** It gives integers as numbers, and throws at one that is too large. */
  readonly rounds: boolean;
  readonly busyTimeout: number;
}

export const isLocal = ({ protocol }: LibsqlClient): boolean => protocol === 'file';

export const beginReading = 'begin transaction readonly';

const affinityOf = (value: Parameter): 'real' | undefined =>
  value === Infinity || value === -Infinity ? 'real' : undefined;

const cellOf = (value: unknown): Cell | null =>
  typeof value === 'object' && value ? new Uint8Array(value as ArrayBuffer) : (value as Cell | null);

/** Failures after which nobody can tell what the server did. */
const isLinkFailure = (error: unknown): boolean =>
  /^(HRANA_|SERVER_ERROR|STREAM_|CLIENT_CLOSED)/.test(String((error as { code?: unknown }).code)) ||
  (error instanceof TypeError && !!error.cause);

/** These do nothing, or fail, in a transaction. */
const standsAlone = /^\s*(pragma|vacuum|attach|detach)\b/i;

const noRows = (): Reply => ({ rows: [], rowCount: 0 });

/** One turn at a client. That has a pool, so only a transaction of its own making stays on one connection. */
export class LibsqlConnection implements Connection {
  readonly #open: OpenClient;
  readonly #passTurn: () => void;
  #transaction: LibsqlTransaction | undefined;
  #lost = false;
  #stops = 0;

  constructor(open: OpenClient, passTurn: () => void) {
    this.#open = open;
    this.#passTurn = passTurn;
  }

  get state(): ConnectionState {
    if (this.#lost || this.#open.client.closed) return 'lost';
    return this.#transaction ? 'transaction' : 'idle';
  }

  async execute(statement: Statement): Promise<Reply> {
    try {
      return await this.#route(statement);
    } catch (error) {
      this.#lost = isLinkFailure(error);
      throw error;
    } finally {
      // SQLite may have rolled it back, but the client holds the connection until it is told.
      if (this.#transaction?.closed) await this.#end('rollback');
    }
  }

  async *stream(statement: Statement, size: number): AsyncGenerator<Reply> {
    yield* inBatches(await this.execute(statement), size);
  }

  /** Ends a wait for a lock. The client has no way to stop a statement. */
  cancel(): Promise<void> {
    this.#stops++;
    return Promise.resolve();
  }

  async close(): Promise<void> {
    this.#stops++;
    await this.#end('rollback').finally(this.#passTurn);
  }

  async #route(statement: Statement): Promise<Reply> {
    const { client } = this.#open;
    const code = isUsersOwn(statement) ? codeOf(statement.sql).trim().toLowerCase() : '';
    if (isLocal(client) && /^\s*explain\b/i.test(statement.sql)) {
      // The client never resets that statement, and its connection would go on reading the file as it was.
      throw new UnsupportedFeatureError(
        'explain on a local file',
        'libSQL',
        'Open the file with typed-qb/sqlite for that.',
      );
    }
    if (this.#transaction) {
      const ending = /^(commit|end|rollback)(?:\s+transaction)?\s*;?$/.exec(code)?.[1];
      if (!ending) return await this.#run(this.#transaction, statement);
      return await this.#end(ending === 'rollback' ? ending : 'commit').then(noRows);
    }
    if (/^begin\b[\w\s]*;?$/.test(code)) {
      this.#transaction = await this.#begin(code === beginReading ? 'read' : 'write');
      return noRows();
    }
    if (!isLocal(client) && /^pragma\b.*=/.test(code))
      throw new UnsupportedFeatureError('setting a pragma', 'A libSQL server', 'The next statement would not see it.');
    if (!isLocal(client) || standsAlone.test(code)) return await this.#run(client, statement);
    const reads = statement.readOnly || /^(select|values)\b/.test(code);
    const transaction = await this.#begin(reads ? 'read' : 'write');
    try {
      const reply = await this.#run(transaction, statement);
      await transaction.commit();
      return reply;
    } finally {
      await transaction.rollback();
    }
  }

  #begin(mode: 'read' | 'write'): Promise<LibsqlTransaction> {
    const { client, busyTimeout } = this.#open;
    if (!isLocal(client)) return client.transaction(mode);
    return beginOnFile(client, mode, (attempt) => {
      const stops = this.#stops;
      return attempt().catch((error: unknown) => {
        if (!isBusy(error)) throw error;
        return retryWhileBusy(attempt, error, busyTimeout, () => this.#stops !== stops);
      });
    });
  }

  async #end(how: 'commit' | 'rollback'): Promise<void> {
    const transaction = this.#transaction;
    this.#transaction = undefined;
    await transaction?.[how]();
  }

  async #run(runner: Pick<LibsqlRunner, 'execute'>, statement: Statement): Promise<Reply> {
    const { sql, params } = plainStatement(statement, 'libSQL', affinityOf);
    const exact = this.#open.rounds && !isUsersOwn(statement) ? withExactCells(sql) : undefined;
    const result = await runner.execute({ sql: exact ?? sql, args: params.map(bindable) as never[] });
    const rows = result.rows.map((row) => Array.from(row, exact ? (value) => exactCell(cellOf(value)) : cellOf));
    const rowCount = result.columns.length ? rows.length : result.rowsAffected;
    if (!statement.describe) return { rows, rowCount };
    const columns = result.columns.map((name, index) => ({ name, type: declaredType(result.columnTypes[index]!) }));
    return { rows, rowCount, columns };
  }
}
