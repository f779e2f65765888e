import { givenEntries } from '../../compiler/assignments.js';
import type { Compiled } from '../../compiler/compile.js';
import { compileWrite } from '../../compiler/compile.js';
import type { Settings } from '../../compiler/context.js';
import { goesAsArrays, insertedColumns } from '../../compiler/insert.js';
import { sizeOf } from '../../values/size.js';
import type { Assignments, ChangeNode, InsertNode, WriteNode } from '../../tree/statements.js';

/** A statement's parameters, in bytes or characters, above which it is split. MySQL's default packet is 16 MB. */
const mostBytes = 4e6;

/** The text and bytes in one statement's rows. This bounds the memory that sending it takes. */
const mostMessageBytes = 64e6;

/** The rows of one statement that goes as arrays. */
const mostArrayRows = 100_000;

/** The rows of a list of values that is written as a union, which costs the server more than its length. */
const mostUnitedRows = 1000;

/** The name of the list of values that `setEach` joins. */
export const ownRows = '_each';

/** One statement of a write. */
export interface Batch<Write extends WriteNode> {
  readonly write: Write;
  readonly compiled: Compiled;
}

/** Runs of rows that give the same columns, for a database that cannot say `default` for the gaps. */
function byShape(rows: readonly Assignments[]): Assignments[][] {
  const runs: Assignments[][] = [];
  let last: string | undefined;
  for (const row of rows) {
    const shape = givenEntries(row)
      .map(([name]) => name)
      .sort()
      .join('\0');
    if (shape !== last || !shape) runs.push([]);
    runs.at(-1)!.push(row);
    last = shape;
  }
  return runs;
}

function isTooLarge({ params }: Compiled, { dialect }: Settings): boolean {
  if (params.length > dialect.maxParameters) return true;
  return dialect.name === 'mysql' && sizeOf(params) > mostBytes;
}

/** Runs of at most `most` rows, each small enough for a driver to hold as one message. */
function bySize<Row>(rows: readonly Row[], most: number): (readonly Row[])[] {
  const runs: Row[][] = [];
  let size = Infinity;
  for (const row of rows) {
    const own = sizeOf(row);
    if ((size += own) > mostMessageBytes || runs.at(-1)!.length >= most) {
      runs.push([]);
      size = own;
    }
    runs.at(-1)!.push(row);
  }
  return runs;
}

/** The rows of this width that fit in a statement, with room to spare for its other clauses. */
const rowsThatFit = ({ dialect: { maxParameters } }: Settings, width: number): number =>
  Math.floor((maxParameters - Math.min(100, maxParameters / 10)) / (width || 1)) || 1;

const whole = <Write extends WriteNode>(settings: Settings, write: Write): Batch<Write>[] => [
  { write, compiled: compileWrite(settings, write) },
];

/** Compiles rows into as few statements as the limits allow. `make` gives the write for some of them. */
function batchesOf<Row, Write extends WriteNode>(
  settings: Settings,
  rows: readonly Row[],
  size: number,
  make: (rows: readonly Row[]) => Write,
): Batch<Write>[] {
  const batches: Batch<Write>[] = [];
  for (let start = 0; start < rows.length; start += size) {
    const some = size < rows.length ? rows.slice(start, start + size) : rows;
    const write = make(some);
    const compiled = compileWrite(settings, write);
    // Expressions and long values take more room than a count of columns foretells.
    if (some.length > 1 && isTooLarge(compiled, settings))
      batches.push(...batchesOf(settings, some, Math.ceil(some.length / 2), make));
    else batches.push({ write, compiled });
  }
  return batches;
}

export function insertBatches(settings: Settings, insert: InsertNode): Batch<InsertNode>[] {
  if (insert.query || insert.rows.length === 1) return whole(settings, insert);
  const columns = insertedColumns(insert);
  const size = goesAsArrays(settings, insert, columns) ? mostArrayRows : rowsThatFit(settings, columns.length);
  const runs = settings.dialect.lacks.has('default in values') ? byShape(insert.rows) : [insert.rows];
  return runs
    .flatMap((rows) => bySize(rows, size))
    .flatMap((rows) => batchesOf(settings, rows, size, (some) => ({ ...insert, rows: some })));
}

/** An update or a delete is one statement, unless it has more rows of `setEach` than fit in one. */
export function changeBatches(settings: Settings, change: ChangeNode): Batch<ChangeNode>[] {
  const list = change.joins.find(({ source }) => source.name === ownRows)?.source;
  if (list?.origin.kind !== 'values') return whole(settings, change);
  const size = settings.dialect.lacks.has('values as a table')
    ? mostUnitedRows
    : rowsThatFit(settings, list.columns.size);
  return batchesOf(settings, list.origin.rows, size, (rows) => ({
    ...change,
    joins: change.joins.map((join) =>
      join.source === list ? { ...join, source: { ...list, origin: { kind: 'values', rows } } } : join,
    ),
  }));
}
