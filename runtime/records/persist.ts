import { wrap } from '../builders/expressions/expression.js';
import { fire } from '../models/events.js';
import { combine, comparison, nullTest } from '../tree/conditions.js';
import type { Node } from '../tree/nodes.js';
import type { Row } from '../tree/shape.js';
import { columnOf } from '../tree/table.js';
import { isMissing, isNumberType, sameValue, toReadValue } from '../validation/attribute.js';
import { sameContent, snapshot } from '../validation/content.js';
import { addDecimals, toDecimal } from '../validation/decimal.js';
import { checkModelOptions, checkNameList, InvalidModelError, mustKnow } from '../validation/errors.js';
import { listOf } from '../validation/rule.js';
import { drive } from '../validation/steps.js';
import type { RecordDefinition } from './definition.js';
import { StaleObjectError } from './errors.js';
import { changeOf, readRow, readVisible, writeRow } from './rows.js';
import type { RecordState } from './state.js';
import { stamps } from './timestamps.js';
import { withOwnTransaction } from './transactions.js';
import { reportBadValue, reportViolation } from './violations.js';

/** How a record is saved. */
export interface SaveOptions<Name extends string = string> {
  /** False skips validation. Default true. */
  readonly validate?: boolean;
  /** Validate and write only these. The other attributes stay dirty. */
  readonly attributes?: readonly Name[];
}

const hook = async (state: RecordState, event: string, ...args: unknown[]): Promise<boolean> =>
  drive(fire(state, event, ...args));

/** The sum, in the form in which the column's values are read. */
function plus(state: RecordState, name: string, value: unknown, delta: unknown): unknown {
  if (value === null || value === undefined) return value;
  const { type } = columnOf(state.definition.source, name);
  if (typeof value === 'number') return value + Number(delta);
  const [a, b] = [toDecimal(value), toDecimal(delta)];
  return a && b ? type.decode(addDecimals(a, b, 0)) : value;
}

/**
 * The condition that finds the record's row. A lock matches the version that the record holds now, which a form may
 * have set.
 */
function currentRow(state: RecordState, work: string): Node {
  const { version, source, name } = state.definition;
  const byKey = state.byOldKey(work);
  if (version === undefined) return byKey;
  if (state.isUnknown(version))
    throw new InvalidModelError(`${work} needs ${name}.${version} for its optimistic lock, and it was not selected.`);
  const [column, value] = [columnOf(source, version), state.values.get(version)];
  return combine('and', byKey, value === null ? nullTest(column) : comparison('=', column, value));
}

/** How a save ended. */
interface Saved {
  /** The database holds what the record does. */
  readonly saved: boolean;
  /** The rows written, or false when validation, a hook or a constraint refused. */
  readonly count: number | false;
}

const refused: Saved = { saved: false, count: false };

/**
 * Reads the row after a write that reported none. Under a lock, it throws unless the row is there at the record's
 * version.
 */
async function untouchedRow(state: RecordState, names: readonly string[]): Promise<Row | undefined> {
  const { version, name, key } = state.definition;
  const row = await readVisible(
    state.db,
    state.definition,
    [...key, ...names, ...listOf(version)],
    state.byOldKey('This'),
  );
  if (
    version === undefined ||
    (row && sameValue(state.attribute(version).type, row[version], state.values.get(version)))
  )
    return row;
  throw new StaleObjectError(name);
}

export async function saveRecord(state: RecordState, inserts: boolean, options: SaveOptions): Promise<Saved> {
  checkModelOptions(options, ['validate', 'attributes'], 'save()');
  const { validate = true, attributes } = options;
  checkNameList(attributes, 'save()');
  const { definition, model } = state;
  if (inserts && state.isStored)
    throw new InvalidModelError(`insert() needs a new record, and this one of ${definition.name} is stored.`);
  if (!inserts) state.byOldKey('update()');
  await state.ready;
  if (validate && !(await model.validate(attributes, { client: false }))) return refused;
  const work = (): Promise<Saved> => saveValidated(state, inserts, attributes);
  return withOwnTransaction(state, inserts ? 'insert' : 'update', work, ({ saved }) => saved);
}

/** The values to write to these columns. They are copies, so that a change while the write runs can be told. */
const valuesOf = (state: RecordState, names: readonly string[]): Row =>
  Object.fromEntries(names.map((name) => [name, state.expressions?.get(name) ?? snapshot(state.valueToWrite(name))]));

/** The values that a save gives by itself: the timestamps, and the next version under an optimistic lock. */
function automaticValues(state: RecordState, inserts: boolean, assigned: Row): Row {
  const { version, source, timestamps } = state.definition;
  const values = stamps(source, timestamps, inserts, assigned);
  if (version === undefined) return values;
  const current = state.values.get(version);
  if (!inserts) values[version] = plus(state, version, current ?? columnOf(source, version).type.decode(0), 1);
  else if (!state.attribute(version).column!.hasDefault && isMissing(assigned[version])) values[version] = 0;
  return values;
}

/**
 * Takes in what was stored. `assigned` are the values that the record gave, and `row` is all that is known of the
 * result.
 */
function absorbWrite(state: RecordState, assigned: Row, automatic: Row, row: Row | undefined): void {
  const known = Object.entries(assigned).filter(([name]) => !state.expressions?.has(name));
  const stored = { ...Object.fromEntries(known), ...automatic, ...row };
  for (const name of state.definition.source.columns.keys()) {
    if (!Object.hasOwn(stored, name)) continue;
    // What was left out of this write, or changed while it ran, stays dirty.
    const current = state.expressions?.get(name) ?? state.valueToWrite(name);
    const unsaved = Object.hasOwn(assigned, name)
      ? current !== assigned[name] && (state.expressions?.has(name) || !sameContent(current, assigned[name]))
      : state.isChanged(name) || !!state.unread?.has(name);
    state.absorb(name, stored, unsaved && name !== state.definition.version && !Object.hasOwn(automatic, name));
  }
}

/** The part of a save from `beforeSave` to `afterSave`. */
async function saveValidated(
  state: RecordState,
  inserts: boolean,
  attributes: SaveOptions['attributes'],
): Promise<Saved> {
  const { definition } = state;
  if (!(await hook(state, 'beforeSave', inserts))) return refused;
  if (inserts && (state.inserting || state.isStored)) {
    throw new InvalidModelError(
      `Another save() is inserting this record of ${definition.name}. Await one before starting the next.`,
    );
  }
  const written = state.dirtyColumns(attributes);
  if (!inserts && written.length === 0) return (await hook(state, 'afterSave', false, {}), { saved: true, count: 0 });
  const where = inserts ? undefined : currentRow(state, 'update()');
  const assigned = valuesOf(state, written);
  const automatic = automaticValues(state, inserts, assigned);
  const values = { ...assigned, ...automatic };
  const previous = Object.fromEntries(Object.keys(values).map((name) => [name, state.old?.get(name)]));

  let count, row;
  state.inserting = inserts;
  try {
    ({ count, row } = await writeRow(state, values, where));
  } catch (error) {
    if ((await reportViolation(state, error, written)) || (await reportBadValue(state, error, values))) return refused;
    throw error;
  } finally {
    state.inserting = false;
  }
  if (count === 0 && inserts) {
    throw new InvalidModelError(
      `No row came back from the insert into ${definition.name}. A trigger or a conflict clause left it out, or stored it elsewhere.`,
    );
  }
  if (count === 0) {
    // A trigger may store the change itself and report no row, so look at what is stored.
    const found = (row = await untouchedRow(state, [...state.old!.keys(), ...written]));
    if (
      !found ||
      !Object.keys(values).every((name) => sameValue(state.attribute(name).type, found[name], values[name]))
    )
      return { saved: false, count };
    count = 1;
  }

  if (inserts) state.old = new Map();
  absorbWrite(state, assigned, automatic, row);
  await hook(state, 'afterSave', inserts, previous);
  return { saved: true, count };
}

/** Writes those of these columns that are dirty, with no validation, hook, timestamp or lock. */
export async function updateColumns(state: RecordState, names: readonly string[]): Promise<number> {
  const assigned = valuesOf(state, state.dirtyColumns(names));
  if (!state.isStored || Object.keys(assigned).length === 0) return 0;
  const { count, row } = await writeRow(state, assigned, state.byOldKey('updateAttributes()'));
  const { version } = state.definition;
  // Taking the stored version would hide from the next save that someone else has changed the row.
  if (row && version !== undefined && !Object.hasOwn(assigned, version)) delete row[version];
  if (count > 0) absorbWrite(state, assigned, {}, row);
  return count;
}

export async function deleteRecord(state: RecordState): Promise<number | false> {
  state.byOldKey('delete()');
  return withOwnTransaction(
    state,
    'delete',
    () => deleteWithHooks(state),
    () => !state.isStored,
  );
}

async function deleteWithHooks(state: RecordState): Promise<number | false> {
  if (!(await hook(state, 'beforeDelete'))) return false;
  const { rowCount } = await changeOf('delete', state.db, state.definition)
    .where(wrap(currentRow(state, 'delete()')))
    .run();
  // A trigger or a policy kept the row.
  if (rowCount === 0 && (await untouchedRow(state, []))) return 0;
  state.forgetRow();
  await hook(state, 'afterDelete');
  return rowCount;
}

export async function refreshRecord(state: RecordState, names: readonly string[] | undefined): Promise<boolean> {
  checkNameList(names, 'refresh()');
  if (!state.isStored) return false;
  const columns = names ?? [...state.definition.source.columns.keys()];
  const row = await readRow(state.db, state.definition, columns, state.byOldKey('refresh()'));
  if (!row) return false;
  for (const name of columns) state.absorb(name, row);
  state.relations = undefined;
  await hook(state, 'afterRefresh');
  return true;
}

/** `n = n + delta` for each counter. */
export function increments({ source, name: table, tableDefinition }: RecordDefinition, deltas: object): Row {
  const counters = [...source.columns.values()].filter(({ type }) => isNumberType(type)).map(({ name }) => name);
  const given = Object.entries(deltas).filter(([, delta]) => delta !== undefined);
  return Object.fromEntries(
    given.map(([name, delta]) => {
      mustKnow('number column', name, counters, table);
      const column = columnOf(source, name);
      if (!toDecimal(delta)) throw new InvalidModelError(`The counter ${table}.${name} takes a finite number.`);
      if (column.type.kind !== 'numeric') toReadValue(column.type, tableDefinition.dialect, delta);
      return [name, wrap(column).plus(delta)];
    }),
  );
}

export async function updateRecordCounters(state: RecordState, deltas: object): Promise<boolean> {
  const changes = increments(state.definition, deltas);
  const { rowCount } = await changeOf('update', state.db, state.definition)
    .set(changes)
    .where(wrap(state.byOldKey('updateCounters()')))
    .run();
  for (const name of rowCount > 0 ? Object.keys(changes) : []) {
    const delta: unknown = Reflect.get(deltas, name);
    if (state.old!.has(name)) state.old!.set(name, plus(state, name, state.old!.get(name), delta));
    if (!state.values.has(name)) continue;
    const sum = plus(state, name, state.values.get(name), delta);
    if (!sameContent(sum, state.values.get(name))) state.forgetRelationsBy(name);
    state.values.set(name, sum);
  }
  return rowCount > 0;
}
