import type { Node } from '../tree/nodes.js';
import { presenceColumn } from '../tree/shape.js';
import type { Source } from '../tree/statements.js';
import { columnNames } from '../tree/table.js';
import type { Context, Entry } from './context.js';
import { tableSql, tableSqlName } from './context.js';
import { cteName, withCtes } from './ctes.js';
import { bare, commaList } from './expression.js';
import { derivedClause, statementScope } from './scope.js';

function valuesSql(context: Context, source: Source, rows: readonly (readonly Node[])[]): string {
  const { dialect } = context;
  const names = columnNames(source).map((name) => dialect.quote(name));
  if (!dialect.lacks.has('values as a table')) {
    const list = names.map((name, index) => `column${index + 1} as ${name}`).join(', ');
    return `select ${list} from (values ${rows.map((row) => `(${commaList(context, row)})`).join(', ')}) as _v`;
  }
  const selects = rows.map(
    (row, at) =>
      `select ${row.map((cell, index) => bare(context, cell) + (at ? '' : ` as ${names[index]}`)).join(', ')}`,
  );
  return selects.join(' union all ');
}

/** Tells the write around a subquery when that reads the table being written, as a view or a CTE may. */
function noteReread(context: Context, { origin }: Source): void {
  const scope = statementScope(context);
  if (!scope?.written) return;
  scope.rereads ||=
    origin.kind === 'cte' ||
    (origin.kind === 'table' && (origin.definition === scope.written || origin.definition.kind === 'view'));
}

/** One table of a `from` clause, with its alias. The caller has set how much of its scope is visible. */
export function sourceSql(context: Context, entry: Entry): string {
  const { source, qualifier } = entry;
  const { origin } = source;
  const { dialect } = context;
  const scope = context.scope!;
  const { clause } = scope;
  let sql: string;
  let name: string | undefined;
  noteReread(context, source);
  if (origin.kind === 'table') {
    sql = tableSql(context, origin.definition);
    const standIn = dialect.standIn?.(context, origin.definition, sql);
    if (standIn) sql = standIn;
    else name = dialect.quote(tableSqlName(context, origin.definition));
  } else if (origin.kind === 'function') {
    sql = origin.tableSql(context, origin.args, source);
  } else if (origin.kind === 'cte' && context.ctes) {
    sql = name = cteName(context, origin.cte, source);
  } else {
    scope.clause = derivedClause;
    if (origin.kind === 'query') sql = context.writers.select(context, origin.query, columnNames(source));
    else if (origin.kind === 'values') sql = valuesSql(context, source, origin.rows);
    else if (origin.kind === 'compound') sql = context.writers.compound(context, origin, columnNames(source));
    else sql = withCtes(context, () => `select * from ${cteName(context, origin.cte, source)}`);
    sql = `(${sql})`;
    scope.clause = clause;
  }
  if (entry.marked) return `(select _p.*, 1 as ${presenceColumn} from ${sql} as _p) as ${qualifier}`;
  return name === qualifier ? sql : `${sql} as ${qualifier}`;
}
