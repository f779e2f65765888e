import type { Unmet } from './conditions.js';
import type { IsUnion } from './facts.js';
import type { NameOf } from './names.js';
import type { DialectOf } from './selection.js';
import type { AnyTable, meta, Relation } from './table.js';

type KeysFrom<Holder, Target> = Holder extends AnyTable
  ? Target extends AnyTable
    ? `${Holder[typeof meta]['name']} ${Target[typeof meta]['name']} ${Holder[typeof meta]['foreignKeys'][Target[typeof meta]['source'] & keyof Holder[typeof meta]['foreignKeys']] & string}`
    : never
  : never;

/** One string for each foreign key between `T` and any of `Tables`. */
export type KeysBetween<T, Tables> = KeysFrom<T, Tables> | KeysFrom<Tables, T>;

type NoSoleLink<T, Tables, Found = KeysBetween<T, Tables>> = [Found] extends [never]
  ? `no foreign key links ${NameOf<T>} with a table of this query. Give the join a condition`
  : true extends IsUnion<Found>
    ? `more than one foreign key links ${NameOf<T>} with this query. Give the join a condition`
    : never;

/** A table's relations, by name. */
export type RelationsOf<T> = T extends AnyTable ? T[typeof meta]['relations'] : never;

type QualifiedRelation<Name, T> = T extends AnyTable
  ? Name extends `${T[typeof meta]['name']}.${infer Key}`
    ? RelationsOf<T>[Key & keyof RelationsOf<T>]
    : never
  : never;

/** The table that a relation leads to. */
export type TargetOf<R> = R extends Relation<unknown, 'one' | 'optional' | 'many'> ? R['target'] : never;

/** The table that a relation's name leads to: `orders` from the first table, or `orders.orderItems` from any. */
type Related<Name, First, Tables> = TargetOf<
  Name extends keyof RelationsOf<First> ? RelationsOf<First>[Name] : QualifiedRelation<Name, Tables>
>;

/** The table that a join's first argument brings. */
export type Joined<T, First, Tables> = T extends string ? Related<T, First, Tables> : T;

/** The tables around it that a query used as a table names, and its mistakes. */
export type TableNeeds<T> = T extends AnyTable ? T[typeof meta]['needs' & keyof T[typeof meta]] : never;

type IsLateral<T> = T extends AnyTable ? T[typeof meta]['lateral' & keyof T[typeof meta]] : never;

/** What a query used as a table may not name: a bound query has nothing around it, and only a lateral join sees its siblings. */
export type DerivedMistakes<T, Tables, Lateral, M, Needs = TableNeeds<T>> =
  Needs extends NameOf<Tables>
    ? true extends Lateral | IsLateral<T>
      ? never
      : `${NameOf<T>} names ${Needs & string}, which only a lateral join can see. Use joinLateral or leftJoinLateral`
    : Unmet<Needs, never, NameOf<T>, M>;

/** The sentences against adding the table `T` to a query. */
export type TableMistakes<T, Tables> = T extends AnyTable
  ? T[typeof meta]['name'] extends NameOf<Tables>
    ? `${T[typeof meta]['name']} is already in this query. Give one of the two another name with alias()`
    : [T[typeof meta]['dialect'] & DialectOf<Tables>] extends [never]
      ? `${T[typeof meta]['name']} was generated for ${T[typeof meta]['dialect']}, and this query's tables were not`
      : never
  : never;

type SourceOf<T> = T extends AnyTable ? T[typeof meta]['source'] : never;

/** The sentences against how a join finds its condition. `On` is `never` when it is given none. */
export type LinkMistakes<T, On, First, Tables> = T extends string
  ? [Related<T, First, Tables>] extends [never]
    ? `${NameOf<First>} has no relation ${T}`
    : never
  : [On] extends [never]
    ? NoSoleLink<T, Tables>
    : On extends string
      ? [Related<On, First, Tables>] extends [never]
        ? `${NameOf<First>} has no relation ${On}. For a condition in SQL text, use sql or raw`
        : SourceOf<T> extends SourceOf<Related<On, First, Tables>>
          ? never
          : `the relation ${On} does not lead to ${NameOf<T>}`
      : never;

/** A sentence when the tables' database is one of `Lacking`. */
export type Unsupported<First, Lacking, Feature extends string> =
  DialectOf<First> extends Lacking ? `${DialectOf<First>} does not support ${Feature}` : never;
