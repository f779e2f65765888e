import { didYouMean, quoted } from '../errors/suggest.js';
import { InvalidQueryError } from '../errors/usage.js';
import { describe, partOf } from './brands.js';
import type { TableDefinition } from './definition.js';
import type { ColumnNode } from './nodes.js';
import type { Origin, Source } from './statements.js';

type ColumnSpec = Pick<ColumnNode, 'name' | 'sqlName' | 'type'> & { readonly nullable?: boolean };

export function makeSource(name: string, specs: Iterable<ColumnSpec>, origin: Origin): Source {
  const columns = new Map<string, ColumnNode>();
  const owner = origin.kind === 'table' && !origin.aliased ? origin.definition : undefined;
  for (const { name: key, sqlName, type: own, nullable = false } of specs) {
    // A query has converted what it selects.
    const type = origin.kind === 'table' || !own.storage ? own : { ...own, storage: undefined };
    columns.set(key, { kind: 'column', table: name, name: key, sqlName, type, nullable, owner });
  }
  return { kind: 'source', name, columns, origin };
}

export function renameSource(source: Source, name: string): Source {
  const { origin } = source;
  return makeSource(name, source.columns.values(), origin.kind === 'table' ? { ...origin, aliased: true } : origin);
}

export function sourceOf(table: unknown, taker: string): Source {
  const found = partOf(table);
  if (found?.kind === 'source') return found;
  const advice = found?.kind === 'select' ? ' Give it a name with alias(query, name).' : '';
  throw new InvalidQueryError(`${taker} takes a table, not ${describe(table)}.${advice}`);
}

/** The definition behind a source, when it is a generated table under any name. */
export function definitionIn({ origin }: Source): TableDefinition | undefined {
  return origin.kind === 'table' ? origin.definition : undefined;
}

/** The columns that decide all the others in a group. PostgreSQL does not trust a key that is deferrable. */
export function groupingKey(source: Source): readonly string[] | undefined {
  const key = definitionIn(source)?.primaryKey;
  return key?.deferrable ? undefined : key?.columns;
}

/** Whether a value is a generated table or view. */
export function isTable(value: unknown): value is object {
  const found = partOf(value);
  return found?.kind === 'source' && found.origin.kind === 'table';
}

export function definitionOf(table: unknown, taker = 'This'): TableDefinition {
  const source = sourceOf(table, taker);
  const definition = definitionIn(source);
  if (definition) return definition;
  throw new InvalidQueryError(`${taker} takes a generated table, and ${quoted(source.name)} is a query.`);
}

export function columnOf(source: Source, name: string): ColumnNode {
  const column = source.columns.get(name);
  if (column) return column;
  throw new InvalidQueryError(
    `${source.name} has no column ${quoted(name)}.${didYouMean(name, source.columns.keys())}`,
  );
}

/** A bare name is a column of the first table, and `orders.total` one of any. Either part may hold dots itself. */
export function findColumn(name: string, sources: readonly Source[]): ColumnNode | undefined {
  const own = sources[0]?.columns.get(name);
  if (own) return own;
  for (const source of sources) {
    const column = name.startsWith(`${source.name}.`) && source.columns.get(name.slice(source.name.length + 1));
    if (column) return column;
  }
  return undefined;
}

export function unknownColumn(name: string, sources: readonly Source[], keys: readonly string[] = []): Error {
  const known = [...keys, ...(sources[0]?.columns.keys() ?? [])];
  for (const source of sources) for (const key of source.columns.keys()) known.push(`${source.name}.${key}`);
  const joined = sources.find((source) => source.columns.has(name));
  const advice = didYouMean(joined ? `${joined.name}.${name}` : name, known);
  const tables = sources.map((source) => source.name).join(', ') || 'this query';
  return new InvalidQueryError(`${quoted(name)} is not a column of ${tables}.${advice}`);
}

export function resolveColumn(name: string, sources: readonly Source[]): ColumnNode {
  const column = findColumn(name, sources);
  if (!column) throw unknownColumn(name, sources);
  return column;
}

export const columnNames = (source: Source): string[] => Array.from(source.columns.values(), ({ sqlName }) => sqlName);

/** Columns that tell any two rows of a table apart. */
export function keyOf(source: Source): ColumnNode[] | undefined {
  const { origin, columns } = source;
  if (origin.kind === 'compound' && origin.operator !== 'union all') return [...columns.values()];
  const definition = definitionIn(source);
  const key =
    definition?.primaryKey ??
    definition?.uniqueKeys?.find(
      (own) => !own.partial && own.columns.every((name) => !columnOf(source, name).nullable),
    );
  return key?.columns.map((name) => columnOf(source, name));
}
