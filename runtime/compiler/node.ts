import type { Node } from '../tree/nodes.js';
import { typeOf } from '../tree/operands.js';
import { aggregateSql } from './aggregate.js';
import { compareSql, junctionSql, likeSql, operatorSql } from './condition.js';
import { fill, refuse, type Context } from './context.js';
import { apply, bare, expression, isClosed, templateOf } from './expression.js';
import { fragmentSql } from './fragment.js';
import { operated } from './handling.js';
import { listSql, queryListSql, settleMatch } from './membership.js';
import { subquerySql } from './nested.js';
import { rowsSql } from './rows.js';
import { columnSql, resolve } from './scope.js';
import { noteNullHandled, placeholderSql, valueSql } from './value.js';
import { workedAround } from './workarounds.js';

/** Writes one node by its kind. Other files reach this through `bare` and `expression`. */
export function nodeSql(context: Context, node: Node): string {
  const other = workedAround(context, node);
  if (other) return isClosed(node) && !isClosed(other) ? `(${nodeSql(context, other)})` : nodeSql(context, other);
  switch (node.kind) {
    case 'column':
      return columnSql(context, node);
    case 'name':
      return bare(context, resolve(context, node));
    case 'value':
      return valueSql(context, node);
    case 'placeholder':
      return placeholderSql(context, node);
    case 'junction':
    case 'not':
      return junctionSql(context, node);
    case 'compare':
      return compareSql(context, node);
    case 'match':
      return bare(context, settleMatch(context, node));
    case 'in':
      return listSql(context, node);
    case 'in query':
      return queryListSql(context, node);
    case 'rows':
      return rowsSql(context, node);
    case 'like':
      return likeSql(context, node);
    case 'operator':
      return operatorSql(context, node);
    case 'operation': {
      if (node.spelling.nulls === 'all') noteNullHandled(context, node.args);
      const { args, result } = operated(context, node);
      const sql = apply(context, templateOf(context, node.spelling), args);
      return result ? fill(result, () => sql) : sql;
    }
    case 'cast': {
      if (node.implied && !context.dialect.native) return expression(context, node.args[0]);
      const template = context.dialect.handling(node.type).cast?.(typeOf(node.args[0]), node.type);
      return apply(context, template ?? refuse(context, `a cast to ${node.type.name}`), node.args);
    }
    case 'aggregate':
      return aggregateSql(context, node);
    case 'subquery':
      return subquerySql(context, node);
    case 'fragment':
      return fragmentSql(context, node);
    case 'custom':
      return expression(context, node.expand(context.dialect.product));
  }
}
