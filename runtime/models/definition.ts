import { partOf } from '../tree/brands.js';
import type { Attribute, AttributeType } from '../validation/attribute.js';
import { InvalidModelError, mustKnow } from '../validation/errors.js';
import { defaultMessages, type Messages, type Translate } from '../validation/messages.js';
import { appliesIn, ruleParts, scenariosIn, type Rule } from '../validation/rule.js';
import { ruleBuilder } from '../validation/rule-builder.js';
import type { RuleBuilder } from '../validation/rule-types.js';
import type { Declared, ModelShape, NameOf } from '../validation/shape.js';
import type { SubjectDefinition } from '../validation/subject.js';

/** For each scenario, its active attributes. `'!name'` is validated but never mass-assigned. */
export type ScenarioMap<Name extends string, Scenario extends string> = {
  readonly [Key in Scenario]: readonly (Name | `!${Name}`)[];
};

/** Names in an export, each with the attribute or the function that gives its value. */
export type FieldMap<Name extends string, Subject> = Readonly<Record<string, Name | ((model: Subject) => unknown)>>;

/** How a model is declared. `Subject` is the model as its rules see it. */
export interface ModelOptions<Shape extends ModelShape, Subject, Scenario extends string> {
  /** What messages call each attribute. Default: made from the name, so `orderNumber` is `Order Number`. */
  readonly labels?: { readonly [Name in NameOf<Shape>]?: string };
  /** Default: `default` and every scenario that a rule names, each with the attributes of the rules that apply there. */
  readonly scenarios?: ScenarioMap<NameOf<Shape>, Scenario>;
  /** Like `scenarios`, but added to those that the rules or the parent give. An attribute list replaces its namesake. */
  readonly addScenarios?: ScenarioMap<NameOf<Shape>, string>;
  /** They run in order, each seeing what earlier ones changed. */
  readonly rules?: (r: RuleBuilder<Shape, Subject, NoInfer<Scenario> | 'default'>) => readonly Rule[];
  /** Replaces built-in messages, or as a function translates every message and label. */
  readonly messages?: Partial<Messages> | Translate;
  /** The name before the brackets in fields such as `Login[email]`. Default: the class's name, if the body has it. */
  readonly formName?: string;
  /** Attributes that no export holds. */
  readonly hidden?: readonly NameOf<Shape>[];
  /** What an export holds. Default: the attributes, or for a record its columns. */
  readonly fields?: FieldMap<NameOf<Shape>, Subject>;
  /** What an export holds only when `expand` names it. */
  readonly extraFields?: FieldMap<NameOf<Shape>, Subject>;
}

/** The options with their names unchecked, as the run time sees them. */
export type AnyModelOptions = ModelOptions<ModelShape & { values: Record<string, unknown> }, unknown, string>;

export interface ScenarioDefinition {
  readonly active: readonly string[];
  readonly safe: readonly string[];
}

/** All that the instances of one model class share. */
export interface ModelDefinition extends SubjectDefinition {
  /** The rules that types and constraints imply. They run last, in every scenario, and make nothing safe. */
  readonly impliedRules: readonly Rule[];
  /** The options that the class was declared with, followed by those of each `extend`. */
  readonly layers: readonly AnyModelOptions[];
  readonly rules: readonly Rule[];
  readonly scenarios: ReadonlyMap<string, ScenarioDefinition>;
  readonly labels: ReadonlyMap<string, string>;
  readonly messages: Required<Messages>;
  readonly translate?: Translate | undefined;
  readonly formName?: string | undefined;
  readonly hidden: ReadonlySet<string>;
  readonly fields: ReadonlyMap<string, string | ((model: unknown) => unknown)>;
  readonly extraFields: ReadonlyMap<string, string | ((model: unknown) => unknown)>;
}

export const modelOptionNames = [
  'labels',
  'scenarios',
  'addScenarios',
  'rules',
  'messages',
  'formName',
  'hidden',
  'fields',
  'extraFields',
];

/** Methods that a Yii model overrides, each with the option that does its work here. */
const optionOfMethod = {
  rules: 'rules',
  scenarios: 'scenarios',
  attributeLabels: 'labels',
  fields: 'fields',
  extraFields: 'extraFields',
};
const checkedClasses = /* @__PURE__ */ new WeakSet<object>();

/** Refuses a class that has one of those methods. It would never be called, so its rules would be lost in silence. */
export function checkOverrides(model: { name: string; prototype: object }, { attributes }: ModelDefinition): void {
  if (checkedClasses.has(model)) return;
  for (const [method, option] of Object.entries(optionOfMethod)) {
    if (!(method in model.prototype) || attributes.has(method)) continue;
    throw new InvalidModelError(
      `${model.name || 'A model'} has a member called ${method}, which nothing calls. Give the option ${option} to activeRecord(), formModel() or extend(), or rename the member.`,
    );
  }
  checkedClasses.add(model);
}

const bare = (name: string): string => name.replace(/^!/, '');

function scenariosOf(
  layers: readonly AnyModelOptions[],
  rules: readonly Rule[],
  attributes: ModelDefinition['attributes'],
): Map<string, ScenarioDefinition> {
  const named = rules.flatMap(({ [ruleParts]: { options } }) => [options.on, options.except].flatMap(scenariosIn));
  const applying = (scenario: string): Rule[] => rules.filter((rule) => appliesIn(rule, scenario));
  let lists = new Map<string, readonly string[]>(
    ['default', ...named].map((scenario) => [scenario, applying(scenario).flatMap((rule) => rule.attributes)]),
  );
  const nothingSafe = [...attributes.keys()].map((name) => `!${name}`);
  for (const { scenarios, addScenarios = {} } of layers) {
    if (scenarios) lists = new Map([['default', nothingSafe], ...Object.entries(scenarios)]);
    lists = new Map([...lists, ...Object.entries(addScenarios)]);
  }
  return new Map(
    [...lists].map(([scenario, list]) => {
      const active = [...new Set(list.map(bare))];
      const unsafe = applying(scenario).flatMap((rule) => rule[ruleParts].unsafe);
      const isSafe = (name: string): boolean =>
        !list.includes(`!${name}`) && !unsafe.includes(name) && !attributes.get(name)!.column?.generated;
      return [scenario, { active, safe: active.filter(isSafe) }];
    }),
  );
}

/** A definition with no options yet. */
export function bareDefinition(
  name: string,
  attributes: readonly Attribute[],
  impliedRules: readonly Rule[],
): ModelDefinition {
  const exported = attributes.some(({ column }) => column) ? attributes.filter(({ column }) => column) : attributes;
  return {
    name,
    attributes: new Map(attributes.map((attribute) => [attribute.name, attribute])),
    impliedRules,
    layers: [],
    rules: [],
    scenarios: new Map(),
    labels: new Map(),
    messages: defaultMessages,
    hidden: new Set(),
    fields: new Map(exported.map((attribute) => [attribute.name, attribute.name])),
    extraFields: new Map(),
  };
}

/** Adds options to a definition, checking every name in them. */
export function extendDefinition<Definition extends ModelDefinition>(
  parent: Definition,
  options: AnyModelOptions,
): Definition {
  const { labels = {}, messages = {}, hidden = [], fields, extraFields = {} } = options;
  const known = [...parent.attributes.keys()];
  const check = (option: string, names: readonly unknown[]): void => {
    for (const name of names)
      if (typeof name !== 'function') mustKnow('attribute', name, known, `${parent.name}, in ${option}`);
  };
  check('labels', Object.keys(labels));
  check('hidden', hidden);
  check('fields', [...Object.values(fields ?? {}), ...Object.values(extraFields)]);
  check(
    'scenarios',
    Object.values({ ...options.scenarios, ...options.addScenarios })
      .flat()
      .map(bare),
  );
  for (const key of typeof messages === 'function' ? [] : Object.keys(messages))
    mustKnow('message', key, Object.keys(defaultMessages), parent.name);

  const added: unknown =
    typeof options.rules === 'function' ? options.rules(ruleBuilder(parent)) : (options.rules ?? []);
  if (!Array.isArray(added) || !added.every((rule?: Rule): rule is Rule => rule?.[ruleParts] !== undefined)) {
    throw new InvalidModelError(
      `${parent.name}: rules must be a function that gives a list, as (r) => [r.required('name')].`,
    );
  }
  const layers = [...parent.layers, options];
  const rules = [...parent.rules, ...added];
  return {
    ...parent,
    layers,
    rules,
    scenarios: scenariosOf(layers, rules, parent.attributes),
    labels: new Map([...parent.labels, ...(Object.entries(labels) as [string, string][])]),
    ...(typeof messages === 'function' ? { translate: messages } : { messages: { ...parent.messages, ...messages } }),
    formName: options.formName ?? parent.formName,
    hidden: new Set([...parent.hidden, ...hidden]),
    fields: fields ? new Map(Object.entries(fields)) : parent.fields,
    extraFields: new Map([...parent.extraFields, ...Object.entries(extraFields)]),
  };
}

/** The key of the static property in which a model's class keeps its definition. */
export const definitionKey: unique symbol = Symbol.for('typed-qb.model.definition');

export function declaredAttributes(declared: Declared): Attribute[] {
  return Object.entries(declared).map(([name, given]) => {
    const type = (partOf(given) as { type?: AttributeType } | undefined)?.type ?? (given as AttributeType | undefined);
    if (typeof type?.kind !== 'string' || !('parse' in type || type.kind.startsWith('file'))) {
      throw new InvalidModelError(`The attribute ${name} needs a type, such as types.text, a column, or upload.`);
    }
    return { name, type, dialect: 'postgres' };
  });
}
