import type * as types from '../values/types.js';
import type { ConditionWith, ExpressionWith } from './expression.js';
import type { PlainOr } from './facts.js';

/** Columns to search in. A search is read as a search box's: words, "quoted phrases", `or` and `-`. */
export interface FullText<Null, Needs, Bare> {
  /** Whether they match a search. */
  matches<V = never>(search: PlainOr<string, V, 'text', 'matches'>): ConditionWith<V, Null, Needs, Bare>;
  /** How well they match a search, on the database's own scale. More is better. */
  rank<V = never>(search: PlainOr<string, V, 'text', 'rank'>): ExpressionWith<types.Double, V, Null, Needs, Bare>;
}
