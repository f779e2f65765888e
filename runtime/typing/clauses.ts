import type { SqlType, WriteOf } from '../values/sql-type.js';
import type { BuiltInOperator, Empty, Unmet } from './conditions.js';
import type { Distinct, Mistake, NeedsOf, TypeOf, Value, Verdict } from './facts.js';
import type { HavingMistakes, HavingOpen } from './group-clause.js';
import type { NameOf, Names, Subject } from './names.js';
import type { AfterOrder, OrderArguments } from './order-clause.js';
import type { After, Carried, GroupScope, Narrowing, scope, Scope, Scoped, ScopeOf } from './scope.js';
import type { AnyQuery, state } from './state.js';
import type { AnyTable, Table } from './table.js';
import type { AfterWhere, FilterArgument, WhereArgument } from './where-clause.js';

/** A count of rows, or a parameter of `prepare` that is one. */
export type RowCount = number | bigint | null | Value<SqlType<'integer' | 'bigint'>, unknown, never>;

/** What `cache` watches: its entry is used only while this query or function gives the same result. */
export type CacheDependency = AnyQuery | (() => unknown);

/** A write that may be run. */
interface AnyWrite {
  readonly [state]: { readonly needs: never };
  readonly run: unknown;
}

/** What every query and write can be told about how it runs. */
export interface Runnable {
  /** Replaces the values of the `:name` parameters in its `raw` fragments. */
  params(values: Readonly<Record<string, unknown>>): this;
  /** Adds to the values of the `:name` parameters in its `raw` fragments. */
  addParams(values: Readonly<Record<string, unknown>>): this;
  /**
   * PostgreSQL: has a write run in the same statement, though nothing reads from it.
   *
   * @example
   * await db.from(product).withCte(db.delete(orders).where({ id: 7 })).count();
   */
  withCte(write: AnyTable | AnyWrite): this;
  /** Cancels it on the server after this many milliseconds, with a `QueryTimeout`. */
  timeout(milliseconds: number): this;
  /** Cancels it on the server when the signal fires, with a `QueryAborted`. */
  signal(signal: AbortSignal): this;
}

/** The clauses that leave a query's tables and rows as they are, and so keep its type. */
export interface ClausesIn<Own extends GroupScope> extends Runnable {
  /** For the compiler alone. */
  readonly [scope]: Carried<Own>;
  /**
   * Keeps the rows that meet a condition, in any format. A second `where` is ANDed.
   *
   * @example
   * query.where({ status: 'active' }).where(customer.age.gte(18)).where(['like', 'name', search]);
   */
  where<Self, S extends Scope, const C extends S['conditionHint']>(
    this: Self | Scoped<S>,
    condition: WhereArgument<C, S>,
    ...none: Mistake<'write where(and(a, b))'>[]
  ): AfterWhere<Self, C, S>;
  /** `(what it had) AND (condition)`. */
  andWhere<Self, S extends Scope, const C extends S['conditionHint']>(
    this: Self | Scoped<S>,
    condition: WhereArgument<C, S>,
  ): AfterWhere<Self, C, S>;
  /** `(what it had) OR (condition)`. */
  orWhere<Self, S extends Scope, const C extends S['conditionHint']>(
    this: Self | Scoped<S>,
    condition: WhereArgument<C, S>,
  ): AfterWhere<Self, C, S>;
  /** Replaces the condition that it had. */
  setWhere<Self, S extends Scope, const C extends S['conditionHint']>(
    this: Self | Scoped<S>,
    condition: WhereArgument<C, S>,
  ): AfterWhere<Self, C, S>;
  /**
   * `where`, leaving out each part whose value is `undefined`, `null`, blank text or `[]`.
   *
   * @example
   * query.filterWhere({ status: form.status }).andFilterWhere(['like', 'name', form.search]);
   */
  filterWhere<Self, S extends Scope, const C extends S['conditionHint']>(
    this: Self | Scoped<S>,
    condition: FilterArgument<C, S>,
  ): AfterWhere<Self, C, S>;
  /** `andWhere`, leaving out empty parts. */
  andFilterWhere<Self, S extends Scope, const C extends S['conditionHint']>(
    this: Self | Scoped<S>,
    condition: FilterArgument<C, S>,
  ): AfterWhere<Self, C, S>;
  /** `orWhere`, leaving out empty parts. */
  orFilterWhere<Self, S extends Scope, const C extends S['conditionHint']>(
    this: Self | Scoped<S>,
    condition: FilterArgument<C, S>,
  ): AfterWhere<Self, C, S>;
  /**
   * Adds a search box's comparison, unless `value` is empty. Text may start with `<>`, `>=`, `>`, `<=`, `<` or `=`,
   * which replaces `operator`, and the rest is read as the column's type.
   */
  andFilterCompare<const C extends (keyof Own['first'] & string) | (string & {}) | Value>(
    column: Verdict<
      C,
      Unmet<NeedsOf<Subject<C, Names<Own['first'], Own['tables']>>>, NameOf<Own['tables']>, 'where', Own['mode']>
    >,
    value: WriteOf<TypeOf<Subject<C, Names<Own['first'], Own['tables']>>>> | string | Exclude<Empty, ''>,
    operator?: BuiltInOperator,
  ): After<this, Narrowing<Own['mode']>>;
  /**
   * Keeps the groups that meet a condition, which may name selected keys. A second `having` is ANDed.
   *
   * @example
   * query.groupBy(customer.id).having(count(orders.id).gt(2));
   */
  having<const C>(condition: Verdict<C, HavingMistakes<C, Own>>): After<this, HavingOpen<C, Own>>;
  /** `(what it had) AND (condition)`, on groups. */
  andHaving<const C>(condition: Verdict<C, HavingMistakes<C, Own>>): After<this, HavingOpen<C, Own>>;
  /** `(what it had) OR (condition)`, on groups. */
  orHaving<const C>(condition: Verdict<C, HavingMistakes<C, Own>>): After<this, HavingOpen<C, Own>>;
  /** Replaces the condition on groups. */
  setHaving<const C>(condition: Verdict<C, HavingMistakes<C, Own>>): After<this, HavingOpen<C, Own>>;
  /** `having`, leaving out empty parts. */
  filterHaving<const C>(condition: Verdict<C, HavingMistakes<C, Own, Empty>>): After<this, HavingOpen<C, Own>>;
  /** `andHaving`, leaving out empty parts. */
  andFilterHaving<const C>(condition: Verdict<C, HavingMistakes<C, Own, Empty>>): After<this, HavingOpen<C, Own>>;
  /** `orHaving`, leaving out empty parts. */
  orFilterHaving<const C>(condition: Verdict<C, HavingMistakes<C, Own, Empty>>): After<this, HavingOpen<C, Own>>;
  /**
   * Replaces the order. A name means a selected key before it means a column.
   *
   * @example
   * query.orderBy({ spent: 'desc' }, customer.born.asc().nullsLast(), 'id');
   */
  orderBy<Self, S extends GroupScope, const Terms extends readonly (string | object)[], IsDistinct = false>(
    this: Self | Scoped<S> | Distinct<IsDistinct>,
    ...terms: OrderArguments<Terms, S>
  ): AfterOrder<Self, Terms, S, IsDistinct>;
  /** Adds to the order. A repeated column keeps its place and takes the new direction. */
  addOrderBy<Self, S extends GroupScope, const Terms extends readonly (string | object)[], IsDistinct = false>(
    this: Self | Scoped<S> | Distinct<IsDistinct>,
    ...terms: OrderArguments<Terms, S>
  ): AfterOrder<Self, Terms, S, IsDistinct>;
  /** At most this many rows. Null or a negative number removes the limit. */
  limit(count: RowCount): After<this, Narrowing<Own['mode']>>;
  /** Skips this many rows. Null or a negative number removes the offset. */
  offset(count: RowCount): After<this, Narrowing<Own['mode']>>;
  /** Leaves out repeated rows. `distinct(false)` undoes it. */
  distinct<const On extends boolean = true>(on?: On): this & Distinct<[On] extends [true] ? true : false>;
  /** Locks the rows that it reads until the transaction ends. PostgreSQL leaves out those of an outer-joined table. */
  forUpdate(options?: LockOptions): this;
  /** Keeps others from changing the rows that it reads until the transaction ends. */
  forShare(options?: LockOptions): this;
  /** PostgreSQL: `forUpdate` for rows whose keys will stay, which lets others add rows that refer to them. */
  forNoKeyUpdate(options?: LockOptions): this;
  /** PostgreSQL: keeps others from deleting the rows that it reads, and from changing their keys. */
  forKeyShare(options?: LockOptions): this;
  /**
   * Keeps its result in the connection's cache for `ttl` milliseconds (an hour by default; 0 turns it off).
   * Writes do not clear it, and transactions and batches do not use it.
   */
  cache(ttl?: number, dependency?: CacheDependency): this;
}

/** `ClausesIn` for a query with these parts. */
export type Clauses<First, Tables, Selection, Grouped, M> = ClausesIn<ScopeOf<First, Tables, Selection, Grouped, M>>;

/** What a lock does about rows that another transaction holds. By default it waits. */
export interface LockOptions {
  /** Leaves them out. */
  readonly skipLocked?: boolean | undefined;
  /** Fails at once, with the code `LOCK_NOT_AVAILABLE`. */
  readonly noWait?: boolean | undefined;
  /** Locks rows of these tables only. */
  readonly of?: readonly Table[] | undefined;
}
