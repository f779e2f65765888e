import type { ReadOf, SqlType, WriteOf } from '../values/sql-type.js';
import type { LockOptions, RowCount, Runnable } from './clauses.js';
import type { Column } from './columns.js';
import type { ConditionOn } from './condition-on.js';
import type { Empty } from './conditions.js';
import type { Database } from './database.js';
import type { Order } from './expression.js';
import type { Inferred, TypeOf, Value } from './facts.js';
import type { Uncallable } from './query-on.js';
import type { Results } from './results.js';
import type { RowOf } from './state.js';
import type { AnyTable, Table, TableFacts } from './table.js';
import type { WhereMistakes } from './where-clause.js';
import type { Changes, NewRow, Write } from './writes.js';

// Queries and writes on a table that is a type parameter. The compiler works out no conditional type on one, so none of
// the usual checks can pass. These have the common clauses, and check them against the parameter's constraint.

/**
 * `Accepted` if `Key` is `true`. While a key depends on a type parameter the compiler goes by its constraint, which it
 * does for an index and for nothing else.
 */
type If<Key extends boolean, Accepted, Otherwise = never> = { true: Accepted; false: Otherwise }[`${Key}`];

/** The argument `C` if it is right. The record admits nothing, and keeps the keys of a literal from counting as excess. */
type Given<IsRight extends boolean, C> = If<IsRight, C> | Inferred<C> | NoInfer<Record<keyof C, never>>;

export type IsNever<Sentence> = [Sentence] extends [never] ? true : false;

/** No further arguments if `Passes`. Otherwise the overload wants more, which keeps it out of the compiler's messages. */
export type OnlyIf<Passes extends boolean> = If<Passes, [], Uncallable>;

/**
 * Any table that has these columns, for the constraint of a type parameter.
 *
 * @example
 * const ofTenant = <T extends TableWith<{ tenantId: types.Integer }>>(table: T, id: number) =>
 *   db.from(table).where(table.tenantId.eq(id)).all();
 */
export type TableWith<Types extends Readonly<Record<string, SqlType>>> = Table<
  TableFacts & { readonly row: { [K in keyof Types]: ReadOf<Types[K]> } }
> & { readonly [K in keyof Types]: Column<Types[K], string, K & string, never, unknown> };

type Fits<T, C, Skipped> = T extends unknown
  ? string extends keyof C
    ? true
    : IsNever<WhereMistakes<C, T, T, 'bound', Skipped>>
  : never;

/** A way to add a condition on `T`. `Skipped` values are passed over. */
interface Where<T extends Table, Next, Skipped = never> {
  <const C, K extends keyof RowOf<T> = never>(
    condition:
      | Given<Fits<T, C, Skipped>, C>
      | NoInfer<ConditionOn<T> | Partial<RowOf<T>>>
      | ([K] extends [never] ? never : Pick<RowOf<T>, K>),
  ): Next;
}

/** The name of a column. For a type parameter the compiler cannot tell that a table and its row have the same keys. */
export type ColumnKey<T extends Table> = (keyof T | keyof RowOf<T>) & string;

type Sorting<T extends Table> = ColumnKey<T> | Value | Order | Readonly<Record<string, 'asc' | 'desc' | undefined>>;

/** What takes a condition on `T`, and gives `Next`. */
interface Conditioned<T extends Table, Next> {
  /** Keeps the rows that meet a condition, in any format. A second `where` is ANDed. */
  readonly where: Where<T, Next>;
  /** `(what it had) AND (condition)`. */
  readonly andWhere: Where<T, Next>;
  /** `(what it had) OR (condition)`. */
  readonly orWhere: Where<T, Next>;
  /** `where`, leaving out each part whose value is `undefined`, `null`, blank text or `[]`. */
  readonly filterWhere: Where<T, Next, Empty>;
  /** `andWhere`, leaving out empty parts. */
  readonly andFilterWhere: Where<T, Next, Empty>;
}

/** A query on a table that is a type parameter. */
export interface GenericQuery<T extends Table, Row = RowOf<T>>
  extends
    Runnable,
    Conditioned<T, GenericQuery<T, Row>>,
    Results<{ row: Row; mistakes: never; edition: unknown }, 'bound'> {
  /** Replaces what it selects with these columns. */
  select<K extends keyof RowOf<T> & string>(...columns: readonly [K, ...K[]]): GenericQuery<T, Pick<RowOf<T>, K>>;
  /** Replaces the order. */
  orderBy(...terms: readonly (Sorting<T> | readonly Sorting<T>[])[]): this;
  /** Adds to the order. */
  addOrderBy(...terms: readonly (Sorting<T> | readonly Sorting<T>[])[]): this;
  /** At most this many rows. Null or a negative number removes the limit. */
  limit(count: RowCount): this;
  /** Skips this many rows. Null or a negative number removes the offset. */
  offset(count: RowCount): this;
  /** Locks the rows that it reads until the transaction ends. */
  forUpdate(options?: LockOptions): this;
  /** Whether it has any row. */
  exists(db?: Database): Promise<boolean>;
  /** How many rows `all()` would give. */
  count(db?: Database): Promise<number>;
}

/** A write to such a table that may be run. */
export interface GenericWrite<T extends Table>
  extends Runnable, Pick<Write<T, never, never>, 'run' | 'toSql' | 'then'> {
  /** What to give back of each row. With no arguments, every column. */
  returning(): GenericReturning<RowOf<T>>;
  returning<K extends keyof RowOf<T> & string>(...columns: readonly K[]): GenericReturning<Pick<RowOf<T>, K>>;
}

/** Such a write with `returning`. */
export interface GenericReturning<Row>
  extends
    Runnable,
    Pick<Results<{ row: Row; mistakes: never }, 'bound'>, 'all' | 'one' | 'oneOrThrow' | 'column' | 'scalar' | 'toSql'>,
    Pick<Write<never, never, never>, 'run' | 'then'> {}

/** An update or a delete of such a table that has a condition. */
export interface GenericChange<T extends Table> extends GenericWrite<T>, Conditioned<T, GenericChange<T>> {}

/** One that has none yet. */
export interface UnlimitedChange<T extends Table> extends Conditioned<T, GenericChange<T>> {
  /** Says that it is meant to reach every row. */
  allRows(): GenericChange<T>;
}

/** An insert into such a table. */
export interface GenericInsert<T extends Table> {
  /** One row or many. */
  values(rows: NewRow<T> | readonly NewRow<T>[]): GenericWrite<T>;
}

type Sets<T, C> = T extends AnyTable
  ? C extends { [K in keyof C]: WriteOf<TypeOf<T[K & keyof T]>> | Value }
    ? IsNever<Exclude<keyof C, keyof T>>
    : false
  : never;

/** An update of such a table. */
export interface GenericUpdate<T extends Table> {
  /** Values or expressions by column. `undefined` leaves a column as it is. */
  set<C>(changes: Given<Sets<T, C>, C> | NoInfer<Changes<T> | Partial<NewRow<T>>>): UnlimitedChange<T>;
}
