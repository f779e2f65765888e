import { sql, UniqueViolation } from 'typed-qb';
import { rolledBack } from 'typed-qb/testing';
import { describe, expect, test, vi } from 'vitest';
import { openDatabases } from '../support/databases.js';

describe.each(await openDatabases(['PostgreSQL', 'MariaDB', 'SQLite']))('$name', ({ db, tables: { customer } }) => {
  const zoe = { email: 'zoe@rolled.back', name: 'Zoe' };
  const stored = (on = db) => on.from(customer).where(zoe).count();

  test('gives what the work returned, and leaves nothing of it or of its own transactions', async () => {
    const hook = vi.fn();
    const seen = await rolledBack(db, async (tx) => {
      await tx.transaction((inner) => inner.insert(customer).values(zoe).run());
      tx.afterCommit(hook);
      return stored(tx);
    });
    expect([seen, await stored()]).toEqual([1, 0]);
    expect(hook).not.toHaveBeenCalled();
  });

  test('passes on what the work throws', async () => {
    const failure = new Error('An assertion failed.');
    const work = rolledBack(db, async (tx) => {
      await tx.insert(customer).values(zoe).run();
      throw failure;
    });
    await expect(work).rejects.toBe(failure);
    expect(await stored()).toBe(0);
  });

  test('the work may end on a statement that was meant to fail', () =>
    rolledBack(db, async (tx) => {
      await expect(tx.insert(customer).values([zoe, zoe]).run()).rejects.toThrow(UniqueViolation);
    }));

  test('work that commits by itself is an error, since it has left something behind', async () => {
    await expect(rolledBack(db, (tx) => tx.query(sql`commit`))).rejects.toMatchObject({ code: 'TRANSACTION_ENDED' });
  });
});
