import { compileSelect } from '../../compiler/compile.js';
import type { Settings } from '../../compiler/context.js';
import type { Dialect } from '../../compiler/dialect.js';
import { postgres } from '../../dialects/postgres.js';
import { NoRowError, UnsupportedFeatureError } from '../../errors/usage.js';
import { part } from '../../tree/brands.js';
import { firstRow } from '../../tree/limits.js';
import type { Row } from '../../tree/shape.js';
import { shapeOf } from '../../tree/shape.js';
import type { SelectNode } from '../../tree/statements.js';
import { sourcesOf } from '../../tree/statements.js';
import { definitionIn } from '../../tree/table.js';
import type { Page, PageOptions, SeekOptions, Slice, Sql } from '../../typing/results.js';
import type { Summary } from '../expressions/summaries.js';
import type { Engine } from './engine.js';
import {
  engineIn,
  engineOf,
  identified,
  knownDialects,
  limitsOf,
  optionsKey,
  settingsNow,
  statementOf,
} from './engine.js';
import { fetchPage, fetchSlice } from './paging.js';
import type { ReadOptions } from './reading.js';
import { fetchRows, keyReader, startingNow, streamRows } from './reading.js';
import { existsQuery, summaryQuery } from './summaries.js';

/** The dialect that a query's tables were generated for, if it is at hand. */
function dialectOfTables(select: SelectNode): Dialect | undefined {
  const name = sourcesOf(select).map(definitionIn).find(Boolean)?.dialect ?? 'postgres';
  return name === 'postgres' ? postgres : knownDialects.get(name);
}

/** The half of a query builder that runs it. */
export class QueryRunner {
  declare readonly [part]: SelectNode;
  declare readonly [optionsKey]: ReadOptions;

  constructor(select: SelectNode, options: ReadOptions) {
    this[part] = select;
    this[optionsKey] = options;
  }

  #engine(db: unknown): Engine {
    return engineOf(db, this[optionsKey].engine);
  }

  #results(rows: Row[], engine: Engine): unknown[] | Promise<unknown[]> {
    return this[optionsKey].results?.(rows, engine) ?? rows;
  }

  async #value(method: string, select: SelectNode, db: unknown): Promise<unknown> {
    const shape = shapeOf(select);
    const [row] = await fetchRows(this.#engine(db), this[optionsKey], method, select, shape);
    return row?.[shape.fields[0]!.key];
  }

  async #summary(name: Summary, column: unknown, db: unknown): Promise<unknown> {
    return await this.#value(name, summaryQuery(this[part], name, column), db);
  }

  async all(db?: unknown): Promise<unknown[] | Map<unknown, unknown>> {
    const engine = this.#engine(db);
    const options = this[optionsKey];
    const shape = shapeOf(this[part]);
    const keyOf = keyReader(options, shape);
    const rows = await fetchRows(engine, options, 'all', this[part], shape);
    const results = options.results ? await options.results(rows, engine) : rows;
    return keyOf ? new Map(results.map((row) => [keyOf(row), row])) : results;
  }

  async one(db?: unknown): Promise<unknown> {
    const engine = this.#engine(db);
    const options = this[optionsKey];
    const rows = await fetchRows(engine, options, 'one', firstRow(this[part]));
    return (options.results ? await options.results(rows, engine) : rows)[0];
  }

  async oneOrThrow(db?: unknown): Promise<unknown> {
    const row = await this.one(db);
    if (row === undefined) throw new NoRowError(this.toSql(db).sql);
    return row;
  }

  async column(db?: unknown): Promise<unknown[] | Map<unknown, unknown>> {
    const shape = shapeOf(this[part]);
    const keyOf = keyReader(this[optionsKey], shape);
    const { key } = shape.fields[0]!;
    const rows = await fetchRows(this.#engine(db), this[optionsKey], 'column', this[part], shape);
    return keyOf ? new Map(rows.map((row) => [keyOf(row), row[key]])) : rows.map((row) => row[key]);
  }

  async scalar(db?: unknown): Promise<unknown> {
    return await this.#value('scalar', firstRow(this[part]), db);
  }

  async exists(db?: unknown): Promise<unknown> {
    return await this.#value('exists', existsQuery(this[part]), db);
  }

  count(column: unknown = '*', db?: unknown): Promise<unknown> {
    return engineIn(column) ? this.#summary('count', '*', column) : this.#summary('count', column, db);
  }

  sum(column: unknown, db?: unknown): Promise<unknown> {
    return this.#summary('sum', column, db);
  }

  average(column: unknown, db?: unknown): Promise<unknown> {
    return this.#summary('avg', column, db);
  }

  min(column: unknown, db?: unknown): Promise<unknown> {
    return this.#summary('min', column, db);
  }

  max(column: unknown, db?: unknown): Promise<unknown> {
    return this.#summary('max', column, db);
  }

  /** Each iteration runs the query anew. */
  #iterable(
    size: number,
    db: unknown,
    split: (rows: unknown[], indexed: boolean) => Iterable<unknown>,
  ): AsyncIterable<unknown> {
    const { [part]: select, [optionsKey]: options } = this;
    return {
      async *[Symbol.asyncIterator]() {
        const keyOf = keyReader(options, shapeOf(select));
        for await (const rows of streamRows(engineOf(db, options.engine), options, select, size)) {
          for (const item of split(keyOf ? rows.map((row) => [keyOf(row), row]) : rows, !!keyOf)) yield item;
        }
      },
    };
  }

  batch(size = 100, db?: unknown): AsyncIterable<unknown> {
    return this.#iterable(size, db, (rows, indexed) => [indexed ? new Map(rows as [unknown, unknown][]) : rows]);
  }

  each(size = 100, db?: unknown): AsyncIterable<unknown> {
    return this.#iterable(size, db, (rows) => rows);
  }

  async page(page: PageOptions, db?: unknown): Promise<Page<unknown>> {
    const engine = this.#engine(db);
    const found = await fetchPage(engine, startingNow(this[optionsKey]), this[part], { ...page });
    return { ...found, rows: await this.#results(found.rows, engine) };
  }

  async seek(page: SeekOptions, db?: unknown): Promise<Slice<unknown>> {
    const engine = this.#engine(db);
    const found = await fetchSlice(engine, startingNow(this[optionsKey]), this[part], { ...page });
    return { ...found, rows: await this.#results(found.rows, engine) };
  }

  async explain(options?: { readonly analyze?: boolean }, db?: unknown): Promise<string> {
    const engine = engineIn(options) ?? this.#engine(db);
    const limits = limitsOf(engine, this[optionsKey]);
    const settings = await identified(engine, limits);
    const { explain, product } = settings.dialect;
    const keyword = explain[options?.analyze ? 1 : 0];
    if (!keyword) throw new UnsupportedFeatureError('explain with analyze', product);
    const statement = statementOf(compileSelect(settings, this[part]), settings);
    const { rows } = await engine.session.execute(
      { ...statement, sql: `${keyword} ${statement.sql}`, oneOff: true },
      limits,
    );
    return rows.map((cells) => String(cells.at(-1))).join('\n');
  }

  toSql(db?: unknown): Sql {
    const dialect = db === undefined && !this[optionsKey].engine && dialectOfTables(this[part]);
    const settings: Settings = dialect ? { dialect } : settingsNow(this.#engine(db));
    const { sql, params } = statementOf(compileSelect(settings, this[part]), settings);
    return { sql, params };
  }
}
