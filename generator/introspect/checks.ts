import type { CheckRule, ExpressionKeyDefinition } from '../../runtime/tree/definition.js';
import type { DialectName } from '../../runtime/values/sql-type.js';
import type { ColumnSchema, DataType } from '../schema/model.js';
import { closingIndex, is, splitAt, tokenize, type Token } from './tokens.js';

type Tokens = readonly Token[];
type Operator = Exclude<CheckRule['operator'], 'in'>;

interface Scope {
  readonly dialect: DialectName;
  readonly columnOf: (token: Token) => ColumnSchema | undefined;
}

interface Subject {
  readonly column: ColumnSchema;
  readonly of?: 'length';
}

const operators = new Map<string, Operator>([
  ...(['=', '<>', '<', '<=', '>', '>='] as const).map((operator) => [operator, operator] as const),
  ['==', '='],
  ['!=', '<>'],
]);
const mirrored = { '=': '=', '<>': '<>', '<': '>', '<=': '>=', '>': '<', '>=': '<=' } as const;

/** The casts that PostgreSQL adds by itself. They keep a value as it is, which a cast to integer would not. */
const wideningCast = /^(text|character varying|bpchar|numeric|double precision)( \[ \])?$/;
const literalCast = /^[^()]*$/;

/** Takes off brackets, and casts whose type matches. */
function bare(tokens: Tokens, cast?: RegExp): Tokens {
  if (is(tokens[0], '(') && closingIndex(tokens, 0) === tokens.length - 1) return bare(tokens.slice(1, -1), cast);
  const parts = splitAt(tokens, '::');
  const type = parts.at(-1)!;
  const isTypeName = type.every(({ kind, text }) => kind === 'word' || kind === 'name' || '.[]'.includes(text));
  if (parts.length === 1 || !isTypeName || !cast?.test(type.map(({ text }) => text).join(' '))) return tokens;
  return bare(tokens.slice(0, -type.length - 1), cast);
}

function literalOf(tokens: Tokens): string | undefined {
  const whole = bare(tokens, literalCast);
  // MySQL writes a negative number as `-(5)`.
  const [first, second, ...rest] = is(whole[0], '-') ? [whole[0], ...bare(whole.slice(1))] : whole;
  if (!first || rest.length > 0) return undefined;
  if (!second) return first.kind === 'number' || first.kind === 'string' ? first.text : undefined;
  if (is(first, '-') && second.kind === 'number') return `-${second.text}`;
  // MySQL writes the character set before a string.
  return first.kind === 'word' && first.text.startsWith('_') && second.kind === 'string' ? second.text : undefined;
}

function subjectOf(tokens: Tokens, scope: Scope): Subject | undefined {
  const [first, ...rest] = bare(tokens, wideningCast);
  if (!first) return undefined;
  if (rest.length === 0) {
    const column = scope.columnOf(first);
    return column && { column };
  }
  // MySQL's `length` counts bytes.
  const counts =
    is(first, 'char_length') || is(first, 'character_length') || (is(first, 'length') && scope.dialect !== 'mysql');
  const inner = counts && closingIndex(rest, 0) === rest.length - 1 ? subjectOf(rest, scope) : undefined;
  return inner && !inner.of && inner.column.type.kind === 'text' ? { ...inner, of: 'length' } : undefined;
}

/** Whether comparing in JavaScript gives the database's answer. The order of text depends on a collation. */
function isComparable(type: DataType, operator: CheckRule['operator'], value: string): boolean {
  const equality = operator === '=' || operator === '<>' || operator === 'in';
  switch (type.kind) {
    case 'smallint':
    case 'integer':
    case 'safeInteger':
    case 'integerBetween':
      return /^-?\d{1,15}$/.test(value);
    case 'bigint':
      return /^-?\d+$/.test(value);
    case 'numeric':
    case 'real':
    case 'double':
      return /^-?\d+(\.\d+)?$/.test(value);
    case 'date':
      return /^\d{4}-\d\d-\d\d$/.test(value);
    case 'text':
      return equality;
    case 'char':
      return equality && [...value].length === type.length;
    case 'enum':
      return equality && type.labels.includes(value);
    default:
      return false;
  }
}

function comparison(subject: Subject | undefined, operator: Operator, value: string | undefined): CheckRule[] {
  if (!subject || value === undefined) return [];
  if (!isComparable(subject.of ? { kind: 'integer' } : subject.column.type, operator, value)) return [];
  return [{ column: subject.column.name, ...(subject.of && { of: subject.of }), operator, value }];
}

/** The members of `(a, b)` or `(ARRAY[a, b])`. */
function listOf(tokens: Tokens): (string | undefined)[] {
  const list = bare(tokens, wideningCast);
  if (!is(tokens[0], '(') || closingIndex(tokens, 0) !== tokens.length - 1) return [undefined];
  const members = is(list[0], 'array') && is(list.at(-1), ']') ? list.slice(2, -1) : tokens.slice(1, -1);
  return splitAt(members, ',').map(literalOf);
}

function membership(subject: Subject | undefined, values: (string | undefined)[]): CheckRule[] {
  if (!subject || subject.of) return [];
  const known = values
    .filter((value) => value !== undefined)
    .filter((value) => isComparable(subject.column.type, 'in', value));
  return known.length === values.length ? [{ column: subject.column.name, operator: 'in', values: known }] : [];
}

function predicateRules(tokens: Tokens, scope: Scope): CheckRule[] {
  for (const keyword of ['between', 'in', ...operators.keys()]) {
    const [left, right, extra] = splitAt(tokens, keyword);
    if (!left || !right || extra) continue;
    const negated = is(left.at(-1), 'not');
    const subject = subjectOf(negated ? left.slice(0, -1) : left, scope);
    const noneOf = (list: Tokens): CheckRule[] => listOf(list).flatMap((value) => comparison(subject, '<>', value));
    if (keyword === 'in') return negated ? noneOf(right) : membership(subject, listOf(right));
    if (negated) return [];
    if (keyword === 'between') {
      const [low = [], high = []] = splitAt(right, 'and');
      if (literalOf(low) === undefined || literalOf(high) === undefined) return [];
      return [...comparison(subject, '>=', literalOf(low)), ...comparison(subject, '<=', literalOf(high))];
    }
    const operator = operators.get(keyword)!;
    if (operator === '=' && is(right[0], 'any')) return membership(subject, listOf(right.slice(1)));
    if (operator === '<>' && is(right[0], 'all')) return noneOf(right.slice(1));
    return subject
      ? comparison(subject, operator, literalOf(right))
      : comparison(subjectOf(right, scope), mirrored[operator], literalOf(left));
  }
  return [];
}

function rulesOf(expression: Tokens, scope: Scope): CheckRule[] {
  const tokens = bare(expression);
  if (splitAt(tokens, 'xor').length > 1) return [];
  const alternatives = splitAt(tokens, 'or').map((alternative) => bare(alternative));
  if (alternatives.length > 1) {
    // A rule never applies to null, so `x IS NULL OR x > 0` is the rule `x > 0`.
    const guard = alternatives.find((part) => part.length === 3 && is(part[1], 'is') && is(part[2], 'null'));
    if (!guard || alternatives.length > 2) return [];
    const guarded = scope.columnOf(guard[0]!)?.name;
    const other = alternatives.find((part) => part !== guard)!;
    return rulesOf(other, scope).filter((rule) => rule.column === guarded);
  }
  const parts = splitAt(tokens, 'and');
  return parts.length > 1 ? parts.flatMap((part) => rulesOf(part, scope)) : predicateRules(tokens, scope);
}

/** Finds the columns that a check names, and those parts of it that can be tested without the database. */
export function readCheck(
  expression: string,
  dialect: DialectName,
  columns: readonly ColumnSchema[],
): { columns: string[]; rules: CheckRule[] } {
  const fold = (name: string): string => (dialect === 'postgres' ? name : name.toLowerCase());
  const columnOf = ({ kind, text }: Token): ColumnSchema | undefined =>
    kind === 'word' || kind === 'name' ? columns.find(({ name }) => fold(name) === fold(text)) : undefined;
  const tokens = tokenize(expression, dialect);
  const named = new Set(tokens.filter((_, index) => !is(tokens[index + 1], '(')).map(columnOf));
  return {
    columns: columns.filter((column) => named.has(column)).map(({ name }) => name),
    rules: rulesOf(tokens, { dialect, columnOf }),
  };
}

/** The rules of a domain's check, where `VALUE` stands for the column. */
export function readDomainCheck(expression: string, column: ColumnSchema): CheckRule[] {
  const columnOf = (token: Token): ColumnSchema | undefined => (is(token, 'value') ? column : undefined);
  return rulesOf(tokenize(expression, 'postgres'), { dialect: 'postgres', columnOf });
}

/** The text of a column's default, if that is a constant and not something to be worked out, such as `now()`. */
export function readConstant(expression: string | null, dialect: DialectName): string | undefined {
  const tokens = bare(tokenize(expression ?? '', dialect));
  return (tokens.length === 1 && ['true', 'false'].find((word) => is(tokens[0], word))) || literalOf(tokens);
}

/** A unique index that has an expression among its terms. The terms are kept only if `testable`. */
export function readExpressionKey(
  name: string,
  terms: readonly string[],
  testable: boolean,
  dialect: DialectName,
  columns: readonly ColumnSchema[],
): ExpressionKeyDefinition {
  return { name, columns: readCheck(terms.join(', '), dialect, columns).columns, ...(testable && { terms }) };
}
