import type { WriteKind } from '../tree/definition.js';
import type { RecordState } from './state.js';

/** Thrown inside the transaction, to undo it when the write was refused. */
class Refusal extends Error {}

/**
 * Runs a write together with its hooks, in a transaction if the `transactions` option asks for one in the record's
 * scenario. The transaction is undone unless `succeeded` says otherwise.
 */
export async function withOwnTransaction<Result>(
  state: RecordState,
  write: WriteKind,
  work: () => Promise<Result>,
  succeeded: (result: Result) => boolean,
): Promise<Result> {
  if (!state.definition.transactions.get(state.scenario)?.includes(write)) return work();
  const { db } = state;
  const [restore, relations] = [state.checkpoint(), new Map(state.relations)];
  let result: Result | undefined;
  try {
    await db.transaction(async (tx) => {
      // The hooks find the transaction in `this.db`.
      state.db = tx;
      result = await work();
      if (!succeeded(result)) throw new Refusal();
    });
  } catch (error) {
    if (!(error instanceof Refusal)) {
      restore();
      throw error;
    }
  } finally {
    state.db = db;
    // Records that a hook loaded belong to the transaction, which has ended.
    for (const [name, entry] of state.relations ?? []) if (relations.get(name) !== entry) state.relations!.delete(name);
  }
  return result!;
}
