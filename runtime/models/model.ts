import { partOf } from '../tree/brands.js';
import { isSqlType, toReadValue } from '../validation/attribute.js';
import { checkModelOptions, checkNameList } from '../validation/errors.js';
import { generateLabel, type Messages, type Translate } from '../validation/messages.js';
import { appliesIn, listOf, ruleParts, type Rule } from '../validation/rule.js';
import type { ModelShape, NameOf, Unset } from '../validation/shape.js';
import { drive } from '../validation/steps.js';
import type { JsonValue } from '../values/json.js';
import { bodyOf, partsOf } from './body.js';
import { checkOverrides, type ModelDefinition } from './definition.js';
import { listen, listenOnClass, type EventOf, type HookResult, type ListenerOf } from './events.js';
import { exportedValue, exportModel, type ExportOptions } from './export.js';
import { assignSafely, loadBody, partFor } from './load.js';
import { modelSchema } from './model-schema.js';
import { stateKey, stateOf, type Listener, type ModelState } from './state.js';
import { runValidation, type ValidateOptions } from './validate.js';

/** The key of the values that a model is known to hold. It exists for the compiler alone. */
export declare const held: unique symbol;

/** A list of models, or a map of them such as `indexBy` gives. */
export type Several<Subject> = readonly Subject[] | ReadonlyMap<unknown, Subject>;

/** Any form model or record. */
export interface AnyModel {
  /** The attributes that `load` may set. */
  readonly safeAttributes: readonly string[];
  /** Runs its rules. */
  validate(names?: never): Promise<boolean>;
}

/** The static members of every class of models. */
export type ModelStatics = Pick<typeof Model, 'on' | 'loadMultiple' | 'validateMultiple'>;

/** What every form model and record has. Its attributes are properties too, unless one of these has the name. */
export class Model<Shape extends ModelShape = ModelShape> {
  /** For the compiler alone. */
  declare readonly [held]: Unset<Shape['values']>;
  readonly #state: ModelState;

  /** @internal Models are made by the classes that `formModel` and `activeRecord` give. */
  constructor(state: ModelState) {
    checkOverrides(new.target, state.definition);
    this.#state = state;
    state.model = this;
  }

  /** @internal */
  get [stateKey](): ModelState {
    return this.#state;
  }

  /** @internal Makes each class a Standard Schema. `FormClass` and `RecordClass` give its type. */
  static get '~standard'(): unknown {
    return modelSchema(this)['~standard'];
  }

  /** Listens to a hook on every instance of this class and its subclasses. Gives the function that stops it. */
  static on<Subject extends object, Event extends EventOf<Subject>>(
    this: abstract new (...args: never) => Subject,
    event: Event,
    listener: ListenerOf<Subject, Event>,
  ): () => void {
    return listenOnClass(this.prototype as object, event, listener);
  }

  /**
   * Loads each model from its own row of a body, such as `Item[0][title]` or `[{ title }]`. A row goes by the model's
   * index in the list, or its key in the map. Gives whether any model was given a safe field.
   *
   * @example
   * if (Item.loadMultiple(items, body) && (await Item.validateMultiple(items))) save(items);
   */
  static loadMultiple(models: Several<AnyModel>, data: unknown, formName?: string): boolean {
    const [first] = models.values();
    const table = first && partFor(stateOf(first)!, bodyOf(data), formName);
    const rows = table && partsOf(table);
    const loaded = [...models.entries()].map(([key, model]) =>
      loadBody(stateOf(model)!, rows?.get(String(key)), model.safeAttributes),
    );
    return loaded.includes(true);
  }

  /** Validates every model, even after one has failed, and gives whether all are valid. */
  static async validateMultiple<Subject extends AnyModel>(
    models: Several<Subject>,
    names?: readonly Subject['safeAttributes'][number][],
  ): Promise<boolean> {
    let valid = true;
    for (const model of models.values()) valid = (await model.validate(names as undefined)) && valid;
    return valid;
  }

  /** Listens to a hook of this model. Gives the function that stops it. */
  on<Event extends EventOf<this>>(event: Event, listener: ListenerOf<this, Event>): () => void {
    return listen(this, (this.#state.listeners ??= new Map<string, Listener[]>()), event, listener);
  }

  /** Decides which attributes are validated, and which of them `load` may set. */
  get scenario(): string {
    return this.#state.scenario;
  }

  set scenario(scenario: string) {
    this.#state.scenario = scenario;
  }

  /** Replaces or translates messages for this model alone, as for the language of one request. */
  useMessages(messages: Partial<Messages> | Translate | undefined): this {
    this.#state.messages = messages;
    return this;
  }

  /** The names of all attributes, in order. */
  get attributeNames(): NameOf<Shape>[] {
    return [...this.#state.definition.attributes.keys()] as NameOf<Shape>[];
  }

  /** Every attribute's value, safe or not, in a new object. */
  get attributes(): this[typeof held] {
    return Object.fromEntries(this) as this[typeof held];
  }

  /** The values of some attributes: those in `names` (default: all) that are not in `except`. */
  pickAttributes<Name extends NameOf<Shape> = NameOf<Shape>, Except extends NameOf<Shape> = never>(
    names: readonly Name[] = this.attributeNames as Name[],
    except: readonly Except[] = [],
  ): Pick<this[typeof held], Exclude<Name, Except>> {
    for (const name of except) this.#state.attribute(name);
    const picked = names.filter((name) => !except.includes(name as string as Except));
    return Object.fromEntries(picked.map((name) => [name, this.get(name)])) as never;
  }

  /** Each attribute's name and value. */
  *[Symbol.iterator](): Iterator<[name: NameOf<Shape>, value: unknown]> {
    for (const name of this.attributeNames) yield [name, this.#state.values.get(name)];
  }

  /** An attribute by name. This reaches one whose name a member has taken, such as a column called `save`. */
  get<Name extends NameOf<Shape>>(name: Name): this[typeof held][Name] {
    this.#state.attribute(name);
    return this.#state.values.get(name) as this[typeof held][Name];
  }

  /** Sets an attribute by name. It takes whatever its type does, such as a number for a bigint. */
  set<Name extends keyof Shape['inputs'] & string>(name: Name, value: Shape['inputs'][Name]): this {
    assignInput(this.#state, name, value);
    return this;
  }

  /** Sets the safe attributes among `values`, or with `safeOnly: false` any. The rest go to `onUnsafeAttribute`. */
  setAttributes(values: Partial<Shape['inputs']>, options: { readonly safeOnly?: boolean } = {}): this {
    checkModelOptions(options, ['safeOnly'], 'setAttributes()');
    const { safeOnly = true } = options;
    const state = this.#state;
    const writable = (name: string): boolean => !state.attribute(name).column?.generated;
    const allowed = safeOnly ? this.safeAttributes : this.attributeNames.filter(writable);
    const given = Object.entries(values).filter(([, value]) => value !== undefined);
    assignSafely(state, given, allowed, (name, value) => assignInput(state, name, value));
    return this;
  }

  /**
   * Sets the safe attributes from a request's body: an object, `FormData` or `URLSearchParams`. Text is read as each
   * attribute's type; what cannot be read becomes an error and stays out. Gives whether any field was safe.
   * `formName` replaces the option of that name, and `''` means that the fields have none.
   *
   * @example
   * form.load(await request.formData());
   */
  load(data: unknown, formName?: string): boolean {
    const state = this.#state;
    return !Array.isArray(data) && loadBody(state, partFor(state, bodyOf(data), formName), this.safeAttributes);
  }

  /** The name that messages use for an attribute. A subclass may override it. */
  attributeLabel(name: NameOf<Shape>): string {
    const label = this.#state.definition.labels.get(name) ?? generateLabel(name);
    return this.#state.translate?.(label, {}) ?? label;
  }

  /** The attributes that are validated in the current scenario. */
  get activeAttributes(): NameOf<Shape>[] {
    return [...(this.#state.definition.scenarios.get(this.scenario)?.active ?? [])] as NameOf<Shape>[];
  }

  /** The attributes that `load` and `setAttributes` may set in the current scenario. */
  get safeAttributes(): NameOf<Shape>[] {
    return [...(this.#state.definition.scenarios.get(this.scenario)?.safe ?? [])] as NameOf<Shape>[];
  }

  /** Whether it is validated in the current scenario. */
  isAttributeActive(name: NameOf<Shape>): boolean {
    return this.activeAttributes.includes(name);
  }

  /** Whether `load` and `setAttributes` may set it in the current scenario. */
  isAttributeSafe(name: NameOf<Shape>): boolean {
    return this.safeAttributes.includes(name);
  }

  /** Whether the schema, or an active `required` rule with no `when`, demands a value. */
  isAttributeRequired(name: NameOf<Shape>): boolean {
    return [...this.activeRules(name), ...this.#state.definition.impliedRules].some(
      (rule) => rule.validator === 'required' && rule.attributes.includes(name) && !rule[ruleParts].options.when,
    );
  }

  /** The declared rules that run in the current scenario, on one attribute or on any. */
  activeRules(name?: NameOf<Shape>): Rule[] {
    const active: string[] = this.activeAttributes.filter((candidate) => candidate === (name ?? candidate));
    return this.#state.definition.rules.filter(
      (rule) => appliesIn(rule, this.scenario) && rule.attributes.some((candidate) => active.includes(candidate)),
    );
  }

  /** Runs the rules, on the active attributes or on `names`, and gives whether there is no error. */
  async validate(names?: readonly NameOf<Shape>[], options: ValidateOptions = {}): Promise<boolean> {
    checkNameList(names, 'validate()');
    checkModelOptions(options, ['clearErrors', 'client'], 'validate()');
    return drive(runValidation(this.#state, names, options));
  }

  /** The messages of every attribute that has any. */
  get errors(): { [Name in NameOf<Shape>]?: string[] } {
    return Object.fromEntries([...(this.#state.errors ?? [])].map(([name, texts]) => [name, [...texts]])) as never;
  }

  /** The first message of every attribute that has any. */
  get firstErrors(): { [Name in NameOf<Shape>]?: string } {
    return Object.fromEntries([...(this.#state.errors ?? [])].map(([name, texts]) => [name, texts[0]])) as never;
  }

  /** One attribute's messages, which may be none. */
  errorsOf(name: NameOf<Shape>): string[] {
    return [...(this.#state.errors?.get(name) ?? [])];
  }

  /** Whether this attribute has an error, or with no name, whether any has. */
  hasErrors(name?: NameOf<Shape>): boolean {
    const { errors } = this.#state;
    return Boolean(name === undefined ? errors?.size : errors?.has(name));
  }

  /** Adds a message, as it is, to an attribute. The next `validate` clears it. */
  addError(name: NameOf<Shape>, text: string): void {
    this.#state.addError(name, text);
  }

  /** Adds one message or several to each attribute. */
  addErrors(errors: { readonly [Name in NameOf<Shape>]?: string | readonly string[] }): void {
    for (const [name, texts] of Object.entries<string | readonly string[] | undefined>(errors)) {
      for (const text of listOf(texts)) this.#state.addError(name, text);
    }
  }

  /** Removes this attribute's messages, or with no name, all. */
  clearErrors(name?: NameOf<Shape>): void {
    if (name === undefined) this.#state.errors = undefined;
    else this.#state.errors?.delete(name);
  }

  /**
   * Its fields as a plain object, nested models included. Hidden attributes and those not set are left out.
   *
   * @example
   * record.toObject({ fields: url.searchParams.get('fields'), expand: ['orders'] });
   */
  toObject(options: ExportOptions = {}): Record<string, unknown> {
    return exportModel(this.#state, options, false);
  }

  /** Its fields, and the relations that `with` loaded, as JSON holds them: a bigint is text, and bytes are base64. */
  toJSON(): { [field: string]: JsonValue } {
    return exportedValue(exportModel(this.#state, {}, true)) as { [field: string]: JsonValue };
  }

  /** Runs before the rules. `false` stops the validation, which then fails. */
  beforeValidate(): HookResult {}

  /** Runs after the rules, and may add errors. */
  afterValidate(): HookResult {}

  /** Is told of each key that mass assignment refused. It is not awaited. */
  onUnsafeAttribute(_name: string, _value: unknown): void {}
}

/** A value that its type refuses is kept as it is, for validation to report. */
function assignInput(state: ModelState, name: string, value: unknown): void {
  const { type, dialect } = state.attribute(name);
  let converted = value;
  try {
    if (isSqlType(type) && value !== null && value !== undefined && !partOf(value))
      converted = toReadValue(type, dialect, value);
  } catch {
    // Reported by the rule for its type.
  }
  state.assign(name, converted);
}

/** Makes each attribute a property, unless a member has its name. */
export function defineAttributeProperties(
  prototype: object,
  { attributes }: ModelDefinition,
  reserved: readonly string[] = [],
): void {
  for (const name of attributes.keys()) {
    if (name in prototype || reserved.includes(name)) continue;
    Object.defineProperty(prototype, name, {
      configurable: true,
      get(this: Model) {
        return this[stateKey].values.get(name);
      },
      set(this: Model, value: unknown) {
        this[stateKey].assign(name, value);
      },
    });
  }
  Object.defineProperty(prototype, Symbol.for('nodejs.util.inspect.custom'), {
    value(this: Model) {
      return exportModel(this[stateKey], {}, true);
    },
  });
}
