import { requiredEngine } from '../builders/run/engine.js';
import { assignmentsOf, writableTable } from '../builders/write.js';
import { InvalidQueryError } from '../errors/usage.js';
import { checkOptionNames, wholeNumber } from '../session/options.js';
import type { Row } from '../tree/shape.js';
import { columnOf } from '../tree/table.js';
import type { Database } from '../typing/database.js';
import type { meta, Table } from '../typing/table.js';
import { Draft } from './draft.js';
import { type Job, store } from './store.js';

/** How a factory makes up values. */
export interface FactoryOptions {
  /** The same seed gives the same values for the same calls. The default is 0. */
  readonly seed?: number | string | undefined;
}

type Some<Insert> = { readonly [Column in keyof Insert]?: Insert[Column] | undefined };

/** Values for some columns of `T`, or a function that makes them for the row with this number, from 0. */
export type FactoryValues<T extends Table> =
  Some<T[typeof meta]['insert']> | ((index: number) => Some<T[typeof meta]['insert']>);

/** Makes valid rows for tests. */
export interface Factory {
  /** Stores a row with these values, making up the other required ones and creating the parents that it needs. */
  create<T extends Table>(table: T, values?: NoInfer<FactoryValues<T>>): Promise<T[typeof meta]['row']>;
  /** Stores `count` such rows, all or none. A function for `values` is given each row's index in the result. */
  createMany<T extends Table>(
    table: T,
    count: number,
    values?: NoInfer<FactoryValues<T>>,
  ): Promise<T[typeof meta]['row'][]>;
  /** A factory that starts from these values for every row of `table`, parents too. A function is given the number of rows before. */
  defaults<T extends Table>(table: T, values: NoInfer<FactoryValues<T>>): Factory;
}

/** The values for one row, without those that are `undefined`. */
function valuesAt(table: object, values: unknown, index: number): Row {
  const { table: source } = writableTable(table, 'insert');
  const given = assignmentsOf(
    typeof values === 'function' ? (values as (index: number) => unknown)(index) : (values ?? {}),
    'A factory',
  );
  for (const name of Object.keys(given)) columnOf(source, name);
  return Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined));
}

function makeFactory(
  db: Database,
  seed: number | string,
  counts: Map<object, number>,
  defaults: readonly (readonly [object, unknown])[],
): Factory {
  function start(table: object, inherited: Row, wanted: readonly string[], given: Row = {}): Omit<Job, 'db'> {
    const { definition } = writableTable(table, 'insert');
    const index = counts.get(table) ?? 0;
    counts.set(table, index + 1);
    const preset = defaults.flatMap(([other, values]) =>
      other === table ? Object.entries(valuesAt(table, values, index)) : [],
    );
    const own = { ...Object.fromEntries(preset), ...given };
    const draft = new Draft(definition, { ...own, ...inherited }, wanted, [seed, definition.name, index]);
    return { table, draft, supplied: Object.keys(own), start };
  }

  async function createMany(table: object, count: number, values: unknown): Promise<Row[]> {
    wholeNumber('The count of createMany', count, 0);
    return db.transaction(async (tx) => {
      const rows: Row[] = [];
      for (let index = 0; index < count; index++)
        rows.push(await store({ ...start(table, {}, [], valuesAt(table, values, index)), db: tx }));
      return rows;
    });
  }

  return {
    create: async (table, values) => (await createMany(table, 1, values))[0],
    createMany,
    defaults(table, values) {
      writableTable(table, 'insert');
      return makeFactory(db, seed, counts, [...defaults, [table, values]]);
    },
  };
}

/**
 * Makes valid rows from the tables' definitions, for tests.
 *
 * @example
 * const item = await factory(tx).create(orderItem, { quantity: 2 }); // and its order, customer and product
 */
export function factory(db: Database, options: FactoryOptions = {}): Factory {
  requiredEngine(db);
  checkOptionNames('A factory', options, ['seed']);
  const { seed = 0 } = options;
  if (typeof seed !== 'string' && !Number.isFinite(seed))
    throw new InvalidQueryError('The seed of a factory must be a number or a string.');
  return makeFactory(db, seed, new Map(), []);
}
