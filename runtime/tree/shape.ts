import { quoted } from '../errors/suggest.js';
import { InvalidQueryError, InvalidValueError, placed } from '../errors/usage.js';
import type { Cell, SqlType } from '../values/sql-type.js';
import * as types from '../values/types.js';
import { isOuter, labelOf, mayBeNull, sameNode } from './inspect.js';
import type { ColumnNode, Node } from './nodes.js';
import type { SelectNode, Selected, Source } from './statements.js';
import { sourcesOf } from './statements.js';
import { resolveColumn } from './table.js';

export type Row = Record<string, unknown>;
export type Cells = readonly (Cell | null)[];

/** How one key of a row is read from the cells. With `fields` it is an object, which is null when its own cell is. */
export interface Field {
  readonly key: string;
  readonly index: number;
  readonly node: Node;
  readonly type: SqlType;
  readonly fields: readonly Field[] | undefined;
}

/** The flat list that a query selects, and how to make rows of it. */
export interface Shape {
  readonly select: SelectNode;
  readonly columns: readonly Selected<Node>[];
  /** The type of each column. */
  readonly types: readonly SqlType[];
  readonly fields: readonly Field[];
  /** Kept by `readerOf`. */
  reader: ((cells: Cells) => Row) | undefined;
}

/** Added to an outer-joined table whose own columns may all be null, to tell such a row from none. */
export const presenceColumn = '_present';

/** Whether there is no name to resolve and no key twice. It compares every pair, so it gives up on a long list. */
function isSettled(selection: readonly Selected[]): boolean {
  if (selection.length > 16) return false;
  for (let index = 0; index < selection.length; index++) {
    const { key, value } = selection[index]!;
    if (value.kind === 'name') return false;
    for (let earlier = 0; earlier < index; earlier++) if (selection[earlier]!.key === key) return false;
  }
  return true;
}

/** The keys of a query's row, with names resolved. A repeated key keeps its place and takes the later value. */
export function outputsOf(select: SelectNode): readonly Selected[] {
  if (select.selection && !select.loaded.length && isSettled(select.selection)) return select.selection;
  const outputs = new Map<string, Selected>();
  if (!select.selection) {
    for (const [key, value] of select.from[0]?.columns ?? []) outputs.set(key, { key, value });
  }
  for (let output of select.loaded.length
    ? [...(select.selection ?? []), ...select.loaded]
    : (select.selection ?? [])) {
    if (output.value.kind === 'name') {
      const value = resolveColumn(output.value.name, sourcesOf(select));
      output = output.implicit ? { key: value.name, value, implicit: true } : { key: output.key, value };
    }
    const { key, value } = output;
    const earlier = output.implicit && outputs.get(key)?.value;
    if (earlier && value.kind !== 'source' && (earlier.kind === 'source' || !sameNode(earlier, value))) {
      throw new InvalidQueryError(
        `Two selected values are both called ${quoted(key)}. Rename one: select({ otherName: ${labelOf(value)} }).`,
      );
    }
    outputs.set(key, output);
  }
  return [...outputs.values()];
}

function buildShape(select: SelectNode): Shape {
  const columns: Selected<Node>[] = [];
  const field = (key: string, node: Node, label = key, fields?: Field[]): Field => {
    const index = columns.push({ key: label, value: node }) - 1;
    return { key, index, node, type: node.type ?? types.unknown, fields };
  };
  const fields = outputsOf(select).map(({ key, value }): Field => {
    if (value.kind !== 'source') return field(key, value);
    const own = Array.from(value.columns, ([name, column]) => field(name, column, `${key}.${name}`));
    const outer = isOuter(select, value.name);
    // A table of the query around this one may be outer-joined there.
    const mayLack = outer || !sourcesOf(select).some(({ name }) => name === value.name);
    const witness = mayLack && own.find(({ node }) => !(node as ColumnNode).nullable);
    if (witness) return { ...witness, key, fields: own };
    if (!outer) return { ...own[0]!, key, index: -1, fields: own };
    const marker = { table: value.name, name: presenceColumn, sqlName: presenceColumn, nullable: true };
    return field(key, { kind: 'column', ...marker, type: types.integer }, key, own);
  });
  return { select, columns, types: columns.map(({ value }) => value.type ?? types.unknown), fields, reader: undefined };
}

const wholeTables = /* @__PURE__ */ new WeakMap<Source, Shape>();

export function shapeOf(select: SelectNode): Shape {
  const [table] = select.from;
  if (!table || select.selection || select.loaded.length || select.joins.length || select.groupBy.length) {
    return buildShape(select);
  }
  let shape = wholeTables.get(table);
  if (!shape) wholeTables.set(table, (shape = buildShape(select)));
  return shape;
}

/** Only a relation is a subquery that is never null. */
const hiddenRow =
  '. Row-level security may hide its row. To get null then, give the relation a limit: (query) => query.limit(1)';

function objectReader(fields: readonly Field[], select: SelectNode): (cells: Cells) => Row {
  // While one such object lives, the engine keeps others that gain the same keys in its fast form, however wide.
  const blank: Row = Object.fromEntries(fields.map(({ key }) => [key, null]));
  // Copying it is slower, but makes a key such as `__proto__` an ordinary one.
  const inherits = fields.some(({ key }) => key in Object.prototype);
  const nested = fields.map((field) => field.fields && objectReader(field.fields, { ...select, joins: [], from: [] }));
  const nullable: boolean[] = [];
  return (cells) => {
    const row: Row = inherits ? { ...blank } : {};
    let position = 0;
    try {
      for (; position < fields.length; position++) {
        const { key, index, type, node } = fields[position]!;
        const cell = index < 0 ? true : (cells[index] as Cell | null);
        const readObject = nested[position];
        if (cell !== null) row[key] = readObject ? readObject(cells) : type.decode(cell);
        else if (readObject || (nullable[position] ??= mayBeNull(node, select))) row[key] = null;
        else throw new InvalidValueError(`is null, but its type is not${node.kind === 'subquery' ? hiddenRow : ''}`);
      }
    } catch (error) {
      if (error instanceof InvalidValueError && error.place !== undefined) throw error;
      const { key, node } = fields[position]!;
      throw placed(error, node.kind === 'column' ? labelOf(node) : key);
    }
    return row;
  };
}

/** The function that decodes one row's cells. */
export function readerOf(shape: Shape): (cells: Cells) => Row {
  return (shape.reader ??= objectReader(shape.fields, shape.select));
}
