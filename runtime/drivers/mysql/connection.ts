import type { FieldPacket, Connection as RawConnection, Query, QueryOptions, ResultSetHeader, TypeCast } from 'mysql2';
import type { Socket } from 'node:net';
import { InvalidQueryError } from '../../errors/usage.js';
import { abortable, type Connection, type ConnectionState } from '../../session/driver.js';
import { ignore, writes } from '../../session/send.js';
import type { Reply, Statement } from '../../session/session.js';
import { grace, within } from '../../session/stop.js';
import { sizeOf } from '../../values/size.js';
import type { Parameter } from '../../values/sql-type.js';
import { isParsedByLibrary } from './column-types.js';
import type { Library } from './library.js';
import { type KnownRead, knownRead, repeatRead, takesRepeatedReads } from './repeated-read.js';
import { headerReply, rowsReply } from './reply.js';
import { factsOf, factsQuery, memoryOf, scopeQueries, type Memory, type ServerFacts } from './server.js';

/** The server's limit, 16,382 by default, is shared by all its connections. */
const mostStatements = 128;
/** The server holds memory for each parameter of a statement that is kept. */
const mostKeptParameters = 2000;
/** The connection was killed, the server is shutting down, a packet was too large, or it was idle too long. */
const fatalErrors = [1053, 1152, 1153, 1927, 4031];
const inTransactionFlag = 1;
const autocommitFlag = 2;
/** How many connections to open in search of our own server, where one address leads to several. */
const mostKillers = 8;

/** Every option that shapes a row, so that those of an application's pool count for nothing. */
export const rowOptions = {
  rowsAsArray: true,
  nestTables: false,
  namedPlaceholders: false,
  supportBigNumbers: true,
  bigNumberStrings: true,
  decimalNumbers: false,
  dateStrings: true,
  jsonStrings: true,
} as const;

/** mysql2's compiled row parser drops the connection at a column named like `__proto__`. Its slower one does not. */
const namesPrototype = (sql: string): boolean => sql.includes('__') && /__(proto|\w{7}etter)__/.test(sql);

const keepBytes: TypeCast = (field, next) =>
  field.type === 'GEOMETRY' || field.type === 'VECTOR' ? field.buffer() : next();

/** Many commands cannot be prepared. Rows still go by the binary protocol, in which floats are exact. */
const isCommand = ({ sql, params, oneOff }: Statement): boolean =>
  oneOff === true && params.length === 0 && !/^[\s(]*(select|with)\b|\breturning\b/i.test(sql);

/** MariaDB works out `null in (select …)` once, and a kept statement gives that answer again whatever the rows have become. */
const goesStale = (sql: string): boolean => /\b(?:in|any|some|all)\s*\([\s(]*(?:select|with)\b/i.test(sql);

const changesSession = (sql: string): boolean =>
  /(?:^|;|\*\/|\/\*M?!\d*)[ \t]*(?:set(?!\s+(?:transaction|statement)\b)|use|lock)\b/im.test(sql) &&
  !/^\s*(?:update|insert|replace|with)\b[^;]*;?\s*$/i.test(sql);

/** mysql2 has the socket as a property, though not in its types. */
export const socketOf = (raw: RawConnection): Socket => (raw as RawConnection & { stream: Socket }).stream;

/** Where a connection comes from and goes back to. */
export interface Lease {
  readonly library: Library;
  readonly raw: RawConnection;
  /** The application's only connection, which keeps what a statement sets. */
  readonly irreplaceable?: boolean;
  /** It was opened with `rowOptions`. mysql2 is slow to copy a statement's options, so these then go without saying. */
  readonly hasRowOptions?: boolean;
  /** Opens another connection to the same server. */
  openSibling(signal: AbortSignal): Promise<MysqlConnection>;
  /** Whether it has been put by for more work, in which case its keeper ends it later. */
  keep?(connection: MysqlConnection): boolean;
  /** Gives it back or ends it. One that is not `usable` has been destroyed. */
  end(connection: MysqlConnection, usable: boolean): void | Promise<void>;
  readonly onLost?: ((error: unknown) => void) | undefined;
}

/** A mysql2 connection, for as long as it is ours. */
export class MysqlConnection implements Connection {
  state: ConnectionState = 'idle';
  tainted = false;
  autocommit = true;
  readonly #lease: Lease;
  readonly #memory: Memory;
  readonly #prepared: Map<string, boolean>;
  /** The reads that can be run again without mysql2's row parser. Only a connection of our own keeps any. */
  #knownReads: Map<string, KnownRead | undefined> | undefined;
  /** Rejects the statement that is running. */
  #running: ((error: Error) => void) | undefined;
  /** It keeps the process alive only while a statement runs. */
  #background = false;

  constructor(lease: Lease) {
    const { raw } = lease;
    this.#lease = lease;
    this.#memory = memoryOf(raw);
    this.#prepared = this.#memory.prepared;
    raw.on('error', this.#onError);
  }

  readonly #onError = (error: Error): void => {
    const wasLost = this.state === 'lost';
    this.state = 'lost';
    this.#running?.(error);
    if (!wasLost) this.#lease.onLost?.(error);
  };

  /** Known once `learnFacts` has run. */
  get facts(): ServerFacts {
    return this.#memory.facts!;
  }

  /** Asks about the server and the session. A prepared statement stays with the database that was current when it was made. */
  async learnFacts(): Promise<void> {
    const memory = this.#memory;
    const facts = factsOf(await this.command(factsQuery));
    if (facts.database !== memory.facts?.database) for (const sql of [...this.#prepared.keys()]) this.#unprepare(sql);
    memory.facts = facts;
    memory.scope = undefined;
    memory.usedByOthers = false;
  }

  /** To be called on a connection that we opened, once it has logged in. */
  speedUpReads(): void {
    if (takesRepeatedReads(this.#lease.raw, mostStatements)) this.#knownReads = new Map();
  }

  execute(statement: Statement): Promise<Reply> {
    const read = statement.types && !writes(statement) && this.state !== 'lost' && this.#knownReads?.get(statement.sql);
    return read ? this.#repeat(statement, read) : this.#executeByLibrary(statement);
  }

  async #repeat(statement: Statement, read: KnownRead): Promise<Reply> {
    this.#checkSize(statement);
    this.#keep(statement.sql, true);
    let reply;
    try {
      reply = await repeatRead(this.#lease.raw, read, statement, (fail) => (this.#running = fail));
    } catch (error) {
      await this.#learnState(error as { fatal?: boolean; errno?: number }, statement);
      throw error;
    } finally {
      this.#running = undefined;
    }
    return reply ?? (await this.#executeByLibrary(statement));
  }

  async #executeByLibrary(statement: Statement): Promise<Reply> {
    this.#checkSize(statement);
    if (!statement.oneOff && !statement.mayWrite) return await this.#run(statement, []);
    const changes = changesSession(statement.sql);
    if (changes || statement.sql.includes('@')) this.#memory.scope = undefined;
    this.tainted ||= changes && !this.#lease.irreplaceable;
    const reply = await this.#run(statement, []);
    if (!this.#lease.irreplaceable) this.tainted ||= !this.autocommit;
    else if (changes) await this.learnFacts();
    return reply;
  }

  async scope(): Promise<string> {
    const ask = async (): Promise<string> => {
      const rows = [];
      for (const sql of scopeQueries(this.facts)) rows.push((await this.command(sql)).rows);
      return JSON.stringify(rows);
    };
    // Where the user may not read the variables, entries last only until the application next uses the connection.
    const unknown = (error: unknown): string => {
      if (this.state === 'lost') throw error;
      return crypto.randomUUID();
    };
    return (this.#memory.scope ??= await ask().catch(unknown));
  }

  /** The server answers a statement that is too large by dropping the connection, which would leave its outcome in doubt. */
  #checkSize({ sql, params }: Statement): void {
    const most = this.facts.packetSize;
    if (3 * (sql.length + sizeOf(params)) < most) return;
    const bytesOf = (value: Parameter): number =>
      typeof value === 'string' ? Buffer.byteLength(value) : sizeOf(value);
    const size = params.reduce<number>((sum, value) => sum + bytesOf(value), 0);
    if (Math.max(size, bytesOf(sql)) >= most)
      throw new InvalidQueryError(
        `The statement is larger than the server's max_allowed_packet, which is ${most} bytes.`,
      );
  }

  /** Runs a command of the driver's own, which taints nothing. */
  command(sql: string): Promise<Reply> {
    return this.#run({ sql, params: [], readOnly: false, oneOff: true }, []);
  }

  async *stream(statement: Statement, size: number): AsyncGenerator<Reply> {
    const { raw } = this.#lease;
    const rows: Reply['rows'] = [];
    let fields: readonly FieldPacket[] = [];
    let wake = (): void => {};
    let [finished, abandoned] = [false, false];
    const done = this.#run(statement, rows, (rowFields) => {
      fields = rowFields;
      if (abandoned) rows.length = 0;
      else if (rows.length === size) {
        raw.pause();
        wake();
      }
    }).finally(() => {
      finished = true;
      wake();
    });
    done.catch(() => {});
    try {
      while (!finished || rows.length >= size) {
        if (rows.length >= size) yield rowsReply(statement, fields, rows.splice(0, size));
        else {
          await new Promise<void>((resolve) => {
            wake = resolve;
            raw.resume();
          });
        }
      }
      await done;
      if (rows.length > 0) yield rowsReply(statement, fields, rows);
    } finally {
      abandoned = true;
      raw.resume();
      // The protocol has no way to close a result: the rest must be read, or the statement killed.
      if (statement.readOnly && !(await within(50, done))) await this.cancel(AbortSignal.timeout(grace)).catch(ignore);
      await done.catch(ignore);
    }
  }

  async cancel(signal: AbortSignal): Promise<void> {
    const running = this.#running;
    for (let tries = 0; tries < mostKillers; tries++) {
      const killer = await this.#lease.openSibling(signal);
      try {
        if (!running || this.#running !== running) return;
        // Behind a load balancer this may be another server, where our id is someone else's.
        if (killer.facts.name !== this.facts.name) continue;
        const drop = (): void => killer.destroy();
        await abortable(signal, drop, () => killer.command(`kill query ${this.#lease.raw.threadId}`));
        return;
      } finally {
        // A request that went unanswered may yet arrive, and would then stop a later statement.
        if (killer.state === 'lost') this.destroy();
        void killer.close(false);
      }
    }
    throw new Error('No new connection reached the same server.');
  }

  unref(): void {
    this.#background = true;
    if (!this.#running) socketOf(this.#lease.raw).unref();
  }

  async close(broken: boolean): Promise<void> {
    if (broken || this.state !== 'idle' || !this.#lease.keep?.(this)) await this.end(broken);
  }

  /** Closes it, with no offer to keep it. */
  async end(broken: boolean): Promise<void> {
    const { raw } = this.#lease;
    const usable = !broken && this.state !== 'lost';
    if (!usable) this.destroy();
    await this.#lease.end(this, usable);
    // One that was destroyed may yet report it, and an error with no listener ends the process.
    if (this.state !== 'lost') raw.off('error', this.#onError);
  }

  /** Drops the connection at once. mysql2 alone would wait for the server, and leave a statement unanswered. */
  destroy(): void {
    const { raw } = this.#lease;
    this.state = 'lost';
    raw.destroy();
    socketOf(raw).destroy();
    this.#running?.(new Error('The connection was closed.'));
  }

  async #run(statement: Statement, rows: Reply['rows'], onRow?: (fields: FieldPacket[]) => void): Promise<Reply> {
    if (this.state === 'lost') throw new Error('The connection is closed.');
    if (this.#background) socketOf(this.#lease.raw).ref();
    const memory = this.#memory;
    memory.usedByOthers ||= memory.bytesSent !== this.#bytesSent;
    const done = new Promise<Reply>((resolve, fail) => {
      this.#running = fail;
      let fields: FieldPacket[] | undefined;
      let header: ResultSetHeader | undefined;
      let results = 0;
      const query = this.#send(statement);
      query
        .on('fields', (list: FieldPacket[] | undefined) => {
          // A procedure may give several results. The reply is the first that has columns.
          if (list && results++ === 0) fields = list;
        })
        .on('result', (result: unknown) => {
          if (!Array.isArray(result)) {
            header = result as ResultSetHeader;
            this.state = header.serverStatus & inTransactionFlag ? 'transaction' : 'idle';
            this.autocommit = !!(header.serverStatus & autocommitFlag);
          } else if (results === 1) {
            rows.push(result as Reply['rows'][number]);
            onRow?.(fields!);
          }
        })
        .on('error', fail)
        .on('end', () => {
          memory.bytesSent = this.#bytesSent;
          if (fields && this.#prepared.get(statement.sql) === false && !fields.some(isParsedByLibrary)) {
            this.#prepared.set(statement.sql, true);
          }
          if (fields && this.#prepared.get(statement.sql))
            this.#knownReads?.set(statement.sql, knownRead(query, fields));
          resolve(header && !fields ? headerReply(statement, header) : rowsReply(statement, fields ?? [], rows));
        });
    });
    try {
      return await done;
    } catch (error) {
      await this.#learnState(error as { fatal?: boolean; errno?: number }, statement);
      throw error;
    } finally {
      this.#running = undefined;
      if (this.#background) socketOf(this.#lease.raw).unref();
      if (!this.#prepared.has(statement.sql) && !isCommand(statement)) this.#unprepare(statement.sql);
    }
  }

  /** An error does not say whether the server rolled the transaction back, as it does after a deadlock. */
  async #learnState({ fatal, errno = 0 }: { fatal?: boolean; errno?: number }, { sql }: Statement): Promise<void> {
    if (fatal || fatalErrors.includes(errno)) this.state = 'lost';
    if (this.state !== 'transaction') return;
    if (sql === 'do 0') this.state = 'lost';
    else await this.command('do 0').catch(() => {});
  }

  #send(statement: Statement): Query {
    const { raw } = this.#lease;
    const { sql } = statement;
    if (isCommand(statement)) return raw.query(this.#options(sql, keepBytes));
    const plain = this.#prepared.get(sql) ?? false;
    if (
      this.#prepared.has(sql) ||
      !(statement.oneOff || statement.params.length > mostKeptParameters || goesStale(sql))
    )
      this.#keep(sql, plain);
    // Only a function overrides the function that a pool may have.
    const typeCast = plain && typeof raw.config.typeCast !== 'function' ? true : keepBytes;
    const values = statement.params.map(this.#bindable);
    if (this.#lease.hasRowOptions && typeCast === raw.config.typeCast && !namesPrototype(sql))
      return raw.execute(sql, values as never);
    return raw.execute(this.#options(sql, typeCast, values));
  }

  /** Marks a statement as the one that was used last, and closes the one that has gone unused for longest. */
  #keep(sql: string, plain: boolean): void {
    this.#prepared.delete(sql);
    this.#prepared.set(sql, plain);
    if (this.#prepared.size > mostStatements) this.#unprepare(this.#prepared.keys().next().value!);
  }

  #options(sql: string, typeCast: TypeCast, values?: unknown[]): QueryOptions {
    // The spread comes last, because adding keys to a copy is slow.
    const options = { sql, typeCast, values, ...(!this.#lease.hasRowOptions && rowOptions) } as QueryOptions;
    return namesPrototype(sql) ? Object.assign(options, { disableEval: true }) : options;
  }

  #unprepare(sql: string): void {
    this.#prepared.delete(sql);
    this.#knownReads?.delete(sql);
    const before = this.#bytesSent;
    // It finds the statement by the options too, though its types take only the text.
    if (this.state !== 'lost') this.#lease.raw.unprepare(this.#options(sql, true) as unknown as string);
    this.#memory.bytesSent += this.#bytesSent - before;
  }

  get #bytesSent(): number {
    return socketOf(this.#lease.raw).bytesWritten;
  }

  /** mysql2 would send a number as a double and a bigint as text, and either makes arithmetic inexact. */
  readonly #bindable = (value: Parameter): unknown => {
    const { library, raw } = this.#lease;
    const whole = typeof value === 'bigint' || (Number.isSafeInteger(value) && !Object.is(value, -0));
    // A pool from another copy of mysql2 would not know this copy's typed parameters.
    if (!whole || !(raw instanceof library.Connection)) return value;
    const integer = value as number | bigint;
    if (integer >= 2n ** 64n || integer < -(2n ** 63n)) return library.TypedParameter.NEWDECIMAL(String(integer));
    return integer < 2n ** 63n
      ? library.TypedParameter.LONGLONG(integer)
      : library.TypedParameter.LONGLONG.unsigned(integer);
  };
}
