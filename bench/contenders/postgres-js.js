import { pipeline } from 'node:stream/promises';
import postgres from 'postgres';
import { inChunks, poolSize } from '../support/shop.js';
import { nested } from './statements.js';

const escapes = { '\\': '\\\\', '\t': '\\t', '\n': '\\n', '\r': '\\r' };
const escaped = (text) => text.replace(/[\\\t\n\r]/g, (character) => escapes[character]);

/** postgres.js leaves COPY's format to the caller. A thousand rows to a write is much quicker than one. */
function* copyText(rows) {
  for (let start = 0; start < rows.length; start += 1000) {
    let text = '';
    for (const { sku, title, price, stock, active } of rows.slice(start, start + 1000))
      text += `${escaped(sku)}\t${escaped(title)}\t${price}\t${stock}\t${active}\n`;
    yield text;
  }
}

export default function open({ url }) {
  const sql = postgres(url, { max: poolSize });
  return {
    key: async (id) =>
      (
        await sql`select id, email, name, status, age, balance, tags, profile, created_at, born from customer where id = ${id}`
      )[0],
    rows: () =>
      sql`select id, email, name, status, age, balance, tags, profile, created_at, born from customer order by id`,
    nested: () => sql.unsafe(nested, [], { prepare: true, simple: false }),
    slow: () => sql`select pg_sleep(0.02)`,
    insert: (rows) => sql.begin((tx) => inChunks(rows, (chunk) => tx`insert into new_product ${tx(chunk)}`)),
    copy: async (rows) =>
      pipeline(copyText(rows), await sql`copy new_product (sku, title, price, stock, active) from stdin`.writable()),
  };
}
