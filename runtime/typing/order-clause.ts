import type { SqlType } from '../values/sql-type.js';
import type { SubjectUses, Unmet } from './conditions.js';
import type { Order, orderOf } from './expression.js';
import type {
  Aggregated,
  AnyValue,
  BareOf,
  Cannot,
  Fault,
  NeedsOf,
  Told,
  Unfinished,
  Value,
  Windowed,
} from './facts.js';
import type { LooseIn } from './group-clause.js';
import type { KeyHint, Names, Subject } from './names.js';
import type { After, GroupScope, NamesIn, Scope } from './scope.js';
import type { Outside, Unselectable, Unselected } from './state.js';

type Directions<Term, S extends Names, K = keyof Term> = K extends keyof Term
  ? Required<Term>[K] extends 'asc' | 'desc'
    ? Subject<K, S>
    : Fault<`the direction of ${K & string} must be 'asc' or 'desc'`>
  : never;

/** The values that terms of `orderBy` use. */
type OrderUses<Term, S extends Names> = unknown extends Term
  ? never
  : Term extends Order
    ? SubjectUses<Term[typeof orderOf], S>
    : Term extends string | Value
      ? SubjectUses<Term, S>
      : Term extends readonly unknown[]
        ? OrderUses<Term[number], S>
        : string extends keyof Term
          ? never
          : Directions<Term, S>;

type UnfinishedOrder<Term> =
  | Unfinished<Term>
  | (Term extends string | AnyValue | readonly unknown[]
      ? never
      : [keyof Term] extends [never]
        ? ''
        : Unfinished<Term[keyof Term & string]>);

type OrderCheck<Term, S extends Scope> =
  Term extends Order<S['names']>
    ? never
    : Term extends Value<SqlType, unknown, S['names']>
      ? Cannot<Term, 'sort'>
      : | UnfinishedOrder<Term>
        | Cannot<OrderUses<Term, NamesIn<S, never>>, 'sort'>
        | Unmet<NeedsOf<OrderUses<Term, NamesIn<S, never>>>, S['names'] | Aggregated | Windowed, 'orderBy', S['mode']>;

type OrderKeys<Key extends string> = Key | { readonly [K in Key]?: 'asc' | 'desc' };

/** What an editor offers in `orderBy`. */
type OrderHint<S extends Scope> = OrderKeys<KeyHint<S['first'], S['selection']>> | (string & {}) | object;

/** `Verdicts` for `orderBy`, spelt out so that the hint is worked out only when it is asked for. */
export type OrderArguments<Terms extends readonly unknown[], S extends Scope> =
  OrderCheck<Terms[number], S> extends infer Text extends string
    ? [Text] extends [never]
      ? Terms
      : Told<Terms[0], Text, OrderHint<S>>[]
    : Terms;

type UnselectedIn<Bare, S extends Scope, Column = Unselectable<Bare, S['first'], S['tables'], S['selection']>> = [
  Column,
] extends [never]
  ? never
  : Unselected<Column>;

type OrderOpen<Used, S extends GroupScope, IsDistinct> =
  | Outside<NeedsOf<Used>, S['tables']>
  | (S['isGrouped'] extends true ? LooseIn<BareOf<Used>, S> : never)
  | ([IsDistinct] extends [true] ? UnselectedIn<BareOf<Used>, S> : never);

/** The query `Self` in an order. */
export type AfterOrder<Self, Terms extends readonly unknown[], S extends GroupScope, IsDistinct> =
  S['mode'] | S['isGrouped'] | IsDistinct extends 'bound' | false
  ? Self
  : After<Self, OrderOpen<OrderUses<Terms[number], NamesIn<S, never>>, S, IsDistinct>>;
