import type { Step } from './script.js';

/** Statements that belong in one transaction. */
export interface Block {
  readonly steps: readonly Step[];
  /** The file's own BEGIN. Without one, the transaction is ours, and may end early where a statement needs that. */
  readonly begin?: Step | undefined;
  /** The file ends it with ROLLBACK. */
  readonly isRolledBack?: boolean;
}

const BEGIN = /^(begin(?!\s+not\s+atomic)|start\s+transaction)\b/i;
const COMMIT = /^(commit|end)\b(?!\s+prepared)/i;
const ROLLBACK = /^(rollback|abort)\b(?!.*\b(to|prepared)\b)/is;

/**
 * What PostgreSQL says of a statement that only works outside a transaction: CREATE INDEX CONCURRENTLY, a procedure that
 * commits, a new enum label in use, a table with triggers pending, or more locks than one transaction can hold.
 */
export const NEEDS_COMMIT = new Set(['25001', '2D000', '55P04', '55006', '53200']);

/** A statement that changes the session and leaves nothing in the database. */
export const SETTING =
  /^((re)?set\s|select\s+(pg_catalog\.)?set_config\b|pragma\s+(?!user_version|application_id)\w+\s*[=(])/i;

/** Parts a script at its own BEGIN, COMMIT and ROLLBACK. */
export function blocksOf(all: readonly Step[]): Block[] {
  const blocks: Block[] = [];
  let begin: Step | undefined;
  let steps: Step[] = [];
  function end(isRolledBack = false): void {
    if (steps.length > 0) blocks.push({ steps, begin, isRolledBack });
    [begin, steps] = [undefined, []];
  }
  for (const step of all) {
    if (BEGIN.test(step.code)) {
      if (!begin) end();
      begin ??= step;
    } else if (COMMIT.test(step.code) || ROLLBACK.test(step.code)) end(ROLLBACK.test(step.code));
    else steps.push(step);
  }
  end();
  return blocks;
}
