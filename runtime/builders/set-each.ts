import { givenEntries, writableColumn } from '../compiler/assignments.js';
import { InvalidQueryError } from '../errors/usage.js';
import { branded, partOf } from '../tree/brands.js';
import { junction, predicate } from '../tree/conditions.js';
import type { Node } from '../tree/nodes.js';
import { operation } from '../tree/operands.js';
import type { Assignments, ChangeNode } from '../tree/statements.js';
import { columnOf, makeSource } from '../tree/table.js';
import { ownRows } from './run/batches.js';
import { toJson } from '../values/json.js';
import type { SqlType } from '../values/sql-type.js';
import * as types from '../values/types.js';

/** Refuses rows that could not be told apart, since which of two would win is not defined. */
function checkKeyed({ table }: ChangeNode, rows: readonly Assignments[], key: readonly string[]): void {
  if (!key.length)
    throw new InvalidQueryError(
      `${table.name} has no primary key. Say which columns find a row: setEach(rows, { by: [...] }).`,
    );
  for (const name of key) columnOf(table, name);
  const seen = new Set<string>();
  for (const [index, row] of rows.entries()) {
    const missing = key.find((name) => (row[name] ?? null) === null);
    if (missing) throw new InvalidQueryError(`Row ${index} of setEach lacks ${missing}.`);
    const identity = toJson(key.map((name) => (typeof row[name] === 'number' ? String(row[name]) : row[name])));
    if (seen.has(identity))
      throw new InvalidQueryError(`Row ${index} of setEach has the same ${key.join(', ')} as an earlier one.`);
    seen.add(identity);
  }
}

/** The update that joins its table with these rows as a list of values. */
export function setEach(change: ChangeNode, all: readonly Assignments[], key: readonly string[]): ChangeNode {
  checkKeyed(change, all, key);
  const rows = all.filter((row) => givenEntries(row).length > key.length);
  // With no row to change it matches none, and so returns none.
  if (!rows.length) return { ...change, guard: junction('or', []), allRows: true };
  const { table, definition } = change;
  const given = new Set(rows.flatMap((row) => givenEntries(row).map(([name]) => name)));
  const columns: { name: string; sqlName: string; type: SqlType; cells: Node[] }[] = [];
  const add = (type: SqlType, cellOf: (row: Assignments) => unknown, place: string, written = false): string => {
    const name = `_c${columns.length}`;
    const cells = rows.map((row): Node => {
      const value = cellOf(row) ?? null;
      if (partOf(value)) throw new InvalidQueryError(`setEach takes plain values, and ${place} is an expression.`);
      return { kind: 'value', value, type, cast: true, place, written };
    });
    columns.push({ name, sqlName: name, type, cells });
    return name;
  };
  const keys = key.map(
    (name) => [name, add(columnOf(table, name).type, (row) => row[name], `${table.name}.${name}`)] as const,
  );
  const changed = [...given]
    .filter((name) => !key.includes(name))
    .map((name) => {
      const place = `${table.name}.${name}`;
      const value = add(writableColumn(definition, name).type, (row) => row[name], place, true);
      const sparse = rows.some((row) => row[name] === undefined);
      return { name, value, isGiven: sparse && add(types.boolean, (row) => row[name] !== undefined, place) };
    });
  const list = makeSource(ownRows, columns, {
    kind: 'values',
    rows: rows.map((_, index) => columns.map(({ cells }) => cells[index]!)),
  });
  const set = changed.map(({ name, value, isGiven }) => {
    const [old, next] = [columnOf(table, name), columnOf(list, value)];
    const spelling = { name: 'case', template: 'case when {0} then {1} else {2} end' };
    return [
      name,
      branded(isGiven ? operation(spelling, old.type, [columnOf(list, isGiven), next, old]) : next),
    ] as const;
  });
  const on = junction(
    'and',
    keys.map(([name, own]) => predicate('compare', '=', [columnOf(table, name), columnOf(list, own)])),
  );
  return {
    ...change,
    set: Object.fromEntries(set),
    joins: [...change.joins, { type: 'join', source: list, on }],
    allRows: true,
  };
}
