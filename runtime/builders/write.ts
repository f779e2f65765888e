import { givenEntries } from '../compiler/assignments.js';
import { compileWrite } from '../compiler/compile.js';
import { InvalidQueryError, NoRowError } from '../errors/usage.js';
import { milliseconds } from '../session/options.js';
import { describe, isList, isPlainObject, part } from '../tree/brands.js';
import type { TableDefinition, WriteKind } from '../tree/definition.js';
import { attachedSource, returnedBy } from '../tree/derive.js';
import type { Row } from '../tree/shape.js';
import { shapeOf } from '../tree/shape.js';
import type { Assignments, ChangeNode, SelectNode, Source, WriteNode } from '../tree/statements.js';
import { definitionOf, sourceOf } from '../tree/table.js';
import type { Sql } from '../typing/results.js';
import type { WriteResult } from '../typing/writes.js';
import { parseParams } from './fragment.js';
import { ownRows } from './run/batches.js';
import { engineOf, optionsKey, settingsNow, statementOf } from './run/engine.js';
import { fetchRows, rowReader } from './run/reading.js';
import type { WriteOptions } from './run/writing.js';
import { runWrite } from './run/writing.js';
import { parseSelection } from './selection.js';
import { refuseJson } from './unrun.js';

export function writableTable(input: unknown, kind: WriteKind): { table: Source; definition: TableDefinition } {
  const table = sourceOf(input, kind);
  const definition = definitionOf(input, kind);
  if (table.name !== definition.name)
    throw new InvalidQueryError(`${kind} takes the table ${definition.name} itself, not its alias.`);
  if (definition.writes?.includes(kind) ?? true) return { table, definition };
  throw new InvalidQueryError(`${table.name} is a ${definition.kind ?? 'table'} that takes no ${kind}.`);
}

// Objects made from this stay in the engine's fast mode, which those with no prototype at all do not.
const noMembers = /* @__PURE__ */ Object.create(null) as object;

/** A copy that inherits nothing, so that a column called `constructor` is absent when it is not given. */
export function assignmentsOf(input: unknown, taker: string): Assignments {
  if (!isPlainObject(input))
    throw new InvalidQueryError(`${taker} takes an object of columns, not ${describe(input)}.`);
  return Object.assign(Object.create(noMembers) as Assignments, input);
}

export const rowsOf = (input: unknown, taker: string): Assignments[] =>
  (isList(input) ? [...input] : [input]).map((row) => assignmentsOf(row, taker));

export const returnedNoRow = ({ kind, table }: WriteNode): NoRowError =>
  new NoRowError('', `The ${kind} of ${table.name} returned no row.`);

/** The rows that an update with nothing to set matches. Giving none would tell its caller that they do not exist. */
function unchangedRows(update: ChangeNode): SelectNode {
  const { table, joins, guard, where, params } = update;
  if (joins.length)
    throw new InvalidQueryError(
      `This update of ${table.name} has nothing to set, and with a join it cannot return its rows.`,
    );
  return { ...returnedBy(update), guard, where, params };
}

/** What every write has at run time. */
export class WriteBuilder<Own extends WriteNode> {
  readonly [part]: Own;
  readonly [optionsKey]: WriteOptions;

  constructor(write: Own, options: WriteOptions) {
    this[part] = write;
    this[optionsKey] = options;
  }

  protected change(changes: Partial<Own> | Partial<WriteNode>, options?: Partial<WriteOptions>): this {
    const Self = this.constructor as new (write: Own, options: WriteOptions) => this;
    return new Self({ ...this[part], ...changes }, { ...this[optionsKey], ...options });
  }

  returning(...items: unknown[]): this {
    const returning = parseSelection(items, 'returning');
    // An empty list means every column, which is not what an object with nothing left in it asks for.
    if (!returning.length && items.some(isPlainObject))
      throw new InvalidQueryError('returning needs at least one column.');
    return this.change({ returning });
  }

  withCte(write: unknown): this {
    const own: WriteNode = this[part];
    // Lists of rows may take several statements, and a write of nothing takes none.
    const isOneStatement =
      own.kind === 'insert'
        ? !!own.query || own.rows.length === 1
        : own.kind !== 'update' ||
          (givenEntries(own.set).length > 0 && !own.joins.some(({ source }) => source.name === ownRows));
    if (!isOneStatement)
      throw new InvalidQueryError(
        `withCte needs a write that is always one statement, which this ${own.kind} is not. Use a transaction.`,
      );
    return this.change({ attached: [...(own.attached ?? []), attachedSource(write)] });
  }

  params(values: unknown): this {
    return this.change({ params: parseParams(values, 'params') });
  }

  addParams(values: unknown): this {
    return this.change({ params: new Map([...(this[part].params ?? []), ...parseParams(values, 'addParams')]) });
  }

  timeout(timeout: number): this {
    return this.change({}, { timeout: milliseconds('timeout', timeout) });
  }

  signal(signal: AbortSignal): this {
    return this.change({}, { signal });
  }

  async run(db?: unknown): Promise<WriteResult> {
    const { rowCount } = await runWrite(engineOf(db, this[optionsKey].engine), this[part], this[optionsKey]);
    return { rowCount };
  }

  async all(db?: unknown): Promise<Row[]> {
    if (!this[part].returning)
      throw new InvalidQueryError('This write returns no rows. Add returning(), or call run().');
    const write: WriteNode = this[part];
    const options = this[optionsKey];
    const engine = engineOf(db, options.engine);
    const shape = shapeOf(returnedBy(write));
    const { rows, columns } = await runWrite(engine, write, options);
    if (write.kind !== 'update' || givenEntries(write.set).length) return rows.map(rowReader(shape, columns));
    return await fetchRows({ ...engine, session: engine.session.primary }, options, 'all', unchangedRows(write));
  }

  async one(db?: unknown): Promise<Row | undefined> {
    return (await this.all(db))[0];
  }

  async column(db?: unknown): Promise<unknown[]> {
    const rows = await this.all(db);
    const { key } = shapeOf(returnedBy(this[part])).fields[0]!;
    return rows.map((row) => row[key]);
  }

  async scalar(db?: unknown): Promise<unknown> {
    return (await this.column(db))[0];
  }

  async oneOrThrow(db?: unknown): Promise<Row> {
    const row = await this.one(db);
    if (!row) throw returnedNoRow(this[part]);
    return row;
  }

  toSql(db?: unknown): Sql {
    const settings = settingsNow(engineOf(db, this[optionsKey].engine));
    const { sql, params } = statementOf(compileWrite(settings, this[part]), settings);
    return { sql, params };
  }

  then(_resolve: unknown, reject?: (error: Error) => void): void {
    const error = new InvalidQueryError(
      `This ${this[part].kind} of ${this[part].table.name} was awaited but not run. Call run(), or all() for its returning rows.`,
    );
    if (!reject) throw error;
    reject(error);
  }

  toJSON(): never {
    return refuseJson(this[part].kind, 'run(), all() or one()');
  }
}
