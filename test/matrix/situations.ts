// Situations that the matrix does not reach: those of two types, of a constraint, of a plan, or of what an error says.
import { randomBytes } from 'node:crypto';
import * as typedQb from 'typed-qb';
import * as typedModel from 'typed-qb/model';
import { describe, expect, onTestFinished, test } from 'vitest';
import { type Engine, type Loose, openEngines, typeErrors } from './engines.js';

const qb: Loose = typedQb;
const { activeRecord }: Loose = typedModel;
const made = (table: Loose, db: Loose, values: object, options?: object) =>
  Object.assign(new (activeRecord(table, options))(db), values);
const found = (table: Loose, db: Loose, key: unknown, options?: object) =>
  activeRecord(table, options).findOne(db, key);

const everywhere = `
  create table tenant (id integer primary key);
  create table project (
    tenant_id integer not null, id integer not null, primary key (tenant_id, id), foreign key (tenant_id) references tenant (id)
  );
  ${['note', 'task']
    .map(
      (name) => `create table ${name} (
    id integer primary key, tenant_id integer ${name === 'task' ? 'not null' : ''}, project_id integer,
    foreign key (tenant_id) references tenant (id), foreign key (tenant_id, project_id) references project (tenant_id, id)
  );`,
    )
    .join('')}
  insert into tenant values (1); insert into project values (1, 5);
  insert into note values (1, 1, 5), (2, 1, 5); insert into task values (1, 1, 5), (2, 1, 5);`;

const teams = (key: string, foreignKey: string) => `
  create table team (id ${key} primary key, name varchar(9));
  create table player (id integer primary key, team_id ${foreignKey}, foreign key (team_id) references team (id));
  create view team_view as select id, name from team;
  insert into team values ('7', 'red'); insert into player values (1, null), (2, '7'), (3, '7');`;

const schemas = {
  postgres: `${teams('bigint', 'integer')}
    create table slide (
      id integer primary key, place integer unique deferrable initially deferred,
      team_id bigint references team deferrable initially immediate
    );
    insert into slide values (1, 1), (2, 2);
    create table author (id integer primary key); create table book (id integer primary key, author_id integer not null references author);
    insert into author values (1); insert into book values (1, 1); alter table author enable row level security;
    create table host (id integer primary key, address inet unique, spot point, doc jsonb);
    insert into host (id, doc) values (1, '"42"'), (2, '"hello"'), (3, '"{}"');
    create table reading (id integer primary key) partition by range (id); create table old partition of reading default;
    insert into reading values (1);
    create domain area as box; create table plot (areas area[]); insert into plot values ('{(1,1),(0,0);(3,3),(2,2)}');`,
  mysql: `${teams('integer', 'integer')}
    create table drink (
      id integer primary key, name varchar(20) character set latin1, alias varchar(20) character set utf8mb3,
      code varchar(20) collate utf8mb4_unicode_ci, key by_name (name)
    );
    insert into drink values (1, 'tea', 'tea', '1'), (2, '?', '?', 'TEA'), (3, null, null, null);
    create table post (id integer primary key, body text, due timestamp null);
    create table mask (bits bit(8) primary key, team_id integer, foreign key (team_id) references team (id));
    insert into mask values (0, 7), (5, 7), (9, 7);
    create table price (id integer primary key, code varchar(10) unique /*M! ,
      since timestamp(6) generated always as row start, until timestamp(6) generated always as row end,
      period for system_time (since, until) */) /*M! with system versioning */;`,
  sqlite: `${teams('text', 'integer')}
    create table slide (id integer primary key, team_id text references team deferrable initially deferred);
    create table tag (id integer primary key, name text unique on conflict ignore); insert into tag values (1, 'red'), (2, 'blue');
    create table member (id integer primary key, email text); create index member_email on member (lower(email));
    insert into member (email) values ('Ann@Example.com'), ('ÉVA@x.org'), ('éva@x.org'), ('\u212Aim'), ('ПРИВЕТПРИВЕТ'), (null);
    create table message (id integer primary key, remote_id integer, raw_id integer, wide_id integer, at datetime, loose);
    insert into message values (1, 9007199254740993, 9007199254740993, 9007199254740993, 1767323045000, 7);
    create virtual table memo using fts5(title, body); insert into memo values ('a', 'old');`,
};

const codecs = `
  export const digits = { decode: (id: bigint) => String(id), encode: (text: string) => BigInt(text) };
  export const moment = { decode: (milliseconds: number) => new Date(milliseconds), encode: (date: Date) => date.getTime() };
  export const boxed = { decode: (inside: unknown) => ({ inside }), encode: (box: { inside: unknown }) => box.inside };`;
const columns = {
  'message.remote_id': { codec: 'digits', from: './codecs.js' },
  'message.wide_id': { stored: 'bigint' },
  'message.at': { codec: 'moment', from: './codecs.js' },
  'message.loose': { codec: 'boxed', from: './codecs.js' },
} as const;

const mistakes = `
  import { from, max, types } from 'typed-qb';
  import { book, host } from './generated/index.js';
  host.spot.eq('(1,2)');
  max(host.spot);
  from(host).orderBy(host.spot);
  from(host).orderBy('spot');
  from(host).groupBy('spot');
  from(host).where(host.spot.isNull()).orderBy(host.spot.cast(types.text)).select({ spot: host.spot, last: max(host.doc).over() });
  const books = from(book).with({ author: (query) => query.limit(1) });
  export const hidden: import('typed-qb').RowOf<typeof books>['author'] = null;`;

function onEvery({ db, select }: Engine, code: Loose) {
  const { team, player, teamView } = code;

  test.each(['note', 'task'])('unlinking a %s leaves the column that its key shares with another', async (name) => {
    const project = await found(code.project, db, { tenantId: 1, id: 5 });
    await (await found(code[name], db, 1)).unlink('project', project);
    await project.unlinkAll(`${name}s`);
    expect(await select(`select tenant_id, project_id from ${name}`)).toEqual(
      Array(2).fill({ tenant_id: 1, project_id: null }),
    );
  });

  test('a key is linked as the type of the column that refers to it', async () => {
    const [red, one] = [await activeRecord(team).find(db).one(), await found(player, db, 1)];
    await one.link('team', red);
    expect([one.teamId, (await one.related('team')).name]).toEqual([7, 'red']);
    await red.unlink('players', one);
    await red.link('players', one);
    expect(await red.relatedQuery('players').count()).toBe(3);
    expect(await db.from(player).where({ id: 1 }).with({ team: true }).one()).toMatchObject({ team: { name: 'red' } });
    expect(await made(player, db, { id: 9, teamId: 7 }).validate()).toBe(true);
  });

  test('a record of a view comes once from a join with its relation', async () => {
    const Player = activeRecord(player);
    class Team extends activeRecord(teamView, { primaryKey: ['id'] }) {
      get relations() {
        return { players: (this as Loose).hasMany(Player, { teamId: 'id' }) };
      }
    }
    const query = (Team as Loose).find(db).innerJoinWith('players').orderBy(player.id);
    expect((await query.all()).map(({ name, players }: Loose) => [name, players.length > 1])).toEqual([['red', true]]);
    expect(await query.count()).toBe(1);
  });

  test('a save of a row that is gone is false', async () => {
    const record = made(player, db, { id: 20 });
    await record.save();
    await db.delete(player).where({ id: 20 }).run();
    expect([await record.set('id', 21).save(), record.dirtyAttributes]).toEqual([false, { id: 21 }]);
  });
}

function onPostgres({ db, execute, select, as }: Engine, code: Loose) {
  const { slide, team, book, host } = code;

  test('a transaction leaves a deferred constraint to its commit', async () => {
    await db.transaction(async (tx: Loose) => {
      expect(await (await found(slide, tx, 1)).set('place', 2).save()).toBe(true);
      expect(await (await found(slide, tx, 2)).set('place', 1).save()).toBe(true);
      const early = made(slide, tx, { id: 3, teamId: 8n });
      expect([await early.save(), early.errors]).toEqual([false, { teamId: ['Team Id does not exist.'] }]);
      await tx.query(qb.raw('set constraints all deferred'));
      expect([await early.save(), await made(team, tx, { id: 8n }).save()]).toEqual([true, true]);
    });
    expect(await made(slide, db, { id: 4, place: 1 }).validate()).toBe(false);
    expect(() => db.insert(slide).values({ id: 4 }).onConflict('place')).toThrow('is deferrable');
  });

  test('a hidden parent is an error that names row-level security and the cure', async () => {
    const role = `qb_test_${randomBytes(6).toString('hex')}`;
    await execute(`create role ${role}; grant select on book, author to ${role}`);
    onTestFinished(async () => void (await execute(`drop owned by ${role}; drop role ${role}`)));
    await as(role, async (own) => {
      await expect(own.from(book).with({ author: true }).all()).rejects.toThrow(
        /Row-level security.*query\.limit\(1\)/,
      );
      const books = own.from(book).with({ author: (query: Loose) => query.limit(1) });
      expect(await books.all()).toEqual([{ id: 1, authorId: 1, author: null }]);
    });
  });

  test('a lock on rows that are not a table’s own is refused before it is sent', async () => {
    const Team = activeRecord(team);
    for (const query of [
      Team.find(db).innerJoinWith('players'),
      db.from(code.player).fullJoin(team),
      db.from(team).distinct(),
      db.from(team).union(qb.from(team)),
    ]) {
      await expect(query.forUpdate().all()).rejects.toThrow(qb.UnsupportedFeatureError);
    }
    expect(await activeRecord(code.player).find(db).joinWith('team').forUpdate().all()).toHaveLength(3);
    expect(await db.from(code.player).leftJoin(team).where(team.name.eq('red')).forUpdate().all()).toHaveLength(3);
    expect(await Team.find(db).where(qb.some(team, 'players')).with('players').forUpdate().all()).toHaveLength(1);
    expect(
      await db
        .from(code.player)
        .leftJoin(team)
        .forUpdate({ of: [code.player] })
        .all(),
    ).toHaveLength(3);
  });

  test('a union of rows with a relation has each once', async () => {
    const one = db.from(book).where({ id: 1 }).with({ author: true });
    expect(await one.union(one).all()).toEqual([{ id: 1, authorId: 1, author: { id: 1 } }]);
  });

  test('a malformed key is a field error, after which a transaction goes on', () =>
    db.transaction(async (tx: Loose) => {
      const record = made(host, tx, { id: 9, address: 'nowhere' });
      expect([await record.save(), record.errors]).toEqual([false, { address: ['Address is invalid.'] }]);
      expect(await record.set('address', '::1').save()).toBe(true);
    }));

  test('a violation in a partition of any name is a field error', async () => {
    const record = made(code.reading, db, { id: 1 });
    expect([await record.save({ validate: false }), Object.keys(record.errors)]).toEqual([false, ['id']]);
  });

  test('a JSON string is loaded as it was exported, and a form’s text as a document', async () => {
    const options = { scenarios: { default: ['doc'] } };
    for (const record of await activeRecord(host, options).findAll(db, [1, 2, 3])) {
      record.load({ doc: record.toJSON().doc });
      expect([record.errors, record.dirtyAttributes]).toEqual([{}, {}]);
    }
    const record = await found(host, db, 1, options);
    record.load(new URLSearchParams('doc=42'));
    expect(record.doc).toBe(42);
  });

  test('an array is read and written with its element’s delimiter', async () => {
    const areas = ['(1,1),(0,0)', '(3,3),(2,2)'];
    await db.insert(code.plot).values({ areas }).run();
    expect(await db.from(code.plot).column()).toEqual([areas, areas]);
    expect(await select('select cardinality(areas) as n from plot')).toEqual([{ n: 2 }, { n: 2 }]);
  });

  test('the compiler refuses what a type lacks', () => {
    const cannot = (verb: string) =>
      expect.stringContaining(`PostgreSQL cannot ${verb} host.spot, whose type is point`);
    expect(typeErrors(code, 'mistakes.ts')).toEqual([
      expect.stringContaining("this column's type has no eq"),
      ...['sort', 'sort', 'sort', 'group'].map(cannot),
    ]);
  });
}

function onMysql({ db }: Engine, code: Loose) {
  const { drink, mask, post, price, team } = code;
  const ids = (condition: unknown) => db.from(drink).where(condition).orderBy('id').select('id').column();
  const cup = '🍵';

  test.each(['name', 'alias'])('a term that %s cannot hold equals none of its values', async (name) => {
    const column = drink[name];
    for (const [condition, wanted] of [
      [column.eq(cup), []],
      [column.ne(cup), [1, 2]],
      [column.in(['TEA', cup]), [1]],
      [column.notIn(['tea', cup]), [2]],
      [column.between('a', cup), [1]],
      [column.notBetween('a', cup), [2]],
      [column.isDistinctFrom(cup), [1, 2, 3]],
      [column.contains(cup), []],
      [qb.not(column.startsWith(cup)), [1, 2]],
      [column.matches(`TEA|${cup}`), [1]],
      [['regexp', name, `tea|${cup}`], [1]],
      [qb.lower(column).eq(cup), []],
      [qb.concat(column, cup).eq(`tea${cup}`), [1]],
      [qb.position(column, cup).eq(0), [1, 2]],
      [qb.coalesce(column, cup).eq(cup), [3]],
      [column.eq(qb.caseWhen(drink.id.eq(1), 'TEA').else('x')), [1]],
      [column.eq(qb.caseWhen(drink.id.eq(1), 'tea').else(cup)), [1]],
      [column.eq(qb.val({ text: cup }).getText('text')), []],
    ])
      expect(await ids(condition), db.from(drink).where(condition).toSql().sql).toEqual(wanted);
    const inner = qb.alias(qb.from(drink).select({ text: qb.lower(column) }), 'inner');
    expect(await db.from(inner).where({ text: cup }).count()).toBe(0);
    expect(
      await db
        .from(drink)
        .select({ v: column })
        .where({ id: 1 })
        .unionAll(qb.select({ v: qb.val(cup) }))
        .column(),
    ).toEqual(['tea', cup]);
    expect(
      await db
        .from(drink)
        .select({ v: qb.stringAgg(column, cup).orderBy(drink.id) })
        .scalar(),
    ).toBe(`tea${cup}?`);
    expect(await db.update(drink).set({ id: 9 }).where(column.eq(cup)).run()).toEqual({ rowCount: 0 });
    const search = qb.prepare({ text: column }, ({ text }: Loose) =>
      qb
        .from(drink)
        .where(column.contains(text))
        .select({ at: qb.position(column, text), both: qb.concat(column, text) }),
    );
    expect([await search.all(db, { text: 'EA' }), await search.all(db, { text: cup })]).toEqual([
      [{ at: 2, both: 'teaEA' }],
      [],
    ]);
  });

  test('a term that a column can hold still finds it by its index, in a prepared query too', async () => {
    const byName = qb.prepare({ name: drink.name }, ({ name }: Loose) => qb.from(drink).where({ name }).select('id'));
    const { sql, params } = byName.toSql(db, { name: 'é' });
    const texts = `explain ${sql}`.split('?');
    const plan = await db.query(qb.sql(Object.assign(texts, { raw: texts }), ...params));
    expect(plan).toMatchObject([{ type: 'ref', key: 'by_name' }]);
  });

  test('a cast is compared under the column’s collation', async () => {
    expect(await ids(drink.code.eq(drink.id.cast(qb.types.text)))).toEqual([1]);
    const other = qb.alias(drink, 'other');
    const query = db.from(drink).join(other, drink.code.eq(other.name.cast(qb.types.text)));
    expect(await query.select(drink.id).column()).toEqual([2]);
  });

  test('bits are the same bytes in a key, a cursor and a relation, and a number to SQL text', async () => {
    const all = [0, 5, 9].map((byte) => new Uint8Array([byte]));
    const query = db.from(mask).where({ bits: all[1] }).select('bits');
    expect(await query.column()).toEqual([all[1]]);
    const { next } = await db.from(mask).orderBy('bits').seek({ size: 2 });
    expect(await db.from(mask).orderBy('bits').seek({ size: 2, after: next })).toMatchObject({
      rows: [{ bits: all[2] }],
    });
    const { masks } = await db
      .from(team)
      .with({ masks: (rows: Loose) => rows.orderBy('bits') })
      .one();
    expect(masks.map(({ bits }: Loose) => bits)).toEqual(all);
    expect(
      await db
        .from(mask)
        .where(qb.sql`${mask.bits} & 4`)
        .count(),
    ).toBe(1);
  });

  test('validation knows the bytes of a text and the range of a timestamp', async () => {
    const record = made(post, db, { id: 1, body: 'é'.repeat(35_000), due: new Date('2140-01-01') });
    expect([await record.validate(), record.errors]).toEqual([
      false,
      { body: [expect.stringContaining('at most 65535 bytes')], due: [expect.stringContaining('no later than')] },
    ]);
  });

  test('the keys of a versioned table are those that were declared', async () => {
    const insert = db.insert(price).values({ id: 1, code: 'a' });
    await insert.run();
    await insert.onConflict('code').doUpdate({ code: 'b' }).run();
    expect((await found(price, db, 1)).code).toBe('b');
  });
}

function onSqlite({ db, select }: Engine, code: Loose) {
  const { member, message, tag, slide, team, memo } = code;

  test('a search by lower() uses an index on it, and folds every letter still', async () => {
    const folded = qb.lower(member.email);
    const prepared = qb.prepare({ email: member.email }, ({ email }: Loose) =>
      qb.from(member).where(folded.eq(qb.lower(email))),
    );
    for (const [term, wanted] of Object.entries({
      'ann@example.com': [1],
      'éva@x.org': [2, 3],
      kim: [4],
      приветпривет: [5],
      x: [],
    })) {
      const query = db.from(member).where(folded.eq(term));
      expect((await query.column()).sort()).toEqual(wanted);
      expect(
        await db
          .from(member)
          .where(qb.not(folded.eq(term)))
          .count(),
      ).toBe(5 - wanted.length);
      expect(JSON.stringify(await query.explain())).toMatch(/^(?!.*SCAN member).*INDEX member_email/);
      expect((await prepared.all(db, { email: term.toUpperCase() })).map(({ id }: Loose) => id).sort()).toEqual(wanted);
    }
    expect(await db.from(member).where(folded.eq('Ann@Example.com')).count()).toBe(0);
    expect(
      await db
        .from(member)
        .where(folded.in(['kim', 'éva@x.org']))
        .count(),
    ).toBe(3);
    expect(await db.from(member).where(qb.upper(member.email).eq('ÉVA@X.ORG')).count()).toBe(2);
  });

  test('a codec gets an integer past 2^53, and a time that is a number', async () => {
    const at = new Date(1767323045000);
    expect(await db.from(message).select('remoteId', 'wideId', 'at', 'loose').one()).toEqual({
      remoteId: '9007199254740993',
      wideId: 9007199254740993n,
      at,
      loose: { inside: 7 },
    });
    await expect(db.from(message).all()).rejects.toThrow(/message\.rawId: .*codec.*bigint.*`stored: 'bigint'`/);
    const counts = ['eq', 'lt', 'gt'].map((method) => db.from(message).where(message.at[method](at)).count());
    expect(await Promise.all(counts)).toEqual([1, 0, 0]);
    expect(typeErrors(code)).toEqual([]);
  });

  test('a row that a conflict clause leaves out is not saved', async () => {
    await expect(made(tag, db, { name: 'red' }).save({ validate: false })).rejects.toThrow(
      typedModel.InvalidModelError,
    );
    expect(await (await found(tag, db, 2)).set('name', 'red').save({ validate: false })).toBe(false);
  });

  test('a transaction leaves a deferred foreign key to its commit', () =>
    db.transaction(async (tx: Loose) => {
      expect(await made(slide, tx, { teamId: '8' }).save()).toBe(true);
      const early = made(code.player, tx, { teamId: 8 });
      expect(await early.save()).toBe(false);
      await tx.query(qb.raw('pragma defer_foreign_keys = on'));
      expect([await early.save(), await made(team, tx, { id: '8' }).save()]).toEqual([true, true]);
    }));

  test('a record of a virtual table is updated, though `returning` is refused', async () => {
    expect(await (await found(memo, db, 'a', { primaryKey: ['title'] })).set('body', 'new').save()).toBe(true);
    expect(await select('select body from memo')).toEqual([{ body: 'new' }]);
    await expect(db.delete(memo).allRows().returning().all()).rejects.toThrow(qb.UnsupportedFeatureError);
  });
}

for (const engine of await openEngines()) {
  const { dialect } = engine;
  await engine.execute(everywhere + schemas[dialect]);
  const code = await engine.generate(dialect === 'sqlite' ? { columns } : {}, {
    'codecs.ts': codecs,
    'mistakes.ts': mistakes,
  });
  describe(`on ${engine.name}`, () => {
    onEvery(engine, code);
    ({ postgres: onPostgres, mysql: onMysql, sqlite: onSqlite })[dialect](engine, code);
  });
}
