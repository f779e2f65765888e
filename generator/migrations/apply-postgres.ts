import { blocksOf, NEEDS_COMMIT, type Block } from '../../runtime/migrate/read/blocks.js';
import { errorAt, type Script, type Step } from '../../runtime/migrate/read/script.js';
import { driverError } from '../../runtime/migrate/statement.js';
import { codeOf, messageOf } from '../error.js';
import type { Workspace } from './apply.js';
import { openingDrops } from './dumps.js';
import { refused } from './failure.js';

/** A pattern for statements that start in one of these ways, where a space stands for any white space. */
const startsWith = (...openings: string[]): RegExp =>
  new RegExp(`^(${openings.join('|').replaceAll(' ', '\\s+')})\\b`, 'i');

/** These concern the server, the session or the rows, and would fail or do harm in a temporary database. */
const SKIPPED = startsWith(
  '(create|alter|drop) (database|tablespace|subscription)',
  'alter system',
  'set (session |local )?(role|session authorization|authorization|client_encoding|names|default_tablespace|\\w+_timeout)',
  'vacuum|analy[sz]e|cluster|reindex|checkpoint',
);
/** These cannot change a table's shape, so it does not matter if they name a role, a setting or a server that is not here. */
const MAY_FAIL = startsWith(
  'grant|revoke|alter default privileges|reassign owned|drop owned|security label',
  '(create|alter|drop) (role|user|group|publication)',
  'comment on (database|extension|role|(procedural )?language)',
  'create (or replace )?(trusted )?(procedural )?language plpgsql',
  'refresh materialized view',
  'create schema "?public(?="?\\s*$)',
  'set (?!search_path|schema|(session|local) search_path)\\w+',
);
const SAVEPOINT = startsWith('savepoint|release|rollback');
const DATABASE_SEARCH_PATH = /^alter\s+database\s+\S+\s+(set\s+search_path\b.*)/is;
/** COPY to or from a file on the server. */
const isFileCopy = ({ code, copyData }: Step): boolean => /^copy\b/i.test(code) && copyData === undefined;

/** A DO block that shapes no table, by itself or through a function. */
const isAboutRoles = ({ code }: Step): boolean =>
  /^do\b/i.test(code) &&
  !/\b(perform|call|(create|alter|drop)\s+(\w+\s+){0,3}(table|view|type|domain|index))\b/i.test(code);

const changesTo = (...catalogs: string[]): string =>
  `(select sum(pg_stat_get_xact_tuples_inserted(oid) + pg_stat_get_xact_tuples_updated(oid) + pg_stat_get_xact_tuples_deleted(oid))
  from pg_catalog.pg_class where relnamespace = 'pg_catalog'::regnamespace and relname in ('${catalogs.join("', '")}'))::text`;

/**
 * How many rows this session has changed in the catalogs of this database's tables, in those that all databases share, and
 * in that of settings. The last holds our own database's too, which PostGIS sets, so all the others follow it.
 */
const CATALOG_CHANGES = `select ${changesTo('pg_attribute', 'pg_type', 'pg_constraint', 'pg_enum')},
  ${changesTo('pg_authid', 'pg_auth_members', 'pg_database', 'pg_shdescription', 'pg_shseclabel', 'pg_tablespace', 'pg_parameter_acl')},
  ${changesTo('pg_db_role_setting')}, (select string_agg(s::text, '' order by s::text) from pg_catalog.pg_db_role_setting s
  where setdatabase <> (select oid from pg_catalog.pg_database where datname = current_database()))`;

/** A connection to a PostgreSQL database of our own. */
export interface PostgresConnection {
  readonly run: Workspace['run'];
  /** Runs a statement of a file, with its rows if it is a COPY. */
  readonly send: (step: Step) => Promise<unknown>;
  /** The server is someone's, so its roles and its other databases must stay as they are. */
  readonly isShared: boolean;
}

const missingRole = (message: string): string | undefined => /^role "(.+)" does not exist/.exec(message)?.[1];

/** A statement that creates what an error says is missing, where any stand-in leaves the schema the same. */
function standInFor(message: string): string | undefined {
  const role = missingRole(message);
  if (role) return `create role "${role.replaceAll('"', '""')}" superuser`;
  const locale = /^collation "(?:pg_catalog\.)?([a-z]{2,3}[-_][A-Zx][\w.@-]*)" for encoding/.exec(message)?.[1];
  return locale && `create collation pg_catalog."${locale}" from "C"`;
}

/** Names the current user in place of a role, as an owner, a grantee or the subject of a policy. */
function withoutRole(step: Step, role: string): Step {
  const escaped = role.replaceAll('"', '""').replace(/[^\w\s]/g, '\\$&');
  const lead = String.raw`\b(?:to|authorization|for\s+(?:role|user)|revoke\b[^;]*?\bfrom)\s+(?:(?:"[^"]+"|\w+)\s*,\s*)*`;
  return {
    ...step,
    text: step.text.replace(new RegExp(`(${lead})(?:"${escaped}"|${escaped}\\b)`, 'gi'), '$1current_user'),
  };
}

/**
 * Runs each file in a transaction, as migration tools do, so that LOCK, SET LOCAL and deferred keys work. The
 * transaction ends early when the file takes control itself, or at a statement that cannot run in one.
 */
export function postgresWorkspace({ run, send, isShared }: PostgresConnection): Workspace {
  let searchPath = 'set search_path = public';

  /** Runs a statement under a savepoint. On a shared server, what it did to roles or to other databases is undone. */
  async function guarded(step: Step): Promise<void> {
    const changes = async (): Promise<unknown[]> => (isShared ? (await run(CATALOG_CHANGES))[0]! : []);
    const before = await changes();
    await run('savepoint qb_statement');
    try {
      await send(step);
      const [ofTables, ofServer, ofSettings, ofOthers] = (await changes()).map(
        (after, index) => after !== before[index],
      );
      if (!ofServer && !(ofSettings && ofOthers)) return void (await run('release qb_statement'));
      if (ofTables && !MAY_FAIL.test(step.code)) {
        const advice = 'Part the two, or generate without --scratch.';
        throw errorAt(
          step,
          0,
          `the statement changes both tables and the server's roles, which scratch must leave alone. ${advice}`,
        );
      }
    } catch (error) {
      await run('rollback to qb_statement; release qb_statement').catch(() => {});
      throw error;
    }
    await run('rollback to qb_statement; release qb_statement');
  }

  async function runStep(step: Step, block: Block, tried: Set<string>): Promise<void> {
    try {
      await guarded(step);
    } catch (error) {
      const message = messageOf(driverError(error));
      const standIn = standInFor(message);
      const role = isShared && missingRole(message);
      if (standIn && !tried.has(standIn)) {
        if (!role) await run(standIn);
        return runStep(role ? withoutRole(step, role) : step, block, tried.add(standIn));
      }
      if (isShared && /\brole\b/.test(message) && isAboutRoles(step)) return;
      if (block.begin || !NEEDS_COMMIT.has(codeOf(driverError(error)) ?? '')) throw error;
      await run('commit');
      await run('begin');
      // What only had to wait for a commit can still have a transaction, and so a guard.
      if (!tried.has('commit')) return runStep(step, block, tried.add('commit'));
      await run('commit');
      await send(step).finally(() => run('begin'));
    }
  }

  return {
    dialect: 'postgres',
    run,
    reset: async () => void (await run(`reset all; discard temp; ${searchPath}`)),
    async apply(script: Script) {
      const harmless = openingDrops(script);
      for (const block of blocksOf(script.steps)) {
        await run('begin');
        for (const step of block.steps) {
          searchPath = DATABASE_SEARCH_PATH.exec(step.code)?.[1] ?? searchPath;
          if (step.isClientCommand || SKIPPED.test(step.code) || isFileCopy(step)) continue;
          await (SAVEPOINT.test(step.code) ? send(step) : runStep(step, block, new Set())).catch((error: unknown) => {
            if (!MAY_FAIL.test(step.code) && !harmless.has(step)) throw refused(step, script, 'postgres', error);
          });
        }
        // A deferred constraint fails here, and the last statement is the nearest place to name.
        await run(block.isRolledBack ? 'rollback' : 'commit').catch((error: unknown) => {
          throw refused(block.steps.at(-1)!, script, 'postgres', error);
        });
      }
    },
  };
}
