import type { DialectName } from '../values/sql-type.js';
import type { Column } from './columns.js';
import type { Outputs } from './correlation.js';
import type { EditionOf } from './edition.js';
import type { AnyValue, AreLabels, facts, FamilyOf, IsUnion, Nullable, NullOf, TypeOf, Value } from './facts.js';
import type { NameOf } from './names.js';
import type { RowFrom } from './selection.js';
import type { AnyQuery, QuerySummary, state } from './state.js';
import type { AnyTable, meta, Table, TableFacts } from './table.js';
import type { UnitedType } from './widen.js';

/** The facts of a query that is used as a table. */
export interface DerivedFacts<
  Name extends string,
  Row,
  Dialect extends DialectName,
  Needs,
  Lateral = false,
  Edition = unknown,
> {
  readonly name: Name;
  readonly source: never;
  readonly dialect: Dialect;
  readonly edition: Edition;
  readonly row: Row;
  readonly insert: never;
  readonly update: never;
  readonly deletable: false;
  readonly primaryKey: [];
  readonly uniqueKeys: never;
  readonly partialKeys: never;
  readonly foreignKeys: unknown;
  readonly relations: unknown;
  /** The tables around it that it names, and its mistakes. */
  readonly needs: Needs;
  /** It may name the tables before it in any join, as a table function may. */
  readonly lateral: Lateral;
}

type DerivedColumn<V, Read, Name extends string, Key extends string> = V extends AnyValue
  ? Column<
      V[typeof facts]['type'],
      Name,
      Key,
      null extends Read ? Nullable : V[typeof facts]['null'],
      V[typeof facts]['key']
    >
  : never;

/** A table whose columns are `Columns` and whose rows are `Row`. */
export type Derived<
  Name extends string,
  Columns,
  Row,
  Dialect extends DialectName = DialectName,
  Needs = never,
  Lateral = false,
  Edition = unknown,
> = Table<DerivedFacts<Name, Row, Dialect, Needs, Lateral, Edition>> & {
  readonly [K in keyof Columns]: DerivedColumn<Columns[K], Row[K & keyof Row], Name, K & string>;
};

/** A query as a table. */
export type QueryTable<
  Name extends string,
  Query extends AnyQuery,
  S extends QuerySummary = Query[typeof state],
> = Derived<Name, Outputs<S>, S['row'], S['dialect'], S['needs'], false, S['edition']>;

/** The sentence, if any, against making a table of a query. */
export type NotFlat<Columns, K = keyof Columns> = K extends keyof Columns & string
  ? Columns[K] extends AnyTable
    ? `${K} is a whole table, which cannot be a column here. Select its columns`
    : never
  : never;

/** The facts of a table under another name. */
export interface AliasFacts<Own extends TableFacts, Name extends string> {
  readonly name: Name;
  readonly source: Own['source'];
  readonly dialect: Own['dialect'];
  readonly edition: EditionOf<Table<Own>>;
  readonly row: Own['row'];
  readonly insert: never;
  readonly update: never;
  readonly deletable: false;
  readonly primaryKey: Own['primaryKey'];
  readonly uniqueKeys: Own['uniqueKeys'];
  readonly partialKeys: Own['partialKeys'];
  readonly foreignKeys: Own['foreignKeys'];
  readonly relations: Own['relations'];
  readonly needs: Own['needs' & keyof Own];
  readonly lateral: Own['lateral' & keyof Own];
}

/** A table under another name. */
export type Alias<T extends Table, Name extends string> = Table<AliasFacts<T[typeof meta], Name>> & {
  readonly [K in keyof T as K extends string ? K : never]: T[K] extends AnyValue
    ? Column<
        T[K][typeof facts]['type'],
        Name,
        K & string,
        Exclude<T[K][typeof facts]['null'], NameOf<T> | `${NameOf<T>}.${K & string}`>,
        T[K][typeof facts]['key']
      >
    : never;
};

/**
 * A table or any alias of it. The compiler cannot know which name it has, so whether it is in a query is checked at run time.
 *
 * @example
 * const adult = (table: AliasOf<typeof customer>) => table.age.gte(18);
 */
export type AliasOf<T extends Table> = Table<
  TableFacts & Pick<T[typeof meta], 'source' | 'dialect' | 'row' | 'relations'>
> &
  Omit<Alias<T, string>, typeof meta>;

/** The key of the other side that pairs with `K`: the same, or the only one. */
export type Partner<K, Other> = (K extends keyof Other ? K : true extends IsUnion<keyof Other> ? never : keyof Other) &
  keyof Other;

/** The columns of a union. */
export type UnitedColumns<A, B> = {
  [K in keyof A]: Value<
    UnitedType<TypeOf<A[K]>, TypeOf<B[Partner<K, B>]>>,
    NullOf<A[K] | B[Partner<K, B>]>,
    never,
    never,
    A[K] extends AnyValue ? A[K][typeof facts]['key'] : never
  >;
};

/** The table of a union's rows. */
export type United<
  A extends QuerySummary,
  B extends QuerySummary,
  Columns = UnitedColumns<Outputs<A>, Outputs<B>>,
> = Derived<'union', Columns, RowFrom<Columns, Nullable>, A['dialect'], never, false, A['edition']>;

type Unpaired<A, B, K> = K extends keyof A & string
  ? 'unknown' extends FamilyOf<A[K] | B[Partner<K, B>]>
    ? never
    : true extends (
          FamilyOf<A[K]> extends FamilyOf<B[Partner<K, B>]> ? true : AreLabels<TypeOf<A[K]>, TypeOf<B[Partner<K, B>]>>
        )
      ? never
      : `${K} is ${FamilyOf<A[K]>} on one side of the union, and ${FamilyOf<B[Partner<K, B>]>} on the other. Use .cast() on one`
  : never;

type Unshared<A, B> = (Exclude<keyof A, keyof B> | Exclude<keyof B, keyof A>) & string;

/** The sentences against a union of two selections. Their keys pair by name, unless each has only one. */
export type UnionMistakes<A, B> =
  | NotFlat<A>
  | NotFlat<B>
  | (true extends IsUnion<keyof A> | IsUnion<keyof B>
      ? [Unshared<A, B>] extends [never]
        ? Unpaired<A, B, keyof A>
        : `only one side of the union selects ${Unshared<A, B>}. Select the same keys on both`
      : Unpaired<A, B, keyof A>);
