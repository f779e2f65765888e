import type { ConditionOn } from '../typing/condition-on.js';
import type { TypeOf } from '../typing/facts.js';
import type { Query } from '../typing/query.js';
import type { meta, Table } from '../typing/table.js';
import type { Changes } from '../typing/writes.js';
import type { WriteOf } from '../values/sql-type.js';
import type { DeclaredShape, ModelShape } from './shape.js';

/** A table's row. */
export type TableRow<T> = T extends Table ? T[typeof meta]['row'] & {} : never;

/** The names of a table's columns. */
export type ColumnKey<T> = keyof TableRow<T> & string;

/** A table's columns as attributes, with any `Extra` ones that it does not store. */
export interface TableShape<T extends Table, Extra = unknown> extends ModelShape {
  readonly values: TableRow<T> & DeclaredShape<Extra>['values'];
  readonly inputs: ([T[typeof meta]['update']] extends [never] ? Partial<T[typeof meta]['insert']> : Changes<T>) &
    DeclaredShape<Extra>['inputs'];
  readonly kinds: { [Name in ColumnKey<T>]: TypeOf<T[Name & keyof T]>['kind'] } & DeclaredShape<Extra>['kinds'];
  readonly table: T;
}

/** Columns, each with the value to match: one, a list of them, or null. */
export type HashOn<T> = {
  readonly [Name in ColumnKey<T>]?:
    WriteOf<TypeOf<T[Name & keyof T]>> | readonly (WriteOf<TypeOf<T[Name & keyof T]>> | null)[] | null;
};

/** A condition on one table, for an option. The operator format is checked at run time. */
export type ConditionFor<T extends Table> =
  HashOn<T> | ConditionOn<T> | readonly [operator: string, ...operands: unknown[]];

/** The `filter` of `exist` and `unique`. */
export type FilterOn<T extends Table, Subject> = ConditionFor<T> | ((query: Query<T>, model: Subject) => object);
