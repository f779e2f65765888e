import { cachedRead, type DependencyQuery } from '../../cache/cached-read.js';
import type { Compiled } from '../../compiler/compile.js';
import { compileSelect, parametersOf } from '../../compiler/compile.js';
import type { Settings } from '../../compiler/context.js';
import { didYouMean, quoted } from '../../errors/suggest.js';
import { InvalidQueryError } from '../../errors/usage.js';
import { wholeNumber } from '../../session/options.js';
import type { CallLimits, Reply, ReplyColumn, Statement } from '../../session/session.js';
import { queryOf } from '../../tree/brands.js';
import type { Cells, Row, Shape } from '../../tree/shape.js';
import { readerOf, shapeOf } from '../../tree/shape.js';
import type { Assignments, SelectNode } from '../../tree/statements.js';
import type { Engine } from './engine.js';
import { identified, limitsOf, settingsNow, statementOf } from './engine.js';

/** How a query runs, apart from what it says. */
export interface ReadOptions extends CallLimits {
  readonly engine: Engine | undefined;
  readonly cache?: { readonly ttl: number; readonly dependency: unknown } | undefined;
  readonly index?: string | ((row: unknown) => unknown);
  /** Makes something else of the rows, such as records. Every way to read whole rows goes through it. */
  readonly results?: (rows: Row[], engine: Engine) => unknown[] | Promise<unknown[]>;
}

/** Options for a call of several statements, which share one time limit. */
export const startingNow = (options: ReadOptions): ReadOptions => ({ ...options, since: performance.now() });

/** Untyped SQL text is read as the type that the server says it has. */
const isUntyped = ({ fields }: Shape): boolean => fields.some(({ type }) => type.kind === 'unknown');

export function rowReader(shape: Shape, reported: readonly ReplyColumn[] | undefined): (cells: Cells) => Row {
  if (!reported) return readerOf(shape);
  const fields = shape.fields.map((field) =>
    field.type.kind === 'unknown' && !field.type.converted
      ? { ...field, type: reported[field.index]?.type ?? field.type }
      : field,
  );
  return readerOf({ ...shape, fields, reader: undefined });
}

export const described = (statement: Statement, shape: Shape): Statement =>
  isUntyped(shape) ? { ...statement, describe: true } : statement;

function dependencyQuery(engine: Engine, given: unknown): DependencyQuery {
  const select = queryOf(given, 'A cache dependency');
  const [settings, shape] = [settingsNow(engine), shapeOf(select)];
  return {
    statement: described(statementOf(compileSelect(settings, select, shape), settings), shape),
    decode: ({ rows, columns }) => rows.map(rowReader(shape, columns)),
  };
}

/** Sends a read, or answers it from the cache. What locks or writes is never cached. */
function send(
  engine: Engine,
  { cache }: ReadOptions,
  method: string,
  statement: Statement,
  limits: CallLimits,
): Promise<Reply> {
  if (!cache || !statement.readOnly) return engine.session.execute(statement, limits);
  const { ttl, dependency: given } = cache;
  const dependency =
    typeof given === 'function' ? (given as () => unknown) : given ? dependencyQuery(engine, given) : undefined;
  return cachedRead(engine.session, engine.cache, { method, statement, ttl, dependency }, limits);
}

/** The reply of a read whose cells are needed as the server wrote them, as for a cursor. */
export async function fetchReply(
  engine: Engine,
  options: ReadOptions,
  method: string,
  select: SelectNode,
): Promise<Reply> {
  const limits = limitsOf(engine, options);
  const [settings, shape] = [await identified(engine, limits), shapeOf(select)];
  const statement = described(statementOf(compileSelect(settings, select, shape), settings), shape);
  return await send(engine, options, method, statement, limits);
}

/** The rows of a read. `compile` is called once it is known which product answers. */
export async function readRows(
  engine: Engine,
  options: ReadOptions,
  method: string,
  shape: Shape,
  compile: (settings: Settings) => Compiled,
  values?: Assignments,
): Promise<Row[]> {
  const limits = limitsOf(engine, options);
  const settings: Settings = engine.session.product ? settingsNow(engine) : await identified(engine, limits);
  const compiled = compile(settings);
  if (options.cache || isUntyped(shape)) {
    const reply = await send(
      engine,
      options,
      method,
      described(statementOf(compiled, settings, values), shape),
      limits,
    );
    return reply.rows.map(rowReader(shape, reply.columns));
  }
  const read = readerOf(shape);
  const { sql, readOnly, mayWrite, tables } = compiled;
  const params = parametersOf(compiled, settings, values);
  const statement = { sql, params, readOnly, mayWrite, tables, types: shape.types };
  const { rows, rowCount, cellsAt } = await engine.session.execute(statement, limits);
  if (!cellsAt) return rows.map(read);
  const made = new Array<Row>(rowCount);
  for (let index = 0; index < rowCount; index++) made[index] = read(cellsAt(index));
  return made;
}

export const fetchRows = (
  engine: Engine,
  options: ReadOptions,
  method: string,
  select: SelectNode,
  shape = shapeOf(select),
): Promise<Row[]> => readRows(engine, options, method, shape, (settings) => compileSelect(settings, select, shape));

/** What gives each row's key under `indexBy`. A name must be selected, which is checked before anything is sent. */
export function keyReader({ index }: ReadOptions, { fields }: Shape): ((row: unknown) => unknown) | undefined {
  if (typeof index !== 'string') return index;
  const keys = fields.map(({ key }) => key);
  if (keys.includes(index)) return (row) => (row as Row)[index];
  throw new InvalidQueryError(
    `indexBy names ${quoted(index)}, which the query does not select.${didYouMean(index, keys)}`,
  );
}

export async function* streamRows(
  engine: Engine,
  options: ReadOptions,
  select: SelectNode,
  size: number,
): AsyncGenerator<unknown[]> {
  wholeNumber('The size of a batch', size, 1);
  const shape = shapeOf(select);
  const limits = limitsOf(engine, options);
  const settings = await identified(engine, limits);
  const statement = described(statementOf(compileSelect(settings, select, shape), settings), shape);
  let read: ((cells: Cells) => Row) | undefined;
  for await (const reply of engine.session.stream(statement, size, limits)) {
    const rows = reply.rows.map((read ??= rowReader(shape, reply.columns)));
    yield options.results ? await options.results(rows, engine) : rows;
  }
}
