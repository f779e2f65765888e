import fc from 'fast-check';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { cachedRead } from '../../runtime/cache/cached-read.js';
import { memoryStore, type CacheStore } from '../../runtime/cache/store.js';
import type { Reply, Session } from '../../runtime/session/session.js';
import type { Parameter } from '../../runtime/values/sql-type.js';
import { runs } from '../support/property.js';

const parts = (params: Parameter[] = [], identity = 'shop', method = 'all', sql = 'select 1') => ({
  identity,
  method,
  statement: { sql, params },
});
/** A read through the cache, on a session whose database answers as `run` does. */
function cachedReply(
  store: CacheStore,
  { identity, method, statement }: ReturnType<typeof parts>,
  ttl: number,
  value: unknown,
  run: () => Promise<Reply>,
) {
  const session = { defaults: {}, cacheable: { identity, varies: false }, execute: run } as unknown as Session;
  const read = { method, statement: { ...statement, readOnly: true }, ttl, dependency: () => value };
  return cachedRead(Object.assign(session, { primary: session }), store, read, {});
}
const counter = () => {
  let calls = 0;
  return (): Promise<Reply> => Promise.resolve({ rows: [[++calls]], rowCount: 1 });
};
const first = async (reply: Promise<Reply>) => (await reply).rows[0]![0];
const cell = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.double(),
  fc.bigInt(),
  fc.boolean(),
  fc.uint8Array(),
  fc.constant(null),
);

afterEach(() => void vi.useRealTimers());

describe('a cached reply', () => {
  it('gives back every kind of cell exactly', async () => {
    await fc.assert(
      fc.asyncProperty(fc.array(fc.array(cell)), async (rows) => {
        const store = memoryStore();
        const reply = { rows, rowCount: rows.length };
        await cachedReply(store, parts(), 60_000, undefined, () => Promise.resolve(reply));
        expect(await cachedReply(store, parts(), 60_000, undefined, counter())).toStrictEqual(reply);
      }),
      runs(100),
    );
  });

  it('tells apart keys that differ only in a type, a boundary or the connection', async () => {
    const values: Parameter[][] = [[1], ['1'], [1n], [true], ['true'], [null], ['null'], [0], [-0], [NaN], []];
    values.push(['a', 'b'], ['a,b'], ['a","b'], [Uint8Array.of(1)], ['01'], ['\ud800'], ['\ud801']);
    const keys = [...values.map((params) => parts(params)), parts([], 'other'), parts([], 'shop', 'one')];
    const [store, run] = [memoryStore(), counter()];
    for (const pass of ['miss', 'hit']) {
      for (const [index, key] of keys.entries()) {
        expect(await first(cachedReply(store, key, 60_000, undefined, run)), pass).toBe(index + 1);
      }
    }
  });

  it('puts no parameter or dependency in the store', async () => {
    const store = new Map<string, string>();
    await cachedReply(store, parts(['s3cret']), 1000, 's3cret', counter());
    expect(store.size).toBe(1);
    expect(JSON.stringify([...store])).not.toMatch(/s3cret|select/);
  });

  it('expires by the shorter of the two lifetimes, even in a store that keeps everything', async () => {
    vi.useFakeTimers({ toFake: ['Date'] });
    const [store, run] = [new Map<string, string>(), counter()];
    const read = (ttl: number) => first(cachedReply(store, parts(), ttl, undefined, run));
    expect(await read(1000)).toBe(1);
    vi.advanceTimersByTime(500);
    expect([await read(1000), await read(100)]).toEqual([1, 2]);
    vi.advanceTimersByTime(100);
    expect([await read(Infinity), await read(Infinity), await read(0)]).toEqual([3, 3, 4]);
  });

  it('misses when the dependency changes, by content', async () => {
    const [store, run] = [memoryStore(), counter()];
    const seen = [];
    for (const value of [{ at: new Date(1) }, { at: new Date(1) }, { at: new Date(2) }, 5n, 5n, '5', null]) {
      seen.push(await first(cachedReply(store, parts(), 60_000, value, run)));
    }
    expect(seen).toEqual([1, 1, 2, 3, 3, 4, 5]);
  });

  it.each<[string, (entry: string) => string]>([
    ['cut short', (entry) => entry.slice(0, -3)],
    ['of a later format', (entry) => entry.replace('[1,', '[2,')],
    ['with an unknown tag', (entry) => entry.replace('[[1]]', '[[["?","1"]]]')],
    ['of another program', () => '{"a":1}'],
  ])('treats an entry %s as a miss', async (_name, damage) => {
    const [store, run] = [new Map<string, string>(), counter()];
    await cachedReply(store, parts(), 60_000, undefined, run);
    for (const [key, entry] of store) store.set(key, damage(entry));
    expect(await first(cachedReply(store, parts(), 60_000, undefined, run))).toBe(2);
  });

  it('opens an entry of the first format, under the same key', async () => {
    const store = new Map([
      [
        'typed-qb:41a015d3bd1b6ba0ad50163eca5def66965435ed085fc624820f2afeec7d39b7',
        '[1,1800000000000,60000,"161078e42e8fef3ba4b9c984035baa2e431a50b31a18ac95614cc6820394af13",1,[["text",1.5,["i","9007199254740993"],true,null,["x","00ff"],["n","-Infinity"]]]]',
      ],
    ]);
    vi.setSystemTime(1_800_000_001_000);
    expect(await cachedReply(store, parts([7, 'a']), 60_000, 'v1', counter())).toEqual({
      rows: [['text', 1.5, 9007199254740993n, true, null, new Uint8Array([0, 255]), -Infinity]],
      rowCount: 1,
    });
  });

  it('answers from the database while the store is down, and refuses what is no store', async () => {
    const down = () => Promise.reject(new Error('down'));
    expect(await first(cachedReply({ get: down, set: down }, parts(), 1000, undefined, counter()))).toBe(1);
    await expect(cachedReply({} as CacheStore, parts(), 1000, undefined, counter())).rejects.toThrow('get and set');
  });
});

describe('memoryStore', () => {
  it('drops the least recently used entry', () => {
    const store = memoryStore({ maxEntries: 2 });
    store.set('a', '1', 60_000);
    store.set('b', '2', 60_000);
    store.get('a');
    store.set('c', '3', 60_000);
    expect(['a', 'b', 'c'].map((key) => store.get(key))).toEqual(['1', undefined, '3']);
  });

  it('bounds the total size, and skips an entry that would push out all others', () => {
    const store = memoryStore({ maxSize: 10 });
    for (const key of ['a', 'b', 'c']) store.set(key, '1234', 60_000);
    store.set('d', 'x'.repeat(11), 60_000);
    expect(['a', 'b', 'c', 'd'].map((key) => store.get(key))).toEqual([undefined, '1234', '1234', undefined]);
  });
});
