import { InvalidQueryError } from '../../errors/usage.js';
import type { Node } from '../../tree/nodes.js';
import { argument, castTo, coerce, nodeOf, operation, typeOf } from '../../tree/operands.js';
import type { NotOf, Value, Verdict, Verdicts } from '../../typing/facts.js';
import type { From, SqlFunction } from '../../typing/functions.js';
import { integer, type Integer, integerBetween } from '../../values/integers.js';
import type { SqlType } from '../../values/sql-type.js';
import { text, type Text } from '../../values/text.js';
import * as types from '../../values/types.js';
import { native } from '../expressions/containers.js';
import { unnamed, wrap } from '../expressions/expression.js';
import { concatenate } from '../expressions/text.js';
import { oneOf } from '../expressions/time.js';
import { typed } from '../typed.js';
import { builtIn } from './define.js';

// Below these, each database has an answer of its own.
const start = /* @__PURE__ */ integerBetween(1, 2_147_483_647);
const size = /* @__PURE__ */ integerBetween(0, 2_147_483_647);

/**
 * Text in small letters.
 *
 * @example
 * db.from(customer).where(lower(customer.email).eq('ann@example.com'));
 */
export const lower: SqlFunction<'lower', [Text], Text> = /* @__PURE__ */ builtIn('lower', [text], text);

/**
 * Text in capitals.
 *
 * @example
 * db.from(product).select({ title: upper(product.title) });
 */
export const upper: SqlFunction<'upper', [Text], Text> = /* @__PURE__ */ builtIn('upper', [text], text);

/**
 * Text without the spaces around it.
 *
 * @example
 * db.from(customer).select({ name: trim(customer.name) });
 */
export const trim: SqlFunction<'trim', [Text], Text> = /* @__PURE__ */ builtIn('trim', [text], text);

/**
 * How many characters text has.
 *
 * @example
 * db.from(customer).where(length(customer.name).gt(20));
 */
export const length: SqlFunction<'length', [Text], Integer> = /* @__PURE__ */ builtIn(
  { name: 'length', template: 'char_length({0})' },
  [text],
  integer,
);

/**
 * The characters from a position, counting from 1, to the end or for a length.
 *
 * @example
 * db.from(customer).select({ initial: substring(customer.name, 1, 1) });
 */
export const substring: SqlFunction<'substring', [text: Text, from: Integer, length?: Integer], Text> =
  /* @__PURE__ */ builtIn({ name: 'substring', template: 'substr({*})' }, [text, start, size], text, 1);

/**
 * Text with every `search` replaced.
 *
 * @example
 * db.from(product).select({ slug: replace(product.title, ' ', '-') });
 */
export const replace: SqlFunction<'replace', [text: Text, search: Text, replacement: Text], Text> =
  /* @__PURE__ */ builtIn('replace', [text, text, text], text);

/**
 * Where `search` first stands in text, counting from 1, or 0.
 *
 * @example
 * db.from(customer).select({ at: position(customer.email, '@') });
 */
export const position: SqlFunction<'position', [text: Text, search: Text], Integer> = /* @__PURE__ */ builtIn(
  { name: 'position', template: 'strpos({*})' },
  [text, text],
  integer,
);

/**
 * Text filled on the left, or cut, to a length.
 *
 * @example
 * db.from(product).select({ sku: padStart(product.sku, 12, '0') });
 */
export const padStart: SqlFunction<'padStart', [text: Text, length: Integer, fill: Text], Text> =
  /* @__PURE__ */ builtIn({ name: 'padStart', template: 'lpad({*})' }, [text, size, text], text);

/**
 * Text filled on the right, or cut, to a length.
 *
 * @example
 * db.from(product).select({ title: padEnd(product.title, 30, '.') });
 */
export const padEnd: SqlFunction<'padEnd', [text: Text, length: Integer, fill: Text], Text> = /* @__PURE__ */ builtIn(
  { name: 'padEnd', template: 'rpad({*})' },
  [text, size, text],
  text,
);

/**
 * PostgreSQL: text with each character of `from` replaced by the one at its place in `to`, or dropped.
 *
 * @example
 * db.from(product).select({ sku: translate(product.sku, '-', '_') });
 */
export const translate: SqlFunction<'translate', [text: Text, from: Text, to: Text], Text> = /* @__PURE__ */ builtIn(
  { name: 'translate', template: 'translate({*})', native: true },
  [text, text, text],
  text,
);

/** The kinds of value that have no one plain text. */
const structured = ['json', 'array', 'bytes'] as const;

type NotJoinable<V> = NotOf<Extract<V, Value<SqlType<(typeof structured)[number]>>>, 'text', 'concat'>;

function joinable(input: unknown): Node {
  const node = nodeOf(input);
  if (!node)
    return argument(typeof input === 'number' || typeof input === 'bigint' ? String(input) : input, 'concat', text);
  const { kind } = typeOf(node);
  const asItIs = kind === 'text' || kind === 'unknown' || structured.some((other) => other === kind);
  return asItIs ? argument(input, 'concat', text) : castTo(node, text);
}

/**
 * Texts joined end to end. A number, a label or a date is cast to text first. It is null when any part is.
 *
 * @example
 * db.from(product).select({ label: concat(product.sku, ': ', product.title) });
 */
export function concat<const Parts extends readonly (string | number | bigint | Value)[]>(
  ...parts: Verdicts<Parts, NotJoinable<Parts[number]>>
): From<Text, Parts[number]> {
  if (!parts.length) throw new InvalidQueryError('concat needs at least one text.');
  return typed(unnamed(concatenate(parts.map(joinable))));
}

/**
 * PostgreSQL: a number, a time or an interval as text, by a `to_char` pattern.
 *
 * @example
 * db.from(orders).select({ month: toChar(orders.placedAt, 'YYYY-MM') });
 */
export function toChar<V extends Value>(
  value: Verdict<V, NotOf<V, 'number' | 'date or timestamp' | 'interval', 'toChar'>>,
  pattern: string,
): From<Text, V> {
  const args = [coerce(argument(value, 'toChar'), types.timestamp), argument(pattern, 'toChar', text)];
  return typed(wrap(operation({ name: 'toChar', template: 'to_char({*})', native: true }, text, args)));
}

function searchFunction(
  name: string,
  type: types.Tsvector | typeof types.tsquery,
  input: unknown,
  config: string | undefined,
): unknown {
  const args = [argument(input, name, text)];
  if (config !== undefined) args.push(argument(config, name, types.other('regconfig', { name: 'regconfig' })));
  return wrap(native('full-text search', `${name}(${config === undefined ? '' : '{1}, '}{0})`, type, args));
}

/**
 * PostgreSQL: text made ready for full-text search, in a text search configuration such as `english`.
 *
 * @example
 * where(toTsvector(product.title, 'english').matches(toTsquery(search, { config: 'english' })));
 */
export function toTsvector<const V extends string | Value>(
  document: Verdict<V, NotOf<V, 'text', 'toTsvector'>>,
  config?: string,
): From<types.Tsvector, V> {
  return typed(searchFunction('to_tsvector', types.tsvector, document, config));
}

/**
 * PostgreSQL: a full-text search. The default syntax is a search box's, which no input can break.
 *
 * @example
 * const search = toTsquery('blue pen -ink', { config: 'english' });
 */
export function toTsquery<const V extends string | Value>(
  search: Verdict<V, NotOf<V, 'text', 'toTsquery'>>,
  {
    config,
    syntax = 'web',
  }: {
    readonly config?: string | undefined;
    readonly syntax?: 'web' | 'plain' | 'phrase' | 'tsquery' | undefined;
  } = {},
): From<typeof types.tsquery, V> {
  const prefix = { web: 'websearch_', plain: 'plain', phrase: 'phrase', tsquery: '' }[
    oneOf(syntax, ['web', 'plain', 'phrase', 'tsquery'], 'syntax')
  ];
  return typed(searchFunction(`${prefix}to_tsquery`, types.tsquery, search, config));
}
