import { TypedQbError } from '../errors/base.js';
import { part } from '../tree/brands.js';
import type { TableDefinition } from '../tree/definition.js';
import { generatedFormat } from '../tree/definition.js';
import type { Source } from '../tree/statements.js';
import { makeSource } from '../tree/table.js';
import type { Table } from '../typing/table.js';
import { wrap } from './expressions/expression.js';
import { typed } from './typed.js';

/** The object that users hold for a source. Its own part is hidden, so that spreading it gives just the columns. */
export function tableOf<Public>(source: Source): Public {
  const table = Object.fromEntries(Array.from(source.columns, ([name, column]) => [name, wrap(column)]));
  return typed(Object.freeze(Object.defineProperty(table, part, { value: source })));
}

/** Refuses generated code that this version cannot read. */
export function checkFormat({ format, name }: Pick<TableDefinition, 'format' | 'name'>): void {
  if (format !== generatedFormat) {
    throw new TypedQbError(
      'GENERATED_CODE_MISMATCH',
      `The generated code for ${name} is in format ${format}, and this version of typed-qb reads format ${generatedFormat}. Run qb generate again.`,
    );
  }
}

/**
 * Makes a table from what the generator wrote. Generated code calls it; you need not.
 *
 * @example
 * const tag = defineTable({
 *   format: 1,
 *   dialect: 'sqlite',
 *   name: 'tag',
 *   sqlName: 'tag',
 *   columns: [{ name: 'id', sqlName: 'id', type: types.integer }],
 * });
 */
export function defineTable<T extends Table>(definition: TableDefinition): T {
  const { name, columns } = definition;
  checkFormat(definition);
  return tableOf(makeSource(name, columns, { kind: 'table', definition, aliased: false }));
}
