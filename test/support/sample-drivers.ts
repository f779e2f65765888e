// Drivers as their authors would write them, on libraries that typed-qb has its own drivers for.
import Sqlite from 'better-sqlite3';
import mysql from 'mysql2/promise';
import pg from 'pg';
import type { Driver, DriverResult } from 'typed-qb/driver';

export const postgresDriver = (url: string): Driver<'postgres'> => ({
  dialect: 'postgres',
  name: 'pg',
  async connect() {
    const client = new pg.Client({ connectionString: url, types: { getTypeParser: () => String } });
    await client.on('error', () => {}).connect();
    return {
      async query(text, params) {
        const { rows, fields, rowCount } = await client.query<(string | null)[]>({
          text,
          values: [...params],
          rowMode: 'array',
        });
        return { rows, rowCount, columns: fields.map(({ name, dataTypeID }) => ({ name, type: dataTypeID })) };
      },
      close: () => client.end(),
    };
  },
});

export const mysqlDriver = (uri: string): Driver<'mysql'> => ({
  dialect: 'mysql',
  name: 'mysql2',
  async connect() {
    const unparsed = { supportBigNumbers: true, bigNumberStrings: true, dateStrings: true, jsonStrings: true };
    const connection = await mysql.createConnection({ uri, rowsAsArray: true, ...unparsed });
    const bound = (value: unknown) =>
      typeof value === 'bigint' || Number.isSafeInteger(value) ? mysql.TypedParameter.LONGLONG(value as bigint) : value;
    return {
      async query(sql, params) {
        // The text protocol rounds a float, and MySQL cannot prepare every other statement.
        const [result, fields] = await (params.length || /^(select|with|insert|delete)\b/.test(sql)
          ? connection.execute(sql, params.map(bound) as never)
          : connection.query(sql));
        // MariaDB may answer a statement that is kept prepared from its last run.
        connection.unprepare(sql);
        if (!Array.isArray(result)) return { rows: [], columns: [], rowCount: result.affectedRows, ...result };
        const columns = fields.map(({ name, columnType }) => ({ name, type: columnType }));
        return { rows: result as DriverResult['rows'], columns };
      },
      close: () => connection.destroy(),
    };
  },
});

export const sqliteDriver = (path: string): Driver<'sqlite'> => ({
  dialect: 'sqlite',
  name: 'better-sqlite3',
  connect() {
    const database = new Sqlite(path).defaultSafeIntegers();
    return {
      query(sql, params) {
        const statement = database.prepare<unknown[], DriverResult['rows'][number]>(sql);
        if (!statement.reader) return { rows: [], columns: [], rowCount: statement.run(params).changes };
        return { rows: statement.raw().all(params), columns: statement.columns() };
      },
      close: () => database.close(),
    };
  },
});
