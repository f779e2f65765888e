// Stores a made-up row, after the parents that it needs.
import { QueryError } from '../errors/query.js';
import { UnsupportedFeatureError } from '../errors/usage.js';
import type { ForeignKeyDefinition } from '../tree/definition.js';
import type { Row } from '../tree/shape.js';
import { definitionOf } from '../tree/table.js';
import type { Database } from '../typing/database.js';
import type { Draft } from './draft.js';
import { FactoryError } from './error.js';
import { columnsAtFault, constantsOf, isRefusal } from './refusals.js';

/** How many rows the database may refuse before the factory gives up. */
const MAX_TRIES = 50;

/** A database as it is for a table that is known only at run time. */
interface Untyped {
  from(table: object): UntypedQuery;
  insert(table: object): {
    values(row: Row): { run(): Promise<unknown>; returning(): { one(): Promise<Row | undefined> } };
  };
}

interface UntypedQuery {
  where(hash: Row): UntypedQuery;
  orderBy(...names: string[]): UntypedQuery;
  one(): Promise<Row | undefined>;
  count(): Promise<number>;
}

const untyped = (db: Database): Untyped => db;

/** One row to store. */
export interface Job {
  readonly db: Database;
  readonly table: object;
  readonly draft: Draft;
  /** The columns whose values the caller gave. A row that they refer to is the caller's to make. */
  readonly supplied: readonly string[];
  /** The row that needs this one as its parent. */
  readonly child?: Job;
  /** Starts the job for a row of another table. */
  readonly start: (table: object, inherited: Row, wanted: readonly string[]) => Omit<Job, 'db' | 'child'>;
}

/** Values that the rows there are already cannot have, since those were made when the table had fewer. */
const freshSalt = async ({ db, table }: Job): Promise<string> => `${await untyped(db).from(table).count()} rows`;

/** In a circle of required keys, a new parent would need a new parent for ever. This finds one that ends the circle. */
async function parentInCircle(job: Job, key: ForeignKeyDefinition, waiting: Job, known: Row): Promise<Row> {
  const { draft } = waiting;
  const canFix = key.references.every((name) => draft.settled.has(name) || !draft.column(name).generated);
  const existing = await untyped(job.db)
    .from(waiting.table)
    .where(known)
    .orderBy(...key.references)
    .one();
  if (existing && waiting !== job) return existing;
  if (canFix && (waiting === job || key.deferrable)) {
    const salt = await freshSalt(waiting);
    return Object.fromEntries(key.references.map((name) => [name, draft.settle(name, salt)]));
  }
  if (existing) return existing;
  const reason = `It needs a row of ${draft.definition.name}, which has none and cannot get one without it.`;
  throw new FactoryError(job.draft.definition.name, job.draft.open(key.columns), reason);
}

async function parentOf(job: Job, key: ForeignKeyDefinition): Promise<Row> {
  const table = key.table();
  const { settled } = job.draft;
  const pairs = key.columns.flatMap((name, index) =>
    settled.has(name) ? [[key.references[index]!, settled.get(name)] as const] : [],
  );
  const known = Object.fromEntries(pairs);
  const existing = pairs.length === key.columns.length && (await untyped(job.db).from(table).where(known).one());
  if (existing) return existing;
  for (let waiting: Job | undefined = job; waiting; waiting = waiting.child) {
    if (waiting.table !== table) continue;
    // A row that needs a parent of its own table only because of a check can have a new one, which may need none.
    const isOptional = waiting === job && key.columns.some((name) => job.draft.column(name).nullable);
    if (!isOptional || job.child?.table === table) return parentInCircle(job, key, waiting, known);
  }
  return store({ ...job.start(table, known, key.references), db: job.db, child: job });
}

/** Gives each foreign key that will not be null a parent. Wider keys go first, since they may settle the narrower ones. */
async function linkParents(job: Job, linked: Set<ForeignKeyDefinition>): Promise<void> {
  const { draft, supplied } = job;
  const keys = [...(draft.definition.foreignKeys ?? [])].sort((a, b) => b.columns.length - a.columns.length);
  for (const key of keys) {
    const isNeeded = key.columns.every((name) => draft.willHave(name) && !draft.column(name).generated);
    if (linked.has(key) || !isNeeded || key.columns.every((name) => supplied.includes(name))) continue;
    linked.add(key);
    const parent = await parentOf(job, key);
    for (const name of draft.open(key.columns))
      draft.settled.set(name, parent[key.references[key.columns.indexOf(name)]!]);
  }
}

/** Inserts in a savepoint, so that a refusal leaves the transaction usable, and gives the row as it is stored. */
async function insert({ db, table, draft }: Job, values: Row): Promise<Row> {
  const { primaryKey, triggered, columns, name } = draft.definition;
  let row: Row | undefined;
  try {
    row = await db.transaction((tx) => untyped(tx).insert(table).values(values).returning().one());
    if (row && !(triggered && primaryKey)) return row;
  } catch (error) {
    // Neither a PostgreSQL table with a rule nor a MySQL table with no key can return its row.
    if (!(error instanceof UnsupportedFeatureError || (error instanceof QueryError && error.sqlState === '0A000')))
      throw error;
    await db.transaction((tx) => untyped(tx).insert(table).values(values).run());
  }
  const comparable = columns.filter(
    (column) => Object.hasOwn(values, column.name) && /^(integer|bigint|text|enum)$/.test(column.type.kind),
  );
  const names = row ? primaryKey!.columns : comparable.map((column) => column.name);
  const found = await untyped(db)
    .from(table)
    .where(Object.fromEntries(names.map((each) => [each, (row ?? values)[each]])))
    .one();
  const stored = found ?? row;
  if (stored) return stored;
  throw new FactoryError(name, Object.keys(values), 'A trigger or a policy dropped or hid the row.');
}

/** Stores the job's row. Where the database refuses it, the columns at fault get other values. */
export async function store(job: Job): Promise<Row> {
  const { db, draft } = job;
  const definition = definitionOf(job.table);
  const linked = new Set<ForeignKeyDefinition>();
  const refusals = new Map<string, { count: number; hints: string[] }>();
  for (let tries = 1; ; tries++) {
    await linkParents(job, linked);
    const values = draft.values();
    try {
      return await insert(job, values);
    } catch (error) {
      if (!isRefusal(error)) throw error;
      const atFault = columnsAtFault(definition, error);
      const open = atFault.length > 0 ? draft.open(atFault) : draft.madeUp;
      const blamed = open.length > 0 ? open : atFault.filter((name) => !job.supplied.includes(name));
      // The caller's own values are at fault, which a test may well have meant.
      const isCallers = error.code === 'FOREIGN_KEY_VIOLATION' && atFault.length === 0 && job.supplied.length > 0;
      if (blamed.length === 0 || isCallers) throw error;
      if (open.length === 0 || tries === MAX_TRIES)
        throw new FactoryError(definition.name, blamed, error.message.replace(/\.?$/, '.'), error);

      const isCheck = error.code === 'CHECK_VIOLATION';
      const seen = refusals.get(error.message) ?? {
        count: 0,
        hints: isCheck ? await constantsOf(db, definition, error) : [],
      };
      refusals.set(error.message, seen);
      seen.count++;
      draft.change(open, `${await freshSalt(job)}, try ${tries}`, seen.hints, isCheck ? seen.count : undefined);
    }
  }
}
