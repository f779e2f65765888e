import type { Database } from '../typing/database.js';
import type { Attribute } from '../validation/attribute.js';
import { mustKnow } from '../validation/errors.js';
import { formatMessage, type Message, type Messages, type Translate } from '../validation/messages.js';
import { appliesIn, ruleParts, type Problem, type Rule } from '../validation/rule.js';
import type { RuleSubject } from '../validation/subject.js';
import type { ModelDefinition } from './definition.js';

/** The key under which a model gives its state to the rest of this package. */
export const stateKey: unique symbol = Symbol.for('typed-qb.model');

export type Listener = (model: never, ...args: never[]) => unknown;

/** The methods of a model that its state calls. They are looked up on the model because a subclass may override them. */
export interface Overridable {
  attributeLabel(name: string): string;
  isAttributeSafe(name: string): boolean;
}

/**
 * The values, errors and settings of one model. They are not fields of the model, because its property names belong to
 * the attributes. `RuleSubject` explains most of the methods; a record's state overrides those that concern its row.
 */
export class ModelState implements RuleSubject {
  readonly definition: ModelDefinition;
  model!: Overridable;
  db: Database | undefined;
  scenario = 'default';
  messages: Partial<Messages> | Translate | undefined;
  values = new Map<string, unknown>();
  errors: Map<string, string[]> | undefined;
  /** Input that could not be read. It fails every validation until the attribute is set again. */
  unread: Map<string, { readonly input: unknown; readonly problem: Problem }> | undefined;
  listeners: Map<string, Listener[]> | undefined;

  constructor(definition: ModelDefinition) {
    this.definition = definition;
  }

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

  label(name: string): string {
    return this.model.attributeLabel(name);
  }

  isSafe(name: string): boolean {
    return this.model.isAttributeSafe(name);
  }

  isUnknown(_name: string): boolean {
    return false;
  }

  isChanged(_name: string): boolean {
    return true;
  }

  valueToWrite(name: string): unknown {
    return this.values.get(name);
  }

  get isStored(): boolean {
    return false;
  }

  ownRow(): unknown {
    return undefined;
  }

  relationQuery(name: string): unknown {
    return mustKnow('relation', name, [], this.definition.name);
  }

  /** The relations that are in memory, for an export. `eager` says that a query's `with` loaded one. */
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

  get translate(): Translate | undefined {
    return typeof this.messages === 'function' ? this.messages : this.definition.translate;
  }

  /** The text of the error for a problem with an attribute's value. */
  wording(name: string, value: unknown, { key, message, params = {} }: Problem): string {
    const own = typeof this.messages === 'function' ? undefined : this.messages?.[key];
    const all: Record<string, unknown> = { attribute: this.label(name), value, ...params };
    if (key === 'unreadable') all.problem = this.translate?.(String(all.problem), {}) ?? all.problem;
    return formatMessage(message ?? own ?? this.definition.messages[key], all, this.translate);
  }

  report(name: string, value: unknown, problem: Problem): void {
    this.addError(name, this.wording(name, value, problem));
  }
}

/** The state of a model, or nothing for any other value. */
export const stateOf = (value: unknown): ModelState | undefined =>
  (value as { [stateKey]?: ModelState } | null | undefined)?.[stateKey];
