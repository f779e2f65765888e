import { describe, expect, it, onTestFinished } from 'vitest';
import type { SchemaSource } from '../../generator/schema/model.js';
import {
  createMysqlDatabase,
  createPostgresDatabase,
  hasMysql,
  hasPostgres,
  onMysql,
  onPostgres,
} from '../support/servers.js';
import { mysqlSource, planOf, postgresSource, sqliteSource, tableIn } from './schema-support.js';

const table = `create table t (
  id integer primary key, n integer default -5, price numeric(6,2) default 1.50, note varchar(20) default 'it''s',
  blank varchar(20) default '', word varchar(20) default 'NULL', absent integer default null,
  at timestamp default current_timestamp, sum integer default (1 + rand_term), first_name varchar(20));`;
const indexes = `create unique index t_name on t (lower(first_name) desc, n);
  create unique index t_some on t ((n + 1)) where n > 0;`;

async function read(source: SchemaSource) {
  const { columns, expressionKeys, uniqueKeys } = tableIn(await planOf(source), 't');
  const constants = columns.filter(({ source }) => source.defaultValue !== undefined);
  expect(Object.fromEntries(constants.map(({ name, source }) => [name, source.defaultValue]))).toEqual({
    n: '-5',
    price: '1.50',
    note: "it's",
    blank: '',
    word: 'NULL',
  });
  expect(uniqueKeys).toEqual([]);
  return expressionKeys;
}

const keysWith = (lower: string) => [
  { name: 't_name', columns: ['n', 'firstName'], terms: [lower, 'n'] },
  { name: 't_some', columns: ['n'] },
];

describe('constant defaults and unique indexes on expressions are read', async () => {
  it.runIf(await hasPostgres())('from PostgreSQL', async () => {
    const { url, drop } = await createPostgresDatabase();
    onTestFinished(drop);
    await onPostgres(url, table.replace('rand_term', 'random()') + indexes);
    expect(await read(postgresSource(url))).toEqual(keysWith('lower((first_name)::text)'));
  });

  it.runIf(await hasMysql())('from MariaDB or MySQL', async () => {
    const { url, drop } = await createMysqlDatabase();
    onTestFinished(drop);
    await onMysql(url, table.replace('rand_term', 'rand()'));
    expect(await read(mysqlSource(url))).toEqual([]);
  });

  it('from SQLite', async () => {
    const source = sqliteSource(table.replace('rand_term', 'random()') + indexes);
    expect(await read(source)).toEqual(keysWith('lower(first_name)'));
  });
});
