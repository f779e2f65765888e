import { cachedRead, type DependencyQuery } from '../../cache/cached-read.js';
import type { Compiled } from '../../compiler/compile.js';
import { compileSelect } from '../../compiler/compile.js';
import type { Settings } from '../../compiler/context.js';
import { didYouMean, quoted } from '../../errors/suggest.js';
import { InvalidQueryError } from '../../errors/usage.js';
import { wholeNumber } from '../../session/options.js';
import type { CallLimits, Reply, ReplyColumn, Statement } from '../../session/session.js';
import { queryOf } from '../../tree/brands.js';
import { typeOf } from '../../tree/operands.js';
import type { Cells, Row, Shape } from '../../tree/shape.js';
import { readerOf, shapeOf } from '../../tree/shape.js';
import type { SelectNode } from '../../tree/statements.js';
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
  return readerOf({ ...shape, fields });
}

export const described = (statement: Statement, shape: Shape): Statement =>
  isUntyped(shape) ? { ...statement, describe: true } : statement;

/** For a read whose cells are decoded and then dropped. Those of a cache entry or a cursor must stay as the server wrote them. */
export const decodedAtOnce = (statement: Statement, { columns }: Shape, { cache }: ReadOptions): Statement =>
  cache ? statement : { ...statement, types: columns.map(({ value }) => typeOf(value)) };

function dependencyQuery(engine: Engine, given: unknown): DependencyQuery {
  const select = queryOf(given, 'A cache dependency');
  const [settings, shape] = [settingsNow(engine), shapeOf(select)];
  return {
    statement: described(statementOf(compileSelect(settings, select, shape), settings), shape),
    decode: ({ rows, columns }) => rows.map(rowReader(shape, columns)),
  };
}

/** Sends a read, or answers it from the cache. What locks or writes is never cached. */
export function send(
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

export async function fetchReply(
  engine: Engine,
  options: ReadOptions,
  method: string,
  select: SelectNode,
  shape: Shape,
): Promise<Reply> {
  const limits = limitsOf(engine, options);
  const settings: Settings = engine.session.product ? settingsNow(engine) : await identified(engine, limits);
  const compiled: Compiled = compileSelect(settings, select, shape);
  const statement = described(statementOf(compiled, settings), shape);
  return await send(
    engine,
    options,
    method,
    method === 'seek' ? statement : decodedAtOnce(statement, shape, options),
    limits,
  );
}

export async function fetchRows(
  engine: Engine,
  options: ReadOptions,
  method: string,
  select: SelectNode,
  shape = shapeOf(select),
): Promise<Row[]> {
  const reply = await fetchReply(engine, options, method, select, shape);
  return reply.rows.map(rowReader(shape, reply.columns));
}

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
