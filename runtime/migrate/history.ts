import type { Link } from './link.js';
import { MigrationError } from './read/error.js';
import { tools } from './read/tools/index.js';
import { HISTORY_TABLE } from './table-name.js';

/** Each row has it. A later release that changes the table raises it, and reads this one too. */
const FORMAT = 1;

/** What the database remembers of one migration. */
export interface Row {
  readonly name: string;
  /** Counts up in the order in which they were applied. */
  readonly position: number;
  readonly checksum: string;
  /** The last two are of a file that cannot run in one transaction: it is `started` until it has finished or `failed`. */
  readonly state: 'applied' | 'started' | 'failed';
  /** For a file that failed, where and why. */
  readonly error: string | null;
}

/** The table as it was read. */
export interface History {
  /** Its quoted name, with its schema on PostgreSQL, so that no search path that a file sets can hide it. */
  readonly table: string;
  readonly exists: boolean;
  readonly rows: readonly Row[];
}

/**
 * The table is in the current schema. Unless the connection itself chose that schema, as one for each tenant would, a
 * migration may have changed it since, so the role's own table further along the path or in `public` counts too.
 */
const LOCATE_IN_POSTGRES = `select quote_ident(coalesce(found, current_schema(), 'public')) || '.${HISTORY_TABLE}', count(found)
from (select (select schemaname from pg_catalog.pg_tables where tablename = '${HISTORY_TABLE}' and (schemaname = current_schema()
  or tableowner = current_user and (schemaname = 'public' or schemaname = any(current_schemas(false)))
  and (select source not in ('client', 'session') from pg_catalog.pg_settings where name = 'search_path'))
  order by schemaname = current_schema() desc limit 1) as found) as one group by found`;

const locate = {
  postgres: LOCATE_IN_POSTGRES,
  mysql: `select '${HISTORY_TABLE}', count(*) from information_schema.tables where table_schema = database() and table_name = '${HISTORY_TABLE}'`,
  sqlite: `select 'main.${HISTORY_TABLE}', count(*) from sqlite_master where name = '${HISTORY_TABLE}'`,
};

/** With `settled`, it waits for the last commit of a process that was killed, which its server may still be making. */
export async function readHistory(link: Link, settled: boolean): Promise<History> {
  const [[table, count]] = (await link.run(locate[link.dialect])) as [[string, string]];
  if (count === '0') return { table, exists: false, rows: [] };
  if (settled && link.dialect !== 'sqlite') {
    const wait =
      link.dialect === 'mysql' ? `select name from ${table} for update` : `lock table ${table} in share mode`;
    await link.transaction(async (inner) => void (await inner.run(wait)));
  }
  const format = Number((await link.run(`select max(format) from ${table}`))[0]![0]);
  if (format > FORMAT) {
    throw new MigrationError(
      'HISTORY_MISMATCH',
      `${HISTORY_TABLE} has format ${format}, and this version of typed-qb reads up to ${FORMAT}. Upgrade typed-qb.`,
    );
  }
  const rows = await link.run(`select name, position, checksum, state, error from ${table} order by position`);
  return {
    table,
    exists: true,
    rows: rows.map(
      ([name, position, checksum, state, error]) =>
        ({ name, position: Number(position), checksum, state, error }) as Row,
    ),
  };
}

export async function createHistory({ dialect, run }: Link, { table, exists }: History): Promise<void> {
  if (exists) return;
  const time = { postgres: 'timestamptz', mysql: 'datetime', sqlite: 'text' }[dialect];
  await run(
    `create table if not exists ${table} (name varchar(512) not null primary key, position integer not null, ` +
      `checksum varchar(64) not null, state varchar(16) not null, error text, ` +
      `applied_at ${time} not null default current_timestamp, format integer not null)` +
      (dialect === 'mysql' ? ' engine = InnoDB character set utf8mb4 collate utf8mb4_bin' : ''),
  );
}

/** Adds, changes or removes a row. Adding one twice fails, which would stop a second process even if the lock did not. */
export async function changeRow(
  link: Link,
  { table }: History,
  from: Row | undefined,
  to: Row | undefined,
): Promise<void> {
  const values = to ? [to.position, to.checksum, to.state, to.error, to.name] : [from!.name];
  const sql = !to
    ? `delete from ${table} where name = ?`
    : from
      ? `update ${table} set position = ?, checksum = ?, state = ?, error = ?, applied_at = current_timestamp where name = ?`
      : `insert into ${table} (position, checksum, state, error, name, format) values (?, ?, ?, ?, ?, ${FORMAT})`;
  let count = 0;
  // The name of a schema may hold a question mark too.
  await link.run(
    link.dialect === 'postgres' ? sql.replace(/"[^"]*"|\?/g, (found) => (found === '?' ? `$${++count}` : found)) : sql,
    ...values,
  );
}

/** The tables of tools whose migrations are programs. Where the name alone says little, a column follows it. */
const otherTables = {
  Knex: 'knex_migrations',
  Kysely: 'kysely_migration',
  Sequelize: 'sequelizemeta',
  TypeORM: 'migrations timestamp',
  MikroORM: 'mikro_orm_migrations',
  'db-migrate': 'migrations run_on',
  Laravel: 'migrations batch',
  Yii: 'migration apply_time',
  Doctrine: 'doctrine_migration_versions',
  Django: 'django_migrations',
  Alembic: 'alembic_version',
  'Entity Framework': '__efmigrationshistory',
  SeaORM: 'seaql_migrations',
  refinery: 'refinery_schema_history',
  'MyBatis Migrations': 'changelog applied_at',
};

/** Each column, with its schema unless that is the current one. The catalog shows what the role may not read, too. */
const everyColumn = {
  postgres: `select case when nspname = current_schema() then '' else nspname end, relname, attname from pg_catalog.pg_class c
    join pg_catalog.pg_namespace n on n.oid = relnamespace join pg_catalog.pg_attribute on attrelid = c.oid
    where relkind = 'r' and attnum > 0`,
  mysql: `select '', table_name, column_name from information_schema.columns where table_schema = database()`,
  sqlite: `select '', t.name, c.name from sqlite_master t, pragma_table_info(t.name) c where t.sql like 'create table%'`,
};

/** Refuses a database in which another tool keeps its record, since every file would run there a second time. */
export async function refuseManaged(link: Link): Promise<void> {
  const signs = new Set<string>();
  for (const [schema, table, column] of await link.run(everyColumn[link.dialect])) {
    const name = `${schema ? `${schema}.` : ''}${table}`.toLowerCase();
    signs.add(name).add(`${name} ${column}`);
  }
  const known = [
    ...tools.flatMap(({ name, table }) => (table ? [[name, table.name] as const] : [])),
    ...Object.entries(otherTables),
  ];
  // Where there are no schemas, Drizzle and Atlas keep their table beside the others.
  const inThisDatabase = (sign: string): string => (signs.has(sign) ? sign : sign.replace(/^(drizzle|atlas\w+)\./, ''));
  const found = known.filter(([, sign]) => signs.has(inThisDatabase(sign)));
  if (found.length === 0) return;
  throw new MigrationError(
    'MANAGED_ELSEWHERE',
    `The database has the table ${inThisDatabase(found[0]![1]).split(' ')[0]}, so another tool manages it: ${found.map(([name]) => name).join(' or ')}.\n` +
      '  To take over, bring it up to date with that tool, then record the files as applied: qb migrate baseline',
  );
}
