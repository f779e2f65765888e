import { defineType, expected, invalid, unreadable } from './define.js';
import { readJson } from './json.js';
import { LiteralReader, type Members, memberText, postgresOnly } from './literals.js';
import type { Cell, ReadOf, SqlType, WriteOf } from './sql-type.js';
import { decodeText } from './text.js';

type Nest<Member, Depth extends number, Done extends unknown[] = []> = number extends Depth
  ? unknown[]
  : Done['length'] extends Depth
    ? Member
    : Nest<Member[], Depth, [...Done, 0]>;

type ReadonlyNest<Member, Depth extends number, Done extends unknown[] = []> = number extends Depth
  ? readonly unknown[]
  : Done['length'] extends Depth
    ? Member
    : ReadonlyNest<readonly Member[], Depth, [...Done, 0]>;

/** An array. By default it has one dimension and no null members. */
export interface ArrayType<
  Element extends SqlType,
  Read = ReadOf<Element>[],
  Write = readonly WriteOf<Element>[],
> extends SqlType<'array', `array of ${Element['family']}`, Read, Write> {
  readonly element: Element;
}

/** What PostgreSQL lets every array hold, though its declared type does not say so. */
export interface ArrayOptions<Nulls extends boolean = boolean, Depth extends number = number> {
  readonly nullableElements?: Nulls;
  readonly dimensions?: Depth;
}

type NullIf<Nulls> = true extends Nulls ? null : never;

const wantedForm = 'expected a list, written as a JSON array';
const widen = (option: string): string =>
  `. To allow that, set \`${option}\` for the column under \`columns\` in the config`;

/** An array of `element`. One that holds null, or has other dimensions than stated, is an error. */
export function array<Element extends SqlType>(element: Element): ArrayType<Element>;
export function array<Element extends SqlType, const Nulls extends boolean = false, const Depth extends number = 1>(
  element: Element,
  options: ArrayOptions<Nulls, Depth>,
): ArrayType<
  Element,
  Nest<ReadOf<Element> | NullIf<Nulls>, Depth>,
  ReadonlyNest<WriteOf<Element> | NullIf<Nulls>, Depth>
>;
export function array(element: SqlType, { nullableElements = false, dimensions = 1 }: ArrayOptions = {}): SqlType {
  // Code that an earlier version generated states no delimiter.
  const { delimiter = element.name === 'box' ? ';' : ',' } = element;
  const nullMember = (): null =>
    nullableElements ? null : invalid(`the array holds a null${widen('nullableElements: true')}`);
  const wrongDepth = (): never =>
    invalid(
      `the array does not have ${dimensions === 1 ? 'one dimension' : `${dimensions} dimensions`}${widen('dimensions')}`,
    );
  const notAnArray = (): never => unreadable('an array');

  function decodeMembers(members: Members, depth: number): unknown[] {
    return members.map((member) => {
      if (member !== null && typeof member === 'object')
        return depth < dimensions ? decodeMembers(member, depth + 1) : wrongDepth();
      if (depth < dimensions) wrongDepth();
      return member === null ? nullMember() : element.decode(member);
    });
  }

  function literal(value: unknown, depth: number, lengths: number[]): string {
    if (!Array.isArray(value)) return expected('an array', value);
    if (depth > 1 && (value.length === 0 || (lengths[depth] ??= value.length) !== value.length)) {
      invalid('the inner arrays must be of one length, and not empty');
    }
    let text = '{';
    for (let index = 0; index < value.length; index++) {
      const member: unknown = value[index];
      if (index > 0) text += delimiter;
      if (depth < dimensions) text += literal(member, depth + 1, lengths);
      else text += member === null ? (nullMember() ?? 'NULL') : memberText(element, member);
    }
    return `${text}}`;
  }

  function parseMembers(value: unknown, depth: number): unknown[] {
    if (!Array.isArray(value)) return invalid(wantedForm);
    return value.map((member: unknown) => {
      if (depth < dimensions) return parseMembers(member, depth + 1);
      if (member === null) return nullMember();
      if (element.kind === 'json') return (element.encode(member, 'postgres'), member);
      if (typeof member === 'object') return invalid(wantedForm);
      // JSON.parse has rounded such a number already.
      if (Number.isInteger(member) && !Number.isSafeInteger(member)) invalid('a number past 2^53 must be in quotes');
      return element.parse(decodeText(member as Cell));
    });
  }

  return defineType<SqlType>({
    kind: 'array',
    family: `array of ${element.family}`,
    name: element.name + '[]'.repeat(dimensions),
    cast: { ...element.cast, array: true },
    element,
    nullableElements,
    decode: (cell) => decodeMembers(new LiteralReader(decodeText(cell), notAnArray).array(delimiter), 1),
    encode(value, dialect) {
      postgresOnly('arrays', dialect);
      return literal(value, 1, []);
    },
    parse: (text) => parseMembers(readJson(text), 1),
    checkLimits(value: unknown[]) {
      for (const member of dimensions > 1 ? value.flat(dimensions - 1) : value)
        if (member !== null) element.checkLimits(member);
    },
  });
}
