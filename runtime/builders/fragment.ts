import { InvalidQueryError } from '../errors/usage.js';
import { describe, isList, isPlainObject, part, partOf } from '../tree/brands.js';
import type { FragmentNode, FragmentPart, Node } from '../tree/nodes.js';
import { argument, subquery, typeOf } from '../tree/operands.js';
import type { Fragment, FragmentNeeds } from '../typing/functions.js';
import type { AnyQuery, state } from '../typing/state.js';
import * as types from '../values/types.js';
import { sqlTypeOf } from './declared.js';
import { ExpressionBuilder } from './expressions/expression.js';
import { typed } from './typed.js';

class FragmentBuilder extends ExpressionBuilder<FragmentNode> {
  returns(type: unknown): FragmentBuilder {
    return new FragmentBuilder({ ...this[part], type: sqlTypeOf(type, 'returns') });
  }
}

function bound(input: unknown, place: string): Node {
  const found = partOf(input);
  // In text a subquery may be a list or a table, so it may have any number of columns.
  if (found?.kind === 'select') return subquery('scalar', found, types.unknown);
  const node = argument(input, place);
  // Left uncast, text can stand for an enum, a uuid or a date, and a Date for either kind of timestamp.
  return found || node.kind !== 'value' ? node : { ...node, cast: /number|boolean/.test(typeOf(node).family) };
}

function fragmentPart(input: unknown, index: number): FragmentPart {
  const found = partOf(input);
  return found?.kind === 'source' || found?.kind === 'order' ? found : bound(input, `Value ${index + 1} of sql\`…\``);
}

/** Named parameters. A key may keep its colon. */
export function parseParams(values: unknown, taker: string): Map<string, Node> {
  if (!isPlainObject(values))
    throw new InvalidQueryError(`${taker} takes an object of named values, not ${describe(values)}.`);
  return new Map(
    Object.entries(values).map(([key, value]) => {
      const name = key.replace(/^:/, '');
      return [name, bound(value, `The parameter :${name}`)];
    }),
  );
}

const fragment = <Public>(
  texts: readonly string[],
  parts: readonly FragmentPart[],
  named?: Map<string, Node>,
): Public =>
  typed(
    new FragmentBuilder({ kind: 'fragment', name: 'sql', texts, parts, type: types.unknown, ...(named && { named }) }),
  );

type PartNeeds<Part> = FragmentNeeds<Exclude<Part, AnyQuery>> | Extract<Part, AnyQuery>[typeof state]['needs'];

/**
 * SQL text. Columns and tables in it are quoted, fragments and subqueries are inlined, and all else is bound.
 * `[[column]]` and `{{table}}` are quoted too.
 *
 * @example
 * where(sql`lower(${customer.email}) = ${text}`);
 * select({ domain: sql`split_part(${customer.email}, '@', 2)`.returns(types.text) });
 */
export function sql<const Parts extends readonly unknown[]>(
  texts: TemplateStringsArray,
  ...parts: Parts
): Fragment<PartNeeds<Parts[number]>> {
  if (!isList(texts) || !('raw' in texts))
    throw new InvalidQueryError('sql is a template tag: sql`…`. For text in a string, use raw().');
  // An escape that JavaScript cannot read, such as \1 in a regular expression, leaves its text undefined.
  return fragment(texts.includes(undefined as never) ? texts.raw : texts, parts.map(fragmentPart));
}

/**
 * SQL text with `:name` parameters. Values that are not given here come from the query's `params()`.
 * The text itself is SQL, so it must never hold input from outside.
 *
 * @example
 * where(raw('age > :min', { min: 18 }));
 */
export function raw<const Values extends Readonly<Record<string, unknown>> = never>(
  text: string,
  values?: Values,
): Fragment<PartNeeds<Values extends unknown ? Values[keyof Values] : never>> {
  if (typeof text !== 'string') throw new InvalidQueryError(`raw takes SQL text, not ${describe(text)}.`);
  return fragment([text], [], parseParams(values ?? {}, 'raw'));
}

/**
 * Values, columns or fragments with commas between them, for a list within `sql`.
 *
 * @example
 * const known = sql`${customer.id} in (${sqlList([1, 2, 3])})`;
 */
export function sqlList<const Parts extends readonly unknown[]>(parts: Parts): Fragment<PartNeeds<Parts[number]>> {
  if (!isList(parts) || !parts.length) throw new InvalidQueryError('sqlList takes an array that is not empty.');
  return fragment(['', ...parts.slice(1).map(() => ', '), ''], parts.map(fragmentPart));
}
