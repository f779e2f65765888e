// What a driver must get right. Each check starts with an empty table, and its name says what holds.
import { raw, sql } from '../builders/fragment.js';
import type { TypedQbError } from '../errors/base.js';
import type { Row } from '../tree/shape.js';
import type { DialectName } from '../values/sql-type.js';
import type { Table } from '../typing/table.js';

/** A query or a write on a table that the compiler does not know. */
interface Loose {
  values(rows: Row | Row[]): Loose;
  set(values: Row): Loose;
  where(condition: Row): Loose;
  select(columns: Row): Loose;
  orderBy(name: string): Loose;
  limit(count: number): Loose;
  returning(name: string): Loose;
  onConflict(name: string): Loose;
  doUpdate(values: Row): Loose;
  allRows(): Loose;
  run(): Promise<{ rowCount: number }>;
  all(): Promise<Row[]>;
  count(): Promise<number>;
  batch(size: number): AsyncIterable<Row[]>;
}

export interface LooseDatabase extends Record<'from' | 'insert' | 'update' | 'delete', (table: Table) => Loose> {
  readonly dialect: DialectName;
  query(statement: unknown): Promise<Row[]>;
  transaction(work: (tx: LooseDatabase) => Promise<unknown>, options?: object): Promise<unknown>;
}

type Check = (db: LooseDatabase, table: Table & Row, name: string) => Promise<void>;

function shown(value: unknown): string {
  return JSON.stringify(value, function (this: Row, key, converted: unknown) {
    const own = this[key];
    if (own instanceof Uint8Array) return `bytes ${Array.from(own).join()}`;
    return own instanceof Date ? `Date ${own.toISOString()}` : typeof own === 'bigint' ? `${own}n` : converted;
  });
}

function expectSame(actual: unknown, expected: unknown): void {
  if (shown(actual) !== shown(expected)) throw new Error(`Expected ${shown(expected)}, but got ${shown(actual)}.`);
}

const codeOf = (work: Promise<unknown>): Promise<unknown> =>
  work.then(
    () => 'no error',
    (error: TypedQbError) => error.code,
  );

const codes = (...list: string[]): Row[] => list.map((code) => ({ code }));

const storedCodes = (db: LooseDatabase, table: Table & Row): Promise<Row[]> =>
  db.from(table).select({ code: table.code }).orderBy('code').all();

const samples: Readonly<Record<string, readonly [column: string, ...values: unknown[]]>> = {
  text: ['code', "O'Neil \\ ? $1 é 🙂", '', '12'],
  'an integer past 2^53': ['whole', 9_007_199_254_740_993n, -(2n ** 63n)],
  'a decimal': ['price', '1234567890.10'],
  'a double': ['ratio', 0.1 + 0.2, -1e300],
  'a boolean': ['flag', true, false, null],
  'a date': ['born', '2024-02-29'],
  'a timestamp': ['seen', new Date('2024-03-31T01:30:00.123Z')],
  bytes: ['image', new Uint8Array([0, 255, 39]), new Uint8Array()],
  JSON: ['doc', { list: [1, 'two', null] }, '12'],
};

const roundTrip =
  (column: string, values: readonly unknown[]): Check =>
  async (db, table) => {
    const rows = values.map((value, index) => ({ code: `row ${index}`, [column]: value }));
    await db.insert(table).values(rows).run();
    const read = await db.from(table).select({ value: table[column] }).orderBy('id').all();
    expectSame(
      read.map(({ value }) => value),
      values,
    );
    expectSame(
      await db
        .from(table)
        .where({ [column]: values[0] })
        .count(),
      1,
    );
  };

export const checks: Readonly<Record<string, Check>> = {
  ...Object.fromEntries(
    Object.entries(samples).map(([what, [column, ...values]]) => [
      `${what} comes back as written`,
      roundTrip(column, values),
    ]),
  ),
  async 'columns of one name stay apart'(db, table) {
    await db.insert(table).values(codes('a')).run();
    const rows = await db.from(table).select({ one: table.code, two: table.code }).limit(1).all();
    expectSame(rows, [{ one: 'a', two: 'a' }]);
  },
  async 'SQL text is read by the names and types of its columns'(db, table, name) {
    await db.insert(table).values({ code: 'a', whole: 7n }).run();
    expectSame(await db.query(sql`select code, whole from ${raw(name)}`), [{ code: 'a', whole: 7n }]);
  },
  async 'a write counts the rows that it matched, changed or not'(db, table) {
    expectSame(await db.insert(table).values(codes('a', 'b')).run(), { rowCount: 2 });
    expectSame(await db.update(table).set({ flag: null }).allRows().run(), { rowCount: 2 });
    const upsert = db.insert(table).values(codes('a', 'c')).onConflict('code').doUpdate({ flag: true });
    expectSame(await upsert.run(), { rowCount: 2 });
    expectSame(await db.delete(table).where({ code: 'z' }).run(), { rowCount: 0 });
  },
  async 'a write returns its rows'(db, table) {
    const inserted = await db.insert(table).values({ code: 'a' }).returning('id').all();
    expectSame(inserted, await db.from(table).select({ id: table.id }).all());
  },
  async 'errors are told apart'(db, table, name) {
    await db.insert(table).values(codes('a')).run();
    expectSame(await codeOf(db.insert(table).values(codes('a')).run()), 'UNIQUE_VIOLATION');
    expectSame(await codeOf(db.query(sql`update ${raw(name)} set code = null`)), 'NOT_NULL_VIOLATION');
    expectSame(await codeOf(db.query(sql`select absent from ${raw(name)}`)), 'SCHEMA_MISMATCH');
  },
  async 'a transaction is stored whole or not at all'(db, table) {
    await db.transaction((tx) => tx.insert(table).values(codes('kept')).run());
    const failing = db.transaction(async (tx) => {
      await tx.insert(table).values(codes('undone')).run();
      await tx.insert(table).values(codes('kept')).run();
    });
    expectSame(await codeOf(failing), 'UNIQUE_VIOLATION');
    expectSame(await storedCodes(db, table), codes('kept'));
  },
  async 'a transaction goes on after a nested one has failed'(db, table) {
    await db.transaction(async (tx) => {
      await tx.insert(table).values(codes('a')).run();
      await codeOf(tx.transaction((inner) => inner.insert(table).values(codes('b', 'a')).run()));
      await tx.insert(table).values(codes('c')).run();
    });
    expectSame(await storedCodes(db, table), codes('a', 'c'));
  },
  async 'a write from outside does not join an open transaction'(db, table) {
    let outside: Promise<unknown> | undefined;
    await codeOf(
      db.transaction(async (tx) => {
        await tx.insert(table).values(codes('inside')).run();
        outside = db.insert(table).values(codes('outside')).run();
        // With one connection it has to wait for this transaction.
        await Promise.race([outside, new Promise((resolve) => setTimeout(resolve, 200))]);
        throw new Error('undo');
      }),
    );
    await outside;
    expectSame(await storedCodes(db, table), codes('outside'));
  },
  async 'a read-only transaction refuses a write'(db, table) {
    await codeOf(db.transaction((tx) => tx.insert(table).values(codes('a')).run(), { readOnly: true }));
    await db.insert(table).values(codes('b')).run();
    expectSame(await storedCodes(db, table), codes('b'));
  },
  async 'rows can be streamed'(db, table) {
    await db
      .insert(table)
      .values(codes('a', 'b', 'c'))
      .run();
    const sizes = [];
    for await (const rows of db.from(table).batch(2)) sizes.push(rows.length);
    expectSame(sizes, [2, 1]);
  },
};
