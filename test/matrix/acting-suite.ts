import { randomBytes } from 'node:crypto';
import { QueryError, raw, TypedQbError } from 'typed-qb';
import { activeRecord } from 'typed-qb/model';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { actingTables, type ActingTable } from './acting-tables.js';
import { actingWrites, type ActingWrite, type Tools } from './acting-writes.js';
import { type Engine, type Loose, openEngines, type Row } from './engines.js';

const role = `qb_test_${randomBytes(6).toString('hex')}`;
const keys = {
  postgres: 'serial primary key',
  mysql: 'integer auto_increment primary key',
  sqlite: 'integer primary key',
};

/** The SQL of one table's tests, with its own names and its engine's words. */
function filled(sql: string, { dialect }: Engine, number: number) {
  const plain = `id ${keys[dialect]}, name varchar(20) not null, slug varchar(20), n integer not null default 0,
    version integer not null default 0, owner_id integer`;
  const isMysql = dialect === 'mysql';
  return sql
    .replaceAll('@plainColumns', plain)
    .replaceAll('@columns', `${plain}, foreign key (owner_id) references @owner (id)`)
    .replaceAll('@role', role)
    .replace('@returning', isMysql ? '' : 'returning name')
    .replace(
      '@upsert',
      isMysql ? "on duplicate key update name = 'new'" : 'on conflict (id) do update set name = excluded.name',
    )
    .replace(/@(thing|base|owner)/g, `$1${number}`);
}

function recordClasses(thing: Loose, owner: Loose) {
  const define: Loose = activeRecord;
  class Thing extends define(thing, { primaryKey: ['id'] }) {
    get relations() {
      return { owner: (this as Loose).hasOne(Owner, { id: 'ownerId' }) };
    }
  }
  class Owner extends define(owner) {
    get relations() {
      return { things: (this as Loose).hasMany(Thing, { ownerId: 'id' }) };
    }
  }
  return {
    Thing,
    Owner,
    get Locked() {
      return define(thing, { primaryKey: ['id'], optimisticLock: 'version' });
    },
  };
}

async function check(
  engine: Engine,
  code: Loose,
  table: ActingTable,
  number: number,
  write: ActingWrite,
  inTransaction: boolean,
) {
  const sqlOf = (sql: string) => filled(sql, engine, number);
  const base = table.schema.includes('@base') ? '@base' : '@thing';
  const rows = () => engine.select(sqlOf(`select id, name, slug, n, version, owner_id from ${base} order by name`));
  // A refused statement may use up a number.
  const withoutNewIds = (all: Row[]) => all.map((row) => ({ ...row, id: row.id > 2 ? 'new' : row.id }));
  const reset = () =>
    engine.execute(
      sqlOf(`update ${base} set name = ${engine.dialect === 'mysql' ? 'name' : "'reset' || name"}; delete from ${base};
        insert into ${base} (id, name, n, version, owner_id) values (1, 'one', 0, 0, 1), (2, 'two', 0, 0, null)`),
    );
  const attempt = (work: (db: Loose) => Promise<Loose>) => {
    const run = (db: Loose) => (inTransaction ? db.transaction(work) : work(db));
    const outcome = async () => await (table.asRole ? engine.as(role, run) : run(engine.db));
    return outcome().catch((error: unknown) => error);
  };

  await reset();
  const before = await rows();
  const byHand = await attempt(async (db) => {
    for (const sql of write.sql) await db.query(raw(sqlOf(sql)));
  });
  const wanted = await rows();
  const changes = JSON.stringify(wanted) !== JSON.stringify(before);

  await reset();
  const classes: Loose = recordClasses(code[`thing${number}`], code[`owner${number}`]);
  const records = new Map<string, Loose>();
  for (const name of ['Thing', 'Owner', 'Locked'])
    records.set(name, await (async () => await classes[name].findOne(engine.db, 1))().catch((error: unknown) => error));
  const outcome = await attempt((db) => {
    const found: Tools['found'] = (name) =>
      records.get(name) instanceof Error
        ? Promise.reject(records.get(name) as Error)
        : Promise.resolve(Object.assign(records.get(name), { db }));
    return write.run({ db, thing: code[`thing${number}`], Thing: classes.Thing, found });
  });
  const stored = await rows();

  if (outcome instanceof Error) {
    expect(outcome).toBeInstanceOf(TypedQbError);
    const reason = table.refused?.find(([writes]) => writes.test(write.name))?.[1];
    if (!(byHand instanceof QueryError))
      expect(outcome.message).toMatch(reason ?? /nothing, since hand-written SQL works/);
    if (!table.underreports && !outcome.message.includes('No row came back')) expect(stored).toEqual(before);
    return;
  }
  expect(withoutNewIds(stored)).toEqual(withoutNewIds(wanted));
  if (typeof outcome === 'number' && !table.underreports)
    expect(outcome).toBe(changes ? 1 + Number(/two/.test(write.name)) : 0);
  if (typeof outcome !== 'object') return;
  const { record, saved } = outcome;
  // To the role, a row that it cannot see is gone.
  expect(saved).toBe(changes || (!record && /insert only/.test(table.name) && !!table.hides));
  if (!record || !saved) return;
  const { owner_id: ownerId, ...row } = stored.find(({ name }) => name === record.name)!;
  const held = Object.fromEntries(Object.entries(record.attributes).filter(([, value]) => value !== undefined));
  if (table.hides) expect({ ...row, ownerId }).toMatchObject(held);
  else expect(held).toMatchObject({ ...row, ownerId });
  expect(record.dirtyAttributes).toEqual({});
}

const isLong = !!process.env.QB_LONG;

for (const engine of await openEngines()) {
  const tables = [...actingTables.entries()].filter(([, { engines }]) => engines.includes(engine.name));

  describe(`tables that act on their own, on ${engine.name}`, () => {
    let code: Loose;
    beforeAll(async () => {
      if (engine.dialect !== 'sqlite')
        await engine.execute(`create ${engine.dialect === 'mysql' ? 'user' : 'role'} ${role}`);
      for (const [number, { schema }] of tables) {
        const owner = 'create table @owner (id integer primary key); insert into @owner values (1), (2);';
        const numbering = `select setval(oid, 10) from pg_class where relkind = 'S'`;
        await engine.execute(filled(owner + schema + (engine.dialect === 'postgres' ? numbering : ''), engine, number));
      }
      code = await engine.generate();
    });
    afterAll(async () => {
      if (engine.dialect === 'mysql') await engine.execute(`drop user ${role}`);
      if (engine.dialect === 'postgres') await engine.execute(`drop owned by ${role}; drop role ${role}`);
    });

    describe.each(tables.map(([number, table]) => ({ number, table })))('$table.name', ({ number, table }) => {
      // Without QB_LONG, each table has the saves and a fifth of the other writes, in and out of a transaction by turns.
      const cases = actingWrites.flatMap((write, at) => {
        const turn = at + number;
        const ways = isLong ? [false, true] : write.name.startsWith('save') || turn % 5 === 0 ? [turn % 2 === 0] : [];
        return ways.map((inTransaction) => ({
          write,
          inTransaction,
          title: write.name + (inTransaction ? ', in a transaction' : ''),
        }));
      });
      test.each(cases)('$title', ({ write, inTransaction }) =>
        check(engine, code, table, number, write, inTransaction),
      );
    });
  });
}
