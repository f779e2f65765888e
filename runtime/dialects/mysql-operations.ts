// Where the operators and functions of MySQL and MariaDB give wrong answers, or take too long.
import { comparedNode } from '../compiler/condition.js';
import { resolve } from '../compiler/scope.js';
import { settled, spelt, type Workaround } from '../compiler/workarounds.js';
import { predicate } from '../tree/conditions.js';
import type { Node, PredicateNode } from '../tree/nodes.js';
import { argument, castTo, typeOf } from '../tree/operands.js';
import * as types from '../values/types.js';
import { fits, inCollation } from './mysql-collations.js';

const arithmetic = ['plus', 'minus', 'times', 'quotient', 'modulo', 'whole modulo', 'abs'];

const isUnsigned = ({ type }: Node): boolean => Number(type?.limits.min) === 0;

/** One unsigned operand makes a negative result an error. */
export const signedArithmetic: Workaround = (_context, node) => {
  if (node.kind !== 'operation' || !arithmetic.includes(node.name) || !node.args.some(isUnsigned)) return undefined;
  const signed = (arg: Node): Node =>
    castTo(arg, arg.type?.kind === 'integer' ? types.safeInteger : types.decimal(65, 0));
  return settled({ ...node, args: node.args.map((arg) => (isUnsigned(arg) ? signed(arg) : arg)) });
};

/** Where `nullif` is used as a time, MySQL rounds it to a whole second, and after a window may lose it. Its text is right. */
export const nullIfOfTimes: Workaround = (_context, node) => {
  if (node.kind !== 'operation' || node.name !== 'nullIf') return undefined;
  const { type, args } = node;
  if (type.kind !== 'date' && !type.kind.startsWith('timestamp')) return undefined;
  return spelt(`cast(concat(nullif({*})) as ${type.kind === 'date' ? 'date' : 'datetime(6)'})`, type, args);
};

/** A workaround for one step into a document. `change` gives the document and the path to use, or nothing. */
const forJsonStep =
  (change: (document: Node, step: unknown, path: string) => readonly [Node, string] | undefined): Workaround =>
  (_context, node) => {
    if (node.kind !== 'operation' || !/^json (?:get|hasKey)/.test(node.name)) return undefined;
    const [document, step, path] = node.args;
    if (!document || step?.kind !== 'value' || path?.kind !== 'value') return undefined;
    const changed = change(document, step.value, String(path.value));
    return changed && settled({ ...node, args: [changed[0], step, { ...path, value: changed[1] }] });
  };

export const escapedHyphen = String.raw`"\u002d`;

const hyphensEscaped = (json: Node): Node =>
  spelt('replace({*})', typeOf(json), [json, ...['"-', escapedHyphen].map((text) => argument(text, 'a JSON key'))]);

/** The server takes anything that is not an array for an array of itself, and so finds a first member in it. */
export const firstMemberOfJson = forJsonStep((document, step, path) =>
  step === 0 ? [spelt("json_extract({0}, '$[*]')", types.json, [document]), path] : undefined,
);

/** MariaDB finds no key that starts with a hyphen, unless both the path and the document spell that as an escape. */
export const jsonKeyWithHyphen = forJsonStep((document, step, path) =>
  String(step).startsWith('-') ? [hyphensEscaped(document), path.replace('"-', escapedHyphen)] : undefined,
);

/** The same for a key that is computed, and so may start with one. */
export const computedJsonKey: Workaround = (_context, node) => {
  if (node.kind !== 'operation' || !/^json (?:get|hasKey)/.test(node.name)) return undefined;
  const [document, step, path] = node.args;
  if (path?.kind !== 'operation') return undefined;
  return settled({ ...node, args: [hyphensEscaped(document!), step!, hyphensEscaped(path)] });
};

const fewRows = 20;

const tuple = (members: readonly Node[]): Node => spelt('({*})', types.unknown, members);

/** Finding index ranges for many rows takes the server minutes, so only their first column is offered for that. */
export const longListOfRows: Workaround = (context, node) => {
  if (node.kind !== 'operation' || node.name !== 'in rows') return undefined;
  // The node is an `or` of rows, each an `and` of comparisons between a subject and a value.
  const parts = (part: Node | undefined): readonly Node[] => (part as PredicateNode).args;
  const tests = parts(node.args[0]).map(parts);
  const subjects = tests[0]!.map((test) => resolve(context, parts(test)[0]!));
  if (tests.length <= fewRows || context.settings.overrides || subjects.some(({ type }) => type?.kind === 'json'))
    return undefined;
  const rows = tests.map((row) => row.map((test) => parts(test)[1]!));
  const isHeld = (value: Node, at: number): boolean | undefined => {
    const type = typeOf(subjects[at]!);
    return !type.collation || fits(type.collation, value, type);
  };
  if (!rows.every((row) => row.every(isHeld))) return undefined;
  // In such a list, MariaDB would not convert text to its column's character set.
  const member = (value: Node, at: number): Node =>
    spelt(inCollation('{0}', subjects[at]!.type?.collation), types.unknown, [comparedNode(value, subjects[at]!)]);
  const byFirstColumn = predicate('in', 'in', [subjects[0]!].concat(rows.map((row) => row[0]!)));
  const list = tuple(rows.map((row) => tuple(row.map(member))));
  return spelt('({0} and ({1} in {2}) + 0)', node.type, [byFirstColumn, tuple(subjects), list]);
};
