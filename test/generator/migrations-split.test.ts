import Database from 'better-sqlite3';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { sectionsOf } from '../../runtime/migrate/read/sections.js';
import { statementsIn, UnclosedError } from '../../runtime/migrate/read/split.js';
import { decodeText } from '../../runtime/migrate/read/text-file.js';
import type { DialectName } from '../../runtime/values/sql-type.js';
import { runs } from '../support/property.js';
import { createPostgresDatabase, hasPostgres, onPostgres } from '../support/servers.js';

const splitStatements = (sql: string, dialect: DialectName) => [...statementsIn(sql, dialect)];
const texts = (sql: string, dialect: DialectName = 'postgres') => splitStatements(sql, dialect).map(({ text }) => text);

describe('a semicolon does not end a statement', () => {
  test.each([
    ["select 'a;''b;'", 'postgres'],
    ["select 'ends in a backslash\\'", 'postgres'],
    ["select E'a\\';b'", 'postgres'],
    ["select date'\\'", 'postgres'],
    ['select 1 as "a;""b"', 'postgres'],
    ['select $$;$$, $a$ $$; $b$ ; $a$', 'postgres'],
    ['select a$b$c, $1', 'postgres'],
    ['select /* ; /* ; */ ; */ 1 -- ;\n', 'postgres'],
    ['create rule r as on insert to t do (select 1; select 2)', 'postgres'],
    ['create function f() returns int begin atomic select case when true then 1 end; select 2; end', 'postgres'],
    ['CREATE OR REPLACE PROCEDURE p() BEGIN ATOMIC END', 'postgres'],
    ['select begin atomic from t', 'postgres'],
    ['select [a;b], `c;``d`, "e;", \'\\\' /* /* ; */', 'sqlite'],
    ['create temp trigger t after insert on a begin select case 1 when 1 then 2 end; select 3; end', 'sqlite'],
    ['begin', 'sqlite'],
    ['select \'a\\\';b\', "c\\";d", `e;f`, 1--1 # ;\n', 'mysql'],
    ["/*!40101 SET @a = ';' */", 'mysql'],
    ['begin', 'mysql'],
    ['create table event (begin int, end int)', 'mysql'],
    ['create view v as select event, begin from t', 'mysql'],
    ['create trigger t before insert on a for each row set new.begin = if(1, 2, 3)', 'mysql'],
    ['create trigger t before insert on a for each row if 1 then if 2 then do 1; end if; else do 2; end if', 'mysql'],
    ['begin not atomic select 1; begin end; end', 'mysql'],
    [
      `create definer = a@b procedure p() l: begin declare exit handler for not found begin do 1; end;
       if 1 then select case when 1 then if(1, 2, 3) end; end if; while 0 do do 1; end while;
       repeat do 1; until 1 end repeat; case 1 when 1 then do 1; end case; m: loop leave m; end loop m; end l`,
      'mysql',
    ],
  ] as const)('in %s', (sql, dialect) => {
    expect(texts(`${sql};select 0`, dialect)).toEqual([sql, 'select 0']);
  });

  test('in the strings of a dump that turns standard strings off', () => {
    expect(texts("SET standard_conforming_strings = off; select 'a\\';b'; select 0")).toHaveLength(3);
  });
});

test("MySQL's DELIMITER holds until the next, and what it runs of a comment is code", () => {
  const sql =
    '/*M!999999\\- sandbox */\nDELIMITER $$\ndo 1; end$$\ndelimiter ;\n/*!50003 DROP*/ /*!50003 DATABASE a */;';
  const statements = splitStatements(sql, 'mysql').filter(({ isClientCommand }) => !isClientCommand);
  expect(statements.map(({ code }) => code.trim().replace(/ +/g, ' '))).toEqual(['do 1; end', 'DROP DATABASE a']);
});

test.each(['postgres', 'sqlite', 'mysql'] as const)(
  "a tool's break ends a statement on %s, but not in a string",
  (dialect) => {
    const sql = "one\n--> statement-breakpoint\ntwo '\n--> statement-breakpoint\n'\n-- +goose StatementEnd\nthree";
    expect(texts(sql, dialect).map((text) => text.split(/\s/)[0])).toEqual(['one', 'two', 'three']);
  },
);

test('COPY rows and client commands are not SQL, and lines are counted through them', () => {
  const sql = "\\restrict abc\n-- note\nCOPY t (a) FROM stdin;\nit's; /*\n\\N\n\\.\n\n\ufeffselect 1";
  expect(splitStatements(sql, 'postgres')).toMatchObject([
    { text: '\\restrict abc', line: 1, isClientCommand: true },
    { text: 'COPY t (a) FROM stdin', line: 3, copyData: "it's; /*\n\\N\n" },
    { text: 'select 1', line: 8 },
  ]);
});

test.each([
  ["select 1;\nselect\n'a;\n", 3, 'the string'],
  ['\n"a', 2, 'the quoted name'],
  ['do\n$x$ $$', 2, 'the dollar-quoted string'],
  ['\n\n/* /* */', 3, 'the comment'],
  ['\ncreate table a (id int;\ncreate table b (id int);', 2, 'a parenthesis'],
])('what is never closed in %j is named, with its line', (sql, line, what) => {
  expect(() => texts(sql)).toThrow(expect.objectContaining({ line, message: expect.stringContaining(what) as string }));
});

const pieces = [
  ...'\'"`[]();$\\.-/*eE \nxé',
  '--',
  '/*',
  '*/',
  '$$',
  '$a$',
  '\\.',
  '\n\\.\n',
  '😀',
  ' begin ',
  ' end ',
];
const awkward = fc.string({ unit: fc.constantFrom(...pieces), maxLength: 12 });
const gap = fc.oneof(
  fc.constantFrom(' ', '\n', '\t'),
  awkward.map((text) => ` --${text.replaceAll('\n', ' ')}\n`),
  awkward.map((text) => ` /* ${text.replace(/[/*]/g, '')} */ `),
);

/** Scripts of `select <literal> as v`, with the value of each. */
function scripts(dialect: DialectName) {
  const standard = (value: string) => `'${value.replaceAll("'", "''")}'`;
  const quote =
    dialect === 'sqlite'
      ? fc.constant(standard)
      : fc.constantFrom(
          standard,
          (value: string) => `E'${value.replace(/['\\]/g, '\\$&')}'`,
          (value: string) => `$q$${value}$q$`,
        );
  return fc
    .array(fc.record({ value: awkward, quote, before: gap, inside: gap }), { minLength: 1, maxLength: 6 })
    .map((parts) => ({
      sql: parts.map(({ value, quote, before, inside }) => `${before}select${inside}${quote(value)} as v;`).join(''),
      values: parts.map(({ value }) => value),
    }));
}

test('SQLite reads each piece of a random script as the value that was put in it', () => {
  const db = new Database(':memory:');
  fc.assert(
    fc.property(scripts('sqlite'), ({ sql, values }) => {
      expect(texts(sql, 'sqlite').map((text) => db.prepare(text).pluck().get())).toEqual(values);
    }),
    runs(300),
  );
});

test.runIf(await hasPostgres())('PostgreSQL does too, with or without the comments', async () => {
  const { url, drop } = await createPostgresDatabase();
  try {
    await fc.assert(
      fc.asyncProperty(fc.array(scripts('postgres'), { minLength: 5 }), async (parts) => {
        const statements = splitStatements(parts.map(({ sql }) => sql).join(''), 'postgres');
        const columns = statements.map(({ text, code }) => `(${text}), (${code})`);
        const { rows } = await onPostgres(url, `select array[${columns.join(',')}] as found`);
        expect(rows[0]!.found).toEqual(parts.flatMap(({ values }) => values.flatMap((value) => [value, value])));
      }),
      runs(20),
    );
  } finally {
    await drop();
  }
});

test('any text gives statements that are in it, in order and on their lines, or our own error', () => {
  const unit = fc.constantFrom(
    ...pieces,
    'copy t from stdin;',
    'create trigger ',
    'create function ',
    ' atomic ',
    '\ufeff',
    '\0',
  );
  fc.assert(
    fc.property(
      fc.string({ unit, maxLength: 30, size: 'max' }),
      fc.constantFrom('postgres', 'sqlite', 'mysql'),
      (sql, dialect) => {
        let statements;
        try {
          statements = splitStatements(sql, dialect);
        } catch (error) {
          return void expect(error).toBeInstanceOf(UnclosedError);
        }
        const lines = sql.split('\n');
        expect(statements.map(({ line }) => line)).toEqual(statements.map(({ line }) => line).sort((a, b) => a - b));
        for (const { text, code, line } of statements) {
          expect(text).not.toBe('');
          expect(code).toHaveLength(text.length);
          expect(sql).toContain(text);
          expect(lines[line - 1]).toContain(text.split('\n')[0]);
        }
      },
    ),
    runs(3000),
  );
});

test('any bytes decode to text, and any text in a Unicode encoding decodes to itself', () => {
  fc.assert(
    fc.property(fc.uint8Array(), fc.string({ unit: 'grapheme' }), (bytes, tail) => {
      expect(decodeText(Buffer.from(bytes)).text).not.toMatch(/^\ufeff/);
      const text = `create table t (a text default '${tail}');\n`;
      for (const mark of ['', '\ufeff']) {
        const little = Buffer.from(mark + text, 'utf16le');
        for (const encoded of [Buffer.from(mark + text), little, Buffer.from(little).swap16()]) {
          expect(decodeText(encoded)).toEqual({ text, exact: true });
        }
      }
    }),
    runs(200),
  );
});

// In quadratic time each of these would take far longer than the suite's limit for a hang.
test.each([';', '(', '/*', '--\n', "''", '$a', '1$', ' ', '\\\n', 'a/**/', '-- ', 'copy t from stdin;\n\\.\n'])(
  'half a million of %j are read to the end',
  (piece) => {
    const sql = `select ${piece.repeat(500_000 / piece.length)}'`;
    const read = () => splitStatements(sectionsOf(`${sql}\n'"`, 'postgres', [], () => {}).up, 'postgres');
    expect(read).toThrow(UnclosedError);
  },
);
