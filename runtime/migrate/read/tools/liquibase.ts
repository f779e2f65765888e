import { posix } from 'node:path';
import { MigrationError } from '../error.js';
import { SQL } from '../file-names.js';
import { shown, sortedBy, textOf, type Folder } from '../folder.js';
import type { Rewriting, Tool } from './tool.js';

const HEADER = /^\s*--\s*liquibase\s*formatted/i;
const CHANGELOG = /\.(xml|ya?ml|json)$/i;
/** Comments and rollbacks, in XML and in YAML. */
const NOT_RUN =
  /<!--[^]*?-->|<rollback>[^]*?<\/rollback>|^[ \t]*#.*|^([ \t]*)(?:- )?rollback:.*(?:\n(?:\1(?:[ \t]|- (?!changeSet|include)).*)?$)*/gm;
const REFERENCE = /\b(includeAll|include|sqlFile)\b["\s:][^]*?\b(?:file|path)"?\s*[=:]\s*["']?([^\s"'<>,}]+)/g;
/** A change that Liquibase would write the SQL for, such as `createTable`, or that has its SQL inside the changelog. */
const OTHER_CHANGE = /(?:<|- |\{\s*")((?:create|add|drop|rename|modify|merge|alter|custom)[A-Z]\w+|sql)(?=[\s>"]|:)/;

const changelogsOf = (folder: Folder): string[] =>
  folder.files.filter((file) => CHANGELOG.test(file) && textOf(folder, file).includes('databaseChangeLog'));

/** A path is from the changelog, or from a root of the class path, which is some folder above ours. */
function locate(folder: Folder, changelog: string, written: string): string {
  const parts = written
    .replace(/^classpath\*?:/, '')
    .split('/')
    .filter(Boolean);
  const beside = posix.join(posix.dirname(changelog), ...parts);
  const exists = (path: string): boolean => folder.files.some((file) => `${file}/`.startsWith(`${path}/`));
  return [beside, ...parts.map((_, index) => parts.slice(index).join('/'))].find(exists) ?? beside;
}

/** The files that a changelog names, in order. */
function referencesOf(folder: Folder, changelog: string): string[] {
  const text = textOf(folder, changelog).replace(NOT_RUN, '');
  const change = OTHER_CHANGE.exec(text)?.[1];
  if (change) {
    throw new MigrationError(
      'MIGRATION_FAILED',
      `${shown(folder, changelog)} has the change ${change}, and only Liquibase's SQL files can be applied here. ` +
        'If it changes no table, leave it out with --skip. Otherwise run Liquibase on a database, then: qb generate --url <url>',
    );
  }
  return Array.from(text.matchAll(REFERENCE)).flatMap(([, kind, written]) => {
    const path = locate(folder, changelog, written!);
    if (kind !== 'includeAll') return path;
    const prefix = folder.files.some((file) => file.startsWith(`${path}/`)) ? `${path}/` : '';
    const inside = [...folder.scripts, ...changelogsOf(folder)].filter((file) => file.startsWith(prefix));
    return sortedBy(inside, String).filter((file) => file !== changelog);
  });
}

/** A changelog that no other includes is the master. With none, the order is that of `includeAll`. */
function list(folder: Folder): string[] {
  const references = new Map(changelogsOf(folder).map((file) => [file, referencesOf(folder, file)]));
  if (references.size === 0) return sortedBy(folder.scripts, String);
  const included = new Set([...references.values()].flat());
  const masters = [...references.keys()].filter((file) => !included.has(file));
  if (masters.length > 1)
    folder.listener.warn(`Several changelogs are followed, in this order: ${masters.join(', ')}.`);
  const reached = new Set<string>();
  const follow = (file: string): void => {
    if (reached.has(file)) return;
    reached.add(file);
    references.get(file)?.forEach(follow);
  };
  masters.forEach(follow);
  return [...reached].filter((file) => !references.has(file));
}

/** Ends statements with a semicolon, where the file ends them with something else. */
export function withSemicolons(sql: string, delimiter: string | undefined): string {
  const bare = delimiter?.replace(/\\[nr]|["']/g, '').trim();
  if (!bare || bare === ';') return sql;
  const escaped = bare.replace(/^\\(?=.)/, '').replace(/\W/g, '\\$&');
  return sql.replace(new RegExp(`(?<!\\*)${/^\w/.test(bare) ? '\\b' : ''}${escaped}[ \\t]*$`, 'gim'), ';');
}

const databaseNames = { postgres: ['postgresql'], mysql: ['mysql', 'mariadb'], sqlite: ['sqlite'] };

/** Whether a line's `dbms` attribute, if it has one, takes in our database. */
function isFor(line: string, { dialect }: Rewriting): boolean {
  const names = /\bdbms:"?([\w!,]+)/i.exec(line)?.[1]?.toLowerCase().split(',') ?? [];
  const ours = databaseNames[dialect];
  if (ours.some((name) => names.includes(`!${name}`))) return false;
  return names.every((name) => name[0] === '!') || ['all', ...ours].some((name) => names.includes(name));
}

/** Keeps the changesets that would run, and gathers their rollbacks, last first, into a down part at the end. */
function rewrite(text: string, context: Rewriting): string {
  if (!HEADER.test(text)) return text;
  let sql = text.replace(
    /^--\s*ignoreLines:start[^]*?^--\s*ignoreLines:end|^--\s*ignoreLines:(\d+)/gim,
    (lines, count) => (count ? lines : lines.replace(/.+/g, '')),
  );
  for (const [line, count] of sql.matchAll(/^--\s*ignoreLines:(\d+)/gim)) {
    sql = sql.replace(new RegExp(`${line}.*(\\n.*){0,${count}}`), (lines) => lines.replace(/.+/g, ''));
  }
  for (const [line, name, value] of sql.matchAll(/^\s*--\s*property\s+name:\s*(\S+)\s+value:\s*(\S+).*/gim)) {
    if (isFor(line, context)) sql = sql.replaceAll(`\${${name}}`, () => value!);
  }
  for (const { index } of sql.matchAll(/^[ \t]*--\s*(precondition-|changeset\b.*\bfailOnError:false)/gim)) {
    context.warn(
      sql.slice(0, index).split('\n').length,
      'preconditions and failOnError are not followed, so the changeset would run, and must succeed.',
    );
  }
  const rollbacks: string[] = [];
  const changesets = sql.split(/^(?=[ \t]*--\s*changeset\s)/im).map((changeset, index) => {
    const [line = ''] = changeset.split('\n', 1);
    if (index === 0) return changeset;
    if (!isFor(line, context) || /\bignore:true/i.test(line)) return changeset.replace(/.+/g, '');
    const lines = changeset.matchAll(/^[ \t]*--\s*rollback (.*)|\/\*\s*liquibase\s*rollback\s*$([^]*?)\*\//gim);
    const rollback = Array.from(lines, (match) => match[1] ?? match[2]).join('\n');
    rollbacks.unshift(rollback.replace(/^\s*(empty|not required)\s*$/i, 'select 1'));
    return `;${withSemicolons(changeset.slice(line.length), /\bendDelimiter:(\S+)/i.exec(line)?.[1])}`;
  });
  // Half of a file cannot be undone.
  return `${changesets.join('')}\n-- migrate:down\n${rollbacks.includes('') ? '' : rollbacks.join('\n;')}`;
}

export const liquibase: Tool = {
  name: 'Liquibase',
  recognises: (folder) =>
    changelogsOf(folder).some((file) => !file.includes('/')) ||
    folder.files.some((file) => SQL.test(file) && HEADER.test(textOf(folder, file))),
  list,
  own: CHANGELOG,
  up: /^--\s*liquibase\s*formatted/im,
  rewrite,
  noTransaction: /^\s*--\s*changeset\b.*\brunInTransaction:false/im,
  table: {
    name: 'databasechangelog',
    columns:
      'id varchar(255), author varchar(255), filename varchar(255), dateexecuted timestamp, orderexecuted integer, ' +
      'exectype varchar(10), md5sum varchar(35), description varchar(255), comments varchar(255), tag varchar(255), ' +
      'liquibase varchar(20), contexts varchar(255), labels varchar(255), deployment_id varchar(10)',
  },
};
