import { givenEntries } from '../compiler/assignments.js';
import { InvalidQueryError } from '../errors/usage.js';
import { part, partOf, queryOf } from '../tree/brands.js';
import { combine } from '../tree/conditions.js';
import { flatOutputs, reselect } from '../tree/derive.js';
import { parseCondition } from '../tree/formats.js';
import { contains, labelOf } from '../tree/inspect.js';
import type { ColumnNode, NameNode, Node } from '../tree/nodes.js';
import { operation, reference } from '../tree/operands.js';
import type { Assignments, Conflict, InsertNode, Source } from '../tree/statements.js';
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

/** What `onConflict` was given, and whether every index that it may mean is partial. */
type Target = [conflict: Conflict, partial: boolean];

const isSameSet = (a: readonly string[], b: readonly string[]): boolean =>
  a.every((name) => b.includes(name)) && b.every((name) => a.includes(name));

function columnTarget({ table, definition }: InsertNode, target: readonly string[]): Target {
  if (!target.length) return [{ target }, false];
  const keys = [definition.primaryKey, ...(definition.uniqueKeys ?? [])].filter(
    (key) => key?.columns.length === target.length && isSameSet(key.columns, target),
  );
  if (!keys.length)
    throw new InvalidQueryError(
      `(${target.join(', ')}) is not a unique key of ${table.name}, so it cannot be a conflict target.`,
    );
  const unfit = keys.find((key) => key?.deferrable ?? key?.temporal);
  if (unfit)
    throw new InvalidQueryError(
      `The unique key on (${target.join(', ')}) is ${unfit.temporal ? 'temporal' : 'deferrable'}, so it cannot be a conflict target.`,
    );
  return [{ target }, keys.every((key) => key?.partial)];
}

/** Only the server can tell whether two expressions are the same, so an index is looked for by the columns that it uses. */
function expressionTarget({ table, definition }: InsertNode, terms: readonly Node[]): Target {
  const used: string[] = [];
  const note = (node: Node): boolean => {
    if (node.kind === 'column' || node.kind === 'name') used.push(ownColumn(table, node).name);
    return node.kind === 'fragment' || node.kind === 'custom';
  };
  const isText = terms.some((term) => contains(term, note));
  // Code from an earlier version lists no such indexes.
  const keys = isText ? undefined : definition.expressionKeys?.filter(({ columns }) => isSameSet(columns, used));
  if (keys?.length === 0)
    throw new InvalidQueryError(
      `${table.name} has no unique index on an expression of (${used.join(', ')}), so it cannot be a conflict target.`,
    );
  // A partial index lists no terms. Nor do MySQL's, which are never partial.
  return [{ target: [], terms }, definition.dialect !== 'mysql' && !!keys?.every((key) => !key.terms)];
}

function ownColumn(table: Source, node: ColumnNode | NameNode): ColumnNode {
  if (node.kind === 'name' || node.table === table.name) return columnOf(table, node.name);
  throw new InvalidQueryError(`onConflict takes columns of ${table.name}.`);
}

/** Every insert at run time. */
export class InsertBuilder extends WriteBuilder<InsertNode> {
  overridingIdentity(): this {
    return this.change({ overridesIdentity: true });
  }

  onConflict(...given: unknown[]): unknown {
    const insert = this[part];
    const terms = given.map((input) => {
      const node = reference(input, 'onConflict');
      return node.kind === 'name' || node.kind === 'column' ? ownColumn(insert.table, node) : node;
    });
    const [target, partial] = terms.every((term) => term.kind === 'column')
      ? columnTarget(
          insert,
          terms.map(({ name }) => name),
        )
      : expressionTarget(insert, terms);
    const finish = (conflict: Conflict): this => {
      if (partial && !conflict.targetWhere) {
        const names = terms.map((term) => (term.kind === 'column' ? term.name : labelOf(term)));
        throw new InvalidQueryError(
          `The unique index on (${names.join(', ')}) is partial. Give its condition: onConflict(…).where(…).`,
        );
      }
      return this.change({ conflict });
    };
    const step = (conflict: Conflict): unknown => ({
      where: (condition: unknown) =>
        step({ ...conflict, targetWhere: combine('and', conflict.targetWhere, parseCondition(condition)) }),
      doNothing: () => finish(conflict),
      doUpdate(changes: unknown, options?: { readonly where: unknown }) {
        if (!terms.length)
          throw new InvalidQueryError('doUpdate needs the unique key. Name its columns in onConflict().');
        const update = assignmentsOf(changes, 'doUpdate');
        return finish(
          givenEntries(update).length
            ? { ...conflict, update, where: options && parseCondition(options.where) }
            : conflict,
        );
      },
    });
    return step(target);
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

function withoutRows(empty: InsertNode, engine: Engine): unknown {
  const start = (source: Partial<InsertNode>): InsertBuilder =>
    new InsertBuilder(withTimesFilled({ ...empty, ...source }), { engine });
  return {
    values: (...given: unknown[]) => start({ rows: rowsOf(soleList(given), 'values') }),
    from: (query: unknown) => start({ query: queryOf(query, 'An insert') }),
    overridingIdentity: () => withoutRows({ ...empty, overridesIdentity: true }, engine),
  };
}

export const startInsert = (table: unknown, engine: Engine): unknown => withoutRows(emptyInsert(table), engine);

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
