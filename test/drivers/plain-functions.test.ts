// Each function that is written out in SQL, against the one that is added to a connection.
import { isDeepStrictEqual } from 'node:util';
import { createClient } from '@libsql/client';
import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { functions } from '../../runtime/drivers/plain-sqlite/functions.js';
import { plainStatement, unnumbered } from '../../runtime/drivers/plain-sqlite/statement.js';
import { registerFunctions } from '../../runtime/drivers/sqlite/functions.js';
import { restoreCell, type StoredCell } from '../../runtime/values/stored-cell.js';

const added = new Sqlite(':memory:').defaultSafeIntegers();
registerFunctions(added);
const oldest = createClient({ url: ':memory:', intMode: 'bigint' });

const quoted = (...texts: string[]) => texts.map((text) => `'${text}'`);
const usualTimes = quoted(
  ...['2024-01-31 23:59:59.999999', '2024-02-29 00:00:00', '2023-03-31 07:15:30.500', '1969-12-31 23:59:59.000001'],
  ...['0100-01-01 00:00:00', '2024-05-31'],
);
const otherTimes = quoted(
  ...['2024-01-31T23:30:00Z', '2024-01-31T23:30:00.120+05:45', '2024-01-01 00:30:00.5 +0100', '2024-01-31 23:30:00-03'],
  ...['2024-01-31T23:30', '2024-01-31T23:30:00.123456000Z', 'soon', '', '1700000000'],
);
const numbers = [
  '0',
  '-1',
  '1700000000',
  '1700000000123',
  '1700000000123456',
  '1700000000.25',
  '-86400.5',
  '2460000.75',
];
const units = quoted('seconds', 'milliseconds', 'microseconds', 'julian');
const patterns = ['YYYY-MM-DDTHH:MM:SSZ', 'YYYY-MM-DDTHH:MM:SS.SSS+00:00', 'YYYY-MM-DD HH:MM:SS.SSSSSSSSS +0000'];
const texts = quoted('', 'Plain', 'ÉVA éva 🙂 Ölçü', 'ΟΔΟΣ οδος', 'straße İi ǅ', '𐐀𐐨 a b', "É''s ?");
const anything = [
  '0',
  '-9007199254740993',
  '0.1',
  '(0.1 + 0.2)',
  '1e300',
  '9e999',
  "x'00ff'",
  "x''",
  "'[1]'",
  `'a"\\'`,
];

const cases: Record<string, string[][]> = {
  qb_time: [
    [...usualTimes, ...otherTimes, ...numbers],
    [...units, "''"],
  ],
  qb_date: [
    [...usualTimes, ...otherTimes, ...numbers],
    [...units, "''"],
  ],
  qb_stored_time: [usualTimes, [...units, ...quoted(...patterns)], ['0', '1']],
  qb_shift: [usualTimes, ['0', '1', '-13', 'null'], ['0', '-31'], ['0', '0.000001', '-86400.5']],
  qb_second: [[...usualTimes, ...otherTimes, '12']],
  qb_lower: [[...texts, '12']],
  qb_upper: [[...texts, '12']],
  qb_integer: [['12', "'12'", "x'2d3132'", "x'00'", "x''", "cast('9223372036854775808' as blob)"]],
  qb_cell: [anything],
  qb_base64: [[...anything, "x'fb'", "x'fbff3e'", "x'0102030405'", "x'010203040506'"]],
  qb_zoned: [
    [...usualTimes, ...quoted('2024-03-31 02:30:00', '2024-10-27 02:30:00', '2024-10-27 01:00:00')],
    quoted('Europe/Oslo', 'UTC'),
    ['null', "'2024-07-01 00:00:00'"],
    ['1', '-1'],
  ],
};

const combinations = ([first, ...rest]: string[][]): string[][] =>
  first ? first.flatMap((one) => combinations(rest).map((others) => [one, ...others])) : [[]];

test.each(Object.entries(cases))('%s', async (name, [values, ...others]) => {
  function read(cell: unknown) {
    // It is always inside `json()`, which may spell a number in another way.
    if (name === 'qb_cell')
      return restoreCell(
        JSON.parse(added.prepare<[unknown], string>('select json(?)').pluck().get(cell)!) as StoredCell,
      );
    return cell instanceof ArrayBuffer ? Buffer.from(cell) : cell;
  }
  const wrong = [];
  for (const [value, ...rest] of combinations([[...values!, 'null'], ...others])) {
    // As a column, as an expression, and as an aggregate, which cannot be moved into a subquery.
    for (const operand of ['v', 'coalesce(v, null)', ...(name === 'qb_zoned' ? [] : ['max(v)'])]) {
      const sql = `select ${name}(${[operand, ...rest].join(', ')}) from (select ${value} as v)`;
      const expected = read(added.prepare(sql).pluck().get());
      const plain = plainStatement({ sql, params: [], readOnly: true }, 'libSQL');
      const newest = unnumbered(plain);
      const answers = [
        (await oldest.execute({ sql: plain.sql, args: plain.params as string[] })).rows[0]![0],
        added.prepare(newest.sql).pluck().get(newest.params),
      ].map(read);
      for (const answer of answers)
        if (!isDeepStrictEqual(answer, expected)) wrong.push([sql, answer, expected].map(String).join(' | '));
    }
  }
  expect([...new Set(wrong)]).toEqual([]);
});

test('every function that is added is also written out', () => {
  const names = added.prepare<[], string>("select name from pragma_function_list where name glob 'qb_*'").pluck().all();
  expect(names).toContain('qb_text');
  expect(names.filter((name) => !Object.hasOwn(functions, name))).toEqual([]);
});

test('quoted text and comments are left alone, and a repeated parameter is bound once', () => {
  const sql = `select 'qb_lower(?)', "qb_lower(?)", qb_floor(?) /* qb_lower(?) */, ?`;
  const plain = plainStatement({ sql, params: [1.5, 'b'], readOnly: true }, 'libSQL');
  expect(plain.params).toEqual([1.5, 'b']);
  expect(plain.sql).toMatch(/^select 'qb_lower\(\?\)', "qb_lower\(\?\)", iif\(\?1 .*\) \/\* qb_lower\(\?\) \*\/, \?2$/);
});
