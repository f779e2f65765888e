import { didYouMean, quoted } from '../errors/suggest.js';
import { isBlankUpload, type Attribute } from './attribute.js';
import { InvalidModelError } from './errors.js';
import type { Message, MessageKey, MessageParams } from './messages.js';
import type { ModelState } from '../models/state.js';
import type { CommonOptions } from './options.js';

/** What is wrong with a value, before it is put into words. */
export interface Problem {
  readonly key: MessageKey;
  /** Replaces the message that `key` names. */
  readonly message?: Message | undefined;
  readonly params?: MessageParams;
}

export type Outcome = Problem | readonly Problem[] | undefined;

/** What a validator is given besides the value. */
export interface CheckContext {
  readonly state: ModelState;
  readonly attribute: Attribute;
  /** It runs in a browser. */
  readonly client: boolean;
  /** Replaces the value under test, which inside `each` is one member. */
  readonly assign: (value: unknown) => void;
}

/** A validator, with its options applied. */
export interface Validator {
  /** It runs on empty values too, unless the rule says otherwise. */
  readonly checksEmpty?: boolean;
  /** It cannot run in a browser. */
  readonly serverOnly?: boolean;
  /** Other attributes that it names, which must exist. */
  readonly uses?: readonly string[];
  check(value: unknown, context: CheckContext): Outcome | Promise<Outcome>;
  /** Reads form text in the rule's own format. With no answer, the attribute's type reads it. */
  read?(text: string, attribute: Attribute): Reading | undefined;
}

/** Input as an attribute's value, or why it cannot be one. */
export type Reading = { readonly value: unknown } | { readonly problem: Problem };

/** The key of a rule's workings. */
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

export function appliesIn(rule: Rule, scenario: string): boolean {
  const { on, except } = rule[ruleParts].options;
  return !listOf(except).includes(scenario) && (listOf(on).length === 0 || listOf(on).includes(scenario));
}

/** Throws for a name that is not among `known`, suggesting the nearest. */
export function mustKnow(what: string, name: unknown, known: Iterable<string>, where: string): void {
  const names = [...known];
  if (names.includes(name as string)) return;
  throw new InvalidModelError(`${where}: unknown ${what} ${quoted(String(name))}.${didYouMean(String(name), names)}`);
}

/** Throws, when a rule is built, for an option that is missing or makes no sense. */
export function demand(holds: unknown, validator: string, what: string): asserts holds {
  if (!holds) throw new InvalidModelError(`The ${validator} rule needs ${what}.`);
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

/** Runs work that yields whatever it waits for, and stays synchronous for as long as none of that is a promise. */
export function drive<Result>(work: Generator<unknown, Result, never>, sent?: unknown): Result | Promise<Result> {
  for (let step = work.next(sent as never); ; step = work.next(step.value as never)) {
    if (step.done) return step.value;
    if (typeof (step.value as Partial<PromiseLike<unknown>> | null | undefined)?.then === 'function') {
      return Promise.resolve(step.value).then((value) => drive(work, value));
    }
  }
}
