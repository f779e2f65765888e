import type { held } from '../models/model.js';
import type { TypeOf } from '../typing/facts.js';
import type { meta, Table } from '../typing/table.js';
import type { Unset } from '../validation/shape.js';
import type { TableRow, TableShape } from '../validation/table-shape.js';
import type { WriteOf } from '../values/sql-type.js';
import type { ActiveRecord } from './record.js';

/** The key of what the compiler knows about a record. It does not exist at run time. */
export declare const recordFacts: unique symbol;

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

/** The columns that hold numbers and can be written. */
export type CounterName<T extends Table> = {
  [Name in keyof T[typeof meta]['update'] & keyof T]: TypeOf<T[Name]>['family'] extends 'number' ? Name : never;
}[keyof T[typeof meta]['update'] & keyof T];

/** What to add to each counter. */
export type Deltas<T extends Table> = { readonly [Name in CounterName<T>]?: WriteOf<TypeOf<T[Name]>> };
