import type { SqliteInstance, SqliteStatement } from '../../runtime/drivers/sqlite/library.js';
import type { Workspace } from './apply.js';
import { openingDrops } from './dumps.js';
import { refused } from './failure.js';

/** These would reach files beside the database in memory, or fill a table that SQLite keeps for itself. */
const SKIPPED = /^(vacuum|attach|detach|analyze)\b|^(insert\s+into|delete\s+from)\s+["']?sqlite_(sequence|stat\d)\b/i;
/** `.schema` prints SQLite's own tables too, which no script may create. */
const INTERNAL_TABLE = /^create\s+table\s+["']?sqlite_(sequence|stat\d)\b/i;

/** Applies migrations to a SQLite database in memory. */
export function sqliteWorkspace(db: SqliteInstance & { unsafeMode?(on: boolean): unknown }): Workspace {
  // As in the sqlite3 client: scripts expect keys unchecked, and `.dump` writes virtual tables into the catalog.
  db.exec('pragma foreign_keys = off');
  db.unsafeMode?.(true);
  return {
    dialect: 'sqlite',
    run(sql) {
      const statement = db.prepare(sql) as SqliteStatement;
      if (!statement.reader) statement.run([]);
      return Promise.resolve(statement.reader ? (statement.raw().all([]) as string[][]) : []);
    },
    apply(script) {
      const harmless = openingDrops(script);
      for (const step of script.steps) {
        if (step.isClientCommand || SKIPPED.test(step.code) || INTERNAL_TABLE.test(step.code)) continue;
        try {
          db.exec(step.text);
        } catch (error) {
          if (!harmless.has(step)) return Promise.reject(refused(step, script, 'sqlite', error));
        }
      }
      if (db.inTransaction) db.exec('commit');
      db.exec('pragma writable_schema = reset');
      return Promise.resolve();
    },
  };
}
