import type { SqlType, WriteOf } from '../values/sql-type.js';
import type * as types from '../values/types.js';
import type { checkedOn } from './condition-on.js';
import type {
  Aggregated,
  AnyValue,
  BareOf,
  facts,
  FamilyOf,
  Fault,
  Incomparable,
  IsUnion,
  Label,
  Mistake,
  Pending,
  Value,
  Windowed,
} from './facts.js';
import type { NameOf, Names, Subject } from './names.js';
import type { members } from './rows.js';
import type { AnyQuery, state } from './state.js';
import type { AnyTable, meta } from './table.js';

/** What the filter family leaves out. */
export type Empty = undefined | null | '' | readonly [];

/** A subject, and the values in the conditions that it holds unchecked. */
export type SubjectUses<X, S extends Names> = X extends AnyValue
  ? X | Settled<X[typeof facts]['needs'], S>
  : Subject<X, S>;

type FaultIf<Sentence> = [Sentence] extends [never] ? never : Fault<Sentence>;

/** A literal that the compiler took as constant is read-only, and the type of its column may not be. */
type Thawed<V> = V extends Date | Uint8Array ? V : V extends object ? { -readonly [K in keyof V]: Thawed<V[K]> } : V;

/** The keys of the filter objects that other libraries take in place of a value. */
type FilterKey =
  'equals' | 'not' | 'gt' | 'gte' | 'lt' | 'lte' | 'in' | 'notIn' | 'contains' | 'startsWith' | 'endsWith';
type MethodFor<Key> = Key extends 'equals' ? 'eq' : Key extends 'not' ? 'ne' : Key & string;

type Misfit<V, Type extends SqlType, Name extends string> = V extends undefined
  ? `the value for ${Name} may be undefined. To leave it out when it is, use filterWhere`
  : V extends null
    ? `comparing ${Name} with null is never true. Use .isNull()`
    : V extends string
      ? Type['kind'] extends 'enum'
        ? `${string extends V ? 'any string' : `'${V}'`} is not a label of ${Name}`
        : `${Name} is ${Type['family']}, but is given a string`
      : [keyof V & FilterKey] extends [never]
        ? `${Name} is ${Type['family']}, but is given ${V extends number | bigint ? 'a number' : V extends boolean ? 'a boolean' : 'another type'}`
        : `write ${Name}.${MethodFor<keyof V & FilterKey>}(value)`;

/** The values that `V` brings when it is compared with `Column`. */
type Against<Column, V> = unknown extends V
  ? never
  : Column extends AnyValue
    ? V extends WriteOf<Column[typeof facts]['type']> & {}
      ? Extract<V, Value>
      : V extends AnyValue
        ? | V
          | FaultIf<
              Incomparable<
                Column[typeof facts]['type'],
                Column[typeof facts]['bare'],
                Column[typeof facts]['key'],
                V[typeof facts]
              >
            >
        : Thawed<V> extends WriteOf<Column[typeof facts]['type']> & {}
          ? never
          : Fault<Misfit<V, Column[typeof facts]['type'], Label<Column[typeof facts]['bare']>>>
    : never;

type AgainstList<Column, V> = V extends readonly (infer Member)[] | ReadonlySet<infer Member>
  ? Against<Column, Exclude<Member, null>>
  : V extends null
    ? never
    : V extends Value<SqlType<'array'>>
      ? V
      : Against<Column, V>;

type Entry<Column, V> = Column extends AnyValue
  ? | Column
    | (Column[typeof facts]['type']['kind'] extends 'array' | 'json' | 'set' | 'vector' | 'range'
        ? Against<Column, Exclude<V, null>>
        : AgainstList<Column, V>)
  : never;

type Given<V, S extends Names> = V extends S['skipped'] ? never : V;

type HashUses<Hash, S extends Names, K = keyof Hash> = K extends keyof Hash & (string | number)
  ? Entry<Subject<`${K}`, S>, Given<Required<Hash>[K], S>>
  : never;

type Pattern<Column, V> =
  FamilyOf<Column> extends 'text' | 'unknown'
    ? Against<Value<types.Text, never, never, BareOf<Column>, never>, V extends readonly (infer Member)[] ? Member : V>
    : Fault<`like needs text, but ${Label<BareOf<Column>>} is ${FamilyOf<Column>}`>;

type KeyOf<X> = X extends string ? X : BareOf<X> extends `${string}.${infer Name}` ? Name : never;

/** The values that one row brings: an object under the columns' names, a list in their order, or a `row`. */
type RowUses<Columns extends readonly unknown[], Row, S extends Names, Allowed> = Row extends {
  readonly [members]: infer List;
}
  ? ListedUses<Columns, List, S, Allowed>
  : Row extends readonly unknown[]
    ? ListedUses<Columns, Row, S, Allowed>
    : KeyedUses<Columns[number], Row, S, Allowed>;

type ListedUses<Columns extends readonly unknown[], List, S extends Names, Allowed> = List extends readonly unknown[]
  ? number extends List['length'] | Columns['length']
    ? Extract<List[number], Value>
    : List['length'] extends Columns['length']
      ? { [I in keyof Columns]: Against<Subject<Columns[I], S>, Exclude<List[I & keyof List], Allowed>> }[number]
      : Fault<`a row must have ${Columns['length']} values`>
  : never;

type KeyedUses<Column, Row, S extends Names, Allowed> = Column extends unknown
  ? KeyOf<Column> extends keyof Row
    ? Against<Subject<Column, S>, Exclude<Row[KeyOf<Column>], Allowed>>
    : Fault<`a row of the list lacks ${KeyOf<Column>}`>
  : never;

/** The order of an object's keys is not in its type, so only the two sets of families can be compared. */
type RowQueryUses<
  Columns extends readonly unknown[],
  Selected,
  S extends Names,
  Own = FamilyOf<Subject<Columns[number], S>>,
  Other = FamilyOf<Selected[keyof Selected]>,
> = 'unknown' extends Own | Other
  ? never
  : [Own, Other, IsUnion<keyof Selected>] extends [Other, Own, Columns['length'] extends 1 ? false : true]
    ? never
    : Fault<'the columns of the subquery do not match those before in'>;

type QueryUse<Query extends AnyQuery> = Value<types.Unknown, never, Query[typeof state]['needs'], never, never>;

type RowListUses<Columns extends readonly unknown[], V, S extends Names, IsList = true> =
  | SubjectUses<Columns[number], S>
  | (V extends AnyQuery
      ? QueryUse<V> | RowQueryUses<Columns, V[typeof state]['columns'], S>
      : V extends AnyValue
        ? V
        : IsList extends true
          ? RowUses<Columns, V extends readonly (infer Row)[] ? Row : V, S, null>
          : RowUses<Columns, V, S, never>);

/** Marks an operand of a custom operator as the name of a column, so that the query that takes it checks it. */
export type ColumnName = string & { readonly columnName?: true };

/**
 * The operands of the operators that connections register, by name. Add yours by declaration merging.
 *
 * @example
 * declare module 'typed-qb' {
 *   interface CustomOperators { 'all>': [columns: readonly ColumnName[], value: number] }
 * }
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- users fill it
export interface CustomOperators {}

/** The columns that `Operand` holds or, where `Declared` says `ColumnName`, names. */
type OperandUses<Declared, Operand, S extends Names> = Operand extends AnyValue
  ? SubjectUses<Operand, S>
  : Operand extends string
    ? 'columnName' extends KeysOfEach<Declared>
      ? Subject<Operand, S>
      : never
    : Operand extends readonly unknown[]
      ? {
          [I in keyof Operand]: OperandUses<
            Declared extends readonly unknown[] ? (I extends keyof Declared ? Declared[I] : Declared[number]) : unknown,
            Operand[I],
            S
          >;
        }[number]
      : never;

type KeysOfEach<T> = T extends unknown ? keyof T : never;

/** How a custom condition hands its operands to the query that takes it. */
export interface CustomUse<out Declared, out Operands> {
  readonly customUse: [Declared, Operands];
}

export type Comparator = '=' | '<>' | '!=' | '<' | '<=' | '>' | '>=';
export type QuantifiedComparator = `${Comparator} ${'any' | 'all'}`;
export type Like = `${'' | 'or '}${'' | 'not '}${'like' | 'ilike'}`;

/** The operators that some dialect passes through. */
export type Passed =
  | `is${'' | ' not'}`
  | `${'' | 'not '}${'regexp' | 'rlike' | 'glob' | 'similar to'}`
  | `${'' | '!'}~${'' | '*'}`
  | `?${'' | '|' | '&'}`
  | `${'<<' | '>>'}${'' | '='}`
  | `@${'>' | '@' | '?'}`
  | '<=>'
  | '^@'
  | '<@'
  | '&&'
  | '-|-';

/** The operators that the operator format has without `CustomOperators`. */
export type BuiltInOperator =
  | Comparator
  | QuantifiedComparator
  | Like
  | Passed
  | 'and'
  | 'or'
  | 'not'
  | `${'' | 'not '}${'between' | 'in' | 'exists'}`;

type Arity<Name extends string, Count extends string> = Fault<`the operator '${Name}' takes ${Count}`>;

type OperatorUses<
  Written extends string,
  Operands extends readonly unknown[],
  S extends Names,
  Name = Lowercase<Written>,
> = Name extends 'and' | 'or'
  ? Uses<Operands[number], S>
  : Name extends Comparator
    ? Operands extends readonly [infer Column, infer V]
      ? Column extends readonly unknown[]
        ? RowListUses<Column, Given<V, S>, S, false>
        : | SubjectUses<Column, S>
          | Against<Subject<Column, S>, Name extends '=' | '<>' | '!=' ? Exclude<Given<V, S>, null> : Given<V, S>>
      : Arity<Name, 'a column and a value'>
    : Name extends Like
      ? Operands extends readonly [infer Column, infer V, (boolean | Readonly<Record<string, string>>)?]
        ? SubjectUses<Column, S> | Pattern<Subject<Column, S>, Given<V, S>>
        : Arity<Name, 'a column and text'>
      : Name extends 'in' | 'not in'
        ? Operands extends readonly [infer Column, infer V]
          ? Column extends readonly unknown[]
            ? RowListUses<Column, Given<V, S>, S>
            : SubjectUses<Column, S> | AgainstList<Subject<Column, S>, Given<V, S>>
          : Arity<Name, 'a column and a list'>
        : Name extends 'between' | 'not between'
          ? Operands extends readonly [infer Column, infer Low, infer High]
            ? SubjectUses<Column, S> | Against<Subject<Column, S>, Given<Low | High, S>>
            : Arity<Name, 'a column and two bounds'>
          : Name extends 'not'
            ? Operands extends readonly [infer Inner]
              ? Uses<Inner, S>
              : Arity<Name, 'one condition'>
            : Name extends 'exists' | 'not exists'
              ? Operands extends readonly [infer Inner extends AnyQuery]
                ? QueryUse<Inner>
                : Arity<Name, 'one query'>
              : Name extends QuantifiedComparator
                ? Operands extends readonly [infer Column, infer Inner extends AnyQuery]
                  ? SubjectUses<Column, S> | Against<Subject<Column, S>, Inner>
                  : Arity<Name, 'a column and a query'>
                : Name extends keyof CustomOperators
                  ? Operands extends Readonly<CustomOperators[Name]>
                    ? OperandUses<CustomOperators[Name], Operands, S>
                    : Arity<Name, 'other operands: see CustomOperators'>
                  : Name extends Passed
                    ? Operands extends readonly [infer Column, infer V]
                      ? SubjectUses<Column, S> | Extract<V, Value>
                      : Arity<Name, 'a column and a value'>
                    : Operands extends readonly [infer Second extends Comparator | Like | 'in' | 'not in', unknown]
                      ? Fault<`the operator comes first: ['${Second}', '${Written}', value]`>
                      : Fault<`'${Name & string}' is not an operator. Declare one of your own in CustomOperators`>;

/** The values in the conditions that an expression holds unchecked. */
export type Settled<Needs, S extends Names> =
  Needs extends Pending<infer Inner> ? Uses<Inner, Names<S['first'], S['tables'], S['keys'], never>> : never;

type Example<S extends Names> = 'id' extends keyof S['first'] ? `${NameOf<S['first']>}.id.eq(1)` : 'table.column.eq(1)';

/** Every value that a condition of any format uses, with a `Fault` for each mistake in it. */
export type Uses<C, S extends Names, All = C> = unknown extends C
  ? never
  : C extends AnyValue
    ? C[typeof facts]['type']['family'] extends 'boolean' | 'unknown'
      ? C | Settled<C[typeof facts]['needs'], S>
      : Fault<`${Label<C[typeof facts]['bare']>} is ${C[typeof facts]['type']['family']}, not a condition. Compare it with something`>
    : C extends S['skipped']
      ? never
      : typeof checkedOn extends keyof C
        ? Value<types.Boolean, unknown, NonNullable<C[typeof checkedOn & keyof C]>, never, never>
        : C extends readonly unknown[]
          ? C extends readonly [infer Name extends string, ...infer Operands]
            ? string extends Name
              ? never
              : OperatorUses<Name, Operands, S>
            : number extends C['length']
              ? never
              : Fault<'an operator condition starts with the name of its operator. To combine conditions, use and()'>
          : C extends CustomUse<infer Declared, infer Operands>
            ? OperandUses<Declared, Operands, S>
            : C extends (...args: never) => unknown
              ? Fault<`where takes a condition, not a function. Write where(${Example<S>})`>
              : C extends object
                ? string extends keyof C
                  ? never
                  : HashUses<C, S>
                : Fault<
                    C extends string
                      ? C extends keyof S['first']
                        ? `write where({ ${C}: value }) or where(['=', '${C}', value])`
                        : 'a plain string is never SQL. Write the condition with sql`…` or raw()'
                      : true extends All
                        ? `a boolean is not a condition. For ===, write ${Example<S>}`
                        : 'this condition may be missing. To leave it out when it is, use filterWhere'
                  >;

/** The sentences for needs that a clause does not meet. A free query passes unknown tables on to the query around it. */
export type Unmet<Needs, Met, Clause extends string, M> = Needs extends Met | Pending<unknown>
  ? never
  : Needs extends string
    ? [M, string] extends ['bound', Needs]
      ? never
      : M extends 'bound'
        ? `${Needs} is not in this query. Join it before using its columns in ${Clause}`
        : never
    : Needs extends Mistake<infer Text>
      ? Text
      : Needs extends Aggregated
        ? `an aggregate cannot be used in ${Clause}${Clause extends 'where' ? '. Use having' : ''}`
        : Needs extends Windowed
          ? `a window function cannot be used in ${Clause}. Select it in a subquery, and filter that`
          : never;

/** What a condition hands to the query that takes it, when it is made outside one. */
export type Deferred<C> = C extends AnyValue
  ? C[typeof facts]['type']['family'] extends 'boolean' | 'unknown'
    ? C[typeof facts]['needs']
    : Pending<C>
  : Pending<C>;

/** What an editor offers where a condition goes. Any value passes it, and `Uses` does the checking. */
export type ConditionHint<First> =
  | Partial<First extends AnyTable ? First[typeof meta]['row'] : never>
  | readonly [BuiltInOperator?, (keyof First & string)?, ...unknown[]]
  | NonNullable<unknown>
  | null
  | undefined;

/** The columns of every table under their full names, for an editor to offer where `C` is a hash and there are joins. */
export type JoinedHint<C, Tables> = [C] extends [AnyValue | readonly unknown[]]
  ? never
  : true extends IsUnion<Tables>
    ? QualifiedRows<Tables>
    : never;

type QualifiedRows<T> = T extends AnyTable ? QualifiedRow<T[typeof meta]['name'], T[typeof meta]['row']> : never;
type QualifiedRow<Name extends string, Row> = { [K in keyof Row as `${Name}.${K & string}`]?: Row[K] };
