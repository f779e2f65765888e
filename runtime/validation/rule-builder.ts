import type { ModelDefinition } from '../models/definition.js';
import { email, url } from './validators/address.js';
import * as basic from './validators/basic.js';
import { each, inline } from './validators/composed.js';
import { date, datetime, time } from './validators/date.js';
import { file } from './validators/file.js';
import { exist, unique } from './validators/lookup.js';
import type { CommonOptions } from './options.js';
import { demand, listOf, mustKnow, ruleParts, type Rule, type Validator } from './rule.js';

type Options = CommonOptions<unknown, string>;
type Names = string | readonly string[];

const common = 'message on except skipOnError skipOnEmpty isEmpty when enableClientValidation whenClient';
const numberOptions = 'min max allowArray tooSmall tooBig';
const dateOptions = 'format locale timeZone min max timestampAttribute timestampAttributeFormat tooSmall tooBig';
const uniqueOptions = 'targetClass targetTable targetAttribute targetAttributeJunction filter';
const fileOptions =
  'extensions mimeTypes checkExtensionByMimeType minSize maxSize minFiles maxFiles ' +
  'uploadRequired tooBig tooSmall tooMany tooFew wrongExtension wrongMimeType';

export function makeRule(validator: string, written: readonly string[], made: Validator, options: Options = {}): Rule {
  const attributes = written.map((name) => name.replace(/^!/, ''));
  const unsafe = attributes.filter((_, index) => written[index]!.startsWith('!'));
  return { validator, attributes, [ruleParts]: { ...made, options, unsafe } };
}

/** The `r` that `rules` is given. Its type is `RuleBuilder`, which checks at compile time what is checked here again. */
export function ruleBuilder(definition: ModelDefinition): never {
  const known = [...definition.attributes.keys()];
  const hasTable = 'table' in definition;

  function method<Own>(validator: string, own: string, make: (options: Own, names: readonly string[]) => Validator) {
    return (given: Names, options = {} as Own & Options): Rule => {
      const where = `${definition.name}, in the ${validator} rule`;
      const written = listOf(given);
      demand(
        written.length > 0 && written.every((name) => typeof name === 'string'),
        validator,
        'the names of attributes',
      );
      const names = written.map((name) => name.replace(/^!/, ''));
      for (const name of names) mustKnow('attribute', name, known, where);
      for (const key of Object.keys(options)) mustKnow('option', key, `${common} ${own}`.split(' '), where);
      const made = make(options, names);
      for (const name of made.uses ?? []) mustKnow('attribute', name, known, where);
      return makeRule(validator, written, made, options);
    };
  }
  type Second<Make extends (...args: never[]) => unknown> = Parameters<Make>[1];
  type First<Make extends (...args: never[]) => unknown> = Parameters<Make>[0];

  const builder: Record<string, (names: Names, ...rest: never[]) => Rule> = {
    required: method('required', 'strict requiredValue', basic.required),
    boolean: method('boolean', 'trueValue falseValue strict', basic.boolean),
    string: method('string', 'strict min max length tooShort tooLong notEqual', basic.string),
    integer: method('integer', numberOptions, basic.integer),
    number: method('number', numberOptions, basic.number),
    compare: method(
      'compare',
      'compareValue compareAttribute operator type',
      (options: First<typeof basic.compare>, names) => basic.compare(options, names, known),
    ),
    in: method('in', 'range strict not allowArray', basic.inRange),
    match: method('match', 'pattern not', basic.match),
    email: method('email', 'allowName checkDNS enableIDN', email),
    url: method('url', 'validSchemes defaultScheme enableIDN', url),
    date: method('date', dateOptions, date),
    datetime: method('datetime', dateOptions, datetime),
    time: method('time', dateOptions, time),
    default: method('default', 'value', basic.defaultValue),
    filter: method('filter', 'filter skipOnArray', basic.filter),
    trim: method('trim', 'chars', basic.trim),
    exist: method('exist', `${uniqueOptions} targetRelation allowArray`, (options: First<typeof exist>, names) =>
      exist(options, names, hasTable),
    ),
    unique: method('unique', uniqueOptions, (options: First<typeof unique>, names) => unique(options, names, hasTable)),
    file: method('file', fileOptions, file),
    captcha: method('captcha', 'code caseSensitive', basic.captcha),
    safe: method('safe', 'message', basic.safe),
    each: method(
      'each',
      'rule allowMessageFromRule stopOnFirstError',
      (options: Second<typeof each> & { rule?: unknown }, names) => {
        const member = Object.entries(builder).map(([name, make]) => [
          name,
          (...rest: never[]) => make(names, ...rest),
        ]);
        const { rule } = options;
        return each(
          typeof rule === 'function' ? (rule as (member: unknown) => Rule)(Object.fromEntries(member)) : undefined,
          options,
        );
      },
    ),
    inline: (names, check: First<typeof inline>, options?: Options) =>
      method('inline', 'params', (given: Second<typeof inline>) => inline(check, given))(names, options),
  };
  return builder as never;
}
