import type { ExportName } from '../plan/model.js';
import { counted } from '../words.js';
import type { Descriptions, Snapshot } from './snapshot.js';

const toMap = <T>(record: Readonly<Record<string, T>>): Map<string, T> => new Map(Object.entries(record));

/** Each name of either record, in order, with its value before and after. */
function paired<T>(
  before: Readonly<Record<string, T>>,
  after: Readonly<Record<string, T>>,
): [string, T | undefined, T | undefined][] {
  const [was, is] = [toMap(before), toMap(after)];
  return [...new Set([...was.keys(), ...is.keys()])].map((name) => [name, was.get(name), is.get(name)]);
}

function columnChanges(table: string, before: Descriptions, after: Descriptions): string[] {
  return paired(before, after).flatMap(([name, was, is]) => {
    if (is === undefined) return [`- ${table}.${name}`];
    if (was === undefined) return [`+ ${table}.${name} ${is}`];
    return was === is ? [] : [`~ ${table}.${name} ${was} -> ${is}`];
  });
}

function relationChanges(table: string, before: Descriptions, after: Descriptions): string[] {
  const [was, is] = [toMap(before), toMap(after)];
  const lines: string[] = [];
  const added = new Map([...is].filter(([name, path]) => was.get(name) !== path));
  for (const [name, path] of was) {
    if (is.get(name) === path) continue;
    const renamed = [...added].find(([, other]) => other === path)?.[0];
    if (renamed !== undefined) {
      lines.push(`~ relation ${table}.${name} is now named ${renamed}`);
      added.delete(renamed);
    } else if (!is.has(name)) lines.push(`- relation ${table}.${name}`);
  }
  for (const [name, path] of added) {
    lines.push(was.has(name) ? `~ relation ${table}.${name} now follows ${path}` : `+ relation ${table}.${name}`);
  }
  return lines;
}

/** `table users` gives `users`. */
const withoutKind = (name: string): string => name.slice(name.indexOf(' ') + 1);

/** The new name of each export that was there before under another, by its old one. */
function renamesSince(before: Snapshot, names: readonly ExportName[]): Map<string, string> {
  const formerName = (plain: string): string => before.renamed?.[plain] ?? plain;
  const renamed = names.filter(({ name, plain, owner }) => {
    const existed = Object.hasOwn(
      owner.startsWith('table ') ? before.tables : before.enums,
      withoutKind(formerName(owner)),
    );
    return existed && formerName(plain) !== name;
  });
  return new Map(renamed.map(({ name, plain }) => [formerName(plain), name]));
}

/** A snapshot with its tables and enums under their new names, so that they do not show as removed and added. */
function withRenames({ tables, enums }: Snapshot, renames: ReadonlyMap<string, string>): Snapshot {
  const renamed = (kind: string, name: string): string =>
    withoutKind(renames.get(`${kind} ${name}`) ?? `${kind} ${name}`);
  const inPath = (path: string): string => path.replace(/(?<= = )[^\s;]+(?=\.)/g, (table) => renamed('table', table));
  const mapped = <T>(
    record: Readonly<Record<string, T>>,
    change: (name: string, value: T) => [string, T],
  ): Record<string, T> => Object.fromEntries(Object.entries(record).map(([name, value]) => change(name, value)));
  return {
    tables: mapped(tables, (name, { columns, relations }) => [
      renamed('table', name),
      { columns, relations: mapped(relations, (relation, path) => [relation, inPath(path)]) },
    ]),
    enums: mapped(enums, (name, labels) => [renamed('type', name), labels]),
  };
}

/** How a schema differs from the one before, a line each: `+` added, `-` removed, `~` changed. */
export function listChanges(earlier: Snapshot, after: Snapshot, names: readonly ExportName[] = []): string[] {
  const renames = renamesSince(earlier, names);
  const before = withRenames(earlier, renames);
  const tables = paired(before.tables, after.tables).flatMap(([name, was, is]) => {
    if (!is) return [`- ${name}`];
    if (!was) return [`+ ${name} (${counted(Object.keys(is.columns).length, 'column')})`];
    return [...columnChanges(name, was.columns, is.columns), ...relationChanges(name, was.relations, is.relations)];
  });
  const enums = paired(before.enums, after.enums).flatMap(([name, was, is]) => {
    const [from, to] = [was, is].map((labels) => `(${labels?.map((label) => JSON.stringify(label)).join(', ')})`);
    if (!is) return [`- enum ${name}`];
    if (!was) return [`+ enum ${name} ${to}`];
    return from === to ? [] : [`~ enum ${name} ${from} -> ${to}`];
  });
  const routines = paired(earlier.routines ?? {}, after.routines ?? {}).flatMap(([name, was = [], is = []]) => [
    ...was.filter((overload) => !is.includes(overload)).map((overload) => `- routine ${name}${overload}`),
    ...is.filter((overload) => !was.includes(overload)).map((overload) => `+ routine ${name}${overload}`),
  ]);
  const renamed = [...renames].map(([was, is]) => `~ ${was} is now named ${withoutKind(is)}`);
  return [...renamed, ...tables, ...enums, ...routines];
}
