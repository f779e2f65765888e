import { InvalidFilterError, InvalidQueryError, InvalidValueError, placed } from '../errors/usage.js';
import { contains } from '../tree/inspect.js';
import type { Node, PlaceholderNode, ValueNode } from '../tree/nodes.js';
import { readText } from '../tree/operands.js';
import { definitionIn } from '../tree/table.js';
import { typeOfValue } from '../values/infer.js';
import type { Parameter, SqlType } from '../values/sql-type.js';
import * as types from '../values/types.js';
import type { Context } from './context.js';
import { encode, placeholder, tableSql } from './context.js';

/**
 * Under another schema we cannot know where a user's own type lives: the tenant may have a copy, or share it.
 * A column of that type tells the server without naming it.
 */
function typedLikeColumn(context: Context, mark: string, { cast }: SqlType): string | undefined {
  for (let scope = context.scope; scope; scope = scope.parent) {
    for (const { source } of scope.entries) {
      const definition = definitionIn(source);
      const column = definition?.columns.find(({ type }) => JSON.stringify(type.cast) === JSON.stringify(cast));
      if (column)
        return `coalesce(${mark}, (null::${tableSql(context, definition!)}).${context.dialect.quote(column.sqlName)})`;
    }
  }
  return undefined;
}

function boundSql(context: Context, mark: string, type: SqlType, wanted: boolean, value?: Parameter): string {
  const { bound, alwaysCast } = context.dialect.handling(type);
  const cast = wanted || !!alwaysCast;
  const moved = cast && type.cast.schema && context.settings.schema && context.dialect.native;
  return (moved && typedLikeColumn(context, mark, type)) || bound(mark, type, cast, value);
}

export function bind(
  context: Context,
  type: SqlType,
  value: unknown,
  cast: boolean,
  place: () => string,
  written = false,
): string {
  const parameter = encode(context, type, value, place, written);
  return boundSql(context, placeholder(context, parameter), type, cast, parameter);
}

export function valueSql(context: Context, node: ValueNode): string {
  const { value, type = typeOfValue(value), cast = !node.type } = node;
  return bind(context, type, value, cast, () => node.place ?? 'a value', node.written);
}

export function givenValue(values: Readonly<Record<string, unknown>>, name: string): unknown {
  if (Object.hasOwn(values, name) && values[name] !== undefined) return values[name];
  throw new InvalidQueryError(`The prepared query was given no value for ${name}.`);
}

/** For each statement, the parameters that it tests for null or gives a fallback. */
const nullsHandled = /* @__PURE__ */ new WeakMap<Context, Set<string>>();

/** Notes that these operands have a meaning when they are null, and so do the parameters in them. */
export function noteNullHandled(context: Context, operands: readonly Node[]): void {
  const note = (node: Node): boolean => {
    if (node.kind === 'placeholder')
      nullsHandled.set(context, (nullsHandled.get(context) ?? new Set<string>()).add(node.name));
    return false;
  };
  for (const operand of operands) if (operand.kind !== 'column') contains(operand, note);
}

const writingClauses = ['set', 'values', 'doUpdate'];

/** Whether the expression in hand is on its way into a column. */
function isWritten({ scope }: Context): boolean {
  const clause = scope?.clause === 'select' && scope.parent?.clause === 'values' ? 'values' : scope?.clause;
  return writingClauses.includes(clause ?? '');
}

/** `column` is the type of the column that the value is written to, if it is. */
export function placeholderSql(context: Context, { name, type }: PlaceholderNode, column?: SqlType): string {
  const place = (): string => `the parameter ${name}`;
  const written = !!column || isWritten(context);
  const mark = placeholder(context, (values) => {
    const value = givenValue(values, name);
    if (value === null && !written && !nullsHandled.get(context)?.has(name))
      throw new InvalidValueError(
        'null can be written, but never matches. Test for it with isNull() or isNotDistinctFrom()',
        place(),
      );
    // PostgreSQL has no wider integer to compare with.
    return encode(
      context,
      column ?? type,
      value,
      place,
      !!column || (type.kind === 'bigint' && context.dialect.native),
    );
  });
  return boundSql(context, mark, type, !column && !type.cast.schema);
}

/** A limit or an offset that comes later. The databases disagree on what a null or a negative one means. */
export function countSql(context: Context, { name, type }: PlaceholderNode): string {
  const place = `the parameter ${name}`;
  return placeholder(context, (values) => {
    const count = encode(context, type, givenValue(values, name), () => place);
    if (count === null || Number(count) < 0) throw new InvalidValueError('expected a count of rows, 0 or more', place);
    return count;
  });
}

/** A plain value of a comparison, read from its text if it came as such. */
export function comparedValue(node: ValueNode, type: SqlType, place: () => string): unknown {
  try {
    return node.text ? readText(type, node.value as string) : node.value;
  } catch (error) {
    // The text comes from a search box, so it is the user's mistake and not the programmer's.
    throw new InvalidFilterError(place(), placed(error, place()).problem);
  }
}

/**
 * The type to bind a value as when it is compared with `type`. Limits hold only what is written, so a number
 * that the column could not hold is compared as a wider type.
 */
export function comparedType(type: SqlType, value: unknown): SqlType {
  if (type.kind === 'unknown') return typeOfValue(value);
  if (type.kind !== 'integer' && type.kind !== 'bigint') return type;
  if (typeof value === 'number' && Number.isFinite(value) && !Number.isInteger(value)) return types.fraction;
  const { min = -Infinity, max = Infinity } = type.limits;
  const number = typeof value === 'string' && /^-?\d+$/.test(value) ? BigInt(value) : value;
  const beyond = (typeof number === 'number' || typeof number === 'bigint') && (number < min || number > max);
  return beyond ? { ...type, kind: 'numeric', cast: types.numeric.cast } : type;
}

/** Whether the server would infer a wrong type for a value that is compared with `anchor`, of type `own`, and bound as `bound`. */
export function needsCast(anchor: Node, own: SqlType, bound: SqlType): boolean {
  if (own.kind === 'unknown') return bound.family === 'number' || bound.kind === 'boolean';
  // Of a computed number we know how it is read, but not how wide the server takes it to be.
  const computed = own.family === 'number' && !(anchor.kind === 'column' && anchor.owner);
  return bound !== own || computed;
}
