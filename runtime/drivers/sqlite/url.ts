import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { InvalidQueryError } from '../../errors/usage.js';
import { choice, duration, flag, noEffect, readParameters, refuse, type Reader } from '../url-parameters.js';

export const memory = ':memory:';

/** A database to open, and how. */
export interface SqliteFile {
  /** Absolute, or `:memory:`. */
  path: string;
  readOnly: boolean;
  mustExist: boolean;
  busyTimeout?: number;
  readonly pragmas: string[];
}

function pathIn(base: string): string {
  if (/^file:\/\/(localhost)?\//i.test(base)) return fileURLToPath(base);
  const path = base.replace(/^(sqlite3?:(\/\/)?)?(file:(?!\/\/))?/i, '');
  if (path.trim() === '' || /^[a-z][\w+]+:\/\//i.test(path)) {
    throw new InvalidQueryError('connect takes the path of a SQLite file, sqlite:path, file:path or :memory:.');
  }
  return /^\/?:memory:$/.test(path) ? memory : resolve(path);
}

/** Reads a path, or a URL as SQLite itself, Prisma, sqlx and Go's drivers write them. */
export function sqliteFile(target: string): SqliteFile {
  const file: SqliteFile = { path: '', readOnly: false, mustExist: false, pragmas: [] };
  // Version 0.1 took all that follows `sqlite:` for the file's name, and a database that it made must still be found.
  const literal = resolve(target.replace(/^sqlite3?:(\/\/)?/i, ''));
  if (/\?|^file:/i.test(target) && existsSync(literal)) return { ...file, path: literal };
  const [, base = target, query = ''] = /^([^?]*)\?(\w+=.*)$/s.exec(target) ?? [];
  file.path = pathIn(base);
  const pragma =
    (setting: string): Reader =>
    (value, name) =>
      file.pragmas.push(`${setting} = ${/^\w+$/.test(value) ? value : refuse(name, 'must be one word')}`);
  readParameters([...new URLSearchParams(query)], {
    mode(value, name) {
      const mode = choice(value, name, { ro: 'ro', rw: 'rw', rwc: 'rwc', memory });
      Object.assign(file, { readOnly: mode === 'ro', mustExist: mode === 'ro' || mode === 'rw' });
      if (mode === memory) file.path = memory;
    },
    cache: (value, name) => choice(value, name, { private: true }),
    'busy_timeout timeout': (value, name) => (file.busyTimeout = duration(value, name, 1)),
    socket_timeout: (value, name) => (file.busyTimeout = duration(value, name)),
    'foreign_keys fk': (value, name) => file.pragmas.push(`foreign_keys = ${flag(value, name)}`),
    'journal_mode journal': pragma('journal_mode'),
    'synchronous sync': pragma('synchronous'),
    // There is one connection in any case.
    'connection_limit pool_timeout': noEffect,
  });
  return file;
}
