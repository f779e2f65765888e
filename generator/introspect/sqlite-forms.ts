// SQLite's catalog does not say how a time, a boolean or a document is kept, and each tool has its own way. The rows do.
import { readInstant } from '../../runtime/values/instant.js';
import { isOtherForm, type TimeUnit } from '../../runtime/values/sqlite/times.js';
import type { ColumnSchema, SchemaSource, TableSchema } from '../schema/model.js';
import { groupBy } from '../schema/order.js';
import { textRows } from './rows.js';

/** How many rows are looked at, from each end of a table. */
const sampleSize = 5000;

/** SQLite takes 500 members in a union. */
const columnsAtOnce = 200;

/** One value of those in a column that look alike. Of numbers it is the largest. */
type Example = Record<'position' | 'type' | 'text', string>;

interface Subject {
  readonly table: TableSchema;
  readonly column: ColumnSchema;
}

const quote = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** What tells the forms of text apart: the word itself, or a time's separator, decimals and zone. */
const textShapes: Record<string, string> = {
  flag: 'lower(substr(v, 1, 6))',
  json: "''",
  time: "substr(v, 11, 1) || length(v) || (v glob '*000') || ltrim(substr(v, 20), '.0123456789')",
};

function examplesSql({ table, column }: Subject, position: number): string {
  const rows = `select ${quote(column.name)} as v from ${quote(table.name)}`;
  const order =
    table.primaryKey?.columns.map((name) => `${quote(name)} desc`).join() ?? (table.kind === 'table' && 'rowid desc');
  const ends = [rows, ...(order ? [`${rows} order by ${order}`] : [])];
  return `
    select ${position} as position, typeof(v) as type,
      case typeof(v) when 'text' then max(substr(v, 1, 60)) when 'blob' then '' else max(abs(v * 1.0)) end as text
    from (${ends.map((end) => `select v from (${end} limit ${sampleSize})`).join(' union all ')}) where v is not null
    group by typeof(v), case typeof(v) when 'text' then ${textShapes[column.type.kind] ?? textShapes.time} end`;
}

/** A column that cannot be read, as for want of a function of the application's, has no examples. */
async function readExamples(source: SchemaSource, queries: readonly string[]): Promise<Example[]> {
  const step = queries.length > columnsAtOnce ? columnsAtOnce : 1;
  if (step === 1) {
    const rows = queries.length
      ? await textRows<Example>(source, queries.join(' union all ')).catch(() => undefined)
      : [];
    if (rows || queries.length === 1) return rows ?? [];
  }
  const rows: Example[] = [];
  for (let at = 0; at < queries.length; at += step)
    rows.push(...(await readExamples(source, queries.slice(at, at + step))));
  return rows;
}

/** The unit in which the largest number is a date of our own centuries. A small one could be any. */
function unitOf(largest: number): TimeUnit | undefined {
  if (largest < 1e8) return largest > 2.3e6 && largest < 2.6e6 ? 'julian' : undefined;
  return largest < 1e10 ? 'seconds' : largest < 1e15 ? 'milliseconds' : 'microseconds';
}

function patternOf(text: string): string {
  const pattern = text.replace(/^[\d-]{10}([ T])[\d:]{8}/, 'YYYY-MM-DD$1HH:MM:SS').replace(/(?<=SS\.\d*)\d/g, 'S');
  return isOtherForm(pattern) ? pattern : 'any';
}

/** No forms for a column whose rows tell nothing. */
function timeForms({ type }: ColumnSchema, examples: readonly Example[]): string[] {
  const texts = examples
    .filter((example) => example.type === 'text' && readInstant(example.text))
    .map(({ text }) => text);
  const numbers = examples.filter(({ type }) => type === 'integer' || type === 'real').map(({ text }) => Number(text));
  const usual = type.kind === 'date' ? /^[\d-]{10}$/ : /^[\d-]{10} [\d:]{8}(\.(\d{3})?\d{3}(?<!000))?$/;
  const others = texts.filter((text) => !usual.test(text));
  const unit = unitOf(Math.max(0, ...numbers));
  const patterns = [...new Set(others.map(patternOf))];
  // Text that always has its decimals looks like our own, except where they are zero.
  const hasUsual = texts.some(
    (text) => usual.test(text) && !patterns.includes(patternOf(text) === 'any' ? '' : patternOf(text)),
  );
  return [...(unit ? [unit] : []), ...(patterns.length > 1 ? ['any'] : patterns), ...(hasUsual ? ['text'] : [])];
}

function booleanForms({ traits }: ColumnSchema, examples: readonly Example[]): string[] {
  const formOf = (text = ''): string[] =>
    /^(true|false)$/i.test(text) ? ['words'] : /^[tf]$/i.test(text) ? ['letters'] : [];
  const byDefault = /^['"](\w+)['"]$/.exec(traits?.defaultText ?? '')?.[1];
  // A row that took the default does not show what the application writes.
  const written = examples.filter(({ text }) => text.toLowerCase() !== byDefault);
  const forms = new Set(written.flatMap(({ type, text }) => (type === 'text' ? formOf(text) : 'numbers')));
  if (forms.size === 1 && !forms.has('numbers')) return [...forms];
  return forms.size > 1 || formOf(byDefault).length ? ['numbers', 'words'] : [];
}

function jsonForms(examples: readonly Example[]): string[] {
  if (!examples.some(({ type }) => type === 'blob')) return [];
  return examples.length > 1 ? ['json', 'jsonb'] : ['jsonb'];
}

function formsOf(column: ColumnSchema, examples: readonly Example[]): string[] {
  const { kind } = column.type;
  return kind === 'flag'
    ? booleanForms(column, examples)
    : kind === 'json'
      ? jsonForms(examples)
      : timeForms(column, examples);
}

const isUnusual = (forms: readonly string[]): boolean => forms.some((form) => form !== 'text');

/** Whether its default is the present time in SQLite's own text. */
export const defaultsToNow = ({ traits }: ColumnSchema): boolean =>
  /^(current_timestamp|datetime\s*\(\s*'now'\s*\))$/.test(traits?.defaultText ?? '');

/** The tables, whose columns say in which forms they are kept, where those are not the usual ones. */
export async function withStoredForms(source: SchemaSource, tables: readonly TableSchema[]): Promise<TableSchema[]> {
  const subjects = tables.flatMap((table) =>
    table.columns
      .filter(({ type }) => ['timestamp', 'date', 'flag', 'json'].includes(type.kind))
      .map((column) => ({ table, column })),
  );
  const found = new Map<ColumnSchema, string[]>();
  const hasRows = new Set<ColumnSchema>();
  async function survey(some: readonly Subject[]): Promise<void> {
    const examples = groupBy(await readExamples(source, some.map(examplesSql)), ({ position }) => Number(position));
    for (const [position, { column }] of some.entries()) {
      found.set(column, formsOf(column, examples.get(position) ?? []));
      if (examples.has(position)) hasRows.add(column);
    }
  }
  await survey(subjects.filter(({ table }) => table.kind === 'table'));
  // A view may be slow to read, and holds nothing unusual unless a table does.
  if ([...found.values()].some(isUnusual)) await survey(subjects.filter(({ table }) => table.kind === 'view'));

  /** The one form in which the application has written all of these timestamps. */
  function commonForm(columns: readonly ColumnSchema[]): string[] | undefined {
    const written = columns
      .filter(({ type }) => type.kind === 'timestamp')
      .flatMap((column) => (found.get(column) ?? []).filter((form) => form !== 'text' || !defaultsToNow(column)));
    return new Set(written).size === 1 ? written.slice(0, 1) : undefined;
  }
  const inFile = commonForm(subjects.map(({ column }) => column));
  return tables.map((table) => ({
    ...table,
    columns: table.columns.map((column) => {
      const isOpen =
        column.type.kind === 'timestamp' && !hasRows.has(column) && (!column.traits || defaultsToNow(column));
      const stored = isOpen ? (commonForm(table.columns) ?? inFile) : found.get(column);
      return stored && isUnusual(stored) ? { ...column, traits: { ...column.traits, stored } } : column;
    }),
  }));
}
