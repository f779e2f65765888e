import { checkModelOptions, demand, mustKnow } from './errors.js';
import type { EachOptions } from './options.js';
import { listOf, makeRule, type Given, type Rule, type RuleTarget, type Validator } from './rule.js';
import type { RuleBuilder } from './rule-types.js';
import type { ModelShape } from './shape.js';
import type { SubjectDefinition } from './subject.js';
import { email, url } from './validators/address.js';
import * as basic from './validators/basic.js';
import { each, inline } from './validators/composed.js';
import { date, datetime, time } from './validators/date.js';
import { file } from './validators/file.js';
import { image } from './validators/image.js';
import { ip } from './validators/ip.js';
import { exist, unique } from './validators/lookup.js';

type Names = string | readonly string[];
type MakeValidator = (options: never, target: RuleTarget) => Validator;

const commonOptions = 'message on except skipOnError skipOnEmpty isEmpty when enableClientValidation whenClient';
const numberOptions = 'min max allowArray tooSmall tooBig';
const dateOptions = 'format locale timeZone min max timestampAttribute timestampAttributeFormat tooSmall tooBig';
const uniqueOptions = 'targetClass targetTable targetAttribute targetAttributeJunction filter';
const fileOptions =
  'extensions mimeTypes checkExtensionByMimeType minSize maxSize minFiles maxFiles ' +
  'uploadRequired tooBig tooSmall tooMany tooFew wrongExtension wrongMimeType';
const imageOptions = 'minWidth maxWidth minHeight maxHeight notImage underWidth overWidth underHeight overHeight';
const ipOptions =
  'ipv4 ipv6 subnet normalize negation expandIPv6 ranges networks ' +
  'ipv4NotAllowed ipv6NotAllowed wrongCidr noSubnet hasSubnet notInRange';

/** For each method of `r`, the function that makes its validator and the names of its own options. */
const validators = {
  required: [basic.required, 'strict requiredValue'],
  boolean: [basic.boolean, 'trueValue falseValue strict'],
  string: [basic.string, 'strict min max length tooShort tooLong notEqual'],
  integer: [basic.integer, numberOptions],
  number: [basic.number, numberOptions],
  compare: [basic.compare, 'compareValue compareAttribute operator type'],
  in: [basic.inRange, 'range strict not allowArray'],
  match: [basic.match, 'pattern not'],
  email: [email, 'allowName checkDNS enableIDN'],
  url: [url, 'validSchemes defaultScheme enableIDN'],
  ip: [ip, ipOptions],
  date: [date, dateOptions],
  datetime: [datetime, dateOptions],
  time: [time, dateOptions],
  default: [basic.defaultValue, 'value'],
  filter: [basic.filter, 'filter skipOnArray'],
  trim: [basic.trim, 'chars skipOnArray'],
  exist: [exist, `${uniqueOptions} targetRelation allowArray`],
  unique: [unique, uniqueOptions],
  file: [file, fileOptions],
  image: [image, `${fileOptions} ${imageOptions}`],
  captcha: [basic.captcha, 'code caseSensitive'],
  safe: [basic.safe, ''],
} satisfies Record<Exclude<keyof RuleBuilder<ModelShape, unknown, string>, 'each' | 'inline'>, [MakeValidator, string]>;

/** Makes the `r` that `rules` is given. It checks names again at run time, for callers whom no compiler checks. */
export function ruleBuilder(definition: SubjectDefinition): never {
  const known = [...definition.attributes.keys()];

  function method(validator: string, make: MakeValidator, ownOptions: string) {
    return (given: Names, options: Given<object> = {}): Rule => {
      const where = `${definition.name}, in the ${validator} rule`;
      const written = listOf(given);
      demand(
        written.length > 0 && written.every((name) => typeof name === 'string'),
        validator,
        'the names of attributes',
      );
      const names = written.map((name) => name.replace(/^!/, ''));
      for (const name of names) mustKnow('attribute', name, known, where);
      checkModelOptions(options, `${commonOptions} ${ownOptions}`.trim().split(' '), where);
      const made = make(options as never, { definition, names });
      for (const name of made.uses ?? []) mustKnow('attribute', name, known, where);
      return makeRule(validator, written, made, options);
    };
  }

  /** `each` takes a function of the member's rules, which are the methods of `r` with the names filled in. */
  function makeEach(
    options: Given<EachOptions> & { rule?: (member: object) => Rule },
    { names }: RuleTarget,
  ): Validator {
    const member = Object.entries(builder).map(([name, make]) => [name, (...rest: never[]) => make(names, ...rest)]);
    return each(
      typeof options.rule === 'function' ? options.rule(Object.fromEntries(member) as object) : undefined,
      options,
    );
  }

  const builder: Record<string, (names: Names, ...rest: never[]) => Rule> = {
    ...Object.fromEntries(Object.entries(validators).map(([name, [make, own]]) => [name, method(name, make, own)])),
    each: method('each', makeEach, 'rule allowMessageFromRule stopOnFirstError'),
    inline: (names, check, options) => method('inline', (given) => inline(check, given), 'params')(names, options),
  };
  return builder as never;
}
