import type { StandardSchemaV1 } from '@standard-schema/spec';
import { kindOf } from '../errors/suggest.js';
import type { Database } from '../typing/database.js';
import { checkModelOptions, InvalidModelError, mustKnow } from '../validation/errors.js';
import { converter } from '../validation/json-schema.js';
import type { JsonSchema } from '../validation/type-schema.js';
import { definitionKey, type ModelDefinition } from './definition.js';
import {
  isObject,
  issuesOf,
  messagesOf,
  notAnObject,
  objectSchema,
  rulesIn,
  type DescribedSchema,
} from './standard.js';
import { stateOf } from './state.js';

/** Options of `modelSchema`. */
export interface ModelSchemaOptions {
  /** The scenario whose safe attributes and rules it has. Default `default`. */
  readonly scenario?: string | undefined;
  /** The database that each model is made with. A class of records needs one to validate, but not for JSON Schema. */
  readonly db?: Database | undefined;
}

/** A class of models, as the run time sees it. A record's constructor takes its database first. */
interface AnyModelClass {
  new (...args: unknown[]): { load(data: unknown): boolean; validate(): Promise<boolean> };
  readonly [definitionKey]?: ModelDefinition;
}

/** What `toJSON` gives. A field that a function works out may be anything. */
function exportSchema(definition: ModelDefinition): JsonSchema {
  const whole = objectSchema(definition, [...definition.attributes.keys()], [...definition.impliedRules], 'output');
  const shown = [...definition.fields].filter(([, source]) => !definition.hidden.has(source as string));
  const properties = shown.map(
    ([name, source]) => [name, typeof source === 'string' ? whole.properties![source]! : {}] as const,
  );
  // An attribute that is not set is left out.
  return { ...whole, properties: Object.fromEntries(properties), required: undefined };
}

/**
 * A Standard Schema validator that loads its input into a new model of a class, and gives the model if it is valid.
 * The class itself is this validator for the default scenario.
 *
 * @example
 * app.post('/customers', sValidator('json', modelSchema(CustomerRecord, { db, scenario: 'register' })), handler);
 */
export function modelSchema<Subject extends object>(
  modelClass: abstract new (...args: never) => Subject,
  options: ModelSchemaOptions = {},
): DescribedSchema<Subject> {
  const Class = modelClass as unknown as AnyModelClass | undefined;
  const definition = Class?.[definitionKey];
  if (!definition) throw new InvalidModelError(`modelSchema takes a class of models, not ${kindOf(modelClass)}.`);
  checkModelOptions(options, ['scenario', 'db'], 'modelSchema()');
  const { scenario = 'default', db } = options;
  mustKnow('scenario', scenario, definition.scenarios.keys(), definition.name);
  const { safe } = definition.scenarios.get(scenario)!;

  const validate = async (
    input: unknown,
    given?: StandardSchemaV1.Options,
  ): Promise<StandardSchemaV1.Result<Subject>> => {
    if (definition.table && !db)
      throw new InvalidModelError(
        `A record of ${definition.name} needs a database. Validate with modelSchema(${Class.name}, { db }).`,
      );
    const settings = { scenario, messages: messagesOf(given) };
    const model = definition.table ? new Class(db, settings) : new Class({ ...settings, db });
    if (!isObject(input)) return notAnObject(stateOf(model)!, input);
    model.load(input);
    if (await model.validate()) return { value: model as Subject };
    // `beforeValidate` may refuse and add no error, and a failure must have an issue.
    const state = stateOf(model)!;
    return state.errors?.size
      ? issuesOf(state)
      : { issues: [{ message: state.wording(Class.name, input, { key: 'invalid' }) }] };
  };

  const jsonSchema = converter((direction) => {
    if (direction === 'output') return exportSchema(definition);
    const [schema, { formName }] = [
      objectSchema(definition, safe, rulesIn(definition, scenario), direction),
      definition,
    ];
    return formName
      ? { type: 'object', properties: { [formName]: schema }, required: schema.required && [formName] }
      : schema;
  });
  return { '~standard': { version: 1, vendor: 'typed-qb', validate, jsonSchema } };
}
