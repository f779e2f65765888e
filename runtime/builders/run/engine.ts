import type { CacheStore } from '../../cache/store.js';
import type { Compiled } from '../../compiler/compile.js';
import { parametersOf } from '../../compiler/compile.js';
import type { Settings } from '../../compiler/context.js';
import type { Dialect } from '../../compiler/dialect.js';
import { InvalidQueryError } from '../../errors/usage.js';
import type { CallLimits, Product, Session, Statement } from '../../session/session.js';
import { describe } from '../../tree/brands.js';
import type { ChangeNode, InsertNode } from '../../tree/statements.js';
import type { DialectName } from '../../values/sql-type.js';
import type { WritePlan } from './write-plan.js';

/** What a `Database` is made of. A transaction's differs only in its session. */
export interface Engine {
  readonly session: Session;
  /** The same object each time for one product, so that a prepared query can keep its SQL under it. */
  readonly settingsFor: (product: Product | undefined) => Settings;
  readonly cache: CacheStore;
  /** What `withOptions` has set. */
  readonly run: Pick<CallLimits, 'timeout' | 'signals'>;
  /** Plans a write that the dialect lacks. An entry point supplies it, so that the others' bundles do without. */
  readonly emulate: ((settings: Settings, write: InsertNode | ChangeNode) => WritePlan | undefined) | undefined;
}

export const engineKey: unique symbol = /* @__PURE__ */ Symbol.for('typed-qb.engine');

/** Where a query or a write keeps how it runs. */
export const optionsKey: unique symbol = /* @__PURE__ */ Symbol.for('typed-qb.options');

/** The dialects that have been connected to, for the SQL of a query that has no database of its own. */
export const knownDialects = /* @__PURE__ */ new Map<DialectName, Dialect>();

export const engineIn = (db: unknown): Engine | undefined =>
  (db as { [engineKey]?: Engine } | null | undefined)?.[engineKey];

export function requiredEngine(db: unknown): Engine {
  const engine = engineIn(db);
  if (engine) return engine;
  throw new InvalidQueryError(`Expected a database, not ${describe(db)}.`);
}

/** The engine of the database that a call was given, or else the builder's own. */
export function engineOf(db: unknown, own?: Engine): Engine {
  if (db !== undefined) return requiredEngine(db);
  if (own) return own;
  throw new InvalidQueryError('This query has no database. Pass one, as in query.all(db), or start with db.from().');
}

/** Before its first connection, a MySQL server may yet turn out to be MariaDB. */
export const settingsNow = ({ session, settingsFor }: Engine): Settings => settingsFor(session.product);

export const identified = async ({ session, settingsFor }: Engine, limits: CallLimits): Promise<Settings> =>
  settingsFor(await session.identify(limits));

export function statementOf(
  compiled: Compiled,
  settings: Settings,
  values?: Readonly<Record<string, unknown>>,
): Statement {
  const { sql, readOnly, mayWrite, tables } = compiled;
  return { sql, params: parametersOf(compiled, settings, values), readOnly, mayWrite, tables };
}

/** The limits of a call that begins now, unless `options` says that it began earlier. */
export function limitsOf({ run }: Engine, { timeout, signal, since }: CallLimits): CallLimits {
  return { timeout: timeout ?? run.timeout, signal, signals: run.signals, since: since ?? performance.now() };
}
