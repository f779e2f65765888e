// A JSON array as a table. MariaDB and SQLite have no lateral subqueries, but let a bare function see the tables before
// it. Each column is therefore an expression of what the function gives.
import type { ColumnNode, Node } from '../tree/nodes.js';
import type { DialectName } from '../values/sql-type.js';
import type { Context } from './context.js';
import { fill } from './context.js';
import { apply } from './expression.js';

/** Templates of the table, for the array, and of its columns, for the table's name. */
const templates: Record<DialectName, Readonly<Record<string, string>>> = {
  postgres: {
    table:
      "(select v, n::integer from jsonb_array_elements(case jsonb_typeof({0}::jsonb) when 'array' then {0}::jsonb end) with ordinality as _e(v, n))",
    value: '{0}.v',
    ordinality: '{0}.n',
  },
  mysql: {
    table: "json_table({0}, '$[*]' columns (v json path '$', n for ordinality))",
    // MySQL gives SQL's null for JSON's.
    value: "coalesce({0}.v, json_extract('null', '$'))",
    // The count is unsigned, which makes a negative result an error.
    ordinality: 'cast({0}.n as signed)',
  },
  sqlite: {
    table: "json_each(case json_type({0}) when 'array' then {0} end)",
    // It gives a scalar as an SQL value, which has no booleans and may round a number.
    value:
      "case when {0}.type in ('true', 'false', 'null') then {0}.type when {0}.atom is null then {0}.value when typeof({0}.atom) = 'real' then {0}.json -> {0}.fullkey else json_quote({0}.atom) end",
    ordinality: '({0}.key + 1)',
  },
};

export function elementsSql(context: Context, args: readonly Node[]): string {
  const { name, product } = context.dialect;
  const table = templates[name].table!;
  // MySQL overlooks that the function's argument names an outer table, and gives every row the answer of the first.
  const apart = `(select v, n from (select {0} as d) as _d, ${table.replace('{0}', '_d.d')} as _e)`;
  return apply(context, product === 'MySQL' ? apart : table, args);
}

export const elementColumnSql = ({ dialect }: Context, qualifier: string, { name }: ColumnNode): string =>
  fill(templates[dialect.name][name]!, () => qualifier);
