// Inserts 101 rows, one of which holds 20 MB in the given column, and prints the highest resident size in MB.
import { strictEqual } from 'node:assert';
import { Buffer } from 'node:buffer';
import { connect } from 'typed-qb/postgres';
import { tablesOf } from './shop.js';

const [url, column] = process.argv.slice(2);
const { attachment } = await tablesOf('postgres');
const valueOf = {
  data: (size) => new Uint8Array(size).fill(7),
  body: (size) => Buffer.alloc(size, '"a').toString(),
  doc: (size) => ({ text: Buffer.alloc(size, 'a').toString() }),
}[column];
const db = connect(url);
const rows = Array.from({ length: 101 }, (_, index) => ({ [column]: valueOf(index === 50 ? 20e6 : 1) }));
strictEqual((await db.insert(attachment).values(rows).run()).rowCount, 101);
await db.close();
console.log(process.resourceUsage().maxRSS / 1000);
