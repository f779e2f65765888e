import type { SchemaConfig } from '../schema/config.js';
import { groupBy, sortedBy } from '../schema/order.js';
import { distinctForeignKeys, isUnique } from './keys.js';
import type { RelationPlan, StepPlan, TablePlan } from './model.js';
import { NameScope } from './names.js';
import { type Choices, englishNaming, joinerFor, type Link, type Naming, plainNaming } from './relation-names.js';

/** A relation of the table `owner` that has no name yet. */
interface Unnamed extends Pick<RelationPlan, 'kind' | 'path'> {
  readonly owner: TablePlan;
  readonly choicesIn: (naming: Naming) => Choices;
}

const forward = ({ columns, target, references }: Link): StepPlan => ({ from: columns, table: target, to: references });
const back = ({ columns, table, references }: Link): StepPlan => ({ from: references, table, to: columns });

function bothWays(link: Link, config: SchemaConfig): Unnamed[] {
  const { table, target, columns } = link;
  // MySQL and SQLite let a foreign key refer to columns that are not unique.
  const toMany = !isUnique(target, link.references);
  const backToMany = !isUnique(table, columns);
  const mayBeHidden = config.edition === 2 && target.source.rowSecurity;
  const mayBeMissing = link.unchecked || table.columns.some(({ name, nullable }) => nullable && columns.includes(name));
  return [
    {
      owner: table,
      kind: toMany ? 'many' : mayBeMissing || mayBeHidden ? 'optional' : 'one',
      path: [forward(link)],
      choicesIn: (naming) => naming.forward(link, toMany),
    },
    {
      owner: target,
      kind: backToMany ? 'many' : 'optional',
      path: [back(link)],
      choicesIn: (naming) => naming.back(link, backToMany),
    },
  ];
}

/** The relations across a junction, which is a table whose primary key is made of two foreign keys. */
function acrossJunction(table: TablePlan, links: readonly Link[]): Unnamed[] {
  const primary = table.primaryKey?.columns ?? [];
  const sides = links.filter(({ columns }) => columns.every((name) => primary.includes(name)));
  const isJunction =
    sides.length === 2 &&
    sides.every(({ columns }) => columns.length !== primary.length) &&
    new Set(sides.flatMap(({ columns }) => columns)).size === primary.length;
  if (!isJunction) return [];
  return sides.map((near, index) => {
    const far = sides[1 - index]!;
    const path = [back(near), forward(far)];
    return { owner: near.target, kind: 'many', path, choicesIn: (naming) => naming.across(near, far) };
  });
}

/** Gives each relation the first of its names that no other wants, or else its last. */
function withoutClashes(choices: readonly Choices[]): string[] {
  const waiting = choices.map(({ names, firm }) => ({ names: [...names], firm }));
  for (;;) {
    const moving = [...groupBy(waiting, ({ names }) => names[0]).values()].flatMap((rivals) => {
      const firm = rivals.filter((rival) => rival.firm);
      const keeper = rivals.length === 1 ? rivals[0] : firm.length === 1 ? firm[0] : undefined;
      return rivals.filter((rival) => rival !== keeper && rival.names.length > 1);
    });
    if (moving.length === 0) return waiting.map(({ names }) => names[0]!);
    for (const { names } of moving) names.shift();
  }
}

/** A name for each of a table's relations, which no other has, nor any of its columns. */
function namesOf(table: TablePlan, relations: readonly Unnamed[], naming: Naming, config: SchemaConfig): string[] {
  const wanted = withoutClashes(relations.map(({ choicesIn }) => choicesIn(naming))).map((name) => ({ name }));
  const taken = ['__proto__', ...table.columns.map(({ name }) => name)];
  const names = new NameScope(taken).claimAll(wanted, ({ name }) => [
    taken.includes(name) ? joinerFor(config)(name, 'ref') : name,
  ]);
  return wanted.map((each) => names.get(each)!);
}

/** Gives each table the relations that the foreign keys imply. */
export function deriveRelations(tables: readonly TablePlan[], config: SchemaConfig): void {
  const all = tables.flatMap((table) => {
    const links = distinctForeignKeys(table).map((key) => ({ ...key, table }));
    return [...links.flatMap((link) => bothWays(link, config)), ...acrossJunction(table, links)];
  });
  for (const [table, relations] of groupBy(all, ({ owner }) => owner)) {
    const plainNames = namesOf(table, relations, plainNaming(config), config);
    const names = config.edition === 2 ? namesOf(table, relations, englishNaming(config), config) : plainNames;
    table.relations = sortedBy(
      relations.map(({ kind, path }, index) => ({ name: names[index]!, plainName: plainNames[index]!, kind, path })),
      ({ name }) => name,
    );
  }
}

/** `customer.id = orders.customerId`, for each step. It stays the same when the relation is renamed. */
export function describePath(table: TablePlan, path: readonly StepPlan[]): string {
  const conditions = path.flatMap(({ from, table: next, to }, index) => {
    const previous = path[index - 1]?.table ?? table;
    return from.map((name, at) => `${previous.name}.${name} = ${next.name}.${to[at]}`);
  });
  return conditions.join(' and ');
}
