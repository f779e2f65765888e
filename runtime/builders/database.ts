import { memoryStore } from '../cache/store.js';
import type { Settings } from '../compiler/context.js';
import type { Dialect } from '../compiler/dialect.js';
import { InvalidQueryError } from '../errors/usage.js';
import { checkChannel, listen, type Listener, type ListenOptions } from '../session/listener.js';
import { checkOptionNames } from '../session/options.js';
import type { CallLimits, Product, RunOptions, Session, TransactionOptions } from '../session/session.js';
import { builtInOperators, parseCondition } from '../tree/formats.js';
import { nodeOf } from '../tree/operands.js';
import { selectFrom } from '../tree/statements.js';
import type { Database, DatabaseOptions, ScopeOptions } from '../typing/database.js';
import type { DialectName } from '../values/sql-type.js';
import type { ChangeBuilder } from './change.js';
import { startChange } from './change.js';
import { inspectNode } from './expressions/inspect.js';
import { startInsert } from './insert.js';
import { startMerge } from './merge-into.js';
import { QueryBuilder, queryFrom } from './query.js';
import { runCall } from './routines/run.js';
import { copyInto } from './run/copying.js';
import type { Engine } from './run/engine.js';
import { engineKey, knownDialects, requiredEngine, settingsNow } from './run/engine.js';
import { runStatement } from './statement.js';
import { typed } from './typed.js';

const scopeOptions = ['schema', 'tablePrefix', 'timeout', 'signal'];

/** Those of every database, so that one object of options can serve a server and an embedded one. */
const connectOptions = [
  ...['poolSize', 'idleTimeout', 'acquireTimeout', 'busyTimeout', 'ssl', 'prepare', 'pipeline'],
  ...['replicas', 'replicaRetryDelay', 'onQuery', 'cache', 'operators', 'overrides'],
  ...scopeOptions,
];

function oncePerProduct(make: (product: Product | undefined) => Settings): Engine['settingsFor'] {
  const made = new Map<Product | undefined, Settings>();
  return (product) => made.get(product) ?? made.set(product, make(product)).get(product)!;
}

/** Where `typed-qb/ambient` keeps the transaction that is open around the running code: an `AsyncLocalStorage`. */
export interface Surroundings {
  storage?: { run<Result>(session: Session, work: () => Result): Result; getStore(): Session | undefined };
}

/** All handles that come from one `connect` share one object of surroundings. */
type HandleEngine = Engine & { readonly surroundings: Surroundings };

/** Every database and transaction at run time. `Database` in the typings says what each method means. */
class DatabaseHandle {
  readonly [engineKey]: HandleEngine;

  constructor(engine: HandleEngine) {
    this[engineKey] = engine;
  }

  #on(session: Session): DatabaseHandle {
    return new DatabaseHandle({ ...this[engineKey], session });
  }

  get dialect(): DialectName {
    return this[engineKey].session.dialect;
  }

  get tablePrefix(): string | undefined {
    return settingsNow(this[engineKey]).tablePrefix;
  }

  get inTransaction(): boolean {
    return this[engineKey].session.inTransaction;
  }

  get primary(): DatabaseHandle {
    return this.#on(this[engineKey].session.primary);
  }

  from(...tables: unknown[]): QueryBuilder {
    return queryFrom(tables, this[engineKey]);
  }

  select(...items: unknown[]): QueryBuilder {
    return new QueryBuilder(selectFrom([]), { engine: this[engineKey] }).select(...items);
  }

  insert(table: unknown): unknown {
    return startInsert(table, this[engineKey]);
  }

  update(table: unknown): ChangeBuilder {
    return startChange('update', table, this[engineKey]);
  }

  delete(table: unknown): ChangeBuilder {
    return startChange('delete', table, this[engineKey]);
  }

  merge(table: unknown): unknown {
    return startMerge(table, this[engineKey]);
  }

  call(call: unknown, shape?: unknown): Promise<unknown> {
    return runCall(this[engineKey], call, shape);
  }

  copyInto(table: unknown, rows: unknown, options?: RunOptions): Promise<unknown> {
    return copyInto(this[engineKey], table, rows, options);
  }

  listen(channel: unknown, options: ListenOptions = {}): Listener {
    const { session, run } = this[engineKey];
    return listen(session, channel, options, run);
  }

  async notify(channel: unknown, payload: unknown = ''): Promise<void> {
    const { session, run } = this[engineKey];
    const name = checkChannel(session, channel);
    if (typeof payload !== 'string' || payload.includes('\0'))
      throw new InvalidQueryError('The payload of notify is text with no NUL character. For data, use JSON.stringify.');
    await session.execute({ sql: 'select pg_notify($1, $2)', params: [name, payload], readOnly: false }, run);
  }

  query(statement: unknown, shape?: unknown): Promise<unknown[]> {
    return runStatement(this[engineKey], statement, shape);
  }

  transaction(work: (tx: DatabaseHandle) => unknown, options?: TransactionOptions): Promise<unknown> {
    if (typeof work !== 'function')
      return Promise.reject(new InvalidQueryError('transaction takes a function: db.transaction(async (tx) => …).'));
    const { session, run, surroundings } = this[engineKey];
    const inside = async (inner: Session): Promise<unknown> => {
      const start = (): unknown => work(this.#on(inner));
      return await (surroundings.storage ? surroundings.storage.run(inner, start) : start());
    };
    return session.transaction(inside, options, run);
  }

  afterCommit(hook: () => unknown): void {
    this[engineKey].session.afterCommit(hook);
  }

  withOptions(options: ScopeOptions): DatabaseHandle {
    checkOptionNames('withOptions', options, scopeOptions);
    const { schema, tablePrefix, timeout, signal } = options;
    const engine = this[engineKey];
    const renamed = oncePerProduct((product) => {
      const base = engine.settingsFor(product);
      return { ...base, schema: schema ?? base.schema, tablePrefix: tablePrefix ?? base.tablePrefix };
    });
    const settingsFor = (schema ?? tablePrefix) === undefined ? engine.settingsFor : renamed;
    const signals = signal ? [...(engine.run.signals ?? []), signal] : engine.run.signals;
    return new DatabaseHandle({ ...engine, settingsFor, run: { timeout: timeout ?? engine.run.timeout, signals } });
  }

  close(): Promise<void> {
    return this[engineKey].session.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

function mapOf<From, To>(
  record: Readonly<Record<string, From>> | undefined,
  convert: (value: From, name: string) => [string, To],
): Map<string, To> | undefined {
  return record && new Map(Object.entries(record).map(([name, value]) => convert(value, name)));
}

export function createDatabase<Name extends DialectName>(
  session: Session,
  dialectOf: (product: Product | undefined) => Dialect,
  options: DatabaseOptions,
  emulate?: Engine['emulate'],
): Database<Name> {
  checkOptionNames('connect', options, connectOptions);
  const { schema, tablePrefix, cache = memoryStore(), ...custom } = options;
  const operators: Settings['operators'] = mapOf(custom.operators, (make, name) => {
    if (builtInOperators.includes(name.toLowerCase()))
      throw new InvalidQueryError(`${name} is a built-in operator. To replace it, use overrides.`);
    return [name.toLowerCase(), (operands) => parseCondition(make(...typed<never[]>(operands)))];
  });
  const overrides: Settings['overrides'] = mapOf(custom.overrides, (replace, name) => [
    name,
    (node) => {
      const result = replace(inspectNode(node));
      return result && (nodeOf(result) ?? parseCondition(result));
    },
  ]);
  const settingsFor = oncePerProduct((product) => {
    const dialect = dialectOf(product);
    knownDialects.set(dialect.name, dialect);
    return { dialect, schema, tablePrefix, operators, overrides };
  });
  settingsFor(session.product);
  return typed(new DatabaseHandle({ session, settingsFor, cache, run: {}, emulate, surroundings: {} }));
}

/** The connections behind a database, for what is built on them. */
export const sessionOf = (db: unknown): Session => requiredEngine(db).session;

/** The same database, with its statements sent through the session that `wrap` makes of its own. */
export function withSession<Db>(db: Db, wrap: (session: Session, surroundings: Surroundings) => Session): Db {
  const engine = requiredEngine(db) as HandleEngine;
  return typed(new DatabaseHandle({ ...engine, session: wrap(engine.session, engine.surroundings) }));
}

/** The time limit and signals that `withOptions` gave a database. */
export const limitsSetOn = (db: unknown): CallLimits => requiredEngine(db).run;
