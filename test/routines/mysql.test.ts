import { types } from 'typed-qb';
import { factory } from 'typed-qb/testing';
import { describe, expect, test } from 'vitest';
import { compile } from '../generator/schema-support.js';
import { hasMysql, mysqlProduct } from '../support/servers.js';
import { type Loose, withRoutines } from './support.js';

const everyType =
  `tinyint(1); smallint; int unsigned; bigint; bigint unsigned; decimal(12,2); float; double; bit(1); bit(12); year; date; datetime(3);
  timestamp; time; varchar(30); text; varchar(30) charset latin1; varbinary(8); blob; json; enum('a','b'); set('a','b')`.split(
    /;\s+/,
  );

const schema = `
  create table item (id int primary key auto_increment, name varchar(20) not null);
  create table sample (id int primary key auto_increment, ${everyType.map((type, index) => `c${index} ${type} not null`).join()});
  ${everyType
    .map(
      (type, index) => `create function echo${index}(v ${type}) returns ${type} deterministic return v;
    create procedure copy${index}(v ${type}, inout both_ways ${type}, out o ${type}) set o = v;`,
    )
    .join('\n')}
  create function size_of(size enum('s','m')) returns enum('small','medium') no sql return if(size = 's', 'small', 'medium');
  create function item_count() returns int reads sql data return (select count(*) from item);
  create function counted() returns int deterministic modifies sql data begin insert into item (name) values ('counted'); return 1; end;
  create procedure add_item(item_name varchar(20), out new_id int)
    begin start transaction; insert into item (name) values (item_name); set new_id = last_insert_id(); commit; select id, name from item where id = new_id; end;
  create procedure add_plain(item_name varchar(20), out made int) begin insert into item (name) values (item_name); set made = 1; end;
  create procedure clear_items() delete from item;`;

describe.runIf(await hasMysql())('routines on MySQL', async () => {
  const { db, folder, tables, routines, warnings } = await withRoutines('mysql', schema);
  const { item, sample } = tables;
  const row: Loose = await factory(db).create(sample);

  test.each(everyType.map((type, index) => [type, index] as const))('%s goes in and comes out', async (type, index) => {
    const echo = routines[`echo${index}`];
    // MariaDB's JSON is text with a check, which a parameter does not have.
    const isText = type === 'json' && (await mysqlProduct()) === 'MariaDB';
    const value = isText ? '{}' : row[`c${index}`];
    const selected = { ofValue: echo(value), ofColumn: echo(isText ? value : sample[`c${index}`]), ofNull: echo(null) };
    expect(await db.from(sample).select(selected).all()).toEqual([{ ofValue: value, ofColumn: value, ofNull: null }]);
    if (type !== 'json')
      expect(
        await db
          .from(sample)
          .where(selected.ofColumn.eq(sample[`c${index}`]))
          .count(),
      ).toBe(1);
    expect(await db.call(routines[`copy${index}`](value, value))).toEqual({ bothWays: value, o: value });
  });

  test('arguments may be named, and an enum that no column has keeps its labels', async () => {
    expect(await db.call(routines.sizeOf({ size: 's' }))).toBe('small');
    expect(() => routines.sizeOf('xl')).toThrow('size is');
  });

  test('calls that run at once keep their outputs apart, and a procedure may commit and give rows', async () => {
    const names = ['a', 'b', 'c', 'd', 'e', 'f'];
    const made = await Promise.all(
      names.map((name) => db.call(routines.addItem(name), { id: types.integer, name: item.name })),
    );
    expect(made).toEqual(made.map(({ newId }, index) => ({ newId, rows: [{ id: newId, name: names[index] }] })));
    expect(await db.call(routines.itemCount())).toBe(6);
    expect(await db.call(routines.clearItems())).toEqual({});
  });

  test('a procedure joins a transaction', async () => {
    const undo = new Error('Roll back.');
    const attempt = db.transaction(async (tx: Loose) => {
      expect(await tx.call(routines.addPlain('a'))).toEqual({ made: 1 });
      throw undo;
    });
    await expect(attempt).rejects.toBe(undo);
    expect(await db.from(item).count()).toBe(0);
  });

  test('a function that says it modifies data is never cached, and one that only reads is', async () => {
    const cached = (call: unknown) => db.select({ call }).cache(60_000).scalar();
    const before = await cached(routines.itemCount());
    await cached(routines.counted());
    await cached(routines.counted());
    expect([await cached(routines.itemCount()), await db.from(item).count()]).toEqual([before, before + 2]);
  });

  test('the code compiles', () => {
    expect([...warnings, ...compile(folder)]).toEqual([]);
  });
});
