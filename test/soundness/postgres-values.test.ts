import { alias, arrayAgg, from, interval, lower, nullIf, sum, unnest, UnsupportedFeatureError, val } from 'typed-qb';
import { beforeAll, describe, expect, test } from 'vitest';
import { checksOn, unchecked } from '../conformance/support.js';
import { openDatabases } from '../support/databases.js';
import { shift, shiftSql } from './shift.js';

describe.each(await openDatabases(['PostgreSQL']))('$name', (database) => {
  const { db, tables, execute, select } = database;
  const { customer, orders, orderItem } = tables;
  const { refused } = checksOn(database);
  const shifts = db.from(shift).orderBy('id');
  const { starts, lasts, pay, labels, fact, days } = shift;
  beforeAll(() => execute(shiftSql));

  test('a time moves round the clock, and an interval divides', async () => {
    expect(await shifts.select(starts.plus({ hours: 2 })).column()).toEqual(['10:00:00', '01:30:00']);
    const first = shifts.select({
      a: starts.minus(lasts),
      b: starts.minus(starts.minus({ minutes: days })),
      c: starts.extract('hour'),
      d: lasts.dividedBy(3),
      e: interval({ days }),
      f: shift.day.plus(days),
    });
    expect(await first.one()).toEqual({ a: '02:00:00', b: 'PT3M', c: 8, d: 'PT2H', e: 'P3D', f: '2026-04-02' });
    await refused(() => lasts.dividedBy(0), 'cannot be divided by zero');
  });

  test('money adds up and scales', async () => {
    const [expected] = await select(
      "select sum(pay) as a, sum((pay + pay - '1.25') * 2 / 4.0) as b, sum(pay * days) as c from shift",
    );
    const totals = { a: sum(pay), b: sum(pay.plus(pay).minus('1.25').times(2).dividedBy(4)), c: sum(pay.times(days)) };
    expect(await db.from(shift).select(totals).one()).toEqual(expected);
    expect(await db.from(shift).sum('pay')).toBe(expected!.a);
  });

  test('an array takes expressions as members', async () => {
    const first = shifts.select({
      a: labels.concat(fact),
      b: labels.concat([fact, 'z']),
      c: labels.concat(nullIf(fact, 'a')),
      d: labels.concat(fact).contains([fact]),
      e: shift.facts.getText(fact),
    });
    expect(await first.one()).toEqual({ a: ['p', 'a'], b: ['p', 'a', 'z'], c: ['p', null], d: true, e: 'x' });
    await refused(() => arrayAgg(unchecked(labels)), 'cannot gather arrays');
  });

  test('an empty list is an array with no members, whatever those would be', async () => {
    expect(await db.select(val<string[]>([])).scalar()).toEqual([]);
    const ids = unnest(val<number[]>([]), 'ids');
    expect(await shifts.join(ids, ids.value.eq(shift.id)).count()).toBe(0);
  });

  test('distinct compares json by its contents', async () => {
    expect(await db.from(shift).select('doc').distinct().column()).toEqual([{ a: 1 }]);
    expect(await db.from(shift).select('facts').distinct().column()).toEqual([{ a: 'x' }]);
  });

  test('an order that the server would refuse for distinct rows is refused first', async () => {
    await refused(() => db.from(shift).select('fact').distinct().orderBy(lower(fact)).all(), 'is not selected');
    await refused(() => shifts.distinctOn('fact').all(), 'Put shift.fact before shift.id');
    expect(await db.from(shift).distinctOn('days', 'fact').orderBy('fact').select('id').column()).toEqual([1, 2]);
  });

  test('a lock leaves out the tables whose rows an outer join makes up', async () => {
    const left = db.from(customer).leftJoin(orders);
    const locks = [
      [left.forUpdate(), 'of "customer"'],
      [left.where(orders.id.isNull()).forUpdate(), 'of "customer"'],
      [left.where(['or', { id: 1 }, orders.id.eq(1)]).forShare(), 'of "customer"'],
      [left.leftJoin(orderItem).forUpdate(), 'of "customer"'],
      [db.from(customer).join(orders).rightJoin(orderItem).forUpdate(), 'of "order_item"'],
      // The server makes these inner joins, and locks every table.
      [left.where(orders.total.gt(1)).forUpdate(), 'update'],
      [left.leftJoin(orderItem).where(orderItem.quantity.gt(1)).forUpdate(), 'update'],
      [db.from(alias(from(customer), 'c')).forUpdate(), 'update'],
    ] as const;
    for (const [locked, ending] of locks) {
      expect(locked.toSql().sql.slice(-ending.length)).toBe(ending);
      expect(await locked.all()).not.toEqual([]);
    }
    await refused(() => left.forUpdate({ of: [orders] }).all(), 'outer-joined', UnsupportedFeatureError);
    await refused(() => db.from(customer).fullJoin(orders).forShare().all(), 'outer-joined', UnsupportedFeatureError);
  });
});
