import type { Database } from '../typing/database.js';
import { checkModelOptions } from '../validation/errors.js';
import type { Messages, Translate } from '../validation/messages.js';
import type { Declared, DeclaredShape, ModelShape, Unset } from '../validation/shape.js';
import { typeRule } from '../validation/type-rule.js';
import {
  bareDefinition,
  declaredAttributes,
  definitionKey,
  extendDefinition,
  modelOptionNames,
  type AnyModelOptions,
  type ModelDefinition,
  type ModelOptions,
} from './definition.js';
import { defineAttributeProperties, Model, type ModelStatics } from './model.js';
import type { DescribedSchema } from './standard.js';
import { ModelState } from './state.js';

/** What any model may be made with. */
export interface InstanceOptions<Scenario extends string = string> {
  /** Decides which attributes are validated, and which are safe. Default `default`. */
  readonly scenario?: Scenario | 'default' | undefined;
  /** Replaces built-in messages for this model alone, or as a function translates every message and label. */
  readonly messages?: Partial<Messages> | Translate | undefined;
}

/** What a form model may be made with. */
export interface FormOptions<Scenario extends string = string> extends InstanceOptions<Scenario> {
  /** Where `exist` and `unique` rules look. */
  readonly db?: Database | undefined;
}

/** A form model: the members of `Model`, and a property for each attribute. */
export type Form<Shape extends ModelShape> = Model<Shape> &
  Unset<Omit<Shape['values'], keyof Model | keyof typeof Object.prototype>>;

/** What `formModel` gives. */
export interface FormClass<Shape extends ModelShape, Scenario extends string>
  extends ModelStatics, DescribedSchema<Form<Shape>> {
  /** A model with no attribute set. */
  new (options?: FormOptions<Scenario>): Form<Shape>;
  /** A subclass with further rules, labels and so on. Its rules run after its parent's. */
  extend<Parent extends abstract new (...args: never) => object, Added extends string = string>(
    this: Parent,
    options: ModelOptions<Shape, InstanceType<Parent>, Added>,
  ): Omit<Parent, 'prototype'> & (new (options?: FormOptions) => InstanceType<Parent>);
}

export function applyInstanceOptions(
  state: ModelState,
  { scenario = 'default', messages }: InstanceOptions,
): ModelState {
  return Object.assign(state, { scenario, messages });
}

/**
 * The base class of a model with no table. It loads in a browser too.
 *
 * @example
 * class Login extends formModel(
 *   { email: types.text, password: types.text, remember: types.boolean },
 *   { rules: (r) => [r.required(['email', 'password']), r.email('email'), r.safe('remember')] },
 * ) {}
 * const form = new Login();
 * form.load(await request.formData());
 * if (!(await form.validate())) show(form.errors);
 */
export function formModel<Attributes extends Declared, Scenario extends string = string>(
  attributes: Attributes,
  options: ModelOptions<DeclaredShape<NoInfer<Attributes>>, Form<DeclaredShape<NoInfer<Attributes>>>, Scenario> = {},
): FormClass<DeclaredShape<Attributes>, Scenario> {
  const declared = declaredAttributes(attributes);
  const extended = (parent: ModelDefinition, more: object): ModelDefinition => {
    checkModelOptions(more, modelOptionNames, parent.name);
    return extendDefinition(parent, more as AnyModelOptions);
  };

  class FormModel extends Model {
    static [definitionKey] = extended(bareDefinition('The form model', declared, declared.map(typeRule)), options);

    constructor(given: FormOptions = {}) {
      checkModelOptions(given, ['scenario', 'messages', 'db'], new.target.name);
      super(Object.assign(applyInstanceOptions(new ModelState(new.target[definitionKey]), given), { db: given.db }));
    }

    static extend(more: object): unknown {
      const definition = extended(this[definitionKey], more);
      return class extends this {
        static override [definitionKey] = definition;
      };
    }
  }
  defineAttributeProperties(FormModel.prototype, FormModel[definitionKey]);
  return FormModel as never;
}
