import { isSqlType } from '../attribute.js';
import { demand, InvalidModelError } from '../errors.js';
import type { EachOptions, InlineCheck, InlineContext } from '../options.js';
import {
  applyRule,
  ruleParts,
  type CheckContext,
  type Given,
  type Outcome,
  type Problem,
  type Rule,
  type Validator,
} from '../rule.js';
import { drive, type Steps } from '../steps.js';

export function inline(
  check: InlineCheck<unknown, unknown, unknown> | string,
  given: Given<{ params?: unknown }>,
): Validator {
  demand(typeof check === 'function' || typeof check === 'string', 'inline', 'a function, or the name of a method');
  function* run(value: unknown, { subject, attribute }: CheckContext): Steps<Outcome> {
    const { model } = subject;
    const method: unknown = typeof check === 'string' ? Reflect.get(model, check) : check;
    if (typeof method !== 'function') {
      throw new InvalidModelError(
        `${subject.definition.name}: a rule names the method ${String(check)}, which it does not have.`,
      );
    }
    const problems: Problem[] = [];
    const context: InlineContext<unknown, unknown> = {
      model,
      attribute: attribute.name,
      params: given.params,
      addError: (message, params = {}) =>
        void problems.push({ key: 'invalid', message: given.message ?? message, params }),
    };
    const verdict = yield method.call(model, value, context);
    if (typeof verdict === 'string' && verdict !== '') context.addError(verdict);
    else if (verdict === false && problems.length === 0) return { key: 'invalid', message: given.message };
    return problems;
  }
  return { check: (value, context) => drive(run(value, context)) };
}

export function each(rule: Rule | undefined, given: Given<EachOptions>): Validator {
  const { allowMessageFromRule = true, stopOnFirstError = true, message } = given;
  const inner = rule?.[ruleParts];
  demand(inner, 'each', 'a rule for the members, as { rule: (member) => member.integer() }');
  function* run(value: unknown, context: CheckContext): Steps<Outcome> {
    if (!Array.isArray(value)) return { key: 'list', message };
    const { name, type, dialect } = context.attribute;
    const attribute = { name, dialect, type: (isSqlType(type) && type.element) || type };
    const members: unknown[] = [...(value as unknown[])];
    const problems: Problem[] = [];
    for (const [index, member] of members.entries()) {
      const assign = (changed: unknown): void => void (members[index] = changed);
      for (const problem of yield* applyRule(inner!, member, { ...context, attribute, assign })) {
        const chosen: Problem = allowMessageFromRule ? problem : { key: 'invalid', message };
        problems.push({ ...chosen, params: { value: member, ...chosen.params } });
      }
      if (stopOnFirstError && problems.length > 0) break;
    }
    if (members.some((member, index) => member !== value[index])) context.assign(members);
    return problems;
  }
  return {
    serverOnly: inner.serverOnly ?? false,
    constraints: { members: inner.options.when ? undefined : inner.constraints },
    uses: inner.uses ?? [],
    check: (value, context) => drive(run(value, context)),
  };
}
