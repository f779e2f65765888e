import { depthChecked } from '../errors/depth.js';
import { branded, isList } from './brands.js';
import { comparisons, isHash, parseCondition } from './formats.js';
import type { Node } from './nodes.js';

function isEmpty(value: unknown): boolean {
  if (typeof value === 'string') return !value.trim();
  return (
    value === undefined || value === null || (isList(value) && !value.length) || (value instanceof Set && !value.size)
  );
}

function prune(input: unknown): unknown {
  if (isHash(input)) {
    const kept = Object.entries(input).filter(([, value]) => !isEmpty(value));
    return kept.length ? Object.fromEntries(kept) : undefined;
  }
  if (input === null) return undefined;
  if (!isList(input)) return input;
  const [operator, ...operands] = input;
  if (typeof operator !== 'string') return input.length ? input : undefined;
  const name = operator.toLowerCase();
  if (name === 'and' || name === 'or' || (name === 'not' && operands.length === 1)) {
    const kept = operands.map(prune).filter((operand) => operand !== undefined);
    return kept.length ? [name, ...kept] : undefined;
  }
  return operands.slice(1, name.endsWith('between') ? 3 : 2).some(isEmpty) ? undefined : input;
}

/** A condition without its empty parts, or nothing when no part is left. */
export const parseFiltered = /* @__PURE__ */ depthChecked((input: unknown): Node | undefined => {
  const kept = prune(input);
  return kept === undefined ? undefined : parseCondition(kept);
});

/** A search box's comparison: text may start with its own operator, and the rest is read as the column's type. */
export function parseCompare(column: unknown, input: unknown, operator: string): Node | undefined {
  if (typeof input !== 'string') return parseFiltered([operator, column, input]);
  const prefix = /^(?:<>|>=|>|<=|<|=)/.exec(input)?.[0];
  const value = input.slice(prefix?.length);
  const name = prefix ?? operator;
  if (isEmpty(value)) return undefined;
  const typed = comparisons.includes(name) || /^(not )?in$/i.test(name);
  return parseCondition([name, column, typed ? branded({ kind: 'value', value, text: true }) : value]);
}
