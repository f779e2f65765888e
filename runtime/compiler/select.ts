import { InvalidQueryError } from '../errors/usage.js';
import { compoundOf, notSelected, outputNames, wrap } from '../tree/derive.js';
import { conditionOf } from '../tree/conditions.js';
import { contains, isGroupingSet, labelOf, sameNode } from '../tree/inspect.js';
import type { ColumnNode, Node } from '../tree/nodes.js';
import { orderOf, resolveName } from '../tree/order.js';
import type { Shape } from '../tree/shape.js';
import { shapeOf } from '../tree/shape.js';
import type { CompoundOrigin, OrderTerm, SelectNode, Selected } from '../tree/statements.js';
import { selectFrom, sourcesOf } from '../tree/statements.js';
import { definitionIn } from '../tree/table.js';
import { orderSql, termSql } from './aggregate.js';
import type { Context, Scope } from './context.js';
import { need } from './context.js';
import { attachCtes, withCtes } from './ctes.js';
import { bare, commaList } from './expression.js';
import { distinguished, expectAbility, sortedBy, unitedMembers } from './handling.js';
import { lockSql } from './lock.js';
import { checkGrouping, enterScope } from './scope.js';
import { sourceSql } from './sources.js';
import { indexed } from './storage.js';
import { countSql } from './value.js';

export function selectListSql(context: Context, columns: readonly Selected<Node>[], names?: readonly string[]): string {
  let sql = '';
  for (let index = 0; index < columns.length; index++) {
    const { value } = columns[index]!;
    // mysql2 refuses a result that has a column such as __proto__.
    const name =
      names?.[index] ?? (value.kind === 'column' && value.sqlName.startsWith('__') ? `_c${index}` : undefined);
    const plain = name === undefined || (value.kind === 'column' && value.sqlName === name && !value.type.storage);
    sql += `${index ? ', ' : ''}${bare(context, value, true)}${plain ? '' : ` as ${context.dialect.quote(name)}`}`;
  }
  return sql || '1';
}

export function conditionSql(context: Context, clause: string, node: Node): string {
  context.scope!.clause = clause;
  return bare(context, node);
}

/** ` from …`, with every join. */
export function fromSql(context: Context, scope: Scope, { from, joins }: Pick<SelectNode, 'from' | 'joins'>): string {
  const { dialect } = context;
  let sql = '';
  for (let index = 0; index < scope.entries.length; index++) {
    const entry = scope.entries[index]!;
    const join = index < from.length ? undefined : joins[index - from.length];
    const { origin } = entry.source;
    const lateral = origin.kind === 'function' ? origin.lateral : join?.lateral;
    if (join?.lateral) need(context, 'lateral joins');
    if (join?.type === 'full join') need(context, 'full joins');
    // A comma binds less tightly than a join, whose condition then could not see the tables before it.
    const link = !index
      ? ' from'
      : join && join.type !== 'cross join'
        ? ` ${join.type}`
        : joins.length
          ? ` ${dialect.crossJoin}`
          : ',';
    const blind = join?.type === 'right join' || join?.type === 'full join';
    scope.clause = 'from';
    scope.visible = lateral && !blind ? index : 0;
    sql += `${link} ${scope.visible && !dialect.lacks.has('lateral joins') ? 'lateral ' : ''}${sourceSql(context, entry)}`;
    scope.visible = index + 1;
    if (join?.on) sql += ` on ${conditionSql(context, 'a join', join.on)}`;
  }
  return sql;
}

/** The terms within rollups, cubes and grouping sets, and the plain ones. */
function groupLeaves(terms: readonly Node[]): Node[] {
  return terms.flatMap((term) =>
    term.kind === 'operation' && (isGroupingSet(term) || term.name === 'grouping set') ? groupLeaves(term.args) : term,
  );
}

const hasNamesake = (column: ColumnNode, terms: readonly Node[]): boolean =>
  terms.some(
    (term) =>
      term.kind === 'column' &&
      term.table !== column.table &&
      term.sqlName.toLowerCase() === column.sqlName.toLowerCase(),
  );

function groupSql(context: Context, groups: readonly Node[], columns: readonly Selected<Node>[]): string {
  const { lacks, numbered } = context.dialect;
  const [first] = groups;
  const sets = groups.some(isGroupingSet);
  const soleRollup = groups.length === 1 && first?.kind === 'operation' && first.name === 'rollup';
  if (sets) need(context, soleRollup ? 'rollup' : 'grouping sets');
  const suffixed = soleRollup && lacks.has('rollup as a term');
  const terms = (suffixed ? first.args : groups).map((term) => {
    // With `?` the server cannot see that two expressions are one, but it knows a position.
    const position = numbered || term.kind === 'column' ? -1 : columns.findIndex(({ value }) => sameNode(value, term));
    return position < 0 ? termSql(context, bare(context, indexed(term))) : position + 1;
  });
  return ` group by ${terms.join(', ')}${suffixed ? ' with rollup' : ''}`;
}

function havingSql(context: Context, scope: Scope, select: SelectNode): string {
  // Where MariaDB finds that distinct rows are all one, it drops the offset, unless it cannot foresee the having.
  const unforeseen =
    select.distinct && select.offset && context.dialect.lacks.has('an offset past a constant distinct row');
  if (!select.having) return unforeseen ? ' having rand() >= 0' : '';
  scope.keys = select;
  const sql = conditionSql(context, 'having', select.having);
  scope.keys = undefined;
  return unforeseen ? ` having (${sql}) and rand() >= 0` : ` having ${sql}`;
}

/** A row that stands for several has no one value of a column that it leaves out. */
function checkDistinctOrder(
  { dialect }: Context,
  order: readonly OrderTerm[],
  columns: readonly Selected<Node>[],
): void {
  const isText = ({ kind }: Node): boolean => kind === 'fragment' || kind === 'custom';
  for (const { node } of order) {
    // PostgreSQL wants the very expression. The others sort by whatever the row that they kept has.
    if (dialect.native ? contains(node, isText) : node.kind !== 'column') continue;
    const mayBeIt = (value: Node): boolean =>
      contains(value, isText) ||
      (dialect.native ? sameNode(value, node) : contains(value, (part) => sameNode(part, node)));
    if (!columns.some(({ value }) => mayBeIt(value))) throw notSelected(node);
  }
}

/** The first row for each value is picked by the order, which must so keep equal values together. */
function checkDistinctOnOrder(order: readonly OrderTerm[], terms: readonly Node[]): void {
  const isTerm = ({ node }: OrderTerm): boolean => terms.some((term) => sameNode(term, node));
  const other = order.findIndex((term) => !isTerm(term));
  const late = other >= 0 && terms.find((term) => !order.slice(0, other).some(({ node }) => sameNode(term, node)));
  if (
    !late ||
    [late, order[other]!.node].some((node) => contains(node, ({ kind }) => kind === 'fragment' || kind === 'custom'))
  )
    return;
  throw new InvalidQueryError(
    `The order of a distinctOn query must start with its terms. Put ${labelOf(late)} before ${labelOf(order[other]!.node)}.`,
  );
}

function limitSql(context: Context, { limit, offset }: SelectNode): string {
  const { noLimit } = context.dialect;
  const count = (node: Node): string => (node.kind === 'placeholder' ? countSql(context, node) : bare(context, node));
  const most = limit ? ` limit ${count(limit)}` : offset && noLimit ? ` limit ${noLimit}` : '';
  return offset ? `${most} offset ${count(offset)}` : most;
}

const isWindow = (node: Node): boolean => node.kind === 'aggregate' && !!node.over;

/** `names` name the columns of the first member, and so of the whole. */
export function compoundSql(context: Context, origin: CompoundOrigin, names: readonly string[]): string {
  const { lacks } = context.dialect;
  const { operator } = origin;
  const written = unitedMembers(context, origin).map((member, index) => {
    const sql =
      member.kind === 'select' ? selectSql(context, member, index ? undefined : names) : bare(context, member);
    const open =
      member.kind === 'select' &&
      !member.orderBy.length &&
      !(member.limit ?? member.offset ?? member.lock ?? compoundOf(member));
    if (open && !sql.startsWith('with ')) return sql;
    // MariaDB takes the order within parentheses for a clause outside the query, where no window may be.
    const apart =
      lacks.has('parentheses in a union') ||
      (lacks.has('an order after windows over groups') &&
        member.kind === 'select' &&
        orderOf(member).some(({ node }) => contains(node, isWindow)));
    return apart ? `select * from (${sql}) as _m` : `(${sql})`;
  });
  return written.join(` ${operator} `);
}

function clausesSql(context: Context, select: SelectNode, { columns }: Shape, wanted?: readonly string[]): string {
  const { dialect } = context;
  const order = select.orderBy.length ? orderOf(select) : undefined;
  const compound = compoundOf(select);
  const computed = columns.some(({ value }) => value.kind !== 'column');
  const names = wanted ?? (computed || compound ? outputNames(columns) : undefined);
  const nameOf = (node: Node): string | undefined => {
    const name = names?.[columns.findIndex(({ value }) => sameNode(value, node))];
    return name === undefined ? name : dialect.quote(name);
  };
  const byName = ({ node, nulls }: OrderTerm): unknown =>
    node.kind === 'column' && !nulls && nameOf(sortedBy(context, node));
  if (compound && (order?.every(byName) ?? true)) {
    const { parent } = enterScope(context, []);
    const sql = compoundSql(context, compound, names!) + (order ? ` ${orderSql(context, order, nameOf)}` : '');
    context.scope = parent;
    return sql + limitSql(context, select);
  }

  const groups = select.groupBy.map((term) => resolveName(term, select, 'column'));
  const distinctOn =
    typeof select.distinct === 'boolean' ? [] : select.distinct.map((term) => resolveName(term, select, 'key'));
  const scope = enterScope(context, sourcesOf(select), select.related);
  if (groups.length || distinctOn.length) {
    for (const term of groupLeaves(groups)) expectAbility(context, term, 'group');
    for (const term of distinctOn) expectAbility(context, term, 'sort');
    const rolledUp = groups.some(isGroupingSet);
    const mayLose = !!select.having && !rolledUp;
    scope.shared = [
      ...groupLeaves(groups).map((node, _, all) => ({
        node,
        grouped: true,
        rolledUp,
        lostInHaving: mayLose && node.kind === 'column' && (!!select.distinct || hasNamesake(node, all)),
      })),
      ...distinctOn.map((node) => ({ node, grouped: false })),
    ];
  }
  scope.clause = 'select';
  scope.checksGrouping = true;
  if (distinctOn.length) need(context, 'distinctOn');
  let sql = distinctOn.length
    ? `select distinct on (${commaList(context, distinctOn)}) `
    : select.distinct
      ? 'select distinct '
      : 'select ';
  sql += selectListSql(context, select.distinct === true ? distinguished(context, columns) : columns, names);
  scope.checksGrouping = false;
  if (select.namesFrom) scope.keys = selectFrom(select.namesFrom);
  sql += fromSql(context, scope, select);
  const where = conditionOf(select);
  if (where) sql += ` where ${conditionSql(context, 'where', where)}`;
  scope.clause = 'groupBy';
  if (groups.length) sql += groupSql(context, groups, columns);
  scope.checksGrouping = true;
  sql += havingSql(context, scope, select);
  scope.clause = 'orderBy';
  if (order && select.distinct === true) checkDistinctOrder(context, order, columns);
  if (order && distinctOn.length) checkDistinctOnOrder(order, distinctOn);
  // Distinct rows are sorted by what is selected, which for such a column is not the column itself.
  const terms = select.distinct
    ? order
    : order?.map((term) => (term.node.type?.storage ? { ...term, node: indexed(term.node) } : term));
  if (terms) sql += ` ${orderSql(context, terms, (node) => (node.kind === 'column' ? undefined : nameOf(node)))}`;
  sql += limitSql(context, select);
  if (select.lock) sql += lockSql(context, scope, select, select.lock);
  if (groups.length || scope.aggregated || select.having) checkGrouping(scope, groups, groupLeaves(groups));
  context.scope = scope.parent;
  return sql;
}

/**
 * MySQL takes no order after a rollup, nor one that is worked out from a distinct query's expression. MariaDB drops one
 * that repeats the groups, even when a window has moved them.
 */
function ordersApart({ dialect: { lacks } }: Context, select: SelectNode, { columns }: Shape): boolean {
  // The server merges a query in `from` with this one, so its column may be an expression too.
  const isMerged = ({ table }: ColumnNode): boolean =>
    sourcesOf(select).some((source) => source.name === table && !definitionIn(source));
  const isPart = ({ node, nulls }: OrderTerm): boolean =>
    (node.kind === 'column' ? isMerged(node) : !!(nulls ?? node.type?.kind === 'enum')) &&
    columns.some(({ value }) => sameNode(value, node));
  if (select.distinct && lacks.has('an order by parts of distinct rows') && orderOf(select).some(isPart)) return true;
  if (!select.groupBy.length) return false;
  return (
    (lacks.has('rollup as a term') && select.groupBy.some(isGroupingSet)) ||
    (lacks.has('an order after windows over groups') && columns.some(({ value }) => contains(value, isWindow)))
  );
}

/** `names` are what its columns must be called, when something reads them by name. */
export function selectSql(
  context: Context,
  select: SelectNode,
  names?: readonly string[],
  shape = shapeOf(select),
): string {
  if (!context.ctes) return withCtes(context, () => selectSql(context, select, names, shape));
  if ((select.groupBy.length || select.distinct) && select.orderBy.length && ordersApart(context, select, shape)) {
    const { limit, offset } = select;
    const { outer } = wrap({ ...select, limit: undefined, offset: undefined });
    return selectSql(context, { ...outer, limit, offset }, names);
  }
  const { named } = context;
  if (select.params) context.named = named ? new Map([...named, ...select.params]) : select.params;
  attachCtes(context, select);
  const sql = clausesSql(context, select, shape, names);
  context.named = named;
  return sql;
}
