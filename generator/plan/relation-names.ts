// What relations are called. Each function gives the names that one may have, from the plainest to the most exact.
import type { SchemaConfig } from '../schema/config.js';
import type { ForeignKeyPlan, TablePlan } from './model.js';
import { capitalized, cased, plural, singular, singularNoun, wordsOf } from './names.js';

/** A foreign key, and the table that has it. */
export interface Link extends ForeignKeyPlan {
  readonly table: TablePlan;
}

/** The names that a relation may have. When several relations want one name, a `firm` one gets it. */
export interface Choices {
  readonly names: readonly string[];
  readonly firm?: boolean;
}

/** One edition's way of naming relations. */
export interface Naming {
  /** From the table that has the key to the one that it refers to. */
  forward(link: Link, toMany: boolean): Choices;
  /** The other way. */
  back(link: Link, toMany: boolean): Choices;
  /** From the table that `near` refers to, across their junction, to the one that `far` refers to. */
  across(near: Link, far: Link): Choices;
}

/** Joins names as the config's `casing` has it. */
export function joinerFor(config: SchemaConfig): (...parts: string[]) => string {
  return (...parts) =>
    config.casing === 'preserve' ? parts.join('_') : parts[0]! + parts.slice(1).map(capitalized).join('');
}

/** A column's name in the config, or else in the database. */
function spelling(table: TablePlan, name: string): string {
  const { override, source } = table.columns.find((column) => column.name === name)!;
  return override?.name ?? source.name;
}

/** `customer` for `customer_id`, `CustomerID` and, where it refers to `customer`, `customerid`. */
function withoutIdSuffix(column: string, target: TablePlan): string | undefined {
  const words = wordsOf(column);
  const separate = words.length > 1 && words.at(-1)!.toLowerCase() === 'id';
  const joined = column.toLowerCase().endsWith(`${singular(target.stem).toLowerCase()}id`);
  return (separate || joined) && /id$/i.test(column)
    ? column.slice(0, -2).replace(/[\s_-]+$/, '') || undefined
    : undefined;
}

/** Edition 1 names a relation for its column if that ends in `id`, and otherwise for its table. */
export function plainNaming(config: SchemaConfig): Naming {
  const joined = joinerFor(config);
  const nameOf = (table: TablePlan): string => cased(table.stem, config);
  const byColumns = ({ table, columns, target }: Link): string[] =>
    columns.flatMap((name, index) => [
      index === 0 ? 'by' : 'and',
      cased(withoutIdSuffix(spelling(table, name), target) ?? spelling(table, name), config),
    ]);
  return {
    forward(link, toMany) {
      const { table, target, columns } = link;
      const stem = columns.length === 1 ? withoutIdSuffix(spelling(table, columns[0]!), target) : undefined;
      // A table with a plural name that refers to itself would have that name both ways.
      const targetName = target === table ? singular(nameOf(target)) : nameOf(target);
      const one = stem === undefined ? targetName : cased(stem, config);
      const name = toMany ? plural(one) : one;
      // One that is named for its column has nothing to add, so it keeps its name and the others move.
      return {
        names: stem === undefined ? [name, joined(name, ...byColumns(link)), joined(...columns, 'ref')] : [name],
      };
    },
    back(link, toMany) {
      const name = (toMany ? plural : singular)(nameOf(link.table));
      return { names: [name, joined(name, ...byColumns(link)), ...inSchema(link, name, byColumns(link), config)] };
    },
    across(near, far) {
      const name = plural(nameOf(far.target));
      const via = ['via', nameOf(near.table)];
      const additions = near.target === far.target ? [byColumns(near), [...via, ...byColumns(near)]] : [via];
      return { names: [name, ...additions.map((parts) => joined(name, ...parts))] };
    },
  };
}

/** The last resort for the way back from another schema, whose tables may have the names of this one's. */
function inSchema({ table, target }: Link, name: string, by: readonly string[], config: SchemaConfig): string[] {
  const { schema } = table.source;
  return schema && schema !== target.source.schema ? [joinerFor(config)(name, 'in', cased(schema, config), ...by)] : [];
}

const keyWords = ['id', 'uuid', 'guid', 'ulid', 'uid', 'fk'];
const preposition = /^(at|by|for|from|in|of|on|to|via|with)$/;
const participle = /[^e]ed$|^(sent|sold|paid|made|written|held|built|bought|taken|given|read|seen)$/;

/** What the related row is to the row that has the key, in the words of the key's column. */
interface Role {
  readonly words: readonly string[];
  /** The column has a word such as `id` besides, so these words are free to name the relation. */
  readonly isMarked: boolean;
}

/** `owner` for `owner_id`, `owner_uuid`, `id_owner` and, where it refers to a column `code`, `owner_code`. */
function roleOfColumn({ table, target, columns, references }: Link, index: number): Role {
  const column = spelling(table, columns[index]!);
  const words = wordsOf(column);
  const stem = withoutIdSuffix(column, target);
  if (stem !== undefined && wordsOf(stem).length > 0) return { words: wordsOf(stem), isMarked: true };
  const marks = [...keyWords, spelling(target, references[index]!).toLowerCase()];
  if (words.length > 1 && marks.includes(words.at(-1)!.toLowerCase()))
    return { words: words.slice(0, -1), isMarked: true };
  if (words.length > 1 && keyWords.includes(words[0]!.toLowerCase())) return { words: words.slice(1), isMarked: true };
  return { words: words.length > 0 ? words : [column], isMarked: false };
}

/** Of several columns, those that both tables have, such as a tenant's id, say nothing of the role. */
function roleOf(link: Link): Role | undefined {
  const all = [...link.columns.keys()];
  const telling = all.length === 1 ? all : all.filter((index) => link.columns[index] !== link.references[index]);
  return telling.length === 1 ? roleOfColumn(link, telling[0]!) : undefined;
}

const lastWord = ({ words }: Role): string => words.at(-1)!.toLowerCase();

/** Edition 2 names a relation so that it reads as English, and one to a single row is never plural. */
export function englishNaming(config: SchemaConfig): Naming {
  const joined = joinerFor(config);
  const oneOf = (table: TablePlan): string => singularNoun(cased(table.stem, config));
  const manyOf = (table: TablePlan): string => plural(cased(table.stem, config));
  const nameOf = ({ words }: Role): string => cased(words.join('_'), config);
  function byColumns(link: Link): string[] {
    const role = roleOf(link);
    const roles = role ? [role] : link.columns.map((_, index) => roleOfColumn(link, index));
    return roles.flatMap((each, index) => [index === 0 ? 'by' : 'and', nameOf(each)]);
  }
  return {
    forward(link, toMany) {
      const role = roleOf(link);
      const target = (toMany ? manyOf : oneOf)(link.target);
      const lastResort = joined(...link.columns, 'ref');
      if (!role) return { names: [target, joined(target, ...byColumns(link)), lastResort] };
      // `created_by` gives `createdByUser`.
      const withTarget = joined(nameOf(role), target);
      if (role.isMarked) {
        const name = (toMany ? plural : singularNoun)(nameOf(role));
        return { names: [name, name === target ? lastResort : withTarget], firm: true };
      }
      const needsRole = link.target === link.table || preposition.test(lastWord(role));
      return { names: [...(needsRole ? [] : [target]), withTarget, lastResort] };
    },
    back(link, toMany) {
      const name = (toMany ? manyOf : oneOf)(link.table);
      const role = roleOf(link);
      // `created_by` gives `createdIssues`, and `assigned_to` gives `assignedIssues`.
      const [verb, after = ''] = role?.words.length === 2 ? role.words : [];
      const hasVerb = verb && participle.test(verb.toLowerCase()) && preposition.test(after.toLowerCase());
      const names = [name, ...(hasVerb ? [joined(cased(verb, config), name)] : []), joined(name, ...byColumns(link))];
      return {
        names: [...names, ...inSchema(link, name, byColumns(link), config), joined(name, 'by', ...link.columns)],
      };
    },
    across(near, far) {
      const via = ['via', cased(near.table.stem, config)];
      const [own, other] = [roleOf(near), roleOf(far)];
      const targets = manyOf(far.target);
      if (near.target !== far.target) return { names: [targets, joined(targets, ...via)] };
      if (!own || !other) return plainNaming(config).across(near, far);
      // Both sides are one table, so the rows are named for their role: `follower_id` gives `followers`.
      const isNoun =
        lastWord(other).length > 2 && !preposition.test(lastWord(other)) && !participle.test(lastWord(other));
      const byRole = isNoun ? plural(nameOf(other)) : joined(nameOf(other), targets);
      // In `friendship(user_id, friend_id)`, the role `user` says nothing, and those users are whom one is a friend of.
      const name = byRole === targets ? joined(nameOf(own), 'of') : byRole;
      return { names: [name, joined(name, ...via)], firm: true };
    },
  };
}
