import { InvalidQueryError } from '../../errors/usage.js';
import { describe } from '../../tree/brands.js';
import { nodeOf } from '../../tree/operands.js';
import { selectFrom } from '../../tree/statements.js';
import { QueryBuilder } from '../query.js';
import type { Engine } from '../run/engine.js';

/** The method by which a procedure's call runs. The call brings that code, which so stays out of a program that has none. */
export const runsItself: unique symbol = /* @__PURE__ */ Symbol.for('typed-qb.procedure');

type Runnable = { [runsItself]?(engine: Engine, shape: unknown): Promise<unknown> } | null | undefined;

/** What `db.call` does. */
export async function runCall(engine: Engine, call: unknown, shape: unknown): Promise<unknown> {
  const running = (call as Runnable)?.[runsItself]?.(engine, shape);
  if (running) return running;
  if (!nodeOf(call)) throw new InvalidQueryError(`db.call takes a call such as placeOrder(7), not ${describe(call)}.`);
  if (shape !== undefined) throw new InvalidQueryError('A function gives one value, so db.call takes no shape for it.');
  return new QueryBuilder(selectFrom([]), { engine }).select({ value: call }).scalar();
}
