import fc from 'fast-check';
import { avg, concat, from, length, sql, types, type Database, type QueryError } from 'typed-qb';
import { afterAll, describe, expect, it } from 'vitest';
import { openDatabases } from '../support/databases.js';
import { noteTable } from '../support/tables.js';
import { connectTo, onEach, theirClient } from '../support/targets.js';
import { collect } from './support.js';

type Db = Database<'postgres'>;

/** Settings whose very purpose is to refuse work or to choose other rows, and those that only a stand-alone server survives. */
const deliberate =
  /read_only|^role$|session_authorization|safe_updates|^autocommit|debug|^log_|^trace_|pseudo_|^wsrep|^rbr_|^sql_log|^binlog/;

describe.each(await openDatabases(['PostgreSQL', 'MariaDB']))(
  'the settings of a session on $name',
  async (database) => {
    const { customer, orders, product, sample, article } = database.tables;
    const postgres = database.dialect === 'postgres';
    await database.execute(`create table note (id int primary key, s ${postgres ? 'interval' : 'char(5)'})`);
    const note = noteTable(database.dialect, 'note', postgres ? types.interval : types.text);

    /** Reads and writes that lean on each part of how values travel. It leaves the data as it was. */
    async function work(db: Db) {
      const odd = [null, '', 'null', 'é\\🙂"'];
      const rows = Array.from({ length: 120 }, (_, id) => ({ b: id, a: id % 2 ? id : null, s: odd[id % 4]! }));
      const found = [
        await db.insert(sample).values(rows).run(),
        await db.insert(sample).values({ s: '' }).run(),
        await db
          .from(sample)
          .where({ id: null as never })
          .count(),
        await db
          .from(sample)
          .where(sample.b.lt(4))
          .orderBy('b')
          .select('a', 's', { joined: concat(sample.s, 'x'), n: length(sample.s) })
          .all(),
        await db.from(sample).where(sample.s.contains('\\')).count(),
        await db.from(sample).where({ s: '' }).count(),
        await db
          .insert(note)
          .values({ id: 1, s: postgres ? 'P-1Y-2M3DT-4.5S' : 'a' })
          .run(),
        await db.from(note).all(),
        await db
          .from(customer)
          .orderBy('id')
          .with({ orders: (query) => query.orderBy('id') })
          .all(),
        await collect(
          from(product)
            .orderBy('id')
            .addSelect({ third: product.weight.dividedBy(3), share: product.price.dividedBy(7) })
            .each(3, db),
        ),
        await db
          .from(orders)
          .select({ mean: avg(orders.total) })
          .all(),
        postgres &&
          (await db
            .from(article)
            .where(article.tags.contains(['pets']))
            .orderBy('id')
            .all()),
      ];
      await db.delete(sample).allRows().run();
      await db.delete(note).allRows().run();
      return found;
    }

    /** Each value of each switch that the server lists, and some values of the settings that are not switches. */
    async function assignments() {
      if (postgres) {
        const listed =
          await database.select(`select name, unnest(coalesce(enumvals, '{on,off}')) as value, setting from pg_settings
        where context = 'user' and vartype in ('bool', 'enum')`);
        const more = [
          "DateStyle = 'German'",
          'extra_float_digits = -9',
          "client_encoding = 'LATIN1'",
          "TimeZone = 'Pacific/Chatham'",
        ];
        return [
          ...more,
          ...listed
            .filter(({ value, setting }) => value !== setting)
            .map(({ name, value }) => `${String(name)} = '${String(value)}'`),
        ];
      }
      const more = [
        'sql_select_limit = 2',
        'sql_auto_is_null = 1',
        'div_precision_increment = 0',
        "time_zone = '+09:00'",
        'names latin1',
        'character_set_results = latin1',
        'character_set_results = null',
        'group_concat_max_len = 4',
        "sql_mode = 'PAD_CHAR_TO_FULL_LENGTH'",
      ];
      if (database.name === 'MySQL') return more;
      const listed =
        await database.select(`select lower(variable_name) as name, enum_value_list as list, session_value as setting
      from information_schema.system_variables where variable_scope = 'SESSION' and read_only = 'NO' and enum_value_list is not null and variable_name <> 'QUERY_CACHE_TYPE'`);
      const each = listed.flatMap(({ name, list, setting }) =>
        String(list)
          .split(',')
          .flatMap((value) => (value === setting ? [] : `${String(name)} = '${value}'`)),
      );
      return [...more, ...each];
    }

    const all = (await assignments()).filter((assignment) => !deliberate.test(assignment));
    const known = all.filter(
      (assignment, index) =>
        index < 9 || /array_nulls|IntervalStyle|standard_conf|EMPTY_STRING|ORACLE/.test(assignment),
    );
    const [some] = fc.sample(fc.shuffledSubarray(all, { minLength: 5, maxLength: 5 }), { seed: 7, numRuns: 1 });
    const expected = await work(database.db);
    const allSettings = postgres
      ? 'select name, setting from pg_settings'
      : "show session variables where variable_name not regexp 'timestamp|insert_id|identity|seed|gtid|_count|statement_id'";
    afterAll(() => database.reset());

    it.each(process.env.QB_LONG ? all : [...new Set([...known, ...some!])])(
      'set %s changes no result, and is left as it is',
      async (assignment) => {
        await database.reset();
        await database.execute('delete from note');
        const theirs = await theirClient(database.url);
        try {
          await using db = connectTo(database.url, theirs.target);
          await db.query(sql`select 1`);
          const [before] = await onEach(theirs, 1, `set ${assignment}`, allSettings);
          expect(await work(db).catch((error: QueryError) => error.message)).toEqual(expected);
          expect(await onEach(theirs, 1, allSettings)).toEqual([before]);
        } finally {
          await theirs.end();
        }
      },
    );

    describe.runIf(postgres)('on PostgreSQL', () => {
      const harmful = { array_nulls: 'off', DateStyle: 'German', extra_float_digits: '-9' };
      const pairs = Object.entries(harmful);

      it("change no result when they are the URL's or a transaction's", async () => {
        const options = pairs.map(([name, value]) => `-c ${name}=${value}`).join(' ');
        await using db = connectTo(`${database.url}?options=${encodeURIComponent(options)}`);
        expect(await work(db)).toEqual(expected);
        expect(await database.db.transaction(work, { settings: harmful })).toEqual(expected);
      });

      it("are not changed for the rest of the application's transaction", async () => {
        const theirs = await theirClient(database.url);
        await using db = connectTo(database.url, theirs.target);
        const [before] = await onEach(
          theirs,
          1,
          'begin',
          ...pairs.map(([name, value]) => `set local ${name} = ${value}`),
          allSettings,
        );
        expect(await work(db)).toEqual(expected);
        expect(await onEach(theirs, 1, allSettings)).toEqual([before]);
        await theirs.end();
      });
    });

    it('that SQL text makes for good do not reach the next borrower', async () => {
      const db = database.connect({ poolSize: 1 });
      const ways = postgres
        ? [sql`/* mine */ set app.tenant = 7`, sql`select set_config('app.tenant', ${'7'}, false)`]
        : [sql`/* mine */ set @tenant = 7`, sql`/*!40101 set @tenant = 7 */`];
      const tenant = postgres ? sql`nullif(current_setting('app.tenant', true), '')` : sql`@tenant`;
      for (const way of ways) {
        await db.query(way);
        expect(await db.select({ tenant }).scalar()).toBeNull();
      }
    });
  },
);
