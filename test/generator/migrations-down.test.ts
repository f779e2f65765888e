import { describe, expect, test } from 'vitest';
import { ADD, codeOf, DROP, NOTE, readFolder } from './migrations-support.js';

const bare = (...statements: string[]) => statements.map((sql) => sql.replace(/;$/, ''));

function readFile(sql: string) {
  const { migrations, warnings } = readFolder({ '1_note.sql': NOTE, '2_title.sql': sql });
  return { up: codeOf(migrations[1]!), down: codeOf(migrations[1]!.down()), warnings };
}

const directions = [
  ['up', 'down'],
  ['UP', 'DOWN'],
  ['Upgrade', 'Downgrade'],
  ['Forward', 'Rollback'],
  ['Apply', 'Roll back'],
  ['do', 'undo'],
  ['Deploy', 'REVERT'],
];
const frames = [
  '-- X',
  '--X',
  '-- X:',
  '-- @X',
  '-- [X]',
  '-- +X',
  '-- <X>',
  '-- ==== X ====',
  '---- X ----',
  '  -- X script',
  '-- migration X',
  '-- migrate: X',
  '-- BEGIN X SECTION',
  '/* X */',
  '/*\n * X\n */',
  '-- =====\n-- X\n-- =====',
];

describe.each(directions)('a file that says %s and %s', (upWord, downWord) => {
  test('is parted, however the words are framed, with or without the first, and in either order', () => {
    for (const frame of frames) {
      const [up, down] = [upWord, downWord].map((word) => frame.replace('X', word));
      const layouts = [
        `${up}\n${ADD}\n${down}\n${DROP}`,
        `${ADD}\n\n${down}\n${DROP}`,
        `${down}\n${DROP}\n${up}\n${ADD}`,
        `${ADD.slice(0, -1)}\n${down}\n${DROP}`,
      ];
      for (const sql of layouts) expect(readFile(sql), sql).toEqual({ up: bare(ADD), down: bare(DROP), warnings: '' });
    }
  });
});

test.each([
  `-- +other Up\n${ADD}\n-- +other Down\n${DROP}`,
  `${ADD}\n-- ROLLBACK (run by hand)\n${DROP}`,
  `${ADD}\n-- Down migration: takes it out\nbegin;\n${DROP}`,
  `${ADD} -- down\n${DROP}`,
  `${ADD}\n-- Down\n-- drop the column again\n${DROP}`,
])('the down part of %j does not run', (sql) => {
  expect(readFile(sql)).toMatchObject({ up: bare(ADD), warnings: '' });
});

test('a down part may put back what the up part dropped', () => {
  expect(readFile(`${DROP}\n-- Down\n${ADD}`)).toEqual({ up: bare(DROP), down: bare(ADD), warnings: '' });
});

test.each([
  `${ADD}\n-- To undo this, run what follows.\n${DROP}`,
  `${ADD}\n-- other:down\n${DROP}`,
  `${ADD}\n-- Down\nalter table note rename title to name;`,
  `${ADD}\n-- Revert\n${DROP}\ncreate table tag (id int);`,
  `-- +other Up\n${ADD}\n-- +other Down\nupdate note set title = null;`,
  `\n-- Down\n${DROP}`,
])('%j stops the run, which names the line', (sql) => {
  expect(() => readFile(sql)).toThrow(/2_title\.sql:[23]: this comment may be the start of a down migration/);
});

test.each([
  `${ADD}\n-- Zurück\n${DROP}`,
  `${ADD}\n-- Rollback: restore the old default\nalter table note alter id set default 0;`,
])('%j runs whole, with a warning', (sql) => {
  expect(readFile(sql)).toMatchObject({
    up: { length: 2 },
    warnings: expect.stringMatching(/^2_title\.sql:[23]: /) as string,
  });
});

test.each([
  '-- up votes\nalter table note add up int;\n-- down votes\nalter table note add down int;',
  `${ADD}\n-- Rollback:\n-- alter table note drop column title;\ncreate table tag (id int);`,
  `-- Up\n${ADD}\n-- rollback: ${DROP}\ncreate table tag (id int);`,
  `${ADD}\n-- Narrow down the search.\ncreate index i on note (title);`,
  `${ADD}\n-- Revert the change of last week.\nalter table note drop column body;`,
  `${ADD}\nalter table tag drop column title;`,
  `-- up\n${ADD}\ndo $$ begin\n-- down\nnull; end $$;`,
  `-- up\n${ADD}\ncreate table vote (\n-- down\ndown int);`,
  `${ADD}\ninsert into note values (1, '\n-- down\n');`,
  'create temp table t (id int);\n-- tear down\nselect 1;',
])('%j has no down part', (sql) => {
  expect(readFile(sql)).toMatchObject({ up: { length: 2 }, down: [], warnings: '' });
});

test.each(['password_reset.sql', 'reverse_password.sql', 'undo_log.sql'])(
  '%s, which creates a table, is a migration',
  (file) => {
    const { up, warnings } = readFolder({
      '1_note.sql': NOTE,
      'password.sql': ADD,
      [file]: '-- new\ncreate table a ()',
    });
    expect([up.length, warnings]).toEqual([3, '']);
  },
);

describe('a file that is the way back', () => {
  const folder = { '001_note.sql': NOTE, '002_title.sql': ADD };
  const words = ['down', 'rollback', 'roll_back', 'revert', 'undo', 'downgrade', 'reverse', 'ROLLBACK'];
  const shapes = [
    'X_002_title',
    'X-002',
    '002_title_X',
    '002_title.X',
    '002_title-X',
    '002_X_title',
    '002_X',
    '2_title_X',
    'X/002_title',
    'X_scripts/002_title',
  ];

  test.each(words)('does not run when its name says %s, and undoes its twin', (word) => {
    for (const file of shapes.map((shape) => `${shape.replace('X', word)}.sql`)) {
      const { up, migrations } = readFolder({ ...folder, [file]: DROP });
      expect([up, codeOf(migrations[1]!.down())], file).toEqual([bare(NOTE, ADD), bare(DROP)]);
    }
  });

  test.each(['002_titleRollback.sql', '002_title.dn.sql', '002_title_drop.sql', 'rollback.sql', 'undo_all.sql'])(
    'is left out and named as %s',
    (file) => {
      const { up, notes } = readFolder({ ...folder, [file]: DROP });
      expect(up).toEqual(bare(NOTE, ADD));
      expect(notes).toContain(file);
    },
  );

  test.each(['002_revert_new_column.sql', 'rollback_title.sql', 'title_down.sql', '002_drop_title.sql'])(
    'stops the run as %s, until it is skipped',
    (file) => {
      expect(() => readFolder({ ...folder, [file]: DROP })).toThrow(
        new RegExp(`${file} looks like a down migration.*--skip`),
      );
      expect(readFolder({ ...folder, [file]: DROP }, { skip: [file] }).up).toEqual(bare(NOTE, ADD));
    },
  );

  test.each(['003_title_rollback.sql', '999_rollback.sql', 'drop_all.sql', 'cleanup.sql'])(
    'runs with a warning as %s',
    (file) => {
      expect(readFolder({ ...folder, [file]: DROP })).toMatchObject({
        up: bare(NOTE, ADD, DROP),
        warnings: expect.stringContaining(file) as string,
      });
    },
  );

  test.each([
    '003_revert_title.sql',
    '003_drop_title.sql',
    '003_thumbs_down.sql',
    '003_undo_log.sql',
    '002_downloads.sql',
    'views/reverse_geocode.sql',
  ])('is not %s', (file) => {
    expect(readFolder({ ...folder, [file]: DROP })).toMatchObject({ up: { length: 3 }, warnings: '' });
  });
});
