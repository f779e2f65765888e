import type { ConditionOn } from '../typing/clauses.js';
import type { TypeOf } from '../typing/facts.js';
import type { Query } from '../typing/query.js';
import type { meta, Table } from '../typing/table.js';
import type { Changes } from '../typing/writes.js';
import type { WriteOf } from '../values/sql-type.js';
import type { held } from '../models/model.js';
import type { DeclaredShape, ModelShape, Unset } from '../validation/shape.js';
import type { ActiveRecord } from './record.js';

/** The key of what the compiler knows about a record. It does not exist at run time. */
export declare const recordFacts: unique symbol;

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

/** What the compiler knows about a record, besides its attributes. */
export interface RecordFacts<T extends Table = Table, Scopes = unknown, Key = unknown> {
  readonly table: T;
  readonly scopes: Scopes;
  /** A tuple of column names. */
  readonly key: Key;
}

/** Any record. */
export interface AnyRecord {
  readonly [recordFacts]: RecordFacts;
}

/** The table of a record. */
export type TableOf<R> = R extends AnyRecord ? R[typeof recordFacts]['table'] : never;

/** The names that members have taken. A column with one is reached by `get` and `set`. */
export type MemberName = keyof ActiveRecord | keyof typeof Object.prototype | 'relations';

/** A record that may be new: the members of `ActiveRecord`, and a property for each attribute, which may be undefined. */
export type RecordOf<
  T extends Table,
  Extra = unknown,
  Scopes = unknown,
  Key = T[typeof meta]['primaryKey'],
> = ActiveRecord<T, Extra, Scopes, Key> & Unset<Omit<TableShape<T, Extra>['values'], MemberName>>;

/** Tells `get` and `attributes` which values are surely there. */
export interface Held<Values> {
  readonly [held]: Values;
}

/** Values that a record is known to hold. */
export type Holding<Values> = Omit<Values, MemberName> & Held<Values>;

/**
 * A record that was read from the database, so that none of its columns is undefined.
 *
 * @example
 * const greet = (customer: Found<CustomerRecord>) => `Hello, ${customer.name.trim()}`;
 */
export type Found<R> = R & Holding<TableRow<TableOf<R>>>;

/** A key as `findOne` takes it: a value, or an object for several columns. */
export type KeyInput<T, Key> = Key extends readonly [infer Only]
  ? WriteOf<TypeOf<T[Only & keyof T]>>
  : Key extends readonly [unknown, ...unknown[]]
    ? { readonly [Name in Key[number] & keyof T]: WriteOf<TypeOf<T[Name]>> }
    : never;

/** A key as an object. */
export type KeyObject<T, Key> = Pick<
  TableRow<T>,
  (Key extends readonly unknown[] ? Key[number] : never) & keyof TableRow<T>
>;

/** A key as a record gives it: a value, or an object for several columns. */
export type KeyValue<T, Key> = Key extends readonly [infer Only]
  ? TableRow<T>[Only & keyof TableRow<T>]
  : KeyObject<T, Key>;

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

/** The columns that hold numbers and can be written. */
export type CounterName<T extends Table> = {
  [Name in keyof T[typeof meta]['update'] & keyof T]: TypeOf<T[Name]>['family'] extends 'number' ? Name : never;
}[keyof T[typeof meta]['update'] & keyof T];

/** What to add to each counter. */
export type Deltas<T extends Table> = { readonly [Name in CounterName<T>]?: WriteOf<TypeOf<T[Name]>> };
