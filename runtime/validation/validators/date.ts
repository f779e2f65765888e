import { isSqlType, toReadValue, type Attribute } from '../attribute.js';
import { demand } from '../errors.js';
import type { DateOptions } from '../options.js';
import { isEmptyValue, listOf, type CheckContext, type Given, type Problem, type Validator } from '../rule.js';
import type { RuleSubject } from '../subject.js';
import { checkOptions, isoForms, readIso, readText, writeText, type Kind } from './date-text.js';

const holdsDates = ({ type }: Attribute): boolean => isSqlType(type) && type.family === 'date or timestamp';

/** An instant as an attribute of a date or timestamp type holds it. */
function asAttributeValue({ type, dialect }: Attribute, time: number): unknown {
  const iso = new Date(time).toISOString();
  return isSqlType(type) ? toReadValue(type, dialect, type.kind === 'date' ? iso.slice(0, 10) : iso) : iso;
}

function dateValidator(kind: Kind, given: Given<DateOptions>): Validator {
  checkOptions(kind, given);
  const { format, timeZone = 'UTC', timestampAttribute, timestampAttributeFormat, message } = given;
  const problem: Problem = { key: kind, message, params: { format: format ?? isoForms[kind][0] } };

  function bound(option: DateOptions['min']): { time: number; shown: string } | undefined {
    const value = typeof option === 'function' ? option() : option;
    if (value === undefined) return undefined;
    let time = typeof value === 'string' ? readText(kind, value, given) : Number(value);
    if (typeof value === 'string' && Number.isNaN(time)) time = readIso(value, timeZone);
    demand(!Number.isNaN(time), kind, 'a min and a max that are dates');
    if (typeof value === 'string') return { time, shown: value };
    // A date alone is compared with a day, so that `min: () => new Date()` lets today in.
    if (kind === 'date') time = readIso(writeText(kind, time, { timeZone }), 'UTC');
    return { time, shown: writeText(kind, time, kind === 'date' ? { ...given, timeZone: 'UTC' } : given) };
  }
  for (const option of [given.min, given.max]) if (typeof option !== 'function') bound(option);

  /** What this rule last wrote over its own attribute, for each subject. */
  const written = new WeakMap<RuleSubject, unknown>();

  /** Milliseconds since 1970, or NaN. */
  function timeOf(value: unknown, { subject, attribute }: CheckContext): number {
    if (value instanceof Date) return value.getTime();
    if (typeof value === 'string' && holdsDates(attribute)) return readIso(value, 'UTC');
    const asInput = typeof value === 'string' ? readText(kind, value, given) : NaN;
    if (timestampAttribute !== attribute.name) return asInput;
    // The attribute receives its own timestamp, so it may hold that already. Digits from a user are still no date.
    const isOurs = written.get(subject) === value || !subject.isChanged(attribute.name);
    let asWritten = NaN;
    if (timestampAttributeFormat) asWritten = readText(kind, String(value), { format: timestampAttributeFormat });
    else if ((isOurs || typeof value === 'number') && /^-?\d{1,12}$/.test(String(value)))
      asWritten = Number(value) * 1000;
    return Number.isNaN(asInput) || (isOurs && !Number.isNaN(asWritten)) ? asWritten : asInput;
  }

  function writeTimestamp(subject: RuleSubject, name: string, time: number): void {
    const target = subject.attribute(name);
    const seconds = Math.floor(time / 1000);
    const text = timestampAttributeFormat && writeText(kind, time, { format: timestampAttributeFormat });
    const plain = target.type.kind === 'text' ? String(seconds) : seconds;
    subject.assign(name, holdsDates(target) ? asAttributeValue(target, time) : (text ?? plain));
    written.set(subject, subject.values.get(name));
  }

  return {
    checksEmpty: timestampAttribute !== undefined && 'always',
    // JSON Schema's `time` demands an offset, which a time here has not.
    constraints: { formats: format !== undefined || kind === 'time' ? [] : [kind === 'date' ? kind : 'date-time'] },
    uses: listOf(timestampAttribute),
    read(text, attribute) {
      if (!holdsDates(attribute) || (format === undefined && given.timeZone === undefined)) return undefined;
      const time = readText(kind, text.trim(), given);
      return Number.isNaN(time) ? { problem } : { value: asAttributeValue(attribute, time) };
    },
    check(value, context) {
      const { subject, attribute } = context;
      if (timestampAttribute !== undefined && (given.isEmpty ?? isEmptyValue)(value)) {
        // A date that was never given is not a cleared one, and must not wipe a stored timestamp.
        if (value !== undefined && subject.isChanged(attribute.name)) subject.assign(timestampAttribute, null);
        return undefined;
      }
      const time = timeOf(value, context);
      if (Number.isNaN(time)) return problem;
      const [min, max] = [bound(given.min), bound(given.max)];
      if (min && time < min.time)
        return { key: 'tooEarly', message: given.tooSmall ?? message, params: { min: min.shown } };
      if (max && time > max.time)
        return { key: 'tooLate', message: given.tooBig ?? message, params: { max: max.shown } };
      if (timestampAttribute !== undefined) writeTimestamp(subject, timestampAttribute, time);
      return undefined;
    },
  };
}

type Options = Given<DateOptions>;
export const date = (given: Options): Validator => dateValidator('date', given);
export const datetime = (given: Options): Validator => dateValidator('datetime', given);
export const time = (given: Options): Validator => dateValidator('time', given);
