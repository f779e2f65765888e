import { part as partKey, partOf } from '../tree/brands.js';
import { wrappedName } from '../tree/derive.js';
import type { ColumnNode, Node } from '../tree/nodes.js';
import { sourcesOf, type SelectNode, type Source } from '../tree/statements.js';
import { renameSource } from '../tree/table.js';

/** The keys of nodes under which no table of the query is named, so that a rewrite need not look there. */
const opaque = new Set(['type', 'spelling', 'owner', 'definition', 'columns', 'cte']);

/** What a rewrite makes of the parts that name a table. */
interface Changes {
  /** `hidden` says, for each subquery around the column, innermost first, whether it has a table of the name. */
  readonly column: (node: ColumnNode, hidden: readonly boolean[]) => Node;
  readonly columnName?: (written: string) => string;
  readonly source?: Source;
  /** Rewrites a subquery that has its own table of that name, if one of its columns was changed. */
  readonly namesake?: (select: SelectNode) => SelectNode;
}

/**
 * A query in which one of its tables has another name, in every clause and subquery that means that table. With
 * `qualify`, bare names get that name before them, so that they keep their meaning in a query where it is not first.
 */
export function renameTable(select: SelectNode, name: string, newName: string, qualify = false): SelectNode {
  const old = sourcesOf(select).find((source) => source.name === name);
  if (!old || (newName === name && !qualify)) return select;
  return rewritten(select, name, {
    source: newName === name ? old : renameSource(old, newName),
    column(node, hidden) {
      // `skip` sends a column past that many queries. One that leaves this query means an outer table of the same name.
      const { table, skip = 0 } = node;
      return table === name && skip <= hidden.length && !hidden.slice(skip).includes(true)
        ? { ...node, table: newName }
        : node;
    },
    columnName(written) {
      if (written.startsWith(`${name}.`)) return newName + written.slice(name.length);
      return qualify && old.columns.has(written) ? `${newName}.${written}` : written;
    },
  });
}

/** Makes these columns keep meaning the outer table `name`, even inside a subquery that has a table of the same name. */
export function pastSubqueries(select: SelectNode, name: string, columns: ReadonlySet<Node>): SelectNode {
  return rewritten(select, name, {
    column: (node, hidden) => (columns.has(node) ? { ...node, skip: (node.skip ?? 0) + hidden.length } : node),
    // The compiler gives the table of a `related` query an alias, so the outer one can still be named.
    namesake: (inner) => ({ ...inner, related: true }),
  });
}

function rewritten(select: SelectNode, name: string, changes: Changes): SelectNode {
  const { column, columnName = (written) => written, source: renamed, namesake } = changes;
  let changed = 0;
  function visit(part: unknown, hidden: readonly boolean[]): unknown {
    if (typeof part !== 'object' || part === null) return part;
    if (Array.isArray(part)) return part.map((member) => visit(member, hidden));
    if (part instanceof Map) return new Map(visit([...part], hidden) as [unknown, unknown][]);
    const node = part as Node | Source | SelectNode;
    switch (node.kind) {
      case 'value':
        return node;
      case 'column': {
        const made = column(node, hidden);
        if (made !== node) changed++;
        return made;
      }
      case 'name':
        return hidden.length ? node : { ...node, name: columnName(node.name) };
      case 'operator':
        return { ...node, operands: node.operands.map((operand, index) => visitOperand(operand, index, hidden)) };
      case 'custom':
        return { ...node, expand: (product: string) => visit(node.expand(product), hidden) };
      case 'source':
        if (renamed && node.name === name && !hidden.includes(true)) return renamed;
        return node.origin.kind === 'table' ? node : copy(node, hidden);
      case 'select': {
        // A query that only wraps another is not counted by `skip`.
        if (node.from[0]?.name === wrappedName) return copy(node, hidden);
        const hides = sourcesOf(node).some((source) => source.name === name);
        const before = changed;
        const made = copy(node, [hides, ...hidden]) as SelectNode;
        return hides && namesake && changed > before ? namesake(made) : made;
      }
      default:
        return copy(node, hidden);
    }
  }
  function visitOperand(operand: unknown, index: number, hidden: readonly boolean[]): unknown {
    const found = partOf(operand);
    if (found) return Object.create(operand as object, { [partKey]: { value: visit(found, hidden) } });
    return index === 0 && typeof operand === 'string' && !hidden.length ? columnName(operand) : operand;
  }
  const copy = (part: object, hidden: readonly boolean[]): unknown =>
    Object.fromEntries(
      Object.entries(part).map(([key, value]) => [key, opaque.has(key) ? value : visit(value, hidden)]),
    );
  return copy(select, []) as SelectNode;
}
