import { wrap } from '../builders/expressions/expression.js';
import { freeQuery } from '../builders/query.js';
import { placed } from '../errors/usage.js';
import { stateOf } from '../models/state.js';
import { part } from '../tree/brands.js';
import { conditionOf } from '../tree/conditions.js';
import type { KeyDefinition } from '../tree/definition.js';
import { reselect } from '../tree/derive.js';
import { labelOf } from '../tree/inspect.js';
import type { ColumnNode } from '../tree/nodes.js';
import { argument } from '../tree/operands.js';
import { columnOf } from '../tree/table.js';
import { sameValue } from '../validation/attribute.js';
import { checkModelOptions, InvalidModelError } from '../validation/errors.js';
import type { DialectName } from '../values/sql-type.js';
import { definitionOfClass, type AnyRecordClass, type RecordDefinition } from './definition.js';
import { inverseOf, pointBack } from './inverse.js';
import { deleteRecord, saveRecord } from './persist.js';
import { specOf } from './query-spec.js';
import { lazyQuery, lazyValue, relatedQueryOf, relationOfRecord } from './related.js';
import { startOf, type ResolvedRelation } from './relations.js';
import { keyFunction } from './results.js';
import { changeOf } from './rows.js';
import { recordStateOf, sameRowAs, type RecordState } from './state.js';

/** How `unlink` and `unlinkAll` part records. */
export interface UnlinkOptions {
  /** Delete the row that holds the foreign key, in place of setting that key to null. */
  readonly delete?: boolean;
}

const sameNames = (a: readonly string[], b: readonly string[]): boolean =>
  a.length === b.length && a.every((name) => b.includes(name));

/** Whether the record's own table holds the foreign key of a direct relation. */
function holdsKey(own: RecordDefinition, { kind, target, to, from }: ResolvedRelation): boolean {
  const related = definitionOfClass(target);
  const refers = (holder: RecordDefinition, columns: readonly string[], other: RecordDefinition): boolean =>
    !!holder.tableDefinition.foreignKeys?.some((key) => key.table() === other.table && sameNames(key.columns, columns));
  if (kind === 'many') return false;
  if (refers(own, from, related)) return true;
  return !refers(related, to, own) && sameNames(to, related.key) && !sameNames(from, own.key);
}

function linkable(state: RecordState, name: string, work: string): ResolvedRelation {
  const relation = relationOfRecord(state, name);
  if (
    relation.kind !== 'aggregate' &&
    !relation.via?.via &&
    !(relation.via && holdsKey(state.definition, relation.via))
  )
    return relation;
  throw new InvalidModelError(`${work} needs a relation that is direct or has one junction, and ${name} is neither.`);
}

function otherOf(relation: ResolvedRelation, record: unknown, work: string): RecordState {
  const other = recordStateOf(record, work);
  const { table, name } = definitionOfClass(relation.target);
  if (other.definition.table === table) return other;
  throw new InvalidModelError(`${work}: ${relation.name} holds records of ${name}, not of ${other.definition.name}.`);
}

/** Converts a key's value to the type of the column at the other end of a foreign key, such as an integer to a bigint. */
function convertedKey({ name, type }: ColumnNode, to: ColumnNode, dialect: DialectName, value: unknown): unknown {
  if (value === null || value === undefined || (type.kind === 'json' && to.type.kind === 'json')) return value;
  try {
    return to.type.decode(type.encode(value, dialect)!);
  } catch (error) {
    throw placed(error, `${name} as ${labelOf(to)}`);
  }
}

/** The values to put in the columns `into` of a row of `holder`, so that it refers to this record's `columns`. */
function referenced(
  state: RecordState,
  columns: readonly string[],
  holder: RecordDefinition,
  into: readonly string[],
  work: string,
): Map<string, unknown> {
  const values = columns.map((name, index) => {
    const [column, to] = [columnOf(state.definition.source, name), columnOf(holder.source, into[index]!)];
    const exact = state.isChanged(name) ? undefined : state.exact?.get(name);
    if (exact !== undefined) return to.type.converted ? wrap(argument(exact, name, column.type.exact)) : exact;
    const value = convertedKey(column, to, state.db.dialect, state.values.get(name)) ?? null;
    if (value !== null) return value;
    throw new InvalidModelError(
      `${work} needs ${state.definition.name}.${name}, which is not set. Save that record first.`,
    );
  });
  return paired(into, values);
}

/** Writes `holder` through the database of the record that was called, so that it joins that record's transaction. */
async function writeAs(
  state: RecordState,
  holder: RecordState,
  work: string,
  changes?: ReadonlyMap<string, unknown>,
): Promise<void> {
  const { db } = holder;
  const before = [...(changes?.keys() ?? [])].map((name) => [name, holder.values.get(name)] as const);
  holder.db = state.db;
  try {
    for (const [name, value] of changes ?? []) holder.model.set(name, value);
    holder.model.clearErrors();
    const { saved, count } = changes
      ? await saveRecord(holder, !holder.isStored, { validate: false })
      : { count: await deleteRecord(holder), saved: !holder.isStored };
    if (saved) return;
    const blamed = [...(holder.errors ?? [])].map(([name]) => name).join(', ');
    const reason =
      count === 0 ? 'its row is gone, or a trigger or a policy' : blamed ? `a constraint on ${blamed}` : 'a hook';
    throw new InvalidModelError(`${work} could not write ${holder.definition.name}: ${reason} refused.`);
  } catch (error) {
    for (const [name, value] of before) holder.assign(name, value);
    throw error;
  } finally {
    holder.db = db;
  }
}

const paired = (names: readonly string[], values: readonly unknown[]): Map<string, unknown> =>
  new Map(names.map((name, index) => [name, values[index] ?? null]));

/** Updates a relation that the record has in memory: drops the members that are `gone`, and adds `added`. */
function keepInStep(
  state: RecordState,
  relation: ResolvedRelation,
  eager: boolean,
  gone: (member: unknown) => boolean,
  added?: RecordState,
): void {
  const { name, kind, via } = relation;
  if (via) state.relations?.delete(via.name);
  if (kind !== 'many') return state.remember(name, { columns: startOf(relation), eager, value: added?.model ?? null });
  const entry = state.relations?.get(name);
  const { index, plain } = specOf(lazyQuery(state, name));
  if (Array.isArray(entry?.value) && !plain) {
    entry.value = [...(entry.value as unknown[]).filter((member) => !gone(member)), ...(added ? [added.model] : [])];
  } else if (entry?.value instanceof Map && !plain && (index !== undefined || !added)) {
    const kept = [...(entry.value as Map<unknown, unknown>)].filter(([, member]) => !gone(member));
    entry.value = new Map(added ? [...kept, [keyFunction(index)!(added.model), added.model]] : kept);
  } else state.relations?.delete(name);
}

/** Makes `other` forget the relation's `inverseOf`, which has just changed, and gives that relation. */
function forgetInverse(
  state: RecordState,
  relation: ResolvedRelation,
  other: RecordState,
): ResolvedRelation | undefined {
  const inverse = inverseOf(state.model.constructor as AnyRecordClass, relation);
  if (inverse) other.relations?.delete(inverse.name);
  return inverse;
}

export async function link(
  state: RecordState,
  name: string,
  record: unknown,
  extraColumns: object = {},
): Promise<void> {
  const relation = linkable(state, name, 'link()');
  const other = otherOf(relation, record, 'link()');
  const { via, to, from } = relation;
  const eager = !!state.relations?.get(name)?.eager;
  if (via) {
    if (!state.isStored || !other.isStored)
      throw new InvalidModelError('link() through a junction needs both records to be saved.');
    const junction = definitionOfClass(via.target);
    const values = [
      ...referenced(state, via.from, junction, via.to, 'link()'),
      ...referenced(other, to, junction, from, 'link()'),
    ];
    await writeAs(
      state,
      recordStateOf(new via.target(state.db)),
      'link()',
      new Map([...Object.entries(extraColumns), ...values]),
    );
  } else if (Object.keys(extraColumns).length > 0) {
    throw new InvalidModelError(`link() takes extra columns only for a junction, and ${name} has none.`);
  } else if (holdsKey(state.definition, relation)) {
    await writeAs(state, state, 'link()', referenced(other, to, state.definition, from, 'link()'));
  } else {
    await writeAs(state, other, 'link()', referenced(state, from, other.definition, to, 'link()'));
  }
  keepInStep(state, relation, eager, sameRowAs(other), other);
  const inverse = forgetInverse(state, relation, other);
  if (inverse) pointBack(other, inverse, state);
}

/** Sets `columns` to null in the record's related rows, or deletes those rows. */
async function detachRows(
  state: RecordState,
  relation: ResolvedRelation,
  columns: readonly string[],
  deletes: boolean,
  condition?: unknown,
): Promise<void> {
  const query = relatedQueryOf(state, relation);
  const select = (condition ? query.andWhere(condition) : query)[part];
  if (select.joins.length > 0 || select.limit || select.offset) {
    throw new InvalidModelError(
      `The relation ${relation.name} has a join or a limit, so its rows cannot be unlinked at once.`,
    );
  }
  const change = changeOf(deletes ? 'delete' : 'update', state.db, definitionOfClass(relation.target));
  await (deletes ? change : change.set(Object.fromEntries(paired(columns, []))))
    .where(wrap(conditionOf(select)!))
    .run();
}

/**
 * Chooses which columns of a foreign key to set to null, to unlink a row from `target`. One null is enough. So a column
 * keeps its value if it is not nullable, or if another key uses it too, as it does a tenant's id.
 */
function columnsToNull(
  holder: RecordDefinition,
  columns: readonly string[],
  target: RecordDefinition,
  work: string,
): readonly string[] {
  const { foreignKeys = [], uniqueKeys = [] } = holder.tableDefinition;
  const outside = (keys: readonly KeyDefinition[], names: readonly string[]): readonly string[] =>
    names.filter((name) => !keys.some((key) => key.columns.includes(name)));
  const isPartOfLink = (key: KeyDefinition): boolean => key.columns.every((name) => columns.includes(name));
  const otherLinks = foreignKeys.filter((key) => !(isPartOfLink(key) && key.table() === target.table));
  const nullable = columns.filter((name) => holder.attributes.get(name)!.column!.nullable);
  const own = columns.length > 1 ? outside(otherLinks, nullable) : nullable;
  const unkeyed = outside(
    uniqueKeys.filter((key) => !isPartOfLink(key)),
    own,
  );
  if (own.length) return unkeyed.length ? unkeyed : own;
  const kept = `${holder.name}.${nullable.at(-1) ?? columns.at(-1)} to null${nullable.length ? ', which another foreign key uses' : ''}`;
  throw new InvalidModelError(`${work} cannot set ${kept}. Pass { delete: true } to delete that row.`);
}

/** Likewise for both keys of a junction row. */
function junctionColumnsToNull(
  { definition }: RecordState,
  { via, from, target }: ResolvedRelation,
  work: string,
): string[] {
  const junction = definitionOfClass(via!.target);
  return [
    ...columnsToNull(junction, via!.to, definition, work),
    ...columnsToNull(junction, from, definitionOfClass(target), work),
  ];
}

export async function unlink(state: RecordState, name: string, record: unknown, options: UnlinkOptions): Promise<void> {
  checkModelOptions(options, ['delete'], 'unlink()');
  const { delete: deletes = false } = options;
  const relation = linkable(state, name, 'unlink()');
  const other = otherOf(relation, record, 'unlink()');
  const { via, to, from } = relation;
  const [eager, gone] = [!!state.relations?.get(name)?.eager, sameRowAs(other)];
  if (via) {
    const columns = deletes ? [] : junctionColumnsToNull(state, relation, 'unlink()');
    const values = referenced(other, to, definitionOfClass(via.target), from, 'unlink()');
    await detachRows(state, via, columns, deletes, [
      'and',
      ...Array.from(values, ([column, value]) => ['=', column, value]),
    ]);
  } else {
    // Without this, a record from a request could be taken from its real parent, or deleted.
    const isLinked = to.every((column, index) => {
      const value = other.values.get(column) ?? null;
      const [own, theirs] = [
        columnOf(state.definition.source, from[index]!),
        columnOf(other.definition.source, column),
      ];
      const wanted = convertedKey(own, theirs, state.db.dialect, state.values.get(own.name));
      return value !== null && sameValue(theirs.type, value, wanted);
    });
    if (!isLinked) throw new InvalidModelError(`unlink(): that record is not linked to this one by ${name}.`);
    const [holder, columns, target] = holdsKey(state.definition, relation) ? [state, from, other] : [other, to, state];
    const nulls = deletes
      ? undefined
      : paired(columnsToNull(holder.definition, columns, target.definition, 'unlink()'), []);
    await writeAs(state, holder, 'unlink()', nulls);
  }
  keepInStep(state, relation, eager, gone);
  forgetInverse(state, relation, other);
}

/**
 * A condition for the junction rows whose records meet the relation's own conditions. `unlinkAll` must leave the rest.
 */
async function leadingToMembers(
  state: RecordState,
  { name, target, to, from, declaration }: ResolvedRelation,
): Promise<unknown> {
  const { source, defaultScopes } = definitionOfClass(target);
  if (!(declaration?.options.query ?? declaration?.options.onCondition ?? defaultScopes[0])) return undefined;
  const selection = from.map((key, index) => ({ key, value: columnOf(source, to[index]!) }));
  // Read first, because MySQL cannot change a table that a subquery of the same statement reads.
  return ['in', from, await freeQuery(reselect(lazyQuery(state, name)[part], selection)).all(state.db.primary)];
}

export async function unlinkAll(state: RecordState, name: string, options: UnlinkOptions): Promise<void> {
  checkModelOptions(options, ['delete'], 'unlinkAll()');
  const relation = linkable(state, name, 'unlinkAll()');
  const { via, to } = relation;
  const { delete: deletes = false } = options;
  if (!via && holdsKey(state.definition, relation)) {
    const related = await lazyValue(state, name);
    return related ? unlink(state, name, related, options) : undefined;
  }
  const columns = deletes
    ? []
    : via
      ? junctionColumnsToNull(state, relation, 'unlinkAll()')
      : columnsToNull(definitionOfClass(relation.target), to, state.definition, 'unlinkAll()');
  await detachRows(state, via ?? relation, columns, deletes, via && (await leadingToMembers(state, relation)));
  const entry = state.relations?.get(name);
  const loaded =
    relation.kind === 'many' ? [...((entry?.value as unknown[] | undefined)?.values() ?? [])] : [entry?.value];
  for (const member of via ? [] : loaded) {
    const held = stateOf(member) as RecordState | undefined;
    if (held && deletes) held.forgetRow();
    for (const column of held ? columns : []) held!.absorb(column, { [column]: null });
  }
  keepInStep(state, relation, !!entry?.eager, () => true);
}
