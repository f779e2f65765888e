import { isBlankUpload, isSqlType, isUpload, sameValue, toReadValue, type Attribute } from '../validation/attribute.js';
import { sameContent } from '../validation/content.js';
import { appliesIn, listOf, ruleParts, type Reading } from '../validation/rule.js';
import { drive } from '../validation/steps.js';
import { wrongForm } from '../validation/type-rule.js';
import { isObjectLiteral } from '../values/define.js';
import type { DialectName, SqlType } from '../values/sql-type.js';
import { fieldsOf, partsOf, Repeated, type Body } from './body.js';
import { fire } from './events.js';
import { exportedValue } from './export.js';
import type { ModelState } from './state.js';

/** The value that an empty field stands for. It is usually null; `undefined` leaves the column's default to apply. */
function blankValue(state: ModelState, { name, type, column }: Attribute): unknown {
  if (type.kind === 'unknown' || (isSqlType(type) && type.kind === 'enum' && type.labels?.includes(''))) return '';
  if (type.kind === 'text' && (state.values.get(name) === '' || (column && !column.nullable))) return '';
  if (column?.nullable) return null;
  if (type.kind === 'array' || type.kind === 'set' || type.kind === 'files') return [];
  return column?.hasDefault && !state.isStored ? undefined : null;
}

function readUploads({ type }: Attribute, input: unknown): Reading {
  const files = listOf(input).filter((member) => member !== '' && !isBlankUpload(member));
  if (!files.every(isUpload)) return { problem: { key: 'file' } };
  if (type.kind === 'files') return { value: [...files] };
  return files.length > 1 ? { problem: { key: 'tooMany', params: { limit: 1 } } } : { value: files[0] ?? null };
}

/** Turns a value from a JSON body back into its type, reading each string within it as the type of that part. */
function revived(type: SqlType, input: unknown): unknown {
  const { kind, element, fields } = type;
  if (kind === 'json' || kind === 'unknown') return input;
  if (typeof input === 'string') return type.parse(input);
  if (type.converted) return input;
  if (Array.isArray(input) && element) return input.map((member) => revivedMember(type, member));
  if (!isObjectLiteral(input)) return input;
  const parts = new Map(kind === 'range' ? ['lower', 'upper'].map((key) => [key, element!] as const) : fields);
  return Object.fromEntries(
    Object.entries(input).map(([key, part]) => [key, parts.has(key) ? revived(parts.get(key)!, part) : part]),
  );
}

/** A member of a multirange is a range, and a list in an array is a further dimension. */
const revivedMember = (list: SqlType, member: unknown): unknown =>
  revived(
    list.kind === 'range' || (Array.isArray(member) && !['json', 'range'].includes(list.element!.kind))
      ? list
      : list.element!,
    member,
  );

function readList(type: SqlType, { dialect }: Attribute, input: unknown): Reading {
  const { element } = type;
  // A form sends a list with one member as that member alone, and an empty one as a blank.
  const members = input instanceof Repeated ? input.filter((member) => member !== '') : listOf(input);
  const values: unknown[] = [];
  for (const member of members) {
    try {
      const isFormText = typeof member === 'string' && input instanceof Repeated;
      values.push(!element ? member : isFormText ? element.parse(member) : revivedMember(type, member));
    } catch (error) {
      return { problem: wrongForm(element!, member, error) };
    }
  }
  return { value: toReadValue(type, dialect, values) };
}

/**
 * Whether `given` is what `toJSON` gives for the current value. It never is for a current value that the type refuses.
 */
function isExportOf(type: SqlType, dialect: DialectName, current: unknown, given: unknown): boolean {
  try {
    type.encode(current, dialect);
    return sameContent(given, exportedValue(current));
  } catch {
    return false;
  }
}

function read(state: ModelState, attribute: Attribute, given: unknown, fromForm: boolean): Reading {
  const { name, type, dialect } = attribute;
  if (given === null) return { value: null };
  if (!isSqlType(type)) return readUploads(attribute, given);
  const current = state.values.get(name);
  // A client may send back what it was given. That must change nothing, even where the JSON could be read another way.
  if (!fromForm && isExportOf(type, dialect, current, given)) return { value: current };
  const isList = type.kind === 'array' || type.kind === 'set';
  let input: unknown = given;
  if (input instanceof Repeated && !isList) {
    if (type.kind === 'unknown') return { value: [...input] };
    // A hidden field before a checkbox sends the value for "not ticked", which the box then overrides.
    if (type.kind !== 'boolean' && new Set(input).size > 1) return { problem: { key: 'repeated' } };
    input = input.at(-1);
  }
  try {
    if (typeof input !== 'string') {
      if (type.kind !== 'unknown' && isUpload(input)) return { problem: { key: 'invalid' } };
      return isList && Array.isArray(input)
        ? readList(type, attribute, input)
        : { value: toReadValue(type, dialect, revived(type, input)) };
    }
    if ((type.kind === 'text' || type.kind === 'unknown' ? input : input.trim()) === '')
      return { value: blankValue(state, attribute) };
    for (const rule of state.definition.rules) {
      const applies = rule.attributes.includes(name) && appliesIn(rule, state.scenario);
      const reading = applies ? rule[ruleParts].read?.(input, attribute) : undefined;
      if (reading) return reading;
    }
    if (type.kind === 'array' && !/^\s*\[.*\]\s*$/s.test(input)) return readList(type, attribute, input);
    // For a JSON attribute in a parsed body, a string is the value itself, unless it starts as JSON text does.
    const isValue = type.kind === 'json' && !type.converted && !fromForm && !/^\s*[[{"]/.test(input);
    return { value: type.kind === 'unknown' ? input : isValue ? toReadValue(type, dialect, input) : type.parse(input) };
  } catch (error) {
    return { problem: wrongForm(type, input, error) };
  }
}

/** Reads a value of a row, or what JSON has for one. Unlike a form's, its blank text is text. */
export function readExactly({ type, dialect }: Attribute, input: unknown): Reading {
  try {
    return { value: input === null ? null : toReadValue(type as SqlType, dialect, revived(type as SqlType, input)) };
  } catch (error) {
    return { problem: wrongForm(type as SqlType, input, error) };
  }
}

/** Reads one field into its attribute, or records why it cannot be. */
export function loadField(state: ModelState, name: string, input: unknown, fromForm: boolean): void {
  applyReading(state, name, input, read(state, state.attribute(name), input, fromForm));
}

export function applyReading(state: ModelState, name: string, input: unknown, reading: Reading): void {
  const attribute = state.attribute(name);
  state.errors?.delete(name);
  if ('problem' in reading) {
    // Unreadable input never reaches a rule such as `integer`, so that rule's own message is used here instead.
    const problem = {
      ...reading.problem,
      message: reading.problem.message ?? state.declaredMessage(reading.problem.key, name),
    };
    (state.unread ??= new Map()).set(name, { input, problem });
    return state.report(name, input, problem);
  }
  const current = state.values.get(name);
  state.assign(name, sameValue(attribute.type, reading.value, current) ? current : reading.value);
}

/** Passes the safe fields to `assign`, and the rest to `onUnsafeAttribute`. True if any was safe. */
export function assignSafely(
  state: ModelState,
  fields: Iterable<[string, unknown]>,
  allowed: readonly string[],
  assign: (name: string, value: unknown) => void,
): boolean {
  let any = false;
  for (const [name, value] of fields) {
    if (allowed.includes(name)) {
      assign(name, value);
      any = true;
    } else void drive(fire(state, 'onUnsafeAttribute', name, value));
  }
  return any;
}

/** The part of a body that is meant for a model: the one under its form name, or with no such name the whole. */
export function partFor(
  { definition, model }: ModelState,
  body: Body,
  formName = definition.formName,
): Body | undefined {
  if (formName !== undefined) return formName === '' ? body : partsOf(body).get(formName);
  const { name } = model.constructor;
  const isNamed =
    !definition.attributes.has(name) && body.entries.some(([key]) => key === name || key.startsWith(`${name}[`));
  return (isNamed && partsOf(body).get(name)) || body;
}

/** Reads the fields that are `safe` into the attributes. True if there was any. */
export function loadBody(state: ModelState, body: Body | undefined, safe: readonly string[]): boolean {
  return (
    !!body && assignSafely(state, fieldsOf(body), safe, (name, input) => loadField(state, name, input, body.isForm))
  );
}
