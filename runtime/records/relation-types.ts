import type { ConditionOn } from '../typing/condition-on.js';
import type { Nullable, NullOf, TypeOf, Value } from '../typing/facts.js';
import type { RelationsOf } from '../typing/joins.js';
import type { Relation, Table } from '../typing/table.js';
import type { ColumnKey, ConditionFor } from '../validation/table-shape.js';
import type { ReadOf } from '../values/sql-type.js';
import type { AnyRecordQuery, outcome, RecordQueryOf } from './query-types.js';
import type { recordFacts, RecordOf, TableOf } from './types.js';

/** The key of what the compiler knows about a declared relation. It does not exist at run time. */
export declare const relationFacts: unique symbol;

/** How many rows a relation has, or that it has one value. */
export type RelationKind = 'one' | 'optional' | 'many' | { readonly value: unknown };

/** A relation to records of `Target`. `Refined` is its query, when it has one of its own. */
export interface RecordRelation<out Target, out Kind extends RelationKind, out Refined = never> {
  /** For the compiler alone. */
  readonly [relationFacts]: { readonly target: Target; readonly kind: Kind; readonly refined: Refined };
}

/** Any relation. */
export type AnyRelation = RecordRelation<unknown, RelationKind, unknown>;

/** Maps each related column to a column of this table, or of the one that the relation goes through. */
export type Link<Related, Own extends string> = { readonly [Name in ColumnKey<Related>]?: Own };

/** The two tables of a relation, under whatever names the query at hand gives them. */
export interface RelationSides<Related, Parent> {
  /** The related table. */
  readonly table: Related;
  /** The table of the record that has the relation. */
  readonly parent: Parent;
}

/** What a relation may carry. */
export interface RelationOptions<Target, Own extends Table, Refined> {
  /** Its conditions, order, columns, scopes and relations. The link is always ANDed on. */
  readonly query?: (query: RecordQueryOf<Target, Own>, sides: RelationSides<TableOf<Target>, Own>) => Refined;
  /** The related records' relation that leads back. It then gives this very record, with no query. */
  readonly inverseOf?: string;
  /** A condition that goes in `ON` when the relation is joined, where those of `query` go in `WHERE`. */
  readonly onCondition?: ConditionFor<TableOf<Target>> | ConditionOn<TableOf<Target> | Own>;
}

/** A way to another relation's rows, or to a junction table's, which `link` then starts from. */
export type Through<Own, Junction> =
  | { readonly via: string; readonly viaTable?: never; readonly viaLink?: never }
  | { readonly via?: never; readonly viaTable: Junction; readonly viaLink: Link<NoInfer<Junction>, ColumnKey<Own>> };

/** The columns that `link` may name when it goes through something. */
export type ThroughColumn<Junction> = [Junction] extends [never] ? string : ColumnKey<Junction>;

/** The kind of a relation that gives an aggregate. */
export interface Statistic<V extends Value> {
  readonly value: ReadOf<TypeOf<V>> | (Nullable extends NullOf<V> ? null : never);
}

type FromForeignKey<R> =
  R extends Relation<infer Target extends Table, infer Kind> ? RecordRelation<RecordOf<Target>, Kind> : never;

type DeclaredRelations<R> = R extends { readonly relations: infer Declared } ? Declared : unknown;

/** The names of a record's relations: those of its foreign keys, and those that it declares. */
export type RelationName<R> = (keyof RelationsOf<TableOf<R>> | keyof DeclaredRelations<R>) & string;

/** What the compiler knows about one relation of a record. */
export type RelationOf<R, Name> = (
  Name extends keyof DeclaredRelations<R>
    ? DeclaredRelations<R>[Name]
    : FromForeignKey<RelationsOf<TableOf<R>>[Name & keyof RelationsOf<TableOf<R>>]>
) extends infer Found extends AnyRelation
  ? Found[typeof relationFacts]
  : never;

/** The query of one relation of a record. */
export type QueryOfRelation<R, Name> = [RelationOf<R, Name>['refined']] extends [never]
  ? RecordQueryOf<RelationOf<R, Name>['target'], TableOf<R>>
  : RelationOf<R, Name>['refined'];

/** A relation that a query loads, with the further ones that its dotted paths add. */
export interface Load<Kind = unknown, Query = unknown, More = unknown> {
  readonly kind: Kind;
  readonly query: Query;
  readonly more: More;
}

type Gathered<Kind, Key, Item> = Kind extends 'many'
  ? [Key] extends [never]
    ? Item[]
    : Map<Key, Item>
  : Kind extends 'one'
    ? Item
    : Item | null;

/** What a loaded relation holds. `Form` is `plain` under `asArray`. */
export type LoadedValue<L, Form extends 'result' | 'plain'> = L extends Load
  ? L['kind'] extends { readonly value: infer V }
    ? V
    : L['query'] extends AnyRecordQuery
      ? Gathered<
          L['kind'],
          L['query'][typeof outcome]['key'],
          L['query'][typeof outcome][Form] &
            LoadedValues<L['more'], L['query'][typeof outcome]['form'] extends 'plain' ? 'plain' : Form>
        >
      : never
  : never;

/** The properties that loaded relations add. */
export type LoadedValues<Loaded, Form extends 'result' | 'plain'> = [keyof Loaded] extends [never]
  ? unknown
  : { readonly [Name in keyof Loaded]: LoadedValue<Loaded[Name], Form> };

type Head<Path> = Path extends `${infer First}.${string}` ? First : Path;
type Tail<Path, First extends string> = Path extends `${First}.${infer Rest}` ? Rest : never;

/** What `with('orders', 'orders.orderItems')` loads. A path keeps what an earlier call asked of its start. */
export type LoadsByPath<R, Path, Earlier = unknown> = {
  [Name in Head<Path> & string]: Earlier[Name & keyof Earlier] extends infer Before
    ? [Before] extends [never]
      ? Load<
          RelationOf<R, Name>['kind'],
          QueryOfRelation<R, Name>,
          LoadsByPath<RelationOf<R, Name>['target'], Tail<Path, Name>>
        >
      : Before extends Load
        ? Load<
            Before['kind'],
            Before['query'],
            Before['more'] & LoadsByPath<RelationOf<R, Name>['target'], Tail<Path, Name>>
          >
        : never
    : never;
};

/** The sentences against paths that name no relation. */
export type PathMistakes<R, Path> = string extends Path
  ? never
  : Path extends string
    ? Head<Path> extends infer Name extends RelationName<R>
      ? PathMistakes<RelationOf<R, Name>['target'], Tail<Path, Name>>
      : `${TableOf<R> extends Table<infer Own> ? Own['name'] : never} has no relation ${Head<Path> & string}`
    : never;

/** The relations to load: `true`, or a function that refines one's query. */
export type RelationRequests<R> = {
  readonly [Name in RelationName<R>]?: true | ((query: QueryOfRelation<R, Name>) => AnyRecordQuery);
};

/** What `with({ orders: (q) => … })` loads. A refined relation to one row may find none. */
export type LoadsByRequest<R, Requests> = {
  [Name in keyof Requests]: Requests[Name] extends (query: never) => infer Refined
    ? Load<RelationOf<R, Name>['kind'] extends 'one' ? 'optional' : RelationOf<R, Name>['kind'], Refined>
    : Load<RelationOf<R, Name>['kind'], QueryOfRelation<R, Name>>;
};

/** What `related` gives. A record's link column may be unset, so even a relation to one row may be null. */
export type RelatedValue<R, Name> = LoadedValue<
  Load<RelationOf<R, Name>['kind'] extends 'one' ? 'optional' : RelationOf<R, Name>['kind'], QueryOfRelation<R, Name>>,
  'result'
>;

/** A record that can be linked through a relation. */
export interface Linkable<R, Name> {
  readonly [recordFacts]: { readonly table: TableOf<RelationOf<R, Name>['target']> };
}
