import { wrap } from '../builders/expressions/expression.js';
import { ModelState, stateOf, type Overridable } from '../models/state.js';
import type { ValidateOptions } from '../models/validate.js';
import { partOf } from '../tree/brands.js';
import { comparison, junction, nullTest } from '../tree/conditions.js';
import type { Node } from '../tree/nodes.js';
import type { Row } from '../tree/shape.js';
import { columnOf } from '../tree/table.js';
import type { Database } from '../typing/database.js';
import { sameValue } from '../validation/attribute.js';
import { sameContent, snapshot } from '../validation/content.js';
import { InvalidModelError } from '../validation/errors.js';
import { jsonNull } from '../values/json.js';
import { exactColumn, exactName, keyOf, type RecordDefinition } from './definition.js';

/** A relation that a record remembers. */
export interface Remembered {
  /** The record's own columns that it was found by. */
  readonly columns: readonly string[];
  readonly eager: boolean;
  /**
   * It was loaded with its own `select`, `asArray` or `indexBy`. That is not the type of `related`, which reads it
   * anew.
   */
  readonly reshaped?: boolean | undefined;
  /** Absent until `pending` has settled. */
  value?: unknown;
  pending?: Promise<unknown>;
}

/** The members of a record that the code behind it calls. */
interface RecordModel extends Overridable {
  set(name: string, value: unknown): unknown;
  validate(names: readonly string[] | undefined, options: ValidateOptions): Promise<boolean>;
  clearErrors(): void;
  relatedQuery(name: string): unknown;
}

/** A model's state, with what the record knows of its row and its relations. */
export class RecordState extends ModelState {
  declare readonly definition: RecordDefinition;
  declare model: RecordModel;
  declare db: Database;
  /** Copies of the values that were last loaded or saved. Absent while the record is new. */
  old: Map<string, unknown> | undefined;
  /** The database's own text for the timestamps in the old key. */
  exact: Map<string, unknown> | undefined;
  /** The columns whose null, as last loaded or saved, was JSON's own. */
  jsonNulls: Set<string> | undefined;
  /** Expressions such as `now()`, which only the database can turn into values. */
  expressions: Map<string, unknown> | undefined;
  /** The columns that `markAttributeDirty` named. */
  marked: Set<string> | undefined;
  /** After a delete, the generated columns that still hold the old row's values. A new insert must leave them out. */
  leftOver: Set<string> | undefined;
  /** Its insert has been sent, and not yet answered. */
  inserting = false;
  relations: Map<string, Remembered> | undefined;
  /** For a relation to many that is another's `inverseOf`, the one member that is known: the record that loaded this. */
  knownMembers: Map<string, RecordState> | undefined;
  /** Settles when an asynchronous `init` has. */
  ready: Promise<unknown> | undefined;

  override assign(name: string, value: unknown): void {
    const isExpression = partOf(value) !== undefined;
    this.leftOver?.delete(name);
    if (!this.old) this.jsonNulls?.delete(name);
    if (this.relations && (isExpression || !sameContent(value, this.values.get(name)))) this.forgetRelationsBy(name);
    if (isExpression) {
      (this.expressions ??= new Map()).set(name, value);
      this.unread?.delete(name);
    } else {
      this.expressions?.delete(name);
      super.assign(name, value);
    }
  }

  override get isStored(): boolean {
    return this.old !== undefined;
  }

  override isUnknown(name: string): boolean {
    if (this.expressions?.has(name)) return true;
    return this.isStored && !this.values.has(name) && this.definition.source.columns.has(name);
  }

  override isChanged(name: string): boolean {
    if (this.expressions?.has(name)) return true;
    if (!this.values.has(name) || this.leftOver?.has(name)) return false;
    return !this.old || !!this.marked?.has(name) || !sameContent(this.values.get(name), this.old.get(name));
  }

  override valueToWrite(name: string): unknown {
    const value = this.values.get(name);
    return value === null && this.jsonNulls?.has(name) ? jsonNull : value;
  }

  override ownRow(): unknown {
    const { key } = this.definition;
    return key.length > 0 && key.every((name) => this.old?.has(name)) ? wrap(this.byOldKey('This')) : undefined;
  }

  override relationQuery(name: string): unknown {
    return this.model.relatedQuery(name);
  }

  override loadedRelations(): [name: string, value: unknown, eager: boolean][] {
    return [...(this.relations ?? [])].map(([name, { value, eager }]) => [name, value, eager]);
  }

  /** The columns that a save would write. */
  dirtyColumns(names?: readonly string[]): string[] {
    for (const name of names ?? []) this.attribute(name);
    return [...this.definition.source.columns.keys()].filter(
      (name) => (names?.includes(name) ?? true) && this.isChanged(name),
    );
  }

  /** The condition that finds the row by the key that it was last loaded or saved with, or else by `changed` values. */
  byOldKey(work: string, changed?: ReadonlyMap<string, unknown>): Node {
    const { source, name: table } = this.definition;
    const key = keyOf(this.definition, work);
    if (!this.old) throw new InvalidModelError(`${work} needs a stored record, and this one of ${table} is new.`);
    const tests = key.map((name) => {
      const column = columnOf(source, name);
      if (changed?.has(name)) return comparison('=', column, changed.get(name));
      if (!this.old!.has(name))
        throw new InvalidModelError(
          `${work} needs ${table}.${name}, which was not selected, or did not come back from its insert.`,
        );
      const value = this.old!.get(name);
      if (value === null) return nullTest(column);
      return this.exact?.has(name)
        ? comparison('=', exactColumn(column)!, this.exact.get(name))
        : comparison('=', column, value);
    });
    return junction('and', tests);
  }

  /** Gives a function that puts the values, and all that is known of the row, back as they are now. */
  checkpoint(): () => void {
    const { old, exact, jsonNulls, expressions, marked, leftOver } = this;
    const copies = Object.entries({ values: this.values, old, exact, jsonNulls, expressions, marked, leftOver }).map(
      ([field, held]) => [field, held instanceof Map ? new Map(held) : held && new Set(held)] as const,
    );
    return () => void Object.assign(this, Object.fromEntries(copies));
  }

  /** Forgets the relations that were found by a column. */
  forgetRelationsBy(name: string): void {
    for (const [relation, { columns }] of this.relations ?? [])
      if (columns.includes(name)) this.relations!.delete(relation);
  }

  /** Its row was deleted, so it is new again, with the values that it had. */
  forgetRow(): void {
    const generated = this.definition.tableDefinition.columns.filter((column) => column.generated);
    this.old = this.exact = undefined;
    this.leftOver = new Set(generated.map(({ name }) => name));
  }

  /** Takes a column's value from a row of the database. With `keepCurrent`, it only becomes the old value. */
  absorb(name: string, row: Row, keepCurrent = false): void {
    const value = row[name];
    (this.old ??= new Map()).set(name, snapshot(value));
    this.jsonNulls?.delete(name);
    if (this.attribute(name).type.kind === 'json') {
      if (value === null && row[exactName(name)] === false) (this.jsonNulls ??= new Set()).add(name);
    } else if (this.definition.key.includes(name) && exactName(name) in row)
      (this.exact ??= new Map()).set(name, row[exactName(name)]);
    if (keepCurrent) return;
    this.marked?.delete(name);
    // If the value is equal, the object that the caller may hold is kept, so that later changes to it are still seen.
    const current = this.values.get(name);
    this.assign(name, sameContent(current, value) ? current : value);
  }

  /** Remembers a relation. One that a query loaded is a property too, unless a member has its name. */
  remember(name: string, entry: Remembered): void {
    (this.relations ??= new Map()).set(name, entry);
    if (name in this.model) return;
    Object.defineProperty(this.model, name, {
      get: () => {
        const value = this.relations?.get(name);
        if (value && 'value' in value) return value.value;
        throw new InvalidModelError(
          `The relation ${name} is not loaded any more. Read it with await record.related('${name}').`,
        );
      },
    });
  }
}

export function recordStateOf(record: unknown, taker = 'This'): RecordState {
  const state = stateOf(record);
  if (state?.definition.table) return state as RecordState;
  throw new InvalidModelError(`${taker} takes a record.`);
}

/** Gives a test for records of the same row as `other`. It goes by the key that `other` has now, even if that changes. */
export function sameRowAs(other: RecordState): (member: unknown) => boolean {
  const { key } = other.definition;
  const values = key.map((name) => other.values.get(name));
  return (member) =>
    member === other.model ||
    (key.length > 0 &&
      key.every(
        (name, index) =>
          values[index] !== undefined &&
          sameValue(other.attribute(name).type, stateOf(member)?.values.get(name), values[index]),
      ));
}
