import type { Engine } from './engines.js';
import { awkwardTexts, exactly, type, type TypeCase } from './type-table.js';

const quoted = (...texts: string[]) => texts.map((text) => `'${text.replace(/['\\]/g, '$&$&')}'`);
const bytes = (...list: number[]) => new Uint8Array(list);

const integers = Object.entries({ tinyint: 8n, smallint: 16n, mediumint: 24n, int: 32n, bigint: 64n }).flatMap(
  ([name, bits]) =>
    [-(2n ** (bits - 1n)), 0n].map((min) => {
      const max = min + 2n ** bits - 1n;
      const beyond = [min - 1n, max + 1n].map((value) => (name === 'bigint' ? value : Number(value)));
      return type(min ? name : `${name} unsigned`, [min, 7n, max - 1n, max].map(String), { beyond });
    }),
);

const someBytes = ["x''", "x'00'", "x'0000'", "x'00ff5c'", "x'35'", "x'5c78'"];
const documents = quoted('{"a":1,"b":[null,"x"]}', '[]', '{}', '"42"', '"hello"', '42', '1.5', 'true', '""', '"{}"');
const byPosition = { sorted: '($ + 0)' };
const shapes = {
  point: ['point(0 0)', 'point(1.5 -2)'],
  linestring: ['linestring(0 0, 1 1)', 'linestring(0 0, 2 2)'],
  polygon: ['polygon((0 0, 1 0, 1 1, 0 0))'],
  multipoint: ['multipoint(0 0, 1 1)'],
  multilinestring: ['multilinestring((0 0, 1 1))'],
  multipolygon: ['multipolygon(((0 0, 1 0, 1 1, 0 0)))'],
  geometrycollection: ['geometrycollection(point(0 0))'],
  geometry: ['point(0 0)', 'linestring(0 0, 1 1)'],
};
const asBytes = { equated: 'cast($ as binary)', sorted: 'cast($ as binary)', unfit: [bytes(1, 2)] };

const common: TypeCase[] = [
  ...integers,
  type('bigint unsigned', ['0', '18446744073709551614', '18446744073709551615'], { reading: exactly }),
  type('int(5) zerofill', ['0', '7', '4294967295']),
  type('tinyint(1)', ['0', '1']),
  type('bit(1)', ['0', '1']),
  type('bit(8)', ['0', '5', '9', '53', '255'], { beyond: [bytes(1, 0)] }),
  type('bit(8)', ['0', '5'], { boxed: true }),
  type('bit(12)', ['0', '5', '256', '4095'], { beyond: [bytes(16, 0)] }),
  type('bit(64)', ['0', '5', '9223372036854775808', '18446744073709551614', '18446744073709551615']),
  type('decimal(20,2)', ['0', '12345678901234567.10', '12345678901234567.11', '-999999999999999999.99'], {
    beyond: [`1${'0'.repeat(18)}`],
  }),
  type('decimal(65,0)', ['0', '9'.repeat(65), `-${'9'.repeat(65)}`]),
  type('decimal(65,30)', ['0', `0.${'0'.repeat(29)}1`, `${'9'.repeat(35)}.${'9'.repeat(30)}`]),
  type('decimal(6,2) unsigned', ['0', '9999.99'], { beyond: ['-1'] }),
  type('decimal(6,2) zerofill', ['0', '1.5']),
  type('float', ['0', '0.1', '16777216', '1.2345678', '-3.4e38', '1e-37'], { beyond: [1e39] }),
  type('float unsigned', ['0', '0.1'], { beyond: [-1] }),
  type('float(7,2)', ['0', '0.1', '-12345.67'], { beyond: [100000] }),
  type('double', ['0', '0.1', '0.30000000000000004', '-1.7976931348623157e308', '2.2250738585072014e-308']),
  type('double(10,2)', ['0', '0.1', '-12345678.91'], { beyond: [1e8] }),
  type('date', quoted('0001-01-01', '1970-01-01', '2024-02-29', '9999-12-31')),
  type('time(6)', quoted('-838:59:59', '-00:00:00.5', '00:00', '09:00', '14:30:15.123456', '100:00', '838:59:59'), {
    unfit: ['839:00:00'],
  }),
  type('time', quoted('-01:00', '09:00', '100:00')),
  type('year', ['0', '1901', '2000', '2155'], { beyond: [69, 1900, 2156] }),
  type('datetime', quoted('0001-01-01 00:00', '2031-03-09 02:30', '9999-12-31 23:59:59')),
  type('datetime(3)', quoted('1969-12-31 23:59:59.999', '2031-03-09 02:30:00.5'), { boxed: true }),
  type('datetime(6)', quoted('2031-03-01 10:00:00.123456', '2031-03-01 10:00:00.123457'), { reading: exactly }),
  type('timestamp(3) null', quoted('1970-01-01 00:00:01', '2031-03-09 02:30:00.5', '2038-01-19 03:14:07.999'), {
    beyond: [new Date('1969-12-31T00:00:00Z'), new Date('2140-01-01T00:00:00Z')],
  }),
  type('char(3)', quoted('', 'a', ' a', '😀😀😀'), { beyond: ['abcd'] }),
  type('varchar(20)', quoted(...awkwardTexts), { beyond: ['x'.repeat(21)] }),
  type('varchar(20)', quoted('', 'a', 'b'), { boxed: true }),
  ...['utf8mb4_bin', 'utf8mb4_unicode_ci', 'utf8mb4_swedish_ci'].map((collation) =>
    type(`varchar(20) collate ${collation}`, quoted('', 'a', 'A', 'a ', 'å', 'z', '7', '😀', '🍵')),
  ),
  ...['latin1_bin', 'latin1_german2_ci', 'utf8mb3_unicode_ci'].map((collation) =>
    type(`varchar(20) collate ${collation}`, quoted('a', 'A', 'ä', 'ae', '€', '?', '7'), { beyond: ['🍵'] }),
  ),
  type('tinytext', [...quoted('', 'a', 'A'), "repeat('é', 127)"], { beyond: ['x'.repeat(256), 'é'.repeat(128)] }),
  type('tinytext character set latin1', ["''", "repeat('é', 255)"], { beyond: ['é'.repeat(256), 'ā'] }),
  type('text', [...quoted('', 'a', '😀'), "repeat('x', 65535)"], { beyond: ['é'.repeat(35_000)] }),
  type('mediumtext', quoted('', 'a', '😀')),
  type('longtext', quoted('', 'a', '😀')),
  type('binary(3)', ["x''", "x'00ff5c'", "x'35'"], { beyond: [bytes(1, 2, 3, 4)] }),
  type('varbinary(3)', someBytes, { beyond: [bytes(1, 2, 3, 4)] }),
  type('tinyblob', someBytes, { beyond: [new Uint8Array(256)] }),
  type('blob', [...someBytes, "repeat(x'ff', 65535)"], { beyond: [new Uint8Array(65_536)] }),
  type('mediumblob', someBytes),
  type('longblob', someBytes),
  type("enum('z','a','','2','1','it''s')", quoted('z', 'a', '', '2', '1', "it's"), { ...byPosition, unfit: ['b'] }),
  type("enum('é','a') character set latin1", quoted('é', 'a'), byPosition),
  type("set('z','a','2')", quoted('', 'z', 'a', '2', 'z,a,2'), { unfit: [['b']] }),
  ...Object.entries(shapes).map(([name, texts]) =>
    type(
      name,
      texts.map((text) => `st_geomfromtext('${text}')`),
      asBytes,
    ),
  ),
];

const own = {
  MariaDB: [
    type('json', documents),
    type('uuid', [
      "'00000000-0000-0000-0000-000000000000'",
      "'11111111-0000-1000-8000-000000000002'",
      "'22222222-0000-1000-8000-000000000001'",
      "'ffffffff-ffff-4fff-bfff-ffffffffffff'",
    ]),
    type('inet4', quoted('0.0.0.0', '9.0.0.1', '10.0.0.1', '255.255.255.255'), { unfit: ['x'] }),
    type('inet6', quoted('::', '::1', '9::', '10::', '::ffff:10.0.0.1'), { unfit: ['x'] }),
  ],
  MySQL: [type('json', documents)],
};

/** Types that only later versions have. Each is in the matrix where the server has it. */
const later = [type('vector(2)', ["x'0000803f00000040'", "x'0000000000000000'"], asBytes)];

/** A column in each character set, with those of some letters that it has, and without the others. */
async function characterSets(engine: Engine) {
  const letters = ['é', 'ж', 'α', 'ą', 'ש', '中', '한', '€', '🍵'];
  const sets = await engine.select(
    "select character_set_name as name from information_schema.character_sets where character_set_name <> 'binary' order by 1",
  );
  const cases: TypeCase[] = [];
  for (const { name } of sets) {
    const tests = letters.map(
      (letter, at) => `hex(convert(convert('${letter}' using ${name}) using utf8mb4)) as c${at}`,
    );
    const [kept] = await engine.select(`select ${tests.join()}`);
    const held = letters.filter((_, at) => kept![`c${at}`] !== '3F');
    const beyond = letters.filter((letter) => !held.includes(letter)).slice(-3);
    // In big5, the server itself sorts Greek and Cyrillic letters otherwise than it compares them.
    const chosen = name === 'big5' ? ['中'] : held.slice(0, 2);
    cases.push(type(`varchar(9) character set ${name}`, quoted('', 'a', 'A', '?', ...chosen), { beyond }));
  }
  return cases;
}

/** The name that the catalog gives a column that is declared so, if one can be. */
async function nameOfType(engine: Engine, declared: string) {
  try {
    await engine.execute(`create temporary table probe (v ${declared})`);
  } catch {
    return undefined;
  }
  const [column] = await engine.select('show columns from probe');
  await engine.execute('drop temporary table probe');
  return /\w+/.exec(String(column!.Type))![0];
}

export async function mysqlTypes(engine: Engine): Promise<TypeCase[]> {
  const cases = [...common, ...own[engine.name as keyof typeof own], ...(await characterSets(engine))];
  for (const each of later) if (await nameOfType(engine, each.declared)) cases.push(each);
  return cases;
}

/** No catalog lists the types, so each of the server's keywords and type plugins is tried as one. */
export async function mysqlCatalog(engine: Engine, cases: TypeCase[]) {
  const words = await engine.select(`
    select word as word from information_schema.keywords where word regexp '^[a-zA-Z0-9]+$' union
    select plugin_name from information_schema.plugins where plugin_type = 'DATA TYPE'`);
  const [server, table] = [new Set<string | undefined>(), new Set<string | undefined>()];
  for (const word of [...words.map(({ word }) => word as string), ...Object.keys(shapes)])
    for (const size of ['', '(1)', "('a')"]) server.add(await nameOfType(engine, word + size));
  for (const { declared } of cases) table.add(await nameOfType(engine, declared));
  return { server: [...server].filter((name) => name !== undefined), table: [...table] };
}
