import type { Inferred, Mistake } from './facts.js';
import type { NameOf } from './names.js';
import type { Table } from './table.js';

// The methods that other libraries have, each with a sentence that gives our spelling. They are patterns and not
// properties, so that an editor does not offer them.

/** What is called on a query elsewhere. */
export interface QueryHabits {
  readonly [
    name: `execute${string}` | `findMany${string}` | `getMany${string}`
  ]: Mistake<'write all(), one() or oneOrThrow()'>;
  readonly [name: `first${string}` | `findFirst${string}`]: Mistake<'write one() or oneOrThrow()'>;
  readonly [name: `innerJoin${string}`]: Mistake<'write join()'>;
  readonly [name: `selectAll${string}`]: Mistake<'for every column, leave select out'>;
  readonly [name: `include${string}`]: Mistake<'write with({ relation: true })'>;
  readonly [name: `take${string}` | `skip${string}`]: Mistake<'write limit() and offset()'>;
  readonly [
    name: `where${'In' | 'Not' | 'Null' | 'Ref'}${string}`
  ]: Mistake<'write where(column.in(list)), or notIn, isNull, eq'>;
  readonly [name: `pluck${string}`]: Mistake<'write select(column).column()'>;
}

/** What is called on a write elsewhere. */
export interface WriteHabits {
  readonly [name: `execute${string}`]: Mistake<'write run(), or returning() and all()'>;
  readonly [name: `returningAll${string}`]: Mistake<'write returning()'>;
  readonly [name: `onConflictDo${string}`]: Mistake<'write onConflict(column).doUpdate() or .doNothing()'>;
}

/** What is called on a database elsewhere. */
export interface DatabaseHabits {
  readonly [name: `selectFrom${string}`]: Mistake<'write db.from(table)'>;
  readonly [name: `insertInto${string}`]: Mistake<'write db.insert(table)'>;
  readonly [name: `updateTable${string}`]: Mistake<'write db.update(table)'>;
  readonly [name: `deleteFrom${string}`]: Mistake<'write db.delete(table)'>;
  readonly [name: `$transaction${string}`]: Mistake<'write db.transaction(async (tx) => …)'>;
  readonly [name: `execute${string}` | `$queryRaw${string}` | `raw${string}`]: Mistake<'write db.query(sql`…`)'>;
}

/** What follows `db.select` in SQL. */
export interface FromAfterSelect {
  /** A query starts with its table: `db.from(table).select(…)`. */
  from<T extends Table>(table: Inferred<T> | `start with db.from(${NameOf<T>}), and then call select()`): never;
}
