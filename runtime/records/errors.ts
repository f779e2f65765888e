import { TypedQbError } from '../errors/base.js';

/** A record under an optimistic lock was changed or deleted by someone else since it was read. */
export class StaleObjectError extends TypedQbError {
  /** The class's name, which survives minifiers. */
  static override readonly brand: string = 'StaleObjectError';

  /** The TypeScript name of the record's table. */
  readonly table: string;

  constructor(table: string) {
    super('STALE_OBJECT', `This row of ${table} was changed or deleted since it was read. Refresh it and try again.`);
    this.table = table;
  }
}
