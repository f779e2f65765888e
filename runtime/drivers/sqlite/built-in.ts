import { InvalidQueryError } from '../../errors/usage.js';
import type { Cell } from '../../values/sql-type.js';
import type { SqliteInstance, SqliteStatement } from './library.js';
import { checkOneStatement, withNumberedColumns } from './text.js';

// The SQLite modules that Node, Deno and Bun have built in, given the shape of better-sqlite3.

/** A `DatabaseSync` of `node:sqlite`, or a `Database` of `bun:sqlite`. */
export interface BuiltInDatabase {
  prepare(sql: string): unknown;
  exec(sql: string): unknown;
  close(): unknown;
}

type Cells = (Cell | null)[];
type Named = Record<string, Cell | null>;

/** What either module may have. Node 22.13 lacks all that is optional in `node:sqlite`. */
interface Native extends BuiltInDatabase {
  prepare(sql: string): NativeStatement;
  function?: SqliteInstance['function'];
  enableDefensive?(on: boolean): void;
  readonly isOpen?: boolean;
  readonly isTransaction?: boolean;
  readonly inTransaction?: boolean;
}

interface NativeStatement {
  all(...params: unknown[]): unknown[];
  iterate(...params: unknown[]): Iterator<unknown>;
  run(...params: unknown[]): { changes: number | bigint };
  // node:sqlite
  setReadBigInts?(on: boolean): void;
  setReturnArrays?(on: boolean): void;
  columns?(): { name: string; type: string | null }[];
  // bun:sqlite
  safeIntegers?(on: boolean): void;
  values?(...params: unknown[]): Cells[];
  readonly columnNames?: string[];
  readonly declaredTypes?: (string | null)[];
}

function exact(statement: NativeStatement): NativeStatement {
  statement.setReadBigInts?.(true);
  statement.safeIntegers?.(true);
  statement.setReturnArrays?.(true);
  return statement;
}

const cellsOf = (row: unknown): Cells => (Array.isArray(row) ? (row as Cells) : Object.values(row as Named));

/** How many columns a statement gives, by its program, where the module does not say. */
function widthOf(native: Native, sql: string): number {
  if (/^\s*explain\b/i.test(sql)) return 1;
  const program = native.prepare(`explain ${sql}`).all() as { opcode: string; p2: number }[];
  return program.find(({ opcode }) => opcode === 'ResultRow')?.p2 ?? 0;
}

function statementOf(native: Native, sql: string, afterWrite: () => void): SqliteStatement {
  checkOneStatement(sql);
  const statement = exact(native.prepare(sql));
  const width = (statement.columnNames ?? statement.columns?.())?.length ?? widthOf(native, sql);
  let numbered: NativeStatement | undefined;
  /** Where rows come as objects, columns of one name would become one. */
  const byPosition = (): NativeStatement =>
    statement.setReturnArrays ? statement : (numbered ??= exact(native.prepare(withNumberedColumns(sql, width))));
  let names: string[] = [];
  const self: SqliteStatement = {
    reader: width > 0,
    safeIntegers: () => self,
    raw: () => self,
    columns() {
      if (statement.columns) return statement.columns();
      // Bun knows the declared types only once the statement has run.
      const types = succeeds(() => statement.declaredTypes) ? statement.declaredTypes : [];
      const all = statement.columnNames ?? Array.from({ length: width }, (_, index) => names[index] ?? '');
      return all.map((name, index) => ({ name, type: types?.[index] ?? null }));
    },
    run(params) {
      afterWrite();
      return { changes: Number(statement.run(...params).changes) };
    },
    all(params) {
      afterWrite();
      return (
        statement.values?.(...params) ??
        byPosition()
          .all(...params)
          .map(cellsOf)
      );
    },
    allWithNames(params) {
      if (statement.columnNames ?? statement.setReturnArrays) return self.all(params);
      afterWrite();
      const rows = statement.all(...params) as Named[];
      names = Object.keys(rows[0] ?? {});
      if (rows[0] && names.length < width)
        throw new InvalidQueryError('The statement gives two columns of one name. Rename one with AS.');
      return rows.map(cellsOf);
    },
    iterate(params) {
      const rows = byPosition().iterate(...params);
      return {
        next() {
          const step = rows.next();
          return step.done ? { done: true, value: undefined } : { value: cellsOf(step.value) };
        },
        return: () => (rows.return?.(), { done: true, value: undefined }),
      };
    },
  };
  return self;
}

function succeeds(work: () => unknown): boolean {
  try {
    work();
    return true;
  } catch {
    return false;
  }
}

export const isBuiltIn = (database: object): boolean =>
  !('pragma' in database) && ('open' in database || 'query' in database);

/** Whether a path or a database may lead to a `node:sqlite` that is older than 3.49, as that of Node 22.13 is. */
export const mayBeOld = (target: string | object): boolean =>
  /^3\.4[0-8]\./.test(process.versions.sqlite ?? '') && (typeof target === 'string' || isBuiltIn(target));

/** The database, as the rest of the driver sees one. */
export function adapted(database: BuiltInDatabase): SqliteInstance {
  const native = database as Native;
  const isOpen = (): boolean => native.isOpen ?? succeeds(() => native.inTransaction ?? native.exec(''));
  /** Node 22.13 cannot tell, and only trying to begin one shows it. That holds until the next statement, or the next task. */
  let probed: boolean | undefined;
  const forget = (): void => (probed = undefined);
  function probe(): boolean {
    queueMicrotask(forget);
    return !succeeds(() => native.exec('begin; commit'));
  }
  const files = (): Named[] => native.prepare('pragma database_list').all() as Named[];
  const name = isOpen() ? String(files()[0]!.file) : '';
  return {
    name,
    memory: !name,
    get open() {
      return isOpen();
    },
    get inTransaction() {
      return isOpen() && (native.isTransaction ?? native.inTransaction ?? (probed ??= probe()));
    },
    prepare: (sql) => statementOf(native, sql, forget),
    exec: (sql) => (forget(), native.exec(sql)),
    function:
      native.function &&
      ((functionName, options, body) =>
        native.function!(functionName, { ...options, useBigIntArguments: true } as typeof options, body)),
    unsafeMode: (on) => native.enableDefensive?.(!on),
    close: () => native.close(),
  };
}

/** How to open a file. */
export interface OpenMode {
  readonly readOnly: boolean;
}

/** Opens a file with this runtime's own SQLite, if it has one. Node's is complete enough from 22.13, which adds `function`. */
export function builtInOpener(): ((path: string, mode: OpenMode) => SqliteInstance) | undefined {
  type Constructor = new (path: string, options: object) => Native;
  const { getBuiltinModule } = process as { getBuiltinModule?: (name: string) => unknown };
  const { DatabaseSync } = (getBuiltinModule?.('node:sqlite') ?? {}) as { DatabaseSync?: Constructor };
  if (DatabaseSync && 'function' in DatabaseSync.prototype)
    return (path, { readOnly }) => adapted(new DatabaseSync(path, { readOnly }));
  const { Database } = (getBuiltinModule?.('bun:sqlite') ?? {}) as { Database?: Constructor };
  if (!Database) return undefined;
  return (path, { readOnly }) => adapted(new Database(path, readOnly ? { readonly: true } : { create: true }));
}
