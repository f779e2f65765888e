import type { QueryBuilder } from '../builders/query.js';
import { kindOf } from '../errors/suggest.js';
import { definitionKey, type ModelDefinition } from '../models/definition.js';
import { comparison, junction, membership, nullTest } from '../tree/conditions.js';
import type { TableDefinition, WriteKind } from '../tree/definition.js';
import type { ColumnNode, Node } from '../tree/nodes.js';
import type { Source } from '../tree/statements.js';
import type { Database } from '../typing/database.js';
import type { Table } from '../typing/table.js';
import { InvalidModelError } from '../validation/errors.js';
import type { Timestamps } from './timestamps.js';

/** A scope as the run time sees it. */
export type AnyScope = (query: unknown, ...args: unknown[]) => unknown;

/** All that the records of one class share. */
export interface RecordDefinition extends ModelDefinition {
  readonly table: Table;
  readonly tableDefinition: TableDefinition;
  readonly source: Source;
  /** The columns of its key. Empty when it has none. */
  readonly key: readonly string[];
  /** The column of its optimistic lock. */
  readonly version: string | undefined;
  readonly timestamps: Timestamps | undefined;
  /** For each scenario, the writes that run in a transaction with their hooks. */
  readonly transactions: ReadonlyMap<string, readonly WriteKind[]>;
  readonly defaultScopes: readonly AnyScope[];
  /** The class of its queries, which has its scopes as methods. */
  readonly queryClass: typeof QueryBuilder;
  /** Gives the class of the records that a foreign key leads to, where no declared relation names another. */
  readonly plainClassOf: (table: object) => AnyRecordClass;
}

/** A class made by `activeRecord`, as the run time sees it. */
export interface AnyRecordClass {
  new (db: Database): object;
  readonly prototype: object;
  readonly [definitionKey]: RecordDefinition;
  instantiate(row: unknown): AnyRecordClass;
}

export function definitionOfClass(recordClass: unknown, taker = 'This'): RecordDefinition {
  const definition = (recordClass as Partial<AnyRecordClass> | null | undefined)?.[definitionKey];
  if (definition?.table) return definition;
  throw new InvalidModelError(`${taker} takes a class made by activeRecord, not ${kindOf(recordClass)}.`);
}

export function keyOf({ key, name }: RecordDefinition, work: string): readonly string[] {
  if (key.length > 0) return key;
  throw new InvalidModelError(`${work} needs a key, and ${name} has none. Give activeRecord a primaryKey.`);
}

/** The condition that finds the rows with these keys, each a list of values in the order of `columns`. */
export function byKeys(columns: readonly ColumnNode[], keys: readonly (readonly unknown[])[]): Node {
  if (columns.length === 1 && keys.length !== 1)
    return membership(
      columns[0]!,
      keys.map(([value]) => value),
      false,
    );
  return junction(
    'or',
    keys.map((key) =>
      junction(
        'and',
        columns.map((column, index) => comparison('=', column, key[index])),
      ),
    ),
  );
}

/** A `Date` holds only milliseconds, so a timestamp in a key is also read as text, under this name. */
export const exactName = (name: string): string => `${name} (exact)`;

/** The column read as the database's exact text, if it is a timestamp. */
export function exactColumn(column: ColumnNode): ColumnNode | undefined {
  const { exact } = column.type;
  return exact && { ...column, type: exact };
}

/**
 * An extra cell to select with a column whose value loses something: a timestamp in the key, or JSON. `exactName`
 * names it.
 */
export function besideColumn({ key }: RecordDefinition, name: string, column: ColumnNode): Node | undefined {
  // JSON's null and SQL's are both read as null, so `is null` is selected to tell them apart.
  if (column.type.kind === 'json') return nullTest(column);
  return key.includes(name) ? exactColumn(column) : undefined;
}
