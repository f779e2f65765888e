import type { Database } from '../typing/database.js';
import type { Attribute } from '../validation/attribute.js';
import type { ModelDefinition } from './definition.js';
import type { Listener } from './events.js';
import { formatMessage, type Message, type Messages } from '../validation/messages.js';
import type { Model } from './model.js';
import type { ModelShape } from '../validation/shape.js';
import { appliesIn, mustKnow, ruleParts, type Problem, type Rule } from '../validation/rule.js';

/** The key under which a model gives its state to the rest of this package. */
export const stateKey: unique symbol = Symbol.for('typed-qb.model');

/** A model with its names unchecked, as the run time sees it. */
export type AnyModel = Model<{
  values: Record<string, unknown>;
  inputs: Record<string, unknown>;
  kinds: ModelShape['kinds'];
  table: unknown;
}>;

/** What one model holds. It is kept apart from the model, whose property names belong to the attributes. */
export class ModelState {
  readonly definition: ModelDefinition;
  model!: AnyModel;
  db: Database | undefined;
  scenario = 'default';
  messages: Partial<Messages> | undefined;
  /** An attribute that is not set has no entry. */
  values = new Map<string, unknown>();
  errors: Map<string, string[]> | undefined;
  /** Input that could not be read. It fails every validation until the attribute is set again. */
  unread: Map<string, { readonly input: unknown; readonly problem: Problem }> | undefined;
  listeners: Map<string, Listener[]> | undefined;

  constructor(definition: ModelDefinition) {
    this.definition = definition;
  }

  /** Throws for a name that is no attribute. */
  attribute(name: string): Attribute {
    const { attributes } = this.definition;
    if (!attributes.has(name)) mustKnow('attribute', name, attributes.keys(), this.definition.name);
    return attributes.get(name)!;
  }

  assign(name: string, value: unknown): void {
    this.unread?.delete(name);
    if (value === undefined) this.values.delete(name);
    else this.values.set(name, value);
  }

  /** Its value is in the database and not here, so no rule can judge it. */
  isUnknown(_name: string): boolean {
    return false;
  }

  /** The database has not yet accepted its value. */
  isChanged(_name: string): boolean {
    return true;
  }

  /** Its value as the database would be given it, where the two nulls of a JSON column differ. */
  valueToWrite(name: string): unknown {
    return this.values.get(name);
  }

  /** Whether it stands for a row that exists already. */
  get isStored(): boolean {
    return false;
  }

  /** A condition that finds that row, where it can be told. */
  ownRow(): unknown {
    return undefined;
  }

  /** The query of a relation, for a model that has any. */
  relationQuery(name: string): unknown {
    return mustKnow('relation', name, [], this.definition.name);
  }

  /** Related models that an export may hold, and whether a query asked for each. */
  loadedRelations(): [name: string, value: unknown, eager: boolean][] {
    return [];
  }

  addError(name: string, text: string): void {
    const texts = (this.errors ??= new Map<string, string[]>()).get(name) ?? [];
    this.errors.set(name, [...texts, text]);
  }

  /** The `message` of the attribute's rule with this validator, if it has one in the current scenario. */
  declaredMessage(validator: string, name: string): Message | undefined {
    const fits = (rule: Rule): boolean =>
      rule.validator === validator && rule.attributes.includes(name) && appliesIn(rule, this.scenario);
    return this.definition.rules.find(fits)?.[ruleParts].options.message;
  }

  wording(name: string, value: unknown, { key, message, params }: Problem): string {
    const template = message ?? this.messages?.[key] ?? this.definition.messages[key];
    return formatMessage(template, { attribute: this.model.attributeLabel(name), value, ...params });
  }

  report(name: string, value: unknown, problem: Problem): void {
    this.addError(name, this.wording(name, value, problem));
  }
}

/** The state of a model, or nothing for any other value. */
export const stateOf = (value: unknown): ModelState | undefined =>
  (value as { [stateKey]?: ModelState } | null | undefined)?.[stateKey];
