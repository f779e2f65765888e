import { isBlankUpload, type Attribute } from './attribute.js';
import type { Constraints } from './constraints.js';
import type { Message, MessageParams, Messages } from './messages.js';
import type { CommonOptions } from './options.js';
import type { Steps } from './steps.js';
import type { RuleSubject, SubjectDefinition } from './subject.js';

/** What is wrong with a value, as the key and the parameters of a message. */
export interface Problem {
  readonly key: keyof Messages;
  /** Replaces the message that `key` names. */
  readonly message?: Message | undefined;
  readonly params?: MessageParams;
}

export type Outcome = Problem | readonly Problem[] | undefined;

/** What a validator is given besides the value. */
export interface CheckContext {
  readonly subject: RuleSubject;
  readonly attribute: Attribute;
  /** It runs in a browser. */
  readonly client: boolean;
  /** Replaces the value under test, which inside `each` is one member. */
  readonly assign: (value: unknown) => void;
}

/** A validator's own options, with those that every rule takes. */
export type Given<Own> = Own & CommonOptions<unknown, string>;

/** What a validator is told when its rule is declared. */
export interface RuleTarget {
  readonly definition: SubjectDefinition;
  /** The attributes that the rule is on. */
  readonly names: readonly string[];
}

/** A validator, with its options applied. */
export interface Validator {
  /** It runs on empty values too: unless the rule has `skipOnEmpty`, or `always`. */
  readonly checksEmpty?: boolean | 'always';
  /** It cannot run in a browser. */
  readonly serverOnly?: boolean;
  /** What JSON Schema can say of it. */
  readonly constraints?: Constraints | undefined;
  /** Other attributes that it names, which must exist. */
  readonly uses?: readonly string[];
  check(value: unknown, context: CheckContext): Outcome | Promise<Outcome>;
  /** Reads form text in the rule's own format. If it gives undefined, the attribute's type reads the text instead. */
  read?(text: string, attribute: Attribute): Reading | undefined;
}

/** The result of reading input: the attribute's value, or what is wrong with the input. */
export type Reading = { readonly value: unknown } | { readonly problem: Problem };

/** The key under which a rule keeps its validator and options, out of the public type's sight. */
export const ruleParts: unique symbol = Symbol.for('typed-qb.rule');

/** A validator applied to some attributes, as made by the `r` that `rules` is given. */
export interface Rule {
  /** The validator's name, such as `email`. */
  readonly validator: string;
  /** Without any `!`. */
  readonly attributes: readonly string[];
  /** @internal */
  readonly [ruleParts]: RuleParts;
}

export interface RuleParts extends Validator {
  readonly options: CommonOptions<unknown, string>;
  /** The attributes that were written `'!name'`. */
  readonly unsafe: readonly string[];
}

export const listOf = <Member>(value: Member | readonly Member[] | undefined): readonly Member[] =>
  value === undefined ? [] : Array.isArray(value) ? (value as Member[]) : [value as Member];

/** `undefined`, `null`, `''`, `[]`, and a file input that was left alone. Whitespace is not empty. */
export function isEmptyValue(value: unknown): boolean {
  if (Array.isArray(value)) return value.length === 0;
  return value === undefined || value === null || value === '' || isBlankUpload(value);
}

/** The scenarios that `on` or `except` names. Text with commas is a list, as in the options of `file`. */
export const scenariosIn = (option: string | readonly string[] | undefined): string[] =>
  listOf(option).flatMap((text) => (text.includes(',') ? [text, ...text.trim().split(/\s*,\s*/)] : text));

export function appliesIn(rule: Rule, scenario: string): boolean {
  const { on, except } = rule[ruleParts].options;
  return !scenariosIn(except).includes(scenario) && (listOf(on).length === 0 || scenariosIn(on).includes(scenario));
}

/** The text that loose equality compares: true is `'1'` and false is `'0'`. Objects have none. */
export function stringForm(value: unknown): string | undefined {
  if (typeof value === 'boolean') return value ? '1' : '0';
  if (value === null || value === undefined) return '';
  if (value instanceof Date) return value.toJSON() ?? undefined;
  return ['string', 'number', 'bigint'].includes(typeof value) ? (value as string).toString() : undefined;
}

export function equals(a: unknown, b: unknown, strict: boolean | undefined): boolean {
  return a === b || (!strict && stringForm(a) !== undefined && stringForm(a) === stringForm(b));
}

/** `written` are the names of its attributes as they were declared, so each may start with `!`. */
export function makeRule(
  validator: string,
  written: readonly string[],
  made: Validator,
  options: Given<object> = {},
): Rule {
  const attributes = written.map((name) => name.replace(/^!/, ''));
  const unsafe = attributes.filter((_, index) => written[index]!.startsWith('!'));
  return { validator, attributes, [ruleParts]: { ...made, options, unsafe } };
}

/** Runs a rule on one value, unless one of its skips applies. */
export function* applyRule(parts: RuleParts, value: unknown, context: CheckContext): Steps<readonly Problem[]> {
  const {
    skipOnEmpty = !parts.checksEmpty,
    isEmpty = isEmptyValue,
    enableClientValidation,
    when,
    whenClient,
  } = parts.options;
  if (context.client && (parts.serverOnly || enableClientValidation === false)) return [];
  if (skipOnEmpty && parts.checksEmpty !== 'always' && isEmpty(value)) return [];
  const condition = context.client ? (whenClient ?? when) : when;
  if (condition && !(yield condition(context.subject.model, context.attribute.name))) return [];
  return listOf((yield parts.check(value, context)) as Outcome);
}
