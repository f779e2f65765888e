import { setTimeout as sleep } from 'node:timers/promises';
import { ambient } from 'typed-qb/ambient';
import { activeRecord } from 'typed-qb/model';
import { factory, rolledBack } from 'typed-qb/testing';
import { beforeEach, describe, expect, test } from 'vitest';
import { openDatabases } from '../support/databases.js';

describe.each(await openDatabases(['PostgreSQL', 'MariaDB', 'SQLite']))(
  '$name',
  ({ db, tables: { customer }, reset }) => {
    const shared = ambient(db);
    class Customer extends activeRecord(customer) {}
    const add = (name: string) => shared.insert(customer).values({ email: `${name}@ambient.test`, name });
    const added = (on = db) =>
      on.from(customer).where(customer.email.endsWith('@ambient.test')).orderBy('name').select('name');
    const undo = new Error('Roll back.');
    beforeEach(reset);

    async function failing(on: typeof db, work: () => Promise<unknown>) {
      const attempt = on.transaction(async () => {
        await work();
        throw undo;
      });
      await expect(attempt).rejects.toBe(undo);
    }

    test.each([
      ['the ambient database', shared],
      ['the plain one', db],
      ['another ambient one with options', ambient(db.withOptions({ timeout: 60_000 }))],
    ])('queries join a transaction that %s opened', async (_, opener) => {
      const builtBefore = add('a');
      await failing(opener, async () => {
        await builtBefore.run();
        await sleep(1);
        await Object.assign(new Customer(shared), { email: 'b@ambient.test', name: 'b' }).save();
        expect(shared.inTransaction).toBe(true);
        for (const handle of [shared, shared.primary, shared.withOptions({ timeout: 60_000 })])
          expect(await added(handle).column()).toEqual(['a', 'b']);
        const streamed = [];
        for await (const { name } of added(shared).each(1)) streamed.push(name);
        expect(streamed).toEqual(['a', 'b']);
        expect(await added(shared).cache(60_000).column()).toEqual(['a', 'b']);
      });
      expect(shared.inTransaction).toBe(false);
      expect(await added(shared).cache(60_000).column()).toEqual([]);
    });

    test('a nested transaction is a savepoint, however it is opened', async () => {
      await shared.transaction(async (tx) => {
        await add('kept').run();
        await failing(shared, () => add('a').run());
        await failing(tx, () => add('b').run());
        await shared.transaction(() => add('nested').run());
      });
      expect(await added().column()).toEqual(['kept', 'nested']);
    });

    test('transactions that run at once keep apart', async () => {
      const slowly = (name: string) => async () => {
        await sleep(5);
        await add(name).run();
      };
      await Promise.all([
        failing(shared, slowly('a')),
        shared.transaction(slowly('b')),
        failing(shared, slowly('c')),
        slowly('d')(),
      ]);
      expect(await added().column()).toEqual(['b', 'd']);
    });

    test.each<[string, () => Promise<unknown>]>([
      ['a write', () => add('late').run()],
      ['a read', () => added(shared.primary).all()],
      ['a cached read', () => added(shared).cache(60_000).all()],
      ['a stream', () => added(shared).each()[Symbol.asyncIterator]().next()],
      ['a transaction', () => shared.transaction(() => add('late').run())],
    ])('%s that outlives its transaction or its savepoint is an error', async (_, work) => {
      async function outliving() {
        let release!: () => void;
        const released = new Promise<void>((resolve) => (release = resolve));
        const { late } = await shared.transaction(() => ({ late: released.then(work) }));
        release();
        await expect(late).rejects.toMatchObject({ code: 'TRANSACTION_ENDED' });
      }
      await outliving();
      await shared.transaction(outliving);
      expect(await added().column()).toEqual([]);
    });

    test('a hook after the commit is outside the transaction', async () => {
      await shared.transaction(() => shared.afterCommit(() => add('hook').run()));
      expect(await added().column()).toEqual(['hook']);
    });

    test('it joins rolledBack', async () => {
      await rolledBack(db, async () => {
        await factory(shared).create(customer, { email: 'a@ambient.test' });
        expect(await added(shared).count()).toBe(1);
      });
      expect(await added().count()).toBe(0);
    });
  },
);
