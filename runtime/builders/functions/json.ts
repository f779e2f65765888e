import { InvalidQueryError } from '../../errors/usage.js';
import { branded, describe, isPlainObject, part } from '../../tree/brands.js';
import { labelOf, sameNode } from '../../tree/inspect.js';
import type { AggregateNode, Node } from '../../tree/nodes.js';
import { argument, nodeOf, operation, typeOf } from '../../tree/operands.js';
import type { AggregateOf, From } from '../../typing/functions.js';
import type { Value, Verdict, Verdicts } from '../../typing/facts.js';
import type { Built, BuiltType, JsonMember, JsonTypeOf, NotJson } from '../../typing/json-building.js';
import * as types from '../../values/types.js';
import { aggregate, type AggregateBuilder } from '../expressions/aggregate.js';
import { fieldOf } from '../expressions/composite.js';
import { elementOf, native } from '../expressions/containers.js';
import { ExpressionBuilder, wrap } from '../expressions/expression.js';
import { jsonFormOf, jsonOperation, jsonScalar } from '../expressions/json-values.js';
import { typed } from '../typed.js';
import { expressionOf } from './aggregates.js';

/** D1 passes a function 32 arguments at most, and PostgreSQL 100. */
const mostArguments = 30;

function built(kind: 'object' | 'array', args: readonly Node[]): Node {
  const call = (name: string, template: string, given: readonly Node[]): Node =>
    operation({ name: `json ${name}`, template, nulls: 'never' }, types.jsonb, given);
  const first = call(kind, `jsonb_build_${kind}({*})`, args.slice(0, mostArguments));
  if (args.length <= mostArguments) return first;
  return call('joined', '({0} || {1})', [first, built(kind, args.slice(mostArguments))]);
}

/** The others take a document for plain text once it has passed through a subquery, unless they are told again. */
const member = (document: Node): Node => jsonOperation('member', '{0}', [document]);

const objectOf = (entries: readonly (readonly [string, Node])[]): Node =>
  built(
    'object',
    entries.flatMap(([key, value]) => [argument(key, 'A JSON key'), member(value)]),
  );

const unlessNull = (subject: Node, document: Node): Node =>
  native('arrays', 'case when num_nulls({0}) = 0 then {1} end', types.jsonb, [subject, document], 'maybe');

/** PostgreSQL's own JSON of these is what we promise, at any depth of an array. */
const keptAsIs = ['integer', 'boolean', 'text', 'date', 'document'];

/** The members of an array or a multirange, each converted. */
function membersOf(subject: Node, convert: (each: Node) => Node, type = elementOf(subject)): Node {
  const each = convert(native('arrays', '_each.member', type, [], 'maybe'));
  const list = "(select coalesce(jsonb_agg({1}), '[]') from (select unnest({0}) as member) as _each)";
  return unlessNull(subject, native('arrays', list, types.jsonb, [subject, each]));
}

function arrayOf(subject: Node, place: string): Node {
  const form = jsonFormOf(elementOf(subject));
  if (form && keptAsIs.includes(form)) return native('arrays', 'to_jsonb({0})', types.jsonb, [subject]);
  if (form === 'digits') return native('arrays', 'to_jsonb({0}::text[])', types.jsonb, [subject]);
  if (form === 'float' || form === 'real')
    return native('arrays', `translate(to_jsonb({0})::text, '"', '')::jsonb`, types.jsonb, [subject]);
  if (typeOf(subject).name.endsWith('[][]'))
    throw new InvalidQueryError(`${place} cannot take ${labelOf(subject)}: of this type, an array has one dimension.`);
  return membersOf(subject, (each) => documentOf(branded(each), place));
}

function rangeOf(subject: Node, place: string): Node {
  const read = (name: string, type = elementOf(subject)): Node =>
    documentOf(branded(native('ranges', `${name}({0})`, type, [subject])), place);
  const bounds = objectOf([
    ['lower', read('lower')],
    ['upper', read('upper')],
    ['lowerInclusive', read('lower_inc', types.boolean)],
    ['upperInclusive', read('upper_inc', types.boolean)],
    ['empty', read('isempty', types.boolean)],
  ]);
  return unlessNull(subject, bounds);
}

/** Any value as a document. */
function documentOf(input: unknown, place: string): Node {
  const node = nodeOf(input);
  if (!node || jsonFormOf(typeOf(node))) return jsonScalar(input, place);
  const type = typeOf(node);
  if (type.kind === 'array') return arrayOf(node, place);
  if (type.kind === 'range')
    return type.multiple ? membersOf(node, (each) => rangeOf(each, place), type) : rangeOf(node, place);
  const fields = type.fields!.map(([key]) => [key, documentOf(branded(fieldOf(node, key)), place)] as const);
  return unlessNull(node, objectOf(fields));
}

/**
 * A value as JSON: what `toJson` makes of it in a row. Null stays null.
 *
 * @example
 * db.from(customer).select({ tags: jsonOf(customer.tags) });
 */
export function jsonOf<V extends Value>(value: Verdict<V, NotJson<V>>): From<JsonTypeOf<V>, V> {
  return typed(wrap(documentOf(branded(expressionOf(value, 'jsonOf')), 'jsonOf')));
}

/**
 * A JSON object of expressions and plain values. A key whose value is undefined is left out.
 *
 * @example
 * select({ doc: jsonObject({ id: customer.id, since: customer.createdAt }) }); // { id: number; since: string }
 */
export function jsonObject<const Members extends { readonly [Key in keyof Members]: JsonMember | undefined }>(
  members: Verdict<Members, NotJson<Members[keyof Members]>>,
): Built<Members, Members[keyof Members]> {
  if (!isPlainObject(members)) throw new InvalidQueryError(`jsonObject takes an object, not ${describe(members)}.`);
  const entries = Object.entries(members).filter(([, value]) => value !== undefined);
  return typed(wrap(objectOf(entries.map(([key, value]) => [key, documentOf(value, `jsonObject's ${key}`)]))));
}

/**
 * A JSON array of expressions and plain values.
 *
 * @example
 * db.from(product).select({ pair: jsonArray(product.sku, product.stock) });
 */
export function jsonArray<const Members extends readonly JsonMember[]>(
  ...members: Verdicts<Members, NotJson<Members[number]>>
): Built<Members, Members[number]> {
  const documents = members.map((value) => member(documentOf(value, 'jsonArray')));
  return typed(wrap(built('array', documents)));
}

/** The array of what `rows` gathers from `value`. Over no rows it is empty. */
function gathered(rows: AggregateNode, value: Node): Node {
  const list = (args: readonly Node[], index: number): Node =>
    operation({ name: 'jsonAgg', template: `coalesce({${index}}, '[]')`, nulls: 'never' }, types.jsonb, args);
  const type = typeOf(value);
  if (!rows.distinct || type.kind === 'json' || type.kind === 'array') {
    const orderBy = rows.distinct
      ? rows.orderBy?.map((term) => (sameNode(term.node, value) ? { ...term, node: rows.args[0]! } : term))
      : undefined;
    return list([orderBy ? { ...rows, orderBy } : rows], 0);
  }
  // PostgreSQL sorts a distinct aggregate only by its own argument, so there the values become JSON afterwards.
  const spelling = { name: 'arrayAgg', template: 'array_agg({distinct}{0}{order})', native: true };
  const values: Node = { ...rows, spelling, args: [value], type: types.array(type) };
  return list([rows, arrayOf(values, 'jsonAgg')], 1);
}

/** It has the methods of an aggregate, which apply to the one that it holds. */
class JsonAggBuilder extends ExpressionBuilder {
  readonly #rows: AggregateBuilder;
  readonly #value: Node;

  constructor(rows: AggregateBuilder, value: Node) {
    super(gathered(rows[part], value));
    this.#rows = rows;
    this.#value = value;
  }

  distinct(): JsonAggBuilder {
    return new JsonAggBuilder(this.#rows.distinct(), this.#value);
  }

  filter(...given: unknown[]): JsonAggBuilder {
    return new JsonAggBuilder(this.#rows.filter(...given), this.#value);
  }

  orderBy(...terms: unknown[]): JsonAggBuilder {
    return new JsonAggBuilder(this.#rows.orderBy(...terms), this.#value);
  }

  over(window?: unknown): ExpressionBuilder {
    return wrap(gathered(this.#rows.over(window)[part] as AggregateNode, this.#value));
  }
}

/**
 * The values as a JSON array, nulls included. Over no rows it is empty.
 *
 * @example
 * select({ ids: jsonAgg(orders.id).orderBy(orders.placedAt) }); // number[]
 */
export function jsonAgg<V extends Value>(
  value: Verdict<V, NotJson<V>>,
): AggregateOf<'value', BuiltType<V[], V>, V, never> {
  const node = expressionOf(value, 'jsonAgg');
  const each = jsonOperation('gathered', '{0}', [documentOf(branded(node), 'jsonAgg')]);
  const rows = aggregate('jsonAgg', types.jsonb, [each], {
    name: 'json rows',
    template: 'jsonb_agg({distinct}{0}{order})',
  });
  return typed(new JsonAggBuilder(rows, node));
}
