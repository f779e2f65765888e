import pg from 'pg';
import { inChunks, poolSize } from '../support/shop.js';
import { customers, nested } from './statements.js';

export const pgPool = (url) => new pg.Pool({ connectionString: url, max: poolSize, idleTimeoutMillis: 0 });

export default function open({ url, prepared }) {
  const pool = pgPool(url);
  const byKey = `${customers()} where id = $1`;
  const all = `${customers()} order by id`;
  const rowsOf = async (name, text, values) => (await pool.query({ name: prepared && name, text, values })).rows;
  return {
    key: async (id) => (await rowsOf('key', byKey, [id]))[0],
    rows: () => rowsOf('rows', all),
    nested: () => rowsOf('nested', nested),
    slow: () => pool.query('select pg_sleep(0.02)'),
    async insert(rows) {
      const client = await pool.connect();
      await client.query('begin');
      await inChunks(rows, (chunk) =>
        client.query(
          `insert into new_product (sku, title, price, stock, active) values ${chunk.map(
            (_, n) => `($${n * 5 + 1}, $${n * 5 + 2}, $${n * 5 + 3}, $${n * 5 + 4}, $${n * 5 + 5})`,
          )}`,
          chunk.flatMap(Object.values),
        ),
      );
      await client.query('commit');
      client.release();
    },
  };
}
