// Migrates the database at a URL, and prints what it applied. Given a number, it kills itself after that many statements.
import { migrate } from '../../runtime/migrate/index.js';

const [url = '', migrations = '', last] = process.argv.slice(2);
let statements = 0;
const options = {
  onQuery() {
    if (++statements === Number(last)) process.kill(process.pid, 'SIGKILL');
  },
};

async function connect() {
  if (url.startsWith('postgres')) return (await import('../../runtime/postgres.js')).connect(url, options);
  if (url.startsWith('mysql')) return (await import('../../runtime/mysql.js')).connect(url, options);
  if (url.startsWith('sqlite')) return (await import('../../runtime/sqlite.js')).connect(url, options);
  return (await import('../../runtime/pglite.js')).connect(url.replace('pglite:', ''), options);
}

const db = await connect();
const { applied } = await migrate(db, { migrations });
await db.close();
console.log(JSON.stringify({ applied, statements }));
