import { summary } from '../builders/expressions/summaries.js';
import type { QueryBuilder } from '../builders/query.js';
import { keyReader } from '../builders/run/reading.js';
import { fire, isHeard } from '../models/events.js';
import { stateOf } from '../models/state.js';
import { part } from '../tree/brands.js';
import { contains } from '../tree/inspect.js';
import { nested } from '../tree/nested.js';
import type { Node } from '../tree/nodes.js';
import { subquery, typeOf } from '../tree/operands.js';
import { orderOf } from '../tree/order.js';
import { outputsOf, shapeOf, type Row } from '../tree/shape.js';
import type { OrderTerm, Selected, SelectNode } from '../tree/statements.js';
import type { Database } from '../typing/database.js';
import { InvalidModelError } from '../validation/errors.js';
import { drive } from '../validation/steps.js';
import { besideColumn, definitionOfClass, exactName, type AnyRecordClass } from './definition.js';
import { inverseOf, pointBack } from './inverse.js';
import { asRecordQuery, specOf, withRelations, type QuerySpec } from './query-spec.js';
import { aggregateQuery, parentInQuery, relatedQuery } from './related.js';
import { relationOf, startOf, type ResolvedRelation } from './relations.js';
import { recordStateOf, type RecordState } from './state.js';

/** How to make results of a query's rows. */
export interface Plan {
  readonly recordClass: AnyRecordClass;
  readonly plain: boolean;
  /** The selected keys that are attributes, and the others. */
  readonly attributes: readonly string[];
  readonly extras: readonly string[];
  readonly keyOf: ((result: unknown) => unknown) | undefined;
  readonly loads: readonly Load[];
  readonly adopt: QuerySpec['adopt'];
}

/** A relation that comes with each row. */
interface Load {
  readonly relation: ResolvedRelation;
  /** Absent for an aggregate. */
  readonly plan?: Plan;
  readonly inverse?: ResolvedRelation | undefined;
  /** See `Remembered`. */
  readonly reshaped?: boolean;
}

/**
 * `joinWith` groups by record, so a joined column has many values. Ascending sorts by the least, descending by the
 * greatest.
 */
function orderByFirst(select: SelectNode): OrderTerm[] {
  const own = select.from[0]!.name;
  return orderOf(select).map((term): OrderTerm => {
    const joined = contains(term.node, (node) => node.kind === 'column' && node.table !== own);
    if (!joined || contains(term.node, (node) => node.kind === 'aggregate')) return term;
    return { ...term, node: summary(term.direction === 'desc' ? 'max' : 'min', term.node) };
  });
}

/** The query as it was written, without the cells for relations and exact keys. */
export function bareSelect(query: QueryBuilder): SelectNode {
  return specOf(query).grouped ? { ...query[part], orderBy: orderByFirst(query[part]) } : query[part];
}

export function keyFunction(index: string | ((result: unknown) => unknown) | undefined): Plan['keyOf'] {
  if (typeof index !== 'string') return index;
  return (result) => (stateOf(result)?.values.has(index) ? stateOf(result)!.values.get(index) : (result as Row)[index]);
}

const sameForm = (a: QueryBuilder, b: QueryBuilder): boolean =>
  a[part].selection === b[part].selection && specOf(a).plain === specOf(b).plain && specOf(a).index === specOf(b).index;

/** The query that also reads relations and exact keys, and how to make results of its rows. */
export function planOf(query: QueryBuilder, plainParent = false): { select: SelectNode; plan: Plan } {
  const { recordClass, db, requests, index, adopt, plain: plainOwn } = specOf(query);
  const definition = definitionOfClass(recordClass);
  const select = bareSelect(query);
  const plain = plainParent || plainOwn;
  const outputs = outputsOf(select);
  if (index !== undefined) keyReader({ engine: undefined, index }, shapeOf(select));
  const loaded: Selected<Node>[] = [];
  for (const { key, value } of plain ? [] : outputs) {
    const exact = value.kind === 'column' && besideColumn(definition, key, value);
    if (exact) loaded.push({ key: exactName(key), value: exact });
    if (!definition.attributes.has(key) && key in recordClass.prototype) {
      throw new InvalidModelError(
        `A record of ${definition.name} has a member called ${key}. Select that value under another name.`,
      );
    }
  }
  const loads = [...requests].map(([key, { refine, paths }]) => {
    const relation = relationOf(recordClass, key);
    const declared = relatedQuery(relation, parentInQuery(select.from[0]!), db);
    const related = refine ? asRecordQuery(refine(declared), `The function for ${key}`) : declared;
    if (relation.kind === 'aggregate') {
      const value = aggregateQuery(relation, related);
      loaded.push({ key, value: subquery('scalar', value, typeOf(value.selection![0]!.value as Node)) });
      return { relation };
    }
    const inner = planOf(withRelations(related, paths), plain);
    loaded.push({
      key,
      value: nested(relation.kind === 'many' ? 'many' : 'single', inner.select, relation.kind === 'one' && !refine),
    });
    return {
      relation,
      plan: inner.plan,
      inverse: inverseOf(recordClass, relation),
      reshaped: !sameForm(declared, related),
    };
  });
  const keys = outputs.map(({ key }) => key);
  const attributes = keys.filter((key) => definition.attributes.has(key));
  const extras = keys.filter((key) => !definition.attributes.has(key));
  return {
    select: loaded.length > 0 ? { ...select, loaded } : select,
    plan: { recordClass, plain, attributes, extras, keyOf: keyFunction(index), loads, adopt },
  };
}

function relatedValue(cell: unknown, { relation, plan }: Load, db: Database, made: RecordState[]): unknown {
  if (!plan || cell === null) return cell;
  if (relation.kind !== 'many') return resultOf(cell as Row, plan, db, made);
  const results = (cell as Row[]).map((row) => resultOf(row, plan, db, made));
  return plan.keyOf ? new Map(results.map((result) => [plan.keyOf!(result), result])) : results;
}

/** Adds every record that it makes to `made`, related ones before their parent. */
function resultOf(row: Row, plan: Plan, db: Database, made: RecordState[]): unknown {
  if (plan.plain) {
    for (const load of plan.loads) row[load.relation.name] = relatedValue(row[load.relation.name], load, db, made);
    return row;
  }
  const chosen = plan.recordClass.instantiate(row);
  if (
    chosen !== plan.recordClass &&
    definitionOfClass(chosen, 'instantiate').table !== definitionOfClass(plan.recordClass).table
  ) {
    throw new InvalidModelError('instantiate must give a class for the same table.');
  }
  const record = new chosen(db);
  const state = recordStateOf(record);
  // What `init` or a constructor assigned to a column is meant for new records, and must not be saved over this row.
  if (state.values.size > 0) for (const name of state.definition.source.columns.keys()) state.values.delete(name);
  state.expressions = undefined;
  state.old = new Map();
  for (const name of plan.attributes) state.absorb(name, row);
  for (const name of plan.extras)
    Object.defineProperty(record, name, { value: row[name], enumerable: true, writable: true, configurable: true });
  for (const load of plan.loads) {
    const { relation, inverse } = load;
    const adopt = inverse && ((member: RecordState) => pointBack(member, inverse, state));
    state.remember(relation.name, {
      columns: startOf(relation),
      eager: true,
      reshaped: load.reshaped,
      value: relatedValue(row[relation.name], adopt ? { ...load, plan: { ...load.plan!, adopt } } : load, db, made),
    });
  }
  plan.adopt?.(state);
  made.push(state);
  return record;
}

export async function resultsOf(rows: readonly Row[], plan: Plan, db: Database): Promise<unknown[]> {
  const made: RecordState[] = [];
  const results = rows.map((row) => resultOf(row, plan, db, made));
  for (const state of made) {
    if (state.ready) await state.ready;
    if (isHeard(state, 'afterFind')) await drive(fire(state, 'afterFind'));
  }
  return results;
}
