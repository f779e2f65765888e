import { InvalidQueryError } from '../../errors/usage.js';
import { checkOptionNames } from '../../session/options.js';
import { labelOf } from '../../tree/inspect.js';
import type { Node, OperationNode } from '../../tree/nodes.js';
import { argument, expectFamily, nodeOf, operation } from '../../tree/operands.js';
import type { BareOf, NeedsOf, NotOf, NullOf, Value, Verdict } from '../../typing/facts.js';
import type { FullText } from '../../typing/search.js';
import { searchBox } from '../../values/search-box.js';
import type { SqlType } from '../../values/sql-type.js';
import * as types from '../../values/types.js';
import { native } from '../expressions/containers.js';
import { wrap } from '../expressions/expression.js';
import { typed } from '../typed.js';

/** The search as MySQL and SQLite take it. They have only this process to translate it. */
function translated(search: Node): Node {
  if (search.kind === 'value' || search.kind === 'placeholder') return { ...search, type: searchBox };
  return native('a full-text search that is an expression', '{0}', searchBox, [search]);
}

function columnsOf(given: unknown): Node[] {
  const columns = [given].flat().map(nodeOf);
  const [first] = columns;
  return (columns.length ? columns : [undefined]).map((column) => {
    if (column?.kind === 'column' && first?.kind === 'column' && column.table === first.table)
      return expectFamily(column, 'text', 'fullText');
    throw new InvalidQueryError('fullText takes a column, or a list of columns of one table.');
  });
}

type Each<Columns> = Columns extends readonly (infer Column)[] ? Column : Columns;

/**
 * Columns to search in: those of a FULLTEXT index on MySQL, some of an FTS5 table on SQLite, and any text on PostgreSQL.
 * `config` is PostgreSQL's text search configuration. The others have theirs in the index.
 *
 * @example
 * const text = fullText([post.title, post.body]);
 * db.from(post).where(text.matches(search)).orderBy(text.rank(search).desc());
 */
export function fullText<const Columns extends Value | readonly [Value, ...Value[]]>(
  columns: Verdict<Columns, NotOf<Each<Columns>, 'text', 'fullText'>>,
  options: { readonly config?: string | undefined } = {},
): FullText<NullOf<Each<Columns>>, NeedsOf<Each<Columns>>, BareOf<Each<Columns>>> {
  checkOptionNames('fullText', options, ['config']);
  const nodes = columnsOf(columns);
  const regconfig = types.other('regconfig');
  const config = options.config === undefined ? [] : [argument(options.config, 'config', regconfig)];
  // This is how PostgreSQL's manual writes an index on several columns.
  const joined = nodes.length > 1 ? nodes.map((_, at) => `coalesce({${at}}, '')`).join(" || ' ' || ") : '{0}';
  // No workaround may convert them, or MySQL would not find their index.
  const listed: OperationNode = {
    ...operation({ name: 'searched columns', template: '{*}' }, searchBox, nodes),
    settled: true,
  };
  const parsed = (name: string, type: SqlType, text: Node): Node =>
    native('full-text search', `${name}({*})`, type, [...config, text]);
  const document = parsed('to_tsvector', types.tsvector, native('full-text search', joined, types.text, nodes));

  const method = (name: string, template: string, type: SqlType) => (input: unknown) => {
    const search = argument(input, `${labelOf(nodes[0]!)}.${name}`, types.text);
    const args = [document, parsed('websearch_to_tsquery', types.tsquery, search), listed, translated(search)];
    // The others have the configuration in the index, and must not seem to honour this one.
    const spelling = config.length
      ? { name: 'a text search configuration', template, native: true }
      : { name: `fullText ${name}`, template };
    return wrap(operation(spelling, type, args));
  };
  return typed({
    matches: method('matches', '({0} @@ {1})', types.boolean),
    rank: method('rank', 'ts_rank({0}, {1})', types.double),
  });
}
