import { snapshot } from '../validation/content.js';
import { InvalidModelError } from '../validation/errors.js';
import { isObjectLiteral } from '../values/define.js';
import { toJson, type JsonValue } from '../values/json.js';
import { stateOf, type ModelState } from './state.js';

/** What `toObject` gives. Names that it does not know are passed over, so they may come from a request. */
export interface ExportOptions {
  /** Only these fields: a list, or text with commas. `'orders.total'` chooses within a nested model. Default: all. */
  readonly fields?: string | readonly string[] | null | undefined;
  /** Extra fields and loaded relations to add. `'orders.orderItems'` reaches into a nested model. */
  readonly expand?: string | readonly string[] | null | undefined;
}

/** The names in a query parameter, which may be missing, repeated, or anything else that a request can send. */
const pathsIn = (given: unknown): string[] =>
  [given]
    .flat()
    .flatMap((member) => (typeof member === 'string' ? member.split(',') : []))
    .map((path) => path.trim())
    .filter(Boolean);
const roots = (paths: readonly string[]): string[] => paths.map((path) => path.split('.')[0]!);
const below = (paths: readonly string[], name: string): string[] =>
  paths.filter((path) => path.startsWith(`${name}.`)).map((path) => path.slice(name.length + 1));

/** A model's fields as a plain object. `withEager` adds the relations that a query's `with` loaded. */
export function exportModel(
  state: ModelState,
  asked: ExportOptions,
  withEager: boolean,
  parents: readonly ModelState[] = [],
): Record<string, unknown> {
  const { definition, model } = state;
  const [fields, expand] = [pathsIn(asked.fields), pathsIn(asked.expand)];
  const entries: [string, unknown][] = [];

  function plain(value: unknown, options: ExportOptions): unknown {
    const nested = stateOf(value);
    if (nested) {
      if (parents.length > 64) throw new InvalidModelError(`${definition.name}: its fields lead back to itself.`);
      // A model that is nested within itself is exported without its relations, or the export would never end.
      return exportModel(nested, options, withEager && nested !== state && !parents.includes(nested), [
        ...parents,
        state,
      ]);
    }
    if (Array.isArray(value)) return value.map((member) => plain(member, options));
    if (!(value instanceof Map) && !isObjectLiteral(value)) return snapshot(value);
    const pairs = value instanceof Map ? [...(value as Map<unknown, unknown>)] : Object.entries(value);
    return Object.fromEntries(pairs.map(([key, member]) => [String(key), plain(member, options)]));
  }
  function add(name: string, value: unknown): void {
    if (value !== undefined)
      entries.push([name, plain(value, { fields: below(fields, name), expand: below(expand, name) })]);
  }
  function addField(name: string, source: string | ((model: unknown) => unknown)): void {
    if (typeof source === 'function') add(name, source(model));
    else if (!definition.hidden.has(source)) add(name, state.values.get(source));
  }

  const [chosen, expanded] = [roots(fields), roots(expand)];
  for (const [name, source] of definition.fields)
    if (chosen.length === 0 || chosen.includes(name)) addField(name, source);
  for (const [name, source] of definition.extraFields) if (expanded.includes(name)) addField(name, source);
  for (const [name, value, eager] of state.loadedRelations())
    if (expanded.includes(name) || (eager && withEager)) add(name, value);
  return Object.fromEntries(entries);
}

/** A value as `toJSON` has it. JSON would make null of NaN and Infinity, so they are text. */
export function exportedValue(value: unknown): JsonValue {
  return JSON.parse(toJson(withoutNonFinite(value))) as JsonValue;
}

function withoutNonFinite(value: unknown): unknown {
  if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
  if (Array.isArray(value)) return value.map(withoutNonFinite);
  if (!isObjectLiteral(value) || 'toJSON' in value) return value;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, withoutNonFinite(member)]));
}
