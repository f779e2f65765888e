// Finds the fields in the body of a request, whatever parsed it.
import { InvalidModelError } from '../validation/errors.js';
import { listOf } from '../validation/rule.js';

/** A field that a form sent more than once, or under a name that ends in `[]` or `[0]`. */
export class Repeated extends Array<unknown> {}

/** A body, or a part of one. */
export interface Body {
  readonly entries: readonly (readonly [key: string, value: unknown])[];
  /** It is `FormData` or `URLSearchParams`, in which every value is text or a file. */
  readonly isForm: boolean;
}

const entriesOf = (value: unknown): Body['entries'] =>
  typeof value === 'object' && value !== null ? Object.entries(value) : [];

export function bodyOf(data: unknown): Body {
  // No parsed body holds a function, so bad input never causes this error.
  if (['then', 'formData'].some((name) => typeof Reflect.get(Object(data) as object, name) === 'function'))
    throw new InvalidModelError('load() takes a body that has been read, such as await request.formData().');
  const isForm = Symbol.iterator in Object(data) && typeof (data as Partial<URLSearchParams>).getAll === 'function';
  return { entries: isForm ? [...(data as Iterable<[string, unknown]>)] : entriesOf(data), isForm };
}

/** The parts of a body by name. `Login[email]` is the field `email` of the part `Login`, as is `{ Login: { email } }`. */
export function partsOf({ entries, isForm }: Body): Map<string, Body> {
  const parts = new Map<string, { entries: Body['entries'][number][]; isForm: boolean }>();
  for (const [key, value] of entries) {
    // In `[0][email]`, as a list of models with no form name sends it, the first brackets are around the part's name.
    const [, name = key, field, rest] = /^\[?([^[\]]+)\]?\[([^[\]]+)\](.*)$/s.exec(key) ?? [];
    for (const entry of field === undefined
      ? entriesOf(isForm ? undefined : value)
      : [[field + rest!, value] as const]) {
      if (!parts.has(name)) parts.set(name, { entries: [], isForm });
      parts.get(name)!.entries.push(entry);
    }
  }
  return parts;
}

/** The fields of a body by name, with the values of a repeated one gathered. */
export function fieldsOf({ entries }: Body): Map<string, unknown> {
  const fields = new Map<string, unknown>();
  for (const [key, value] of entries) {
    if (value === undefined) continue;
    const name = key.replace(/\[\d*\]$/, '');
    if (name === key && !fields.has(name)) {
      fields.set(name, value);
      continue;
    }
    const earlier = fields.get(name);
    const all = earlier instanceof Repeated ? earlier : Repeated.from(listOf(earlier));
    for (const member of listOf(value)) all.push(member);
    fields.set(name, all);
  }
  return fields;
}
