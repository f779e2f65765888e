import type { DialectName, ReadOf, SqlType } from '../values/sql-type.js';
import type { Named } from './columns.js';
import type { Settled } from './conditions.js';
import type { SettledIn } from './correlation.js';
import type {
  Aggregated,
  AnyValue,
  Both,
  ByZero,
  facts,
  Fault,
  IsUnion,
  Nullable,
  outputName,
  Value,
} from './facts.js';
import type { TableNeeds } from './joins.js';
import type { NameOf, Names, Subject, Unchecked } from './names.js';
import type { ValuesOf } from './state.js';
import type { AnyTable, meta, Table } from './table.js';

/** Shows an intersection or a mapped type as the plain object that it comes to. */
export type Simplify<T> = { [K in keyof T]: T[K] } & {};

/** A table's columns, by name. */
export type ColumnsOf<T> = { [K in keyof T as K extends string ? K : never]: T[K] };

/** The database that a table was generated for. */
export type DialectOf<T> = (T extends AnyTable ? T[typeof meta]['dialect'] : never) & DialectName;

/** A column of a table whose name is not known may be of any that an outer join leaves out. */
type NullIfAny<Missing> = Missing extends string ? null : never;

/** `null` if any of a value's reasons to be null holds in this query. */
export type NullIn<Null, Missing> = Null extends Missing
  ? null
  : Null extends string
    ? string extends Null
      ? NullIfAny<Missing>
      : never
    : Null extends Both<infer A, infer B>
      ? NullIn<A, Missing> & NullIn<B, Missing>
      : never;

/** The reasons to be null that hold in a query whose outer-joined tables are `Outer`. */
export type MissingIn<First, Outer> = Nullable | Outer | (DialectOf<First> extends 'postgres' ? never : ByZero);

/** A rolled-up expression is null in a total's row. `string` stands for one whose columns are not known. */
type RolledUp<V extends Value, Computed> = string extends Computed
  ? Aggregated extends V[typeof facts]['needs']
    ? never
    : null
  : [V[typeof facts]['bare'] & Computed] extends [never]
    ? never
    : null;

/** A whole table's object. A rollup may have left out its columns, and those of a subquery may come from other tables. */
type TableCell<T extends Table, Missing, Rolled = Extract<Missing, `${NameOf<T>}.${string}`>> =
  | ([Rolled | TableNeeds<T>] extends [never]
      ? T[typeof meta]['row']
      : RowFrom<ColumnsOf<T>, Exclude<Missing, NameOf<T>>>)
  | NullIn<NameOf<T>, Missing>;

/** `null` if a selected value may be null in this query. */
export type NullOfCell<V extends Value, Missing, Computed> =
  NullIn<V[typeof facts]['null'], Missing> | ([Computed] extends [never] ? never : RolledUp<V, Computed>);

type Cell<V, Missing, Computed> = V extends AnyValue
  ? ReadOf<SettledIn<V[typeof facts]['type'], Missing, Computed, string>> | NullOfCell<V, Missing, Computed>
  : V extends AnyTable
    ? TableCell<V, Missing>
    : never;

/** The row that a selection gives. It is worked out last, so it follows the query's final joins. */
export type RowFrom<Selection, Missing, Computed = never> = {
  -readonly [K in keyof Selection]: Cell<Selection[K], Missing, Computed>;
} & {};

/** `Added` over `Base`. */
export type Merge<Base, Added> = Simplify<Omit<Base, keyof Added> & Added>;

/** The keys that are not optional. */
export type RequiredKeys<T> = { [K in keyof T]-?: object extends Pick<T, K> ? never : K }[keyof T];

/** `Merge` for selections, where a key that `Added` may lack then keeps the value that it has in `Base`. */
export type Overlaid<Base, Added> = Added extends unknown
  ? [Exclude<keyof Base & keyof Added, RequiredKeys<Added>>] extends [never]
    ? Merge<Base, Added>
    : Simplify<
        Omit<Added, keyof Base> & {
          [K in keyof Base]: K extends RequiredKeys<Added> ? Added[K & keyof Added] : Base[K] | ValueAt<Added, K>;
        }
      >
  : never;

/** What any of some objects has under a key. */
type ValueAt<Each, K> = Each extends unknown ? (K extends keyof Each ? Exclude<Each[K], undefined> : never) : never;

/** An object without the keys whose value is `Absent`. A key whose value may be so is optional. */
export type Present<T, Absent = undefined> = [Extract<T[keyof T], Absent>] extends [never]
  ? T
  : Simplify<
      { [K in keyof T as [Extract<T[K], Absent>] extends [never] ? K : never]: T[K] } & {
        [K in keyof T as [Extract<T[K], Absent>] extends [never] ? never : K]?: Exclude<T[K], Absent>;
      }
    >;

/** What either of two selections gives: a key is optional unless both always have it. */
export type Either<A, B, Sure = RequiredKeys<A> & RequiredKeys<B>> = Simplify<
  { [K in Sure & keyof A]: A[K & keyof A] | B[K & keyof B] } & {
    [K in Exclude<keyof A | keyof B, Sure>]?: A[K & keyof A] | B[K & keyof B];
  }
>;

type KeyFor<V> = V extends Named<string> ? V[typeof outputName] : 'value';

type ByName<V> = { [Each in V as KeyFor<Each>]: Each };

type Intersect<Union> = (Union extends unknown ? (each: Union) => void : never) extends (all: infer All) => void
  ? All
  : never;

type Records<Item> = Item extends string | Value ? never : Item extends AnyTable ? ColumnsOf<Item> : Present<Item>;

type Singles<Item, S extends Names> = Item extends string ? Subject<Item, S> : Item extends AnyValue ? Item : never;

/** The keys of all parts. One that several have may hold the value of any of them. */
type Gathered<Parts, All = Intersect<Parts>> = { [K in keyof All]: ValueAt<Parts, K> } & {};

type Listed<Item, S extends Names> = string extends Item
  ? Readonly<Record<string, Unchecked>>
  : [Records<Item>] extends [never]
    ? Simplify<ByName<Singles<Item, S>>>
    : Gathered<ByName<Singles<Item, S>> | Records<Item>>;

type Listable = string | AnyValue | AnyTable;

/** The selection that the arguments of `select` make. A name that is one of several may be missing from the row. */
export type SelectionOf<Items extends readonly unknown[], S extends Names> = Items extends readonly [infer Only]
  ? [Only] extends [Listable]
    ? true extends IsUnion<Only>
      ? Partial<Listed<Only, S>>
      : Listed<Only, S>
    : Only extends readonly unknown[]
      ? SelectionOf<Only, S>
      : undefined extends Only[keyof Only]
        ? Present<Only>
        : Only
  : number extends Items['length']
    ? Partial<Listed<Items[number], S>>
    : true extends { [I in keyof Items]: IsUnion<Items[I]> }[number]
      ? Partial<Listed<Items[number], S>>
      : Listed<Items[number], S>;

type SelectedUses<V, S extends Names> = V extends AnyValue
  ? V | Settled<V[typeof facts]['needs'], S>
  : V extends AnyTable
    ? Value<SqlType, never, NameOf<V>, never, never>
    : V extends undefined
      ? never
      : Fault<'select takes columns and expressions. For a plain value, use val()'>;

type Repeated<Selected, K = Exclude<keyof Selected, 'value'>> = K extends keyof Selected & string
  ? true extends IsUnion<Selected[K]>
    ? Fault<`two selected columns are both called ${K}. Name them: select({ a: …, b: … })`>
    : never
  : never;

/** The values that the arguments of `select` use, with a `Fault` for each mistake. */
export type SelectionUses<Items extends readonly unknown[], S extends Names, Selection = SelectionOf<Items, S>> =
  | SelectedUses<ValuesOf<Selection>, S>
  | (Items['length'] extends 0 | 1 ? never : Repeated<ByName<Singles<Items[number], S>>>);

/** What an editor offers in `select`. */
export type SelectHint<First> = (keyof First & string) | (string & {}) | object;

/** Rows that a query gives as one value. */
export interface NestedType<Read> extends SqlType<'other', 'nested rows', Read, never> {}
