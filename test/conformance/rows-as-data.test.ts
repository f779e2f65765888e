import {
  alias,
  count,
  excluded,
  exists,
  from,
  InvalidValueError,
  jsonElements,
  prepare,
  rowList,
  rowsOf,
} from 'typed-qb';
import { many, sum, types, unnest, val, values } from 'typed-qb';
import { beforeEach, describe, expect, expectTypeOf, test } from 'vitest';
import { openDatabases } from '../support/databases.js';
import { checksOn, unchecked } from './support.js';

describe.each(await openDatabases())('rows as data on $name', (database) => {
  const { db, tables, dialect } = database;
  const { customer, product, sample } = tables;
  const { exceptOn, refused, onPostgresOnly } = checksOn(database);
  const stocks = () => db.from(product).select('stock').orderBy('id').column();

  beforeEach(() => database.reset());

  describe('rowsOf', () => {
    const shape = { id: types.integer, note: types.text };

    test('gives back the rows, with null for what one lacks', async () => {
      const notes = ['', 'null', 'NULL', '"a,b"', '{x}', 'back\\slash\n', "it's", '[1]', '🍵 ', null];
      const list = notes.map((note, id) => ({ id, note }));
      const found = await db.from(rowsOf(list, shape)).orderBy('id').all();
      expectTypeOf(found).toEqualTypeOf<{ id: number; note: string | null }[]>();
      expect(found).toEqual(list);
      const sparse = rowsOf([{ id: 1, other: true }, { note: 'x' }], shape, 'sparse');
      expect(await db.from(sparse).orderBy(sparse.id.asc().nullsLast()).all()).toEqual([
        { id: 1, note: null },
        { id: null, note: 'x' },
      ]);
    });

    test('is one statement with the same parameters for any number of rows', async () => {
      const query = (length: number) => {
        const list = rowsOf(
          Array.from({ length }, (_, id) => ({ id, note: 'x' })),
          shape,
        );
        return db.from(list).select({ n: count(), last: count(list.note) });
      };
      for (const length of [0, 1, 70_000]) {
        expect(await query(length).one()).toEqual({ n: length, last: length });
        const { sql, params } = query(length).toSql();
        expect([sql, params.length]).toEqual([query(2).toSql().sql, dialect === 'postgres' ? 2 : 1]);
      }
    });

    test('joins from either side, and twice under two names', async () => {
      const wanted = rowsOf([{ email: 'bob@example.com' }, { email: 'nobody' }], { email: customer.email });
      const on = wanted.email.eq(customer.email);
      expect(await db.from(wanted).leftJoin(customer, on).select(customer.id).orderBy(wanted.email).column()).toEqual([
        2,
        null,
      ]);
      const others = db.from(customer).leftJoin(wanted, on).where(customer.id.lt(3));
      expect(await others.select({ wanted }).orderBy(customer.id).column()).toEqual([
        null,
        { email: 'bob@example.com' },
      ]);
      expect(await db.from(wanted).crossJoin(alias(wanted, 'again')).count()).toBe(4);
      expect(
        await db
          .from(customer)
          .where(customer.email.in(from(wanted)))
          .select('id')
          .column(),
      ).toEqual([2]);
    });

    test('updates, deletes and upserts in bulk', async () => {
      const counted = rowsOf(
        [
          { id: 1, stock: 5 },
          { id: 3, stock: 6 },
        ],
        { id: product.id, stock: product.stock },
      );
      const update = db.update(product).join(counted, counted.id.eq(product.id));
      expect(
        await update
          .set({ stock: product.stock.plus(counted.stock) })

          .run(),
      ).toEqual({ rowCount: 2 });
      expect(await stocks()).toEqual([105, 7, 6, 3]);

      const { sku, title, price, stock } = product;
      const list = [
        { sku: 'INK', title: 'Ink', price: '4.00', stock: 70 },
        { sku: 'CAP', title: 'Cap', price: '2.25', stock: 9 },
      ];
      const insert = db.insert(product).from(from(rowsOf(list, { sku, title, price, stock })));
      await insert
        .onConflict('sku')
        .doUpdate({ stock: excluded(stock) })
        .run();
      expect(await stocks()).toEqual([105, 70, 6, 3, 9]);

      const gone = rowsOf([{ sku: 'CAP' }], { sku });
      expect(await db.delete(product).join(gone, gone.sku.eq(sku)).run()).toEqual({ rowCount: 1 });
    });

    // libSQL explains nothing on a local file.
    test.runIf(dialect === 'sqlite' && process.env.QB_DRIVER !== 'libsql')(
      'is searched by an index, and not once for each row',
      async () => {
        const list = rowsOf([{ id: 1, note: 'Pen' }], shape);
        for (const on of [list.id.eq(product.id), list.note.eq(product.title)])
          expect(
            JSON.stringify(await db.from(product).leftJoin(list, on).select(list.id, list.note).explain()),
          ).toContain('AUTOMATIC');
      },
    );

    test('lets the rows that it finds be locked', async () => {
      const wanted = rowsOf([{ id: 2 }], { id: product.id });
      const found = db.from(wanted).join(product, product.id.eq(wanted.id)).select(product.sku);
      await exceptOn(['SQLite'], () => found.forUpdate().column(), ['INK']);
    });

    test.runIf(dialect === 'postgres')("takes an enum from a tenant's own schema", async () => {
      await database.execute(`create schema acme; create type acme.customer_status as enum ('new', 'active', 'banned');
        create table acme.customer (id integer, status acme.customer_status); insert into acme.customer values (1, 'new')`);
      const tenant = db.withOptions({ schema: 'acme' });
      const changed = rowsOf([{ id: 1, status: 'banned' as const }], { id: customer.id, status: customer.status });
      await tenant.update(customer).join(changed, changed.id.eq(customer.id)).set({ status: changed.status }).run();
      const found = tenant.from(changed).join(customer, customer.status.eq(changed.status));
      expect(await found.select(customer.id, changed.status).all()).toEqual([{ id: 1, status: 'banned' }]);
    });

    test('writes nothing for no rows', async () => {
      const none = rowsOf([], { id: sample.id, s: sample.s });
      expect(await db.insert(sample).from(from(none)).run()).toEqual({ rowCount: 0 });
      const update = db.update(product).join(none, none.id.eq(product.id));
      expect(await update.set({ stock: 0 }).run()).toEqual({ rowCount: 0 });
    });

    test('takes its rows from a prepared query, at each run', async () => {
      const restock = prepare({ list: rowList({ id: product.id, stock: product.stock }) }, (p) => {
        const counted = alias(rowsOf(p.list), 'counted');
        return db.update(product).join(counted, counted.id.eq(product.id)).set({ stock: counted.stock });
      });
      const runs = [
        [
          { id: 1, stock: 1 },
          { id: 2, stock: 2 },
        ],
        [],
        [{ id: 4, stock: 4 }],
      ];
      const counts = await Promise.all(runs.map((list) => restock.run(db, { list })));
      expect(counts.map(({ rowCount }) => rowCount)).toEqual([2, 0, 1]);
      expect(await stocks()).toEqual([1, 2, 0, 4]);
      await refused(() => restock.run(db, { list: unchecked({}) }), 'The parameter list takes a list of rows');
      const misused = prepare({ list: rowList(shape) }, (p) => db.select({ list: p.list }));
      await refused(() => misused.all(db, { list: [] }), 'only in rowsOf()', InvalidValueError);
    });

    test('keeps the rows as they were when it was made', async () => {
      const list = [{ id: 1 }];
      const kept = rowsOf(list, { id: types.integer });
      list[0]!.id = 2;
      list.push({ id: 3 });
      expect(await db.from(kept).column()).toEqual([1]);
    });

    test('refuses what is not rows of its types, and says where', async () => {
      const run = (list: unknown, given: unknown = shape) => db.from(rowsOf(unchecked(list), unchecked(given))).all();
      await refused(() => run('x'), 'rowsOf takes a list of rows');
      await refused(() => run([{ id: 1 }, null]), 'row 1 is null');
      await refused(() => run([{ id: product.id }]), 'id of row 0 is an expression');
      await refused(() => run([], {}), 'needs the type of each column');
      await refused(() => run([], { id: 'integer' }), 'takes a type such as');
      await refused(() => run(customer.profile), 'jsonElements()');
      await refused(() => run([{ id: 1 }, { id: 'x' }]), 'rows.id, in row 1', InvalidValueError);
      await refused(() => run([{ sku: 'x'.repeat(21) }], { sku: product.sku }), 'rows.sku', InvalidValueError);
    });
  });

  test('a list of no values is a table of the types that it is given', async () => {
    const none = values('none', [], { id: product.id, status: customer.status });
    expect(await db.from(none).all()).toEqual([]);
    expect(await db.from(none).select(sum(none.id)).scalar()).toBeNull();
    const joined = db.from(customer).leftJoin(none, none.status.eq(customer.status));
    expect(await joined.where(none.id.isNull()).count()).toBe(6);
    await refused(() => values('none', []), 'Give the type of each');
  });

  test('unnest puts arrays side by side, and counts their rows', async () => {
    const pairs = unnest({ n: val([7, 8, 9]), word: val(['a', 'b']) }, 'pairs', { ordinality: true });
    const query = db.from(pairs).orderBy(pairs.ordinality.desc());
    expectTypeOf(query.all).returns.resolves.toEqualTypeOf<
      { n: number | null; word: string | null; ordinality: number }[]
    >();
    await onPostgresOnly(
      () => query.all(),
      [
        { n: 9, word: null, ordinality: 3 },
        { n: 8, word: 'b', ordinality: 2 },
        { n: 7, word: 'a', ordinality: 1 },
      ],
    );
    const counted = prepare({ ids: types.array(types.integer) }, (p) =>
      from(unnest(p.ids, 'id', { ordinality: true })),
    );
    await onPostgresOnly(() => counted.all(db, { ids: [5] }), [{ value: 5, ordinality: 1 }]);
    await onPostgresOnly(() => counted.all(db, { ids: [] }), []);
    await refused(() => unnest({}, 'none'), 'at least one array');
    await refused(() => unnest({ ordinality: val([1]) }, 'twice', { ordinality: true }), 'two columns');
  });

  describe('jsonElements', () => {
    test('gives each member as JSON, in order', async () => {
      const members = [
        'a',
        '"',
        '[1]',
        '',
        1,
        -2.5,
        0.1 + 0.2,
        1e300,
        true,
        false,
        null,
        [],
        [1, ['x']],
        { a: { b: null } },
      ];
      const member = jsonElements(val(members, types.jsonb), 'member');
      const expected = members.map((value, index) => ({ value, ordinality: index + 1 }));
      expect(await db.from(member).orderBy('ordinality').all()).toEqual(expected);
      expect(
        await db
          .from(alias(from(member), 'again'))
          .orderBy('ordinality')
          .all(),
      ).toEqual(expected);
      expect(await db.from(member).where(member.value.isNull()).count()).toBe(0);
      expect(await db.from(member).select(member.ordinality.minus(2)).orderBy('ordinality').scalar()).toBe(-1);
    });

    test('joins each row to its own members, and to none of what is no array', async () => {
      const pet = jsonElements(customer.profile.get('pets'), 'pet');
      const pets = db.from(customer).crossJoin(pet).select(customer.id, pet.value);
      expect(await pets.orderBy(pet.ordinality).all()).toEqual([
        { id: 1, value: 'cat' },
        { id: 1, value: 'dog' },
      ]);
      const first = db.from(customer).leftJoin(pet, pet.ordinality.eq(1)).where(customer.id.lt(3));
      expect(await first.select({ pet }).orderBy(customer.id).column()).toEqual([
        { value: 'cat', ordinality: 1 },
        null,
      ]);
      const owners = db.from(customer).where(exists(from(pet).where(pet.value.eq('dog'))));
      expect(await owners.select('id').column()).toEqual([1]);
      for (const other of [customer.profile, customer.profile.get('city'), customer.profile.get('visits')])
        expect(await db.from(customer).crossJoin(jsonElements(other, 'member')).count()).toBe(0);
    });

    test('stands in nested rows, in a grouped query and in the condition of a write', async () => {
      const pet = jsonElements(customer.profile.get('pets'), 'pet');
      const nested = db.from(customer).select({ pets: many(from(pet).orderBy(pet.ordinality.desc())) });
      const pets = ['dog', 'cat'].map((value, index) => ({ value, ordinality: 2 - index }));
      expect(await nested.orderBy('id').limit(2).column()).toEqual([pets, []]);
      const counts = db.from(customer).crossJoin(pet).groupBy(pet.ordinality).select(pet.ordinality, count());
      expect(await counts.orderBy('ordinality').all()).toEqual([1, 2].map((ordinality) => ({ ordinality, count: 1 })));
      const owners = db
        .update(customer)
        .set({ age: 1 })
        .where(exists(from(pet)));
      expect(await owners.run()).toEqual({ rowCount: 1 });
    });

    test('has members whose parts can be joined and summed', async () => {
      const line = jsonElements(val([{ sku: 'INK', n: 2 }, { sku: 'PEN', n: 3 }, { n: 9 }], types.jsonb), 'line');
      const query = db.from(line).join(product, product.sku.eq(line.value.getText('sku')));
      expect(await query.select(sum(line.value.getNumber('n'))).scalar()).toBe(5);
    });
  });
});
