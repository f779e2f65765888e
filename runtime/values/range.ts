import { defineType, expected, invalid, isObjectLiteral, unreadable } from './define.js';
import { LiteralReader, memberText, postgresOnly } from './literals.js';
import type { CastName, ReadOf, SqlType, WriteOf } from './sql-type.js';
import { decodeText } from './text.js';

/** A range as a row holds it. A null bound is no bound; an empty range has none, and holds nothing. */
export interface Bounds<Value> {
  /** Where it starts. */
  lower: Value | null;
  /** Where it ends. */
  upper: Value | null;
  /** Whether it holds `lower` itself. */
  lowerInclusive: boolean;
  /** Whether it holds `upper` itself. */
  upperInclusive: boolean;
  /** Whether it holds nothing. */
  empty: boolean;
}

/** A range to write. Unless it says otherwise, it includes `lower` and not `upper`. */
export type BoundsInput<Value> =
  | {
      readonly lower: Value | null;
      readonly upper: Value | null;
      readonly lowerInclusive?: boolean;
      readonly upperInclusive?: boolean;
      readonly empty?: boolean;
    }
  | { readonly empty: true };

/** A range of `Element`. */
export interface Range<
  Element extends SqlType,
  Read = Bounds<ReadOf<Element>>,
  Write = BoundsInput<WriteOf<Element>>,
> extends SqlType<'range', `range of ${Element['family']}`, Read, Write> {
  readonly element: Element;
}

/** Ranges of `Element` that do not overlap, in order. */
export interface Multirange<Element extends SqlType> extends Range<
  Element,
  Bounds<ReadOf<Element>>[],
  readonly BoundsInput<WriteOf<Element>>[]
> {}

type ReadBound = (text: string) => unknown;

const keys = ['lower', 'upper', 'lowerInclusive', 'upperInclusive', 'empty'];

function readBounds(reader: LiteralReader, read: ReadBound): Bounds<unknown> {
  if (reader.take('empty'))
    return { lower: null, upper: null, lowerInclusive: false, upperInclusive: false, empty: true };
  const lowerInclusive = reader.take('[');
  if (!lowerInclusive) reader.expect('(');
  const lower = reader.field(',', '');
  reader.expect(',');
  const upper = reader.field(',])', '');
  const upperInclusive = reader.take(']');
  if (!upperInclusive) reader.expect(')');
  return {
    lower: lower === null ? null : read(lower),
    upper: upper === null ? null : read(upper),
    lowerInclusive: lowerInclusive && lower !== null,
    upperInclusive: upperInclusive && upper !== null,
    empty: false,
  };
}

function readList(reader: LiteralReader, read: ReadBound): Bounds<unknown>[] {
  const list: Bounds<unknown>[] = [];
  reader.expect('{');
  if (reader.take('}')) return list;
  do list.push(readBounds(reader, read));
  while (reader.take(','));
  reader.expect('}');
  return list;
}

function boundsText(element: SqlType, value: unknown): string {
  if (!isObjectLiteral(value)) return expected('an object with lower and upper', value);
  if (Object.keys(value).some((key) => !keys.includes(key))) invalid(`a range has only the keys ${keys.join(', ')}`);
  const { lower, upper, lowerInclusive = true, upperInclusive = false, empty = false } = value;
  for (const flag of [lowerInclusive, upperInclusive, empty])
    if (typeof flag !== 'boolean') expected('a boolean', flag);
  if (empty) return (lower ?? upper ?? null) === null ? 'empty' : invalid('an empty range has no bounds');
  if (lower === undefined || upper === undefined) invalid('a range needs lower and upper; null means no bound');
  const bound = (end: unknown): string => (end === null ? '' : memberText(element, end));
  return `${lowerInclusive ? '[' : '('}${bound(lower)},${bound(upper)}${upperInclusive ? ']' : ')'}`;
}

function rangeType(
  element: SqlType,
  cast: CastName,
  read: (reader: LiteralReader, read: ReadBound) => unknown,
  write: (value: unknown) => string,
): SqlType {
  function readAll(text: string, readBound: ReadBound, refuse: () => never): unknown {
    const reader = new LiteralReader(text, refuse);
    return reader.end(read(reader, readBound));
  }
  return defineType<SqlType>({
    kind: 'range',
    family: `range of ${element.family}`,
    name: cast.name,
    cast,
    element,
    decode: (cell) =>
      readAll(
        decodeText(cell),
        (text) => element.decode(text),
        () => unreadable('a range'),
      ),
    encode(value, dialect) {
      postgresOnly('ranges', dialect);
      return write(value);
    },
    parse: (input) =>
      readAll(
        input.trim(),
        (text) => element.parse(text),
        () => invalid('expected a range, written like [1,10)'),
      ),
    checkLimits(value: Partial<Bounds<unknown>> | Partial<Bounds<unknown>>[]) {
      for (const { lower = null, upper = null } of [value].flat()) {
        if (lower !== null) element.checkLimits(lower);
        if (upper !== null) element.checkLimits(upper);
      }
    },
  });
}

/** A range type, such as `range(integer, { name: 'int4range' })`. */
export function range<Element extends SqlType>(element: Element, cast: CastName): Range<Element> {
  return rangeType(element, cast, readBounds, (value) => boundsText(element, value)) as Range<Element>;
}

/** A multirange type, as an array of bounds. */
export function multirange<Element extends SqlType>(element: Element, cast: CastName): Multirange<Element> {
  const write = (value: unknown): string =>
    Array.isArray(value)
      ? `{${Array.from(value, (member) => boundsText(element, member)).join(',')}}`
      : expected('an array of ranges', value);
  return { ...rangeType(element, cast, readList, write), multiple: true } as Multirange<Element>;
}
