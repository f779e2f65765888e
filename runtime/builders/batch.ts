import { InvalidQueryError } from '../errors/usage.js';
import type { Session } from '../session/session.js';
import { describe, isList, partOf } from '../tree/brands.js';
import type { WriteResult } from '../typing/writes.js';
import { engineKey, limitsOf, optionsKey, requiredEngine } from './run/engine.js';
import type { ReadOptions } from './run/reading.js';
import { typed } from './typed.js';
import type { WriteBuilder } from './write.js';

/** A query, or a write. */
export interface Batched {
  readonly toSql: (db?: never) => unknown;
}

/** What each member of a batch gives: its rows, or for a write with no `returning`, its count. */
export type BatchResults<Members extends readonly Batched[]> = {
  -readonly [Index in keyof Members]: Members[Index] extends { readonly all: (db: never) => Promise<infer Rows> }
    ? Rows
    : WriteResult;
};

function workOf(db: unknown, member: unknown): (session: Session) => Promise<unknown> {
  const node = partOf(member);
  if (node?.kind !== 'select' && !(node && 'definition' in node))
    throw new InvalidQueryError(`batch takes queries and writes that have not been run, not ${describe(member)}.`);
  const builder = typed<WriteBuilder<never>>(member);
  const { timeout, signal, cache }: ReadOptions = builder[optionsKey];
  if (timeout ?? signal ?? cache)
    throw new InvalidQueryError(
      'A member of a batch takes no timeout, signal or cache. Use db.withOptions(…).batch(…).',
    );
  const method = node.kind === 'select' || node.returning ? 'all' : 'run';
  return (session) => builder[method]({ [engineKey]: { ...requiredEngine(db), session } });
}

/** Runs queries and writes in order, as one request that is applied whole or not at all. */
export async function runBatch(db: unknown, members: unknown): Promise<unknown[]> {
  if (!isList(members)) throw new InvalidQueryError(`batch takes an array, not ${describe(members)}.`);
  const engine = requiredEngine(db);
  const works = Array.from(members, (member) => workOf(db, member));
  return await engine.session.batch!(works, limitsOf(engine, {}));
}
