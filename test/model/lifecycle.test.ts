import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { type Table, UniqueViolation } from 'typed-qb';
import { generate } from 'typed-qb/generator';
import { activeRecord, insertSchema, InvalidModelError, StaleObjectError } from 'typed-qb/model';
import { beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { openDatabases, type Tables } from '../support/databases.js';
import { projectRoot, scratchDirectory } from '../support/servers.js';
import { shopRecords } from './shop.js';

describe.each(await openDatabases(['PostgreSQL', 'MariaDB', 'SQLite']))('$name', (database) => {
  const { db, dialect, execute, name, url } = database;
  const { customer, orders, product, sample } = database.tables;
  const { Customer, Product, found, fresh, stored, statements } = shopRecords(database);

  beforeEach(() => database.reset());

  it('loadDefaultValues gives the constants that an insert would store', async () => {
    const record = new Customer(db).loadDefaultValues();
    const inserted = fresh();
    await inserted.save();
    expect(record.toObject()).toEqual({ status: inserted.status, balance: inserted.balance });
    const item = new Product(db).set('stock', 5).set('active', null as never);
    expect(item.loadDefaultValues().toObject()).toEqual({ stock: 5, active: true });
    expect(item.loadDefaultValues(false).stock).toBe(0);
    const partial = await Product.find(db).select('id').oneOrThrow();
    expect(partial.loadDefaultValues().dirtyAttributes).toEqual({});
  });

  describe('updateAttributes', () => {
    it('writes only what it is given, with no validation or hook', async () => {
      const ann = (await found(1)).set('name', 'Unsaved').set('age', 40);
      ann.on('beforeSave', () => false);
      expect(await ann.updateAttributes({ email: 'no address', balance: customer.balance.plus(1) })).toBe(1);
      expect([ann.balance, ann.dirtyAttributes]).toEqual(['121.50', { name: 'Unsaved', age: 40 }]);
      expect(await ann.updateAttributes(['age'])).toBe(1);
      expect(await stored('select email, name, age from customer where id = 1')).toEqual(['no address', 'Ann', '40']);
      expect(await statements(async () => expect(await ann.updateAttributes({ age: 40 })).toBe(0))).toEqual([]);
      await expect(ann.updateAttributes({ email: 'bob@example.com' })).rejects.toThrow(UniqueViolation);
      await expect(ann.updateAttributes({ nam: 1 } as never)).rejects.toThrow('Did you mean "name"?');
    });

    it('only assigns on a new record, and gives 0 for a row that is gone', async () => {
      const record = fresh();
      expect([await record.updateAttributes({ age: 3 }), record.age, record.isNewRecord]).toEqual([0, 3, true]);
      await record.save();
      await execute(`delete from customer where id = ${record.id}`);
      expect([await record.updateAttributes({ age: 4 }), record.dirtyAttributes]).toEqual([0, { age: 4 }]);
    });

    it('passes an optimistic lock, and leaves the record stale if it was', async () => {
      const record = new (activeRecord(sample, { optimisticLock: 'a' }))(db);
      await record.set('a', 0).save({ attributes: ['s'] });
      await execute('update sample set a = 7');
      expect([await record.updateAttributes({ s: 'x' }), record.a]).toEqual([1, 0]);
      await expect(record.set('s', 'y').save()).rejects.toThrow(StaleObjectError);
    });
  });

  describe('timestamps', () => {
    let seconds = 0;
    const now = () => new Date(seconds * 1000);

    it('stamps an insert, and an update that changes something', async () => {
      const record = new (activeRecord(sample, { timestamps: { createdAt: 'a', updatedAt: 'b', now } }))(db);
      const step = async (time: number, work: () => Promise<unknown>) => {
        seconds = time;
        await work();
        expect([record.dirtyAttributes, await stored('select a, b from sample')]).toEqual([
          {},
          [`${record.a}`, `${record.b}`],
        ]);
        return [record.a, record.b];
      };
      expect(await step(10, () => record.set('a', 1).save())).toEqual([10, 10]);
      expect(await step(20, () => record.save())).toEqual([10, 10]);
      expect(await step(30, () => record.set('s', 'x').save({ attributes: ['s'] }))).toEqual([10, 30]);
      expect(await step(40, () => record.updateAttributes({ s: 'y' }))).toEqual([10, 30]);
    });

    it('finds the usual names, fits the type, and may keep what was assigned', async () => {
      seconds = 1_772_582_401;
      const Stamped = activeRecord(customer, { timestamps: { updatedAt: 'born', keepAssigned: true, now } });
      const [first, second] = ['a', 'b'].map((email) => new Stamped(db).set('email', email).set('name', 'N'));
      await first!.save();
      await second!.set('createdAt', new Date(5000)).save();
      expect([first!.createdAt, first!.born, second!.createdAt]).toEqual([now(), '2026-03-04', new Date(5000)]);
      const refused = new Stamped(db).set('email', 'a').set('name', 'N');
      expect([await refused.save({ validate: false }), refused.createdAt]).toEqual([false, undefined]);
      expect(() => activeRecord(product, { timestamps: true })).toThrow('it has no createdAt or updatedAt');
      expect(() => activeRecord(product, { timestamps: { createdAt: 'active' } })).toThrow('cannot hold a time');
    });
  });

  describe('transactions by scenario', () => {
    class Logged extends activeRecord(sample, {
      scenarios: { all: [], inserts: [] },
      transactions: { all: 'all', inserts: ['insert'] },
    }) {
      trouble?: 'cancel' | 'throw';
      async before() {
        await this.db
          .update(product)
          .set({ stock: product.stock.plus(1) })
          .where({ id: 1 })
          .run();
        return this.trouble !== 'cancel';
      }
      after() {
        if (this.trouble === 'throw') throw new Error('late');
      }
      override beforeSave = () => this.before();
      override beforeDelete = () => this.before();
      override afterSave = () => this.after();
      override afterDelete = () => this.after();
    }
    const contents = () =>
      stored('select (select stock from product where id = 1) as n, count(*) as c, max(s) as s from sample');

    it.each(['insert', 'update', 'delete'] as const)('an %s and its hooks stand or fall together', async (write) => {
      for (const scenario of ['all', 'inserts', 'default'] as const) {
        for (const trouble of ['cancel', 'throw'] as const) {
          await database.reset();
          const record = new Logged(db, { scenario });
          if (write !== 'insert') await record.save();
          const before = await contents();
          Object.assign(record.set('s', 'new'), { trouble });
          expect(await record[write]().catch((error: Error) => error.message)).toBe(trouble === 'throw' && 'late');
          expect(record.db).toBe(db);
          if (scenario === 'default' || (scenario === 'inserts' && write !== 'insert')) {
            expect(await contents()).not.toEqual(before);
            continue;
          }
          expect(await contents()).toEqual(before);
          // The record is as it was, so the same write can be tried again.
          expect([record.isNewRecord, record.dirtyAttributes]).toEqual([write === 'insert', { s: 'new' }]);
          delete record.trouble;
          expect(await record[write]()).toBeTruthy();
          expect((await contents())[2]).toBe(write === 'delete' ? null : 'new');
        }
      }
    });

    it('undoes only its own part of a transaction around it', async () => {
      await db.transaction(async (tx) => {
        await new Logged(tx, { scenario: 'all' }).save();
        await Object.assign(new Logged(tx, { scenario: 'all' }), { trouble: 'cancel' }).save();
      });
      expect(await contents()).toEqual(['101', '1', null]);
    });

    it('forgets relations that a hook read, and refuses unknown names', async () => {
      const order = await activeRecord(orders, { transactions: { default: 'all' } })
        .find(db)
        .oneOrThrow();
      order.on('afterSave', () => order.related('customer'));
      await order.set('note', 'x').save();
      expect((await order.related('customer'))!.db).toBe(db);
      expect(() => Logged.extend({ transactions: { al: 'all' } })).toThrow('Did you mean "all"?');
      // @ts-expect-error -- as from JavaScript
      expect(() => Logged.extend({ transactions: { all: ['save'] } })).toThrow(InvalidModelError);
    });
  });

  // MariaDB has no index on an expression.
  it.skipIf(name === 'MariaDB')('a unique index on an expression gives a field error', async () => {
    await execute(`create unique index by_s on sample ((lower(s)), a); insert into sample (s, a) values ('Ann', 1)`);
    if (dialect !== 'mysql') await execute(`create unique index by_t on sample (lower(t)) where flag`);
    const out = scratchDirectory('expression-keys');
    onTestFinished(() => rmSync(out, { recursive: true }));
    await generate({ url, out, include: ['sample'], cwd: projectRoot });
    const table = ((await import(join(out, 'index.ts'))) as Tables).sample;
    const make = (s: string, a: number) => new (activeRecord(table))(db).set('s', s).set('a', a);
    const taken = { a: 'The combination "1", "ANN" of A, S has already been taken.' };

    const clash = make('ANN', 1);
    expect([await clash.save({ validate: false }), clash.firstErrors]).toEqual([false, taken]);
    const other = make('ANN', 2);
    expect([await other.save(), await other.set('s', 'aNN').save()]).toEqual([true, true]);
    if (dialect === 'mysql') return;
    expect([await clash.validate(), clash.firstErrors]).toEqual([false, taken]);
    expect(await insertSchema(table, { db })['~standard'].validate({ s: 'ANN', a: 1 })).toEqual({
      issues: [{ message: taken.a, path: ['a'] }],
    });
    const flagged = (t: string, flag: boolean) =>
      make(t, Number(flag) + 5)
        .set('s', null)
        .set('t', t)
        .set('flag', flag);
    const records = [flagged('x', true), flagged('X', false), flagged('X', true)];
    for (const record of records) await record.save();
    expect(records.map((record) => record.firstErrors.t)).toEqual([
      undefined,
      undefined,
      'T "X" has already been taken.',
    ]);
  });

  it('a base class for any table has its methods and the columns', async () => {
    const described = <T extends Table>(table: T) =>
      class extends activeRecord(table) {
        describe() {
          return `${this.attributeNames.length} columns`;
        }
      };
    const pen = (await described(product).findOne(db, 1))!;
    expect([pen.describe(), pen.sku]).toEqual(['9 columns', 'PEN']);
  });
});
