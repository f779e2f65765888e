// Linear work takes about ten times as long at ten times the size, and quadratic work a hundred times.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { atMost, number, section, table, times } from '../support/report.js';
import { built, node } from '../support/workspace.js';

const load = (path) => import(pathToFileURL(join(built, 'dist', path)).href);

/** The least CPU time of one call over five rounds, in milliseconds. */
function cpuTime(work) {
  const rounds = Array.from({ length: 5 }, () => {
    const start = process.cpuUsage();
    for (let calls = 1; ; calls++) {
      work();
      const { user, system } = process.cpuUsage(start);
      if (user + system >= 15_000) return (user + system) / calls / 1000;
    }
  });
  return Math.min(...rounds);
}

/** Work that must end in that error, so that an awkward input is known to be what it is said to be. */
const refused = (kind, work) => (input) => {
  try {
    work(input);
  } catch (error) {
    if (error instanceof kind) return;
    throw error;
  }
  throw new Error(`Expected ${kind.name}.`);
};

const range = (length) => Array.from({ length }, (_, index) => index);
/** Makes text of about the given length from copies of `unit`. */
const filled = (before, unit, after) => (size) => before + unit.repeat(size / unit.length) + after;

/** For each subject: its smaller size, the unit of that, and its inputs as [name, how to make one, the work]. */
async function subjects() {
  const qb = await load('runtime/index.js');
  const { InvalidCursorError, InvalidFilterError, InvalidQueryError, InvalidValueError, raw, types } = qb;
  const { readCursor, writeCursor } = await load('runtime/builders/run/cursor.js');
  const { statementsIn, UnclosedError } = await load('runtime/migrate/read/split.js');

  // A database connects when it is first used, and these only compile.
  const open = async (dialect, target) => {
    const columns = [
      { name: 'id', sqlName: 'id', type: types.integer },
      { name: 'name', sqlName: 'name', type: types.text },
    ];
    const item = qb.defineTable({ format: 1, dialect, name: 'item', sqlName: 'item', columns });
    return { item, query: (await load(`runtime/${dialect}.js`)).connect(target).from(item) };
  };
  const { item, query } = await open('postgres', 'postgres://127.0.0.1/unused');
  const sqlite = await open('sqlite', ':memory:');

  const reads = (type) => (text) => type.decode(text);
  const rejects = (type) => refused(InvalidValueError, reads(type));
  const array = types.array(types.text);
  const ranges = types.multirange(types.numeric, { name: 'nummultirange' });
  const pair = types.composite({ name: 'pair' }, [
    ['label', types.text],
    ['tags', array],
  ]);
  const named = (text) => query.where(raw(text, { id: 1 })).toSql();
  const migration = (text) => [...statementsIn(text, 'postgres')];
  const filter = (limits) => (input) => qb.parseFilter(item, input, { columns: ['id', 'name'], ...limits });
  const unlimited = filter({ maxSize: Infinity, maxLength: Infinity });
  const cursor = (text) => readCursor(text, 'order', 1);
  const list = (on) => (id) => on.where({ id }).toSql();
  const chain = (link) => (ids) => ids.reduce(link, query).toSql();
  const text = (name, ...inputs) => [name, 20_000, 'characters', inputs];

  return [
    text(
      'arrays',
      ['many members', filled('{', 'ab,"c d",', 'e}'), reads(array)],
      ['backslashes', filled('{"', '\\\\', '"}'), reads(array)],
      ['an unclosed quote', filled('{"', 'a,', ''), rejects(array)],
      ['deep nesting', filled('', '{', ''), rejects(array)],
    ),
    text(
      'ranges',
      ['many ranges', filled('{', '[1,2.5),', 'empty}'), reads(ranges)],
      ['digits', filled('{[0,', '9', ')}'), reads(ranges)],
      ['an unclosed quote', filled('{["', '1,', ''), rejects(ranges)],
    ),
    text(
      'composites',
      ['an array within', filled('(a,"{', '""b c"",', 'd}")'), reads(pair)],
      ['doubled quotes', filled('("', '""', '",)'), reads(pair)],
      ['deep nesting', filled('', '(', ''), rejects(pair)],
    ),
    text(
      'timestamps',
      ['a long fraction', filled('2026-03-01 10:00:00.', '1', '+00'), reads(types.timestamptz)],
      ['digits', filled('', '1', ''), rejects(types.timestamptz)],
    ),
    text(
      'intervals',
      ['many words', filled('', '1 day ', '1 hour'), rejects(types.interval)],
      ['digits', filled('PT', '1', ''), rejects(types.interval)],
    ),
    text(
      'decimals',
      ['a long carry', filled('0.', '9', ''), (digits) => types.decimal(9, 2).encode(digits, 'postgres')],
      [
        'digits, then a letter',
        filled('', '1', 'x'),
        refused(InvalidValueError, (digits) => types.numeric.parse(digits)),
      ],
    ),
    text(
      'named parameters',
      ['many parameters', filled('', "[[id]] = :id::int or name = ':a' or ", 'false'), named],
      ['nested comments', (size) => `${'/* '.repeat(size / 6)}${'*/ '.repeat(size / 6)} id = :id`, named],
      ['backslashes', filled("id = :id or name = e'", '\\\\', "'"), named],
      ['unclosed brackets', filled('id = :id ', '[[a {{a ', ''), named],
      ['an unclosed quote', filled("name = '", ':id ', ''), refused(InvalidQueryError, named)],
    ),
    text(
      'migration files',
      ['many statements', filled('', "-- note\ninsert into t values ('a;', $$;$$);\n", ''), migration],
      ['a line of dashes', filled('--', ' -', '!'), migration],
      ['backslashes', filled("select e'", '\\\\', "';"), migration],
      ['deep nesting', filled('select ', '(', ''), refused(UnclosedError, migration)],
      ['an unclosed quote', filled('select $a$', '$a ', ''), refused(UnclosedError, migration)],
    ),
    [
      'filters',
      2000,
      'values',
      [
        ['many conditions', (size) => ['or', ...range(size).map((id) => ({ id }))], unlimited],
        ['a long list', (size) => ({ id: range(size).map(String) }), unlimited],
        ['a list past the limit', (size) => ({ id: range(size) }), refused(InvalidFilterError, filter())],
        [
          'deep nesting',
          (size) => range(size).reduce((inner) => ['not', inner], {}),
          refused(InvalidFilterError, filter()),
        ],
      ],
    ],
    text(
      'cursors',
      ['a long key', (size) => writeCursor('order', ['é"'.repeat(size / 2)]), cursor],
      ['damage', filled('', 'A', ''), refused(InvalidCursorError, cursor)],
    ),
    [
      'compiling a list',
      20_000,
      'values',
      [
        ['PostgreSQL', range, list(query)],
        ['SQLite', range, list(sqlite.query)],
      ],
    ],
    [
      'compiling a chain',
      1000,
      'conditions',
      [
        ['or', range, chain((on, id) => on.orWhere({ id }))],
        ['and with or', range, chain((on, id) => (id % 2 ? on.orWhere({ id }) : on.andWhere({ id })))],
      ],
    ],
  ];
}

/** Each subject's input whose time grows most. */
export async function measure() {
  return (await subjects()).map(([subject, size, unit, inputs]) => {
    const measured = inputs.map(([name, make, work]) => {
      // The larger goes first, so that the smaller does not pay for warming up.
      const [large, small] = [size * 10, size].map(make).map((input) => cpuTime(() => work(input)));
      return { subject, size: `${number(size)} ${unit}`, name, small, large, ratio: large / small };
    });
    return measured.reduce((a, b) => (b.ratio > a.ratio ? b : a));
  });
}

export function parsers() {
  // In a small heap only the larger input outlives a collection, and the ratio would measure the collector.
  const flags = ['--single-threaded', '--min-semi-space-size=256', '--max-semi-space-size=256'];
  const script = `import(${JSON.stringify(import.meta.url)}).then(async ({ measure }) => console.log(JSON.stringify(await measure())))`;
  const worst = JSON.parse(node([...flags, '--eval', script]));
  return {
    targets: [
      atMost('Parse or compile ten times as much, the worst time', Math.max(...worst.map(({ ratio }) => ratio)), 30),
    ],
    text: section(
      'Ten times the input',
      'CPU time on plain and awkward input, of which each row has the one that grows most, with a young heap of 256 MB. Quadratic work would be 100x.',
      table(
        ['work', 'size', 'input', 'ms', 'ms at ten times the size', 'ratio'],
        worst.map(({ subject, size, name, small, large, ratio }) => [
          subject,
          size,
          name,
          number(small),
          number(large),
          times(ratio),
        ]),
      ),
    ),
  };
}
