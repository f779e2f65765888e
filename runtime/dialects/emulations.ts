import { spelt, type Workaround } from '../compiler/workarounds.js';
import { nullTest } from '../tree/conditions.js';
import { operation } from '../tree/operands.js';
import type { SqlType } from '../values/sql-type.js';
import * as types from '../values/types.js';

/** The comparisons of JSON documents, from the template that says whether two differ. */
export function jsonComparisons(differ: string): Record<string, string> {
  const distinct = `coalesce(${differ}, ({0} is null) <> ({1} is null))`;
  return {
    'json =': `not (${differ})`,
    'json <>': differ,
    'json is distinct from': distinct,
    'json is not distinct from': `not ${distinct}`,
  };
}

/** A cast to a boolean that means what PostgreSQL's does, where a boolean is only a number. */
export function booleanCast(from: SqlType): string {
  return from.kind === 'text'
    ? "(lower(trim(cast({0} as char))) in ('t', 'true', 'y', 'yes', 'on', '1'))"
    : '({0} <> 0)';
}

/** Likewise, a boolean as text. */
export const booleanText = "case {0} <> 0 when 1 then 'true' when 0 then 'false' end";

/** A computed position may be below 1. PostgreSQL takes that to be before the text, and the others count from its end. */
export const substringFromBeforeStart =
  (max: string, min: string): Workaround =>
  (_context, node) => {
    if (node.kind !== 'operation' || node.name !== 'substring') return undefined;
    const { args, type } = node;
    if (args.slice(1).every(({ kind }) => kind === 'value')) return undefined;
    const length = args.length > 2 ? `, ${max}(cast({2} as signed) + ${min}(cast({1} as signed), 1) - 1, 0)` : '';
    return spelt(`substr({0}, ${max}({1}, 1)${length})`, type, args);
  };

/** MariaDB's `lag` and `lead` take no default. The same call on a constant is null just where there is no such row. */
export const neighbourDefault: Workaround = (_context, node) => {
  if (node.kind !== 'aggregate' || (node.name !== 'lag' && node.name !== 'lead')) return undefined;
  const [value, rows, otherwise] = node.args;
  if (!otherwise) return undefined;
  const found = { ...node, type: types.integer, args: [spelt('1', types.integer, []), rows!] };
  const spelling = { name: 'case', template: 'case when {0} then {1} else {2} end' };
  return operation(spelling, node.type, [nullTest(found), otherwise, { ...node, args: [value!, rows!] }]);
};

/** A UUID of version 4, from the function that gives random bytes and the SQL of a random digit from 8 to b. */
export function uuidFrom(bytes: string, variant: string): string {
  const digits = (count: number): string => `substr(hex(${bytes}(6)), 1, ${count})`;
  return `lower(concat(${digits(8)}, '-', ${digits(4)}, '-4', ${digits(3)}, '-', ${variant}, ${digits(3)}, '-', ${digits(12)}))`;
}
