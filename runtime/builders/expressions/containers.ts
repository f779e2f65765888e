import { InvalidQueryError } from '../../errors/usage.js';
import { isList, partOf } from '../../tree/brands.js';
import { labelOf } from '../../tree/inspect.js';
import type { Node, Nulls } from '../../tree/nodes.js';
import { argument, asArray, castTo, coerce, nodeOf, operation, typeOf } from '../../tree/operands.js';
import { commonType } from '../../tree/widen.js';
import type { SqlType } from '../../values/sql-type.js';
import * as types from '../../values/types.js';

const isWider = (node: Node, type: SqlType): boolean =>
  commonType([castTo(node, type), node], 'An array').kind !== type.kind;

/** An operand that stands beside `subject`, from which the server infers a user's own type without our naming it. */
export function beside(subject: Node, input: unknown, type: SqlType): Node {
  if (type.kind === 'array' && isList(input) && input.some(partOf)) {
    const members = input.map((member) => argument(member, labelOf(subject), type.element));
    const wider = members.find((member) => isWider(member, type.element!));
    if (wider)
      throw new InvalidQueryError(`${labelOf(wider)} may not fit a member of ${labelOf(subject)}. Use cast() first.`);
    return castTo(native('arrays', 'array[{*}]', type, members, 'never'), type);
  }
  const node = argument(input, labelOf(subject), type);
  // An array of varchar takes no operand that is cast to text[].
  return node.kind === 'value' && !nodeOf(input)
    ? { ...node, cast: type.kind === 'composite' }
    : type.kind === 'array'
      ? coerce(node, type)
      : node;
}

/** An operation that only PostgreSQL has. */
export function native(
  name: string,
  template: string,
  type: SqlType,
  args: readonly Node[],
  nulls: Nulls = 'any',
): Node {
  return operation({ name, template, native: true, nulls }, type, args);
}

export const elementOf = (node: Node): SqlType => typeOf(node).element ?? types.unknown;

export function setTest(name: string, sign: string, subject: Node, input: unknown): Node {
  const type = typeOf(subject);
  const template = type.kind === 'json' ? `({0}::jsonb ${sign} {1}::jsonb)` : `({0} ${sign} {1})`;
  return native(`${type.kind} ${name}`, template, types.boolean, [subject, beside(subject, input, type)]);
}

/** An array with another array, a list or one member after it. */
export function appended(subject: Node, input: unknown): Node {
  const own = typeOf(subject);
  const isMember = !!own.element && nodeOf(input)?.type?.family === own.element.family;
  const added = isMember ? [input] : input;
  const other = beside(subject, added, own);
  // An expression may put a null in it.
  const computed = own.element && isList(added) && added.some(partOf);
  const type = computed ? types.array(own.element, { nullableElements: true }) : commonType([subject, other], 'concat');
  return native('arrays', '({0} || {1})', type, [subject, other]);
}

export function hasMember(subject: Node, input: unknown): Node {
  const element = elementOf(subject);
  return typeOf(subject).kind === 'range'
    ? native('range has', '({0} @> {1})', types.boolean, [subject, argument(input, labelOf(subject), element)])
    : nodeOf(input)
      ? native(
          'array has',
          '({1} = any({0}))',
          types.boolean,
          [asArray(subject), beside(subject, input, element)],
          'maybe',
        )
      : // Containment can use an index, which `= any` cannot.
        setTest('has', '@>', subject, [input]);
}

export function searchOf(subject: Node, input: unknown): Node {
  if (typeof input !== 'string') return argument(input, labelOf(subject), types.tsquery);
  return native('full-text search', 'websearch_to_tsquery({0})', types.tsquery, [argument(input, labelOf(subject))]);
}
