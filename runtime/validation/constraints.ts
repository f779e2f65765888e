/** What a rule asks of a value, as far as JSON Schema can say it. A rule states only what always holds. */
export interface Constraints {
  /** The key must be there. */
  readonly given?: boolean;
  readonly notNull?: boolean;
  /** Text must not be blank, and a list must have a member. */
  readonly notEmpty?: boolean;
  /** The rule fills an empty attribute, with `value` if that is a constant. */
  readonly fills?: { readonly value?: unknown };
  /** The rule changes the value at will, so later rules say nothing about the input. */
  readonly replaces?: boolean;
  readonly type?: 'string' | 'integer' | 'number';
  readonly minLength?: number | undefined;
  readonly maxLength?: number | undefined;
  /** Comparisons with numbers, each as an operator such as `>=` and its operand. */
  readonly bounds?: readonly (readonly [operator: string, operand: unknown])[];
  readonly oneOf?: readonly unknown[];
  readonly noneOf?: readonly unknown[];
  readonly pattern?: RegExp;
  readonly notPattern?: RegExp;
  /** JSON Schema's formats, one of which it has. An empty list says that input is in a form that has no such name. */
  readonly formats?: readonly string[];
  /** What is asked of each member of a list. */
  readonly members?: Constraints | undefined;
}
