import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { MigrationError } from '../error.js';
import { filesBelow, naturalKey, shown, sortedBy, textOf, type Folder } from '../folder.js';
import { readJsonFile } from '../text-file.js';
import { liquibase, withSemicolons } from './liquibase.js';
import { sqitch } from './sqitch.js';
import type { Entry, Tool } from './tool.js';

const matching = ({ scripts }: Folder, pattern: RegExp): string[] => scripts.filter((file) => pattern.test(file));
const numbered = (folder: Folder): string[] => matching(folder, /^\d[^/]*$/);
const numberedWithName = (folder: Folder): string[] => matching(folder, /^\d+_[^/]*$/);
/** By code unit, so that `10` comes before `9`. */
const asText = (files: readonly string[]): string[] => sortedBy(files, String);
const twoFiles = (up: string, down: string): Record<string, string> => ({ [up]: '', [down]: '' });
const upAndDown: Tool['blank'] = (version, name) =>
  twoFiles(`${version}_${name}.up.sql`, `${version}_${name}.down.sql`);
const inFolder: Tool['blank'] = (version, name) => twoFiles(`${version}_${name}/up.sql`, `${version}_${name}/down.sql`);
const oneFile =
  (text: string): NonNullable<Tool['blank']> =>
  (version, name) => ({ [`${version}_${name}.sql`]: text });

/** Whether each migration has a folder. Someone who numbers files and folders by hand, side by side, means both to run. */
function hasFolders(folder: Folder, script: RegExp): boolean {
  const isByTool = (file: string): boolean => /^[\d-]{14}/.test(file) || folder.files.includes('migration_lock.toml');
  return matching(folder, script).some((file) => isByTool(file) || numbered(folder).length === 0);
}

/** Whether there are numbered scripts, and each has this form, with none in a numbered folder. */
function allNamed(folder: Folder, form: RegExp): boolean {
  const files = matching(folder, /^\d/);
  return files.length > 0 && files.every((file) => form.test(file));
}

/** A tool that is known by the line that it puts in its files, which at least half of them must have. */
function marked(tool: Omit<Tool, 'recognises'>): Tool {
  const recognises = (folder: Folder): boolean => {
    const hasLine = (file: string): boolean => (tool.up ?? tool.down)!.test(textOf(folder, file));
    const withLine = numbered(folder).filter(hasLine);
    // Files that borrow a tool's lines, but are not named as it needs, are not that tool's.
    return withLine.length >= Math.max(1, numbered(folder).length / 2) && tool.list(folder).includes(withLine[0]!);
  };
  return { ...tool, recognises };
}

interface DrizzleJournal {
  readonly dialect?: string;
  readonly entries?: readonly { readonly tag?: string }[];
}

const JOURNAL = 'meta/_journal.json';
const journalOf = (folder: Pick<Folder, 'path'>): DrizzleJournal | undefined =>
  existsSync(join(folder.path, JOURNAL)) ? (readJsonFile(join(folder.path, JOURNAL)) as DrizzleJournal) : undefined;

const drizzle: Tool = {
  name: 'Drizzle',
  recognises: (folder) => Array.isArray(journalOf(folder)?.entries),
  list: (folder) => journalOf(folder)!.entries!.map((entry) => `${entry?.tag}.sql`),
  own: /^meta\//,
  database: (folder) => journalOf(folder)?.dialect?.replace(/^pg$/, 'postgres').replace('turso', 'sqlite'),
  table: {
    name: 'drizzle.__drizzle_migrations',
    columns: 'id serial primary key, hash text not null, created_at bigint',
  },
};

const PRISMA_SCRIPT = /^[^/]+\/migration\.sql$/;
const prisma: Tool = {
  name: 'Prisma',
  recognises: (folder) => hasFolders(folder, PRISMA_SCRIPT),
  list(folder) {
    const files = sortedBy(matching(folder, PRISMA_SCRIPT), dirname);
    const names = files.map(dirname);
    const index = names.findIndex((name, at) => at > 0 && names[at - 1]!.localeCompare(name, 'en') > 0);
    if (index > 0)
      folder.listener.note(`${names[index - 1]} runs before ${names[index]}, but not in every version of Prisma.`);
    return files;
  },
  // From its version 1, Drizzle lays a folder out in the same way.
  own: /^migration_lock\.toml$|\/snapshot\.json$/,
  database: (folder) => /^\s*provider\s*=\s*["'](\w+)/m.exec(textOf(folder, 'migration_lock.toml'))?.[1],
  table: {
    name: '_prisma_migrations',
    columns:
      'id varchar(36) primary key, checksum varchar(64), finished_at timestamp, migration_name varchar(255), logs text, ' +
      'rolled_back_at timestamp, started_at timestamp, applied_steps_count integer',
  },
  blank: (version, name) => ({ [`${version}_${name}/migration.sql`]: '' }),
};

const atlas: Tool = {
  name: 'Atlas',
  // Atlas also keeps its sum in folders that it writes for other tools.
  recognises: (folder) =>
    folder.files.includes('atlas.sum') &&
    ![flyway, golangMigrate, goose, dbmate].some((tool) => tool.recognises(folder)),
  list: (folder) =>
    asText(matching(folder, /^[^/]+$/)).map((file) => ({
      file,
      kind: /^-- atlas:checkpoint\b/m.test(textOf(folder, file)) ? 'checkpoint' : undefined,
    })),
  own: /^atlas\.sum$/,
  rewrite: (sql) => withSemicolons(sql, /^-- atlas:delimiter (.+)/m.exec(sql)?.[1]),
  noTransaction: /^-- atlas:txmode none/m,
  table: {
    name: 'atlas_schema_revisions.atlas_schema_revisions',
    columns: 'version varchar(255) primary key, description text, applied bigint, total bigint, executed_at timestamp',
  },
};

const COMMITTED = /^committed\/\d+(-[^/]*)?\.sql$/;
const graphile: Tool = {
  name: 'Graphile Migrate',
  recognises: (folder) =>
    matching(folder, COMMITTED).length > 0 ||
    (folder.files.some((file) => /^current(\.sql$|\/)/.test(file)) && !!textOf(folder, '../.gmrc')),
  list: (folder) => [
    ...matching(folder, COMMITTED),
    ...matching(folder, /^current(\/\d+(-[^/]*)?)?\.sql$/).map((file): Entry => ({ file, kind: 'draft' })),
  ],
  own: /^fixtures\//,
  rewrite: (sql, { folder }) =>
    sql
      .replace(/(?<=\s):DATABASE_OWNER\b/g, 'current_user')
      .replace(
        /^--![ \t]*include[ \t]+(.*\.sql)[ \t]*$/gm,
        (_, file: string) => `\\ir ${join(folder, 'fixtures', file)}`,
      ),
  noTransaction: /^--!\s*no-transaction\b/m,
  table: {
    name: 'graphile_migrate.migrations',
    columns: 'hash varchar(64) primary key, previous_hash text, filename text, date timestamp',
  },
};

/** Whether a path is where Supabase keeps its migrations, whichever tool writes them. */
export const isSupabase = (path: string): boolean =>
  basename(path) === 'migrations' && basename(dirname(path)) === 'supabase';

const supabase: Tool = {
  name: 'Supabase',
  recognises: (folder) => isSupabase(folder.path) && numberedWithName(folder).length > 0,
  // Its early versions wrote the platform's own schema as a first migration, which later ones pass over.
  list: (folder) =>
    asText(numberedWithName(folder)).filter(
      (file, index) => index > 0 || !(/^\d{14}_init\./.test(file) && file < '20211209'),
    ),
  table: {
    name: 'supabase_migrations.schema_migrations',
    columns: 'version text primary key, statements text[], name text',
  },
  blank: oneFile(''),
};

const HASURA_SCRIPT = /^\d+_[^/]*[/.]up\.sql$/;
const hasura: Tool = {
  name: 'Hasura',
  // Its versions are milliseconds, and its migrations are in a folder named after their database.
  recognises: (folder) =>
    matching(folder, /^\d{13}_[^/]*\/up\.sql$/).length > 0 ||
    (matching(folder, HASURA_SCRIPT).length > 0 &&
      (basename(folder.path) === 'default' ||
        ['..', '../..'].some((up) => /^(endpoint|metadata_directory):/m.test(textOf(folder, `${up}/config.yaml`))))),
  list(folder) {
    const old = folder.files.find((file) => /\bup\.yaml$/.test(file) && textOf(folder, file).includes('run_sql'));
    if (!old) return matching(folder, HASURA_SCRIPT);
    const advice = 'Squash the migrations to SQL with Hasura, or leave it out with --skip.';
    throw new MigrationError('MIGRATION_FAILED', `${shown(folder, old)} has its SQL inside YAML. ${advice}`);
  },
  own: /\b(up|down)\.yaml$/,
  table: { name: 'hdb_catalog.hdb_version', columns: 'hasura_uuid uuid primary key, version text, cli_state jsonb' },
  blank: inFolder,
};

const DIESEL_SCRIPT = /^[^/]+\/up\.sql$/;
const diesel: Tool = {
  name: 'Diesel',
  recognises: (folder) => hasFolders(folder, DIESEL_SCRIPT),
  list: (folder) =>
    sortedBy(matching(folder, DIESEL_SCRIPT), (file) => file.split(/[_/]/)[0]!.replaceAll('-', '')).map((file) => ({
      file,
      noTransaction: /^\s*run_in_transaction\s*=\s*false/m.test(textOf(folder, `${dirname(file)}/metadata.toml`)),
    })),
  own: /\/metadata\.toml$/,
  table: {
    name: '__diesel_schema_migrations',
    columns: 'version varchar(50) primary key, run_on timestamp not null default current_timestamp',
  },
  blank: inFolder,
};

/** `1_2` and `1.2.0` are the same version, and come after `1`. */
function flywayVersion(file: string): string | undefined {
  const version = /^[VB](\d[\d._]*?)(?:__|\.sql$)/i.exec(basename(file))?.[1];
  return version && naturalKey(version.replaceAll('_', '.').replace(/(\.0+)+$/, ''));
}

const flyway: Tool = {
  name: 'Flyway',
  recognises: ({ scripts }) => scripts.some((file) => flywayVersion(file) && basename(file).includes('__')),
  // By version alone, whatever the folder. A baseline stands for its own version too.
  list(folder) {
    const isBaseline = (file: string): boolean => basename(file).startsWith('B');
    const versioned = sortedBy(
      folder.scripts.filter(flywayVersion),
      (file) => `${flywayVersion(file)} ${+isBaseline(file)}`,
    );
    const repeatable = sortedBy(matching(folder, /(^|\/)R__[^/]*$/), (file) =>
      basename(file, '.sql').replaceAll('_', ' '),
    );
    return [...versioned, ...repeatable].map((file) => ({
      file,
      kind: isBaseline(file) ? 'checkpoint' : flywayVersion(file) ? undefined : 'repeatable',
      noTransaction: /^executeInTransaction\s*=\s*false/m.test(textOf(folder, `${file}.conf`)),
    }));
  },
  own: /\.sql\.conf$/,
  table: {
    name: 'flyway_schema_history',
    columns:
      'installed_rank integer primary key, version varchar(50), description varchar(200), type varchar(20), ' +
      'script varchar(1000), checksum integer, installed_by varchar(100), installed_on timestamp, ' +
      'execution_time integer, success boolean',
  },
  blank: (version, name) => ({ [`V${version}__${name}.sql`]: '' }),
};

const PLAY_UPS = /^(#|--).*!Ups/m;
const play = marked({
  name: 'Play',
  // It counts from 1, and stops at the first number that is missing.
  list(folder) {
    const present = new Set(filesBelow(folder.path).map((file) => Number(/^(\d+)\.sql$/.exec(file)?.[1])));
    let last = 0;
    while (present.has(last + 1)) last++;
    return matching(folder, /^0*[1-9]\d*\.sql$/).filter((file) => parseInt(file) <= last);
  },
  up: PLAY_UPS,
  down: /^(#|--).*!Downs/m,
  // What comes before the first marker never runs, and a semicolon inside a statement is written twice.
  rewrite(sql) {
    const start = Math.max(0, sql.search(/^[ \t]*(#|--).*!(Ups|Downs)/m));
    return sql.slice(0, start).replace(/.+/g, '') + sql.slice(start).replaceAll(';;', ';');
  },
  table: {
    name: 'play_evolutions',
    columns:
      'id integer primary key, hash varchar(255), applied_at timestamp, apply_script text, revert_script text, ' +
      'state varchar(255), last_problem text',
  },
  blank: (version) => ({ [`${version}.sql`]: '-- !Ups\n\n\n-- !Downs\n\n' }),
});

const dbmate = marked({
  name: 'dbmate',
  list: (folder) => asText(numbered(folder)),
  up: /^--[ \t-]*migrate:up\b/im,
  down: /^--[ \t-]*migrate:down\b/im,
  noTransaction: /^--\s*migrate:up\b.*\btransaction:false/im,
  table: { name: 'schema_migrations', columns: 'version varchar(128) primary key' },
  blank: oneFile('-- migrate:up\n\n\n-- migrate:down\n\n'),
});

const goose = marked({
  name: 'goose',
  list: numberedWithName,
  up: /^--[ \t-]*\+goose\s+up\b/im,
  down: /^--[ \t-]*\+goose\s+down\b/im,
  noTransaction: /^--\s*\+goose\s+NO TRANSACTION/im,
  table: {
    name: 'goose_db_version',
    columns: 'id serial primary key, version_id bigint not null, is_applied boolean not null, tstamp timestamp',
  },
  blank: oneFile('-- +goose Up\n\n\n-- +goose Down\n\n'),
});

const sqlMigrate = marked({
  name: 'sql-migrate',
  list: (folder) => [...numbered(folder), ...asText(matching(folder, /^[^\d/][^/]*$/))],
  up: /^--[ \t-]*\+migrate\s+up\b/im,
  down: /^--[ \t-]*\+migrate\s+down\b/im,
  noTransaction: /^--\s*\+migrate\s+up\b.*\bnotransaction/im,
  table: { name: 'gorp_migrations', columns: 'id varchar(255) primary key, applied_at timestamp' },
  blank: oneFile('-- +migrate Up\n\n\n-- +migrate Down\n\n'),
});

const nodePgMigrate = marked({
  name: 'node-pg-migrate',
  list: (folder) => matching(folder, /^[^/]+$/),
  up: /^--[ \t-]*up\s+migration[ \t-]*$/im,
  down: /^--[ \t-]*down\s+migration[ \t-]*$/im,
  table: {
    name: 'pgmigrations',
    columns: 'id serial primary key, name varchar(255) not null, run_on timestamp not null',
  },
  blank: oneFile('-- Up Migration\n\n\n-- Down Migration\n\n'),
});

const tern = marked({
  name: 'tern',
  list: numberedWithName,
  down: /^[ \t]*---- create above \/ drop below ----/m,
  noTransaction: /^---- tern: disable-tx ----$/m,
  table: { name: 'schema_version', columns: 'version integer not null' },
  blank: oneFile('\n\n---- create above / drop below ----\n\n'),
});

const myBatis = marked({
  name: 'MyBatis Migrations',
  list: numbered,
  down: /^--\s*\/\/\s*@undo\b/im,
  blank: oneFile('\n\n-- //@UNDO\n\n'),
});

const sqlx: Tool = {
  name: 'sqlx',
  // Its files look like anyone's, so it is known by the crate around them, or by a word in one of them.
  recognises: (folder) =>
    numberedWithName(folder).length > 0 &&
    (['..', '../..'].some((up) => /\bsqlx\b/.test(textOf(folder, `${up}/Cargo.toml`))) ||
      numberedWithName(folder).some((file) => /^-- no-transaction|\b_sqlx_migrations\b/.test(textOf(folder, file)))),
  list: numberedWithName,
  noTransaction: /^-- no-transaction/,
  table: {
    name: '_sqlx_migrations',
    columns:
      'version bigint primary key, description text, installed_on timestamp, success boolean, checksum bytea, ' +
      'execution_time bigint',
  },
  blank: upAndDown,
};

const UP_FILE = /^\d+_[^/]*\.up\.\w+$/;
const golangMigrate: Tool = {
  name: 'golang-migrate or sqlx',
  recognises: (folder) =>
    allNamed(folder, UP_FILE) || (folder.files.includes('atlas.sum') && matching(folder, UP_FILE).length > 0),
  list: (folder) => matching(folder, UP_FILE),
  table: { name: 'schema_migrations', columns: 'version bigint primary key, dirty boolean not null' },
  blank: upAndDown,
};

const POSTGRATOR_SCRIPT = /^\d+\.do\.[^/]*$/;
const postgrator: Tool = {
  name: 'Postgrator',
  recognises: (folder) => allNamed(folder, POSTGRATOR_SCRIPT),
  list: numbered,
  table: { name: 'schemaversion', columns: 'version bigint primary key, name text, md5 text, run_at timestamp' },
  blank: (version, name) => twoFiles(`${version}.do.${name}.sql`, `${version}.undo.${name}.sql`),
};

/** For a folder that no tool's record fits. */
export const plain: Tool = {
  name: 'plain SQL',
  recognises: () => true,
  list: ({ scripts }) => scripts,
  blank: oneFile('-- up\n\n\n-- down\n\n'),
};

/** The first that recognises a folder has it, so those with a file of their own come before those known by a pattern. */
export const tools: readonly Tool[] = [
  ...[drizzle, sqitch, prisma, atlas, graphile, supabase, hasura, diesel, liquibase, flyway],
  ...[play, dbmate, goose, sqlMigrate, nodePgMigrate, tern, myBatis, sqlx, golangMigrate, postgrator],
];
