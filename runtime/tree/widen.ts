import { InvalidQueryError, InvalidValueError } from '../errors/usage.js';
import { nullType, roundedWhole, typeOfValue } from '../values/infer.js';
import { numericAtScale } from '../values/numbers.js';
import type { SqlType } from '../values/sql-type.js';
import * as types from '../values/types.js';
import { partOf } from './brands.js';
import { labelOf } from './inspect.js';
import { nestedFamily } from './nested.js';
import type { Node } from './nodes.js';
import { argument, coerce, expectFamily, nodeOf, typeOf } from './operands.js';

/** Digits after the point, where that is known. SQLite computes in floats, so its results are rounded to this. */
export function scaleOf(node: Node): number | undefined {
  const { kind, limits } = typeOf(node);
  if (kind === 'integer' || kind === 'bigint') return 0;
  if (node.kind !== 'value') return limits.scale;
  const digits = /^-?\d*(?:\.(\d*))?$/.exec(String(node.value));
  return digits ? (digits[1]?.length ?? 0) : undefined;
}

/** The type that holds all of these numbers. It mirrors `Widest` in the typings. */
export function widest(nodes: readonly Node[], combineScales = (a: number, b: number) => Math.max(a, b)): SqlType {
  const withKind = (kind: string): Node | undefined => nodes.find((node) => typeOf(node).kind === kind);
  const bigint = withKind('bigint');
  if (withKind('unknown')) return types.unknown;
  if (withKind('double')) return types.double;
  const fractions = nodes.map(typeOf).filter(({ kind }) => kind === 'fraction');
  const rounded = !withKind('numeric') && fractions.length > 0 && fractions.every((type) => type === roundedWhole);
  if (rounded && bigint) {
    const problem = 'a number past 2^53 is not exact. Write it as a bigint, such as 10000000000000000n, or as text';
    throw new InvalidValueError(problem, labelOf(bigint));
  }
  if (rounded) return roundedWhole;
  if (withKind('numeric') || (bigint && withKind('fraction'))) {
    const scale = nodes.map((node) => scaleOf(node) ?? NaN).reduce((a, b) => combineScales(a, b));
    return numericAtScale(Number.isNaN(scale) ? undefined : scale);
  }
  if (bigint) return typeOf(bigint);
  return withKind('fraction') ? types.fraction : types.safeInteger;
}

/** A number in arithmetic, where a plain value's own form gives its type and text is an exact decimal. */
export function numberArgument(input: unknown, taker: string): Node {
  const plainType =
    typeof input === 'string'
      ? types.numeric
      : typeof input === 'number' && !isFinite(input)
        ? types.fraction
        : undefined;
  return expectFamily(coerce(argument(input, taker, plainType), types.integer), 'number', taker);
}

/** The type that values of one family share. It mirrors `Common` in the typings. */
export function commonType(nodes: readonly Node[], taker: string): SqlType {
  const known = nodes.filter((node) => typeOf(node).kind !== 'unknown');
  if (!known[0]) return nodes.every(({ type }) => type === nullType) ? nullType : types.unknown;
  const first = typeOf(known.find(({ type }) => type?.kind === 'enum') ?? known[0]);
  for (const node of known) expectFamily(coerce(node, first), first.family, taker);
  // Nested rows are all read by one reader.
  if (first.family === nestedFamily && known.some(({ type }) => type?.name !== first.name))
    throw new InvalidQueryError(`The nested rows of ${taker} must have the same keys and types.`);
  const stored = known.filter(({ kind }) => kind !== 'value');
  // As a double, a four-byte 0.1 would be 0.10000000149011612.
  if (stored.length && stored.every((node) => typeOf(node).name === types.real.name)) return types.real;
  if (first.family === 'number') return widest(known);
  const kinds = known.map(typeOf);
  if (first.kind === 'array') return kinds.find(({ nullableElements }) => nullableElements) ?? first;
  return kinds.find(({ kind }) => kind === 'timestamptz') ?? kinds.find(({ kind }) => kind === 'timestamp') ?? first;
}

/** Gives alternatives, such as the branches of a `case`, one type. Plain values take it from the expressions among them. */
export function unify(inputs: readonly unknown[], taker: string): { type: SqlType; nodes: Node[] } {
  if (!inputs.length) throw new InvalidQueryError(`${taker} needs at least one value.`);
  const expressions = inputs.map(nodeOf).filter((node): node is Node => !!node && node.type !== nullType);
  const sample = inputs.find((input) => input !== null && input !== undefined && !partOf(input));
  const anchor = expressions.length
    ? commonType(expressions, taker)
    : sample === undefined
      ? types.text
      : typeOfValue(sample);
  const nodes = inputs.map((input): Node => {
    if (anchor.kind === 'unknown') return argument(input, taker);
    const given = nodeOf(input);
    if (given) return coerce(given, anchor);
    if (anchor.family === 'number' && input !== null) return numberArgument(input, taker);
    const node = argument(input, taker, anchor);
    // Beside an expression the server infers the type, and a user's own type then needs no schema.
    return node.kind === 'value' && expressions.length ? { ...node, cast: !anchor.cast.schema } : node;
  });
  const valued = nodes.filter((node) => node.kind !== 'value' || node.value !== null);
  const type = anchor.family === 'number' ? commonType(valued.length ? valued : nodes, taker) : anchor;
  return { type, nodes: nodes.map((node) => coerce(node, type)) };
}
