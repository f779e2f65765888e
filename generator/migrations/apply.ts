import { SETTING } from '../../runtime/migrate/read/blocks.js';
import type { Migration, Script, Step } from '../../runtime/migrate/read/script.js';
import type { Tool } from '../../runtime/migrate/read/tools/tool.js';
import type { DialectName } from '../../runtime/values/sql-type.js';
import { identityOf } from '../schema/order.js';
import type { Progress } from '../sources/source.js';

/** A database that exists only to be migrated and read, and so may skip what does not shape a table. */
export interface Workspace {
  readonly dialect: DialectName;
  /** Runs a statement of our own, and gives its rows as text. */
  readonly run: (sql: string) => Promise<(string | null)[][]>;
  /** Runs a file, and leaves no transaction open. */
  apply(script: Script): Promise<void>;
  /** Undoes what a file has set for the session. */
  reset?(): Promise<void>;
}

/** All that runs, in order. */
export interface Programme {
  readonly preludes: readonly Script[];
  readonly migrations: readonly Migration[];
  readonly tool: Tool;
}

/** What is in the database without being the project's, by `identityOf`. */
export interface Foreign {
  /** The tables, enums and routines of the preludes. A routine's name ends in `()`. */
  readonly ofPrelude: ReadonlySet<string>;
  /** The tool's own table, where we made it. */
  readonly ofTool: string | undefined;
}

/** Schema and name, and on PostgreSQL a number that tells an object from a later one of the same name. */
const everyObject = {
  postgres: `select nspname, typname, t.oid::text from pg_catalog.pg_type t join pg_catalog.pg_namespace n on n.oid = typnamespace
    where typtype in ('c', 'e') and nspname not in ('pg_catalog', 'information_schema')
    union all select nspname, proname || '()', p.oid::text from pg_catalog.pg_proc p join pg_catalog.pg_namespace n on n.oid = pronamespace
    where nspname not in ('pg_catalog', 'information_schema')`,
  mysql: `select '', table_name from information_schema.tables where table_schema = database()
    union all select '', concat(routine_name, '()') from information_schema.routines where routine_schema = database()`,
  sqlite: `select '', name from sqlite_master where type in ('table', 'view')`,
};

/** A setting that ends with its transaction, or the empty search path of a dump, in which nothing could be created. */
const PASSING_SETTING =
  /^set\s+(local|transaction|constraints)\b|set_config\s*\(('search_path',\s*''|[^]*,\s*true\s*\))/i;

/** Makes the tool's own table if a migration refers to it, unless the migrations make it themselves, as a dump does. */
async function createToolTable(
  { dialect, run }: Workspace,
  { tool, preludes, migrations }: Programme,
): Promise<string | undefined> {
  if (!tool.table) return undefined;
  const [name = '', schema] = tool.table.name.split('.').reverse();
  const isQualified = dialect === 'postgres' && schema !== undefined;
  const table = isQualified ? `${schema}"?\\."?${name}` : name;
  const steps = [...preludes, ...migrations].flatMap((script) => script.steps);
  const has = (pattern: string): boolean => steps.some(({ code }) => new RegExp(pattern, 'i').test(code));
  if (
    !has(`\\b${table}\\b`) ||
    has(`\\b(create\\s+table\\s+(if\\s+not\\s+exists\\s+)?|rename\\s+to\\s+)\\S*\\b${table}\\b`)
  )
    return undefined;
  if (isQualified) await run(`create schema if not exists ${schema}`);
  const columns =
    dialect === 'mysql' ? tool.table.columns.replaceAll('"', '`').replace('bytea', 'blob') : tool.table.columns;
  await run(`create table ${isQualified ? `${schema}.` : ''}${name} (${columns})`);
  return identityOf({ schema: dialect === 'postgres' ? (schema ?? 'public') : '', name });
}

/** Runs the preludes and then the migrations, each of which starts with the settings that the preludes made. */
export async function applyAll(workspace: Workspace, programme: Programme, progress: Progress): Promise<Foreign> {
  const { preludes, migrations } = programme;
  const objects = async (): Promise<string[][]> =>
    preludes.length > 0 ? ((await workspace.run(everyObject[workspace.dialect])) as string[][]) : [];
  const lasting: Step[] = [];
  async function apply(script: Script): Promise<void> {
    await workspace.reset?.();
    if (lasting.length > 0) await workspace.apply({ ...script, steps: lasting });
    await workspace.apply(script);
  }

  const ofTool = await createToolTable(workspace, programme);
  for (const script of preludes) {
    await apply(script);
    lasting.push(...script.steps.filter(({ code }) => SETTING.test(code) && !PASSING_SETTING.test(code)));
  }
  const before = new Set((await objects()).map(String));
  for (const [index, script] of migrations.entries()) {
    progress.detail(`Applying ${index + 1} of ${migrations.length}: ${script.name}`);
    await apply(script);
  }
  // The catalog names a type with its schema or without, as the search path has it.
  if (workspace.dialect === 'postgres') await workspace.run('reset all; set search_path = public');
  const kept = (await objects()).filter((object) => before.has(String(object)));
  return { ofTool, ofPrelude: new Set(kept.map(([schema, name]) => identityOf({ schema, name: name! }))) };
}
