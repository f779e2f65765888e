import type { QueryBuilder } from '../builders/query.js';
import { optionsKey, requiredEngine } from '../builders/run/engine.js';
import type { ReadOptions } from '../builders/run/reading.js';
import { describe, isPlainObject, part } from '../tree/brands.js';
import { combine } from '../tree/conditions.js';
import type { Node } from '../tree/nodes.js';
import { selectFrom, type SelectNode } from '../tree/statements.js';
import type { Database } from '../typing/database.js';
import { InvalidModelError } from '../validation/errors.js';
import { definitionOfClass, type AnyRecordClass } from './definition.js';
import { relationOf } from './relations.js';
import type { RecordState } from './state.js';

/** What `with` asked of one relation. */
interface LoadRequest {
  readonly refine?: ((query: unknown) => unknown) | undefined;
  /** The dotted paths to load from the related records in turn. */
  readonly paths: readonly string[];
}

/** What a query of records holds besides its clauses. It travels in the query's options. */
export interface QuerySpec {
  readonly recordClass: AnyRecordClass;
  readonly db: Database;
  /** A relation's link and conditions. They share the query's guard with the default scope, but `unscoped` keeps them. */
  readonly fixed: Node | undefined;
  readonly requests: ReadonlyMap<string, LoadRequest>;
  /** For each path that `joinWith` has followed, the name of its table. */
  readonly joined: ReadonlyMap<string, string>;
  /** `joinWith` has grouped it by its key, so that each record comes once. */
  readonly grouped: boolean;
  readonly plain: boolean;
  readonly index: ReadOptions['index'];
  /** Is given each record that it finds, when it is a record's relation that has an `inverseOf`. */
  readonly adopt?: (record: RecordState) => void;
}

type SpecOptions = ReadOptions & { readonly records: QuerySpec };

export const specOf = (query: QueryBuilder): QuerySpec => (query[optionsKey] as SpecOptions).records;

/** The spec of a query of records, or undefined for any other value. */
export const specIn = (value: unknown): QuerySpec | undefined =>
  (value as { [optionsKey]?: Partial<SpecOptions> } | null | undefined)?.[optionsKey]?.records;

/** Checks what one of the application's functions gave back. `giver` names that function in the error. */
export function asRecordQuery(value: unknown, giver: string): QueryBuilder {
  if (specIn(value)) return value as QueryBuilder;
  throw new InvalidModelError(`${giver} must give back the query that it was given, refined, not ${describe(value)}.`);
}

/** The same query with other clauses, or another spec. */
export function derived<Query extends QueryBuilder>(
  query: Query,
  clauses: Partial<SelectNode>,
  spec?: Partial<QuerySpec>,
): Query {
  const Own = query.constructor as new (select: SelectNode, options: SpecOptions) => Query;
  return new Own({ ...query[part], ...clauses }, { ...query[optionsKey], records: { ...specOf(query), ...spec } });
}

/** The query with more relations to load. `inputs` are the arguments of `with`, and every name in them is checked. */
export function withRelations<Query extends QueryBuilder>(query: Query, inputs: readonly unknown[]): Query {
  const owner = specOf(query).recordClass;
  const requests = new Map(specOf(query).requests);
  for (const input of inputs) {
    if (typeof input === 'string') {
      const [name = '', ...rest] = input.split('.');
      rest.reduce((target, next) => relationOf(target, next).target, relationOf(owner, name).target);
      const before = requests.get(name) ?? { paths: [] };
      requests.set(name, rest.length > 0 ? { ...before, paths: [...before.paths, rest.join('.')] } : before);
      continue;
    }
    if (!isPlainObject(input))
      throw new InvalidModelError(`with() takes names of relations, or an object of them, not ${describe(input)}.`);
    for (const [name, request] of Object.entries(input)) {
      relationOf(owner, name);
      if (request !== true && typeof request !== 'function')
        throw new InvalidModelError(`The relation ${name} takes true or a function.`);
      requests.set(name, { paths: [], refine: request === true ? undefined : (request as LoadRequest['refine']) });
    }
  }
  return derived(query, {}, { requests });
}

const none = /* @__PURE__ */ new Map<never, never>();

/** A query for a class's records, under its default scope and `fixed`. */
export function startQuery(recordClass: AnyRecordClass, db: Database, fixed?: Node): QueryBuilder {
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
  const options: SpecOptions = { engine: requiredEngine(db), records };
  const Query = definition.queryClass;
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
