import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { alias, count, InvalidQueryError, prepare, sql, types, val } from 'typed-qb';
import { generate } from 'typed-qb/generator';
import { connect } from 'typed-qb/postgres';
import { factory } from 'typed-qb/testing';
import { describe, expect, onTestFinished, test } from 'vitest';
import { compileSelect } from '../../runtime/compiler/compile.js';
import { postgres } from '../../runtime/dialects/postgres.js';
import { queryOf } from '../../runtime/tree/brands.js';
import { compile, generateAndImport } from '../generator/schema-support.js';
import { hasPostgres, onPostgres } from '../support/servers.js';
import { type Loose, withRoutines } from './support.js';

const everyType =
  `smallint, integer, bigint, numeric, real, float8, money, text, varchar, bpchar, name, citext, boolean, date, timestamp,
  timestamptz, time, timetz, interval, json, jsonb, bytea, uuid, inet, cidr, xml, varbit, point, tsvector, mood, mood[], int[], text[], pair,
  score, int4range, tstzrange, datemultirange, oid`.split(/,\s+/);
const fn = (head: string, body: string, more = 'stable') =>
  `create function ${head} language sql ${more} as $$ ${body} $$;`;

const schema = `
  create extension citext; create schema sales; create schema tenant;
  create type mood as enum ('calm', 'sad'); create type pair as (n int, the_text text); create domain score as int check (value >= 0);
  create table item (id serial primary key, item_name text not null, price numeric not null, stock int not null);
  insert into item (item_name, price, stock) values ('pen', 1.5, 3), ('ink', 4, 0), ('pad', 2, 3);
  create table sample (${everyType.map((type, index) => `c${index} ${type} not null`).join()});
  ${everyType
    .map(
      (type, index) => `${fn(`echo${index}(v ${type}) returns ${type}`, 'select v')}
    create procedure copy${index}(v ${type}, out o ${type}) language plpgsql as $$ begin o := v; end $$;`,
    )
    .join('\n')}
  ${fn('describe(v int) returns int', 'select v + 1')} ${fn('describe(v text) returns text', `select 'text ' || v`)}
  ${fn('describe(v bigint) returns text', `select 'bigint'`)} ${fn('describe(v numeric) returns text', `select 'numeric'`)}
  ${fn('describe(v jsonb) returns text', `select 'json'`)} ${fn('describe(v text[]) returns text', `select 'texts'`)}
  ${fn('describe(v int[]) returns text', `select 'integers'`)} ${fn('describe(a int, b int) returns setof int', 'values (a), (b)')}
  ${fn(`greet(first_name text, greeting text default 'Hi', "{0}" text default '!') returns text`, `select greeting || ' ' || first_name || "{0}"`)}
  comment on function greet is 'Says hello. */';
  ${fn('total(label text, variadic parts int[]) returns text', 'select label || (select sum(part) from unnest(parts) part)')}
  ${fn('unnamed(int, int default 2, int default 3) returns int', 'select $1 + $2 + $3')}
  ${fn('cheaper_than(most numeric) returns setof item', 'select * from item where price < most')}
  ${fn('first_item() returns item', 'select * from item order by id limit 1')}
  ${fn('halves(n int, out low int, out high_half int)', 'select n / 2, n - n / 2')}
  ${fn('units(item_id int) returns table (unit int, label text)', `select g, item_name || g from item, generate_series(1, stock) g where id = item_id`)}
  ${fn('pairs() returns setof pair', `values (1, 'a')`)}
  ${fn('restock(n int) returns void', 'update item set stock = stock + n where false', 'volatile')}
  ${fn('next_stock() returns int', 'update item set stock = stock where id = 1 returning stock', 'volatile')}
  ${fn('"delete"() returns int', 'select 1')} ${fn('lower(v text) returns text', `select 'ours'`)}
  ${fn('place() returns text', `select 'public'`)} ${fn('tenant.place() returns text', `select 'tenant'`)}
  ${fn('_first_item() returns int', 'select 1')}
  ${fn('sales.tax(net numeric) returns numeric', 'select net * 2')}
  create aggregate product(int) (sfunc = int4mul, stype = int); create aggregate tally(*) (sfunc = int8inc, stype = int8, initcond = '0');
  create aggregate glued(text) (sfunc = textcat, stype = text);
  create procedure add_item(name text, out new_id int, inout made_count int default 0) language plpgsql as $$
    begin insert into item (item_name, price, stock) values (name, 9, 0) returning id into new_id; made_count := made_count + 1; end $$;
  create procedure drop_added() language plpgsql as $$ begin delete from item where price = 9; commit; end $$;
  ${fn('anything(v anyelement) returns anyelement', 'select v')} ${fn('shapeless() returns record', 'select 1, 2')}
  create aggregate middle(float8 order by float8) (sfunc = ordered_set_transition, stype = internal, finalfunc = percentile_cont_float8_final);
  create function on_change() returns trigger language plpgsql as $$ begin return new; end $$;`;

describe.runIf(await hasPostgres())('routines on PostgreSQL', async () => {
  const columns = { 'item.item_name': { name: 'title' } };
  const { db, url, folder, out, tables, routines, warnings } = await withRoutines('postgres', schema, { columns });
  const { item, sample } = tables;
  const { addItem, cheaperThan, describe: overloaded, greet, units } = routines;
  const row = await factory(db).create(sample);

  test.each(everyType.map((type, index) => [type, index] as const))('%s goes in and comes out', async (_, index) => {
    const [echo, value] = [routines[`echo${index}`], row[`c${index}`]];
    const selected = { ofValue: echo(value), ofColumn: echo(sample[`c${index}`]), ofNull: echo(null) };
    expect(await db.from(sample).select(selected).all()).toEqual([{ ofValue: value, ofColumn: value, ofNull: null }]);
    expect(await db.call(routines[`copy${index}`](value))).toEqual({ o: value });
  });

  test('an overload is chosen by its arguments, and the server takes the same', async () => {
    const args = [1, 'a', 1n, val(1.5), { a: 1 }, ['a'], [1], item.stock, item.price, item.title, sql`7`];
    const selected = Object.fromEntries(args.map((arg, index) => [`r${index}`, overloaded(arg)]));
    expect(Object.values(await db.from(item).where({ id: 1 }).select(selected).one())).toEqual([
      ...[2, 'text a', 'bigint', 'numeric', 'json', 'texts', 'integers', 4, 'numeric', 'text pen', 'text 7'],
    ]);
    expect(
      await db
        .from(item)
        .select({ n: overloaded(count()) })
        .scalar(),
    ).toBe(4);
    expect(await db.from(overloaded(4, 5)).all()).toEqual([{ value: 4 }, { value: 5 }]);
  });

  test('arguments may be left to their defaults, named, or variadic', async () => {
    expect(await db.call(greet('Ann'))).toBe('Hi Ann!');
    expect(await db.call(greet('Ann', undefined, '?'))).toBe('Hi Ann?');
    expect(await db.call(greet({ greeting: 'Bye', firstName: 'Ann' }))).toBe('Bye Ann!');
    expect(await db.call(routines.total('sum ', 1, 2, 3))).toBe('sum 6');
    expect(await db.call(routines.unnamed(1, 10))).toBe(14);
    const prepared = prepare({ name: types.text }, ({ name }) => db.select({ text: greet(name) }));
    expect(await (prepared as Loose).all(db, { name: 'Bo' })).toEqual([{ text: 'Hi Bo!' }]);
  });

  test.each<[() => unknown, string]>([
    [() => greet(), 'firstName needs a value'],
    [() => greet('a', 'b', 'c', 'd'), 'at most 3 arguments, not 4'],
    [() => greet({ firstName: 'a', greting: 'b' }), 'Did you mean "greeting"?'],
    [() => greet(1), 'firstName is text, and cannot take a number'],
    [() => routines.echo1(item.price), 'v is integer, and cannot take numeric. Use .cast()'],
    [() => routines.total('a'), 'parts needs a value'],
    [() => routines.unnamed(1, undefined, 3), 'while a parameter before it is left out'],
  ])('%s is refused before anything is sent', (call, message) => {
    expect(call).toThrow(InvalidQueryError);
    expect(call).toThrow(message);
  });

  test('a function that gives rows is a table', async () => {
    const cheap = cheaperThan(3);
    expect(await db.from(cheap).where(cheap.price.gt(1.6)).all()).toEqual(await db.from(item).where({ id: 3 }).all());
    expect(await db.from(routines.firstItem()).select('title').all()).toEqual([{ title: 'pen' }]);
    expect(await db.from(routines.halves(5)).all()).toEqual([{ low: 2, highHalf: 3 }]);
    expect(await db.from(routines.pairs()).all()).toEqual([{ n: 1, theText: 'a' }]);
    const unit: Loose = alias(units(item.id), 'unit');
    const joined = db
      .from(item)
      .leftJoin(unit, unit.unit.lt(2))
      .orderBy('id')
      .select({ id: item.id, label: unit.label });
    const byHand = 'select id, label from item left join lateral units(id) on unit < 2 order by id';
    expect(await joined.all()).toEqual((await onPostgres(url, byHand)).rows);
  });

  test('an aggregate has all that a built-in one has', async () => {
    const { glued, product, tally } = routines;
    const selected = {
      some: product(item.stock).filter(item.stock.gt(0)),
      once: product(item.stock).distinct().filter(item.stock.gt(0)),
      names: glued(item.title).orderBy(item.title),
      rows: tally(),
    };
    expect(await db.from(item).select(selected).one()).toEqual({ some: 9, once: 3, names: 'inkpadpen', rows: 3n });
    expect(
      await db
        .from(item)
        .orderBy('id')
        .select({ n: product(item.id).over({ orderBy: item.id }) })
        .column(),
    ).toEqual([1, 2, 6]);
  });

  test('a procedure gives its outputs, joins a transaction, and outside one may commit', async () => {
    const made = await db.transaction((tx: Loose) => tx.call(addItem({ name: 'a', madeCount: 4 })));
    expect(made).toEqual({ newId: await db.from(item).where({ title: 'a' }).select('id').scalar(), madeCount: 5 });
    expect(await db.call(addItem('b'))).toMatchObject({ madeCount: 1 });
    await expect(Promise.resolve(addItem('c'))).rejects.toThrow('Pass it to db.call()');
    expect(await db.from(item).where({ price: 9 }).count()).toBe(2);
    expect(await db.call(routines.dropAdded())).toEqual({});
    expect(await db.from(item).where({ price: 9 }).count()).toBe(0);
    await expect(db.call(addItem)).rejects.toThrow('db.call takes a call such as');
  });

  test('a volatile function counts as a write, and a stable one as a read', async () => {
    const effects = (query: unknown) => compileSelect({ dialect: postgres }, queryOf(query, 'A test'));
    expect(effects(db.select({ n: routines.nextStock() }))).toMatchObject({ readOnly: false });
    expect(effects(db.from(cheaperThan(1)))).toMatchObject({ readOnly: true, mayWrite: false });
    const replica = Object.assign(new URL(url), { search: '?options=-c%20default_transaction_read_only%3Don' }).href;
    const sent: string[] = [];
    const split: Loose = connect(url, { replicas: [replica], onQuery: (event) => void sent.push(event.sql) });
    onTestFinished(() => split.close());
    const twice = async (call: unknown) => {
      for (let run = 0; run < 2; run++) await split.select({ call }).cache(60_000).all();
    };
    await twice(routines.nextStock());
    await twice(routines.restock(1));
    await twice(greet('Ann'));
    expect(['next_stock', 'restock', 'greet'].map((name) => sent.filter((text) => text.includes(name)).length)).toEqual(
      [2, 2, 1],
    );
  });

  test("names are exact, and follow the connection's schema", async () => {
    expect([await db.call(routines.lower('A')), await db.call(routines.delete_())]).toEqual(['ours', 1]);
    expect(await db.call(routines._firstItem())).toBe(1);
    expect(await db.call(routines.sales.tax(2))).toBe('4');
    expect(await db.withOptions({ schema: 'tenant' }).call(routines.place())).toBe('tenant');
  });

  test('one that cannot be typed is reported and left out, and triggers and extensions are passed over', () => {
    expect(warnings).toEqual([
      'The routine anything(v anyelement) is left out, because it has a parameter of the type anyelement.',
      'The routine middle(double precision, double precision) is left out, because it is an ordered-set aggregate.',
      'The routine shapeless() is left out, because it returns record, whose form is not known.',
    ]);
    expect(Object.keys(routines).filter((name) => /anything|middle|shapeless|onChange|citext/.test(name))).toEqual([]);
  });

  test('the compiler knows the arguments and the results', () => {
    writeFileSync(
      join(folder, 'use.ts'),
      `import { alias, count, sql, val, type Database } from 'typed-qb';
      import { item } from './generated/index.js';
      import { addItem, cheaperThan, describe, greet, halves, product, sales, total, units } from './generated/routines.js';
      declare const db: Database<'postgres'>;
      const exactly = <A>() => <B>(_: B, ...__: [A, B] extends [B, A] ? [] : [never]) => {};
      const row = await db.from(item).select({ a: describe(1), b: describe('a'), c: describe(1n), d: describe(item.price), e: describe(item.stock),
        f: describe(sql\`1\`), g: describe(val(1.5)), h: greet({ firstName: item.title }), i: total('a', 1, item.id), j: sales.tax(item.stock) }).oneOrThrow();
      exactly<Record<'a' | 'e', number | null> & Record<'b' | 'c' | 'd' | 'f' | 'g' | 'h' | 'i' | 'j', string | null>>()(row);
      exactly<{ value: number | null }[]>()(await db.from(describe(1, 2)).all());
      exactly<{ low: number | null; highHalf: number | null }[]>()(await db.from(halves({ n: 1 })).all());
      exactly<(string | null)[]>()(await db.from(cheaperThan('2.50')).where({ stock: 1 }).select('title').column());
      exactly<{ newId: number | null; madeCount: number | null }>()(await db.call(addItem('a')));
      exactly<string | null>()(await db.call(greet('Ann', undefined, '?')));
      const unit = alias(units(item.id), 'unit');
      await db.from(item).crossJoin(unit).groupBy(unit.label).select({ label: unit.label, n: product(item.id), m: describe(count()) }).all();

      // @ts-expect-error
      greet();
      // @ts-expect-error
      greet(1);
      // @ts-expect-error
      greet(item.id);
      // @ts-expect-error
      greet({ firstName: 'a', greting: 'b' });
      // @ts-expect-error
      halves(item.price);
      // @ts-expect-error
      total('a');
      // @ts-expect-error
      addItem({ name: 'a', newId: 1 });
      // @ts-expect-error
      await addItem('a');
      // @ts-expect-error
      await db.from(halves(1));
      // @ts-expect-error
      db.from(units(item.id));
      // @ts-expect-error
      db.call(greet(item.title));
      // @ts-expect-error
      db.select({ text: greet(item.title) });
      // @ts-expect-error
      db.from(item).select({ id: item.id, n: product(item.id) }).all();`,
    );
    expect(compile(folder)).toEqual([]);
  });

  test('`routines` chooses them, also among those of an extension', async () => {
    const chosen = join(folder, 'chosen');
    const { warnings } = await generate({
      url,
      out: chosen,
      include: ['item'],
      routines: ['sales.*', 'citext_eq', 'gret'],
    });
    expect(warnings).toEqual(['routines: "gret" matches no routine. Did you mean "greet"?']);
    expect(Object.keys((await import(join(chosen, 'routines.ts'))) as object).sort()).toEqual(['citextEq', 'sales']);
    await generate({ url, out: chosen, include: ['item'], routines: [] });
    expect(existsSync(join(chosen, 'routines.ts'))).toBe(false);
  });

  test('`schemas` may name those of the system', async () => {
    const system = join(folder, 'system');
    const include = ['pg_class', 'pg_namespace', 'pg_locks', 'information_schema.columns'];
    const config = { url, schemas: ['pg_catalog', 'information_schema'], include, routines: ['pg_backend_pid'] };
    const { exports, warnings, notices } = await generateAndImport(system, config);
    const { pgCatalog, informationSchema } = exports as Loose;
    expect([...warnings, ...notices]).toEqual([]);
    const { pgClass, pgNamespace } = pgCatalog;
    const found = db
      .from(pgClass)
      .join(pgNamespace, pgNamespace.oid.eq(pgClass.relnamespace))
      .where({ relname: 'item' });
    expect(await found.addSelect(pgNamespace.nspname).one()).toMatchObject({
      nspname: 'public',
      relkind: 'r',
      relnatts: 4,
    });
    expect(await db.from(informationSchema.columns).where({ tableName: 'item' }).all()).toHaveLength(4);
    expect(await db.from(pgCatalog.pgLocks).all()).not.toEqual([]);
    expect(() => db.delete(pgClass)).toThrow('takes no delete');
    expect(await db.call((await import(join(system, 'routines.ts'))).pgCatalog.pgBackendPid())).toBeGreaterThan(0);
  });

  test('a change shows in the list, and fails --check', async () => {
    await onPostgres(
      url,
      `alter function greet volatile; drop function pairs; ${fn('added(n int) returns int', 'select n')}`,
    );
    const { changes, upToDate } = await generate({
      url,
      out,
      edition: 2,
      columns,
      importExtension: '.js',
      check: true,
    });
    const signature = 'routine greet(first_name text, greeting text = default, {0} text = default) returns text';
    expect([upToDate, ...changes]).toEqual([
      false,
      `- ${signature}`,
      `+ ${signature}, volatile`,
      '- routine pairs() returns table (n integer, the_text text)',
      '+ routine added(n integer) returns integer',
    ]);
  });
});
