import type { ColumnOverride } from '../../generator/schema/config.js';
import { definitionOf } from '../../runtime/tree/table.js';
import type { Engine, Loose } from './engines.js';
import type { TypeCase } from './type-table.js';

/** A stored value: the `id` of its row, the SQL that stored it, and what a plain select gives for it. */
export interface Sample {
  id: number;
  literal: string;
  value: Loose;
}

/** The tables of one type on one engine, and the hand-written SQL that its cells are held to. */
export interface Subject {
  engine: Engine;
  db: Loose;
  typeCase: TypeCase;
  /** Each value in `v`, and then null. `w` is of the same type and always null, and `n` is the id's double. */
  item: Loose;
  view: Loose;
  holder: Loose;
  /** Like `item`, and empty for a position to write to. */
  copy: Loose;
  /** `keyed` has the values as its primary key, and `ref` refers to it. Not every type can be a key. */
  keyed: Loose;
  ref: Loose;
  /** The names of the relations between those two. */
  relations: { parent: string; children: string };
  samples: Sample[];
  /** Runs hand-written SQL, in which `@item` and the like name the tables, and gives the first column. */
  ask: (sql: string) => Promise<unknown[]>;
  execute: (sql: string) => Promise<unknown>;
  /** Hand-written SQL for a column: as it is compared, as it is sorted, and as it is stored. */
  equated: (column: string) => string;
  sorted: (column: string) => string;
  printed: (column: string) => string;
}

const printers = { postgres: "format('%L', $)", mysql: 'hex(concat($))', sqlite: 'quote($)' };
const named = (sql: string, number: number) => sql.replace(/@(item|view|copy|keyed|ref)\b/g, `$1${number}`);

const relationOf = (table: Loose) => table && definitionOf(table).relations![0].name;

const boxes = `export const boxed = {
  decode: (inside: any) => ({ inside }),
  encode: ({ inside }: { inside: any }) => inside,
};`;

/** Whether the type can be a key. A value that is equal to an earlier one is left out of it. */
async function createKeys({ execute }: Engine, { declared }: TypeCase, number: number, count: number) {
  const type = declared.replace(' null', '');
  try {
    await execute(named(`create table @keyed (v ${type} not null primary key, n integer not null)`, number));
    await execute(
      named(`create table @ref (id integer primary key, v ${declared}, foreign key (v) references @keyed (v))`, number),
    );
    // Some versions of PostgreSQL take a foreign key on an array, and then cannot check it for a delete.
    await execute(named('insert into @keyed select v, id from @item where id = 1; delete from @keyed', number));
  } catch {
    return false;
  }
  for (let id = 1; id <= count; id++) {
    const copies = `insert into @keyed select v, id from @item where id = ${id}; insert into @ref select id, v from @item where id = ${id}`;
    const failure = await execute(named(copies, number)).then(() => '', String);
    if (failure && !/duplicate|unique/i.test(failure)) return false;
  }
  return true;
}

/** Makes the tables of these types, which have one `reading`, and generates their code. */
export async function createSubjects(engine: Engine, cases: [number, TypeCase][]): Promise<Map<TypeCase, Subject>> {
  await engine.execute('create table if not exists holder (id integer primary key)');
  if (!(await engine.select('select id from holder')).length) await engine.execute('insert into holder values (1)');
  const columns: Record<string, ColumnOverride> = {};
  const include = ['holder'];
  for (const [number, typeCase] of cases) {
    const { declared, values, boxed } = typeCase;
    const rows = [...values, 'null'].map(
      (value, index) => `insert into @item (id, holder_id, n, v) values (${index + 1}, 1, ${2 * index + 2}, ${value});`,
    );
    await engine.execute(
      named(
        `create table @item (
          id integer primary key, holder_id integer not null, n integer, v ${declared}, w ${declared},
          foreign key (holder_id) references holder (id)
        );
        ${rows.join('\n')}
        create table @copy (id integer primary key, v ${declared});
        insert into @copy select id, v from @item;
        create view @view as select id, v from @item`,
        number,
      ),
    );
    const isKey = await createKeys(engine, typeCase, number, values.length);
    const tables = ['item', 'view', 'copy', ...(isKey ? ['keyed', 'ref'] : [])].map((name) => name + number);
    include.push(...tables);
    for (const column of boxed ? [...tables.map((table) => `${table}.v`), `item${number}.w`] : [])
      columns[column] = { codec: 'boxed', from: './boxes.js' };
  }
  const code = await engine.generate({ include, columns, types: cases[0]![1].reading }, { 'boxes.ts': boxes });

  const subjectOf = (number: number, typeCase: TypeCase): Subject => {
    const filled = (template: string) => (column: string) => template.replaceAll('$', column);
    return {
      engine,
      db: engine.db,
      typeCase,
      holder: code.holder,
      item: code[`item${number}`],
      view: code[`view${number}`],
      copy: code[`copy${number}`],
      keyed: code[`keyed${number}`],
      ref: code[`ref${number}`],
      relations: { parent: relationOf(code[`ref${number}`]), children: relationOf(code[`keyed${number}`]) },
      samples: [],
      ask: async (sql) => (await engine.select(named(sql, number))).map((row) => Object.values(row)[0]),
      execute: (sql) => engine.execute(named(sql, number)),
      equated: filled(typeCase.equated ?? '$'),
      sorted: filled(typeCase.sorted ?? '$'),
      printed: filled(typeCase.printed ?? printers[engine.dialect]),
    };
  };
  return new Map(cases.map(([number, typeCase]) => [typeCase, subjectOf(number, typeCase)]));
}
