import { awkwardTexts, exactly, quoted, type, type TypeCase } from './type-table.js';

/** The names that the manual's page on data types gives as examples of each affinity, and those of strict tables. */
const manual = {
  integer: ['int', 'integer', 'tinyint', 'smallint', 'mediumint', 'int2'],
  bigint: ['bigint', 'unsigned big int', 'int8'],
  text: ['character(20)', 'varchar(255)', 'varying character(255)', 'nchar(55)', 'native character(70)'],
  moreText: ['nvarchar(100)', 'text', 'clob'],
  real: ['real', 'double', 'double precision', 'float'],
  other: ['blob', '', 'any', 'numeric', 'decimal(10,5)', 'boolean', 'date', 'datetime', 'string'],
};

const instants = [
  '1969-12-31T23:59:59.999Z',
  '1970-01-01T00:00:00Z',
  '2026-01-02T03:04:05Z',
  '2026-01-02T03:04:05.12Z',
];
const written = (form: (date: Date) => string | number) =>
  instants.map((text) => form(new Date(text))).map((cell) => (typeof cell === 'string' ? `'${cell}'` : `${cell}`));
const spaced = (date: Date) => date.toISOString().replace('T', ' ').replace('Z', '');
const documents = quoted('{"a":1,"b":[null,"x"]}', '[]', '{}', '"42"', '"hello"', '42', '1.5', 'true', '""', '"{}"');
const looksNumeric = ['007', '1e3', ' 7', '1.50', '9223372036854775808'];
const asJson = { equated: 'json($)', sorted: "iif(json_type($) in ('integer', 'real'), json($) + 0, json($))" };

const cases: TypeCase[] = [
  ...manual.integer.map((name) => type(name, ['-9007199254740991', '0', '7', '2147483648', '9007199254740991'])),
  type('integer', ['7', '9007199254740992', '9007199254740993', '-9223372036854775808'], { boxed: true }),
  ...manual.bigint.map((name) =>
    type(name, ['-9223372036854775808', '0', '9007199254740992', '9007199254740993', '9223372036854775807'], {
      beyond: [2n ** 63n],
    }),
  ),
  type('bigint', ['-9223372036854775808', '9007199254740992', '9007199254740993'], { reading: exactly }),
  ...manual.text.map((name) => type(name, quoted('', 'a', '007', '😀'), { beyond: ['x'.repeat(256)] })),
  ...manual.moreText.map((name) => type(name, quoted(...awkwardTexts))),
  type('text', quoted('', 'a', 'b'), { boxed: true }),
  type('text collate nocase', quoted('a', 'A', 'B', 'é', 'É')),
  type('text collate rtrim', quoted('', ' ', 'a', 'a ', 'b')),
  ...manual.real.map((name) =>
    type(name, ['0.0', '7.0', '0.1', '0.30000000000000004', '-1.7976931348623157e308', '5e-324', '9e999']),
  ),
  type('blob', ["x''", "x'00'", "x'00ff5c'", "x'35'", "x'5c78'"]),
  type('binary(16)', ["x''", "x'35'"]),
  type('', ['7', '1.5', "'007'", "''", "'\\x00'", "x'00ff'", '9007199254740993']),
  type('any', ['7', '1.5', "'a'", "x'00ff'"], { unfit: looksNumeric }),
  type('numeric', ['0', '7', '-1.5', '0.000001', '123456789012.345', '9007199254740993']),
  type('decimal(10,5)', ['0', '7', '0.1', '-99999.99999'], { beyond: ['100000'] }),
  type('boolean', ['0', '1']),
  type('tinyint(1)', ['0', '1']),
  type('boolean /* in words */', quoted('false', 'true')),
  type('boolean /* in letters */', quoted('f', 't')),
  type('date', quoted('0000-01-01', '2024-02-29', '9999-12-31')),
  type('date /* in milliseconds */', ['-86400000', '1767312000000']),
  type('time', quoted('00:00:00', '14:30:15.123456')),
  type('uuid', quoted('00000000-0000-0000-0000-000000000000', 'FFFFFFFF-ffff-ffff-ffff-ffffffffffff'), {
    unfit: ['12345678123456781234567812345678'],
  }),
  type('string', quoted('', 'a', '7', '10', '1.5', '0x10', '-3'), { unfit: looksNumeric }),
  type('datetime', quoted('0000-01-01 00:00:00', '2026-01-02 03:04:05', '2026-01-02 03:04:05.120')),
  type('datetime', quoted('2026-01-02 03:04:05', '2026-01-02 03:04:05.120'), { boxed: true }),
  type('timestamp', quoted('2026-01-02 03:04:05.123456', '2026-01-02 03:04:05.123457'), { reading: exactly }),
  type('datetime /* in milliseconds */', written(Number)),
  type('datetime /* in milliseconds */', written(Number), { boxed: true }),
  type('datetime /* in seconds */', ['1000000000', '1767323045', '1767323046']),
  type('datetime /* in Julian days */', ["julianday('2026-01-02 03:04:05.120')", "julianday('2026-01-02 12:00')"]),
  type(
    'datetime /* as toISOString writes */',
    written((date) => date.toISOString()),
  ),
  type(
    'datetime /* with a T and an offset */',
    written((date) => date.toISOString().replace('Z', '+00:00')),
  ),
  type(
    'datetime /* with a space and an offset */',
    written((date) => `${spaced(date)} +00:00`),
  ),
  type('datetime /* always with decimals */', written(spaced)),
  type('datetime /* with six decimals */', quoted('2026-01-02 03:04:05.000000', '2026-01-02 03:04:05.123456'), {
    reading: exactly,
  }),
  type('json', documents),
  type('jsonb', documents),
  type(
    'jsonb /* in binary */',
    documents.map((text) => `jsonb(${text})`),
    asJson,
  ),
];

export const sqliteTypes = () => Promise.resolve(cases);

/** SQLite takes any name for a type, so the manual stands for its catalog. */
export const sqliteCatalog = () =>
  Promise.resolve({ server: Object.values(manual).flat(), table: cases.map(({ declared }) => declared) });
