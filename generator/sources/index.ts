import { HISTORY_TABLE } from '../../runtime/migrate/table-name.js';
import type { Config } from '../config/config.js';
import type { Settings } from '../config/settings.js';
import { asGeneratorError, GeneratorError, messageOf } from '../error.js';
import { introspect } from '../introspect/index.js';
import type { Foreign } from '../migrations/apply.js';
import type { DatabaseSchema, QualifiedName } from '../schema/model.js';
import { identityOf } from '../schema/order.js';
import { shownPath } from '../text-file.js';
import { withMigrated } from './migrations.js';
import type { OpenSource, Progress } from './source.js';
import type { DatabaseUrl } from './url.js';

async function open(url: DatabaseUrl, ssl: Config['ssl']): Promise<OpenSource> {
  if (url.dialect === 'sqlite') return (await import('./sqlite.js')).openSqlite(url);
  if (url.dialect === 'mysql') return (await import('./mysql.js')).openMysql(url, ssl);
  return (await import('./postgres.js')).openPostgres(url, ssl);
}

/** Leaves out the records of migrations, and what a prelude made unless the config chooses the tables itself. */
function ownPart(schema: DatabaseSchema, { include, schemas, routines }: Config, foreign?: Foreign): DatabaseSchema {
  const isChosen = include !== undefined || (schemas !== undefined && schema.dialect === 'postgres');
  const isOwn = (item: QualifiedName): boolean =>
    item.name !== HISTORY_TABLE &&
    identityOf(item) !== foreign?.ofTool &&
    (isChosen || !foreign?.ofPrelude.has(identityOf(item)));
  const tables = schema.tables.filter(isOwn);
  const isOwnRoutine = ({ schema: where, name }: QualifiedName): boolean =>
    routines !== undefined || !foreign?.ofPrelude.has(identityOf({ schema: where, name: `${name}()` }));
  if (tables.length > 0)
    return { ...schema, tables, enums: schema.enums.filter(isOwn), routines: schema.routines?.filter(isOwnRoutine) };
  throw new GeneratorError(
    'NO_TABLES',
    'Found no tables but those of a prelude, or the record of migrations. Do the migrations create any?',
  );
}

/** Reads the schema of the database, or of the migrations, and leaves nothing open. */
export async function readSchema({ origin, root, config }: Settings, progress: Progress): Promise<DatabaseSchema> {
  const label = origin.kind === 'database' ? origin.label : shownPath(origin.path);
  async function read(from: OpenSource | DatabaseUrl, foreign?: Foreign): Promise<DatabaseSchema> {
    const source = 'query' in from ? from : await open(from, origin.ssl);
    const query: OpenSource['query'] = (sql) =>
      source.query(sql).catch((cause: unknown) => {
        throw new GeneratorError('CONNECTION_FAILED', `Cannot read the schema of ${label}: ${messageOf(cause)}`, {
          cause,
        });
      });
    try {
      return ownPart(await introspect({ dialect: source.dialect, query }, config), config, foreign);
    } finally {
      await source.close();
    }
  }
  if (origin.kind === 'migrations') {
    return withMigrated(origin, root, progress, read).catch((error: unknown) => {
      throw asGeneratorError(error);
    });
  }
  progress.step(`Reading ${label}`);
  return read(origin);
}
