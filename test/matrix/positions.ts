import { deepStrictEqual as same, ok } from 'node:assert';
import { isDeepStrictEqual } from 'node:util';
import * as typedQb from 'typed-qb';
import * as typedModel from 'typed-qb/model';
import type { Loose, Row } from './engines.js';
import type { Sample, Subject } from './subject.js';

const qb: Loose = typedQb;
const { activeRecord, insertSchema }: Loose = typedModel;

/** A place where a value can stand. Its check throws when the cell is wrong. */
export interface Position {
  name: string;
  /** Which values get a cell: those stored, with or without null; those that cannot be stored; or the column as one. */
  takes: 'all' | 'present' | 'beyond' | 'unfit' | 'column';
  /** False where there is no such cell. */
  applies?: (subject: Subject, sample: Sample) => boolean;
  check: (subject: Subject, sample: Sample) => Promise<unknown>;
}

const position = (
  name: string,
  takes: Position['takes'],
  check: Position['check'],
  applies?: Position['applies'],
): Position => ({ name, takes, check, ...(applies && { applies }) });

const typeOf = (column: Loose): Loose => qb.inspect(column).type;
const isKey = ({ keyed }: Subject) => !!keyed;
/** Arithmetic makes a double of a four-byte float, as it does in hand-written SQL. */
const isPlainNumber = ({ item, typeCase }: Subject, { value }: Sample) =>
  typeOf(item.v).family === 'number' &&
  !typeCase.boxed &&
  (typeOf(item.v).name !== 'real' || Math.fround(value) === value);
/** A codec is not applied to a computed number. */
const keepsItsType = ({ item, typeCase }: Subject) => !(typeCase.boxed && typeOf(item.v).family === 'number');
const own = ({ db, item }: Subject, { id }: Sample) => db.from(item).where({ id });
const valuesOf = (rows: Row[]) => rows.map(({ v }) => v);
const numbers = (list: unknown[]) => list.map(Number);
const ascending = (list: unknown[]) => numbers(list).sort((a, b) => a - b);

// Reading: the value is the one that a plain select gives.

const reads = (name: string, read: (s: Subject, x: Sample) => Promise<unknown>, takes: Position['takes'] = 'all') =>
  position(name, takes, async (s, x) => same(await read(s, x), x.value));

const computes = (
  name: string,
  expression: (s: Subject, x: Sample) => unknown,
  takes: Position['takes'] = 'all',
  applies: Position['applies'] = keepsItsType,
): Position => ({
  ...reads(
    name,
    (s, x) =>
      own(s, x)
        .select({ v: expression(s, x) })
        .scalar(),
    takes,
  ),
  applies,
});

const reading = [
  reads('view', ({ db, view }, { id }) => db.from(view).where({ id }).select('v').scalar()),
  // From its second run on a connection, a read takes its values in the server's binary form.
  reads('a read that comes again', async (s, x) => (await own(s, x).one(), (await own(s, x).one()).v)),
  reads('stream', async (s, x) => {
    for await (const { v } of own(s, x).each()) return v;
  }),
  reads('cache', async (s, x) => {
    await own(s, x).cache().one();
    const before = s.engine.sent.length;
    const { v } = await own(s, x).cache().one();
    same(s.engine.sent.length, before);
    return v;
  }),
  reads('nested rows', async ({ db, holder, item }, { id }) => {
    const rows = await db
      .from(holder)
      .select({ rows: qb.many(qb.from(item).where({ id })) })
      .scalar();
    return rows[0].v;
  }),
  reads('nested twice, through a limit', async ({ db, holder, item }, { id }) => {
    const inner = qb.single(qb.from(item).where({ id }).select('v'));
    const rows = qb.many(qb.from(qb.alias(holder, 'middle')).select({ inner }).limit(1));
    return (await db.from(holder).select({ rows }).scalar())[0].inner.v;
  }),
  reads('CTE', ({ db, item }, { id }) =>
    db
      .from(qb.cte('chosen', qb.from(item).where({ id }).select('v')))
      .select('v')
      .scalar(),
  ),
  reads('recursive CTE', ({ db, item }, { id }) => {
    const first = qb.from(item).where({ id }).select('n', 'v');
    const steps = qb.recursiveCte('steps', first, (self: Loose) =>
      qb
        .from(self)
        .where(self.n.gt(0))
        .select({ n: qb.val(0), v: self.v }),
    );
    return db.from(steps).where({ n: 0 }).select('v').scalar();
  }),
  reads('subquery in from', (s, x) => s.db.from(qb.alias(own(s, x).select('v').limit(1), 'inner')).scalar()),
  reads('scalar subquery', (s, x) => s.db.select({ v: own(s, x).select('v') }).scalar()),
  reads('outer join', ({ db, holder, item }, { id }) =>
    db.from(holder).leftJoin(item, item.id.eq(id)).select(item.v).scalar(),
  ),
  reads('union all', (s, x) => own(s, x).select('v').unionAll(own(s, x).select('v')).scalar()),
  reads('union', (s, x) => own(s, x).select('v').union(own(s, x).select('v')).scalar()),
  reads('union with a parameter', async (s, x) => {
    const given = qb.select({ v: qb.val(x.value, s.item.v) });
    const [first, second] = valuesOf(await own(s, x).select('v').unionAll(given).all());
    same(first, second);
    return first;
  }),
  reads('union of nested rows', async (s, x) => {
    const query = s.db.from(s.holder).select({ row: qb.single(own(s, x).select('v')) });
    const rows = await query.union(query).all();
    same(rows.length, 1);
    return rows[0].row.v;
  }),
  reads('distinct value', (s, x) => own(s, x).select('v').distinct().scalar()),
  reads('grouped value', (s, x) => own(s, x).select('v').groupBy('v').orderBy(qb.count()).scalar()),
  reads('table of values', ({ db, item }, { value }) =>
    db.from(qb.values('given', [{ v: value }, { v: null }], { v: item.v })).scalar(),
  ),
  reads('rowsOf', ({ db, item }, { value }) => db.from(qb.rowsOf([{ v: value }], { v: item.v })).scalar()),
  {
    ...reads('prepared rowsOf', async ({ db, item }, { value }) => {
      const query = qb.prepare({ list: qb.rowList({ v: item.v }) }, ({ list }: Row) => qb.from(qb.rowsOf(list)));
      return (await query.one(db, { list: [{ v: value }] })).v;
    }),
    // MySQL gives six decimals to any time that comes later.
    applies: ({ engine, item }: Subject) => engine.name !== 'MySQL' || typeOf(item.v).family !== 'time',
  },
  reads('union with no values', (s, x) =>
    own(s, x)
      .select('v')
      .unionAll(qb.from(qb.values('none', [], { v: s.item.v })))
      .scalar(),
  ),
  reads('statement of your own', async ({ db, item }, { id }) => {
    const [{ v }] = await db.query(qb.sql`select * from ${item} where id = ${id}`, item);
    return v;
  }),
  computes('parameter', ({ item }, { value }) => qb.val(value, item.v)),
  computes('coalesce', ({ item }) => qb.coalesce(item.w, item.v)),
  computes('coalesce with a parameter', ({ item }, { value }) => qb.coalesce(item.w, qb.val(value, item.v))),
  computes(
    'coalesce with a plain value',
    ({ item }, { value }) => qb.coalesce(item.w, value),
    'present',
    // A plain number brings its own type, which may widen the column's.
    ({ item }) => typeOf(item.v).family !== 'number',
  ),
  computes('caseWhen', ({ item }) => qb.caseWhen(item.id.gt(0), item.v).else(item.w)),
  computes('caseWhen with a parameter', ({ item }, { value }) =>
    qb.caseWhen(item.id.gt(0), qb.val(value, item.v)).else(item.w),
  ),
  computes('nullIf', ({ item }) => qb.nullIf(item.v, item.w)),
  computes('greatest', ({ item }) => qb.greatest(item.v, item.w, item.v)),
  computes('min of one', ({ item }) => qb.min(item.v)),
  computes('max over a window', ({ item }) => qb.max(item.v).over()),
  computes('firstValue', ({ item }) => qb.firstValue(item.v).over({ orderBy: item.id })),
  computes('cast to its own type', ({ item }) => item.v.cast(typeOf(item.v))),
  position(
    'cast to text, compared with a text column',
    'column',
    async (s) => {
      const ids = await s.ask(`select id from @item where ${s.equated('v')} = '7'`);
      const seven = s.item.n.minus(s.item.n).plus(7).cast(qb.types.text);
      same(await idsWhere(s, s.item.v.eq(seven)), ascending(ids));
      same(await idsWhere(s, qb.coalesce(s.item.v, seven).eq('7')), ascending([...ids, s.samples.length]));
    },
    ({ item, typeCase }) => typeOf(item.v).kind === 'text' && !typeCase.boxed,
  ),
  computes('arithmetic', ({ item }) => item.v.plus(0).times(1).minus(0), 'all', isPlainNumber),
];

// Conditions: the rows are those that hand-written SQL finds.

/** The ids of the rows that stand to the sample's own row as `operator` says. */
async function handWritten({ ask, equated, sorted }: Subject, { id }: Sample, operator: string, left = 'a.v') {
  const key = operator === '=' || operator === '<>' ? equated : sorted;
  const right = left.replaceAll('a.', 'b.');
  return ascending(
    await ask(`select a.id from @item a, @item b where b.id = ${id} and ${key(left)} ${operator} ${key(right)}`),
  );
}

/** What is computed from a column is plain text, if that is a set on MySQL or has a collation on SQLite. */
const computedSql = ({ engine, typeCase }: Subject) =>
  (engine.dialect === 'sqlite' ? /collate/ : /^set/).test(typeCase.declared) ? 'coalesce(a.w, a.v)' : 'a.v';

const idsWhere = async ({ db, item }: Subject, condition: unknown) =>
  ascending(await db.from(item).where(condition).select('id').column());

const finds = (name: string, operator: string, find: (s: Subject, x: Sample) => Promise<unknown[]>) =>
  position(name, 'present', async (s, x) => same(ascending(await find(s, x)), await handWritten(s, x, operator)));

const meets = (name: string, operator: string, condition: (s: Subject, x: Sample) => unknown) =>
  finds(name, operator, (s, x) => idsWhere(s, condition(s, x)));

/** Long enough to be sent as one parameter, on each database. */
const padded = ({ engine }: Subject, first: unknown, filler: unknown) => [
  first,
  ...Array<unknown>(engine.dialect === 'mysql' ? 50_001 : engine.dialect === 'sqlite' ? 2001 : 200).fill(filler),
];

async function touched(s: Subject, write: () => Promise<{ rowCount: number }>, left: string) {
  await s.execute('delete from @copy; insert into @copy select id, v from @item');
  const { rowCount } = await write();
  const ids = await s.ask(`select id from @item where id not in (${left})`);
  same(rowCount, ids.length);
  return ids;
}

const conditions = [
  meets('eq', '=', ({ item }, { value }) => item.v.eq(value)),
  meets('ne', '<>', ({ item }, { value }) => item.v.ne(value)),
  meets('lt', '<', ({ item }, { value }) => item.v.lt(value)),
  meets('gte', '>=', ({ item }, { value }) => item.v.gte(value)),
  finds('between', '<=', async (s, x) => [
    ...(await idsWhere(s, s.item.v.lt(x.value))),
    ...(await idsWhere(s, s.item.v.between(x.value, x.value))),
  ]),
  meets('isNotDistinctFrom', '=', ({ item }, { value }) => item.v.isNotDistinctFrom(value)),
  meets('short in', '=', ({ item }, { value }) => item.v.in([value, value])),
  meets('notIn', '<>', ({ item }, { value }) => item.v.notIn([value, value])),
  position(
    'long in',
    'present',
    async (s, x) => {
      const filler = s.samples[0]!;
      const found = await idsWhere(s, s.item.v.in(padded(s, x.value, filler.value)));
      same(found, ascending([...new Set([...(await handWritten(s, x, '=')), ...(await handWritten(s, filler, '='))])]));
    },
    (_, { id }) => !!process.env.QB_LONG || id === 2,
  ),
  finds('list of rows', '=', (s, { value }) =>
    idsWhere(s, ['in', ['holderId', 'v'], Array.from({ length: 25 }, (_, holderId) => ({ holderId, v: value }))]),
  ),
  meets('in a subquery', '=', ({ view, item }, { id }) => item.v.in(qb.from(view).where({ id }).select('v'))),
  meets('eq a subquery', '=', ({ view, item }, { id }) => item.v.eq(qb.from(view).where({ id }).select('v'))),
  ...(['eq', 'lt'] as const).map((method) =>
    position(
      `${method}, computed`,
      'present',
      async (s, x) =>
        same(
          await idsWhere(s, qb.coalesce(s.item.w, s.item.v)[method](x.value)),
          await handWritten(s, x, method === 'eq' ? '=' : '<', computedSql(s)),
        ),
      keepsItsType,
    ),
  ),
  finds('eq, in a subquery in from', '=', ({ db, item }, { value }) => {
    const inner = qb.alias(qb.from(item).limit(100), 'inner');
    return db.from(inner).where(inner.v.eq(value)).select('id').column();
  }),
  finds('having', '=', ({ db, item }, { value }) =>
    db.from(item).groupBy('id').having(item.v.eq(value)).select('id').column(),
  ),
  ...(['eq', 'lt'] as const).map((method) =>
    finds(`prepared ${method}`, method === 'eq' ? '=' : '<', async ({ db, item }, { value }) => {
      const query = qb.prepare({ v: item.v }, ({ v }: Row) => qb.from(item).where(item.v[method](v)).select('id'));
      return (await query.all(db, { v: value })).map(({ id }: Row) => id);
    }),
  ),
  finds('join key', '=', ({ db, item, view }, { id }) =>
    db.from(item).join(view, view.v.eq(item.v)).where(view.id.eq(id)).select(item.id).column(),
  ),
  finds('join with a table of values', '=', ({ db, item }, { value }) => {
    const given = qb.values('given', [{ v: value }, { v: null }], { v: item.v });
    return db.from(item).join(given, item.v.eq(given.v)).select(item.id).column();
  }),
  finds('join with rowsOf', '=', ({ db, item }, { value }) => {
    const given = qb.rowsOf([{ v: value }, { v: null }], { v: item.v });
    return db.from(item).join(given, item.v.eq(given.v)).select(item.id).column();
  }),
  {
    ...finds('join with rowsOf of plain text', '=', ({ db, item }, { value }) => {
      const given = qb.rowsOf([{ v: value }], { v: qb.types.text });
      return db.from(item).join(given, item.v.eq(given.v)).select(item.id).column();
    }),
    applies: ({ engine, item, typeCase }) =>
      engine.dialect === 'mysql' && typeOf(item.v).kind === 'text' && !typeCase.boxed,
  },
  finds('delete where', '=', (s, { value }) =>
    touched(s, () => s.db.delete(s.copy).where(s.copy.v.eq(value)).run(), 'select id from @copy'),
  ),
  finds('update where', '=', (s, { value }) => {
    const update = s.db.update(s.copy).set({ id: s.copy.id.plus(100) });
    return touched(s, () => update.where(s.copy.v.eq(value)).run(), 'select id from @copy');
  }),
  position('search for what cannot be stored', 'beyond', async (s, { value }) => {
    const { db, item, samples } = s;
    const present = samples.slice(0, -1).map(({ id }) => id);
    same(await idsWhere(s, item.v.eq(value)), []);
    same(await idsWhere(s, item.v.ne(value)), present);
    same(await idsWhere(s, item.v.in([value, samples[0]!.value])), await handWritten(s, samples[0]!, '='));
    same(await idsWhere(s, item.v.notIn([value])), present);
    same(await idsWhere(s, qb.or(item.v.lt(value), item.v.gt(value))), present);
    const prepared = qb.prepare({ v: item.v }, ({ v }: Row) => qb.from(item).where(item.v.eq(v)));
    same(await prepared.all(db, { v: value }), []);
    same(await touched(s, () => db.delete(s.copy).where(s.copy.v.eq(value)).run(), 'select id from @copy'), []);
  }),
];

// Whole columns: sorted and grouped as hand-written SQL has them.

const sortedIds = async ({ ask, sorted }: Subject, direction = 'asc', column = 'v') =>
  numbers(await ask(`select id from @item a order by ${sorted(column)} ${direction}, id ${direction}`));

const groupSizes = async ({ ask, equated }: Subject) =>
  ascending(await ask(`select count(*) from @item group by ${equated('v')}`));

const isComputed = ({ engine }: Subject, name: string) =>
  name.endsWith('computed') || (name.endsWith('union') && engine.dialect === 'mysql');

const sorts = (name: string, ids: (s: Subject) => Promise<unknown[]>, direction = 'asc') =>
  position(name, 'column', async (s) =>
    same(await ids(s), await sortedIds(s, direction, isComputed(s, name) ? computedSql(s) : 'v')),
  );

const groups = (name: string, count: (s: Subject) => Promise<number>) =>
  position(name, 'column', async (s) => same(await count(s), (await groupSizes(s)).length));

async function walk(query: Loose, most: number) {
  const ids: number[] = [];
  let page = await query.seek({ size: 1 });
  for (; page.next && ids.length <= most; page = await query.seek({ size: 1, after: page.next }))
    ids.push(page.rows[0].id);
  ids.push(...page.rows.map(({ id }: Row) => id));
  const back = await query.seek({ size: most, before: page.previous });
  same(
    back.rows.map(({ id }: Row) => id),
    ids.slice(0, -1),
  );
  return ids;
}

const columns = [
  sorts('order', ({ db, item }) => db.from(item).orderBy('v', 'id').select('id').column()),
  sorts('order, descending', ({ db, item }) => db.from(item).orderBy(item.v.desc(), item.id.desc()).column(), 'desc'),
  sorts('order, computed', ({ db, item }) => db.from(item).orderBy(qb.coalesce(item.w, item.v), 'id').column()),
  sorts('order of a union', ({ db, item }) =>
    db
      .from(item)
      .where({ id: 1 })
      .unionAll(qb.from(item).where(item.id.gt(1)))
      .orderBy('v', 'id')
      .column(),
  ),
  sorts('order of distinct rows', ({ db, item }) => db.from(item).distinct().orderBy('v', 'id').column()),
  sorts('order of nested rows', async ({ db, item, holder }) => {
    const rows = qb.many(qb.from(item).orderBy('v', 'id').select('id'));
    return (await db.from(holder).select({ rows }).scalar()).map(({ id }: Row) => id);
  }),
  sorts('order of a window', async ({ db, item }) => {
    const place = qb.rowNumber().over({ orderBy: [item.v, item.id] });
    const rows = await db.from(item).select({ id: item.id, place }).all();
    return rows.sort((a: Row, b: Row) => a.place - b.place).map(({ id }: Row) => id);
  }),
  sorts('seek', ({ db, item, samples }) => walk(db.from(item).orderBy('v'), samples.length)),
  sorts('seek, descending', (s) => walk(s.db.from(s.item).orderBy({ v: 'desc' }), s.samples.length), 'desc'),
  sorts('seek, computed', ({ db, item, samples }) =>
    walk(db.from(item).orderBy(qb.coalesce(item.w, item.v)), samples.length),
  ),
  ...(['min', 'max'] as const).map((name) =>
    position(name, 'column', async (s) => {
      const found = await s.db.from(s.item)[name]('v');
      const ids = (await sortedIds(s, name === 'min' ? 'asc' : 'desc')).filter((id) => id < s.samples.length);
      const ties = await handWritten(s, s.samples[ids[0]! - 1]!, '=');
      const candidates = ties.map((id) => s.samples[id - 1]!.value);
      same(found, candidates.find((value) => isDeepStrictEqual(value, found)) ?? candidates[0]);
    }),
  ),
  position('group', 'column', async (s) =>
    same(ascending(await s.db.from(s.item).groupBy('v').select({ n: qb.count() }).column()), await groupSizes(s)),
  ),
  position('window partition', 'column', async (s) => {
    const place = qb.rowNumber().over({ partitionBy: s.item.v });
    const places: number[] = await s.db.from(s.item).select({ place }).column();
    same(places.filter((each) => each === 1).length, (await groupSizes(s)).length);
  }),
  groups('distinct', ({ db, item }) => db.from(item).select('v').distinct().count()),
  groups('count of distinct values', async ({ db, item }) => {
    const query = db.from(item).select({ n: qb.count(item.v).distinct() });
    return (await query.scalar()) + 1;
  }),
  groups('rows of a union', ({ db, item, view }) => db.from(item).select('v').union(qb.from(view).select('v')).count()),
  groups('rows of an intersection', ({ db, item, view }) =>
    db.from(item).select('v').intersect(qb.from(view).select('v')).count(),
  ),
];

// Writing: the column holds what hand-written SQL stored, and `returning` gives the value.

async function holds({ ask, printed }: Subject, { id }: Sample, table: string, rows = 1) {
  const [wanted] = await ask(`select ${printed('v')} from @item where id = ${id}`);
  same(await ask(`select ${printed('v')} from ${table}`), Array(rows).fill(wanted));
}

/** `before` is whether the table starts with a row, of id 1, that holds another value. */
const writes = (name: string, before: boolean, write: (s: Subject, x: Sample) => Promise<unknown>, rows = 1) =>
  position(name, 'all', async (s, x) => {
    const other = `insert into @copy select 1, v from @item where id = ${x.id === 1 ? s.samples.length : 1}`;
    await s.execute(`delete from @copy; ${before ? other : ''}`);
    await write(s, x);
    await holds(s, x, '@copy', rows);
  });

const manyRows = 101;

const writing = [
  writes('insert', false, ({ db, copy }, { value }) => db.insert(copy).values({ id: 1, v: value }).run()),
  writes(
    'bulk insert',
    false,
    ({ db, copy }, { value }) =>
      db
        .insert(copy)
        .values(Array.from({ length: manyRows }, (_, id) => ({ id, v: value })))
        .run(),
    manyRows,
  ),
  writes('copyInto', false, ({ db, copy }, { value }) => db.copyInto(copy, [{ id: 1, v: value }])),
  writes('insert from a query', false, (s, x) => s.db.insert(s.copy).from(own(s, x).select('id', 'v')).run()),
  writes('prepared insert', false, ({ db, copy }, { value }) =>
    qb.prepare({ v: copy.v }, ({ v }: Row) => db.insert(copy).values({ id: 1, v })).run(db, { v: value }),
  ),
  writes('upsert', true, ({ db, copy }, { value }) =>
    db
      .insert(copy)
      .values({ id: 1, v: value })
      .onConflict('id')
      .doUpdate({ v: qb.excluded(copy.v) })
      .run(),
  ),
  writes('update', true, ({ db, copy }, { value }) => db.update(copy).set({ v: value }).where({ id: 1 }).run()),
  writes('update to an expression', true, ({ db, copy, item }, { id }) =>
    db
      .update(copy)
      .join(item, item.id.eq(id))
      .set({ v: qb.coalesce(item.w, item.v) })
      .where({ id: 1 })
      .run(),
  ),
  writes('insert from rowsOf', false, ({ db, copy }, { value }) =>
    db
      .insert(copy)
      .from(qb.from(qb.rowsOf([{ id: 1, v: value }], { id: copy.id, v: copy.v })))
      .run(),
  ),
  writes('update from rowsOf', true, ({ db, copy }, { value }) => {
    const given = qb.rowsOf([{ id: 1, v: value }], { id: copy.id, v: copy.v });
    return db.update(copy).join(given, given.id.eq(copy.id)).set({ v: given.v }).allRows().run();
  }),
  ...[true, false].map((isThere) => ({
    ...writes(`merge that ${isThere ? 'updates' : 'inserts'}`, isThere, ({ db, copy }, { value: v }) => {
      const given = qb.rowsOf([{ id: 1, v }], { id: copy.id, v: copy.v });
      const merge = db.merge(copy).using(given, given.id.eq(copy.id));
      return merge.whenMatched({ v }).whenNotMatched({ id: given.id, v: given.v }).run();
    }),
    applies: ({ engine }: Subject) => engine.dialect === 'postgres',
  })),
  writes('setEach', true, ({ db, copy }, { value }) =>
    db
      .update(copy)
      .setEach([
        { id: 1, v: value },
        { id: 2, v: null },
      ])
      .run(),
  ),
  writes('returning', false, async ({ db, copy }, { value: v }) => {
    const row = { id: 1, v };
    same(await db.insert(copy).values(row).returning().all(), [row]);
    same(await db.delete(copy).where({ id: 1 }).returning().all(), [row]);
    await db.insert(copy).values({ id: 1 }).run();
    same(await db.update(copy).set({ v }).where({ id: 1 }).returning().all(), [row]);
  }),
];

// Records and keys.

const recordOf = (table: Loose): Loose => activeRecord(table, { scenarios: { default: ['v'] } });
const throughJson = (record: Loose): unknown => JSON.parse(JSON.stringify(record));

/**
 * `load` also takes forms, in which a blank field is null, a document is its text, and a UUID is in any case. Nor can
 * it know that the text for a column of no type stands for bytes or a bigint.
 */
function isNotFormText({ item }: Subject, { value }: Sample) {
  const exported: unknown = JSON.parse(qb.toJson(value));
  if (typeof exported !== 'string') return true;
  const { kind, family } = typeOf(item.v);
  if (kind === 'unknown') return typeof value === 'string';
  return !(kind === 'json' ? /^(\s*$|[[{"])/ : family === 'uuid' ? /[A-F]/ : /^\s*$/).test(exported);
}

/** A check of a value that is in the key table. One that equals an earlier value is that one's to check. */
const asKey = (name: string, check: (s: Subject, x: Sample) => Promise<unknown>) =>
  position(
    name,
    'present',
    async (s, x) => {
      const [id] = numbers(
        await s.ask(
          `select k.n from @keyed k, @item i where i.id = ${x.id} and ${s.equated('k.v')} = ${s.equated('i.v')}`,
        ),
      );
      await check(s, s.samples[id! - 1]!);
    },
    isKey,
  );

const records = [
  writes('save', false, async ({ db, copy }, { value }) => {
    const record = new (recordOf(copy))(db).set('id', 1).set('v', value);
    ok(await record.save(), JSON.stringify(record.errors));
    same(record.v, value);
  }),
  writes('toJSON, then load', false, async (s, x) => {
    await s.execute(`insert into @copy select id, v from @item where id = ${x.id}`);
    const record = await recordOf(s.copy).findOne(s.db, x.id);
    record.load(throughJson(record));
    ok(await record.save(), JSON.stringify(record.errors));
  }),
  {
    ...writes('toJSON, then load into another', false, async (s, x) => {
      const record = new (recordOf(s.copy))(s.db).set('id', 1);
      record.load(throughJson(await recordOf(s.item).findOne(s.db, x.id)));
      if (record.errors.v) throw new qb.InvalidValueError(record.errors.v[0]);
      ok(await record.save());
    }),
    applies: isNotFormText,
  },
  position('validation', 'all', async ({ copy }, { value }) => {
    const { issues } = await insertSchema(copy)['~standard'].validate({ id: 1, v: value });
    if (issues) throw new qb.InvalidValueError(issues[0].message);
  }),
  position('save of what cannot be stored', 'unfit', async ({ db, copy, execute, ask }, { value }) => {
    await execute('delete from @copy');
    const record = new (recordOf(copy))(db).set('id', 1).set('v', value);
    same([await record.save(), Object.keys(record.errors), await ask('select id from @copy')], [false, ['v'], []]);
  }),
  asKey('record key', async ({ db, keyed, ask, execute }, { id, value }) => {
    const record = await recordOf(keyed).findOne(db, value);
    same(record.n, id);
    try {
      ok(await record.set('n', -id).save());
      ok(await record.refresh());
      same([record.v, numbers(await ask('select n from @keyed where n < 0'))], [value, [-id]]);
    } finally {
      await execute('update @keyed set n = abs(n)');
    }
  }),
  asKey('new record key', async ({ db, keyed, ask, execute }, { id, value }) => {
    const Keyed = recordOf(keyed);
    const twin = new Keyed(db).set('v', value).set('n', id);
    same([await twin.save(), Object.keys(twin.errors)], [false, ['v']]);
    await execute(`delete from @ref where id = ${id}`);
    try {
      same(await (await Keyed.findAll(db, [value, value]))[0].delete(), 1);
      same(await ask(`select n from @keyed where n = ${id}`), []);
      ok(await twin.save({ validate: false }), JSON.stringify(twin.errors));
      same(twin.v, value);
    } finally {
      await execute(`
        delete from @keyed where n = ${id};
        insert into @keyed select v, id from @item where id = ${id};
        insert into @ref select id, v from @item where id = ${id}`);
    }
  }),
  asKey('conflict target', async ({ db, keyed }, { id, value }) => {
    const insert = db.insert(keyed).values({ v: value, n: 0 }).onConflict('v');
    same(await insert.doNothing().run(), { rowCount: 0 });
    same(await insert.doUpdate({ n: keyed.n }).returning().all(), [{ v: value, n: id }]);
    same(
      await db
        .update(keyed)
        .setEach([{ v: value, n: id }])
        .run(),
      { rowCount: 1 },
    );
  }),
  asKey('relation', async ({ db, keyed, ref, relations }, { id, value }) => {
    const parent = await db
      .from(ref)
      .where({ id })
      .with({ [relations.parent]: true })
      .one();
    same(parent[relations.parent], { v: value, n: id });
    const record = await recordOf(keyed).findOneBy(db, { n: id });
    same(valuesOf(await record.related(relations.children)), [value]);
  }),
  asKey('link', async (s, x) => {
    const { db, keyed, ref, relations, execute } = s;
    await execute('insert into @ref (id) values (0)');
    try {
      const [child, parent] = [await recordOf(ref).findOne(db, 0), await recordOf(keyed).findOneBy(db, { n: x.id })];
      await child.link(relations.parent, parent);
      await holds(s, x, '@ref where id = 0');
      child.markAttributeDirty('v');
      ok(await child.validate(), JSON.stringify(child.errors));
      await parent.unlink(relations.children, child);
      await holds(s, s.samples.at(-1)!, '@ref where id = 0');
    } finally {
      await execute('delete from @ref where id = 0');
    }
  }),
];

export const positions: Position[] = [...reading, ...conditions, ...columns, ...writing, ...records];
