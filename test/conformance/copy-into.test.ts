import { Readable } from 'node:stream';
import { CheckViolation, InvalidValueError, lower, QueryAborted, QueryTimeout, UniqueViolation, val } from 'typed-qb';
import { beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { openDatabases } from '../support/databases.js';
import { connectTo, theirClient, theirPool } from '../support/targets.js';

const many = 2500;
const awkward = ['tab\there', 'line\nbreak\r', 'back\\slash', '\\N', '\\.', '', '"🍵"', null];
const rowAt = (id: number) => ({ id, a: id % 7, s: awkward[id % awkward.length]!, flag: id % 2 === 0 });
const rows = Array.from({ length: many }, (_, index) => rowAt(index + 1));

const saying = (text: string): unknown => expect.toSatisfy((error: Error) => error.message.includes(text));

async function* slowly<Row>(all: readonly Row[]) {
  for (const row of all) yield await Promise.resolve(row);
}

describe.each(await openDatabases())('copyInto on $name', (database) => {
  const { db, sent, tables } = database;
  const { sample, product } = tables;
  const stored = () => db.from(sample).select('id', 'a', 's', 'flag').orderBy('id').all();
  const count = async () => Number((await database.select('select count(*) as n from sample'))[0]!.n);
  const copies = () => sent.filter((sql) => sql.startsWith('copy ')).length;
  const usesCopy = database.name === 'PostgreSQL';

  beforeEach(async () => {
    await database.reset();
    sent.length = 0;
  });

  test.each([
    ['an array', () => rows],
    ['a set', () => new Set(rows)],
    ['an async generator', () => slowly(rows)],
    ['a stream of objects', () => Readable.from(rows)],
  ])('stores the rows of %s', async (_, source) => {
    expect(await db.copyInto(sample, source())).toEqual({ rowCount: many });
    expect(copies()).toBe(usesCopy ? 1 : 0);
    expect(await stored()).toEqual(rows);
  });

  test('takes a source that fills one object again and again', async () => {
    function* reusing(row = rowAt(0)) {
      for (const each of rows) yield Object.assign(row, each);
    }
    await db.copyInto(sample, reusing());
    expect(await stored()).toEqual(rows);
  });

  test('sends nothing for no rows', async () => {
    expect(await db.copyInto(sample, [])).toEqual({ rowCount: 0 });
    expect(sent).toEqual([]);
  });

  test('gives a column its default in the rows that leave it out, and takes expressions', async () => {
    const given = Array.from({ length: 4000 }, (_, index) => ({
      id: 100 + index,
      sku: `S${index}`,
      title: index === 2500 ? lower(val('LOW')) : 'low',
      price: '1.50',
      stock: index < 1000 || index === 2600 ? 5 : undefined,
    }));
    expect(await db.copyInto(product, given)).toEqual({ rowCount: 4000 });
    expect(copies()).toBe(usesCopy ? 3 : 0);
    const found = await db.from(product).where(product.id.gte(100)).orderBy('id').select('title', 'stock').all();
    expect(found).toEqual(given.map(({ stock = 0 }) => ({ title: 'low', stock })));
  });

  test.each([1, 1000, 1001, many])('stores nothing if row %i fails in any way, and frees the source', async (at) => {
    const broken = new Error('The file is damaged.');
    const ways = [
      [() => ({ ...rowAt(at), a: 'seven' }), expect.any(InvalidValueError)],
      [() => ({ ...rowAt(at), colour: 1 }), saying('colour')],
      [() => 'a row', saying('an object of columns')],
      [() => rowAt(at === 1 ? 2 : 1), expect.any(UniqueViolation)],
      [() => Promise.reject(broken), broken],
    ] as const;
    for (const [wrongRow, expected] of ways) {
      let freed = false;
      async function* source() {
        try {
          for (const row of rows) yield (row.id === at ? await wrongRow() : row) as typeof row;
        } finally {
          freed = true;
        }
      }
      await expect(db.copyInto(sample, source())).rejects.toEqual(expected);
      await expect.poll(() => freed).toBe(true);
      expect(await count()).toBe(0);
    }
  });

  test('stops reading a source that has no end once the server has refused a row', async () => {
    function* endless() {
      for (let id = 100; ; id++) yield { id, sku: `S${id}`, title: '', price: id === 150 ? -1 : 1 };
    }
    await expect(db.copyInto(product, endless())).rejects.toThrow(CheckViolation);
    expect(await db.from(product).where(product.id.gte(100)).count()).toBe(0);
  });

  test.each([0, 1500])('ends at its time limit or its signal, though the source stalls after %i rows', async (at) => {
    async function* stalling(onStall = () => {}) {
      yield* rows.slice(0, at);
      onStall();
      await new Promise(() => {});
    }
    await expect(db.copyInto(sample, stalling(), { timeout: 300 })).rejects.toThrow(QueryTimeout);
    const controller = new AbortController();
    const source = stalling(() => controller.abort());
    await expect(db.copyInto(sample, source, { signal: controller.signal })).rejects.toThrow(QueryAborted);
    expect(await count()).toBe(0);
  });

  test('in a transaction, a failure undoes the copy alone', async () => {
    await db.transaction(async (tx) => {
      await tx.copyInto(sample, [rowAt(many)]);
      await expect(tx.copyInto(sample, rows)).rejects.toThrow(UniqueViolation);
    });
    expect(await stored()).toEqual([rowAt(many)]);
  });

  test('names what it takes', async () => {
    for (const wrong of [rowAt(1), 'rows', undefined, Promise.resolve(rows)])
      await expect(db.copyInto(sample, wrong as never)).rejects.toThrow('a list or an iterable of rows');
  });

  test.runIf(usesCopy).each(['pool', 'client'])("works on an application's own %s", async (kind) => {
    const theirs = kind === 'pool' ? theirPool(database.url, 1) : await theirClient(database.url);
    onTestFinished(async () => void (await theirs.end()));
    await using borrowing = connectTo(database.url, theirs.target);
    await expect(borrowing.copyInto(sample, [...rows, rowAt(1)])).rejects.toThrow(UniqueViolation);
    expect(await borrowing.copyInto(sample, slowly(rows))).toEqual({ rowCount: many });
    expect(await stored()).toEqual(rows);
  });
});
