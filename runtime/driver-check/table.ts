// The table on which a driver is checked, as the generator would write it.
import { defineTable } from '../builders/table.js';
import { generatedFormat } from '../tree/definition.js';
import type { Table } from '../typing/table.js';
import type { DialectName } from '../values/sql-type.js';
import * as types from '../values/types.js';

const spellings = {
  postgres: { key: 'serial', time: 'timestamp', bytes: 'bytea', json: 'jsonb', options: '' },
  mysql: {
    key: 'integer auto_increment',
    time: 'datetime(6)',
    bytes: 'blob',
    json: 'json',
    options: ' charset utf8mb4',
  },
  sqlite: { key: 'integer', time: 'datetime', bytes: 'blob', json: 'json', options: '' },
};

export function creation(dialect: DialectName, name: string): string {
  const { key, time, bytes, json, options } = spellings[dialect];
  return `create table ${name} (id ${key} primary key, code varchar(40) not null unique, whole bigint, price decimal(12, 2),
    ratio double precision, flag boolean, born date, seen ${time}, image ${bytes}, doc ${json})${options}`;
}

export function checkedTable(dialect: DialectName, name: string): Table {
  const nullable = {
    whole: types.bigint,
    price: types.decimal(12, 2),
    ratio: types.double,
    flag: types.boolean,
    born: types.date,
    seen: types.timestamp,
    image: types.bytes,
    doc: dialect === 'postgres' ? types.jsonb : types.json,
  };
  return defineTable({
    format: generatedFormat,
    dialect,
    name: 'checked',
    sqlName: name,
    columns: [
      { name: 'id', sqlName: 'id', type: types.integer, hasDefault: true, autoIncrement: true },
      { name: 'code', sqlName: 'code', type: types.varchar(40) },
      ...Object.entries(nullable).map(([key, type]) => ({ name: key, sqlName: key, type, nullable: true as const })),
    ],
    primaryKey: { name: 'PRIMARY', columns: ['id'] },
    uniqueKeys: [{ name: 'code', columns: ['code'] }],
  });
}
