import { InvalidQueryError } from '../errors/usage.js';
import * as types from '../values/types.js';
import { describe, partOf } from './brands.js';
import { constantOne, wrap } from './derive.js';
import type { Node } from './nodes.js';
import type { SelectNode } from './statements.js';
import { copyOf } from './statements.js';

/** A limit or an offset. Null and negative numbers mean none, and so does an offset of 0. */
export function parseCount(input: unknown, clause: 'limit' | 'offset'): Node | undefined {
  const found = partOf(input);
  if (found?.kind === 'placeholder') return found;
  const value = typeof input === 'bigint' ? Number(input) : input;
  if (value === null) return undefined;
  if (typeof value !== 'number' || !Number.isSafeInteger(value)) {
    const given = typeof value === 'number' ? (isNaN(value) ? 'NaN' : 'a fraction or one past 2^53') : describe(value);
    throw new InvalidQueryError(`${clause} takes a whole number or null, not ${given}.`);
  }
  return value < 0 || (!value && clause === 'offset') ? undefined : { kind: 'value', value, type: types.safeInteger };
}

/** The query cut to its first row. Its offset stays, and so does a limit of 0. */
export function firstRow(query: SelectNode): SelectNode {
  if (query.limit?.kind === 'placeholder') return { ...wrap(query).outer, limit: constantOne };
  return query.limit?.kind === 'value' && query.limit.value === 0
    ? query
    : Object.assign(copyOf(query), { limit: constantOne });
}
