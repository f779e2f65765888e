import { mustKnow } from '../validation/errors.js';
import { appliesIn, applyRule, ruleParts } from '../validation/rule.js';
import type { Steps } from '../validation/steps.js';
import { fire } from './events.js';
import type { ModelState } from './state.js';

/** How `validate` runs. */
export interface ValidateOptions {
  /** Start by clearing the errors. Default true. */
  readonly clearErrors?: boolean;
  /** Run as a browser does, skipping the rules that need a server. Default: whether this is a browser. */
  readonly client?: boolean;
}

const inBrowser = (): boolean => !('process' in globalThis && process.versions?.node) && 'location' in globalThis;

/** Runs the declared rules of the current scenario, and then the implied ones. True if there is no error. */
export function* runValidation(
  state: ModelState,
  names: readonly string[] | undefined,
  { clearErrors = true, client = inBrowser() }: ValidateOptions,
): Steps<boolean> {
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
        const problems = yield* applyRule(parts, value, {
          subject: state,
          attribute: state.attribute(name),
          client,
          assign,
        });
        for (const problem of problems) state.report(name, value, problem);
      }
    }
  }
  yield* fire(state, 'afterValidate');
  return !state.errors?.size;
}
