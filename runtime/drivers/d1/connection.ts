import { InvalidValueError } from '../../errors/usage.js';
import type { BatchReply, BatchStatement } from '../../session/batch.js';
import type { Connection, ConnectionState } from '../../session/driver.js';
import type { Reply, Statement } from '../../session/session.js';
import { inBatches } from '../../session/stream.js';
import type { Cell, Parameter, SqlType } from '../../values/sql-type.js';
import { any } from '../../values/sqlite/types.js';
import { exactCell, isUsersOwn, withExactCells } from '../plain-sqlite/exact-cells.js';
import { plainStatement, type Sendable } from '../plain-sqlite/statement.js';

/** A statement of D1, described by its shape so that its type package is not needed. */
export interface D1Statement {
  bind(...values: unknown[]): D1Statement;
  raw(options: { columnNames: true }): Promise<unknown[][]>;
}

/** A D1 binding, such as `env.DB`, or one of its sessions. */
export interface D1Binding {
  prepare(sql: string): D1Statement;
  batch(statements: D1Statement[]): Promise<{ readonly results: unknown[] }[]>;
}

/** Values reach D1 as JSON, which has no large integer and no infinity, and it binds every number as a float. */
function affinityOf(value: Parameter): 'integer' | 'real' | undefined {
  if (typeof value === 'bigint' || typeof value === 'boolean' || Number.isSafeInteger(value)) return 'integer';
  return value === Infinity || value === -Infinity ? 'real' : undefined;
}

const cellOf = (value: unknown): Cell | null =>
  typeof value === 'object' && value ? new Uint8Array(value as number[]) : (value as Cell | null);

/** Their values survive JSON, or else their codecs refuse them. */
const isSafe = ({ kind, converted }: SqlType): boolean =>
  !converted && ['integer', 'text', 'enum', 'boolean', 'date', 'timestamp', 'timestamptz', 'bytes'].includes(kind);

/** The database answered. After any other failure, nobody can tell what it did. */
const isAnswer = (error: unknown): boolean =>
  /SQLITE_|D1_TYPE_ERROR|Wrong number of parameter|To execute a transaction/.test((error as Error).message);

/** D1 has no connections. Each request stands alone, and commits by itself. */
export class D1Connection implements Connection {
  state: ConnectionState = 'idle';
  readonly #binding: D1Binding;

  constructor(binding: D1Binding) {
    this.#binding = binding;
  }

  async execute(statement: Statement | BatchStatement): Promise<Reply | BatchReply> {
    if ('parts' in statement) {
      const replies = await this.#batch(statement.parts);
      return { rows: [], rowCount: replies.reduce((sum, { rowCount }) => sum + rowCount, 0), replies };
    }
    const asItIs = isUsersOwn(statement) || /^explain /.test(statement.sql) || statement.types?.every(isSafe);
    return asItIs ? await this.#asWritten(statement) : (await this.#batch([statement]))[0]!;
  }

  async *stream(statement: Statement, size: number): AsyncGenerator<Reply> {
    yield* inBatches(await this.execute(statement), size);
  }

  close(): void {}

  #prepare({ sql, params }: Sendable): D1Statement {
    return this.#binding.prepare(sql).bind(...params);
  }

  #sent<Result>(request: Promise<Result>): Promise<Result> {
    return request.catch((error: unknown) => {
      if (!isAnswer(error)) this.state = 'lost';
      throw error;
    });
  }

  async #asWritten(statement: Statement): Promise<Reply> {
    const prepared = this.#prepare(plainStatement(statement, 'D1', affinityOf));
    const [names = [], ...values] = await this.#sent(prepared.raw({ columnNames: true }));
    const rows = values.map((row) => row.map(cellOf));
    for (const row of rows) {
      const at = row.findIndex(
        (cell) => typeof cell === 'number' && Math.abs(cell) >= 2 ** 53 && Math.abs(cell) <= 2 ** 63,
      );
      if (at >= 0)
        throw new InvalidValueError('D1 rounds an integer past 2^53. Select it cast as text', String(names[at]));
    }
    return { rows, rowCount: rows.length, columns: names.map((name) => ({ name: String(name), type: any })) };
  }

  /** A batch gives its rows as objects, so each column needs a name of its own. */
  async #batch(statements: readonly Statement[]): Promise<Reply[]> {
    const requests: D1Statement[] = [];
    const places = statements.map((statement) => {
      const plain = plainStatement(statement, 'D1', affinityOf);
      const exact = withExactCells(plain.sql);
      requests.push(this.#prepare({ ...plain, sql: exact ?? plain.sql }));
      // D1's own count takes in what triggers and cascades changed.
      if (!exact) requests.push(this.#binding.prepare('select changes()'));
      return { index: requests.length - 1, givesRows: !!exact, describe: statement.describe };
    });
    const results = await this.#sent(this.#binding.batch(requests));
    return places.map(({ index, givesRows, describe }) => {
      const rows = results[index]!.results.map((row) =>
        Object.values(row as object).map((value) => exactCell(cellOf(value))),
      );
      if (!givesRows) return { rows: [], rowCount: Number(rows[0]![0]) };
      const columns = describe ? (rows[0] ?? []).map(() => ({ name: '', type: any })) : undefined;
      return { rows, rowCount: rows.length, ...(columns && { columns }) };
    });
  }
}
