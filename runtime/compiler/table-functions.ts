// The ways to write one of PostgreSQL's table functions in `from`. Each is a subquery, which names its own columns.
import type { Node } from '../tree/nodes.js';
import type { Source } from '../tree/statements.js';
import { columnNames } from '../tree/table.js';
import type { Context } from './context.js';
import { need } from './context.js';
import { bare } from './expression.js';

function namesOf(context: Context, source: Source): string[] {
  need(context, 'table functions');
  return columnNames(source).map((name) => context.dialect.quote(name));
}

/** A call that gives a column for each of its results. */
export function callSql(context: Context, [call]: readonly Node[], source: Source): string {
  const names = namesOf(context, source);
  return `(select * from ${bare(context, call!)} as _f(${names.join(', ')}))`;
}

/** An expression that gives one column. */
export function selectedSql(context: Context, [call]: readonly Node[], source: Source): string {
  const [name] = namesOf(context, source);
  return `(select ${bare(context, call!)} as ${name})`;
}

/** Arrays side by side, and a count of the rows if the table has one more column. `with ordinality` would take composites apart. */
export function zippedSql(context: Context, arrays: readonly Node[], source: Source): string {
  const names = namesOf(context, source);
  const given = arrays.map((array) => bare(context, array));
  const columns = given.map((array) => `unnest(${array})`);
  // Placeholders are numbered here, so their text may be repeated.
  if (names.length > arrays.length)
    columns.push(`generate_series(1, greatest(${given.map((array) => `cardinality(${array})`).join(', ')}))`);
  return `(select ${columns.map((column, index) => `${column} as ${names[index]}`).join(', ')})`;
}
