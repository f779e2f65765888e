import type { Table } from '../typing/table.js';
import type { Message, MessageParams } from './messages.js';

type OneOrMore<Member> = Member | readonly Member[];

/** A bound, which is compared exactly: give text or a bigint for one that a number cannot hold. */
export type Bound = number | bigint | string;

/** What every rule takes. `Subject` is the model. */
export interface CommonOptions<Subject, Scenario extends string> {
  /** Replaces the text. `{attribute}` is the label and `{value}` the value. */
  readonly message?: Message;
  /** The scenarios that it applies in. Default: all. */
  readonly on?: OneOrMore<Scenario>;
  /** The scenarios that it does not apply in. This wins over `on`. */
  readonly except?: OneOrMore<Scenario>;
  /** Skip an attribute that already has an error. Default true. */
  readonly skipOnError?: boolean;
  /** Skip empty values. Default true, but false for `required`, `default`, `filter`, `trim` and `captcha`. */
  readonly skipOnEmpty?: boolean;
  /** Default: `undefined`, `null`, `''` and `[]` are empty, and whitespace is not. */
  readonly isEmpty?: (value: unknown) => boolean;
  /** Asked after the skips. False skips the rule. */
  readonly when?: (model: Subject, attribute: string) => boolean | Promise<boolean>;
  /** Whether it also runs in a browser. Default true. */
  readonly enableClientValidation?: boolean;
  /** Asked in a browser, in place of `when`. */
  readonly whenClient?: (model: Subject, attribute: string) => boolean | Promise<boolean>;
}

/** Options of `required`. */
export interface RequiredOptions<Value = unknown> {
  /** Only null and undefined fail; with `requiredValue`, compare strictly. */
  readonly strict?: boolean;
  /** It must equal this, as a ticked "I agree" must. */
  readonly requiredValue?: Value | string;
}

/** Options of `boolean`. */
export interface BooleanOptions {
  /** Default `'1'`. */
  readonly trueValue?: string | number | boolean;
  /** Default `'0'`. */
  readonly falseValue?: string | number | boolean;
  /** Compare with `===`, and not by text. */
  readonly strict?: boolean;
}

/** Options of `string`. Lengths are in code points. */
export interface StringOptions {
  /** False also takes numbers and booleans, by their text. Default true. */
  readonly strict?: boolean;
  /** The least length. */
  readonly min?: number;
  /** The greatest length. */
  readonly max?: number;
  /** Exactly this, `[min]` or `[min, max]`. */
  readonly length?: number | readonly [min: number, max?: number];
  /** Replaces the message for text under `{min}`. */
  readonly tooShort?: Message;
  /** Replaces the message for text over `{max}`. */
  readonly tooLong?: Message;
  /** Replaces the message for text that is not of `{length}`. */
  readonly notEqual?: Message;
}

/** Options of `integer` and `number`. Bounds are inclusive. */
export interface NumberOptions {
  /** The least value. */
  readonly min?: Bound;
  /** The greatest value. */
  readonly max?: Bound;
  /** Take a list, and check every member. */
  readonly allowArray?: boolean;
  /** Replaces the message for a value under `{min}`. */
  readonly tooSmall?: Message;
  /** Replaces the message for a value over `{max}`. */
  readonly tooBig?: Message;
}

/** Options of `compare`. */
export interface CompareOptions<Subject = unknown, Name extends string = string> {
  /** What to compare with, in place of another attribute. */
  readonly compareValue?: Comparable | ((model: Subject, attribute: string) => Comparable);
  /** Default: the attribute's name with `Repeat` or `_repeat` after it. */
  readonly compareAttribute?: Name;
  /** Default `==`. */
  readonly operator?: '==' | '===' | '!=' | '!==' | '>' | '>=' | '<' | '<=';
  /** What both sides are cast to. Default: `number` when either side is of a number type, else `string`. */
  readonly type?: 'string' | 'number';
}

/** What `compare` takes. */
export type Comparable = string | number | bigint | boolean | Date;

/** Options of `in`. */
export interface InOptions<Subject = unknown, Value = unknown> {
  /** The allowed values, or a function that gives them. */
  readonly range: Iterable<Value> | ((model: Subject, attribute: string) => Iterable<Value> | Promise<Iterable<Value>>);
  /** Compare with `===`, and not by text. */
  readonly strict?: boolean;
  /** It must be none of them. */
  readonly not?: boolean;
  /** Take a list, and check every member. */
  readonly allowArray?: boolean;
}

/** Options of `match`. */
export interface MatchOptions {
  /** Searched for anywhere in the text, unless it has `^` and `$`. */
  readonly pattern: RegExp;
  /** It must not match. */
  readonly not?: boolean;
}

/** What `checkDNS` asks. Node's `dns.promises.Resolver` is one. */
export interface MailResolver {
  /** A domain's mail exchanges. */
  resolveMx(domain: string): Promise<readonly { readonly exchange: string }[]>;
  /** A domain's IPv4 addresses. */
  resolve4(domain: string): Promise<readonly unknown[]>;
}

/** Options of `email`. */
export interface EmailOptions {
  /** Also take `Ann <ann@example.com>`. */
  readonly allowName?: boolean;
  /** The domain must have an MX or an A record, by Node's resolver or your own. A browser skips this part. */
  readonly checkDNS?: boolean | MailResolver;
  /** Also take letters beyond ASCII. */
  readonly enableIDN?: boolean;
}

/** Options of `url`. */
export interface UrlOptions {
  /** Default `http` and `https`. */
  readonly validSchemes?: readonly string[];
  /** Put before a value that has no `://`, and written back. */
  readonly defaultScheme?: string;
  /** Also take a host with letters beyond ASCII. */
  readonly enableIDN?: boolean;
}

/** Options of `ip`. */
export interface IpOptions {
  /** Whether an IPv4 address may be given. Default true. */
  readonly ipv4?: boolean;
  /** Whether an IPv6 address may be given. Default true. */
  readonly ipv6?: boolean;
  /** Whether it has a prefix length, as `10.0.0.0/8` does: never (false, the default), always (true), or either (null). */
  readonly subnet?: boolean | null;
  /** With `subnet: null`, writes `/32` or `/128` after an address that has no prefix length. */
  readonly normalize?: boolean;
  /** Also take a `!` before the address. */
  readonly negation?: boolean;
  /** Writes an IPv6 address back with all of its 32 digits. */
  readonly expandIPv6?: boolean;
  /**
   * Addresses, subnets and names of `networks`, each allowed, or refused with a `!` before it. The first that holds
   * the value decides, and a value that none holds is refused.
   */
  readonly ranges?: OneOrMore<string>;
  /** Names for `ranges`, besides `any`, `private`, `multicast`, `linklocal`, `localhost`, `documentation` and `system`. */
  readonly networks?: Readonly<Record<string, readonly string[]>>;
  /** Replaces the message for an IPv4 address under `ipv4: false`. */
  readonly ipv4NotAllowed?: Message;
  /** Replaces the message for an IPv6 address under `ipv6: false`. */
  readonly ipv6NotAllowed?: Message;
  /** Replaces the message for a prefix that is longer than the address. */
  readonly wrongCidr?: Message;
  /** Replaces the message for a missing prefix length. */
  readonly noSubnet?: Message;
  /** Replaces the message for a prefix length that is not wanted. */
  readonly hasSubnet?: Message;
  /** Replaces the message for a value that `ranges` refuses. */
  readonly notInRange?: Message;
}

/** A locale from `date-fns/locale`. Only its outline is given here, so that date-fns need not be installed. */
export interface DateLocale extends Partial<
  Record<'formatDistance' | 'formatRelative' | 'localize' | 'formatLong' | 'options', unknown>
> {
  /** Its language tag, such as `de`. */
  readonly code: string;
  /** How it reads the names of months and days. */
  readonly match: object;
}

/** Options of `date`, `datetime` and `time`. */
export interface DateOptions<Name extends string = string> {
  /** A date-fns pattern, such as `dd/MM/yyyy`. Default ISO 8601. `load` reads a date or timestamp attribute by it. */
  readonly format?: string;
  /** A date-fns locale, for the names of months and days. */
  readonly locale?: DateLocale;
  /** The IANA zone of text that states no offset. Default UTC. A date alone is always UTC midnight. */
  readonly timeZone?: string;
  /** Inclusive. Text is in `format`, or ISO 8601. A function is asked each time, as "not in the past" needs. */
  readonly min?: Date | string | (() => Date | string);
  /** The latest, in the forms that `min` takes. */
  readonly max?: Date | string | (() => Date | string);
  /** Receives the instant as Unix seconds, or in its own type if that is a date or a timestamp. A cleared date makes it null. */
  readonly timestampAttribute?: Name;
  /** Makes that UTC text in this pattern. */
  readonly timestampAttributeFormat?: string;
  /** Replaces the message for a time before `{min}`. */
  readonly tooSmall?: Message;
  /** Replaces the message for a time after `{max}`. */
  readonly tooBig?: Message;
}

/** Options of `default`. */
export interface DefaultOptions<Subject = unknown, Value = unknown> {
  /** Default null. */
  readonly value?: Value | ((model: Subject, attribute: string) => Value | Promise<Value>);
}

/** Options of `filter`. */
export interface FilterOptions<Value = unknown> {
  /** Gives the new value. */
  readonly filter: (value: Value) => Value | Promise<Value>;
  /** Leave a list as it is. */
  readonly skipOnArray?: boolean;
}

/** Options of `trim`. */
export interface TrimOptions {
  /** The characters to strip. Default: whitespace. */
  readonly chars?: string;
  /** Leave a list as it is. By default each text in it is trimmed. */
  readonly skipOnArray?: boolean;
}

/** Options of `captcha`. */
export interface CaptchaOptions<Subject = unknown> {
  /** Gives the code that was shown. When it gives none, every answer fails. */
  readonly code: (model: Subject) => string | null | undefined | Promise<string | null | undefined>;
  /** Whether case counts. Default false. */
  readonly caseSensitive?: boolean;
}

/** Options of `file`. */
export interface FileOptions {
  /** A list, or one string with commas. Case does not count. */
  readonly extensions?: OneOrMore<string>;
  /** Likewise; `*` stands for any text, as in `image/*`. The type is read from the content, never from what the browser claims. */
  readonly mimeTypes?: OneOrMore<string>;
  /** With `extensions`, the content must fit the extension. Default true. */
  readonly checkExtensionByMimeType?: boolean;
  /** The smallest file, in bytes. */
  readonly minSize?: number;
  /** The largest file, in bytes. */
  readonly maxSize?: number;
  /** The fewest files. Default 0. */
  readonly minFiles?: number;
  /** The most files. Default 1; 0 is unlimited. */
  readonly maxFiles?: number;
  /** Replaces the message for no file. */
  readonly uploadRequired?: Message;
  /** Replaces the message for a `{file}` over `{limit}` bytes, or `{formattedLimit}`. */
  readonly tooBig?: Message;
  /** Replaces the message for a `{file}` under `{limit}` bytes, or `{formattedLimit}`. */
  readonly tooSmall?: Message;
  /** Replaces the message for more than `{limit}` files. */
  readonly tooMany?: Message;
  /** Replaces the message for fewer than `{limit}` files. */
  readonly tooFew?: Message;
  /** Replaces the message for a file that has none of `{extensions}`. */
  readonly wrongExtension?: Message;
  /** Replaces the message for a file that is none of `{mimeTypes}`. */
  readonly wrongMimeType?: Message;
}

/** Options of `image`. Sizes are in pixels, and inclusive. */
export interface ImageOptions extends FileOptions {
  /** The least width. */
  readonly minWidth?: number;
  /** The greatest width. */
  readonly maxWidth?: number;
  /** The least height. */
  readonly minHeight?: number;
  /** The greatest height. */
  readonly maxHeight?: number;
  /** Replaces the message for a `{file}` that is no image. */
  readonly notImage?: Message;
  /** Replaces the message for a `{file}` narrower than `{limit}`. */
  readonly underWidth?: Message;
  /** Replaces the message for a `{file}` wider than `{limit}`. */
  readonly overWidth?: Message;
  /** Replaces the message for a `{file}` lower than `{limit}`. */
  readonly underHeight?: Message;
  /** Replaces the message for a `{file}` higher than `{limit}`. */
  readonly overHeight?: Message;
}

/** A class made by `activeRecord`. */
export interface RecordClassOf<Target extends Table = Table> {
  /** The table of its records. */
  readonly table: Target;
}

/** Options of `unique`. `Column` is a column of the target, and `Filter` a condition on it. */
export interface UniqueOptions<
  Name extends string = string,
  Target extends Table = Table,
  Column = string,
  Filter = unknown,
> {
  /** The records to look among, under their default scope. Default: the model's own. */
  readonly targetClass?: RecordClassOf<Target> | (() => RecordClassOf<Target>);
  /** Or a table to look in. */
  readonly targetTable?: Target;
  /** The column to compare with, a list of attributes and columns of one name, or a map from attribute to column. */
  readonly targetAttribute?: Column | readonly (Name & Column)[] | { readonly [Key in Name]?: Column };
  /** Whether all of the columns must match, or any. Default `and`. */
  readonly targetAttributeJunction?: 'and' | 'or';
  /** A further condition, or a function that refines the query. */
  readonly filter?: Filter;
}

/** Options of `exist`. */
export interface ExistOptions<
  Name extends string = string,
  Target extends Table = Table,
  Column = string,
  Filter = unknown,
> extends UniqueOptions<Name, Target, Column, Filter> {
  /** A relation of the record, which must lead to a row. */
  readonly targetRelation?: string;
  /** Take a list, every member of which must exist. */
  readonly allowArray?: boolean;
}

/** What an inline rule is given besides the value. */
export interface InlineContext<Subject = unknown, Params = undefined> {
  /** The model that is being validated. */
  readonly model: Subject;
  /** The attribute's name. */
  readonly attribute: string;
  /** The rule's `params` option. */
  readonly params: Params;
  /** Adds an error to the attribute, filling placeholders as the built-in messages do. */
  readonly addError: (message: Message, params?: MessageParams) => void;
}

/** An inline rule. It fails by calling `addError`, or by giving a message or `false`. */
export type InlineCheck<Value, Subject = unknown, Params = undefined> = (
  value: Value,
  context: InlineContext<Subject, Params>,
) => string | boolean | void | Promise<string | boolean | void>;

/** Options of `each`, besides its `rule`. */
export interface EachOptions {
  /** False gives this rule's `message` in place of the inner rule's. Default true. */
  readonly allowMessageFromRule?: boolean;
  /** Stop at the first member that fails. Default true. */
  readonly stopOnFirstError?: boolean;
}
