import type { QueryBuilder } from '../builders/query.js';
import { checkName } from '../builders/sources.js';
import { isPlainObject, part } from '../tree/brands.js';
import { combine } from '../tree/conditions.js';
import { parseCondition } from '../tree/formats.js';
import type { Node } from '../tree/nodes.js';
import type { Join, JoinType, SelectNode, Source } from '../tree/statements.js';
import { columnOf, groupingKey } from '../tree/table.js';
import type { Database } from '../typing/database.js';
import { checkModelOptions, InvalidModelError, mustKnow } from '../validation/errors.js';
import { listOf } from '../validation/rule.js';
import { definitionOfClass } from './definition.js';
import { asRecordQuery, derived, specOf, startQuery, withRelations } from './query-spec.js';
import { declaredQuery, equalities } from './related.js';
import { relationOf, type ResolvedRelation } from './relations.js';
import { renameTable } from './rename.js';

/** The options of `joinWith`, unchecked. */
export interface JoinOptions {
  readonly eager?: boolean;
  readonly type?: string;
  readonly alias?: string;
}

/** What applies to the last relation of a path alone. */
interface Ending {
  readonly alias?: string | undefined;
  readonly refine?: ((query: unknown) => unknown) | undefined;
}

/** A relation's query as a join uses it: without its own order, and with what the caller's function adds. */
function refinedForJoin(name: string, declared: QueryBuilder, refine: Ending['refine']): SelectNode {
  const start = derived(declared, { where: undefined, having: undefined, orderBy: [] });
  const refined = (refine ? asRecordQuery(refine(start), `The function for ${name}`) : start)[part];
  if (refined.having)
    throw new InvalidModelError(`joinWith cannot join ${name} with having. Put that on the main query.`);
  // The declared conditions were kept aside, so that an orWhere in the function cannot undo them.
  return { ...refined, where: combine('and', declared[part].where, refined.where) };
}

/** The joins that follow a relation from `parent`, and what they add to the query's conditions and order. */
function relationJoins(
  relation: ResolvedRelation,
  parent: Source,
  type: JoinType,
  db: Database,
  { alias, refine }: Ending,
): Pick<SelectNode, 'joins' | 'where' | 'orderBy'> & { source: Source } {
  const { name, kind, target, to, from, via, declaration } = relation;
  if (kind === 'aggregate')
    throw new InvalidModelError(`The relation ${name} gives an aggregate, so it cannot be joined.`);
  const { source: table, tableDefinition } = definitionOfClass(target);
  const before = via && relationJoins(via, parent, type, db, { alias: `${alias ?? name} via` });
  const { onCondition } = declaration?.options ?? {};
  const start = startQuery(target, db, onCondition === undefined ? undefined : parseCondition(onCondition));
  // The parent gets a name of its own for now, since it may be the same table as the related one.
  const standIn = '(parent)';
  const column = (column: string): Node => ({ ...columnOf(parent, column), table: standIn });
  const declared = refinedForJoin(name, declaredQuery(relation, start, { source: parent, column }, 0), refine);
  const renamed = renameTable(declared, declared.from[0]!.name, alias ?? table.name, true);
  const own = renameTable({ ...renamed, from: [...renamed.from, { ...parent, name: standIn }] }, standIn, parent.name);
  const source = own.from[0]!;
  const link = equalities(source, to, (index) => columnOf(before?.source ?? parent, from[index]!));
  const keys = [tableDefinition.primaryKey, ...(tableDefinition.uniqueKeys ?? [])];
  const toOne = keys.some((key) => key && !key.partial && key.columns.every((column) => to.includes(column)));
  // The default scope goes in ON with the link, so that a left join keeps a parent whose rows are all out of scope.
  const join: Join = { type, source, on: combine('and', link, own.guard), toOne };
  return {
    joins: [...(before?.joins ?? []), join, ...own.joins],
    source,
    where: combine('and', before?.where, own.where),
    orderBy: own.orderBy,
  };
}

/** Joins each relation along a dotted path that the query has not joined yet. */
function joinPath<Query extends QueryBuilder>(query: Query, path: string, type: string, ending: Ending): Query {
  const spec = specOf(query);
  const { from, groupBy } = query[part];
  let { joins, guard, orderBy } = query[part];
  let { fixed, recordClass: owner } = spec;
  let parent = from[0]!;
  const joined = new Map(spec.joined);
  const names = path.split('.');
  for (const [index, name] of names.entries()) {
    const relation = relationOf(owner, name);
    const own = index === names.length - 1 ? ending : {};
    const key = own.alias === undefined ? names.slice(0, index + 1).join('.') : `${path} as ${own.alias}`;
    if (!joined.has(key)) {
      const added = relationJoins(relation, parent, type === 'left' ? 'left join' : 'join', spec.db, own);
      joins = [...joins, ...added.joins];
      [guard, fixed] = [combine('and', guard, added.where), combine('and', fixed, added.where)];
      orderBy = [...orderBy, ...added.orderBy];
      joined.set(key, added.source.name);
    } else if (own.refine) {
      throw new InvalidModelError(
        `${path} is joined already. Give its function to the first joinWith, or use an alias.`,
      );
    } else if (type === 'inner') {
      joins = joins.map((join) => (join.source.name === joined.get(key) ? { ...join, type: 'join' } : join));
    }
    parent = joins.findLast(({ source }) => source.name === joined.get(key))!.source;
    owner = relation.target;
  }
  const repeats = groupBy.length === 0 && joins.slice(query[part].joins.length).some(({ toOne }) => !toOne);
  const identity = groupingKey(definitionOfClass(spec.recordClass).source) ?? [...from[0]!.columns.keys()];
  const clauses = {
    joins,
    guard,
    orderBy,
    groupBy: repeats ? identity.map((name) => columnOf(from[0]!, name)) : groupBy,
  };
  return derived(query, clauses, { fixed, joined, grouped: spec.grouped || repeats });
}

/** `relations` is a path, a list of paths, or an object as `with` takes. */
export function joinWith<Query extends QueryBuilder>(query: Query, relations: unknown, options: JoinOptions): Query {
  checkModelOptions(options, ['eager', 'type', 'alias'], 'joinWith');
  const { eager = true, type = 'left', alias } = options;
  mustKnow('type', type, ['left', 'inner'], 'joinWith');
  const requests = isPlainObject(relations)
    ? Object.entries(relations)
    : listOf(relations ?? null).map((path) => [checkName(path, 'joinWith'), true] as const);
  if (alias !== undefined && requests.length > 1)
    throw new InvalidModelError('joinWith takes an alias for one relation at a time.');
  // This checks the requests, so it is called even when nothing is to be loaded.
  const loading = withRelations(query, listOf(relations));
  return requests.reduce(
    (joined, [path, request]) =>
      joinPath(joined, path, type, { alias, refine: request === true ? undefined : (request as Ending['refine']) }),
    eager ? loading : query,
  );
}
