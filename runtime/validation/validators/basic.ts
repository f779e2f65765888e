import { isNumberType, isSqlType } from '../attribute.js';
import type { Constraints } from '../constraints.js';
import { sameContent, snapshot } from '../content.js';
import { compareNumbers, toDecimal } from '../decimal.js';
import { demand, mustKnow } from '../errors.js';
import type { MessageKey } from '../messages.js';
import type * as options from '../options.js';
import {
  equals,
  isEmptyValue,
  stringForm,
  type CheckContext,
  type Given,
  type Outcome,
  type Problem,
  type RuleTarget,
  type Validator,
} from '../rule.js';
import { drive, type Steps } from '../steps.js';

export function required({
  strict,
  requiredValue,
  isEmpty = isEmptyValue,
  message,
}: Given<options.RequiredOptions>): Validator {
  return {
    checksEmpty: true,
    constraints: {
      given: true,
      notNull: true,
      ...(requiredValue === undefined ? { notEmpty: !strict } : { oneOf: [requiredValue] }),
    },
    check(value) {
      if (requiredValue !== undefined) {
        return equals(value, requiredValue, strict)
          ? undefined
          : { key: 'requiredValue', message, params: { requiredValue } };
      }
      const missing = strict
        ? value === null || value === undefined
        : isEmpty(typeof value === 'string' ? value.trim() : value);
      return missing ? { key: 'required', message } : undefined;
    },
  };
}

export function boolean({
  trueValue = '1',
  falseValue = '0',
  strict,
  message,
}: Given<options.BooleanOptions>): Validator {
  const problem: Problem = { key: 'boolean', message, params: { true: trueValue, false: falseValue } };
  return {
    check(value, { attribute }) {
      // `load` has already turned `trueValue` or `falseValue` into a boolean for an attribute of that type.
      if (attribute.type.kind === 'boolean' && typeof value === 'boolean') return undefined;
      return equals(value, trueValue, strict) || equals(value, falseValue, strict) ? undefined : problem;
    },
    read(text, { type }) {
      if (type.kind !== 'boolean') return undefined;
      if (equals(text, trueValue, false) || equals(text, falseValue, false))
        return { value: equals(text, trueValue, false) };
      return strict ? { problem } : undefined;
    },
  };
}

export function codePoints(text: string): number {
  return text.length - (text.match(/[\ud800-\udbff][\udc00-\udfff]/g)?.length ?? 0);
}

export function string(given: Given<options.StringOptions>): Validator {
  const { strict = true, length, message } = given;
  const [min = given.min, max = given.max] = typeof length === 'object' ? length : [];
  const exact = typeof length === 'number' ? length : undefined;
  const sizes = [min, max, exact].filter((size) => size !== undefined);
  demand(
    sizes.every((size) => Number.isInteger(size) && size >= 0),
    'string',
    'lengths that are whole numbers',
  );
  demand((min ?? 0) <= (max ?? Infinity), 'string', 'a min that is not above its max');
  return {
    constraints: { ...(strict && { type: 'string' }), minLength: exact ?? min, maxLength: exact ?? max },
    check(value) {
      const text =
        typeof value === 'string' ? value : strict || typeof value === 'object' ? undefined : stringForm(value);
      if (text === undefined) return { key: 'string', message };
      const size = codePoints(text);
      if (size < (min ?? 0)) return { key: 'tooShort', message: given.tooShort ?? message, params: { min } };
      if (size > (max ?? Infinity)) return { key: 'tooLong', message: given.tooLong ?? message, params: { max } };
      if (size !== (exact ?? size)) return { key: 'notEqual', message: given.notEqual ?? message, params: { length } };
      return undefined;
    },
  };
}

function numberValidator(key: 'integer' | 'number', given: Given<options.NumberOptions>): Validator {
  const { min, max, allowArray, message } = given;
  const isBound = (bound: unknown): boolean => bound === undefined || !Number.isNaN(compareNumbers(0, bound));
  demand(isBound(min) && isBound(max), key, 'a min and a max that are numbers');
  demand(!(compareNumbers(min, max) > 0), key, 'a min that is not above its max');
  function checkOne(value: unknown, { attribute }: CheckContext): Problem | undefined {
    const decimal = toDecimal(value);
    if (!decimal) return { key, message };
    if (key === 'integer') {
      // A numeric column holds 5 as '5.00', so there the value counts, not its spelling.
      const spelt = typeof value === 'string' && !isNumberType(attribute.type);
      if (spelt ? !/^[+-]?\d+$/.test(value) : decimal.digits.length > decimal.point) return { key, message };
    }
    if (compareNumbers(value, min) < 0) return { key: 'tooSmall', message: given.tooSmall ?? message, params: { min } };
    if (compareNumbers(value, max) > 0) return { key: 'tooBig', message: given.tooBig ?? message, params: { max } };
    return undefined;
  }
  const constraints: Constraints = {
    type: key,
    bounds: [
      ['>=', min],
      ['<=', max],
    ],
  };
  return {
    constraints: allowArray ? { bounds: constraints.bounds!, members: constraints } : constraints,
    check: (value, context) =>
      (allowArray && Array.isArray(value) ? value : [value]).map((member) => checkOne(member, context)).find(Boolean),
  };
}

export const integer = (given: Given<options.NumberOptions>): Validator => numberValidator('integer', given);
export const number = (given: Given<options.NumberOptions>): Validator => numberValidator('number', given);

/** For each operator, its message and whether an order (negative, zero or positive) satisfies it. */
export const comparisons: Record<string, [MessageKey, (order: number) => boolean]> = {
  '==': ['equal', (order) => order === 0],
  '===': ['equal', (order) => order === 0],
  '!=': ['different', (order) => order < 0 || order > 0],
  '!==': ['different', (order) => order < 0 || order > 0],
  '>': ['greater', (order) => order > 0],
  '>=': ['greaterOrEqual', (order) => order >= 0],
  '<': ['less', (order) => order < 0],
  '<=': ['lessOrEqual', (order) => order <= 0],
};

/** The constraint that a comparison with a constant is. An order counts only if it is that of numbers. */
export function comparedWith(operator: string, operand: unknown, asNumbers: boolean): Constraints {
  const [key] = comparisons[operator]!;
  if (key === 'equal' || key === 'different') return { [key === 'equal' ? 'oneOf' : 'noneOf']: [operand] };
  return { bounds: asNumbers && toDecimal(operand) ? [[operator, operand]] : [] };
}

function compareText(a: unknown, b: unknown): number {
  const [x, y] = [stringForm(a), stringForm(b)];
  return x === undefined || y === undefined ? NaN : x < y ? -1 : Number(x > y);
}

/** Whether a `compareValue` is a number. Digits in text count only for an order, since `007` is not the code `7`. */
const isNumeric = (value: unknown, operator: string): boolean =>
  toDecimal(value) !== undefined && (typeof value !== 'string' || /[<>]/.test(operator));

export function compare(given: Given<options.CompareOptions>, { definition, names }: RuleTarget): Validator {
  const { compareValue, compareAttribute, operator = '==', type, message } = given;
  mustKnow('operator', operator, Object.keys(comparisons), 'The compare rule');
  mustKnow('type', type ?? 'string', ['string', 'number'], 'The compare rule');
  const [key, holds] = comparisons[operator]!;
  const twin = (name: string): string =>
    compareAttribute ?? (definition.attributes.has(`${name}_repeat`) ? `${name}_repeat` : `${name}Repeat`);
  return {
    constraints:
      typeof compareValue === 'function' || compareValue === undefined
        ? undefined
        : comparedWith(operator, compareValue, type !== 'string'),
    uses: compareValue === undefined ? names.map(twin) : [],
    check(value, { subject, attribute }) {
      if (Array.isArray(value)) return { key: 'invalid', message };
      const byValue = compareValue !== undefined;
      const other: unknown = !byValue
        ? subject.values.get(twin(attribute.name))
        : typeof compareValue === 'function'
          ? compareValue(subject.model, attribute.name)
          : compareValue;
      const sides = [attribute, ...(byValue ? [] : [subject.attribute(twin(attribute.name))])];
      const anyNumber = sides.some((side) => isNumberType(side.type)) || (byValue && isNumeric(other, operator));
      // An empty attribute is no number. As text it differs from every number, and is less.
      const anyEmpty = isEmptyValue(value) || (!byValue && isEmptyValue(other));
      const asNumbers = (type ? type === 'number' : anyNumber) && !anyEmpty;
      let order = asNumbers ? compareNumbers(stringForm(value), stringForm(other)) : compareText(value, other);
      // Text that is no number is neither above nor below one, but it does differ from it.
      if (Number.isNaN(order) && key === 'different' && !type) order = compareText(value, other);
      if (holds(order)) return undefined;
      const shown = byValue ? other : subject.label(twin(attribute.name));
      return { key, message, params: { compareAttribute: shown, compareValue: other, compareValueOrAttribute: shown } };
    },
  };
}

export function inRange({ range, strict, not = false, allowArray, message }: Given<options.InOptions>): Validator {
  const isList = typeof range === 'object' && range !== null && Symbol.iterator in range;
  demand(isList || typeof range === 'function', 'in', 'a range: a list or a function');
  const fixed = typeof range === 'function' ? undefined : [...range];
  function* check(value: unknown, { subject, attribute }: CheckContext): Steps<Outcome> {
    if (Array.isArray(value) && !allowArray) return { key: 'in', message };
    const allowed =
      typeof range === 'function' ? [...((yield range(subject.model, attribute.name)) as Iterable<unknown>)] : fixed!;
    const { type } = attribute;
    const numeric = !strict && isSqlType(type) && isNumberType(type.element ?? type);
    const isIn = (member: unknown): boolean =>
      allowed.some((choice) => equals(member, choice, strict) || (numeric && compareNumbers(member, choice) === 0));
    const members = Array.isArray(value) ? value : [value];
    return members.every((member) => isIn(member) !== not)
      ? undefined
      : { key: 'in', message, params: { range: allowed } };
  }
  const listed = fixed && { [not ? 'noneOf' : 'oneOf']: fixed };
  return { constraints: { ...listed, members: listed }, check: (value, context) => drive(check(value, context)) };
}

export function match({ pattern, not = false, message }: Given<options.MatchOptions>): Validator {
  demand(pattern instanceof RegExp, 'match', 'a pattern: a regular expression');
  return {
    constraints: not ? { notPattern: pattern } : { pattern },
    check(value) {
      const text = stringForm(value);
      // Unlike test(), search() keeps no position between calls when the pattern is global.
      return text !== undefined && text.search(pattern) >= 0 !== not ? undefined : { key: 'match', message };
    },
  };
}

export function captcha({ code, caseSensitive, message }: Given<options.CaptchaOptions>): Validator {
  demand(typeof code === 'function', 'captcha', 'a code: a function that gives the code that was shown');
  const fold = (text: string): string => (caseSensitive ? text : text.toLowerCase());
  return {
    checksEmpty: true,
    serverOnly: true,
    constraints: { given: true, notNull: true, notEmpty: true },
    async check(value, { subject }) {
      const expected = await code(subject.model);
      return expected && typeof value === 'string' && fold(value) === fold(expected)
        ? undefined
        : { key: 'captcha', message };
    },
  };
}

export const safe = (): Validator => ({ check: () => undefined });

/** A validator that never fails, and assigns what `change` gives, which may be a promise. */
function changing(constraints: Constraints, change: (value: unknown, context: CheckContext) => unknown): Validator {
  function* run(value: unknown, context: CheckContext): Steps<undefined> {
    const changed = yield change(value, context);
    if (changed !== value) context.assign(changed);
  }
  return { checksEmpty: true, constraints, check: (value, context) => drive(run(value, context)) };
}

export function defaultValue({ value = null, isEmpty = isEmptyValue }: Given<options.DefaultOptions>): Validator {
  return changing(
    value === null ? {} : { fills: typeof value === 'function' ? {} : { value } },
    (current, { subject, attribute }) => {
      if (!isEmpty(current)) return current;
      return typeof value === 'function'
        ? (value as (...args: unknown[]) => unknown)(subject.model, attribute.name)
        : snapshot(value);
    },
  );
}

export function filter(given: Given<options.FilterOptions>): Validator {
  demand(typeof given.filter === 'function', 'filter', 'a filter: a function');
  return changing({ replaces: true }, (value) =>
    given.skipOnArray && Array.isArray(value) ? value : given.filter(value),
  );
}

export function trim({ chars, skipOnArray }: Given<options.TrimOptions>): Validator {
  const stripped = new Set(chars);
  function trimText(value: unknown): unknown {
    if (typeof value !== 'string') return value;
    if (chars === undefined) return value.trim();
    const letters = [...value];
    const kept = (letter: string): boolean => !stripped.has(letter);
    return letters.slice(Math.max(letters.findIndex(kept), 0), letters.findLastIndex(kept) + 1).join('');
  }
  return changing({}, (value) => {
    if (!Array.isArray(value) || skipOnArray) return trimText(value);
    const members = value.map(trimText);
    return sameContent(members, value) ? (value as unknown) : members;
  });
}
