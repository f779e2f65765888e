// What a position does with a value that it compares, groups or sorts. The codec and its dialect's `Handling` decide.
import { reselect } from '../tree/derive.js';
import { labelOf } from '../tree/inspect.js';
import type { AggregateNode, Node, OperationNode } from '../tree/nodes.js';
import { operation, typeOf } from '../tree/operands.js';
import { shapeOf } from '../tree/shape.js';
import type { CompoundOrigin, Selected, SelectNode } from '../tree/statements.js';
import type { Ability } from '../values/sql-type.js';
import type { Context } from './context.js';
import { fill, refuse } from './context.js';
import type { Dialect } from './dialect.js';
import { isShared } from './scope.js';

const abilityNames = { group: 'grouping or distinct', sort: 'sorting' } as Record<Ability, string | undefined>;

/** Refuses what the server cannot do with a type. */
export function expectAbility(context: Context, node: Node, ability: Ability): void {
  const { type } = node;
  if (!type?.lacks?.includes(ability)) return;
  const advice = `Cast ${labelOf(node)} to a type that it does, such as text.`;
  refuse(context, `${abilityNames[ability] ?? ability} on ${type.name}`, advice);
}

export const equatingTemplate = (dialect: Dialect, { type }: Node): string | undefined =>
  type && (type.equated ?? dialect.handling(type).equated?.(type));

/** The SQL that `write` gives for a node, as the server can compare it. */
export function equatedSql(context: Context, node: Node, write: () => string): string {
  const template = equatingTemplate(context.dialect, node);
  return template ? fill(template, () => `(${write()})`) : write();
}

/** A value as the server can compare it. With `ability`, it is refused where there is no such way. */
export function equated(context: Context, node: Node, ability?: Ability): Node {
  if (ability) expectAbility(context, node, ability);
  const template = equatingTemplate(context.dialect, node);
  // A grouped term is written so wherever it stands.
  return template && !isShared(context, node) ? operation({ name: 'equated', template }, typeOf(node), [node]) : node;
}

/** A value that sorts as its type's columns do. */
export function ranked(dialect: Dialect, node: Node): Node {
  if (!node.type || (node.kind === 'column' && node.owner)) return node;
  return dialect.handling(node.type).ranked?.(node) ?? node;
}

export const sortedBy = (context: Context, node: Node): Node => equated(context, ranked(context.dialect, node), 'sort');

/** The columns of rows that are told apart, by `distinct` or by a union. */
export const distinguished = (context: Context, columns: readonly Selected<Node>[]): readonly Selected<Node>[] =>
  columns.map(({ key, value }) => ({ key, value: equated(context, value, 'group') }));

/** The members of a union or the like, as the server can put them together. */
export function unitedMembers(context: Context, { operator, members }: CompoundOrigin): (SelectNode | Node)[] {
  const queries = members.filter((member) => member.kind === 'select');
  const united = [...(context.dialect.united?.(context, queries) ?? queries)];
  return members.map((member) => {
    if (member.kind !== 'select') return member;
    const query = united.shift()!;
    if (operator === 'union all') return query;
    const { columns } = shapeOf(query);
    const selection = distinguished(context, columns);
    return selection.some(({ value }, index) => value !== columns[index]!.value) ? reselect(query, selection) : query;
  });
}

/** A function's arguments as the server takes them, and the template that makes its result the type's again. */
interface Prepared {
  readonly args: readonly Node[];
  readonly result?: string | undefined;
}

const comparingFunctions: Readonly<Record<string, Ability | undefined>> = {
  nullIf: '=',
  greatest: 'sort',
  least: 'sort',
};

/** The arguments of an operation, which may compare them. */
export function operated(context: Context, node: OperationNode): Prepared {
  const ability = comparingFunctions[node.name];
  if (!ability) return node;
  const { borrows, cast } = context.dialect.handling(node.type);
  return {
    args: node.args.map((arg) => equated(context, arg, ability)),
    result: borrows ? cast!(node.type, node.type) : undefined,
  };
}

/** The arguments of an aggregate, which may sort them. */
export function aggregated(context: Context, node: AggregateNode): Prepared {
  const [first, ...rest] = node.args;
  const isExtreme = node.spelling.name === 'min' || node.spelling.name === 'max';
  if (!first || !(isExtreme || node.distinct)) return node;
  const value = equated(context, first, 'sort');
  const extremes = isExtreme && context.dialect.handling(node.type).extremes;
  if (!extremes) return { args: [value, ...rest] };
  return { args: [operation({ name: 'extreme', template: extremes[0] }, node.type, [value])], result: extremes[1] };
}
