import fc from 'fast-check';
import { count, excluded, from, jsonAgg, jsonArray, jsonObject, jsonOf, many, prepare } from 'typed-qb';
import { alias, InvalidValueError, jsonNull, randomUuid, scalar, toJson, types, val } from 'typed-qb';
import { beforeEach, describe, expect, test } from 'vitest';
import { openDatabases } from '../support/databases.js';
import { runs } from '../support/property.js';
import { checksOn, unchecked } from '../conformance/support.js';

type Json = any;
type Path = (string | number)[];

const isObject = (value: Json) => typeof value === 'object' && value !== null && !Array.isArray(value);

/** What each edit promises, in JavaScript. */
const model = {
  set(document: Json, [step, ...rest]: Path, value: Json): Json {
    if (step === undefined) return value;
    if (typeof step === 'string') {
      const object = isObject(document) ? document : {};
      return { ...object, [step]: model.set(object[step], rest, value) };
    }
    const array = Array.isArray(document) ? [...document] : [];
    array[Math.min(step, array.length)] = model.set(array[step], rest, value);
    return array;
  },
  merge: (document: Json, part: Json): Json => ({ ...(isObject(document) && document), ...(isObject(part) && part) }),
  remove(document: Json, [step, ...rest]: Path): Json {
    if (!(typeof step === 'string' ? isObject(document) : Array.isArray(document)) || !(step! in document))
      return document;
    if (rest.length) return model.set(document, [step!], model.remove(document[step!], rest));
    return Array.isArray(document)
      ? document.filter((_, index) => index !== step)
      : Object.fromEntries(Object.entries(document).filter(([key]) => key !== step));
  },
};

const { QB_DRIVER } = process.env;

// The SQLite of libSQL has no path for a key with a quote.
const key = fc.constantFrom('a', 'b', '0', '-x', 'a.b', QB_DRIVER === 'libsql' ? 'é q' : 'é "q"', '');
const { json } = fc.letrec((tie) => ({
  json: fc.oneof(
    { maxDepth: 2 },
    fc.constantFrom<Json>(null, true, 0, 1.5, 'text', '{"a": 1}', '"-'),
    fc.array(tie('json'), { maxLength: 2 }),
    fc.dictionary(key, tie('json'), { maxKeys: 3, noNullPrototype: true }),
  ),
}));
const path = fc.array(fc.oneof(key, fc.constantFrom(0, 1, 5)), { minLength: 1, maxLength: 3 });
const edit = fc.oneof(
  fc.tuple(fc.constant('set'), path, json),
  fc.tuple(fc.constant('merge'), fc.dictionary(key, json, { maxKeys: 3, noNullPrototype: true })),
  fc.tuple(fc.constant('merge a document'), json),
  fc.tuple(fc.constant('remove'), path),
);

describe.each(await openDatabases())('$name', (database) => {
  const { db, name, sent, tables } = database;
  const { customer, orders, product, sample } = tables;
  const { profile } = customer;
  const { refused, exceptOn } = checksOn(database);
  const person = (id: number) => db.from(customer).where({ id });
  const document = (value: Json) => val(value ?? jsonNull, types.jsonb);
  beforeEach(database.reset);

  test('randomUuid is new for each row, and can be written', async () => {
    const keys = await db.from(customer).crossJoin(orders).select({ key: randomUuid() }).column();
    expect(new Set(keys).size).toBe(30);
    await db
      .insert(sample)
      .values([1, 2].map((a) => ({ a, s: randomUuid().cast(types.text) })))
      .run();
    await db
      .update(sample)
      .set({ t: randomUuid().cast(types.text) })
      .allRows()
      .run();
    const stored = (await db.from(sample).all()).flatMap(({ s, t }) => [s, t]);
    expect(new Set(stored).size).toBe(4);
    for (const each of [...keys, ...stored])
      expect(each).toMatch(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
  });

  test('an object holds what toJson makes of the row', async () => {
    const { image: _, ...columns } = product;
    for (const [table, members] of [
      [customer, customer],
      [product, columns],
    ] as Json[]) {
      const query = db.from(table).orderBy('id') as Json;
      const rows = await query.select({ ...members }).all();
      const documents = await query.select({ doc: jsonObject(unchecked({ ...members })) }).column();
      expect(documents).toEqual(JSON.parse(toJson(rows)));
    }
  });

  test('plain values, nesting, awkward keys and many members', async () => {
    const doc = jsonObject({
      'it\'s "{0}" ?': '[1]',
      none: null,
      absent: undefined,
      at: new Date(0),
      big: 2n ** 60n,
      list: jsonArray(1, true, customer.age.gt(30), { a: [] }, jsonObject({}), jsonArray()),
      city: profile.getText('city'),
      pets: profile.getText('pets').isNull(),
    });
    expect(await person(1).select({ doc }).scalar()).toEqual({
      'it\'s "{0}" ?': '[1]',
      none: null,
      at: '1970-01-01T00:00:00.000Z',
      big: '1152921504606846976',
      list: [1, true, true, { a: [] }, {}, []],
      city: 'Oslo',
      pets: false,
    });
    // D1 takes a hundred parameters.
    const list = Array.from({ length: QB_DRIVER === 'd1' ? 16 : 130 }, (_, index) => index);
    const wide = Object.fromEntries(list.map((index) => [`k${index}`, index]));
    expect(await db.select({ list: jsonArray(...list), wide: jsonObject(wide) }).one()).toEqual({ list, wide });
    expect(
      await person(3)
        .select({ a: jsonOf(customer.age), b: jsonOf(customer.name) })
        .one(),
    ).toEqual({ a: null, b: "Cy O'Neil" });
  });

  test('a document stays one through a subquery and a relation', async () => {
    const inner = alias(
      from(customer)
        .where({ id: 1 })
        .select({ doc: jsonObject({ id: customer.id }) })
        .limit(1),
      'inner',
    );
    expect(
      await db
        .from(inner)
        .select({ outer: jsonArray(inner.doc, inner.doc.get('id')) })
        .scalar(),
    ).toEqual([{ id: 1 }, 1]);
    const rows = many(
      from(orders)
        .where(orders.customerId.eq(customer.id))
        .select({ doc: jsonArray(orders.total) }),
    );
    expect(await person(2).select({ rows }).scalar()).toEqual([{ doc: ['4.00'] }]);
  });

  test('jsonAgg sorts, filters, keeps nulls, and is empty over no rows', async () => {
    const { id, note, total, placedAt } = orders;
    const gathered = {
      ids: jsonAgg(id).orderBy(placedAt.desc()),
      notes: jsonAgg(note).filter(id.lt(5)).orderBy(id),
      totals: jsonAgg(total).distinct().orderBy(total),
      docs: jsonAgg(jsonObject({ id, note })).orderBy(id).filter({ customerId: 2 }),
      none: jsonAgg(id).filter(id.gt(9)),
    };
    expect(await db.from(orders).select(gathered).one()).toEqual({
      ids: [5, 4, 3, 2, 1],
      notes: ['first order', null, 'first order', ''],
      totals: ['4.00', '7.00', '16.75', '24.50'],
      docs: [{ id: 3, note: 'first order' }],
      none: [],
    });
    expect(await db.from(orders).where({ id: 0 }).select({ ids: gathered.ids }).scalar()).toEqual([]);
    const theirs = scalar(from(orders).where(orders.customerId.eq(customer.id)).select({ ids: gathered.ids }));
    expect(
      await person(1)
        .select({ doc: jsonObject({ theirs }) })
        .scalar(),
    ).toEqual({ theirs: [5, 2, 1] });
    const summary = jsonObject({ n: count(), ids: gathered.ids }).remove('n').remove('x');
    expect(await db.from(orders).groupBy('customerId').orderBy('customerId').select({ summary }).column()).toEqual([
      { ids: [5, 2, 1] },
      { ids: [3] },
      { ids: [4] },
    ]);
    const running = db
      .from(orders)
      .where(id.lt(3))
      .orderBy(id)
      .select({ ids: jsonAgg(id).over({ orderBy: id }) });
    await exceptOn(['MariaDB', 'MySQL'], () => running.column(), [[1], [1, 2]]);
  });

  test('edits give what they would in JavaScript', async () => {
    // libSQL cannot parse, and D1 cannot bind, the longest chains.
    const property = fc.asyncProperty(
      json,
      fc.array(edit, { minLength: 1, maxLength: /d1|libsql/.test(QB_DRIVER ?? '') ? 1 : 3 }),
      async (start, edits) => {
        let [expression, expected]: Json[] = [document(start), start];
        for (const [kind, first, second] of edits as Json[]) {
          const method = kind.split(' ')[0] as keyof typeof model;
          expression = expression[method](kind === method ? first : document(first), second);
          expected = model[method](expected, first, second);
        }
        expect(await db.select({ expression }).scalar()).toEqual(expected);
      },
    );
    await fc.assert(property, runs(name === 'PGlite' ? 30 : 150));
  });

  test('an edit is stored, also where the column was null', async () => {
    const edited = profile
      .set(['home', 'city'], customer.name)
      .merge({ since: customer.born, city: null })
      .remove('visits');
    await db
      .update(customer)
      .set({ profile: edited })
      .where({ id: [2, 3] })
      .run();
    expect(
      await db
        .from(customer)
        .where({ id: [2, 3] })
        .orderBy('id')
        .select('profile')
        .column(),
    ).toEqual([
      { city: null, home: { zip: '15001', city: 'Bob' }, since: '2008-12-31' },
      { city: null, home: { city: "Cy O'Neil" }, since: null },
    ]);
    expect(await person(6).where(profile.remove('a').isNull()).count()).toBe(1);
    await db
      .insert(customer)
      .values({ email: 'ann@example.com', name: 'Ann', profile: { pets: ['owl'], age: null } })
      .onConflict(customer.email)
      .doUpdate({ profile: profile.merge(excluded(profile)) })
      .run();
    expect(await person(1).select('profile').scalar()).toEqual({ city: 'Oslo', visits: 3, pets: ['owl'], age: null });
  });

  test('a key and a value may come later', async () => {
    const query = prepare({ key: types.text, n: types.integer }, ({ key, n }) =>
      person(5).select({ doc: profile.set([key], n) }),
    );
    for (const key of ['a b', '-1']) expect(await query.one(db, { key, n: 7 })).toEqual({ doc: { [key]: 7 } });
  });

  test('a chain of edits is not written out twice for each link', async () => {
    const keys = Array.from({ length: 12 }, (_, index) => `k${index}`);
    const grown = keys.reduce((doc: Json, each) => doc.set(['a', each], 1), profile);
    const doc = keys.slice(1).reduce((left: Json, each) => left.remove(['a', each]), grown);
    expect(await person(5).select({ doc }).scalar()).toEqual({ a: { k0: 1 } });
    expect(sent.at(-1)!.length).toBeLessThan(6000);
  });

  test('what would be lost is refused', async () => {
    await refused(() => profile.set(unchecked([]), 1), 'at least one key');
    await refused(() => profile.set('a', unchecked(undefined)), 'was given undefined');
    await refused(() => profile.set('a', unchecked({ b: [customer.id] })), 'an expression within a plain value');
    await refused(() => profile.merge(unchecked([1])), 'takes an object');
    await refused(() => profile.remove(unchecked([customer.name])), 'plain keys');
    await refused(() => jsonArray(unchecked(many(from(orders)))), 'cannot take many()');
    await refused(() => db.select({ doc: jsonArray(NaN) }).all(), 'cannot hold NaN', InvalidValueError);
  });
});
