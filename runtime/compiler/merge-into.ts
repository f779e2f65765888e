import { InvalidQueryError } from '../errors/usage.js';
import type { MergeClause, MergeNode } from '../tree/statements.js';
import { assignmentsSql, givenEntries } from './assignments.js';
import type { Context } from './context.js';
import { refuse } from './context.js';
import { insertedSql } from './insert.js';
import { conditionSql } from './select.js';
import { sourceSql } from './sources.js';

function actionSql(context: Context, merge: MergeNode, { when, action }: MergeClause): string {
  const { table, definition } = merge;
  if (action === 'delete') return action;
  if (action === 'nothing') return 'do nothing';
  context.scope!.clause = when === 'not matched' ? 'values' : 'set';
  if (when === 'not matched')
    return `insert ${insertedSql(context, { kind: 'insert', table, definition, rows: [action] })}`;
  return givenEntries(action).length ? `update set ${assignmentsSql(context, definition, action)}` : 'do nothing';
}

export function mergeSql(context: Context, merge: MergeNode): string {
  // Its clauses all see the table as it was, which several statements would not.
  if (!context.dialect.native) refuse(context, 'merge', 'Use an insert with onConflict(), or an update with join().');
  if (!merge.clauses.length)
    throw new InvalidQueryError(
      `This merge into ${merge.table.name} does nothing. Add whenMatched() or whenNotMatched().`,
    );
  const scope = context.scope!;
  const [target, source] = scope.entries;
  scope.visible = 0;
  let sql = `merge into ${sourceSql(context, target!)} using ${sourceSql(context, source!)}`;
  scope.visible = 2;
  sql += ` on ${conditionSql(context, 'a join', merge.joins[0].on!)}`;
  for (const clause of merge.clauses) {
    const { when, where } = clause;
    // A row with no match has only the one table. A bare name is then a column of that one.
    if (when !== 'matched')
      context.scope = { ...scope, entries: [when === 'not matched' ? source! : target!], visible: 1 };
    const condition = where ? ` and ${conditionSql(context, `when ${when}`, where)}` : '';
    sql += ` when ${when}${condition} then ${actionSql(context, merge, clause)}`;
    context.scope = scope;
  }
  return sql;
}
