import { InvalidQueryError } from '../errors/usage.js';
import { nullType, typeOfValue } from '../values/infer.js';
import type { SqlType } from '../values/sql-type.js';
import * as types from '../values/types.js';
import { describe, isList, partOf } from './brands.js';
import { labelOf, resultsOf } from './inspect.js';
import type { Node, OperationNode, Spelling, SubqueryNode } from './nodes.js';
import { shapeOf } from './shape.js';
import type { SelectNode } from './statements.js';

export function subquery(name: SubqueryNode['name'], query: SelectNode, type: SqlType = types.boolean): SubqueryNode {
  return { kind: 'subquery', name, query, type };
}

function scalarSubquery(query: SelectNode): Node {
  const { columns } = shapeOf(query);
  if (columns.length === 1) return subquery('scalar', query, columns[0]!.value.type ?? types.unknown);
  throw new InvalidQueryError(
    `A subquery used as a value must select one column, and this selects ${columns.length}. For whole rows use many() or single().`,
  );
}

/** The node of an expression or a subquery, or nothing for a plain value. */
export function nodeOf(input: unknown): Node | undefined {
  const found = partOf(input);
  switch (found?.kind) {
    case 'select':
      return scalarSubquery(found);
    case 'source':
    case 'order':
    case 'insert':
    case 'update':
    case 'delete':
    case 'merge':
      throw new InvalidQueryError(`Expected a value or an expression, not ${describe(input)}.`);
    default:
      return found;
  }
}

/** A builder keeps what it was given, whatever the caller does to the original later. */
export function snapshot(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Date) return new Date(+value);
  return isList(value) ? value.slice() : value;
}

/** Text from a request as a value of `type`. A timestamp stays text, because a Date would drop its microseconds. */
export function readText(type: SqlType, text: string): unknown {
  const parsed = type.parse(text);
  return parsed instanceof Date && type.family === types.date.family && type.kind !== 'date' ? text.trim() : parsed;
}

export function refuseUndefined(place: string): never {
  throw new InvalidQueryError(`${place} was given undefined. To leave out an empty condition, use filterWhere().`);
}

/** A side of a comparison with `subject`. A plain value takes its type from the other side later. */
export function comparand(input: unknown, subject: Node): Node {
  if (input === undefined) refuseUndefined(labelOf(subject));
  return nodeOf(input) ?? { kind: 'value', value: snapshot(input) };
}

/** An expression, or a plain value as `type`, or else as the type that it looks like. */
export function argument(input: unknown, place: string, type?: SqlType): Node {
  if (input === undefined) throw new InvalidQueryError(`${place} was given undefined.`);
  const node = nodeOf(input);
  if (node) return type ? expectFamily(node.type === nullType ? coerce(node, type) : node, type.family, place) : node;
  const value = snapshot(input);
  return {
    kind: 'value',
    value,
    type: type ?? (value === null ? types.unknown : typeOfValue(value)),
    cast: true,
    place,
  };
}

/** A column's name, or an expression. */
export function reference(input: unknown, taker: string): Node {
  const node = typeof input === 'string' ? ({ kind: 'name', name: input } as const) : nodeOf(input);
  if (node) return node;
  throw new InvalidQueryError(`${taker} takes a column or its name, not ${describe(input)}.`);
}

export function typeOf(node: Node): SqlType {
  return node.type ?? types.unknown;
}

export function expectFamily(node: Node, family: string, taker: string): Node {
  const found = typeOf(node).family;
  if (found === family || found === 'unknown' || family === 'unknown') return node;
  throw new InvalidQueryError(`${taker} needs ${family}, but ${labelOf(node)} is ${found}.`);
}

export function operation(spelling: Spelling, type: SqlType, args: readonly Node[]): OperationNode {
  return { kind: 'operation', name: spelling.name, spelling, args, type };
}

export function castTo(node: Node, type: SqlType): Node {
  return { kind: 'cast', name: 'cast', args: [node], type };
}

/** A cast that only PostgreSQL needs, where the others convert by themselves. */
const converted = (node: Node, type: SqlType): Node => ({
  kind: 'cast',
  name: 'cast',
  args: [node],
  type,
  implied: true,
});

/** Text that is made of plain values, as the labels of an enum. Nothing for other text. */
function asLabels(node: Node, type: SqlType): Node | undefined {
  if (node.kind === 'value') return { ...node, type };
  // The column of a subquery or a list, whose values the server checks.
  if (node.kind === 'subquery' || (node.kind === 'column' && !node.owner)) return converted(node, type);
  if (node.kind !== 'operation') return undefined;
  const results = resultsOf(node)?.map((result) => asLabels(result, type));
  if (!results?.every((result) => result !== undefined)) return undefined;
  return { ...node, type, args: [...node.args.slice(0, -results.length), ...results] };
}

/**
 * A value as it must be to stand beside one of `type`. A null of no type takes that one, and plain text becomes an enum's
 * labels. Dates and times of unlike kinds meet through UTC, and never through the server's time zone.
 */
export function coerce(node: Node, type: SqlType): Node {
  const own = typeOf(node);
  // PostgreSQL has no operator between an array of varchar and one of text.
  if (own.kind === type.kind)
    return own.element?.kind === 'text' && type.element?.kind === 'text' && own.cast.name !== type.cast.name
      ? castTo(node, type)
      : node;
  if (own === nullType) return node.kind === 'value' ? { ...node, type } : converted(node, type);
  if (own.kind === 'text' && type.kind === 'enum') return asLabels(node, type) ?? node;
  return own.family === types.date.family && type.family === own.family ? castTo(node, type) : node;
}

/** An array for `= any (…)`, where PostgreSQL would take a bare subquery for a list of rows. */
export const asArray = (node: Node): Node => (node.kind === 'subquery' ? castTo(node, typeOf(node)) : node);
