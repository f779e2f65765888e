import type { Link } from './link.js';
import { MigrationError } from './read/error.js';
import type { Script } from './read/script.js';
import { shownPath } from './read/text-file.js';

/** How many rows of each table refer to nothing. */
async function countOrphans(link: Link): Promise<Map<string, number>> {
  const counts = new Map<string, number>();
  for (const [table] of await link.run("select name from sqlite_master where type = 'table'")) {
    // A key that refers to columns which are not unique cannot be checked.
    const rows = await link.run('select count(*) from pragma_foreign_key_check(?)', table!).catch(() => [[0]]);
    counts.set(table!, Number(rows[0]![0]));
  }
  return counts;
}

/**
 * SQLite changes a table by copying it and dropping the old one, which with foreign keys on deletes the rows that refer
 * to it. A file's own `PRAGMA foreign_keys = off` does nothing inside our transaction, so the keys are turned off here.
 * This gives the check to run after the file: that it has left no more rows without their parent than there were.
 */
export async function suspendKeys(
  link: Link,
  { file, steps }: Script,
): Promise<((link: Link) => Promise<void>) | undefined> {
  const has = (pattern: RegExp): boolean => steps.some(({ code }) => pattern.test(code));
  const turnsOn = steps.flatMap(({ code }) => {
    const value = /^pragma\s+(?:\w+\.)?foreign_keys\s*[=(]\s*['"]?(\w+)/i.exec(code)?.[1];
    return value ? /^(on|1|true|yes)$/i.test(value) : [];
  });
  const rebuilds = has(/^drop\s+table\b/i) && has(/^alter\s+table\s[^]*\brename\s+to\b/i);
  if (!turnsOn.includes(false) && !rebuilds) return undefined;
  await link.run('pragma foreign_keys = off');
  // A dump leaves them off, and its rows are as they were.
  if (turnsOn.at(-1) === false && !rebuilds) return undefined;
  const total = (counts: Map<string, number>): number => [...counts.values()].reduce((sum, count) => sum + count, 0);
  const before = await countOrphans(link);
  return async (inner) => {
    const after = await countOrphans(inner);
    if (total(after) <= total(before)) return;
    const [table] = [...after].find(([name, count]) => count > (before.get(name) ?? 0))!;
    throw new MigrationError(
      'MIGRATION_FAILED',
      `${shownPath(file)} leaves rows of ${table} that refer to nothing. Foreign keys are off while it runs, so no delete cascades.`,
    );
  };
}
