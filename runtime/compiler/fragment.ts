import { InvalidQueryError } from '../errors/usage.js';
import type { FragmentNode, FragmentPart, Node } from '../tree/nodes.js';
import type { Source } from '../tree/statements.js';
import { definitionIn, findColumn } from '../tree/table.js';
import * as types from '../values/types.js';
import { orderSql } from './aggregate.js';
import type { Context } from './context.js';
import { noteText } from './effects.js';
import { bare, expression } from './expression.js';
import { tokenize } from './fragment-text.js';
import { enterScope, findEntry, ownClause } from './scope.js';
import { sourceSql } from './sources.js';
import { asStored } from './storage.js';

/** Functions that take any type, so that PostgreSQL cannot infer one for a parameter. */
const takesAnyType =
  /\b(?:jsonb?_build_\w+|to_jsonb?|concat(?:_ws)?|format|unnest|cardinality|row|\w+_agg|pg_typeof)$/i;

/** Text that gives a subquery its parentheses. SQLite refuses a second pair. */
const opensQuery = /\b(?:in|exists|any|all|array|from|join|as)\s*\($/i;

function markedName(context: Context, kind: 'column' | 'table', name: string): string {
  const { dialect, settings, scope } = context;
  const sources = scope?.entries.map(({ source }) => source) ?? [];
  const quote = (path: string): string =>
    path
      .split('.')
      .map((piece) => dialect.quote(piece))
      .join('.');
  if (kind === 'column') {
    const isSqlName = sources.some(({ columns }) => [...columns.values()].some(({ sqlName }) => sqlName === name));
    const column = isSqlName ? undefined : findColumn(name, sources);
    if (!column) return quote(name);
    return column.name === name ? dialect.quote(column.sqlName) : bare(context, asStored(column));
  }
  const generated = sources.map((source) => definitionIn(source)?.prefix).find((prefix) => prefix);
  const table = name.replace('%', () => settings.tablePrefix ?? generated ?? '');
  const isAlias = sources.some(({ name: own, origin }) => own === table && (origin.kind !== 'table' || origin.aliased));
  // A tenant's connection must not fall back on the table that the search path finds.
  const qualified = typeof settings.schema === 'string' && !table.includes('.') && !isAlias;
  return qualified ? `${dialect.quote(settings.schema)}.${quote(table)}` : quote(table);
}

function partSql(context: Context, part: FragmentPart, own: readonly Source[], untypable: boolean): string {
  if (part.kind === 'order') return orderSql(context, [part]).slice('order by '.length);
  if (part.kind === 'source') {
    const entry = findEntry(context, part.name)!;
    const isTable = part.origin.kind === 'table' && !part.origin.aliased;
    return own.includes(part) || isTable ? sourceSql(context, entry) : entry.qualifier;
  }
  if (part.kind === 'fragment') return bare(context, part);
  if (part.kind !== 'value' || !untypable) return expression(context, asStored(part));
  return bare(context, { ...part, cast: true, type: part.value === null ? types.text : part.type });
}

export function fragmentSql(context: Context, { texts, parts, named }: FragmentNode): string {
  const outer = context.scope!;
  const { checksGrouping, aggregated } = outer;
  outer.checksGrouping = false;
  // Tables that the text names itself are in scope within it.
  const own = [...new Set(parts)].filter(
    (part): part is Source => part.kind === 'source' && !findEntry(context, part.name),
  );
  if (own.length) enterScope(context, own).clause = ownClause;
  const tokens = tokenize(texts, context.dialect);
  const callers: boolean[] = [];
  let next = 0;
  let sql = '';
  for (const [index, { kind, text }] of tokens.entries()) {
    if (kind === 'code') {
      if ((context.dialect.numbered ? /(?<![\w$])\$\d/ : /\?/).test(text)) {
        throw new InvalidQueryError('SQL text cannot hold its own $1 or ?. Use ${value} in sql`…`, or :name in raw().');
      }
      noteText(context, text, index > 0 && tokens[index - 1]!.kind !== 'part');
      for (const [token, caller = ''] of text.matchAll(/(?:\b(\w+)\s?)?\(|\)/g)) {
        if (token === ')') callers.pop();
        else callers.push(takesAnyType.test(caller));
      }
    }
    if (kind === 'code' || kind === 'quoted') sql += text;
    else if (kind === 'column' || kind === 'table') sql += markedName(context, kind, text);
    else if (kind === 'parameter' && !named) sql += `:${text}`;
    else {
      const part: FragmentPart | undefined = kind === 'part' ? parts[next++] : namedValue(context, named, text);
      const before = tokens[index - 1]!.text.trimEnd().slice(-20);
      const after = tokens[index + 1]!.text;
      const alone = /[(,]$/.test(before) && /^\s*[,)]/.test(after) && callers.at(-1);
      const selected = /\bselect$/i.test(before) && /^\s*(?:$|,|as\b)/i.test(after);
      const written = partSql(context, part!, own, alone || selected || /^\s+is\s+(?:not\s+)?null\b/i.test(after));
      const enclosed = opensQuery.test(before) && /^\s*\)/.test(after);
      const whole = outer.clause === ownClause && !outer.parent && tokens.length === 3 && !before && !after.trim();
      sql +=
        part?.kind === 'subquery' && part.name === 'scalar' && (enclosed || whole) ? written.slice(1, -1) : written;
    }
  }
  context.scope = outer;
  // Text may put an aggregate in a window or a subquery, so we cannot say that the query is grouped.
  outer.aggregated = aggregated;
  outer.checksGrouping = checksGrouping;
  return sql;
}

function namedValue(context: Context, own: FragmentNode['named'], name: string): Node {
  const value = own?.get(name) ?? context.named?.get(name);
  if (value) return value;
  throw new InvalidQueryError(`The parameter :${name} has no value. Pass it to raw(), or to the query's params().`);
}
