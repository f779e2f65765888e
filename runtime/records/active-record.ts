import { wrap } from '../builders/expressions/expression.js';
import { requiredEngine } from '../builders/run/engine.js';
import { InvalidQueryError } from '../errors/usage.js';
import {
  bareDefinition,
  declaredAttributes,
  definitionKey,
  extendDefinition,
  modelOptionNames,
  type AnyModelOptions,
} from '../models/definition.js';
import { fire, isHeard } from '../models/events.js';
import { applyInstanceOptions, type InstanceOptions } from '../models/form-model.js';
import { defineAttributeProperties } from '../models/model.js';
import { describe, isList, isPlainObject, partOf } from '../tree/brands.js';
import type { WriteKind } from '../tree/definition.js';
import type { Node } from '../tree/nodes.js';
import { columnOf, definitionOf, sourceOf } from '../tree/table.js';
import type { Database } from '../typing/database.js';
import type { Value } from '../typing/facts.js';
import type { meta, Table } from '../typing/table.js';
import { checkModelOptions, InvalidModelError, mustKnow } from '../validation/errors.js';
import { listOf } from '../validation/rule.js';
import type { Declared } from '../validation/shape.js';
import { drive } from '../validation/steps.js';
import { columnAttributes, schemaRules } from '../validation/table-rules.js';
import type { ColumnKey } from '../validation/table-shape.js';
import { isObjectLiteral } from '../values/define.js';
import { changeAll, type BulkOptions } from './bulk.js';
import type { RecordClassFor, RecordOptions, ScopeMap } from './class-types.js';
import { byKeys, keyOf, type AnyRecordClass, type AnyScope, type RecordDefinition } from './definition.js';
import { increments } from './persist.js';
import { queryClassOf, type RecordQueryBuilder } from './query.js';
import { startQuery } from './query-spec.js';
import { ActiveRecord } from './record.js';
import { SqlQueryBuilder } from './sql-query.js';
import { RecordState } from './state.js';
import { timestampsOf, type TimestampOptions } from './timestamps.js';

interface Extension extends AnyModelOptions {
  readonly defaultScope?: AnyScope;
  readonly transactions?: Readonly<Record<string, 'all' | readonly WriteKind[]>>;
}

const extensionOptionNames = [...modelOptionNames, 'defaultScope', 'transactions'];
const writeKinds = ['insert', 'update', 'delete'] as const;

interface AnyOptions extends Extension {
  readonly extraAttributes?: Declared;
  readonly scopes?: Readonly<Record<string, AnyScope>>;
  readonly primaryKey?: readonly string[];
  readonly optimisticLock?: string;
  readonly timestamps?: boolean | TimestampOptions;
  readonly skipSchemaRules?: readonly string[];
}

/** For each table, the columns that any of its classes hides. Records of the table's plain class hide them all. */
const hiddenColumns = /* @__PURE__ */ new WeakMap<object, Set<string>>();
const plainClasses = /* @__PURE__ */ new WeakMap<object, AnyRecordClass>();

const hiddenIn = (table: object): Set<string> =>
  hiddenColumns.get(table) ?? hiddenColumns.set(table, new Set()).get(table)!;

/** The class of a table's records that has no options, for a relation that names no class. */
function plainClassOf(table: object): AnyRecordClass {
  if (!plainClasses.has(table))
    plainClasses.set(table, classOf({ ...firstDefinition(table as Table, {}), hidden: hiddenIn(table) }));
  return plainClasses.get(table)!;
}

function extended(parent: RecordDefinition, options: Extension): RecordDefinition {
  const defaultScopes = [...parent.defaultScopes, ...listOf(options.defaultScope)];
  if (defaultScopes.some((scope) => typeof scope !== 'function')) {
    throw new InvalidModelError(
      `${parent.name}: defaultScope must be a function, as (q) => q.where({ deletedAt: null }).`,
    );
  }
  const transactions = new Map(parent.transactions);
  const definition = extendDefinition({ ...parent, defaultScopes, transactions }, options);
  for (const [scenario, given] of Object.entries(options.transactions ?? {})) {
    const [writes, where] = [given === 'all' ? writeKinds : listOf(given), `${parent.name}, in transactions`];
    mustKnow('scenario', scenario, definition.scenarios.keys(), where);
    for (const write of writes) mustKnow('write', write, writeKinds, where);
    transactions.set(scenario, writes);
  }
  for (const name of definition.hidden) hiddenIn(parent.table).add(name);
  return definition;
}

function firstDefinition(table: Table, options: AnyOptions): RecordDefinition {
  const [tableDefinition, source] = [definitionOf(table, 'activeRecord'), sourceOf(table, 'activeRecord')];
  const { name } = tableDefinition;
  if (source.name !== name) throw new InvalidModelError(`activeRecord takes the table ${name} itself, not its alias.`);
  const own = ['extraAttributes', 'scopes', 'primaryKey', 'optimisticLock', 'timestamps', 'skipSchemaRules'];
  checkModelOptions(options, [...extensionOptionNames, ...own], `activeRecord(${name})`);
  const { extraAttributes = {}, scopes = {}, optimisticLock: version, skipSchemaRules = [] } = options;
  const key = listOf(options.primaryKey ?? tableDefinition.primaryKey?.columns);
  const timestamps = timestampsOf(source, options.timestamps);
  const skipped = [...skipSchemaRules, ...listOf(version), ...(timestamps?.onInsert ?? [])];
  for (const column of [...key, ...skipped]) mustKnow('column', column, source.columns.keys(), name);
  if (version !== undefined && !['integer', 'bigint'].includes(columnOf(source, version).type.kind)) {
    throw new InvalidModelError(`${name}: optimisticLock needs an integer column, which ${version} is not.`);
  }
  const clash = Object.keys(extraAttributes).find((extra) => source.columns.has(extra));
  if (clash) throw new InvalidModelError(`${name}: the extra attribute ${clash} has the name of a column.`);
  const attributes = [...columnAttributes(table), ...declaredAttributes(extraAttributes)];
  const bare = bareDefinition(name, attributes, schemaRules(table, attributes, skipped));
  const queries = { queryClass: queryClassOf(name, scopes), defaultScopes: [], plainClassOf };
  const writes = { key, version, timestamps, transactions: new Map() };
  return extended({ ...bare, ...queries, ...writes, table, tableDefinition, source }, options);
}

/**
 * The condition that finds the rows with these keys. A key may come from a request, so it refuses anything that would
 * widen the search.
 */
function byGivenKeys(definition: RecordDefinition, keys: readonly unknown[], work: string): Node {
  const columns = keyOf(definition, work).map((name) => columnOf(definition.source, name));
  const refuse = (given: unknown): never => {
    const wanted =
      columns.length > 1 ? `an object with exactly ${definition.key.join(' and ')}` : `a value of ${definition.key[0]}`;
    throw new InvalidQueryError(
      `${work} takes ${wanted}, not ${describe(given)}. To search by other columns, use findOneBy or findAllBy.`,
    );
  };
  const checked = (value: unknown): unknown =>
    value === null || value === undefined || partOf(value) ? refuse(value) : value;
  const valuesOf = (key: unknown): unknown[] => {
    if (columns.length > 1) {
      return isPlainObject(key) && Object.keys(key).length === columns.length
        ? columns.map(({ name }) => checked(key[name]))
        : refuse(key);
    }
    const { kind, converted } = columns[0]!.type;
    const takesObjects = converted ?? ['json', 'array', 'set', 'vector', 'composite', 'range'].includes(kind);
    return !takesObjects && (isList(key) || isObjectLiteral(key)) ? refuse(key) : [checked(key)];
  };
  return byKeys(columns, keys.map(valuesOf));
}

function checkedHash(hash: unknown, work: string): unknown {
  if (isPlainObject(hash)) return hash;
  throw new InvalidQueryError(`${work} takes a hash of columns and values, not ${describe(hash)}.`);
}

function classOf(first: RecordDefinition): AnyRecordClass {
  class TableRecord extends ActiveRecord {
    static [definitionKey] = first;
    static readonly table = first.table;

    constructor(db: Database, options: InstanceOptions = {}) {
      requiredEngine(db);
      checkModelOptions(options, ['scenario', 'messages'], new.target.name);
      const state = new RecordState(new.target[definitionKey]);
      state.db = db;
      super(applyInstanceOptions(state, options));
      const initialised = isHeard(state, 'init') && drive(fire(state, 'init'));
      if (typeof initialised === 'boolean') return;
      // A constructor cannot wait. If `init` fails, the query that found the record, or its next save, throws the error.
      (state.ready = initialised).catch(() => undefined);
    }

    static instantiate(): AnyRecordClass {
      return this;
    }

    static extend(options: Extension): unknown {
      checkModelOptions(options, extensionOptionNames, 'extend()');
      const definition = extended(this[definitionKey], options);
      return class extends this {
        static override [definitionKey] = definition;
      };
    }

    static find(db: Database): RecordQueryBuilder {
      return startQuery(this, db) as RecordQueryBuilder;
    }

    static async findOne(db: Database, key: unknown): Promise<unknown> {
      return this.find(db)
        .andWhere(wrap(byGivenKeys(this[definitionKey], [key], 'findOne')))
        .one();
    }

    static async findAll(db: Database, keys: unknown): Promise<unknown> {
      if (!isList(keys)) throw new InvalidQueryError(`findAll takes a list of keys, not ${describe(keys)}.`);
      return this.find(db)
        .andWhere(wrap(byGivenKeys(this[definitionKey], keys, 'findAll')))
        .all();
    }

    static async findOneBy(db: Database, hash: unknown): Promise<unknown> {
      return this.find(db).andWhere(checkedHash(hash, 'findOneBy')).one();
    }

    static async findAllBy(db: Database, hash: unknown): Promise<unknown> {
      return this.find(db).andWhere(checkedHash(hash, 'findAllBy')).all();
    }

    static findBySql(db: Database, statement: Value): SqlQueryBuilder {
      if (partOf(statement)?.kind === 'fragment')
        return new SqlQueryBuilder((startQuery(this, db) as RecordQueryBuilder).unscoped(), statement);
      throw new InvalidQueryError(`findBySql takes sql\`…\` or raw(), not ${describe(statement)}.`);
    }

    static async count(db: Database, ...condition: unknown[]): Promise<unknown> {
      return (condition.length > 0 ? this.find(db).andWhere(condition[0]) : this.find(db)).count();
    }

    static async updateAll(db: Database, values: unknown, condition: unknown, options?: BulkOptions): Promise<number> {
      return changeAll(this, db, condition, options, values ?? null);
    }

    static async updateAllCounters(
      db: Database,
      deltas: object,
      condition: unknown,
      options?: BulkOptions,
    ): Promise<number> {
      return changeAll(this, db, condition, options, increments(this[definitionKey], deltas));
    }

    static async deleteAll(db: Database, condition: unknown, options?: BulkOptions): Promise<number> {
      return changeAll(this, db, condition, options);
    }
  }
  defineAttributeProperties(TableRecord.prototype, first, ['relations']);
  return Object.defineProperty(TableRecord, 'name', { value: first.name });
}

/**
 * The base class of a table's records. What the table states (not null, lengths, ranges, labels, simple checks, unique
 * and foreign keys) is validated with no rule.
 *
 * @example
 * class CustomerRecord extends activeRecord(customer, {
 *   scenarios: { register: ['email', 'name', 'age'] },
 *   rules: (r) => [r.email('email'), r.string('name', { min: 2, on: 'register' })],
 * }) {}
 * const record = new CustomerRecord(db, { scenario: 'register' });
 * record.load(body);
 * if (!(await record.save())) show(record.errors);
 */
export function activeRecord<
  T extends Table,
  Scopes extends ScopeMap<NoInfer<T>>,
  Extra extends Declared = Record<never, never>,
  const Key extends readonly ColumnKey<T>[] | T[typeof meta]['primaryKey'] = T[typeof meta]['primaryKey'],
  Scenario extends string = string,
>(
  table: T,
  options: RecordOptions<NoInfer<T>, Extra, Scopes, Key, Scenario> = {},
): RecordClassFor<T, Extra, Scopes, Key, Scenario> {
  return classOf(firstDefinition(table, options as never)) as never;
}
