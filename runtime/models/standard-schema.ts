import type { StandardSchemaV1 } from '@standard-schema/spec';
import { didYouMean } from '../errors/suggest.js';
import { definitionOf } from '../tree/table.js';
import type { Database } from '../typing/database.js';
import type { meta, Table } from '../typing/table.js';
import { checkModelOptions, InvalidModelError, mustKnow } from '../validation/errors.js';
import { drive, type Steps } from '../validation/steps.js';
import { columnAttributes, schemaRules } from '../validation/table-rules.js';
import type { TableShape } from '../validation/table-shape.js';
import { bodyOf, fieldsOf } from './body.js';
import { bareDefinition, extendDefinition, type AnyModelOptions, type ModelOptions } from './definition.js';
import type { Form } from './form-model.js';
import { loadField } from './load.js';
import { defineAttributeProperties, Model } from './model.js';
import { ModelState } from './state.js';
import { runValidation } from './validate.js';

/** Options of `insertSchema` and `updateSchema`. */
export interface SchemaOptions<Source extends Table, Column> extends Pick<
  ModelOptions<TableShape<Source>, Form<TableShape<Source>>, never>,
  'labels' | 'rules' | 'messages'
> {
  /** The columns that the input may hold. Default: all that can be written. */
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

/** The input is all there is to judge: an update leaves alone every column that it does not name. */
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

function rowSchema(write: 'insert' | 'update', table: Table, options: SchemaOptions<Table, string>): RowSchema<never> {
  const { name, writes = [write] } = definitionOf(table, `${write}Schema`);
  if (!writes.includes(write)) throw new InvalidModelError(`${name} takes no ${write}.`);
  checkModelOptions(
    options,
    ['labels', 'rules', 'messages', 'columns', 'unknownKeys', 'db'],
    `${write}Schema(${name})`,
  );
  const attributes = columnAttributes(table);
  const writable = attributes.filter(({ column }) => !column!.generated).map((attribute) => attribute.name);
  const { columns = writable, unknownKeys = 'refuse', db, ...declared } = options;
  for (const column of columns) mustKnow('writable column', column, writable, name);
  const bare = { ...bareDefinition(name, attributes, schemaRules(table, attributes)), table };
  const definition = extendDefinition(bare, declared as AnyModelOptions);
  class Input extends Model {}
  defineAttributeProperties(Input.prototype, definition);

  function* validate(input: unknown): Steps<StandardSchemaV1.Result<never>> {
    const state = Object.assign(new InputState(definition), { db, columns, updates: write === 'update' });
    new Input(state);
    if (typeof input !== 'object' || input === null || Array.isArray(input))
      return { issues: [{ message: state.wording(name, input, { key: 'notAnObject' }) }] };
    const body = bodyOf(input);
    for (const [key, value] of fieldsOf(body)) {
      if (columns.includes(key)) loadField(state, key, value, body.isForm);
      else if (unknownKeys === 'refuse') {
        const text = state.wording(key, value, { key: 'unknownKey', params: { attribute: key.slice(0, 80) } });
        state.addError(key, text + didYouMean(key, columns));
      }
    }
    if (yield* runValidation(state, undefined, { clearErrors: false }))
      return { value: Object.fromEntries(state.values) as never };
    return { issues: [...state.errors!].flatMap(([key, texts]) => texts.map((message) => ({ message, path: [key] }))) };
  }
  return { '~standard': { version: 1, vendor: 'typed-qb', validate: (input) => drive(validate(input)) } };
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
): RowSchema<Validated<Source[typeof meta]['insert'], Source[typeof meta]['row'], NoInfer<Column>>> {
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
): RowSchema<Validated<Source[typeof meta]['update'], Source[typeof meta]['row'], NoInfer<Column>>> {
  return rowSchema('update', table, options as never);
}
