import type { DatabaseName } from '../support/databases.js';

/** A table or a view, `@thing`, that does more with a write than store it. Its rows are in `@base`, unless it is that. */
export interface ActingTable {
  name: string;
  engines: DatabaseName[];
  /** `@columns` are `id`, `name`, `slug`, `n`, `version` and `owner_id`, and `@role` is a role with no rights yet. */
  schema: string;
  /** Its writes are made as the role. */
  asRole?: boolean;
  /** It keeps from that role what it stores, or some of it. */
  hides?: boolean;
  /** Its triggers report no row, whatever they did. */
  underreports?: boolean;
  /** The writes that typed-qb refuses though hand-written SQL can make them, with what it says. */
  refused?: [writes: RegExp, reason: RegExp][];
}

const postgres: DatabaseName[] = ['PostgreSQL', 'PGlite'];
const mysql: DatabaseName[] = ['MariaDB', 'MySQL'];
const sqlite: DatabaseName[] = ['SQLite'];

const table = 'create table @thing (@columns);';
const base = 'create table @base (@columns);';
const view = `${base} create view @thing as select * from @base;`;
const noKey: [RegExp, RegExp] = [/upsert/, /is not a unique key/];
const noRow: [RegExp, RegExp] = [/^save a new/, /No row came back/];
const stale: [RegExp, RegExp] = [/lock/, /was changed or deleted/];
/** These read a column, which the hand-written statements for MySQL do not. */
const noSelect: [RegExp, RegExp] = [/returning|upsert/, /command denied|returning.* key/];
const notLinked: [RegExp, RegExp] = [/^(link|unlink)$/, /a trigger or a policy refused/];

/** A trigger of PostgreSQL's, with its function. */
const trigger = (when: string, body: string, on = '@thing') => {
  const name = `${on}_${when.replace(/\W+/g, '_')}`.slice(0, 50);
  return `
    create function ${name}() returns trigger language plpgsql as $$ begin ${body} end $$;
    create trigger ${name} ${when} on ${on} for each row execute function ${name}();`;
};
const insertBase = 'insert into @base (name, n, owner_id) values (new.name, coalesce(new.n, 0), new.owner_id)';
const updateBase = `update @base set name = new.name, slug = upper(new.name), n = new.n, version = new.version,
  owner_id = new.owner_id where id = old.id`;
const insertWithKey = `insert into @base (id, name, n, owner_id, slug)
  values (coalesce(new.id, (select max(id) + 1 from @base)), new.name, coalesce(new.n, 0), new.owner_id, upper(new.name))`;
const sequences = 'grant usage on all sequences in schema public to @role;';
const secured = `${table} ${sequences} alter table @thing enable row level security; grant all on @thing, @owner to @role;`;

export const actingTables: ActingTable[] = [
  { name: 'a plain table', engines: [...postgres, ...mysql, ...sqlite], schema: table },
  {
    name: 'BEFORE triggers that change the row',
    engines: postgres,
    schema:
      table +
      trigger('before insert or update', 'new.slug = upper(new.name); new.version = new.version + 5; return new;'),
  },
  {
    name: 'BEFORE triggers that change the row',
    engines: mysql,
    schema: `${table}
      create trigger @thing_i before insert on @thing for each row set new.slug = upper(new.name);
      create trigger @thing_u before update on @thing for each row set new.slug = upper(new.name), new.version = old.version + 5;`,
  },
  {
    name: 'AFTER triggers that change the row',
    engines: postgres,
    schema:
      table +
      trigger(
        'after insert or update of name',
        'update @thing set slug = upper(name), version = version + 1 where id = new.id; return null;',
      ),
  },
  {
    name: 'AFTER triggers that change the row',
    engines: sqlite,
    schema: ['insert', 'update of name'].reduce(
      (sql, event, at) => `${sql} create trigger @thing_${at} after ${event} on @thing begin
        update @thing set slug = upper(name), version = version + 1 where id = new.id; end;`,
      table,
    ),
  },
  {
    name: 'AFTER triggers that write elsewhere',
    engines: mysql,
    schema: `${table} create table @thing_log (id integer auto_increment primary key, line text) auto_increment = 500;
      create trigger @thing_i after insert on @thing for each row insert into @thing_log (line) values (new.name);
      create trigger @thing_u after update on @thing for each row insert into @thing_log (line) values (new.name);`,
  },
  {
    name: 'BEFORE triggers that skip the row',
    engines: postgres,
    schema:
      table +
      trigger(
        'before insert or update',
        "return case when new.name ~ '^(reset|one|two)' and (tg_op = 'INSERT' or new.name ~ '^reset') then new end;",
      ) +
      trigger('before delete', "return case when old.name ~ '^reset' then old end;"),
    refused: [noRow, notLinked],
  },
  {
    name: 'BEFORE triggers that skip the row',
    engines: sqlite,
    schema: `${table}
      create trigger @thing_i before insert on @thing when new.name not in ('one', 'two') begin select raise(ignore); end;
      create trigger @thing_u before update on @thing when new.name not like 'reset%' begin select raise(ignore); end;
      create trigger @thing_d before delete on @thing when old.name not like 'reset%' begin select raise(ignore); end;`,
    refused: [noRow, notLinked],
  },
  {
    name: 'a BEFORE trigger that puts the row in a child table',
    engines: postgres,
    schema: `${table} create table @thing_child () inherits (@thing);
      ${trigger('before insert', 'if new.id < 3 then return new; end if; insert into @thing_child values (new.*); return null;')}`,
    underreports: true,
    refused: [noRow],
  },
  {
    name: 'a rule in place of an insert',
    engines: postgres,
    schema: `${view} create rule @thing_i as on insert to @thing do instead ${insertWithKey};`,
    hides: true,
    refused: [noKey],
  },
  {
    name: 'a view',
    engines: [...postgres, ...mysql],
    schema: view,
    refused: [noKey, [/returning/, /returning.* key/]],
  },
  {
    name: 'a view with INSTEAD OF triggers',
    engines: postgres,
    schema:
      view +
      trigger('instead of insert', `${insertWithKey} returning id into new.id; return new;`) +
      trigger('instead of update', `${updateBase}; return new;`) +
      trigger('instead of delete', 'delete from @base where id = old.id; return old;'),
    refused: [noKey],
  },
  {
    name: 'a view with INSTEAD OF triggers that report no row',
    engines: postgres,
    schema:
      view +
      trigger('instead of insert', `${insertBase}; return null;`) +
      trigger('instead of update', `${updateBase}; return null;`) +
      trigger('instead of delete', 'delete from @base where id = old.id; return null;'),
    underreports: true,
    refused: [noKey, noRow, stale],
  },
  {
    name: 'a view with INSTEAD OF triggers',
    engines: sqlite,
    schema: `${view}
      create trigger @thing_i instead of insert on @thing begin ${insertWithKey}; end;
      create trigger @thing_u instead of update on @thing begin ${updateBase}; end;
      create trigger @thing_d instead of delete on @thing begin delete from @base where id = old.id; end;`,
    refused: [noKey],
  },
  {
    name: 'row-level security that lets a role insert only',
    engines: postgres,
    schema: `${secured} create policy adding on @thing for insert with check (true);`,
    asRole: true,
    hides: true,
    refused: [notLinked, stale],
  },
  {
    name: 'row-level security that lets a role read and insert only',
    engines: postgres,
    schema: `${secured} create policy adding on @thing for insert with check (true);
      create policy seeing on @thing for select using (true);`,
    asRole: true,
    refused: [notLinked],
  },
  {
    name: 'row-level security that hides a new row',
    engines: postgres,
    schema: `${secured} create policy own on @thing using (id < 3) with check (true);`,
    asRole: true,
    hides: true,
  },
  {
    name: 'grants on some columns',
    engines: postgres,
    schema: `${table} ${sequences} grant select on @owner to @role;
      grant insert, update, delete, select (id, n, version, owner_id) on @thing to @role;`,
    asRole: true,
    hides: true,
  },
  {
    name: 'grants on some columns',
    engines: mysql,
    schema: `${table} grant select on @owner to @role;
      grant insert, update, delete, select (id, n, version, owner_id) on @thing to @role;`,
    asRole: true,
    hides: true,
    refused: [noSelect],
  },
  {
    name: 'a grant to insert and no more',
    engines: postgres,
    schema: `${table} ${sequences} grant insert on @thing to @role;`,
    asRole: true,
    hides: true,
  },
  {
    name: 'a grant to insert and no more',
    engines: mysql,
    schema: `${table} grant insert on @thing to @role;`,
    asRole: true,
    hides: true,
    refused: [noSelect],
  },
  {
    name: 'deferred constraints',
    engines: postgres,
    schema: `${table} alter table @thing add unique (name) deferrable initially deferred,
      alter constraint @thing_owner_id_fkey deferrable initially deferred;`,
  },
  { name: 'system versioning', engines: ['MariaDB'], schema: 'create table @thing (@columns) with system versioning;' },
  {
    name: 'system versioning with a declared period',
    engines: ['MariaDB'],
    schema: `create table @thing (@columns,
      since timestamp(6) generated always as row start, until timestamp(6) generated always as row end,
      period for system_time (since, until)) with system versioning;`,
  },
  {
    name: 'partitions',
    engines: postgres,
    schema: `create table @thing (@columns) partition by range (id);
      create table early_@thing partition of @thing for values from (0) to (2);
      create table late_@thing partition of @thing default;
      ${trigger('after insert', 'update @thing set slug = upper(name) where id = new.id; return null;', 'late_@thing')}`,
  },
  {
    name: 'partitions',
    engines: mysql,
    schema: 'create table @thing (@plainColumns) partition by hash (id) partitions 2;',
  },
  {
    name: 'a full-text virtual table',
    engines: sqlite,
    schema: 'create virtual table @thing using fts5(id, name, slug, n, version, owner_id);',
    // Nothing numbers its rows.
    refused: [
      noKey,
      [/^save a new record$/, /No row came back/],
      [/lock/, /needs an integer column/],
      [/Counters/, /number column/],
    ],
  },
  {
    name: 'a virtual table that numbers its rows',
    engines: sqlite,
    schema: 'create virtual table @thing using rtree_i32(id, n, version, +name, +slug, +owner_id);',
    refused: [noKey],
  },
];
