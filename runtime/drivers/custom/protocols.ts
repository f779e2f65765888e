// What differs between the databases, for a driver that only passes statements on.
import type { ConnectionState, Driver } from '../../session/driver.js';
import type { Product, Reply, Statement } from '../../session/session.js';
import { unknown } from '../../values/infer.js';
import type { DialectName, Parameter, SqlType } from '../../values/sql-type.js';
import { text } from '../../values/text.js';
import { fieldType } from '../mysql/column-types.js';
import { diagnoseMysql } from '../mysql/diagnose.js';
import { headerReply } from '../mysql/reply.js';
import { factsOf, factsQuery } from '../mysql/server.js';
import { begin as beginMysql, neededNames, ownSettings } from '../mysql/settings.js';
import { plainStatement, unnumbered, type Sendable } from '../plain-sqlite/statement.js';
import { diagnose as diagnosePostgres } from '../postgres/diagnose.js';
import { typeOfOid } from '../postgres/oids.js';
import { begin as beginPostgres } from '../postgres/protocol.js';
import { setForSession } from '../postgres/session-settings.js';
import { declaredType } from '../sqlite/column-types.js';
import { bindable } from '../sqlite/connection.js';
import { diagnoseSqlite } from '../sqlite/diagnose.js';
import type { DriverColumn, DriverResult } from './driver.js';

/** Runs a statement that has no parameters. */
export type Ask = (sql: string) => Promise<DriverResult>;

export interface Protocol extends Pick<Driver, 'begin' | 'reset' | 'diagnose'> {
  /** Known at once, unless two products share the dialect. */
  readonly product?: Product;
  /** Readies a new connection, and tells which product answers. */
  setUp(ask: Ask): Promise<Product>;
  sendable(statement: Statement, name: string): Sendable;
  typeOf(reported: DriverColumn['type']): SqlType;
  /** The reply of a statement that gave no rows, where the count is not all. */
  written?(statement: Statement, result: DriverResult): Reply;
  /** Asks whether a transaction is open. It throws if the connection is lost. */
  stateOf(ask: Ask): Promise<ConnectionState>;
}

/** A savepoint outlasts its statement only in a transaction. `states` says what each error means. */
const bySavepoint =
  (key: 'code' | 'errno', states: Readonly<Record<string, ConnectionState>>): Protocol['stateOf'] =>
  async (ask) => {
    try {
      await ask('savepoint qb_probe');
      await ask('release savepoint qb_probe');
      return 'transaction';
    } catch (error) {
      return states[String((error as Record<string, unknown>)[key])] ?? 'lost';
    }
  };

const postgres: Protocol = {
  product: 'PostgreSQL',
  setUp: (ask) => ask(setForSession).then(() => 'PostgreSQL'),
  sendable: ({ sql, params }) => ({
    sql,
    params: params.map((value) => (typeof value === 'object' ? value : String(value))),
  }),
  typeOf: (oid) => typeOfOid(Number(oid)),
  begin: beginPostgres,
  diagnose(error) {
    // Not every library passes on the severity, by which an error is known to be the server's.
    const isServers = /^(?=.*\d)[\dA-Z]{5}$/.test(String((error as { code?: unknown }).code));
    return diagnosePostgres(isServers ? Object.create(error as object, { severity: { value: 'ERROR' } }) : error);
  },
  stateOf: bySavepoint('code', { '25P01': 'idle', '25P02': 'failed' }),
};

const mysql: Protocol = {
  async setUp(ask) {
    await ask(ownSettings);
    const facts = factsOf(await ask(factsQuery));
    if (neededNames(facts)) await ask(`set ${neededNames(facts)}`);
    return facts.product;
  },
  sendable: (statement) => statement,
  typeOf(number) {
    // Text and bytes share their numbers, so each such cell speaks for itself.
    const type = fieldType({ columnType: Number(number ?? NaN) });
    return type === text ? unknown : type;
  },
  written: (statement, { rowCount, insertId = 0, info = '' }) =>
    headerReply(statement, { affectedRows: rowCount ?? 0, insertId, info }),
  begin: beginMysql,
  diagnose: diagnoseMysql,
  stateOf: bySavepoint('errno', { 1305: 'idle' }),
};

const sqlite: Protocol = {
  product: 'SQLite',
  setUp: (ask) => ask('pragma foreign_keys = on').then(() => 'SQLite'),
  sendable(statement, name) {
    const { sql, params } = unnumbered(plainStatement(statement, name));
    return { sql, params: params.map(bindable) as Parameter[] };
  },
  typeOf: (declared) => declaredType(typeof declared === 'string' ? declared : null),
  begin: ({ readOnly }) => (readOnly ? ['begin', 'pragma query_only = on'] : ['begin immediate']),
  reset: ({ readOnly }) => (readOnly ? ['pragma query_only = off'] : []),
  diagnose: diagnoseSqlite,
  async stateOf(ask) {
    try {
      await ask('begin');
    } catch (error) {
      return /within a transaction/.test((error as Error).message) ? 'transaction' : 'lost';
    }
    await ask('rollback');
    return 'idle';
  },
};

export const protocols: Readonly<Record<DialectName, Protocol>> = { postgres, mysql, sqlite };
