import { refuse, tableSql } from '../compiler/context.js';
import { findEntry } from '../compiler/scope.js';
import { spelt, type Workaround } from '../compiler/workarounds.js';
import type { ColumnNode, Node, OperationNode } from '../tree/nodes.js';
import { argument } from '../tree/operands.js';
import { definitionIn } from '../tree/table.js';

const inTemplate = (sql: string): string => sql.replaceAll('{', '{brace}');

/**
 * FTS5's `match` works only as a whole term of `where`, and its rank only beside that. In a subquery of their own, both can
 * stand anywhere: under `not` or `or`, and in the select list.
 */
export const fts5Search: Workaround = (context, node) => {
  if (node.kind !== 'operation' || !node.name.startsWith('fullText ')) return undefined;
  const [, , listed, search] = node.args as readonly [Node, Node, OperationNode, Node];
  const columns = listed.args as readonly [ColumnNode, ...ColumnNode[]];
  const entry = findEntry(context, columns[0].table);
  // Writing the column gives the usual error for a table that is not in the query.
  if (!entry) return columns[0];
  const definition = definitionIn(entry.source);
  if (!definition?.virtual)
    return refuse(context, 'full-text search outside an FTS5 table', `${columns[0].table} is not one.`);
  const names = columns.map(({ sqlName }) => context.dialect.quote(sqlName));
  const args = [argument(`{${names.join(' ')}} : `, 'fullText'), search];
  const found = `${inTemplate(tableSql(context, definition))}({0} || '(' || {1} || ')') as _found`;
  const rowid = `${inTemplate(entry.qualifier)}.rowid`;
  // Another kind of virtual table, which would misread the search, has no rank.
  if (node.name === 'fullText matches')
    return spelt(`(${rowid} in (select _found.rowid from ${found} where 1 or _found.rank))`, node.type, args);
  // The ranks are worked out once. Joining them to a list of one makes SQLite index them, and not scan them for each row.
  const ranks = `with _ranks as materialized (select _found.rowid as _id, -_found.rank as _rank from ${found})`;
  const own = `select _rank from json_each(json_array(${rowid})) as _row cross join _ranks on _id = _row.value`;
  return spelt(`coalesce((${ranks} ${own}), 0)`, node.type, args);
};
