import type { ArrayColumn, DateColumn, IntervalColumn, JsonColumn, MoneyColumn, NumberColumn } from 'typed-qb';
import type { Table, TextColumn, TimeColumn } from 'typed-qb';
import { defineTable, types } from 'typed-qb';

// A table with the types that the shop lacks, in the shape that the generator writes.

export const shiftSql = `
create table shift (
  id integer primary key, day date not null, days integer not null, starts time not null, lasts interval not null,
  pay money not null, doc json not null, facts jsonb not null, fact text not null, labels text[] not null
);
insert into shift values
  (1, '2026-03-30', 3, '08:00', '6 hours', 10.5, '{"a": 1}', '{"a": "x"}', 'a', '{p}'),
  (2, '2026-01-01', 0, '23:30', '1 day', 2, '{"a":1}', '{"a": "x"}', 'b', '{}');`;

export interface ShiftTable extends Table<{
  name: 'shift';
  source: 'shift';
  dialect: 'postgres';
  row: unknown;
  insert: never;
  update: never;
  deletable: false;
  primaryKey: ['id'];
  uniqueKeys: ['id'];
  partialKeys: never;
  foreignKeys: unknown;
  relations: unknown;
}> {
  readonly id: NumberColumn<types.Integer, 'shift', 'id'>;
  readonly day: DateColumn<types.Date, 'shift', 'day'>;
  readonly days: NumberColumn<types.Integer, 'shift', 'days'>;
  readonly starts: TimeColumn<types.Other<'time'>, 'shift', 'starts'>;
  readonly lasts: IntervalColumn<types.Interval, 'shift', 'lasts'>;
  readonly pay: MoneyColumn<types.Other<'money'>, 'shift', 'pay'>;
  readonly doc: JsonColumn<types.Json, 'shift', 'doc'>;
  readonly facts: JsonColumn<types.Json, 'shift', 'facts'>;
  readonly fact: TextColumn<types.Text, 'shift', 'fact'>;
  readonly labels: ArrayColumn<types.Array<types.Text>, 'shift', 'labels'>;
}

const columns = {
  id: types.integer,
  day: types.date,
  days: types.integer,
  starts: types.time,
  lasts: types.interval,
  pay: types.money,
  doc: types.json,
  facts: types.jsonb,
  fact: types.text,
  labels: types.array(types.text),
};

export const shift = defineTable<ShiftTable>({
  format: 1,
  dialect: 'postgres',
  name: 'shift',
  sqlName: 'shift',
  columns: Object.entries(columns).map(([name, type]) => ({ name, sqlName: name, type })),
  primaryKey: { name: 'shift_pkey', columns: ['id'] },
});
