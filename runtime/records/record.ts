import { requiredEngine } from '../builders/run/engine.js';
import { idleHooks, type HookResult } from '../models/events.js';
import { Model } from '../models/model.js';
import { stateOf } from '../models/state.js';
import { isList } from '../tree/brands.js';
import type { Database } from '../typing/database.js';
import type { Value } from '../typing/facts.js';
import type { Table } from '../typing/table.js';
import { defaultOf, isMissing } from '../validation/attribute.js';
import { sameContent, snapshot } from '../validation/content.js';
import { checkModelOptions } from '../validation/errors.js';
import type { NameOf } from '../validation/shape.js';
import type { ColumnKey, TableRow, TableShape } from '../validation/table-shape.js';
import { keyOf } from './definition.js';
import { link, unlink, unlinkAll, type UnlinkOptions } from './link.js';
import {
  deleteRecord,
  refreshRecord,
  saveRecord,
  updateColumns,
  updateRecordCounters,
  type SaveOptions,
} from './persist.js';
import type { AnyRecordQuery } from './query-types.js';
import { lazyQuery, lazyValue, relationOfRecord } from './related.js';
import type * as relations from './relation-types.js';
import type { Declaration } from './relations.js';
import { recordStateOf, type RecordState } from './state.js';
import type { AnyRecord, Deltas, KeyObject, KeyValue, RecordFacts, recordFacts, TableOf } from './types.js';

/** A class of records, as a relation names it. */
export type TargetClass<Target> = abstract new (...args: never) => Target;

/** A way to declare a relation. With no `link`, it follows the foreign key. */
export interface RelationMaker<Own extends Table, Kind extends relations.RelationKind> {
  /** Directly: `link` maps the related table's columns to this one's. */
  <Target extends AnyRecord, Refined extends AnyRecordQuery = never>(
    target: TargetClass<Target>,
    link?: relations.Link<TableOf<NoInfer<Target>>, ColumnKey<Own>>,
    options?: relations.RelationOptions<NoInfer<Target>, Own, Refined> & {
      readonly via?: never;
      readonly viaTable?: never;
    },
  ): relations.RecordRelation<Target, Kind, NoInfer<Refined>>;
  /** Through `via` or `viaTable`, whose columns `link` then maps the related table's to. */
  <Target extends AnyRecord, Refined extends AnyRecordQuery = never, Junction extends Table = never>(
    target: TargetClass<Target>,
    link: relations.Link<TableOf<NoInfer<Target>>, relations.ThroughColumn<NoInfer<Junction>>>,
    options: relations.RelationOptions<NoInfer<Target>, Own, Refined> & relations.Through<Own, Junction>,
  ): relations.RecordRelation<Target, Kind, NoInfer<Refined>>;
}

const declaring =
  (kind: Declaration['kind']) =>
  (target: unknown, link?: Declaration['link'], options: Declaration['options'] = {}): Declaration => ({
    kind,
    target,
    link,
    options,
  });

function keyIn(state: RecordState, values: ReadonlyMap<string, unknown> | undefined, asObject: boolean): never {
  const key = keyOf(state.definition, 'primaryKey');
  if (!key.every((name) => values?.has(name))) return undefined as never;
  return (
    key.length === 1 && !asObject
      ? values!.get(key[0]!)
      : Object.fromEntries(key.map((name) => [name, values!.get(name)]))
  ) as never;
}

/** What every record has. Make a class of them with `activeRecord`. */
export class ActiveRecord<T extends Table = Table, Extra = unknown, Scopes = unknown, Key = unknown> extends Model<
  TableShape<T, Extra>
> {
  /** For the compiler alone. */
  declare readonly [recordFacts]: RecordFacts<T, Scopes, Key>;

  /** The database or transaction that it was made or found with. Set it to go on using the record after a transaction. */
  get db(): Database {
    return recordStateOf(this).db;
  }

  set db(db: Database) {
    requiredEngine(db);
    recordStateOf(this).db = db;
  }

  /** It has no row yet, or its row was deleted. */
  get isNewRecord(): boolean {
    return !recordStateOf(this).isStored;
  }

  /** The key: a value, or an object when it has several columns. Undefined until all of them are set. */
  get primaryKey(): KeyValue<T, Key> | undefined {
    return keyIn(recordStateOf(this), recordStateOf(this).values, false);
  }

  /** The key as an object, however many columns it has. */
  get keyAttributes(): KeyObject<T, Key> | undefined {
    return keyIn(recordStateOf(this), recordStateOf(this).values, true);
  }

  /** The key as it was last loaded or saved. */
  get oldPrimaryKey(): KeyValue<T, Key> | undefined {
    return snapshot(keyIn(recordStateOf(this), recordStateOf(this).old, false));
  }

  /** Whether both stand for the same row: the same table and key, with neither new. */
  equals(other: AnyRecord | null | undefined): boolean {
    const [a, b] = [recordStateOf(this), stateOf(other) as RecordState | undefined];
    if (!a.isStored || !b?.isStored || a.definition.table !== b.definition.table) return false;
    const stored = (state: RecordState, name: string): unknown => state.exact?.get(name) ?? state.old!.get(name);
    return keyOf(a.definition, 'equals()').every(
      (name) => a.old!.has(name) && sameContent(stored(a, name), stored(b, name)),
    );
  }

  /** The columns that differ from what was last loaded or saved, with their values. Changes in place count. */
  get dirtyAttributes(): Partial<TableRow<T>> {
    const state = recordStateOf(this);
    return Object.fromEntries(state.dirtyColumns().map((name) => [name, state.values.get(name)])) as never;
  }

  /** The values that were last loaded or saved. A new record has none. */
  get oldAttributes(): Partial<TableRow<T>> {
    return snapshot(Object.fromEntries(recordStateOf(this).old ?? [])) as never;
  }

  /** Whether a column differs from what was last loaded or saved. */
  isAttributeChanged(name: ColumnKey<T>): boolean {
    return recordStateOf(this).dirtyColumns([name]).length > 0;
  }

  /** Makes the next save write a column even though it has not changed. */
  markAttributeDirty(name: ColumnKey<T>): void {
    const state = recordStateOf(this);
    (state.marked ??= new Set()).add(state.attribute(name).name);
  }

  /**
   * Inserts or updates, and then holds the stored values. False when validation or a hook refuses, or a constraint
   * does, which becomes a field error, and when an update reaches no row. Other errors of the database are thrown.
   *
   * @example
   * if (!(await record.save())) show(record.errors);
   */
  async save(options: SaveOptions<NameOf<TableShape<T, Extra>>> = {}): Promise<boolean> {
    return (await saveRecord(recordStateOf(this), this.isNewRecord, options)).saved;
  }

  /** Writes the assigned attributes of a new record. */
  async insert(options: SaveOptions<NameOf<TableShape<T, Extra>>> = {}): Promise<boolean> {
    return (await saveRecord(recordStateOf(this), true, options)).saved;
  }

  /** Writes the dirty attributes where the old key matches. Gives the number of rows, or false if it was refused. */
  async update(options: SaveOptions<NameOf<TableShape<T, Extra>>> = {}): Promise<number | false> {
    return (await saveRecord(recordStateOf(this), false, options)).count;
  }

  /**
   * Assigns these values, or takes the named attributes as they are, and writes them with no validation, hook, timestamp
   * or lock. Gives the number of rows, which is 0 when none of them is dirty or the record is new.
   *
   * @example
   * await record.updateAttributes({ status: 'banned' });
   */
  async updateAttributes(given: Partial<TableShape<T, Extra>['inputs']> | readonly ColumnKey<T>[]): Promise<number> {
    if (isList(given)) return updateColumns(recordStateOf(this), given);
    checkModelOptions(given, this.attributeNames, 'updateAttributes()');
    const entries = Object.entries(given).filter(([, value]) => value !== undefined);
    for (const [name, value] of entries) this.set(name as never, value as never);
    return updateColumns(
      recordStateOf(this),
      entries.map(([name]) => name),
    );
  }

  /**
   * Gives each column its default, where that is a constant, so that a form can show it. Unless `skipIfSet` is false,
   * a column that holds a value keeps it. A default such as `now()` is left for the insert to work out.
   */
  loadDefaultValues(skipIfSet = true): this {
    const state = recordStateOf(this);
    for (const column of state.definition.tableDefinition.columns) {
      const { name } = column;
      if (skipIfSet && (state.isUnknown(name) || !isMissing(state.values.get(name)))) continue;
      const value = defaultOf(column);
      if (!isMissing(value)) state.assign(name, value);
    }
    return this;
  }

  /** Deletes by the old key, after which the record is new again. Gives the number of rows, or false if a hook refused. */
  async delete(): Promise<number | false> {
    return deleteRecord(recordStateOf(this));
  }

  /** Reads its columns again, or some of them, and forgets its relations. False if it is new or its row is gone. */
  async refresh(names?: readonly ColumnKey<T>[]): Promise<boolean> {
    return refreshRecord(recordStateOf(this), names);
  }

  /** Adds to number columns in the database and here, with no validation, hook or lock. True if its row was there. */
  async updateCounters(deltas: Deltas<T>): Promise<boolean> {
    return updateRecordCounters(recordStateOf(this), deltas);
  }

  /**
   * A relation's records. The first call reads them, and they are remembered until a link column changes.
   *
   * @example
   * const placed = await customer.related('orders');
   */
  async related<Name extends relations.RelationName<this>>(name: Name): Promise<relations.RelatedValue<this, Name>> {
    return (await lazyValue(recordStateOf(this), name)) as never;
  }

  /** A relation's query, to refine and run. What the record remembers is left alone. */
  relatedQuery<Name extends relations.RelationName<this>>(name: Name): relations.QueryOfRelation<this, Name> {
    return lazyQuery(recordStateOf(this), name) as never;
  }

  /** Makes the next `related` read the relation again. */
  forgetRelated(name: relations.RelationName<this>): void {
    const state = recordStateOf(this);
    state.relations?.delete(relationOfRecord(state, name).name);
  }

  /** Sets the foreign key on whichever side holds it and saves that side unvalidated, or inserts the junction row. */
  async link<Name extends relations.RelationName<this>>(
    name: Name,
    record: relations.Linkable<this, Name>,
    extraColumns?: object,
  ): Promise<void> {
    return link(recordStateOf(this), name, record, extraColumns);
  }

  /** Sets the foreign key, or the junction row's keys, to null, or deletes the row that holds them. */
  async unlink<Name extends relations.RelationName<this>>(
    name: Name,
    record: relations.Linkable<this, Name>,
    options: UnlinkOptions = {},
  ): Promise<void> {
    return unlink(recordStateOf(this), name, record, options);
  }

  /** `unlink` for all of a relation's records, in one statement and with none of their hooks. */
  async unlinkAll(name: relations.RelationName<this>, options: UnlinkOptions = {}): Promise<void> {
    return unlinkAll(recordStateOf(this), name, options);
  }

  /**
   * Declares, in a `relations` getter, a relation to one record or none. `link` maps related columns to own ones.
   *
   * @example
   * get relations() {
   *   return { customer: this.hasOne(CustomerRecord, { id: 'customerId' }) };
   * }
   */
  get hasOne(): RelationMaker<T, 'optional'> {
    return declaring('optional') as never;
  }

  /**
   * Declares a relation to any number of records, directly or through another relation or a junction table.
   *
   * @example
   * orders: this.hasMany(OrderRecord, { customerId: 'id' })
   */
  get hasMany(): RelationMaker<T, 'many'> {
    return declaring('many') as never;
  }

  /**
   * Declares a relation that gives one aggregate of the related rows.
   *
   * @example
   * orderCount: this.hasAggregate(OrderRecord, count(), { customerId: 'id' })
   */
  hasAggregate<Target extends AnyRecord, V extends Value>(
    target: TargetClass<Target>,
    aggregate: V,
    link?: relations.Link<TableOf<NoInfer<Target>>, ColumnKey<T>>,
    options?: relations.RelationOptions<NoInfer<Target>, T, AnyRecordQuery>,
  ): relations.RecordRelation<Target, relations.Statistic<V>> {
    return { ...declaring('aggregate')(target, link as never, options as never), aggregate } as never;
  }

  /** Runs when the record is made, before a found one has its values and before a subclass's fields exist. */
  init(): HookResult {}

  /** Runs when a found record has its values and relations. */
  afterFind(): HookResult {}

  /** Runs after validation, and may still change attributes. `false` cancels the save. */
  beforeSave(_insert: boolean): HookResult {}

  /** Runs after the write. `previous` has the old values of the columns that were written. */
  afterSave(_insert: boolean, _previous: Partial<TableRow<T>>): HookResult {}

  /** `false` cancels the delete. */
  beforeDelete(): HookResult {}

  /** Runs after the row is deleted. */
  afterDelete(): HookResult {}

  /** Runs when `refresh` has read the row again. */
  afterRefresh(): HookResult {}

  static {
    for (const name of ['init', 'afterFind']) idleHooks.add(Reflect.get(ActiveRecord.prototype, name) as object);
  }
}
