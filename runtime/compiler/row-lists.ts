// The rows of `rowsOf` as a subquery whose text does not depend on them. PostgreSQL gets an array for each column, and
// the others one JSON array of rows. This is not part of each dialect, so that a program without it does not bundle it.
import type { ColumnNode, Node } from '../tree/nodes.js';
import { listedRows } from '../tree/row-lists.js';
import type { Source } from '../tree/statements.js';
import { toHex } from '../values/bytes.js';
import type { DialectName, Parameter, SqlType } from '../values/sql-type.js';
import type { Context } from './context.js';
import { encode, placeholder } from './context.js';
import { arrayText } from './insert.js';
import { jsonMember } from './membership.js';
import { bind, givenValue } from './value.js';

/** The parameters of each column, in the order of the rows. */
type Cells = readonly (readonly Parameter[])[];

interface List {
  readonly columns: readonly ColumnNode[];
  /** Absent where a prepared query is given the rows later. */
  readonly cells: Cells | undefined;
  /** Adds a parameter that is made from the cells, and gives its placeholder. */
  readonly bind: (make: (cells: Cells) => string) => string;
}

/** Gives the SQL of each column, and what they are selected from. */
type Writer = (context: Context, list: List) => [columns: string[], from: string];

const postgres: Writer = (context, list) => {
  // Under another schema a user's own type may be elsewhere, so the array takes its type from a null that knows where.
  const isMoved = ({ cast }: SqlType): boolean => !!context.settings.schema && !!cast.schema && !cast.array;
  const arrays = list.columns.map(({ type }, index) => {
    const mark = list.bind((cells) => arrayText(cells[index]!, isMoved(type) ? type.delimiter : undefined));
    const array = isMoved(type)
      ? `coalesce(${mark}, array[${bind(context, type, null, true, String)}])`
      : `${mark}::text[]`;
    return `unnest(${array}) as c${index}`;
  });
  const columns = list.columns.map(({ type }, index) =>
    isMoved(type) ? `c${index}` : context.dialect.handling(type).bound(`c${index}`, type, true),
  );
  return [columns, `(select ${arrays.join(', ')}) as _rows`];
};

const jsonRows = (cells: Cells, row: (members: Parameter[]) => string): string =>
  `[${cells[0]!.map((_, index) => row(cells.map((column) => column[index]!))).join()}]`;

const decimalsOf = (member: Parameter): number => String(member).split('.')[1]?.length ?? 0;

/** Every member is text, since MySQL would round a number. A null is left out, since the servers read JSON's differently. */
function mysqlRow(members: readonly Parameter[]): string {
  const entries = members.flatMap((member, index) => {
    if (member === null) return [];
    const text = member instanceof Uint8Array ? toHex(member) : String(typeof member === 'boolean' ? +member : member);
    return `"c${index}":${JSON.stringify(text)}`;
  });
  return `{${entries.join()}}`;
}

const mysql: Writer = (context, list) => {
  const columns = list.columns.map(({ type }, index) => {
    // Unlike a column of text, this yields to the collation of the column that it meets.
    const text = `json_unquote(c${index})`;
    const { collation } = type;
    if (collation) return `convert(${text} using ${collation.characterSet}) collate ${collation.name}`;
    if (type.kind === 'bytes') return `unhex(${text})`;
    if (type.kind === 'double') return `cast(${text} as double)`;
    if (type.kind === 'boolean') return `cast(${text} as signed)`;
    // A decimal or a time is given as many digits as this member has.
    const longest = list.cells?.[index]!.reduce((a, b) => (decimalsOf(b) > decimalsOf(a) ? b : a), '0');
    return context.dialect
      .handling(type)
      .bound(text, type, true, type.limits.scale === undefined ? longest : undefined);
  });
  const paths = list.columns.map((_, index) => `c${index} json path '$.c${index}'`);
  const rows = list.bind((cells) => jsonRows(cells, mysqlRow));
  return [
    columns,
    `json_table(${rows}, '$[*]' columns (${paths.join(', ')})) as _rows limit ${context.dialect.noLimit}`,
  ];
};

/** Any column may hold bytes here. They stand in an array, to be told from text. */
const sqliteMember = (member: Parameter): string =>
  member instanceof Uint8Array ? `[${jsonMember(member)}]` : jsonMember(member);

/** SQLite indexes a column of a subquery only if a cast gives it the affinity of the column that it meets. */
function affinityOf({ kind, family }: SqlType): string | undefined {
  if (kind === 'integer' || kind === 'bigint') return 'integer';
  return kind === 'text' || kind === 'enum' || family === 'uuid' ? 'text' : undefined;
}

const sqlite: Writer = (_context, list) => {
  const columns = list.columns.map(({ type }, index) => {
    const path = `'$[${index}]'`;
    const affinity = affinityOf(type);
    if (affinity) return `cast(value ->> ${path} as ${affinity})`;
    return `case json_type(value, ${path}) when 'array' then unhex(value ->> '$[${index}][0]') else value ->> ${path} end`;
  });
  const rows = list.bind((cells) => jsonRows(cells, (members) => `[${members.map(sqliteMember).join()}]`));
  // With an offset the rows are read once and can be indexed. Otherwise a join may parse them again for each of its own.
  return [columns, `json_each(${rows}) limit -1 offset 0`];
};

const writers: Record<DialectName, Writer> = { postgres, mysql, sqlite };

export function rowListSql(context: Context, [node]: readonly Node[], source: Source): string {
  const { dialect } = context;
  const columns = [...source.columns.values()];
  const encoded = (rows: readonly (readonly unknown[])[]): Cells =>
    columns.map(({ name, type }, at) =>
      rows.map((row, index) => encode(context, type, row[at], () => `${source.name}.${name}, in row ${index}`, true)),
    );
  const cells = node!.kind === 'value' ? encoded(node.value as unknown[][]) : undefined;
  // Each parameter of one run is made from the same rows, the first of them first.
  let later: Cells;
  let count = 0;
  const list: List = {
    columns,
    cells,
    bind(make) {
      if (cells) return placeholder(context, make(cells));
      const isFirst = !count++;
      return placeholder(context, (values) => {
        const { name } = node as Extract<Node, { kind: 'placeholder' }>;
        if (isFirst) later = encoded(listedRows(givenValue(values, name), columns, `The parameter ${name}`));
        return make(later);
      });
    },
  };
  const [selected, from] = writers[dialect.name](context, list);
  const named = selected.map((sql, index) => `${sql} as ${dialect.quote(columns[index]!.sqlName)}`);
  return `(select ${named.join(', ')} from ${from})`;
}
