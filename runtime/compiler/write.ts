import { InvalidQueryError, UnsupportedFeatureError } from '../errors/usage.js';
import { combine, conditionOf, constantTruth } from '../tree/conditions.js';
import { constantOne, derivedSource, outputNames, returnedBy } from '../tree/derive.js';
import { contains } from '../tree/inspect.js';
import type { Node } from '../tree/nodes.js';
import { subquery } from '../tree/operands.js';
import { shapeOf } from '../tree/shape.js';
import type { ChangeNode, MergeNode, WriteNode } from '../tree/statements.js';
import { selectFrom, sourcesOf } from '../tree/statements.js';
import { keyOf } from '../tree/table.js';
import { assignmentsSql, givenEntries } from './assignments.js';
import type { Context, Entry, Scope, Settings } from './context.js';
import { need, refuse, tableSql } from './context.js';
import { attachCtes, withCtes } from './ctes.js';
import { insertSql } from './insert.js';
import { settleMatch } from './membership.js';
import { mergeSql } from './merge-into.js';
import { enterScope } from './scope.js';
import { conditionSql, fromSql, selectListSql } from './select.js';
import { sourceSql } from './sources.js';

/** Whether an inner join has a condition that reads the written table, and that not every row meets. */
function isLimitedByJoin(context: Context, scope: Scope, { joins }: ChangeNode): boolean {
  // Only compiling a condition tells what its names, subqueries and custom parts read. The SQL is thrown away.
  const trial: Context = { ...context, params: [], ctes: { used: undefined }, cteUses: undefined, tables: undefined };
  const reads = (scope.reads = new Set());
  for (const { type, on } of joins) {
    if (type === 'join' && on && !constantTruth(on, (node) => settleMatch(context, node)))
      conditionSql(trial, 'a join', on);
  }
  return reads.size > 0;
}

/** Refuses an update or a delete that would reach every row without saying so. */
export function checkReach(context: Context, change: ChangeNode): void {
  if (change.allRows) return;
  const scope = enterScope(context, sourcesOf({ from: [change.table], joins: change.joins }));
  const unfiltered = !change.where || constantTruth(change.where, (node) => settleMatch(context, node));
  const everyRow = unfiltered && !isLimitedByJoin({ ...context, named: change.params ?? context.named }, scope, change);
  context.scope = scope.parent;
  if (!everyRow) return;
  const reason = change.where ? 'a condition that every row meets' : 'no condition';
  throw new InvalidQueryError(
    `This ${change.kind} of ${change.table.name} has ${reason}. Add where(), or say allRows().`,
  );
}

const hasLeftJoin = ({ joins }: ChangeNode): boolean => joins.some(({ type }) => type === 'left join');

/** The conditions of inner joins, which go in `where` when the tables are only listed. */
const linksOf = (change: ChangeNode): Node | undefined =>
  hasLeftJoin(change)
    ? undefined
    : change.joins.reduce<Node | undefined>((all, { on }) => combine('and', all, on), undefined);

/** Where a delete cannot list other tables, they go in a subquery. A left join needs a row before it there. */
function withoutJoins(change: ChangeNode): ChangeNode {
  const sources = change.joins.map(({ source }) => source);
  const tables = hasLeftJoin(change)
    ? {
        ...selectFrom([derivedSource('_one', { ...selectFrom([]), selection: [{ key: 'one', value: constantOne }] })]),
        joins: change.joins,
      }
    : selectFrom(sources);
  const query = {
    ...tables,
    where: combine('and', linksOf(change), conditionOf(change)),
    namesFrom: [change.table, ...sources],
  };
  return { ...change, joins: [], guard: undefined, where: subquery('exists', query) };
}

/** The joins of a write as a `from` clause has them, after `first`, which stands for the written table. */
function joinedSql(context: Context, first: Entry, { table, joins }: ChangeNode): string {
  const scope = context.scope!;
  const joined = (context.scope = { ...scope, entries: [first, ...scope.entries.slice(1)] });
  const sql = fromSql(context, joined, { from: [table], joins });
  scope.rereads ||= !!joined.rereads;
  context.scope = scope;
  return sql.slice(' from '.length);
}

const twinName = '_self';

/** In `from` and `using`, nothing can be joined to the written table. So a twin of it is, and this pairs their rows. */
function twinLinkSql(context: Context, { kind, table }: ChangeNode): string {
  const { dialect } = context;
  const key =
    keyOf(table) ?? refuse(context, `leftJoin in the ${kind} of a table with no key`, 'Filter it with notExists().');
  const own = context.scope!.entries[0]!.qualifier;
  return key
    .map(({ sqlName }) => `${own}.${dialect.quote(sqlName)} = ${dialect.quote(twinName)}.${dialect.quote(sqlName)}`)
    .join(' and ');
}

function changeSql(context: Context, change: ChangeNode): string {
  const { lacks } = context.dialect;
  const scope = context.scope!;
  const [own, ...others] = scope.entries;
  const listed = others.length > 0 && change.kind === 'update' && lacks.has('update from');
  const twinned = hasLeftJoin(change) && !listed;
  const tables = (): string => {
    if (twinned)
      return joinedSql(context, { ...own!, qualifier: context.dialect.quote(twinName), columnsSql: undefined }, change);
    scope.visible = 0;
    const sql = others.map((entry) => sourceSql(context, entry)).join(', ');
    scope.visible = scope.entries.length;
    return sql;
  };
  const target = sourceSql(context, own!);
  let sql: string;
  if (change.kind === 'delete') {
    sql = `delete from ${target}${others.length ? ` using ${tables()}` : ''}`;
  } else {
    if (!givenEntries(change.set).length)
      throw new InvalidQueryError(`This update of ${change.table.name} sets nothing, so it has no SQL.`);
    sql = `update ${!listed ? target : hasLeftJoin(change) ? joinedSql(context, own!, change) : `${target}, ${tables()}`} set `;
    scope.clause = 'set';
    sql += assignmentsSql(context, change.definition, change.set, listed ? `${own!.qualifier}.` : '');
    if (others.length && !listed) sql += ` from ${tables()}`;
    // Only with a `from` does SQLite work out every new value before it writes the first.
    else if (scope.rereads && lacks.has('a snapshot for subqueries in set')) sql += ' from (select 1)';
  }
  const where = combine('and', linksOf(change), conditionOf(change));
  const filter = where && conditionSql(context, 'where', where);
  const condition = twinned ? twinLinkSql(context, change) + (filter ? ` and (${filter})` : '') : filter;
  if (scope.rereads && lacks.has('a snapshot for the copy that a write reads')) {
    // MySQL makes the copy when a row first needs it. A sort, or a second table, has it read every row before it writes.
    const whole = condition ? `${sql} where ${condition}` : sql;
    if (change.kind === 'delete') return `${whole} order by rand() * 0`;
    return `update (select 1) as _once,${whole.slice('update'.length)}`;
  }
  if (!scope.rereads || !lacks.has('a snapshot for derived tables in a write'))
    return condition ? `${sql} where ${condition}` : sql;
  // MariaDB reads before it writes when a subquery names the table, but overlooks one that does so in a derived table.
  const named = `not exists (select 1 from ${tableSql(context, change.definition)} where false)`;
  return `${sql} where ${condition ? `(${condition}) and ` : ''}${named}`;
}

/** Only PostgreSQL's `returning` sees the joined tables. */
export function checkReturnsOwn({ dialect }: Settings, change: ChangeNode | MergeNode): void {
  const isJoined = (node: Node): boolean =>
    node.kind === 'column' && change.joins.some(({ source }) => source.name === node.table);
  if (shapeOf(returnedBy(change)).columns.some(({ value }) => contains(value, isJoined)))
    throw new UnsupportedFeatureError('returning a column of a joined table', dialect.product);
}

export function writeSql(context: Context, written: WriteNode): string {
  const { lacks } = context.dialect;
  if (!context.ctes && !lacks.has('CTEs before a write')) return withCtes(context, () => writeSql(context, written));
  context.readOnly = false;
  context.named = written.params ?? context.named;
  attachCtes(context, written);
  if (written.kind === 'update' || written.kind === 'delete') checkReach(context, written);
  const write =
    written.kind === 'delete' && written.joins.length && lacks.has('delete using') ? withoutJoins(written) : written;
  const scope = enterScope(
    context,
    write.kind === 'insert' ? [write.table] : sourcesOf({ from: [write.table], joins: write.joins }),
  );
  if (write.kind !== 'insert' || !write.query) scope.written = write.definition;
  let sql =
    write.kind === 'insert'
      ? insertSql(context, write)
      : write.kind === 'merge'
        ? mergeSql(context, write)
        : changeSql(context, write);
  if (write.returning) {
    if (write.kind !== 'merge') need(context, `${write.kind} returning`);
    if (write.definition.virtual && write.kind !== 'insert')
      refuse(context, `${write.kind} returning on a virtual table`);
    const { columns } = shapeOf(returnedBy(written));
    scope.clause = 'returning';
    if (written.kind !== 'insert' && lacks.has('delete using')) checkReturnsOwn(context.settings, written);
    sql += ` returning ${selectListSql(context, columns, outputNames(columns))}`;
  }
  context.scope = scope.parent;
  return (scope.prefix ?? '') + sql;
}
