import type { fieldTypes } from '../values/composite.js';
import type { JsonValue } from '../values/json.js';
import type { ReadOf, SqlType, TypeKind, WriteOf } from '../values/sql-type.js';
import type * as types from '../values/types.js';
import type { ComparableValue, Comparand } from './comparison.js';
import type { AnyUnsettled, ReasonsIn, Unsettled } from './correlation.js';
import type { Condition, ConditionWith, Expression, ExpressionWith, PlainExpression } from './expression.js';
import type {
  AnyValue,
  BareOf,
  ByZero,
  NeedsOf,
  Nullable,
  NullOf,
  PlainOr,
  TypeOf,
  Value,
  WholeMember,
} from './facts.js';
import type { Edited, JsonWrite, MergePart, Removable } from './json-edits.js';

/** The type of an array's members, or of a range's bounds. */
export type ElementOf<Type extends SqlType> = NonNullable<Type['element']>;

/** A search among an array's members is null when it finds nothing and one of them is null. */
export type NullMembers<Type extends SqlType> = Type extends { kind: 'array' }
  ? null extends Extract<ReadOf<Type>, unknown[]>[number]
    ? Nullable
    : never
  : never;

type Index = Value<SqlType<'integer' | 'bigint'>>;
type ComputedKey = Value<SqlType<'text' | 'unknown'>>;

/** What a JSON value holds at one step: `never` when its type says that there is nothing. */
type Child<Json, Step> = JsonValue extends Json
  ? JsonValue
  : Json extends readonly (infer Member)[]
    ? Step extends number | Index
      ? Member
      : never
    : Json extends object
      ? Json[Step extends ComputedKey ? keyof Json : Step & keyof Json]
      : never;

type At<Json, Path> = Path extends readonly [infer Step, ...infer Rest]
  ? At<Child<Json, Step>, Rest>
  : Path extends readonly []
    ? Exclude<Json, undefined>
    : JsonValue;

type Steps<Json> = JsonValue extends Json
  ? string | number
  : Json extends readonly unknown[]
    ? number
    : Json extends object
      ? keyof Json & string
      : never;

/** A wrong step is replaced by the right ones, which the compiler then lists. */
type PathInto<Json, Path> = Path extends readonly [infer Step, ...infer Rest]
  ? [Step extends Steps<Json> | AnyValue ? Step : Steps<Json>, ...PathInto<Child<Json, Step>, Rest>]
  : [];

type Checked<Json, Path extends readonly unknown[]> = [At<Json, Path>] extends [never] ? PathInto<Json, Path> : Path;

type Step = string | number | Index | ComputedKey;
type Path = readonly [Step, ...Step[]];

/** A path of one step needs no brackets. */
type Listed<P> = P extends readonly unknown[] ? P : readonly [P];

type CheckedPath<Json, P> = [At<Json, Listed<P>>] extends [never]
  ? P extends readonly unknown[]
    ? Readonly<PathInto<Json, P>>
    : Steps<Json>
  : P;

/** What holds the last step of a path, and that step. */
type Parent<Json, P> = P extends readonly [...infer Before, infer Last] ? [At<Json, Before>, Last] : never;

type Subset<Json> = JsonValue extends Json
  ? JsonValue
  : Json extends readonly (infer Member)[]
    ? readonly Subset<Member>[]
    : Json extends object
      ? { readonly [K in keyof Json]?: Subset<Json[K]> }
      : Json;

/** JSON. Paths follow the type that the config gives its column, and are null where there is nothing. */
export interface JsonExpression<Type extends SqlType, Null, Needs, Bare, Key> extends PlainExpression<
  Type,
  Null,
  Needs,
  Bare,
  Key
> {
  /** The JSON at a path of keys and indexes, plain or computed: `profile.get('address', 'city')`. */
  get<const P extends Path>(
    ...path: Checked<ReadOf<Type>, P>
  ): JsonExpression<
    types.Json<At<ReadOf<Type>, P>>,
    Nullable,
    Needs | NeedsOf<P[number]>,
    Bare | BareOf<P[number]>,
    never
  >;
  /** What is at a path, as SQL text: a string without its quotes, and anything else as JSON. */
  getText<const P extends Path>(
    ...path: Checked<ReadOf<Type>, P>
  ): ExpressionWith<types.Text, P[number], Nullable, Needs, Bare>;
  /** The number at a path, or null when something else is there. */
  getNumber<const P extends Path>(
    ...path: Checked<ReadOf<Type>, P>
  ): ExpressionWith<types.Double, P[number], Nullable, Needs, Bare>;
  /** Whether it is an object with this key. */
  hasKey<V = never>(
    key: PlainOr<Steps<ReadOf<Type>> & string, V, 'text', 'hasKey'>,
  ): ConditionWith<V, Null, Needs, Bare>;
  /** PostgreSQL's `@>`: whether it holds all of `part`. */
  contains<V = never>(part: PlainOr<Subset<ReadOf<Type>>, V, 'json', 'contains'>): ConditionWith<V, Null, Needs, Bare>;
  /**
   * The document with a value at a path. What the path lacks is made, and an index past the end appends.
   *
   * @example
   * db.update(customer).set({ profile: customer.profile.set(['address', 'city'], 'Oslo') });
   */
  set<const P extends Path | Step, V = never>(
    path: CheckedPath<ReadOf<Type>, P>,
    value: JsonWrite<V, At<ReadOf<Type>, Listed<P>>>,
  ): Edited<Type, V | Listed<P>[number], never, Needs, Bare>;
  /** The object with the keys of `part` over its own, as `{ ...document, ...part }` would be. */
  merge<const V>(
    part: MergePart<V, ReadOf<Type>>,
  ): Edited<Type, V extends AnyValue ? V : V[keyof V], never, Needs, Bare>;
  /** The document without what is at a path. If nothing is there, it is unchanged. */
  remove<const P extends readonly [string | number, ...(string | number)[]] | string | number>(
    path: Removable<CheckedPath<ReadOf<Type>, P>, Parent<ReadOf<Type>, Listed<P>>>,
  ): Edited<Type, never, Null, Needs, Bare>;
}

type FieldsOf<Type> = Type extends { readonly [fieldTypes]: infer Fields } ? Fields : unknown;

/** A value of a PostgreSQL composite type. */
export interface CompositeExpression<Type extends SqlType, Null, Needs, Bare, Key> extends PlainExpression<
  Type,
  Null,
  Needs,
  Bare,
  Key
> {
  /** One of its fields, which may always be null: `customer.address.field('city')`. */
  field<Name extends keyof FieldsOf<Type>>(
    name: Name,
  ): Expression<Extract<FieldsOf<Type>[Name], SqlType>, Nullable, Needs, Bare>;
}

/** A plain list for an array of `Type`, some of whose members are the expressions `Member`. */
type ListWith<Member, Type extends SqlType, Bare> = Type extends { kind: 'array' }
  ? readonly WholeMember<Member, WriteOf<ElementOf<Type>> | ComparableValue<Member, ElementOf<Type>, Bare, never>>[]
  : never;

/** Another collection of `Type`: a plain one, an expression, or a list with expressions in it. */
type Collection<V, Member, Type extends SqlType, Bare> = Comparand<V, Type, Bare, never, ListWith<Member, Type, Bare>>;

/** The array `Type` with the expressions `Member` among its members. They may be null, if only through a later join. */
type Appended<Type extends SqlType, Member> = [Member] extends [never]
  ? Type
  : Unsettled<
      Type,
      'members',
      {
        member: Value<
          ElementOf<Type> | Extract<TypeOf<Member>, { kind: 'text' }>,
          NullOf<Member> | NullMembers<Type>,
          NeedsOf<Member>,
          BareOf<Member>
        >;
      },
      Nullable,
      never,
      ReasonsIn<Member> | Extract<NullOf<Member>, ByZero>
    >;

type MembersIn<V, Type extends SqlType> = Extract<V, Value<SqlType<TypeKind, ElementOf<Type>['family']>>>;

/** The members of another array, where it may hold what `Type` does not. An unsettled type may yet narrow. */
type NewMembers<Other extends SqlType, Type extends SqlType> = Other extends { kind: 'array' }
  ? ReadOf<Other> extends ReadOf<Exclude<Type, AnyUnsettled>>
    ? never
    : Value<ElementOf<Other>, NullMembers<Other>, never, never, never>
  : never;

/** What arrays and ranges share. */
export interface CollectionExpression<Type extends SqlType, Null, Needs, Bare, Key> extends PlainExpression<
  Type,
  Null,
  Needs,
  Bare,
  Key
> {
  /** Whether one value is in it. */
  has<V = never>(
    member: Comparand<V, ElementOf<Type>, Bare, never>,
  ): ConditionWith<V, Null | (V extends AnyValue ? NullMembers<Type> : never), Needs, Bare>;
  /** `@>`: whether all of `other` is in it. */
  contains<V = never, Member = never>(
    other: Collection<V, Member, Type, Bare>,
  ): ConditionWith<V, Null, Needs | NeedsOf<Member>, Bare | BareOf<Member>>;
  /** `<@`: whether all of it is in `other`. */
  containedBy<V = never, Member = never>(
    other: Collection<V, Member, Type, Bare>,
  ): ConditionWith<V, Null, Needs | NeedsOf<Member>, Bare | BareOf<Member>>;
  /** `&&`: whether they have anything in common. */
  overlaps<V = never, Member = never>(
    other: Collection<V, Member, Type, Bare>,
  ): ConditionWith<V, Null, Needs | NeedsOf<Member>, Bare | BareOf<Member>>;
}

/** A PostgreSQL array. */
export interface ArrayExpression<Type extends SqlType, Null, Needs, Bare, Key> extends CollectionExpression<
  Type,
  Null,
  Needs,
  Bare,
  Key
> {
  /** A member, counting from 1 as SQL does. */
  at<V = never>(
    position: PlainOr<number, V, 'number', 'at'>,
  ): ExpressionWith<ElementOf<Type>, V, Nullable, Needs, Bare>;
  /** How many members it has. */
  length(): Expression<types.Integer, Null, Needs, Bare>;
  /** Its members, and then those of `other`: an array, a list, or an expression that is one member. */
  concat<V = never, Member = never>(
    other: Comparand<V, Type, Bare, never, ListWith<Member, Type, Bare> | MembersIn<V, Type>>,
  ): ExpressionWith<
    Appended<Type, MembersIn<V | Member, Type> | NewMembers<TypeOf<V>, Type>>,
    Exclude<V, MembersIn<V, Type>>,
    Null,
    Needs | NeedsOf<V | Member>,
    Bare | BareOf<V | Member>
  >;
  /** Its members, less every one that equals `member`. */
  without<V = never>(member: Comparand<V, ElementOf<Type>, Bare, never>): ExpressionWith<Type, V, Null, Needs, Bare>;
}

/** A PostgreSQL range or multirange. */
export interface RangeExpression<Type extends SqlType, Null, Needs, Bare, Key> extends CollectionExpression<
  Type,
  Null,
  Needs,
  Bare,
  Key
> {
  /** Its lower bound, or null when it has none. */
  lower(): Expression<ElementOf<Type>, Nullable, Needs, Bare>;
  /** Its upper bound, or null when it has none. */
  upper(): Expression<ElementOf<Type>, Nullable, Needs, Bare>;
  /** Whether no value is in it. */
  isEmpty(): Condition<Null, Needs, Bare>;
}

type LabelOf<Type extends SqlType> = NonNullable<Type['labels']>[number];

/** MySQL's `set`. */
export interface SetExpression<Type extends SqlType, Null, Needs, Bare, Key> extends PlainExpression<
  Type,
  Null,
  Needs,
  Bare,
  Key
> {
  /** Whether one label is in it. */
  has<V = never>(
    label: PlainOr<LabelOf<Type>, V, 'text' | `enum ${string}`, 'has'>,
  ): ConditionWith<V, Null, Needs, Bare>;
  /** Whether all of `labels` are in it. */
  contains(labels: readonly LabelOf<Type>[]): Condition<Null, Needs, Bare>;
  /** Whether it has none but `labels`. */
  containedBy(labels: readonly LabelOf<Type>[]): Condition<Null, Needs, Bare>;
  /** Whether any of `labels` is in it. */
  overlaps(labels: readonly LabelOf<Type>[]): Condition<Null, Needs, Bare>;
}

/** A PostgreSQL `tsvector`. Plain text is read as a search box's: words, "quoted phrases", `or` and `-`. */
export interface SearchExpression<Type extends SqlType, Null, Needs, Bare, Key> extends PlainExpression<
  Type,
  Null,
  Needs,
  Bare,
  Key
> {
  /** Whether it matches a search, given as text or by `toTsquery`. */
  matches<V = never>(search: PlainOr<string, V, 'tsquery', 'matches'>): ConditionWith<V, Null, Needs, Bare>;
  /** How well it matches a search. */
  rank<V = never>(search: PlainOr<string, V, 'tsquery', 'rank'>): ExpressionWith<types.Double, V, Null, Needs, Bare>;
}

/** A pgvector `vector`. */
export interface VectorExpression<Type extends SqlType, Null, Needs, Bare, Key> extends PlainExpression<
  Type,
  Null,
  Needs,
  Bare,
  Key
> {
  /** How far it is from `other`. The default metric is `l2`; `inner product` is negated, so that nearer is less. */
  distance<V = never>(
    other: PlainOr<WriteOf<Type>, V, 'vector', 'distance'>,
    metric?: 'l2' | 'cosine' | 'inner product',
  ): ExpressionWith<types.Double, V, Null, Needs, Bare>;
}
