import type { SqlType, TypeKind, WriteOf } from '../values/sql-type.js';
import type * as types from '../values/types.js';
import type { Comparator, CustomOperators, Like, Passed, QuantifiedComparator } from './conditions.js';
import type { Pending, TypeOf, Value } from './facts.js';
import type { NameOf } from './names.js';
import type { AnyQuery } from './state.js';
import type { AnyTable, Table } from './table.js';

// The type of a variable that holds a condition. It is checked where it is assigned, so a query takes it as it is.

/** The key of the tables that a condition was checked against. It does not exist at run time. */
export declare const checkedOn: unique symbol;

interface CheckedOn<out TableNames> {
  readonly [checkedOn]?: TableNames;
}

type TypesOf<T> = { [K in keyof T & string]: TypeOf<T[K]> };

/** The type of each column, by its bare name and by its full one. */
type ColumnTypes<T> = T extends AnyTable
  ? TypesOf<T> & { [K in keyof T & string as `${NameOf<T>}.${K}`]: TypeOf<T[K]> }
  : never;

type Operand<Type, TableNames> = Type extends SqlType
  ? WriteOf<Type> | Value<SqlType<TypeKind, Type['family'] | 'unknown'>, unknown, TableNames>
  : never;

type Operands<Type, TableNames> =
  | Operand<Type, TableNames>
  | null
  | readonly (Operand<Type, TableNames> | null)[]
  | ReadonlySet<Operand<Type, TableNames>>;

type Hash<Types, TableNames> = { readonly [K in keyof Types]?: Operands<Types[K], TableNames> };

type OnColumn<Name, Type, TableNames> =
  | readonly [Comparator, Name, Operand<Type, TableNames>]
  | readonly ['=' | '<>' | '!=', Name, null]
  | readonly ['in' | 'not in', Name, Operands<Type, TableNames>]
  | readonly ['between' | 'not between', Name, Operand<Type, TableNames>, Operand<Type, TableNames>]
  | (Type extends { family: 'text' }
      ? readonly [Like, Name, string | readonly string[], (boolean | Readonly<Record<string, string>>)?]
      : never);

type OnColumns<Types, TableNames> = { [K in keyof Types]: OnColumn<K, Types[K], TableNames> }[keyof Types];

type Flat<Types, TableNames> = Types extends unknown ? Hash<Types, TableNames> | OnColumns<Types, TableNames> : never;

/** A hash or an operator condition. */
type Spelt<T extends Table> = CheckedOn<NameOf<T>> &
  (
    | Flat<ColumnTypes<T>, NameOf<T>>
    | readonly ['and' | 'or', ...ConditionOn<T>[]]
    | readonly ['not', ConditionOn<T>]
    | readonly ['exists' | 'not exists', AnyQuery]
    | readonly [Passed | QuantifiedComparator | keyof CustomOperators, string | object, ...unknown[]]
  );

/**
 * A condition on these tables in any format, for a variable, a parameter or a list of them.
 *
 * @example
 * const filters: ConditionOn<typeof customer>[] = [{ status: 'active' }, ['>', 'age', 70], customer.born.isNull()];
 */
export type ConditionOn<T extends Table> =
  Value<types.Boolean, unknown, NameOf<T> | Pending<Spelt<T>>, `${NameOf<T>}.${string}`> | Spelt<T>;
