import { wrap } from '../builders/expressions/expression.js';
import { sql } from '../builders/fragment.js';
import { QueryBuilder } from '../builders/query.js';
import { optionsKey } from '../builders/run/engine.js';
import { tableOf } from '../builders/table.js';
import { refuseJson } from '../builders/unrun.js';
import type { Row } from '../tree/shape.js';
import { columnOf, makeSource } from '../tree/table.js';
import type { Database } from '../typing/database.js';
import type { Value } from '../typing/facts.js';
import type { Table } from '../typing/table.js';
import { InvalidModelError } from '../validation/errors.js';
import { safeInteger } from '../values/integers.js';
import { toJson } from '../values/json.js';
import { byKeys, definitionOfClass, exactColumn, exactName, keyOf } from './definition.js';
import type { RecordQueryBuilder } from './query.js';
import { specOf } from './query-spec.js';
import { planOf, resultsOf } from './results.js';

/** Keys in one statement. It keeps below every database's limits on parameters and on the depth of a condition. */
const keysAtOnce = (columns: number): number => (columns === 1 ? 30_000 : 500);

/** Records from a statement of the user's own. `base` holds what `with`, `asArray` and `indexBy` have asked for. */
export class SqlQueryBuilder {
  readonly #base: RecordQueryBuilder;
  readonly #statement: Value;

  constructor(base: RecordQueryBuilder, statement: Value) {
    this.#base = base;
    this.#statement = statement;
  }

  with(...inputs: unknown[]): SqlQueryBuilder {
    return new SqlQueryBuilder(this.#base.with(...inputs), this.#statement);
  }

  asArray(): SqlQueryBuilder {
    return new SqlQueryBuilder(this.#base.asArray(), this.#statement);
  }

  indexBy(index: string | ((result: unknown) => unknown)): SqlQueryBuilder {
    return new SqlQueryBuilder(this.#base.indexBy(index), this.#statement);
  }

  /** Adds the relations to rows, finding them by key. */
  async #loadRelations(rows: readonly Row[]): Promise<void> {
    const { recordClass, requests } = specOf(this.#base);
    const definition = definitionOfClass(recordClass);
    const key = keyOf(definition, 'with() on findBySql').map((name) => {
      const column = columnOf(definition.source, name);
      return { key: exactColumn(column) ? exactName(name) : name, value: exactColumn(column) ?? column };
    });
    const identity = (row: Row): string => toJson(key.map((part) => row[part.key]));
    const query = new QueryBuilder(
      { ...planOf(this.#base).select, selection: key },
      { engine: this.#base[optionsKey].engine },
    );
    const found = new Map<string, Row>();
    for (let start = 0; start < rows.length; start += keysAtOnce(key.length)) {
      const some = rows.slice(start, start + keysAtOnce(key.length));
      const condition = byKeys(
        key.map(({ value }) => value),
        some.map((row) => key.map((part) => row[part.key])),
      );
      for (const row of (await query.where(wrap(condition)).all()) as Row[]) found.set(identity(row), row);
    }
    for (const row of rows) {
      const match = found.get(identity(row));
      if (!match)
        throw new InvalidModelError(
          `A row of findBySql is not in ${definition.name}, so its relations cannot be loaded.`,
        );
      for (const name of requests.keys()) row[name] = match[name];
    }
  }

  async #results(limit: number): Promise<unknown[]> {
    const { recordClass, db, requests, plain } = specOf(this.#base);
    const { source, key } = definitionOfClass(recordClass);
    const exact = key.flatMap((name) => {
      const column = exactColumn(columnOf(source, name));
      return column ? { ...column, name: exactName(name) } : [];
    });
    // Each JSON column is read a second time, with a decoder that gives false. That cell is null only for SQL's null.
    for (const column of source.columns.values()) {
      if (column.type.kind === 'json')
        exact.push({ ...column, name: exactName(column.name), type: { ...column.type, decode: () => false } });
    }
    const shape = tableOf<Table>(makeSource(source.name, [...source.columns.values(), ...exact], source.origin));
    const rows = ((await db.query(this.#statement, shape)) as Row[]).slice(0, limit);
    if (requests.size > 0 && rows.length > 0) await this.#loadRelations(rows);
    for (const row of plain ? rows : []) for (const { name } of exact) delete row[name];
    return resultsOf(rows, planOf(this.#base).plan, db);
  }

  async all(): Promise<unknown[] | Map<unknown, unknown>> {
    const { keyOf: keyOfResult } = planOf(this.#base).plan;
    const results = await this.#results(Infinity);
    return keyOfResult ? new Map(results.map((result) => [keyOfResult(result), result])) : results;
  }

  async one(): Promise<unknown> {
    return (await this.#results(1))[0];
  }

  async count(): Promise<number> {
    const db: Database = specOf(this.#base).db;
    const [row] = await db.query(sql`select count(*) as n from (${this.#statement as never}) as c`, { n: safeInteger });
    return row!.n!;
  }

  async *[Symbol.asyncIterator](): AsyncIterator<unknown> {
    yield* await this.all();
  }

  static {
    const others = [
      ...Object.getOwnPropertyNames(QueryBuilder.prototype),
      ...Object.getOwnPropertyNames(Object.getPrototypeOf(QueryBuilder.prototype)),
    ];
    for (const name of [...others, 'joinWith', 'innerJoinWith', 'onCondition', 'alias', 'unscoped']) {
      if (name in SqlQueryBuilder.prototype) continue;
      Object.defineProperty(SqlQueryBuilder.prototype, name, {
        value() {
          throw new InvalidModelError(
            `findBySql runs its statement as it is written, so it has no ${name}(). Use find().`,
          );
        },
      });
    }
  }

  toJSON(): never {
    return refuseJson('query');
  }
}
