import type { Ability, SqlType } from '../values/sql-type.js';
import type {
  ArrayExpression,
  CompositeExpression,
  JsonExpression,
  RangeExpression,
  SearchExpression,
  SetExpression,
  VectorExpression,
} from './containers.js';
import type { Expression, MoneyExpression, NumberExpression, PlainExpression, TextExpression } from './expression.js';
import type { Mistake, outputName, Unable } from './facts.js';
import type { SpatialExpression } from './spatial.js';
import type { DateExpression, IntervalExpression, TimeExpression } from './time.js';

// Generated code names these interfaces with literal arguments, which costs the compiler nothing until a column is used.

/** Gives an expression the name that it has in a row. */
export interface Named<out Name> {
  readonly [outputName]: Name;
}

/** A column of an alias, or of a query that is used as a table. */
export type Column<
  Type extends SqlType,
  Table extends string,
  Name extends string,
  Null = never,
  Key = never,
> = Expression<Type, Table | `${Table}.${Name}` | Null, Table, `${Table}.${Name}`, Key> & Named<Name>;

/** A column with the methods that all have. */
export interface PlainColumn<
  Type extends SqlType,
  Table extends string,
  Name extends string,
  Null = never,
  Key = never,
> extends PlainExpression<Type, Table | `${Table}.${Name}` | Null, Table, `${Table}.${Name}`, Key> {
  readonly [outputName]: Name;
}

/** A number column. */
export interface NumberColumn<
  Type extends SqlType,
  Table extends string,
  Name extends string,
  Null = never,
  Key = never,
> extends NumberExpression<Type, Table | `${Table}.${Name}` | Null, Table, `${Table}.${Name}`, Key> {
  readonly [outputName]: Name;
}

/** A text column. */
export interface TextColumn<
  Type extends SqlType,
  Table extends string,
  Name extends string,
  Null = never,
  Key = never,
> extends TextExpression<Type, Table | `${Table}.${Name}` | Null, Table, `${Table}.${Name}`, Key> {
  readonly [outputName]: Name;
}

/** A date or timestamp column. */
export interface DateColumn<
  Type extends SqlType,
  Table extends string,
  Name extends string,
  Null = never,
  Key = never,
> extends DateExpression<Type, Table | `${Table}.${Name}` | Null, Table, `${Table}.${Name}`, Key> {
  readonly [outputName]: Name;
}

/** An interval column. */
export interface IntervalColumn<
  Type extends SqlType,
  Table extends string,
  Name extends string,
  Null = never,
  Key = never,
> extends IntervalExpression<Type, Table | `${Table}.${Name}` | Null, Table, `${Table}.${Name}`, Key> {
  readonly [outputName]: Name;
}

/** A `time` column. */
export interface TimeColumn<
  Type extends SqlType,
  Table extends string,
  Name extends string,
  Null = never,
  Key = never,
> extends TimeExpression<Type, Table | `${Table}.${Name}` | Null, Table, `${Table}.${Name}`, Key> {
  readonly [outputName]: Name;
}

/** A `money` column. */
export interface MoneyColumn<
  Type extends SqlType,
  Table extends string,
  Name extends string,
  Null = never,
  Key = never,
> extends MoneyExpression<Type, Table | `${Table}.${Name}` | Null, Table, `${Table}.${Name}`, Key> {
  readonly [outputName]: Name;
}

/** A JSON column. */
export interface JsonColumn<
  Type extends SqlType,
  Table extends string,
  Name extends string,
  Null = never,
  Key = never,
> extends JsonExpression<Type, Table | `${Table}.${Name}` | Null, Table, `${Table}.${Name}`, Key> {
  readonly [outputName]: Name;
}

/** An array column. */
export interface ArrayColumn<
  Type extends SqlType,
  Table extends string,
  Name extends string,
  Null = never,
  Key = never,
> extends ArrayExpression<Type, Table | `${Table}.${Name}` | Null, Table, `${Table}.${Name}`, Key> {
  readonly [outputName]: Name;
}

/** A range column. */
export interface RangeColumn<
  Type extends SqlType,
  Table extends string,
  Name extends string,
  Null = never,
  Key = never,
> extends RangeExpression<Type, Table | `${Table}.${Name}` | Null, Table, `${Table}.${Name}`, Key> {
  readonly [outputName]: Name;
}

/** A column of a composite type. */
export interface CompositeColumn<
  Type extends SqlType,
  Table extends string,
  Name extends string,
  Null = never,
  Key = never,
> extends CompositeExpression<Type, Table | `${Table}.${Name}` | Null, Table, `${Table}.${Name}`, Key> {
  readonly [outputName]: Name;
}

/** A column that is MySQL's `set`. */
export interface SetColumn<
  Type extends SqlType,
  Table extends string,
  Name extends string,
  Null = never,
  Key = never,
> extends SetExpression<Type, Table | `${Table}.${Name}` | Null, Table, `${Table}.${Name}`, Key> {
  readonly [outputName]: Name;
}

/** A PostGIS column that is read as GeoJSON. */
export interface SpatialColumn<
  Type extends SqlType,
  Table extends string,
  Name extends string,
  Null = never,
  Key = never,
> extends SpatialExpression<Type, Table | `${Table}.${Name}` | Null, Table, `${Table}.${Name}`, Key> {
  readonly [outputName]: Name;
}

/** A `tsvector` column. */
export interface SearchColumn<
  Type extends SqlType,
  Table extends string,
  Name extends string,
  Null = never,
  Key = never,
> extends SearchExpression<Type, Table | `${Table}.${Name}` | Null, Table, `${Table}.${Name}`, Key> {
  readonly [outputName]: Name;
}

/** A `vector` column. */
export interface VectorColumn<
  Type extends SqlType,
  Table extends string,
  Name extends string,
  Null = never,
  Key = never,
> extends VectorExpression<Type, Table | `${Table}.${Name}` | Null, Table, `${Table}.${Name}`, Key> {
  readonly [outputName]: Name;
}

/** The methods that need each ability. */
interface MethodsNeeding {
  '=': 'eq' | 'in' | 'isDistinctFrom' | 'isNotDistinctFrom';
  '<>': 'ne' | 'notIn';
  '<': 'lt' | 'lte' | 'gt' | 'gte' | 'between' | 'notBetween';
  group: never;
  sort: 'asc' | 'desc';
}

/** A column of a type that PostgreSQL cannot compare, group or sort, such as `point`. */
export type Lacking<Own, Lacks extends Ability> = Omit<Own, MethodsNeeding[Lacks]> & {
  readonly [Method in MethodsNeeding[Lacks]]: Mistake<`this column's type has no ${Method}. Use .cast() first`>;
} & Unable<Lacks>;
