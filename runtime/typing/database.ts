import type { CacheStore } from '../cache/store.js';
import type { Listener, ListenOptions } from '../session/listener.js';
import type { RunOptions, TransactionOptions } from '../session/session.js';
import type { DialectName, ReadOf, SqlType } from '../values/sql-type.js';
import type { DerivedFacts } from './derived.js';
import type { AnyCondition, Inspected } from './extension.js';
import type { NeedsOf, TypeOf, Value, Verdict, Verdicts, Whole } from './facts.js';
import type { GenericInsert, GenericQuery, GenericUpdate, IsNever, OnlyIf, UnlimitedChange } from './generic.js';
import type { DatabaseHabits, FromAfterSelect } from './habits.js';
import type { Ordinary } from './join-clause.js';
import type { DerivedMistakes, TableMistakes, TableNeeds, Unsupported } from './joins.js';
import type { MergeInto } from './merge-into.js';
import type { NameOf, Names } from './names.js';
import type { Query } from './query.js';
import type { Callable, CallResult } from './routines.js';
import type { SelectMistakes } from './select-clause.js';
import type { SelectionOf } from './selection.js';
import type { Outside } from './state.js';
import type { AnyTable, meta, Table } from './table.js';
import type { Change, InsertInto, NewRow, NoCondition, UpdateOf, WriteResult } from './writes.js';

/** Options that a `Database` can be given again, by `withOptions`. */
export interface ScopeOptions extends RunOptions {
  /** Where the tables of the default schema are, or on PostgreSQL a map from generated schemas to others. */
  readonly schema?: string | Readonly<Record<string, string>> | undefined;
  /** Replaces the generator's `tablePrefix`, and the `%` of `{{%table}}`. */
  readonly tablePrefix?: string | undefined;
}

/** Options of `connect` that concern queries and not connections. */
export interface DatabaseOptions extends ScopeOptions {
  /** Where `query.cache()` keeps results. The default is a bounded store in memory. */
  readonly cache?: CacheStore | undefined;
  /** More operators for the operator format, by name. Declare their operands in `CustomOperators`. */
  readonly operators?: Readonly<Record<string, (...operands: never[]) => AnyCondition>> | undefined;
  /** Replaces how a built-in operator or function compiles, by its name. Giving `undefined` keeps the built-in way. */
  readonly overrides?: Readonly<Record<string, (node: Inspected) => AnyCondition | Value | undefined>> | undefined;
}

/** Stands for the table of a query that has none. */
export type NoTable<Dialect extends DialectName> = Table<DerivedFacts<never, unknown, Dialect, never>>;

type Foreign<T, Dialect extends DialectName> = T extends AnyTable
  ? [T[typeof meta]['dialect'] & Dialect] extends [never]
    ? `${NameOf<T>} was generated for ${T[typeof meta]['dialect']}, but this connection is to ${Dialect}`
    : never
  : never;

/** The sentences against the tables of a `from`. */
export type FromMistakes<Tables extends readonly unknown[], M, Before = never> = Tables extends readonly [
  infer T,
  ...infer Rest,
]
  ? | ([Before] extends [never] ? never : TableMistakes<T, Before>)
    | DerivedMistakes<T, Before, false, M>
    | FromMistakes<Rest, M, Before | T>
  : never;

type FromCheck<Tables extends readonly unknown[], Dialect extends DialectName> = Tables extends readonly [
  Ordinary<Dialect>,
]
  ? never
  : FromMistakes<Tables, 'bound'> | Foreign<Tables[number], Dialect>;

/** The query that `from` starts. */
export type QueryFrom<Tables extends readonly unknown[], M> = Query<
  Tables[0],
  Tables[number],
  never,
  never,
  never,
  never,
  M extends 'bound' ? never : Outside<TableNeeds<Tables[number]>, Tables[number]>,
  M
>;

/** The query that `select` starts. */
export type QueryOfValues<
  Items extends readonly unknown[],
  Dialect extends DialectName,
  M,
  Selection = SelectionOf<Items, Names>,
> = Query<
  NoTable<Dialect>,
  NoTable<Dialect>,
  never,
  Selection,
  never,
  never,
  Outside<NeedsOf<Selection[keyof Selection]>, never>,
  M
>;

type Unwritable<T extends Table, Takes, Kind extends string, Dialect extends DialectName> =
  | ([Takes] extends [never]
      ? `${NameOf<T>} takes no ${Kind}: it is a view, an alias or a query that cannot be written`
      : never)
  | Foreign<T, Dialect>;

/** Whether a table may be read, or written in this way. A type parameter is judged by its constraint. */
type Takes<T, Use extends 'from' | 'insert' | 'update' | 'delete', Dialect extends DialectName> = T extends AnyTable
  ? IsNever<
      {
        from: FromCheck<[T], Dialect>;
        insert: Unwritable<T, T[typeof meta]['insert'], Use, Dialect>;
        update: Unwritable<T, T[typeof meta]['update'], Use, Dialect>;
        delete: Unwritable<T, Extract<T[typeof meta]['deletable'], true>, Use, Dialect>;
      }[Use]
    >
  : false;

/** Names with the type of each, given as a type or as a column that has it. */
export type RowShape = Readonly<Record<string, SqlType | Value>>;

type ShapedRow<Shape> = Shape extends AnyTable
  ? Shape[typeof meta]['row']
  : { -readonly [K in keyof Shape]: ReadOf<Shape[K] extends SqlType ? Shape[K] : TypeOf<Shape[K]>> | null };

/**
 * A connection pool, or one transaction on it.
 *
 * @example
 * const db = connect(process.env.DATABASE_URL);
 * const names = await db.from(customer).select('name').column();
 */
export interface Database<out Dialect extends DialectName = DialectName> extends AsyncDisposable, DatabaseHabits {
  /** The kind of database that it is connected to. */
  readonly dialect: Dialect;
  /** The `tablePrefix` that it was given, if any. */
  readonly tablePrefix: string | undefined;
  /** Whether this is the `tx` of a transaction. */
  readonly inTransaction: boolean;
  /** The same database, with no reads sent to replicas. */
  readonly primary: Database<Dialect>;

  /**
   * Starts a query. With no `select`, its rows are the columns of the first table.
   *
   * @example
   * await db.from(customer).where({ status: 'active' }).orderBy('name').all();
   */
  from<const Tables extends readonly [Table, ...Table[]]>(
    ...tables: FromCheck<Tables, Dialect> extends infer Text extends string
      ? [Text] extends [never]
        ? Tables
        : `${Text}`[]
      : Tables
  ): Query<Tables[0], Tables[number]>;
  /** Starts a query on a table that is a type parameter. */
  from<T extends Table, Given, Own extends DialectName>(
    this: { readonly dialect: Own },
    table: Whole<Given, T>,
    ...none: OnlyIf<Takes<Given, 'from', Own>>
  ): GenericQuery<T>;
  /** Starts a query that has no table: `db.select({ now: now() })`. */
  select<const Items extends readonly object[]>(
    ...items: Verdicts<Items, SelectMistakes<Items, never, never, 'bound'>>
  ): QueryOfValues<Items, DialectName, 'bound'> & FromAfterSelect;
  /**
   * Starts an insert.
   *
   * @example
   * await db.insert(customer).values({ email, name }).returning('id').oneOrThrow();
   */
  insert<T extends Table>(table: Verdict<T, Unwritable<T, T[typeof meta]['insert'], 'insert', Dialect>>): InsertInto<T>;
  /** The same for a table that is a type parameter. */
  insert<T extends Table, Given, Own extends DialectName>(
    this: { readonly dialect: Own },
    table: Whole<Given, T>,
    ...none: OnlyIf<Takes<Given, 'insert', Own>>
  ): GenericInsert<T>;
  /**
   * Starts an update. It needs a condition, or `allRows()`.
   *
   * @example
   * await db.update(product).set({ stock: product.stock.minus(1) }).where({ id: 7 }).run();
   */
  update<T extends Table>(
    table: Verdict<T, Unwritable<T, T[typeof meta]['update'], 'update', Dialect>>,
  ): UpdateOf<T, T>;
  /** The same for a table that is a type parameter. */
  update<T extends Table, Given, Own extends DialectName>(
    this: { readonly dialect: Own },
    table: Whole<Given, T>,
    ...none: OnlyIf<Takes<Given, 'update', Own>>
  ): GenericUpdate<T>;
  /**
   * Starts a delete. It needs a condition, or `allRows()`.
   *
   * @example
   * await db.delete(orders).where({ id: 7 }).run();
   */
  delete<T extends Table>(
    table: Verdict<T, Unwritable<T, Extract<T[typeof meta]['deletable'], true>, 'delete', Dialect>>,
  ): Change<T, T, never, NoCondition<T, 'delete'>>;
  /** The same for a table that is a type parameter. */
  delete<T extends Table, Given, Own extends DialectName>(
    this: { readonly dialect: Own },
    table: Whole<Given, T>,
    ...none: OnlyIf<Takes<Given, 'delete', Own>>
  ): UnlimitedChange<T>;
  /**
   * PostgreSQL: starts a merge, which updates, deletes or inserts rows by whether they match those of another table.
   *
   * @example
   * await db.merge(product).using(moved, moved.id.eq(product.id)).whenMatched({ stock: moved.stock }).run();
   */
  merge<T extends Table>(
    table: Verdict<
      T,
      | Unwritable<T, T[typeof meta]['insert'] | T[typeof meta]['update'], 'merge', Dialect>
      | Unsupported<T, 'mysql' | 'sqlite', 'merge'>
    >,
  ): MergeInto<T>;

  /**
   * Stores any number of rows, all or none, without holding them all in memory. On PostgreSQL it uses COPY.
   *
   * @example
   * const { rowCount } = await db.copyInto(customer, [{ email: 'ann@example.com', name: 'Ann' }], { timeout: 0 });
   */
  copyInto<T extends Table>(
    table: Verdict<T, Unwritable<T, T[typeof meta]['insert'], 'insert', Dialect>>,
    rows: Iterable<NewRow<T>> | AsyncIterable<NewRow<T>>,
    options?: RunOptions,
  ): Promise<WriteResult>;

  /**
   * PostgreSQL: the payloads that are sent to a channel from now on. It connects again whenever its connection is lost.
   *
   * @example
   * for await (const payload of db.listen('jobs', { signal: AbortSignal.timeout(60_000) })) console.log(payload);
   */
  listen(channel: string, options?: ListenOptions): Listener;
  /**
   * PostgreSQL: sends a payload to all who listen to a channel. In a transaction it is sent at the commit.
   *
   * @example
   * await db.notify('jobs', '42');
   */
  notify(channel: string, payload?: string): Promise<void>;

  /**
   * Runs a statement of your own, from `sql` or `raw`. `shape` types and decodes its rows by column name.
   *
   * @example
   * await db.query(sql`select count(*) as n from ${customer}`, { n: types.safeInteger });
   */
  query<const Shape extends Table | RowShape = never>(
    statement: Value,
    shape?: Shape,
  ): Promise<[Shape] extends [never] ? unknown[] : ShapedRow<Shape>[]>;

  /**
   * Calls a stored procedure and gives its OUT parameters, or a stored function and gives its value. With `shape`, a
   * MySQL procedure's first result comes too, as `rows`.
   *
   * @example
   * const { orderId } = await db.call(placeOrder({ customerId: 7 }));
   */
  call<Call extends Callable, const Shape extends Table | RowShape = never>(
    call: Call,
    shape?: Shape,
  ): Promise<[Shape] extends [never] ? CallResult<Call> : CallResult<Call> & { rows: ShapedRow<Shape>[] }>;

  /**
   * Runs `work` in a transaction, which commits when it returns and rolls back when it throws. Within one, it is a savepoint.
   *
   * @example
   * await db.transaction((tx) => tx.delete(orders).where({ id }).run(), { isolation: 'serializable', retries: 5 });
   */
  transaction<Result>(
    work: (tx: Database<Dialect>) => Promise<Result> | Result,
    options?: TransactionOptions,
  ): Promise<Result>;
  /** Runs `hook` once the outermost transaction has committed, and never if it does not. Outside one, it runs at once. */
  afterCommit(hook: () => unknown): void;
  /** The same connections with another schema, table prefix, time limit or signal: for a tenant or a request. */
  withOptions(options: ScopeOptions): Database<Dialect>;
  /** Waits for running queries and transactions, then ends what `connect` opened. */
  close(): Promise<void>;
}

/** The `tx` of `db.transaction`. It is a `Database`, so a function that takes either works in a transaction and outside one. */
export type Transaction<Dialect extends DialectName = DialectName> = Database<Dialect>;
