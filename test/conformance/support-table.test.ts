import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { alias, count, cte, cube, exists, excluded, from, generateSeries, grouping, groupingSets } from 'typed-qb';
import { interval, rollup, rowNumber, sql, sqlList, stringAgg, toChar, toTsvector, translate } from 'typed-qb';
import { arrayAgg, jsonElements, QueryError, rowsOf, types, unnest, UnsupportedFeatureError, val } from 'typed-qb';
import { jsonAgg, jsonObject, randomUuid } from 'typed-qb';
import { dbMutex } from 'typed-qb/mutex';
import { beforeEach, describe, expect, test } from 'vitest';
import { openDatabases, type TestDatabase } from '../support/databases.js';
import { mariadbAsMysql } from '../support/library.js';
import { projectRoot } from '../support/servers.js';
import { collect } from './support.js';

const page = readFileSync(join(projectRoot, 'docs/databases.md'), 'utf8');
const products = ['PostgreSQL', 'MariaDB', 'MySQL', 'SQLite'];

/** Each row's label, and what it says of each product. */
const rows = page
  .split(/^## /m)
  .find((section) => section.startsWith('What each supports'))!
  .split('\n')
  .filter((line) => line.startsWith('| ') && !/^\| (-|.*\| PostgreSQL )/.test(line))
  .map((line) => line.split('|').map((cell) => cell.trim()))
  .map(([, label, ...cells]) => [label!, cells] as const);

type Use = () => Promise<unknown>;

/** Uses of what each row names. */
function usesOn({ db, tables }: Pick<TestDatabase, 'db' | 'tables'>) {
  const { customer, orders, product, sample } = tables;
  const { customerId, id, note, total } = orders;
  const all = db.from(orders);
  const own = alias(from(orders).where(customerId.eq(customer.id)), 'own');
  const ids = cte('ids', from(orders).select(id));
  const pen = db.insert(product).values({ sku: 'PEN', title: 'Pen', price: 1 }).onConflict(product.sku);
  const pens = from(product).select(product.sku, product.title, product.price);
  const grouped = all.select({ n: count() });

  const uses: Record<string, Use[]> = {
    'Joins, unions, CTEs, window functions, relations, paging': [
      () => all.join(customer).all(),
      () => all.select(id).union(from(ids)).all(),
      () => all.select({ n: rowNumber().over() }).all(),
      () => all.with({ customer: true }).page({ number: 1, size: 2 }),
    ],
    'Full joins': [() => all.fullJoin(customer).all()],
    'Comparing rows': [() => all.where(['>', ['total', 'id'], [7, 1]]).all()],
    '`any` and `all` after `<` or `>`': [() => all.where(['> all', 'total', from(product).select('price')]).all()],
    'Lateral joins': [() => db.from(customer).joinLateral(own).all()],
    'A subquery in `from` that refers to the query around it': [
      () =>
        db
          .from(customer)
          .where(exists(from(own)))
          .all(),
    ],
    '`distinctOn`': [() => all.distinctOn(customerId).all()],
    'Row locks': [() => all.forUpdate().all()],
    '`forNoKeyUpdate`, `forKeyShare`': [() => all.forNoKeyUpdate().all(), () => all.forKeyShare().all()],
    'Nulls first or last, aggregate filters': [
      () => all.orderBy(note.asc().nullsLast(), id.asc().nullsFirst()).all(),
      () => all.select({ n: count().filter(id.gt(1)) }).all(),
    ],
    '`ilike`, an offset alone': [() => all.where(note.ilike('a')).offset(1).all()],
    '`rollup`': [() => grouped.groupBy(rollup(customerId)).all()],
    '`cube`, `groupingSets`, `grouping`': [
      () => grouped.groupBy(cube(customerId)).all(),
      () => grouped.groupBy(groupingSets([customerId], [])).all(),
      () =>
        all
          .groupBy(rollup(customerId))
          .select({ level: grouping(customerId) })
          .all(),
    ],
    '`groups` window frames': [() => all.select({ n: count().over({ orderBy: id, groups: [-1, 0] }) }).all()],
    '`stringAgg`': [() => all.select({ notes: stringAgg(note, ',') }).all()],
    'JSON paths': [() => db.from(customer).where(customer.profile.getText('home', 'zip').eq('1')).all()],
    'Building and editing JSON, `randomUuid`, time zones': [
      () => all.select({ docs: jsonAgg(jsonObject({ id, key: randomUuid() })) }).all(),
      () =>
        db
          .from(customer)
          .select({ doc: customer.profile.set('a', 1).remove('b') })
          .all(),
      () => all.select({ day: orders.placedAt.truncate('day', { zone: 'Europe/Oslo' }) }).all(),
    ],
    'Adding a duration to a date or timestamp': [() => all.select({ due: orders.placedAt.plus({ days: 1 }) }).all()],
    'Arrays, ranges, intervals, vectors, `tsvector`, PostGIS': [
      () => all.select({ ids: arrayAgg(id) }).all(),
      () => all.select({ day: interval({ days: 1 }) }).all(),
      () => all.select({ words: toTsvector(note) }).all(),
    ],
    '`rowsOf`, `jsonElements`': [
      () => db.from(rowsOf([{ id: 1 }], { id })).all(),
      () => db.from(jsonElements(val([1], types.jsonb), 'each')).all(),
    ],
    '`unnest`, `generateSeries`, `toChar`, `translate`': [
      () => db.from(unnest(val([1], types.array(types.integer)), 'each')).all(),
      () => db.from(generateSeries({ start: 1, stop: 2 }, 'each')).all(),
      () => all.select({ text: toChar(total, '9') }).all(),
      () => all.select({ text: translate(note, 'a', 'b') }).all(),
    ],
    '`explain` with measurements': [() => all.explain({ analyze: true })],

    '`returning` from an insert or a delete': [
      () => db.insert(sample).values({ a: 1 }).returning().all(),
      () => db.delete(sample).allRows().returning().all(),
    ],
    '`returning` from an update': [() => db.update(orders).set({ note: 'a' }).allRows().returning().all()],
    '`onConflict` with `doUpdate` or `doNothing`': [
      () => pen.doUpdate({ price: excluded(product.price) }).run(),
      () => pen.doNothing().run(),
    ],
    'A condition on `doUpdate`; `doNothing` on an insert from a query': [
      () => pen.doUpdate({ price: 2 }, { where: product.stock.gt(0) }).run(),
      () => db.insert(product).from(pens).onConflict(product.sku).doNothing().run(),
    ],
    '`merge`': [() => db.merge(orders).using(customer).whenMatched({ note: customer.name }).run()],
    'Setting two columns from each other': [() => db.update(sample).set({ a: sample.b, b: sample.a }).allRows().run()],
    'A subquery that reads the table being written': [
      () =>
        db
          .delete(orders)
          .where(total.in(from(orders).where({ id: 5 }).select(total)))
          .run(),
    ],
    '`returning` a column of a joined table': [
      () => db.update(orders).join(customer).set({ note: 'a' }).allRows().returning(customer.name).all(),
    ],
    'Writes in CTEs': [() => db.from(cte('gone', db.delete(sample).allRows().returning('id'))).all()],
    'Transactions, savepoints, streams': [
      () => db.transaction((tx) => tx.transaction((inner) => collect(inner.from(orders).each(2)))),
    ],
    "A transaction's `settings`": [() => db.transaction(() => 1, { settings: { 'app.tenant': '7' } })],
    '`dbMutex`': [async () => await dbMutex(db).with('support', () => 1)],
  };

  /** What each qualified answer rules out. */
  const ruledOut: Record<string, Use> = {
    'of all tables': () => all.forUpdate({ of: [orders] }).all(),
    'as the only term': () => grouped.groupBy(id, rollup(customerId)).all(),
    'not over a window': () => all.select({ notes: stringAgg(note, ',').over() }).all(),
    'not distinct': () => all.select({ notes: stringAgg(note, ',').distinct() }).all(),
  };
  const withParameters = (length: number) => all.where(sql`id in (${sqlList(Array<number>(length).fill(1))})`).count();
  return { uses, ruledOut, withParameters };
}

const databases = await openDatabases(['PostgreSQL', 'MariaDB', 'SQLite']);
const standIns = databases.filter(({ name }) => name === 'MariaDB').map(mariadbAsMysql);

describe.each([...databases, ...standIns])('the table of what each database supports, on $name', (database) => {
  const { uses, ruledOut, withParameters } = usesOn(database);
  const isStandIn = database.name === 'MariaDB as MySQL';
  const column = products.indexOf(isStandIn ? 'MySQL' : database.name);
  beforeEach(database.reset);

  /** MariaDB cannot run all that is written for MySQL, so there it is enough that it was sent. */
  const works = (use: Use) =>
    use().catch((error: unknown) => {
      if (!(isStandIn && error instanceof QueryError)) throw error;
    });

  // Each driver's own tests cancel a statement.
  test.each(rows.filter(([label]) => !label.startsWith('Cancelling')))('%s', async (label, cells) => {
    const answer = cells[column]!;
    if (label === 'Parameters in one statement') {
      const most = Number(answer.replace(',', ''));
      expect(await withParameters(most)).toBe(1);
      await expect(withParameters(most + 1)).rejects.toThrow(`at most ${most}`);
      return;
    }
    for (const use of uses[label]!) {
      if (/^no\b/.test(answer)) await expect(use()).rejects.toThrow(UnsupportedFeatureError);
      else await works(use);
    }
    for (const qualified of new Set(cells.filter((cell) => cell in ruledOut))) {
      if (answer === 'yes') await works(ruledOut[qualified]!);
      else if (answer === qualified) await expect(ruledOut[qualified]!()).rejects.toThrow(UnsupportedFeatureError);
    }
  });
});
