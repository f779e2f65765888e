import { InvalidQueryError } from '../errors/usage.js';
import { branded } from '../tree/brands.js';
import { comparison, junction, membership, negation, nullTest, predicate } from '../tree/conditions.js';
import { compoundOf, reselect, wrap } from '../tree/derive.js';
import { labelOf } from '../tree/inspect.js';
import type { Node, PredicateNode, ValueNode } from '../tree/nodes.js';
import { coerce, typeOf } from '../tree/operands.js';
import { shapeOf } from '../tree/shape.js';
import type { SelectNode } from '../tree/statements.js';
import type { Parameter, SqlType } from '../values/sql-type.js';
import { toHex } from '../values/bytes.js';
import * as types from '../values/types.js';
import { anchorOf, expectComparable, sidesOf } from './condition.js';
import type { Context } from './context.js';
import { encode, fill, need, placeholder } from './context.js';
import { longListOf } from './dialect.js';
import { bare, expression, ownTemplate } from './expression.js';
import { equated } from './handling.js';
import { resolve } from './scope.js';
import { selectSql } from './select.js';
import { bind, comparedType, comparedValue, needsCast } from './value.js';

const holdsArrays = ({ kind, cast }: SqlType): boolean =>
  kind === 'array' ||
  kind === 'json' ||
  kind === 'set' ||
  kind === 'vector' ||
  (kind === 'range' && cast.name.includes('multirange'));

/** An array in a hash is one value for a column that holds arrays, and a list for any other. */
export function settleMatch(context: Context, node: Node): Node {
  if (node.kind !== 'match') return node;
  const subject = resolve(context, node.args[0]!);
  const { value } = node.args[1] as ValueNode;
  return holdsArrays(typeOf(subject)) ? comparison('=', subject, value) : membership(subject, value, false);
}

export function jsonMember(parameter: Parameter): string {
  if (parameter instanceof Uint8Array) return `"${toHex(parameter)}"`;
  // MySQL would wrap such a JSON number round, or take it for a double.
  if (typeof parameter === 'bigint' && BigInt.asIntN(64, parameter) !== parameter) return `"${parameter}"`;
  // Its shortest digits would be read as an integer, which is not the same number.
  if (Number.isInteger(parameter) && !Number.isSafeInteger(parameter)) return Number(parameter).toExponential();
  return typeof parameter === 'string'
    ? JSON.stringify(parameter)
    : String(typeof parameter === 'boolean' ? +parameter : parameter).replace('Infinity', '9e999');
}

/** A list of plain values as one parameter, so that no length passes the limit, where the dialect has a way. */
function wholeListSql(
  context: Context,
  subject: Node,
  members: readonly ValueNode[],
  negated: boolean,
): string | undefined {
  const { dialect } = context;
  const arrays = !dialect.lacks.has('arrays');
  const own = typeOf(subject);
  const room = Math.max(longListOf(dialect), (dialect.plainListsUpTo ?? 0) - context.params.length);
  if (!arrays && members.length <= room) return undefined;
  const place = (): string => labelOf(subject);
  const values = members.map((member) => comparedValue(member, own, place));
  let type = own;
  for (const value of values) {
    const wider = comparedType(own, value);
    if (wider !== own && type !== types.fraction) type = wider;
  }
  if (arrays) {
    const cast = needsCast(subject, own, type) || !!dialect.handling(type).alwaysCast;
    const left = expression(context, equated(context, subject));
    return `${left} ${negated ? '<> all' : '= any'}(${bind(context, types.array(type), values, cast, place)})`;
  }
  // The values of a SQLite column with no type need not be alike.
  if (own.kind === 'unknown' && values.some((value) => typeof value !== typeof values[0])) type = own;
  const parameters = values.map((value) => encode(context, type, value, place));
  const template = dialect.handling(type).listed?.(parameters, type);
  if (!template) return undefined;
  const asText = type.kind === 'double' && dialect.lacks.has('exact doubles in JSON');
  const list = `[${parameters.map((member) => jsonMember(asText ? String(member) : member)).join()}]`;
  const sql = fill(template, (index) => (index === '0' ? expression(context, subject) : placeholder(context, list)));
  return negated ? `not (${sql})` : sql;
}

export function listSql(context: Context, { name, args }: PredicateNode): string {
  const negated = name === 'not in';
  const subject = resolve(context, args[0]!);
  const members = args.slice(1).filter((member) => member.kind !== 'value' || member.value !== null);
  if (members.length < args.length - 1) {
    const tests = [nullTest(subject, negated)];
    if (members.length) tests.unshift(predicate('in', name, [subject].concat(members)));
    return expression(context, junction(negated ? 'and' : 'or', tests));
  }
  if (!members.length) {
    // The subject is left out, but one that is not in the query is still a mistake.
    if (subject.kind === 'column') expression(context, subject);
    return String(negated);
  }
  const plain = members.every((member): member is ValueNode => member.kind === 'value' && !member.type);
  if (
    subject.type?.kind === 'json' ||
    context.dialect.handling(typeOf(subject)).isArray ||
    (!plain && anchorOf([subject, ...members]) !== subject)
  ) {
    const any = junction(
      'or',
      members.map((member) => comparison('=', subject, branded(member))),
    );
    return expression(context, negated ? negation(any) : any);
  }
  const side = sidesOf(context, [subject], subject, negated ? '<>' : '=');
  return (
    (plain && wholeListSql(context, subject, members, negated)) ||
    `${side(subject)} ${name} (${members.map(side).join(', ')})`
  );
}

/** A plain union is left in place on MySQL, which may reuse one row's answer from a table that refers outwards. */
function needsTable({ dialect }: Context, query: SelectNode): boolean {
  const members = compoundOf(query)?.members;
  if (!members) return false;
  const isPlain = (member: SelectNode | Node): boolean =>
    member.kind === 'select' && !member.orderBy.length && !(member.limit ?? member.offset ?? compoundOf(member));
  return dialect.product !== 'MySQL' || query.orderBy.length > 0 || !members.every(isPlain);
}

export function queryListSql(context: Context, { name, args }: PredicateNode): string {
  let subjects = args.slice(0, -1).map((subject) => resolve(context, subject));
  const list = args.at(-1)!;
  const isOrdering = /^[<>]=?(?: |$)/.test(name);
  // A database that lacks them has a template that refuses them.
  if (/ (?:any|all)$/.test(name)) ownTemplate(context, 'any and all');
  const left = (): string => {
    const sql = subjects.map((subject) => expression(context, subject)).join(', ');
    return subjects.length > 1 ? `(${sql})` : sql;
  };
  if (list.kind !== 'subquery' || list.name !== 'scalar') {
    if (list.kind === 'fragment' && list.type.kind !== 'array') return `${left()} ${name} (${bare(context, list)})`;
    need(context, 'arrays');
    return `${left()} ${name === 'in' ? '= any' : '<> all'}(${bare(context, list)})`;
  }
  let { query } = list;
  const { columns } = shapeOf(query);
  if (columns.length !== subjects.length) {
    const wanted = `${subjects.length} column${subjects.length > 1 ? 's' : ''}`;
    throw new InvalidQueryError(
      `The subquery for ${labelOf(subjects[0]!)} must select ${wanted}, not ${columns.length}.`,
    );
  }
  const anchors = subjects.map((subject, index) => {
    expectComparable(subject, columns[index]!.value);
    return typeOf(anchorOf([subject, columns[index]!.value]));
  });
  const compared = (side: Node, index: number): Node => {
    const type = anchors[index]!;
    const node = coerce(side, type);
    return (isOrdering && context.dialect.handling(type).ranked?.(node)) || node;
  };
  subjects = subjects.map((subject, index) => equated(context, compared(subject, index), isOrdering ? '<' : '='));
  const selection = columns.map(({ key, value }, index) => ({ key, value: equated(context, compared(value, index)) }));
  if (selection.some(({ value }, index) => value !== columns[index]!.value)) query = reselect(query, selection);
  if (
    (query.limit ?? query.offset ?? needsTable(context, query)) &&
    context.dialect.lacks.has('limits in a list subquery')
  )
    query = wrap(query).outer;
  return `${left()} ${name} (${selectSql(context, query)})`;
}
