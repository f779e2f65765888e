// Puts into words why a value does not fit the type of its attribute.
import { InvalidValueError } from '../errors/usage.js';
import type { SqlType } from '../values/sql-type.js';
import { isMissing, isSqlType, isUpload, type Attribute } from './attribute.js';
import { compareNumbers } from './decimal.js';
import { listOf, makeRule, type Problem, type Rule } from './rule.js';
import { codePoints } from './validators/basic.js';

/**
 * The problem of input that its type cannot read. Common types have messages of their own; the rest quote their codec.
 */
export function wrongForm(type: SqlType, input: unknown, error: unknown): Problem {
  const problem = error instanceof InvalidValueError ? error.problem : undefined;
  if (problem === undefined) return { key: 'invalid' };
  switch (type.kind) {
    case 'integer':
    case 'bigint':
      return /^\s*[+-]?\d+\s*$/.test(typeof input === 'string' ? input : '') || Number.isInteger(input)
        ? outOfRange(type, Number(input))
        : { key: 'integer' };
    case 'numeric':
    case 'fraction':
    case 'double':
      return problem.startsWith('expected') ? { key: 'number' } : { key: 'unreadable', params: { problem } };
    case 'boolean':
      return { key: 'boolean', params: { true: 'true', false: 'false' } };
    case 'enum':
    case 'set':
      return { key: 'oneOf', params: { values: type.labels } };
    case 'date':
      return { key: 'date', params: { format: 'YYYY-MM-DD' } };
    case 'timestamp':
    case 'timestamptz':
      return { key: 'datetime', params: { format: 'YYYY-MM-DDThh:mm:ss' } };
    default:
      if (type.kind === 'text' && typeof input !== 'string') return { key: 'string' };
      return type.kind === 'array' && !Array.isArray(input)
        ? { key: 'list' }
        : { key: 'unreadable', params: { problem } };
  }
}

/** The problem of an integer that is too large, in either direction, for a JavaScript number to hold exactly. */
function outOfRange({ limits, kind }: SqlType, value: number): Problem {
  const { min, max } = kind === 'integer' ? limits : { min: Number.MIN_SAFE_INTEGER, max: Number.MAX_SAFE_INTEGER };
  return value < 0 ? { key: 'tooSmall', params: { min } } : { key: 'tooBig', params: { max } };
}

function pastLimits(type: SqlType, value: unknown, error: unknown): Problem {
  const { length, min, max, precision, scale = 0 } = type.limits;
  if (type.kind === 'text' && length !== undefined && !(typeof value === 'string' && codePoints(value) <= length))
    return { key: 'tooLong', params: { max: length } };
  if (compareNumbers(value, min) < 0) return { key: 'tooSmall', params: { min } };
  if (compareNumbers(value, max) > 0) return { key: 'tooBig', params: { max } };
  if (precision !== undefined && precision >= scale && String(error).includes('digits'))
    return { key: 'tooManyDigits', params: { digits: precision - scale } };
  return error instanceof InvalidValueError
    ? { key: 'unreadable', params: { problem: error.problem } }
    : { key: 'invalid' };
}

/** The value has its type's form and is within its limits: length, range, precision or labels. */
export function typeRule({ name, type, dialect, column }: Attribute): Rule {
  return makeRule('type', [name], {
    checksEmpty: true,
    check(value, { subject }) {
      if (isMissing(value) || (type.kind === 'unknown' && !column) || !subject.isChanged(name)) return undefined;
      if (!isSqlType(type)) return listOf(value).every(isUpload) ? undefined : { key: 'file' };
      try {
        type.encode(value, dialect);
      } catch (error) {
        return wrongForm(type, value, error);
      }
      try {
        return void type.checkLimits(value);
      } catch (error) {
        return pastLimits(type, value, error);
      }
    },
  });
}
