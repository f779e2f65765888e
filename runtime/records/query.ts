import { QueryBuilder } from '../builders/query.js';
import { engineIn, optionsKey, requiredEngine } from '../builders/run/engine.js';
import type { ReadOptions } from '../builders/run/reading.js';
import { checkName } from '../builders/sources.js';
import { tableOf } from '../builders/table.js';
import { describe, part } from '../tree/brands.js';
import { combine } from '../tree/conditions.js';
import type { Node } from '../tree/nodes.js';
import { selectFrom, sourcesOf, type SelectNode } from '../tree/statements.js';
import { columnOf, groupingKey } from '../tree/table.js';
import type { Database } from '../typing/database.js';
import { checkModelOptions } from '../models/definition.js';
import { InvalidModelError } from '../validation/errors.js';
import { mustKnow } from '../validation/rule.js';
import { definitionOfClass, type AnyRecordClass, type AnyScope, type RecordDefinition } from './definition.js';
import { relationJoins } from './related.js';
import { relationOf } from './relations.js';
import { renameTable } from './rename.js';
import { addRequests, bareSelect, planOf, resultsOf, type LoadRequests } from './results.js';

/** What a query of records knows beyond its clauses. */
export interface QuerySpec {
  readonly recordClass: AnyRecordClass;
  readonly db: Database;
  /** The part of the guard that `unscoped` leaves: a relation's link and conditions. */
  readonly fixed: Node | undefined;
  readonly requests: LoadRequests;
  /** For each path that `joinWith` has followed, the name of its table. */
  readonly joined: ReadonlyMap<string, string>;
  /** `joinWith` has grouped it by its key, so that each record comes once. */
  readonly grouped: boolean;
  readonly plain: boolean;
  readonly index: ReadOptions['index'];
}

type Options = ReadOptions & { readonly records: QuerySpec };

export const specOf = (query: RecordQueryBuilder): QuerySpec => (query[optionsKey] as Options).records;

export function asRecordQuery(value: unknown, giver: string): RecordQueryBuilder {
  if ((value as { [optionsKey]?: Partial<Options> } | null | undefined)?.[optionsKey]?.records)
    return value as RecordQueryBuilder;
  throw new InvalidModelError(`${giver} must give back the query that it was given, refined, not ${describe(value)}.`);
}

/** The same query with other clauses, or another spec. */
export function derived<Query extends RecordQueryBuilder>(
  query: Query,
  clauses: Partial<SelectNode>,
  spec?: Partial<QuerySpec>,
): Query {
  const Own = query.constructor as new (select: SelectNode, options: Options) => Query;
  return new Own({ ...query[part], ...clauses }, { ...query[optionsKey], records: { ...specOf(query), ...spec } });
}

function renamed<Query extends RecordQueryBuilder>(query: Query, name: string, newName: string): Query {
  const { fixed } = specOf(query);
  const select = query[part];
  const guard = fixed && renameTable({ ...selectFrom(sourcesOf(select)), guard: fixed }, name, newName).guard;
  return derived(query, renameTable(select, name, newName), { fixed: guard });
}

/** A scope is written for the table's own name, so under an alias the query has that name while the scope runs. */
function applyScope(
  query: RecordQueryBuilder,
  name: string,
  scope: AnyScope,
  args: readonly unknown[],
): RecordQueryBuilder {
  const own = definitionOfClass(specOf(query).recordClass).source.name;
  const alias = query[part].from[0]!.name;
  const run = (given: RecordQueryBuilder): RecordQueryBuilder =>
    asRecordQuery(scope(given, ...args), `The scope ${name}`);
  if (alias === own) return run(query);
  const scoped = run(renamed(renamed(query, own, '(namesake)'), alias, own));
  return renamed(renamed(scoped, own, alias), '(namesake)', own);
}

/** Every query of records at run time. `RecordQuery` says what each method means. */
export class RecordQueryBuilder extends QueryBuilder {
  get table(): unknown {
    return tableOf(this[part].from[0]!);
  }

  override with(...inputs: unknown[]): this {
    const { recordClass, requests } = specOf(this);
    return derived(this, {}, { requests: addRequests(recordClass, requests, inputs) });
  }

  joinWith(path: string, options: { eager?: boolean; type?: string; alias?: string } = {}): this {
    checkModelOptions(options, ['eager', 'type', 'alias'], 'joinWith');
    const { eager = true, type = 'left', alias } = options;
    mustKnow('type', type, ['left', 'inner'], 'joinWith');
    const spec = specOf(this);
    const { from, groupBy } = this[part];
    let { joins, guard } = this[part];
    let { fixed, recordClass: owner } = spec;
    let parent = from[0]!;
    const joined = new Map(spec.joined);
    const names = checkName(path, 'joinWith').split('.');
    for (const [index, name] of names.entries()) {
      const relation = relationOf(owner, name);
      const as = index === names.length - 1 ? alias : undefined;
      const key = as === undefined ? names.slice(0, index + 1).join('.') : `${path} as ${as}`;
      if (!joined.has(key)) {
        const added = relationJoins(relation, parent, type === 'left' ? 'left join' : 'join', spec.db, as);
        joins = [...joins, ...added.joins];
        [guard, fixed] = [combine('and', guard, added.where), combine('and', fixed, added.where)];
        joined.set(key, added.source.name);
      } else if (type === 'inner') {
        joins = joins.map((join) => (join.source.name === joined.get(key) ? { ...join, type: 'join' } : join));
      }
      parent = joins.findLast(({ source }) => source.name === joined.get(key))!.source;
      owner = relation.target;
    }
    const repeats = groupBy.length === 0 && joins.slice(this[part].joins.length).some(({ toOne }) => !toOne);
    const identity = groupingKey(definitionOfClass(spec.recordClass).source) ?? [...from[0]!.columns.keys()];
    const clauses = { joins, guard, groupBy: repeats ? identity.map((name) => columnOf(from[0]!, name)) : groupBy };
    const query = derived(this, clauses, { fixed, joined, grouped: spec.grouped || repeats });
    return eager ? query.with(path) : query;
  }

  innerJoinWith(path: string, options: { eager?: boolean; alias?: string } = {}): this {
    return this.joinWith(path, { ...options, type: 'inner' });
  }

  override groupBy(...inputs: unknown[]): this {
    return derived(super.groupBy(...inputs), {}, { grouped: false });
  }

  override mergeWith(other: unknown): this {
    const merged = super.mergeWith(other);
    const theirs = (other as { [optionsKey]?: Partial<Options> })[optionsKey]?.records;
    if (!theirs) return merged;
    const own = specOf(this);
    const requests = new Map(own.requests);
    for (const [name, { refine, paths }] of theirs.requests) {
      const before = requests.get(name);
      requests.set(name, { refine: refine ?? before?.refine, paths: [...(before?.paths ?? []), ...paths] });
    }
    const joined = new Map([...own.joined, ...theirs.joined]);
    const fixed = combine('and', own.fixed, theirs.fixed);
    return derived(merged, {}, { requests, joined, fixed, grouped: own.grouped || theirs.grouped });
  }

  asArray(): this {
    return derived(this, {}, { plain: true });
  }

  alias(name: string): this {
    return renamed(this, this[part].from[0]!.name, checkName(name, 'alias'));
  }

  unscoped(): this {
    if (this[part].from[0]!.origin.kind === 'compound')
      throw new InvalidModelError('Call unscoped() before a union, not after it.');
    return derived(this, { guard: specOf(this).fixed });
  }

  override indexBy(index: NonNullable<ReadOptions['index']>): this {
    return derived(super.indexBy(index), {}, { index });
  }

  override async column(db?: unknown): Promise<unknown[] | Map<unknown, unknown>> {
    return new QueryBuilder(bareSelect(this), this[optionsKey]).column(db);
  }

  [Symbol.asyncIterator](): AsyncIterator<unknown> {
    return this.each()[Symbol.asyncIterator]();
  }

  static {
    type Methods = Record<string, (...args: unknown[]) => unknown>;
    // Each of these runs a plain query, made only now, since relations depend on the final name of the table.
    function delegate(names: string, plainQuery: (query: RecordQueryBuilder, args: unknown[]) => QueryBuilder): void {
      for (const name of names.split(' ')) {
        const call = (query: RecordQueryBuilder, args: unknown[]): unknown =>
          (plainQuery(query, args) as unknown as Methods)[name]!(...args);
        const isSync = ['batch', 'each', 'toSql'].includes(name);
        (RecordQueryBuilder.prototype as unknown as Methods)[name] = function (this: RecordQueryBuilder, ...args) {
          return isSync ? call(this, args) : (async () => await call(this, args))();
        };
      }
    }
    delegate(
      'scalar exists count sum average min max',
      (query) => new QueryBuilder(bareSelect(query), query[optionsKey]),
    );
    delegate('all one batch each page seek explain toSql', (query, args) => {
      const { select, plan } = planOf(query);
      const db = (args.find(engineIn) as Database | undefined) ?? specOf(query).db;
      const results: ReadOptions['results'] = (rows) => resultsOf(rows, plan, db);
      return new QueryBuilder(select, { ...query[optionsKey], results, ...(plan.keyOf && { index: plan.keyOf }) });
    });
  }
}

const queryClasses = /* @__PURE__ */ new WeakMap<RecordDefinition, typeof RecordQueryBuilder>();

/** The class of query that has a definition's scopes as methods. */
export function queryClassOf(definition: RecordDefinition): typeof RecordQueryBuilder {
  let found = queryClasses.get(definition);
  if (found) return found;
  found = class extends RecordQueryBuilder {};
  for (const [name, scope] of Object.entries(definition.scopes)) {
    if (name in found.prototype || name === 'then' || typeof scope !== 'function') {
      throw new InvalidModelError(
        `The scope ${name} of ${definition.name} must be a function, with a name that a query does not have.`,
      );
    }
    Object.defineProperty(found.prototype, name, {
      value(this: RecordQueryBuilder, ...args: unknown[]) {
        return applyScope(this, name, scope, args);
      },
    });
  }
  queryClasses.set(definition, found);
  return found;
}

const none = /* @__PURE__ */ new Map<never, never>();

/** A query for a class's records, under its default scope and `fixed`. */
export function startQuery(recordClass: AnyRecordClass, db: Database, fixed?: Node): RecordQueryBuilder {
  const definition = definitionOfClass(recordClass);
  const records: QuerySpec = {
    recordClass,
    db,
    fixed,
    requests: none,
    joined: none,
    grouped: false,
    plain: false,
    index: undefined,
  };
  const options: Options = { engine: requiredEngine(db), records };
  const Query = queryClassOf(definition);
  const empty = selectFrom([definition.source]);
  let guard = fixed;
  for (const scope of definition.defaultScopes) {
    const scoped = asRecordQuery(scope(new Query(empty, options)), 'defaultScope');
    const other = (Object.keys(empty) as (keyof SelectNode)[]).some(
      (key) => key !== 'where' && scoped[part][key] !== empty[key],
    );
    if (other || specOf(scoped) !== records)
      throw new InvalidModelError(`The default scope of ${definition.name} may only add conditions.`);
    guard = combine('and', guard, scoped[part].where);
  }
  return new Query({ ...empty, guard }, options);
}
