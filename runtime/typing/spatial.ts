import type { GeoJsonInput } from '../values/geojson.js';
import type { SqlType } from '../values/sql-type.js';
import type * as types from '../values/types.js';
import type { ConditionWith, ExpressionWith, Order, PlainExpression } from './expression.js';
import type { BareOf, NeedsOf, Nullable, PlainOr } from './facts.js';

type Other<V, Type extends SqlType, Taker extends string> = PlainOr<GeoJsonInput, V, Type['family'], Taker>;

/** A PostGIS shape. A plain GeoJSON operand is taken to have this one's SRID. A GiST index serves each condition. */
export interface SpatialExpression<Type extends SqlType, Null, Needs, Bare, Key> extends PlainExpression<
  Type,
  Null,
  Needs,
  Bare,
  Key
> {
  /** How far it is from `other`, in metres for a geography. Null when either is empty. */
  distance<V = never>(other: Other<V, Type, 'distance'>): ExpressionWith<types.Double, V, Nullable, Needs, Bare>;
  /** Nearest to `other` first, for `orderBy`. A GiST index gives the rows in this order. */
  nearest<V = never>(other: Other<V, Type, 'nearest'>): Order<Needs | NeedsOf<V>, Bare | BareOf<V>>;
  /** Whether it is no further than `distance` from `other`. */
  withinDistance<V = never, Distance = never>(
    other: Other<V, Type, 'withinDistance'>,
    distance: PlainOr<number, Distance, 'number', 'withinDistance'>,
  ): ConditionWith<V | Distance, Null, Needs, Bare>;
  /** Whether all of `other` is in it. */
  contains<V = never>(other: Other<V, Type, 'contains'>): ConditionWith<V, Null, Needs, Bare>;
  /** Whether all of it is in `other`. */
  containedBy<V = never>(other: Other<V, Type, 'containedBy'>): ConditionWith<V, Null, Needs, Bare>;
  /** Whether they have any point in common. */
  intersects<V = never>(other: Other<V, Type, 'intersects'>): ConditionWith<V, Null, Needs, Bare>;
}
