import type { Mistake } from './facts.js';
import type { meta } from './table.js';

/** The edition that a table was generated for: `2`, or `unknown` for the first, whose tables do not say. */
export type EditionOf<T> = T extends { readonly [meta]: { readonly edition: infer Edition } } ? Edition : unknown;

/** The `then` of a read. The compiler refuses to await a `then` that it can call but not as a promise's. */
export type Unrun<Edition> = [Edition] extends [2]
  ? (this: Mistake<'a query does nothing until it is run. Add all() or one()'>, runItFirst: never) => void
  : unknown;
