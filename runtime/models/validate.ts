import { fire } from './events.js';
import type { ModelState } from './state.js';
import {
  appliesIn,
  isEmptyValue,
  listOf,
  mustKnow,
  ruleParts,
  type CheckContext,
  type Outcome,
  type Problem,
  type RuleParts,
} from '../validation/rule.js';

/** How `validate` runs. */
export interface ValidateOptions {
  /** Start by clearing the errors. Default true. */
  readonly clearErrors?: boolean;
  /** Run as a browser does, skipping the rules that need a server. Default: whether this is a browser. */
  readonly client?: boolean;
}

const inBrowser = (): boolean => !('process' in globalThis && process.versions?.node) && 'location' in globalThis;

/** Runs a rule on one value, unless one of its skips applies. */
export function* applyRule(
  parts: RuleParts,
  value: unknown,
  context: CheckContext,
): Generator<unknown, readonly Problem[], unknown> {
  const {
    skipOnEmpty = !parts.checksEmpty,
    isEmpty = isEmptyValue,
    enableClientValidation,
    when,
    whenClient,
  } = parts.options;
  if (context.client && (parts.serverOnly || enableClientValidation === false)) return [];
  if (skipOnEmpty && isEmpty(value)) return [];
  const condition = context.client ? (whenClient ?? when) : when;
  if (condition && !(yield condition(context.state.model, context.attribute.name))) return [];
  return listOf((yield parts.check(value, context)) as Outcome);
}

export function* runValidation(
  state: ModelState,
  names: readonly string[] | undefined,
  { clearErrors = true, client = inBrowser() }: ValidateOptions,
): Generator<unknown, boolean, unknown> {
  const { definition } = state;
  for (const name of names ?? []) state.attribute(name);
  if (clearErrors) state.errors = undefined;
  if (!(yield* fire(state, 'beforeValidate'))) return false;
  mustKnow('scenario', state.scenario, definition.scenarios.keys(), definition.name);

  for (const [name, { input, problem }] of state.unread ?? []) {
    const text = state.wording(name, input, problem);
    if ((!names || names.includes(name)) && !state.errors?.get(name)?.includes(text)) state.addError(name, text);
  }
  const declared = definition.rules.filter((rule) => appliesIn(rule, state.scenario));
  const passes = [
    [declared, names ?? definition.scenarios.get(state.scenario)!.active],
    [definition.impliedRules, names],
  ] as const;
  for (const [rules, active] of passes) {
    for (const { attributes, [ruleParts]: parts } of rules) {
      for (const name of attributes) {
        if ((active && !active.includes(name)) || state.isUnknown(name)) continue;
        // After unreadable input the attribute still holds its earlier value, which is not what the user sent.
        if (state.unread?.has(name) || (parts.options.skipOnError !== false && state.errors?.has(name))) continue;
        const value = state.values.get(name);
        const assign = (changed: unknown): void => state.assign(name, changed);
        const problems = yield* applyRule(parts, value, { state, attribute: state.attribute(name), client, assign });
        for (const problem of problems) state.report(name, value, problem);
      }
    }
  }
  yield* fire(state, 'afterValidate');
  return !state.errors?.size;
}
