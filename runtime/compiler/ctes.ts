import { isPortableName } from '../tree/derive.js';
import type { CteNode, SelectNode, Source, WriteNode } from '../tree/statements.js';
import { columnNames } from '../tree/table.js';
import type { Context, CteUse, Segment } from './context.js';
import { need, place, segment } from './context.js';

/** The quoted name of a CTE, which the WITH clause being gathered will now hold. */
export function cteName(context: Context, cte: CteNode, source: Source): string {
  const ctes = (context.ctes!.used ??= new Map<CteNode, CteUse>());
  context.cteUses?.add(cte);
  let use = ctes.get(cte);
  if (!use) {
    const taken = (context.ctes!.names ??= new Set());
    // Where tables have no schema before them, a CTE would hide a table of its name.
    const wanted = !isPortableName(cte.name) ? '_w' : context.dialect.native ? cte.name : `_${cte.name}`;
    let name = wanted;
    for (let count = 2; taken.has(name.toLowerCase()); count++) name = `${wanted}_${count}`;
    taken.add(name.toLowerCase());
    ctes.set(cte, (use = { name, named: context.named, source }));
  }
  return context.dialect.quote(use.name);
}

/** Adds the CTEs of `withCte` to the WITH clause being gathered. */
export function attachCtes(context: Context, { attached }: SelectNode | WriteNode): void {
  if (!attached) return;
  need(context, 'writes in CTEs');
  for (const source of attached) if (source.origin.kind === 'cte') cteName(context, source.origin.cte, source);
}

/** Compiles a statement, and puts before it the CTEs that it turned out to use, each after those that it uses itself. */
export function withCtes(context: Context, compile: () => string): string {
  const gathered: Context['ctes'] = (context.ctes = { used: undefined });
  const { scope, named, params } = context;
  const start = params.length;
  const sql = compile();
  const ctes = gathered.used;
  if (!ctes) {
    context.ctes = undefined;
    return sql;
  }
  const body: Segment = { sql, params: context.dialect.numbered ? [] : params.splice(start) };
  const written = new Map<CteNode, { definition: Segment; uses: Set<CteNode> }>();
  // The map grows while we go through it, as one CTE names others.
  for (const [cte, use] of ctes) {
    const uses = (context.cteUses = new Set());
    context.scope = undefined;
    context.named = use.named;
    written.set(cte, { definition: segment(context, () => cteSql(context, cte, use)), uses });
  }
  const definitions: string[] = [];
  const add = (cte: CteNode): void => {
    const found = written.get(cte);
    written.delete(cte);
    found?.uses.forEach(add);
    if (found) definitions.push(place(context, found.definition));
  };
  for (const cte of ctes.keys()) add(cte);
  Object.assign(context, { scope, named, ctes: undefined, cteUses: undefined });
  const recursive = [...ctes.keys()].some((cte) => cte.recursive);
  return `with ${recursive ? 'recursive ' : ''}${definitions.join(', ')} ${place(context, body)}`;
}

function cteSql(context: Context, cte: CteNode, { name, source }: CteUse): string {
  const { dialect, writers } = context;
  const body = cte.body();
  // Only a hint to the planner, so a database without it gives the same rows.
  const hinted = cte.materialized !== undefined && !dialect.lacks.has('materialized CTEs');
  const hint = hinted ? `${cte.materialized ? '' : 'not '}materialized ` : '';
  if (body.kind !== 'select') need(context, 'writes in CTEs');
  const sql =
    body.kind === 'select' ? writers.select(context, body, columnNames(source)) : writers.write(context, body);
  return `${dialect.quote(name)} as ${hint}(${sql})`;
}
