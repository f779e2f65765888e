import { givenEntries } from '../../compiler/assignments.js';
import type { Compiled } from '../../compiler/compile.js';
import type { Settings } from '../../compiler/context.js';
import { compileWrite, createContext } from '../../compiler/compile.js';
import { otherKeyMark } from '../../compiler/insert.js';
import { checkReach } from '../../compiler/write.js';
import { depthChecked } from '../../errors/depth.js';
import { QueryError, queryError } from '../../errors/query.js';
import type { CallLimits, Reply, RunOptions, Session } from '../../session/session.js';
import { returnedBy } from '../../tree/derive.js';
import { argument } from '../../tree/operands.js';
import { shapeOf } from '../../tree/shape.js';
import type { Assignments, WriteNode } from '../../tree/statements.js';
import type { Batch } from './batches.js';
import { changeBatches, insertBatches } from './batches.js';
import type { Engine } from './engine.js';
import { identified, limitsOf, settingsNow, statementOf } from './engine.js';
import { described } from './reading.js';
import type { Step, WritePlan } from './write-plan.js';
import { together } from './write-plan.js';

export interface WriteOptions extends RunOptions {
  readonly engine: Engine;
}

const plainStep =
  ({ compiled }: Batch<WriteNode>): Step =>
  (send) =>
    send(compiled);

/** For a statement that returns rows only so that they can be counted. */
const countingStep =
  ({ compiled }: Batch<WriteNode>): Step =>
  async (send) => ({ ...(await send(compiled)), rows: [] });

/** Checks and compiles a write. */
export const planOf = /* @__PURE__ */ depthChecked(
  (settings: Settings, write: WriteNode, { emulate }: Engine): WritePlan => {
    if (write.kind === 'update' && !givenEntries(write.set).length) {
      checkReach(createContext(settings), write);
      return { steps: [] };
    }
    if (write.kind === 'merge') return { steps: [plainStep({ write, compiled: compileWrite(settings, write) })] };
    const emulated = emulate?.(settings, write);
    if (emulated) return emulated;
    const counts =
      !write.returning &&
      write.definition.kind === 'view' &&
      settings.dialect.lacks.has('a count of the rows written through a view');
    const sent = counts ? { ...write, returning: [{ key: 'one', value: argument(1, 'returning') }] } : write;
    const batches = sent.kind === 'insert' ? insertBatches(settings, sent) : changeBatches(settings, sent);
    return { steps: batches.map(counts ? countingStep : plainStep) };
  },
);

/** Sends one statement of a write. */
async function sendWrite(
  session: Session,
  settings: Settings,
  write: WriteNode,
  compiled: Compiled,
  limits: CallLimits,
  values?: Assignments,
): Promise<Reply> {
  const { definition: target } = write;
  // A kept plan would not see that the condition of a partial index holds, or that an expression is an index's.
  const oneOff =
    compiled.params.length > 500 ||
    (write.kind === 'insert' && !!(write.conflict?.targetWhere ?? write.conflict?.terms));
  const statement = { ...statementOf(compiled, settings, values), readOnly: false, target, oneOff };
  try {
    return await session.execute(
      write.returning ? described(statement, shapeOf(returnedBy(write))) : statement,
      limits,
    );
  } catch (error) {
    if (!(error instanceof QueryError && error.cause instanceof Error && error.cause.message.includes(otherKeyMark)))
      throw error;
    const message = `A row of the upsert violates another unique key of ${target.name} than the one in onConflict().`;
    throw queryError('UNIQUE_VIOLATION', message, { sql: error.sql, table: target.sqlName, cause: error.cause });
  }
}

/** Runs a write whole or not at all, in as many statements as it takes. `values` are those of a prepared one. */
export async function runWrite(
  engine: Engine,
  write: WriteNode,
  options: RunOptions,
  values?: Assignments,
  plan = planOf,
): Promise<Reply> {
  const limits = limitsOf(engine, options);
  const settings = engine.session.product ? settingsNow(engine) : await identified(engine, limits);
  const { steps, needsTransaction } = plan(settings, write, engine);
  const run = (step: Step, session: Session): Promise<Reply> =>
    step((compiled) => sendWrite(session, settings, write, compiled, limits, values));
  const runAll = async (session: Session): Promise<Reply> => {
    const replies: Reply[] = [];
    for (const step of steps) replies.push(await run(step, session));
    return replies.length === 1 ? replies[0]! : together(replies);
  };
  const { session } = engine;
  if (steps.length <= (needsTransaction ? 0 : 1)) return await runAll(session);
  if (!session.batch || needsTransaction) return await session.transaction(runAll, {}, limits);
  const works = steps.map((step) => (part: Session) => run(step, part));
  return together(await session.batch(works, limits));
}
