import { declaredDatabase, findMigrations, fromCheckpoint } from '../../runtime/migrate/read/find.js';
import { readMigrations, readScript } from '../../runtime/migrate/read/script.js';
import { isSupabase } from '../../runtime/migrate/read/tools/index.js';
import type { DialectName } from '../../runtime/values/sql-type.js';
import type { MigrationsOrigin } from '../config/settings.js';
import { GeneratorError } from '../error.js';
import { applyAll, type Foreign, type Programme, type Workspace } from '../migrations/apply.js';
import { USE_A_SERVER } from '../migrations/failure.js';
import { supabasePrelude, withoutAbsentExtensions } from '../migrations/supabase.js';
import { shownPath } from '../text-file.js';
import { counted } from '../words.js';
import type { OpenSource, Progress } from './source.js';
import { dialectNamed, type DatabaseUrl } from './url.js';

function dialectOf({ dialect, scratch }: MigrationsOrigin, path: string): DialectName {
  const name = dialect ?? declaredDatabase(path) ?? scratch?.dialect ?? 'postgres';
  const found = dialectNamed(name);
  if (scratch && found && found !== scratch.dialect)
    throw new GeneratorError(
      'INVALID_CONFIG',
      `${shownPath(path)} is for ${name}, and the URL of scratch is for ${scratch.dialect}.`,
    );
  if (scratch || (found && found !== 'mysql')) return scratch?.dialect ?? found!;
  throw new GeneratorError(
    'MIGRATION_FAILED',
    `${shownPath(path)} is for ${name}, which cannot be embedded. ${USE_A_SERVER}`,
  );
}

function readProgramme(origin: MigrationsOrigin, progress: Progress): Programme & { dialect: DialectName } {
  const found = fromCheckpoint(findMigrations(origin.path, origin, progress), [], progress);
  if (found.entries.length === 0)
    throw new GeneratorError('MIGRATION_FAILED', `${shownPath(origin.path)} has no .sql migrations.`);
  const dialect = dialectOf(origin, found.path);
  const options = { ...origin, dialect };
  const migrations = readMigrations(found, options);
  const { tool } = found;
  if (origin.prelude || dialect !== 'postgres' || !isSupabase(found.path))
    return {
      dialect,
      tool,
      migrations,
      preludes: (origin.prelude ?? []).map((file) => readScript(file, { ...options, found })),
    };
  progress.note("Stand-ins take the place of Supabase's own schemas, roles and extensions.");
  return { dialect, tool, migrations: migrations.map(withoutAbsentExtensions), preludes: [supabasePrelude] };
}

/** Applies the migrations to a database that lasts only until `read` is done with it. */
export async function withMigrated<Result>(
  origin: MigrationsOrigin,
  root: string,
  progress: Progress,
  read: (source: OpenSource | DatabaseUrl, foreign: Foreign) => Promise<Result>,
): Promise<Result> {
  const programme = readProgramme(origin, progress);
  const scripts = [...programme.preludes, ...programme.migrations];
  for (const doubt of scripts.flatMap(({ doubts }) => doubts)) progress.warn(doubt);
  const { scratch } = origin;
  const embedded = programme.dialect === 'postgres' ? 'an embedded PostgreSQL' : 'SQLite in memory';
  const database = scratch ? `a temporary database on ${scratch.label}` : embedded;
  progress.step(
    `Applying ${counted(programme.migrations.length, 'migration')} from ${shownPath(origin.path)} to ${database}`,
  );
  const migrate = (workspace: Workspace): Promise<Foreign> => applyAll(workspace, programme, progress);
  if (scratch)
    return (await import('./scratch.js')).withScratch(scratch, origin.ssl, programme, progress, migrate, read);

  const { source, workspace } =
    programme.dialect === 'sqlite'
      ? await (await import('./sqlite.js')).sqliteInMemory()
      : await (await import('./pglite.js')).pgliteInMemory(scripts, root);
  const foreign = await migrate(workspace).catch(async (error: unknown) => {
    await source.close().catch(() => {});
    throw error;
  });
  return read(source, foreign);
}
