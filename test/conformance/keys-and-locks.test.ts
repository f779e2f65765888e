import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { coalesce, defineTable, excluded, from, lower, prepare, QueryError, rowsOf, sql, types } from 'typed-qb';
import { UniqueViolation, UnsupportedFeatureError, upper } from 'typed-qb';
import { generate } from 'typed-qb/generator';
import { beforeEach, describe, expect, test } from 'vitest';
import { openDatabases, type Tables } from '../support/databases.js';
import { scratchDirectory } from '../support/servers.js';
import { checksOn, unchecked } from './support.js';

const databases = await openDatabases();

describe.each(databases.filter(({ url }) => url))('unique indexes on expressions, on $name', async (database) => {
  const { db, dialect, name, url, execute } = database;
  const { refused } = checksOn(database);
  const { customer } = database.tables;
  // MariaDB has no such indexes.
  const indexes = {
    postgres: [`(lower(email))`, `(age, coalesce(name, ''))`, `((profile ->> 'code')) where age > 0`],
    sqlite: [`(lower(email))`, `(age, coalesce(name, ''))`, `((profile ->> '$."code"')) where age > 0`],
    mysql: name === 'MySQL' ? ['((lower(email)))'] : [],
  }[dialect];
  await execute(`create table member (id integer primary key, email varchar(40) not null, name varchar(40), age integer, profile json);
    ${indexes.map((terms, index) => `create unique index member_${index} on member ${terms};`).join('')}`);
  const out = scratchDirectory('expression-keys');
  await generate({ url: dialect === 'sqlite' ? `sqlite:${url}` : url, out, include: ['member'] });
  // It is generated as the test runs, so it borrows the type of a table that has these columns.
  const { member } = (await import(join(out, 'index.ts')).finally(() => rmSync(out, { recursive: true }))) as {
    member: Tables['customer'];
  };
  const insert = (row: object) => db.insert(member).values(unchecked({ id: 2, email: 'bob@example.com', ...row }));
  const stored = () => database.select('select id, email, name, age from member order by id');
  const ann = { id: 1, email: 'Ann@example.com', name: null, age: 30 };

  beforeEach(() =>
    execute(`delete from member; insert into member values (1, '${ann.email}', null, 30, '{"code": "a"}')`),
  );

  if (dialect === 'mysql') {
    test('an expression as a target is refused by name', async () => {
      const target = insert({}).onConflict(lower(member.email));
      for (const upsert of [target.doNothing(), target.doUpdate({ age: 1 })]) {
        await refused(() => upsert.run(), 'does not support an expression in onConflict', UnsupportedFeatureError);
        await refused(() => upsert.returning().all(), 'an expression in onConflict', UnsupportedFeatureError);
      }
    });

    test.runIf(name === 'MySQL')('an upsert on another key does not update the row that it meets by one', async () => {
      const upsert = insert({ email: 'ANN@example.com' }).onConflict('id').doUpdate({ age: 1 });
      await expect(upsert.run()).rejects.toThrow(UniqueViolation);
      expect(await stored()).toEqual([ann]);
    });
    return;
  }

  test('an upsert meets a row by an expression, however often it runs', async () => {
    const upsert = prepare({ email: member.email }, (p) =>
      insert({ email: p.email })
        .onConflict(lower(member.email))
        .doUpdate({ email: excluded(member.email), age: member.age.plus(1) })
        .returning('id'),
    );
    for (let count = 0; count < 8; count++)
      expect(await upsert.all(db, { email: 'ANN@example.com' })).toEqual([{ id: 1 }]);
    await upsert.run(db, { email: 'bob@example.com' });
    expect(await stored()).toEqual([
      { ...ann, email: 'ANN@example.com', age: 38 },
      { id: 2, email: 'bob@example.com', name: null, age: null },
    ]);
  });

  test('columns and expressions mix, and plain values and SQL text may stand in them', async () => {
    for (const term of [coalesce(member.name, ''), sql`coalesce(name, '')`]) {
      const upsert = insert({ age: 30, name: '' }).onConflict('age', term).doNothing();
      for (let count = 0; count < 8; count++) expect(await upsert.run()).toEqual({ rowCount: 0 });
    }
    await expect(insert({ age: 30 }).onConflict(lower(member.email)).doNothing().run()).rejects.toThrow(
      UniqueViolation,
    );
  });

  test('a partial one needs its condition', async () => {
    const target = insert({ age: 5, profile: { code: 'a' } }).onConflict(member.profile.getText('code'));
    await refused(() => target.doNothing(), 'is partial');
    await target.where(member.age.gt(0)).doUpdate({ name: 'met' }).run();
    expect(await stored()).toEqual([{ ...ann, name: 'met' }]);
  });

  test('an expression that no index has is an error', async () => {
    await refused(() => insert({}).onConflict(lower(member.name)), 'no unique index on an expression of (name)');
    await refused(() => insert({}).onConflict(lower(unchecked(database.tables.product.sku))), 'columns of member');
    await expect(insert({}).onConflict(upper(member.email)).doNothing().run()).rejects.toThrow(QueryError);
    // @ts-expect-error It is a column of another table.
    await refused(() => db.insert(customer).values([]).onConflict(lower(database.tables.product.sku)), 'columns of');
  });
});

describe.each(databases)('on $name', async (database) => {
  const { db, dialect, execute, name } = database;
  const { product } = database.tables;
  const { refused, onPostgresOnly } = checksOn(database);
  const always = dialect === 'postgres';
  const key = { postgres: 'generated always as identity', mysql: 'auto_increment', sqlite: '' }[dialect];
  await execute(
    `create table ticket (id integer ${key} primary key, a integer, b integer generated always as (a * 2) stored)`,
  );
  const ticket: Tables['sample'] = defineTable({
    format: 1,
    dialect,
    name: 'sample',
    sqlName: 'ticket',
    columns: [
      { name: 'id', sqlName: 'id', type: types.integer, autoIncrement: true, ...(always && { generated: true }) },
      { name: 'a', sqlName: 'a', type: types.integer, nullable: true },
      { name: 'b', sqlName: 'b', type: types.integer, nullable: true, generated: true },
    ],
    primaryKey: { name: 'ticket_pkey', columns: ['id'] },
  });

  test('overridingIdentity stores the keys that it is given, however the rows come', async () => {
    const insert = db.insert(ticket).overridingIdentity();
    const many = Array.from({ length: 150 }, (_, index) => ({ id: 1000 + index, a: 0 }));
    await insert.values([{ a: 1 }, { id: 50, a: 2 }]).run();
    await db.insert(ticket).values({ id: 60, a: 3 }).overridingIdentity().run();
    await insert.from(from(rowsOf([{ id: 70, a: 4 }], { id: ticket.id, a: ticket.a }))).run();
    await insert
      .values({ id: 70, a: 5 })
      .onConflict('id')
      .doUpdate({ a: excluded(ticket.a) })
      .run();
    await insert.values(many).run();
    expect(await db.from(ticket).select('id', 'a').orderBy('id').all()).toEqual([
      { id: 1, a: 1 },
      { id: 50, a: 2 },
      { id: 60, a: 3 },
      { id: 70, a: 5 },
      ...many,
    ]);
    await refused(() => insert.values({ b: 1 }).run(), 'sample.b is generated');
    if (always) await refused(() => db.insert(ticket).values({ id: 80 }).run(), 'sample.id is generated');
  });

  const strengths = ['forKeyShare', 'forShare', 'forNoKeyUpdate', 'forUpdate'] as const;
  const pen = from(product).where({ id: 1 }).select('id');

  test.each(['forKeyShare', 'forNoKeyUpdate'] as const)('%s reads the rows, or is refused', async (strength) => {
    await onPostgresOnly(() => pen[strength]({ skipLocked: true, of: [product] }).column(db), [1]);
  });

  test.runIf(name === 'PostgreSQL')('each of the four locks keeps out those that the server says', async () => {
    const blocked: string[] = [];
    for (const held of strengths) {
      await db.transaction(async (tx) => {
        await pen[held]().all(tx);
        const found = [];
        for (const wanted of strengths) found.push(await pen[wanted]({ skipLocked: true }).one(db));
        blocked.push(found.map((row) => (row ? '.' : 'x')).join(''));
      });
    }
    expect(blocked).toEqual(['...x', '..xx', '.xxx', 'xxxx']);
  });
});
