import type { StandardJSONSchemaV1 } from '@standard-schema/spec';
import type { ModelOptions } from '../models/definition.js';
import type { InstanceOptions } from '../models/form-model.js';
import type { ModelStatics } from '../models/model.js';
import type { WriteKind } from '../tree/definition.js';
import type { ConditionHint } from '../typing/conditions.js';
import type { Database } from '../typing/database.js';
import type { Value, Verdict } from '../typing/facts.js';
import type { meta, Table } from '../typing/table.js';
import type { WhereMistakes } from '../typing/where-clause.js';
import type { Changes } from '../typing/writes.js';
import type { ColumnKey, HashOn, TableRow, TableShape } from '../validation/table-shape.js';
import type { allRows, BulkOptions } from './bulk.js';
import type { outcome, RecordQueryOf, SqlRecordQuery } from './query-types.js';
import type { ActiveRecord, TargetClass } from './record.js';
import type { TimestampOptions } from './timestamps.js';
import type { CounterName, Deltas, Found, KeyInput, RecordOf } from './types.js';

/** What a scope gives back: its query, with the rows that it had. */
export interface ScopeResult<T> {
  readonly [outcome]: { readonly plain: TableRow<T>; readonly form: 'records'; readonly key: never };
}

/** Named refinements of a query, each of which becomes one of its methods. */
export type ScopeMap<T extends Table> = Readonly<
  Record<string, (query: RecordQueryOf<RecordOf<T>>, ...args: never[]) => ScopeResult<T>>
>;

/** What `extend` takes, and `activeRecord` too. */
export interface ExtensionOptions<T extends Table, Extra, Subject, Scenario extends string> extends ModelOptions<
  TableShape<T, Extra>,
  Subject,
  Scenario
> {
  /** Conditions that every query, relation and `…All` call of the class has, until `unscoped()`. It is asked each time. */
  readonly defaultScope?: (query: RecordQueryOf<RecordOf<T>>) => ScopeResult<T>;
  /** For each scenario, the writes that run in one transaction with their hooks, which find it in `this.db`. */
  readonly transactions?: { readonly [Name in NoInfer<Scenario> | 'default']?: 'all' | readonly WriteKind[] };
}

/** How a class of records is declared. */
export interface RecordOptions<T extends Table, Extra, Scopes, Key, Scenario extends string> extends ExtensionOptions<
  T,
  NoInfer<Extra>,
  RecordOf<T, NoInfer<Extra>>,
  Scenario
> {
  /** Attributes that are loaded and validated but not stored or exported, such as a password that is to be hashed. */
  readonly extraAttributes?: Extra;
  /** Named refinements of a query, each of which becomes a method of `find(db)`. */
  readonly scopes?: Scopes;
  /** The columns that tell rows apart, for a view or a table with no key. */
  readonly primaryKey?: Key;
  /** An integer column that every update matches and adds 1 to, and every delete matches. */
  readonly optimisticLock?: CounterName<T>;
  /** Sets `createdAt` and `updatedAt`, or the columns that it names, when a record is saved. */
  readonly timestamps?: boolean | TimestampOptions<ColumnKey<T>>;
  /** Columns that only their type is checked for, such as one that `beforeSave` fills. The database still has its say. */
  readonly skipSchemaRules?: readonly ColumnKey<T>[];
}

type Unlimited<C> = C extends readonly ['and']
  ? true
  : C extends Value | readonly unknown[]
    ? false
    : [keyof C] extends [never]
      ? true
      : false;

type BulkMistakes<C, T> = [C] extends [typeof allRows]
  ? never
  : | WhereMistakes<C, T, T, 'bound'>
    | (true extends Unlimited<C> ? 'this condition is empty. To reach every row, pass allRows' : never);

/** The class of a table's records. */
export interface RecordClass<
  T extends Table,
  Extra = unknown,
  Scopes = unknown,
  Key = T[typeof meta]['primaryKey'],
  Scenario extends string = string,
> extends RecordStatics<T, Extra, Key> {
  /** A new record, which `save` inserts. */
  new (db: Database, options?: InstanceOptions<Scenario>): RecordOf<T, Extra, Scopes, Key>;
}

/**
 * `RecordClass` as a function sees it whose table is a type parameter. The compiler lets a class extend only a type whose
 * members it knows, and the columns are not known there. So such a class is a mixin, and gains them at each call.
 */
export interface GenericRecordClass<T extends Table, Extra, Scopes, Key, Scenario extends string> extends RecordStatics<
  T,
  Extra,
  Key
> {
  /** For `new`. An `extends` clause passes over it, because it has a type parameter. */
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- as above
  new <_ForNew>(db: Database, options?: InstanceOptions<Scenario>): RecordOf<T, Extra, Scopes, Key>;
  /** For `extends`. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- the compiler knows a mixin by exactly these parameters
  new (...args: any[]): ActiveRecord<T, Extra, Scopes, Key>;
}

/** `Known` for a table, and `Generic` for as long as the table is a type parameter. */
type ByKnowledge<T extends Table, Known, Generic> = { known: Known; generic: Generic }[T extends unknown
  ? string extends T[typeof meta]['name']
    ? 'generic'
    : 'known'
  : never];

/** What `activeRecord` gives. The intersection lifts the compiler's rule that a mixin's base has one constructor alone. */
export type RecordClassFor<T extends Table, Extra, Scopes, Key, Scenario extends string> = ByKnowledge<
  T,
  RecordClass<T, Extra, Scopes, Key, Scenario>,
  GenericRecordClass<T, Extra, Scopes, Key, Scenario>
> &
  ByKnowledge<T, unknown, unknown>;

/** The static members of a class of records. */
export interface RecordStatics<T extends Table, Extra, Key> extends ModelStatics, StandardJSONSchemaV1 {
  /** The table that its records are rows of. */
  readonly table: T;

  /** The query builder, giving records. */
  find<R>(this: TargetClass<R>, db: Database): RecordQueryOf<R>;
  /** The record with this key: a value, or an object for several columns. Anything else throws. */
  findOne<R>(this: TargetClass<R>, db: Database, key: KeyInput<T, Key>): Promise<Found<R> | undefined>;
  /** The records with these keys, in no set order. */
  findAll<R>(this: TargetClass<R>, db: Database, keys: readonly KeyInput<T, Key>[]): Promise<Found<R>[]>;
  /** The first record that matches a hash. */
  findOneBy<R>(this: TargetClass<R>, db: Database, hash: HashOn<T>): Promise<Found<R> | undefined>;
  /** The records that match a hash. */
  findAllBy<R>(this: TargetClass<R>, db: Database, hash: HashOn<T>): Promise<Found<R>[]>;
  /** Records from a statement of your own, which must give every column. The default scope does not apply. */
  findBySql<R>(this: TargetClass<R>, db: Database, statement: Value): SqlRecordQuery<R>;
  /** How many records there are, or how many meet a condition. */
  count<const C extends ConditionHint<T> = never>(
    db: Database,
    condition?: Verdict<C, WhereMistakes<C, T, T, 'bound'>>,
  ): Promise<number>;

  /** Updates the rows that meet a condition, or `allRows`, with no validation, hook or lock. Gives their number. */
  updateAll<const C extends typeof allRows | ConditionHint<T>>(
    db: Database,
    values: Changes<T>,
    condition: Verdict<C, BulkMistakes<C, T>>,
    options?: BulkOptions,
  ): Promise<number>;
  /** Like `updateAll`, adding to number columns. */
  updateAllCounters<const C extends typeof allRows | ConditionHint<T>>(
    db: Database,
    deltas: Deltas<T>,
    condition: Verdict<C, BulkMistakes<C, T>>,
    options?: BulkOptions,
  ): Promise<number>;
  /** Deletes the rows that meet a condition, or `allRows`, with no hook or lock. Gives their number. */
  deleteAll<const C extends typeof allRows | ConditionHint<T>>(
    db: Database,
    condition: Verdict<C, BulkMistakes<C, T>>,
    options?: BulkOptions,
  ): Promise<number>;

  /** Override it to choose a subclass for each row that is found. */
  instantiate(row: Partial<TableRow<T>>): TargetClass<object>;
  /** A subclass with further rules, labels, a further default scope and so on. Its rules run after its parent's. */
  extend<Parent extends TargetClass<object>, Added extends string = string>(
    this: Parent,
    options: ExtensionOptions<T, Extra, InstanceType<Parent>, Added>,
  ): Omit<Parent, 'prototype'> & (new (db: Database, options?: InstanceOptions) => InstanceType<Parent>);
}
