import { InvalidQueryError } from '../errors/usage.js';
import { compoundOf, reselect, wrap } from '../tree/derive.js';
import { contains, summarises } from '../tree/inspect.js';
import { firstRow } from '../tree/limits.js';
import { nestedFamily, nestedRowWidth } from '../tree/nested.js';
import type { Node, SubqueryNode } from '../tree/nodes.js';
import { operation, typeOf } from '../tree/operands.js';
import { orderOf } from '../tree/order.js';
import { shapeOf } from '../tree/shape.js';
import type { SelectNode } from '../tree/statements.js';
import { sourcesOf } from '../tree/statements.js';
import * as types from '../values/types.js';
import type { Context } from './context.js';
import { fill } from './context.js';
import { selectSql } from './select.js';

const jsonArray = (args: readonly Node[]): Node =>
  operation({ name: 'nested row', template: 'json_build_array({*})' }, types.json, args);

function nestedRow({ dialect }: Context, query: SelectNode): Node {
  const cells = shapeOf(query).columns.map(({ value }) => {
    const type = typeOf(value);
    const spelling =
      type.family === nestedFamily
        ? { name: 'nested value', template: value.kind === 'subquery' ? '{0}' : '{0}::json' }
        : { name: 'nested cell', template: type.nested ?? dialect.handling(type).nested };
    return operation(spelling, types.json, [value]);
  });
  if (cells.length <= nestedRowWidth) return jsonArray(cells);
  const chunks: Node[] = [];
  for (let start = 0; start < cells.length; start += nestedRowWidth)
    chunks.push(jsonArray(cells.slice(start, start + nestedRowWidth)));
  return jsonArray(chunks);
}

/** An aggregate that reads only the tables around its query would belong to theirs, so this makes it read one of its own. */
function anchored(row: Node, query: SelectNode): Node {
  const sources = sourcesOf(query);
  const [column] = sources[0]?.columns.values() ?? [];
  const isOwn = (node: Node): boolean => node.kind === 'column' && sources.some(({ name }) => name === node.table);
  if (!column || contains(row, isOwn)) return row;
  return operation({ name: 'anchored row', template: '{0}, left({1} is null, 0)' }, types.json, [row, column]);
}

/** The same query, sorted by each row's rank in its order, if that order has a JSON document. */
function withDocumentsRanked(query: SelectNode): SelectNode {
  const terms = orderOf(query);
  if (!terms.some(({ node }) => node.type?.kind === 'json')) return query;
  const spelling = { name: 'rank of the order', template: 'dense_rank()' };
  const over = { partitionBy: [], orderBy: terms };
  const node: Node = { kind: 'aggregate', name: spelling.name, spelling, args: [], type: types.safeInteger, over };
  return { ...query, orderBy: [{ kind: 'order', node, direction: 'asc' }] };
}

/** For a database that can gather a query's rows only with an aggregate inside that query. */
function aggregatedRows(context: Context, given: SelectNode): SelectNode {
  const written = context.dialect.lacks.has('an order by JSON in an aggregate') ? withDocumentsRanked(given) : given;
  const nodes = [...shapeOf(written).columns.map(({ value }) => value), ...orderOf(written).map(({ node }) => node)];
  const limited = (written.limit ?? written.offset) && context.dialect.lacks.has('limits in an aggregate');
  const query = summarises(written, nodes) || limited ? wrap(written).outer : written;
  const { limit, offset } = query;
  const cut =
    limit || offset ? ` limit ${limit ? '{1}' : 2 ** 31 - 1}${offset ? ` offset {${limit ? 2 : 1}}` : ''}` : '';
  const list = `concat('[', coalesce(group_concat({0}{order} separator ','${cut}), ''), ']')`;
  const rows: Node = {
    kind: 'aggregate',
    name: 'nested rows',
    spelling: { name: 'nested rows', template: `coalesce(${list}, '0')` },
    args: [anchored(nestedRow(context, query), query), limit, offset].filter((node) => node !== undefined),
    orderBy: orderOf(query),
    type: types.json,
  };
  return { ...reselect(query, [{ key: 'rows', value: rows }]), orderBy: [], limit: undefined, offset: undefined };
}

export function subquerySql(context: Context, { name, query: written, quantifier }: SubqueryNode): string {
  if (quantifier) throw new InvalidQueryError(`${quantifier}() can stand only after eq, ne, lt, lte, gt or gte.`);
  if (name === 'scalar') return `(${selectSql(context, written)})`;
  // What an exists selects does not matter, unless it changes how many rows there are.
  if (name === 'exists' || name === 'not exists') {
    // Servers drop a distinct there, even though an offset counts its rows.
    if (written.distinct && written.offset) return `${name} (${selectSql(context, wrap(written).outer)})`;
    const bare = written.selection || written.distinct || compoundOf(written) ? written : reselect(written, []);
    return `${name} (${selectSql(context, bare)})`;
  }
  // JSON has no equality, so rows must be made distinct before they become JSON.
  const query = written.distinct === true ? wrap(written).outer : written;
  const { nestedRows } = context.dialect;
  if (name === 'many' && !nestedRows) return `(${selectSql(context, aggregatedRows(context, query))})`;
  const wanted = name === 'many' ? query : firstRow(query);
  const rows = reselect(wanted, [{ key: 'row', value: nestedRow(context, wanted) }]);
  return fill(name === 'many' ? nestedRows! : '({0})', () => selectSql(context, rows, ['row']));
}
