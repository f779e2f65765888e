import { InvalidQueryError } from '../errors/usage.js';
import { definitionKey } from '../models/definition.js';
import { part } from '../tree/brands.js';
import type { Database } from '../typing/database.js';
import { checkModelOptions } from '../validation/errors.js';
import type { AnyRecordClass } from './definition.js';
import { startQuery } from './query-spec.js';
import { changeOf } from './rows.js';

/**
 * In place of a condition, says that `updateAll`, `updateAllCounters` or `deleteAll` is meant to reach every row.
 *
 * @example
 * await ProductRecord.updateAll(db, { stock: 0 }, allRows);
 */
export const allRows: unique symbol = /* @__PURE__ */ Symbol.for('typed-qb.allRows');

/** Updates the rows of a class that meet a condition, or deletes them when there are no `values`. */
export async function changeAll(
  recordClass: AnyRecordClass,
  db: Database,
  condition: unknown,
  options: BulkOptions = {},
  values?: unknown,
): Promise<number> {
  const definition = recordClass[definitionKey];
  checkModelOptions(options, ['unscoped'], definition.name);
  if (condition === undefined)
    throw new InvalidQueryError(
      `This change of ${definition.name} has no condition. To reach every row, pass allRows.`,
    );
  const scope = options.unscoped ? undefined : startQuery(recordClass, db)[part].guard;
  const change =
    values === undefined
      ? changeOf('delete', db, definition, scope)
      : changeOf('update', db, definition, scope).set(values);
  return (await (condition === allRows ? change.allRows() : change.where(condition)).run()).rowCount;
}

/** Options of `updateAll`, `updateAllCounters` and `deleteAll`. */
export interface BulkOptions {
  /** Reach the rows outside the default scope too. */
  readonly unscoped?: boolean;
}
