import { raw, sql } from '../builders/fragment.js';
import { val } from '../builders/functions/choices.js';
import { InvalidValueError } from '../errors/usage.js';
import type { CheckRule, ExpressionKeyDefinition, KeyDefinition, TableDefinition } from '../tree/definition.js';
import { columnOf, definitionOf, sourceOf } from '../tree/table.js';
import type { Database } from '../typing/database.js';
import type { Table } from '../typing/table.js';
import { boolean } from '../values/boolean.js';
import { plainDecimal } from '../values/decimal-text.js';
import type { SqlType } from '../values/sql-type.js';
import { isMissing, sameValue, toReadValue, type Attribute } from './attribute.js';
import type { Constraints } from './constraints.js';
import { compareNumbers } from './decimal.js';
import { isBadValue, isDenied, survivably } from './refusals.js';
import { listOf, makeRule, type Problem, type Rule, type Validator } from './rule.js';
import type { RuleSubject } from './subject.js';
import { typeRule } from './type-rule.js';
import { codePoints, comparedWith, comparisons } from './validators/basic.js';
import { anyRow, tableFinder, takenProblem } from './validators/lookup.js';

function notNullRule({ name, type, column }: Attribute): Rule {
  const mustBeGiven = !column!.hasDefault;
  return makeRule(mustBeGiven ? 'required' : 'notNull', [name], {
    checksEmpty: true,
    constraints: { given: mustBeGiven, notNull: true, notEmpty: mustBeGiven && type.kind === 'text' },
    check(value, { subject }) {
      if (subject.isStored && !subject.isChanged(name)) return undefined;
      const blank = value === undefined || (type.kind === 'text' && typeof value === 'string' && value.trim() === '');
      return subject.valueToWrite(name) === null || (mustBeGiven && blank) ? { key: 'required' } : undefined;
    },
  });
}

/** Compares a value with a check's constant as the database would. NaN means that only the database can tell. */
function order(type: SqlType, { dialect }: Attribute, value: unknown, text: string): number {
  const [a, b] = [toReadValue(type, dialect, value), type.parse(text)];
  if (type.family === 'number') {
    // The check sees the value as it is stored, which is after rounding.
    return compareNumbers(type.kind === 'numeric' && typeof a === 'string' ? plainDecimal(a, type.limits.scale) : a, b);
  }
  if (type.family === 'date or timestamp') return Number(new Date(a as string)) - Number(new Date(b as string));
  if (type.kind === 'boolean') return Number(a) - Number(b);
  return sameValue(type, a, b) ? 0 : NaN;
}

/** Whether two texts that are not the same could still be equal under the column's collation. */
function mayBeEqual(type: SqlType, { dialect }: Attribute, value: unknown, text: string): boolean {
  if (type.kind === 'enum') return false;
  if (type.kind !== 'text' || typeof value !== 'string') return true;
  if (dialect === 'postgres' && type.cast.name !== 'citext') return false;
  return value.trimEnd().localeCompare(text.trimEnd(), 'en', { sensitivity: 'base' }) === 0;
}

const asInRules = (operator: string): string => ({ '=': '==', '<>': '!=' })[operator] ?? operator;

function brokenCheck(rule: CheckRule, attribute: Attribute, value: unknown): Problem | undefined {
  const type = attribute.type as SqlType;
  const differs = (text: string): boolean => {
    const found = order(type, attribute, value, text);
    return Number.isNaN(found) ? !mayBeEqual(type, attribute, value, text) : found !== 0;
  };
  if (rule.operator === 'in')
    return rule.values.every(differs) ? { key: 'oneOf', params: { values: rule.values } } : undefined;
  const [key, holds] = comparisons[asInRules(rule.operator)]!;
  if (rule.of === 'length') {
    if (typeof value !== 'string') return undefined;
    const limit = Number(rule.value);
    if (holds(codePoints(type.cast.name === 'bpchar' ? value.trimEnd() : value) - limit)) return undefined;
    if (rule.operator[0] === '>')
      return { key: 'tooShort', params: { min: rule.operator === '>' ? limit + 1 : limit } };
    if (key === 'less' || key === 'lessOrEqual')
      return { key: 'tooLong', params: { max: key === 'less' ? limit - 1 : limit } };
    return key === 'equal' ? { key: 'notEqual', params: { length: limit } } : { key: 'invalid' };
  }
  const found = order(type, attribute, value, rule.value);
  if (key === 'equal' ? !differs(rule.value) : Number.isNaN(found) || holds(found)) return undefined;
  if (type.family === 'number' && key === 'greaterOrEqual') return { key: 'tooSmall', params: { min: rule.value } };
  if (type.family === 'number' && key === 'lessOrEqual') return { key: 'tooBig', params: { max: rule.value } };
  return { key, params: { compareValueOrAttribute: rule.value } };
}

function checkConstraints(rule: CheckRule): Constraints {
  if (rule.operator === 'in') return { oneOf: rule.values };
  const { operator, value } = rule;
  if (!rule.of) return comparedWith(asInRules(operator), value, true);
  const length = Number(value);
  const minLength = { '>': length + 1, '>=': length, '=': length }[operator as string];
  return { minLength, maxLength: { '<': length - 1, '<=': length, '=': length }[operator as string] };
}

function checkRule(rule: CheckRule): Rule {
  return makeRule('check', [rule.column], {
    checksEmpty: true,
    constraints: checkConstraints(rule),
    check(value, { subject, attribute }) {
      try {
        return isMissing(value) || !subject.isChanged(rule.column) ? undefined : brokenCheck(rule, attribute, value);
      } catch (error) {
        // A bound that the type cannot read, such as 0.5 for an integer, is left to the database.
        if (error instanceof InvalidValueError) return undefined;
        throw error;
      }
    },
  });
}

/** Chooses the column that gets the error of a constraint on several. It prefers one that the user's input changed. */
export function culpritOf(subject: RuleSubject, columns: readonly string[]): string {
  const safe = columns.filter((name) => subject.isSafe(name));
  return safe.find((name) => subject.isChanged(name)) ?? safe[0] ?? columns[0]!;
}

/** Whether this SQLite transaction has put off all foreign keys until its commit, with `pragma defer_foreign_keys`. */
async function defersEveryKey(db: Database): Promise<boolean> {
  if (db.dialect !== 'sqlite' || !db.inTransaction) return false;
  const [row] = await db.query(raw('pragma defer_foreign_keys'), { defer_foreign_keys: boolean });
  return !!row?.defer_foreign_keys;
}

/** A rule for a key. It asks the database only when every column has a sound value, and one has changed. */
function keyRule(
  validator: string,
  { columns, deferrable }: KeyDefinition,
  ask: (subject: RuleSubject, values: unknown[], db: Database) => Promise<Problem | undefined>,
): Rule {
  async function lookUp(subject: RuleSubject, db: Database, values: unknown[]): Promise<Problem | undefined> {
    try {
      const problem = await survivably(db, (own) => ask(subject, values, own));
      return problem?.key === 'exist' && (await defersEveryKey(db)) ? undefined : problem;
    } catch (error) {
      // A role may be allowed to write what it cannot read, and a bad value is reported by the write. Both are left to
      // it.
      if (isDenied(error) || isBadValue(error)) return undefined;
      throw error;
    }
  }
  const made: Validator = {
    checksEmpty: true,
    serverOnly: true,
    check(_value, { subject, attribute }) {
      const values = columns.map((name) => subject.values.get(name));
      if (!subject.db || attribute.name !== culpritOf(subject, columns) || values.some(isMissing)) return undefined;
      if (columns.some((name) => subject.errors?.has(name) || subject.isUnknown(name))) return undefined;
      // A deferrable key is checked at the commit, and a later write in the transaction may still satisfy it.
      if (deferrable && subject.db.inTransaction) return undefined;
      return columns.some((name) => subject.isChanged(name)) ? lookUp(subject, subject.db.primary, values) : undefined;
    },
  };
  return makeRule(validator, columns, made);
}

/** The rule of a unique index on expressions. The database works out each term for the new values, and compares. */
function expressionKeyRule(table: Table, key: ExpressionKeyDefinition): Rule | [] {
  const columns = key.columns.map((name) => columnOf(sourceOf(table, 'A rule'), name));
  const { terms } = key;
  // A term is about the stored form of a column, and a parameter is in the usual one.
  if (!terms || columns.length === 0 || columns.some(({ type }) => type.storage)) return [];
  return keyRule('unique', key, async (subject, values, db) => {
    if (subject.isStored && !subject.ownRow()) return undefined;
    const row = columns
      .map(
        ({ sqlName, type }, at) =>
          sql`${val(values[at] as never, type)} as ${raw(`"${sqlName.replaceAll('"', '""')}"`)}`,
      )
      .reduce((list, cell) => sql`${list}, ${cell}`);
    const filter = [
      'and',
      ...terms.map((term) => sql`(${raw(term)}) = (select ${raw(term)} from (select ${row}) as _new)`),
    ];
    return (await anyRow(subject, tableFinder(table, db), [], { filter }, true))
      ? takenProblem(subject, key.columns)
      : undefined;
  });
}

function keyRules(table: Table, definition: TableDefinition): Rule[] {
  const { primaryKey, uniqueKeys = [], expressionKeys = [], foreignKeys = [] } = definition;
  const unique = [...listOf(primaryKey), ...uniqueKeys]
    .filter((key) => !key.partial)
    .map((key) =>
      keyRule('unique', key, async (subject, values, db) => {
        const { columns } = key;
        // Without a key, a stored record's own row would be mistaken for a duplicate.
        if (subject.isStored && !subject.ownRow()) return undefined;
        const taken = await anyRow(
          subject,
          tableFinder(table, db),
          columns.map((name, at) => [name, values[at]]),
          {},
          true,
        );
        return taken ? takenProblem(subject, columns) : undefined;
      }),
    );
  const exist = foreignKeys.map((key) =>
    keyRule('exist', key, async (subject, values, db) => {
      const { references, table: target } = key;
      const pairs = references.map((name, at) => [name, values[at]] as const);
      const toItself = target() === table && pairs.every(([name, value]) => subject.values.get(name) === value);
      return toItself || (await anyRow(subject, tableFinder(target() as Table, db), pairs, {}, false))
        ? undefined
        : { key: 'exist' };
    }),
  );
  return [...unique, ...expressionKeys.flatMap((key) => expressionKeyRule(table, key)), ...exist];
}

/** A table's columns, as the attributes of a model. */
export function columnAttributes(table: Table): Attribute[] {
  const { columns, dialect } = definitionOf(table);
  return columns.map((column) => ({ name: column.name, type: column.type, dialect, column }));
}

/** The rules that a table's definition states. A `skipped` column keeps only that of its type. */
export function schemaRules(table: Table, attributes: readonly Attribute[], skipped: readonly string[] = []): Rule[] {
  const definition = definitionOf(table);
  const written = attributes.filter(({ column }) => !column?.generated);
  return [
    ...written.filter(({ column }) => column && !column.nullable).map(notNullRule),
    ...written.map(typeRule),
    ...(definition.checks ?? []).flatMap(({ rules = [] }) => rules.map(checkRule)),
    ...keyRules(table, definition),
  ].filter((rule) => rule.validator === 'type' || !rule.attributes.some((name) => skipped.includes(name)));
}

/** The rules that every stored row meets. It has each column, and its text may be blank. */
export function storedRowRules(table: Table, attributes: readonly Attribute[]): Rule[] {
  const present = attributes.map(({ name, type, column }) => {
    // JSON's own null is read as null, even from a column that is not null.
    const notNull = !column!.nullable && type.kind !== 'json';
    return makeRule('required', [name], {
      checksEmpty: true,
      constraints: { given: true, notNull },
      check: (value) => (value === undefined || (value === null && notNull) ? { key: 'required' } : undefined),
    });
  });
  const checks = schemaRules(table, attributes).filter(({ validator }) => validator === 'check');
  return [...present, ...attributes.map(typeRule), ...checks];
}
