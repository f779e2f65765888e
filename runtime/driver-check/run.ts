import { raw } from '../builders/fragment.js';
import { typed } from '../builders/typed.js';
import type { Database } from '../typing/database.js';
import { checks, type LooseDatabase } from './checks.js';
import { checkedTable, creation } from './table.js';

/** What `checkDriver` found. */
export interface DriverReport {
  /** The names of the checks that hold. */
  readonly passed: string[];
  readonly failed: { readonly check: string; readonly error: unknown }[];
}

/** Runs every check on a table of its own, which it drops afterwards. */
export async function runChecks(database: Database): Promise<DriverReport> {
  const db = typed<LooseDatabase>(database);
  const name = `qb_check_${crypto.randomUUID().slice(0, 8)}`;
  const report: DriverReport = { passed: [], failed: [] };
  await db.query(raw(creation(db.dialect, name)));
  try {
    for (const [check, run] of Object.entries(checks)) {
      await db.query(raw(`delete from ${name}`));
      await run(db, typed(checkedTable(db.dialect, name)), name).then(
        () => report.passed.push(check),
        (error: unknown) => report.failed.push({ check, error }),
      );
    }
  } finally {
    await db.query(raw(`drop table ${name}`));
  }
  return report;
}
