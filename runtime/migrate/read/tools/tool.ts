import type { DialectName } from '../../../values/sql-type.js';
import type { Folder } from '../folder.js';
import type { Markers } from '../sections.js';

/** One migration, as its tool lists it. */
export interface Entry {
  /** Its path in the folder. */
  readonly file: string;
  /** What `qb_migrations` calls it, where that is not `file`. */
  readonly name?: string;
  /** The file that undoes it, where the names of the two do not tell. */
  readonly down?: string | undefined;
  /**
   * A checkpoint takes the place of all before it in a new database. A repeatable one runs again when it has changed.
   * A draft is still being written: code is generated from it, but it is not applied to a real database.
   */
  readonly kind?: 'checkpoint' | 'repeatable' | 'draft' | undefined;
  /** Something outside the file says that it must not run in a transaction. */
  readonly noTransaction?: boolean;
}

/** What a tool's own syntax is rewritten with. */
export interface Rewriting {
  readonly folder: string;
  readonly dialect: DialectName;
  warn(line: number, text: string): void;
}

/** All that differs from one migration tool to the next. */
export interface Tool extends Markers {
  readonly name: string;
  recognises(folder: Folder): boolean;
  /** The files that run, in order. */
  list(folder: Folder): readonly (string | Entry)[];
  /** Files of its own that are no migrations, and need no mention. */
  readonly own?: RegExp;
  /** What it calls the database that the folder is for. */
  database?(folder: Pick<Folder, 'path'>): string | undefined;
  /** Makes plain SQL of its own syntax, line for line. */
  rewrite?(sql: string, context: Rewriting): string;
  /** The comment with which a file asks to run outside a transaction. */
  readonly noTransaction?: RegExp;
  /** The table in which it records what has run. A name without a schema is in the current one. */
  readonly table?: { readonly name: string; readonly columns: string };
  /** The files of a new migration, by their path. A tool that keeps an index of its files has none. */
  blank?(version: string, name: string): Record<string, string>;
}
