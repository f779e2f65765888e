import { aggregateSql } from '../compiler/aggregate.js';
import { anchorOf, comparedSql, expectComparable } from '../compiler/condition.js';
import type { Context } from '../compiler/context.js';
import { apply, bare, expression, templateOf } from '../compiler/expression.js';
import { resolve, statementScope } from '../compiler/scope.js';
import { comparedValue } from '../compiler/value.js';
import { predicate } from '../tree/conditions.js';
import type { TableDefinition } from '../tree/definition.js';
import { contains, labelOf } from '../tree/inspect.js';
import type { AggregateNode, Node, OperationNode, PredicateNode } from '../tree/nodes.js';
import { argument, castTo, operation, typeOf } from '../tree/operands.js';
import type { SqlType } from '../values/sql-type.js';
import { toHex } from '../values/bytes.js';
import * as types from '../values/types.js';
import { substringSql } from './emulations.js';
import { mergedTextSql } from './mysql-charsets.js';
import { collatedSql, fits, inCollation } from './mysql-collations.js';

const fewRows = 20;
const arithmetic = ['plus', 'minus', 'times', 'quotient', 'modulo', 'whole modulo', 'abs'];

/** In hexadecimal, which needs no escaping in any SQL mode. */
const labelList = ({ labels = [] }: SqlType): string =>
  labels.map((label) => `_utf8mb4 x'${toHex(new TextEncoder().encode(label))}'`).join(', ');

/** MySQL sorts a stored enum by its place among the labels, but takes it for text everywhere else. */
export function labelRank(node: Node, type = typeOf(node)): Node {
  const template = `nullif(field(convert({0} using utf8mb4) collate utf8mb4_bin, ${labelList(type)}), 0)`;
  return operation({ name: 'label rank', template }, types.integer, [node]);
}

/** The same value, but never a constant. After one, group_concat would lose the direction of the next term. */
export const varying = (node: Node): Node =>
  operation({ name: 'varying', template: 'if(rand() >= 0, {0}, null)' }, typeOf(node), [node]);

function comparedLabels(context: Context, node: PredicateNode): string | undefined {
  if (!/^[<>]=?$|between/.test(node.name)) return undefined;
  const sides = node.args.map((arg) => resolve(context, arg));
  const anchor = anchorOf(sides);
  const type = typeOf(anchor);
  if (type.kind !== 'enum') return undefined;
  const place = labelOf(anchor);
  const args = sides.map((side) => {
    expectComparable(anchor, side);
    const plain = side.kind === 'value' && !side.type;
    return labelRank(
      plain
        ? argument(
            comparedValue(side, type, () => place),
            place,
            type,
          )
        : side,
      type,
    );
  });
  return bare(context, { ...node, args });
}

/** MariaDB decides `is null` by the column's declaration, and so would drop a rollup's totals. */
function totalsSql(context: Context, { name, args }: PredicateNode): string | undefined {
  const { scope } = context;
  if (name !== 'is null' || scope?.clause !== 'having' || !scope.shared?.[0]?.rolledUp) return undefined;
  return apply(context, '{0} <=> null', args);
}

function pickedLabel(context: Context, node: AggregateNode | OperationNode): string {
  const ranked = { ...node, args: node.args.map((arg) => labelRank(arg, node.type)), type: types.integer };
  return apply(context, `convert(elt({0}, ${labelList(node.type)}) using utf8mb4) collate utf8mb4_bin`, [ranked]);
}

function jsonStep(context: Context, { spelling, args }: OperationNode): string | undefined {
  const [document, step, path] = args;
  if (!document || step?.kind !== 'value' || path?.kind !== 'value') return undefined;
  const read = (template: string, operands: readonly Node[], at: Node): string => {
    const subject = operation({ name: 'json subject', template }, types.json, [document, ...operands]);
    return apply(context, templateOf(context, spelling), [subject, step, at]);
  };
  // Anything that is no array would be taken for an array of itself.
  if (step.value === 0) return read("json_extract({0}, '$[*]')", [], path);
  if (context.dialect.product !== 'MariaDB' || !String(step.value).startsWith('-')) return undefined;
  // MariaDB finds no key that starts with a hyphen, unless both the path and the document spell that as an escape.
  const text = (value: string): Node => argument(value, spelling.name);
  const escaped = String.raw`"\u002d`;
  return read('replace({*})', [text('"-'), text(escaped)], text(String(path.value).replace('"-', escaped)));
}

/** Finding index ranges for many rows takes the server minutes, so only their first column is offered for that. */
function rowListSql(context: Context, { args: [anyRow] }: OperationNode): string | undefined {
  const parts = (node: Node | undefined): readonly Node[] => (node as PredicateNode).args;
  const rows = parts(anyRow).map((row) => parts(row).map(parts));
  const subjects = rows[0]!.map(([subject]) => resolve(context, subject!));
  if (rows.length <= fewRows || context.settings.overrides || subjects.some(({ type }) => type?.kind === 'json'))
    return undefined;
  const isHeld = ([, value]: readonly Node[], at: number): boolean | undefined => {
    const type = typeOf(subjects[at]!);
    return !type.collation || fits(type.collation, value!, type);
  };
  if (!rows.every((row) => row.every(isHeld))) return undefined;
  const firsts = rows.map((row) => row[0]![1]!);
  const narrowed = expression(context, predicate('in', 'in', [subjects[0]!].concat(firsts)));
  const left = subjects.map((subject) => expression(context, subject)).join(', ');
  // In such a list, MariaDB would not convert text to its column's character set.
  const member = ([, value]: readonly Node[], at: number): string =>
    inCollation(comparedSql(context, value!, subjects[at]!), subjects[at]!.type?.collation);
  const right = rows.map((row) => row.map(member).join(', '));
  return `(${narrowed} and ((${left}) in ((${right.join('), (')}))) + 0)`;
}

/** One unsigned operand makes a negative result an error. */
function signedSql(context: Context, { spelling, args }: OperationNode): string | undefined {
  const isUnsigned = ({ type }: Node): boolean => Number(type?.limits.min) === 0;
  if (!args.some(isUnsigned)) return undefined;
  const signed = (arg: Node): Node =>
    castTo(arg, arg.type?.kind === 'integer' ? types.safeInteger : types.decimal(65, 0));
  return apply(
    context,
    templateOf(context, spelling),
    args.map((arg) => (isUnsigned(arg) ? signed(arg) : arg)),
  );
}

/** MySQL's ranks are unsigned, with the same effect. */
function signedRank(context: Context, node: AggregateNode): string | undefined {
  if (!/^(?:rowNumber|rank|denseRank|ntile)$/.test(node.name)) return undefined;
  return `cast(${aggregateSql(context, node)} as signed)`;
}

/** Where the result is used as a time, MySQL rounds it to a whole second, and after a window may lose it. Its text is right. */
function nullIfSql(context: Context, { type, args }: OperationNode): string | undefined {
  if (type.kind !== 'date' && !type.kind.startsWith('timestamp')) return undefined;
  return apply(context, `cast(concat(nullif({*})) as ${type.kind === 'date' ? 'date' : 'datetime(6)'})`, args);
}

/** In a subquery that runs for each row, MySQL may aggregate a parameter as if it were null. */
function variedConstant(context: Context, node: AggregateNode): string | undefined {
  const [value, ...rest] = node.args;
  const varies = (part: Node): boolean =>
    ['column', 'subquery', 'fragment'].includes(part.kind) || (part.kind === 'operation' && part.name === 'varying');
  if (!value || node.over || node.name === 'nested rows' || contains(value, varies)) return undefined;
  const varied = { ...node, args: [varying(value), ...rest] };
  return rewriteForMysql(context, varied) ?? aggregateSql(context, varied);
}

/** Where MySQL can foresee that a value is always null, it counts that as distinct, and joins it as empty text. */
function countedFirst(context: Context, node: AggregateNode): string | undefined {
  const { name, args, distinct, over } = node;
  const isStored = args[0]?.kind === 'column' && args[0].owner;
  if (over || isStored || !(name === 'stringAgg' || (name === 'count' && distinct))) return undefined;
  const count = aggregateSql(context, { ...node, spelling: { name: 'count', template: 'count({0})' } });
  const sql = mergedTextSql(context, node) ?? aggregateSql(context, node);
  return `if(${count} > 0, ${sql}, ${name === 'count' ? 0 : 'null'})`;
}

/** A write's subquery may not read the table that is written, but it may read a copy, which the server then makes. */
export function copyOfWritten(context: Context, definition: TableDefinition, sql: string): string | undefined {
  if (statementScope(context)?.written !== definition) return undefined;
  // `*` would leave out invisible columns.
  return `(select ${definition.columns.map(({ sqlName }) => context.dialect.quote(sqlName)).join(', ')} from ${sql})`;
}

/** What MySQL and MariaDB would get wrong, or do slowly, if it were written in the usual way. */
function rewriteForBoth(context: Context, node: Node): string | undefined {
  if (node.kind === 'compare') return totalsSql(context, node) ?? comparedLabels(context, node);
  if (node.kind !== 'operation' && node.kind !== 'aggregate') return undefined;
  if (node.type.kind === 'enum' && /^(?:min|max|least|greatest)$/.test(node.name)) return pickedLabel(context, node);
  if (node.kind === 'aggregate') return undefined;
  if (arithmetic.includes(node.name)) return signedSql(context, node);
  if (node.name === 'substring') return substringSql(context, node, 'greatest', 'least');
  if (node.name === 'in rows') return rowListSql(context, node);
  return /^json (?:get|hasKey)/.test(node.name) ? jsonStep(context, node) : undefined;
}

export const rewrite = (context: Context, node: Node): string | undefined =>
  collatedSql(context, node) ?? rewriteForBoth(context, node);

/** The same, and what only MySQL would. */
export function rewriteForMysql(context: Context, node: Node): string | undefined {
  const collated = collatedSql(context, node);
  if (collated) return collated;
  if (node.kind === 'operation' && node.name === 'nullIf') return nullIfSql(context, node);
  const own =
    node.kind === 'aggregate'
      ? (signedRank(context, node) ?? variedConstant(context, node) ?? countedFirst(context, node))
      : undefined;
  return own ?? mergedTextSql(context, node) ?? rewriteForBoth(context, node);
}
