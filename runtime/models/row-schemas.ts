import type { StandardSchemaV1 } from '@standard-schema/spec';
import { didYouMean } from '../errors/suggest.js';
import { definitionOf } from '../tree/table.js';
import type { Database } from '../typing/database.js';
import type { meta, Table } from '../typing/table.js';
import { checkModelOptions, InvalidModelError, mustKnow } from '../validation/errors.js';
import { converter } from '../validation/json-schema.js';
import { defaultMessages, formatMessage } from '../validation/messages.js';
import type { Problem } from '../validation/rule.js';
import { drive, type Steps } from '../validation/steps.js';
import { columnAttributes, schemaRules, storedRowRules } from '../validation/table-rules.js';
import type { ColumnKey, TableRow, TableShape } from '../validation/table-shape.js';
import { bodyOf, fieldsOf } from './body.js';
import { bareDefinition, extendDefinition, type AnyModelOptions, type ModelOptions } from './definition.js';
import type { Form } from './form-model.js';
import { applyReading, loadField, readExactly } from './load.js';
import { defineAttributeProperties, Model } from './model.js';
import {
  isObject,
  issuesOf,
  messagesOf,
  notAnObject,
  objectSchema,
  rulesIn,
  type DescribedSchema,
} from './standard.js';
import { ModelState } from './state.js';
import { runValidation } from './validate.js';

/** Options of `insertSchema` and `updateSchema`. */
export interface SchemaOptions<Source extends Table, Column> extends Pick<
  ModelOptions<TableShape<Source>, Form<TableShape<Source>>, never>,
  'labels' | 'rules' | 'messages'
> {
  /** The columns that the input may hold. Default: all, or for a write all that can be written. */
  readonly columns?: readonly Column[];
  /** What to do with any other key. Default `refuse`. */
  readonly unknownKeys?: 'refuse' | 'ignore';
  /** Also look up foreign keys, and for an insert unique keys. This makes the validation asynchronous. */
  readonly db?: Database;
}

/** A Standard Schema validator. It takes anything, and gives a row for `values()` or `set()`. */
export type RowSchema<Row> = StandardSchemaV1<unknown, Row>;

/** The values of a write, as rows hold them, with its optional keys still optional. */
export type Validated<Write, Row, Column> = {
  [Name in keyof Write as Name extends Column ? Name : never]: Row[Name & keyof Row];
} & {};

/** The state of one input. Rules skip the columns that it may not hold, and for an update those that it leaves out. */
class InputState extends ModelState {
  columns: readonly string[] = [];
  updates = false;

  override isUnknown(name: string): boolean {
    return !this.columns.includes(name) || (this.updates && !this.values.has(name));
  }

  override get isStored(): boolean {
    return this.updates;
  }
}

function refuseKey(state: ModelState, key: string, value: unknown, columns: readonly string[]): void {
  const problem: Problem = { key: 'unknownKey', params: { attribute: key.slice(0, 80) } };
  const text = state.wording(key, value, problem);
  // The suggestion is in English, so it follows only the English message.
  const isEnglish = text === formatMessage(defaultMessages.unknownKey, problem.params!);
  state.addError(key, isEnglish ? text + didYouMean(key, columns) : text);
}

function rowSchema(
  kind: 'insert' | 'update' | 'select',
  table: Table,
  options: SchemaOptions<Table, string>,
): DescribedSchema<never> {
  const { name, writes } = definitionOf(table, `${kind}Schema`);
  const reads = kind === 'select';
  if (!reads && writes?.includes(kind) === false) throw new InvalidModelError(`${name} takes no ${kind}.`);
  checkModelOptions(
    options,
    ['labels', 'messages', 'columns', 'unknownKeys', ...(reads ? [] : ['rules', 'db'])],
    `${kind}Schema(${name})`,
  );
  const attributes = columnAttributes(table);
  const allowed = attributes.filter(({ column }) => reads || !column!.generated).map((attribute) => attribute.name);
  const { columns = allowed, unknownKeys = 'refuse', db, ...declared } = options;
  for (const column of columns) mustKnow(reads ? 'column' : 'writable column', column, allowed, name);
  const implied = reads ? storedRowRules(table, attributes) : schemaRules(table, attributes);
  const definition = extendDefinition(
    { ...bareDefinition(name, attributes, implied), table },
    declared as AnyModelOptions,
  );
  class Input extends Model {}
  defineAttributeProperties(Input.prototype, definition);

  function* validate(input: unknown, messages: ModelState['messages']): Steps<StandardSchemaV1.Result<never>> {
    const state = Object.assign(new InputState(definition), { db, columns, messages, updates: kind === 'update' });
    new Input(state);
    if (!isObject(input)) return notAnObject(state, input);
    const body = bodyOf(input);
    for (const [key, value] of fieldsOf(body)) {
      if (!columns.includes(key)) {
        if (unknownKeys === 'refuse') refuseKey(state, key, value, columns);
      } else if (reads) applyReading(state, key, value, readExactly(state.attribute(key), value));
      else loadField(state, key, value, body.isForm);
    }
    const isValid = yield* runValidation(state, undefined, { clearErrors: false });
    return isValid ? { value: Object.fromEntries(state.values) as never } : issuesOf(state);
  }

  const jsonSchema = converter((direction) => {
    const schema = objectSchema(definition, columns, rulesIn(definition, 'default'), direction);
    if (kind === 'update') {
      // An update leaves a missing column alone, so a tool must not demand it or fill in a default.
      delete schema.required;
      for (const property of Object.values(schema.properties!)) delete property.default;
    }
    return { ...schema, additionalProperties: direction === 'input' && unknownKeys === 'ignore' ? undefined : false };
  });
  return {
    '~standard': {
      version: 1,
      vendor: 'typed-qb',
      validate: (input, given) => drive(validate(input, messagesOf(given))),
      jsonSchema,
    },
  };
}

/**
 * A Standard Schema validator for a new row, from the rules that the table states and any of your own. It reads text
 * as `load` does.
 *
 * @example
 * app.post('/products', sValidator('json', insertSchema(product, { columns: ['sku', 'title', 'price'] })), handler);
 */
export function insertSchema<
  Source extends Table,
  Column extends keyof Source[typeof meta]['insert'] & string = keyof Source[typeof meta]['insert'] & string,
>(
  table: Source,
  options: SchemaOptions<NoInfer<Source>, Column> = {},
): DescribedSchema<Validated<Source[typeof meta]['insert'], Source[typeof meta]['row'], NoInfer<Column>>> {
  return rowSchema('insert', table, options as never);
}

/**
 * Like `insertSchema`, for the columns of an update, any of which may be left out.
 *
 * @example
 * app.patch('/products/:id', sValidator('json', updateSchema(product, { columns: ['title', 'price'] })), handler);
 */
export function updateSchema<
  Source extends Table,
  Column extends keyof Source[typeof meta]['update'] & string = keyof Source[typeof meta]['update'] & string,
>(
  table: Source,
  options: SchemaOptions<NoInfer<Source>, Column> = {},
): DescribedSchema<Validated<Source[typeof meta]['update'], Source[typeof meta]['row'], NoInfer<Column>>> {
  return rowSchema('update', table, options as never);
}

/**
 * A Standard Schema validator for a row as a query gives it, or for its JSON, as a response holds it. Every column must
 * be there, generated ones too.
 *
 * @example
 * const shown = selectSchema(product, { columns: ['id', 'title', 'price'] });
 * shown['~standard'].jsonSchema.output({ target: 'draft-2020-12' });
 */
export function selectSchema<Source extends Table, Column extends ColumnKey<Source> = ColumnKey<Source>>(
  table: Source,
  options: Omit<SchemaOptions<NoInfer<Source>, Column>, 'rules' | 'db'> = {},
): DescribedSchema<Validated<TableRow<Source>, TableRow<Source>, NoInfer<Column>>> {
  return rowSchema('select', table, options);
}
