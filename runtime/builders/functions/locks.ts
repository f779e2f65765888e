import { InvalidQueryError } from '../../errors/usage.js';
import { checkOptionNames } from '../../session/options.js';
import type { Node } from '../../tree/nodes.js';
import { argument, castTo, nodeOf, operation, typeOf } from '../../tree/operands.js';
import type { ConditionWith } from '../../typing/expression.js';
import type { Of } from '../../typing/facts.js';
import * as types from '../../values/types.js';
import { wrap } from '../expressions/expression.js';
import { typed } from '../typed.js';

type LockKey<V> = number | bigint | string | Of<V, 'number' | 'text', 'An advisory lock'>;

/** Options of `advisoryLock` and `tryAdvisoryLock`. */
export interface AdvisoryLockOptions {
  /** Others may hold it in the same way at the same time, but nobody exclusively. */
  readonly shared?: boolean | undefined;
}

function keyOf(input: unknown): Node {
  const node = argument(
    input,
    'An advisory lock',
    nodeOf(input) || typeof input === 'string' ? undefined : types.bigint,
  );
  const { family } = typeOf(node);
  if (family === 'text')
    return operation({ name: 'lock key', template: 'hashtextextended({0}, 0)' }, types.bigint, [node]);
  if (input === null || (family !== 'number' && family !== 'unknown'))
    throw new InvalidQueryError('The key of an advisory lock is a whole number or text.');
  return castTo(node, types.bigint);
}

function lock<Public>(template: (suffix: string) => string, key: unknown, options: AdvisoryLockOptions): Public {
  checkOptionNames('An advisory lock', options, ['shared']);
  const spelling = {
    name: 'advisory locks that end with a transaction',
    template: template(options.shared ? '_shared' : ''),
    native: true,
    writes: true,
  };
  return typed(wrap(operation(spelling, types.boolean, [keyOf(key)])));
}

/**
 * PostgreSQL: waits for a lock on a number or a text, holds it until the transaction ends, and is then true.
 *
 * @example
 * await db.transaction((tx) => tx.select({ held: advisoryLock('nightly report') }).all());
 */
export function advisoryLock<V = never>(
  key: LockKey<V>,
  options: AdvisoryLockOptions = {},
): ConditionWith<V, never, never, never> {
  return lock((suffix) => `(pg_advisory_xact_lock${suffix}({0})::text = '')`, key, options);
}

/**
 * PostgreSQL: takes the same lock as `advisoryLock` if it is free, and says whether it was.
 *
 * @example
 * await db.transaction((tx) => tx.select({ held: tryAdvisoryLock(42) }).scalar());
 */
export function tryAdvisoryLock<V = never>(
  key: LockKey<V>,
  options: AdvisoryLockOptions = {},
): ConditionWith<V, never, never, never> {
  return lock((suffix) => `pg_try_advisory_xact_lock${suffix}({0})`, key, options);
}
