import { InvalidQueryError } from '../errors/usage.js';
import { contains, isOuter, summarises } from '../tree/inspect.js';
import type { Node } from '../tree/nodes.js';
import { shapeOf } from '../tree/shape.js';
import type { Lock, SelectNode, Source } from '../tree/statements.js';
import { sourcesOf } from '../tree/statements.js';
import type { Context, Scope } from './context.js';
import { need } from './context.js';

/** Whether a condition may leave out the rows that have none of this table, which makes an inner join of its own. */
function mayRequire({ guard, where, joins }: SelectNode, table: Source): boolean {
  const mayName = (node: Node): boolean =>
    node.kind === 'column'
      ? node.table === table.name
      : node.kind === 'name'
        ? node.name.includes('.')
        : !('args' in node || node.kind === 'value' || node.kind === 'placeholder');
  const conditions = [guard, where, ...joins.map(({ source, on }) => source !== table && on)];
  return conditions.some((condition) => condition && contains(condition, mayName));
}

/** Whether a lock would fall on rows that are not simply a table's. */
function locksMadeRows(select: SelectNode, { of }: Lock): boolean {
  const values = shapeOf(select).columns.map(({ value }) => value);
  const isMade = (source: Source): boolean =>
    source.origin.kind === 'table'
      ? isOuter(select, source.name) && !mayRequire(select, source)
      : source.origin.kind === 'compound';
  return !!select.distinct || summarises(select, values) || (of.length ? of : sourcesOf(select)).some(isMade);
}

export function lockSql(context: Context, scope: Scope, select: SelectNode, lock: Lock): string {
  const { strength, wait, of } = lock;
  need(context, 'row locks');
  if (of.length) need(context, 'locks on some tables only');
  if (locksMadeRows(select, lock)) {
    const advice = 'Filter with some() or in(), or name the tables to lock in `of`.';
    need(context, 'locks on grouped, distinct, united or outer-joined rows', advice);
  }
  context.readOnly = false;
  const tables = of.map(({ name }) => {
    const entry = scope.entries.find(({ source }) => source.name === name);
    if (!entry) throw new InvalidQueryError(`${name} cannot be locked, because it is not in the query.`);
    return entry.qualifier;
  });
  const clause = context.dialect.templates[`for ${strength}`] || `for ${strength}`;
  return ` ${clause}${tables.length ? ` of ${tables.join(', ')}` : ''}${wait ? ` ${wait}` : ''}`;
}
