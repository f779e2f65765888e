import { compileSelect, compileWrite } from '../compiler/compile.js';
import type { Settings } from '../compiler/context.js';
import { InvalidQueryError, NoRowError } from '../errors/usage.js';
import type { Reply } from '../session/session.js';
import { describe, partOf } from '../tree/brands.js';
import { returnedBy } from '../tree/derive.js';
import { firstRow } from '../tree/limits.js';
import { shapeOf } from '../tree/shape.js';
import type { Assignments, WriteNode } from '../tree/statements.js';
import type { Database, RowShape } from '../typing/database.js';
import type { Expression } from '../typing/expression.js';
import type { facts, Nullable, Value, Verdict } from '../typing/facts.js';
import type { Sql } from '../typing/results.js';
import type { AnyQuery, RowOf, state } from '../typing/state.js';
import type { WriteResult } from '../typing/writes.js';
import type { WriteOf } from '../values/sql-type.js';
import type { Declared } from './declared.js';
import { declaredType } from './declared.js';
import { wrap } from './expressions/expression.js';
import { engineOf, optionsKey, settingsNow, statementOf } from './run/engine.js';
import type { QueryRunner } from './run/query-runner.js';
import { readRows, rowReader } from './run/reading.js';
import { planOf, runWrite } from './run/writing.js';
import { typed } from './typed.js';
import { returnedNoRow } from './write.js';

/** The parameters of a prepared query, as expressions. */
export type Placeholders<Shape> = {
  readonly [K in keyof Shape]: Expression<
    Declared<Shape[K]>,
    never,
    never,
    never,
    Shape[K] extends Value ? Shape[K][typeof facts]['key'] : never
  >;
};

/** Their values. One that is declared by a nullable column may be null where that is written, tested for or given a fallback. */
export type PreparedValues<Shape> = {
  readonly [K in keyof Shape]:
    | WriteOf<Declared<Shape[K]>>
    | (Shape[K] extends Value ? (Nullable extends Shape[K][typeof facts]['null'] ? null : never) : never);
};

/** A query or a write that was compiled once. */
export interface Prepared<Values, Row> {
  /** Every row. */
  all(db: Database, values: Values): Promise<Row[]>;
  /** The first row, or `undefined`. */
  one(db: Database, values: Values): Promise<Row | undefined>;
  /** The first row. With none it throws `NoRowError`. */
  oneOrThrow(db: Database, values: Values): Promise<Row>;
  /** Runs it, and gives how many rows it matched. */
  run(db: Database, values: Values): Promise<WriteResult>;
  /** Its SQL and parameters. It runs nothing. */
  toSql(db: Database, values: Values): Sql;
}

/** Makes something once for each kind of database that asks. */
function once<Made, Rest extends unknown[]>(make: (settings: Settings, ...rest: Rest) => Made): typeof make {
  const made = new WeakMap<Settings, Made>();
  return (settings, ...rest) => made.get(settings) ?? made.set(settings, make(settings, ...rest)).get(settings)!;
}

/**
 * Builds and compiles a query once, for a path that runs it often. Each parameter is declared by a column or a type.
 *
 * @example
 * const byId = prepare({ id: customer.id }, (p) => from(customer).where(customer.id.eq(p.id)));
 * const found = await byId.one(db, { id: 7 });
 */
export function prepare<const Shape extends RowShape, Query extends AnyQuery>(
  parameters: Shape,
  build: (
    parameters: Placeholders<Shape>,
  ) => Verdict<Query, Query[typeof state]['mistakes' & keyof Query[typeof state]]>,
): Prepared<PreparedValues<Shape>, RowOf<Query>> {
  const placeholders = Object.entries(parameters).map(([name, given]) => {
    const type = declaredType(given, `The parameter ${name}`);
    return [name, wrap({ kind: 'placeholder', name, type })];
  });
  const built: unknown = build(typed(Object.fromEntries(placeholders)));
  const node = partOf(built);
  if (node?.kind !== 'select' && !(node && 'definition' in node))
    throw new InvalidQueryError(`prepare needs a query or a write, not ${describe(built)}.`);
  const options = (built as QueryRunner)[optionsKey];
  if (options.index) throw new InvalidQueryError('A prepared query takes no indexBy.');
  const shape = shapeOf(node.kind === 'select' ? node : returnedBy(node));

  const compileAll = once((settings) =>
    node.kind === 'select' ? compileSelect(settings, node) : compileWrite(settings, node),
  );
  const compileOne = node.kind === 'select' ? once((settings) => compileSelect(settings, firstRow(node))) : compileAll;
  const plan = once(planOf);

  const write = (db: unknown, values: Assignments = {}): Promise<Reply> =>
    runWrite(engineOf(db), node as WriteNode, options, values, plan);
  async function rows(compile: typeof compileAll, db: unknown, values: Assignments = {}): Promise<unknown[]> {
    const found =
      node!.kind === 'select'
        ? await readRows(engineOf(db), options, 'all', shape, compile, values)
        : await write(db, values).then(({ rows: cells, columns }) => cells.map(rowReader(shape, columns)));
    return options.results ? await options.results(found, engineOf(db)) : found;
  }
  const prepared: Prepared<Assignments, unknown> = {
    all: (db, values) => rows(compileAll, db, values),
    one: async (db, values) => (await rows(compileOne, db, values))[0],
    async oneOrThrow(db, values) {
      const row = await prepared.one(db, values);
      if (row !== undefined) return row;
      throw node.kind === 'select' ? new NoRowError(prepared.toSql(db, values).sql) : returnedNoRow(node);
    },
    run: async (db, values) => ({
      rowCount:
        node.kind === 'select' ? (await rows(compileAll, db, values)).length : (await write(db, values)).rowCount,
    }),
    toSql(db, values) {
      const settings = settingsNow(engineOf(db));
      const { sql, params } = statementOf(compileAll(settings), settings, values);
      return { sql, params };
    },
  };
  return typed(prepared);
}
