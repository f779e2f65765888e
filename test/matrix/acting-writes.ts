import { excluded } from 'typed-qb';
import type { Loose } from './engines.js';

/** What a write is made with. The table has the rows 1, of owner 1, and 2, of none. */
export interface Tools {
  db: Loose;
  thing: Loose;
  Thing: Loose;
  /** Gives the record of a row, found with the rights to read it and then moved to `db`. */
  found: (recordClass: 'Thing' | 'Locked' | 'Owner') => Promise<Loose>;
}

/** A write, and the hand-written statements that must leave the same rows. */
export interface ActingWrite {
  name: string;
  sql: string[];
  /** Gives how many rows it reports, or a record and whether that was saved. */
  run: (tools: Tools) => Promise<number | { record: Loose; saved: boolean } | undefined>;
}

const write = (name: string, sql: string | string[], run: ActingWrite['run']): ActingWrite => ({
  name,
  sql: [sql].flat(),
  run,
});
const counted = async (builder: Loose): Promise<number> => (await builder.run()).rowCount;
const returned = async (builder: Loose): Promise<number> => (await builder.returning('name').all()).length;
const saving = async (record: Loose) => ({ record, saved: await record.save() });

const fresh = { name: 'new', n: 0, version: 0, ownerId: 1 };
const insert = "insert into @thing (name, n, version, owner_id) values ('new', 0, 0, 1)";
const rename = "update @thing set name = 'changed' where id = 1";
const remove = 'delete from @thing where id = 1';
const setOwner = (value: string) => `update @thing set owner_id = ${value} where id = 1`;
const locked = (name: string) => `update @thing set name = '${name}', version = version + 1 where id = 1`;

export const actingWrites: ActingWrite[] = [
  write('insert', insert, ({ db, thing }) => counted(db.insert(thing).values(fresh))),
  write('insert, returning', `${insert} @returning`, ({ db, thing }) => returned(db.insert(thing).values(fresh))),
  write('insert of two', `${insert}, ('next', 0, 0, 1)`, ({ db, thing }) =>
    counted(db.insert(thing).values([fresh, { ...fresh, name: 'next' }])),
  ),
  write('copy of two', `${insert}, ('next', 0, 0, 1)`, async ({ db, thing }) =>
    counted({ run: () => db.copyInto(thing, [fresh, { ...fresh, name: 'next' }]) }),
  ),
  write(
    'upsert',
    "insert into @thing (id, name, n, version, owner_id) values (1, 'new', 0, 0, 1) @upsert",
    ({ db, thing }) =>
      counted(
        db
          .insert(thing)
          .values({ id: 1, ...fresh })
          .onConflict('id')
          .doUpdate({ name: excluded(thing.name as never) }),
      ),
  ),
  write('update', rename, ({ db, thing }) => counted(db.update(thing).set({ name: 'changed' }).where({ id: 1 }))),
  write('update, returning', `${rename} @returning`, ({ db, thing }) =>
    returned(db.update(thing).set({ name: 'changed' }).where({ id: 1 })),
  ),
  write('setEach', rename, ({ db, thing }) =>
    counted(db.update(thing).setEach([{ id: 1, name: 'changed' }], { by: ['id'] })),
  ),
  write('delete', remove, ({ db, thing }) => counted(db.delete(thing).where({ id: 1 }))),
  write('delete, returning', `${remove} @returning`, ({ db, thing }) => returned(db.delete(thing).where({ id: 1 }))),
  write('updateAll', rename, ({ db, Thing }) => Thing.updateAll(db, { name: 'changed' }, { id: 1 })),
  write('deleteAll', remove, ({ db, Thing }) => Thing.deleteAll(db, { id: 1 })),
  write('save a new record', insert, ({ db, Thing }) => saving(Object.assign(new Thing(db), fresh))),
  write(
    'save a new record with its key',
    insert.replace('(name', '(id, name').replace("('new", "(50, 'new"),
    ({ db, Thing }) => saving(Object.assign(new Thing(db), { id: 50, ...fresh })),
  ),
  write('save a change', rename, async ({ found }) => saving((await found('Thing')).set('name', 'changed'))),
  write('save twice under a lock', [locked('first'), locked('changed')], async ({ found }) => {
    const record = await found('Locked');
    await record.set('name', 'first').save();
    return saving(record.set('name', 'changed'));
  }),
  ...(['Thing', 'Locked'] as const).map((recordClass) =>
    write(recordClass === 'Thing' ? 'delete a record' : 'delete under a lock', remove, async ({ found }) => {
      const record = await found(recordClass);
      await record.delete();
      return { record: undefined, saved: record.isNewRecord };
    }),
  ),
  write('updateCounters', 'update @thing set version = version + 2 where id = 1', async ({ found }) =>
    Number(await (await found('Thing')).updateCounters({ version: 2 })),
  ),
  write('link', setOwner('2'), async ({ found }) =>
    (await found('Thing')).link('owner', (await found('Owner')).set('id', 2)),
  ),
  write('unlink', setOwner('null'), async ({ found }) => (await found('Owner')).unlink('things', await found('Thing'))),
  write('unlinkAll', 'update @thing set owner_id = null where owner_id = 1', async ({ found }) =>
    (await found('Owner')).unlinkAll('things'),
  ),
];
