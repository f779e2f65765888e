import { InvalidQueryError } from '../errors/usage.js';
import { contains, isNullAware, summarises } from '../tree/inspect.js';
import type { Node } from '../tree/nodes.js';
import { shapeOf } from '../tree/shape.js';
import type { Lock, SelectNode, Source } from '../tree/statements.js';
import { sourcesOf } from '../tree/statements.js';
import type { Context, Scope } from './context.js';
import { need, refuse } from './context.js';

/** Whether a condition may be untrue of every row that has none of this table. */
function mayReject(node: Node, table: Source): boolean {
  if (node.kind === 'junction')
    return node.args[node.name === 'and' ? 'some' : 'every']((arg) => mayReject(arg, table));
  if (node.kind === 'compare' && isNullAware(node) && node.name !== 'is not null') return false;
  return contains(node, (part) =>
    part.kind === 'column'
      ? part.table === table.name
      : part.kind === 'name'
        ? part.name.startsWith(`${table.name}.`)
        : !('args' in part || part.kind === 'value' || part.kind === 'placeholder'),
  );
}

/** Whether an outer join may make up rows of this table. A condition that rejects those makes it an inner join. */
function isPadded(select: SelectNode, table: Source): boolean {
  const { guard, where, joins } = select;
  const own = joins.findIndex(({ source }) => source === table);
  const last = joins.findLastIndex(({ type }, index) =>
    index === own
      ? type === 'left join' || type === 'full join'
      : index > own && (type === 'right join' || type === 'full join'),
  );
  if (last < 0) return false;
  const filters = joins
    .slice(last + 1)
    .filter(({ type, source }) => type === 'join' || (type === 'left join' && !isPadded(select, source)));
  return ![guard, where, ...filters.map(({ on }) => on)].some((on) => on && mayReject(on, table));
}

/** Whether a lock would fall on rows that are not simply a table's. */
function locksMadeRows(select: SelectNode, tables: readonly Source[]): boolean {
  const values = shapeOf(select).columns.map(({ value }) => value);
  const isMade = (source: Source): boolean =>
    source.origin.kind === 'compound' || (source.origin.kind !== 'cte' && isPadded(select, source));
  return !!select.distinct || summarises(select, values) || tables.some(isMade);
}

/** PostgreSQL cannot lock a table whose rows an outer join or a function makes up, so a lock that names no table names the others. */
function lockedTables({ dialect }: Context, select: SelectNode, { of }: Lock): readonly Source[] {
  if (of.length || !dialect.lacks.has('locks on grouped, distinct, united or outer-joined rows')) return of;
  const stored = sourcesOf(select).filter(({ origin }) => origin.kind === 'table' || origin.kind === 'query');
  const lockable = stored.filter((source) => !isPadded(select, source));
  const hasFunction = sourcesOf(select).some(({ origin }) => origin.kind === 'function');
  return hasFunction || lockable.length < stored.length ? lockable : of;
}

export function lockSql(context: Context, scope: Scope, select: SelectNode, lock: Lock): string {
  const { strength, wait } = lock;
  const of = lockedTables(context, select, lock);
  need(context, 'row locks');
  // A stronger lock in its place would make others wait, which is what these are chosen to avoid.
  if (strength.includes('key') && !context.dialect.native) {
    const [name, stronger] = strength === 'key share' ? ['forKeyShare', 'forShare'] : ['forNoKeyUpdate', 'forUpdate'];
    refuse(context, name, `Use ${stronger}(), which is stronger.`);
  }
  if (of.length) need(context, 'locks on some tables only');
  if (locksMadeRows(select, of.length ? of : sourcesOf(select))) {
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
