import { compileSelect, compileWrite } from '../../compiler/compile.js';
import type { Settings } from '../../compiler/context.js';
import { checkReturnsOwn } from '../../compiler/write.js';
import { UniqueViolation } from '../../errors/query.js';
import { UnsupportedFeatureError } from '../../errors/usage.js';
import type { Reply } from '../../session/session.js';
import { partOf } from '../../tree/brands.js';
import { combine, comparison, junction, predicate } from '../../tree/conditions.js';
import { returnedBy } from '../../tree/derive.js';
import type { ColumnNode, Node } from '../../tree/nodes.js';
import { subquery } from '../../tree/operands.js';
import type { Cells } from '../../tree/shape.js';
import type { Assignments, ChangeNode, InsertNode, SelectNode } from '../../tree/statements.js';
import { selectFrom } from '../../tree/statements.js';
import { columnOf, keyOf } from '../../tree/table.js';
import { changeBatches, insertBatches } from './batches.js';
import { exactValue } from './keyset.js';
import type { Send, Step, WritePlan } from './write-plan.js';
import { together } from './write-plan.js';

// What MySQL and MariaDB lack, done exactly in several statements. The caller holds a transaction around them.

/** How many keys one statement looks for. */
const keysAtOnce = 1000;

const chunksOf = <Item>(items: readonly Item[], size: number): Item[][] =>
  Array.from({ length: Math.ceil(items.length / size) }, (_, index) => items.slice(index * size, (index + 1) * size));

/** Whether a row can be looked up by what was written: a value, and not an expression or a default. */
const isKnown = (value: unknown): boolean =>
  (value ?? null) !== null && (partOf(value)?.kind ?? 'placeholder') === 'placeholder';

function unsupported({ dialect }: Settings, feature: string): never {
  throw new UnsupportedFeatureError(feature, dialect.product);
}

/** Checks an update or a delete with `returning`, and gives what runs it: lock the rows, note their keys, write, and read them by key. */
function changeReturning(settings: Settings, change: ChangeNode): Step {
  const { kind, table, joins, guard, where, params, set } = change;
  const key = keyOf(table) ?? unsupported(settings, `${kind} returning on a table with no key`);
  if (key.some(({ name }) => set[name] !== undefined && !isKnown(set[name])))
    unsupported(settings, 'returning from an update that sets the key to an expression');
  checkReturnsOwn(settings, change);
  const lock = { strength: 'update', of: [] } as const;
  const selection = key.map((value) => ({ key: value.name, value }));
  const matched = compileSelect(settings, {
    ...selectFrom([table]),
    joins,
    guard,
    where,
    params,
    selection,
    distinct: joins.length > 0,
    lock,
  });
  const returned: SelectNode = { ...returnedBy(change), joins: [], params, lock };
  compileSelect(settings, returned);

  const withKeys = (keys: readonly Cells[], changed: Assignments = {}): Node => {
    const test =
      (cells: Cells) =>
      (column: ColumnNode, index: number): Node =>
        changed[column.name] === undefined
          ? predicate('compare', '=', [column, exactValue(settings.dialect, column, cells[index]!)])
          : comparison('=', column, changed[column.name]);
    return junction(
      'or',
      keys.map((cells) => junction('and', key.map(test(cells)))),
    );
  };
  // Asked a second time, a condition could give other rows: one on the time, or on a row that has just been committed.
  const keyed: ChangeNode = {
    ...change,
    returning: undefined,
    allRows: true,
    ...(!joins.length && { guard: undefined, where: undefined }),
  };

  return async (send) => {
    const keys = (await send(matched)).rows;
    const replies: Reply[] = [];
    const read = async (): Promise<void> => {
      for (const some of chunksOf(keys, keysAtOnce))
        replies.push(await send(compileSelect(settings, { ...returned, where: withKeys(some, set) })));
    };
    if (kind === 'delete') await read();
    for (const some of chunksOf(keys, Math.floor((10 * keysAtOnce) / key.length)))
      await send(compileWrite(settings, { ...keyed, guard: combine('and', keyed.guard, withKeys(some)) }));
    if (kind === 'update') await read();
    const reply = together(replies);
    if (reply.rows.length !== keys.length)
      unsupported(settings, 'returning a row whose key was changed as it was stored');
    return reply;
  };
}

/** Checks an insert of one row, and gives what runs it and reads the row back by the key that it was given or numbered with. */
function insertReturning(settings: Settings, insert: InsertNode): Step {
  const {
    table,
    definition,
    conflict,
    params,
    rows: [row],
  } = insert;
  if (!row) unsupported(settings, 'returning from an insert of a query');
  const serial = conflict ? undefined : definition.columns.find(({ autoIncrement }) => autoIncrement)?.name;
  const keys = conflict ? [conflict.target] : uniqueKeys(insert);
  const key =
    (serial && keys.find((names) => names.length === 1 && names[0] === serial)) ||
    keys.find((names) => names.every((name) => name === serial || isKnown(row[name]))) ||
    unsupported(settings, 'insert returning, unless each row gives a unique key or is numbered');
  const written = compileWrite(settings, { ...insert, returning: undefined });
  // Only an upsert may leave a row that the transaction's snapshot lacks, and a lock needs more rights than a read.
  const returned: SelectNode = { ...returnedBy(insert), params, lock: conflict && { strength: 'update', of: [] } };
  compileSelect(settings, returned);

  return async (send) => {
    const { insertId = 0n } = await send(written);
    const tests = key.map((name) => {
      const column = columnOf(table, name);
      return name === serial && (insertId || !isKnown(row[name]))
        ? predicate('compare', '=', [column, exactValue(settings.dialect, column, String(insertId))])
        : comparison('=', column, row[name]);
    });
    const reply = await send(compileSelect(settings, { ...returned, where: junction('and', tests) }));
    if (!reply.rows.length) unsupported(settings, 'returning a row whose key was changed as it was stored');
    return reply;
  };
}

const uniqueKeys = ({ definition: { primaryKey, uniqueKeys: others = [] } }: InsertNode): (readonly string[])[] =>
  (primaryKey ? [primaryKey, ...others] : others).map(({ columns }) => columns);

/** The rows whose conflict target the table does not hold yet, as far as their values tell. */
async function newRows(settings: Settings, insert: InsertNode, send: Send): Promise<Assignments[]> {
  const { table, conflict } = insert;
  const keys = conflict!.target.length ? [conflict!.target] : uniqueKeys(insert);
  const isThere = (row: Assignments): Node => {
    const tests = keys
      .filter((names) => names.every((name) => isKnown(row[name])))
      .map((names) =>
        junction(
          'and',
          names.map((name) => comparison('=', columnOf(table, name), row[name])),
        ),
      );
    return subquery('exists', { ...selectFrom([table]), where: junction('or', tests) });
  };
  const left: Assignments[] = [];
  for (const rows of chunksOf(insert.rows, keysAtOnce / 4)) {
    const selection = rows.map((row, index) => ({ key: `c${index}`, value: isThere(row) }));
    const [found] = (await send(compileSelect(settings, { ...selectFrom([]), selection }))).rows;
    left.push(...rows.filter((_, index) => !Number(found![index])));
  }
  return left;
}

/**
 * Skips the rows that violate the named key. `INSERT IGNORE` would hide other errors too, and a no-op update could not
 * be counted. So `run` inserts plainly; when that fails, this leaves out the rows that are there already, and halves
 * the rest until it has found those that collide with each other.
 */
function insertSkipping(
  settings: Settings,
  insert: InsertNode,
  run: (send: Send, rows: readonly Assignments[]) => Promise<Reply>,
): Step {
  const target = insert.conflict!.target.map((name) => columnOf(insert.table, name).sqlName);
  const isTarget = ({ columns }: UniqueViolation): boolean =>
    !target.length || (target.length === columns.length && target.every((name) => columns.includes(name)));

  async function attempt(send: Send, rows: readonly Assignments[]): Promise<Reply> {
    try {
      return rows.length ? await run(send, rows) : together([]);
    } catch (error) {
      if (!(error instanceof UniqueViolation)) throw error;
      if (rows.length === 1 && isTarget(error)) return together([]);
      // The server names the first key that is violated, and the target may be violated too.
      const left = await newRows(settings, { ...insert, rows }, send);
      if (rows.length === 1 && left.length) throw error;
      const half = left.length < rows.length ? left.length : left.length >> 1;
      return together([await attempt(send, left.slice(0, half)), await attempt(send, left.slice(half))]);
    }
  }
  return (send) => attempt(send, insert.rows);
}

const readsBack = ({ dialect }: Settings, write: InsertNode | ChangeNode): boolean =>
  !!write.returning && dialect.lacks.has(`${write.kind} returning`);

const skipsByHand = ({ dialect }: Settings, write: InsertNode | ChangeNode): boolean =>
  write.kind === 'insert' &&
  !write.query &&
  !!write.conflict &&
  !write.conflict.update &&
  !write.conflict.terms &&
  dialect.lacks.has('conflict targets');

function emulatedInsert(settings: Settings, insert: InsertNode): Step[] {
  const skipping = skipsByHand(settings, insert);
  const plain = skipping ? { ...insert, conflict: undefined } : insert;
  // Compiling every row first finds a bad value before anything is sent.
  const batches = insertBatches(settings, { ...plain, returning: undefined });
  if (!readsBack(settings, insert)) {
    return batches.map(({ write: { rows } }) =>
      insertSkipping(settings, { ...insert, rows }, (send, some) =>
        send(compileWrite(settings, { ...plain, rows: some })),
      ),
    );
  }
  return (insert.query ? [[]] : insert.rows.map((row) => [row])).map((rows) => {
    const step = insertReturning(settings, { ...plain, rows });
    return skipping ? insertSkipping(settings, { ...insert, rows }, step) : step;
  });
}

/** The plan of a write for which the database has no one statement, and nothing for any other. */
export function emulatedWrite(settings: Settings, write: InsertNode | ChangeNode): WritePlan | undefined {
  const reads = readsBack(settings, write);
  if (!reads && !skipsByHand(settings, write)) return undefined;
  if (write.kind === 'insert')
    return { steps: emulatedInsert(settings, write), needsTransaction: reads || write.rows.length > 1 };
  const steps = changeBatches(settings, { ...write, returning: undefined }).map((batch) =>
    changeReturning(settings, { ...batch.write, returning: write.returning }),
  );
  return { steps, needsTransaction: true };
}
