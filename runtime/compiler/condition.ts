import { didYouMean, quoted } from '../errors/suggest.js';
import { InvalidQueryError } from '../errors/usage.js';
import { comparison } from '../tree/conditions.js';
import { builtInOperators } from '../tree/formats.js';
import { isNullAware, labelOf } from '../tree/inspect.js';
import type { Node, OperatorNode, PredicateNode } from '../tree/nodes.js';
import { coerce, comparand, expectFamily, reference, typeOf } from '../tree/operands.js';
import type { Ability, SqlType } from '../values/sql-type.js';
import * as types from '../values/types.js';
import type { Context } from './context.js';
import { fill } from './context.js';
import { apply, bare, expression, ownTemplate } from './expression.js';
import { equatingTemplate, expectAbility } from './handling.js';
import { isShared, resolve } from './scope.js';
import { asStored, storedSides } from './storage.js';
import { bind, comparedType, comparedValue, needsCast, noteNullHandled, valueSql } from './value.js';

/** SQLite refuses a tree deeper than 1,000, and reads a flat list as one that deep, so long lists are written in groups. */
const groupSize = 50;

function joinBalanced(operands: readonly string[], separator: string): string {
  if (operands.length <= groupSize) return operands.reduce((sql, operand) => sql + separator + operand);
  const groups: string[] = [];
  for (let start = 0; start < operands.length; start += groupSize) {
    groups.push(`(${joinBalanced(operands.slice(start, start + groupSize), separator)})`);
  }
  return joinBalanced(groups, separator);
}

/** Whether a condition within another must be written by itself: it has an override, or it is a term of `groupBy`. */
const standsWhole = (context: Context, node: PredicateNode): boolean =>
  !!context.settings.overrides?.has(node.name) || isShared(context, node);

function operandSql(context: Context, node: Node, junction: string): string {
  if (junction === 'not') return bare(context, node);
  // PostgreSQL reads `(a or b) or c` as one list, in which it no longer finds the grouped term.
  if (context.dialect.native && node.kind !== 'column' && isShared(context, node))
    return `${expression(context, node)}::boolean`;
  const loose =
    node.kind === 'fragment' || node.kind === 'operator' || node.kind === 'junction' || node.kind === 'rows';
  return loose ? expression(context, node) : bare(context, node);
}

/** An `and`, an `or` or a `not` that is being written. Its next operand is the last of `pending`. */
interface Frame {
  readonly name: string;
  readonly pending: Node[];
  readonly done: string[];
  readonly parent: Frame | undefined;
}

function pushReversed(pending: Node[], args: readonly Node[]): Node[] {
  for (let index = args.length; index--;) pending.push(args[index]!);
  return pending;
}

const open = ({ name, args }: PredicateNode, parent: Frame | undefined): Frame => ({
  name,
  pending: pushReversed([], args),
  done: [],
  parent,
});

/** `and`, `or` and `not`. It keeps a stack of its own, because a chain of conditions may be deeper than the call stack. */
export function junctionSql(context: Context, root: PredicateNode): string {
  let frame = open(root, undefined);
  for (;;) {
    const node = frame.pending.pop();
    if (!node) {
      const { name, done, parent } = frame;
      const sql =
        name === 'not'
          ? `not (${done[0]})`
          : done.length
            ? joinBalanced(done, name === 'and' ? ' and ' : ' or ')
            : String(name === 'and');
      if (!parent) return sql;
      parent.done.push(name === 'not' || parent.name === 'not' ? sql : `(${sql})`);
      frame = parent;
    } else if ((node.kind !== 'junction' && node.kind !== 'not') || standsWhole(context, node)) {
      frame.done.push(operandSql(context, node, frame.name));
    } else if (node.kind === 'junction' && node.name === frame.name) {
      pushReversed(frame.pending, node.args);
    } else {
      frame = open(node, frame);
    }
  }
}

export function expectComparable(a: Node, b: Node): void {
  if (typeOf(a).family === typeOf(b).family) return;
  const [own, other] = [typeOf(coerce(a, typeOf(b))).family, typeOf(coerce(b, typeOf(a))).family];
  if (own === other || own === 'unknown' || other === 'unknown') return;
  throw new InvalidQueryError(`${labelOf(a)} (${own}) cannot be compared with ${labelOf(b)} (${other}).`);
}

/** The side of a comparison whose type the others take. A date yields to a timestamp, and text to an enum. */
export function anchorOf(sides: readonly Node[]): Node {
  const typed = sides.find(({ type }) => type && type.kind !== 'unknown') ?? sides[0]!;
  if (typed.type?.kind === 'text') return sides.find(({ type }) => type?.kind === 'enum') ?? typed;
  return (typed.type?.kind === 'date' && sides.find(({ type }) => type?.kind.startsWith('timestamp'))) || typed;
}

/** One side of a comparison with `anchor`, the side that has a type. It then has a type too, and can stand anywhere. */
export function comparedNode(node: Node, anchor: Node, type: SqlType = typeOf(anchor)): Node {
  if (node === anchor) return node;
  if (node.kind !== 'value' || node.type) {
    expectComparable(anchor, node);
    // A search term is not held to the column's range.
    const widens = node.kind === 'placeholder' && node.type.kind === 'integer';
    return widens ? { ...node, type: { ...node.type, cast: types.bigint.cast } } : coerce(node, type);
  }
  const place = labelOf(anchor);
  const value = comparedValue(node, type, () => place);
  const bound = comparedType(type, value);
  return { kind: 'value', value, type: bound, cast: needsCast(anchor, type, bound), place };
}

function comparedSql(context: Context, node: Node, anchor: Node, type?: SqlType): string {
  const side = comparedNode(node, anchor, type);
  // A plain value is bound as it is, even where the query is grouped by an equal one.
  return side.kind === 'value' && !node.type ? valueSql(context, side) : expression(context, side);
}

/** Gives the function that writes each side of a comparison. One with a list has only its subject among `sides`. */
export function sidesOf(
  context: Context,
  sides: readonly Node[],
  anchor: Node,
  ability: Ability,
): (side: Node) => string {
  expectAbility(context, anchor, ability);
  const write = (side: Node): string => comparedSql(context, side, anchor);
  const equated = equatingTemplate(context.dialect, anchor);
  if (equated) return (side) => fill(equated, () => write(side));
  return storedSides(context, sides, write) ?? write;
}

const abilityFor = (name: string): Ability =>
  name === '<>' ? name : name === '=' || name.endsWith('from') ? '=' : '<';

const isName = ({ kind }: Node): boolean => kind === 'name';

export function compareSql(context: Context, node: PredicateNode): string {
  const args = node.args.some(isName) ? node.args.map((arg) => resolve(context, arg)) : node.args;
  const anchor = anchorOf(args);
  const { name } = node;
  const template = (anchor.type?.kind === 'json' && ownTemplate(context, `json ${name}`)) || ownTemplate(context, name);
  if (isNullAware(node)) noteNullHandled(context, args);
  if (args.length === 1) return `${expression(context, asStored(args[0]!))} ${name}`;
  const side = sidesOf(context, args, anchor, abilityFor(name));
  if (template) return fill(template, (index) => side(args[+index]!));
  // `a = b` or `a between b and c`.
  const sql = `${side(args[0]!)} ${name} ${side(args[1]!)}`;
  return args.length > 2 ? `${sql} and ${side(args[2]!)}` : sql;
}

export function likeSql(context: Context, { name, args }: PredicateNode): string {
  const subject = expectFamily(resolve(context, args[0]!), 'text', name);
  const pattern = expectFamily(resolve(context, args[1]!), 'text', name);
  const template = ownTemplate(context, name);
  if (template) return apply(context, template, [subject, pattern]);
  return `${expression(context, subject)} ${name} ${expression(context, pattern)}`;
}

/** Operators whose right side is text, whatever the left is. */
const takesText = /^(?:!?~\*?|(?:not )?(?:regexp|rlike|glob|similar to)|\?|@@|@\?|\^@)$/;

/** An operator that the connection registers, or that the dialect lists. */
export function operatorSql(context: Context, { name, operands }: OperatorNode): string {
  const { dialect, settings } = context;
  const registered = settings.operators?.get(name);
  if (registered) return bare(context, registered(operands));
  if (!dialect.operators.includes(name)) {
    const known = [...builtInOperators, ...dialect.operators, ...(settings.operators?.keys() ?? [])];
    throw new InvalidQueryError(`${quoted(name)} is not an operator on ${dialect.product}.${didYouMean(name, known)}`);
  }
  if (operands.length !== 2) throw new InvalidQueryError(`${quoted(name)} takes 2 operands, not ${operands.length}.`);
  const [column, value] = operands;
  const subject = resolve(context, reference(column, name));
  if (name === 'is' || name === 'is not') {
    if (value === null || (typeof value === 'boolean' && typeOf(subject).kind === 'boolean')) {
      return `${expression(context, subject)} ${name} ${value}`;
    }
    return bare(context, comparison(name === 'is' ? 'is not distinct from' : 'is distinct from', subject, value));
  }
  const other = comparand(value, subject);
  const left = `${expression(context, subject)} ${name} `;
  if (other.kind !== 'value' || other.type) return left + expression(context, other);
  const own = typeOf(subject);
  if (own.kind === 'range' && own.element && name === '@>' && (typeof value !== 'object' || value instanceof Date)) {
    return left + bind(context, own.element, value, true, () => labelOf(subject));
  }
  const type = takesText.test(name) ? types.text : name === '?|' || name === '?&' ? types.array(types.text) : own;
  return left + comparedSql(context, other, subject, type);
}
