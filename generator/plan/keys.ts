import { quoted } from '../../runtime/errors/suggest.js';
import type { DialectName } from '../../runtime/values/sql-type.js';
import { compareText, displayName, identityOf } from '../schema/order.js';
import type { ColumnPlan, ForeignKeyPlan, Remarks, TablePlan } from './model.js';

/** Whether at most one row has each value of these columns. */
export function isUnique(table: TablePlan, columns: readonly string[]): boolean {
  return [table.primaryKey, ...table.uniqueKeys].some(
    (key) => key && !key.partial && key.columns.every((name) => columns.includes(name)),
  );
}

function columnNamed(table: TablePlan, sqlName: string, dialect: DialectName): ColumnPlan | undefined {
  const exact = table.columns.find(({ source }) => source.name === sqlName);
  if (exact || dialect === 'postgres') return exact;
  return table.columns.find(({ source }) => source.name.toLowerCase() === sqlName.toLowerCase());
}

/** Gives each column the ends of the chains of foreign keys that start at it. A cycle is one end. */
function assignRoots(tables: readonly TablePlan[], edges: ReadonlyMap<string, readonly string[]>): void {
  const reached = new Map<string, Set<string>>();
  function reach(start: string): Set<string> {
    let found = reached.get(start);
    if (!found) {
      found = new Set([start]);
      for (const node of found) for (const next of edges.get(node) ?? []) found.add(next);
      reached.set(start, found);
    }
    return found;
  }
  const roots = new Map<string, string | undefined>();
  function rootAt(node: string): string | undefined {
    if (!roots.has(node)) {
      const onward = [...reach(node)];
      roots.set(node, onward.every((other) => reach(other).has(node)) ? onward.sort(compareText)[0] : undefined);
    }
    return roots.get(node);
  }

  const referred = new Set([...edges.values()].flat());
  for (const table of tables) {
    const key = table.primaryKey?.columns.length === 1 ? table.primaryKey.columns[0] : undefined;
    for (const column of table.columns) {
      const node = `${table.name}.${column.name}`;
      if (column.name !== key && !edges.has(node) && !referred.has(node)) continue;
      column.roots = [...new Set([...reach(node)].flatMap((other) => rootAt(other) ?? []))].sort(compareText);
    }
  }
}

/** Points each foreign key at its target's plan, and gives columns their roots. */
export function linkTables(tables: readonly TablePlan[], dialect: DialectName, { warnings }: Remarks): void {
  const byIdentity = new Map(tables.map((table) => [identityOf(table.source), table]));
  const edges = new Map<string, string[]>();
  const addEdge = (from: string, to: string): unknown => edges.set(from, [...(edges.get(from) ?? []), to]);

  for (const table of tables) {
    table.foreignKeys = table.source.foreignKeys.flatMap((key): ForeignKeyPlan[] => {
      const target = byIdentity.get(identityOf(key.target));
      const columns = key.columns.flatMap((name) => columnNamed(table, name, dialect)?.name ?? []);
      const references = target
        ? key.references.flatMap((name) => columnNamed(target, name, dialect)?.name ?? [])
        : key.references;
      const whole = columns.length === key.columns.length && references.length === columns.length;
      const targetName = target?.name ?? displayName(key.target);
      if (whole)
        columns.forEach((name, index) => addEdge(`${table.name}.${name}`, `${targetName}.${references[index]}`));
      const { name, unchecked = false, deferrable = false } = key;
      if (target && whole) return [{ name, columns, target, references, unchecked, deferrable }];
      const problem = target
        ? `the columns that it names in ${quoted(targetName)} are not there`
        : `${quoted(targetName)} is not generated`;
      warnings.push(`The foreign key ${quoted(key.name)} of ${table.name} gives no relation, because ${problem}.`);
      return [];
    });
  }
  assignRoots(tables, edges);
}

/** Without those that repeat an earlier one under another name. */
export function distinctForeignKeys(table: TablePlan): ForeignKeyPlan[] {
  const pairsOf = (key: ForeignKeyPlan): string =>
    JSON.stringify([key.target.name, key.columns.map((name, index) => [name, key.references[index]]).sort()]);
  const pairs = table.foreignKeys.map(pairsOf);
  return table.foreignKeys.filter((_, index) => pairs.indexOf(pairs[index]!) === index);
}
