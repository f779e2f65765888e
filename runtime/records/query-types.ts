import type { Clauses } from '../typing/clauses.js';
import type { Alias } from '../typing/derived.js';
import type { EditionOf, Unrun } from '../typing/edition.js';
import type { Guarded, Verdicts } from '../typing/facts.js';
import type { TableMistakes } from '../typing/joins.js';
import type { NameOf } from '../typing/names.js';
import type { Parts, SharedMethods } from '../typing/query.js';
import type { QueryState } from '../typing/query-state.js';
import type { IndexedResults, Results } from '../typing/results.js';
import type { Merge, Simplify } from '../typing/selection.js';
import type { state } from '../typing/state.js';
import type { ColumnKey, TableRow } from '../validation/table-shape.js';
import type {
  LoadedValues,
  LoadsByPath,
  LoadsByRequest,
  PathMistakes,
  RelationName,
  RelationOf,
  RelationRequests,
} from './relation-types.js';
import type { AnyRecord, Holding, MemberName, recordFacts, TableOf } from './types.js';

/** The key of what a query of records gives. It does not exist at run time. */
export declare const outcome: unique symbol;

/** Any query of records. */
export interface AnyRecordQuery {
  readonly [outcome]: Readonly<Record<'result' | 'plain' | 'key' | 'form', unknown>>;
}

/** A record keeps its class's type while it has every column. With fewer, the others are taken out of it. */
type Hydrated<R, Row> = ([Row] extends [TableRow<TableOf<R>>]
  ? R
  : Omit<R, Exclude<ColumnKey<TableOf<R>>, MemberName>>) &
  Holding<Row>;

/** What a query of records gives, as records and as plain rows. */
export interface RecordOutcome<R, S extends { row: unknown; mistakes: unknown }, Loaded, Form> {
  readonly plain: Simplify<S['row'] & LoadedValues<Loaded, 'plain'>>;
  readonly result: Form extends 'plain' ? this['plain'] : Hydrated<R, S['row']> & LoadedValues<Loaded, 'result'>;
  readonly row: this['result'];
  readonly mistakes: S['mistakes'];
  readonly edition: EditionOf<TableOf<R>>;
  readonly key: never;
  readonly form: Form;
}

/** A class's scopes, as methods of its queries. */
export type ScopeMethods<R> = R extends AnyRecord
  ? string extends keyof R[typeof recordFacts]['scopes']
    ? unknown
    : {
        readonly [Name in keyof R[typeof recordFacts]['scopes']]: R[typeof recordFacts]['scopes'][Name] extends (
          query: never,
          ...args: infer Args
        ) => unknown
          ? <Self>(this: Self, ...args: Args) => Self
          : never;
      }
  : unknown;

/** A query of records, with their class's scopes. */
export type ScopedQuery<R, First, Tables, Outer, Selection, Loaded, Grouped, Form> = RecordQuery<
  R,
  First,
  Tables,
  Outer,
  Selection,
  Loaded,
  Grouped,
  Form
> &
  ScopeMethods<R>;

/** The query that `find` gives. In a relation, it may also name the `Parent` table. */
export type RecordQueryOf<R, Parent = never> = ScopedQuery<
  R,
  TableOf<R>,
  TableOf<R> | Parent,
  never,
  never,
  unknown,
  never,
  'records'
>;

/** Makes the clauses that a query of records shares with a plain one give a query of records again. */
export interface RecordKind<R, Loaded, Form> {
  readonly parts: unknown;
  readonly query: this['parts'] extends Parts<infer First, infer Tables, infer Outer, infer Selection, infer Grouped>
    ? ScopedQuery<R, First, Tables, Outer, Selection, Loaded, Grouped, Form>
    : never;
}

/** Options of `joinWith`. */
export interface JoinWithOptions<Eager extends boolean = boolean, As extends string = string> {
  /** Also load the relation, whole, whatever the query filters by. Default true. */
  readonly eager?: Eager;
  /** Another name for the related table, which a relation from a table to itself needs. */
  readonly alias?: As;
}

/** The tables along a path of relations. */
type PathTables<R, Path, As extends string> = Path extends `${infer Name}.${infer Rest}`
  ? TableOf<RelationOf<R, Name>['target']> | PathTables<RelationOf<R, Name>['target'], Rest, As>
  : [As] extends [never]
    ? TableOf<RelationOf<R, Path>['target']>
    : Alias<TableOf<RelationOf<R, Path>['target']>, As>;

type PathHint<R> = RelationName<R> | (string & {});

type JoinWithMistakes<R, Path, As extends string, First> = string extends Path
  ? never
  : [PathMistakes<R, Path>] extends [never]
    ? TableMistakes<PathTables<R, Path, As>, First>
    : PathMistakes<R, Path>;

/** What `joinWith` takes: a path, a list of paths, or an object as `with` takes. */
type JoinRequest<R> = PathHint<R> | readonly PathHint<R>[] | RelationRequests<R>;

type PathsOf<Request> = Request extends string
  ? Request
  : Request extends readonly (infer Path)[]
    ? Path
    : keyof Request;

type JoinArgument<R, Request, As extends string, First> = Request &
  Guarded<unknown, JoinWithMistakes<R, PathsOf<Request>, As, First>>;

type EagerLoads<R, Request, Eager, Loaded> = [Eager] extends [true]
  ? [Request] extends [string | readonly string[]]
    ? Merge<Loaded, LoadsByPath<R, PathsOf<Request>, Loaded>>
    : Merge<Loaded, LoadsByRequest<R, Request>>
  : Loaded;

type WithPaths<R, Loaded, Path> = string extends Path
  ? Loaded
  : [Path] extends [never]
    ? Loaded
    : Merge<Loaded, LoadsByPath<R, Path, Loaded>>;

type LoadsAfter<R, Loaded, Request, Path> = [Request] extends [string]
  ? WithPaths<R, Loaded, Request | Path>
  : WithPaths<R, Merge<Loaded, LoadsByRequest<R, Request>>, Path>;

type StateOf<First, Tables, Outer, Selection, Grouped> = QueryState<
  First,
  Tables,
  Outer,
  Selection,
  never,
  Grouped,
  never,
  'bound'
>;

/**
 * The query builder, giving records. Every method gives a new query. After `select`, the other columns are not in the
 * record's type and are never written. A selected key that is no column becomes a property of each record.
 */
export interface RecordQuery<R, First, Tables, Outer, Selection, Loaded, Grouped, Form>
  extends
    SharedMethods<StateOf<First, Tables, Outer, Selection, Grouped>, RecordKind<R, Loaded, Form>>,
    Results<RecordOutcome<R, StateOf<First, Tables, Outer, Selection, Grouped>, Loaded, Form>, 'bound'> {
  /** For the compiler alone. */
  readonly [outcome]: RecordOutcome<R, StateOf<First, Tables, Outer, Selection, Grouped>, Loaded, Form>;
  /** Its records one by one, as `each()` gives them. */
  [Symbol.asyncIterator](): AsyncIterator<this[typeof outcome]['result']>;

  /** Its main table, under its alias if it has one. */
  readonly table: First;

  /** Changes the query only if `flag` is true, in a way that keeps what it gives. */
  when(
    flag: unknown,
    change: (query: this) => {
      readonly [outcome]: Pick<
        RecordOutcome<R, StateOf<First, Tables, Outer, Selection, Grouped>, Loaded, Form>,
        'result'
      >;
    },
  ): this;
  /** Adds the clauses of another query on the same table, which selects nothing of its own. */
  mergeWith(other: { readonly [state]: { readonly first: First; readonly selection: never } }): this;

  /** The records of both, each once. */
  readonly union: RecordSetOperation<this, this[typeof state]['row']>;
  /** The records of both. */
  readonly unionAll: RecordSetOperation<this, this[typeof state]['row']>;
  /** The records that are in both. */
  readonly intersect: RecordSetOperation<this, this[typeof state]['row']>;
  /** The records that are not in the other. */
  readonly except: RecordSetOperation<this, this[typeof state]['row']>;

  /**
   * Loads relations with the records, in the same statement. A dotted path loads every relation along it.
   *
   * @example
   * CustomerRecord.find(db).with('orders.orderItems');
   * CustomerRecord.find(db).with({ orders: (q) => q.orderBy({ id: 'desc' }).limit(3) });
   */
  with<const Request extends PathHint<R> | RelationRequests<R>, const Paths extends readonly PathHint<R>[]>(
    relations: Request & Guarded<unknown, PathMistakes<R, Request extends string ? Request : keyof Request>>,
    ...paths: Verdicts<Paths, PathMistakes<R, Paths[number]>>
  ): ScopedQuery<R, First, Tables, Outer, Selection, LoadsAfter<R, Loaded, Request, Paths[number]>, Grouped, Form>;

  /**
   * Joins relations, so that the records can be filtered and sorted by them. Each record comes once. A function refines
   * both the join and what is loaded.
   *
   * @example
   * OrderRecord.find(db).joinWith(['customer', 'orderItems.product']);
   * CustomerRecord.find(db).joinWith({ orders: (q) => q.where(orders.total.gt(100)) });
   */
  joinWith<
    const Request extends JoinRequest<R>,
    const Eager extends boolean = true,
    const As extends string = never,
    const Type extends 'left' | 'inner' = 'left',
  >(
    relations: JoinArgument<R, Request, As, First>,
    options?: JoinWithOptions<Eager, As> & { readonly type?: Type },
  ): ScopedQuery<
    R,
    First,
    Tables | PathTables<R, PathsOf<Request>, As>,
    Outer | (Type extends 'left' ? NameOf<PathTables<R, PathsOf<Request>, As>> : never),
    Selection,
    EagerLoads<R, Request, Eager, Loaded>,
    Grouped,
    Form
  >;
  /** `joinWith` that leaves out the records with no match. */
  innerJoinWith<
    const Request extends JoinRequest<R>,
    const Eager extends boolean = true,
    const As extends string = never,
  >(
    relations: JoinArgument<R, Request, As, First>,
    options?: JoinWithOptions<Eager, As>,
  ): ScopedQuery<
    R,
    First,
    Tables | PathTables<R, PathsOf<Request>, As>,
    Outer,
    Selection,
    EagerLoads<R, Request, Eager, Loaded>,
    Grouped,
    Form
  >;

  /** `andWhere`, but in a function of `joinWith` the condition goes in `ON`, so a left join keeps records with no match. */
  readonly onCondition: Clauses<First, Tables, Selection, Grouped, 'bound'>['andWhere'];

  /** Gives plain rows, relations included, in place of records. */
  asArray(): ScopedQuery<R, First, Tables, Outer, Selection, Loaded, Grouped, 'plain'>;
  /** Renames the main table. Earlier clauses, scopes and relations follow; `query.table` has the renamed columns. */
  alias<const Name extends string>(
    name: Name,
  ): ScopedQuery<
    R,
    Alias<TableOf<R>, Name>,
    Exclude<Tables, First> | Alias<TableOf<R>, Name>,
    Outer,
    Selection,
    Loaded,
    Grouped,
    Form
  >;
  /** Lifts the class's default scope. Nothing else does. */
  unscoped(): this;

  /** Makes `all()` give a `Map` by a selected key, or by what a function makes of each record. */
  indexBy<const By extends keyof this[typeof state]['row'] | ((record: this[typeof outcome]['result']) => unknown)>(
    by: By,
  ): IndexedRecordQuery<
    By extends (record: never) => infer Key ? Key : this[typeof state]['row'][By & keyof this[typeof state]['row']],
    this[typeof outcome],
    First,
    Tables,
    Selection,
    Grouped
  >;
}

/** Combines the records with the rows of another query that selects the same. Later clauses apply to the whole. */
export type RecordSetOperation<Self, Row> = (other: { readonly [state]: { readonly row: Row } }) => Self;

/** A query whose records come under keys. */
export interface IndexedRecordQuery<
  Key,
  O extends AnyRecordQuery[typeof outcome] & { row: unknown; mistakes: unknown },
  First,
  Tables,
  Selection,
  Grouped,
>
  extends Clauses<First, Tables, Selection, Grouped, 'bound'>, IndexedResults<Key, O, 'bound'> {
  /** For the compiler alone. */
  readonly [outcome]: Omit<O, 'key'> & { readonly key: Key };
}

/** What `findBySql` gives: the statement runs as it was written, so there are no clauses. */
export interface SqlRecordQuery<
  R,
  Loaded = unknown,
  Form = 'records',
  O extends { result: unknown } = RecordOutcome<R, { row: TableRow<TableOf<R>>; mistakes: never }, Loaded, Form>,
> extends AsyncIterable<O['result']> {
  /** For the compiler alone. In edition 2 it makes awaiting a query that was not run an error. */
  readonly then: Unrun<EditionOf<TableOf<R>>>;
  /** Every record. */
  all(): Promise<O['result'][]>;
  /** The first of its rows. No limit is added. */
  one(): Promise<O['result'] | undefined>;
  /** How many rows the statement gives. */
  count(): Promise<number>;
  /** Loads relations, in one more statement. */
  with<const Request extends PathHint<R> | RelationRequests<R>, const Paths extends readonly PathHint<R>[]>(
    relations: Request & Guarded<unknown, PathMistakes<R, Request extends string ? Request : keyof Request>>,
    ...paths: Verdicts<Paths, PathMistakes<R, Paths[number]>>
  ): SqlRecordQuery<R, LoadsAfter<R, Loaded, Request, Paths[number]>, Form>;
  /** Gives plain rows in place of records. */
  asArray(): SqlRecordQuery<R, Loaded, 'plain'>;
  /** Makes `all()` give a `Map` by a column, or by what a function makes of each record. */
  indexBy<const By extends ColumnKey<TableOf<R>> | ((record: O['result']) => unknown)>(
    by: By,
  ): {
    all(): Promise<
      Map<
        By extends (record: never) => infer Key ? Key : TableRow<TableOf<R>>[By & keyof TableRow<TableOf<R>>],
        O['result']
      >
    >;
  };
}
