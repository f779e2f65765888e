// What `set`, `merge` and `remove` take, so that a document keeps the type that the config gives its column.
import type { JsonInput, JsonValue } from '../values/json.js';
import type { ReadOf, SqlType } from '../values/sql-type.js';
import type * as types from '../values/types.js';
import type { JsonExpression } from './containers.js';
import type { AnyValue, BareOf, Guarded, Label, NeedsOf, Nullable, NullOf, Whole } from './facts.js';
import type { JsonMember, JsonTypeOf, NotJson } from './json-building.js';

type Frozen<Json> = JsonValue extends Json
  ? JsonInput
  : Json extends object
    ? { readonly [Key in keyof Json]: Frozen<Json[Key]> }
    : Json;

/** The sentence, if any, against putting the expression `V` where `Json` belongs. What is not known is allowed. */
type Unfit<V, Json, Given = ReadOf<JsonTypeOf<V>>> = JsonValue extends Json | Given
  ? never
  : [Given] extends [Json]
    ? Nullable extends NullOf<V>
      ? null extends Json
        ? never
        : `${Label<BareOf<V>>} may be null, which the document does not allow there. Use coalesce()`
      : never
    : `${Label<BareOf<V>>} is not of the type that the document has there`;

type Plain<Json> = JsonValue extends Json ? Exclude<JsonMember, AnyValue> : Frozen<Json>;

type Computed<V, Json> = V extends AnyValue ? Guarded<V, NotJson<V> | Unfit<V, Json>> : never;

/** A plain value or an expression, for a place in a document that holds `Json`. */
export type JsonWrite<V, Json> = Whole<V, Plain<Json> | Computed<V, Json>>;

type MemberAt<Json, Key> = JsonValue extends Json
  ? JsonValue
  : Json extends object
    ? Exclude<Json[Key & keyof Json], undefined>
    : never;

/** Some keys of the object `Json`, or an expression that is JSON. */
export type MergePart<V, Json> = V extends AnyValue
  ? Guarded<V, ReadOf<JsonTypeOf<V>> extends string | number | boolean ? 'merge takes an object' : never>
  : V extends readonly unknown[] | string | number | boolean | null | undefined
    ? Readonly<Record<string, JsonMember>>
    : { readonly [Key in keyof V]: Plain<MemberAt<Json, Key>> | Computed<V[Key], MemberAt<Json, Key>> | undefined };

type Needed<Holder, Key> = Holder extends readonly unknown[]
  ? never
  : Key extends keyof Holder & string
    ? object extends Pick<Holder, Key>
      ? never
      : string extends keyof Holder
        ? never
        : `the document's type requires ${Key}, so it cannot be removed`
    : never;

/** `Path`, unless its last step is a key that its holder must have. */
export type Removable<Path, End extends [holder: unknown, step: unknown]> = Guarded<Path, Needed<End[0], End[1]>>;

/** An edit makes the objects that its path lacks, and they have no other keys. */
type Sparse<Json> = JsonValue extends Json
  ? JsonValue
  : Json extends readonly (infer Member)[]
    ? Sparse<Member>[]
    : Json extends object
      ? { [Key in keyof Json]?: Sparse<Json[Key]> }
      : Json;

/** A document after an edit with the values `V`. */
export type Edited<Type extends SqlType, V, Null, Needs, Bare> = JsonExpression<
  types.Json<Sparse<ReadOf<Type>>>,
  Null,
  Needs | NeedsOf<V>,
  Bare | BareOf<V>,
  never
>;
