import { didYouMean, kindOf, quoted } from '../errors/suggest.js';
import { InvalidFilterError, InvalidQueryError, InvalidValueError } from '../errors/usage.js';
import { branded, isList, isPlainObject } from '../tree/brands.js';
import { comparisons, likeOperator, parseCondition } from '../tree/formats.js';
import type { ColumnNode } from '../tree/nodes.js';
import { readText } from '../tree/operands.js';
import { columnOf, definitionIn, sourceOf } from '../tree/table.js';
import type { Condition, Order } from '../typing/expression.js';
import type { Nullable } from '../typing/facts.js';
import type { ColumnKey } from '../typing/generic.js';
import type { NameOf } from '../typing/names.js';
import type { Table } from '../typing/table.js';
import type { SqlType } from '../values/sql-type.js';
import { wrap } from './expressions/expression.js';
import { typed } from './typed.js';

/** What `parseFilter` lets through. */
export interface FilterOptions<Column> {
  /** The only columns that it may name. */
  readonly columns: readonly Column[];
  /** How deep `and`, `or` and `not` may nest. Default 8. */
  readonly maxDepth?: number | undefined;
  /** How many conditions and values it may hold in all. Default 200. */
  readonly maxSize?: number | undefined;
  /** How long one text may be. Default 1,000. */
  readonly maxLength?: number | undefined;
}

function columnReader(
  table: unknown,
  names: readonly string[] | undefined,
  taker: string,
): (name: unknown, path: string) => ColumnNode {
  const source = sourceOf(table, taker);
  if (!isList(names)) throw new InvalidQueryError(`${taker} needs the columns that it may take: { columns: [...] }.`);
  const allowed = new Map(names.map((name) => [name, columnOf(source, name)]));
  return (name, path) => {
    if (typeof name !== 'string')
      throw new InvalidFilterError(path, `expected the name of a column, got ${kindOf(name)}`);
    const column = allowed.get(name);
    if (column) return column;
    throw new InvalidFilterError(path, `${quoted(name)} is not one of ${names.join(', ')}.${didYouMean(name, names)}`);
  };
}

const takesStructure = ({ kind, spatial }: SqlType): boolean =>
  !!spatial || ['json', 'array', 'set', 'vector', 'range', 'composite'].includes(kind);

/**
 * Turns a hash or operator condition from a request into a condition, or throws `InvalidFilterError`. It takes only
 * the listed columns, and `and`, `or`, `not`, the comparisons, `between`, `in` and `like`. Text is read as each
 * column's type. No filter (`undefined` or `null`) matches every row.
 *
 * @example
 * db.from(customer).where(parseFilter(customer, body.filter, { columns: ['name', 'age'] }));
 */
export function parseFilter<T extends Table, const Column extends ColumnKey<T>>(
  table: T,
  input: unknown,
  options: FilterOptions<Column>,
): Condition<Nullable, NameOf<T>, `${NameOf<T>}.${Column}`> {
  const columnAt = columnReader(table, options?.columns, 'parseFilter');
  const { maxDepth = 8, maxSize = 200, maxLength = 1000 } = options;
  const dialect = definitionIn(sourceOf(table, 'parseFilter'))?.dialect ?? 'postgres';
  let size = 0;
  const spend = (value: unknown, path: string, depth: number): void => {
    if (++size > maxSize)
      throw new InvalidFilterError(path, `the filter has more than ${maxSize} conditions and values`);
    if (depth > maxDepth) throw new InvalidFilterError(path, `the filter is nested more than ${maxDepth} deep`);
    if (typeof value === 'string' && value.length > maxLength)
      throw new InvalidFilterError(path, `the text is longer than ${maxLength} characters`);
  };
  const measure = (value: unknown, path: string, depth: number): void => {
    spend(value, path, depth);
    if (isList(value) || isPlainObject(value))
      for (const entry of Object.entries(value)) entry.forEach((inner) => measure(inner, path, depth + 1));
  };

  function valueOf({ type }: ColumnNode, given: unknown, path: string, nullable = false): unknown {
    if (takesStructure(type)) measure(given, path, 0);
    else spend(given, path, 0);
    if (given === null && nullable) return given;
    const scalar = typeof given === 'string' || typeof given === 'number' || typeof given === 'boolean';
    if (!scalar && !(takesStructure(type) && (isList(given) || isPlainObject(given))))
      throw new InvalidFilterError(path, `expected one value, got ${kindOf(given)}`);
    try {
      const value = typeof given === 'string' && type.kind !== 'json' ? readText(type, given) : given;
      type.encode(value, dialect);
      return value;
    } catch (error) {
      throw new InvalidFilterError(path, error instanceof InvalidValueError ? error.problem : `expected ${type.name}`);
    }
  }

  function listOf(column: ColumnNode, given: unknown, path: string): unknown[] {
    if (!isList(given)) return [valueOf(column, given, path, true)];
    return Array.from(given, (member, index) => valueOf(column, member, `${path}[${index}]`, true));
  }

  function operatorOf(list: readonly unknown[], path: string, depth: number): unknown[] {
    const [operator, ...operands] = list.slice(0, maxSize + 2);
    const name = typeof operator === 'string' ? operator.toLowerCase() : '';
    const at = (index: number): string => `${path}[${index}]`;
    const logical = name === 'and' || name === 'or' || name === 'not';
    const between = name === 'between' || name === 'not between';
    const membership = name === 'in' || name === 'not in';
    if (!logical && !between && !membership && !comparisons.includes(name) && !likeOperator.test(name)) {
      throw new InvalidFilterError(
        at(0),
        `expected an operator such as and, =, <, between, in or like, got ${name ? quoted(name) : kindOf(operator)}`,
      );
    }
    const count = name === 'not' ? 1 : between ? 3 : logical ? operands.length : 2;
    if (operands.length !== count)
      throw new InvalidFilterError(path, `${quoted(name)} takes ${count} operand${count > 1 ? 's' : ''}`);
    if (logical)
      return [name, ...Array.from(operands, (operand, index) => conditionOf(operand, at(index + 1), depth + 1))];
    const column = columnAt(operands[0], at(1));
    const { kind } = column.type;
    const equality = name === '=' || name === '<>' || name === '!=';
    if (likeOperator.test(name) ? kind !== 'text' : kind === 'json' && !equality && !membership) {
      throw new InvalidFilterError(at(0), `${quoted(name)} does not apply to ${column.name}`);
    }
    if (membership) return [name, branded(column), listOf(column, operands[1], at(2))];
    if (likeOperator.test(name) && isList(operands[1])) {
      return [
        name,
        branded(column),
        Array.from(operands[1], (text, index) => valueOf(column, text, `${at(2)}[${index}]`)),
      ];
    }
    return [
      name,
      branded(column),
      ...operands.slice(1).map((value, index) => valueOf(column, value, at(index + 2), equality)),
    ];
  }

  function conditionOf(given: unknown, path: string, depth: number): unknown[] {
    spend(undefined, path, depth);
    if (isList(given)) return operatorOf(given, path, depth);
    if (!isPlainObject(given))
      throw new InvalidFilterError(path, `expected an object or an operator array, got ${kindOf(given)}`);
    const entries = Object.entries(given).map(([name, value]) => {
      const column = columnAt(name, path);
      const own = `${path}.${name}`;
      return isList(value) && !takesStructure(column.type)
        ? ['in', branded(column), listOf(column, value, own)]
        : ['=', branded(column), valueOf(column, value, own, true)];
    });
    return ['and', ...entries];
  }

  return typed(wrap(parseCondition(conditionOf(input ?? {}, 'filter', 0))));
}

/**
 * Turns a sort order from a request into terms for `orderBy`, or throws `InvalidFilterError`. It takes `'-age,name'`,
 * `['-age', 'name']` or `{ age: 'desc', name: 'asc' }`, and only the listed columns.
 *
 * @example
 * db.from(customer).orderBy(parseSort(customer, query.sort, { columns: ['name', 'age'] }));
 */
export function parseSort<T extends Table, const Column extends ColumnKey<T>>(
  table: T,
  input: unknown,
  options: { readonly columns: readonly Column[] },
): Order<NameOf<T>, `${NameOf<T>}.${Column}`>[] {
  const columnAt = columnReader(table, options?.columns, 'parseSort');
  const most = options.columns.length;
  const given = typeof input === 'string' ? (input.trim() ? input.split(',', most + 1) : []) : (input ?? []);
  if (!isList(given) && !isPlainObject(given))
    throw new InvalidFilterError('sort', `expected text, a list or an object, got ${kindOf(given)}`);
  const entries = isList(given)
    ? Array.from(given.slice(0, most + 1), (term): [unknown, unknown] =>
        typeof term === 'string'
          ? [term.trim().replace(/^[+-]/, ''), term.trim().startsWith('-') ? 'desc' : 'asc']
          : [term, 'asc'],
      )
    : Object.entries(given);
  const seen = new Set<unknown>();
  return typed(
    entries.map(([name, direction], index) => {
      const column = columnAt(name, isList(given) ? `sort[${index}]` : 'sort');
      const path = isList(given) ? `sort[${index}]` : `sort.${column.name}`;
      if (seen.size === seen.add(name).size) throw new InvalidFilterError(path, `${column.name} is named twice`);
      if (direction !== 'asc' && direction !== 'desc') throw new InvalidFilterError(path, "expected 'asc' or 'desc'");
      return wrap(column)[direction]();
    }),
  );
}
