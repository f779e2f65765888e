import { TypedQbError } from '../../errors/base.js';

/** Why migrating failed. */
export type MigrationErrorCode =
  'MIGRATION_FAILED' | 'MIGRATION_UNFINISHED' | 'HISTORY_MISMATCH' | 'MANAGED_ELSEWHERE' | 'UNREADABLE_FILE';

/** Migrations cannot be read or applied. The message names the file, and says what to do. */
export class MigrationError extends TypedQbError {
  /** The class's name, which survives minifiers. */
  static override readonly brand: string = 'MigrationError';
  /** Why it failed. It is stable, where the message may change. */
  declare readonly code: MigrationErrorCode;

  constructor(code: MigrationErrorCode, message: string, options?: ErrorOptions) {
    super(code, message, options);
  }
}

/** The message of anything thrown. A refused connection to a name with two addresses has none of its own. */
export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

/** The `code` that Node and the drivers put on their errors. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}
