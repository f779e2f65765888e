import { soleCondition } from '../builders/arguments.js';
import { QueryBuilder } from '../builders/query.js';
import { engineIn, optionsKey } from '../builders/run/engine.js';
import type { ReadOptions } from '../builders/run/reading.js';
import { checkName } from '../builders/sources.js';
import { tableOf } from '../builders/table.js';
import { part } from '../tree/brands.js';
import { combine } from '../tree/conditions.js';
import { parseCondition } from '../tree/formats.js';
import { selectFrom, sourcesOf } from '../tree/statements.js';
import type { Database } from '../typing/database.js';
import { InvalidModelError } from '../validation/errors.js';
import { definitionOfClass, type AnyScope } from './definition.js';
import { joinWith, type JoinOptions } from './join-with.js';
import { asRecordQuery, derived, specIn, specOf, withRelations } from './query-spec.js';
import { renameTable } from './rename.js';
import { bareSelect, planOf, resultsOf } from './results.js';

function renamed<Query extends QueryBuilder>(query: Query, name: string, newName: string): Query {
  const { fixed } = specOf(query);
  const select = query[part];
  const guard = fixed && renameTable({ ...selectFrom(sourcesOf(select)), guard: fixed }, name, newName).guard;
  return derived(query, renameTable(select, name, newName), { fixed: guard });
}

/** A scope is written for the table's own name, so under an alias the query has that name while the scope runs. */
function applyScope(query: QueryBuilder, name: string, scope: AnyScope, args: readonly unknown[]): QueryBuilder {
  const own = definitionOfClass(specOf(query).recordClass).source.name;
  const alias = query[part].from[0]!.name;
  const run = (given: QueryBuilder): QueryBuilder => asRecordQuery(scope(given, ...args), `The scope ${name}`);
  if (alias === own) return run(query);
  const scoped = run(renamed(renamed(query, own, '(namesake)'), alias, own));
  return renamed(renamed(scoped, own, alias), '(namesake)', own);
}

/** Every query of records at run time. It inherits the plain query's clauses; `RecordQuery` explains the rest. */
export class RecordQueryBuilder extends QueryBuilder {
  get table(): unknown {
    return tableOf(this[part].from[0]!);
  }

  override with(...inputs: unknown[]): this {
    return withRelations(this, inputs);
  }

  joinWith(relations: unknown, options: JoinOptions = {}): this {
    return joinWith(this, relations, options);
  }

  innerJoinWith(relations: unknown, options: JoinOptions = {}): this {
    return joinWith(this, relations, { ...options, type: 'inner' });
  }

  onCondition(...given: unknown[]): this {
    const condition = parseCondition(soleCondition(given));
    const [guard, fixed] = [combine('and', this[part].guard, condition), combine('and', specOf(this).fixed, condition)];
    return derived(this, { guard }, { fixed });
  }

  override groupBy(...inputs: unknown[]): this {
    return derived(super.groupBy(...inputs), {}, { grouped: false });
  }

  override mergeWith(other: unknown): this {
    const merged = super.mergeWith(other);
    const theirs = specIn(other);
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
    // These methods run a plain query. It is built when they are called, because until then `alias` may rename the table.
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

/** Makes the class of query that has these scopes as methods. `owner` names their record class in an error. */
export function queryClassOf(owner: string, scopes: Readonly<Record<string, AnyScope>>): typeof QueryBuilder {
  class ScopedQueryBuilder extends RecordQueryBuilder {}
  for (const [name, scope] of Object.entries(scopes)) {
    if (name in ScopedQueryBuilder.prototype || name === 'then' || typeof scope !== 'function') {
      throw new InvalidModelError(
        `The scope ${name} of ${owner} must be a function, with a name that a query does not have.`,
      );
    }
    Object.defineProperty(ScopedQueryBuilder.prototype, name, {
      value(this: QueryBuilder, ...args: unknown[]) {
        return applyScope(this, name, scope, args);
      },
    });
  }
  return ScopedQueryBuilder;
}
