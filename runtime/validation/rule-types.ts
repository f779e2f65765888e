import type { meta, Table } from '../typing/table.js';
import type * as options from './options.js';
import type { Rule } from './rule.js';
import type { DeclaredShape, ModelShape, NameOf } from './shape.js';
import type { FilterOn } from './table-shape.js';

/** One attribute or several. `'!name'` is validated, but the rule does not make it safe. */
export type Names<Name extends string> = Spelt<Name | `!${Name}` | readonly (Name | `!${Name}`)[]>;

/** Makes the compiler print the members of a union, and not the name of its alias. */
type Spelt<Union> = [Union] extends [unknown] ? Union : never;

/** The attributes whose type is of one of these kinds, or is `types.unknown`. */
export type NamesOfKind<Shape extends ModelShape, Kind> = Spelt<
  {
    [Name in keyof Shape['kinds']]: Shape['kinds'][Name] extends Kind | 'unknown' ? Name : never;
  }[keyof Shape['kinds']] &
    string
>;

/** The attributes that hold a list of `Member`. */
export type ListsOf<Shape extends ModelShape, Member> = {
  [Name in NameOf<Shape>]: unknown extends Shape['values'][Name]
    ? Name
    : NonNullable<Shape['values'][Name]> extends readonly (Member | null)[]
      ? Name
      : never;
}[NameOf<Shape>];

type NumberKind = 'integer' | 'bigint' | 'numeric' | 'fraction' | 'double';
type TextKind = 'text' | 'enum' | 'other';
type DateKind = 'text' | 'date' | 'timestamp' | 'timestamptz';
type Present<Value> = unknown extends Value ? unknown : NonNullable<Value>;
type MemberOf<Value> = unknown extends Value ? unknown : Value extends readonly (infer Member)[] ? Member : never;
type Loose<Value> = Value extends bigint ? bigint | number : string extends Value ? string | number : Value;
type ColumnOf<Target extends Table> = keyof Target[typeof meta]['row'] & string;
type OwnTable<Shape extends ModelShape> = Shape['table'] extends Table ? Shape['table'] : Table;

/** A rule that takes `Own` options, on the attributes called `Name`. */
export type RuleMethod<Name extends string, Own> = (names: Names<Name>, options?: Own) => Rule;

/** The methods of `r`, with the common options that a member of a list takes. */
type AnyMemberRules<Subject> = RuleBuilder<DeclaredShape<unknown>, Subject, never, MemberOptions<Subject>>;

/** Every rule applies to a member too, with no names, unless it makes no sense there or is spelt out below. */
type SharedMemberRules<Subject, Rules = AnyMemberRules<Subject>> = {
  [
    Name in keyof Omit<Rules, 'unique' | 'captcha' | 'safe' | 'each' | keyof OwnMemberRules<never, never>>
  ]: Rules[Name] extends (names: never, ...rest: infer Rest) => Rule ? (...rest: Rest) => Rule : never;
};

/** The rules whose options are different for a member, mostly because they depend on its type. */
interface OwnMemberRules<Member, Subject> {
  /** Equal to `trueValue` or `falseValue`. */
  boolean(options?: options.BooleanOptions & MemberOptions<Subject>): Rule;
  /** Compares with a value. */
  compare(options?: options.CompareOptions<Subject> & MemberOptions<Subject>): Rule;
  /** One of a list of values. */
  in(options: options.InOptions<Subject, Loose<Member>> & MemberOptions<Subject>): Rule;
  /** Replaces an empty member with a value. */
  default(options?: options.DefaultOptions<Subject, Member> & MemberOptions<Subject>): Rule;
  /** Replaces a member with what a function makes of it. */
  filter(options: options.FilterOptions<Member> & MemberOptions<Subject>): Rule;
  /** Some row has this value. */
  exist(options: options.ExistOptions & MemberOptions<Subject>): Rule;
  /** A rule of your own, which may be async. */
  inline(check: options.InlineCheck<Present<Member>, Subject>, options?: MemberOptions<Subject>): Rule;
}

/** The rules that `each` can apply to the members of a list. */
export type MemberRules<Member, Subject> = SharedMemberRules<Subject> & OwnMemberRules<Member, Subject>;

/** The common options that make sense for one member. */
export type MemberOptions<Subject> = Omit<options.CommonOptions<Subject, never>, 'on' | 'except' | 'skipOnError'>;

/** Makes rules. Each method takes only the attributes whose type it fits. */
export interface RuleBuilder<
  Shape extends ModelShape,
  Subject,
  Scenario extends string,
  Common = options.CommonOptions<Subject, Scenario>,
> {
  /** Not empty after trimming. `0` and `false` pass. */
  required: RuleMethod<NameOf<Shape>, options.RequiredOptions & Common>;
  /** Equal to `trueValue` or `falseValue`. */
  boolean(names: Names<NamesOfKind<Shape, 'boolean' | 'integer'>>, options?: options.BooleanOptions & Common): Rule;
  /** Text that is equal to the `trueValue` or the `falseValue` given. */
  boolean(
    names: Names<NamesOfKind<Shape, TextKind>>,
    options: options.BooleanOptions & Common & { trueValue: string },
  ): Rule;
  /** Text, of a length. */
  string: RuleMethod<NamesOfKind<Shape, TextKind>, options.StringOptions & Common>;
  /** A list of whole numbers, within bounds. */
  integer(
    names: Names<ListsOf<Shape, options.Bound>>,
    options: options.NumberOptions & Common & { allowArray: true },
  ): Rule;
  /** A whole number, within bounds. */
  integer(names: Names<NamesOfKind<Shape, NumberKind>>, options?: options.NumberOptions & Common): Rule;
  /** A list of finite numbers, within bounds. */
  number(
    names: Names<ListsOf<Shape, options.Bound>>,
    options: options.NumberOptions & Common & { allowArray: true },
  ): Rule;
  /** A finite number, within bounds. */
  number(names: Names<NamesOfKind<Shape, NumberKind>>, options?: options.NumberOptions & Common): Rule;
  /** Compares with a value or with another attribute. */
  compare: RuleMethod<
    NamesOfKind<Shape, NumberKind | TextKind | DateKind | 'boolean'>,
    options.CompareOptions<Subject, NameOf<Shape>> & Common
  >;
  /** One of a list of values. */
  in<Name extends NameOf<Shape>>(
    names: Names<Name>,
    options: options.InOptions<Subject, NoInfer<Loose<Shape['values'][Name] | MemberOf<Shape['values'][Name]>>>> &
      Common,
  ): Rule;
  /** Matches a regular expression. */
  match(names: Names<NamesOfKind<Shape, TextKind | 'date'>>, options: options.MatchOptions & Common): Rule;
  /** An email address with a dotted domain. */
  email: RuleMethod<NamesOfKind<Shape, 'text'>, options.EmailOptions & Common>;
  /** An absolute URL with a dotted host. */
  url: RuleMethod<NamesOfKind<Shape, 'text'>, options.UrlOptions & Common>;
  /** An IPv4 or IPv6 address, or a subnet. */
  ip: RuleMethod<NamesOfKind<Shape, 'text' | 'other'>, options.IpOptions & Common>;
  /** A real date. */
  date: RuleMethod<NamesOfKind<Shape, DateKind>, options.DateOptions<NameOf<Shape>> & Common>;
  /** A real date and time. */
  datetime: RuleMethod<NamesOfKind<Shape, Exclude<DateKind, 'date'>>, options.DateOptions<NameOf<Shape>> & Common>;
  /** A real time of day. */
  time: RuleMethod<NamesOfKind<Shape, 'text' | 'other'>, options.DateOptions<NameOf<Shape>> & Common>;
  /** Assigns a value to an attribute that is empty. */
  default<Name extends NameOf<Shape>>(
    names: Names<Name>,
    options?: options.DefaultOptions<Subject, NoInfer<Shape['values'][Name]>> & Common,
  ): Rule;
  /** Assigns what a function makes of the value. With `skipOnEmpty`, the function is never given null or undefined. */
  filter<Name extends NameOf<Shape>, Skips extends boolean = false>(
    names: Names<Name>,
    options: Common & { readonly skipOnEmpty?: Skips } & options.FilterOptions<
        NoInfer<[Skips] extends [true] ? Present<Shape['values'][Name]> : Shape['values'][Name] | undefined>
      >,
  ): Rule;
  /** Strips whitespace, or `chars`, from both ends of a text, or of each text in a list. */
  trim: RuleMethod<NamesOfKind<Shape, 'text' | 'other'> | ListsOf<Shape, string>, options.TrimOptions & Common>;
  /** Some row has this value. */
  exist<Target extends Table = OwnTable<Shape>>(
    names: Names<NameOf<Shape>>,
    options?: options.ExistOptions<
      NameOf<Shape>,
      Target,
      NoInfer<ColumnOf<Target>>,
      NoInfer<FilterOn<Target, Subject>>
    > &
      Common,
  ): Rule;
  /** No other row has this value. */
  unique<Target extends Table = OwnTable<Shape>>(
    names: Names<NameOf<Shape>>,
    options?: options.UniqueOptions<
      NameOf<Shape>,
      Target,
      NoInfer<ColumnOf<Target>>,
      NoInfer<FilterOn<Target, Subject>>
    > &
      Common,
  ): Rule;
  /** Uploaded files, by number, size, extension and content. */
  file: RuleMethod<NamesOfKind<Shape, 'file' | 'files'>, options.FileOptions & Common>;
  /** Uploaded images, by all that `file` checks and by their size in pixels. */
  image: RuleMethod<NamesOfKind<Shape, 'file' | 'files'>, options.ImageOptions & Common>;
  /** Equal to the code that the application showed. */
  captcha(names: Names<NamesOfKind<Shape, 'text'>>, options: options.CaptchaOptions<Subject> & Common): Rule;
  /** Checks nothing, and makes the attribute safe. */
  safe: RuleMethod<NameOf<Shape>, Common>;
  /**
   * Applies a rule to every member of a list.
   * @example r.each('tags', { rule: (tag) => tag.string({ max: 20 }) })
   */
  each<Name extends ListsOf<Shape, unknown>>(
    names: Names<Name>,
    options: options.EachOptions &
      Common & { readonly rule: (member: MemberRules<MemberOf<Shape['values'][Name]>, Subject>) => Rule },
  ): Rule;
  /**
   * A rule of your own: a function, or the name of a method, which may be async.
   * @example r.inline('name', (name) => name !== 'root' || '{attribute} is reserved.')
   */
  inline<Name extends NameOf<Shape>, Params = undefined, Skips extends boolean = true>(
    names: Names<Name>,
    check:
      | string
      | options.InlineCheck<
          NoInfer<[Skips] extends [true] ? Present<Shape['values'][Name]> : Shape['values'][Name] | undefined>,
          Subject,
          NoInfer<Params>
        >,
    options?: Common & { readonly params?: Params; readonly skipOnEmpty?: Skips },
  ): Rule;
}
