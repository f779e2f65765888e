import { setTimeout as sleep } from 'node:timers/promises';
import mysql, { type PoolOptions } from 'mysql2';
import mysqlPromise from 'mysql2/promise';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { mysqlConfig } from '../../runtime/drivers/mysql/config.js';
import { diagnoseMysql } from '../../runtime/drivers/mysql/diagnose.js';
import { openMysql, type MysqlOptions, type MysqlTarget } from '../../runtime/drivers/mysql/open.js';
import type { Session } from '../../runtime/session/session.js';
import type { TableDefinition } from '../../runtime/tree/definition.js';
import * as types from '../../runtime/values/types.js';
import { byCodePoint } from '../support/fixture.js';
import { createMysqlDatabase, hasMysql, onMysql } from '../support/servers.js';
import { batchesOf, decoded, failure, read, rowsOf, write } from '../values/statements.js';

const schema = `
  create table owner (
    id int auto_increment primary key, email_address varchar(200) not null, age int check (age >= 0), low int, high int,
    unique key owner_email (email_address), constraint ordered check (low < high)
  );
  create table pet (id int primary key, owner_id int, constraint pet_owner foreign key (owner_id) references owner (id));
  create table ticket (id bigint unsigned auto_increment primary key);
  create table sample (
    big bigint, price decimal(30, 2), ratio float, at timestamp(6) null, day date, doc json, words text, spot point,
    flag tinyint(1), bit bit(1), data blob
  );
  set time_zone = '+00:00';
  insert into sample values (9007199254740993, 12345678901234567.10, 1.2345678, '2031-03-09 02:30:00.123456', '2031-03-01',
    '{"a": 1}', 'größe 😀', point(0, 0), 1, 1, x'00ff5c');
  create table digit (n int primary key);
  insert into digit values (0), (1), (2), (3), (4), (5), (6), (7), (8), (9);`;

const sample = {
  big: 9007199254740993n,
  price: '12345678901234567.10',
  ratio: 1.2345678,
  at: new Date('2031-03-09T02:30:00.123Z'),
  day: '2031-03-01',
  doc: { a: 1 },
  words: 'größe 😀',
  spot: Uint8Array.from({ length: 25 }, (_, at) => (at === 4 || at === 5 ? 1 : 0)),
  flag: true,
  bit: true,
  data: Uint8Array.of(0, 255, 92),
};

const owner: TableDefinition = {
  format: 1,
  dialect: 'mysql',
  name: 'owner',
  sqlName: 'owner',
  columns: [
    { name: 'id', sqlName: 'id', type: types.integer, autoIncrement: true },
    { name: 'emailAddress', sqlName: 'email_address', type: types.text },
    { name: 'age', sqlName: 'age', type: types.integer },
  ],
  primaryKey: { name: 'PRIMARY', columns: ['id'] },
  uniqueKeys: [{ name: 'owner_email', columns: ['emailAddress'] }],
  // MySQL's name for it. MariaDB names it after its column.
  checks: [{ name: 'owner_chk_1', columns: ['age'] }],
};

/** A billion rows, which no test could read to the end. */
const endless = read(`select a.n, repeat('x', 200) from ${[...'abcdefghi'].map((name) => `digit ${name}`).join(', ')}`);

describe.runIf(await hasMysql())('the MySQL driver', () => {
  let database: Awaited<ReturnType<typeof createMysqlDatabase>>;
  let db: Session;
  const endings: (() => Promise<unknown>)[] = [];

  function open(target: MysqlTarget = database.url, options: MysqlOptions = {}) {
    const session = openMysql(target, options);
    endings.unshift(() => session.close());
    return session;
  }

  function usersPool(options: PoolOptions = {}) {
    const pool = mysql.createPool({ uri: database.url, connectionLimit: 1, ...options });
    endings.push(() => pool.promise().end());
    return pool;
  }

  const running = (pattern: string) =>
    rowsOf(db, 'select id from information_schema.processlist where db = database() and info like ?', pattern);

  beforeAll(async () => void (database = await createMysqlDatabase({ sql: schema })));
  afterAll(() => database.drop());
  beforeEach(async () => {
    db = open();
    for (const table of ['pet', 'owner']) await db.execute(write(`delete from ${table}`));
  });
  afterEach(async () => {
    for (const end of endings.splice(0)) await end();
  });

  test('learns which product answers', async () => {
    const session = open(database.url.replace('mysql:', 'mariadb:'));
    expect(session.product).toBeUndefined();
    const version = String((await rowsOf(db, 'select version()'))[0]);
    expect(await session.identify()).toBe(version.includes('MariaDB') ? 'MariaDB' : 'MySQL');
  });

  describe.each<[string, () => MysqlTarget | Promise<MysqlTarget>]>([
    ['a URL', () => database.url],
    ["mysql2's options", () => ({ uri: database.url, connectionLimit: 2, decimalNumbers: true })],
    ['a pool', () => usersPool()],
    ['a promise pool', () => usersPool().promise()],
    ['a pool with a typeCast function', () => usersPool({ typeCast: () => 'mine' })],
    ['a pool that casts nothing', () => usersPool({ typeCast: false })],
    ['a latin1 pool', () => usersPool({ charset: 'latin1' })],
    ['a three-byte pool', () => usersPool({ charset: 'utf8' })],
    [
      'a pool with every other option',
      () =>
        usersPool({
          decimalNumbers: true,
          timezone: '+09:00',
          nestTables: true,
          namedPlaceholders: true,
          flags: ['-FOUND_ROWS'],
          disableEval: true,
        }),
    ],
    [
      'one connection',
      async () => {
        const connection = await mysqlPromise.createConnection(database.url);
        endings.push(() => connection.end());
        return connection;
      },
    ],
  ])('given %s', (_, target) => {
    test('reads the same values, also once the statement is prepared', async () => {
      const session = open(await target());
      for (let round = 0; round < 3; round++) {
        expect(await decoded(session, 'select * from sample where words = ?', sample.words)).toStrictEqual([sample]);
        expect(await rowsOf(session, 'select price, hex(?) from sample', '😀')).toEqual([[sample.price, 'F09F9880']]);
      }
    });

    test('counts the rows that a write matched', async () => {
      const session = open(await target());
      const count = async (sql: string) => (await session.execute(write(sql))).rowCount;
      const upsert = (rows: string) =>
        count(`insert into owner (email_address, age) values ${rows} on duplicate key update age = values(age)`);
      expect(await count("insert into owner (email_address, age) values ('a', 1), ('b', 1)")).toBe(2);
      expect(await count('update owner set age = 1')).toBe(2);
      expect(await upsert("('a', 2)")).toBe(1);
      expect(await upsert("('a', 2), ('b', 3), ('c', 4)")).toBe(3);
      expect(await count('delete from owner')).toBe(3);
    });

    test('cancels on the server', async () => {
      const session = open(await target());
      const error = await failure(session.execute(read('select sleep(60)'), { timeout: 50 }));
      expect(error.code).toBe('QUERY_TIMEOUT');
      expect(await running('select sleep%')).toEqual([]);
      expect(await rowsOf(session, "select 'up'")).toEqual([['up']]);
    });
  });

  test("leaves an application's connection as it found it, and its pool open", async () => {
    const pool = usersPool({ charset: 'latin1' }).promise();
    await pool.query("set time_zone = '+09:00', group_concat_max_len = 2000");
    const settings = async () =>
      (
        await pool.query(`select connection_id(), @@time_zone, @@group_concat_max_len, @@net_write_timeout,
          @@character_set_client, @@character_set_results, @@collation_connection, hex('ö'), 'ö'`)
      )[0];
    const before = await settings();
    const session = open(pool);
    expect(await decoded(session, 'select at from sample')).toEqual([{ at: sample.at }]);
    await failure(session.execute(read('select nothing')));
    await session.close();
    expect(await settings()).toEqual(before);
  });

  test.each([
    'utf8mb4_general_ci',
    'utf8mb4_unicode_ci',
    'utf8mb4_unicode_520_ci',
    'utf8mb4_bin',
    'binary without padding',
    'latin1_swedish_ci',
  ])(
    'in a database of %s, a parameter meets text that the query makes, however the connection was opened',
    async (collation) => {
      const other = await createMysqlDatabase({
        sql: `alter database ${collation.includes(' ') ? byCodePoint : `collate ${collation}`}`,
      });
      onTestFinished(other.drop);
      const meets = async (session: Session) => {
        const sql = `select concat(7) = ?, 'é' = ?, concat(concat(7), ?)
          union all select /*M! json_unquote('"a"') = */ ? /*!80000 = 'a' */, 1, concat('', ?)`;
        for (let loan = 0; loan < 2; loan++) {
          expect((await rowsOf(session, sql, '7', 'é', 'é', 'a', '🍵')).join()).toBe('1,1,7é,1,1,🍵');
          await sleep(30);
        }
        await session.close();
      };
      await meets(open(other.url));
      for (const charset of ['utf8mb4_unicode_ci', 'utf8mb4_general_ci', 'utf8mb4_bin', 'latin1_german1_ci']) {
        const pool = mysql.createPool({ uri: other.url, charset, connectionLimit: 1 }).promise();
        const own = async () => (await pool.execute('select collation(?), @@collation_connection', ['a']))[0];
        const before = await own();
        await meets(open(pool));
        expect(await own(), charset).toEqual(before);
        await pool.end();
      }
    },
  );

  test("does not keep an application's pool from its own queries", async () => {
    const pool = usersPool().promise();
    const session = open(pool);
    await rowsOf(session, 'select 1');
    let answer: unknown;
    void pool.query('select @@time_zone = @@global.time_zone as untouched').then(([rows]) => (answer = rows));
    while (!answer) expect(await rowsOf(session, 'select @@time_zone')).toEqual([['+00:00']]);
    expect(answer).toEqual([{ untouched: 1 }]);
  });

  test('options for a pool that is passed in are refused, not ignored', () => {
    expect(() => openMysql(usersPool(), { ssl: true })).toThrow('on the pool or connection that you pass in');
  });

  test('a URL that asks for TLS never connects without a certificate that can be trusted', async () => {
    const error = await failure(open(`${database.url}?sslmode=require`).execute(read('select 1')));
    expect(error.code).toBe('CONNECTION_FAILED');
    expect(error.message).toMatch(/secure connection|certificate/);
  });

  test('reads a column whose name mysql2 would refuse', async () => {
    expect(await rowsOf(db, "select 'a' as __proto__, 'b' as __defineGetter__")).toEqual([['a', 'b']]);
  });

  test('does not cut a long GROUP_CONCAT short', async () => {
    const rows = await rowsOf(db, "select length(group_concat(repeat('x', 300000) separator '')) from digit");
    expect(Number(rows[0]![0])).toBe(3_000_000);
  });

  test('binds on the server, and integers as integers', async () => {
    const text = '\'\\"? -- ';
    expect(await rowsOf(db, 'select big + ?, ? - 1, ? from sample limit ?', 2, 2n ** 64n - 1n, text, 1)).toEqual([
      ['9007199254740995', '18446744073709551614', text],
    ]);
    await db.transaction(async (tx) => {
      const executed = async () =>
        Number(
          (await tx.execute({ ...read("show session status like 'Com_stmt_execute'"), oneOff: true })).rows[0]![1],
        );
      const before = await executed();
      await rowsOf(tx, 'select ? > 0', 7);
      expect(await executed()).toBe(before + 1);
    });
  });

  test('keeps a bounded number of statements, and none that is one-off', async () => {
    const session = open(database.url, { poolSize: 1 });
    async function kept() {
      const sql =
        "show session status where variable_name in ('Com_stmt_close', 'Com_stmt_prepare', 'Com_stmt_reprepare')";
      const [closed, prepared, again] = (await session.execute({ ...read(sql), oneOff: true })).rows;
      return Number(prepared![1]) - Number(again![1]) - Number(closed![1]);
    }
    await session.execute({ ...read('select ?', 1), oneOff: true });
    await rowsOf(session, `select 1 in (${Array(2001).fill('?').join()})`, ...Array<number>(2001).fill(1));
    expect(await kept()).toBe(0);
    for (let round = 0; round < 3; round++) await rowsOf(session, 'select ?', round);
    expect(await kept()).toBe(1);
    for (let n = 0; n < 300; n++) await rowsOf(session, `select ${n}`);
    expect(await kept()).toBe(128);
  });

  test('gives the exact insert id', async () => {
    const insert = async (id: bigint | null) => (await db.execute(write('insert into ticket values (?)', id))).insertId;
    expect(await insert(18446744073709551000n)).toBe(18446744073709551000n);
    expect(await insert(null)).toBe(18446744073709551001n);
    const negative = { ...write("insert into owner (id, email_address) values (-5, 'a')"), target: owner };
    expect((await db.execute(negative)).insertId).toBe(-5n);
  });

  test('gives the first result of a procedure', async () => {
    await db.execute({ ...write("create procedure two() begin select 'a'; select 2, 3; end"), oneOff: true });
    expect((await db.execute({ ...write('call two()'), oneOff: true })).rows).toEqual([['a']]);
  });

  test('passes no setting on to the next user of a connection', async () => {
    const session = open(database.url, { poolSize: 1 });
    await session.execute({ ...write("set time_zone = '+09:00'"), oneOff: true });
    expect(await rowsOf(session, 'select @@time_zone')).toEqual([['+00:00']]);
  });

  describe('streams', () => {
    test.each([
      [1, [1, 1, 1, 1, 1, 1, 1, 1, 1, 1]],
      [4, [4, 4, 2]],
      [5, [5, 5]],
      [100, [10]],
    ])('in batches of %i', async (size, lengths) => {
      const batches = await batchesOf(db.stream(read('select n from digit order by n'), size));
      expect(batches.map((rows) => rows.length)).toEqual(lengths);
      expect(batches.flat(2)).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
    });

    test('nothing for no rows, and an error for a bad query', async () => {
      expect(await batchesOf(db.stream(read('select n from digit where n < 0'), 3))).toEqual([]);
      expect((await failure(batchesOf(db.stream(read('select n from nowhere'), 3)))).code).toBe('SCHEMA_MISMATCH');
    });

    test('a result too large to hold, and stops it on a break without losing the transaction', async () => {
      await open(database.url, { poolSize: 1 }).transaction(async (tx) => {
        await tx.execute(write("insert into owner (email_address) values ('kept')"));
        let batches = 0;
        for await (const { rows } of tx.stream(endless, 100)) {
          expect(rows).toHaveLength(100);
          if (++batches === 3) break;
        }
        expect(await running('select a.n%')).toEqual([]);
      });
      expect(await rowsOf(db, 'select email_address from owner')).toEqual([['kept']]);
    });

    test('with queries inside the loop, on a single connection', async () => {
      const session = open(database.url, { poolSize: 1 });
      for (const run of [(work: (on: Session) => Promise<void>) => work(session), session.transaction.bind(session)]) {
        const seen: unknown[] = [];
        await run(async (on: Session) => {
          for await (const { rows } of on.stream(read('select n from digit where n < 3 order by n'), 1)) {
            seen.push(Number((await rowsOf(on, 'select ? * 2', rows[0]![0] as number))[0]));
          }
        });
        expect(seen).toEqual([0, 2, 4]);
      }
    });

    test('an error, never a short result, when the connection is killed', async () => {
      const reading = async () => {
        let killed = false;
        for await (const { rows } of db.stream(endless, 1000)) {
          expect(rows).toHaveLength(1000);
          if (!killed) await onMysql(database.url, `kill ${String((await running('select a.n%'))[0])}`);
          killed = true;
        }
      };
      expect((await failure(reading())).code).toBe('CONNECTION_LOST');
    });
  });

  describe('errors', () => {
    const secret = `s3cret' for key 'x${'y'.repeat(100)}`;
    const insert = (columns: string, ...values: (string | number | null)[]) => ({
      ...write(`insert into owner (${columns}) values (${values.map(() => '?').join()})`, ...values),
      target: owner,
    });
    const foreignKey = { code: 'FOREIGN_KEY_VIOLATION', table: 'pet', constraint: 'pet_owner', columns: ['owner_id'] };
    const notNull = { code: 'NOT_NULL_VIOLATION', table: 'owner', columns: ['email_address'] };

    test.each([
      [
        insert('email_address', secret),
        { code: 'UNIQUE_VIOLATION', table: 'owner', constraint: 'owner_email', columns: ['email_address'] },
      ],
      [insert('id, email_address', 1, 'b'), { code: 'UNIQUE_VIOLATION', constraint: 'PRIMARY', columns: ['id'] }],
      [insert('email_address', null), notNull],
      [insert('age', 3), notNull],
      [insert('email_address, age', 'b', -1), { code: 'CHECK_VIOLATION', table: 'owner', columns: ['age'] }],
      [insert('email_address, low, high', 'b', 2, 1), { code: 'CHECK_VIOLATION', constraint: 'ordered' }],
      [insert('email_address, age', 'b', secret.repeat(3)), { code: 'QUERY_FAILED' }],
      [write('insert into pet values (2, 99)'), foreignKey],
      [{ ...write('delete from owner'), target: owner }, foreignKey],
      [read('select gone from owner'), { code: 'SCHEMA_MISMATCH' }],
    ])('%# names its culprit and no value', async (statement, details) => {
      await db.execute(insert('id, email_address', 1, secret));
      await db.execute(write('insert into pet values (1, 1)'));
      const error = await failure(db.execute(statement));
      expect(error).toMatchObject(details);
      expect(error.message).not.toContain('s3cret');
      expect(error.cause).toHaveProperty('errno');
    });

    test('a foreign key is named under ANSI_QUOTES too', async () => {
      const ansi = open(database.url, { poolSize: 1, idleTimeout: 0 });
      await ansi.execute(write("set sql_mode = 'ANSI'"));
      expect(await failure(ansi.execute(write('insert into pet values (2, 99)')))).toMatchObject(foreignKey);
    });

    test('a deadlock is retried', async () => {
      await db.execute(write("insert into owner (id, email_address, age) values (1, 'a', 0), (2, 'b', 0)"));
      let [runs, arrived] = [0, 0];
      const bump = (first: number, second: number) =>
        db.transaction(
          async (tx) => {
            runs++;
            await tx.execute(write('update owner set age = age + 1 where id = ?', first));
            for (arrived++; arrived < 2;) await sleep(5);
            await tx.execute(write('update owner set age = age + 1 where id = ?', second));
          },
          { retries: 3 },
        );
      await Promise.all([bump(1, 2), bump(2, 1)]);
      expect(runs).toBe(3);
      expect(await rowsOf(db, 'select age from owner')).toEqual([[2], [2]]);
    });

    test('a connection that is killed, idle or busy, is replaced', async () => {
      const session = open(database.url, { poolSize: 1 });
      const id = async () => String((await rowsOf(session, 'select connection_id()'))[0]);
      const first = await id();
      await onMysql(database.url, `kill ${first}`);
      await sleep(50);
      expect(await id()).not.toBe(first);
      const busy = failure(session.execute(read('select sleep(61)')));
      let ids: unknown[] = [];
      while (!ids.length) ids = await running('select sleep(61)');
      await onMysql(database.url, `kill ${String(ids[0])}`);
      expect((await busy).code).toBe('CONNECTION_LOST');
      expect(await rowsOf(session, "select 'up'")).toEqual([['up']]);
    });

    test('a wrong password is not repeated', async () => {
      const url = Object.assign(new URL(database.url), { username: 'qb_nobody', password: 's3cret' }).href;
      const error = await failure(open(`${url}?allowPublicKeyRetrieval=true`).execute(read('select 1')));
      expect(error.code).toBe('CONNECTION_FAILED');
      expect(error.message).toContain('Access denied');
      expect(error.stack).not.toContain('s3cret');
    });
  });

  test('a transaction takes its options, and the next one does not', async () => {
    const session = open(database.url, { poolSize: 1 });
    const add = write("insert into owner (email_address) values ('a')");
    const error = await failure(session.transaction((tx) => tx.execute(add), { readOnly: true }));
    expect(error.message).toContain('READ ONLY');
    const seesUncommitted = (isolation?: 'read uncommitted') =>
      session.transaction(
        async (tx) => (await rowsOf(tx, 'select id from owner')).length,
        isolation ? { isolation } : {},
      );
    await db.transaction(async (tx) => {
      await tx.execute(add);
      expect(await seesUncommitted('read uncommitted')).toBe(1);
      expect(await seesUncommitted()).toBe(0);
    });
  });

  test('a dedicated connection is outside the pool, and reports its loss', async () => {
    const session = open(usersPool());
    let report!: (error: Error) => void;
    const lost = new Promise((resolve) => (report = resolve));
    await session.transaction(async (tx) => {
      const { rows } = await (await tx.dedicate(report))!.execute(read('select connection_id()'));
      await onMysql(database.url, `kill ${String(rows[0])}`);
    });
    expect(await lost).toMatchObject({ code: 'CONNECTION_LOST' });
  });
});

describe('a MySQL URL', () => {
  test('is decoded', () => {
    expect(mysqlConfig('mysql://me:p%40ss@[::1]:3307/my%20db?connectTimeout=5')).toEqual({
      host: '::1',
      port: 3307,
      user: 'me',
      password: 'p@ss',
      database: 'my db',
      connectTimeout: 5,
    });
  });

  test('never turns the check of certificates off', () => {
    expect(mysqlConfig('mysql://db/shop?ssl-mode=REQUIRED').ssl).toEqual({ verifyIdentity: true });
    expect(mysqlConfig('mysql://db/shop?sslmode=require', { ca: 'CA' }).ssl).toEqual({
      ca: 'CA',
      verifyIdentity: true,
    });
    expect(() => mysqlConfig('mysql://db/shop?sslmode=requird')).toThrow('sslmode must be');
  });

  test.each(['mysql://me:s3cret#1@db/shop', 'mysql://me:1/s3cret@db/shop', 'mysql://me:s3cret%@db/shop'])(
    'that cannot be read gives a hint without the password',
    (url) => {
      expect(() => openMysql(url)).toThrow(/^(?!.*s3cret).*%23/);
    },
  );

  test('of another kind is refused', () => {
    expect(() => openMysql('postgres://db/shop')).toThrow('mysql://');
    expect(() => openMysql(undefined as never)).toThrow('got undefined');
  });
});

test("MySQL 8's wording of violations is read too", () => {
  expect(diagnoseMysql({ errno: 1062, message: "Duplicate entry 'a' for key 'owner.email'" })).toMatchObject({
    table: 'owner',
    constraint: 'email',
  });
  expect(diagnoseMysql({ errno: 3819, message: "Check constraint 'ordered' is violated." }).constraint).toBe('ordered');
});
