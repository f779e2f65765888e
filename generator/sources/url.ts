import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { DialectName } from '../../runtime/values/sql-type.js';
import { GeneratorError } from '../error.js';
import { shownPath, UNREADABLE } from '../text-file.js';

export interface DatabaseUrl {
  readonly dialect: DialectName;
  /** What the driver takes: the URL, or the absolute path of a SQLite file. */
  readonly target: string;
  /** What messages call it, with no password and no query. */
  readonly label: string;
  readonly inMemory: boolean;
}

/** The dialect that a URL's scheme, or a migration tool, means by a name. */
export function dialectNamed(name: string): DialectName | undefined {
  if (/^(postgres|postgresql)$/i.test(name)) return 'postgres';
  if (/^(mysql|mariadb)$/i.test(name)) return 'mysql';
  return /^(sqlite3?|file)$/i.test(name) ? 'sqlite' : undefined;
}

/** No message here quotes the URL: where it is malformed, any part of it may be the password. */
function invalid(problem: string): GeneratorError {
  return new GeneratorError('INVALID_CONFIG', `The database URL ${problem}`);
}

function sqliteFile(url: string, folder: string): DatabaseUrl {
  const bare = url.replace(/\?\w+=.*$/, '');
  const path = /^file:\/\/\//i.test(bare) ? fileURLToPath(bare) : bare.replace(/^(sqlite3?|file):(\/\/)?/i, '');
  const target = resolve(folder, path);
  return { dialect: 'sqlite', target, label: shownPath(target), inMemory: /^(\/?:memory:)?$/.test(path) };
}

function serverLabel(url: string): string {
  const [, scheme, authority = '', rest = ''] = /^(\w+):\/\/([^/?#]*)(.*)$/s.exec(url) ?? [];
  if (!scheme) throw invalid('needs two slashes after its scheme, as in postgres://user:password@host/database');
  const [path = '', query = ''] = rest.split('?', 2);
  // The `@` that ends the password belongs before the first of these characters.
  if (rest.includes('#') || path.includes('@') || /^[^=]*@/.test(query)) {
    throw invalid('is not valid. If its password has a #, / or ?, percent-encode it: %23, %2F, %3F.');
  }
  const at = authority.lastIndexOf('@');
  const host = authority.slice(at + 1);
  if (/\$\{\w+\}/.test(url)) throw invalid('has a ${…} for a variable that is not set.');
  if (host.split(',').some((one) => one && !URL.canParse(`${scheme}://${one}`)))
    throw invalid('has no valid host and port.');
  const user = at < 0 ? '' : `${authority.slice(0, at).split(':')[0]}@`;
  return `${scheme}://${user}${host}${path}`;
}

/** Checks a URL, and finds which database it is for. A SQLite path is relative to `folder`. */
export function parseDatabaseUrl(written: string, folder: string): DatabaseUrl {
  const url = written.trim().replace(/^jdbc:/, '');
  if (url.includes(UNREADABLE))
    throw invalid('comes from a file that is not UTF-8. Save .env and the config as UTF-8.');
  const dialect = dialectNamed(/^(\w+):/.exec(url)?.[1] ?? '');
  if (dialect === 'sqlite' || (!dialect && /^(:memory:|[^@=]+\.(db|sqlite3?))$/.test(url)))
    return sqliteFile(url, folder);
  if (!dialect) {
    throw invalid(
      `must start with postgres://, mysql:// or sqlite:${/^["'“‘„]/.test(url) ? ', but starts with a quote.' : ''}`,
    );
  }
  return { dialect, target: url, label: serverLabel(url), inMemory: false };
}

/** Hides the password of any URL in a text that we did not write ourselves. */
export function withoutPasswords(text: string): string {
  return text.replace(/(:\/\/[^\s:/@]*):\S*@/g, '$1:***@').replace(/\b(password=)[^\s&"']+/gi, '$1***');
}
