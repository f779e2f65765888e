import type { Database } from '../../typing/database.js';
import { InvalidValueError } from '../../errors/usage.js';
import type { TableDefinition } from '../../tree/definition.js';
import { definitionOf } from '../../tree/table.js';
import type { Table } from '../../typing/table.js';
import type { SqlType } from '../../values/sql-type.js';
import { InvalidModelError } from '../errors.js';
import { displayed } from '../messages.js';
import type { ModelState } from '../../models/state.js';
import type { CommonOptions, ExistOptions } from '../options.js';
import { demand, mustKnow, type Problem, type Validator } from '../rule.js';

/** The little that a lookup asks of a query, which keeps the builder out of a browser's bundle. */
interface Lookup {
  andWhere(condition: unknown): Lookup;
  exists(): Promise<boolean>;
}

interface Finder {
  readonly table: Table;
  find(db: Database): Lookup;
}

type Options = ExistOptions & CommonOptions<unknown, string>;
type Pairs = readonly (readonly [attribute: string, column: string])[];

/** Reads from the primary, because a replica may not yet have the row that decides the matter. */
function databaseOf(state: ModelState): Database {
  if (state.db) return state.db.primary;
  throw new InvalidModelError(`${state.definition.name}: its rules look in a database, so pass { db } when making it.`);
}

/** With `own`, it looks in that database and not in the model's. */
export const tableFinder = (table: Table, own?: Database): Finder => ({
  table,
  find: (db) => (own ?? db).from(table as never),
});

function targetOf({ targetClass, targetTable }: Options, state: ModelState): Finder {
  if (targetTable) return tableFinder(targetTable);
  const target = typeof targetClass === 'function' && !('table' in targetClass) ? targetClass() : targetClass;
  const finder = (target ?? state.model.constructor) as Partial<Finder>;
  const { table } = state.definition as { table?: Table };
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

/** The value as the column takes it, or nothing when no row could hold it. */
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

export async function anyRow(
  state: ModelState,
  target: Finder,
  values: readonly (readonly [column: string, value: unknown])[],
  { targetAttributeJunction: junction = 'and', filter }: Pick<Options, 'targetAttributeJunction' | 'filter'>,
  exceptOwnRow: boolean,
): Promise<boolean> {
  const table = definitionOf(target.table);
  const tests = values.map(([name, value]) => {
    mustKnow(
      'column',
      name,
      table.columns.map((column) => column.name),
      `The lookup in ${table.name}`,
    );
    const { type } = table.columns.find((column) => column.name === name)!;
    const term = value === null || value === undefined ? null : searchTerm(type, table, value);
    return term === undefined ? ['or'] : ['=', name, term];
  });
  let query = target.find(databaseOf(state));
  if (typeof filter === 'function') query = (filter as (query: Lookup, model: unknown) => Lookup)(query, state.model);
  else if (filter !== undefined) query = query.andWhere(filter);
  const isOwnTable = exceptOwnRow && (state.definition as { table?: Table }).table === target.table;
  const ownRow = isOwnTable ? state.ownRow() : undefined;
  if (ownRow) query = query.andWhere(['not', ownRow]);
  return query.andWhere([junction, ...tests]).exists();
}

export function takenProblem(state: ModelState, names: readonly string[], message?: Options['message']): Problem {
  if (names.length === 1) return { key: 'unique', message };
  const attributes = names.map((name) => state.model.attributeLabel(name)).join(', ');
  const values = names.map((name) => `"${displayed(state.values.get(name))}"`).join(', ');
  return { key: 'uniqueTogether', message, params: { attributes, values } };
}

function lookup(kind: 'exist' | 'unique', given: Options, names: readonly string[], hasTable: boolean): Validator {
  const { targetAttributeJunction = 'and', targetRelation, allowArray, message } = given;
  mustKnow('junction', targetAttributeJunction, ['and', 'or'], `The ${kind} rule`);
  demand(hasTable || given.targetClass || given.targetTable, kind, 'a targetClass or a targetTable');
  const sizes = names.map((name) => pairsOf(given, name).length);
  demand(!sizes.includes(0), kind, 'at least one column in targetAttribute');
  demand(!allowArray || sizes.every((size) => size === 1), kind, 'one column when allowArray is set');
  return {
    serverOnly: true,
    uses: names.flatMap((name) => pairsOf(given, name).map(([attribute]) => attribute)),
    async check(value, { state, attribute }) {
      const pairs = pairsOf(given, attribute.name);
      const involved = pairs.map(([name]) => name);
      const others = involved.filter((name) => name !== attribute.name);
      if (others.some((name) => state.isUnknown(name) || (given.skipOnError !== false && state.errors?.has(name))))
        return undefined;
      const missing: Problem = { key: 'exist', message };
      if (targetRelation !== undefined) {
        let query = state.relationQuery(targetRelation) as Lookup;
        const { filter } = given;
        if (typeof filter === 'function')
          query = (filter as (query: Lookup, model: unknown) => Lookup)(query, state.model);
        else if (filter !== undefined) query = query.andWhere(filter);
        return (await query.exists()) ? undefined : missing;
      }
      const target = targetOf(given, state);
      const values = pairs.map(
        ([name, column]) => [column, name === attribute.name ? value : state.values.get(name)] as const,
      );
      if (allowArray && Array.isArray(value)) {
        // One lookup each, since the column's collation decides which members are the same.
        for (const member of new Set(value)) {
          if (!(await anyRow(state, target, [[pairs[0]![1], member]], given, false))) return missing;
        }
        return undefined;
      }
      if (values.some(([, member]) => Array.isArray(member))) return { key: 'invalid', message };
      const found = await anyRow(state, target, values, given, kind === 'unique');
      if (kind === 'exist') return found ? undefined : missing;
      return found ? takenProblem(state, involved, message) : undefined;
    },
  };
}

export const exist = (given: Options, names: readonly string[], hasTable: boolean): Validator =>
  lookup('exist', given, names, hasTable);
export const unique = (given: Options, names: readonly string[], hasTable: boolean): Validator =>
  lookup('unique', given, names, hasTable);
