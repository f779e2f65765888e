import { from, InvalidFilterError, parseFilter, parseSort, raw } from 'typed-qb';
import { expect, test } from 'vitest';
import type { TestDatabase } from '../support/databases.js';
import { checksOn, unchecked } from './support.js';

export function filters(database: TestDatabase) {
  const { db, tables } = database;
  const { customer, orders, product } = tables;
  const { refused } = checksOn(database);
  const customers = db.from(customer).select('id').orderBy('id');
  const all = [1, 2, 3, 4, 5, 6];

  // prettier-ignore
  const pruned: [string, unknown, number[]][] = [
    ['every kind of empty', { age: undefined, born: null, name: '', email: ' \t\n', id: [] }, all],
    ['the entries that are not empty', { age: 34, name: '' }, [1, 4]],
    ['zero', { balance: 0 }, [2, 6]],
    ['zero as text', { balance: '0' }, [2, 6]],
    ['a list of null', { age: [null] }, [3, 6]],
    ['a list of empty text', { name: [''] }, []],
    ['text with spaces around it', { name: ' Ann' }, []],
    ['an or with nothing left', ['or', { name: '' }, ['and', ['like', 'name', '']]], all],
    ['a not with nothing left', ['not', { name: '' }], all],
    ['what is left within not', ['not', ['or', { name: '' }, { age: 34 }]], [2, 5]],
    ['a between with one bound', ['and', ['between', 'age', 1, null], ['not between', 'age', '', 99]], all],
    ['a whole between', ['between', 'age', 0, 20], [2]],
    ['empty operands', ['and', ['in', 'id', []], ['or not like', 'name', []], ['>', 'age', undefined], ['=', 'age', null], ['custom', 'age', '']], all],
    ['the members of a list', ['in', 'age', [null, 17]], [2, 3, 6]],
    ['exists', ['exists', from(orders).where({ id: 0 })], []],
    ['a fragment', ['and', raw('id = 1'), { name: '' }], [1]],
    ['a condition object', customer.age.isNull(), [3, 6]],
  ];

  test.each(pruned)('filterWhere with %s', async (_, condition, expected) => {
    expect(await customers.filterWhere(unchecked(condition) as { id: number }).column()).toEqual(expected);
  });

  test('false is not empty', async () => {
    expect(await db.from(product).filterWhere({ active: false, stock: 0, sku: '' }).select('id').column()).toEqual([3]);
  });

  test('the filter methods combine as their plain twins do, or change nothing', async () => {
    const base = customers.where({ age: 34 });
    expect(await base.filterWhere({ id: 1 }).column()).toEqual([1]);
    expect(await base.andFilterWhere({ id: 4 }).column()).toEqual([4]);
    expect(await base.orFilterWhere({ id: 2 }).column()).toEqual([1, 2, 4]);
    expect(await base.filterWhere({}).andFilterWhere({ id: null }).orFilterWhere({ id: [] }).column()).toEqual([1, 4]);
  });

  test.each([
    ['name', 'Ann', undefined, [1]],
    ['age', '>34', undefined, [5]],
    ['age', '>=34', undefined, [1, 4, 5]],
    ['age', '<34', undefined, [2]],
    ['balance', '<=0', undefined, [2, 3, 6]],
    ['age', '<>34', undefined, [2, 5]],
    ['age', 34, '>', [5]],
    ['age', '>99999999999', undefined, []],
    ['born', '>2000-01-01', undefined, [2]],
    ['createdAt', '=2024-01-31T23:30:00.000138Z', undefined, [2]],
    ['name', 'Neil', 'like', [3]],
    ['name', '=Neil', 'like', []],
    ['name', '>', undefined, all],
    ['name', '', undefined, all],
    ['name', null, undefined, all],
    ['name', '!=Ann', undefined, []],
    ['name', ' >3', undefined, []],
    ['name', '= Ann', undefined, []],
  ] as const)('andFilterCompare(%s, %j, %s)', async (column, value, operator, expected) => {
    expect(await customers.andFilterCompare(column, value, operator).column()).toEqual(expected);
  });

  test("text that is not of the column's type is an error that names it", async () => {
    await refused(() => customers.andFilterCompare('age', '>old').all(), /customer\.age/, InvalidFilterError);
    await refused(() => customers.andFilterCompare('age', '!=3').all(), /customer\.age/, InvalidFilterError);
  });

  const columns = ['name', 'age', 'status', 'born', 'createdAt', 'profile'] as const;
  const requested = (filter: unknown) => customers.where(parseFilter(customer, filter, { columns })).column();

  test('parseFilter takes hashes and operators, and reads text as each type', async () => {
    expect(await requested({ age: '34', status: ['active', 'new'] })).toEqual([1]);
    expect(
      await requested(['or', ['between', 'age', '10', 20], ['not', ['!=', 'born', null]], ['like', 'name', '%']]),
    ).toEqual([2, 3, 4, 6]);
    expect(await requested(['=', 'createdAt', '2024-01-31T23:30:00.000138Z'])).toEqual([2]);
    expect(await requested({ profile: {} })).toEqual([5]);
    expect(await requested(undefined)).toEqual(all);
  });

  const deep = Array.from({ length: 9 }).reduce<unknown>((inner) => ['not', inner], {});

  test.each([
    [{ email: 'x' }, /^filter: "email" is not one of name, age/],
    [['and', {}, { nmae: 'x' }], /^filter\[2\]: .*Did you mean "?name/],
    [{ age: 'old' }, /^filter\.age: /],
    [['>', 'age', 60.5], /expected an integer/],
    [{ age: { gt: 1 } }, /^filter\.age: expected one value/],
    [['in', 'age', [1, [2]]], /^filter\[2\]\[1\]: /],
    [['exists', {}], /^filter\[0\]: expected an operator/],
    [['like', 'name', 'a', false], /takes 2 operands/],
    [['like', 'age', '1'], /does not apply to age/],
    [['>', 'age', null], /^filter\[2\]: /],
    ['age > 1', /expected an object/],
    [JSON.parse('{ "__proto__": 1 }'), /is not one of/],
    [deep, /more than 8 deep/],
    [{ age: Array<number>(500).fill(1) }, /more than 200/],
    [{ name: 'x'.repeat(1001) }, /longer than 1000/],
    [{ name: 'a\0' }, /^filter\.name: /],
  ])('parseFilter refusal %#', (filter, message) => refused(() => requested(filter), message, InvalidFilterError));

  test('parseSort takes text, a list or an object, of the listed columns only', async () => {
    const sorted = (sort: unknown) =>
      customers.orderBy(parseSort(customer, sort, { columns: ['id', 'balance'] })).column();
    for (const sort of ['balance,-id', ['+balance', '-id'], { balance: 'asc', id: 'desc' }]) {
      expect(await sorted(sort)).toEqual([3, 6, 2, 5, 1, 4]);
    }
    expect(await sorted(undefined)).toHaveLength(6);
    for (const sort of ['email', 'id,id', 'id desc', { id: 'desc, 1' }, [1], 7]) {
      await refused(() => sorted(sort), /^sort/, InvalidFilterError);
    }
  });
}
