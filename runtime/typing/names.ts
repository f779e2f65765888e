import type * as types from '../values/types.js';
import type { AnyValue, Fault, Value } from './facts.js';
import type { AnyTable, meta } from './table.js';

/** What a string may name: a selected key, a column of the first table, or `table.column`. `Skipped` values are passed over. */
export interface Names<out First = unknown, out Tables = unknown, out Keys = unknown, out Skipped = unknown> {
  readonly first: First;
  readonly tables: Tables;
  readonly keys: Keys;
  readonly skipped: Skipped;
}

/** The name that a table has in a query. */
export type NameOf<T> = T extends AnyTable ? T[typeof meta]['name'] : never;

/** Stands for what cannot be checked before run time, such as a name of type `string`. */
export type Unchecked = Value<types.Unknown, never, never, never, never>;

type Qualified<Name, T> = T extends AnyTable
  ? Name extends `${T[typeof meta]['name']}.${infer Key}`
    ? T[Key & keyof T]
    : never
  : never;

type Holders<Name, T> = T extends AnyTable
  ? Name extends keyof T
    ? `${T[typeof meta]['name']}.${Name & string}`
    : never
  : never;

/** What those who come from SQL or from another builder probably meant. */
type Habit<Name> = Name extends 'asc' | 'desc'
  ? `. For a direction, write orderBy({ id: '${Name}' })`
  : Name extends '*'
    ? '. For every column, leave select out'
    : Name extends 'AND' | 'OR' | 'NOT'
      ? `. Write ${Lowercase<Name>}(…)`
      : '';

type NoColumn<Name extends string, S extends Names> = [Holders<Name, S['tables']>] extends [never]
  ? Name extends `${infer Owner}.${infer Key}`
    ? Owner extends NameOf<S['tables']>
      ? `${Owner} has no column ${Key}`
      : Extract<NameOf<S['tables']>, `${string}.${Owner}`> extends infer Full extends string
        ? [Full] extends [never]
          ? `${Name} is not a column: ${Owner} is not in this query`
          : `${Name} is not a column. Write '${Full}.${Key}'`
        : never
    : `${[NameOf<S['first']>] extends [never] ? 'this query' : NameOf<S['first']>} has no column ${Name}${Habit<Name>}`
  : `${NameOf<S['first']>} has no column ${Name}. Write '${Holders<Name, S['tables']>}'`;

/** The value that a column operand stands for. */
export type Subject<X, S extends Names> = X extends string
  ? X extends keyof S['keys']
    ? NonNullable<S['keys'][X]>
    : X extends keyof S['first']
      ? S['first'][X]
      : string extends X
        ? Unchecked
        : [Qualified<X, S['tables']>] extends [never]
          ? Fault<NoColumn<X, S>>
          : Qualified<X, S['tables']>
  : X extends AnyValue
    ? X
    : unknown extends X
      ? Unchecked
      : Fault<'expected a column or its name'>;

/** The keys that a name may mean, which with no `select` are none. */
export type KeysOf<Selection> = [Selection] extends [never] ? unknown : Selection;

/** The names that an editor offers: the first table's columns, and selected keys. */
export type KeyHint<First, Selection> = (keyof First | keyof KeysOf<Selection>) & string;

/** A column, an expression or a name. */
export type ColumnHint<First, Selection> = KeyHint<First, Selection> | (string & {}) | Value;
