import type { Engine } from './engines.js';
import { awkwardTexts, exactly, quoted, type, type TypeCase } from './type-table.js';

/** A type whose values are given in their text form. */
const of = (declared: string, texts: string[], more?: Partial<TypeCase>) =>
  type(
    declared,
    quoted(...texts).map((text) => `${text}::${declared.replace(/ collate .*/, '')}`),
    more,
  );

const instants = ['1970-01-01 00:00', '2031-03-09 02:30:00.5', '1969-12-31 23:59:59.999', '0044-03-15 12:00 BC'];
const farInstants = ['4713-01-01 00:00 BC', 'infinity', '-infinity'];
const microseconds = ['2031-03-01 10:00:00.123456', '2031-03-01 10:00:00.123457', '294276-12-31 23:59:59.999999'];
const tooEarly = { unfit: [new Date('-005000-01-01T00:00:00Z')] };
const documents = ['{"a":1,"b":[null,"x"]}', '[]', '{}', '"42"', '"hello"', '42', '1.5', 'true', '""', '"{}"'];
const asJsonb = { equated: '$::jsonb', sorted: '$::jsonb' };
const malformed = { unfit: ['no such thing ('] };

const builtIn: TypeCase[] = [
  of('int2', ['-32768', '0', '32767'], { beyond: [32768] }),
  of('int4', ['-2147483648', '0', '7', '2147483647'], { beyond: [2147483648] }),
  of('int4', ['0', '7'], { boxed: true }),
  of('int8', ['-9223372036854775808', '0', '9007199254740992', '9007199254740993', '9223372036854775807'], {
    beyond: [2n ** 63n],
  }),
  of('int8', ['-9223372036854775808', '9007199254740992', '9007199254740993'], { reading: exactly }),
  of('float4', ['0', '0.1', '-3.4028235e38', '1e-45', '16777216', 'NaN', 'Infinity'], { unfit: [1e39] }),
  of('float8', ['0', '0.1', '0.30000000000000004', '-1.7976931348623157e308', '5e-324', 'NaN', '-Infinity']),
  of('numeric', ['0', '1.5', '1.50', '-0.000000000000000000001', `${'9'.repeat(60)}.${'9'.repeat(40)}`, 'NaN']),
  of('numeric(20,2)', ['0', '12345678901234567.10', '-999999999999999999.99'], { beyond: [`1${'0'.repeat(18)}`] }),
  of('money', ['0', '-92233720368547758.08', '1234.5', '92233720368547758.07'], malformed),
  of('bool', ['false', 'true']),
  of('text', awkwardTexts),
  of('text', ['', 'a', 'b'], { boxed: true }),
  of('text collate "C"', ['a', 'B', 'é', 'z']),
  of('text collate caseless', ['a', 'A', 'B', 'é']),
  of('varchar(3)', ['', 'a', 'a ', '😀😀😀'], { beyond: ['abcd'] }),
  of('bpchar(3)', ['', 'a', ' a', 'abc'], { beyond: ['abcd'] }),
  of('name', ['', 'a', 'x'.repeat(63)], { unfit: ['x'.repeat(64), 'é'.repeat(32)] }),
  of('"char"', ['', 'a', '"']),
  of('bytea', ['', '\\x00', '\\x00ff5c', '\\x5c78', '\\x35']),
  of('bit(3)', ['000', '101', '111'], { beyond: ['1111'], unfit: ['222', '1'] }),
  of('varbit(9)', ['', '0', '00', '111111111'], { beyond: ['1111111111'] }),
  of('date', ['4713-01-01 BC', '1970-01-01', '2024-02-29', '5874897-12-31', 'infinity'], { unfit: ['5000-01-01 BC'] }),
  of('time', ['00:00', '14:30:15.123456', '24:00'], { unfit: ['25:00', '-1:00'] }),
  of('timetz', ['00:00+15:59', '12:00+01', '11:00+00', '24:00-15:59'], malformed),
  of('timestamp', [...instants, ...farInstants], tooEarly),
  of('timestamp', microseconds, { reading: exactly }),
  of('timestamptz', [...instants, ...farInstants], tooEarly),
  of('timestamptz', microseconds, { reading: exactly }),
  of('timestamptz', instants, { boxed: true }),
  of('interval', ['0', '1 mon', '30 days', '-1 mon 3 days -00:00:00.5', '178000000 years', '00:00:00.000001']),
  of('json', documents, asJsonb),
  of('jsonb', documents),
  of('jsonpath', ['$', '$.a[*] ? (@ > 1)'], malformed),
  of('xml', ['', '<a b="c">é</a>', 'text'], { unfit: ['<a'] }),
  of('uuid', ['00000000-0000-0000-0000-000000000000', 'FFFFFFFF-ffff-ffff-ffff-ffffffffffff'], malformed),
  of('inet', ['0.0.0.0/0', '10.0.0.1', '10.0.0.1/8', '::1', '9.0.0.1'], malformed),
  of('cidr', ['0.0.0.0/0', '10.0.0.1/32', '2001:db8::/32'], { unfit: ['10.0.0.1/8'] }),
  of('macaddr', ['00:00:00:00:00:00', 'ff:ff:ff:ff:ff:ff'], malformed),
  of('macaddr8', ['00:00:00:00:00:00:00:00', 'ff:ff:ff:ff:ff:ff:ff:ff'], malformed),
  of('tsvector', ['', "a:1A 'it''s' b", 'b']),
  of('tsquery', ['a', 'a & !b', "'it''s':*"], { unfit: ['a b'] }),
  of('point', ['(0,0)', '(1.5,-1e300)'], malformed),
  of('line', ['{1,-1,0}', '{0,1,2}']),
  of('lseg', ['[(0,0),(1,1)]', '[(0,0),(2,0.5)]']),
  of('box', ['(1,1),(0,0)', '(3,3),(2,2)', '(5,5),(0,0)']),
  of('path', ['[(0,0),(1,1)]', '((0,0),(1,1),(2,0))']),
  of('polygon', ['((0,0),(1,1),(2,0))', '((0,0))']),
  of('circle', ['<(0,0),0>', '<(1,1),2.5>']),
  of('int4range', ['empty', '[1,10)', '(,)', '[-2147483648,0)'], { unfit: [{ lower: 2, upper: 1 }] }),
  of('int8range', ['empty', '[9007199254740993,)', '(,0)']),
  of('numrange', ['empty', '(1.50,2]', '[0,0]']),
  of('daterange', ['empty', '[2024-02-29,infinity)', '(,2024-01-01)']),
  of('tsrange', ['empty', '[2024-02-29 10:00:00.5,2024-03-01)', '(-infinity,)']),
  of('tstzrange', ['empty', '[2024-02-29 10:00:00.5,2024-03-01]']),
  of('int4multirange', ['{}', '{[1,3),[5,)}']),
  of('int8multirange', ['{}', '{[9007199254740993,)}']),
  of('nummultirange', ['{}', '{(,1.50],[2,2]}']),
  of('datemultirange', ['{}', '{[2024-02-29,2024-03-05)}']),
  of('tsmultirange', ['{}', '{[2024-02-29 10:00,2024-03-05)}']),
  of('tstzmultirange', ['{}', '{[2024-02-29 10:00,2024-03-05)}']),
  of('oid', ['0', '9', '10', '4294967295']),
  of('tid', ['(0,1)', '(4294967295,65535)']),
  of('xid', ['3', '4294967295']),
  of('xid8', ['3', '18446744073709551615']),
  of('cid', ['0', '4294967295']),
  of('pg_lsn', ['0/0', 'A/0', 'FFFFFFFF/FFFFFFFF']),
  of('pg_snapshot', ['10:20:10,14', '3:3:']),
  of('txid_snapshot', ['10:20:10,14', '3:3:']),
  of('int2vector', ['1', '1 2']),
  of('oidvector', ['1', '1 2']),
  of('refcursor', ['', 'a']),
  type('aclitem', ["makeaclitem(0, 10, 'SELECT', false)", "makeaclitem(10, 10, 'UPDATE', true)"]),
  of('regclass', ['pg_class', 'pg_type'], malformed),
  of('regcollation', ['"C"', '"POSIX"']),
  of('regconfig', ['simple', 'english']),
  of('regdictionary', ['simple', 'english_stem']),
  of('regnamespace', ['pg_catalog', 'public']),
  of('regoper', ['||/', '|/']),
  of('regoperator', ['+(integer,integer)', '-(NONE,integer)']),
  of('regproc', ['now', 'pi']),
  of('regprocedure', ['sum(integer)', 'now()']),
  of('regrole', ['pg_monitor', 'pg_signal_backend']),
  of('regtype', ['integer', 'character varying']),
];

/** Types that only later versions have. Each is in the matrix where the server has it. */
const later = [of('oid8', ['0', '9', '18446744073709551615']), of('regdatabase', ['template0', 'template1'])];

/** Types of the catalog that take no input, so that no column of a user's can be given a value of them. */
export const withoutInput = /^(gtsvector|pg_(brin_\w+|dependencies|mcv_list|ndistinct|node_tree))$/;

const made: TypeCase[] = [
  of('mood', ['sad', 'very calm', '', "it's", 'NULL', 'a,b'], { unfit: ['other'] }),
  of('parcel', [
    '(,,,,)',
    '("","{sad}","2024-02-29 10:00:00.5+00","\\\\x00ff",9007199254740993)',
    '("a ""b""",{},,,1)',
  ]),
  of('pin', ['(a,"(1,2)")', '(,)']),
  of('textrange', ['empty', '["",a]', '["a,b","c""d")']),
  of('colon', ['a', 'a,b', 'a:b', '']),
  of('citext', ['a', 'A', 'B', 'é', '']),
  of('hstore', ['', 'a=>1', '"a b"=>NULL, c=>"d,\\""'], malformed),
  of('ltree', ['', 'a', 'a.b'], malformed),
];

const setup = `
  create extension citext; create extension hstore; create extension ltree;
  create type mood as enum ('sad', 'very calm', '', 'it''s', 'NULL', 'a,b');
  create type parcel as (label text, moods mood[], sent timestamptz, seal bytea, weight bigint);
  create type pin as (label text, place point);
  create type textrange as range (subtype = text, collation = "C");
  create type colon;
  create function colon_in(cstring) returns colon language internal immutable strict as 'textin';
  create function colon_out(colon) returns cstring language internal immutable strict as 'textout';
  create type colon (input = colon_in, output = colon_out, like = text, delimiter = ':');`;

const arrayOf = (element: string, values: string[], { reading }: TypeCase) =>
  type(
    `${element}[]`,
    [[], values.slice(0, 1), values.slice(-1), values].map((members) => `array[${members.join()}]::${element}[]`),
    { reading },
  );

/** Each type, an array of it, a domain over it, and an array of that domain. */
export async function postgresTypes(engine: Engine): Promise<TypeCase[]> {
  const isPglite = engine.name === 'PGlite';
  // PGlite has only ICU's root locale, whose rules cannot be changed.
  await engine.execute(
    setup +
      (isPglite
        ? 'create extension vector; create collation caseless from "POSIX"'
        : "create collation caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false)"),
  );
  const vector = of('vector(2)', ['[0,0]', '[0.1,-3.4028235e38]'], { unfit: [[1]] });
  const names = (await engine.select('select typname from pg_type')).map(({ typname }) => typname);
  const plain = [
    ...builtIn,
    ...later.filter(({ declared }) => names.includes(declared)),
    ...made,
    ...(isPglite ? [vector] : []),
  ];
  const bases = plain.filter(({ declared, boxed }) => !boxed && !declared.includes('collate'));
  const domainOf = ({ declared, reading }: TypeCase) => `some_${declared.replace(/\W/g, '')}${reading ? '_text' : ''}`;
  await engine.execute(bases.map((base) => `create domain ${domainOf(base)} as ${base.declared};`).join(''));
  await engine.execute('create domain numbers as int4[]');
  return [
    ...plain,
    of('int4[][]', ['{{1,2},{3,4}}', '{{0}}']),
    of('numbers', ['{}', '{1,2}']),
    of('numbers[]', ['{}', '{"{1,2}","{}"}']),
    ...bases.flatMap((base) => [
      { ...base, declared: domainOf(base), ...(base.declared === 'mood' && { equated: '$::mood', sorted: '$::mood' }) },
      // These two are arrays themselves.
      ...(/^(int2|oid)vector/.test(base.declared)
        ? []
        : [arrayOf(base.declared, base.values, base), arrayOf(domainOf(base), base.values, base)]),
    ]),
  ];
}

/** The types that the server has, and those that the table has. */
export async function postgresCatalog(engine: Engine) {
  const rows = await engine.select(`
    select typname as name from pg_type t
    where typnamespace = 'pg_catalog'::regnamespace and typtype in ('b', 'r', 'm')
      and not exists (select from pg_type e where e.typarray = t.oid)`);
  return {
    server: rows.map(({ name }) => name as string).filter((name) => !withoutInput.test(name)),
    table: [...builtIn, ...later].map(({ declared }) => /\w+/.exec(declared)![0]),
  };
}
