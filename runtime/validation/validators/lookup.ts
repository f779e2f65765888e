import { InvalidValueError } from '../../errors/usage.js';
import type { TableDefinition } from '../../tree/definition.js';
import { definitionOf, sourceOf } from '../../tree/table.js';
import type { Database } from '../../typing/database.js';
import type { Table } from '../../typing/table.js';
import type { SqlType } from '../../values/sql-type.js';
import { isMissing } from '../attribute.js';
import { demand, InvalidModelError, mustKnow } from '../errors.js';
import { displayed } from '../messages.js';
import type { ExistOptions } from '../options.js';
import type { Given, Problem, RuleTarget, Validator } from '../rule.js';
import type { RuleSubject } from '../subject.js';

/** The two methods of a query that a lookup calls. Importing the builder would put it in a browser's bundle. */
interface Lookup {
  andWhere(condition: unknown): Lookup;
  exists(): Promise<boolean>;
}

interface Finder {
  readonly table: Table;
  find(db: Database): Lookup;
}

type Options = Given<ExistOptions>;
type Pairs = readonly (readonly [attribute: string, column: string])[];

/** Reads from the primary, because a replica may not yet have the row that decides the matter. */
function databaseOf(subject: RuleSubject): Database {
  if (subject.db) return subject.db.primary;
  throw new InvalidModelError(
    `${subject.definition.name}: its rules look in a database, so pass { db } when making it.`,
  );
}

/** Looks in a table, through `own` if that is given and otherwise through the subject's database. */
export const tableFinder = (table: Table, own?: Database): Finder => ({
  table,
  find: (db) => (own ?? db).from(table as never),
});

function targetOf({ targetClass, targetTable }: Options, subject: RuleSubject): Finder {
  if (targetTable) return tableFinder(targetTable);
  const target = typeof targetClass === 'function' && !('table' in targetClass) ? targetClass() : targetClass;
  const finder = (target ?? subject.model.constructor) as Partial<Finder>;
  const { table } = subject.definition;
  if (finder.find) return finder as Finder;
  demand(!target && table, 'exist or unique', 'a targetTable, or a targetClass made by activeRecord');
  return tableFinder(table);
}

function pairsOf({ targetAttribute }: Options, name: string): Pairs {
  if (typeof targetAttribute !== 'object') return [[name, targetAttribute ?? name]];
  return Array.isArray(targetAttribute)
    ? targetAttribute.map((column: string) => [column, column])
    : (Object.entries(targetAttribute) as [string, string][]);
}

/** Converts a value to the column's type. Gives undefined when it cannot be, since then no row has it. */
function searchTerm(type: SqlType, table: TableDefinition, value: unknown): unknown {
  const isScalar = ['string', 'number', 'bigint'].includes(typeof value);
  // Text from a form, or a key of another type, is read from its text.
  for (const read of [() => value, ...(isScalar ? [() => type.parse(String(value))] : [])]) {
    try {
      const term = read();
      type.encode(term, table.dialect);
      return term;
    } catch (error) {
      if (!(error instanceof InvalidValueError)) throw error;
    }
  }
  return undefined;
}

/** Applies the `filter` option, which is a condition or a function of the query. */
function filtered(query: Lookup, filter: unknown, { model }: RuleSubject): Lookup {
  if (typeof filter === 'function') return (filter as (query: Lookup, model: unknown) => Lookup)(query, model);
  return filter === undefined ? query : query.andWhere(filter);
}

/** Whether the target has a row with these values. */
export async function anyRow(
  subject: RuleSubject,
  target: Finder,
  values: readonly (readonly [column: string, value: unknown])[],
  { targetAttributeJunction: junction = 'and', filter }: Pick<Options, 'targetAttributeJunction' | 'filter'>,
  exceptOwnRow: boolean,
): Promise<boolean> {
  const table = definitionOf(target.table);
  const { columns } = sourceOf(target.table, 'A lookup');
  const tests = values.map(([name, value]) => {
    mustKnow('column', name, columns.keys(), `The lookup in ${table.name}`);
    const { type } = columns.get(name)!;
    const term = isMissing(value) ? null : searchTerm(type, table, value);
    // An `or` of nothing is false.
    return term === undefined ? ['or'] : ['=', name, term];
  });
  let query = filtered(target.find(databaseOf(subject)), filter, subject);
  const isOwnTable = exceptOwnRow && subject.definition.table === target.table;
  const ownRow = isOwnTable ? subject.ownRow() : undefined;
  if (ownRow) query = query.andWhere(['not', ownRow]);
  return query.andWhere([junction, ...tests]).exists();
}

export function takenProblem(subject: RuleSubject, names: readonly string[], message?: Options['message']): Problem {
  if (names.length === 1) return { key: 'unique', message };
  const attributes = names.map((name) => subject.label(name)).join(', ');
  const values = names.map((name) => `"${displayed(subject.values.get(name))}"`).join(', ');
  return { key: 'uniqueTogether', message, params: { attributes, values } };
}

function lookup(kind: 'exist' | 'unique', given: Options, { definition, names }: RuleTarget): Validator {
  const { targetAttributeJunction = 'and', targetRelation, allowArray, message } = given;
  mustKnow('junction', targetAttributeJunction, ['and', 'or'], `The ${kind} rule`);
  demand(definition.table || given.targetClass || given.targetTable, kind, 'a targetClass or a targetTable');
  const sizes = names.map((name) => pairsOf(given, name).length);
  demand(!sizes.includes(0), kind, 'at least one column in targetAttribute');
  demand(!allowArray || sizes.every((size) => size === 1), kind, 'one column when allowArray is set');
  return {
    serverOnly: true,
    uses: names.flatMap((name) => pairsOf(given, name).map(([attribute]) => attribute)),
    async check(value, { subject, attribute }) {
      const pairs = pairsOf(given, attribute.name);
      const involved = pairs.map(([name]) => name);
      const others = involved.filter((name) => name !== attribute.name);
      if (others.some((name) => subject.isUnknown(name) || (given.skipOnError !== false && subject.errors?.has(name))))
        return undefined;
      const missing: Problem = { key: 'exist', message };
      if (targetRelation !== undefined) {
        const query = filtered(subject.relationQuery(targetRelation) as Lookup, given.filter, subject);
        return (await query.exists()) ? undefined : missing;
      }
      const target = targetOf(given, subject);
      const values = pairs.map(
        ([name, column]) => [column, name === attribute.name ? value : subject.values.get(name)] as const,
      );
      if (allowArray && Array.isArray(value)) {
        // One lookup each, since the column's collation decides which members are the same.
        for (const member of new Set(value)) {
          if (!(await anyRow(subject, target, [[pairs[0]![1], member]], given, false))) return missing;
        }
        return undefined;
      }
      if (values.some(([, member]) => Array.isArray(member))) return { key: 'invalid', message };
      const found = await anyRow(subject, target, values, given, kind === 'unique');
      if (kind === 'exist') return found ? undefined : missing;
      return found ? takenProblem(subject, involved, message) : undefined;
    },
  };
}

export const exist = (given: Options, target: RuleTarget): Validator => lookup('exist', given, target);
export const unique = (given: Options, target: RuleTarget): Validator => lookup('unique', given, target);
