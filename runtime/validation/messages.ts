import { toJson } from '../values/json.js';

/** What fills a message's placeholders. `attribute` is the label. */
export type MessageParams = Readonly<Record<string, unknown>>;

/** Text with `{placeholders}`, or a function for what text cannot do, such as plurals. */
export type Message = string | ((params: MessageParams) => string);

/**
 * Gives a message's template or a label in another language, or undefined to leave it. `text` still has its
 * placeholders, which are filled afterwards; `params` has their values, for choosing a plural form.
 */
export type Translate = (text: string, params: MessageParams) => string | undefined;

/** A message with a form for one and a form for many. It tells which applies, so that `Translate` can be given that. */
type Plural = Exclude<Message, string> & { templateFor(params: MessageParams): string };

function plural(param: string, one: string, many: string): Plural {
  const templateFor = (params: MessageParams): string => (params[param] === 1 ? one : many);
  return Object.assign((params: MessageParams) => formatMessage(templateFor(params), params), { templateFor });
}

const english = {
  invalid: '{attribute} is invalid.',
  unreadable: '{attribute} is invalid: {problem}.',
  unknownKey: '{attribute} is not expected here.',
  notAnObject: 'Expected an object.',
  repeated: '{attribute} takes one value, not several.',
  required: '{attribute} cannot be blank.',
  requiredValue: '{attribute} must be "{requiredValue}".',
  boolean: '{attribute} must be either "{true}" or "{false}".',
  string: '{attribute} must be text.',
  tooShort: /* @__PURE__ */ plural(
    'min',
    '{attribute} must have at least 1 character.',
    '{attribute} must have at least {min} characters.',
  ),
  tooLong: /* @__PURE__ */ plural(
    'max',
    '{attribute} must have at most 1 character.',
    '{attribute} must have at most {max} characters.',
  ),
  notEqual: /* @__PURE__ */ plural(
    'length',
    '{attribute} must have exactly 1 character.',
    '{attribute} must have exactly {length} characters.',
  ),
  integer: '{attribute} must be an integer, in digits alone, such as 1234.',
  number: '{attribute} must be a number, with no separator but a decimal point, such as 1234.5.',
  tooSmall: '{attribute} must be no less than {min}.',
  tooBig: '{attribute} must be no greater than {max}.',
  tooManyDigits: '{attribute} has too many digits before the decimal point: at most {digits}.',
  equal: '{attribute} must be equal to "{compareValueOrAttribute}".',
  different: '{attribute} must not be equal to "{compareValueOrAttribute}".',
  greater: '{attribute} must be greater than "{compareValueOrAttribute}".',
  greaterOrEqual: '{attribute} must be greater than or equal to "{compareValueOrAttribute}".',
  less: '{attribute} must be less than "{compareValueOrAttribute}".',
  lessOrEqual: '{attribute} must be less than or equal to "{compareValueOrAttribute}".',
  in: '{attribute} is not one of the allowed values.',
  oneOf: '{attribute} must be one of: {values}.',
  list: '{attribute} must be a list.',
  match: '{attribute} is not in the expected format.',
  email: '{attribute} is not a valid email address.',
  url: '{attribute} is not a valid URL.',
  date: '{attribute} must be a real date, written as {format}.',
  datetime: '{attribute} must be a real date and time, written as {format}.',
  time: '{attribute} must be a real time, written as {format}.',
  tooEarly: '{attribute} must be no earlier than {min}.',
  tooLate: '{attribute} must be no later than {max}.',
  exist: '{attribute} does not exist.',
  unique: '{attribute} "{value}" has already been taken.',
  uniqueTogether: 'The combination {values} of {attributes} has already been taken.',
  captcha: 'The verification code is incorrect.',
  file: '{attribute} must be a file.',
  uploadRequired: 'Please upload a file.',
  fileTooBig: 'The file "{file}" is too big: the limit is {formattedLimit}.',
  fileTooSmall: 'The file "{file}" is too small: it must be at least {formattedLimit}.',
  tooMany: /* @__PURE__ */ plural('limit', 'Upload at most 1 file.', 'Upload at most {limit} files.'),
  tooFew: /* @__PURE__ */ plural('limit', 'Upload at least 1 file.', 'Upload at least {limit} files.'),
  wrongExtension: 'Only files with these extensions are allowed: {extensions}.',
  wrongMimeType: 'Only files of these types are allowed: {mimeTypes}.',
};

/** The messages of further rules. Those of a new rule go here. */
const further = {
  ip: '{attribute} must be a valid IP address.',
  ipv4NotAllowed: '{attribute} must not be an IPv4 address.',
  ipv6NotAllowed: '{attribute} must not be an IPv6 address.',
  wrongCidr: '{attribute} has a prefix that is longer than its address.',
  noSubnet: '{attribute} must be a subnet, such as 192.0.2.0/24.',
  hasSubnet: '{attribute} must not be a subnet.',
  notInRange: '{attribute} is not in the allowed range.',
  notImage: 'The file "{file}" is not an image.',
  underWidth: 'The image "{file}" is too small: its width must be at least {limit} px.',
  overWidth: 'The image "{file}" is too large: its width must be at most {limit} px.',
  underHeight: 'The image "{file}" is too small: its height must be at least {limit} px.',
  overHeight: 'The image "{file}" is too large: its height must be at most {limit} px.',
};

/** The name of a message that every translation has. */
export type MessageKey = keyof typeof english;

/**
 * A whole set of messages. Declare a translation as this type, and the compiler lists what it lacks. Those of further
 * rules are optional, so that a new rule does not break a translation; `Required<Messages>` asks for them too.
 */
export type Messages = { readonly [Key in MessageKey]: Message } & { readonly [Key in keyof typeof further]?: Message };

/**
 * The English messages, which are used for every key that a model's `messages` leave out.
 *
 * @example
 * const messages = { ...defaultMessages, required: 'Please fill in {attribute}.' };
 */
export const defaultMessages: Required<Messages> = { ...english, ...further };

/** A value as a message shows it. */
export function displayed(value: unknown): string {
  if (value === null || value === undefined) return '';
  if (typeof value === 'string') return value;
  if (Array.isArray(value)) return value.map(displayed).join(', ');
  if (value instanceof Date) return value.toJSON() ?? '';
  return typeof value === 'object' ? toJson(value) : (value as number).toString();
}

/** Fills placeholders in one pass, so that a value which holds `{braces}` stays as it is. */
export function formatMessage(message: Message, params: MessageParams, translate?: Translate): string {
  if (typeof message === 'function' && !('templateFor' in message)) return message(params);
  const template = typeof message === 'string' ? message : (message as Plural).templateFor(params);
  return (translate?.(template, params) ?? template).replace(/\{(\w+)\}/g, (whole, name: string) =>
    Object.hasOwn(params, name) ? displayed(params[name]) : whole,
  );
}

/** `orderNumber` and `order_number` both give `Order Number`. */
export function generateLabel(name: string): string {
  return name
    .replace(/(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/gu, ' ')
    .replace(/[\s_.-]+/g, ' ')
    .trim()
    .replace(/(?<=^| )./gu, (letter) => letter.toUpperCase());
}
