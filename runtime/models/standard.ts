// What the Standard Schemas of tables and of models share.
import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec';
import { definitionOf } from '../tree/table.js';
import { attributeSchema } from '../validation/json-schema.js';
import { appliesIn, type Rule } from '../validation/rule.js';
import type { Direction, JsonSchema } from '../validation/type-schema.js';
import type { ModelDefinition } from './definition.js';
import type { ModelState } from './state.js';

/** A validator that is a Standard JSON Schema too, so that OpenAPI tools can describe it. */
export interface DescribedSchema<Output> {
  /** What libraries look for. */
  readonly '~standard': StandardSchemaV1.Props<unknown, Output> & StandardJSONSchemaV1.Props<unknown, Output>;
}

/** What one call of `validate` gives in place of the class's `messages`, as for the language of a request. */
export const messagesOf = (options: StandardSchemaV1.Options | undefined): ModelState['messages'] =>
  options?.libraryOptions?.messages as ModelState['messages'];

export const isObject = (input: unknown): boolean =>
  typeof input === 'object' && input !== null && !Array.isArray(input);

/** The result for input that is no object. */
export const notAnObject = (state: ModelState, input: unknown): StandardSchemaV1.FailureResult => ({
  issues: [{ message: state.wording(state.definition.name, input, { key: 'notAnObject' }) }],
});

export const issuesOf = ({ errors = new Map() }: ModelState): StandardSchemaV1.FailureResult => ({
  issues: [...errors].flatMap(([key, texts]) => texts.map((message) => ({ message, path: [key] }))),
});

/** The rules that validate a scenario's attributes, in the order in which they run. */
export function rulesIn({ rules, impliedRules }: ModelDefinition, scenario: string): Rule[] {
  return [...rules.filter((rule) => appliesIn(rule, scenario)), ...impliedRules];
}

/** The JSON Schema of an object with some of a model's attributes, under these rules. */
export function objectSchema(
  { attributes, labels, table }: ModelDefinition,
  names: readonly string[],
  rules: readonly Rule[],
  direction: Direction,
): JsonSchema {
  // A rule for a date's format, or for a default, is about the input alone.
  const applying =
    direction === 'input'
      ? rules
      : rules.filter(({ validator }) => ['required', 'notNull', 'check', 'in'].includes(validator));
  const described = names.map((name) => ({ name, ...attributeSchema(attributes.get(name)!, applying, direction) }));
  const required = described.filter((each) => each.required).map(({ name }) => name);
  return {
    type: 'object',
    description: table && definitionOf(table).comment,
    properties: Object.fromEntries(described.map(({ name, schema }) => [name, { title: labels.get(name), ...schema }])),
    // Older versions of JSON Schema allow no empty list here.
    required: required.length > 0 ? required : undefined,
  };
}
