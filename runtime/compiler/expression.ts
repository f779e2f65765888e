import { InvalidQueryError } from '../errors/usage.js';
import { sameNode } from '../tree/inspect.js';
import type { Node, Spelling } from '../tree/nodes.js';
import { fill, refuse, tableSql, type Context, type Scope } from './context.js';
import { noteCall } from './effects.js';
import { equatedSql } from './handling.js';
import { columnSql, hidesColumns, resolve } from './scope.js';

/** How the dialect writes an operation, where that is not the usual way. */
export function ownTemplate(context: Context, name: string): string | undefined {
  const { templates, native } = context.dialect;
  return !native && Object.hasOwn(templates, name) ? templates[name] || refuse(context, name) : undefined;
}

export function templateOf(context: Context, { name, template, native, writes, routine }: Spelling): string {
  if (writes) context.readOnly = false;
  if (routine) {
    // It may read any table.
    context.tables = undefined;
    return tableSql(context, routine).replaceAll('{', '{brace}') + template;
  }
  // The name of a function that the user declared ends in parentheses.
  if (name.endsWith('()')) noteCall(context, name.slice(0, -2));
  return (
    ownTemplate(context, name) ?? ((!native || context.dialect.native) && template ? template : refuse(context, name))
  );
}

export function commaList(context: Context, nodes: readonly Node[]): string {
  return nodes.map((node) => bare(context, node)).join(', ');
}

/** Fills a template with arguments. */
export function apply(context: Context, template: string, args: readonly Node[]): string {
  return fill(template, (name) =>
    name === '*' ? args.map((arg) => expression(context, arg)).join(', ') : expression(context, args[+name]!),
  );
}

/** An override is off within its own result, so that it may use the operator that it replaces, and on again in the operands. */
function overridden(context: Context, node: Node): string {
  const before = context.suspended;
  const suspended = new Map([...(before ?? [])].filter(([, operands]) => !operands.includes(node)));
  let replacement: Node | undefined;
  if (node.kind !== 'column' && node.kind !== 'name' && node.kind !== 'placeholder' && node.kind !== 'value') {
    const override =
      node.kind === 'match' || suspended.has(node.name) ? undefined : context.settings.overrides?.get(node.name);
    const args = 'args' in node ? node.args.map((arg) => resolve(context, arg)) : [];
    replacement = override?.('args' in node && node.kind !== 'cast' ? { ...node, args } : node);
    if (replacement) suspended.set(node.name, args);
  }
  context.suspended = suspended;
  const sql = replacement ? expression(context, replacement) : context.writers.node(context, node);
  context.suspended = before;
  return sql;
}

/** An expression that is used twice at each of a few dozen levels would otherwise take for ever to write. */
const mostExpressions = 5_000_000;

/** An expression with no parentheses around it, for a place where nothing binds tighter. */
export function bare(context: Context, node: Node, selected = false): string {
  if (++context.size > mostExpressions)
    throw new InvalidQueryError('The statement is too large: written out, it has more than five million expressions.');
  const { scope } = context;
  if (scope?.shared) return sharedSql(context, scope, node, selected);
  if (context.settings.overrides) return overridden(context, node);
  return node.kind === 'column' ? columnSql(context, node) : context.writers.node(context, node);
}

/** An expression of a query that has terms which must be the same text wherever they stand. */
function sharedSql(context: Context, scope: Scope, node: Node, selected: boolean): string {
  const compile = context.settings.overrides ? overridden : context.writers.node;
  const term = scope.shared!.find((shared) => sameNode(shared.node, node));
  if (!term) return compile(context, node);
  const { checksGrouping } = scope;
  const { dialect, params } = context;
  const bound = params.length;
  const hidden = hidesColumns(context, scope);
  if (term.grouped) scope.checksGrouping = false;
  const write = (): string => equatedSql(context, node, () => compile(context, node));
  const sql = dialect.numbered ? (term.sql ??= write()) : write();
  scope.checksGrouping = checksGrouping;
  if (hidden && term.lostInHaving) return `min(${sql})`;
  if (!checksGrouping || !term.grouped || node.kind === 'column' || node.kind === 'name') return sql;
  if (selected && !term.selected) {
    term.selected = true;
    return sql;
  }
  // MySQL may not know this copy for the grouped term. Any row of the group can stand for it, but none for a total.
  if (!term.rolledUp) {
    if (node.kind === 'value') return sql;
    if (hidden) return `min(${sql})`;
    return dialect.lacks.has('grouped expressions within others') ? `any_value(${sql})` : sql;
  }
  if (dialect.lacks.has('rollup as a term') && (hidden || params.length > bound))
    refuse(context, "a rollup's computed term in having or within an expression", 'Compute it in a subquery.');
  return sql;
}

const selfContained = ['column', 'value', 'name', 'placeholder', 'operation', 'cast', 'aggregate', 'custom'];

/** Whether a node's SQL needs no parentheses beside an operator. */
export const isClosed = (node: Node): boolean =>
  node.kind === 'subquery' ? node.name !== 'not exists' : selfContained.includes(node.kind);

/** An expression that can stand beside any operator. */
export function expression(context: Context, node: Node): string {
  const sql = bare(context, node);
  return isClosed(node) ? sql : `(${sql})`;
}
