import { TypedQbError } from '../errors/base.js';

/** A factory could not make a row that the database takes. `cause` is the database's last refusal, if it got that far. */
export class FactoryError extends TypedQbError {
  static override readonly brand: string = 'FactoryError';

  /** The TypeScript name of the table, which may be a parent of the one that was asked for. */
  declare readonly table: string;
  /** The TypeScript names of the columns to supply. */
  declare readonly columns: readonly string[];

  constructor(table: string, columns: readonly string[], reason: string, cause?: unknown) {
    const names = columns.map((column) => `${table}.${column}`).join(', ');
    const message = `The factory cannot make a row of ${table}. ${reason} Supply ${names}, to create() or to defaults().`;
    super('FACTORY_FAILED', message, cause === undefined ? undefined : { cause });
    Object.assign(this, { table, columns });
  }
}
