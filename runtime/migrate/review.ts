import type { Row } from './history.js';
import { MigrationError } from './read/error.js';
import type { Migration } from './read/script.js';
import { howToMend } from './run-script.js';

/** How one migration stands, between the folder and the database. */
export interface Standing {
  readonly name: string;
  readonly state: 'applied' | 'pending' | 'changed' | 'missing' | 'out of order' | 'unfinished';
  readonly migration?: Migration;
  readonly row?: Row | undefined;
}

/** Each file in the order of the folder, then each row that has no file. */
export function review(migrations: readonly Migration[], rows: readonly Row[]): Standing[] {
  const unmatched = new Map(rows.map((row) => [row.name, row]));
  const last = migrations.findLastIndex(({ name, kind }) => kind !== 'repeatable' && unmatched.has(name));
  function stateOf({ kind, checksum }: Migration, row: Row | undefined, index: number): Standing['state'] {
    if (!row) return index < last ? 'out of order' : 'pending';
    if (row.state !== 'applied') return 'unfinished';
    if (row.checksum === checksum) return 'applied';
    return kind === 'repeatable' ? 'pending' : 'changed';
  }
  const inFolder = migrations.map((migration, index): Standing => {
    const { name } = migration;
    const row = unmatched.get(name);
    unmatched.delete(name);
    return { name, migration, row, state: stateOf(migration, row, index) };
  });
  const gone = [...unmatched.values()];
  return [
    ...inFolder,
    ...gone.map((row): Standing => ({
      name: row.name,
      row,
      state: row.state === 'applied' ? 'missing' : 'unfinished',
    })),
  ];
}

function problemOf({ name, state, row }: Standing): string | undefined {
  switch (state) {
    case 'unfinished': {
      const what = row!.error
        ? `failed half-way (${row!.error})`
        : 'was started and has not finished, so it may have stopped half-way';
      return `${name} ${what}. ${howToMend(name)}`;
    }
    case 'changed':
      return `${name} has changed since it was applied. Put it back as it was, or if the database fits it as it is now: qb migrate baseline ${name}`;
    case 'missing':
      return `${name} was applied, and is missing from the migrations. Put it back, or if it is gone for good: qb migrate forget ${name}`;
    case 'out of order':
      return `${name} is out of order: a later migration has been applied before it. Rename it so that it comes last, or pass --out-of-order (outOfOrder from code).`;
    default:
      return undefined;
  }
}

/** Reports all that is wrong at once, before anything runs. */
export function refuseProblems(standings: readonly Standing[], outOfOrder = false): void {
  const problems = standings.flatMap((each) =>
    outOfOrder && each.state === 'out of order' ? [] : (problemOf(each) ?? []),
  );
  if (problems.length === 0) return;
  const code = standings.some(({ state }) => state === 'unfinished') ? 'MIGRATION_UNFINISHED' : 'HISTORY_MISMATCH';
  throw new MigrationError(code, problems.join('\n  '));
}
