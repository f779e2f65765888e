import { givenEntries } from '../compiler/assignments.js';
import { InvalidQueryError } from '../errors/usage.js';
import { part, partOf, queryOf } from '../tree/brands.js';
import { combine } from '../tree/conditions.js';
import { flatOutputs, reselect } from '../tree/derive.js';
import { parseCondition } from '../tree/formats.js';
import { operation, reference } from '../tree/operands.js';
import type { Assignments, Conflict, InsertNode } from '../tree/statements.js';
import { columnOf } from '../tree/table.js';
import { excludedTable } from '../compiler/scope.js';
import type { Named } from '../typing/columns.js';
import type { Expression } from '../typing/expression.js';
import type { facts, Nullable, Value } from '../typing/facts.js';
import type { ExcludedRow } from '../typing/writes.js';
import * as types from '../values/types.js';
import { soleList } from './arguments.js';
import { wrap } from './expressions/expression.js';
import type { Engine } from './run/engine.js';
import { typed } from './typed.js';
import { assignmentsOf, rowsOf, writableTable, WriteBuilder } from './write.js';

/** Every insert at run time. */
export class InsertBuilder extends WriteBuilder<InsertNode> {
  onConflict(...columns: unknown[]): unknown {
    const { table, definition } = this[part];
    const target = columns.map((input) => {
      const node = reference(input, 'onConflict');
      if (node.kind === 'name' || (node.kind === 'column' && node.table === table.name))
        return columnOf(table, node.name).name;
      throw new InvalidQueryError(`onConflict takes columns of ${table.name}.`);
    });
    const keys = [definition.primaryKey, ...(definition.uniqueKeys ?? [])].filter(
      (key) => key?.columns.length === target.length && key.columns.every((name) => target.includes(name)),
    );
    if (target.length && !keys.length)
      throw new InvalidQueryError(
        `(${target.join(', ')}) is not a unique key of ${table.name}, so it cannot be a conflict target.`,
      );
    const unfit = keys.find((key) => key?.deferrable ?? key?.temporal);
    if (unfit)
      throw new InvalidQueryError(
        `The unique key on (${target.join(', ')}) is ${unfit.temporal ? 'temporal' : 'deferrable'}, so it cannot be a conflict target.`,
      );
    const finish = (conflict: Conflict): this => {
      if (target.length && !conflict.targetWhere && keys.every((key) => key?.partial)) {
        throw new InvalidQueryError(
          `The unique index on (${target.join(', ')}) is partial. Give its condition: onConflict(…).where(…).`,
        );
      }
      return this.change({ conflict });
    };
    const step = (conflict: Conflict): unknown => ({
      where: (condition: unknown) =>
        step({ ...conflict, targetWhere: combine('and', conflict.targetWhere, parseCondition(condition)) }),
      doNothing: () => finish(conflict),
      doUpdate(changes: unknown, options?: { readonly where: unknown }) {
        if (!target.length)
          throw new InvalidQueryError('doUpdate needs the unique key. Name its columns in onConflict().');
        const update = assignmentsOf(changes, 'doUpdate');
        return finish(
          givenEntries(update).length
            ? { ...conflict, update, where: options && parseCondition(options.where) }
            : conflict,
        );
      },
    });
    return step({ target });
  }
}

const presentTime = /* @__PURE__ */ (() => operation({ name: 'now', template: 'now()' }, types.timestamptz, []))();

/** Gives the present time to the columns whose own default would store it in another form than their other rows have. */
export function withTimesFilled(insert: InsertNode): InsertNode {
  const { definition, rows, query } = insert;
  const names = definition.columns.filter(({ type }) => type.storage?.fillsNow).map(({ name }) => name);
  if (!names.length) return insert;
  const filled = (row: Assignments): Assignments =>
    assignmentsOf(
      {
        ...row,
        ...Object.fromEntries(names.filter((name) => row[name] === undefined).map((name) => [name, wrap(presentTime)])),
      },
      'values',
    );
  if (!query) return { ...insert, rows: rows.map(filled) };
  const outputs = flatOutputs(query);
  const missing = names.filter((name) => !outputs.some(({ key }) => key === name));
  return { ...insert, query: reselect(query, [...outputs, ...missing.map((key) => ({ key, value: presentTime }))]) };
}

export const emptyInsert = (table: unknown): InsertNode => ({
  kind: 'insert',
  ...writableTable(table, 'insert'),
  rows: [],
});

export function startInsert(table: unknown, engine: Engine): unknown {
  const empty = emptyInsert(table);
  const start = (source: Partial<InsertNode>): InsertBuilder =>
    new InsertBuilder(withTimesFilled({ ...empty, ...source }), { engine });
  return {
    values: (...given: unknown[]) => start({ rows: rowsOf(soleList(given), 'values') }),
    from: (query: unknown) => start({ query: queryOf(query, 'An insert') }),
  };
}

/**
 * In `doUpdate`, the value of a column in the row that could not be inserted.
 *
 * @example
 * db.insert(customer).values(row).onConflict(customer.email).doUpdate({ name: excluded(customer.name) });
 */
export function excluded<V extends Value & Named<string>>(
  column: V,
): Expression<V[typeof facts]['type'], Extract<V[typeof facts]['null'], Nullable>, ExcludedRow, never> {
  const node = partOf(column);
  if (node?.kind !== 'column') throw new InvalidQueryError('excluded takes a column.');
  return typed(wrap({ ...node, table: excludedTable }));
}
