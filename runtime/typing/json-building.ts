// The types of documents that a query makes. They mirror builders/expressions/json-values.ts.
import type { JsonInput, JsonNull, JsonValue } from '../values/json.js';
import type { ReadOf, SqlType } from '../values/sql-type.js';
import type * as types from '../values/types.js';
import type { JsonExpression } from './containers.js';
import type { ReasonsIn, Unsettled } from './correlation.js';
import type { AnyValue, BareOf, ByZero, facts, NeedsOf, Nullable, NullOf, Value } from './facts.js';

/** What `toJson` makes of a value, once it is parsed again. */
export type AsJson<Read> = JsonValue extends Read
  ? JsonValue
  : Read extends Date | bigint | Uint8Array
    ? string
    : Read extends JsonNull
      ? null
      : Read extends string | number | boolean | null | undefined
        ? Read
        : { -readonly [Key in keyof Read]: AsJson<Read[Key]> };

/** The database knows nothing of a codec, so a document holds what is stored. */
type Stored<Kind> = Kind extends 'integer' | 'fraction' | 'double'
  ? number
  : Kind extends 'boolean'
    ? boolean
    : Kind extends 'json' | 'array' | 'range' | 'composite' | 'vector' | 'set' | 'other' | 'unknown'
      ? JsonValue
      : string;

type JsonType<Type extends SqlType> = Type extends { readonly converted: true }
  ? types.Json<Stored<Type['kind']>>
  : Type extends { readonly kind: 'json' }
    ? Type
    : types.Json<AsJson<ReadOf<Type>>>;

/** The type of an expression once it is JSON. */
export type JsonTypeOf<V> = V extends AnyValue ? JsonType<V[typeof facts]['type']> : never;

/** What a document can be built of. */
export type JsonMember = Value | JsonInput | JsonNull | Date | bigint | Uint8Array;

/** The sentence, if any, against putting `V` in a document. */
export type NotJson<V> = V extends AnyValue
  ? V[typeof facts]['type']['family'] extends 'nested rows'
    ? 'a document cannot hold many() or single(). Use a subquery of jsonAgg(jsonObject(…))'
    : never
  : never;

type Cell<V> = V extends AnyValue
  ? Value<JsonTypeOf<V>, NullOf<V>, NeedsOf<V>, BareOf<V>, never>
  : Value<types.Json<AsJson<V>>, never, never, never, never>;

type Cells<Members> = { -readonly [Key in keyof Members]: Cell<Members[Key]> };

/** A document of the shape of `Members`, whose values are `V`. Which of them may be null depends on the query's joins. */
export type BuiltType<Members, V> = Unsettled<
  types.Json,
  'single',
  Cells<Members>,
  Nullable,
  never,
  ReasonsIn<V> | Extract<NullOf<V>, ByZero>
>;

/** The expression of such a document. It is never null itself. */
export type Built<Members, V> = JsonExpression<BuiltType<Members, V>, never, NeedsOf<V>, BareOf<V>, never>;
