import { wrap } from '../builders/expressions/expression.js';
import type { QueryBuilder } from '../builders/query.js';
import { tableOf } from '../builders/table.js';
import { part, queryOf } from '../tree/brands.js';
import { combine, junction, predicate } from '../tree/conditions.js';
import { reselect } from '../tree/derive.js';
import { parseCondition } from '../tree/formats.js';
import type { Node } from '../tree/nodes.js';
import { reference, subquery } from '../tree/operands.js';
import { linkedTo } from '../tree/relations.js';
import type { SelectNode, Source } from '../tree/statements.js';
import { columnOf } from '../tree/table.js';
import type { Database } from '../typing/database.js';
import { InvalidModelError } from '../validation/errors.js';
import { definitionOfClass, exactColumn, type AnyRecordClass } from './definition.js';
import { inverseOf, pointBack, withKnownMember } from './inverse.js';
import { asRecordQuery, derived, specOf, startQuery } from './query-spec.js';
import { relationOf, startOf, type ResolvedRelation } from './relations.js';
import { pastSubqueries } from './rename.js';
import type { RecordState, Remembered } from './state.js';

/** The row that a relation starts from: a table of a query around it, or a record's values. */
export interface Parent {
  readonly source: Source;
  /** The node for one of its columns, for use in a subquery that is nested `depth` levels inside it. */
  column(name: string, depth: number): Node;
}

export const parentInQuery = (source: Source): Parent => ({
  source,
  column: (name, depth) => ({ ...columnOf(source, name), skip: depth }),
});

function parentInRecord(state: RecordState): Parent {
  const { source } = state.definition;
  return {
    source,
    column(name) {
      const column = columnOf(source, name);
      const place = `${source.name}.${name}`;
      if (state.isUnknown(name))
        throw new InvalidModelError(`A relation needs ${place}, which was not selected or is not saved yet.`);
      const exact = state.isChanged(name) ? undefined : state.exact?.get(name);
      const type = exact === undefined ? column.type : exactColumn(column)!.type;
      return { kind: 'value', value: exact ?? state.values.get(name) ?? null, type, cast: true, place };
    },
  };
}

/** The query that a relation declares, with no link yet. */
export function declaredQuery(
  { name, target, declaration }: ResolvedRelation,
  start: QueryBuilder,
  parent: Parent,
  depth: number,
): QueryBuilder {
  const refine = declaration?.options.query;
  if (!refine) return start;
  const parentTable = {};
  const used = new Set<Node>();
  for (const column of parent.source.columns.keys()) {
    Object.defineProperty(parentTable, column, {
      get() {
        const node = parent.column(column, depth);
        if (node.kind === 'column') used.add(node);
        return wrap(node);
      },
    });
  }
  const sides = { table: tableOf(definitionOfClass(target).source), parent: parentTable };
  const query = asRecordQuery(refine(start, sides), `The query of the relation ${name}`);
  return used.size > 0 ? derived(query, pastSubqueries(query[part], parent.source.name, used)) : query;
}

export const equalities = (source: Source, names: readonly string[], other: (index: number) => Node): Node =>
  junction(
    'and',
    names.map((name, index) =>
      predicate('compare', '=', [linkedTo(columnOf(source, name), other(index)), other(index)]),
    ),
  );

/** The query of one parent row's related rows. `depth` is how deep it is nested in the parent's query. */
export function relatedQuery(relation: ResolvedRelation, parent: Parent, db: Database, depth = 1): QueryBuilder {
  const { target, to, from, via, declaration } = relation;
  const { source } = definitionOfClass(target);
  let link: Node;
  if (via) {
    const before = relatedQuery(via, parent, db, depth + 1)[part];
    const selection = from.map((name, index) => ({ key: `k${index}`, value: columnOf(before.from[0]!, name) }));
    link = predicate('in query', 'in', [
      ...to.map((name, index) => linkedTo(columnOf(source, name), selection[index]!.value)),
      subquery('scalar', reselect(before, selection)),
    ]);
  } else {
    link = equalities(source, to, (index) => parent.column(from[index]!, depth));
  }
  const { onCondition } = declaration?.options ?? {};
  if (onCondition !== undefined) link = combine('and', link, parseCondition(onCondition));
  const query = declaredQuery(relation, startQuery(target, db, link), parent, depth);
  // The relation's own conditions move to the guard, where a later orWhere or setWhere cannot undo them.
  const { where, guard } = query[part];
  const fixed = combine('and', specOf(query).fixed, where);
  return derived(query, { where: undefined, guard: combine('and', guard, where), related: true }, { fixed });
}

/** The one value of a relation that gives an aggregate. */
export const aggregateQuery = ({ declaration }: ResolvedRelation, query: QueryBuilder): SelectNode => ({
  ...queryOf(query, 'An aggregate'),
  selection: [{ key: 'value', value: reference(declaration!.aggregate, 'hasAggregate') }],
  orderBy: [],
});

export const relationOfRecord = (state: RecordState, name: string): ResolvedRelation =>
  relationOf(state.model.constructor as AnyRecordClass, name);

export function relatedQueryOf(state: RecordState, relation: ResolvedRelation): QueryBuilder {
  const query = relatedQuery(relation, parentInRecord(state), state.db);
  const inverse = inverseOf(state.model.constructor as AnyRecordClass, relation);
  return inverse ? derived(query, {}, { adopt: (record) => pointBack(record, inverse, state) }) : query;
}

export const lazyQuery = (state: RecordState, name: string): QueryBuilder =>
  relatedQueryOf(state, relationOfRecord(state, name));

async function fetchRelated(state: RecordState, relation: ResolvedRelation): Promise<unknown> {
  const query = lazyQuery(state, relation.name);
  if (relation.kind === 'aggregate') return derived(query, aggregateQuery(relation, query)).scalar();
  const linked = startOf(relation).every((name) => (state.values.get(name) ?? null) !== null);
  if (relation.kind !== 'many') return (linked && (await query.one())) || null;
  return linked
    ? withKnownMember(state, relation.name, await query.all())
    : specOf(query).index === undefined
      ? []
      : new Map();
}

/** Reads a relation once. Callers that ask while it is being read share that one query. */
export async function lazyValue(state: RecordState, name: string): Promise<unknown> {
  const known = state.relations?.get(name);
  if (known?.reshaped) return fetchRelated(state, relationOfRecord(state, name));
  if (known) return 'value' in known ? known.value : known.pending;
  const relation = relationOfRecord(state, name);
  const entry: Remembered = { columns: startOf(relation), eager: false, pending: fetchRelated(state, relation) };
  state.remember(name, entry);
  try {
    return (entry.value = await entry.pending);
  } catch (error) {
    if (state.relations?.get(name) === entry) state.relations.delete(name);
    throw error;
  }
}
