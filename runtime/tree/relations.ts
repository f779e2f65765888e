import { didYouMean, quoted } from '../errors/suggest.js';
import { InvalidQueryError } from '../errors/usage.js';
import { junction, predicate } from './conditions.js';
import type { RelationDefinition, RelationStep } from './definition.js';
import type { ColumnNode, Node } from './nodes.js';
import { subquery } from './operands.js';
import type { Join, JoinType, SelectNode, Source } from './statements.js';
import { selectFrom } from './statements.js';
import { columnOf, definitionIn, definitionOf, renameSource, sourceOf } from './table.js';

/** A column of a link. MySQL and SQLite let it refer to a key of another type, and compare the two by their own rules. */
export const linkedTo = (column: ColumnNode, other: Node): ColumnNode =>
  column.type.family === other.type?.family ? column : { ...column, type: { ...column.type, family: 'unknown' } };

function equalColumns(a: Source, aColumns: readonly string[], b: Source, bColumns: readonly string[], skip = 0): Node {
  const definition = definitionIn(a);
  const refersToB =
    definition?.dialect === 'sqlite' &&
    definition.foreignKeys?.some(({ columns }) => String(columns) === String(aColumns));
  const tests = aColumns.map((name, index) => {
    const other = columnOf(b, bColumns[index]!);
    const sides = [linkedTo(columnOf(a, name), other), skip ? { ...other, skip } : other];
    // SQLite compares text by the collation of the left side, and a foreign key by that of the side it refers to.
    return predicate('compare', '=', refersToB && other.type.kind === 'text' ? sides.reverse() : sides);
  });
  return junction('and', tests);
}

/** The join along the one foreign key between `source` and the tables before it. */
export function joinByForeignKey(type: JoinType, source: Source, earlier: readonly Source[]): Join {
  const found: Join[] = [];
  const collect = (holder: Source, target: Source): void => {
    const targetName = definitionIn(target)?.name;
    for (const key of definitionIn(holder)?.foreignKeys ?? []) {
      if (definitionOf(key.table()).name !== targetName) continue;
      found.push({
        type,
        source,
        on: equalColumns(holder, key.columns, target, key.references),
        toOne: target === source,
      });
    }
  };
  for (const other of earlier) {
    collect(source, other);
    collect(other, source);
  }
  if (found.length === 1) return found[0]!;
  const tables = earlier.map(({ name }) => name).join(', ');
  throw new InvalidQueryError(
    `${found.length ? 'More than one' : 'No'} foreign key links ${source.name} with ${tables}. Give the join a condition.`,
  );
}

export function relationOf(source: Source, name: string): RelationDefinition {
  const relations = definitionIn(source)?.relations ?? [];
  const relation = relations.find((other) => other.name === name);
  if (relation) return relation;
  const advice = didYouMean(
    name,
    relations.map((other) => other.name),
  );
  throw new InvalidQueryError(`${source.name} has no relation ${quoted(name)}.${advice}`);
}

const tableOf = (step: RelationStep): Source => sourceOf(step.table(), 'A relation');

/** The rows at the end of `path`, each once, for a row of `parent` in the query around it. */
export function relatedRows(parent: Source, path: readonly RelationStep[], depth = 1): SelectNode {
  const step = path.at(-1)!;
  const table = tableOf(step);
  let guard: Node;
  if (path.length === 1) {
    guard = equalColumns(table, step.to, parent, step.from, depth);
  } else {
    const before = relatedRows(parent, path.slice(0, -1), depth + 1);
    const selection = step.from.map((name, index) => ({ key: `k${index}`, value: columnOf(before.from[0]!, name) }));
    const subjects = step.to.map((name, index) => linkedTo(columnOf(table, name), selection[index]!.value));
    guard = predicate('in query', 'in', [...subjects, subquery('scalar', { ...before, selection })]);
  }
  return { ...selectFrom([table]), guard, related: true };
}

/** The joins that follow a relation: `orders`, or `orders.orderItems` from a joined table. `alias` names its far end. */
export function joinsByRelation(type: JoinType, name: string, earlier: readonly Source[], alias?: Source): Join[] {
  const owns = (source: Source, key: string): boolean =>
    !!definitionIn(source)?.relations?.some((other) => other.name === key);
  const named = earlier.find(
    (source) => name.startsWith(`${source.name}.`) && owns(source, name.slice(source.name.length + 1)),
  );
  let previous = named ?? earlier[0];
  if (!previous) throw new InvalidQueryError(`A query with no table has no relation ${quoted(name)}.`);
  const { path, kind } = relationOf(previous, named ? name.slice(named.name.length + 1) : name);
  const joins: Join[] = [];
  for (const [index, step] of path.entries()) {
    const table = tableOf(step);
    const source =
      index < path.length - 1 ? renameSource(table, `${alias?.name ?? name} via ${index + 1}`) : (alias ?? table);
    if (definitionIn(source)?.name !== table.name) {
      throw new InvalidQueryError(`The relation ${quoted(name)} leads to ${table.name}, not to ${source.name}.`);
    }
    joins.push({ type, source, on: equalColumns(source, step.to, previous, step.from), toOne: kind !== 'many' });
    previous = source;
  }
  return joins;
}
