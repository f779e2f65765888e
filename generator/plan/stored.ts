// The setting `stored`, which says what a SQLite column holds.
import type { DialectName } from '../../runtime/values/sql-type.js';
import { isTimeForm, isTimeUnit } from '../../runtime/values/sqlite/times.js';
import type { SchemaConfig } from '../schema/config.js';
import type { ColumnSchema, DataType } from '../schema/model.js';
import { groupBy } from '../schema/order.js';
import { type Check, refuse } from './entries.js';
import type { ColumnPlan, TablePlan } from './model.js';

/** The settings other than a time's forms: the type that each gives, and the kinds of column that can hold it. */
const others: Record<string, [type: DataType, kinds: readonly DataType['kind'][]]> = {
  bigint: [{ kind: 'bigint' }, ['safeInteger', 'bigint', 'bytes']],
  json: [{ kind: 'json' }, ['json', 'text', 'bytes']],
  jsonb: [{ kind: 'json' }, ['json', 'bytes']],
  words: [{ kind: 'boolean' }, ['flag', 'text']],
  letters: [{ kind: 'boolean' }, ['flag', 'text']],
};

export const aTimeForm: Check = (value) =>
  [value].flat().length > 0 && [value].flat().every(isTimeForm)
    ? undefined
    : "'seconds', 'milliseconds', 'microseconds', 'julian', 'text', 'any', a pattern such as 'YYYY-MM-DDTHH:MM:SS.SSSZ', or a list of those";

export const aStoredForm: Check = (value) => {
  const wanted = typeof value === 'string' && Object.hasOwn(others, value) ? undefined : aTimeForm(value);
  return wanted && `'${Object.keys(others).join("', '")}', or for a time ${wanted}`;
};

/** A column's type and traits, with the form that the config states in place of the one that its rows showed. */
export function withStoredForm(
  { traits = {}, declaredType }: ColumnSchema,
  type: DataType,
  override: ColumnPlan['override'],
  { dialect, config }: { dialect: DialectName; config: SchemaConfig },
): Pick<ColumnPlan, 'type' | 'traits'> {
  const setting =
    override?.stored ?? (type.kind === 'timestamp' && !override?.codec ? config.types?.storedTime : undefined);
  if (!setting) {
    // A codec gets numbers as they are, and `boolean: false` gives them.
    const takesNumbers = override?.codec ? traits.stored?.some(isTimeUnit) : override?.boolean === false;
    return { type, traits: takesNumbers ? { ...traits, stored: undefined } : traits };
  }
  const stored = [setting].flat();
  const [other, kinds] = others[stored[0]!] ?? [];
  if (dialect !== 'sqlite') refuse(override!.entry, '`stored` is for SQLite.');
  const isTime = type.kind === 'timestamp' || type.kind === 'date';
  // A column of text would keep a number as its digits, which sort in another order.
  const holdsTime =
    isTime || (stored.some(isTimeUnit) ? ['safeInteger', 'bigint', 'double', 'numeric'] : ['text']).includes(type.kind);
  if (!(type.kind === 'unknown' || type.kind === 'other' || (kinds?.includes(type.kind) ?? holdsTime)))
    refuse(override!.entry, `a column that is ${declaredType} cannot hold ${stored.join(' and ')}.`);
  return {
    type: other ?? (isTime ? type : { kind: 'timestamp' }),
    traits: { defaultText: traits.defaultText, stored },
  };
}

/** A notice for each form that only the rows showed, since a file with no rows would give other code. */
export function foundForms(tables: readonly TablePlan[], config: SchemaConfig): string[] {
  const found = tables.flatMap(({ name, columns }) =>
    columns
      .filter(
        ({ traits, override, type }) =>
          traits.stored && !override?.stored && !(type.kind === 'timestamp' && config.types?.storedTime),
      )
      .map((column) => ({ label: `${name}.${column.name}`, forms: column.traits.stored!.join(' and ') })),
  );
  return [...groupBy(found, ({ forms }) => forms)].map(([forms, [first, ...rest]]) => {
    const columns = rest.length ? `${first!.label} and ${rest.length} more are` : `${first!.label} is`;
    return `${columns} taken to be stored as ${forms}, from what the file holds. \`stored\` under \`columns\` settles that.`;
  });
}
