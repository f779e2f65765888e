import { kindOf } from '../errors/suggest.js';
import { InvalidQueryError } from '../errors/usage.js';
import type { FragmentPart, Node } from './nodes.js';
import type { SelectNode, WriteNode } from './statements.js';

/**
 * Where a builder keeps its part of the tree. Parsed JSON has no symbol keys, so it can never pose as one, and a
 * registered symbol is the same in two copies of the package.
 */
export const part: unique symbol = /* @__PURE__ */ Symbol.for('typed-qb.part');

export type Part = FragmentPart | SelectNode | WriteNode;

export interface Branded<Held extends Part = Part> {
  readonly [part]: Held;
}

export function partOf(value: unknown): Part | undefined {
  return typeof value === 'object' && value !== null ? (value as Partial<Branded>)[part] : undefined;
}

export function queryOf(value: unknown, taker: string): SelectNode {
  const found = partOf(value);
  if (found?.kind === 'select') return found;
  throw new InvalidQueryError(`${taker} takes a query, not ${describe(value)}.`);
}

/** Lets a node of our own making pass where a user's expression would. */
export function branded(node: Node): Branded<Node> {
  return { [part]: node };
}

export function describe(value: unknown): string {
  const kind = partOf(value)?.kind;
  if (!kind) return kindOf(value);
  if (kind === 'source') return 'a table';
  if (kind === 'order') return 'a sort order';
  if (kind === 'select') return 'a query';
  return ['insert', 'update', 'delete', 'merge'].includes(kind) ? 'a write' : 'an expression';
}

/** An object of keys, even an instance of a user's class, and not a Date, an array or a builder. */
export function isPlainObject(value: unknown): value is Readonly<Record<string, unknown>> {
  return !partOf(value) && Object.prototype.toString.call(value) === '[object Object]';
}

export function isList(value: unknown): value is readonly unknown[] {
  return Array.isArray(value);
}
