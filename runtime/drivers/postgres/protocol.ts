import { InvalidQueryError } from '../../errors/usage.js';
import type { ConnectionState } from '../../session/driver.js';
import type { Reply, Statement, TransactionOptions } from '../../session/session.js';
import type { Cell } from '../../values/sql-type.js';
import { UnreadRows } from '../row-bytes.js';
import type { BinaryReading } from './cells.js';
import { typeOfOid } from './oids.js';

/** The messages that we send, as pg and PGlite both name them. */
export interface Wire {
  query(text: string): void;
  parse(message: { text: string; name?: string }): void;
  /** Only our own writer knows `binaryColumns`, and it is given only to that. */
  bind(message: {
    statement?: string;
    values?: (string | Buffer | null)[];
    binaryColumns?: readonly unknown[] | undefined;
  }): void;
  describe(message: { type: 'S' | 'P'; name?: string }): void;
  execute(message?: undefined): void;
  close(message: { type: 'S' | 'P'; name?: string }): void;
  sync(): void;
}

/** Statements to send before and after another, in the same round trip. */
export interface Wrapping {
  readonly before: readonly string[];
  readonly after: readonly string[];
}

/** How one statement is sent. */
export interface Request {
  readonly statement: Statement;
  /** Of the prepared statement. Empty for one that is not kept. */
  readonly name: string;
  /** The server does not have it yet. */
  readonly parse: boolean;
  /** The tables whose columns must be as they were when it was prepared. */
  readonly guarded: readonly string[];
  readonly wrapping: Wrapping;
  /** The connection wants the columns' types, so as to ask for some in binary next time. */
  readonly describe: boolean;
  /** For each column that is asked for in binary, how to read it. */
  readonly readings: readonly (BinaryReading | undefined)[] | undefined;
}

/** A statement that is sent once, and needs no check of the tables. */
export const plainRequest = (statement: Statement, wrapping: Wrapping): Request => ({
  statement,
  name: '',
  parse: true,
  guarded: [],
  wrapping,
  describe: false,
  readings: undefined,
});

/** The name of the prepared statement that guards one of a statement's tables. */
export const guardName = (name: string, index: number): string => `${name}_${index}`;

/** The simple protocol is the only one that takes several statements at once. */
export const isSimple = (statement: Statement): boolean => !!statement.oneOff && !statement.params.length;

/** Refuses what the protocol would garble. */
export function checkSendable({ sql, params }: Statement): void {
  if (params.length > 65_535) {
    throw new InvalidQueryError(`The statement has ${params.length} parameters, and PostgreSQL takes 65535.`);
  }
  if (sql.includes('\0')) throw new InvalidQueryError('The text of a statement cannot hold a NUL character.');
}

const toBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);

function writeParse(wire: Wire, name: string, text: string): void {
  // Closing a statement that does not exist is no error, unlike preparing one that does.
  if (name) wire.close({ type: 'S', name });
  wire.parse({ text, name });
}

function writePlain(wire: Wire, statements: readonly string[]): void {
  for (const text of statements) {
    wire.parse({ text });
    wire.bind({});
    wire.execute();
  }
}

/** Writes one statement. There is no Describe unless the caller wants the columns: rows are read by position. */
export function writeRequest(wire: Wire, request: Request, bytes = toBuffer): void {
  const { statement, name, guarded } = request;
  const { before, after } = request.wrapping;
  if (isSimple(statement)) return wire.query([...before, statement.sql, ...after].join('\n;'));
  writePlain(wire, before);
  // The server never revises the types of a prepared statement's parameters, but it refuses to describe one whose
  // result has changed. Describing `select *` of each table therefore fails before a stale type can alter a value.
  for (let index = 0; index < guarded.length; index++) {
    if (request.parse) writeParse(wire, guardName(name, index), `select * from ${guarded[index]}`);
    else wire.describe({ type: 'S', name: guardName(name, index) });
  }
  if (request.parse) writeParse(wire, name, statement.sql);
  const values = statement.params.map((value) => (typeof value === 'object' ? value && bytes(value) : String(value)));
  wire.bind({ statement: name, values, binaryColumns: request.readings });
  if (statement.describe || request.describe) wire.describe({ type: 'P' });
  wire.execute();
  writePlain(wire, after);
  wire.sync();
}

/** A column, as the server describes it. */
export interface Field {
  readonly name: string;
  readonly dataTypeID: number;
}

interface Result {
  readonly rows: (Cell | null)[][];
  fields: readonly Field[];
  tag: string;
}

/** Gathers the server's messages. Of several statements, it gives the result of the last. */
export class Answer {
  /** One of the statements was a SET or a RESET. */
  changedSetting = false;
  /** One of them may have spoilt prepared statements, or made an index. */
  changedSchema = false;
  /** One of them ended a transaction or went back to a savepoint, either of which frees locks. */
  freedLocks = false;
  readonly #results: Result[] = [];
  #unread: UnreadRows | undefined;
  #current: Result | undefined;

  /** How many rows have come. */
  get size(): number {
    return this.#unread?.size ?? this.#results.at(-1)?.rows.length ?? 0;
  }

  /** The rows of a request that has `readings`. */
  get unread(): UnreadRows {
    return (this.#unread ??= new UnreadRows());
  }

  /** Whether the statement in hand has given a row. */
  get hasRows(): boolean {
    return !!this.#unread || !!this.#current?.rows.length;
  }

  /** The OIDs of the last result's columns. */
  oids({ wrapping }: Request): number[] | undefined {
    return this.#results.at(-1 - wrapping.after.length)?.fields.map(({ dataTypeID }) => dataTypeID);
  }

  describe(fields: readonly Field[]): void {
    this.#open().fields = fields;
  }

  row(cells: (Cell | null)[]): void {
    (this.#current ?? this.#open()).rows.push(cells);
  }

  complete(tag: string): void {
    this.#open().tag = tag;
    this.#current = undefined;
    if (tag.startsWith('SELECT')) return;
    this.changedSetting ||= /^(SET$|RESET|DISCARD)/.test(tag);
    this.changedSchema ||= /^(CREATE|ALTER|DROP|DISCARD|DEALLOCATE|DO$)/.test(tag);
    this.freedLocks ||= tag === 'COMMIT' || tag === 'ROLLBACK';
  }

  reply({ statement, wrapping }: Request): Reply {
    const { rows = [], fields = [], tag = '' } = this.#results.at(-1 - wrapping.after.length) ?? {};
    const rowCount = rows.length || Number(tag.slice(tag.lastIndexOf(' ') + 1)) || 0;
    if (!statement.describe) return { rows, rowCount };
    return { rows, rowCount, columns: fields.map(({ name, dataTypeID }) => ({ name, type: typeOfOid(dataTypeID) })) };
  }

  #open(): Result {
    if (!this.#current) this.#results.push((this.#current = { rows: [], fields: [], tag: '' }));
    return this.#current;
  }
}

/** Reads the status that ends every reply. */
export const stateOf = (status: string | null | undefined): ConnectionState =>
  status === 'T' ? 'transaction' : status === 'E' ? 'failed' : 'idle';

/** The statement that starts a transaction. */
export function begin({ isolation, readOnly }: TransactionOptions): string[] {
  return [`begin${isolation ? ` isolation level ${isolation}` : ''}${readOnly ? ' read only' : ''}`];
}
