import { InvalidQueryError } from '../../errors/usage.js';
import { wholeNumber } from '../../session/options.js';
import { combine } from '../../tree/conditions.js';
import { reselect, wrap } from '../../tree/derive.js';
import { summarises } from '../../tree/inspect.js';
import { parseCount } from '../../tree/limits.js';
import type { Cells, Row } from '../../tree/shape.js';
import { shapeOf } from '../../tree/shape.js';
import type { SelectNode } from '../../tree/statements.js';
import type { Page, PageOptions, SeekOptions, Slice } from '../../typing/results.js';
import { orderHash, readCursor, writeCursor } from './cursor.js';
import type { Engine } from './engine.js';
import { identified, limitsOf } from './engine.js';
import { beyond, reversed, sortKey, totalOrder } from './keyset.js';
import type { ReadOptions } from './reading.js';
import { fetchReply, fetchRows, rowReader } from './reading.js';
import { summaryQuery } from './summaries.js';

const unlimited = (query: SelectNode): SelectNode => ({ ...query, limit: undefined, offset: undefined });

export async function fetchPage(
  engine: Engine,
  options: ReadOptions,
  query: SelectNode,
  { number = 1, size }: PageOptions,
): Promise<Page<Row>> {
  const skipped = wholeNumber('The size of a page', size, 1) * (wholeNumber('The number of a page', number, 1) - 1);
  const rows = await fetchRows(engine, options, 'all', {
    ...query,
    limit: parseCount(size, 'limit'),
    offset: parseCount(skipped, 'offset'),
  });
  // A short page is the last, so it tells the total, unless it lies past the end.
  const last = rows.length < size && (rows.length > 0 || !skipped);
  const total = last
    ? skipped + rows.length
    : ((await fetchRows(engine, options, 'count', summaryQuery(unlimited(query), 'count', '*')))[0]!.count as number);
  return { rows, total, pages: Math.ceil(total / size) };
}

export async function fetchSlice(
  engine: Engine,
  options: ReadOptions,
  written: SelectNode,
  { size, after, before, key }: SeekOptions,
): Promise<Slice<Row>> {
  wholeNumber('The size of a page', size, 1);
  const cursor = after ?? before ?? undefined;
  const backwards = (after ?? undefined) === undefined && cursor !== undefined;
  if (!backwards && (before ?? undefined) !== undefined)
    throw new InvalidQueryError('seek() takes after or before, not both.');
  const shape = shapeOf(written);
  let terms = totalOrder(written, key);
  const order = orderHash(terms);
  const from = cursor === undefined ? undefined : readCursor(cursor, order, terms.length);
  const { dialect } = await identified(engine, limitsOf(engine, options));

  let query = unlimited(written);
  const nodes = terms.map(({ node }) => node);
  if (query.distinct || summarises(query, [...nodes, ...shape.columns.map(({ value }) => value)])) {
    // The cursor must pick among finished rows, not among those that they are made from.
    const { outer, extra } = wrap(query, nodes);
    query = outer;
    terms = terms.map((term, index) => ({ ...term, node: extra[index]! }));
  }
  if (backwards) terms = reversed(terms);
  const selected = [
    ...shapeOf(query).columns.map(({ value }) => value),
    ...terms.map(({ node }) => sortKey(dialect, node)),
  ];
  const page: SelectNode = {
    ...reselect(
      query,
      selected.map((value, index) => ({ key: `c${index}`, value })),
    ),
    guard: combine('and', query.guard, from && beyond(dialect, query, terms, from)),
    orderBy: terms,
    limit: parseCount(size + 1, 'limit'),
  };

  const reply = await fetchReply(engine, options, 'seek', page);
  const more = reply.rows.length > size;
  const found = reply.rows.slice(0, size);
  if (backwards) found.reverse();
  const cursorAt = (cells: Cells | undefined): string | undefined =>
    cells && writeCursor(order, cells.slice(shape.columns.length));
  return {
    rows: found.map(rowReader(shape, reply.columns)),
    next: backwards || more ? cursorAt(found.at(-1)) : undefined,
    previous: (backwards ? more : from) ? cursorAt(found[0]) : undefined,
  };
}
