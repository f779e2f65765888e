import { uniqueName, type Connection, type ConnectionState } from '../../session/driver.js';
import type { Reply, Statement } from '../../session/session.js';
import { inBatches } from '../../session/stream.js';
import type { Parameter } from '../../values/sql-type.js';
import { plainStatement, unnumbered } from '../plain-sqlite/statement.js';
import { declaredType } from './column-types.js';
import { isBusy, retryWhileBusy } from './busy.js';
import type { SqliteInstance, SqliteStatement } from './library.js';

const mostStatements = 500;

const otherSchemas = `select name, file from pragma_database_list where name not in ('main', 'temp')
union all select name, '' from sqlite_temp_master where type in ('table', 'view')`;

/** The libraries bind every number as a float, which would make `7 / ?` and `? || ''` differ from an integer's. */
export function bindable(value: Parameter): unknown {
  if (typeof value === 'boolean') return BigInt(value);
  return typeof value === 'number' && Number.isSafeInteger(value) && !Object.is(value, -0) ? BigInt(value) : value;
}

function described(prepared: SqliteStatement, statement: Statement, rows: Reply['rows']): Reply {
  if (!statement.describe) return { rows, rowCount: rows.length };
  const columns = prepared.columns().map(({ name, type }) => ({ name, type: declaredType(type) }));
  return { rows, rowCount: rows.length, columns };
}

/** An open database and its prepared statements, which outlive each turn at it. */
export interface OpenDatabase {
  readonly instance: SqliteInstance;
  readonly statements: Map<string, SqliteStatement>;
  /** Milliseconds to keep trying while another connection has the file locked. */
  readonly busyTimeout: number;
}

/** One turn at the database's only connection. */
export class SqliteConnection implements Connection {
  readonly #database: OpenDatabase;
  readonly #passTurn: () => void;
  /** The application had begun a transaction of its own, which is not ours to end. */
  readonly #foreignTransaction: boolean;
  #stops = 0;

  constructor(database: OpenDatabase, passTurn: () => void) {
    this.#database = database;
    this.#passTurn = passTurn;
    this.#foreignTransaction = database.instance.inTransaction;
  }

  get state(): ConnectionState {
    const { instance } = this.#database;
    return instance.inTransaction ? 'transaction' : instance.open ? 'idle' : 'lost';
  }

  execute(given: Statement): Reply | Promise<Reply> {
    const statement = this.#sendable(given);
    return this.#whenUnlocked(() => {
      const prepared = this.#prepare(statement);
      const params = statement.params.map(bindable);
      if (prepared.reader) {
        // Only the rows of the user's own statement are read by name.
        const named = statement.describe && !statement.readOnly ? prepared.allWithNames?.(params) : undefined;
        return described(prepared, statement, named ?? prepared.all(params));
      }
      const rowCount = prepared.run(params).changes;
      return statement.describe ? { rows: [], rowCount, columns: [] } : { rows: [], rowCount };
    });
  }

  async *stream(given: Statement, size: number): AsyncGenerator<Reply> {
    // A write has run to its end by its first row, and commits only after its last.
    if (!given.readOnly) return yield* inBatches(await this.execute(given), size);
    const statement = this.#sendable(given);
    const { cursor, first, shape } = await this.#whenUnlocked(() => {
      const prepared = this.#prepare(statement);
      const shape = described(prepared, statement, []);
      const cursor = prepared.iterate(statement.params.map(bindable));
      return { cursor, first: cursor.next(), shape };
    });
    try {
      let rows: Reply['rows'] = [];
      for (let step = first; !step.done; step = cursor.next()) {
        if (rows.push(step.value) < size) continue;
        yield { ...shape, rows, rowCount: size };
        rows = [];
      }
      if (rows.length > 0) yield { ...shape, rows, rowCount: rows.length };
    } finally {
      cursor.return?.();
    }
  }

  /** Attached databases and temporary tables can give a name another meaning. Without them a key needs nothing more. */
  async scope(): Promise<string> {
    const { rows } = await this.execute({ sql: otherSchemas, params: [], readOnly: true });
    const instance = uniqueName(this.#database.instance);
    return rows.map(([name, file]) => ` ${String(name)}=${String(file || instance)}`).join('');
  }

  /** Ends a wait for a lock. A statement that is running holds the thread, so nothing can stop it. */
  cancel(): Promise<void> {
    this.#stops++;
    return Promise.resolve();
  }

  close(broken: boolean): void {
    const { instance } = this.#database;
    this.#stops++;
    try {
      // It cannot be thrown away like a server's connection: the database may live in its memory.
      if (broken && instance.inTransaction && !this.#foreignTransaction) instance.exec('rollback');
    } finally {
      this.#passTurn();
    }
  }

  #sendable(statement: Statement): Statement {
    if (this.#database.instance.function) return statement;
    return { ...statement, ...unnumbered(plainStatement(statement, 'This SQLite library')) };
  }

  #prepare({ sql, oneOff }: Statement): SqliteStatement {
    const { instance, statements } = this.#database;
    let prepared = statements.get(sql);
    if (prepared) return prepared;
    prepared = (instance.prepare(sql) as SqliteStatement).safeIntegers();
    if (prepared.reader) prepared.raw();
    if (oneOff) return prepared;
    if (statements.size >= mostStatements) statements.delete(statements.keys().next().value!);
    statements.set(sql, prepared);
    return prepared;
  }

  #whenUnlocked<Result>(attempt: () => Result): Result | Promise<Result> {
    try {
      return attempt();
    } catch (error) {
      if (!isBusy(error)) throw error;
      return this.#retry(attempt, error);
    }
  }

  #retry<Result>(attempt: () => Result, busy: unknown): Promise<Result> {
    const stops = this.#stops;
    return retryWhileBusy(attempt, busy, this.#database.busyTimeout, () => this.#stops !== stops);
  }
}
