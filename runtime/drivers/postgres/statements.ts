import { createHash } from 'node:crypto';
import type { Statement } from '../../session/session.js';
import type { Parameter } from '../../values/sql-type.js';
import type { PostgresError } from './diagnose.js';
import { guardName, type Request } from './protocol.js';

/** How many statements a connection keeps prepared, and the longest text among them. */
const capacity = 200;
const longest = 20_000;

/** An expression for each table and column that the condition of a partial index names, as JSON. It takes no lock. */
export const partialIndexColumns = `(select json_agg(json_build_array(relname, attname)) from (select distinct relname, attname
from pg_catalog.pg_index join pg_catalog.pg_class c on c.oid = indrelid join pg_catalog.pg_attribute on attrelid = indrelid
where indpred::text like '%:varattno ' || attnum || ' %') as found)`;

/** What a connection knows of a statement's text. */
export interface Known {
  /** Empty when it must be planned afresh each time. */
  readonly name: string;
  /** The transaction in which the server was last given it, 0 outside any, or nothing when it does not have it. */
  parsedIn: number | undefined;
  /** How many guards of its tables the server has, and whether they were prepared together with it. */
  guards: number;
  isGuarded: boolean;
  /** The types of its columns, as of when it was prepared. The server refuses to run it once they have changed. */
  oids: readonly number[] | undefined;
  /** Its last run was short and gave few rows, so others may queue behind it. */
  quick: boolean;
  usedAt: number;
}

/** A value that is the same in every type that can read it, so that a parameter of a stale type does it no harm. */
const fitsAnyType = (value: Parameter): boolean =>
  value === null ||
  typeof value === 'boolean' ||
  ((Number.isInteger(value) || typeof value === 'bigint') && Math.abs(Number(value)) <= 2 ** 24);

const none: readonly string[] = [];

/** The prepared statements of one connection. */
export class Statements {
  /** Names that the server is yet to be told to close. */
  readonly evicted: string[] = [];
  readonly #known = new Map<string, Known>();
  #partialIndexes: [table: string, column: string][] = [];
  #catalog: string | null = null;
  /** Statements and their guards. */
  #size = 0;

  find(sql: string): Known | undefined {
    return this.#known.get(sql);
  }

  use(sql: string, now: number): Known | undefined {
    let known = this.#known.get(sql);
    if (!known) {
      if (sql.length > longest) return undefined;
      const name = this.#needsValues(sql) ? '' : `qb_${createHash('sha256').update(sql).digest('hex').slice(0, 32)}`;
      known = { name, parsedIn: undefined, guards: 0, isGuarded: false, oids: undefined, quick: false, usedAt: now };
      this.#makeRoom(1, known);
      this.#known.set(sql, known);
    }
    known.usedAt = now;
    return known;
  }

  /**
   * How to send a statement so that it does what it would on a new connection, whatever became of its tables. Outside a
   * transaction, a guard fails if they have changed, and the statement is then sent afresh. Inside one nothing may fail,
   * so it is prepared again at its first use there, which also locks the tables against change until the end.
   */
  plan(known: Known, { params, tables }: Statement, transaction: number): Pick<Request, 'name' | 'parse' | 'guarded'> {
    const needsGuard = !transaction && !params.every(fitsAnyType);
    if (!known.name || (needsGuard && !tables)) return { name: '', parse: true, guarded: none };
    const guarded = needsGuard ? tables! : none;
    const parse = known.parsedIn !== transaction || (needsGuard && !known.isGuarded);
    if (parse) {
      // Until the server has answered, it may have either the old statement or none.
      known.parsedIn = known.oids = undefined;
      known.isGuarded = needsGuard;
      this.#makeRoom(Math.max(0, guarded.length - known.guards), known);
      known.guards = Math.max(known.guards, guarded.length);
    }
    return { name: known.name, parse, guarded };
  }

  /** Takes the value of `partialIndexColumns`. */
  learn(catalog: string | null): void {
    if (catalog === this.#catalog) return;
    this.#catalog = catalog;
    this.#partialIndexes = JSON.parse(catalog ?? '[]') as [string, string][];
    this.clear();
  }

  clear(): void {
    for (const sql of this.#known.keys()) this.#evict(sql);
  }

  /** Evicts the statements that were used least recently, other than `keep`. */
  #makeRoom(more: number, keep: Known): void {
    for (this.#size += more; this.#size > capacity;) {
      const others = [...this.#known].filter(([, known]) => known !== keep);
      if (!others.length) return;
      this.#evict(others.reduce((a, b) => (b[1].usedAt < a[1].usedAt ? b : a))[0]);
    }
  }

  #evict(sql: string): void {
    const { name, guards } = this.#known.get(sql)!;
    if (name) this.evicted.push(name, ...Array.from({ length: guards }, (_, index) => guardName(name, index)));
    this.#size -= 1 + guards;
    this.#known.delete(sql);
  }

  /**
   * After five runs the server may settle on a plan made without the values, which cannot use a partial index. So a
   * statement is not kept when its conditions may compare a column of such an index, other than by IS NULL.
   */
  #needsValues(sql: string): boolean {
    const conditions = /\b(?:where|on)\b.*/is.exec(sql)?.[0];
    return (
      !!conditions?.includes('$') &&
      this.#partialIndexes.some(
        ([table, column]) =>
          sql.includes(table.replaceAll('"', '""')) &&
          new RegExp(
            `(?<!\\w)${column.replaceAll('"', '""').replace(/[^\w\s]/g, '\\$&')}(?!\\w|"? is (not )?null)`,
            'i',
          ).test(conditions),
      )
    );
  }
}

/** Whether an error may only mean that the statement is gone, or was prepared for the tables as they used to be. */
export function mayBeStale({ code = '', where = '', routine }: PostgresError): boolean {
  return (
    routine === 'RevalidateCachedQuery' ||
    code === '26000' ||
    // The types of its parameters were fixed when it was prepared, and may no longer fit, or exist.
    /42883|42804|42846|42725|XX000/.test(code) ||
    (code.startsWith('22') && /\$\d/.test(where))
  );
}
