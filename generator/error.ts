import { TypedQbError } from '../runtime/errors/base.js';
import { MigrationError } from '../runtime/migrate/read/error.js';

export { codeOf, messageOf } from '../runtime/migrate/read/error.js';

/** Why generating failed. */
export type GeneratorErrorCode =
  | 'INVALID_CONFIG'
  | 'CONNECTION_FAILED'
  | 'DRIVER_MISSING'
  | 'MIGRATION_FAILED'
  | 'UNREADABLE_FILE'
  | 'NO_TABLES'
  | 'INVALID_SCHEMA'
  | 'OUTPUT_FAILED';

/** Generating failed for a reason that the user can put right. The CLI prints the message alone, with no stack. */
export class GeneratorError extends TypedQbError {
  /** The class's name, which survives minifiers. */
  static override readonly brand: string = 'GeneratorError';

  /** Why it failed. It is stable, where the message may change. */
  declare readonly code: GeneratorErrorCode;

  constructor(code: GeneratorErrorCode, message: string, options?: ErrorOptions) {
    super(code, message, options);
  }
}

/** The reader of files and migrations belongs to the runtime, and its errors become ours here. */
export function asGeneratorError(error: unknown): unknown {
  if (!(error instanceof MigrationError)) return error;
  const code = error.code === 'UNREADABLE_FILE' ? error.code : 'MIGRATION_FAILED';
  return new GeneratorError(code, error.message, { cause: error.cause });
}
