import { TypedQbError } from '../errors/base.js';

/** A model is declared or used wrongly: a bad rule, an unknown attribute or scenario. Bad input never throws this. */
export class InvalidModelError extends TypedQbError {
  /** The class's name, which survives minifiers. */
  static override readonly brand: string = 'InvalidModelError';

  constructor(message: string) {
    super('INVALID_MODEL', message);
  }
}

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
